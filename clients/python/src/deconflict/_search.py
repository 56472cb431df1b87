"""A call that ends in an order."""

import os
import threading
from collections.abc import Iterator
from typing import Generic

from ._answers import Answer, progress_of, warn_if_broken
from ._commands import Command
from ._errors import Error, RulesNotMet, Unavailable
from ._link import Call
from ._refusals import Columns, typed_errors
from ._results import Progress, Result
from ._tables import Rows


class Reading:
    """Gathers a call's events, for any number of threads."""

    def __init__(self, call: Call, columns: Columns | None) -> None:
        self.call = call
        self._columns = columns
        self._answer = Answer()
        self._has_ended = False
        self._failure: Error | None = None
        # One for each process, since a fork copies a lock as it is held.
        self._locks: dict[int, threading.Lock] = {}

    def next_progress(self) -> Progress | None:
        """`None` at the end. A strict call fails after its order, and that waits for `result`."""
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            return self._read_on()

    def _read_on(self) -> Progress | None:
        try:
            with typed_errors(self._columns):
                while not self._has_ended and (event := self.call.read()) is not None:
                    self._answer.add(event)
                    if event.WhichOneof("event") == "progress":
                        return progress_of(event.progress)
        except Error as failure:
            self._failure = failure
        self._has_ended = True
        if self._failure and not isinstance(self._failure, RulesNotMet):
            raise self._failure
        return None

    def whole(self) -> Answer:
        while self.next_progress():
            pass
        if self._answer.summary is None:
            raise Unavailable("the server ended its answer early")
        return self._answer

    def result(self, rows: Rows, command: Command | None) -> Result[Rows]:
        result = self.whole().result(rows, command)
        if isinstance(self._failure, RulesNotMet):
            self._failure.result = result
            raise self._failure
        return result


class Search(Generic[Rows]):
    """A search under way. Iterate over it for its progress."""

    def __init__(self, call: Call, rows: Rows, command: Command) -> None:
        self._reading = Reading(call, command.columns)
        self._rows = rows
        self._command = command

    def __iter__(self) -> Iterator[Progress]:
        return iter(self._reading.next_progress, None)

    def stop(self) -> None:
        """Asks for the best order so far."""
        self._reading.call.stop()

    def close(self) -> None:
        """Cancels the search, if it has not ended."""
        self._reading.call.cancel()

    def result(self) -> Result[Rows]:
        """Waits for the end."""
        result = self._reading.result(self._rows, self._command)
        warn_if_broken([result])
        return result
