"""The connections to a client's servers."""

import asyncio
import os
from collections.abc import Iterable
from typing import Any, NamedTuple

import grpc

from ._errors import Closed

CLIENT_IS_CLOSED = "the client is closed; make another"
OPTIONS = {
    "grpc.max_reconnect_backoff_ms": 2000,
    "grpc.keepalive_time_ms": 30_000,
    # The answer to a batch comes whole.
    "grpc.max_receive_message_length": -1,
    # Otherwise a forked process would be given its parent's connection.
    "grpc.use_local_subchannel_pool": 1,
}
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


class Key(NamedTuple):
    process: int
    address: int
    loop: asyncio.AbstractEventLoop | None


class Channels:
    """Each is made when it is first needed: for each process, and for asyncio, for each loop."""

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
        self._open: dict[Key, Any] = {}

    def to(self, index: int, loop: asyncio.AbstractEventLoop | None) -> Any:
        """Without a `loop`, its calls block."""
        if self.is_closed:
            raise Closed(CLIENT_IS_CLOSED)
        key = Key(os.getpid(), index, loop)
        if key not in self._open:
            for other in self._own():
                if other.loop and other.loop.is_closed():
                    self._open.pop(other, None)
            self._open.setdefault(key, self._connect(index, grpc.aio if loop else grpc))
        return self._open[key]

    def _own(self) -> list[Key]:
        """A parent's channels are left as they are: to close one here could end its calls."""
        return [key for key in list(self._open) if key.process == os.getpid()]

    def _connect(self, index: int, module: Any) -> Any:
        target, has_tls = self._targets[index]
        options = list((OPTIONS | IMPATIENT if len(self.addresses) > 1 else OPTIONS).items())
        if has_tls:
            return module.secure_channel(target, self._credentials, options)
        return module.insecure_channel(target, options)

    async def close(self) -> None:
        self.is_closed = True
        for key in self._own():
            closing = self._open[key].close()
            if key.loop:
                await closing
