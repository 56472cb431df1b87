"""Three nodes on three replicated NATS servers, used by two tenants while all that can fail does.

The seed fixes the faults and the clients' plans; how they interleave is up to the machine.

PYTHONPATH=benches python tests/service/storm.py BINARY WAVES SEED...
"""

import itertools
import json
import random
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import grpc

import inputs
from calls import (
    ENDLESS,
    TOKENS,
    Code,
    Tenant,
    answer,
    assert_true_cost,
    dicts,
    parts,
    pb,
    stub,
    tokens_flags,
)
from processes import ROOT, Nats, Server, free_port, wait_for
from proxy import Proxy

FAULTS_A_WAVE = 25
FAULTS_AT_ONCE = 3
PASSING = {Code.UNAVAILABLE, Code.DEADLINE_EXCEEDED, Code.CANCELLED}
TENANTS = ["red", "blue"]
CAP = pb.Rules(
    rules=[{"kind": "RULE_KIND_CAP", "attribute": "8", "most": 2, "span": {"positions": 9}}]
)


class Cluster:
    def __init__(self, binary, folder, stack):
        ports = [free_port() for _ in range(3)]
        self.routes = {
            pair: stack.enter_context(Proxy(ports[pair[1]]))
            for pair in itertools.permutations(range(3), 2)
        }
        # The servers would otherwise learn each other's addresses, and go round the proxies.
        nowhere = stack.enter_context(Proxy(ports[0]))
        nowhere.set("cut")
        self.brokers = []
        for own, port in enumerate(ports):
            routes = [link.url for (source, _), link in self.routes.items() if source == own]
            settings = {"name": "storm", "listen": f"127.0.0.1:{port}", "routes": routes}
            settings |= {"no_advertise": True, "advertise": f"127.0.0.1:{nowhere.port}"}
            config = folder / f"nats-{own}.conf"
            config.write_text(json.dumps({"cluster": settings}))
            self.brokers.append(stack.enter_context(Nats(folder, "-c", config)))
        self.links = [[stack.enter_context(Proxy(x.port)) for x in self.brokers] for _ in range(3)]
        # So few places that jobs wait, and are taken out of the order in which they came.
        flags = ["--nats-replicas=3", "--threads=1", "--max-running=2", "--checkpoint-interval=1s"]
        flags += [*tokens_flags(folder), "--nats"]
        self.nodes = [
            stack.enter_context(
                Server(
                    ["nice", binary],
                    folder,
                    *flags,
                    ",".join(x.url for x in links),
                    token=TOKENS["red"],
                )
            )
            for links in self.links
        ]
        self.stubs = {
            tenant: [stub(Tenant(node.wait_until_ready(), TOKENS[tenant])) for node in self.nodes]
            for tenant in TENANTS
        }

    def routes_of(self, *brokers):
        return [link for pair, link in self.routes.items() if set(brokers) <= set(pair)]

    def draw_fault(self, dice):
        """Its name, what it strikes, and how."""
        one, other = dice.sample(range(3), 2)
        kind, targets = dice.choice(
            [
                ("node", [self.nodes[one]]),
                ("broker", [self.brokers[one]]),
                ("link", [self.links[one][other]]),
                ("all of a node's links", self.links[one]),
                ("route", self.routes_of(one, other)),
                ("all of a broker's routes", self.routes_of(one)),
            ]
        )
        ways = (
            ["killed", "paused", "restarted"] if kind in ("node", "broker") else ["cut", "stalled"]
        )
        return kind, targets, dice.choice(ways)


def strike(target, how):
    match how:
        case "killed" | "restarted":
            target.end(signal.SIGKILL if how == "killed" else signal.SIGTERM)
        case "paused":
            target.child.send_signal(signal.SIGSTOP)
        case _:
            target.set(how)


def heal(target, how):
    match how:
        case "killed" | "restarted":
            target.start()
        case "paused":
            target.child.send_signal(signal.SIGCONT)
        case _:
            target.set("open")


def wave(cluster, dice, counts):
    """Returns once all has healed."""
    busy = set()
    freed = threading.Condition()

    def suffer(targets, how, seconds):
        with freed:
            freed.wait_for(lambda: busy.isdisjoint(targets))
            busy.update(targets)
        try:
            for target in targets:
                strike(target, how)
            time.sleep(seconds)
            for target in targets:
                heal(target, how)
        finally:
            with freed:
                busy.difference_update(targets)
                freed.notify_all()

    with ThreadPoolExecutor(FAULTS_AT_ONCE) as pool:
        faults = []
        for _ in range(FAULTS_A_WAVE):
            kind, targets, how = cluster.draw_fault(dice)
            # Some outlast a lease.
            seconds = dice.uniform(8, 12) if dice.random() < 0.1 else dice.uniform(0.2, 2.5)
            counts[f"{kind} {how}"] += 1
            faults.append(pool.submit(suffer, targets, how, seconds))
            time.sleep(dice.uniform(0, 1.2))
    for fault in faults:
        fault.result()


