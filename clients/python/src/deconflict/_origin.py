"""What a result keeps beside its fields, to draw itself and to make its frame."""

from dataclasses import dataclass, field
from typing import Any

from ._messages import Fields


@dataclass(frozen=True)
class Origin:
    command: Fields | None = None
    """`None` for a job that was found by its id."""
    answer: bytes | None = None
    """An encoded `CommandAnswer`; `None` for an audit."""
    curve: list[tuple[float, float]] = field(default_factory=list)
    """The seconds and the cost at each report of progress."""
    is_log: bool = False
    break_ids: list[Any] = field(default_factory=list)
    time_zone: str | None = None
    left_out_rows: Any = None
