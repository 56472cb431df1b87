"""One search on one node and on two, and what that implies for more nodes."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import inputs
from inputs import Problem
from measure import BINARY, cpu_seconds, show, solve
from processes import Nats, Server, run_json, wait_for
from service import submit

BYTES_PER_SECOND = 10e9 / 8


@dataclass
class Run:
    seconds: float
    cost: float
    rounds: float
    # The coordinator's seconds.
    waiting: float
    scoring: float
    bytes_moved: float
    # What the other node spent on loading whole lines and the problem.
    loading: float
    broker: float


def search(partitions: int) -> list[str]:
    return ["--work-limit=3000000", f"--partitions={partitions}"]


def on_nodes(scratch: Path, problem: Problem, count: int, partitions: int) -> Run:
    with ExitStack() as stack:
        nats = stack.enter_context(Nats(scratch))
        flags = ["--nats", nats.url, "--threads=1"]
        nodes = [stack.enter_context(Server([BINARY], scratch, *flags)) for _ in range(count)]
        first = [node.wait_until_ready() for node in nodes][0]
        idle = cpu_seconds(nats)
        answer = solve(problem, *search(partitions), "--server", first.url)
        doing = 'coordinator_duration_seconds_sum{{doing="{}"}}'.format
        return Run(
            seconds=answer["seconds"],
            cost=answer["cost"],
            rounds=first.metric("rounds_total"),
            waiting=first.metric(doing("waiting")),
            scoring=first.metric(doing("scoring")),
            bytes_moved=first.metric("cluster_bytes_total"),
            loading=nodes[-1].metric("load_duration_seconds_sum"),
            broker=cpu_seconds(nats) - idle,
        )


def projected(one: Run, two: Run, nodes: int) -> float:
    """The speed-up with one node for each partition."""
    # Excerpts are sent once whoever runs them; a whole line goes to every further node.
    moved = one.bytes_moved + (nodes - 1) * max(two.bytes_moved - one.bytes_moved, 0)
    unshared = one.seconds - one.waiting + one.scoring + two.loading + moved / BYTES_PER_SECOND
    return one.seconds / (unshared + one.waiting / nodes)


def rows(scratch: Path, name: str, problem: Problem) -> Iterator[list[object]]:
    costs = []
    for partitions in [2, 8, 64]:
        one, two = (on_nodes(scratch, problem, count, partitions) for count in [1, 2])
        if one.cost != two.cost:
            raise RuntimeError("two nodes found another order than one")
        costs.append(one.cost)
        serial = one.seconds - one.waiting
        yield [
            name,
            partitions,
            f"{one.seconds:.1f}",
            f"{one.seconds / two.seconds:.2f}",
            f"{serial:.2f} ({serial / one.seconds:.2%})",
            f"{one.scoring + two.loading:.2f}",
            f"{one.broker:.2f}",
            f"{one.rounds:.0f}",
            f"{one.bytes_moved / 1e6:.0f}, {two.bytes_moved / 1e6:.0f}",
            f"{one.cost / costs[0] - 1:+.2%}",
            f"{projected(one, two, partitions):.1f}",
        ]


def takeover(scratch: Path, problem: Problem) -> float:
    with Nats(scratch) as nats, Server([BINARY], scratch, "--nats", nats.url) as first:
        submit(first.wait_until_ready(), problem, "--time-limit=5m")
        wait_for(lambda: first.metric("rounds_total"))
        with Server([BINARY], scratch, "--nats", nats.url) as heir:
            heir.wait_until_ready()
            first.end()
            began = time.perf_counter()
            wait_for(
                lambda: run_json(BINARY, "jobs", "--server", heir.url)[0]["nodes"][0] == heir.name
            )
            return time.perf_counter() - began


def run(scratch: Path) -> None:
    graph = inputs.social(scratch, 100_000)
    problems = {"ads-1000000": inputs.ads(scratch, 1_000_000), "social-100000": graph}
    header = ["input", "partitions", "s on one node", "speed-up on two", "serial s"]
    header += ["unshared s", "broker CPU s", "rounds", "MB on one, two", "cost", "projected"]
    show(
        "Nodes of one thread",
        header,
        (x for each in problems.items() for x in rows(scratch, *each)),
    )
    print(f"\nA killed coordinator's job was taken over after {takeover(scratch, graph):.1f} s.")
