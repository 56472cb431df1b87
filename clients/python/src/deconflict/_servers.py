"""Calls to servers, which go on to the next address when one is away.

They all block. `grpc.aio` is not used: it overwrites a refusal that comes during an upload, and
it is tied to one event loop.
"""

import queue
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import Any

import grpc

from ._channels import CLIENT_IS_CLOSED, Channels
from ._errors import Closed
from ._link import SEARCH_IS_CLOSED, Deadline
from ._messages import SERVICE, Fields, decoded_answer, encoded
from ._refusals import Refusal
from ._waiting import waiting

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


def then_a_stop(upload: list[bytes], wants_stop: "queue.SimpleQueue[bool]") -> Iterator[bytes]:
    yield from upload
    if wants_stop.get():
        yield encoded("SolveStreamRequest", {"stop": {}})


def refusal_of(error: Any) -> Refusal:
    trailers = {key: value for key, value in error.trailing_metadata() or ()}
    return Refusal(error.code().name, error.details(), trailers.get("grpc-status-details-bin", b""))


class Servers:
    """A link. Calls stay with one server for as long as it answers."""

    def __init__(self, channels: Channels, token: str | None) -> None:
        self.channels = channels
        self.metadata = [("authorization", f"Bearer {token.strip()}")] if token else []
        self.current = 0

    def start(self, method: str, request: Fields, deadline: Deadline) -> "ServerCall":
        # Before the call, in which grpc would hide a fault behind a status.
        is_upload = SERVICE.methods_by_name[method].client_streaming
        parts = parts_of(request) if is_upload else [request]
        return ServerCall(self, method, [encoded(f"{method}Request", x) for x in parts], deadline)


class Attempt:
    """A call on one server."""

    def __init__(
        self, servers: Servers, index: int, method: str, parts: list[bytes], deadline: Deadline
    ) -> None:
        self.index = index
        self.wants_stop: queue.SimpleQueue[bool] = queue.SimpleQueue()
        described = SERVICE.methods_by_name[method]
        self._has_one_answer = not described.server_streaming
        self.has_answered = False
        streams = (described.client_streaming, described.server_streaming)
        kind = "_".join("stream" if is_stream else "unary" for is_stream in streams)
        request: Any = iter(parts) if described.client_streaming else parts[0]
        if method == "SolveStream":
            request = then_a_stop(parts, self.wants_stop)
        stub = getattr(servers.channels.to(index), kind)(
            f"/{SERVICE.full_name}/{method}", None, partial(decoded_answer, method)
        )
        begin = stub.future if self._has_one_answer else stub
        self.call = begin(request, timeout=deadline.left(), metadata=servers.metadata)
        self.call.add_done_callback(lambda _, answer=self.wants_stop: answer.put(False))

    def read(self) -> Any:
        if self._has_one_answer:
            answer = None if self.has_answered else self.call.result()
        else:
            answer = next(self.call, None)
        self.has_answered = True
        return answer


class ServerCall:
    def __init__(
        self, servers: Servers, method: str, parts: list[bytes], deadline: Deadline
    ) -> None:
        self._servers = servers
        self._method = method
        self._parts = parts
        self._deadline = deadline
        self._absences: list[str] = []
        self._losses = 0
        # An order in parts is held until it is whole, since another server would begin it again.
        self._held: deque[Any] = deque()
        self._has_ended = False
        self._refusal: Refusal | None = None
        self._is_stopped = False
        self._is_cancelled = False
        self._begin(servers.current)
        waiting().for_call(self)

    def _begin(self, index: int) -> None:
        try:
            self._attempt = Attempt(self._servers, index, self._method, self._parts, self._deadline)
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

    def read(self) -> Any:
        waiting().for_call(self)
        while not self._has_ended:
            self._check_open()
            try:
                answer = self._attempt.read()
            except (grpc.RpcError, grpc.FutureCancelledError, ValueError) as error:
                self._check_open()
                if not isinstance(error, grpc.RpcError):
                    raise
                self._go_on_after(refusal_of(error))
                continue
            if answer is None:
                self._has_ended = True
            elif self._is_passing(answer):
                return answer
            else:
                self._held.append(answer)
        if self._held:
            return self._held.popleft()
        if self._refusal:
            raise self._refusal
        return None

    def _is_passing(self, answer: Any) -> bool:
        """Whether it only tells of the moment."""
        is_progress = self._method == "SolveStream" and answer.HasField("progress")
        return is_progress or self._method == "WatchJob"

    def _go_on_after(self, refusal: Refusal) -> None:
        addresses = self._servers.channels.addresses
        index = self._attempt.index
        following = (index + 1) % len(addresses)
        if refusal.code == "UNAVAILABLE" and len(addresses) > 1:
            if self._attempt.has_answered and self._losses < MOST_LOSSES:
                # Those that were away before it answered may be back.
                self._absences.clear()
                self._losses += 1
            self._absences.append(f"{addresses[index]}: {refusal.message}")
            self._held.clear()
            self._servers.current = following
            if len(self._absences) < len(addresses):
                self._begin(following)
                return
            refusal.message = "no server answers; " + "; ".join(self._absences)
        elif refusal.code == "DEADLINE_EXCEEDED" and not self._attempt.has_answered:
            # This call has no time left, but the next need not wait for a server that may be stuck.
            self._servers.current = following
        self._refusal = refusal
        self._has_ended = True

    def stop(self) -> None:
        self._is_stopped = True
        self._attempt.wants_stop.put(True)

    def cancel(self) -> None:
        self._is_cancelled = True
        self._attempt.call.cancel()
