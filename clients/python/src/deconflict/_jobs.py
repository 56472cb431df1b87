"""Durable searches on a server."""

import time
from collections.abc import AsyncIterator, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime, timezone
from typing import Any, Generic

from ._answers import progress_of
from ._commands import Command
from ._errors import Unavailable
from ._link import Call, Deadline, Link, ask
from ._messages import word
from ._recognising import places_of
from ._refusals import typed_errors
from ._results import Progress, Result
from ._search import Reading
from ._tables import Rows
from ._waiting import finish

# How long a watch keeps trying to reach a server that is away, and how long it pauses.
PATIENCE_SECONDS = 300
PAUSE_SECONDS = 0.5


@dataclass(frozen=True)
class JobState:
    """A durable search at one moment."""

    id: str
    name: str
    state: str
    """`queued`, `running`, `done` or `failed`."""
    error: str
    created: datetime
    progress: Progress | None
    priority: int = field(default=0, kw_only=True)
    started: datetime | None = field(default=None, kw_only=True)
    attempts: int = field(default=0, kw_only=True)
    """How often a node has taken it: more than once after a restart or a crash."""
    rules_met: bool | None = field(default=None, kw_only=True)
    """Once it is done: whether its order meets every rule."""


def state_of(job: Any) -> JobState:
    return JobState(
        job.id,
        job.name,
        word(job, "state"),
        job.error,
        job.create_time.ToDatetime(timezone.utc),
        progress_of(job.progress) if job.HasField("progress") else None,
        priority=job.priority,
        started=job.start_time.ToDatetime(timezone.utc) if job.HasField("start_time") else None,
        attempts=job.attempts,
        rules_met=job.rules_met if job.HasField("rules_met") else None,
    )


class Watch:
    """Each state of a job up to the last. It reconnects, for up to five minutes of absence."""

    def __init__(self, link: Link, id: str) -> None:
        self._link = link
        self._id = id
        self._call: Call | None = None
        self._away_since: float | None = None

    async def next_state(self) -> JobState | None:
        while True:
            self._call = self._call or self._link.start(
                "WatchJob", {"id": self._id}, Deadline(None)
            )
            try:
                with typed_errors():
                    event = await self._call.read()
            except Unavailable:
                self._away_since = self._away_since or time.monotonic()
                if time.monotonic() > self._away_since + PATIENCE_SECONDS:
                    raise
                self._call = None
                await self._link.waiting.pause(PAUSE_SECONDS)
                continue
            self._away_since = None
            return None if event is None else state_of(event.job)

    def close(self) -> None:
        if self._call:
            self._call.cancel()


@dataclass(frozen=True)
class JobCalls(Generic[Rows]):
    link: Link
    id: str
    rows: Rows
    command: Command | None = None
    """With it, the rows are known to be the job's."""

    async def ask(self, method: str) -> Any:
        with typed_errors():
            return await ask(self.link, method, {"id": self.id})

    async def state_from(self, method: str) -> JobState:
        return state_of((await self.ask(method)).job)

    def watch(self) -> closing[Watch]:
        return closing(Watch(self.link, self.id))

    async def result(self, wait: bool) -> Result[Rows]:
        with self.watch() as watch:
            while wait and await watch.next_state():
                pass
        call = self.link.start("GetResult", {"id": self.id}, Deadline(None))
        reading = Reading(call, self.link.waiting, self.rows, self.command)
        answer = await reading.whole()
        if self.rows is not None and self.command is None:
            fingerprint = (await self.ask("GetJob")).job.fingerprint
            await self.link.waiting.compute(
                lambda: answer.renumber(places_of(self.rows, answer, fingerprint)), None
            )
        return await reading.result()


class Job(Generic[Rows]):
    """A durable search on the server."""

    def __init__(self, calls: JobCalls[Rows]) -> None:
        self._calls = calls
        self.id = calls.id

    def state(self) -> JobState:
        return finish(self._calls.state_from("GetJob"))

    def watch(self) -> Iterator[JobState]:
        """Each state up to the last. It reconnects, for up to five minutes of absence."""
        with self._calls.watch() as watch:
            while state := finish(watch.next_state()):
                yield state

    def result(self, *, wait: bool = True) -> Result[Rows]:
        """Without `wait`, a running job gives its best order so far."""
        return finish(self._calls.result(wait))

    def stop(self) -> JobState:
        """Ends the job now, keeping its best order."""
        return finish(self._calls.state_from("StopJob"))

    def delete(self) -> None:
        finish(self._calls.ask("DeleteJob"))


class AsyncJob(Generic[Rows]):
    """As `Job`, for asyncio."""

    def __init__(self, calls: JobCalls[Rows]) -> None:
        self._calls = calls
        self.id = calls.id

    async def state(self) -> JobState:
        return await self._calls.state_from("GetJob")

    async def watch(self) -> AsyncIterator[JobState]:
        with self._calls.watch() as watch:
            while state := await watch.next_state():
                yield state

    async def result(self, *, wait: bool = True) -> Result[Rows]:
        return await self._calls.result(wait)

    async def stop(self) -> JobState:
        return await self._calls.state_from("StopJob")

    async def delete(self) -> None:
        await self._calls.ask("DeleteJob")


async def listed(link: Link, name: str | None, state: str | None) -> list[JobState]:
    if state not in (None, "queued", "running", "done", "failed"):
        raise ValueError(f"state: give queued, running, done or failed, not {state!r}")
    wanted = {"name": name, "state": f"JOB_STATE_{(state or 'unspecified').upper()}"}
    states: list[JobState] = []
    token = ""
    while True:
        with typed_errors():
            page = await ask(link, "ListJobs", wanted | {"page_size": 500, "page_token": token})
        states += map(state_of, page.jobs)
        if not (token := page.next_page_token):
            # A server of an earlier release lists all.
            return [x for x in states if name in (None, x.name) and state in (None, x.state)]
