from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class GetHistoryRequest(_message.Message):
    __slots__ = ["last_s"]
    LAST_S_FIELD_NUMBER: _ClassVar[int]
    last_s: float
    def __init__(self, last_s: _Optional[float] = ...) -> None: ...

class GetHistoryResponse(_message.Message):
    __slots__ = ["rows"]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    rows: _containers.RepeatedCompositeFieldContainer[HistoryRow]
    def __init__(self, rows: _Optional[_Iterable[_Union[HistoryRow, _Mapping]]] = ...) -> None: ...

class HistoryRow(_message.Message):
    __slots__ = ["backoffs", "board_writes", "center_hz", "fallbacks", "faults", "isolation_db", "mode", "moving_echo_db", "noise_rise_db", "power_referenced", "reason", "rf_sic_db", "simulated", "snr_db", "state", "throughput_mbps", "total_sic_db", "tx_power_dbm", "unix_s"]
    BACKOFFS_FIELD_NUMBER: _ClassVar[int]
    BOARD_WRITES_FIELD_NUMBER: _ClassVar[int]
    CENTER_HZ_FIELD_NUMBER: _ClassVar[int]
    FALLBACKS_FIELD_NUMBER: _ClassVar[int]
    FAULTS_FIELD_NUMBER: _ClassVar[int]
    ISOLATION_DB_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    MOVING_ECHO_DB_FIELD_NUMBER: _ClassVar[int]
    NOISE_RISE_DB_FIELD_NUMBER: _ClassVar[int]
    POWER_REFERENCED_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    RF_SIC_DB_FIELD_NUMBER: _ClassVar[int]
    SIMULATED_FIELD_NUMBER: _ClassVar[int]
    SNR_DB_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    THROUGHPUT_MBPS_FIELD_NUMBER: _ClassVar[int]
    TOTAL_SIC_DB_FIELD_NUMBER: _ClassVar[int]
    TX_POWER_DBM_FIELD_NUMBER: _ClassVar[int]
    UNIX_S_FIELD_NUMBER: _ClassVar[int]
    backoffs: int
    board_writes: int
    center_hz: float
    fallbacks: int
    faults: int
    isolation_db: float
    mode: str
    moving_echo_db: float
    noise_rise_db: float
    power_referenced: bool
    reason: str
    rf_sic_db: float
    simulated: bool
    snr_db: float
    state: str
    throughput_mbps: float
    total_sic_db: float
    tx_power_dbm: float
    unix_s: float
    def __init__(self, unix_s: _Optional[float] = ..., state: _Optional[str] = ..., mode: _Optional[str] = ..., center_hz: _Optional[float] = ..., tx_power_dbm: _Optional[float] = ..., isolation_db: _Optional[float] = ..., rf_sic_db: _Optional[float] = ..., total_sic_db: _Optional[float] = ..., noise_rise_db: _Optional[float] = ..., moving_echo_db: _Optional[float] = ..., snr_db: _Optional[float] = ..., throughput_mbps: _Optional[float] = ..., board_writes: _Optional[int] = ..., backoffs: _Optional[int] = ..., fallbacks: _Optional[int] = ..., faults: _Optional[int] = ..., power_referenced: bool = ..., simulated: bool = ..., reason: _Optional[str] = ...) -> None: ...
