"""The connections to a client's servers."""

import os
from collections.abc import Iterable
from typing import Any

import grpc

from ._errors import Closed

CLIENT_IS_CLOSED = "the client is closed; make another"
OPTIONS = [
    ("grpc.max_reconnect_backoff_ms", 2000),
    ("grpc.keepalive_time_ms", 30_000),
    # The answer to a batch comes whole.
    ("grpc.max_receive_message_length", -1),
    # Otherwise a forked process would be given its parent's connection.
    ("grpc.use_local_subchannel_pool", 1),
]
# With another address to go to, a server is given up on sooner.
IMPATIENT = {
    # In spite of its name, this is how long a connection may take.
    "grpc.min_reconnect_backoff_ms": 3000,
    "grpc.keepalive_time_ms": 5000,
    # Releases of grpc differ in which of these two is the wait for a ping's answer.
    "grpc.keepalive_timeout_ms": 10_000,
    "grpc.http2.ping_timeout_ms": 10_000,
    "grpc.http2.max_pings_without_data": 0,
}


def listed(address: str | Iterable[str]) -> list[str]:
    # grpc's own lists of IP addresses are one target to it.
    if isinstance(address, str) and not address.startswith(("ipv4:", "ipv6:", "unix:")):
        address = address.split(",")
    addresses = [address] if isinstance(address, str) else [str(x).strip() for x in address]
    if not addresses or "" in addresses:
        raise ValueError("address: give host:port, or several of them, and no empty one")
    return addresses


def target_of(address: str, has_certificate: bool) -> tuple[str, bool]:
    """With whether it has TLS."""
    scheme, _, target = address.rstrip("/").rpartition("://")
    if scheme not in ("", "http", "https") or (scheme == "http" and has_certificate):
        raise ValueError(f"{address!r}: give host:port, with https:// before it for TLS")
    return target, scheme == "https" or has_certificate


class Channels:
    """Each is made when it is first needed, and anew in a forked process."""

    def __init__(
        self, address: str | Iterable[str], ca: bytes | None, cert: bytes | None, key: bytes | None
    ) -> None:
        for name, pem in [("ca", ca), ("cert", cert), ("key", key)]:
            if not isinstance(pem, bytes | None):
                raise TypeError(f"{name}: give the PEM file's bytes, as from Path.read_bytes()")
        self.addresses = listed(address)
        self.is_closed = False
        self._targets = [target_of(each, bool(ca or cert)) for each in self.addresses]
        self._credentials = grpc.ssl_channel_credentials(ca, key, cert)
        self._open: dict[tuple[int, int], Any] = {}

    def to(self, index: int) -> Any:
        key = (os.getpid(), index)
        if key not in self._open and not self.is_closed:
            self._open.setdefault(key, self._connect(index))
        if self.is_closed:
            self.close()
            raise Closed(CLIENT_IS_CLOSED)
        return self._open[key]

    def _connect(self, index: int) -> Any:
        target, has_tls = self._targets[index]
        options = list((dict(OPTIONS) | IMPATIENT).items()) if len(self.addresses) > 1 else OPTIONS
        if has_tls:
            return grpc.secure_channel(target, self._credentials, options)
        return grpc.insecure_channel(target, options)

    def close(self) -> None:
        self.is_closed = True
        for (process, _), channel in list(self._open.items()):
            if process == os.getpid():
                channel.close()
