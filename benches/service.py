"""One server under load from h2load, on loopback. It reads /proc, so it needs Linux."""

import subprocess
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import grpc
import numpy as np
from google.protobuf import json_format

import inputs
from inputs import Problem
from measure import BINARY, cpu_seconds, peak_mib, show, solve
from processes import Server, run_json, wait_for
from stubs import pb, services, upload

Row = tuple[str, str]


def h2load(server: Server, method: str, request: Any, *flags: str) -> subprocess.Popen[bytes]:
    body = server.log.with_name(f"{method}.bin")
    message = request.SerializeToString()
    body.write_bytes(b"\0" + len(message).to_bytes(4) + message)
    command = [
        "h2load",
        *flags,
        f"--data={body}",
        "-Hcontent-type: application/grpc",
        "-Hte: trailers",
    ]
    url = f"{server.url}/deconflict.v1.OrderingService/{method}"
    return subprocess.Popen([*command, url], stdout=subprocess.DEVNULL)


def json_load(server: Server, request: Any, *flags: str) -> subprocess.Popen[bytes]:
    body = server.log.with_name("Solve.json")
    body.write_text(json_format.MessageToJson(request, indent=None))
    command = ["h2load", *flags, f"--data={body}", "-Hcontent-type: application/json"]
    url = f"{server.url}/deconflict.v1.OrderingService/Solve"
    return subprocess.Popen([*command, url], stdout=subprocess.DEVNULL)


