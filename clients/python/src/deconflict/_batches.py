"""Many lists in few calls."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Generic, cast

from ._answers import Result, result_of
from ._errors import Error
from ._rules import Command, command_of
from ._settings import Rules
from ._tables import Rows, with_further
from ._wire import Message

# A quarter of what the server takes in one call.
BATCH_BYTES = 8 << 20


class Batches(Generic[Rows]):
    """Gives the requests, and takes their answers in the same sequence."""

    def __init__(
        self,
        lists: Iterable[Rows],
        shared: Rules,
        own: Sequence[Rules] | None,
        timeout: float | None,
    ) -> None:
        self.end = None if timeout is None else time.monotonic() + timeout
        self.lists = list(lists)
        if own is not None and len(own) != len(self.lists):
            raise ValueError(
                f"own= has rules for {len(own)} lists, and there are {len(self.lists)}"
            )
        self.rules: list[Rules] = [merged(shared, x) for x in own or [{}] * len(self.lists)]
        self.commands = list(map(command_of, self.lists, self.rules))
        self.results: dict[int, Result[Rows]] = {}

    def time_left(self) -> float | None:
        return None if self.end is None else self.end - time.monotonic()

    def requests(self) -> Iterator[tuple[list[int], Message, float | None]]:
        """Each with the indices of its lists, and its share of the time."""
        sizes = [sum(map(len, command.files.values())) for command in self.commands]
        batches: list[list[int]] = []
        room = 0
        for index, size in enumerate(sizes):
            if room < size <= BATCH_BYTES:
                batches.append([])
                room = BATCH_BYTES
            if size <= BATCH_BYTES:
                batches[-1].append(index)
                room -= size
        bytes_left = sum(sizes)
        for batch in batches:
            size = sum(sizes[index] for index in batch)
            left = self.time_left()
            request = {"commands": [whole(self.commands[index]) for index in batch]}
            yield batch, request, None if left is None else left * size / bytes_left
            bytes_left -= size

    def add(self, batch: list[int], response: Any) -> None:
        if len(response.answers) != len(batch):
            raise Error("the server is of a release from before solve_many; upgrade it")
        for index, answer in zip(batch, response.answers, strict=True):
            if answer.HasField("command"):
                command = self.commands[index]
                rows = with_further(self.lists[index], command.further)
                found = answer.command
                self.results[index] = result_of(rows, command.ids, found.chunks, found.summary)

    def unsolved(self) -> list[int]:
        """Those that are too large for a batch, or failed in one. Alone, they get a full error."""
        return [index for index in range(len(self.lists)) if index not in self.results]

    def in_order(self) -> list[Result[Rows]]:
        return [self.results[index] for index in range(len(self.lists))]


def merged(shared: Rules, own: Rules) -> Rules:
    """Dicts are merged by column, and any other value is replaced."""
    rules: dict[str, Any] = {**shared, **own}
    for name, value in shared.items():
        if isinstance(value, Mapping) and isinstance(rules[name], Mapping):
            rules[name] = {**value, **rules[name]}
    return cast(Rules, rules)


def whole(command: Command) -> Message:
    files = [{"name": name, "data": data} for name, data in command.files.items()]
    return {"args": command.args, "files": files, "caller": "CALLER_PYTHON"}
