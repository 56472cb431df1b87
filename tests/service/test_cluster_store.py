"""The cluster's store when it is full, slow, large or away."""

import json
import signal
from datetime import datetime, timedelta

import grpc
import pytest

import inputs
from calls import (
    ENDLESS,
    Code,
    delete,
    finished,
    job,
    jobs,
    pb,
    refusal,
    result,
    stub,
    submit,
    unless_away,
)
from processes import Nats, wait_for
from proxy import Proxy


@pytest.fixture(scope="module")
def bulky(tmp_path_factory):
    """About 3 MB once it is stored."""
    return inputs.ads(tmp_path_factory.mktemp("inputs"), 230_000)


@pytest.fixture
def small_nats(tmp_path, children):
    (tmp_path / "small.conf").write_text("jetstream { max_file_store: 24MB }")
    return children.enter_context(Nats(tmp_path, "-c", tmp_path / "small.conf"))


def test_a_full_store_refuses_only_new_problems(small_nats, join, table, bulky):
    (node,) = join(small_nats.url, 1, "--max-running=1")
    running = submit(node, table, work_limit=ENDLESS)
    waiting = []
    with pytest.raises(grpc.RpcError):
        while len(waiting) < 20:
            waiting.append(submit(node, bulky, work_limit=0))
    details = refusal(Code.RESOURCE_EXHAUSTED, lambda: submit(node, bulky, work_limit=0))
    assert waiting and details["ErrorInfo"].metadata["limit"] == "nats-max-bytes"
    assert stub(node).StopJob(pb.StopJobRequest(id=running)).job.state == pb.JOB_STATE_DONE
    for id in waiting:
        delete(node, id)
    assert job(node, submit(node, bulky, work_limit=0)).objects == bulky.size


def test_jobs_are_deleted_and_expire_when_others_have_filled_nats(small_nats, join, table):
    (node,) = join(small_nats.url, 1)
    ids = [submit(node, table, work_limit=0, request_id=name) for name in ["a", "b", ""]]
    for id in ids:
        finished(node, id)
    small_nats.request("$JS.API.STREAM.CREATE.other", json.dumps({"name": "other"}).encode())
    while "error" not in small_nats.request("other", bytes(900_000)):
        pass
    refusal(Code.RESOURCE_EXHAUSTED, lambda: submit(node, table))
    delete(node, ids[0])
    join(small_nats.url, 1, "--job-ttl=1s")
    wait_for(lambda: not jobs(node))


def test_a_cap_that_cannot_be_set_is_refused(small_nats, cli):
    flags = ["--listen=127.0.0.1:0", "--nats", small_nats.url, "--nats-max-bytes"]
    assert "cannot reserve" in cli("serve", *flags, "1GiB", status=1).stderr
    assert "at least 1 MiB more" in cli("serve", *flags, "1KiB", status=1).stderr


def test_a_job_runs_though_its_queue_is_gone(nats, join, table):
    (node,) = join(nats.url, 1)
    assert nats.request("$JS.API.STREAM.DELETE.deconflict-jobs")["success"]
    assert len(finished(node, submit(node, table, work_limit=100))[0]) == table.size


def test_a_damaged_record_hides_no_other_job(nats, join, table):
    (node,) = join(nats.url, 1, "--job-ttl=1s")
    nats.request(f"$KV.deconflict-records.job.{'0' * 24}", b"\xff\xff")
    endless = submit(node, table, work_limit=ENDLESS)
    _ = submit(node, table, work_limit=0)
    wait_for(lambda: [each.id for each in jobs(node)] == [endless])


def test_a_page_costs_what_it_holds(nats, join, tmp_path):
    writer, reader = join(nats.url, 2)
    tiny = inputs.ads(tmp_path, 10)
    ids = [submit(writer, tiny, work_limit=0) for _ in range(150)]
    wait_for(lambda: {each.state for each in jobs(reader)} == {pb.JOB_STATE_DONE})
    delete(writer, ids.pop())

    def requests_for_a_page():
        before = nats.report("varz")["in_msgs"]
        page = stub(reader).ListJobs(pb.ListJobsRequest(page_size=10)).jobs
        assert [each.id for each in page] == ids[:-11:-1]
        return nats.report("varz")["in_msgs"] - before

    # The nodes' probes are counted too, and a slower call spans more of them.
    wait_for(lambda: requests_for_a_page() <= 12)


