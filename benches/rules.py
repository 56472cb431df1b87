"""Large problems with rules: the time, the memory, and what a second thread adds."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import planted
from measure import BINARY, show


def measured(words: list[str], *flags: str) -> tuple[Any, float, float]:
    """The answer, and the seconds and MiB of the whole process."""
    command = ["time", "-f", "%e %M", str(BINARY), "solve", *words, *flags, "--json"]
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    seconds, kib = done.stderr.split()[-2:]
    return json.loads(done.stdout), float(seconds), float(kib) / 1024


def rows(folder: Path) -> Iterator[list[object]]:
    def row(name: str, words: list[str], *flags: str) -> tuple[list[object], int]:
        answer, seconds, mib = measured(words, *flags)
        left_out = len(answer.get("unplaced", []))
        size = len(answer["order"]) + left_out
        faults = answer["violations"] + left_out
        return [name, f"{size:,}", faults, f"{seconds:.2f}", f"{mib:.0f}"], answer["work_done"]

    for size in (100_000, 1_000_000):
        words = planted.catalogue(folder, size)
        runs = [row("two gaps and a cap, no limit", words)[0] for _ in range(3)]
        yield [*sorted(runs, key=lambda cells: float(str(cells[3])))[1], ""]
    year = planted.radio(folder, 110_000)
    (_, alone), (cells, both) = (
        row("a year of radio, 10 s", year, "--time-limit=10s", f"--threads={n}") for n in (1, 2)
    )
    yield [*cells, f"{both / alone:.2f}"]
    in_time = [*year, "--objective=time"]
    yield [*row("the same, `--objective time`", in_time, "--time-limit=10s")[0], ""]
    days = planted.station(range(24 * 90)).save(folder)
    yield [*row("90 sold-out days of breaks, 30 s", days, "--time-limit=30s")[0], ""]


def run(folder: Path) -> None:
    header = [
        "problem",
        "rows",
        "violations, or rows left out",
        "seconds",
        "MiB",
        "work of two threads over one",
    ]
    show("Rules at scale", header, rows(folder))
