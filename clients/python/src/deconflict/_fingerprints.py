"""A few checksums of a job's rows, by which another order of them is noticed."""

import re
import zlib
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from ._cells import are_scalars
from ._commands import Command
from ._json import encoded_values
from ._tables import names_of, plain, values_of

# So many fit in the 256 bytes that a server keeps.
COLUMNS = 11
# No more are read in search of those.
READ_COLUMNS = 30
FORM = re.compile(r"rows (\d+) (\w{6}|-)((?: \w{18})*)", re.ASCII)


def short(checksum: int) -> str:
    return f"{checksum & 0xFFFFFF:06x}"


def of_name(name: Any) -> str:
    return short(zlib.crc32(plain(str(name)).encode(errors="replace")))


class Sums(NamedTuple):
    in_order: str
    in_any_order: str


def texts_of(values: list[Any]) -> list[bytes]:
    """The same for a number as for its text, and for any blank: rows may be read in another way."""
    whole = "\n".join(encoded_values(values).texts).encode()
    return whole.replace(b'"', b"").replace(b"null", b"").split(b"\n")


def sums_of(texts: list[bytes]) -> Sums:
    return Sums(short(zlib.crc32(b"\n".join(texts))), short(sum(map(zlib.crc32, texts))))


def single_names(rows: Any) -> dict[str, Any]:
    """The columns whose names differ from all others, by their checksums."""
    names = [(of_name(name), name) for name in names_of(rows)]
    counts = Counter(checksum for checksum, _ in names)
    return {checksum: name for checksum, name in names if counts[checksum] == 1}


class Comparison(NamedTuple):
    shuffled: list[Any]
    """The columns that hold the same cells in another order."""
    is_same: bool
    """Whether the rows surely stand as they did."""


@dataclass(frozen=True)
class Fingerprint:
    """Columns go by the checksums of their names."""

    count: int
    id_column: str | None
    columns: dict[str, Sums]

    @staticmethod
    def of(rows: Any, command: Command) -> "Fingerprint":
        """The columns that the arguments name come first, and others until one tells rows apart."""
        id_column = of_name(command.id) if command.id else None
        names = sorted(single_names(rows).items(), key=lambda x: x[1] not in command.named)
        columns = {}
        for checksum, name in islice(names, READ_COLUMNS):
            values = values_of(rows, name)
            if name not in command.named and not are_scalars(values):
                continue
            texts = texts_of(values)
            distinct = len(set(texts))
            if distinct > 1:
                columns[checksum] = sums_of(texts)
            if distinct == len(rows) or len(columns) == COLUMNS:
                break
        return Fingerprint(len(rows), id_column, columns)

    @staticmethod
    def parsed(text: str) -> "Fingerprint | None":
        if not (found := FORM.fullmatch(text)):
            return None
        columns = {entry[:6]: Sums(entry[6:12], entry[12:]) for entry in found[3].split()}
        return Fingerprint(int(found[1]), None if found[2] == "-" else found[2], columns)

    def __str__(self) -> str:
        entries = ("".join([name, *sums]) for name, sums in self.columns.items())
        return " ".join(["rows", str(self.count), self.id_column or "-", *entries])

    def compare(self, rows: Any) -> Comparison:
        """A column that is gone, or whose cells have changed, says nothing."""
        names = single_names(rows)
        shuffled = []
        same = 0
        tells_apart = False
        for checksum in self.columns.keys() & names.keys():
            texts = texts_of(values_of(rows, names[checksum])[: self.count])
            sums = sums_of(texts)
            if sums == self.columns[checksum]:
                same += 1
                tells_apart |= len(set(texts)) == self.count
            elif sums.in_any_order == self.columns[checksum].in_any_order:
                shuffled.append(names[checksum])
        is_whole = same == len(self.columns) < COLUMNS
        return Comparison(sorted(shuffled, key=str), tells_apart or is_whole)
