from fde.v1 import status_pb2 as _status_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class CaptureChunk(_message.Message):
    __slots__ = ["offset", "residual", "rx", "tx"]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    RESIDUAL_FIELD_NUMBER: _ClassVar[int]
    RX_FIELD_NUMBER: _ClassVar[int]
    TX_FIELD_NUMBER: _ClassVar[int]
    offset: int
    residual: bytes
    rx: bytes
    tx: bytes
    def __init__(self, offset: _Optional[int] = ..., tx: _Optional[bytes] = ..., rx: _Optional[bytes] = ..., residual: _Optional[bytes] = ...) -> None: ...

class CaptureHeader(_message.Message):
    __slots__ = ["center_hz", "mixer_shift_hz", "rx_full_scale_dbm", "sample_rate_hz", "samples", "status", "tx_full_scale_dbm"]
    CENTER_HZ_FIELD_NUMBER: _ClassVar[int]
    MIXER_SHIFT_HZ_FIELD_NUMBER: _ClassVar[int]
    RX_FULL_SCALE_DBM_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_RATE_HZ_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    TX_FULL_SCALE_DBM_FIELD_NUMBER: _ClassVar[int]
    center_hz: float
    mixer_shift_hz: float
    rx_full_scale_dbm: float
    sample_rate_hz: float
    samples: int
    status: _status_pb2.Status
    tx_full_scale_dbm: float
    def __init__(self, samples: _Optional[int] = ..., sample_rate_hz: _Optional[float] = ..., center_hz: _Optional[float] = ..., tx_full_scale_dbm: _Optional[float] = ..., rx_full_scale_dbm: _Optional[float] = ..., status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ..., mixer_shift_hz: _Optional[float] = ...) -> None: ...

class CaptureRequest(_message.Message):
    __slots__ = ["samples", "transmit"]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    TRANSMIT_FIELD_NUMBER: _ClassVar[int]
    samples: int
    transmit: bool
    def __init__(self, samples: _Optional[int] = ..., transmit: bool = ...) -> None: ...

class CaptureResponse(_message.Message):
    __slots__ = ["chunk", "header"]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    chunk: CaptureChunk
    header: CaptureHeader
    def __init__(self, header: _Optional[_Union[CaptureHeader, _Mapping]] = ..., chunk: _Optional[_Union[CaptureChunk, _Mapping]] = ...) -> None: ...

class SampleBlock(_message.Message):
    __slots__ = ["gap", "offset", "residual", "rx", "tx"]
    GAP_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    RESIDUAL_FIELD_NUMBER: _ClassVar[int]
    RX_FIELD_NUMBER: _ClassVar[int]
    TX_FIELD_NUMBER: _ClassVar[int]
    gap: int
    offset: int
    residual: bytes
    rx: bytes
    tx: bytes
    def __init__(self, offset: _Optional[int] = ..., gap: _Optional[int] = ..., tx: _Optional[bytes] = ..., rx: _Optional[bytes] = ..., residual: _Optional[bytes] = ...) -> None: ...

class SendWaveformRequest(_message.Message):
    __slots__ = ["iq", "sample_rate_hz", "samples"]
    IQ_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_RATE_HZ_FIELD_NUMBER: _ClassVar[int]
    iq: bytes
    sample_rate_hz: float
    samples: int
    def __init__(self, samples: _Optional[int] = ..., sample_rate_hz: _Optional[float] = ..., iq: _Optional[bytes] = ...) -> None: ...

class SendWaveformResponse(_message.Message):
    __slots__ = ["chunk", "header"]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    chunk: CaptureChunk
    header: CaptureHeader
    def __init__(self, header: _Optional[_Union[CaptureHeader, _Mapping]] = ..., chunk: _Optional[_Union[CaptureChunk, _Mapping]] = ...) -> None: ...

class StreamSamplesRequest(_message.Message):
    __slots__ = ["samples", "signals"]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    SIGNALS_FIELD_NUMBER: _ClassVar[int]
    samples: int
    signals: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, samples: _Optional[int] = ..., signals: _Optional[_Iterable[str]] = ...) -> None: ...

class StreamSamplesResponse(_message.Message):
    __slots__ = ["block", "header"]
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    block: SampleBlock
    header: CaptureHeader
    def __init__(self, header: _Optional[_Union[CaptureHeader, _Mapping]] = ..., block: _Optional[_Union[SampleBlock, _Mapping]] = ...) -> None: ...
