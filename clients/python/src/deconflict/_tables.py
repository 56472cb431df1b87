"""Lists of dicts and data frames, as JSON and in a new order. Neither library is imported."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any, TypeVar, cast

Rows = TypeVar("Rows")
"""A list of dicts, or a pandas or polars frame."""


def library_of(rows: object) -> str:
    names = {
        kind.__module__.partition(".")[0]
        for kind in type(rows).__mro__
        if kind.__name__ == "DataFrame"
    }
    if library := names & {"pandas", "polars"}:
        return library.pop()
    if isinstance(rows, Sequence) and all(isinstance(row, Mapping) for row in rows):
        return ""
    raise TypeError(
        f"rows must be a list of dicts, or a pandas or polars DataFrame, not {rows!r:.80}"
    )


def cell(value: Any) -> Any:
    """As JSON can hold it, and as the server reads it."""
    match value:
        case None | str() | int():
            return value
        case _ if type(value).__name__ in ("NAType", "NaTType"):
            return None
        case float() if math.isfinite(value):
            # A column of whole numbers turns into floats once it has a blank.
            return int(value) if value.is_integer() and abs(value) <= 2**53 else value
        case float():
            return None if math.isnan(value) else str(value)
        case timedelta():
            return f"{value.total_seconds():.3f}s"
        case date() | time():
            return value.isoformat()
        case Decimal():
            return format(value, "f")
        case Mapping():
            return {str(key): cell(inner) for key, inner in value.items()}
        case list() | tuple():
            return [cell(inner) for inner in value]
        case set() | frozenset():
            return sorted((cell(inner) for inner in value), key=str)
        case _ if hasattr(value, "dtype") and value.dtype.kind in "mM":
            return cell(value.astype(f"{value.dtype.kind}8[us]").tolist())
        case _ if hasattr(value, "tolist"):
            return cell(value.tolist())
    return str(value)


def names_of(rows: Any) -> list[Any]:
    if library_of(rows):
        return list(rows.columns)
    return list({key: None for row in rows for key in row})


def columns_of(rows: Any, wanted: list[Any]) -> dict[str, list[Any]]:
    library = library_of(rows)
    if len(set(map(str, wanted))) < len(wanted):
        raise ValueError(f"the columns {wanted} repeat a name; rename one")

    def values(name: Any) -> Any:
        return rows[name].to_list() if library else (row.get(name) for row in rows)

    return {str(name): [cell(value) for value in values(name)] for name in wanted}


def as_json(columns: dict[str, list[Any]], count: int) -> bytes:
    """One row a line, so that a line's number in an error is the row's."""
    encode = json.JSONEncoder(separators=(",", ":")).encode
    lines = zip(*columns.values(), strict=True) if columns else [()] * count
    objects = (encode(dict(zip(columns, cells, strict=True))) for cells in lines)
    return ("[" + ",\n".join(objects) + "]").encode()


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


def reordered(rows: Rows, order: list[int]) -> Rows:
    table: Any = rows
    if max(order, default=-1) >= len(table):
        raise ValueError("the order has more rows than were given; add any promos after the rows")
    match library_of(rows):
        case "pandas":
            return cast(Rows, table.iloc[order])
        case "polars":
            return cast(Rows, table[order] if order else table.clear())
    picked = [table[row] for row in order]
    return cast(Rows, tuple(picked) if isinstance(rows, tuple) else picked)
