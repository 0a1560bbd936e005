"""Watch and control an fded node.

    with fde.connect("127.0.0.1:7900") as node:
        print(node.wait_until_locked().total_sic_db)
        capture = node.capture(100_000)
"""

from fde.board import Calibration, Channel, Tap
from fde.connection import Error
from fde.node import Node, connect
from fde.samples import Block, Capture, Scale, Stream
from fde.v1.status_pb2 import Status

__all__ = [
    "Block", "Calibration", "Capture", "Channel", "Error", "Node", "Scale", "Status", "Stream", "Tap", "connect",
]
