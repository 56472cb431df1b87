"""The client for asyncio."""

from collections.abc import Iterable, Sequence
from uuid import UUID

from typing_extensions import Self, Unpack

from . import _jobs, _solving, _submitting
from ._client import ADDRESS, link_to
from ._jobs import AsyncJob, JobCalls, JobState
from ._results import Explanation, Result
from ._search import AsyncSearch
from ._settings import Rules
from ._tables import Rows
from ._waiting import Awaiting


class AsyncClient:
    """As `Client`, for asyncio. It belongs to no event loop, and may be made before one runs."""

    def __init__(
        self,
        address: str | Sequence[str] = ADDRESS,
        *,
        token: str | None = None,
        ca: bytes | None = None,
        cert: bytes | None = None,
        key: bytes | None = None,
    ) -> None:
        self._link = link_to(address, token, [ca, cert, key], Awaiting())

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._link.close()

    async def solve(
        self, rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Result[Rows]:
        return await _solving.solve(self._link, rows, rules, timeout)

    async def solve_many(
        self,
        lists: Iterable[Rows],
        *,
        own: Sequence[Rules] | None = None,
        timeout: float | None = None,
        **rules: Unpack[Rules],
    ) -> list[Result[Rows]]:
        return await _solving.solve_many(self._link, lists, rules, own, timeout)

    async def search(
        self, rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> AsyncSearch[Rows]:
        return AsyncSearch(await _solving.search(self._link, rows, rules, timeout))

    async def evaluate(
        self, rows: object, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Explanation:
        return await _solving.evaluate(self._link, rows, rules, timeout)

    async def submit(
        self,
        rows: Rows,
        *,
        name: str = "",
        request_id: str | UUID = "",
        keep_rows: bool = False,
        job_priority: int = 0,
        timeout: float | None = None,
        **rules: Unpack[Rules],
    ) -> AsyncJob[Rows]:
        header = _submitting.header_of(name, request_id, job_priority)
        return AsyncJob(
            await _submitting.submit(self._link, rows, rules, header, keep_rows, timeout)
        )

    def job(self, id: str, rows: Rows) -> AsyncJob[Rows]:
        return AsyncJob(JobCalls(self._link, _submitting.label("id", id), rows))

    async def jobs(self, *, name: str | None = None, state: str | None = None) -> list[JobState]:
        return await _jobs.listed(self._link, name, state)
