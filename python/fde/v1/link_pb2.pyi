from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Drops(_message.Message):
    __slots__ = ["congestion", "expired", "peer_restarted", "queue_full"]
    CONGESTION_FIELD_NUMBER: _ClassVar[int]
    EXPIRED_FIELD_NUMBER: _ClassVar[int]
    PEER_RESTARTED_FIELD_NUMBER: _ClassVar[int]
    QUEUE_FULL_FIELD_NUMBER: _ClassVar[int]
    congestion: int
    expired: int
    peer_restarted: int
    queue_full: int
    def __init__(self, queue_full: _Optional[int] = ..., congestion: _Optional[int] = ..., expired: _Optional[int] = ..., peer_restarted: _Optional[int] = ...) -> None: ...

class LinkStats(_message.Message):
    __slots__ = ["address", "foreign_frames", "grid_time_s", "interface_drops", "leader", "max_payload_bytes", "mcs", "member", "no_peer_drops", "other_versions", "own_echoes", "peers", "receive_drops", "schedule", "slot_s", "superframe_s", "traffic_run"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    FOREIGN_FRAMES_FIELD_NUMBER: _ClassVar[int]
    GRID_TIME_S_FIELD_NUMBER: _ClassVar[int]
    INTERFACE_DROPS_FIELD_NUMBER: _ClassVar[int]
    LEADER_FIELD_NUMBER: _ClassVar[int]
    MAX_PAYLOAD_BYTES_FIELD_NUMBER: _ClassVar[int]
    MCS_FIELD_NUMBER: _ClassVar[int]
    MEMBER_FIELD_NUMBER: _ClassVar[int]
    NO_PEER_DROPS_FIELD_NUMBER: _ClassVar[int]
    OTHER_VERSIONS_FIELD_NUMBER: _ClassVar[int]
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
    interface_drops: int
    leader: int
    max_payload_bytes: int
    mcs: str
    member: bool
    no_peer_drops: int
    other_versions: _containers.RepeatedCompositeFieldContainer[OtherVersion]
    own_echoes: int
    peers: _containers.RepeatedCompositeFieldContainer[PeerStats]
    receive_drops: int
    schedule: Schedule
    slot_s: float
    superframe_s: float
    traffic_run: int
    def __init__(self, address: _Optional[int] = ..., leader: _Optional[int] = ..., member: bool = ..., grid_time_s: _Optional[float] = ..., superframe_s: _Optional[float] = ..., slot_s: _Optional[float] = ..., schedule: _Optional[_Union[Schedule, _Mapping]] = ..., mcs: _Optional[str] = ..., traffic_run: _Optional[int] = ..., own_echoes: _Optional[int] = ..., foreign_frames: _Optional[int] = ..., receive_drops: _Optional[int] = ..., peers: _Optional[_Iterable[_Union[PeerStats, _Mapping]]] = ..., max_payload_bytes: _Optional[int] = ..., interface_drops: _Optional[int] = ..., no_peer_drops: _Optional[int] = ..., other_versions: _Optional[_Iterable[_Union[OtherVersion, _Mapping]]] = ...) -> None: ...

class OtherVersion(_message.Message):
    __slots__ = ["address", "age_s", "frame_version", "name"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    AGE_S_FIELD_NUMBER: _ClassVar[int]
    FRAME_VERSION_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    address: int
    age_s: float
    frame_version: int
    name: str
    def __init__(self, address: _Optional[int] = ..., name: _Optional[str] = ..., frame_version: _Optional[int] = ..., age_s: _Optional[float] = ...) -> None: ...

class Part(_message.Message):
    __slots__ = ["file", "last", "offset", "total_bytes", "transfer"]
    FILE_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    TOTAL_BYTES_FIELD_NUMBER: _ClassVar[int]
    TRANSFER_FIELD_NUMBER: _ClassVar[int]
    file: bool
    last: bool
    offset: int
    total_bytes: int
    transfer: int
    def __init__(self, transfer: _Optional[int] = ..., offset: _Optional[int] = ..., total_bytes: _Optional[int] = ..., last: bool = ..., file: bool = ...) -> None: ...

class PeerStats(_message.Message):
    __slots__ = ["address", "age_s", "carrier_offset_hz", "data_age_s", "delivered_mbps", "delivered_packets", "drops", "evm_db", "full_duplex", "heard", "lost_frames", "mcs", "name", "prr", "queue_delay_s", "queued_frames", "received_frames", "remote_age_s", "remote_snr_db", "retransmissions", "sent_frames", "snr_db", "throughput_mbps"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    AGE_S_FIELD_NUMBER: _ClassVar[int]
    CARRIER_OFFSET_HZ_FIELD_NUMBER: _ClassVar[int]
    DATA_AGE_S_FIELD_NUMBER: _ClassVar[int]
    DELIVERED_MBPS_FIELD_NUMBER: _ClassVar[int]
    DELIVERED_PACKETS_FIELD_NUMBER: _ClassVar[int]
    DROPS_FIELD_NUMBER: _ClassVar[int]
    EVM_DB_FIELD_NUMBER: _ClassVar[int]
    FULL_DUPLEX_FIELD_NUMBER: _ClassVar[int]
    HEARD_FIELD_NUMBER: _ClassVar[int]
    LOST_FRAMES_FIELD_NUMBER: _ClassVar[int]
    MCS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PRR_FIELD_NUMBER: _ClassVar[int]
    QUEUED_FRAMES_FIELD_NUMBER: _ClassVar[int]
    QUEUE_DELAY_S_FIELD_NUMBER: _ClassVar[int]
    RECEIVED_FRAMES_FIELD_NUMBER: _ClassVar[int]
    REMOTE_AGE_S_FIELD_NUMBER: _ClassVar[int]
    REMOTE_SNR_DB_FIELD_NUMBER: _ClassVar[int]
    RETRANSMISSIONS_FIELD_NUMBER: _ClassVar[int]
    SENT_FRAMES_FIELD_NUMBER: _ClassVar[int]
    SNR_DB_FIELD_NUMBER: _ClassVar[int]
    THROUGHPUT_MBPS_FIELD_NUMBER: _ClassVar[int]
    address: int
    age_s: float
    carrier_offset_hz: float
    data_age_s: float
    delivered_mbps: float
    delivered_packets: int
    drops: Drops
    evm_db: float
    full_duplex: bool
    heard: bool
    lost_frames: int
    mcs: str
    name: str
    prr: float
    queue_delay_s: float
    queued_frames: int
    received_frames: int
    remote_age_s: float
    remote_snr_db: float
    retransmissions: int
    sent_frames: int
    snr_db: float
    throughput_mbps: float
    def __init__(self, address: _Optional[int] = ..., name: _Optional[str] = ..., heard: bool = ..., full_duplex: bool = ..., snr_db: _Optional[float] = ..., evm_db: _Optional[float] = ..., carrier_offset_hz: _Optional[float] = ..., age_s: _Optional[float] = ..., prr: _Optional[float] = ..., throughput_mbps: _Optional[float] = ..., data_age_s: _Optional[float] = ..., mcs: _Optional[str] = ..., remote_snr_db: _Optional[float] = ..., remote_age_s: _Optional[float] = ..., queued_frames: _Optional[int] = ..., sent_frames: _Optional[int] = ..., received_frames: _Optional[int] = ..., lost_frames: _Optional[int] = ..., delivered_mbps: _Optional[float] = ..., delivered_packets: _Optional[int] = ..., retransmissions: _Optional[int] = ..., queue_delay_s: _Optional[float] = ..., drops: _Optional[_Union[Drops, _Mapping]] = ...) -> None: ...

class ReceiveRequest(_message.Message):
    __slots__ = ["count", "end_marks", "one_file"]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    END_MARKS_FIELD_NUMBER: _ClassVar[int]
    ONE_FILE_FIELD_NUMBER: _ClassVar[int]
    count: int
    end_marks: bool
    one_file: bool
    def __init__(self, count: _Optional[int] = ..., end_marks: bool = ..., one_file: bool = ...) -> None: ...

class ReceiveResponse(_message.Message):
    __slots__ = ["part", "payload", "sender", "sequence", "snr_db"]
    PART_FIELD_NUMBER: _ClassVar[int]
    PAYLOAD_FIELD_NUMBER: _ClassVar[int]
    SENDER_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    SNR_DB_FIELD_NUMBER: _ClassVar[int]
    part: Part
    payload: bytes
    sender: int
    sequence: int
    snr_db: float
    def __init__(self, sender: _Optional[int] = ..., sequence: _Optional[int] = ..., snr_db: _Optional[float] = ..., payload: _Optional[bytes] = ..., part: _Optional[_Union[Part, _Mapping]] = ...) -> None: ...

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
    __slots__ = ["part", "payload", "split_bytes", "to", "wait"]
    PART_FIELD_NUMBER: _ClassVar[int]
    PAYLOAD_FIELD_NUMBER: _ClassVar[int]
    SPLIT_BYTES_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    WAIT_FIELD_NUMBER: _ClassVar[int]
    part: Part
    payload: bytes
    split_bytes: int
    to: int
    wait: bool
    def __init__(self, to: _Optional[int] = ..., payload: _Optional[bytes] = ..., wait: bool = ..., part: _Optional[_Union[Part, _Mapping]] = ..., split_bytes: _Optional[int] = ...) -> None: ...

class SendResponse(_message.Message):
    __slots__ = ["delivered"]
    DELIVERED_FIELD_NUMBER: _ClassVar[int]
    delivered: bool
    def __init__(self, delivered: bool = ...) -> None: ...

class UplinkDownlink(_message.Message):
    __slots__ = ["downlink", "uplink"]
    DOWNLINK_FIELD_NUMBER: _ClassVar[int]
    UPLINK_FIELD_NUMBER: _ClassVar[int]
    downlink: int
    uplink: int
    def __init__(self, uplink: _Optional[int] = ..., downlink: _Optional[int] = ...) -> None: ...
