"""One search on one node, on two, and in one process; and what that implies for more nodes."""

import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import inputs
from inputs import Problem
from measure import BINARY, SEEDS, show, solve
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


def search(problem: Problem) -> list[str]:
    """The partitions are those that a cluster of two threads would choose."""
    return ["--work-limit=3000000", f"--partitions={8 if problem.size >= 500_000 else 4}"]


def on_nodes(scratch: Path, problem: Problem, count: int) -> Run:
    with ExitStack() as stack:
        flags = ["--nats", stack.enter_context(Nats(scratch)).url, "--threads=1"]
        nodes = [stack.enter_context(Server([BINARY], scratch, *flags)) for _ in range(count)]
        answer = solve(
            problem, *search(problem), "--server", [x.wait_until_ready() for x in nodes][0].url
        )
        moved = [f'cluster_bytes_total{{direction="{way}"}}' for way in ["out", "in"]]
        series = ["task_duration_seconds_sum", "rounds_total", *moved]
        return Run(answer["seconds"], answer["cost"], *map(nodes[0].metric, series))


def compare(scratch: Path, problems: dict[str, Problem]) -> None:
    measured, projected = [], []
    for name, problem in problems.items():
        runs = [
            (
                on_nodes(scratch, problem, 1),
                on_nodes(scratch, problem, 2),
                solve(problem, *search(problem), "--threads=2"),
            )
            for _ in SEEDS
        ]
        if any(not one.cost == two.cost == local["cost"] for one, two, local in runs):
            raise RuntimeError("a cluster found another order than one process")
        seconds = median(one.seconds for one, _, _ in runs)
        faster = median(one.seconds / two.seconds for one, two, _ in runs)
        behind = median(two.seconds / local["seconds"] - 1 for _, two, local in runs)
        serial = median(1 - one.in_tasks / one.seconds for one, _, _ in runs)
        two = runs[0][1]
        traffic = f"{two.bytes_out / two.rounds / 1e6:.1f} + {two.bytes_in / two.rounds / 1e6:.1f}"
        measured.append(
            [
                name,
                f"{seconds:.1f}",
                f"{faster:.2f}",
                f"{behind:+.0%}",
                f"{serial:.1%}",
                f"{two.rounds:.0f}",
                traffic,
            ]
        )
        # Every further node fetches what the second did, through the coordinator's one link.
        shares = [
            serial
            + (1 - serial) / n
            + ((n - 1) * two.bytes_out + two.bytes_in) / BYTES_PER_SECOND / seconds
            for n in [8, 64]
        ]
        projected.append([name, *(f"{1 / share:.1f}" for share in shares)])
    header = ["input", "s on one node", "speed-up on two", "two nodes against two threads"]
    show(
        "Nodes of one thread", [*header, "serial share", "rounds", "MB a round, out + in"], measured
    )
    show("Projected speed-up, not measured", ["input", "8 nodes", "64 nodes"], projected)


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
    compare(scratch, {"ads-1000000": inputs.ads(scratch, 1_000_000), "social-100000": graph})
    print(f"\nA killed coordinator's job was taken over after {takeover(scratch, graph):.1f} s.")
