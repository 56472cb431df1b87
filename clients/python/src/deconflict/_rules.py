"""Arguments as the object of a rules file."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, MappingView
from datetime import timedelta
from os import PathLike
from typing import Any, cast

from ._cells import cell, native, text
from ._results import Result
from ._settings import Rules
from ._tables import library_of

FILES = ("history", "breaks", "fill", "add", "as_run", "pairs", "start")


def settled(rules: Rules) -> Rules:
    """With lists for arrays and for what can be read only once, and Python's own scalars."""

    def settle(value: Any) -> Any:
        if isinstance(value, Iterator | MappingView | range):
            return list(cast(Iterable[Any], value))
        return value if library_of(value) else native(value)

    return cast(Rules, {name: settle(value) for name, value in rules.items()})


def value_of(name: str, value: Any) -> Any:
    """As a rules file has it."""
    match value:
        case Mapping():
            return {text(key): cell(inner) for key, inner in value.items()}
        case timedelta() if name in ("begin", "day_starts", "now"):
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return cell(value)


def advice_on(unknown: str) -> str:
    if unknown == "rules":
        return "; give each as an argument, or a dict of them as **rules"
    near = ["seed"] if unknown == "random_state" else []
    near += difflib.get_close_matches(unknown, Rules.__annotations__, 1)
    return f"; is it {near[0]!r}?" if near else ""


def object_of(rules: Mapping[str, Any]) -> dict[str, Any]:
    for name in rules:
        if name not in Rules.__annotations__:
            raise TypeError(f"there is no rule {name!r}{advice_on(name)}")
        if name in FILES and isinstance(rules[name], str | PathLike):
            raise TypeError(f"{name}= takes rows, not the name of a file")
        if name != "start" and isinstance(rules[name], Result):
            raise TypeError(f"{name}= takes rows; give the result's .rows")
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
