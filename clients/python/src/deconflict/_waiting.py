"""How a coroutine that is cancelled ends the wait of its thread."""

import threading
from contextvars import ContextVar

from ._errors import Closed
from ._link import Call


class Waiting:
    """What a thread waits for on behalf of a coroutine, which may be cancelled."""

    def __init__(self) -> None:
        self._call: Call | None = None
        self._cancelled = threading.Event()

    def for_call(self, call: Call) -> None:
        self._call = call
        if self._cancelled.is_set():
            call.cancel()

    def for_seconds(self, seconds: float) -> None:
        if self._cancelled.wait(seconds):
            raise Closed("the call was cancelled")

    def cancel(self) -> None:
        self._cancelled.set()
        if self._call:
            self._call.cancel()


WAITING: ContextVar[Waiting | None] = ContextVar("waiting", default=None)


def waiting() -> Waiting:
    return WAITING.get() or Waiting()
