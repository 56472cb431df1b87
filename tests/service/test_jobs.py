"""Durable jobs on the embedded store."""

import gzip
import json
import random
import signal
import subprocess
import threading
import time
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

import deconflict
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
)
from processes import wait_for


def test_a_retry_finds_its_job_and_another_problem_does_not(serve, table):
    server = serve()
    id = submit(server, table, request_id="r", work_limit=100)
    assert submit(server, table, request_id="r", work_limit=100) == id
    refusal(Code.ALREADY_EXISTS, lambda: submit(server, table, request_id="r", work_limit=101))
    assert [each.id for each in jobs(server)] == [id]


def test_listing_is_paged_newest_first(serve, table):
    server = serve()
    ids = [submit(server, table, work_limit=0) for _ in range(5)]
    pages = []
    token = ""
    while token or not pages:
        page = stub(server).ListJobs(pb.ListJobsRequest(page_size=2, page_token=token))
        pages.append([each.id for each in page.jobs])
        token = page.next_page_token
    assert pages == [ids[4:2:-1], ids[2:0:-1], ids[:1]]


def test_finished_jobs_expire(serve, table):
    server = serve("--job-ttl=1s")
    endless = submit(server, table, work_limit=ENDLESS)
    id = submit(server, table, work_limit=0)
    wait_for(lambda: [each.id for each in jobs(server)] == [endless])
    refusal(Code.NOT_FOUND, lambda: result(server, id))


def test_stopping_keeps_the_best_order_and_every_watcher_sees_the_end(serve, table):
    server = serve("--max-running=1")
    running, queued = (submit(server, table, work_limit=ENDLESS) for _ in range(2))
    unread = [stub(server).WatchJob(pb.WatchJobRequest(id=running)) for _ in range(20)]
    order, so_far = checkpointed(server, running)
    assert so_far.status == pb.STATUS_RUNNING
    assert_true_cost(table, order, so_far)
    for id in [queued, running]:
        assert stub(server).StopJob(pb.StopJobRequest(id=id)).job.status == pb.STATUS_STOPPED
        assert_true_cost(table, *result(server, id))
    assert result(server, running)[1].explanation.cost <= so_far.explanation.cost
    late = stub(server).WatchJob(pb.WatchJobRequest(id=running))
    assert {list(watch)[-1].job.state for watch in [*unread, late]} == {pb.JOB_STATE_DONE}


def test_deleting_a_running_job_ends_it_and_its_watches(serve, table):
    server = serve()
    id = submit(server, table, work_limit=ENDLESS)
    checkpointed(server, id)
    watch = stub(server).WatchJob(pb.WatchJobRequest(id=id))
    next(watch)
    stub(server).DeleteJob(pb.DeleteJobRequest(id=id))
    refusal(Code.NOT_FOUND, lambda: list(watch))
    wait_for(lambda: server.metric("admitted_bytes") == server.metric("jobs_running") == 0)


def test_twenty_kills_lose_and_double_no_job(serve, table):
    server = serve("--checkpoint-interval=50ms", "--max-crashes=100")
    settings = {"work_limit": 2000, "partitions": 2}
    acknowledged = {}
    killing = threading.Event()
    dice = random.Random(1)

    def keep_submitting():
        # A submission that got no answer is sent again under the same request id.
        while killing.is_set():
            name = str(len(acknowledged))
            try:
                acknowledged[name] = submit(server, table, request_id=name, name=name, **settings)
                time.sleep(0.1)
            except grpc.RpcError:
                time.sleep(0.01)

    killing.set()
    submitter = threading.Thread(target=keep_submitting, daemon=True)
    submitter.start()
    for kill in range(20):
        # Half of the kills wait for a new job, so that there are some however slow the machine is.
        if kill % 2:
            before = len(acknowledged)
            wait_for(lambda before=before: len(acknowledged) > before)
        time.sleep(dice.uniform(0, 0.4))
        server.end()
        server.start()
    killing.clear()
    submitter.join()

    stored = [(each.name, each.id) for each in jobs(server) if each.name != str(len(acknowledged))]
    assert acknowledged and sorted(stored) == sorted(acknowledged.items())
    unbroken, _ = answer(stub(server).SolveStream(parts(pb.SolveStreamRequest, table, **settings)))
    for id in acknowledged.values():
        order, summary = finished(server, id)
        assert order == unbroken and summary.work_done == 2000


def test_a_killed_job_resumes_with_what_it_had_done(serve, table):
    server = serve("--checkpoint-interval=50ms")
    id = submit(server, table, work_limit=ENDLESS)
    saved = wait_for(lambda: (s := checkpointed(server, id)[1]).work_done > 5000 and s)
    server.end()
    server.start()
    stub(server).StopJob(pb.StopJobRequest(id=id))
    summary = result(server, id)[1]
    assert summary.work_done >= saved.work_done
    assert summary.elapsed.ToNanoseconds() >= saved.elapsed.ToNanoseconds()


