"""Tests the installed package against a simulated node. test/service/python_test.go runs it.

The current folder holds the certificates and the node's socket, and FDE_ADDR is its TLS address.
"""

import itertools
import os
import time
import unittest
from collections.abc import Callable

import numpy as np

import fde
from fde.samples import Samples


def power_db(samples: Samples) -> float:
    return float(10 * np.log10(np.mean(np.abs(samples) ** 2)))


def connect_as(name: str) -> fde.Node:
    return fde.connect(os.environ["FDE_ADDR"], ca="ca.crt", cert=f"client-{name}.crt", key=f"client-{name}.key")


class NodeTest(unittest.TestCase):
    def setUp(self) -> None:
        self.node = connect_as("operator")
        self.addCleanup(self.node.close)
        self.locked = self.node.wait_until_locked()

    def test_status_and_telemetry(self) -> None:
        self.assertGreater(self.locked.total_sic_db, 90)
        with fde.connect("unix:fded.sock") as local:
            first, second = itertools.islice(local.telemetry(), 2)
        self.assertGreater(second.radio_time_s, first.radio_time_s)

    def test_refusals_name_the_cause(self) -> None:
        with connect_as("reader") as reader:
            self.assertEqual(reader.status().name, self.locked.name)
            calls: list[Callable[[], object]] = [
                lambda: reader.set_tx(False), lambda: reader.send_waveform([1, 1j]), reader.stream,
            ]
            for call in calls:
                with self.assertRaisesRegex(fde.Error, "operator role") as refusal:
                    call()
                self.assertEqual(refusal.exception.code, "PERMISSION_DENIED")
        with fde.connect(os.environ["FDE_ADDR"]) as plain:
            self.assertRaisesRegex(fde.Error, "TLS", plain.wait_until_locked, 0.2)
        self.assertRaisesRegex(ValueError, "together", fde.connect, ca="ca.crt")
        self.assertRaises(fde.Error, self.node.set_power, 99)
        self.assertRaises(TypeError, self.node.set_tx, "off")
        self.assertRaises(TypeError, self.node.set_codes, [(0.5, 0, 0, 0)] * 2)
        self.assertRaisesRegex(ValueError, "finite", self.node.send_waveform, [1, np.nan])
        self.assertRaisesRegex(ValueError, "shape", self.node.send_waveform, np.ones((100, 2)))
        self.assertRaisesRegex(fde.Error, "resample", self.node.send_waveform, np.ones(50_000), sample_rate_hz=1e6)

    def test_temporary_changes_last_while_python_is_busy_and_are_undone(self) -> None:
        with self.node.temporary():
            self.assertEqual(self.node.set_mode("hd").mode, "hd")
            self.assertEqual(self.node.set_mcs("qpsk-1/2").link.mcs, "qpsk-1/2")
            self.assertEqual(self.node.set_power(0).wanted_tx_power_dbm, 0)
            time.sleep(8)  # longer than a lease lasts unless it is renewed
            self.assertEqual(self.node.status().wanted_mode, "hd")
        after = self.node.status()
        self.assertEqual((after.wanted_mode, after.wanted_tx_power_dbm), ("fd", self.locked.wanted_tx_power_dbm))

    def test_tx_off_silences_the_node(self) -> None:
        self.addCleanup(self.node.set_tx, True)
        self.assertFalse(self.node.set_tx(False).tx_on)
        self.assertRaises(fde.Error, self.node.send_waveform, np.ones(100))
        with self.node.stream(1e6, signals=["tx"]) as stream:
            self.assertEqual({(block.tx.any(), len(block.rx)) for block in stream}, {(False, 0)})

    def test_calibration_explains_the_channel(self) -> None:
        channel, board = self.node.channel(), self.node.calibration()
        np.testing.assert_allclose(channel.antenna - channel.canceller, channel.residual, atol=1e-9)
        error = np.linalg.norm(board.response(self.node.codes()) - channel.canceller)
        self.assertLess(error, 0.05 * np.linalg.norm(channel.canceller))

    def test_capture_shows_the_cancellation(self) -> None:
        c = self.node.capture(5e4)
        tx_dbm = c.scale.tx_full_scale_dbm + power_db(c.tx)
        self.assertEqual((len(c.rx), c.rx.dtype, c.scale.sample_rate_hz), (50_000, np.complex64, 20e6))
        self.assertAlmostEqual(tx_dbm, c.scale.status.tx_power_dbm, delta=0.3)
        self.assertGreater(tx_dbm - c.scale.rx_full_scale_dbm - power_db(c.residual), 88)

    def test_waveform_keeps_its_shape_and_not_its_level(self) -> None:
        tone = np.exp(0.3j * np.arange(10_000))
        c = self.node.send_waveform(1e60 * tone, sample_rate_hz=20e6)
        np.testing.assert_allclose(c.tx / c.tx[0], tone, atol=1e-4)
        self.assertLess(c.scale.tx_full_scale_dbm + power_db(c.tx), c.scale.status.tx_power_dbm + 0.01)

    def test_a_slow_reader_gets_its_gaps_marked(self) -> None:
        due, deadline = 0, time.monotonic() + 120
        with self.node.stream() as stream:
            for block in stream:
                self.assertEqual(block.offset, due + block.gap)
                self.assertEqual({len(block.tx), len(block.residual)}, {len(block.rx)})
                self.assertLess(time.monotonic(), deadline)
                if block.gap:
                    return
                due += len(block.rx)
                time.sleep(0.02)
        self.fail("the stream ended")
