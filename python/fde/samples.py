"""Captures, waveforms and streams of samples, as arrays."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fde.connection import Error
from fde.v1 import capture_pb2, status_pb2

Samples = NDArray[np.complex64]

_WIRE_TYPE = "<c8"
_PART_SAMPLES = 4096  # keeps each message of an upload within the node's limit on a request


def _decode(data: bytes) -> Samples:
    return np.frombuffer(data, _WIRE_TYPE).astype(np.complex64)


@dataclass(frozen=True, eq=False)
class Scale:
    """What samples mean. One of magnitude 1 has the full-scale power."""

    sample_rate_hz: float
    center_hz: float
    tx_full_scale_dbm: float
    rx_full_scale_dbm: float
    status: status_pb2.Status

    @classmethod
    def from_header(cls, header: capture_pb2.CaptureHeader) -> "Scale":
        """Converts the API's message."""
        return cls(header.sample_rate_hz, header.center_hz, header.tx_full_scale_dbm, header.rx_full_scale_dbm,
                   header.status)


@dataclass(frozen=True, eq=False)
class Capture:
    """What was sent, what was received, and what the digital canceller left. tx[n]'s main echo is rx[n]."""

    tx: Samples
    rx: Samples
    residual: Samples
    scale: Scale

    @classmethod
    def from_responses(
        cls, responses: Iterator[capture_pb2.CaptureResponse | capture_pb2.SendWaveformResponse]
    ) -> "Capture":
        """Joins a header and its chunks."""
        header = next(responses).header
        chunks = [response.chunk for response in responses]
        tx, rx, residual = (_decode(b"".join(getattr(c, name) for c in chunks)) for name in ("tx", "rx", "residual"))
        if not len(tx) == len(rx) == len(residual) == header.samples:
            raise Error("DATA_LOSS", f"the capture ended after {len(rx)} of {header.samples} samples")
        return cls(tx, rx, residual, Scale.from_header(header))


@dataclass(frozen=True, eq=False)
class Block:
    """An unbroken span of a stream. A signal that was not asked for is empty."""

    offset: int  #: of the first sample since the stream began, lost ones included
    gap: int  #: how many samples were lost just before it
    tx: Samples
    rx: Samples
    residual: Samples


class Stream:
    """Yields blocks until it is closed, as a `with` block does."""

    def __init__(self, responses: Generator[capture_pb2.StreamSamplesResponse, None, None]) -> None:
        self._responses = responses
        self.scale = Scale.from_header(next(responses).header)

    def __iter__(self) -> "Stream":
        return self

    def __next__(self) -> Block:
        block = next(self._responses).block
        return Block(block.offset, block.gap, _decode(block.tx), _decode(block.rx), _decode(block.residual))

    def close(self) -> None:
        """Ends the stream."""
        self._responses.close()

    def __enter__(self) -> "Stream":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def waveform_requests(waveform: ArrayLike, sample_rate_hz: float) -> list[capture_pb2.SendWaveformRequest]:
    """Splits a waveform into the messages of SendWaveform."""
    samples = np.asarray(waveform, np.complex128)
    if samples.ndim != 1:
        raise ValueError(f"a waveform is one row of complex samples, not an array of shape {samples.shape}")
    peak = np.max(np.abs(samples), initial=0)
    if not 0 < peak < np.inf:
        raise ValueError("the waveform must be finite, and not empty or all zeros")
    wire = (samples / peak).astype(_WIRE_TYPE)  # the node sets the level, and any level must survive 32 bits
    first = capture_pb2.SendWaveformRequest(samples=len(wire), sample_rate_hz=sample_rate_hz)
    starts = range(0, len(wire), _PART_SAMPLES)
    return [first] + [capture_pb2.SendWaveformRequest(iq=wire[n:n + _PART_SAMPLES].tobytes()) for n in starts]
