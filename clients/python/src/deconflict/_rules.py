"""Arguments as a rules file, and rows as the files beside it."""

import csv
import difflib
import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from os import PathLike
from typing import Any

from ._answers import Result
from ._settings import Rules
from ._tables import as_json, cell, columns_of, names_of

FILES = ("history", "breaks", "fill", "add", "as_run", "pairs", "start")
# The columns of a log that no rule names: those that an answer adds, and a date beside a time.
IN_LOGS = re.compile(r"(break|start|reason)( \d+)?|(.+ )?(date|day|time)")


def text(value: Any) -> str:
    return str(cell(value))


def value_of(name: str, value: Any) -> Any:
    """As a rules file has it."""
    match value:
        case Mapping():
            return {text(key): cell(inner) for key, inner in value.items()}
        case timedelta() if name in ("begin", "day_starts", "now"):
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return cell(value)


def object_of(rules: Mapping[str, Any]) -> dict[str, Any]:
    for name in rules:
        if name not in Rules.__annotations__:
            near = difflib.get_close_matches(name, Rules.__annotations__, 1)
            raise TypeError(f"there is no rule {name!r}" + "".join(f"; is it {x!r}?" for x in near))
        if name in FILES and isinstance(rules[name], str | PathLike):
            raise TypeError(f"{name}= takes rows, not the name of a file")
    return {name: value_of(name, value) for name, value in rules.items() if name not in FILES}


def texts_in(value: Any) -> Iterator[str]:
    """Any of them may name a column."""
    match value:
        case dict():
            yield from texts_in([*value, *value.values()])
        case list():
            for inner in value:
                yield from texts_in(inner)
        case _ if value is not None and not isinstance(value, bool):
            yield str(value)


def plain(name: str) -> str:
    """As the server compares the names of columns."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().replace("_", " ").split())


def edge_list(pairs: Iterable[Sequence[Any]]) -> bytes:
    lines = io.StringIO()
    rows = ([*map(text, pair), "1"][: max(3, len(pair))] for pair in pairs)
    csv.writer(lines, quoting=csv.QUOTE_ALL).writerows([("source", "target", "weight"), *rows])
    return lines.getvalue().encode()


def start_file(start: Any, is_used: Callable[[str], bool]) -> bytes:
    is_frame = hasattr(start, "columns")
    if is_frame or (isinstance(start, Sequence) and any(isinstance(x, Mapping) for x in start)):
        used = [name for name in names_of(start) if is_used(str(name))]
        return as_json(columns_of(start, used), len(start))
    if not isinstance(start, Result):
        return json.dumps({"order": [text(id) for id in start], "breaks": []}).encode()
    starts = [time.total_seconds() for time in start.starts] if start.breaks else []
    breaks = [x + 1 for x in start.breaks]
    return json.dumps({"order": start.ids, "breaks": breaks, "starts": starts}).encode()


@dataclass(frozen=True)
class Command:
    args: list[str]
    files: dict[str, bytes]
    ids: list[Any] | None
    further: list[Any]
    """The tables whose rows are numbered on from the last: added lines, and promos."""
    keep_rows: bool
    columns: dict[str, list[str]]
    """For each table's file: all its columns, those that are not sent included."""


def command_of(rows: Any, rules: Rules, keep_rows: bool = False) -> Command:
    stated = object_of(rules)
    named = plain(" ".join(texts_in(list(stated.values())))) + " break" * ("breaks" in rules)

    def is_used(column: str) -> bool:
        return (
            keep_rows
            or re.search(rf"(?<![^\W_]){re.escape(plain(column))}(?![^\W_])", named) is not None
        )

    def is_in_log(column: str) -> bool:
        is_timed = "now" in rules or "at" in rules
        return is_used(column) or (is_timed and IN_LOGS.fullmatch(plain(column)) is not None)

    files: dict[str, bytes] = {}
    names: dict[str, list[str]] = {}

    def add_table(file: str, table: Any) -> dict[str, list[Any]]:
        own = names_of(table)
        used = columns_of(table, [name for name in own if is_in_log(str(name))])
        files[file] = as_json(used, len(table))
        names[file] = [str(name) for name in own]
        return used

    columns = add_table("rows.json", rows)
    if (history := rules.get("history")) is not None and len(history):
        add_table("history.json", history)
    if (breaks := rules.get("breaks")) is not None:
        files["breaks.json"] = as_json(columns_of(breaks, names_of(breaks)), len(breaks))
    if (as_run := rules.get("as_run")) is not None:
        add_table("as-run.json", as_run)
    further = []
    for name, table in [("add", rules.get("add")), ("fill", rules.get("fill"))]:
        if table is not None and len(table):
            add_table(f"{name}.json", table)
            further.append(table)
    pairs: list[Any] = list(rules.get("pairs") or ())
    if any(isinstance(pair, Mapping) for pair in pairs):
        stated["pairs"] = cell(pairs)
    elif pairs:
        files["pairs.csv"] = edge_list(pairs)
    if (start := rules.get("start")) is not None:
        files["start.json"] = start_file(start, is_in_log)
    files["rules.json"] = json.dumps(stated, sort_keys=True).encode()
    args = [f"--{name.partition('.')[0]}={name}" for name in list(files)[1:]]
    id = rules.get("id")
    ids = next((cells for name, cells in columns.items() if id and plain(name) == plain(id)), None)
    for table in further:
        own = columns_of(table, [x for x in names_of(table) if plain(str(x)) == plain(id or "")])
        ids = [*(ids or []), *next(iter(own.values()), [])]
    return Command([*args, "--format=table", "rows.json"], files, ids, further, keep_rows, names)
