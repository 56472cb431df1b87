"""The blocking client."""

import queue
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Generic, Self, Unpack

import grpc

from ._answers import (
    Explanation,
    JobFilter,
    JobState,
    Progress,
    Result,
    explanation_of,
    progress_of,
    state_of,
    submission_notes,
    warn,
)
from ._batches import Batches
from ._errors import Unavailable, blaming, typed_errors
from ._events import Events
from ._rules import Command, command_of
from ._settings import Rules
from ._tables import Rows, with_further
from ._wire import ADDRESS, PATIENCE_SECONDS, PAUSE_SECONDS, Calls, Message, parts


class Search(Generic[Rows]):
    """A search under way. Iterate over it for its progress."""

    def __init__(self, calls: Calls, rows: Rows, command: Command, timeout: float | None) -> None:
        self._rows = with_further(rows, command.further)
        self._ids = command.ids
        self._gathered = Events(command.columns)
        self._wants_stop: queue.SimpleQueue[bool] = queue.SimpleQueue()
        self._call = calls("SolveStream", requests(command, self._wants_stop), timeout)
        self._events = iter(self._call)
        self._call.add_done_callback(lambda _, answer=self._wants_stop: answer.put(False))

    def __iter__(self) -> Iterator[Progress]:
        with self._gathered.reading():
            for event in self._events:
                self._gathered.add(event)
                if event.HasField("progress"):
                    yield progress_of(event.progress)

    def stop(self) -> None:
        """Asks for the best order so far."""
        self._wants_stop.put(True)

    def close(self) -> None:
        """Cancels the search, if it has not ended."""
        self._call.cancel()

    def result(self) -> Result[Rows]:
        """Waits for the end."""
        for _ in self:
            pass
        return self._gathered.result(self._rows, self._ids)


def requests(command: Command, wants_stop: queue.SimpleQueue[bool]) -> Iterator[Message]:
    yield from parts(command)
    if wants_stop.get():
        yield {"stop": {}}


class Job(Generic[Rows]):
    """A durable search on the server."""

    def __init__(self, calls: Calls, id: str, rows: Rows) -> None:
        self._calls = calls
        self.id = id
        self._rows = rows

    def state(self) -> JobState:
        with typed_errors():
            return state_of(self._calls("GetJob", {"id": self.id}).job)

    def watch(self) -> Iterator[JobState]:
        """Each state up to the last. It reconnects, for up to five minutes of absence."""
        heard = time.monotonic()
        while True:
            call = self._calls("WatchJob", {"id": self.id})
            has_answered = False
            try:
                with typed_errors():
                    for event in call:
                        has_answered = True
                        yield state_of(event.job)
                return
            except Unavailable:
                heard = time.monotonic() if has_answered else heard
                if time.monotonic() > heard + PATIENCE_SECONDS:
                    raise
            finally:
                call.cancel()
            time.sleep(PAUSE_SECONDS)

    def result(self, *, wait: bool = True) -> Result[Rows]:
        """Without `wait`, a running job gives its best order so far."""
        if wait:
            for _ in self.watch():
                pass
        gathered = Events()
        with gathered.reading():
            for event in self._calls("GetResult", {"id": self.id}):
                gathered.add(event)
        return gathered.result(self._rows, None)

    def stop(self) -> JobState:
        """Ends the job now, keeping its best order."""
        with typed_errors():
            return state_of(self._calls("StopJob", {"id": self.id}).job)

    def delete(self) -> None:
        with typed_errors():
            self._calls("DeleteJob", {"id": self.id})


class Client:
    """A connection to a server. `ca`, `cert` and `key` are PEM."""

    def __init__(
        self,
        address: str = ADDRESS,
        *,
        token: str | None = None,
        ca: bytes | None = None,
        cert: bytes | None = None,
        key: bytes | None = None,
    ) -> None:
        self._calls = Calls(grpc, address, token, ca, cert, key)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._calls.channel.close()

    def solve(
        self, rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Result[Rows]:
        """Orders the rows. A `timeout` in seconds shortens the search, so that it ends in time."""
        search = self.search(rows, timeout=timeout, **rules)
        try:
            return search.result()
        finally:
            search.close()

    def solve_many(
        self,
        lists: Iterable[Rows],
        *,
        own: Sequence[Rules] | None = None,
        timeout: float | None = None,
        **rules: Unpack[Rules],
    ) -> list[Result[Rows]]:
        """Orders each list by itself, thousands in one call. `own` has further rules for each."""
        batches = Batches(lists, rules, own, timeout)
        for batch, request, share in batches.requests():
            with typed_errors():
                batches.add(batch, self._calls("SolveBatch", request, share))
        for index in batches.unsolved():
            with blaming(index):
                batches.results[index] = self.solve(
                    batches.lists[index], timeout=batches.time_left(), **batches.rules[index]
                )
        return batches.in_order()

    def search(
        self, rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Search[Rows]:
        """Begins what `solve` does."""
        return Search(self._calls, rows, command_of(rows, rules), timeout)

    def evaluate(
        self, rows: object, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Explanation:
        """Scores the rows as they stand, or in the order of `start`."""
        command = command_of(rows, rules)
        with typed_errors(command.columns):
            answer = self._calls("Evaluate", parts(command), timeout)
        warn(answer.notes)
        return explanation_of(answer.explanation)

    def submit(
        self,
        rows: Rows,
        *,
        name: str = "",
        request_id: str = "",
        keep_rows: bool = False,
        job_priority: int = 0,
        timeout: float | None = None,
        **rules: Unpack[Rules],
    ) -> Job[Rows]:
        """Stores a job. A retry with the same `request_id` gives the same job.

        Among the caller's own jobs, one with a higher `job_priority` starts first.
        """
        command = command_of(rows, rules, keep_rows)
        upload = parts(command, name, request_id, job_priority)
        with typed_errors(command.columns):
            answer = self._calls("SubmitJob", upload, timeout)
        warn(submission_notes(answer, job_priority))
        return Job(self._calls, answer.job.id, with_further(rows, command.further))

    def job(self, id: str, rows: Rows) -> Job[Rows]:
        """`rows` are those that were submitted, for the result to put in order; or `None`."""
        return Job(self._calls, id, rows)

    def jobs(self, *, name: str | None = None, state: str | None = None) -> list[JobState]:
        """The caller's jobs, newest first: all, or those with exactly this `name` and `state`."""
        wanted = JobFilter(name, state)
        states: list[JobState] = []
        token = ""
        while True:
            with typed_errors():
                page = self._calls("ListJobs", wanted.request(token))
            states += filter(wanted.admits, map(state_of, page.jobs))
            if not (token := page.next_page_token):
                return states
