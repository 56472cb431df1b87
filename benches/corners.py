"""Every rule, met and hopeless, at 10,000 and 100,000 rows: no corner may be slow."""

import contextlib
import json
import random
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measure import BINARY, peak_mib, show
from planted import HOUR, clock, write

SIZES = (10_000, 100_000)
MOST_GROWTH = 13
LIMIT = 1.0
LATEST_STOP = 0.3
STOPPED_AFTER = (0.5, 1.5)
KILLED_AFTER = 60

ROW = "--by many"
TIMED = f"{ROW} --duration length"
LOG = f"{TIMED} --objective time --breaks"
# The flags under which a rule can be met, and those under which it cannot. `few` has 20 values of
# equal size, and `many` one for every 20 rows.
CASES: dict[str, tuple[str, str | None]] = {
    "`--min-gap`": (f"{ROW} --min-gap few=10", f"{ROW} --min-gap few=5000"),
    "in time": (f"{TIMED} --min-gap few=30m", f"{TIMED} --min-gap few=2h"),
    "in time, far beyond reach": (f"{TIMED} --min-gap many=10h", f"{TIMED} --min-gap few=10000h"),
    "each row's own": (f"{ROW} --min-gap few=@near", f"{ROW} --min-gap few=@far"),
    "with two values in a cell": (
        f"{ROW} --split two=; --min-gap two=2",
        f"{ROW} --split two=; --min-gap two=5000",
    ),
    "`max`": (f"{ROW} --min-gap few=max --min-gap many=max", None),
    "`--pair-gap`": ("--pairs pairs.csv --pair-gap 100", "--pairs pairs.csv --pair-gap 90000"),
    "`--pair-gap max`": ("--pairs pairs.csv --pair-gap max", None),
    "`--at-most`": (f"{ROW} --at-most few=2/20", f"{ROW} --at-most few=2/100"),
    "in a wide window": (f"{ROW} --at-most few=50/1000", f"{ROW} --at-most few=50/5000"),
    "in a time": (f"{TIMED} --at-most few=3/2h", f"{TIMED} --at-most few=3/100h"),
    "on a page": (f"{ROW} --page 30 --at-most few=2/page", f"{ROW} --page 99 --at-most few=2/page"),
    "in a day": (
        f"{TIMED} --begin 0:00 --at-most few=25/calendar-day",
        f"{TIMED} --begin 0:00 --at-most few=5/calendar-day",
    ),
    "of a length": (
        f"{TIMED} --begin 0:00 --at-most few=10m/calendar-hour",
        f"{TIMED} --begin 0:00 --at-most few=20m/calendar-day",
    ),
    "`--max-gap`": (f"{ROW} --max-gap few=40", f"{ROW} --cyclic --max-gap few=10"),
    "`--not-next`": (f"{ROW} --not-next few=1:2", f"{ROW} --not-next lopsided=a:a"),
    "`--rotate`": (
        f"{TIMED} --begin 0:00 --rotate many=30m",
        f"{TIMED} --begin 0:00 --rotate few=6h",
    ),
    "`--keep-order`": (
        f"{ROW} --keep-order many --min-gap few=5",
        f"{ROW} --keep-order lopsided --min-gap many=5000",
    ),
    "`--after`": ("--after previous --min-gap run=2", "--after previous --min-gap run=50000"),
    "`--together`": (
        f"{ROW} --together couple --min-gap few=4",
        f"{ROW} --together couple --min-gap few=5000",
    ),
    "`--max-move`": (
        f"{ROW} --max-move 50 --min-gap few=5",
        f"{ROW} --max-move 5 --min-gap run=20",
    ),
    "windows in positions": (
        f"{ROW} --earliest first --latest last",
        f"{ROW} --earliest first --latest last --min-gap few=50",
    ),
    "windows in time": (
        f"{TIMED} --begin 0:00 --earliest opens --latest closes",
        f"{TIMED} --begin 0:00 --latest opens",
    ),
    "`closest`": ("--objective closest --min-gap few=5", "--objective closest --min-gap few=5000"),
    "`random`": ("--objective random --min-gap few=5", "--objective random --min-gap few=5000"),
    "`--take`": (
        "--take 1000 --value score --min-gap few=10",
        "--take 1000 --value score --min-gap few=500",
    ),
    "`--each`, lists of three": (
        "--each three --by few --min-gap many=2",
        "--each three --by few --min-gap lopsided=3",
    ),
    "breaks": (f"{LOG} roomy.csv --min-gap few=10m", f"{LOG} third.csv --min-gap few=10m"),
    "breaks, by positions": (
        f"{TIMED} --breaks roomy.csv --at-most few=1/break",
        f"{TIMED} --breaks third.csv --value score",
    ),
    "one long break": (
        f"{TIMED} --breaks long.csv --min-gap few=3",
        f"{TIMED} --breaks short.csv --min-gap few=3",
    ),
}


