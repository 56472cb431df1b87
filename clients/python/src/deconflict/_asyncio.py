"""The client for asyncio: the blocking one, with each wait on a thread."""

from collections.abc import AsyncIterator, Iterable, Sequence
from typing import Generic
from uuid import UUID

from typing_extensions import Self, Unpack

from ._client import ADDRESS, Client
from ._jobs import Job, JobState
from ._results import Explanation, Progress, Result
from ._search import Search
from ._settings import Rules
from ._tables import Rows
from ._threads import each_in_thread, in_thread
from ._waiting import Waiting


class AsyncSearch(Generic[Rows]):
    """A search under way. Iterate over it for its progress."""

    def __init__(self, search: Search[Rows]) -> None:
        self._search = search

    def __aiter__(self) -> AsyncIterator[Progress]:
        return each_in_thread(iter(self._search), Waiting())

    def stop(self) -> None:
        """Asks for the best order so far."""
        self._search.stop()

    def close(self) -> None:
        """Cancels the search, if it has not ended."""
        self._search.close()

    async def result(self) -> Result[Rows]:
        """Waits for the end."""
        return await in_thread(self._search.result)


class AsyncJob(Generic[Rows]):
    """A durable search on the server."""

    def __init__(self, job: Job[Rows]) -> None:
        self._job = job
        self.id = job.id

    async def state(self) -> JobState:
        return await in_thread(self._job.state)

    async def watch(self) -> AsyncIterator[JobState]:
        """Each state up to the last. It reconnects, for up to five minutes of absence."""
        waiting = Waiting()
        try:
            async for state in each_in_thread(self._job.watch(), waiting):
                yield state
        finally:
            waiting.cancel()

    async def result(self, *, wait: bool = True) -> Result[Rows]:
        """Without `wait`, a running job gives its best order so far."""
        return await in_thread(lambda: self._job.result(wait=wait))

    async def stop(self) -> JobState:
        """Ends the job now, keeping its best order."""
        return await in_thread(self._job.stop)

    async def delete(self) -> None:
        await in_thread(self._job.delete)


class AsyncClient:
    """As `Client`. It belongs to no event loop, and may be made before one runs."""

    def __init__(
        self,
        address: str | Sequence[str] = ADDRESS,
        *,
        token: str | None = None,
        ca: bytes | None = None,
        cert: bytes | None = None,
        key: bytes | None = None,
    ) -> None:
        self._client = Client(address, token=token, ca=ca, cert=cert, key=key)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await in_thread(self._client.close)

    async def solve(
        self, rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Result[Rows]:
        return await in_thread(lambda: self._client.solve(rows, timeout=timeout, **rules))

    async def solve_many(
        self,
        lists: Iterable[Rows],
        *,
        own: Sequence[Rules] | None = None,
        timeout: float | None = None,
        **rules: Unpack[Rules],
    ) -> list[Result[Rows]]:
        return await in_thread(
            lambda: self._client.solve_many(lists, own=own, timeout=timeout, **rules)
        )

    async def search(
        self, rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> AsyncSearch[Rows]:
        return AsyncSearch(
            await in_thread(lambda: self._client.search(rows, timeout=timeout, **rules))
        )

    async def evaluate(
        self, rows: object, *, timeout: float | None = None, **rules: Unpack[Rules]
    ) -> Explanation:
        return await in_thread(lambda: self._client.evaluate(rows, timeout=timeout, **rules))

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
        def submit() -> Job[Rows]:
            return self._client.submit(
                rows,
                name=name,
                request_id=request_id,
                keep_rows=keep_rows,
                job_priority=job_priority,
                timeout=timeout,
                **rules,
            )

        return AsyncJob(await in_thread(submit))

    def job(self, id: str, rows: Rows) -> AsyncJob[Rows]:
        return AsyncJob(self._client.job(id, rows))

    async def jobs(self, *, name: str | None = None, state: str | None = None) -> list[JobState]:
        return await in_thread(lambda: self._client.jobs(name=name, state=state))
