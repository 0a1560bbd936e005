"""Scores your own digital canceller against fded's, on your own waveform.

    python3 own_digital_canceller.py [HOST:PORT]
"""

import sys

import numpy as np
from numpy.typing import NDArray

import fde

Signal = NDArray[np.complex64]
SAMPLES, TRAINING = 40_000, 10_000


def make_waveform() -> Signal:
    """Replace this. It is noise, in the middle 80% of the band."""
    random = np.random.default_rng(1)
    spectrum = np.exp(2j * np.pi * random.random(SAMPLES)) * (np.abs(np.fft.fftfreq(SAMPLES, 1.0)) < 0.4)
    return np.fft.ifft(spectrum).astype(np.complex64)


def cancel(tx: Signal, rx: Signal) -> Signal:
    """Replace this. It fits a linear filter and a DC term to the first TRAINING samples, and subtracts them."""
    terms = np.column_stack([np.roll(tx, lag) for lag in range(-12, 13)] + [np.ones(len(tx))])
    weights = np.linalg.lstsq(terms[100:TRAINING], rx[100:TRAINING], rcond=None)[0]
    return np.asarray(rx - terms @ weights, np.complex64)


def main() -> None:
    """Prints each canceller's cancellation, on samples that neither was trained on."""
    with fde.connect(*sys.argv[1:2]) as node:
        node.wait_until_locked(or_degraded=True)
        capture = node.send_waveform(make_waveform())
    scored = slice(TRAINING, -100)
    print("Digital cancellation" + (" (simulated)" if capture.scale.status.simulated else ""))
    for name, residual in ("fded: ", capture.residual), ("yours:", cancel(capture.tx, capture.rx)):
        ratio = np.var(capture.rx[scored]) / np.mean(np.abs(residual[scored]) ** 2)
        print(f"{name} {10 * np.log10(ratio):.1f} dB")


if __name__ == "__main__":
    main()
