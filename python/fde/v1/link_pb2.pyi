from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class LinkStats(_message.Message):
    __slots__ = ["address", "foreign_frames", "grid_time_s", "leader", "max_payload_bytes", "mcs", "member", "own_echoes", "peers", "receive_drops", "schedule", "slot_s", "superframe_s", "traffic_run"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    FOREIGN_FRAMES_FIELD_NUMBER: _ClassVar[int]
    GRID_TIME_S_FIELD_NUMBER: _ClassVar[int]
    LEADER_FIELD_NUMBER: _ClassVar[int]
    MAX_PAYLOAD_BYTES_FIELD_NUMBER: _ClassVar[int]
    MCS_FIELD_NUMBER: _ClassVar[int]
    MEMBER_FIELD_NUMBER: _ClassVar[int]
    OWN_ECHOES_FIELD_NUMBER: _ClassVar[int]
    PEERS_FIELD_NUMBER: _ClassVar[int]
    RECEIVE_DROPS_FIELD_NUMBER: _ClassVar[int]
    SCHEDULE_FIELD_NUMBER: _ClassVar[int]
    SLOT_S_FIELD_NUMBER: _ClassVar[int]
    SUPERFRAME_S_FIELD_NUMBER: _ClassVar[int]
    TRAFFIC_RUN_FIELD_NUMBER: _ClassVar[int]
    address: int
    foreign_frames: int
    grid_time_s: float
    leader: int
    max_payload_bytes: int
    mcs: str
    member: bool
    own_echoes: int
    peers: _containers.RepeatedCompositeFieldContainer[PeerStats]
    receive_drops: int
    schedule: Schedule
    slot_s: float
    superframe_s: float
    traffic_run: int
    def __init__(self, address: _Optional[int] = ..., leader: _Optional[int] = ..., member: bool = ..., grid_time_s: _Optional[float] = ..., superframe_s: _Optional[float] = ..., slot_s: _Optional[float] = ..., schedule: _Optional[_Union[Schedule, _Mapping]] = ..., mcs: _Optional[str] = ..., traffic_run: _Optional[int] = ..., own_echoes: _Optional[int] = ..., foreign_frames: _Optional[int] = ..., receive_drops: _Optional[int] = ..., peers: _Optional[_Iterable[_Union[PeerStats, _Mapping]]] = ..., max_payload_bytes: _Optional[int] = ...) -> None: ...

class PeerStats(_message.Message):
    __slots__ = ["address", "age_s", "carrier_offset_hz", "data_age_s", "evm_db", "full_duplex", "heard", "lost_frames", "mcs", "name", "prr", "queued_frames", "received_frames", "remote_age_s", "remote_snr_db", "sent_frames", "snr_db", "throughput_mbps"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    AGE_S_FIELD_NUMBER: _ClassVar[int]
    CARRIER_OFFSET_HZ_FIELD_NUMBER: _ClassVar[int]
    DATA_AGE_S_FIELD_NUMBER: _ClassVar[int]
    EVM_DB_FIELD_NUMBER: _ClassVar[int]
    FULL_DUPLEX_FIELD_NUMBER: _ClassVar[int]
    HEARD_FIELD_NUMBER: _ClassVar[int]
    LOST_FRAMES_FIELD_NUMBER: _ClassVar[int]
    MCS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PRR_FIELD_NUMBER: _ClassVar[int]
    QUEUED_FRAMES_FIELD_NUMBER: _ClassVar[int]
    RECEIVED_FRAMES_FIELD_NUMBER: _ClassVar[int]
    REMOTE_AGE_S_FIELD_NUMBER: _ClassVar[int]
    REMOTE_SNR_DB_FIELD_NUMBER: _ClassVar[int]
    SENT_FRAMES_FIELD_NUMBER: _ClassVar[int]
    SNR_DB_FIELD_NUMBER: _ClassVar[int]
    THROUGHPUT_MBPS_FIELD_NUMBER: _ClassVar[int]
    address: int
    age_s: float
    carrier_offset_hz: float
    data_age_s: float
    evm_db: float
    full_duplex: bool
    heard: bool
    lost_frames: int
    mcs: str
    name: str
    prr: float
    queued_frames: int
    received_frames: int
    remote_age_s: float
    remote_snr_db: float
    sent_frames: int
    snr_db: float
    throughput_mbps: float
    def __init__(self, address: _Optional[int] = ..., name: _Optional[str] = ..., heard: bool = ..., full_duplex: bool = ..., snr_db: _Optional[float] = ..., evm_db: _Optional[float] = ..., carrier_offset_hz: _Optional[float] = ..., age_s: _Optional[float] = ..., prr: _Optional[float] = ..., throughput_mbps: _Optional[float] = ..., data_age_s: _Optional[float] = ..., mcs: _Optional[str] = ..., remote_snr_db: _Optional[float] = ..., remote_age_s: _Optional[float] = ..., queued_frames: _Optional[int] = ..., sent_frames: _Optional[int] = ..., received_frames: _Optional[int] = ..., lost_frames: _Optional[int] = ...) -> None: ...

class ReceiveRequest(_message.Message):
    __slots__ = ["count"]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    count: int
    def __init__(self, count: _Optional[int] = ...) -> None: ...

class ReceiveResponse(_message.Message):
    __slots__ = ["payload", "sender", "sequence", "snr_db"]
    PAYLOAD_FIELD_NUMBER: _ClassVar[int]
    SENDER_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    SNR_DB_FIELD_NUMBER: _ClassVar[int]
    payload: bytes
    sender: int
    sequence: int
    snr_db: float
    def __init__(self, sender: _Optional[int] = ..., sequence: _Optional[int] = ..., snr_db: _Optional[float] = ..., payload: _Optional[bytes] = ...) -> None: ...

class Schedule(_message.Message):
    __slots__ = ["pairs", "users"]
    PAIRS_FIELD_NUMBER: _ClassVar[int]
    USERS_FIELD_NUMBER: _ClassVar[int]
    pairs: _containers.RepeatedCompositeFieldContainer[UplinkDownlink]
    users: _containers.RepeatedCompositeFieldContainer[ScheduleUser]
    def __init__(self, users: _Optional[_Iterable[_Union[ScheduleUser, _Mapping]]] = ..., pairs: _Optional[_Iterable[_Union[UplinkDownlink, _Mapping]]] = ...) -> None: ...

class ScheduleUser(_message.Message):
    __slots__ = ["address", "full_duplex"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    FULL_DUPLEX_FIELD_NUMBER: _ClassVar[int]
    address: int
    full_duplex: bool
    def __init__(self, address: _Optional[int] = ..., full_duplex: bool = ...) -> None: ...

class SendRequest(_message.Message):
    __slots__ = ["payload", "to", "wait"]
    PAYLOAD_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    WAIT_FIELD_NUMBER: _ClassVar[int]
    payload: bytes
    to: int
    wait: bool
    def __init__(self, to: _Optional[int] = ..., payload: _Optional[bytes] = ..., wait: bool = ...) -> None: ...

class SendResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class UplinkDownlink(_message.Message):
    __slots__ = ["downlink", "uplink"]
    DOWNLINK_FIELD_NUMBER: _ClassVar[int]
    UPLINK_FIELD_NUMBER: _ClassVar[int]
    downlink: int
    uplink: int
    def __init__(self, uplink: _Optional[int] = ..., downlink: _Optional[int] = ...) -> None: ...
