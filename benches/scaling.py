"""How time and memory follow size, threads and vector width."""

import json
import os
import subprocess
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import inputs
from inputs import Problem
from measure import BINARY, SEEDS, bench_program, show, solve


def with_memory(problem: Problem, flag: str) -> tuple[Any, float]:
    """The answer and the peak MiB. GNU time forks from a small process, so the peak is all ours."""
    command = ["time", "-f%M", str(BINARY), "solve", str(problem.path), *problem.flags, flag]
    done = subprocess.run([*command, "--json"], capture_output=True, check=True)
    return json.loads(done.stdout), int(done.stderr.split()[-1]) / 1024


def a_million(scratch: Path) -> Iterator[list[str]]:
    problem = inputs.ads(scratch, 1_000_000)
    for limit in ["1s", "3s", "20s"]:
        answer, mib = with_memory(problem, f"--time-limit={limit}")
        yield [limit, f"{answer['gap_to_bound']:.2%}", f"{mib:.0f}"]


def growth(scratch: Path) -> Iterator[list[str]]:
    kinds: dict[str, Callable[[Path, int], Problem]] = {
        "ads": inputs.ads,
        "one value in 90% of rows": inputs.lopsided,
        "social": inputs.social,
        "one node joined to all": partial(inputs.social, hub=True),
    }
    for name, make in kinds.items():
        problems = [make(scratch, 100_000), make(scratch, 1_000_000)]
        runs = [[with_memory(x, f"--work-limit={x.size}") for x in problems] for _ in SEEDS]
        small, large = (median(run[k][0]["seconds"] for run in runs) for k in range(2))
        (_, little), (_, much) = runs[0]
        times = [f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}"]
        yield [name, *times, f"{little:.0f}", f"{much:.0f}", f"{much / little:.1f}"]


def threads(scratch: Path) -> Iterator[list[str]]:
    for make in [inputs.ads, inputs.social]:
        for size in [10_000, 100_000]:
            problem = make(scratch, size)
            flags = [[f"--threads={count}", "--time-limit=2s"] for count in [1, 2]]
            runs = [[solve(problem, *x)["work_done"] for x in flags] for _ in range(5)]
            yield [f"{make.__name__}-{size}", f"{median(two / one for one, two in runs):.2f}"]


def vectors() -> Iterator[list[str]]:
    scalar = bench_program("kernel", "scalar", "-Cno-vectorize-loops -Cno-vectorize-slp")
    cpu = Path("/proc/cpuinfo").read_text()
    paths = [path for path in ["avx512", "avx2"] if path in cpu] + ["portable"]
    programs = [(scalar, "portable"), *((bench_program("kernel"), path) for path in paths)]

    def rates(program: str, path: str) -> list[float]:
        words = subprocess.check_output(program, env=os.environ | {"DECONFLICT_KERNEL": path})
        return [float(word) for word in words.split()[1::2]]

    runs = [[rates(*each) for each in programs] for _ in SEEDS]
    for index, path in enumerate(paths, 1):
        yield [
            path,
            *(f"{median(run[index][k] / run[0][k] for run in runs):.1f}" for k in range(3)),
        ]


def thirty_objects(scratch: Path) -> Iterator[list[str]]:
    for make in [inputs.ads, inputs.social, inputs.dense]:
        problems = [make(scratch, 30, seed) for seed in range(21)]
        runs = [(solve(x), solve(x, "--time-limit=1s")["cost"]) for x in problems]
        milliseconds = median(1000 * quick["seconds"] for quick, _ in runs)
        above = median(quick["cost"] / best - 1 for quick, best in runs)
        yield [make.__name__, f"{milliseconds:.1f}", f"{above:.2%}"]


def run(scratch: Path) -> None:
    show("A million ads", ["time limit", "above the lower bound", "peak MiB"], a_million(scratch))
    header = ["input", "s at 100k", "s at 1M", "ratio", "MiB at 100k", "MiB at 1M", "ratio"]
    show("Growth at one visit for each object", header, growth(scratch))
    show("Work of two threads over one", ["input", "ratio"], threads(scratch))
    show("Speed over the scalar build", ["path", "table", "graph", "dense"], vectors())
    header = ["input", "ms", "above a 1 s run"]
    show("30 objects with the default budget", header, thirty_objects(scratch))
