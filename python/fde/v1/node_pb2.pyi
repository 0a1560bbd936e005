from fde.v1 import canceller_pb2 as _canceller_pb2
from fde.v1 import capture_pb2 as _capture_pb2
from fde.v1 import control_pb2 as _control_pb2
from fde.v1 import host_pb2 as _host_pb2
from fde.v1 import link_pb2 as _link_pb2
from fde.v1 import status_pb2 as _status_pb2
from fde.v1 import traffic_pb2 as _traffic_pb2
from google.protobuf import descriptor as _descriptor
from typing import ClassVar as _ClassVar

DESCRIPTOR: _descriptor.FileDescriptor
