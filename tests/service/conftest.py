import os
import subprocess
from contextlib import ExitStack

import pytest

import deconflict
import inputs
from calls import BINARY
from processes import Nats, Server

# The caller's own settings must not reach the servers under test.
for name in [name for name in os.environ if name.startswith("DECONFLICT_")]:
    del os.environ[name]
os.environ["no_proxy"] = "127.0.0.1,localhost"


@pytest.fixture
def children():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def serve(tmp_path, children):
    def start(*flags, program=(BINARY,), **settings):
        return children.enter_context(Server(program, tmp_path, *flags, **settings))

    yield start
    for log in tmp_path.glob("node-*.log"):
        assert "panicked" not in log.read_text()


@pytest.fixture
def client(serve, children):
    return children.enter_context(deconflict.Client(serve().address))


@pytest.fixture(params=["engine", "server"])
def solver(request):
    """The Python package's functions, or a client's methods of the same names."""
    return deconflict if request.param == "engine" else request.getfixturevalue("client")


@pytest.fixture
def cli(tmp_path):
    def run(*words, status=0, input=None, token=""):
        command = [BINARY, *map(str, words)]
        env = os.environ | {"DECONFLICT_TOKEN": token}
        done = subprocess.run(
            command, cwd=tmp_path, env=env, input=input, text=True, capture_output=True
        )
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture
def save(tmp_path):
    """Writes files, in whose text " / " is a line break."""

    def write(files):
        for name, text in files.items():
            (tmp_path / name).write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")

    return write


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    return inputs.ads(tmp_path_factory.mktemp("inputs"), 1000)


@pytest.fixture
def nats(tmp_path, children):
    return children.enter_context(Nats(tmp_path))


@pytest.fixture
def join(serve):
    def start(url, count, *flags, **settings):
        own = ["--nats", url, "--threads=1", "--checkpoint-interval=200ms", *flags]
        nodes = [serve(*own, **settings) for _ in range(count)]
        return [node.wait_until_ready() for node in nodes]

    return start
