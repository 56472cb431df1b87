"""Real servers on loopback, for the benchmarks and the tests."""

import json
import random
import signal
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar

T = TypeVar("T")
Word = str | int | Path
ROOT = Path(__file__).resolve().parent.parent
# No proxy setting may divert a call to loopback.
HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_for(condition: Callable[[], T | None], seconds: float = 120) -> T:
    """The first true value of `condition`. The time only ends a wait that would last for ever."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"{condition} did not come true")
        time.sleep(0.03)
    return value


def free_port() -> int:
    """Below the range that the system hands out, so that it is still free after a restart."""
    while True:
        port = random.SystemRandom().randrange(12_000, 32_000)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
            return port


def run_json(*command: Word) -> Any:
    words = [*map(str, command), "--json"]
    return json.loads(subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout)


class Process:
    """A child that logs to a file, and that can be killed and started again."""

    def __init__(self, command: Sequence[Word], log: Path, ready: str) -> None:
        self.command = [*map(str, command)]
        self.log = log
        self.ready = ready
        self.start()

    def start(self) -> None:
        with self.log.open("a") as log:
            before = self.log.read_text().count(self.ready)
            self.child = subprocess.Popen(self.command, stdout=log, stderr=log)
        wait_for(lambda: self.log.read_text().count(self.ready) > before or not self.is_alive())
        if not self.is_alive():
            raise RuntimeError(self.log.read_text())

    def is_alive(self) -> bool:
        return self.child.poll() is None

    def end(self, how: signal.Signals = signal.SIGKILL) -> int:
        self.child.send_signal(how)
        return self.child.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.end()


class Server(Process):
    def __init__(
        self,
        program: Sequence[Word],
        folder: Path,
        *flags: Word,
        ready: str = "listening",
        token: str = "",
    ) -> None:
        """`token` is for the metrics."""
        self.token = token
        self.address = f"127.0.0.1:{free_port()}"
        self.url = f"http://{self.address}"
        self.name = self.address.replace("127.0.0.1:", "node-")
        own = ["--listen", self.address, "--node-name", self.name]
        own += [] if "--data-dir" in flags else ["--data-dir", str(folder / self.name)]
        super().__init__([*program, "serve", *own, *flags], folder / f"{self.name}.log", ready)

    def metric(self, series: str) -> float:
        """The sum of the series that begin with `deconflict_` and then `series`."""
        headers = {"Authorization": f"Bearer {self.token}"}
        request = urllib.request.Request(f"{self.url}/metrics", headers=headers)
        lines = HTTP.open(request).read().decode().splitlines()
        return sum(float(x.split()[-1]) for x in lines if x.startswith(f"deconflict_{series}"))

    def wait_until_ready(self) -> Self:
        wait_for(lambda: self.metric("ready"))
        return self


class Nats(Process):
    def __init__(self, folder: Path, *flags: Word) -> None:
        port = free_port()
        self.monitor = free_port()
        self.port = port
        self.url = f"nats://127.0.0.1:{port}"
        own: list[Word] = ["-a", "127.0.0.1", "-p", port, "-m", self.monitor, "-n", f"nats-{port}"]
        own += ["-js", "-sd", folder / f"nats-{port}"]
        super().__init__(["nats-server", *own, *flags], folder / f"nats-{port}.log", "is ready")

    def report(self, path: str) -> Any:
        return json.load(HTTP.open(f"http://127.0.0.1:{self.monitor}/{path}"))

    def streams(self) -> Mapping[str, Any]:
        accounts = self.report("jsz?streams=true&consumers=true").get("account_details", [])
        return {x["name"]: x for account in accounts for x in account.get("stream_detail", [])}

    def holds_no_job(self) -> bool:
        """Whether the format's version is all that is stored."""
        counts = {name: stream["state"]["messages"] for name, stream in self.streams().items()}
        return {name: n for name, n in counts.items() if n} == {"KV_deconflict-records": 1}

    def request(self, subject: str, body: bytes = b"") -> Any:
        with socket.create_connection(("127.0.0.1", self.port)) as link:
            link.sendall(
                f"CONNECT {{}}\r\nSUB reply 1\r\nPUB {subject} reply {len(body)}\r\n".encode()
            )
            link.sendall(body + b"\r\n")
            lines = link.makefile("rb")
            next(line for line in lines if line.startswith(b"MSG"))
            return json.loads(next(lines))
