from fde.v1 import control_pb2 as _control_pb2
from fde.v1 import directory_pb2 as _directory_pb2
from fde.v1 import history_pb2 as _history_pb2
from fde.v1 import host_pb2 as _host_pb2
from google.protobuf import descriptor as _descriptor
from typing import ClassVar as _ClassVar

DESCRIPTOR: _descriptor.FileDescriptor