def write_inputs(folder: Path, size: int) -> None:
    rng = random.Random(size)
    few, many = ([row % count for row in range(size)] for count in (20, size // 20))
    rng.shuffle(few)
    rng.shuffle(many)
    lengths = [rng.choice([120, 180, 240]) for _ in range(size)]
    total = sum(lengths)
    places = rng.sample(range(size), size)

    def row(number: int) -> list[object]:
        place = places[number]
        middle = total * place // size
        return [
            *(number + 1, few[number], many[number], "ab"[rng.random() < 0.1], lengths[number]),
            *(rng.randint(2, 10), rng.randint(2, 5000), rng.randint(1, 1000)),
            *(number // 10, number if number % 10 else "", number // 3),
            number // 2 if number % 20 < 2 else "",
            *(max(place - 200, 1), min(place + 200, size)),
            *(clock(max(middle - 12 * HOUR, 0)), clock(middle + 12 * HOUR)),
            ";".join(rng.sample("abcdefgh", 2)),
        ]

    header = "id few many lopsided length near far score run previous three couple"
    write(folder / "rows.csv", f"{header} first last opens closes two", map(row, range(size)))
    pairs = (rng.sample(range(1, size + 1), 2) for _ in range(2 * size))
    write(folder / "pairs.csv", "a b", pairs)
    for name, count in (("roomy", total // 1000), ("third", total // 3600)):
        write(
            folder / f"{name}.csv", "start length", ((clock(x * HOUR), 1200) for x in range(count))
        )
    for name, length in (("long", total), ("short", total // 3)):
        write(folder / f"{name}.csv", "start length", [("0:00", length)])


def start(folder: Path, flags: str) -> subprocess.Popen[bytes]:
    command = [str(BINARY), "solve", "rows.csv", "--id=id", "--json", *flags.split()]
    with (folder / "answer.json").open("w") as answer:
        return subprocess.Popen(command, cwd=folder, stdout=answer, stderr=subprocess.DEVNULL)


def finish(folder: Path, child: subprocess.Popen[bytes]) -> tuple[Any, float]:
    """The answer and the peak MiB. A run that had to be killed took for ever."""
    deadline = time.monotonic() + KILLED_AFTER
    mib = 0.0
    while child.poll() is None:
        # The figure is gone once the process has ended.
        with contextlib.suppress(IndexError):
            mib = peak_mib(child.pid)
        if time.monotonic() > deadline:
            child.kill()
        time.sleep(0.005)
    if child.returncode == -signal.SIGKILL:
        return {"seconds": float("inf"), "violations": 0}, mib
    return json.loads((folder / "answer.json").read_text()), mib


def seconds_to_stop(folder: Path, flags: str, wait: float) -> float:
    """From Ctrl-C to the end of the process, with its answer written."""
    child = start(folder, f"{flags} --time-limit 100s")
    try:
        child.wait(wait)
    except subprocess.TimeoutExpired:
        began = time.monotonic()
        child.send_signal(signal.SIGINT)
        # A wait with a timeout looks only every 50 ms.
        killer = threading.Timer(KILLED_AFTER, child.kill)
        killer.start()
        child.wait()
        killer.cancel()
        return time.monotonic() - began
    return 0


def cells(folders: list[Path], flags: str) -> list[str]:
    def cell(text: str, is_good: bool) -> str:
        return text if is_good else f"**{text}**"

    (small, small_mib), (large, large_mib) = (finish(x, start(x, flags)) for x in folders)
    limited, _ = finish(folders[1], start(folders[1], f"{flags} --time-limit {LIMIT}s"))
    stop = max(seconds_to_stop(folders[1], flags, wait) for wait in STOPPED_AFTER)
    faults = (x["violations"] + len(x.get("unplaced", [])) for x in (small, large))
    # Below a tenth of a second, a ratio says more about the caches than about the search.
    is_linear = large["seconds"] <= max(MOST_GROWTH * small["seconds"], 0.1)
    return [
        ", ".join(f"{x:,}" if x < 100_000 else f"{x:.0e}" for x in faults),
        cell(f"{small['seconds']:.2f}, {large['seconds']:.2f}", is_linear),
        cell(f"{small_mib:.0f}, {large_mib:.0f}", large_mib <= MOST_GROWTH * small_mib),
        cell(f"{limited['seconds']:.2f}", limited["seconds"] <= 1.1 * LIMIT + 0.02),
        cell(f"{stop:.2f}", stop <= LATEST_STOP),
    ]


def rows(scratch: Path) -> Iterator[list[str]]:
    folders = [scratch / str(size) for size in SIZES]
    for folder, size in zip(folders, SIZES, strict=True):
        folder.mkdir(exist_ok=True)
        write_inputs(folder, size)
    for name, (met, hopeless) in CASES.items():
        yield [name, *cells(folders, met)]
        if hopeless:
            yield ["the same, hopeless", *cells(folders, hopeless)]


def run(scratch: Path) -> None:
    header = ["rule", "violations or rows left out", "seconds", "MiB", "under 1 s", "to stop"]
    show("Each rule at 10,000 and at 100,000 rows", header, rows(scratch))
