"""Cost against time, beside the peers. Every order is scored here again."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from matplotlib.figure import Figure

import inputs
import peers
import public
from inputs import Problem
from measure import SEEDS, rows_of, show, solve
from peers import Timed

SECONDS = [0.03, 0.1, 0.3, 1]
PEER_SECONDS = [0.1, 0.3, 1, 3]
METHODS = ["deconflict", "annealer", "dither", "paper", "SciPy", "CP-SAT", "LKH"]
# The median seconds and cost at each time limit.
Points = list[tuple[float, float]]
Curves = dict[str, Points]


def deconflict(problem: Problem, flag: str, seed: int) -> Timed:
    answer = solve(problem, flag, f"--seed={seed}")
    return rows_of(answer), answer["seconds"]


def race(problem: Problem) -> Curves:
    is_tour = "--cyclic" in problem.flags
    matrix = problem.matrix() if is_tour else np.zeros(0)

    def cost(order: list[int]) -> float:
        spread = problem.cost(order)
        return float(matrix[order, np.roll(order, 1)].sum()) if is_tour else spread

    def point(run: Callable[[int], Timed | None]) -> Points:
        found = [each for each in map(run, SEEDS) if each]
        return [(median(x[1] for x in found), median(cost(x[0]) for x in found))] if found else []

    def curve(run: Callable[[float, int], Timed | None], limits: list[float]) -> Points:
        return [each for seconds in limits for each in point(partial(run, seconds))]

    curves = {
        "deconflict": curve(
            lambda s, seed: deconflict(problem, f"--time-limit={s}s", seed), SECONDS
        )
    }
    if is_tour:
        return curves | {"LKH": point(partial(peers.lkh, problem))}
    # The annealer gets the best of several schedules for each input, free of charge.
    heat = min(
        [0.3, 0.03, 0.003, 0.0003], key=lambda x: cost(peers.annealer(problem, 0.5, 9, x)[0])
    )
    curves["annealer"] = curve(partial(peers.annealer, problem, heat=heat), PEER_SECONDS)
    curves["paper"] = point(partial(deconflict, problem, "--algorithm=paper"))
    if problem.columns:
        curves["dither"] = point(partial(peers.dither, problem))
    if problem.size <= 300:
        curves["SciPy"] = point(partial(peers.scipy_faq, problem))
    if problem.size <= 40:
        curves["CP-SAT"] = point(partial(peers.cp_sat, problem, PEER_SECONDS[-1]))
    return curves


def draw(results: dict[str, Curves], path: Path) -> None:
    rows = -(-len(results) // 4)
    figure = Figure(figsize=(13, 2.9 * rows), layout="constrained")
    lines = {}
    for index, (name, curves) in enumerate(results.items(), 1):
        axes = figure.add_subplot(rows, 4, index, title=name, xscale="log")
        best = min(cost for points in curves.values() for _, cost in points)
        for method, points in (each for each in curves.items() if each[1]):
            above = [100 * (cost / best - 1) for _, cost in points]
            style = f"C{METHODS.index(method)}{'osD^vP*'[METHODS.index(method)]}-"
            (lines[method],) = axes.plot([x for x, _ in points], above, style)
        axes.set_yscale("symlog", linthresh=0.1)
        axes.set_ylim(-0.02, max(1, 2 * axes.get_ylim()[1]))
        axes.yaxis.set_major_formatter("{x:g}")
    figure.supxlabel("seconds")
    figure.supylabel("% above the best median cost (lower is better)")
    figure.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=len(lines))
    figure.savefig(path, dpi=80)


def run(scratch: Path, data: Path | None, plot: Path) -> None:
    problems = {f"ads-{size}": inputs.ads(scratch, size) for size in [12, 300, 10_000, 100_000]}
    problems |= {f"social-{size}": inputs.social(scratch, size) for size in [30, 300, 30_000]}
    problems |= {f"dense-{size}": inputs.dense(scratch, size) for size in [30, 300, 1000]}
    problems |= {f"cities-{size}": inputs.cities(scratch, size) for size in [200, 1000]}
    problems |= dict(public.problems(data, scratch)) if data else {}
    results: dict[str, Curves] = {}

    def row(name: str) -> list[str]:
        curves = results[name] = race(problems[name])
        own = curves["deconflict"][-1][1]
        last = {method: points[-1] for method, points in curves.items() if points}
        ends = {k: f"{cost / own - 1:+.2%} in {time:.2g} s" for k, (time, cost) in last.items()}
        cells = [ends.get(method, "no order" if method in curves else "") for method in METHODS[1:]]
        return [name, f"{own:.6g}", *cells]

    title = "Median cost of deconflict in 1 s, and how far above it each peer ends"
    show(title, ["input", *METHODS], map(row, problems))
    draw(results, plot)
    print(f"\nThe plot is in {plot}.")
