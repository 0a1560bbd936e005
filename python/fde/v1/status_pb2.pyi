from fde.v1 import board_pb2 as _board_pb2
from fde.v1 import link_pb2 as _link_pb2
from fde.v1 import measurement_pb2 as _measurement_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Counters(_message.Message):
    __slots__ = ["backoffs", "board_writes", "calibrations", "canceller_skips", "clipped_samples", "cycles", "dropped_blocks", "fallbacks", "faults", "locks", "missed_cycles", "neighbour_overloads", "receiver", "stream_events", "stream_restarts", "trainings", "undone_writes"]
    class CancellerSkipsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    class ReceiverEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    class StreamEventsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    BACKOFFS_FIELD_NUMBER: _ClassVar[int]
    BOARD_WRITES_FIELD_NUMBER: _ClassVar[int]
    CALIBRATIONS_FIELD_NUMBER: _ClassVar[int]
    CANCELLER_SKIPS_FIELD_NUMBER: _ClassVar[int]
    CLIPPED_SAMPLES_FIELD_NUMBER: _ClassVar[int]
    CYCLES_FIELD_NUMBER: _ClassVar[int]
    DROPPED_BLOCKS_FIELD_NUMBER: _ClassVar[int]
    FALLBACKS_FIELD_NUMBER: _ClassVar[int]
    FAULTS_FIELD_NUMBER: _ClassVar[int]
    LOCKS_FIELD_NUMBER: _ClassVar[int]
    MISSED_CYCLES_FIELD_NUMBER: _ClassVar[int]
    NEIGHBOUR_OVERLOADS_FIELD_NUMBER: _ClassVar[int]
    RECEIVER_FIELD_NUMBER: _ClassVar[int]
    STREAM_EVENTS_FIELD_NUMBER: _ClassVar[int]
    STREAM_RESTARTS_FIELD_NUMBER: _ClassVar[int]
    TRAININGS_FIELD_NUMBER: _ClassVar[int]
    UNDONE_WRITES_FIELD_NUMBER: _ClassVar[int]
    backoffs: int
    board_writes: int
    calibrations: int
    canceller_skips: _containers.ScalarMap[str, int]
    clipped_samples: int
    cycles: int
    dropped_blocks: int
    fallbacks: int
    faults: int
    locks: int
    missed_cycles: int
    neighbour_overloads: int
    receiver: _containers.ScalarMap[str, int]
    stream_events: _containers.ScalarMap[str, int]
    stream_restarts: int
    trainings: int
    undone_writes: int
    def __init__(self, cycles: _Optional[int] = ..., missed_cycles: _Optional[int] = ..., board_writes: _Optional[int] = ..., undone_writes: _Optional[int] = ..., calibrations: _Optional[int] = ..., locks: _Optional[int] = ..., faults: _Optional[int] = ..., backoffs: _Optional[int] = ..., fallbacks: _Optional[int] = ..., trainings: _Optional[int] = ..., clipped_samples: _Optional[int] = ..., dropped_blocks: _Optional[int] = ..., receiver: _Optional[_Mapping[str, int]] = ..., stream_events: _Optional[_Mapping[str, int]] = ..., canceller_skips: _Optional[_Mapping[str, int]] = ..., neighbour_overloads: _Optional[int] = ..., stream_restarts: _Optional[int] = ...) -> None: ...

class GetMeasurementRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class GetMeasurementResponse(_message.Message):
    __slots__ = ["measurement", "status"]
    MEASUREMENT_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    measurement: _measurement_pb2.Measurement
    status: Status
    def __init__(self, measurement: _Optional[_Union[_measurement_pb2.Measurement, _Mapping]] = ..., status: _Optional[_Union[Status, _Mapping]] = ...) -> None: ...

class GetStatusRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class GetStatusResponse(_message.Message):
    __slots__ = ["status"]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: Status
    def __init__(self, status: _Optional[_Union[Status, _Mapping]] = ...) -> None: ...

class Interferer(_message.Message):
    __slots__ = ["hopping", "offset_hz", "power_dbm", "share"]
    HOPPING_FIELD_NUMBER: _ClassVar[int]
    OFFSET_HZ_FIELD_NUMBER: _ClassVar[int]
    POWER_DBM_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    hopping: bool
    offset_hz: float
    power_dbm: float
    share: float
    def __init__(self, offset_hz: _Optional[float] = ..., power_dbm: _Optional[float] = ..., share: _Optional[float] = ..., hopping: bool = ...) -> None: ...