def playlist(size: int, **options: Any) -> Any:
    cells = np.random.default_rng(0).integers(0, [size // 3 + 1, 3], (size, 2)).astype(str)
    items = [pb.Item(values={"artist": artist, "genre": genre}) for artist, genre in cells]
    return pb.SolveRequest(items=items, options=options)


def submit(server: Server, problem: Problem, *flags: str) -> str:
    command = [str(BINARY), "submit", str(problem.path), *problem.flags, *flags]
    return subprocess.check_output([*command, "--server", server.url], text=True).strip()


def solved(server: Server, code: str = "Ok") -> float:
    return server.metric(f'calls_total{{method="Solve",code="{code}"}}')


def small_calls(scratch: Path, million: Problem) -> Iterator[Row]:
    with Server([BINARY], scratch) as server:
        for beside in ["", ", beside a million-object job"]:
            if beside:
                submit(server, million, "--time-limit=60s")
                wait_for(lambda: server.metric("jobs_running"))
            log = scratch / f"latency{len(beside)}"
            before = solved(server)
            h2load(server, "Solve", playlist(10), "-D10", "-c8", f"--log-file={log}").wait()
            rate = (solved(server) - before) / 10
            slow = np.percentile(np.loadtxt(log)[:, 2], 99)
            yield (
                f"Solve of 10 objects, 8 callers{beside}",
                f"{rate:,.0f} calls/s, p99 {slow / 1000:.1f} ms",
            )


def ways_in(scratch: Path) -> Iterator[Row]:
    with Server([BINARY], scratch) as server:

        def answered(load: Callable[[], subprocess.Popen[bytes]]) -> float:
            before = solved(server)
            load().wait()
            return solved(server) - before

        for size in [3, 10]:
            native = partial(h2load, server, "Solve", playlist(size), "-D2", "-c8")
            plain = partial(json_load, server, playlist(size), "-D2", "-c8", "--h1")
            ratio = median(answered(plain) / answered(native) for _ in range(3))
            yield f"Solve of {size} objects as JSON over HTTP/1.1", f"{ratio:.2f} of gRPC's calls/s"
        burst = partial(json_load, server, playlist(100), "-n500", "-c200", "--h1")
        yield (
            "A burst of 500 calls of 100 objects from 200 callers",
            f"{answered(burst):.0f} answered",
        )


def many_lists(scratch: Path) -> Iterator[Row]:
    """Each list reports its own solving, from its first check to its explanation."""
    cells = np.random.default_rng(0).integers(0, [11, 3], (10_000, 30, 2)).astype(str).tolist()
    lists = [{"items": [{"values": {"artist": a, "genre": g}} for a, g in rows]} for rows in cells]
    request = pb.SolveBatchRequest(lists=lists)
    options = [("grpc.max_receive_message_length", -1)]
    with (
        Server([BINARY], scratch, "--threads=2") as server,
        grpc.insecure_channel(server.address, options) as channel,
    ):
        began = time.perf_counter()
        answers = services.OrderingServiceStub(channel).SolveBatch(request).answers
        seconds = time.perf_counter() - began
    alone = sum(x.solved.summary.elapsed.ToNanoseconds() for x in answers) / 2e9
    yield (
        "10,000 lists of 30 in one call",
        f"{seconds:.1f} s, {seconds / alone:.2f} times their solving",
    )


def searching_seconds(server: Server) -> float:
    """A search's threads end with it, so theirs is the CPU time that no living thread has."""
    living = Path(f"/proc/{server.child.pid}/task").glob("*/schedstat")
    return cpu_seconds(server) - sum(int(x.read_text().split()[0]) for x in living) / 1e9


def watchers(scratch: Path) -> Iterator[Row]:
    problem = inputs.ads(scratch, 10_000)
    with Server([BINARY], scratch) as server:

        def work_and_cpu(watched: bool) -> tuple[int, float]:
            before = searching_seconds(server)
            id = submit(server, problem, "--time-limit=5s")
            if watched:
                load = h2load(server, "WatchJob", pb.WatchJobRequest(id=id), "-n500", "-c500")
                wait_for(lambda: server.metric("calls_open") >= 500)
                load.wait()
            answer = run_json(BINARY, "result", id, "--wait", "--server", server.url)
            return answer["work_done"], searching_seconds(server) - before

        # Each kind goes first in turn, since the machine's speed drifts.
        turns = [(True, False), (False, True)] * 8
        runs = [{watched: work_and_cpu(watched) for watched in turn} for turn in turns]
        work, cpu = (median(1 - run[True][k] / run[False][k] for run in runs) for k in range(2))
        yield (
            "What a job loses to 500 watchers",
            f"{work:.1%} of its work, {cpu:.1%} of its CPU time",
        )


def overload(scratch: Path) -> Iterator[Row]:
    request = playlist(2000, time_limit={"seconds": 1})
    for callers in [16, 160]:
        with Server([BINARY], scratch) as server:
            peaks = []
            for _ in range(2):
                h2load(server, "Solve", request, "-D8", f"-c{callers}", "--rps=0.9").wait()
                peaks.append(f"{peak_mib(server.child.pid):.0f}")
            counts = (
                f"{solved(server):.0f} solved, {solved(server, 'ResourceExhausted'):.0f} refused"
            )
            yield (
                f"{callers} callers of 1 s searches, 16 admitted",
                f"{counts}; peak MiB {peaks[0]} at 8 s, {peaks[1]} at 16 s",
            )


def seconds_until_idle(server: Server) -> float:
    began = last = time.perf_counter()
    spent = cpu_seconds(server)
    while time.perf_counter() < last + 0.04:
        time.sleep(0.002)
        if (now := cpu_seconds(server)) > spent:
            spent = now
            last = time.perf_counter()
    return last - began


def a_million(scratch: Path, million: Problem) -> Iterator[Row]:
    with Server([BINARY], scratch) as server, grpc.insecure_channel(server.address) as channel:
        solve(million, "--time-limit=5s", "--server", server.url)
        yield (
            "Server's peak for a million ads by SolveStream",
            f"{peak_mib(server.child.pid):.0f} MiB",
        )
        attributes = [{"name": str(p), "penalty": p} for p, _ in million.columns]
        header = pb.Header(rows=million.size, attributes=attributes)
        columns = [values.tolist() for _, values in million.columns]
        delays = []
        for pause in [0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1, 2, 3]:
            stream = iter(list(upload(pb.SolveStreamRequest, header, columns)))
            events = services.OrderingServiceStub(channel).SolveStream(stream)
            time.sleep(pause)
            events.cancel()
            delays.append(seconds_until_idle(server))
        yield (
            "From hanging up on that search to an idle CPU",
            f"median {1000 * median(delays):.0f} ms, worst {1000 * max(delays):.0f} ms",
        )


def run(scratch: Path) -> None:
    million = inputs.ads(scratch, 1_000_000)
    parts = [
        small_calls(scratch, million),
        ways_in(scratch),
        many_lists(scratch),
        watchers(scratch),
        overload(scratch),
        a_million(scratch, million),
    ]
    show("One server", ["measure", "result"], (row for part in parts for row in part))
