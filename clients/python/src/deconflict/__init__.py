"""Orders rows so that conflicting ones end up far apart, on a running `deconflict serve`."""

from pkgutil import extend_path

from ._answers import (
    Change,
    Explanation,
    Goal,
    JobState,
    LeftOut,
    Note,
    Progress,
    Result,
    Violation,
)
from ._asyncio import AsyncClient, AsyncJob, AsyncSearch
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
from ._settings import Rules
from ._sync import Client, Job, Search

# Code that is generated from the proto lives in deconflict.v1, which this package must not hide.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "AsyncClient",
    "AsyncJob",
    "AsyncSearch",
    "Change",
    "Client",
    "DeadlineExceeded",
    "Denied",
    "Error",
    "Explanation",
    "Goal",
    "InvalidInput",
    "Job",
    "JobState",
    "LeftOut",
    "LimitReached",
    "NoResult",
    "NotFound",
    "Note",
    "Progress",
    "Result",
    "Rules",
    "RulesNotMet",
    "Search",
    "Unavailable",
    "Violation",
]
