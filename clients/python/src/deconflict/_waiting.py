"""The two ways to wait. Every call is written once, as a coroutine, and waits only through these.

Under `Blocking` such a coroutine is never suspended, so `finish` runs it with no event loop.
"""

import asyncio
import contextvars
import os
import threading
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextlib import AbstractAsyncContextManager
from typing import Any, Protocol, TypeVar

from ._notes import CALLER, caller

T = TypeVar("T")
Lock = AbstractAsyncContextManager[Any]

# Work on so many rows takes about as long as starting a thread for it.
FEW_ROWS = 200


class Waiting(Protocol):
    async def compute(self, work: Callable[[], T], rows: int | None) -> T:
        """`rows` is about how many it handles, if that is known."""

    async def pause(self, seconds: float) -> None: ...

    def new_lock(self) -> Lock: ...


class ThreadLock:
    """It has one for each process, since a fork copies a lock as it is held.

    Ctrl-C may leave it held too, so its thread can take it again.
    """

    def __init__(self) -> None:
        self._locks: dict[int, threading.RLock] = {}

    async def __aenter__(self) -> None:
        self._locks.setdefault(os.getpid(), threading.RLock()).acquire()

    async def __aexit__(self, *_: object) -> None:
        self._locks[os.getpid()].release()


class Blocking:
    async def compute(self, work: Callable[[], T], rows: int | None) -> T:
        return work()

    async def pause(self, seconds: float) -> None:
        time.sleep(seconds)

    def new_lock(self) -> Lock:
        return ThreadLock()


class Awaiting:
    async def compute(self, work: Callable[[], T], rows: int | None) -> T:
        return work() if rows is not None and rows <= FEW_ROWS else await in_thread(work)

    async def pause(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    def new_lock(self) -> Lock:
        return asyncio.Lock()


def finish(blocking: Coroutine[Any, Any, T]) -> T:
    try:
        blocking.send(None)
    except StopIteration as end:
        value: T = end.value
        return value
    raise AssertionError("a blocking call was suspended")


async def in_thread(work: Callable[[], T]) -> T:
    """Each has its own thread: in a pool, a few long waits would hold up all other calls."""
    context = contextvars.copy_context()
    context.run(CALLER.set, caller())
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(context.run(work))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="deconflict", daemon=True).start()
    return await asyncio.wrap_future(outcome)
