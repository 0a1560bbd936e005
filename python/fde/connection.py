"""The gRPC channel, its errors, and the lease that makes changes temporary."""

import os
import threading
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import grpc

from fde.v1 import capture_pb2_grpc, control_pb2, node_pb2_grpc, operator_pb2_grpc, status_pb2

File = str | os.PathLike[str]


class Error(Exception):
    """A call failed. `code` is gRPC's name for why, such as "OUT_OF_RANGE" or "UNAVAILABLE"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


def _open_channel(addr: str, ca: File | None, cert: File | None, key: File | None) -> grpc.Channel:
    options = [
        ("grpc.enable_http_proxy", 0),
        # Without pings, a stream from a host that lost power would wait for ever.
        ("grpc.keepalive_time_ms", 10_000),
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.max_reconnect_backoff_ms", 1000),
    ]
    if ca is None and cert is None and key is None:
        return grpc.insecure_channel(addr, options)
    if ca is None or cert is None or key is None:
        raise ValueError("give ca, cert and key together")
    ca_pem, cert_pem, key_pem = (Path(file).expanduser().read_bytes() for file in (ca, cert, key))
    return grpc.secure_channel(addr, grpc.ssl_channel_credentials(ca_pem, key_pem, cert_pem), options)


class Connection:
    """Makes calls by their names in the API, with a time limit and any lease."""

    def __init__(self, addr: str, ca: File | None, cert: File | None, key: File | None, timeout_s: float) -> None:
        self.addr = addr
        self.timeout_s = timeout_s
        self.channel = _open_channel(addr, ca, cert, key)
        stubs = node_pb2_grpc.NodeServiceStub, operator_pb2_grpc.OperatorServiceStub, capture_pb2_grpc.SampleServiceStub
        self._methods = {name: method for stub in stubs for name, method in vars(stub(self.channel)).items()}
        self._metadata: tuple[tuple[str, str], ...] = ()

    def _explain(self, failure: grpc.RpcError) -> Error:
        code, message = failure.code().name, failure.details()
        if code == "UNAVAILABLE":
            message = f"cannot reach the node (is fded running, and does it want TLS?): {message}"
        elif code == "DEADLINE_EXCEEDED":
            message = f"the node did not answer in time: {message}"
        return Error(code, f"{self.addr}: {message}")

    def call(self, method: str, request: object) -> Any:
        """Returns the one response."""
        try:
            return self._methods[method](request, timeout=self.timeout_s, metadata=self._metadata)
        except grpc.RpcError as failure:
            raise self._explain(failure) from None

    def stream(self, method: str, request: object, timeout_s: float | None) -> Generator[Any, None, None]:
        """Yields each response. Closing the generator ends the call."""
        responses = self._methods[method](request, timeout=timeout_s, metadata=self._metadata)
        try:
            yield from responses
        except grpc.RpcError as failure:
            raise self._explain(failure) from None
        finally:
            responses.cancel()

    @contextmanager
    def lease(self) -> Iterator[None]:
        """Holds a lease, and renews it from a thread while the caller computes."""
        begun: control_pb2.BeginLeaseResponse = self.call("BeginLease", control_pb2.BeginLeaseRequest())
        self._metadata = (("fde-lease", begun.lease),)
        done = threading.Event()

        def renew() -> None:
            while not done.wait(begun.timeout_s / 6):
                try:
                    self.call("GetStatus", status_pb2.GetStatusRequest())
                except Error:
                    continue  # if the lease has lapsed, the caller's next change says so

        threading.Thread(target=renew, name="fde lease", daemon=True).start()
        try:
            yield
        finally:
            done.set()
            try:
                self.call("EndLease", control_pb2.EndLeaseRequest())
            finally:
                self._metadata = ()
