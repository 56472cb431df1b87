"""Where each of a job's rows is, among the rows that are given for it later."""

import re
from typing import Any

from ._answers import Answer
from ._errors import InvalidInput
from ._fingerprints import Fingerprint, of_name
from ._notes import warn
from ._tables import id_texts, names_of

WHOLE_NUMBER = re.compile(r"(-?)0*(\d+)(?:\.0+)?")

Ids = dict[int, str]
"""By the rows' numbers in the job."""
Places = dict[int, int]
"""For each of those numbers, the row's among those that are given."""


def refusal(message: str) -> InvalidInput:
    error = InvalidInput(f"rows: {message}")
    error.field = error.setting = "rows"
    return error


def key_of(id: str) -> str:
    """A program that reads ids as numbers writes 012 back as 12 or 12.0."""
    whole = WHOLE_NUMBER.fullmatch(id)
    return whole[1] + whole[2] if whole else id


def ids_in(answer: Answer) -> Ids:
    """Empty if the job has none."""
    placed = answer.all("rows")
    ids = dict(zip(placed, answer.all("ids"), strict=False))
    if ids or not placed:
        ids |= {each.row: each.id for each in answer.all("unplaced")}
    return {row: key_of(id) for row, id in ids.items()}


def keys_of(rows: Any, names: list[Any]) -> list[str]:
    return list(map(key_of, id_texts(rows, names)))


def by_distinct_keys(keys: list[str], ids: Ids) -> Places | None:
    """`None` unless the keys all differ, and every id is among them."""
    places = {key: place for place, key in enumerate(keys)}
    if len(places) < len(keys) or not all(id in places for id in ids.values()):
        return None
    return {row: places[id] for row, id in ids.items()}


def by_any_keys(keys: list[str], ids: Ids) -> Places | None:
    """Ids may repeat from list to list, and then only their own order fits."""
    if all(row < len(keys) and keys[row] == id for row, id in ids.items()):
        return {row: row for row in ids}
    return by_distinct_keys(keys, ids)


def as_given(answer: Answer) -> Places:
    numbers = [*answer.all("rows"), *(each.row for each in answer.all("unplaced"))]
    return {row: row for row in numbers}


def unchecked(answer: Answer, reason: str) -> Places:
    warn([f"{reason}, so the rows are taken to stand as they were submitted"])
    return as_given(answer)


def by_fingerprint(rows: Any, answer: Answer, known: Fingerprint) -> Places:
    ids = ids_in(answer)
    id_columns = [name for name in names_of(rows) if of_name(name) == known.id_column]
    keys = keys_of(rows, id_columns) if id_columns and ids else []
    if keys and (places := by_distinct_keys(keys, ids)):
        return places
    shuffled, is_same = known.compare(rows)
    if shuffled:
        raise refusal(
            f"the column {str(shuffled[0])!r} is in another order than was submitted; give the "
            "rows as they stood, or submit with an id= that tells them all apart"
        )
    if is_same and len(rows) >= known.count:
        return as_given(answer)
    if keys and (missing := set(ids.values()) - set(keys)):
        raise refusal(f"none has the id {min(missing)!r}; give those that were submitted")
    if len(rows) < known.count:
        raise refusal(f"the job had {known.count}, and {len(rows)} are given")
    return unchecked(answer, "no column is as the job had it that tells the rows apart")


def by_any_column(rows: Any, answer: Answer) -> Places:
    """For a job that does not say which column its ids came from."""
    ids = ids_in(answer)
    names = names_of(rows) if ids else []
    found = (by_any_keys(keys_of(rows, [x]), ids) for x in names if names.count(x) == 1)
    fitting = [places for places in found if places is not None]
    # A job without ids may give the rows' numbers in their place.
    if not fitting and all(id == str(row + 1) for row, id in ids.items()):
        return unchecked(answer, "the job has no ids to match by")
    if not fitting:
        raise refusal("no column holds the job's ids; give the rows that were submitted")
    if all(places == fitting[0] for places in fitting):
        return fitting[0]
    if as_given(answer) not in fitting:
        raise refusal("several columns could hold the job's ids; give the rows as submitted")
    return unchecked(answer, "several columns could hold the job's ids")


def places_of(rows: Any, answer: Answer, fingerprint: str) -> Places:
    known = Fingerprint.parsed(fingerprint)
    return by_fingerprint(rows, answer, known) if known else by_any_column(rows, answer)
