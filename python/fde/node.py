"""One node, and what can be asked of it."""

import itertools
import operator
import time
import warnings
from collections.abc import Generator, Iterable, Sequence
from contextlib import AbstractContextManager, closing
from typing import Any, Literal

from numpy.typing import ArrayLike

from fde.board import Calibration, Channel, Tap
from fde.connection import Connection, Error, File
from fde.samples import Capture, Stream, waveform_requests
from fde.v1 import board_pb2, canceller_pb2, capture_pb2, control_pb2, status_pb2
from fde.v1.status_pb2 import Status

_SHAPES_PER_CALL = 64  # the API's limit
_POLL_S = 0.1


def connect(addr: str = "127.0.0.1:7900", *, ca: File | None = None, cert: File | None = None,
            key: File | None = None, timeout_s: float = 120) -> "Node":
    """Opens HOST:PORT or unix:PATH. For TLS, give the three files from `fdecli certs`.

    Nothing is sent until the first call. timeout_s limits each call but the endless ones.
    """
    return Node(Connection(addr, ca, cert, key, timeout_s))


def _count(samples: float) -> int:
    if not (samples >= 1 and float(samples).is_integer()):
        raise ValueError(f"samples must be a whole number from 1 up, not {samples}")
    return int(samples)


class Node:
    """Made by `connect`. A call that fails raises `Error`, and a change returns the status after it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    @property
    def grpc_channel(self) -> Any:
        """For the calls that have no method here, with the stubs in `fde.v1`."""
        return self._connection.channel

    def close(self) -> None:
        """Ends the connection and its streams."""
        self._connection.channel.close()

    def __enter__(self) -> "Node":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _status_after(self, method: str, request: object) -> Status:
        status: Status = self._connection.call(method, request).status
        return status

    def status(self) -> Status:
        """Returns the latest status."""
        return self._status_after("GetStatus", status_pb2.GetStatusRequest())

    def telemetry(self) -> Generator[Status, None, None]:
        """Yields the status now, and then about once a second. It warns if a slow reader misses some."""
        with closing(self._connection.stream("StreamTelemetry", status_pb2.StreamTelemetryRequest(), None)) as updates:
            for update in updates:
                if update.missed:
                    warnings.warn(f"read too slowly, and missed {update.missed} updates", stacklevel=2)
                yield update.status

    def wait_until_locked(self, timeout_s: float = 120, *, or_degraded: bool = False) -> Status:
        """Waits for the daemon to listen, and for the node to lock."""
        deadline = time.monotonic() + timeout_s
        while True:
            try:
                status = self.status()
            except Error as error:
                if error.code != "UNAVAILABLE" or time.monotonic() > deadline:
                    raise
            else:
                if status.state == "locked" or (or_degraded and status.state == "degraded"):
                    return status
                if time.monotonic() > deadline:
                    raise Error("DEADLINE_EXCEEDED", f"{self._connection.addr}: still {status.state} "
                                f"after {timeout_s:g} s: {status.reason or status.step}")
            time.sleep(_POLL_S)

    def temporary(self) -> AbstractContextManager[None]:
        """Changes made within this `with` block are undone when it ends, or if the program dies."""
        return self._connection.lease()

    def set_mode(self, mode: Literal["hd", "fd"]) -> Status:
        """Asks for half or full duplex. The node stays in "hd" while its cancellation is too poor."""
        return self._status_after("SetMode", control_pb2.SetModeRequest(mode=mode))

    def set_tx(self, enabled: bool) -> Status:
        """Stops all sending, or allows it again."""
        if enabled not in (True, False):  # "off" would count as true
            raise TypeError(f"set_tx takes True or False, not {enabled!r}")
        return self._status_after("SetTx", control_pb2.SetTxRequest(enabled=bool(enabled)))

    def set_power(self, tx_power_dbm: float) -> Status:
        """Sets the wanted TX power, up to the config's ceiling."""
        return self._status_after("SetTxPower", control_pb2.SetTxPowerRequest(tx_power_dbm=tx_power_dbm))

    def set_center(self, center_hz: float) -> Status:
        """Retunes. The node then calibrates again."""
        return self._status_after("SetCenter", control_pb2.SetCenterRequest(center_hz=center_hz))

    def set_mcs(self, mcs: str) -> Status:
        """Fixes the modulation and code rate, as in "64qam-3/4", or leaves it to the node with "auto"."""
        return self._status_after("SetRate", control_pb2.SetRateRequest(mcs=mcs))

    def codes(self) -> list[Tap]:
        """Returns the codes on the board."""
        return [Tap(tap.att, tap.phase, tap.cf, tap.cq) for tap in self.status().taps]

    def set_codes(self, taps: Iterable[Sequence[int]]) -> Status:
        """Writes (att, phase, cf, cq) for each tap, and holds them until `set_hold(False)`."""
        setting = [Tap(*map(operator.index, codes)) for codes in taps]
        return self._status_after("SetCodes", canceller_pb2.SetCodesRequest(
            taps=[board_pb2.Tap(att=t.att, phase=t.phase, cf=t.cf, cq=t.cq) for t in setting]))

    def set_hold(self, hold: bool) -> Status:
        """Keeps the board's codes as they are, or gives them back to the node's own loop."""
        return self._status_after("SetHold", canceller_pb2.SetHoldRequest(hold=hold))

    def solve_now(self) -> Status:
        """Has the node measure, solve and write its own best codes."""
        return self._status_after("SolveNow", canceller_pb2.SolveNowRequest())

    def channel(self) -> Channel:
        """Returns the last measurement of the self-interference."""
        channel = Channel.from_response(self._connection.call("GetMeasurement", status_pb2.GetMeasurementRequest()))
        if len(channel.antenna) == 0:
            raise Error("FAILED_PRECONDITION", f"{self._connection.addr}: the node has no canceller's measurement")
        return channel

    def calibration(self) -> Calibration:
        """Returns the board's measured response at every code."""
        profile = self._connection.call("GetCalibration", canceller_pb2.GetCalibrationRequest()).profile
        every = itertools.product(range(profile.cf_codes), range(profile.cq_codes))
        shapes = [board_pb2.ShapeCodes(cf=cf, cq=cq) for cf, cq in every]
        requests = (canceller_pb2.GetCalibrationRequest(shapes=shapes[n:n + _SHAPES_PER_CALL])
                    for n in range(0, len(shapes), _SHAPES_PER_CALL))
        return Calibration.from_responses([self._connection.call("GetCalibration", request) for request in requests])

    def capture(self, samples: float = 200_000, *, transmit: bool = True) -> Capture:
        """Records while the node sends a test signal, or with transmit=False whatever is on the air."""
        request = capture_pb2.CaptureRequest(samples=_count(samples), transmit=transmit)
        return Capture.from_responses(self._connection.stream("Capture", request, self._connection.timeout_s))

    def send_waveform(self, waveform: ArrayLike, *, sample_rate_hz: float = 0) -> Capture:
        """Sends complex samples once, and records meanwhile. The node sets their level.

        If sample_rate_hz is given, a node with another rate refuses.
        """
        requests = iter(waveform_requests(waveform, sample_rate_hz))
        return Capture.from_responses(self._connection.stream("SendWaveform", requests, self._connection.timeout_s))

    def stream(self, samples: float | None = None, *,
               signals: Sequence[Literal["tx", "rx", "residual"]] = ("tx", "rx", "residual")) -> Stream:
        """Streams the node's signals as it runs: that many samples, or until closed."""
        names = [signals] if isinstance(signals, str) else signals
        request = capture_pb2.StreamSamplesRequest(samples=0 if samples is None else _count(samples), signals=names)
        return Stream(self._connection.stream("StreamSamples", request, None))
