"""Rows for the tests of the Python package."""

import tomllib

from calls import ENDLESS
from processes import ROOT

TRACKS = [{"id": f"t{k}", "Main artist": f"a{k * k % 11}", "genre": f"g{k % 4}"} for k in range(60)]
ENDLESSLY = {"by": ["Main artist", "genre"], "work_limit": ENDLESS}


def order_book(read):
    """The example's lines and its rules. `read` makes a table of a file."""
    folder = ROOT / "examples/book"
    rules = tomllib.loads((folder / "rules.toml").read_text())
    return read(folder / "lines.csv"), rules | {"breaks": read(folder / "breaks.csv")}
