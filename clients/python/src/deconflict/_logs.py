"""A result as one table, with the columns that the command line adds."""

import importlib
from collections.abc import Iterable, Sequence
from datetime import datetime, timezone, tzinfo
from importlib.util import find_spec
from itertools import count
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from ._origin import Origin
from ._tables import dicts_of, library_of, names_of, plain, values_of

if TYPE_CHECKING:
    from ._results import Result

LIBRARIES = ("pandas", "polars")
Columns = dict[Any, Sequence[Any]]


def in_one_zone(times: list[datetime], name: str | None) -> list[datetime]:
    """A frame's column has one zone, though a log may span a change of the clock."""
    zone: tzinfo = timezone.utc
    try:
        zone = ZoneInfo(name or "")
    except (KeyError, ValueError, OSError):
        if len({time.tzinfo for time in times}) == 1:
            return times
    return [time.astimezone(zone) if time.tzinfo else time for time in times]


def added_columns(result: "Result[Any]", origin: Origin) -> Columns:
    """For the placed rows, and then those that are left out."""
    starts = in_one_zone(result.times, origin.time_zone) if result.times else result.starts
    if not (origin.is_log or result.breaks or result.left_out):
        sizes = [part.stop - part.start for part in result.lists.values()] or [len(result.order)]
        positions: Columns = {"position": [k + 1 for size in sizes for k in range(size)]}
        return positions | {"start": starts} if starts else positions
    ids = origin.break_ids
    blanks = [None] * len(result.left_out)
    return {
        "break": [*(ids[number] if ids else number + 1 for number in result.breaks), *blanks],
        "start": [*starts, *blanks],
        "reason": [*[None] * len(result.order), *(each.reason for each in result.left_out)],
    }


def beside(own: Iterable[Any], added: Columns) -> Columns:
    """An added column replaces none of the table's own: a second `start` is `start_2`."""
    taken = {plain(str(name)) for name in own}

    def unused(name: str) -> str:
        names = (name if number == 1 else f"{name}_{number}" for number in count(1))
        return next(each for each in names if plain(each) not in taken)

    return {unused(name): values for name, values in added.items()}


def module_of(library: str | None) -> Any:
    library = library or next(filter(find_spec, LIBRARIES), None)
    if library is None:
        raise ImportError("a frame needs pandas or polars; install one")
    if library not in LIBRARIES:
        raise ValueError(f"library: give pandas or polars, not {library!r}")
    return importlib.import_module(library)


def joined(module: Any, tables: list[Any]) -> Any:
    """One frame of `module`, numbered from 0."""
    is_pandas = module.__name__ == "pandas"
    if library_of(tables[0]) == module.__name__:
        return module.concat(tables, ignore_index=True) if is_pandas else module.concat(tables)
    rows = [row for table in tables for row in dicts_of(table)]
    columns = {name: values_of(rows, name) for name in names_of(rows)}
    if is_pandas:
        return module.DataFrame(columns)
    return module.DataFrame({str(name): values for name, values in columns.items()}, strict=False)


def frame_of(result: "Result[Any]", origin: Origin, library: str | None) -> Any:
    module = module_of(library or library_of(result.rows))
    tables = [result.rows]
    if result.rows is None:
        tables = [[{"id": id} for id in [*result.ids, *(each.id for each in result.left_out)]]]
    elif result.left_out:
        tables.append(origin.left_out_rows)
    frame = joined(module, tables)
    added = beside(frame.columns, added_columns(result, origin))
    if module.__name__ == "pandas":
        # Unlike a list, an array keeps whole numbers whole beside a blank.
        return frame.assign(**{name: module.array(values) for name, values in added.items()})
    series = [module.Series(name, values, strict=False) for name, values in added.items()]
    return module.DataFrame([*frame.get_columns(), *series])
