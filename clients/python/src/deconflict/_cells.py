"""Python's values as the engine reads them."""

import math
from collections.abc import Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

AS_THEY_ARE = {str, int, bool, type(None)}
SCALARS = (str, int, float, date, time, timedelta, Decimal, type(None))
# Whole numbers up to here are exact as floats.
WHOLE_FLOATS = 2**53


def native(value: Any) -> Any:
    """What a scalar, an array, a series or an index holds, in Python's own types."""
    if type(value).__module__ == "numpy" and hasattr(value, "dtype"):
        # In finer units these would give bare integers, and a long float would stay as it is.
        coarser = {"m": "m8[us]", "M": "M8[us]", "f": "f8"}.get(value.dtype.kind)
        return (value.astype(coarser) if coarser else value).tolist()
    for method in ("tolist", "to_list"):
        if hasattr(value, method):
            return getattr(value, method)()
    return value


def float_cell(value: float) -> Any:
    # A column of whole numbers turns into floats once it has a blank.
    if value.is_integer() and abs(value) <= WHOLE_FLOATS:
        return int(value)
    if math.isfinite(value):
        return value
    return None if math.isnan(value) else str(value)


def cell(value: Any) -> Any:
    """As JSON can hold it."""
    match value:
        case None | str() | int():
            return value
        case float():
            return float_cell(value)
        case _ if type(value).__name__ in ("NAType", "NaTType"):
            return None
        case timedelta():
            return f"{value.total_seconds():.3f}s"
        case date() | time():
            return value.isoformat()
        case Decimal():
            return None if value.is_nan() else format(value, "f")
        case Mapping():
            return {str(key): cell(inner) for key, inner in value.items()}
        case list() | tuple():
            return [cell(inner) for inner in value]
        case set() | frozenset():
            return sorted((cell(inner) for inner in value), key=str)
    held = native(value)
    return str(value) if held is value else cell(held)


def text(value: Any) -> str:
    return str(cell(value))


def cells(values: list[Any]) -> list[Any]:
    """`cell` of each. Most columns need no step in Python for each value."""
    kinds = set(map(type, values))
    if kinds <= AS_THEY_ARE:
        return values
    if kinds == {float}:
        return list(map(float_cell, values))
    return [value if type(value) in AS_THEY_ARE else cell(value) for value in values]


def are_scalars(values: list[Any]) -> bool:
    kinds = set(map(type, values))
    return all(issubclass(x, SCALARS) or x.__name__ == "NAType" for x in kinds)
