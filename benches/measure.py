"""What all benchmarks share: the programs that they run, and how they print."""

import functools
import json
import os
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from inputs import Problem
from processes import ROOT, Process, Word, run_json

SEEDS = range(3)
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
BINARY = TARGET / "release/deconflict"


@functools.cache
def bench_program(name: str, variant: str = "plain", rustflags: str = "") -> str:
    """Builds one of the Rust programs in this folder."""
    command = ["cargo", "bench", "-q", "--no-run", "--no-default-features", f"--bench={name}"]
    command += ["--message-format=json", f"--target-dir={TARGET / variant}"]
    env = os.environ | {"RUSTFLAGS": rustflags}
    messages = map(json.loads, subprocess.check_output(command, cwd=ROOT, env=env).splitlines())
    return str(next(each["executable"] for each in messages if each.get("executable")))


def solve(problem: Problem, *flags: Word) -> Any:
    return run_json(BINARY, "solve", problem.path, *problem.flags, *flags)


def rows_of(answer: Any) -> list[int]:
    return [int(id) - 1 for id in answer["order"]]


def peak_mib(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def cpu_seconds(process: Process) -> float:
    """Of all threads, past and present, in steps of 10 ms."""
    fields = Path(f"/proc/{process.child.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / 100


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table, each row as soon as it is measured."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
