"""What a search or an audit gives."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Generic, Literal

from . import _display, _logs
from ._origin import WithOrigin
from ._tables import Rows


@dataclass(frozen=True)
class Violation:
    """One breach of a rule."""

    rule: str
    hard: bool
    ids: list[str]
    positions: list[int]
    """From 1. History counts back from 0."""
    message: str


@dataclass(frozen=True)
class Goal:
    """The points that the rows of one value should deliver, and those that they do."""

    attribute: str
    value: str
    goal: float
    delivered: float
    list: str = ""
    """Under `each`, the list whose goal it is."""


@dataclass(frozen=True)
class Explanation(WithOrigin):
    """What an order costs, and which rules it breaks."""

    cost: float
    lower_bound: float
    violations: int
    """Of soft rules, hard rules and pins together."""
    broken: list[Violation]
    """Up to a thousand of them."""
    rules: dict[str, int]
    """How often each rule is broken."""
    impossible: list[str]
    """Rules that no order can meet, in words."""
    goals: list[Goal] = field(default_factory=list, kw_only=True)
    goal_shortfall: float = field(default=0.0, kw_only=True)
    """The sum over the goals of the square of the missing points, divided by the goal."""
    worth: float | None = field(default=None, kw_only=True)
    """With `take` and `value`: the sum of value / log2(1 + position)."""
    unfilled: timedelta | None = field(default=None, kw_only=True)
    """If a time is taken: how much of it is left."""
    widest_gaps: dict[str, tuple[int, int | None]] = field(default_factory=dict, kw_only=True)
    """For each rule with a gap of `max`: the gap that the order has, and one that none passes."""

    @property
    def rules_met(self) -> bool:
        """Whether every rule is met. Rows that are left out of breaks break none."""
        return self.violations == 0

    def _repr_html_(self) -> str:
        return _display.report(self._origin) or _display.verdict(self)

    def __repr__(self) -> str:
        return f"<Explanation: {_display.headline(self)}>"


@dataclass(frozen=True)
class LeftOut:
    """A row that is in no break."""

    row: int
    id: str
    reason: str


@dataclass(frozen=True)
class Change:
    """One copy of a row that is not where the start had it."""

    id: str
    change: str
    """`new`, `moved` or `bumped`."""
    from_break: int | None
    """From 0. `None` for a new row, or if that break is gone."""
    to_break: int | None
    withdrawn: bool
    """Whether it is bumped because it is no longer ordered."""


@dataclass(frozen=True, repr=False)
class Result(Explanation, Generic[Rows]):
    """An order, with its explanation."""

    rows: Rows
    """In the new order, and of the kind that was given."""
    order: list[int]
    """The 0-based row at each position. Rows of `add` and `fill` are numbered on from the last."""
    ids: list[str]
    """Its id, or its 1-based number."""
    starts: list[timedelta]
    """With durations or breaks: when each starts, from midnight of the first day."""
    breaks: list[int]
    """With breaks: the 0-based break of each."""
    left_out: list[LeftOut]
    lists: dict[str, slice]
    """With `each`: the positions of each list."""
    status: str
    """`optimal`, `converged`, `time_limit`, `work_limit`, `stopped` or `running`."""
    seed: int
    elapsed: timedelta
    changes: list[Change] = field(default_factory=list, kw_only=True)
    """With breaks and a start: how the log differs from that."""
    times: list[datetime] = field(default_factory=list, kw_only=True)
    """With dates: when each starts on the wall clock, with its offset if that is known."""

    def to_frame(self, library: Literal["pandas", "polars"] | None = None) -> Any:
        """The rows with their `position`; or for a log, with their `break`, and then those left
        out with their `reason`. Rows that have times gain their `start`.

        It is of the rows' own library, and for a list of dicts of the one that is installed.
        """
        return _logs.frame_of(self, self._origin, library)

    def _repr_html_(self) -> str:
        return _display.first_rows(self, self._origin) + super()._repr_html_()

    def __repr__(self) -> str:
        left_out = f", {len(self.left_out)} left out" if self.left_out else ""
        search = f"{self.status}, seed {self.seed}"
        return f"<Result: {len(self.order)} rows{left_out} ({search}); {_display.headline(self)}>"


@dataclass(frozen=True)
class Progress:
    """The state of a search after a round."""

    fraction: float
    """How much of the budget is spent, from 0 to 1."""
    cost: float
    shortfall: float
    """What the best order lacks under the soft rules; 0 once all are met."""
    lower_bound: float
    elapsed: timedelta
