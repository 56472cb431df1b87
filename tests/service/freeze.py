"""Records what a release offers and stores, in tests/released.

With PYTHONPATH=benches:clients/python/src, in a checkout of the release:

python tests/service/freeze.py BINARY surface    its flags, JSON keys and Python names
python tests/service/freeze.py BINARY FORMAT     stores of a new format

For the proto:
buf build --exclude-source-info --exclude-path proto/deconflict/internal/v1/worker.proto \
  --output tests/released/proto.binpb
"""

import inspect
import json
import re
import signal
import subprocess
import sys
import tarfile
import tempfile
import typing
from contextlib import ExitStack
from pathlib import Path

import deconflict
from processes import ROOT, Nats, Server, run_json, wait_for

RELEASED = ROOT / "tests/released"
COMMANDS = ["solve", "evaluate", "serve", "submit", "result", "watch", "stop", "delete", "jobs"]
FILES = {
    "rows.csv": "id,band,plays,length\n"
    + "".join(f"r{k},b{k % 7};B{k % 5},{1 + k % 2},{15 + k % 3 * 15}\n" for k in range(30)),
    "history.csv": "id,band,length\nr1,b1,30\nold,b2,30\n",
    "pairs.csv": "r1,r2,3\nr4,r9,0.5\n",
    "breaks.csv": "start,length\n" + "".join(f"{hour}:00,120\n" for hour in range(6, 16)),
}
BASIC = (
    "rows.csv --id=id --by=band=2 --split=band=; --blank=band=b0 --min-gap=band=3 --count=plays"
    " --history=history.csv --pairs=pairs.csv --pin=r3=-1 --seed=4 --partitions=2"
)
RULED = " --breaks=breaks.csv --duration=length --at-most=band=1/break --priority=band=1"
RULED += " --keep-rows"
# The pinned row has two copies.
MOVED = " --max-move=45"
PROBLEMS = {1: BASIC.split(), 2: (BASIC + RULED).split(), 3: (BASIC + RULED + MOVED).split()}
# Between them, their answers have every key, and every list has an entry.
ANSWERED = [
    "--by=length --min-gap=length=9",
    "--by=length --duration=length --min-gap=length=9m",
    "--by=band --duration=length --count=plays --breaks=breaks.csv",
    "--by=band --each=length",
]
PROTOCOLS = {"__enter__", "__exit__", "__iter__", "__aenter__", "__aexit__", "__aiter__"}
CONSTRUCTORS = {("__init__", "Client"), ("__init__", "AsyncClient")}


def write_files(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text)


def output(folder, *command):
    words = [str(word) for word in command]
    return subprocess.run(words, cwd=folder, check=True, capture_output=True, text=True).stdout


