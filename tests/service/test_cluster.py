"""Real nodes on a real nats-server. Under every fault, a job must go on and end once."""

import json
import signal
import subprocess

import numpy as np
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc

import inputs
from calls import (
    BINARY,
    ENDLESS,
    Code,
    answer,
    assert_true_cost,
    channel,
    checkpointed,
    finished,
    job,
    jobs,
    parts,
    pb,
    refusal,
    result,
    stub,
    submit,
    unless_away,
)
from collector import PARENT, Collector
from processes import Nats, free_port, run_json, wait_for
from proxy import Proxy

SEARCH = {"work_limit": 80_000, "partitions": 3}


@pytest.fixture(scope="session")
def large(tmp_path_factory):
    return inputs.ads(tmp_path_factory.mktemp("inputs"), 20_000)


@pytest.fixture(scope="session")
def one_process(large):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in SEARCH.items()]
    return [
        int(id) - 1 for id in run_json(BINARY, "solve", large.path, *large.flags, *flags)["order"]
    ]


@pytest.fixture
def under_way(large):
    """Starts an endless job, and gives its coordinator, the other nodes, and a check of its end."""

    def start(nodes):
        search = {"request_id": "r", "work_limit": ENDLESS, "partitions": 3}
        id = wait_for(lambda: unless_away(lambda: submit(nodes[0], large, **search)))
        checkpointed(nodes[-1], id)
        state = wait_for(lambda: unless_away(lambda: job(nodes[0], id)))
        coordinator, *others = sorted(nodes, key=lambda node: node.name != state.nodes[0])

        def ends_once(node):
            saved = checkpointed(node, id)[1].work_done
            wait_for(lambda: checkpointed(node, id)[1].work_done > saved)
            wait_for(lambda: unless_away(lambda: stub(node).StopJob(pb.StopJobRequest(id=id))))
            order, summary = finished(node, id)
            assert summary.work_done > saved
            assert_true_cost(large, order, summary)
            assert [each.id for each in wait_for(lambda: unless_away(lambda: jobs(node)))] == [id]
            assert sum(each.log.read_text().count("the job is done") for each in nodes) <= 1
            return wait_for(lambda: unless_away(lambda: job(node, id)))

        return coordinator, others, ends_once

    return start


def test_any_node_serves_any_job_and_nothing_is_left_behind(nats, join, large, table, one_process):
    collector = Collector()
    first, second = join(nats.url, 2, collector.flag)
    assert_true_cost(table, *finished(second, submit(first, table, work_limit=500)))
    assert first.metric("tasks_total") == second.metric("tasks_total") == 0

    events = stub(first).SolveStream(parts(pb.SolveStreamRequest, large, **SEARCH), metadata=PARENT)
    assert answer(events)[0] == one_process
    wait_for(lambda: {(first.name, "task"), (second.name, "task")} <= collector.spans)

    id = submit(first, large, work_limit=ENDLESS, partitions=4)
    (latecomer,) = join(nats.url, 1)
    watch = stub(second).WatchJob(pb.WatchJobRequest(id=id))
    assert any(len(state.job.nodes) == 3 for state in watch)
    assert stub(latecomer).StopJob(pb.StopJobRequest(id=id)).job.status == pb.STATUS_STOPPED
    assert list(watch)[-1].job.state == pb.JOB_STATE_DONE
    assert_true_cost(large, *result(first, id))

    checkpointed(first, submit(second, large, work_limit=ENDLESS))
    for each in jobs(latecomer):
        stub(latecomer).DeleteJob(pb.DeleteJobRequest(id=each.id))
    wait_for(nats.holds_no_job)


