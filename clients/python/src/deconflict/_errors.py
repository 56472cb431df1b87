"""What calls raise."""

from datetime import timedelta
from typing import Any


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
    """One of the server's limits was reached, or the process has no room for the engine's work."""

    limit: str = ""
    """The name of the server's flag; or `memory` or `threads`."""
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


class Closed(Error, ValueError):
    """The search or the client was closed before there was an answer."""


class NoEngine(Error, ImportError):
    """The wheel that orders rows with no server is not installed."""
