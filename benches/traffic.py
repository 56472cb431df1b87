"""A station's log, beside a first-fit by price and two CP-SAT models."""

import itertools
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model

import planted
from inputs import energy
from measure import BINARY, SEEDS, show
from planted import Spot, Station
from processes import run_json

# The spots of each break, by their numbers.
Log = list[list[int]]
# Every time in a generated station is a multiple of this, in seconds.
TICK = 15


def score(station: Station, log: Log) -> tuple[int, float]:
    """The value placed and the cost. Fails if a rule is broken."""
    free_at: dict[str, int] = defaultdict(int)
    groups: dict[tuple[float, str], list[int]] = defaultdict(list)
    placed = [number for numbers in log for number in numbers]
    position = itertools.count()
    for (start, length), numbers in zip(station.breaks, log, strict=True):
        now = start
        spots = [station.spots[number] for number in numbers]
        for x, at in zip(spots, position, strict=False):
            if now < max(x.opens, free_at[x.advertiser]) or now + x.length > min(
                x.closes, start + length
            ):
                raise ValueError(f"{x} cannot play at {now}")
            now += x.length
            free_at[x.advertiser] = now + x.separation
            groups[10, x.advertiser].append(at)
            groups[3, x.category].append(at)
        if len({x.category for x in spots}) < len(spots) or len(set(placed)) < len(placed):
            raise ValueError(f"the break at {start} repeats a category, or the log a spot")
    cost = sum(p * energy(np.array(at), len(placed)) for (p, _), at in groups.items())
    return sum(station.spots[number].rate for number in placed), cost


def windows(station: Station) -> Callable[[Spot], list[int]]:
    """The breaks that lie inside a spot's window; generated breaks never straddle one."""
    inside = {
        (opens, closes): [
            k for k, (start, _) in enumerate(station.breaks) if opens <= start < closes
        ]
        for opens, closes in {(x.opens, x.closes) for x in station.spots}
    }
    return lambda x: inside[x.opens, x.closes]


def first_fit(station: Station, by_break: bool = False) -> Log:
    """The dearest spot for its length first, each at the end of the first break that takes it.

    `by_break` measures separations between whole breaks.
    """
    spots = station.spots
    breaks_of = windows(station)
    log: Log = [[] for _ in station.breaks]
    aired: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for number in sorted(range(len(spots)), key=lambda k: -spots[k].rate / spots[k].length):
        x = spots[number]
        for k in breaks_of(x):
            start = station.breaks[k][0] + sum(spots[other].length for other in log[k])
            end = start + x.length
            span = (station.breaks[k][0], sum(station.breaks[k])) if by_break else (start, end)
            is_rested = all(
                max(span[0] - b, a - span[1]) >= x.separation for a, b in aired[x.advertiser]
            )
            is_alone = all(spots[other].category != x.category for other in log[k])
            if end <= sum(station.breaks[k]) and is_rested and is_alone:
                log[k].append(number)
                aired[x.advertiser].append(span)
                break
    return log


