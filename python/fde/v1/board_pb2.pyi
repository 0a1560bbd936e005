from fde.v1 import measurement_pb2 as _measurement_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class BoardProfile(_message.Message):
    __slots__ = ["att_codes", "att_step_db", "cf_codes", "cq_codes", "name", "phase_codes", "taps", "toml"]
    ATT_CODES_FIELD_NUMBER: _ClassVar[int]
    ATT_STEP_DB_FIELD_NUMBER: _ClassVar[int]
    CF_CODES_FIELD_NUMBER: _ClassVar[int]
    CQ_CODES_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PHASE_CODES_FIELD_NUMBER: _ClassVar[int]
    TAPS_FIELD_NUMBER: _ClassVar[int]
    TOML_FIELD_NUMBER: _ClassVar[int]
    att_codes: int
    att_step_db: float
    cf_codes: int
    cq_codes: int
    name: str
    phase_codes: int
    taps: int
    toml: str
    def __init__(self, name: _Optional[str] = ..., taps: _Optional[int] = ..., att_codes: _Optional[int] = ..., att_step_db: _Optional[float] = ..., phase_codes: _Optional[int] = ..., cf_codes: _Optional[int] = ..., cq_codes: _Optional[int] = ..., toml: _Optional[str] = ...) -> None: ...

class Shape(_message.Message):
    __slots__ = ["codes", "measured", "model"]
    CODES_FIELD_NUMBER: _ClassVar[int]
    MEASURED_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    codes: ShapeCodes
    measured: _measurement_pb2.ComplexVector
    model: _measurement_pb2.ComplexVector
    def __init__(self, codes: _Optional[_Union[ShapeCodes, _Mapping]] = ..., measured: _Optional[_Union[_measurement_pb2.ComplexVector, _Mapping]] = ..., model: _Optional[_Union[_measurement_pb2.ComplexVector, _Mapping]] = ...) -> None: ...

class ShapeCodes(_message.Message):
    __slots__ = ["cf", "cq"]
    CF_FIELD_NUMBER: _ClassVar[int]
    CQ_FIELD_NUMBER: _ClassVar[int]
    cf: int
    cq: int
    def __init__(self, cf: _Optional[int] = ..., cq: _Optional[int] = ...) -> None: ...

class Tap(_message.Message):
    __slots__ = ["att", "cf", "cq", "phase"]
    ATT_FIELD_NUMBER: _ClassVar[int]
    CF_FIELD_NUMBER: _ClassVar[int]
    CQ_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    att: int
    cf: int
    cq: int
    phase: int
    def __init__(self, att: _Optional[int] = ..., phase: _Optional[int] = ..., cf: _Optional[int] = ..., cq: _Optional[int] = ...) -> None: ...

class TapCalibration(_message.Message):
    __slots__ = ["att", "phase", "shapes"]
    ATT_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    SHAPES_FIELD_NUMBER: _ClassVar[int]
    att: _measurement_pb2.ComplexVector
    phase: _measurement_pb2.ComplexVector
    shapes: _containers.RepeatedCompositeFieldContainer[Shape]
    def __init__(self, att: _Optional[_Union[_measurement_pb2.ComplexVector, _Mapping]] = ..., phase: _Optional[_Union[_measurement_pb2.ComplexVector, _Mapping]] = ..., shapes: _Optional[_Iterable[_Union[Shape, _Mapping]]] = ...) -> None: ...
