"""Public instances beside their published values: the widest gap, car sequencing and large tours.

The files are found by name under --data. Every order is scored again here.
"""

import itertools
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

import inputs
from measure import BINARY, SEEDS, show
from planted import write
from processes import run_json
from rules import measured

GAP_SECONDS = 3
TOUR_SECONDS = 5
# Harwell-Boeing graphs: the widest gap in the SAT study of antibandwidth, and whether it is proved.
GAPS = {
    "ibm32": (9, True),
    "bcspwr01": (17, True),
    "bcspwr02": (21, True),
    "will57": (13, True),
    "ash85": (23, False),
    "nos4": (35, True),
    "bcsstk06": (34, False),
    "impcol_d": (105, False),
    "494_bus": (219, False),
    "dwt__503": (63, False),
    "sherman4": (256, False),
    "685_bus": (136, True),
}
# CSPLib's problem 1. Each is known to have a line with no violation.
CARS = ["4-72", "16-81", "90-05", "200-07", "400-06"]
# TSPLIB's optima.
TOURS = {"pr1002": 259_045, "pla7397": 23_260_728, "usa13509": 19_982_859}
MANY_CITIES = 85_900


def found(data: Path, names: list[str], suffix: str) -> Iterator[tuple[str, Path]]:
    for name in names:
        if path := next(data.rglob(name + suffix), None):
            yield name, path
        else:
            print(f"Left out {name}: there is no {name}{suffix} under {data}")


def gap_row(name: str, path: Path, scratch: Path) -> list[object]:
    """The file has a title, a line that begins with the size, and the edges."""
    _, sizes, *lines = path.read_text().strip().splitlines()
    size = int(sizes.split()[0])
    ends = np.array([line.split() for line in lines], np.int64) - 1
    graph = inputs.graph(scratch / "graph.mtx", size, ends, np.ones(len(ends)))
    gaps = []
    for seed in SEEDS:
        flags = ["--pair-gap=max", f"--time-limit={GAP_SECONDS}s", f"--seed={seed}"]
        answer = run_json(BINARY, "solve", graph.path, *flags)
        position = np.argsort(np.array(answer["order"], int))
        gaps.append(int(abs(position[graph.ends[:, 0]] - position[graph.ends[:, 1]]).min()))
    published, is_proved = GAPS[name]
    bound = answer["explanation"]["rules"][0]["gap_bound"]
    return [name, size, f"{published}{', proved' * is_proved}", median(gaps), bound]


def car_row(name: str, path: Path, scratch: Path) -> list[object]:
    lines = [line.split() for line in path.read_text().splitlines() if line[:1].isdigit()]
    _, most, widths, *classes = lines
    cars = [options for _, count, *options in classes for _ in range(int(count))]
    columns = [f"o{index}" for index in range(len(most))]
    rows = ([number, *("x" * int(x) for x in car)] for number, car in enumerate(cars))
    table = write(scratch / "cars.csv", " ".join(["car", *columns]), rows)
    caps = list(zip(columns, map(int, most), map(int, widths), strict=True))
    flags = [f"--at-most={column}={cap}/{width}" for column, cap, width in caps]
    runs = [
        run_json(BINARY, "solve", table, *flags, "--time-limit=5s", f"--seed={x}") for x in SEEDS
    ]
    overfull = 0
    for answer, (index, (_, cap, width)) in itertools.product(runs, enumerate(caps)):
        has = [int(cars[int(id) - 1][index]) for id in answer["order"]]
        overfull += int((np.convolve(has, np.ones(width)) > cap).sum())
    return [name, len(cars), 0, overfull, f"{median(x['seconds'] for x in runs):.3f}"]


def tour_row(name: str, path: Path, reference: float, seconds: int) -> list[object]:
    head, _, body = path.read_text().partition("NODE_COORD_SECTION")
    points = np.array(body.replace("EOF", "").split(), float).reshape(-1, 3)[:, 1:]
    words = [str(path), "--objective=adjacent", "--cyclic", f"--time-limit={seconds}s"]
    lengths = []
    for seed in SEEDS:
        answer, _, mib = measured(words, f"--seed={seed}")
        tour = points[np.array(answer["order"], int) - 1]
        legs = np.hypot(*(tour - np.roll(tour, 1, axis=0)).T)
        lengths.append((np.ceil(legs) if "CEIL_2D" in head else np.floor(legs + 0.5)).sum())
    excess = f"{median(lengths) / reference - 1:.2%}"
    return [name, f"{len(points):,}", f"{seconds} s", f"{reference:,.0f}", excess, f"{mib:.0f}"]


def tour_rows(data: Path, scratch: Path) -> Iterator[list[object]]:
    for name, path in found(data, list(TOURS), ".tsp"):
        yield tour_row(name, path, TOURS[name], TOUR_SECONDS)
    side = 1_000_000
    points = np.random.default_rng(0).integers(side, size=(MANY_CITIES, 2)).tolist()
    lines = "".join(f"{number} {x} {y}\n" for number, (x, y) in enumerate(points, 1))
    head = f"DIMENSION: {MANY_CITIES}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    (path := scratch / "random.tsp").write_text(head + lines)
    # What the optimum tends to for many random points. A square's edges make the true one longer.
    yield tour_row("random", path, 0.7124 * MANY_CITIES**0.5 * side, 30)


def run(scratch: Path, data: Path | None) -> None:
    folder = data or scratch
    gaps = (gap_row(*each, scratch) for each in found(folder, list(GAPS), ".txt"))
    show("The widest gap", ["graph", "objects", "published", "deconflict", "its bound"], gaps)
    cars = (car_row(*each, scratch) for each in found(folder, CARS, ".txt"))
    show("Car sequencing", ["instance", "cars", "published", "violations", "seconds"], cars)
    header = ["instance", "cities", "time", "optimum", "above it", "MiB"]
    show("Tours", header, tour_rows(folder, scratch))
