"""Answers are encoded messages of `deconflict.v1`."""

from collections.abc import Sequence
from typing import TypeAlias, final

__all__ = ["Call", "run_command"]

# Its arguments, and its files with their names.
_Command: TypeAlias = tuple[Sequence[str], Sequence[tuple[str, bytes]]]

@final
class Call:
    @staticmethod
    def solve(command: _Command, timeout: float | None) -> Call: ...
    @staticmethod
    def solve_batch(commands: Sequence[_Command], timeout: float | None) -> Call: ...
    @staticmethod
    def evaluate(command: _Command) -> Call: ...
    @staticmethod
    def draw(
        command: _Command, answer: bytes | None, curve: Sequence[tuple[float, float]]
    ) -> Call: ...
    def wait(self, seconds: float) -> tuple[list[bytes], bytes | None]:
        """The new answers; and once it has ended, its status, which is empty if all went well."""

    def stop(self) -> None: ...
    def cancel(self) -> None: ...

def run_command(words: Sequence[str]) -> int: ...
