#!/usr/bin/env python3
"""Switches an fded node between half and full duplex, and prints its telemetry as CSV.

Run generate.sh once first. The node ends in the mode that it was asked for before.
"""

import argparse
import csv
import itertools
import sys
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path

import grpc

try:
    from fde.v1 import control_pb2, node_pb2_grpc, status_pb2
except ModuleNotFoundError as missing:
    sys.exit(f"duplex.py: {missing}: install protobuf for Python, and run generate.sh")

RUNNING = ("locked", "degraded")
COLUMNS = ("radio_time_s", "state", "mode", "tx_power_dbm", "rf_sic_db", "total_sic_db", "noise_rise_db")


class Node:
    """One node, with a time limit on every call."""

    def __init__(self, channel: grpc.Channel, timeout_s: float) -> None:
        self.stub = node_pb2_grpc.NodeServiceStub(channel)
        self.timeout_s = timeout_s

    def telemetry(self, timeout_s: float) -> Generator[status_pb2.Status, None, None]:
        """Yields the status now, and then about once a second."""
        stream = self.stub.StreamTelemetry(status_pb2.StreamTelemetryRequest(), timeout=timeout_s)
        try:
            for update in stream:
                if update.missed:
                    print(f"duplex.py: read too slowly, and missed {update.missed} updates", file=sys.stderr)
                yield update.status
        finally:
            stream.cancel()

    def wait_until_running(self) -> status_pb2.Status:
        """Returns the first status after calibration."""
        with closing(self.telemetry(self.timeout_s)) as statuses:
            for status in statuses:
                if status.state in RUNNING:
                    return status
                if status.state == "fault":
                    raise RuntimeError(f"the node is at fault: {status.reason}")
        raise RuntimeError("the node ended its telemetry")

    def read(self, count: int) -> Iterator[status_pb2.Status]:
        """Yields that many statuses."""
        with closing(self.telemetry(count + self.timeout_s)) as statuses:
            yield from itertools.islice(statuses, count)

    def set_mode(self, mode: str) -> status_pb2.Status:
        """Asks for a mode. The node stays in "hd" while its cancellation is too poor for "fd"."""
        response: control_pb2.SetModeResponse = self.stub.SetMode(
            control_pb2.SetModeRequest(mode=mode), timeout=self.timeout_s
        )
        return response.status


def connect(addr: str, ca: Path | None, cert: Path | None, key: Path | None) -> grpc.Channel:
    """Opens a channel, with TLS if the three files are given."""
    options = [("grpc.enable_http_proxy", 0)]
    if not (ca and cert and key):
        return grpc.insecure_channel(addr, options)
    credentials = grpc.ssl_channel_credentials(
        root_certificates=ca.read_bytes(), private_key=key.read_bytes(), certificate_chain=cert.read_bytes()
    )
    return grpc.secure_channel(addr, credentials, options)


def print_telemetry(node: Node, count: int) -> None:
    """Prints a row for each update."""
    rows = csv.writer(sys.stdout, lineterminator="\n")
    for status in node.read(count):
        values = (getattr(status, column) for column in COLUMNS)
        rows.writerow(f"{value:.2f}" if isinstance(value, float) else value for value in values)
        sys.stdout.flush()


def run(node: Node, modes: list[str], count: int) -> None:
    """Reads telemetry in each mode, or without any change if there are none."""
    before = node.wait_until_running()
    if before.simulated:
        print("duplex.py: these figures are simulated", file=sys.stderr)
    print(",".join(COLUMNS))
    if not modes:
        print_telemetry(node, count)
        return
    try:
        for mode in modes:
            status = node.set_mode(mode)
            if status.mode != mode:
                print(f"duplex.py: the node stays in {status.mode}: {status.mode_reason}", file=sys.stderr)
            print_telemetry(node, count)
    finally:
        node.set_mode(before.wanted_mode)


def parse_arguments() -> argparse.Namespace:
    """Reads the command line, and exits with status 2 if it is wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--addr", default="127.0.0.1:7900", help="HOST:PORT or unix:PATH (default %(default)s)")
    parser.add_argument("--modes", nargs="*", choices=("hd", "fd"), default=["hd", "fd"],
                        help="the modes to go through (default hd fd); none only reads")
    parser.add_argument("--updates", type=int, default=3, help="how many to read in each mode (default %(default)s)")
    parser.add_argument("--timeout", type=float, default=120, help="seconds to wait for the node (default %(default)s)")
    parser.add_argument("--tls-ca", type=Path, help="the testbed's CA")
    parser.add_argument("--tls-cert", type=Path, help="your certificate")
    parser.add_argument("--tls-key", type=Path, help="your key")
    args = parser.parse_args()
    tls = (args.tls_ca, args.tls_cert, args.tls_key)
    if any(tls) and not all(tls):
        parser.error("give --tls-ca, --tls-cert and --tls-key together")
    if args.updates < 1 or not 0 < args.timeout < float("inf"):
        parser.error("--updates and --timeout must be positive")
    return args


def main() -> None:
    """Runs the example, and turns a failure into one line and exit status 1."""
    args = parse_arguments()
    try:
        with connect(args.addr, args.tls_ca, args.tls_cert, args.tls_key) as channel:
            run(Node(channel, args.timeout), args.modes, args.updates)
    except grpc.RpcError as error:
        sys.exit(f"duplex.py: {args.addr}: {error.code().name}: {error.details()}")
    except (OSError, RuntimeError) as error:
        sys.exit(f"duplex.py: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
