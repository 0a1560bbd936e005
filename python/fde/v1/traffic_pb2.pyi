from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Flow(_message.Message):
    __slots__ = ["frames", "mcs", "payload_bytes", "to"]
    FRAMES_FIELD_NUMBER: _ClassVar[int]
    MCS_FIELD_NUMBER: _ClassVar[int]
    PAYLOAD_BYTES_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    frames: int
    mcs: str
    payload_bytes: int
    to: int
    def __init__(self, to: _Optional[int] = ..., mcs: _Optional[str] = ..., payload_bytes: _Optional[int] = ..., frames: _Optional[int] = ...) -> None: ...

class FlowReceived(_message.Message):
    __slots__ = ["evm_db", "frames", "payload_bytes", "sender", "snr_db"]
    EVM_DB_FIELD_NUMBER: _ClassVar[int]
    FRAMES_FIELD_NUMBER: _ClassVar[int]
    PAYLOAD_BYTES_FIELD_NUMBER: _ClassVar[int]
    SENDER_FIELD_NUMBER: _ClassVar[int]
    SNR_DB_FIELD_NUMBER: _ClassVar[int]
    evm_db: float
    frames: int
    payload_bytes: int
    sender: int
    snr_db: float
    def __init__(self, sender: _Optional[int] = ..., frames: _Optional[int] = ..., payload_bytes: _Optional[int] = ..., snr_db: _Optional[float] = ..., evm_db: _Optional[float] = ...) -> None: ...

class FlowSent(_message.Message):
    __slots__ = ["frames", "to"]
    FRAMES_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    frames: int
    to: int
    def __init__(self, to: _Optional[int] = ..., frames: _Optional[int] = ...) -> None: ...

class GetTrafficReportRequest(_message.Message):
    __slots__ = ["run"]
    RUN_FIELD_NUMBER: _ClassVar[int]
    run: int
    def __init__(self, run: _Optional[int] = ...) -> None: ...

class GetTrafficReportResponse(_message.Message):
    __slots__ = ["report"]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    report: TrafficReport
    def __init__(self, report: _Optional[_Union[TrafficReport, _Mapping]] = ...) -> None: ...

class StartTrafficRequest(_message.Message):
    __slots__ = ["duration_s", "flows", "run", "start_grid_s"]
    DURATION_S_FIELD_NUMBER: _ClassVar[int]
    FLOWS_FIELD_NUMBER: _ClassVar[int]
    RUN_FIELD_NUMBER: _ClassVar[int]
    START_GRID_S_FIELD_NUMBER: _ClassVar[int]
    duration_s: float
    flows: _containers.RepeatedCompositeFieldContainer[Flow]
    run: int
    start_grid_s: float
    def __init__(self, run: _Optional[int] = ..., flows: _Optional[_Iterable[_Union[Flow, _Mapping]]] = ..., start_grid_s: _Optional[float] = ..., duration_s: _Optional[float] = ...) -> None: ...

class StartTrafficResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class StopTrafficRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class StopTrafficResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class TrafficReport(_message.Message):
    __slots__ = ["done", "end_grid_s", "received", "run", "sent", "start_grid_s"]
    DONE_FIELD_NUMBER: _ClassVar[int]
    END_GRID_S_FIELD_NUMBER: _ClassVar[int]
    RECEIVED_FIELD_NUMBER: _ClassVar[int]
    RUN_FIELD_NUMBER: _ClassVar[int]
    SENT_FIELD_NUMBER: _ClassVar[int]
    START_GRID_S_FIELD_NUMBER: _ClassVar[int]
    done: bool
    end_grid_s: float
    received: _containers.RepeatedCompositeFieldContainer[FlowReceived]
    run: int
    sent: _containers.RepeatedCompositeFieldContainer[FlowSent]
    start_grid_s: float
    def __init__(self, run: _Optional[int] = ..., done: bool = ..., start_grid_s: _Optional[float] = ..., end_grid_s: _Optional[float] = ..., sent: _Optional[_Iterable[_Union[FlowSent, _Mapping]]] = ..., received: _Optional[_Iterable[_Union[FlowReceived, _Mapping]]] = ...) -> None: ...
