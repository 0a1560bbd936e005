from fde.v1 import board_pb2 as _board_pb2
from fde.v1 import status_pb2 as _status_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class GetCalibrationRequest(_message.Message):
    __slots__ = ["shapes"]
    SHAPES_FIELD_NUMBER: _ClassVar[int]
    shapes: _containers.RepeatedCompositeFieldContainer[_board_pb2.ShapeCodes]
    def __init__(self, shapes: _Optional[_Iterable[_Union[_board_pb2.ShapeCodes, _Mapping]]] = ...) -> None: ...

class GetCalibrationResponse(_message.Message):
    __slots__ = ["freqs_hz", "profile", "taps"]
    FREQS_HZ_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    TAPS_FIELD_NUMBER: _ClassVar[int]
    freqs_hz: _containers.RepeatedScalarFieldContainer[float]
    profile: _board_pb2.BoardProfile
    taps: _containers.RepeatedCompositeFieldContainer[_board_pb2.TapCalibration]
    def __init__(self, profile: _Optional[_Union[_board_pb2.BoardProfile, _Mapping]] = ..., freqs_hz: _Optional[_Iterable[float]] = ..., taps: _Optional[_Iterable[_Union[_board_pb2.TapCalibration, _Mapping]]] = ...) -> None: ...

class RecalibrateRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class RecalibrateResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _status_pb2.Status
    def __init__(self, status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...

class SetCodesRequest(_message.Message):
    __slots__ = ["taps"]
    TAPS_FIELD_NUMBER: _ClassVar[int]
    taps: _containers.RepeatedCompositeFieldContainer[_board_pb2.Tap]
    def __init__(self, taps: _Optional[_Iterable[_Union[_board_pb2.Tap, _Mapping]]] = ...) -> None: ...

class SetCodesResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _status_pb2.Status
    def __init__(self, status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...

class SetHoldRequest(_message.Message):
    __slots__ = ["hold"]
    HOLD_FIELD_NUMBER: _ClassVar[int]
    hold: bool
    def __init__(self, hold: bool = ...) -> None: ...

class SetHoldResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _status_pb2.Status
    def __init__(self, status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...

class SetTunerRequest(_message.Message):
    __slots__ = ["codes"]
    CODES_FIELD_NUMBER: _ClassVar[int]
    codes: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, codes: _Optional[_Iterable[int]] = ...) -> None: ...

class SetTunerResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _status_pb2.Status
    def __init__(self, status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...

class SolveNowRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class SolveNowResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _status_pb2.Status
    def __init__(self, status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...

class TuneAntennaRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class TuneAntennaResponse(_message.Message):
    __slots__ = ["after", "before", "measurements", "status"]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    BEFORE_FIELD_NUMBER: _ClassVar[int]
    MEASUREMENTS_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    after: TunerPoint
    before: TunerPoint
    measurements: int
    status: _status_pb2.Status
    def __init__(self, before: _Optional[_Union[TunerPoint, _Mapping]] = ..., after: _Optional[_Union[TunerPoint, _Mapping]] = ..., measurements: _Optional[int] = ..., status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...

class TunerPoint(_message.Message):
    __slots__ = ["codes", "isolation_db", "rf_sic_db"]
    CODES_FIELD_NUMBER: _ClassVar[int]
    ISOLATION_DB_FIELD_NUMBER: _ClassVar[int]
    RF_SIC_DB_FIELD_NUMBER: _ClassVar[int]
    codes: _containers.RepeatedScalarFieldContainer[int]
    isolation_db: float
    rf_sic_db: float
    def __init__(self, codes: _Optional[_Iterable[int]] = ..., isolation_db: _Optional[float] = ..., rf_sic_db: _Optional[float] = ...) -> None: ...
