"""Durable searches on a server."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timezone
from typing import Any, Generic

from ._answers import progress_of, warn_if_broken
from ._commands import Command
from ._errors import Unavailable
from ._link import Deadline, Link, ask
from ._messages import word
from ._recognising import places_of
from ._refusals import typed_errors
from ._results import Progress, Result
from ._search import Reading
from ._tables import Rows
from ._waiting import waiting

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


class Job(Generic[Rows]):
    """A durable search on the server."""

    def __init__(self, link: Link, id: str, rows: Rows, command: Command | None = None) -> None:
        """With the `command`, the rows are known to be the job's."""
        self._link = link
        self.id = id
        self._rows = rows
        self._command = command

    def _ask(self, method: str) -> Any:
        with typed_errors():
            return ask(self._link, method, {"id": self.id})

    def state(self) -> JobState:
        return state_of(self._ask("GetJob").job)

    def watch(self) -> Iterator[JobState]:
        """Each state up to the last. It reconnects, for up to five minutes of absence."""
        heard = time.monotonic()
        while True:
            call = self._link.start("WatchJob", {"id": self.id}, Deadline(None))
            has_answered = False
            try:
                with typed_errors():
                    while (event := call.read()) is not None:
                        has_answered = True
                        yield state_of(event.job)
                return
            except Unavailable:
                heard = time.monotonic() if has_answered else heard
                if time.monotonic() > heard + PATIENCE_SECONDS:
                    raise
            finally:
                call.cancel()
            waiting().for_seconds(PAUSE_SECONDS)

    def result(self, *, wait: bool = True) -> Result[Rows]:
        """Without `wait`, a running job gives its best order so far."""
        if wait:
            for _ in self.watch():
                pass
        reading = Reading(self._link.start("GetResult", {"id": self.id}, Deadline(None)), None)
        answer = reading.whole()
        if self._rows is not None and self._command is None:
            fingerprint = self._ask("GetJob").job.fingerprint
            answer.renumber(places_of(self._rows, answer, fingerprint))
        result = reading.result(self._rows, self._command)
        warn_if_broken([result])
        return result

    def stop(self) -> JobState:
        """Ends the job now, keeping its best order."""
        return state_of(self._ask("StopJob").job)

    def delete(self) -> None:
        self._ask("DeleteJob")


def listed(link: Link, name: str | None, state: str | None) -> list[JobState]:
    if state not in (None, "queued", "running", "done", "failed"):
        raise ValueError(f"state: give queued, running, done or failed, not {state!r}")
    wanted = {"name": name, "state": f"JOB_STATE_{(state or 'unspecified').upper()}"}
    states: list[JobState] = []
    token = ""
    while True:
        with typed_errors():
            page = ask(link, "ListJobs", wanted | {"page_size": 500, "page_token": token})
        states += map(state_of, page.jobs)
        if not (token := page.next_page_token):
            # A server of an earlier release lists all.
            return [x for x in states if name in (None, x.name) and state in (None, x.state)]
