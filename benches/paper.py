"""The paper's printed figures beside `paper` and `auto`, and its claim of linear time."""

from collections.abc import Iterator
from pathlib import Path

import inputs
from measure import show, solve

# Sets of a size and a penalty; then the optimum and the algorithm's cost as printed.
CASES: dict[str, tuple[list[tuple[int, float]], float, float]] = {
    "1112223": ([(3, 1), (3, 1), (1, 1)], 2.58, 2.58),
    "11122334": ([(3, 1), (2, 1), (2, 1), (1, 1)], 2.26, 2.26),
    "111122233": ([(4, 1), (3, 1), (2, 1)], 3.82, 4.02),
    "1111222334": ([(4, 1), (3, 1), (2, 1), (1, 1)], 3.35, 3.52),
    "Test 1": ([(50, 1)] * 2, 174.96, 175.86),
    "Test 2": ([(20, 1)] * 5, 51.95, 52.76),
    "Test 3": ([(12, 10), (22, 2)], 186.12, 188.0),
    "Test 4": ([(30, 1)] * 3, 89.85, 90.38),
}


def figures(scratch: Path) -> Iterator[list[object]]:
    for name, (sets, optimum, printed) in CASES.items():
        problem = inputs.cliques(scratch, sets)
        answers = [solve(problem, flag) for flag in ["--algorithm=paper", "--work-limit=50000"]]
        yield [name, optimum, printed, *(f"{answer['cost']:.4f}" for answer in answers)]


def growth(scratch: Path) -> Iterator[list[object]]:
    for size in [10**3, 10**4, 10**5, 10**6]:
        problem = inputs.ads(scratch, size)
        paper = solve(problem, "--algorithm=paper")
        auto = solve(problem)
        each = f"{1e6 * paper['seconds'] / size:.0f}"
        yield [f"{size:,}", f"{paper['seconds']:.2f}", each, f"{paper['cost'] / auto['cost']:.2f}"]


def run(scratch: Path) -> None:
    header = ["case", "printed optimum", "printed result", "`paper`", "`auto`"]
    show("The paper's cases", header, figures(scratch))
    header = ["objects", "seconds", "µs for each object", "cost over `auto`'s"]
    show("`paper` on ad tables", header, growth(scratch))
