"""The server's messages and calls, made from its descriptors so that nothing is generated."""

from collections.abc import Iterator
from importlib.resources import files
from numbers import Integral
from typing import Any

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from ._rules import Command

ADDRESS = "127.0.0.1:50051"
PART_BYTES = 1 << 20
# How long a watch keeps trying to reach a server that is away, and how long it pauses.
PATIENCE_SECONDS = 300
PAUSE_SECONDS = 0.5

# A pool of its own, so that it cannot clash with code that a user generated from the same proto.
POOL: Any = descriptor_pool.DescriptorPool()
for file in descriptor_pb2.FileDescriptorSet.FromString(
    files(__package__).joinpath("ordering.binpb").read_bytes()
).file:
    POOL.Add(file)
SERVICE = POOL.FindServiceByName("deconflict.v1.OrderingService")

Message = dict[str, Any]


class Calls:
    """Makes calls on a channel of either kind. Requests are dicts."""

    def __init__(
        self,
        module: Any,
        address: str,
        token: str | None,
        ca: bytes | None,
        cert: bytes | None,
        key: bytes | None,
    ) -> None:
        scheme, _, target = address.rstrip("/").rpartition("://")
        if scheme not in ("", "http", "https") or (scheme == "http" and (ca or cert)):
            raise ValueError(f"{address!r}: give host:port, with https:// before it for TLS")
        options = [
            ("grpc.max_reconnect_backoff_ms", 2000),
            ("grpc.keepalive_time_ms", 30_000),
            # The answer to a batch comes whole.
            ("grpc.max_receive_message_length", -1),
        ]
        if scheme == "https" or ca or cert:
            self.channel = module.secure_channel(
                target, grpc.ssl_channel_credentials(ca, key, cert), options
            )
        else:
            self.channel = module.insecure_channel(target, options)
        self.metadata = [("authorization", f"Bearer {token.strip()}")] if token else []

    def __call__(self, name: str, request: Any, timeout: float | None = None) -> Any:
        method = SERVICE.methods_by_name[name]
        asked: Any = message_factory.GetMessageClass(method.input_type)
        answered = message_factory.GetMessageClass(method.output_type)
        sides = (
            "stream" if x else "unary" for x in (method.client_streaming, method.server_streaming)
        )
        call = getattr(self.channel, "_".join(sides))(
            f"/{SERVICE.full_name}/{name}",
            lambda fields: asked(**fields).SerializeToString(),
            answered.FromString,
        )
        return call(request, timeout=timeout, metadata=self.metadata)


def parts(
    command: Command, name: str = "", request_id: str = "", priority: int = 0
) -> Iterator[Message]:
    # An error in the stream itself would only cancel the call.
    if not isinstance(priority, Integral) or not -(2**31) <= priority < 2**31:
        raise ValueError(f"job_priority: give a whole number of 32 bits, not {priority!r}")
    return parts_after({"name": name, "request_id": request_id, "priority": priority}, command)


def parts_after(header: Message, command: Command) -> Iterator[Message]:
    yield {"header": header}
    yield {
        "command": {"args": command.args, "keep_rows": command.keep_rows, "caller": "CALLER_PYTHON"}
    }
    for file_name, data in command.files.items():
        for start in range(0, len(data), PART_BYTES):
            yield {
                "command": {
                    "files": [{"name": file_name, "data": data[start : start + PART_BYTES]}]
                }
            }
    yield {"commit": {}}
