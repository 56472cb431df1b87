"""Calls to the engine in this process."""

from collections import deque
from typing import TYPE_CHECKING, Any

from ._errors import Closed, NoEngine
from ._link import SEARCH_IS_CLOSED, Deadline
from ._messages import Fields, decoded_answer
from ._refusals import Refusal
from ._waiting import Blocking

if TYPE_CHECKING:
    from deconflict_engine import _native

# Python sees Ctrl-C, and a search's progress, only between two waits.
WAIT_SECONDS = 0.05
HOW_TO_GET_IT = (
    "ordering rows with no server needs the engine, which is a second wheel: pip install the "
    "release's deconflict_engine-*.whl for your system, or build it with Rust from a checkout by "
    "`pip install ./clients/python/engine`. With a server, deconflict.Client needs neither"
)


def calls() -> "type[_native.Call]":
    try:
        from deconflict_engine import _native
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "deconflict_engine":
            raise NoEngine(HOW_TO_GET_IT, name=error.name) from None
        raise NoEngine(f"the engine is installed, but cannot be loaded: {error}") from error
    return _native.Call


def taken_apart(command: Fields) -> tuple[list[str], list[tuple[str, bytes]]]:
    """Encoding it would copy a large table several times."""
    return command["args"], [(file["name"], file["data"]) for file in command["files"]]


class Running:
    """Gives its answers as bytes."""

    def __init__(self, call: "_native.Call", deadline: Deadline) -> None:
        self._call = call
        self._deadline = deadline
        self._answers: deque[bytes] = deque()
        self._status: bytes | None = None
        self._is_cancelled = False

    def next_answer(self) -> bytes | None:
        while not self._is_cancelled:
            if self._answers:
                return self._answers.popleft()
            if self._status:
                raise Refusal.of_status(self._status)
            if self._status is not None:
                return None
            self._wait()
        raise Closed(SEARCH_IS_CLOSED)

    def _wait(self) -> None:
        left = self._deadline.left()
        answers, status = self._call.wait(WAIT_SECONDS if left is None else min(left, WAIT_SECONDS))
        if status is None and left is not None and left <= 0:
            self._call.cancel()
            raise Refusal("DEADLINE_EXCEEDED", "Deadline Exceeded")
        self._answers = deque(answers)
        self._status = status

    def stop(self) -> None:
        self._call.stop()

    def cancel(self) -> None:
        self._is_cancelled = True
        self._call.cancel()


class EngineCall(Running):
    def __init__(self, method: str, call: "_native.Call", deadline: Deadline) -> None:
        super().__init__(call, deadline)
        self._method = method

    async def read(self) -> Any:
        answer = self.next_answer()
        return None if answer is None else decoded_answer(self._method, answer)


class Engine:
    """A link."""

    waiting = Blocking()

    def start(self, method: str, request: Fields, deadline: Deadline) -> EngineCall:
        match method:
            case "SolveStream":
                call = calls().solve(taken_apart(request["command"]), deadline.left())
            case "SolveBatch":
                call = calls().solve_batch(
                    list(map(taken_apart, request["commands"])), deadline.left()
                )
            case "Evaluate":
                call = calls().evaluate(taken_apart(request["command"]))
            case _:
                raise NotImplementedError(method)
        return EngineCall(method, call, deadline)


def draw(command: Fields, answer: bytes | None, curve: list[tuple[float, float]]) -> str:
    """The report as HTML: of a `CommandAnswer`, or with none, of an audit."""
    running = Running(calls().draw(taken_apart(command), answer, curve), Deadline(None))
    try:
        return (running.next_answer() or b"").decode()
    finally:
        running.cancel()
