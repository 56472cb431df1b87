import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2


class Error(Exception):
    """Any failure of a call."""

    list_index: int | None = None
    """From `solve_many`: the 0-based list that failed, if one did."""


class InvalidInput(Error, ValueError):
    """The rows or the rules are at fault."""

    field: str = ""
    """Where: a flag such as `--min-gap`, or `rows.json:7` for the seventh row."""
    setting: str = ""
    """The argument that is at fault, such as `min_gap`, if one is."""
    row: int | None = None
    """The 0-based row of the table, the history or the breaks, if one is at fault."""


class RulesNotMet(Error):
    """Under `strict`: a rule is broken, or a row is left out."""

    result: Any = None
    """The best order that was found; `None` from `evaluate`."""


class LimitReached(Error):
    """One of the server's limits was reached."""

    limit: str = ""
    """The name of the server's flag."""
    retry_after: timedelta | None = None
    """When to try again, if waiting helps."""


class NotFound(Error, LookupError):
    """The job does not exist, has expired, or is another token's."""


class NoResult(Error):
    """The job failed, or has no order yet."""


class Denied(Error):
    """The server wants other credentials."""


class Unavailable(Error, ConnectionError):
    """The server is away or shutting down; trying again may help."""


class DeadlineExceeded(Error, TimeoutError):
    """The timeout passed before there was an answer."""


KINDS: dict[str, type[Error]] = {
    "INVALID_ARGUMENT": InvalidInput,
    "ALREADY_EXISTS": InvalidInput,
    "RESOURCE_EXHAUSTED": LimitReached,
    "OUT_OF_RANGE": LimitReached,
    "NOT_FOUND": NotFound,
    "FAILED_PRECONDITION": NoResult,
    "UNAUTHENTICATED": Denied,
    "PERMISSION_DENIED": Denied,
    "UNAVAILABLE": Unavailable,
    "DEADLINE_EXCEEDED": DeadlineExceeded,
}


TABLES = ("rows", "history", "breaks", "add", "as-run")
COLUMNS_ARE = "; the columns are "
LISTED_COLUMNS = 40
Columns = Mapping[str, list[str]]


def details_of(call: Any, kind: Any) -> Any:
    """The detail of that kind, or an empty one."""
    trailers = {key: value for key, value in call.trailing_metadata() or ()}
    status = status_pb2.Status.FromString(trailers.get("grpc-status-details-bin", b""))
    found = (x.value for x in status.details if x.TypeName() == kind.DESCRIPTOR.full_name)
    return kind.FromString(next(found, b""))


def with_all_columns(message: str, names: list[str]) -> str:
    """The server knows only the columns that were sent."""
    start, found, _ = message.partition(COLUMNS_ARE)
    listed = (json.dumps(name, ensure_ascii=False) for name in names[:LISTED_COLUMNS])
    return start + found + ", ".join(listed) if found and names else message


def error_of(call: Any, columns: Columns) -> Error:
    message = call.details() or call.code().name
    if "the message is empty" in message or "unexpected argument '--rules" in message:
        return Error("the server is of a release from before this package; upgrade it")
    info = details_of(call, error_details_pb2.ErrorInfo)
    if info.reason == "RULES_NOT_MET":
        return RulesNotMet(message)
    file = info.metadata["file"]
    error = KINDS.get(call.code().name, Error)(with_all_columns(message, columns.get(file, [])))
    match error:
        case InvalidInput():
            violations = details_of(call, error_details_pb2.BadRequest).field_violations
            error.field = violations[0].field if violations else ""
            error.setting = info.metadata["setting"]
            if info.metadata["line"] and file.removesuffix(".json") in TABLES:
                error.row = int(info.metadata["line"]) - 1
        case LimitReached():
            error.limit = info.metadata["limit"]
            retry = details_of(call, error_details_pb2.RetryInfo)
            if retry.HasField("retry_delay"):
                error.retry_after = retry.retry_delay.ToTimedelta()
    return error


@contextmanager
def typed_errors(columns: Columns | None = None) -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        raise error_of(error, columns or {}) from None


@contextmanager
def blaming(list_index: int) -> Iterator[None]:
    try:
        yield
    except Error as error:
        error.list_index = list_index
        error.args = (f"lists[{list_index}]: {error}",)
        raise
