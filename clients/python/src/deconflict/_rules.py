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

FILES = ("history", "breaks", "fill", "pairs", "start")


def text(value: Any) -> str:
    return str(cell(value))


def value_of(name: str, value: Any) -> Any:
    """As a rules file has it."""
    match value:
        case Mapping():
            return {text(key): cell(inner) for key, inner in value.items()}
        case timedelta() if name in ("begin", "day_starts"):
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
    if isinstance(start, Sequence) and any(isinstance(row, Mapping) for row in start):
        used = [name for name in names_of(start) if is_used(str(name))]
        return as_json(columns_of(start, used), len(start))
    ids, breaks = (start.ids, start.breaks) if isinstance(start, Result) else (start, [])
    return json.dumps(
        {"order": [text(id) for id in ids], "breaks": [x + 1 for x in breaks]}
    ).encode()


@dataclass(frozen=True)
class Command:
    args: list[str]
    files: dict[str, bytes]
    ids: list[Any] | None
    promos: Any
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

    files: dict[str, bytes] = {}
    names: dict[str, list[str]] = {}

    def add_table(file: str, table: Any) -> dict[str, list[Any]]:
        own = names_of(table)
        used = columns_of(table, [name for name in own if is_used(str(name))])
        files[file] = as_json(used, len(table))
        names[file] = [str(name) for name in own]
        return used

    columns = add_table("rows.json", rows)
    if (history := rules.get("history")) is not None and len(history):
        add_table("history.json", history)
    if (breaks := rules.get("breaks")) is not None:
        files["breaks.json"] = as_json(columns_of(breaks, names_of(breaks)), len(breaks))
    if (promos := rules.get("fill")) is not None and len(promos):
        add_table("fill.json", promos)
    pairs: list[Any] = list(rules.get("pairs") or ())
    if any(isinstance(pair, Mapping) for pair in pairs):
        stated["pairs"] = cell(pairs)
    elif pairs:
        files["pairs.csv"] = edge_list(pairs)
    if (start := rules.get("start")) is not None:
        files["start.json"] = start_file(start, is_used)
    files["rules.json"] = json.dumps(stated, sort_keys=True).encode()
    args = [f"--{name.partition('.')[0]}={name}" for name in list(files)[1:]]
    id = rules.get("id")
    ids = next((cells for name, cells in columns.items() if id and plain(name) == plain(id)), None)
    if ids is not None and "fill.json" in files:
        own = columns_of(promos, [x for x in names_of(promos) if plain(str(x)) == plain(id or "")])
        ids = ids + next(iter(own.values()), [])
    return Command([*args, "--format=table", "rows.json"], files, ids, promos, keep_rows, names)
