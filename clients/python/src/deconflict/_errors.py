from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2


class Error(Exception):
    """Any failure of a call."""


class InvalidInput(Error, ValueError):
    """The rows or the rules are at fault."""

    field: str = ""
    """Where: a flag such as `--min-gap`, or `rows.json:7` for the seventh row."""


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


def error_of(call: Any) -> Error:
    message = call.details() or call.code().name
    if "the message is empty" in message:
        return Error("the server is of a release from before this package; upgrade it")
    error = KINDS.get(call.code().name, Error)(message)
    trailers = {key: value for key, value in call.trailing_metadata() or ()}
    for packed in status_pb2.Status.FromString(
        trailers.get("grpc-status-details-bin", b"")
    ).details:
        match error, packed.TypeName():
            case InvalidInput(), "google.rpc.BadRequest":
                error.field = (
                    error_details_pb2.BadRequest.FromString(packed.value).field_violations[0].field
                )
            case LimitReached(), "google.rpc.ErrorInfo":
                error.limit = error_details_pb2.ErrorInfo.FromString(packed.value).metadata["limit"]
            case LimitReached(), "google.rpc.RetryInfo":
                error.retry_after = error_details_pb2.RetryInfo.FromString(
                    packed.value
                ).retry_delay.ToTimedelta()
    return error


@contextmanager
def typed_errors() -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        raise error_of(error) from None
