"""What the engine and a server both do, over a link to either."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any, cast

from ._answers import Answer, audit_of, warn_if_broken
from ._commands import Command, command_of
from ._errors import Error
from ._link import Deadline, Link, ask
from ._refusals import blaming, typed_errors
from ._results import Explanation, Result
from ._rules import FILES, settled
from ._search import Reading
from ._settings import Rules
from ._tables import Rows, library_of, with_further

# A quarter of what a server takes in one call.
BATCH_BYTES = 8 << 20


async def stated(link: Link, rows: Any, rules: Rules, keep_rows: bool = False) -> Command:
    tables = [rows, *map(rules.get, FILES)]
    size = sum(len(table) for table in tables if isinstance(table, Sized))
    return await link.waiting.compute(lambda: command_of(rows, rules, keep_rows), size)


def begun(
    link: Link, rows: Rows, command: Command, timeout: float | None, *, may_stop: bool = False
) -> Reading[Rows]:
    all_rows = with_further(rows, command.further)
    request = {"command": command.message, "may_stop": may_stop}
    call = link.start("SolveStream", request, Deadline(timeout))
    return Reading(call, link.waiting, all_rows, command)


async def search(link: Link, rows: Rows, rules: Rules, timeout: float | None) -> Reading[Rows]:
    return begun(link, rows, await stated(link, rows, rules), timeout, may_stop=True)


async def to_the_end(reading: Reading[Rows], *, warns: bool = True) -> Result[Rows]:
    try:
        return await reading.result(warns=warns)
    finally:
        reading.call.cancel()


async def solve(link: Link, rows: Rows, rules: Rules, timeout: float | None) -> Result[Rows]:
    return await to_the_end(begun(link, rows, await stated(link, rows, rules), timeout))


async def evaluate(link: Link, rows: object, rules: Rules, timeout: float | None) -> Explanation:
    command = await stated(link, rows, rules)
    with typed_errors(command.columns):
        answer = await ask(link, "Evaluate", {"command": command.message}, timeout)
    return audit_of(answer, command)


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


async def batch_answers(
    link: Link, commands: list[Command], deadline: Deadline
) -> dict[int, Answer]:
    """By their indices. Each batch gets a share of the time by its size."""
    found = {}
    bytes_left = sum(command.size for command in commands)
    for batch in batches_of(commands):
        size = sum(commands[index].size for index in batch)
        left = deadline.left()
        share = None if left is None else left * size / bytes_left
        request = {"commands": [commands[index].message for index in batch]}
        with typed_errors():
            answers = (await ask(link, "SolveBatch", request, share)).answers
        if len(answers) != len(batch):
            raise Error("the server is of a release from before solve_many; upgrade it")
        for index, answer in zip(batch, answers, strict=True):
            if answer.HasField("command"):
                found[index] = Answer(list(answer.command.chunks), answer.command.summary)
        bytes_left -= size
    return found


async def solve_many(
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
    commands = await link.waiting.compute(lambda: list(map(command_of, tables, rules)), None)
    answers = await batch_answers(link, commands, deadline)

    def result_of(index: int) -> Result[Rows]:
        rows = with_further(tables[index], commands[index].further)
        return answers[index].result(rows, commands[index])

    found = await link.waiting.compute(lambda: {x: result_of(x) for x in answers}, None)
    # The rest are too large for a batch, or failed in one. Alone, they get a full error.
    for index in sorted(set(range(len(tables))) - set(answers)):
        with blaming(index):
            reading = begun(link, tables[index], commands[index], deadline.left())
            found[index] = await to_the_end(reading, warns=False)
    results = [found[index] for index in range(len(tables))]
    warn_if_broken(results, are_lists=True)
    return results
