"""What a log calls each break."""

from collections.abc import Mapping
from typing import Any

from ._settings import BREAK_IDS
from ._tables import cells_of, names_of, plain


def squeezed(name: Any) -> str:
    return "".join(filter(str.isalnum, plain(str(name))))


def break_ids(breaks: Any, parts: Mapping[str, Any]) -> list[Any]:
    """From the column that the engine takes them from; empty if breaks go by their numbers."""
    named = {plain(part): str(name) for part, name in parts.items()}
    taken = set(map(plain, named.values()))
    wanted = [named["id"]] if "id" in named else [x for x in BREAK_IDS if x not in taken]
    names = names_of(breaks)
    found = [own for name in wanted for own in names if squeezed(own) == squeezed(name)]
    ids = cells_of(breaks, found[0]) if found else []
    distinct = {" ".join(str(id).casefold().split()) for id in ids if id is not None}
    return ids if len(distinct - {""}) == len(ids) else []
