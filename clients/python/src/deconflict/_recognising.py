"""Whether the rows that are given for a job are those that were submitted, and where each is."""

import re
import zlib
from dataclasses import dataclass
from typing import Any

from ._answers import Answer
from ._errors import InvalidInput
from ._json import encoded_values
from ._notes import warn
from ._rules import Command
from ._tables import cells_of, names_of, plain

# So many fit in the 256 bytes that a server keeps.
COLUMNS = 13
FORM = re.compile(r"rows (\d+) (\w{8}|-)((?: \w{8}:\w{8})*)", re.ASCII)
WHOLE_NUMBER = re.compile(r"(-?\d+)\.0+")


def checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode(errors='replace')):08x}"


def of_name(name: Any) -> str:
    return checksum(plain(str(name)))


def of_cells(cells: list[Any]) -> str:
    """The same for a number as for its text, and for any blank: rows may be read in another way."""
    return checksum("\n".join(encoded_values(cells).texts).replace('"', "").replace("null", ""))


@dataclass(frozen=True)
class Fingerprint:
    """Columns go by the checksums of their names."""

    count: int
    id_column: str | None
    columns: dict[str, str]

    @staticmethod
    def of(rows: Any, command: Command) -> "Fingerprint":
        # Where no argument names a column, any may tell the rows apart.
        names = sorted(command.named or names_of(rows), key=of_name)[:COLUMNS]
        columns = {of_name(name): of_cells(cells_of(rows, name)) for name in names}
        return Fingerprint(len(rows), of_name(command.id) if command.id else None, columns)

    @staticmethod
    def parsed(text: str) -> "Fingerprint | None":
        if not (found := FORM.fullmatch(text)):
            return None
        columns = {entry[:8]: entry[9:] for entry in found[3].split()}
        return Fingerprint(int(found[1]), None if found[2] == "-" else found[2], columns)

    def __str__(self) -> str:
        entries = (f"{name}:{cells}" for name, cells in self.columns.items())
        return " ".join(["rows", str(self.count), self.id_column or "-", *entries])


def refusal(message: str) -> InvalidInput:
    error = InvalidInput(f"rows: {message}")
    error.field = error.setting = "rows"
    return error


def key_of(id: Any) -> str:
    """As the engine compares ids."""
    text = str(id).lower() if isinstance(id, bool) else str(id).strip()
    whole = WHOLE_NUMBER.fullmatch(text)
    return whole[1] if whole else text


def ids_in(answer: Answer) -> dict[int, str]:
    """By the rows' numbers in the job. Empty if it has no ids."""
    placed = answer.all("rows")
    ids = dict(zip(placed, answer.all("ids"), strict=False))
    if ids or not placed:
        ids |= {each.row: each.id for each in answer.all("unplaced")}
    return {row: key_of(id) for row, id in ids.items()}


def places_in(keys: list[str], ids: dict[int, str]) -> dict[int, int] | None:
    """Where each of the job's rows is, if `keys` is a column that tells."""
    if all(row < len(keys) and keys[row] == id for row, id in ids.items()):
        return {row: row for row in ids}
    places = {key: place for place, key in enumerate(keys)}
    if len(places) < len(keys) or not all(id in places for id in ids.values()):
        return None
    return {row: places[id] for row, id in ids.items()}


def keys_of(rows: Any, name: Any) -> list[str]:
    return list(map(key_of, cells_of(rows, name)))


def by_known_ids(keys: list[str], name: Any, ids: dict[int, str]) -> dict[int, int]:
    if (places := places_in(keys, ids)) is not None:
        return places
    missing = min(set(ids.values()) - set(keys))
    raise refusal(f"none has the {name} {missing!r}; give those that were submitted, promos too")


def by_any_ids(rows: Any, ids: dict[int, str]) -> dict[int, int]:
    """For a job that does not say which column its ids came from."""
    found = (places_in(keys_of(rows, name), ids) for name in names_of(rows))
    fitting = [places for places in found if places is not None]
    if not fitting:
        raise refusal("no column holds the job's ids; give the rows that were submitted")
    if all(places == fitting[0] for places in fitting):
        return fitting[0]
    as_given = {row: row for row in ids}
    if as_given not in fitting:
        raise refusal("several columns could hold the job's ids; give the rows as submitted")
    warn(["several columns could hold the job's ids, so the rows are taken to be as submitted"])
    return as_given


def check_as_submitted(rows: Any, names: list[Any], known: Fingerprint) -> None:
    for name in names:
        if of_cells(cells_of(rows, name)[: known.count]) != known.columns[of_name(name)]:
            raise refusal(
                f"the column {str(name)!r} is not as it was submitted; give the same rows in the "
                "same order, or submit with an id= that tells all rows apart"
            )


def places_of(rows: Any, answer: Answer, fingerprint: str) -> dict[int, int] | None:
    """Where each of the job's rows is in `rows`; `None` if each is where it was."""
    known = Fingerprint.parsed(fingerprint)
    ids = ids_in(answer)
    names = names_of(rows)
    if known:
        id_columns = [name for name in names if of_name(name) == known.id_column]
        keys = keys_of(rows, id_columns[0]) if id_columns else []
        if keys and len(set(keys)) == len(keys):
            return by_known_ids(keys, id_columns[0], ids)
        if len(rows) < known.count:
            raise refusal(f"the job had {known.count}, and {len(rows)} are given")
        if shared := [name for name in names if of_name(name) in known.columns]:
            check_as_submitted(rows, shared, known)
            return None
    if any(id != str(row + 1) for row, id in ids.items()) or (ids and has_numbers(rows, ids)):
        return by_any_ids(rows, ids)
    if len(rows) > 1:
        warn(["the job has no ids to match the rows by, so they are taken to be as submitted"])
    return None


def has_numbers(rows: Any, ids: dict[int, str]) -> bool:
    """For ids that count from 1: they may be a column's, or only stand in for ids."""
    return any(places_in(keys_of(rows, name), ids) is not None for name in names_of(rows))
