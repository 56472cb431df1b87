"""Ad pods and feeds' pages: beside a greedy and CP-SAT, in the library, and through the server."""

import math
import random
import subprocess
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from google.protobuf import json_format
from ortools.sat.python import cp_model

from measure import BINARY, bench_program, show
from planted import write
from processes import Server, run_json
from service import h2load, playlist
from stubs import pb

Rows = list[dict[str, Any]]

POD = {"duration": "length", "value": "price", "in_break": "slot"}
POD_FLAGS = ["--duration=length", "--value=price", "--in-break=slot"]
ONE_A_BREAK = ["category", "domain"]
PAGE = {"take": 20, "value": "score", "min_gap": {"author": 4}, "at_most": {"topic": "2/5"}}
PAGE_FLAGS = ["--value=score", "--min-gap=author=4", "--at-most=topic=2/5"]


def bids(rng: random.Random, count: int, kinds: int = 12) -> Rows:
    def bid() -> dict[str, Any]:
        length = rng.choice([6, 10, 15, 15, 20, 30, 30, 30, 45, 60])
        return {
            "length": length,
            "price": int(length**0.85 * rng.lognormvariate(4.5, 0.4)),
            "category": f"c{rng.randrange(kinds)}",
            "domain": f"d{rng.randrange(2 * kinds)}",
            "slot": rng.choices(["", "first", "last"], [8, 1, 1])[0],
        }

    return [bid() for _ in range(count)]


def posts(rng: random.Random, count: int) -> Rows:
    def skewed(kinds: int) -> list[int]:
        return rng.choices(range(kinds), [1 / (k + 1) for k in range(kinds)], k=count)

    scores = sorted((round(rng.expovariate(1), 4) for _ in range(count)), reverse=True)
    columns = zip(scores, skewed(60), skewed(8), strict=True)
    return [{"score": score, "author": author, "topic": topic} for score, author, topic in columns]


def marks(bid: dict[str, Any]) -> set[str]:
    return {bid["category"], bid["domain"], bid["slot"]} - {""}


def greedy_pods(rows: Rows, rooms: list[int]) -> int:
    """By price per second, each in the first break that takes it."""
    pods: list[Rows] = [[] for _ in rooms]
    for bid in sorted(rows, key=lambda bid: -bid["price"] / bid["length"]):
        for pod, room in zip(pods, rooms, strict=True):
            fits = sum(x["length"] for x in [*pod, bid]) <= room
            if fits and not any(marks(bid) & marks(x) for x in pod):
                pod.append(bid)
                break
    return sum(bid["price"] for pod in pods for bid in pod)


def cp_sat_pods(rows: Rows, rooms: list[int]) -> tuple[float, float]:
    """The best price, and the solver's own seconds on one thread."""
    model = cp_model.CpModel()
    plays = [[model.new_bool_var("") for _ in rows] for _ in rooms]
    for pod, room in zip(plays, rooms, strict=True):
        model.add(sum(x * bid["length"] for x, bid in zip(pod, rows, strict=True)) <= room)
        for mark in set().union(*map(marks, rows)):
            model.add_at_most_one(x for x, bid in zip(pod, rows, strict=True) if mark in marks(bid))
    for places in zip(*plays, strict=True):
        model.add_at_most_one(places)
    model.maximize(sum(x * bid["price"] for pod in plays for x, bid in zip(pod, rows, strict=True)))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    if solver.status_name(solver.solve(model)) != "OPTIMAL":
        raise SystemExit("CP-SAT proved no pod")
    return solver.objective_value, solver.wall_time


def solve(folder: Path, rows: Rows, *flags: str) -> Any:
    path = write(folder / "rows.csv", " ".join(rows[0]), (list(x.values()) for x in rows))
    return run_json(BINARY, "solve", path, "--threads=1", *flags)


def pods(folder: Path) -> Iterator[list[object]]:
    sizes = [(50, 12, [120]), (300, 12, [120]), (300, 30, [600]), (20, 12, [60] * 2)]
    for count, kinds, rooms in [*sizes, (50, 12, [120] * 3)]:
        starts = ([f"{hour}:00", room] for hour, room in enumerate(rooms))
        flags = [*POD_FLAGS, f"--breaks={write(folder / 'pod.csv', 'start length', starts)}"]
        flags += [f"--at-most={name}=1/break" for name in ONE_A_BREAK]
        lists = [bids(random.Random(seed), count, kinds) for seed in range(30)]
        best, seconds = zip(*(cp_sat_pods(rows, rooms) for rows in lists), strict=True)
        answers = [solve(folder, rows, *flags) for rows in lists]
        yield [
            f"{count} bids, {len(rooms)} of {rooms[0]} s",
            f"{sum(greedy_pods(rows, rooms) for rows in lists) / sum(best):.4f}",
            f"{sum(x['fill']['value_placed'] for x in answers) / sum(best):.4f}",
            sum(x["status"] == "optimal" for x in answers),
            f"{1000 * median(x['seconds'] for x in answers):.3g}",
            f"{1000 * median(seconds):.3g}",
        ]


