from fde.v1 import link_pb2 as _link_pb2
from fde.v1 import status_pb2 as _status_pb2
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class BeginLeaseRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class BeginLeaseResponse(_message.Message):
    __slots__ = ["lease", "timeout_s"]
    LEASE_FIELD_NUMBER: _ClassVar[int]
    TIMEOUT_S_FIELD_NUMBER: _ClassVar[int]
    lease: str
    timeout_s: float
    def __init__(self, lease: _Optional[str] = ..., timeout_s: _Optional[float] = ...) -> None: ...

class EndLeaseRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class EndLeaseResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class ResetSettingsRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class ResetSettingsResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _status_pb2.Status
    def __init__(self, status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...

class SetCenterRequest(_message.Message):
    __slots__ = ["center_hz"]
    CENTER_HZ_FIELD_NUMBER: _ClassVar[int]
    center_hz: float
    def __init__(self, center_hz: _Optional[float] = ...) -> None: ...

class SetCenterResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _status_pb2.Status
    def __init__(self, status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...

class SetModeRequest(_message.Message):
    __slots__ = ["mode"]
    MODE_FIELD_NUMBER: _ClassVar[int]
    mode: str
    def __init__(self, mode: _Optional[str] = ...) -> None: ...

class SetModeResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _status_pb2.Status
    def __init__(self, status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...

class SetRateRequest(_message.Message):
    __slots__ = ["mcs"]
    MCS_FIELD_NUMBER: _ClassVar[int]
    mcs: str
    def __init__(self, mcs: _Optional[str] = ...) -> None: ...

class SetRateResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _status_pb2.Status
    def __init__(self, status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...

class SetScheduleRequest(_message.Message):
    __slots__ = ["schedule"]
    SCHEDULE_FIELD_NUMBER: _ClassVar[int]
    schedule: _link_pb2.Schedule
    def __init__(self, schedule: _Optional[_Union[_link_pb2.Schedule, _Mapping]] = ...) -> None: ...

class SetScheduleResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _status_pb2.Status
    def __init__(self, status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...

class SetTxPowerRequest(_message.Message):
    __slots__ = ["tx_power_dbm"]
    TX_POWER_DBM_FIELD_NUMBER: _ClassVar[int]
    tx_power_dbm: float
    def __init__(self, tx_power_dbm: _Optional[float] = ...) -> None: ...

class SetTxPowerResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _status_pb2.Status
    def __init__(self, status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...

class SetTxRequest(_message.Message):
    __slots__ = ["enabled"]
    ENABLED_FIELD_NUMBER: _ClassVar[int]
    enabled: bool
    def __init__(self, enabled: bool = ...) -> None: ...

class SetTxResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _status_pb2.Status
    def __init__(self, status: _Optional[_Union[_status_pb2.Status, _Mapping]] = ...) -> None: ...
