"""Calls to servers, which go on to the next address when one is away."""

import asyncio
from collections import deque
from collections.abc import Iterator
from typing import Any
from weakref import WeakSet

import grpc

from ._attempts import (
    AioAttempt,
    Attempt,
    BlockingAttempt,
    Request,
    ThreadedAttempt,
    has_lost_its_status,
)
from ._channels import CLIENT_IS_CLOSED, Channels
from ._errors import Closed
from ._link import SEARCH_IS_CLOSED, Deadline
from ._messages import SERVICE, Fields, encoded
from ._refusals import Refusal
from ._waiting import Blocking, Waiting

PART_BYTES = 1 << 20
# A call that has seen so many servers go while they answered it may be what ends them.
MOST_LOSSES = 10


def parts_of(request: Fields) -> Iterator[Fields]:
    yield {"header": request.get("header", {})}
    command = request["command"]
    if sum(len(file["data"]) for file in command["files"]) <= PART_BYTES:
        yield {"command": command}
    else:
        yield {"command": command | {"files": []}}
        for file in command["files"]:
            for start in range(0, len(file["data"]), PART_BYTES):
                piece = file | {"data": file["data"][start : start + PART_BYTES]}
                yield {"command": {"files": [piece]}}
    yield {"commit": {}}


def refusal_of(error: Any) -> Refusal:
    trailers = {key: value for key, value in error.trailing_metadata() or ()}
    return Refusal(error.code().name, error.details(), trailers.get("grpc-status-details-bin", b""))


class Servers:
    """A link. Calls stay with one server for as long as it answers."""

    def __init__(self, channels: Channels, token: str | None, waiting: Waiting) -> None:
        self.channels = channels
        self.waiting = waiting
        self.current = 0
        self._metadata = [("authorization", f"Bearer {token.strip()}")] if token else []
        self._on_loops: WeakSet[AioAttempt] = WeakSet()

    def start(self, method: str, request: Fields, deadline: Deadline) -> "ServerCall":
        # Before the call, in which grpc would hide a fault behind a status.
        is_upload = SERVICE.methods_by_name[method].client_streaming
        parts = [
            encoded(f"{method}Request", x) for x in (parts_of(request) if is_upload else [request])
        ]
        may_stop = request.get("may_stop", False)
        return ServerCall(self, Request(method, parts, may_stop, deadline, self._metadata))

    def attempt(self, index: int, request: Request, avoids_aio: bool) -> Attempt:
        if isinstance(self.waiting, Blocking):
            return BlockingAttempt(request, self.channels.to(index, None))
        if avoids_aio or not AioAttempt.suits(request):
            return ThreadedAttempt(request, self.channels.to(index, None))
        attempt = AioAttempt(request, self.channels.to(index, asyncio.get_running_loop()))
        self._on_loops.add(attempt)
        return attempt

    async def close(self) -> None:
        self.channels.is_closed = True
        # A blocking channel ends its own calls.
        for attempt in list(self._on_loops):
            attempt.cancel()
        await self.channels.close()


class ServerCall:
    def __init__(self, servers: Servers, request: Request) -> None:
        self._servers = servers
        self._request = request
        self._absences: list[str] = []
        self._losses = 0
        # An order in parts is held until it is whole, since another server would begin it again.
        self._held: deque[Any] = deque()
        self._has_ended = False
        self._refusal: Refusal | None = None
        self._is_stopped = False
        self._is_cancelled = False
        self._begin(servers.current)

    def _begin(self, index: int, *, avoids_aio: bool = False) -> None:
        self._index = index
        self._has_answered = False
        self._held.clear()
        try:
            self._attempt = self._servers.attempt(index, self._request, avoids_aio)
        except ValueError:
            self._check_open()
            raise
        if self._is_stopped:
            self.stop()
        if self._is_cancelled:
            self.cancel()

    def _check_open(self) -> None:
        if self._servers.channels.is_closed:
            raise Closed(CLIENT_IS_CLOSED) from None
        if self._is_cancelled:
            raise Closed(SEARCH_IS_CLOSED) from None

    async def read(self) -> Any:
        while not self._has_ended:
            self._check_open()
            try:
                answer = await self._attempt.read()
            except grpc.RpcError as error:
                self._check_open()
                self._go_on_after(error)
                continue
            except (grpc.FutureCancelledError, ValueError):
                self._check_open()
                raise
            except asyncio.CancelledError:
                # grpc.aio says the same when its call is cancelled, and not the task.
                if self._servers.channels.is_closed and isinstance(self._attempt, AioAttempt):
                    self._check_open()
                self.cancel()
                raise
            self._has_answered = True
            self._has_ended = answer is None or self._request.has_one_answer
            if answer is not None and self._is_passing(answer):
                return answer
            if answer is not None:
                self._held.append(answer)
        if self._held:
            return self._held.popleft()
        if self._refusal:
            raise self._refusal
        return None

    def _is_passing(self, answer: Any) -> bool:
        """Whether it only tells of the moment."""
        method = self._request.method
        return method == "WatchJob" or (method == "SolveStream" and answer.HasField("progress"))

    def _go_on_after(self, error: Any) -> None:
        if has_lost_its_status(error):
            # The upload was cut short, so nothing has been done, and asking again tells why.
            self._begin(self._index, avoids_aio=True)
            return
        refusal = refusal_of(error)
        addresses = self._servers.channels.addresses
        following = (self._index + 1) % len(addresses)
        if refusal.code == "UNAVAILABLE" and len(addresses) > 1:
            if self._has_answered and self._losses < MOST_LOSSES:
                # Those that were away before it answered may be back.
                self._absences.clear()
                self._losses += 1
            self._absences.append(f"{addresses[self._index]}: {refusal.message}")
            self._servers.current = following
            if len(self._absences) < len(addresses):
                self._begin(following)
                return
            refusal.message = "no server answers; " + "; ".join(self._absences)
        elif refusal.code == "DEADLINE_EXCEEDED" and not self._has_answered:
            # This call has no time left, but the next need not wait for a server that may be stuck.
            self._servers.current = following
        self._refusal = refusal
        self._has_ended = True

    def stop(self) -> None:
        self._is_stopped = True
        self._attempt.stop()

    def cancel(self) -> None:
        self._is_cancelled = True
        self._attempt.cancel()