def test_what_travels_does_not_grow_with_the_nodes(nats, join, tmp_path):
    random = np.random.default_rng(0)
    columns = {
        "brand": (5, random.integers(0, 60, 100_000)),
        "voice": (1, random.integers(0, 7, 100_000)),
    }
    problem = inputs.table(tmp_path / "long.csv", columns)
    search = [problem.path, *problem.flags, "--work-limit=110000", "--partitions=16"]
    alone = run_json(BINARY, "solve", *search)["order"]
    nodes = join(nats.url, 3)
    assert run_json(BINARY, "solve", *search, "--server", nodes[0].url)["order"] == alone
    wait_for(lambda: all(node.metric('tasks_total{outcome="done"}') for node in nodes))
    assert not any(node.metric("load_duration_seconds_count") for node in nodes)
    # At most three passes, with 9 bits out and 14 back for each row.
    assert 0 < nodes[0].metric("cluster_bytes_total") < 3 * 100_000 * 3.5


def test_an_expired_job_leaves_nothing(nats, join, table):
    (node,) = join(nats.url, 1, "--job-ttl=1s")
    submit(node, table, work_limit=100)
    wait_for(nats.holds_no_job)
    assert wait_for(lambda: node.metric('jobs_finished_total{state="done"}')) == 1


def test_a_worker_killed_with_a_task_in_hand_changes_nothing(
    nats, join, large, one_process, children
):
    link = children.enter_context(Proxy(nats.port))
    (coordinator,) = join(nats.url, 1)
    (worker,) = join(link.url, 1)
    # Only a worker that holds a task answers one.
    link.stall_at(b".answer ")
    events = stub(coordinator).SolveStream(parts(pb.SolveStreamRequest, large, **SEARCH))
    wait_for(lambda: link.mode == "stalled")
    worker.end()
    link.set("cut")
    assert answer(events)[0] == one_process
    (tasks,) = nats.streams()["deconflict-tasks-v8"]["consumer_detail"]
    assert tasks["delivered"]["consumer_seq"] > tasks["delivered"]["stream_seq"]


def test_a_job_that_changes_hands_ends_as_in_one_process(nats, join, large, one_process, children):
    link = children.enter_context(Proxy(nats.port))
    (first,) = join(link.url, 1)
    # A holder that stores a second checkpoint has stored its first.
    link.stall_at(b'-1-2"')
    id = submit(first, large, **SEARCH)
    wait_for(lambda: link.mode == "stalled")
    first.end()
    link.set("cut")
    (heir,) = join(nats.url, 1)
    assert finished(heir, id)[0] == one_process and job(heir, id).nodes[0] == heir.name


def test_a_killed_coordinator(nats, join, under_way):
    coordinator, (heir,), ends_once = under_way(join(nats.url, 2))
    coordinator.end()
    assert ends_once(heir).nodes[0] == heir.name


def test_a_paused_coordinator_cannot_overwrite_its_heir(nats, join, under_way):
    coordinator, (heir,), ends_once = under_way(join(nats.url, 2))
    coordinator.child.send_signal(signal.SIGSTOP)
    wait_for(lambda: heir.metric("jobs_running"))
    coordinator.child.send_signal(signal.SIGCONT)
    final = ends_once(heir)
    wait_for(lambda: coordinator.metric("jobs_running") == 0)
    assert final.nodes[0] == heir.name
    assert wait_for(lambda: unless_away(lambda: job(coordinator, final.id))) == final


def test_a_nats_restart(nats, join, under_way, table):
    coordinator, (other,), ends_once = under_way(join(nats.url, 2))
    nats.end()
    health = health_pb2_grpc.HealthStub(channel(other))
    wait_for(
        lambda: (now := health.Check(health_pb2.HealthCheckRequest())).status == now.NOT_SERVING
    )
    assert (
        now := health.Check(health_pb2.HealthCheckRequest(service="liveness"))
    ).status == now.SERVING
    refusal(Code.UNAVAILABLE, lambda: submit(other, table))
    nats.start()
    ends_once(other.wait_until_ready())


