"""The blocking client."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING
from uuid import UUID

from typing_extensions import Self, Unpack

from . import _jobs, _solving, _submitting
from ._jobs import Job, JobCalls, JobState
from ._results import Explanation, Result
from ._search import Search
from ._settings import Rules
from ._tables import Rows
from ._waiting import Blocking, Waiting, finish

if TYPE_CHECKING:
    from ._servers import Servers

ADDRESS = "127.0.0.1:50051"


def link_to(
    address: str | Sequence[str], token: str | None, pems: list[bytes | None], waiting: Waiting
) -> "Servers":
    # grpc is slow to import, and a program that has only the engine does without it.
    from ._channels import Channels
    from ._servers import Servers

    return Servers(Channels(address, *pems), token, waiting)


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
        self._link = link_to(address, token, [ca, cert, key], Blocking())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        finish(self._link.close())

    def solve(
        self, rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Result[Rows]:
        """Orders the rows. A `timeout` in seconds shortens the search, so that it ends in time."""
        return finish(_solving.solve(self._link, rows, rules, timeout))

    def solve_many(
        self,
        lists: Iterable[Rows],
        *,
        own: Sequence[Rules] | None = None,
        timeout: float | None = None,
        **rules: Unpack[Rules],
    ) -> list[Result[Rows]]:
        """Orders each list by itself, thousands in one call. `own` has further rules for each."""
        return finish(_solving.solve_many(self._link, lists, rules, own, timeout))

    def search(
        self, rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Search[Rows]:
        """Begins what `solve` does."""
        return Search(finish(_solving.search(self._link, rows, rules, timeout)))

    def evaluate(
        self, rows: object, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Explanation:
        """Scores the rows as they stand, or in the order of `start`."""
        return finish(_solving.evaluate(self._link, rows, rules, timeout))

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
        header = _submitting.header_of(name, request_id, job_priority)
        return Job(finish(_submitting.submit(self._link, rows, rules, header, keep_rows, timeout)))

    def job(self, id: str, rows: Rows) -> Job[Rows]:
        """`rows` are those that were submitted, for the result to put in order; or `None`.

        They are matched by their ids. Without ids, they must stand as they did.
        """
        return Job(JobCalls(self._link, _submitting.label("id", id), rows))

    def jobs(self, *, name: str | None = None, state: str | None = None) -> list[JobState]:
        """The caller's jobs, newest first: all, or those with exactly this `name` and `state`."""
        return finish(_jobs.listed(self._link, name, state))
