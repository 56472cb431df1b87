"""Orders rows so that conflicting ones end up far apart: in this process, or on a server."""

from pkgutil import extend_path

from ._asyncio import AsyncClient
from ._client import Client
from ._errors import (
    Closed,
    DeadlineExceeded,
    Denied,
    Error,
    InvalidInput,
    LimitReached,
    NoEngine,
    NoResult,
    NotFound,
    RulesNotMet,
    Unavailable,
)
from ._in_process import evaluate, search, solve, solve_many
from ._jobs import AsyncJob, Job, JobState
from ._notes import Note, RuleBroken
from ._results import Change, Explanation, Goal, LeftOut, Progress, Result, Violation
from ._search import AsyncSearch, Search
from ._settings import Rules

# Code that is generated from the proto lives in deconflict.v1, which this package must not hide.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "AsyncClient",
    "AsyncJob",
    "AsyncSearch",
    "Change",
    "Client",
    "Closed",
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
    "NoEngine",
    "NoResult",
    "NotFound",
    "Note",
    "Progress",
    "Result",
    "RuleBroken",
    "Rules",
    "RulesNotMet",
    "Search",
    "Unavailable",
    "Violation",
    "evaluate",
    "search",
    "solve",
    "solve_many",
]
