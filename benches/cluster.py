"""One search on one node and on two, and what that implies for more nodes."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import inputs
from inputs import Problem
from measure import BINARY, show, solve
from processes import Nats, Server, run_json, wait_for
from service import submit

BYTES_PER_SECOND = 10e9 / 8


@dataclass
class Run:
    seconds: float
    cost: float
    in_tasks: float
    rounds: float
    bytes_out: float
    bytes_in: float


def search(partitions: int) -> list[str]:
    return ["--work-limit=3000000", f"--partitions={partitions}"]


def on_nodes(scratch: Path, problem: Problem, count: int, partitions: int) -> Run:
    with ExitStack() as stack:
        flags = ["--nats", stack.enter_context(Nats(scratch)).url, "--threads=1"]
        nodes = [stack.enter_context(Server([BINARY], scratch, *flags)) for _ in range(count)]
        answer = solve(
            problem, *search(partitions), "--server", [x.wait_until_ready() for x in nodes][0].url
        )
        moved = [f'cluster_bytes_total{{direction="{way}"}}' for way in ["out", "in"]]
        series = ["task_duration_seconds_sum", "rounds_total", *moved]
        return Run(answer["seconds"], answer["cost"], *map(nodes[0].metric, series))


def rows(scratch: Path, name: str, problem: Problem) -> Iterator[list[object]]:
    costs = []
    for partitions in [2, 8, 64]:
        one, two = (on_nodes(scratch, problem, count, partitions) for count in [1, 2])
        if one.cost != two.cost:
            raise RuntimeError("two nodes found another order than one")
        costs.append(one.cost)
        serial = one.seconds - one.in_tasks
        # Every further node fetches what the second did, through the coordinator's one link.
        sending = ((partitions - 1) * two.bytes_out + two.bytes_in) / BYTES_PER_SECOND
        yield [
            name,
            partitions,
            f"{one.seconds:.1f}",
            f"{one.seconds / two.seconds:.2f}",
            f"{serial:.2f} ({serial / one.seconds:.1%})",
            f"{two.rounds:.0f}",
            f"{two.bytes_out / 1e6:.0f} + {two.bytes_in / 1e6:.0f}",
            f"{one.cost / costs[0] - 1:+.2%}",
            f"{one.seconds / (serial + one.in_tasks / partitions + sending):.1f}",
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
    header = ["input", "partitions", "s on one node", "speed-up on two", "serial s", "rounds"]
    header += ["MB out + in", "cost", "projected speed-up"]
    show(
        "Nodes of one thread",
        header,
        (x for each in problems.items() for x in rows(scratch, *each)),
    )
    print(f"\nA killed coordinator's job was taken over after {takeover(scratch, graph):.1f} s.")
