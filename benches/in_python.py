"""What a call from Python costs beyond its search: in the process, and on a server."""

import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl

import deconflict
from measure import BINARY, show
from processes import Server

ROWS = 300_000
TRIALS = 50
Solve = Callable[..., deconflict.Result[Any]]


def tracks() -> pd.DataFrame:
    draw = random.Random(0)
    artists = [f"Artist {k}" if k % 10 else f'Sigur "Rós" {k}' for k in range(ROWS // 20)]
    return pd.DataFrame(
        {
            "id": [f"track-{k}" for k in range(ROWS)],
            "title": [f"Title {draw.random()}" for _ in range(ROWS)],
            "artist": [artists[draw.randrange(len(artists))] for _ in range(ROWS)],
            "genre": [f"Genre {draw.randrange(200)}" for _ in range(ROWS)],
            "seconds": [draw.randrange(90, 400) for _ in range(ROWS)],
        }
    )


def beyond_search(solve: Solve, rows: Any, rules: dict[str, Any]) -> str:
    spans = []
    for _ in range(5):
        began = time.perf_counter()
        result = solve(rows, **rules, time_limit=1)
        spans.append(time.perf_counter() - began - result.elapsed.total_seconds())
        assert len(result.rows) == ROWS
        del result
    return f"{statistics.median(spans):.2f}"


def large(solvers: list[Solve]) -> Iterator[list[str]]:
    frame = tracks()
    columns = frame.to_dict("list")
    tables = {"pandas": frame, "polars": pl.DataFrame(columns), "dicts": frame.to_dict("records")}
    two: dict[str, Any] = {"by": ["artist", "genre"]}
    three = two | {"id": "id"}
    for name, rules in [
        ("two", two),
        ("two and an id", three),
        ("those and a length", three | {"duration": "seconds"}),
    ]:
        for kind, rows in tables.items():
            yield [name, kind, *(beyond_search(solve, rows, rules) for solve in solvers)]


def milliseconds(solve: Solve, rows: Any, rules: dict[str, Any]) -> str:
    spans = []
    for seed in range(300):
        began = time.perf_counter()
        result = solve(rows, **rules, seed=seed)
        spans.append(1000 * (time.perf_counter() - began))
        assert result.rules_met
    return f"{statistics.median(spans):.2f} ({statistics.quantiles(spans, n=20)[-1]:.2f})"


def small(solvers: list[Solve]) -> Iterator[list[str]]:
    trials = [{"condition": f"c{k % 5}", "word": f"w{k // 5}"} for k in range(TRIALS)]
    rules = {"at_most": {"condition": "2/3"}, "min_gap": {"word": 4}}
    for name, more in [
        ("a fair shuffle", {"objective": "random"}),
        ("any order that meets them", {}),
        ("conditions spread as far as can be", {"by": "condition"}),
    ]:
        for kind, rows in [("dicts", trials), ("pandas", pd.DataFrame(trials))]:
            yield [name, kind, *(milliseconds(solve, rows, rules | more) for solve in solvers)]


def start_up(*command: Any) -> str:
    spans = []
    for _ in range(20):
        began = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        spans.append(1000 * (time.perf_counter() - began))
    return f"{statistics.median(spans):.0f}"


def run(scratch: Path) -> None:
    with Server([BINARY], scratch) as server, deconflict.Client(server.address) as client:
        solvers: list[Solve] = [deconflict.solve, client.solve]
        header = ["given as", "in the process", "on a server"]
        show(f"{ROWS:,} rows: seconds beyond the search", ["columns", *header], large(solvers))
        title = f"{TRIALS} trials with two rules: ms for the whole call (95th percentile)"
        show(title, ["asked for", *header], small(solvers))
    command = "from deconflict_engine._command import main; main()"
    starts = [
        ["the binary's --version", start_up(BINARY, "--version")],
        ["the wheel's", start_up(sys.executable, "-c", command, "--version")],
    ]
    show("Starting", ["program", "ms"], starts)