@dataclass
class Table:
    problem: inputs.Problem
    has_rules: bool
    work: int
    order: list[int] | None = None

    def upload(self, request, work, name="", priority=0):
        search = {"work_limit": work, "partitions": 2}
        header, *rest = parts(request, self.problem, name, name, priority, **search)
        return iter([header, *[request(rules=CAP)] * self.has_rules, *rest])

    def check(self, order, summary):
        assert sorted(order) == list(range(self.problem.size))
        assert_true_cost(self.problem, order, summary)
        assert len(summary.explanation.rules) == self.has_rules


@dataclass
class OrderBook:
    work: int
    order: list[int] | None = None

    def upload(self, request, work, name="", priority=0):
        names = ["lines.csv", "rules.toml", "breaks.csv"]
        files = [{"name": x, "data": (ROOT / "examples/book" / x).read_bytes()} for x in names]
        args = ["lines.csv", "--rules=rules.toml", f"--work-limit={work}", "--partitions=2"]
        header = {"name": name, "request_id": name, "priority": priority}
        command = {"args": args, "files": files, "keep_rows": bool(name)}
        return iter([request(header=header), request(command=command), request(commit={})])

    def check(self, order, summary):
        lines = dicts((ROOT / "examples/book/lines.csv").read_text())
        ordered = Counter({row: int(line["spots"]) for row, line in enumerate(lines)})
        assert Counter(order) <= ordered and summary.rules_met
        assert len(order) + summary.explanation.fill.left_out == ordered.total()


@dataclass
class Job:
    name: str
    tenant: str
    kind: Table | OrderBook
    plan: str
    priority: int = 0
    id: str = ""
    is_deleted: bool = False
    finish_time: int | None = None

    def see(self, state):
        assert state.state != pb.JOB_STATE_FAILED, state
        if state.state == pb.JOB_STATE_DONE:
            time = state.finish_time.ToNanoseconds()
            assert self.finish_time in (None, time), f"{self.id} finished twice"
            self.finish_time = time


