"""Lists of dicts and data frames: their columns, and their rows in a new order.

Neither pandas nor polars is imported.
"""

import copy
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, TypeVar, cast

from ._cells import cells

Rows = TypeVar("Rows")
"""A list of dicts, or a pandas or polars frame."""


def library_of(rows: object) -> str:
    """Empty for a list."""
    for kind in type(rows).__mro__:
        library = kind.__module__.partition(".")[0]
        if kind.__name__ == "DataFrame" and library in ("pandas", "polars"):
            return library
    return ""


def plain(name: str) -> str:
    """As the engine compares the names of columns."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().replace("_", " ").split())


def names_of(rows: Any) -> list[Any]:
    if library_of(rows):
        return list(rows.columns)
    if isinstance(rows, Sequence) and all(issubclass(x, Mapping) for x in set(map(type, rows))):
        return list(dict.fromkeys(chain.from_iterable(rows)))
    given = "a LazyFrame; collect() it" if type(rows).__name__ == "LazyFrame" else f"{rows!r:.80}"
    raise TypeError(f"rows must be a list of dicts, or a pandas or polars DataFrame, not {given}")


def values_of(rows: Any, name: Any) -> list[Any]:
    values: list[Any] = rows[name].to_list() if library_of(rows) else [x.get(name) for x in rows]
    return values


def cells_of(rows: Any, name: Any) -> list[Any]:
    return cells(values_of(rows, name))


def dates_in(rows: Any, name: Any) -> list[Any] | None:
    """pandas has no dates, and keeps them as a column of nothing but midnights."""
    if library_of(rows) != "pandas" or rows[name].dtype.kind != "M":
        return None
    times = rows[name].dropna()
    is_naive_time = str(times.dtype).startswith("datetime64") and times.dt.tz is None
    if not is_naive_time or (times != times.dt.normalize()).any():
        return None
    return list(rows[name].dt.date)


def columns_named(names: Iterable[Any], wanted: Any) -> list[Any]:
    """Those that the engine takes for `wanted`, which may be `None`."""
    return [name for name in names if wanted and plain(str(name)) == plain(str(wanted))]


def id_texts(rows: Any, names: list[Any]) -> list[str]:
    """Further rows may spell the name of the id column in another way, so there may be several."""
    ids = values_of(rows, names[0])
    with suppress(TypeError):
        return list(map(str.strip, ids))
    ids = cells(ids)
    for name in names[1:]:
        others = cells_of(rows, name)
        ids = [other if own is None else own for own, other in zip(ids, others, strict=True)]
    return list(map(str.strip, map(str, ids)))


def columns_of(rows: Any) -> list[tuple[Any, list[Any]]]:
    """All, with their names, which pandas lets repeat. Its blanks become `None`."""
    if library_of(rows) != "pandas":
        return [(name, values_of(rows, name)) for name in names_of(rows)]
    return [(name, x.astype(object).where(x.notna(), None).to_list()) for name, x in rows.items()]


def dicts_of(rows: Any) -> Any:
    if not library_of(rows):
        return rows
    columns = {name: rows[name].to_list() for name in names_of(rows)}
    return [dict(zip(columns, x, strict=True)) for x in zip(*columns.values(), strict=True)]


def with_further(rows: Rows, further: list[Any]) -> Rows:
    """One table of the rows' kind, since an order numbers further rows on from the last."""
    more = [row for other in further for row in dicts_of(other)]
    if not more:
        return rows
    table: Any = rows
    match library_of(rows):
        case "pandas":
            pandas = sys.modules["pandas"]
            return cast(Rows, pandas.concat([table, pandas.DataFrame(more)], ignore_index=True))
        case "polars":
            polars = sys.modules["polars"]
            return cast(
                Rows, polars.concat([table, polars.DataFrame(more)], how="diagonal_relaxed")
            )
    return cast(Rows, (*table, *more) if isinstance(rows, tuple) else [*table, *more])


def picked(rows: Sequence[Any], order: list[int]) -> list[Any]:
    """Where a row comes more than once, each is a copy, so that writing to one spares the rest."""
    if len(set(order)) == len(order):
        return [rows[row] for row in order]
    counts = Counter(order)
    return [rows[row] if counts[row] == 1 else copy_of(rows[row]) for row in order]


def copy_of(row: Mapping[Any, Any]) -> Mapping[Any, Any]:
    # A shallow copy of another kind of mapping may share its entries.
    return copy.copy(row) if isinstance(row, dict) else dict(row)


def reordered(rows: Rows, order: list[int]) -> Rows:
    table: Any = rows
    if max(order, default=-1) >= len(table):
        raise ValueError("the order has more rows than were given; add any promos after the rows")
    match library_of(rows):
        case "pandas":
            return cast(Rows, table.take(sys.modules["numpy"].fromiter(order, int, len(order))))
        case "polars":
            return cast(Rows, table[order] if order else table.clear())
    return cast(Rows, (tuple if isinstance(rows, tuple) else list)(picked(table, order)))
