"""A call's tables as files, and with its rules as a command."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ._break_ids import break_ids
from ._cells import cell, text
from ._json import Encoded, as_json, by_polars, encoded_column, encoded_values
from ._messages import Fields
from ._results import Result
from ._rules import object_of, settled, texts_in
from ._same_rows import numbers_in_both
from ._settings import Rules
from ._tables import dates_in, dicts_of, library_of, names_of, plain

# The columns of a log that no rule names: those that an answer adds, and a date beside a time.
IN_LOGS = re.compile(r"(break|start|reason)( \d+)?|(.+ )?(date|day|time)")
SAME_ROW = "(same row)"
BREAK_COLUMNS = re.compile(r"break( \d+)?")


def edge_list(pairs: Iterable[Sequence[Any]]) -> bytes:
    lines = io.StringIO()
    rows = ([*map(text, pair), "1"][: max(3, len(pair))] for pair in pairs)
    csv.writer(lines, quoting=csv.QUOTE_ALL).writerows([("source", "target", "weight"), *rows])
    return lines.getvalue().encode()


def is_table(start: Any) -> bool:
    is_listed = isinstance(start, Sequence) and any(isinstance(x, Mapping) for x in start)
    return is_listed or bool(library_of(start))


def order_file(start: Any) -> bytes:
    if not isinstance(start, Result):
        return json.dumps({"order": [text(id) for id in start], "breaks": []}).encode()
    starts = [time.total_seconds() for time in start.starts] if start.breaks else []
    breaks = [x + 1 for x in start.breaks]
    return json.dumps({"order": start.ids, "breaks": breaks, "starts": starts}).encode()


@dataclass(frozen=True)
class Command:
    message: Fields
    size: int
    """Of its files, in bytes."""
    named: list[Any]
    """The rows' columns that the arguments name."""
    id: str | None
    """The argument."""
    further: list[Any]
    """The tables whose rows are numbered on from the last: added lines, and promos."""
    columns: dict[str, list[str]]
    """For each table's file: all its columns, those that are not sent included."""
    break_ids: list[Any]
    time_zone: str | None


class Files:
    """The files of a command. Of a table, they hold only the columns that may be needed."""

    def __init__(self, stated: dict[str, Any], rules: Rules, keep_rows: bool) -> None:
        self.data: dict[str, bytes] = {}
        self.columns: dict[str, list[str]] = {}
        self._words = plain(" ".join(texts_in(list(stated.values()))))
        self._has_breaks = "breaks" in rules
        self._is_timed = "now" in rules or "at" in rules
        self._keep_rows = keep_rows
        # A retry of a job that keeps its rows, and rows without ids, are matched by their text.
        self._is_compared = keep_rows or any(is_table(rules.get(x)) for x in ("start", "as_run"))
        self._id = stated.get("id")
        self._last_days = set(map(plain, texts_in(stated.get("latest"))))

    def is_named(self, column: str) -> bool:
        name = plain(column)
        words = self._words + " break" * self._has_breaks
        as_word = rf"(?<![^\W_]){re.escape(name)}(?![^\W_])"
        return name in words and re.search(as_word, words) is not None

    def is_needed(self, column: str) -> bool:
        is_in_log = self._is_timed and IN_LOGS.fullmatch(plain(column)) is not None
        return self._keep_rows or is_in_log or self.is_named(column)

    def is_needed_in_start(self, column: str) -> bool:
        names_breaks = self._has_breaks and BREAK_COLUMNS.fullmatch(plain(column)) is not None
        return names_breaks or self.is_needed(column)

    def needed_in(self, table: Any) -> list[Any]:
        return [name for name in names_of(table) if self.is_needed(str(name))]

    def _column(self, table: Any, name: Any) -> Encoded:
        if plain(str(name)) in self._last_days and (days := dates_in(table, name)) is not None:
            return encoded_values(days)
        return encoded_column(table, name, may_repeat=name != self._id)

    def add_table(
        self, file: str, table: Any, used: list[Any], numbers: list[int] | None = None
    ) -> None:
        """`numbers` tell the rows apart, in a column of their own."""
        if len(set(map(str, used))) < len(used):
            raise ValueError(f"the columns {used} repeat a name; rename one")
        self.columns[file] = [str(name) for name in names_of(table)]
        if not self._is_compared and (written := by_polars(table, used)):
            self.data[file] = written
            return
        columns = {str(name): self._column(table, name) for name in used}
        if numbers:
            columns[SAME_ROW] = encoded_values(numbers)
        self.data[file] = as_json(columns, len(table))


def numbers_for_start(
    rows: Any, rules: Rules, sent: list[Any], keep_rows: bool
) -> tuple[list[int], list[int]] | None:
    """Without ids, the engine finds a start's rows by the cells that are sent, which may be few."""
    has_further_rows = any(rules.get(name) is not None for name in ("add", "fill", "as_run"))
    if not is_table(rules.get("start")) or rules.get("id") or keep_rows or has_further_rows:
        return None
    return numbers_in_both(rows, rules["start"], sent)


def command_of(rows: Any, rules: Rules, keep_rows: bool = False) -> Command:
    rules = settled(rules)
    stated = object_of(rules)
    files = Files(stated, rules, keep_rows)
    columns = files.needed_in(rows)
    start = rules.get("start")
    own_numbers, start_numbers = numbers_for_start(rows, rules, columns, keep_rows) or (None, None)
    files.add_table("rows.json", rows, columns, own_numbers)
    if (history := rules.get("history")) is not None and len(history):
        files.add_table("history.json", history, files.needed_in(history))
    of_breaks = []
    if (breaks := rules.get("breaks")) is not None:
        parts = stated.get("breaks_columns")
        files.add_table("breaks.json", breaks, names_of(breaks))
        of_breaks = break_ids(breaks, parts if isinstance(parts, dict) else {})
    if (as_run := rules.get("as_run")) is not None:
        files.add_table("as-run.json", as_run, files.needed_in(as_run))
    further = []
    for name, table in [("add", rules.get("add")), ("fill", rules.get("fill"))]:
        if table is not None and len(table):
            files.add_table(f"{name}.json", table, files.needed_in(table))
            further.append(table)
    given_pairs = rules.get("pairs")
    pairs: list[Any] = [] if given_pairs is None else list(dicts_of(given_pairs))
    if any(isinstance(pair, Mapping) for pair in pairs):
        stated["pairs"] = cell(pairs)
    elif pairs:
        files.data["pairs.csv"] = edge_list(pairs)
    if is_table(start):
        used = [name for name in names_of(start) if files.is_needed_in_start(str(name))]
        files.add_table("start.json", start, used, start_numbers)
    elif start is not None:
        files.data["start.json"] = order_file(start)
    files.data["rules.json"] = json.dumps(stated, sort_keys=True).encode()
    flags = [f"--{name.partition('.')[0]}={name}" for name in list(files.data)[1:]]
    message = {
        "args": [*flags, "--format=table", "rows.json"],
        "files": [{"name": name, "data": data} for name, data in files.data.items()],
        "keep_rows": bool(keep_rows),
        "caller": "CALLER_PYTHON",
    }
    return Command(
        message=message,
        size=sum(map(len, files.data.values())),
        named=[name for name in columns if files.is_named(str(name))],
        id=stated.get("id"),
        further=further,
        columns=files.columns,
        break_ids=of_breaks,
        time_zone=stated.get("time_zone"),
    )