def test_the_loss_of_one_nats_server_in_three(tmp_path, children, join, under_way):
    routes = [f"nats://127.0.0.1:{free_port()}" for _ in range(3)]
    flags = ["--cluster_name=test", "--routes", ",".join(routes), "--cluster"]
    servers = [children.enter_context(Nats(tmp_path, *flags, route)) for route in routes]
    nodes = join(",".join(server.url for server in servers), 2, "--nats-replicas=3")
    _, (other,), ends_once = under_way(nodes)
    leader = wait_for(
        lambda: servers[0].streams()["KV_deconflict-records"]["cluster"].get("leader")
    )
    next(server for server in servers if leader in server.command).end()
    ends_once(other)


def test_a_rolling_restart(nats, join, under_way):
    coordinator, others, ends_once = under_way(join(nats.url, 3))
    for node in [coordinator, *others]:
        assert node.end(signal.SIGTERM) == 0
        node.start()
        node.wait_until_ready()
    ends_once(coordinator)


def test_nats_credentials_tls_and_prefixes(tmp_path, children, join, serve, table):
    authority = trustme.CA()
    pem = tmp_path / "own"
    ca = tmp_path / "ca"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    tls = ["--tlsverify", "--tlscert", pem, "--tlskey", pem, "--tlscacert", ca]
    nats = children.enter_context(Nats(tmp_path, "--user=node", "--pass=sesame", *tls))
    flags = ["--nats-ca", ca, "--nats-cert", pem, "--nats-key", pem, "--nats-user=node"]
    red, blue = (
        join(nats.url, 1, *flags, "--nats-password=sesame", f"--nats-prefix={p}")[0]
        for p in ["red", "blue"]
    )
    finished(red, submit(red, table, work_limit=100))
    assert not jobs(blue) and "sesame" not in red.log.read_text()
    stranger = serve("--nats", nats.url, *flags, "--nats-password=wrong")
    wait_for(lambda: "authorization" in stranger.log.read_text().lower())
    refusal(Code.UNAVAILABLE, lambda: jobs(stranger))


def test_not_next_and_max_gap_survive_the_store_and_a_second_node(nats, join, cli, tmp_path):
    rows = (f"a{k * k % 997},t{k * k % 7 % 3},{'ident' * (k % 9 == 0)}" for k in range(20_000))
    (tmp_path / "rows.csv").write_text("artist,tempo,kind\n" + "\n".join(rows))
    rules = ["--by=artist", "--not-next=tempo=t0:t1", "--max-gap=kind=12", "--cyclic"]
    problem = ["rows.csv", *rules, "--work-limit=60000", "--partitions=4"]
    alone = json.loads(cli("solve", *problem, "--json").stdout)
    nodes = join(nats.url, 2)
    id = cli("submit", *problem, "--server", nodes[0].url).stdout.strip()
    order, summary = finished(nodes[1], id)
    assert [str(row + 1) for row in order] == alone["order"]
    assert [rule.name for rule in summary.explanation.rules] == [
        "not-next tempo=t0:t1",
        "max-gap kind=12",
    ]
    assert summary.explanation.violations == alone["violations"]
    assert len(job(nodes[1], id).nodes) == 2


@pytest.mark.parametrize("limit", ["256KB", "32KB"])
def test_parts_fit_the_servers_largest_message(tmp_path, children, join, limit):
    (tmp_path / "narrow.conf").write_text(f"max_payload: {limit}")
    nats = children.enter_context(Nats(tmp_path, "-c", tmp_path / "narrow.conf"))
    nodes = join(nats.url, 2)
    problem = inputs.ads(tmp_path, 60_000)
    # A rule makes the workers fetch the whole problem.
    search = [problem.path, *problem.flags, "--keep-order=" + problem.flags[-1].split("=")[-2]]
    search += ["--work-limit=30000", "--partitions=2"]
    id = subprocess.check_output([BINARY, "submit", *search, "--server", nodes[0].url], text=True)
    order, _ = finished(nodes[1], id.strip())
    assert [str(row + 1) for row in order] == run_json(BINARY, "solve", *search)["order"]
    assert all(node.metric('tasks_total{outcome="done"}') for node in nodes)
    assert any(node.metric("load_duration_seconds_count") for node in nodes)