def test_a_job_that_keeps_crashing_fails_with_the_reason(serve, tmp_path):
    server = serve("--max-crashes=2")
    # This takes hours, and saves nothing on the way.
    id = submit(server, inputs.ads(tmp_path, 100_000), algorithm=pb.ALGORITHM_GREEDY)
    for _ in range(2):
        wait_for(lambda: server.metric("jobs_running"))
        server.end()
        server.start()
    assert "died 2 times" in wait_for(lambda: job(server, id).error)
    refusal(Code.FAILED_PRECONDITION, lambda: result(server, id))


def test_a_full_disk_fails_the_submission_and_not_the_server(serve, table, tmp_path):
    small_disk = ["bash", "-c", "trap '' XFSZ; ulimit -f 4096; exec \"$@\"", "-", BINARY]
    server = serve(program=small_disk)
    earlier = submit(server, table, work_limit=0)
    finished(server, earlier)
    large = inputs.ads(tmp_path, 500_000)
    details = refusal(Code.RESOURCE_EXHAUSTED, lambda: submit(server, large))
    assert details["ErrorInfo"].metadata["limit"] == "data-dir"
    later = submit(server, table, work_limit=0)
    assert finished(server, later)[0] == result(server, earlier)[0]
    assert len(jobs(server)) == 2


def test_sigterm_drains_and_the_rust_client_reconnects(serve, table, cli, children):
    server = serve("--checkpoint-interval=1h", "--grace=60s")
    id = submit(server, table, work_limit=ENDLESS)
    seen = wait_for(lambda: (p := job(server, id).progress).round > 3 and p)
    command = [BINARY, "watch", id, "--server", server.url]
    rust_watch = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    children.callback(rust_watch.kill)
    assert "running" in rust_watch.stdout.readline()
    health = health_pb2_grpc.HealthStub(channel(server)).Watch(health_pb2.HealthCheckRequest())
    watch = stub(server).WatchJob(pb.WatchJobRequest(id=id))
    solve = stub(server).SolveStream(parts(pb.SolveStreamRequest, table, work_limit=ENDLESS))
    next(watch), next(solve), next(health)
    server.child.send_signal(signal.SIGTERM)
    assert next(health).status == health_pb2.HealthCheckResponse.NOT_SERVING
    for stream in [watch, solve]:
        refusal(Code.UNAVAILABLE, lambda stream=stream: list(stream))
    assert server.child.wait() == 0
    assert "grace period is over" not in server.log.read_text()
    server.start()
    assert result(server, id)[1].work_done >= seen.work_done
    cli("stop", id, "--server", server.url)
    assert "stopped" in rust_watch.stdout.readlines()[-1]
    assert rust_watch.wait() == 0


def test_a_store_of_format_1_opens_whole(serve, cli, tmp_path):
    fixture = Path(__file__).with_name("store-format-1.redb.gz")
    (tmp_path / "jobs.redb").write_bytes(gzip.decompress(fixture.read_bytes()))
    server = serve("--data-dir", tmp_path, "--job-ttl=36500d")
    ids = {each.name: each.id for each in jobs(server)}
    assert list(ids) == ["queued", "running", "done"]
    done = json.loads(cli("result", ids["done"], "--json", "--server", server.url).stdout)
    assert (done["order"], done["cost"]) == (["b", "c", "a"], pytest.approx(0.5))
    assert len(finished(server, ids["queued"])[0]) == 40
    stub(server).StopJob(pb.StopJobRequest(id=ids["running"]))
    order, summary = result(server, ids["running"])
    assert sorted(order) == list(range(40)) and summary.work_done >= 2000


def test_a_damaged_or_busy_store_is_refused(serve, cli, tmp_path):
    (tmp_path / "jobs.redb").write_text("not a store")
    listen = ["--listen=127.0.0.1:0", "--data-dir"]
    assert "left untouched" in cli("serve", *listen, ".", status=1).stderr
    assert (tmp_path / "jobs.redb").read_text() == "not a store"
    assert "another server" in cli("serve", *listen, serve().name, status=1).stderr


def test_a_job_tells_its_start_its_attempts_and_its_verdict(serve, cli, save, table):
    server = serve("--max-running=1")
    id = submit(server, table, name="long", work_limit=ENDLESS)
    first = wait_for(lambda: (now := job(server, id)).attempts and now)
    save({"rows.csv": "band / x / x / y"})
    at = ["--server", server.url]
    for gap in [2, 3]:
        last = cli("submit", "rows.csv", f"--min-gap=band={gap}", *at).stdout.strip()
    waiting = job(server, last)
    assert not (waiting.attempts or waiting.HasField("start_time") or first.HasField("rules_met"))
    server.end(signal.SIGTERM)
    server.start()
    assert (
        wait_for(lambda: (now := job(server, id)).attempts == 2 and now).start_time
        == first.start_time
    )
    cli("stop", id, *at)
    finished(server, last)
    listed = json.loads(cli("jobs", "--json", *at).stdout)
    assert [(x["attempts"], x["rules_met"]) for x in listed] == [(1, False), (1, True), (2, True)]
    assert all(each["started"] >= each["created"] for each in listed)
    assert cli("jobs", *at).stdout.count("breaks rules") == 1
    with deconflict.Client(server.address) as client:
        state = client.job(last, None).state()
    assert (state.attempts, state.rules_met) == (1, False) and state.started > state.created


