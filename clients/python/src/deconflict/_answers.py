"""What calls return."""

import warnings
from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, timezone
from typing import Any, Generic

from ._tables import Rows, reordered

EPOCH = (date(1970, 1, 1) - date.min).days


class Note(UserWarning):
    """Something that the server guessed or skipped while reading the rows."""


def warn(notes: Iterable[str], depth: int = 4) -> None:
    for note in notes:
        warnings.warn(note, Note, stacklevel=depth)


def word(message: Any, name: str) -> str:
    """`JOB_STATE_DONE` gives `done`. Empty if the value is unset, or newer than this package."""
    values = message.DESCRIPTOR.fields_by_name[name].enum_type.values_by_number
    prefix = values[0].name.removesuffix("UNSPECIFIED")
    number = getattr(message, name)
    return (
        str(values[number].name.removeprefix(prefix).lower()) if number and number in values else ""
    )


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
class Explanation:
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


def explanation_of(message: Any) -> Explanation:
    broken = [
        Violation(x.rule, x.hard, list(x.ids), list(x.positions), x.message) for x in message.broken
    ]
    rules: dict[str, int] = {}
    for rule in message.rules:
        rules[rule.name] = rules.get(rule.name, 0) + rule.violations
    count = message.violations + message.hard_violations + message.unmet_pins
    return Explanation(
        message.cost,
        message.lower_bound,
        count,
        broken,
        rules,
        list(message.impossible),
        goals=[Goal(x.attribute, x.value, x.goal, x.delivered, x.list) for x in message.goals],
        goal_shortfall=message.goal_shortfall,
        worth=message.worth if message.HasField("worth") else None,
        unfilled=message.unfilled.ToTimedelta() if message.HasField("unfilled") else None,
        widest_gaps={
            x.name: (x.gap, x.gap_bound if x.HasField("gap_bound") else None)
            for x in message.rules
            if x.HasField("gap")
        },
    )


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


def change_of(x: Any) -> Change:
    ends = [getattr(x, name) if x.HasField(name) else None for name in ("from_break", "to_break")]
    return Change(x.id, word(x, "kind"), ends[0], ends[1], x.withdrawn)


@dataclass(frozen=True)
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


def times_of(start_ms: list[int], summary: Any) -> list[datetime]:
    if not summary.HasField("first_day"):
        return []
    midnight = datetime.min + timedelta(days=EPOCH + summary.first_day)
    if not summary.utc_offsets:
        return [midnight + timedelta(milliseconds=start) for start in start_ms]
    changes = [offset.from_ms for offset in summary.utc_offsets[1:]]
    zones = [timezone(timedelta(seconds=offset.seconds)) for offset in summary.utc_offsets]
    zero = midnight.replace(tzinfo=zones[bisect(changes, -1)])
    return [
        (zero + timedelta(milliseconds=x)).astimezone(zones[bisect(changes, x)]) for x in start_ms
    ]


def result_of(rows: Rows, ids: list[Any] | None, chunks: list[Any], summary: Any) -> Result[Rows]:
    """`ids` is the id column, for chunks that have none."""
    warn(summary.notes, depth=5)
    order = [row for x in chunks for row in x.rows]
    named = [id for x in chunks for id in x.ids]
    start_ms = [start for x in chunks for start in x.start_ms]
    lists = {}
    first = 0
    for each in (each for chunk in chunks for each in chunk.lists):
        lists[each.name] = slice(first, first := first + each.objects)
    return Result(
        **vars(explanation_of(summary.explanation)),
        rows=rows if rows is None else reordered(rows, order),
        order=order,
        ids=named or [str(ids[row] if ids else row + 1).strip() for row in order],
        starts=[timedelta(milliseconds=start) for start in start_ms],
        times=times_of(start_ms, summary),
        changes=[change_of(x) for chunk in chunks for x in chunk.changes],
        breaks=[number for x in chunks for number in x.breaks],
        left_out=[LeftOut(x.row, x.id, x.reason) for chunk in chunks for x in chunk.unplaced],
        lists=lists,
        status=word(summary, "status"),
        seed=summary.seed,
        elapsed=summary.elapsed.ToTimedelta(),
    )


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


def progress_of(x: Any) -> Progress:
    return Progress(x.fraction, x.cost, x.shortfall, x.lower_bound, x.elapsed.ToTimedelta())


@dataclass(frozen=True)
class JobState:
    """A durable search at one moment."""

    id: str
    name: str
    state: str
    """`queued`, `running`, `done` or `failed`."""
    error: str
    created: datetime
    progress: Progress | None
    priority: int = field(default=0, kw_only=True)
    started: datetime | None = field(default=None, kw_only=True)
    attempts: int = field(default=0, kw_only=True)
    """How often a node has taken it: more than once after a restart or a crash."""
    rules_met: bool | None = field(default=None, kw_only=True)
    """Once it is done: whether its order meets every rule."""


def state_of(job: Any) -> JobState:
    return JobState(
        job.id,
        job.name,
        word(job, "state"),
        job.error,
        job.create_time.ToDatetime(UTC),
        progress_of(job.progress) if job.HasField("progress") else None,
        priority=job.priority,
        started=job.start_time.ToDatetime(UTC) if job.HasField("start_time") else None,
        attempts=job.attempts,
        rules_met=job.rules_met if job.HasField("rules_met") else None,
    )


def submission_notes(answer: Any, priority: int) -> list[str]:
    notes = list(answer.notes)
    if answer.job.priority != priority:
        notes.append("the server is of a release that knows no job_priority, so the job has none")
    return notes


@dataclass(frozen=True)
class JobFilter:
    name: str | None
    state: str | None

    def request(self, page_token: str) -> dict[str, Any]:
        if self.state not in (None, "queued", "running", "done", "failed"):
            raise ValueError(f"state: give queued, running, done or failed, not {self.state!r}")
        state = f"JOB_STATE_{(self.state or 'unspecified').upper()}"
        return {"page_size": 500, "page_token": page_token, "name": self.name, "state": state}

    def admits(self, job: JobState) -> bool:
        """A server of an earlier release lists all."""
        return self.name in (None, job.name) and self.state in (None, job.state)
