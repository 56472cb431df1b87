"""What answers calls, be it servers or the engine."""

import math
import time
from datetime import timedelta
from typing import Any, Protocol

from ._messages import Fields
from ._waiting import Waiting

SEARCH_IS_CLOSED = "the search was closed before it gave its result"


class Deadline:
    def __init__(self, timeout: Any) -> None:
        """`timeout` is in seconds from now, or `None`."""
        self._end = None if timeout is None else time.monotonic() + seconds_of(timeout)

    def left(self) -> float | None:
        return None if self._end is None or self._end == math.inf else self._end - time.monotonic()


def seconds_of(timeout: Any) -> float:
    if isinstance(timeout, timedelta):
        return timeout.total_seconds()
    if not hasattr(timeout, "__float__") or math.isnan(timeout):
        raise TypeError(f"timeout: give a number of seconds, not {timeout!r:.80}")
    return float(timeout)


class Call(Protocol):
    async def read(self) -> Any:
        """The next answer, or `None` after the last. Raises `Refusal` or `Closed`."""

    def stop(self) -> None:
        """Asks a search for its best order so far."""

    def cancel(self) -> None: ...


class Link(Protocol):
    @property
    def waiting(self) -> Waiting: ...

    def start(self, method: str, request: Fields, deadline: Deadline) -> Call:
        """The request of a method that takes a stream has a `command`, and perhaps a `header`.

        With `may_stop` in it, a search heeds `stop`.
        """


async def ask(link: Link, method: str, request: Fields, timeout: float | None = None) -> Any:
    """For a method with one answer."""
    call = link.start(method, request, Deadline(timeout))
    try:
        return await call.read()
    finally:
        call.cancel()
