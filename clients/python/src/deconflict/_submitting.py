"""Storing a job."""

from collections.abc import Sized
from numbers import Integral
from typing import TYPE_CHECKING, Any, cast
from uuid import UUID, uuid4

from ._fingerprints import Fingerprint
from ._jobs import JobCalls
from ._link import ask
from ._messages import Fields
from ._notes import warn
from ._refusals import typed_errors
from ._settings import Rules
from ._solving import stated
from ._tables import Rows, with_further

if TYPE_CHECKING:
    from ._servers import Servers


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


def header_of(name: Any, request_id: Any, priority: Any) -> Fields:
    return {
        "name": label("name", name),
        "request_id": label("request_id", request_id),
        "priority": priority_of(priority),
    }


async def submit(
    link: "Servers",
    rows: Rows,
    rules: Rules,
    header: Fields,
    keep_rows: bool,
    timeout: float | None,
) -> JobCalls[Rows]:
    command = await stated(link, rows, rules, keep_rows)
    size = len(cast(Sized, rows))
    fingerprint = await link.waiting.compute(lambda: Fingerprint.of(rows, command), size)
    header = header | {"fingerprint": str(fingerprint)}
    if not header["request_id"] and len(link.channels.addresses) > 1:
        # A node may store the job and then fail to say so. The next must not store another.
        header["request_id"] = str(uuid4())
    with typed_errors(command.columns):
        answer = await ask(
            link, "SubmitJob", {"header": header, "command": command.message}, timeout
        )
    warn(answer.notes)
    if answer.job.priority != header["priority"]:
        warn(["the server is of a release that knows no job_priority, so the job has none"])
    return JobCalls(link, answer.job.id, with_further(rows, command.further), command)
