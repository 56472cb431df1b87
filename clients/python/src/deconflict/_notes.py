"""Warnings, which point at the caller's own line."""

import sys
import warnings
from collections.abc import Iterable
from contextvars import ContextVar
from typing import Any, NamedTuple


class Note(UserWarning):
    """Something that was guessed or skipped while reading the rows."""


class RuleBroken(Note):
    """The best order that was found breaks a rule."""


class Place(NamedTuple):
    file: str
    line: int
    names: dict[str, Any]
    """The globals of its module."""


CALLER: ContextVar[Place | None] = ContextVar("caller", default=None)
"""Set on a thread that works for a coroutine, since its own stack does not lead there."""


def caller() -> Place:
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    return Place(frame.f_code.co_filename, frame.f_lineno, frame.f_globals)


def warn(notes: Iterable[str], kind: type[Note] = Note) -> None:
    for note in notes:
        file, line, names = CALLER.get() or caller()
        registry = names.setdefault("__warningregistry__", {})
        warnings.warn_explicit(note, kind, file, line, names.get("__name__", "<string>"), registry)
