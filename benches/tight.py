"""Rules that can only just be met: the time to the last violation, beside CP-SAT."""

import itertools
import random
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from ortools.sat.python import cp_model

from measure import BINARY, SEEDS, show
from planted import write
from processes import run_json

SECONDS = 10
# How many cars in how many may have each option, as in CSPLib's problem 1.
RATIOS = [(1, 2), (2, 3), (1, 3), (2, 5), (1, 5)]


@dataclass
class Tight:
    """Rows by their labels, and for each label at most so many in a window."""

    rows: list[frozenset[str]]
    caps: dict[str, tuple[int, int]]
    words: list[str]


def league(folder: Path, teams: int, gap: int) -> Tight:
    matches = list(itertools.combinations(map(str, range(teams)), 2))
    path = write(folder / "league.csv", "home away", matches)
    words = [str(path), "--pool=teams=home+away", f"--min-gap=teams={gap}"]
    return Tight(list(map(frozenset, matches)), {str(x): (1, gap) for x in range(teams)}, words)


def cars(folder: Path, count: int) -> Tight:
    """A shuffle of a line on which each option is nearly as frequent as its ratio allows."""
    rng = random.Random(count)
    line = list[frozenset[str]]()
    caps = {f"o{index}": ratio for index, ratio in enumerate(RATIOS)}
    for _ in range(count):
        free = [
            x for x, (most, of) in caps.items() if sum(x in car for car in line[1 - of :]) < most
        ]
        line.append(frozenset(x for x in free if rng.random() < 0.85))
    rng.shuffle(line)
    rows = [[number, *("x" * (x in car) for x in caps)] for number, car in enumerate(line)]
    path = write(folder / "cars.csv", " ".join(["car", *caps]), rows)
    return Tight(
        line, caps, [str(path), *(f"--at-most={x}={most}/{of}" for x, (most, of) in caps.items())]
    )


def cp_sat(problem: Tight, seed: int) -> float:
    """Equal rows share their variables. Building the model is not counted."""
    model = cp_model.CpModel()
    kinds = Counter(problem.rows)
    length = len(problem.rows)
    at = {kind: [model.NewBoolVar("") for _ in range(length)] for kind in kinds}
    for kind, count in kinds.items():
        model.Add(sum(at[kind]) == count)
    for position in range(length):
        model.AddExactlyOne(at[kind][position] for kind in kinds)
    for label, (most, window) in problem.caps.items():
        has = [model.NewBoolVar("") for _ in range(length)]
        model.Add(sum(has) == sum(label in row for row in problem.rows))
        for position in range(length):
            model.Add(has[position] == sum(at[kind][position] for kind in kinds if label in kind))
            model.Add(sum(has[position : position + window]) <= most)
    solver = cp_model.CpSolver()
    began = time.perf_counter()
    solver.parameters.max_time_in_seconds = SECONDS
    solver.parameters.num_workers = 2
    solver.parameters.random_seed = seed
    return time.perf_counter() - began if solver.Solve(model) == cp_model.OPTIMAL else float("inf")


def ours(problem: Tight, seed: int) -> float:
    """With no cost to lower, the search ends at its last violation."""
    answer = run_json(BINARY, "solve", *problem.words, f"--time-limit={SECONDS}s", f"--seed={seed}")
    return float("inf" if answer["violations"] else answer["seconds"])


def rows(folder: Path) -> Iterator[list[str]]:
    def row(name: str, problem: Tight) -> list[str]:
        times = [median(method(problem, seed) for seed in SEEDS) for method in (ours, cp_sat)]
        return [name, *(f"{x:.3f}" if x < float("inf") else f"over {SECONDS}" for x in times)]

    for teams, gap in [(9, 4), (12, 5)]:
        yield row(f"{teams} teams, gap {gap}", league(folder, teams, gap))
    for count in [100, 400]:
        yield row(f"{count} cars", cars(folder, count))


def run(folder: Path) -> None:
    show("Seconds to the last violation", ["problem", "deconflict", "CP-SAT"], rows(folder))
