"""The client for asyncio."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable, Sequence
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


class AsyncSearch(Generic[Rows]):
    """A search under way. Iterate over it for its progress."""

    def __init__(self, calls: Calls, rows: Rows, command: Command, timeout: float | None) -> None:
        self._rows = with_further(rows, command.further)
        self._ids = command.ids
        self._gathered = Events(command.columns)
        self._wants_stop: asyncio.Queue[bool] = asyncio.Queue()
        self._call = calls("SolveStream", requests(command, self._wants_stop), timeout)
        self._events = aiter(self._call)
        self._call.add_done_callback(lambda _, answer=self._wants_stop: answer.put_nowait(False))

    async def __aiter__(self) -> AsyncIterator[Progress]:
        with self._gathered.reading():
            async for event in self._events:
                self._gathered.add(event)
                if event.HasField("progress"):
                    yield progress_of(event.progress)

    def stop(self) -> None:
        """Asks for the best order so far."""
        self._wants_stop.put_nowait(True)

    def close(self) -> None:
        """Cancels the search, if it has not ended."""
        self._call.cancel()

    async def result(self) -> Result[Rows]:
        """Waits for the end."""
        async for _ in self:
            pass
        return self._gathered.result(self._rows, self._ids)


async def requests(command: Command, wants_stop: asyncio.Queue[bool]) -> AsyncIterator[Message]:
    for part in parts(command):
        yield part
    if await wants_stop.get():
        yield {"stop": {}}


class AsyncJob(Generic[Rows]):
    """A durable search on the server."""

    def __init__(self, calls: Calls, id: str, rows: Rows) -> None:
        self._calls = calls
        self.id = id
        self._rows = rows

    async def state(self) -> JobState:
        with typed_errors():
            return state_of((await self._calls("GetJob", {"id": self.id})).job)

    async def watch(self) -> AsyncIterator[JobState]:
        """Each state up to the last. It reconnects, for up to five minutes of absence."""
        heard = time.monotonic()
        while True:
            call = self._calls("WatchJob", {"id": self.id})
            has_answered = False
            try:
                with typed_errors():
                    async for event in call:
                        has_answered = True
                        yield state_of(event.job)
                return
            except Unavailable:
                heard = time.monotonic() if has_answered else heard
                if time.monotonic() > heard + PATIENCE_SECONDS:
                    raise
            finally:
                call.cancel()
            await asyncio.sleep(PAUSE_SECONDS)

    async def result(self, *, wait: bool = True) -> Result[Rows]:
        """Without `wait`, a running job gives its best order so far."""
        if wait:
            async for _ in self.watch():
                pass
        gathered = Events()
        with gathered.reading():
            async for event in self._calls("GetResult", {"id": self.id}):
                gathered.add(event)
        return gathered.result(self._rows, None)

    async def stop(self) -> JobState:
        """Ends the job now, keeping its best order."""
        with typed_errors():
            return state_of((await self._calls("StopJob", {"id": self.id})).job)

    async def delete(self) -> None:
        with typed_errors():
            await self._calls("DeleteJob", {"id": self.id})


class AsyncClient:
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
        self._calls = Calls(grpc.aio, address, token, ca, cert, key)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._calls.channel.close()

    async def solve(
        self, rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Result[Rows]:
        """Orders the rows. A `timeout` in seconds shortens the search, so that it ends in time."""
        search = await self.search(rows, timeout=timeout, **rules)
        try:
            return await search.result()
        finally:
            search.close()

    async def solve_many(
        self,
        lists: Iterable[Rows],
        *,
        own: Sequence[Rules] | None = None,
        timeout: float | None = None,
        **rules: Unpack[Rules],
    ) -> list[Result[Rows]]:
        """Orders each list by itself, thousands in one call. `own` has further rules for each."""
        batches = await asyncio.to_thread(lambda: Batches(lists, rules, own, timeout))
        for batch, request, share in batches.requests():
            with typed_errors():
                batches.add(batch, await self._calls("SolveBatch", request, share))
        for index in batches.unsolved():
            with blaming(index):
                batches.results[index] = await self.solve(
                    batches.lists[index], timeout=batches.time_left(), **batches.rules[index]
                )
        return batches.in_order()

    async def search(
        self, rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> AsyncSearch[Rows]:
        """Begins what `solve` does."""
        command = await asyncio.to_thread(command_of, rows, rules)
        return AsyncSearch(self._calls, rows, command, timeout)

    async def evaluate(
        self, rows: object, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Explanation:
        """Scores the rows as they stand, or in the order of `start`."""
        command = await asyncio.to_thread(command_of, rows, rules)
        with typed_errors(command.columns):
            answer = await self._calls("Evaluate", parts(command), timeout)
        warn(answer.notes)
        return explanation_of(answer.explanation)

    async def submit(
        self,
        rows: Rows,
        *,
        name: str = "",
        request_id: str = "",
        keep_rows: bool = False,
        job_priority: int = 0,
        timeout: float | None = None,
        **rules: Unpack[Rules],
    ) -> AsyncJob[Rows]:
        """Stores a job. A retry with the same `request_id` gives the same job.

        Among the caller's own jobs, one with a higher `job_priority` starts first.
        """
        command = await asyncio.to_thread(command_of, rows, rules, keep_rows)
        upload = parts(command, name, request_id, job_priority)
        with typed_errors(command.columns):
            answer = await self._calls("SubmitJob", upload, timeout)
        warn(submission_notes(answer, job_priority))
        return AsyncJob(self._calls, answer.job.id, with_further(rows, command.further))

    def job(self, id: str, rows: Rows) -> AsyncJob[Rows]:
        """`rows` are those that were submitted, for the result to put in order; or `None`."""
        return AsyncJob(self._calls, id, rows)

    async def jobs(self, *, name: str | None = None, state: str | None = None) -> list[JobState]:
        """The caller's jobs, newest first: all, or those with exactly this `name` and `state`."""
        wanted = JobFilter(name, state)
        states: list[JobState] = []
        token = ""
        while True:
            with typed_errors():
                page = await self._calls("ListJobs", wanted.request(token))
            states += filter(wanted.admits, map(state_of, page.jobs))
            if not (token := page.next_page_token):
                return states