class Clients:
    def __init__(self, cluster, kinds):
        self.cluster = cluster
        self.kinds = kinds
        self.jobs = []
        self.closing = threading.Event()

    def insist(self, tenant, call, absent=None):
        """Calls any node until one answers. Also gives the codes of the tries that failed."""
        codes = set()

        def attempt():
            try:
                return [call(random.choice(self.cluster.stubs[tenant]))]
            except grpc.RpcError as error:
                if error.code() == Code.NOT_FOUND and absent and codes:
                    return [absent]
                assert error.code() in PASSING, error
                codes.add(error.code())
                time.sleep(0.2)

        return wait_for(attempt, 200)[0], codes

    def state(self, job):
        state = self.insist(job.tenant, lambda x: x.GetJob(pb.GetJobRequest(id=job.id), timeout=4))[
            0
        ].job
        job.see(state)
        return state

    def delete(self, job):
        job.is_deleted = True
        self.insist(
            job.tenant,
            lambda x: x.DeleteJob(pb.DeleteJobRequest(id=job.id), timeout=8),
            absent=True,
        )

    def see_through(self, job, pause):
        work = job.kind.work if job.plan in ("leave", "watch") else ENDLESS
        stored, codes = self.insist(
            job.tenant,
            lambda x: x.SubmitJob(
                job.kind.upload(pb.SubmitJobRequest, work, job.name, job.priority), timeout=8
            ),
        )
        job.id = stored.job.id
        self.jobs.append(job)
        if job.plan == "watch":
            watch = pb.WatchJobRequest(id=job.id)
            self.insist(
                job.tenant, lambda x: [job.see(each.job) for each in x.WatchJob(watch, timeout=10)]
            )
        time.sleep(pause)
        # A try that was given up may yet be served by a paused node, and rightly makes a new job.
        if job.plan == "delete" and Code.DEADLINE_EXCEEDED not in codes:
            self.delete(job)
        elif work == ENDLESS:
            stop = pb.StopJobRequest(id=job.id)
            job.see(self.insist(job.tenant, lambda x: x.StopJob(stop, timeout=10))[0].job)

    def work(self, seed, tenant):
        dice = random.Random(seed)
        for number in itertools.count():
            if self.closing.is_set():
                return
            plan = dice.choice(["leave", "watch", "stop", "delete"])
            (kind,) = dice.choices(self.kinds, [5, 5, 1, 1, 4])
            job = Job(f"{seed}-{number}", tenant, kind, plan, dice.choice([-1, 0, 0, 0, 1]))
            self.see_through(job, dice.uniform(0, 3))

    def seconds_until_all_run(self):
        """Until each job has ended, or has been seen to make progress."""
        began = time.monotonic()
        first = {}

        def has_moved(job):
            try:
                state = job.is_deleted or self.state(job)
            except AssertionError:
                if not job.is_deleted:
                    raise
            if job.is_deleted or job.finish_time:
                return True
            return first.setdefault(job.id, state.progress.round) < state.progress.round

        waiting = [job for job in self.jobs if not job.finish_time]
        while waiting := [job for job in waiting if not has_moved(job)]:
            assert time.monotonic() - began < 120, f"stranded: {[job.id for job in waiting]}"
            time.sleep(0.2)
        return time.monotonic() - began

    def listed(self, tenant):
        listed = []
        token = ""
        while token is not None:
            request = pb.ListJobsRequest(page_size=500, page_token=token)
            page, _ = self.insist(tenant, lambda x, request=request: x.ListJobs(request, timeout=8))
            listed = [*listed, *page.jobs]
            token = page.next_page_token or None
        return listed

    def check_ends(self):
        kept = [job for job in self.jobs if not job.is_deleted]
        for job in kept:
            wait_for(lambda job=job: self.state(job).state == pb.JOB_STATE_DONE)
            request = pb.GetResultRequest(id=job.id)
            (order, summary), _ = self.insist(
                job.tenant, lambda x, request=request: answer(x.GetResult(request))
            )
            job.kind.check(order, summary)
            assert job.plan in ("stop", "delete") or order == job.kind.order
        for tenant in TENANTS:
            own = [(job.name, job.priority) for job in kept if job.tenant == tenant]
            assert sorted((x.name, x.priority) for x in self.listed(tenant)) == sorted(own)
        lines = [x for node in self.cluster.nodes for x in node.log.read_text().splitlines()]
        assert not any("panicked" in line for line in lines)
        ends = Counter(json.loads(x)["span"]["job"] for x in lines if "the job is done" in x)
        assert all(ends[job.id] <= 1 for job in kept), ends

    def check_that_nothing_is_left(self):
        for tenant in TENANTS:
            for each in self.listed(tenant):
                self.delete(Job(each.name, tenant, None, "delete", id=each.id))
        # What an unacknowledged upload left is swept after twenty of these.
        sweeper = self.cluster.nodes[0]
        sweeper.end()
        sweeper.command.append("--idle-timeout=100ms")
        sweeper.start()
        wait_for(lambda: all(broker.holds_no_job() for broker in self.cluster.brokers))


def kinds_of_job(binary, folder):
    sizes = [(300, 4000), (20_000, 20_000)]
    kinds = [
        Table(inputs.ads(folder, n), rules, work) for n, work in sizes for rules in (False, True)
    ]
    kinds.append(OrderBook(3000))
    with Server([binary], folder) as lone:
        for kind in kinds:
            upload = kind.upload(pb.SolveStreamRequest, kind.work)
            kind.order = answer(stub(lone).SolveStream(upload))[0]
    return kinds


def storm(binary, folder, waves, seed):
    """Raises if a job is lost, doubled, failed or stranded. Returns what happened."""
    kinds = kinds_of_job(binary, folder)
    dice = random.Random(seed)
    faults = Counter()
    recoveries = []
    with ExitStack() as stack:
        cluster = Cluster(binary, folder, stack)
        clients = Clients(cluster, kinds)
        pool = stack.enter_context(ThreadPoolExecutor(4))
        stack.callback(clients.closing.set)
        users = [
            pool.submit(clients.work, f"{seed}-{user}", tenant)
            for user, tenant in enumerate(TENANTS * 2)
        ]
        for _ in range(waves):
            wave(cluster, dice, faults)
            recoveries.append(round(clients.seconds_until_all_run(), 1))
            for user in users:
                assert not user.done(), user.result()
        clients.closing.set()
        for user in users:
            user.result()
        clients.check_ends()
        jobs = Counter("deleted" if job.is_deleted else "finished" for job in clients.jobs)
        jobs["order books"] = sum(isinstance(job.kind, OrderBook) for job in clients.jobs)
        jobs.update(job.tenant for job in clients.jobs)
        clients.check_that_nothing_is_left()
    return {"faults": faults.total(), "jobs": jobs, "recoveries": recoveries, "kinds": faults}


if __name__ == "__main__":
    for seed in sys.argv[3:]:
        folder = Path(tempfile.mkdtemp(prefix="storm-"))
        print(f"seed {seed}; the logs are in {folder}", flush=True)
        print(json.dumps(storm(Path(sys.argv[1]).resolve(), folder, int(sys.argv[2]), int(seed))))
