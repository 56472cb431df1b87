"""A table as JSON. It goes by columns, so that few steps are taken in Python for each cell."""

import io
import json
import sys
from json.encoder import encode_basestring_ascii
from typing import Any, NamedTuple

from ._cells import cells
from ._tables import library_of, values_of

# From so many rows, it pays to find a column's distinct values and to encode each once.
WORTH_CODING = 1000
# Text is put together for so many rows at a time, which stay in the cache.
BLOCK_ROWS = 1000
TEXT_TYPES = ("str", "string", "category", "string[pyarrow]", "large_string[pyarrow]")

encode = json.JSONEncoder(separators=(",", ":")).encode
encode_in_lines = json.JSONEncoder(separators=("\n", ":"), check_circular=False).encode


class Encoded(NamedTuple):
    """A column. The JSON of each cell is its text between two of the `quote`."""

    texts: list[str]
    quote: str = ""


def encoded_values(values: list[Any]) -> Encoded:
    try:
        joined = "".join(values)
    except TypeError:
        return Encoded(json_of_each(cells(values)))
    if joined.isascii() and len(encode_basestring_ascii(joined)) == len(joined) + 2:
        return Encoded(values, '"')
    return Encoded(list(map(encode_basestring_ascii, values)))


def json_of_each(column: list[Any]) -> list[str]:
    if {list, dict} & set(map(type, column)):
        return list(map(encode, column))
    # A line end in JSON is never inside a string.
    return encode_in_lines(column)[1:-1].split("\n")


def encoded_column(rows: Any, name: Any, *, may_repeat: bool = True) -> Encoded:
    if may_repeat and len(rows) >= WORTH_CODING and library_of(rows) == "pandas":
        column = rows[name]
        # pandas cannot code numbers in another machine's byte order.
        is_number = column.dtype.kind in "biufmM" and getattr(column.dtype, "isnative", True)
        # Among objects of any type, 1 and True would count as one value.
        if is_number or column.dtype.name in TEXT_TYPES:
            codes, distinct = column.factorize(use_na_sentinel=False)
            texts, quote = encoded_values(distinct.to_list())
            return Encoded(sys.modules["numpy"].array(texts, object)[codes].tolist(), quote)
    return encoded_values(values_of(rows, name))


def as_json(columns: dict[str, Encoded], count: int) -> bytes:
    """One row a line, so that a line's number in an error is the row's."""
    if not count:
        return b"[]"
    # What stands before each cell and after the last, with a gap for each cell.
    line = ["{"]
    for index, (name, column) in enumerate(columns.items()):
        line[-1] += f"{',' if index else ''}{encode(name)}:{column.quote}"
        line += ["", column.quote]
    line[-1] += "}"
    whole = io.BytesIO()
    for first in range(0, count, BLOCK_ROWS):
        pieces = [",\n" + line[0], *line[1:]] * min(BLOCK_ROWS, count - first)
        for index, column in enumerate(columns.values()):
            pieces[2 * index + 1 :: len(line)] = column.texts[first : first + BLOCK_ROWS]
        if not first:
            pieces[0] = "[" + line[0]
        whole.write("".join(pieces).encode())
    whole.write(b"]")
    return whole.getvalue()


def by_polars(rows: Any, names: list[Any]) -> bytes | None:
    """The same cells with other escapes. `None` unless polars can write them as they are."""
    if library_of(rows) != "polars" or len(rows) < WORTH_CODING or not names:
        return None
    polars = sys.modules["polars"]
    columns = [rows[name] for name in names]
    if not all(column.dtype == polars.String or column.dtype.is_integer() for column in columns):
        return None
    lines = io.BytesIO()
    polars.DataFrame(columns).write_ndjson(lines)
    return b"[" + lines.getvalue().replace(b"\n", b",\n").removesuffix(b",\n") + b"]"