def test_a_listing_is_filtered_by_name_and_state(serve, cli, table):
    server = serve()
    done = [submit(server, table, name=name, work_limit=0) for name in ["a", "ab", "a", "b"]]
    running = submit(server, table, name="a", work_limit=ENDLESS)
    for id in done:
        finished(server, id)
    checkpointed(server, running)

    def listed(**wanted):
        page = stub(server).ListJobs(pb.ListJobsRequest(**wanted))
        return [each.id for each in page.jobs], page.next_page_token

    assert listed(name="a") == ([running, done[2], done[0]], "")
    assert listed(state="JOB_STATE_RUNNING") == ([running], "")
    wanted = {"name": "a", "state": "JOB_STATE_DONE", "page_size": 1}
    ids, token = listed(**wanted)
    assert ids == [done[2]] and listed(**wanted, page_token=token) == ([done[0]], "")
    refusal(Code.INVALID_ARGUMENT, lambda: listed(state=9))
    lines = cli("jobs", "--name=a", "--state=done", "--server", server.url).stdout.splitlines()
    assert [line.split()[0] for line in lines] == [done[2], done[0]]
    with deconflict.Client(server.address) as client:
        assert [each.id for each in client.jobs(name="a", state="running")] == [running]
        with pytest.raises(ValueError, match="queued, running"):
            client.jobs(state="stopped")


@pytest.mark.parametrize("place", ["lone", "cluster"])
@pytest.mark.parametrize(
    "flags",
    ["", "--each=list", "--take=300 --min-gap=voice=max", "--algorithm=blocks"],
    ids=["plain", "lists", "some", "paper"],
)
def test_a_running_job_gives_the_order_that_its_progress_reports(
    serve, cli, request, tmp_path, flags, place
):
    dice = random.Random(1)
    brands = sorted(dice.randrange(40) for _ in range(3000))
    rows = (f"b{brand},v{dice.randrange(9)},{row % 2}\n" for row, brand in enumerate(brands))
    (tmp_path / "rows.csv").write_text("brand,voice,list\n" + "".join(rows))
    own = ["--checkpoint-interval=1h", "--threads=1"]
    own += ["--nats", request.getfixturevalue("nats").url] if place == "cluster" else []
    nodes = [serve(*own).wait_until_ready() for _ in range(1 + (place == "cluster"))]
    words = ["rows.csv", "--by=brand", "--by=voice", "--time-limit=1h", *flags.split()]
    id = cli("submit", *words, "--server", nodes[0].url).stdout.strip()
    holder = wait_for(lambda: job(nodes[0], id).nodes)[0]
    reader = max(nodes, key=lambda node: node.name != holder)
    work = -1
    for _ in range(3):

        def has_moved(work=work):
            now = job(reader, id)
            is_later = now.HasField("progress") and now.progress.work_done > work
            return (is_later or now.state == pb.JOB_STATE_DONE) and now.progress

        progress = wait_for(has_moved)
        work = progress.work_done

        def is_as_good(progress=progress):
            summary = checkpointed(reader, id)[1]
            is_later = summary.elapsed.ToNanoseconds() >= progress.elapsed.ToNanoseconds()
            assert (
                not is_later
                or "--take" in flags
                or summary.explanation.cost <= progress.cost * 1.000001
            )
            return is_later

        # On a busy machine the holder may not answer in time, but nothing else would store it.
        wait_for(is_as_good)


def test_the_pages_of_a_running_job_are_of_one_order(serve, table):
    server = serve("--checkpoint-interval=1h")
    id = submit(server, table, work_limit=ENDLESS)
    wait_for(lambda: checkpointed(server, id)[1].work_done)
    first = stub(server).GetResultPage(pb.GetResultPageRequest(id=id, page_size=600))
    wait_for(lambda: job(server, id).progress.work_done > first.summary.work_done)
    rest = pb.GetResultPageRequest(id=id, page_token=first.next_page_token)
    order = [*first.order.rows, *stub(server).GetResultPage(rest).order.rows]
    assert_true_cost(table, order, first.summary)


def test_progress_compares_the_cost_of_all_lists_with_the_bound_of_all(serve, cli, tmp_path):
    rows = (f"b{row * row % 23},v{row % 7},{row // 200}\n" for row in range(4000))
    (tmp_path / "rows.csv").write_text("brand,voice,list\n" + "".join(rows))
    server = serve("--threads=1")
    words = ["rows.csv", "--by=brand", "--by=voice", "--each=list"]
    bound = json.loads(cli("evaluate", *words, "--json").stdout)["lower_bound"]
    id = cli("submit", *words, "--time-limit=1h", "--server", server.url).stdout.strip()
    assert wait_for(lambda: job(server, id).progress.lower_bound) == pytest.approx(bound)