def keys(value, path):
    """The path of each value in a JSON document, with its type."""
    if isinstance(value, dict):
        return {each for key, inner in value.items() for each in keys(inner, f"{path}.{key}")}
    if isinstance(value, list):
        return {f"{path}: list"}.union(*(keys(inner, f"{path}[]") for inner in value))
    return {f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"}


def flags(binary, folder):
    found = set()
    for command in COMMANDS:
        text = output(folder, binary, command, "--help")
        # A flag that begins a wrapped line of prose is indented further.
        for short, flag, value in re.findall(r"^  (?:(-\w), | {4})(--[\w-]+)( <)?", text, re.M):
            found |= {f"{command} {each}{' VALUE' * bool(value)}" for each in (short, flag) if each}
        found |= {f"{command} ${name}" for name in re.findall(r"\[env:\s+(\w+)", text)}
    return found


def json_keys(binary, folder):
    write_files(folder)
    found = set()
    with Server([binary], folder) as server:
        remote = ["--server", server.url]
        for problem in ANSWERED:
            words = ["rows.csv", *problem.split()]
            search = [*words, "--work-limit=100"]
            found |= keys(json.loads(output(folder, binary, "solve", *search, "--json")), "solve")
            if "--breaks" not in problem:
                audit = output(folder, binary, "evaluate", *words, "--json")
                found |= keys(json.loads(audit), "evaluate")
            id = output(folder, binary, "submit", *search, *remote).strip()
            found |= keys(run_json(binary, "result", id, "--wait", *remote), "result")
        found |= keys(run_json(binary, "jobs", *remote), "jobs")
    return found


def arguments(method, path, skipped=1):
    """What a call may pass and where, and all that it must. A method's `self` is skipped."""
    parameters = list(inspect.signature(method).parameters.values())[skipped:]
    named = [x for x in parameters if x.kind not in (x.VAR_POSITIONAL, x.VAR_KEYWORD)]
    required = " ".join(x.name for x in named if x.default is x.empty)
    kind = "awaited" if inspect.iscoroutinefunction(method) else "called"
    found = {f"{path} is {kind} with ({required})"}
    for place, each in enumerate(parameters):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            found.add(f"{path} argument {place} {each.name}")
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            found.add(f"{path} keyword {each.name}")
        if each.kind == each.VAR_KEYWORD:
            found.add(f"{path} keywords of Rules")
    return found


def python_names():
    found = set()
    for name in deconflict.__all__:
        owner = getattr(deconflict, name)
        path = f"python {name}"
        if inspect.isfunction(owner):
            found |= arguments(owner, path, skipped=0)
            continue
        bases = {base.__name__ for base in owner.__mro__[1:-1]} - {"WithOrigin"}
        found |= {f"{path} is a {base}" for base in bases}
        for field, hint in typing.get_type_hints(owner).items():
            found.add(f"{path}.{field}")
            if typing.get_origin(hint) is typing.Literal:
                found |= {f"{path}.{field} = {choice}" for choice in typing.get_args(hint)}
        for member, value in vars(owner).items():
            is_public = not member.startswith("_") or member in PROTOCOLS
            if inspect.isfunction(value) and (is_public or (member, name) in CONSTRUCTORS):
                found |= arguments(value, f"{path}.{member}")
            elif is_public:
                found.add(f"{path}.{member}")
    return found


def surface(binary, folder):
    return flags(binary, folder) | json_keys(binary, folder) | python_names()


def submit(binary, folder, server, format, name, work):
    named = [f"--name={name}", f"--request-id={name}", f"--work-limit={work}", "--server"]
    return output(folder, binary, "submit", *PROBLEMS[format], *named, server.url).strip()


def store(binary, folder, format, kind):
    """Keeps a finished job with its answer, and one that was under way."""
    write_files(folder)
    with ExitStack() as stack:
        nats = stack.enter_context(Nats(folder)) if kind == "jetstream" else None
        place = ["--nats", nats.url] if nats else ["--data-dir", folder / "store"]
        server = Server([binary], folder, *place, "--checkpoint-interval=100ms")
        remote = ["--server", stack.enter_context(server).wait_until_ready().url]
        done = submit(binary, folder, server, format, "done", 3000)
        answer = run_json(binary, "result", done, "--wait", *remote)
        (folder / "answer.json").write_text(json.dumps(answer))
        running = [binary, "result", submit(binary, folder, server, format, "running", 2**40)]
        wait_for(lambda: subprocess.run([*running, *remote], capture_output=True).returncode == 0)
        for process in filter(None, [server, nats]):
            process.end(signal.SIGINT)
    with tarfile.open(RELEASED / f"{kind}-{format}.tar.xz", "w:xz") as archive:
        archive.add(next(folder.glob("nats-*/")) if nats else folder / "store", "store")
        archive.add(folder / "answer.json", "answer.json")


def main(binary, what):
    for kind in ["surface"] if what == "surface" else ["embedded", "jetstream"]:
        with tempfile.TemporaryDirectory() as folder:
            if kind == "surface":
                lines = sorted(surface(binary, Path(folder)))
                (RELEASED / "surface.txt").write_text("\n".join(lines) + "\n")
            else:
                store(binary, Path(folder), int(what), kind)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2])
