"""The two wheels, as a user installs them: on the oldest Python, with the least dependencies."""

import inspect
import os
import re
import shutil
import signal
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest

import deconflict
from calls import ENDLESS, dicts
from processes import ROOT, Server, wait_for

PACKAGE = ROOT / "clients/python"
# scripts/test.sh makes these.
OLDEST = ROOT / "target/tools/oldest"
WHEELS = ROOT / "target/tools/wheels"
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


def test_its_descriptors_are_the_protos(tmp_path):
    command = (
        "buf build --exclude-source-info --as-file-descriptor-set --path proto/deconflict/v1 -o"
    )
    subprocess.run([*command.split(), tmp_path / "now.binpb"], cwd=ROOT, check=True)
    held = PACKAGE / "src/deconflict/ordering.binpb"
    assert held.read_bytes() == (tmp_path / "now.binpb").read_bytes(), f"run: {command} {held}"


def test_every_flag_about_a_tables_problem_is_an_argument(cli):
    sections = re.split(r"^(\w.*):$", cli("submit", "--help").stdout, flags=re.M)
    text = "".join(
        body
        for title, body in zip(sections[1::2], sections[2::2], strict=True)
        if not title.startswith(("File", "Options", "Server"))
    )
    flags = {name.replace("-", "_") for name in re.findall(r"^ +--([\w-]+)", text, re.M)}
    assert flags ^ set(deconflict.Rules.__annotations__) == {"rules", "save_rules"}


def test_the_engines_stubs_are_true(tmp_path):
    engine = str(PACKAGE / "engine/python")
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "MYPYPATH": engine}
    check = [sys.executable, "-m", "mypy.stubtest", "deconflict_engine._native"]
    subprocess.run(check, cwd=tmp_path, env=env, check=True)


def test_the_functions_take_the_clients_arguments():
    for name in ["solve", "solve_many", "search", "evaluate"]:
        function = inspect.signature(getattr(deconflict, name))
        assert function == inspect.signature(getattr(deconflict.Client(), name))
    for name, method in inspect.getmembers(deconflict.Client, inspect.isfunction):
        if not name.startswith("__") or name == "__init__":
            awaited = inspect.signature(getattr(deconflict.AsyncClient, name))
            assert awaited.parameters == inspect.signature(method).parameters


def test_the_oldest_environment_has_the_least_of_each_dependency():
    project = tomllib.loads((PACKAGE / "pyproject.toml").read_text())["project"]
    pinned = (ROOT / "tests/requirements-oldest.txt").read_text().split()
    assert pinned == [each.replace(">=", "==") for each in project["dependencies"]]
    version = subprocess.check_output([OLDEST / "python", "-V"], text=True)
    assert version.startswith(project["requires-python"].replace(">=", "Python ") + ".")


class Environment:
    """A fresh one outside the checkout, whose PATH has no compiler."""

    def __init__(self, folder):
        self.folder = folder
        self.bin = folder / "venv/bin"
        subprocess.run(
            [OLDEST / "python", "-m", "venv", "--without-pip", folder / "venv"], check=True
        )
        shutil.copytree(ROOT / "examples", folder / "examples")
        self.env = {"PATH": str(self.bin), "no_proxy": "127.0.0.1"}

    def install(self, *what):
        offline = ["--no-index", "--no-compile", "--find-links", OLDEST]
        git = os.path.dirname(shutil.which("git"))
        command = [*PIP, "--python", self.bin / "python", "install", *offline, *what]
        subprocess.run(command, env={"PATH": git}, check=True)

    def run(self, *command):
        return subprocess.check_output(command, cwd=self.folder, env=self.env, text=True)

    def python(self, script):
        return self.run("python", "-c", script)


