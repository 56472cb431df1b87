"""A stream's events, gathered into a result."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ._answers import Result, result_of
from ._errors import Columns, RulesNotMet, Unavailable, typed_errors
from ._tables import Rows


class Events:
    def __init__(self, columns: Columns | None = None) -> None:
        self.columns = columns
        self.chunks: list[Any] = []
        self.summary: Any = None
        self.unmet: RulesNotMet | None = None

    @contextmanager
    def reading(self) -> Iterator[None]:
        """A strict answer ends in an error after its order, and that waits for the result."""
        try:
            with typed_errors(self.columns):
                yield
        except RulesNotMet as error:
            self.unmet = error

    def add(self, event: Any) -> None:
        match event.WhichOneof("event"):
            case "order":
                self.chunks.append(event.order)
            case "summary":
                self.summary = event.summary

    def result(self, rows: Rows, ids: list[Any] | None) -> Result[Rows]:
        if self.summary is None:
            raise Unavailable("the server ended its answer early")
        result = result_of(rows, ids, self.chunks, self.summary)
        if self.unmet:
            self.unmet.result = result
            raise self.unmet
        return result
