"""The self-interference channel and the RF canceller's calibration, as arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fde.v1 import canceller_pb2, measurement_pb2, status_pb2

Response = NDArray[np.complex128]


class Tap(NamedTuple):
    """One tap's codes: attenuator, phase shifter, filter centre and filter Q."""

    att: int
    phase: int
    cf: int
    cq: int


def _vector(vector: measurement_pb2.ComplexVector) -> Response:
    return np.array([complex(re, im) for re, im in zip(vector.re, vector.im)], np.complex128)


@dataclass(frozen=True, eq=False)
class Channel:
    """Responses from TX to RX at each subcarrier: residual = antenna - canceller."""

    freqs_hz: NDArray[np.float64]
    antenna: Response
    canceller: Response
    residual: Response
    status: status_pb2.Status

    @classmethod
    def from_response(cls, response: status_pb2.GetMeasurementResponse) -> "Channel":
        """Converts the API's message."""
        m = response.measurement
        return cls(np.array(list(m.freqs_hz)), _vector(m.antenna), _vector(m.canceller), _vector(m.residual),
                   response.status)


@dataclass(frozen=True, eq=False)
class Calibration:
    """The board as measured. Tap t gives att[t, att] * phase[t, phase] * shapes[t, cf, cq], at each frequency."""

    freqs_hz: NDArray[np.float64]
    att: Response
    phase: Response
    shapes: Response

    @classmethod
    def from_responses(cls, responses: Sequence[canceller_pb2.GetCalibrationResponse]) -> "Calibration":
        """Joins the API's messages, which between them hold every shape."""
        first = responses[0]
        size = (len(first.taps), first.profile.cf_codes, first.profile.cq_codes, len(first.freqs_hz))
        shapes = np.full(size, np.nan, np.complex128)
        for response in responses:
            for t, tap in enumerate(response.taps):
                for shape in tap.shapes:
                    shapes[t, shape.codes.cf, shape.codes.cq] = _vector(shape.measured)
        return cls(np.array(list(first.freqs_hz)), np.array([_vector(tap.att) for tap in first.taps]),
                   np.array([_vector(tap.phase) for tap in first.taps]), shapes)

    def response(self, taps: Iterable[Sequence[int]]) -> Response:
        """Predicts `Channel.canceller` at these codes."""
        setting = [Tap(*codes) for codes in taps]
        if len(setting) != len(self.att) or min(min(codes) for codes in setting) < 0:
            raise ValueError(f"the board takes {len(self.att)} taps of codes from 0 up, not {setting}")
        total = np.zeros(len(self.freqs_hz), np.complex128)
        for t, codes in enumerate(setting):
            total += self.att[t, codes.att] * self.phase[t, codes.phase] * self.shapes[t, codes.cf, codes.cq]
        return total
