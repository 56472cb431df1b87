"""Ordering rows with no server. Each function is as the method of `Client` with its name."""

from collections.abc import Iterable, Sequence

from typing_extensions import Unpack

from . import _solving
from ._engine import Engine
from ._results import Explanation, Result
from ._search import Search
from ._settings import Rules
from ._tables import Rows
from ._waiting import finish


def solve(rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]) -> Result[Rows]:
    """Orders a list of dicts, or a pandas or polars frame. `Rules` lists the arguments.

    A `timeout` in seconds shortens the search, so that it ends in time.
    """
    return finish(_solving.solve(Engine(), rows, rules, timeout))


def solve_many(
    lists: Iterable[Rows],
    *,
    own: Sequence[Rules] | None = None,
    timeout: float | None = None,
    **rules: Unpack[Rules],
) -> list[Result[Rows]]:
    """Orders each list by itself, on all cores. `own` has further rules for each."""
    return finish(_solving.solve_many(Engine(), lists, rules, own, timeout))


def search(rows: Rows, *, timeout: float | None = None, **rules: Unpack[Rules]) -> Search[Rows]:
    """Begins what `solve` does."""
    return Search(finish(_solving.search(Engine(), rows, rules, timeout)))


def evaluate(rows: object, *, timeout: float | None = None, **rules: Unpack[Rules]) -> Explanation:
    """Scores the rows as they stand, or in the order of `start`."""
    return finish(_solving.evaluate(Engine(), rows, rules, timeout))
