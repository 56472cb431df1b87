"""What the engine and a server both do, over a link to either."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any, cast

from ._answers import Answer, audit_of, warn_if_broken
from ._commands import Command, command_of
from ._errors import Error
from ._link import Call, Deadline, Link, ask
from ._refusals import blaming, typed_errors
from ._results import Explanation, Result
from ._rules import settled
from ._search import Reading, Search
from ._settings import Rules
from ._tables import Rows, library_of, with_further

# A quarter of what a server takes in one call.
BATCH_BYTES = 8 << 20


def start_search(link: Link, command: Command, timeout: float | None) -> Call:
    return link.start("SolveStream", {"command": command.message}, Deadline(timeout))


def search(link: Link, rows: Rows, rules: Rules, timeout: float | None) -> Search[Rows]:
    command = command_of(rows, rules)
    all_rows = with_further(rows, command.further)
    return Search(start_search(link, command, timeout), all_rows, command)


def solve(link: Link, rows: Rows, rules: Rules, timeout: float | None) -> Result[Rows]:
    with closing(search(link, rows, rules, timeout)) as begun:
        return begun.result()


def evaluate(link: Link, rows: object, rules: Rules, timeout: float | None) -> Explanation:
    command = command_of(rows, rules)
    with typed_errors(command.columns):
        return audit_of(ask(link, "Evaluate", {"command": command.message}, timeout), command)


def merged(shared: Rules, own: Rules) -> Rules:
    """Dicts are merged by column, and any other value is replaced."""
    rules: dict[str, Any] = {**shared, **own}
    for name, value in shared.items():
        if isinstance(value, Mapping) and isinstance(rules[name], Mapping):
            rules[name] = {**value, **rules[name]}
    return cast(Rules, rules)


def batches_of(commands: list[Command]) -> list[list[int]]:
    """The indices of each batch. A command that is too large for one is in none."""
    batches: list[list[int]] = []
    room = 0
    for index, command in enumerate(commands):
        if command.size > BATCH_BYTES:
            continue
        if command.size > room:
            batches.append([])
            room = BATCH_BYTES
        batches[-1].append(index)
        room -= command.size
    return batches


def batch_answers(
    link: Link, commands: list[Command], deadline: Deadline
) -> Iterator[tuple[int, Answer]]:
    """With their indices. Each batch gets a share of the time by its size."""
    bytes_left = sum(command.size for command in commands)
    for batch in batches_of(commands):
        size = sum(commands[index].size for index in batch)
        left = deadline.left()
        share = None if left is None else left * size / bytes_left
        request = {"commands": [commands[index].message for index in batch]}
        with typed_errors():
            answers = ask(link, "SolveBatch", request, share).answers
        if len(answers) != len(batch):
            raise Error("the server is of a release from before solve_many; upgrade it")
        for index, answer in zip(batch, answers, strict=True):
            if answer.HasField("command"):
                yield index, Answer(list(answer.command.chunks), answer.command.summary)
        bytes_left -= size


def solve_alone(link: Link, rows: Rows, command: Command, deadline: Deadline) -> Result[Rows]:
    call = start_search(link, command, deadline.left())
    try:
        return Reading(call, command.columns).result(rows, command)
    finally:
        call.cancel()


def solve_many(
    link: Link,
    lists: Iterable[Rows],
    shared: Rules,
    own: Sequence[Rules] | None,
    timeout: float | None,
) -> list[Result[Rows]]:
    deadline = Deadline(timeout)
    if library_of(lists):
        raise TypeError("lists: give a list of tables; to order the parts of one, give it each=")
    tables = list(lists)
    if own is not None and len(own) != len(tables):
        raise ValueError(f"own= has rules for {len(own)} lists, and there are {len(tables)}")
    shared = settled(shared)
    rules = [shared] * len(tables) if own is None else [merged(shared, each) for each in own]
    commands = list(map(command_of, tables, rules))
    answers = dict(batch_answers(link, commands, deadline))
    results = []
    for index, command in enumerate(commands):
        rows = with_further(tables[index], command.further)
        if index in answers:
            results.append(answers[index].result(rows, command))
            continue
        # It is too large for a batch, or failed in one. Alone, it gets a full error.
        with blaming(index):
            results.append(solve_alone(link, rows, command, deadline))
    warn_if_broken(results, are_lists=True)
    return results