def package_from(source, folder):
    """What pip is told to install."""
    copy = folder / "repository"
    shutil.copytree(PACKAGE, copy / "clients/python")
    if source == "git":
        commit = "git -c user.name=test -c user.email=test -c commit.gpgsign=false commit -qm all"
        subprocess.run(f"git init -q && git add . && {commit}", shell=True, cwd=copy, check=True)
        return f"git+file://{copy}#subdirectory=clients/python"
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*PIP, "wheel", *offline, "-w", folder, copy / "clients/python"], check=True)
    (wheel,) = folder.glob("deconflict-*-py3-none-any.whl")
    return wheel


def engine_wheel():
    (wheel,) = WHEELS.glob("deconflict_engine-*-cp310-abi3-*.whl")
    return wheel


def examples_in(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(), re.S)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_outside_the_checkout_runs_the_manuals_examples(tmp_path, children, source):
    user = Environment(tmp_path)
    user.install(package_from(source, tmp_path), engine_wheel(), "polars", "tomli")
    assert len(list(tmp_path.glob("venv/lib/*/site-packages/deconflict*/py.typed"))) == 2
    server = children.enter_context(Server([user.bin / "deconflict"], tmp_path))
    for page in [ROOT / "README.md", PACKAGE / "README.md"]:
        assert examples_in(page)
        for example in examples_in(page):
            printed = user.python(example.replace("127.0.0.1:50051", server.address))
            promised = re.findall(r"print\(.*  # (.*)", example)
            assert promised and printed.splitlines() == promised
    assert server.end(signal.SIGTERM) == 0


def test_the_wheels_command_is_the_binary(tmp_path, cli):
    user = Environment(tmp_path)
    user.install(engine_wheel())
    book = ["solve", "examples/book/lines.csv", "--rules=examples/book/rules.toml"]
    for words in [[*book, "--work-limit=300", "--partitions=2"], ["solve", "--help"]]:
        assert user.run("deconflict", *words).split() == cli(*words).stdout.split()
    for words, status in [(["--nonsense"], 2), (["solve", b"\xff.csv"], 2)]:
        assert subprocess.run([user.bin / "deconflict", *words]).returncode == status


def has_handler(threads):
    """It has a thread of its own. Others may end while they are listed."""
    with suppress(OSError):
        return "ctrl-c\n" in [each.read_text() for each in threads.glob("*/comm")]


def test_ctrl_c_has_the_wheels_command_write_its_best_order(tmp_path):
    user = Environment(tmp_path)
    user.install(engine_wheel())
    words = ["solve", "examples/ads.csv", "--by=advertiser", "--by=category"]
    command = [user.bin / "deconflict", *words, f"--work-limit={ENDLESS}"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as child:
        threads = Path(f"/proc/{child.pid}/task")
        wait_for(lambda: has_handler(threads))
        child.send_signal(signal.SIGINT)
        assert len(dicts(child.communicate()[0])) == 40 and child.returncode == 0


ALONE = """
import asyncio, multiprocessing, deconflict
rows = [{"kind": kind} for kind in ["<b>", "<b>", "y"]]
for call in [deconflict.solve, deconflict.search, deconflict.evaluate]:
    try:
        call(rows, by="kind")
    except deconflict.NoEngine as error:
        print(isinstance(error, ImportError) and "clients/python/engine" in str(error))

client = deconflict.Client("ADDRESS")
page = client.solve(rows, min_gap={"kind": 2})._repr_html_()
print("every rule is met" in page and "<td>&lt;b&gt;</td>" in page)

def work(is_own):
    own = deconflict.Client("ADDRESS") if is_own else client
    order = asyncio.run(awaiting.solve(rows, by="kind")).order
    return own.submit(rows, by="kind").result().order == own.solve(rows, by="kind").order == order

awaiting = deconflict.AsyncClient("ADDRESS")
asyncio.run(awaiting.jobs())
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(all(pool.map(work, [True, False] * 4)) and work(False))
"""


def test_the_package_alone_names_the_engine_and_serves_forked_workers(serve, tmp_path):
    user = Environment(tmp_path)
    user.install(package_from("wheel", tmp_path))
    assert user.python(ALONE.replace("ADDRESS", serve().address)).split() == ["True"] * 5
