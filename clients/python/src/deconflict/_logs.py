"""A result as one table, with the columns that the command line adds."""

import importlib
from collections.abc import Iterable, Sequence
from datetime import datetime, timezone, tzinfo
from importlib.util import find_spec
from itertools import count
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from ._origin import Origin
from ._tables import columns_of, library_of, plain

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
    breaks = [ids[number] if ids else number + 1 for number in result.breaks]
    # Without the breaks at hand, a number could be taken for another break's id.
    name = "break" if origin.command else "break_number"
    return {
        name: [*breaks, *blanks],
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


def with_index_as_columns(rows: Any) -> Any:
    """A pandas index that only numbers the rows, or repeats a column, is dropped."""
    if library_of(rows) != "pandas":
        return rows
    names = [name for name in rows.index.names if name is not None]
    if not names:
        return rows.reset_index(drop=rows.index.dtype.kind in "iu", allow_duplicates=True)
    further = [name for name in names if name not in rows.columns]
    return (rows.reset_index(further) if further else rows).reset_index(drop=True)


def joined(module: Any, placed: Any, left_out: Any) -> Any:
    """One frame of `module`, numbered from 0. `left_out` may be a list, whatever `placed` is."""
    tables = [with_index_as_columns(table) for table in (placed, left_out)]
    is_pandas = module.__name__ == "pandas"
    if library_of(placed) == module.__name__ and not len(left_out):
        return tables[0]
    if library_of(placed) == library_of(left_out) == module.__name__:
        return module.concat(tables, ignore_index=True) if is_pandas else module.concat(tables)
    first, second = (dict(columns_of(table)) for table in tables)
    columns = {
        name: first.get(name, [None] * len(placed)) + second.get(name, [None] * len(left_out))
        for name in first | second
    }
    if is_pandas:
        return module.DataFrame(columns)
    return module.DataFrame({str(name): values for name, values in columns.items()}, strict=False)


def frame_of(result: "Result[Any]", origin: Origin, library: str | None) -> Any:
    module = module_of(library or library_of(result.rows))
    placed = [{"id": id} for id in result.ids] if result.rows is None else result.rows
    left_out = origin.left_out_rows
    if left_out is None:
        left_out = [{"id": each.id} for each in result.left_out]
    frame = joined(module, placed, left_out)
    added = beside(frame.columns, added_columns(result, origin))
    if module.__name__ == "pandas":
        # Unlike a list, an array keeps whole numbers whole beside a blank.
        return frame.assign(**{name: module.array(values) for name, values in added.items()})
    series = [module.Series(name, values, strict=False) for name, values in added.items()]
    return module.DataFrame([*frame.get_columns(), *series])
