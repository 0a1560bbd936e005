"""Scores your own choice of the RF canceller's codes against fded's, on a running node.

    python3 own_rf_algorithm.py [HOST:PORT]
"""

import sys

import numpy as np

import fde


def choose_codes(channel: fde.Channel, board: fde.Calibration) -> list[fde.Tap]:
    """Replace this. It sets one tap at a time against what the others leave, and goes round a few times."""
    count = len(board.att)
    taps = [fde.Tap(0, 0, 0, 0)] * count
    outputs = np.zeros((count, len(channel.freqs_hz)), complex)
    for t in list(range(count)) * 20:
        target = channel.antenna - outputs.sum(axis=0) + outputs[t]
        shapes = board.shapes[t]
        energy = np.sum(np.abs(shapes) ** 2, axis=-1)
        ideal = shapes.conj() @ target / energy  # each shape's best weight, by least squares
        phase = np.argmin(np.abs(np.angle(ideal[..., None] / (board.att[t, 0] * board.phase[t]))), axis=-1)
        weights = board.phase[t, phase][..., None] * board.att[t]
        error = energy[..., None] * (np.abs(weights - ideal[..., None]) ** 2 - np.abs(ideal[..., None]) ** 2)
        cf, cq, att = (int(code) for code in np.unravel_index(np.argmin(error), error.shape))
        taps[t] = fde.Tap(att, int(phase[cf, cq]), cf, cq)
        outputs[t] = weights[cf, cq, att] * shapes[cf, cq]
    return taps


def main() -> None:
    """Prints the RF cancellation that the node measures with each setting."""
    with fde.connect(*sys.argv[1:2]) as node:
        node.wait_until_locked(or_degraded=True)
        with node.temporary():  # the node gets its board back, however this ends
            ours = node.solve_now()
            channel, board = node.channel(), node.calibration()
            taps = choose_codes(channel, board)
            yours = node.set_codes(taps)
    predicted_db = -10 * np.log10(np.mean(np.abs(channel.antenna - board.response(taps)) ** 2))
    print("RF cancellation" + (" (simulated)" if ours.simulated else ""))
    print(f"fded:  {ours.rf_sic_db:.1f} dB")
    print(f"yours: {yours.rf_sic_db:.1f} dB (predicted: {predicted_db:.1f} dB)")


if __name__ == "__main__":
    main()
