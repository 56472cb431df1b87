"""The blocking client."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any
from uuid import UUID, uuid4

from typing_extensions import Self, Unpack

from . import _jobs, _solving
from ._commands import command_of
from ._fingerprints import Fingerprint
from ._jobs import Job, JobState
from ._link import ask
from ._notes import warn
from ._refusals import typed_errors
from ._results import Explanation, Result
from ._search import Search
from ._settings import Rules
from ._tables import Rows, with_further

ADDRESS = "127.0.0.1:50051"


def label(argument: str, value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode()
    if not isinstance(value, str | UUID | None):
        raise TypeError(f"{argument}: give text or a UUID, not {value!r:.80}")
    return str(value) if isinstance(value, UUID) else value or ""


def priority_of(value: Any) -> int:
    if not isinstance(value, Integral) or not -(2**31) <= int(value) < 2**31:
        raise ValueError(f"job_priority: give a whole number of 32 bits, not {value!r}")
    return int(value)


class Client:
    """A connection to a server, or to several nodes of which any will do.

    `ca`, `cert` and `key` are PEM.
    """

    def __init__(
        self,
        address: str | Sequence[str] = ADDRESS,
        *,
        token: str | None = None,
        ca: bytes | None = None,
        cert: bytes | None = None,
        key: bytes | None = None,
    ) -> None:
        # grpc is slow to import, and a program that has only the engine does without it.
        from ._channels import Channels
        from ._servers import Servers

        self._link = Servers(Channels(address, ca, cert, key), token)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._link.channels.close()

    def solve(
        self, rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Result[Rows]:
        """Orders the rows. A `timeout` in seconds shortens the search, so that it ends in time."""
        return _solving.solve(self._link, rows, rules, timeout)

    def solve_many(
        self,
        lists: Iterable[Rows],
        *,
        own: Sequence[Rules] | None = None,
        timeout: float | None = None,
        **rules: Unpack[Rules],
    ) -> list[Result[Rows]]:
        """Orders each list by itself, thousands in one call. `own` has further rules for each."""
        return _solving.solve_many(self._link, lists, rules, own, timeout)

    def search(
        self, rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Search[Rows]:
        """Begins what `solve` does."""
        return _solving.search(self._link, rows, rules, timeout)

    def evaluate(
        self, rows: object, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Explanation:
        """Scores the rows as they stand, or in the order of `start`."""
        return _solving.evaluate(self._link, rows, rules, timeout)

    def submit(
        self,
        rows: Rows,
        *,
        name: str = "",
        request_id: str | UUID = "",
        keep_rows: bool = False,
        job_priority: int = 0,
        timeout: float | None = None,
        **rules: Unpack[Rules],
    ) -> Job[Rows]:
        """Stores a job. A retry with the same `request_id` gives the same job.

        Among the caller's own jobs, one with a higher `job_priority` starts first.
        """
        request_id = label("request_id", request_id)
        if not request_id and len(self._link.channels.addresses) > 1:
            # A node may store the job and then fail to say so. The next must not store another.
            request_id = str(uuid4())
        priority = priority_of(job_priority)
        header = {"name": label("name", name), "request_id": request_id, "priority": priority}
        command = command_of(rows, rules, keep_rows)
        header["fingerprint"] = str(Fingerprint.of(rows, command))
        request = {"header": header, "command": command.message}
        with typed_errors(command.columns):
            answer = ask(self._link, "SubmitJob", request, timeout)
        warn(answer.notes)
        if answer.job.priority != priority:
            warn(["the server is of a release that knows no job_priority, so the job has none"])
        return Job(self._link, answer.job.id, with_further(rows, command.further), command)

    def job(self, id: str, rows: Rows) -> Job[Rows]:
        """`rows` are those that were submitted, for the result to put in order; or `None`.

        They are matched by their ids. Without ids, they must stand as they did.
        """
        return Job(self._link, label("id", id), rows)

    def jobs(self, *, name: str | None = None, state: str | None = None) -> list[JobState]:
        """The caller's jobs, newest first: all, or those with exactly this `name` and `state`."""
        return _jobs.listed(self._link, name, state)