def fits(page: Rows, post: dict[str, Any]) -> bool:
    is_rested = all(other["author"] != post["author"] for other in page[-3:])
    return is_rested and Counter(other["topic"] for other in page[-4:])[post["topic"]] < 2


def worth(page: Rows) -> float:
    return sum(post["score"] / math.log2(index + 2) for index, post in enumerate(page))


def greedy_page(rows: Rows, count: int) -> Rows:
    left = list(rows)
    page: Rows = []
    for _ in range(count):
        page.append(left.pop(next(k for k, post in enumerate(left) if fits(page, post))))
    return page


def pages(folder: Path) -> Iterator[list[object]]:
    for count, offered in [(10, 50), (20, 200), (100, 2000)]:
        lists = [posts(random.Random(seed), offered) for seed in range(200)]
        rows = [post | {"user": user} for user, own in enumerate(lists) for post in own]
        plain = [worth(greedy_page(own, count)) for own in lists]
        for limit in [[], ["--work-limit=2000"]]:
            answer = solve(folder, rows, "--each=user", f"--take={count}", *PAGE_FLAGS, *limit)
            chosen: dict[int, Rows] = defaultdict(list)
            for post in (rows[int(id) - 1] for id in answer["order"]):
                chosen[post["user"]].append(post)
            yield [
                f"{count} of {offered}",
                " ".join(limit),
                f"{answer['worth'] / sum(plain):.4f}",
                sum(worth(chosen[user]) < least - 1e-9 for user, least in enumerate(plain)),
                answer["violations"],
                f"{1000 * answer['seconds'] / len(lists):.3g}",
            ]


def playlists(folder: Path) -> Iterator[list[object]]:
    rng = random.Random(0)
    songs = [
        {"artist": int(5000 * rng.random() ** 2), "genre": rng.randrange(8)}
        | {"length": rng.randrange(120, 420), "rating": round(rng.betavariate(2, 2), 3)}
        for _ in range(100_000)
    ]
    for flags in [
        "--take=50 --by=artist",
        "--take=60m --by=artist --by=genre",
        "--take=60m --value=rating --min-gap=artist=30m --at-most=genre=1/3",
        "--take=1000 --value=rating --min-gap=artist=50 --at-most=genre=1/3",
    ]:
        answer = solve(folder, songs, "--duration=length", *flags.split())
        unfilled = answer.get("seconds_unfilled", "")
        yield [f"`{flags}`", answer["violations"], unfilled, f"{answer['seconds']:.2g}"]


def table(rows: Rows, rules: dict[str, Any]) -> Any:
    return json_format.ParseDict({"rows": rows, "rules": rules}, pb.SolveTableRequest())


def load(server: Server, method: str, requests: list[Any], *flags: str) -> tuple[float, Any, float]:
    """Calls a second with eight callers, each call's milliseconds, and the share that succeeded."""
    name = f'calls_total{{method="{method}",code="Ok"}}'
    before = server.metric(name)
    log = server.log.with_name("latency")
    log.unlink(missing_ok=True)
    for request in requests:
        h2load(server, method, request, "-D2", "-c8", f"--log-file={log}", *flags).wait()
    solved = server.metric(name) - before
    times = np.loadtxt(log)[:, 2] / 1000
    return solved / (2 * len(requests)), times, min(solved / len(times), 1)


def calls(folder: Path) -> Iterator[list[object]]:
    rng = random.Random(0)
    rules: dict[str, Any] = POD | {"at_most": dict.fromkeys(ONE_A_BREAK, "1/break")}
    rules |= {"breaks": [{"start": "0:00", "length": 120}]}
    asked = {
        "`Solve` of 10 objects": ("Solve", [playlist(10)] * 5),
        "a pod": ("SolveTable", [table(bids(rng, 50), rules) for _ in range(5)]),
        # Under `strict`, a page that breaks a rule is a call that fails.
        "a page": (
            "SolveTable",
            [table(posts(rng, 200), PAGE | {"strict": True}) for _ in range(5)],
        ),
    }
    with Server([BINARY], folder) as server:
        for name, (method, requests) in asked.items():
            rate, times, _ = load(server, method, requests)
            _, hurried, succeeded = load(server, method, requests, "-Hgrpc-timeout: 10m")
            on_time = succeeded - np.mean(hurried > 10)
            yield [name, f"{rate:,.0f}", f"{np.percentile(times, 99):.1f}", f"{on_time:.2%}"]


def run(folder: Path) -> None:
    print("\nIn the library\n", flush=True)
    subprocess.run([bench_program("choosing")], check=False)
    header = ["pods", "greedy", "deconflict", "proved, of 30", "ms", "CP-SAT's ms"]
    show("Prices as a share of CP-SAT's optimum", header, pods(folder))
    header = ["page", "flags", "worth", "pages behind", "violations", "ms each"]
    show("200 pages against the greedy's", header, pages(folder))
    show("From 100,000 songs", ["flags", "violations", "s unfilled", "s"], playlists(folder))
    header = ["call", "calls/s", "p99 ms", "right within a 10 ms deadline"]
    show("Eight callers", header, calls(folder))
