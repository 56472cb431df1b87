"""Which row is which in a table that gives an order, if there are no ids to say."""

from typing import Any

from ._cells import are_scalars, cells
from ._tables import names_of, values_of


def numbers_in_both(rows: Any, start: Any, first: list[Any]) -> tuple[list[int], list[int]] | None:
    """A number for each row of both, which is equal where all their shared cells are.

    The columns in `first` are sent anyway; `None` if no other tells more rows apart. A column that
    does not fit, such as a position that was written anew, is passed over.
    """
    own_names = names_of(rows)
    start_names = names_of(start)
    shared = [x for x in own_names if own_names.count(x) == start_names.count(x) == 1]
    own = [0] * len(rows)
    theirs = [0] * len(start)
    kinds = 1
    is_news = False
    for name in sorted(shared, key=lambda name: name not in first):
        if kinds == len(rows):
            break
        own_values = values_of(rows, name)
        start_values = values_of(start, name)
        if not are_scalars(own_values + start_values):
            continue
        numbers: dict[tuple[int, Any], int] = {}
        keys = zip(own, cells(own_values), strict=True)
        finer = [numbers.setdefault(key, len(numbers)) for key in keys]
        found = [numbers.get(key, -1) for key in zip(theirs, cells(start_values), strict=True)]
        if -1 not in found and len(numbers) > kinds:
            own = finer
            theirs = found
            kinds = len(numbers)
            is_news |= name not in first
    return (own, theirs) if is_news else None
