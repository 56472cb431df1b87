"""How well short time limits are kept, on large problems of each kind."""

import statistics
from collections.abc import Iterator
from pathlib import Path

import inputs
import planted
from measure import BINARY, SEEDS, show
from processes import run_json

LIMITS = [0.01, 0.03, 0.1, 0.3, 1.0]


def problems(folder: Path) -> Iterator[tuple[str, list[str]]]:
    for size in (100_000, 1_000_000):
        ads = inputs.ads(folder, size)
        table = [str(ads.path), *ads.flags]
        yield f"{size:,} ads", table
        yield f"{size:,} ads, `even`", [*table, "--objective=even"]
        yield f"{size:,} ads, `--keep-order`", [*table, "--keep-order=advertiser"]
        yield f"{size:,} rows, two gaps and a cap", planted.catalogue(folder, size)
        yield f"a graph of {size:,}", [str(inputs.social(folder, size).path)]
    yield "110,000 rows on the clock", planted.radio(folder, 110_000)
    yield "47,000 spots in breaks", planted.station(range(24 * 90)).save(folder)


def cell(words: list[str], limit: float) -> str:
    runs = (
        run_json(BINARY, "solve", *words, f"--time-limit={limit}s", f"--seed={seed}")
        for seed in SEEDS
    )
    seconds = statistics.median(answer["seconds"] for answer in runs)
    return f"**{seconds:.3f}**" if seconds > 1.1 * limit + 0.02 else f"{seconds:.3f}"


def run(folder: Path) -> None:
    rows = ([name, *(cell(words, x) for x in LIMITS)] for name, words in problems(folder))
    show("Seconds taken under each limit", ["problem", *(f"{x:g} s" for x in LIMITS)], rows)
