"""Blocking calls as coroutines. Cancelling one cancels the call that it waits for."""

import asyncio
import contextvars
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import Future
from typing import TypeVar

from ._notes import CALLER, caller
from ._waiting import WAITING, Waiting

T = TypeVar("T")


async def in_thread(work: Callable[[], T], waiting: Waiting | None = None) -> T:
    """Each has its own thread: in a pool, a few long searches would hold up all other calls."""
    waiting = waiting or Waiting()
    context = contextvars.copy_context()
    context.run(WAITING.set, waiting)
    context.run(CALLER.set, caller())
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(context.run(work))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="deconflict", daemon=True).start()
    try:
        return await asyncio.wrap_future(outcome)
    except asyncio.CancelledError:
        waiting.cancel()
        raise


async def each_in_thread(items: Iterator[T], waiting: Waiting) -> AsyncIterator[T]:
    while (item := await in_thread(lambda: next(items, None), waiting)) is not None:
        yield item
