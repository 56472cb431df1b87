"""A call's status, as one of the package's errors."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from google.rpc import code_pb2, error_details_pb2, status_pb2

from ._errors import (
    DeadlineExceeded,
    Denied,
    Error,
    InvalidInput,
    LimitReached,
    NoResult,
    NotFound,
    RulesNotMet,
    Unavailable,
)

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


class Refusal(Exception):
    """How a call failed, on a server or in the engine. `status` is a `google.rpc.Status`."""

    def __init__(self, code: str, message: str, status: bytes = b"") -> None:
        self.code = code
        self.message = message or code
        self.details = status_pb2.Status.FromString(status).details

    @staticmethod
    def of_status(status: bytes) -> "Refusal":
        decoded = status_pb2.Status.FromString(status)
        return Refusal(code_pb2.Code.Name(decoded.code), decoded.message, status)

    def detail(self, kind: Any) -> Any:
        """The detail of that kind, or an empty one."""
        found = (x.value for x in self.details if x.TypeName() == kind.DESCRIPTOR.full_name)
        return kind.FromString(next(found, b""))


def with_all_columns(message: str, names: list[str]) -> str:
    """The engine knows only the columns that were sent."""
    start, found, _ = message.partition(COLUMNS_ARE)
    listed = (json.dumps(name, ensure_ascii=False) for name in names[:LISTED_COLUMNS])
    return start + found + ", ".join(listed) if found and names else message


def error_of(refusal: Refusal, columns: Columns) -> Error:
    message = refusal.message
    if "the message is empty" in message or "unexpected argument '--rules" in message:
        return Error("the server is of a release from before this package; upgrade it")
    info = refusal.detail(error_details_pb2.ErrorInfo)
    if info.reason == "RULES_NOT_MET":
        return RulesNotMet(message)
    if info.reason == "TOKEN_REQUIRED":
        return Denied("the server wants a valid token; give it to the client as token=")
    file = info.metadata["file"]
    error = KINDS.get(refusal.code, Error)(with_all_columns(message, columns.get(file, [])))
    match error:
        case InvalidInput():
            violations = refusal.detail(error_details_pb2.BadRequest).field_violations
            error.field = violations[0].field if violations else ""
            error.setting = info.metadata["setting"]
            if info.metadata["line"] and file.removesuffix(".json") in TABLES:
                error.row = int(info.metadata["line"]) - 1
        case LimitReached():
            error.limit = info.metadata["limit"]
            retry = refusal.detail(error_details_pb2.RetryInfo)
            if retry.HasField("retry_delay"):
                error.retry_after = retry.retry_delay.ToTimedelta()
    return error


@contextmanager
def typed_errors(columns: Columns | None = None) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise error_of(refusal, columns or {}) from None


@contextmanager
def blaming(list_index: int) -> Iterator[None]:
    try:
        yield
    except Error as error:
        error.list_index = list_index
        error.args = (f"lists[{list_index}]: {error}",)
        raise
