"""Changes to a booked month: a cancelled break, and a late sale."""

import statistics
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import orders
from measure import SEEDS, show
from orders import DAY, MONDAY, Campaign, Line, log_of
from planted import HOUR, write
from rules import measured

NOW = DAY + 12 * HOUR
SALE = 20


def replan(folder: Path, sold: float, is_sale: bool, seed: int, *flags: str) -> list[float]:
    """The spots that need a break, the seconds, and how many are new, moved and bumped."""
    book = orders.book(channels=2, days=35, breaks_a_day=44, spots=6, sold=sold, at_once=100)
    cancelled = len(book.breaks)
    if is_sale:
        late = Campaign("Late sale", "Late", range(7), ["One"], [30], False, 1)
        book.lines.append(Line(late, "One", 3, 30, SALE, set(range(7))))
    else:
        cancelled = [k for k, at in enumerate(book.breaks) if at.start > NOW][100 + 37 * seed]
        del book.breaks[cancelled]
    names = (
        [f"L{line + 1}", "gone" if k == cancelled else k + (k < cancelled)]
        for line, k in book.planted
    )
    start = write(folder / "start.csv", "line break", names)
    now = f"--now={MONDAY + timedelta(seconds=NOW)}"
    words = [*book.save(folder), f"--start={start}", now, "--fewest-moves", f"--seed={seed}"]
    answer, seconds, _ = measured(words, *flags)
    book.score(log_of(answer))
    kinds = Counter(change["change"] for change in answer["changes"])
    waiting = SALE if is_sale else sum(k == cancelled for _, k in book.planted)
    return [waiting, seconds, kinds["new"], kinds["moved"], kinds["bumped"]]


def replans(folder: Path) -> Iterator[list[str]]:
    for name, sold, flags in [
        ("a cancelled break", 1, []),
        ("a cancelled break", 1, ["--keep-placed"]),
        ("a cancelled break", 0.95, ["--keep-placed"]),
        ("a late sale", 0.9, ["--keep-placed"]),
        ("a late sale", 0.9, ["--keep-placed", "--time-limit=10s"]),
    ]:
        runs = [replan(folder, sold, "sale" in name, seed, *flags) for seed in SEEDS]
        figures = (f"{statistics.median(each):.3g}" for each in zip(*runs, strict=True))
        yield [name, f"{sold:.0%}", " ".join(flags), *figures]


def run(folder: Path) -> None:
    header = ["change", "sold", "flags", "spots to place", "s", "new", "moved", "bumped"]
    show("A booked month of two channels", header, replans(folder))
