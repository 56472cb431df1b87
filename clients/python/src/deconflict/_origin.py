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


class WithOrigin:
    """It is in a slot, so that `vars`, `asdict`, `replace` and comparisons see only the fields."""

    __slots__ = ("_kept",)

    def _keep(self, origin: Origin) -> None:
        object.__setattr__(self, "_kept", origin)

    @property
    def _origin(self) -> Origin:
        return getattr(self, "_kept", Origin())

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_origin": self._origin}

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = dict(state)
        self._keep(fields.pop("_origin", Origin()))
        vars(self).update(fields)
