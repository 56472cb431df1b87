"""From the service's messages to results."""

import sys
from bisect import bisect
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, timezone
from typing import Any

from ._commands import Command
from ._messages import encoded, word
from ._notes import RuleBroken, warn
from ._origin import Origin
from ._results import Change, Explanation, Goal, LeftOut, Progress, Result, Violation
from ._tables import Rows, columns_named, id_texts, library_of, names_of, reordered

EPOCH = (date(1970, 1, 1) - date.min).days
WORTH_NUMPY = 100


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


def audit_of(message: Any, command: Command) -> Explanation:
    warn(message.notes)
    audit = explanation_of(message.explanation)
    audit._keep(Origin(command.message))
    return audit


def progress_of(x: Any) -> Progress:
    return Progress(x.fraction, x.cost, x.shortfall, x.lower_bound, x.elapsed.ToTimedelta())


def change_of(x: Any) -> Change:
    ends = [getattr(x, name) if x.HasField(name) else None for name in ("from_break", "to_break")]
    return Change(x.id, word(x, "kind"), ends[0], ends[1], x.withdrawn)


def times_of(start_ms: list[int], starts: list[timedelta], summary: Any) -> list[datetime]:
    if not summary.HasField("first_day"):
        return []
    midnight = datetime.min + timedelta(days=EPOCH + summary.first_day)
    if not summary.utc_offsets:
        return list(map(midnight.__add__, starts))
    changes = [offset.from_ms for offset in summary.utc_offsets[1:]]
    zones = [timezone(timedelta(seconds=offset.seconds)) for offset in summary.utc_offsets]
    zero = midnight.replace(tzinfo=zones[bisect(changes, -1)])
    zeros = [zero.astimezone(zone) for zone in zones]
    return [zeros[bisect(changes, ms)] + start for ms, start in zip(start_ms, starts, strict=True)]


def spans_of(milliseconds: list[int]) -> list[timedelta]:
    # numpy makes them several times as fast, and comes with pandas.
    if (numpy := sys.modules.get("numpy")) and len(milliseconds) > WORTH_NUMPY:
        spans: list[timedelta] = numpy.array(milliseconds, "i8").view("m8[ms]").tolist()
        return spans
    return list(map(timedelta(milliseconds=1).__mul__, milliseconds))


def ids_of(rows: Any, ordered_rows: Any, order: list[int], id: str | None) -> list[str]:
    # A frame's column lies in its new order. Dicts lie in memory as they were given.
    is_given_quicker = not library_of(rows) and 2 * len(order) > len(rows or ())
    table = rows if is_given_quicker else ordered_rows
    names = columns_named(names_of(table), id) if id and order else []
    if not names:
        return [str(row + 1) for row in order]
    texts = id_texts(table, names)
    return [texts[row] for row in order] if is_given_quicker else texts


@dataclass
class Answer:
    """An order as it came, in chunks, with its summary."""

    chunks: list[Any] = field(default_factory=list)
    summary: Any = None
    curve: list[tuple[float, float]] = field(default_factory=list)

    def add(self, event: Any) -> None:
        match event.WhichOneof("event"):
            case "order":
                self.chunks.append(event.order)
            case "summary":
                self.summary = event.summary
            case "progress" if not self.curve or self.curve[-1][1] != event.progress.cost:
                seconds = event.progress.elapsed.ToTimedelta().total_seconds()
                self.curve.append((seconds, event.progress.cost))

    def all(self, name: str) -> list[Any]:
        """One field of every chunk."""
        values: list[Any] = []
        for chunk in self.chunks:
            values += getattr(chunk, name)[:]
        return values

    def renumber(self, rows: dict[int, int]) -> None:
        for chunk in self.chunks:
            chunk.rows[:] = [rows[row] for row in chunk.rows]
            for unplaced in chunk.unplaced:
                unplaced.row = rows[unplaced.row]

    def result(self, rows: Rows, command: Command | None) -> Result[Rows]:
        """`rows` include the command's further ones."""
        warn(self.summary.notes)
        order = self.all("rows")
        start_ms = self.all("start_ms")
        starts = spans_of(start_ms)
        ordered_rows = rows if rows is None else reordered(rows, order)
        lists = {}
        first = 0
        for each in self.all("lists"):
            lists[each.name] = slice(first, first + each.objects)
            first += each.objects
        result = Result(
            **vars(explanation_of(self.summary.explanation)),
            rows=ordered_rows,
            order=order,
            ids=self.all("ids")
            or ids_of(rows, ordered_rows, order, command.id if command else None),
            starts=starts,
            times=times_of(start_ms, starts, self.summary),
            changes=[change_of(x) for x in self.all("changes")],
            breaks=self.all("breaks"),
            left_out=[LeftOut(x.row, x.id, x.reason) for x in self.all("unplaced")],
            lists=lists,
            status=word(self.summary, "status"),
            seed=self.summary.seed,
            elapsed=self.summary.elapsed.ToTimedelta(),
        )
        result._keep(self._origin(rows, result.left_out, command))
        return result

    def _origin(self, rows: Any, left_out: list[LeftOut], command: Command | None) -> Origin:
        numbers = [each.row for each in left_out]
        return Origin(
            command=command.message if command else None,
            answer=encoded("CommandAnswer", {"chunks": self.chunks, "summary": self.summary}),
            curve=self.curve,
            is_log=self.summary.explanation.HasField("fill"),
            break_ids=command.break_ids if command else [],
            time_zone=command.time_zone if command else None,
            left_out_rows=reordered(rows, numbers) if numbers and rows is not None else None,
        )


def warn_if_broken(results: list[Result[Any]], *, are_lists: bool = False) -> None:
    """Once for all of them. An order that is still being searched for is no answer yet."""
    broken = [k for k, x in enumerate(results) if not x.rules_met and x.status != "running"]
    if not broken:
        return
    first = results[broken[0]]
    names = ", ".join(name for name, count in first.rules.items() if count)
    message = f"the order has {first.violations} violation(s) of {names or 'the rules'}"
    if are_lists:
        message = f"{len(broken)} list(s) break a rule; in lists[{broken[0]}], {message}"
    cause = first.impossible[0] if first.impossible else "its `broken` lists them"
    warn([f"{message}; {cause}"], RuleBroken)


def __getattr__(name: str) -> Any:
    """The pickles of earlier releases look for their classes here."""
    if name != "JobState":
        raise AttributeError(name)
    return sys.modules[f"{__package__}._jobs"].JobState
