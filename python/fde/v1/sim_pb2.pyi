from fde.v1 import board_pb2 as _board_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class GetSceneRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class GetSceneResponse(_message.Message):
    __slots__ = ["links", "nodes", "seed"]
    LINKS_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    links: _containers.RepeatedCompositeFieldContainer[SimLink]
    nodes: _containers.RepeatedCompositeFieldContainer[SimNode]
    seed: int
    def __init__(self, seed: _Optional[int] = ..., nodes: _Optional[_Iterable[_Union[SimNode, _Mapping]]] = ..., links: _Optional[_Iterable[_Union[SimLink, _Mapping]]] = ...) -> None: ...

class GetTruthRequest(_message.Message):
    __slots__ = ["node"]
    NODE_FIELD_NUMBER: _ClassVar[int]
    node: str
    def __init__(self, node: _Optional[str] = ...) -> None: ...

class GetTruthResponse(_message.Message):
    __slots__ = ["isolation_db", "paths", "rf_sic_db", "still_rf_sic_db", "taps", "tones"]
    ISOLATION_DB_FIELD_NUMBER: _ClassVar[int]
    PATHS_FIELD_NUMBER: _ClassVar[int]
    RF_SIC_DB_FIELD_NUMBER: _ClassVar[int]
    STILL_RF_SIC_DB_FIELD_NUMBER: _ClassVar[int]
    TAPS_FIELD_NUMBER: _ClassVar[int]
    TONES_FIELD_NUMBER: _ClassVar[int]
    isolation_db: float
    paths: _containers.RepeatedCompositeFieldContainer[Path]
    rf_sic_db: float
    still_rf_sic_db: float
    taps: _containers.RepeatedCompositeFieldContainer[_board_pb2.Tap]
    tones: _containers.RepeatedCompositeFieldContainer[Tone]
    def __init__(self, isolation_db: _Optional[float] = ..., rf_sic_db: _Optional[float] = ..., taps: _Optional[_Iterable[_Union[_board_pb2.Tap, _Mapping]]] = ..., still_rf_sic_db: _Optional[float] = ..., paths: _Optional[_Iterable[_Union[Path, _Mapping]]] = ..., tones: _Optional[_Iterable[_Union[Tone, _Mapping]]] = ...) -> None: ...

class Path(_message.Message):
    __slots__ = ["delay_ns", "doppler_hz", "gain_db", "phase_deg", "sway_deg", "sway_hz"]
    DELAY_NS_FIELD_NUMBER: _ClassVar[int]
    DOPPLER_HZ_FIELD_NUMBER: _ClassVar[int]
    GAIN_DB_FIELD_NUMBER: _ClassVar[int]
    PHASE_DEG_FIELD_NUMBER: _ClassVar[int]
    SWAY_DEG_FIELD_NUMBER: _ClassVar[int]
    SWAY_HZ_FIELD_NUMBER: _ClassVar[int]
    delay_ns: float
    doppler_hz: float
    gain_db: float
    phase_deg: float
    sway_deg: float
    sway_hz: float
    def __init__(self, gain_db: _Optional[float] = ..., delay_ns: _Optional[float] = ..., phase_deg: _Optional[float] = ..., doppler_hz: _Optional[float] = ..., sway_deg: _Optional[float] = ..., sway_hz: _Optional[float] = ...) -> None: ...

class Position(_message.Message):
    __slots__ = ["x_m", "y_m"]
    X_M_FIELD_NUMBER: _ClassVar[int]
    Y_M_FIELD_NUMBER: _ClassVar[int]
    x_m: float
    y_m: float
    def __init__(self, x_m: _Optional[float] = ..., y_m: _Optional[float] = ...) -> None: ...

class SetLinkRequest(_message.Message):
    __slots__ = ["link"]
    LINK_FIELD_NUMBER: _ClassVar[int]
    link: SimLink
    def __init__(self, link: _Optional[_Union[SimLink, _Mapping]] = ...) -> None: ...

class SetLinkResponse(_message.Message):
    __slots__ = ["link"]
    LINK_FIELD_NUMBER: _ClassVar[int]
    link: SimLink
    def __init__(self, link: _Optional[_Union[SimLink, _Mapping]] = ...) -> None: ...

class SetPathsRequest(_message.Message):
    __slots__ = ["node", "paths"]
    NODE_FIELD_NUMBER: _ClassVar[int]
    PATHS_FIELD_NUMBER: _ClassVar[int]
    node: str
    paths: _containers.RepeatedCompositeFieldContainer[Path]
    def __init__(self, node: _Optional[str] = ..., paths: _Optional[_Iterable[_Union[Path, _Mapping]]] = ...) -> None: ...

class SetPathsResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class SetPositionRequest(_message.Message):
    __slots__ = ["node", "position"]
    NODE_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    node: str
    position: Position
    def __init__(self, node: _Optional[str] = ..., position: _Optional[_Union[Position, _Mapping]] = ...) -> None: ...

class SetPositionResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class SetTonesRequest(_message.Message):
    __slots__ = ["node", "tones"]
    NODE_FIELD_NUMBER: _ClassVar[int]
    TONES_FIELD_NUMBER: _ClassVar[int]
    node: str
    tones: _containers.RepeatedCompositeFieldContainer[Tone]
    def __init__(self, node: _Optional[str] = ..., tones: _Optional[_Iterable[_Union[Tone, _Mapping]]] = ...) -> None: ...

class SetTonesResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class SimLink(_message.Message):
    __slots__ = ["a", "b", "fixed_loss_db", "line_of_sight", "loss_db"]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    FIXED_LOSS_DB_FIELD_NUMBER: _ClassVar[int]
    LINE_OF_SIGHT_FIELD_NUMBER: _ClassVar[int]
    LOSS_DB_FIELD_NUMBER: _ClassVar[int]
    a: str
    b: str
    fixed_loss_db: float
    line_of_sight: bool
    loss_db: float
    def __init__(self, a: _Optional[str] = ..., b: _Optional[str] = ..., fixed_loss_db: _Optional[float] = ..., line_of_sight: bool = ..., loss_db: _Optional[float] = ...) -> None: ...

class SimNode(_message.Message):
    __slots__ = ["address", "name", "paths", "position"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PATHS_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    address: int
    name: str
    paths: _containers.RepeatedCompositeFieldContainer[Path]
    position: Position
    def __init__(self, name: _Optional[str] = ..., address: _Optional[int] = ..., position: _Optional[_Union[Position, _Mapping]] = ..., paths: _Optional[_Iterable[_Union[Path, _Mapping]]] = ...) -> None: ...

class Tone(_message.Message):
    __slots__ = ["every_ms", "hop", "offset_hz", "on_ms", "power_dbm"]
    EVERY_MS_FIELD_NUMBER: _ClassVar[int]
    HOP_FIELD_NUMBER: _ClassVar[int]
    OFFSET_HZ_FIELD_NUMBER: _ClassVar[int]
    ON_MS_FIELD_NUMBER: _ClassVar[int]
    POWER_DBM_FIELD_NUMBER: _ClassVar[int]
    every_ms: float
    hop: bool
    offset_hz: float
    on_ms: float
    power_dbm: float
    def __init__(self, power_dbm: _Optional[float] = ..., offset_hz: _Optional[float] = ..., hop: bool = ..., on_ms: _Optional[float] = ..., every_ms: _Optional[float] = ...) -> None: ...
