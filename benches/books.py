"""Order books: a station's week beside CP-SAT, and a sales house at two sizes."""

import statistics
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

import orders
from measure import BINARY, SEEDS, show
from orders import GAP, Book, Log, log_of
from processes import Nats, Server, run_json
from rules import measured

WEEK_SECONDS = [1, 5, 60]
HOUSE_DAYS = 100
# For each day, in the runs that compare sizes, threads and nodes.
WORK = 15_000


def choices(book: Book) -> list[list[int]]:
    return [[k for k, at in enumerate(book.breaks) if line.allows(at)] for line in book.lines]


def too_close(book: Book, index: int) -> range:
    """The breaks from this one on that no campaign may use twice, wherever it stands in them."""
    first, end = book.breaks[index], index + 1
    while end < len(book.breaks) and book.breaks[end].start - first.start - first.length < GAP:
        end += 1
    return range(index, end)


def first_fit(book: Book) -> Log:
    """The lines with least choice first, each spot in the emptiest break that takes it."""
    allowed = choices(book)
    room = [at.length for at in book.breaks]
    taken: set[tuple[str, int]] = set()
    log: Log = []
    for number in sorted(
        range(len(book.lines)), key=lambda k: len(allowed[k]) / book.lines[k].spots
    ):
        line = book.lines[number]
        own = line.campaign
        for _ in range(line.spots):
            free = (k for k in allowed[number] if not {(own.name, k), (own.category, k)} & taken)
            index = max(free, key=lambda k: room[k], default=None)
            if index is None or room[index] < line.length:
                break
            room[index] -= line.length
            earlier = (k for k in range(max(0, index - 4), index) if index in too_close(book, k))
            taken |= {(own.name, k) for k in [*earlier, *too_close(book, index)]}
            taken.add((own.category, index))
            log.append((number, index))
    return sorted(log, key=lambda spot: spot[1])


def cp_sat(book: Book, seconds: float) -> Log:
    """One choice for each line and break, so copies are no symmetry. It keeps whole breaks apart,
    as the planted log nearly does, and seeks the value first and then the points.
    """
    model = cp_model.CpModel()
    hint = set(first_fit(book))
    allowed = choices(book)
    chosen = {(n, k): model.new_bool_var("") for n, own in enumerate(allowed) for k in own}
    lengths: dict[int, list[Any]] = defaultdict(list)
    points: dict[str, list[Any]] = defaultdict(list)
    rivals: dict[tuple[str, int], list[cp_model.IntVar]] = defaultdict(list)
    own_spots: dict[tuple[str, int], list[cp_model.IntVar]] = defaultdict(list)
    for (number, index), literal in chosen.items():
        line = book.lines[number]
        model.add_hint(literal, int((number, index) in hint))
        lengths[index].append(line.length * literal)
        points[line.campaign.name].append(round(10 * book.breaks[index].rating) * literal)
        rivals[line.campaign.category, index].append(literal)
        own_spots[line.campaign.name, index].append(literal)
    for number, line in enumerate(book.lines):
        model.add(sum(chosen[number, k] for k in allowed[number]) <= line.spots)
    for index, terms in lengths.items():
        model.add(sum(terms) <= book.breaks[index].length)
    for literals in rivals.values():
        model.add_at_most_one(literals)
    for name, index in own_spots:
        model.add_at_most_one(
            x for k in too_close(book, index) for x in own_spots.get((name, k), [])
        )
    missing = []
    for name, goal in book.goals().items():
        wanted = round(10 * goal)
        missing.append(model.new_int_var(0, wanted, ""))
        model.add(missing[-1] >= wanted - sum(points[name]))
        hinted = (book.breaks[k].rating for n, k in hint if book.lines[n].campaign.name == name)
        model.add_hint(missing[-1], max(0, wanted - round(10 * sum(hinted))))
    value = sum(book.lines[number].rate * literal for (number, _), literal in chosen.items())
    model.maximize(100 * value - sum(missing))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 2
    # Probing and symmetries would take the shorter limits whole.
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return sorted(hint, key=lambda spot: spot[1])
    return sorted((spot for spot in chosen if solver.value(chosen[spot])), key=lambda x: x[1])


def figures(book: Book, logs: list[Log]) -> str:
    left_out, shortfall, cost = map(statistics.median, zip(*map(book.score, logs), strict=True))
    return f"{left_out:.0f} out, goals {shortfall:.1f}, cost {cost:.1f}"


def weeks(folder: Path) -> Iterator[list[str]]:
    book = orders.week()
    words = book.save(folder)
    yield ["the planted log", "", figures(book, [book.planted])]
    yield ["first-fit", "", figures(book, [first_fit(book)])]
    for seconds in WEEK_SECONDS:
        limit = f"--time-limit={seconds}s"
        seeds = SEEDS if seconds < 60 else [0]
        ours = [log_of(run_json(BINARY, "solve", *words, limit, f"--seed={x}")) for x in seeds]
        yield ["deconflict", f"{seconds} s", figures(book, ours)]
        yield ["CP-SAT", f"{seconds} s", figures(book, [cp_sat(book, seconds)])]


def on_two_nodes(folder: Path, words: list[str]) -> Any:
    with ExitStack() as stack:
        nats = stack.enter_context(Nats(folder))
        flags = ["--nats", nats.url, "--threads=1"]
        nodes = [stack.enter_context(Server([BINARY], folder, *flags)) for _ in range(2)]
        first = [node.wait_until_ready() for node in nodes][0]
        return run_json(BINARY, "solve", *words, "--server", first.url)


def houses(folder: Path) -> Iterator[list[object]]:
    for days in (HOUSE_DAYS // 10, HOUSE_DAYS):
        book = orders.sales_house(days)
        words = book.save(folder)
        size = f"{len(book.planted):,} in {len(book.breaks):,}"
        work = [f"--work-limit={WORK * days}", "--partitions=2"]
        # In turn, so that a host that slows down slows both.
        pairs = [
            [measured(words, *work, f"--seed={seed}", f"--threads={count}") for count in (1, 2)]
            for seed in SEEDS
        ]
        one, two = zip(*pairs, strict=True)
        logs = [log_of(answer) for answer, _, _ in one]
        remote = log_of(on_two_nodes(folder, [*words, *work, f"--seed={SEEDS[0]}"]))
        if logs != [log_of(answer) for answer, _, _ in two] or logs[0] != remote:
            raise RuntimeError("one thread, two threads and two nodes did not give one log")
        limits = {
            f"{WORK * days:,} visits, one thread": one,
            f"{WORK * days:,} visits": two,
            f"{0.6 * days:.0f} s": [measured(words, f"--time-limit={0.6 * days}s")],
        }
        for name, runs in limits.items():
            answers, times, peaks = zip(*runs, strict=True)
            seconds, peak = statistics.median(times), statistics.median(peaks)
            log = figures(book, [log_of(answer) for answer in answers])
            yield [size, name, f"{seconds:.2f}", f"{peak:.0f}", log]


def run(folder: Path) -> None:
    show("A week that is sold to the second", ["by", "time", "log"], weeks(folder))
    show("A sales house", ["spots in breaks", "limit", "s", "MiB", "log"], houses(folder))