def test_an_outage_longer_than_a_lease_takes_no_job_from_its_holder(nats, join, table, tmp_path):
    nodes = join(nats.url, 2, "--max-crashes=1")
    # This takes hours, and saves nothing on the way.
    id = submit(nodes[0], inputs.ads(tmp_path, 100_000), algorithm=pb.ALGORITHM_GREEDY)
    wait_for(lambda: job(nodes[0], id).nodes)
    holder = next(node for node in nodes if node.name == job(node, id).nodes[0])
    (other,) = set(nodes) - {holder}

    def consumer():
        (only,) = nats.streams()["deconflict-jobs"]["consumer_detail"]
        return only

    def complaints():
        lines = other.log.read_text().splitlines()
        own = [json.loads(line) for line in lines if "cannot reach the job queue" in line]
        return [datetime.fromisoformat(each["timestamp"]) for each in own]

    info = nats.request(f"$JS.API.CONSUMER.INFO.deconflict-jobs.{consumer()['name']}")
    lease = timedelta(microseconds=info["config"]["ack_wait"] / 1000)
    nats.end()
    earlier = len(complaints())
    wait_for(lambda: (times := complaints()[earlier:]) and times[-1] - times[0] > lease)
    # The holder comes back last, so the job is delivered again before its lease is renewed.
    holder.child.send_signal(signal.SIGSTOP)
    nats.start()
    wait_for(lambda: consumer()["delivered"]["consumer_seq"] > 1)
    holder.child.send_signal(signal.SIGCONT)
    finished(other, wait_for(lambda: unless_away(lambda: submit(other, table, work_limit=0))))
    assert job(other, id).state == pb.JOB_STATE_RUNNING and job(other, id).nodes == [holder.name]


def test_a_slow_link_only_has_to_keep_moving(nats, join, bulky, children):
    link = children.enter_context(Proxy(nats.port))
    (node,) = join(link.url, 1)
    link.bytes_a_second = 450_000
    id = submit(node, bulky, work_limit=0)
    link.bytes_a_second = None
    finished(node, id)
    assert len(result(node, id)[0]) == bulky.size


def test_a_job_that_was_handed_back_counts_as_waiting(nats, join, table):
    leaver, stayer = join(nats.url, 2, "--max-running=1", "--max-queue=1")
    for count in [1, 2]:
        submit(stayer, table, work_limit=ENDLESS)
        wait_for(lambda n=count: sum(x.state == pb.JOB_STATE_RUNNING for x in jobs(stayer)) == n)
    assert leaver.end(signal.SIGTERM) == 0
    details = refusal(Code.RESOURCE_EXHAUSTED, lambda: submit(stayer, table))
    assert details["ErrorInfo"].metadata["limit"] == "max-queue"
    wait_for(lambda: stayer.metric("jobs_queued") == 1)


def test_the_blobs_get_a_cap_in_an_account_that_limits_each_stream(tmp_path, children, join):
    limits = "jetstream { disk_max_stream_bytes: 20MB }, users: [{user: node, password: sesame}]"
    (tmp_path / "account.conf").write_text(f"accounts {{ own {{ {limits} }} }}")
    nats = children.enter_context(Nats(tmp_path, "-c", tmp_path / "account.conf"))
    (node,) = join(nats.url, 1, "--nats-user=node", "--nats-password=sesame")
    (account,) = nats.report("jsz?streams=true&config=true")["account_details"]
    caps = {each["name"]: each["config"]["max_bytes"] for each in account["stream_detail"]}
    assert 8 << 20 < caps["OBJ_deconflict-blobs"] <= 20 << 20
    assert "no cap" not in node.log.read_text()


def test_tasks_that_nats_keeps_after_their_acknowledgement_are_cleared_away(nats, join):
    (first,) = join(nats.url, 1)
    first.end()
    (name,) = (name for name in nats.streams() if "tasks" in name)
    # A stream of this kind keeps them all, as a work queue does that has lost its leader.
    config = nats.request(f"$JS.API.STREAM.INFO.{name}")["config"] | {"retention": "limits"}
    nats.request(f"$JS.API.STREAM.DELETE.{name}")
    nats.request(f"$JS.API.STREAM.CREATE.{name}", json.dumps(config).encode())
    assert nats.request(config["subjects"][0][:-1] + "gone")["seq"] == 1
    join(nats.url, 1, "--idle-timeout=100ms")
    wait_for(nats.holds_no_job)
