from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class GetNodesRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class GetNodesResponse(_message.Message):
    __slots__ = ["nodes"]
    NODES_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedCompositeFieldContainer[NodeEntry]
    def __init__(self, nodes: _Optional[_Iterable[_Union[NodeEntry, _Mapping]]] = ...) -> None: ...

class NodeEntry(_message.Message):
    __slots__ = ["address", "asked", "name", "port", "socket"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    ASKED_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PORT_FIELD_NUMBER: _ClassVar[int]
    SOCKET_FIELD_NUMBER: _ClassVar[int]
    address: int
    asked: bool
    name: str
    port: int
    socket: str
    def __init__(self, name: _Optional[str] = ..., address: _Optional[int] = ..., port: _Optional[int] = ..., socket: _Optional[str] = ..., asked: bool = ...) -> None: ...
