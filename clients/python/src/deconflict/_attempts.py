"""A call on one server, by one of grpc's two interfaces."""

import os
import queue
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import grpc

from ._link import Deadline
from ._messages import SERVICE, decoded_answer, encoded
from ._waiting import in_thread

# With an earlier grpcio, a process that has used `grpc.aio` hangs or crashes once it forks.
AIO_ALLOWS_FORKS = [int(part) for part in grpc.__version__.split(".")[:2]] >= [1, 80]


@dataclass(frozen=True)
class Request:
    method: str
    parts: list[bytes]
    may_stop: bool
    deadline: Deadline
    metadata: list[tuple[str, str]]

    @property
    def has_one_answer(self) -> bool:
        return not SERVICE.methods_by_name[self.method].server_streaming

    def stub_on(self, channel: Any) -> Any:
        described = SERVICE.methods_by_name[self.method]
        streams = (described.client_streaming, described.server_streaming)
        kind = "_".join("stream" if is_stream else "unary" for is_stream in streams)
        path = f"/{SERVICE.full_name}/{self.method}"
        return getattr(channel, kind)(path, None, partial(decoded_answer, self.method))

    def send(self, stub: Any, parts: Iterator[bytes]) -> Any:
        is_upload = SERVICE.methods_by_name[self.method].client_streaming
        sent = parts if is_upload else next(parts)
        return stub(sent, timeout=self.deadline.left(), metadata=self.metadata)


class Attempt(Protocol):
    async def read(self) -> Any:
        """The next answer, or `None` after the last of a stream. Raises grpc's errors."""

    def stop(self) -> None: ...

    def cancel(self) -> None: ...


def then_a_stop(upload: list[bytes], wants_stop: "queue.SimpleQueue[bool]") -> Iterator[bytes]:
    yield from upload
    if wants_stop.get():
        yield encoded("SolveStreamRequest", {"stop": {}})


class BlockingAttempt:
    def __init__(self, request: Request, channel: Any) -> None:
        self._has_one_answer = request.has_one_answer
        self._wants_stop: queue.SimpleQueue[bool] = queue.SimpleQueue()
        parts = iter(request.parts)
        if request.may_stop:
            parts = then_a_stop(request.parts, self._wants_stop)
        stub = request.stub_on(channel)
        self._call = request.send(stub.future if self._has_one_answer else stub, parts)
        self._call.add_done_callback(lambda _, answer=self._wants_stop: answer.put(False))

    def _wait(self) -> Any:
        return self._call.result() if self._has_one_answer else next(self._call, None)

    async def read(self) -> Any:
        return self._wait()

    def stop(self) -> None:
        self._wants_stop.put(True)

    def cancel(self) -> None:
        self._call.cancel()


class ThreadedAttempt(BlockingAttempt):
    """For asyncio, where `grpc.aio` will not do. It takes several times the processor's time."""

    async def read(self) -> Any:
        return await in_thread(self._wait)


class AioAttempt:
    """If a write fails because the server has ended the call, this loses the call's status."""

    _process: int | None = None

    @classmethod
    def suits(cls, request: Request) -> bool:
        """A stop may be such a write. And `grpc.aio` has a thread, which a fork leaves behind."""
        return AIO_ALLOWS_FORKS and not request.may_stop and cls._process in (None, os.getpid())

    def __init__(self, request: Request, channel: Any) -> None:
        AioAttempt._process = os.getpid()
        self._has_one_answer = request.has_one_answer
        self._call = request.send(request.stub_on(channel), iter(request.parts))

    async def read(self) -> Any:
        answer = await (self._call if self._has_one_answer else self._call.read())
        return None if answer is grpc.aio.EOF else answer

    def stop(self) -> None:
        raise AssertionError("the request said that it would not be stopped")

    def cancel(self) -> None:
        self._call.cancel()


def has_lost_its_status(error: Any) -> bool:
    is_from_grpc = "Internal error from Core" in (error.details() or "")
    return is_from_grpc and isinstance(error, grpc.aio.AioRpcError)
