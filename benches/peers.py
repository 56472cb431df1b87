"""Other ways to find an order. Each returns the order, and the seconds that it took."""

import subprocess
import time
from collections.abc import Callable

import elkai
import numpy as np
from ortools.sat.python import cp_model
from scipy.optimize import quadratic_assignment

from inputs import Problem
from measure import bench_program

Timed = tuple[list[int], float]


def timed(find: Callable[[], list[int]]) -> Timed:
    began = time.perf_counter()
    return find(), time.perf_counter() - began


def annealer(problem: Problem, seconds: float, seed: int, heat: float) -> Timed:
    groups = [*problem.groups(), *zip(problem.penalties, problem.ends, strict=True)]
    lines = [f"{penalty} {len(rows)} {' '.join(map(str, rows))}" for penalty, rows in groups]
    program = bench_program("annealer", "native", "-Ctarget-cpu=native")
    text = "\n".join([str(problem.size), *lines])
    words = subprocess.check_output(
        [program, *map(str, [seconds, seed, heat])], input=text, text=True
    )
    return [int(word) for word in words.split()], seconds


def dither(problem: Problem, seed: int) -> Timed:
    """As playlist shufflers do: each value of the first column is spread evenly, with jitter."""

    def find() -> list[int]:
        random = np.random.default_rng(seed)
        aims = np.random.default_rng(seed).random(problem.size)
        first = Problem(problem.path, problem.size, columns=problem.columns[:1])
        for _, rows in first.groups():
            steps = random.permutation(len(rows)) + random.uniform(-0.1, 0.1, len(rows))
            aims[rows] = (steps + random.random()) / len(rows)
        return [int(row) for row in np.argsort(aims)]

    return timed(find)


def scipy_faq(problem: Problem, seed: int) -> Timed:
    places = np.arange(problem.size)
    matrix = problem.matrix()
    apart = abs(places[:, None] - places)
    prices = (apart > 0) / np.maximum(apart, 1)
    options = {"P0": "randomized", "rng": np.random.default_rng(seed)}
    return timed(lambda: quadratic_assignment(prices, matrix, options=options).col_ind.tolist())


def cp_sat(problem: Problem, seconds: float, seed: int) -> Timed | None:
    """A position for each object, and each pair's price looked up by its distance."""
    size = problem.size
    matrix = problem.matrix()
    model = cp_model.CpModel()
    places = [model.new_int_var(0, size - 1, "") for _ in range(size)]
    model.add_all_different(places)
    prices = [10_000 // max(apart, 1) for apart in range(size)]
    terms = []
    for a, b in np.argwhere(np.triu(matrix)):
        apart = model.new_int_var(1, size - 1, "")
        price = model.new_int_var(0, 10_000, "")
        model.add_abs_equality(apart, places[a] - places[b])
        model.add_element(apart, prices, price)
        terms.append(round(matrix[a, b]) * price)
    model.minimize(sum(terms))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.random_seed = seed
    if solver.status_name(solver.solve(model)) not in ("OPTIMAL", "FEASIBLE"):
        return None
    return sorted(range(size), key=lambda row: solver.value(places[row])), solver.wall_time


def lkh(problem: Problem, seed: int) -> Timed:
    """elkai takes no seed, so the seed renumbers the cities."""
    names = np.random.default_rng(seed).permutation(problem.size)
    matrix = elkai.DistanceMatrix(problem.matrix()[np.ix_(names, names)].astype(int).tolist())
    return timed(lambda: names[matrix.solve_tsp(runs=1)[:-1]].tolist())