def cp_sat(station: Station, seconds: float, is_exact: bool) -> Log:
    """For value alone. The exact model gives spots starts; the other keeps whole breaks apart."""
    model = cp_model.CpModel()
    spots = station.spots
    breaks_of = windows(station)
    # A whole first-fit is its hint, so it has a log from the start.
    hint = first_fit(station, by_break=not is_exact)
    hinted = {}
    for (now, _), numbers in zip(station.breaks, hint, strict=True):
        for n in numbers:
            hinted[n] = now
            now = now + spots[n].length
    chosen = {(n, k): model.new_bool_var("") for n, x in enumerate(spots) for k in breaks_of(x)}
    members: dict[int, list[int]] = defaultdict(list)
    rivals: dict[tuple[str, int], list[cp_model.IntVar]] = defaultdict(list)
    own: dict[tuple[str, int, int], list[cp_model.IntVar]] = defaultdict(list)
    for (n, k), literal in chosen.items():
        members[k].append(n)
        rivals[spots[n].category, k].append(literal)
        own[spots[n].advertiser, spots[n].separation, k].append(literal)
        model.add_hint(literal, int(n in hint[k]))
    used = [model.new_int_var(0, length // TICK, "") for _, length in station.breaks]
    for k, numbers in members.items():
        model.add(used[k] == sum(spots[n].length // TICK * chosen[n, k] for n in numbers))
        model.add_hint(used[k], sum(spots[n].length for n in hint[k]) // TICK)
    for literals in rivals.values():
        model.add_at_most_one(literals)
    starts: list[cp_model.IntVar] = []
    playing: list[cp_model.IntervalVar] = []
    resting: dict[str, list[cp_model.IntervalVar]] = defaultdict(list)
    for n, x in enumerate(spots):
        is_placed = model.new_bool_var("")
        start = model.new_int_var(x.opens // TICK, x.closes // TICK, "")
        model.add_exactly_one([~is_placed, *(chosen[n, k] for k in breaks_of(x))])
        model.add_hint(is_placed, int(n in hinted))
        model.add_hint(start, hinted.get(n, x.opens) // TICK)
        starts.append(start)
        for k in breaks_of(x) if is_exact else []:
            # Spots that do not overlap and all end within the time used play back to back.
            offset = start - station.breaks[k][0] // TICK
            model.add(offset >= 0).only_enforce_if(chosen[n, k])
            model.add(offset + x.length // TICK <= used[k]).only_enforce_if(chosen[n, k])
        for intervals, size in [
            (playing, x.length),
            (resting[x.advertiser], x.length + x.separation),
        ] * is_exact:
            intervals.append(
                model.new_optional_fixed_size_interval_var(start, size // TICK, is_placed, "")
            )
    for intervals in [playing, *resting.values()]:
        model.add_no_overlap(intervals)
    for advertiser, separation, k in [] if is_exact else list(own):
        later = range(k, min(k + 8, len(station.breaks)))
        near = [j for j in later if station.breaks[j][0] - sum(station.breaks[k]) < separation]
        model.add_at_most_one(
            each for j in near for each in own.get((advertiser, separation, j), [])
        )
    model.maximize(sum(spots[n].rate * literal for (n, _), literal in chosen.items()))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 2
    # On the larger models, presolving would take all of the time.
    solver.parameters.cp_model_presolve = not is_exact and len(spots) < 1000
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return [[] for _ in station.breaks]
    log = [
        [n for n in members[k] if solver.value(chosen[n, k])] for k in range(len(station.breaks))
    ]
    return [sorted(numbers, key=lambda n: solver.value(starts[n])) for numbers in log]


def ours(station: Station, folder: Path, seconds: float, seed: int) -> Log:
    answer = run_json(
        BINARY, "solve", *station.save(folder), f"--time-limit={seconds}s", f"--seed={seed}"
    )
    log: Log = [[] for _ in station.breaks]
    for id, number in zip(answer["order"], answer["breaks"], strict=True):
        log[number - 1].append(int(id[1:]) - 1)
    return log


def rows(folder: Path) -> Iterator[list[str]]:
    for name, days, extra, seconds in [
        ("day", 1, 0, 5),
        ("day, oversold", 1, 0.1, 5),
        ("week", 7, 0, 10),
    ]:
        station = planted.station(range(24 * days), extra)
        total = sum(x.rate for x in station.spots)
        began = time.perf_counter()
        greedy = first_fit(station)
        took = time.perf_counter() - began
        own = [score(station, ours(station, folder, seconds, seed)) for seed in SEEDS]
        scores = [
            (
                statistics.median(each[0] for each in own),
                statistics.median(each[1] for each in own),
            ),
            score(station, greedy),
            *(score(station, cp_sat(station, seconds, is_exact)) for is_exact in (False, True)),
        ]
        cells = [
            f"{value / total:.2%}, cost {cost:.0f}" if value else "no log" for value, cost in scores
        ]
        cells[1] += f", in {took:.2f} s"
        yield [name, str(len(station.spots)), f"{seconds} s", *cells]


def run(folder: Path) -> None:
    header = ["log", "spots", "time", "deconflict", "first-fit", "CP-SAT by break", "CP-SAT exact"]
    show("The share of the value that is placed, and the cost", header, rows(folder))
