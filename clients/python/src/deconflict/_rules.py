"""Arguments as the command line's flags and files."""

import csv
import difflib
import io
import json
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any, Literal, TypedDict

from ._answers import Result
from ._tables import as_json, cell, columns_of

Columns = str | Sequence[str]
Id = str | int
Span = int | timedelta | str
"""Positions, a time, or what the command line takes, such as `"45m"`."""


class Rules(TypedDict, total=False):
    """The problem and its search. Each key is the command line's flag of that name."""

    id: str
    by: Columns | Mapping[str, float]
    each: str
    objective: Literal["distance", "adjacent", "even", "closest", "random"]
    cyclic: bool
    count: str
    pin: Mapping[Any, int]
    history: Any
    pairs: Iterable[tuple[Id, Id] | tuple[Id, Id, float]]
    merge: Literal["sum", "max"]

    split: Mapping[str, str]
    blank: Mapping[str, str | Sequence[str]]
    pool: Mapping[str, Sequence[str]]
    join: Mapping[str, Sequence[str]]
    extract: Mapping[str, tuple[str, str]]
    literal: bool

    min_gap: Mapping[str, Span]
    pair_gap: Span
    at_most: Mapping[str, tuple[int, Span] | str]
    page: int
    priority: Mapping[str, int]
    keep_order: Columns
    after: Columns
    earliest: Columns
    latest: Columns
    max_move: int

    duration: str
    begin: time | datetime | timedelta | str
    unit: Mapping[str, Literal["ms", "s", "min", "h"]]
    breaks: Any
    break_column: str
    value: str
    in_break: str
    fixed_break: str

    time_limit: float | timedelta | str
    work_limit: int
    seed: int
    threads: int
    partitions: int
    algorithm: str
    look_ahead: int
    block_size: int
    start: Result[Any] | Sequence[Id]
    fewest_moves: bool


FILES = ("history", "breaks", "pairs", "start")
JOINTS = {"at_most": "/", "pool": "+", "join": "+", "extract": ":"}


def text(value: Any) -> str:
    return str(cell(value))


def values_of(name: str, value: Any) -> Iterator[str]:
    """What follows each use of a flag."""
    match value:
        case Mapping():
            for key, inner in value.items():
                parts = [text(x) for x in (inner if isinstance(inner, list | tuple) else [inner])]
                parts = [JOINTS[name].join(parts)] if name in JOINTS else parts
                yield from (f"{text(key)}={part}" for part in parts)
        case str() | list() | tuple() if name == "by":
            yield from (f"{column}=1" for column in ([value] if isinstance(value, str) else value))
        case list() | tuple():
            yield from map(text, value)
        case int() | float() if name == "time_limit":
            yield f"{value:f}s"
        case timedelta() if name == "begin":
            minutes, seconds = divmod(value.total_seconds(), 60)
            yield f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        case _:
            yield text(value)


def flags_of(rules: Mapping[str, Any]) -> Iterator[str]:
    for name, value in rules.items():
        flag = "--" + name.replace("_", "-")
        if name not in Rules.__annotations__:
            near = difflib.get_close_matches(name, Rules.__annotations__, 1)
            raise TypeError(f"there is no rule {name!r}" + "".join(f"; is it {x!r}?" for x in near))
        if value is True:
            yield flag
        elif name not in FILES and value is not None and value is not False:
            yield from (f"{flag}={each}" for each in values_of(name, value))


def plain(name: str) -> str:
    """As the server compares the names of columns."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().replace("_", " ").split())


def edge_list(pairs: Iterable[Sequence[Any]]) -> bytes:
    lines = io.StringIO()
    rows = ([*map(text, pair), "1"][: max(3, len(pair))] for pair in pairs)
    csv.writer(lines, quoting=csv.QUOTE_ALL).writerows([("source", "target", "weight"), *rows])
    return lines.getvalue().encode()


def start_file(start: Result[Any] | Sequence[Id]) -> bytes:
    ids, breaks = (start.ids, start.breaks) if isinstance(start, Result) else (start, [])
    return json.dumps(
        {"order": [text(id) for id in ids], "breaks": [x + 1 for x in breaks]}
    ).encode()


@dataclass(frozen=True)
class Command:
    args: list[str]
    files: dict[str, bytes]
    ids: list[Any] | None
    keep_rows: bool


def command_of(rows: Any, rules: Rules, keep_rows: bool = False) -> Command:
    args = list(flags_of(rules))
    named = plain(" ".join(arg.partition("=")[2] for arg in args)) + " break" * ("breaks" in rules)

    def is_used(column: str) -> bool:
        return (
            keep_rows
            or re.search(rf"(?<![^\W_]){re.escape(plain(column))}(?![^\W_])", named) is not None
        )

    columns = columns_of(rows, is_used)
    files = {"rows.json": as_json(columns, len(rows))}
    if (history := rules.get("history")) is not None and len(history):
        files["history.json"] = as_json(columns_of(history, is_used), len(history))
    if (breaks := rules.get("breaks")) is not None:
        files["breaks.json"] = as_json(columns_of(breaks, lambda _: True), len(breaks))
    if pairs := list(rules.get("pairs") or ()):
        files["pairs.csv"] = edge_list(pairs)
    if (start := rules.get("start")) is not None:
        files["start.json"] = start_file(start)
    args += [f"--{name.partition('.')[0]}={name}" for name in list(files)[1:]]
    id = rules.get("id")
    ids = next((cells for name, cells in columns.items() if id and plain(name) == plain(id)), None)
    return Command([*args, "--format=table", "rows.json"], files, ids, keep_rows)
