"""A call that ends in an order."""

from collections.abc import AsyncIterator, Iterator
from typing import Generic

from ._answers import Answer, progress_of, warn_if_broken
from ._commands import Command
from ._errors import Error, RulesNotMet, Unavailable
from ._link import Call
from ._refusals import typed_errors
from ._results import Progress, Result
from ._tables import Rows
from ._waiting import Waiting, finish


class Reading(Generic[Rows]):
    """Gathers a call's events, for any number of readers. `rows` include any further ones."""

    def __init__(self, call: Call, waiting: Waiting, rows: Rows, command: Command | None) -> None:
        self.call = call
        self._waiting = waiting
        self._rows = rows
        self._command = command
        self._answer = Answer()
        self._has_ended = False
        self._failure: Error | None = None
        self._lock = waiting.new_lock()

    async def next_progress(self) -> Progress | None:
        """`None` at the end. A strict call fails after its order, and that waits for `result`."""
        async with self._lock:
            try:
                with typed_errors(self._command.columns if self._command else None):
                    while not self._has_ended and (event := await self.call.read()) is not None:
                        self._answer.add(event)
                        if event.WhichOneof("event") == "progress":
                            return progress_of(event.progress)
            except Error as failure:
                self._failure = failure
            self._has_ended = True
        if self._failure and not isinstance(self._failure, RulesNotMet):
            raise self._failure
        return None

    async def whole(self) -> Answer:
        while await self.next_progress():
            pass
        if self._answer.summary is None:
            raise Unavailable("the server ended its answer early")
        return self._answer

    async def result(self, *, warns: bool = True) -> Result[Rows]:
        answer = await self.whole()
        size = sum(len(chunk.rows) + len(chunk.unplaced) for chunk in answer.chunks)
        result = await self._waiting.compute(lambda: answer.result(self._rows, self._command), size)
        if isinstance(self._failure, RulesNotMet):
            self._failure.result = result
            raise self._failure
        if warns:
            warn_if_broken([result])
        return result


class Search(Generic[Rows]):
    """A search under way. Iterate over it for its progress."""

    def __init__(self, reading: Reading[Rows]) -> None:
        self._reading = reading

    def __iter__(self) -> Iterator[Progress]:
        return iter(lambda: finish(self._reading.next_progress()), None)

    def stop(self) -> None:
        """Asks for the best order so far."""
        self._reading.call.stop()

    def close(self) -> None:
        """Cancels the search, if it has not ended."""
        self._reading.call.cancel()

    def result(self) -> Result[Rows]:
        """Waits for the end."""
        return finish(self._reading.result())


class AsyncSearch(Generic[Rows]):
    """As `Search`, for asyncio."""

    def __init__(self, reading: Reading[Rows]) -> None:
        self._reading = reading

    async def __aiter__(self) -> AsyncIterator[Progress]:
        while progress := await self._reading.next_progress():
            yield progress

    def stop(self) -> None:
        self._reading.call.stop()

    def close(self) -> None:
        self._reading.call.cancel()

    async def result(self) -> Result[Rows]:
        return await self._reading.result()