class Limits(_message.Message):
    __slots__ = ["high_hz", "low_hz", "max_tx_power_dbm", "rx_peak_dbm", "tx_allowed"]
    HIGH_HZ_FIELD_NUMBER: _ClassVar[int]
    LOW_HZ_FIELD_NUMBER: _ClassVar[int]
    MAX_TX_POWER_DBM_FIELD_NUMBER: _ClassVar[int]
    RX_PEAK_DBM_FIELD_NUMBER: _ClassVar[int]
    TX_ALLOWED_FIELD_NUMBER: _ClassVar[int]
    high_hz: float
    low_hz: float
    max_tx_power_dbm: float
    rx_peak_dbm: float
    tx_allowed: bool
    def __init__(self, tx_allowed: bool = ..., low_hz: _Optional[float] = ..., high_hz: _Optional[float] = ..., max_tx_power_dbm: _Optional[float] = ..., rx_peak_dbm: _Optional[float] = ...) -> None: ...

class Status(_message.Message):
    __slots__ = ["bandwidth_hz", "board", "board_id", "center_hz", "counters", "cpu_load", "delay_samples", "digital_sic_db", "held", "interferer", "isolation_db", "lead_s", "leased", "limited_by", "limits", "link", "mode", "mode_reason", "moving_echo_db", "moving_echo_hz", "name", "noise_floor_dbm", "noise_rise_db", "optimal", "overrides", "overrides_note", "overrides_saved", "power_referenced", "progress", "radio", "radio_time_s", "reason", "rewrite_seconds", "rf_sic_db", "rx_peak_dbm", "save_error", "sensors", "sim_pace", "simulated", "solve_seconds", "state", "step", "tap_gain_db", "taps", "total_sic_db", "tuner", "tx_enabled", "tx_on", "tx_power_dbm", "version", "wanted_mode", "wanted_tx_power_dbm"]
    class SensorsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: bool
        def __init__(self, key: _Optional[str] = ..., value: bool = ...) -> None: ...
    BANDWIDTH_HZ_FIELD_NUMBER: _ClassVar[int]
    BOARD_FIELD_NUMBER: _ClassVar[int]
    BOARD_ID_FIELD_NUMBER: _ClassVar[int]
    CENTER_HZ_FIELD_NUMBER: _ClassVar[int]
    COUNTERS_FIELD_NUMBER: _ClassVar[int]
    CPU_LOAD_FIELD_NUMBER: _ClassVar[int]
    DELAY_SAMPLES_FIELD_NUMBER: _ClassVar[int]
    DIGITAL_SIC_DB_FIELD_NUMBER: _ClassVar[int]
    HELD_FIELD_NUMBER: _ClassVar[int]
    INTERFERER_FIELD_NUMBER: _ClassVar[int]
    ISOLATION_DB_FIELD_NUMBER: _ClassVar[int]
    LEAD_S_FIELD_NUMBER: _ClassVar[int]
    LEASED_FIELD_NUMBER: _ClassVar[int]
    LIMITED_BY_FIELD_NUMBER: _ClassVar[int]
    LIMITS_FIELD_NUMBER: _ClassVar[int]
    LINK_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    MODE_REASON_FIELD_NUMBER: _ClassVar[int]
    MOVING_ECHO_DB_FIELD_NUMBER: _ClassVar[int]
    MOVING_ECHO_HZ_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    NOISE_FLOOR_DBM_FIELD_NUMBER: _ClassVar[int]
    NOISE_RISE_DB_FIELD_NUMBER: _ClassVar[int]
    OPTIMAL_FIELD_NUMBER: _ClassVar[int]
    OVERRIDES_FIELD_NUMBER: _ClassVar[int]
    OVERRIDES_NOTE_FIELD_NUMBER: _ClassVar[int]
    OVERRIDES_SAVED_FIELD_NUMBER: _ClassVar[int]
    POWER_REFERENCED_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RADIO_FIELD_NUMBER: _ClassVar[int]
    RADIO_TIME_S_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    REWRITE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    RF_SIC_DB_FIELD_NUMBER: _ClassVar[int]
    RX_PEAK_DBM_FIELD_NUMBER: _ClassVar[int]
    SAVE_ERROR_FIELD_NUMBER: _ClassVar[int]
    SENSORS_FIELD_NUMBER: _ClassVar[int]
    SIMULATED_FIELD_NUMBER: _ClassVar[int]
    SIM_PACE_FIELD_NUMBER: _ClassVar[int]
    SOLVE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    TAPS_FIELD_NUMBER: _ClassVar[int]
    TAP_GAIN_DB_FIELD_NUMBER: _ClassVar[int]
    TOTAL_SIC_DB_FIELD_NUMBER: _ClassVar[int]
    TUNER_FIELD_NUMBER: _ClassVar[int]
    TX_ENABLED_FIELD_NUMBER: _ClassVar[int]
    TX_ON_FIELD_NUMBER: _ClassVar[int]
    TX_POWER_DBM_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    WANTED_MODE_FIELD_NUMBER: _ClassVar[int]
    WANTED_TX_POWER_DBM_FIELD_NUMBER: _ClassVar[int]
    bandwidth_hz: float
    board: str
    board_id: str
    center_hz: float
    counters: Counters
    cpu_load: float
    delay_samples: int
    digital_sic_db: float
    held: bool
    interferer: Interferer
    isolation_db: float
    lead_s: float
    leased: bool
    limited_by: str
    limits: Limits
    link: _link_pb2.LinkStats
    mode: str
    mode_reason: str
    moving_echo_db: float
    moving_echo_hz: float
    name: str
    noise_floor_dbm: float
    noise_rise_db: float
    optimal: bool
    overrides: _containers.RepeatedScalarFieldContainer[str]
    overrides_note: str
    overrides_saved: bool
    power_referenced: bool
    progress: float
    radio: str
    radio_time_s: float
    reason: str
    rewrite_seconds: float
    rf_sic_db: float
    rx_peak_dbm: float
    save_error: str
    sensors: _containers.ScalarMap[str, bool]
    sim_pace: float
    simulated: bool
    solve_seconds: float
    state: str
    step: str
    tap_gain_db: _containers.RepeatedScalarFieldContainer[float]
    taps: _containers.RepeatedCompositeFieldContainer[_board_pb2.Tap]
    total_sic_db: float
    tuner: _containers.RepeatedScalarFieldContainer[int]
    tx_enabled: bool
    tx_on: bool
    tx_power_dbm: float
    version: str
    wanted_mode: str
    wanted_tx_power_dbm: float
    def __init__(self, name: _Optional[str] = ..., state: _Optional[str] = ..., reason: _Optional[str] = ..., step: _Optional[str] = ..., progress: _Optional[float] = ..., radio_time_s: _Optional[float] = ..., mode: _Optional[str] = ..., wanted_mode: _Optional[str] = ..., mode_reason: _Optional[str] = ..., center_hz: _Optional[float] = ..., bandwidth_hz: _Optional[float] = ..., tx_enabled: bool = ..., tx_on: bool = ..., tx_power_dbm: _Optional[float] = ..., wanted_tx_power_dbm: _Optional[float] = ..., power_referenced: bool = ..., limits: _Optional[_Union[Limits, _Mapping]] = ..., isolation_db: _Optional[float] = ..., rf_sic_db: _Optional[float] = ..., digital_sic_db: _Optional[float] = ..., total_sic_db: _Optional[float] = ..., noise_rise_db: _Optional[float] = ..., noise_floor_dbm: _Optional[float] = ..., rx_peak_dbm: _Optional[float] = ..., delay_samples: _Optional[int] = ..., moving_echo_db: _Optional[float] = ..., moving_echo_hz: _Optional[float] = ..., limited_by: _Optional[str] = ..., interferer: _Optional[_Union[Interferer, _Mapping]] = ..., taps: _Optional[_Iterable[_Union[_board_pb2.Tap, _Mapping]]] = ..., held: bool = ..., tuner: _Optional[_Iterable[int]] = ..., tap_gain_db: _Optional[_Iterable[float]] = ..., solve_seconds: _Optional[float] = ..., optimal: bool = ..., rewrite_seconds: _Optional[float] = ..., board: _Optional[str] = ..., board_id: _Optional[str] = ..., radio: _Optional[str] = ..., sensors: _Optional[_Mapping[str, bool]] = ..., cpu_load: _Optional[float] = ..., lead_s: _Optional[float] = ..., overrides: _Optional[_Iterable[str]] = ..., overrides_saved: bool = ..., overrides_note: _Optional[str] = ..., leased: bool = ..., save_error: _Optional[str] = ..., counters: _Optional[_Union[Counters, _Mapping]] = ..., link: _Optional[_Union[_link_pb2.LinkStats, _Mapping]] = ..., version: _Optional[str] = ..., simulated: bool = ..., sim_pace: _Optional[float] = ...) -> None: ...

class StreamTelemetryRequest(_message.Message):
    __slots__ = ["include_measurement"]
    INCLUDE_MEASUREMENT_FIELD_NUMBER: _ClassVar[int]
    include_measurement: bool
    def __init__(self, include_measurement: bool = ...) -> None: ...

class StreamTelemetryResponse(_message.Message):
    __slots__ = ["measurement", "missed", "sequence", "status"]
    MEASUREMENT_FIELD_NUMBER: _ClassVar[int]
    MISSED_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    measurement: _measurement_pb2.Measurement
    missed: int
    sequence: int
    status: Status
    def __init__(self, status: _Optional[_Union[Status, _Mapping]] = ..., measurement: _Optional[_Union[_measurement_pb2.Measurement, _Mapping]] = ..., sequence: _Optional[int] = ..., missed: _Optional[int] = ...) -> None: ...
