"""One token's name cannot take what another needs, on a lone server or in a cluster."""

import json
import threading
from collections import Counter

import grpc
import pytest

import deconflict
from calls import (
    ENDLESS,
    TOKENS,
    Code,
    Tenant,
    checkpointed,
    delete,
    finished,
    job,
    jobs,
    parts,
    pb,
    post,
    refusal,
    stop,
    stub,
    submit,
    tokens_flags,
)
from processes import ROOT, wait_for


@pytest.fixture
def flags(tmp_path):
    return tokens_flags(tmp_path)


def tenants(server):
    return [Tenant(server, token) for token in TOKENS.values()]


@pytest.fixture(params=["lone", "cluster"])
def start(request, serve, flags):
    """Gives the tenants, who share two places for jobs. In a cluster they call different nodes."""

    def run(*further):
        if request.param == "lone":
            return tenants(serve(*flags, "--max-running=2", "--threads=1", *further))
        own = ["--nats", request.getfixturevalue("nats").url, "--max-running=1", "--threads=1"]
        nodes = [serve(*flags, *own, *further, token=TOKENS["red"]) for _ in range(2)]
        first, second = (tenants(node.wait_until_ready()) for node in nodes)
        return [first[0], *second[1:]]

    return run


def limit_of(call):
    return refusal(Code.RESOURCE_EXHAUSTED, call)["ErrorInfo"].metadata["limit"]


def running(tenant):
    return [each.id for each in jobs(tenant) if each.state == pb.JOB_STATE_RUNNING]


def occupy(tenant, table):
    """One at a time, since the tenant's share of the queue may be a single place."""
    ids = []
    for _ in range(2):
        ids.append(submit(tenant, table, work_limit=ENDLESS))
        wait_for(lambda: len(running(tenant)) == len(ids))
    return ids


def started(tenant, id):
    return job(tenant, id).start_time.ToNanoseconds()


def test_behind_a_full_share_of_long_jobs_anothers_starts_when_one_ends(start, table):
    red, blue, _ = start("--max-queue=8")
    first, second = occupy(red, table)
    waiting = [submit(red, table, work_limit=ENDLESS, priority=9 * (n == 5)) for n in range(6)]
    assert limit_of(lambda: submit(red, table)) == "max-queue"
    short = submit(blue, table, work_limit=100)
    assert job(blue, short).state == pb.JOB_STATE_QUEUED
    stop(red, first)
    finished(blue, short)
    wait_for(lambda: set(running(red)) == {second, waiting[5]})
    assert started(blue, short) < started(red, waiting[5])


def test_jobs_go_round_the_tenants_and_each_has_its_own_by_priority(start, table):
    red, blue, green = start()
    # One place stays taken, so that the jobs start one at a time.
    first, _ = occupy(green, table)
    plan = [(red, 0), (red, 0), (red, 5), (red, -1), (blue, -7), (blue, -7)]
    ids = [submit(tenant, table, work_limit=100, priority=rank) for tenant, rank in plan]
    stop(green, first)
    for (tenant, _), id in zip(plan, ids, strict=True):
        finished(tenant, id)
    turns = sorted(range(len(plan)), key=lambda index: started(plan[index][0], ids[index]))
    assert turns == [2, 4, 0, 5, 1, 3]


def test_a_stopped_job_gives_up_its_place_in_the_queue(start, table):
    red, _, _ = start("--max-queue=2")
    occupy(red, table)
    for _ in range(3):
        stop(red, submit(red, table, work_limit=ENDLESS))


def test_a_burst_gets_no_more_than_its_share_of_the_queue(start, table):
    red, blue, _ = start("--max-queue=8")
    occupy(red, table)
    burst = [stub(red).CreateJob.future(pb.CreateJobRequest(problem={})) for _ in range(30)]
    codes = Counter(call.code() for call in burst)
    assert 0 < codes[Code.OK] <= 6 and set(codes) == {Code.OK, Code.RESOURCE_EXHAUSTED}
    submit(blue, table)


def test_a_dead_nodes_job_goes_before_its_tenants_later_ones(nats, join, flags, table):
    own = [*flags, "--max-running=1"]
    (heir,) = join(nats.url, 1, *own, token=TOKENS["red"])
    red, blue, green = tenants(heir)
    blocking = submit(green, table, work_limit=ENDLESS)
    wait_for(lambda: running(green))
    (doomed,) = join(nats.url, 1, *own, token=TOKENS["red"])
    first = submit(red, table, work_limit=ENDLESS)
    wait_for(lambda: running(red))
    # Blue's job is taken in exchange for this one's message, and so has none of its own.
    passed_over = submit(red, table, work_limit=ENDLESS)
    orphan, later = (submit(blue, table, work_limit=ENDLESS) for _ in range(2))
    wait_for(lambda: heir.metric("jobs_queued") == 3)
    stop(red, first)
    wait_for(lambda: running(blue) == [orphan])
    delete(red, passed_over)
    wait_for(lambda: heir.metric("jobs_queued") == 1)
    doomed.end()
    wait_for(lambda: heir.metric("jobs_queued") == 2)
    stop(green, blocking)
    wait_for(lambda: job(blue, orphan).attempts == 2 or job(blue, later).attempts)
    assert job(blue, later).state == pb.JOB_STATE_QUEUED


def job_of_size(tenant, objects):
    """An endless one, of about 220 bytes an object."""
    rows = "a,b,n\n" + "".join(f"{pair},{objects // 3}\n" for pair in ["p,x", "q,x", "q,y"])
    args = ["t.csv", "--by=a", "--by=b", "--count=n", "--time-limit=1h"]
    command = {"args": args, "files": [{"name": "t.csv", "data": rows.encode()}]}
    return stub(tenant).CreateJob(pb.CreateJobRequest(command=command)).job.id


def test_smaller_jobs_do_not_keep_a_large_one_from_its_memory(serve, flags, table):
    red, blue, green = tenants(
        serve(*flags, "--max-memory=10MiB", "--max-running=2", "--threads=1")
    )
    blocking = occupy(green, table)
    first, second = (job_of_size(red, 16_000) for _ in range(2))
    large = job_of_size(blue, 33_000)
    delete(green, blocking[0])
    wait_for(lambda: running(red) == [first])
    small = submit(green, table, work_limit=100)
    delete(green, blocking[1])
    finished(green, small)
    delete(red, first)
    wait_for(lambda: running(blue) == [large])
    assert job(red, second).state == pb.JOB_STATE_QUEUED


def test_a_full_share_of_memory_lets_jobs_be_read_and_stopped(serve, flags, table):
    red, blue, _ = tenants(serve(*flags, "--max-memory=10MiB", "--max-running=1", "--threads=1"))
    blocking = submit(blue, table, work_limit=ENDLESS)
    wait_for(lambda: running(blue))
    first, second = (job_of_size(red, 19_000) for _ in range(2))
    delete(blue, blocking)
    assert len(checkpointed(red, first)[0]) > 18_000
    stop(red, second)
    assert job(red, second).state == pb.JOB_STATE_DONE and running(red) == [first]


def hold_memory(tenant, rows):
    """An upload that has sent only its header."""
    ended = threading.Event()

    def header_only():
        yield pb.SubmitJobRequest(header={"rows": rows})
        ended.wait()

    call = stub(tenant).SubmitJob.future(header_only())
    call.add_done_callback(lambda _: ended.set())
    return call


def test_each_tenant_has_a_share_of_the_memory(serve, flags, table):
    server = serve(*flags, "--max-memory=100MiB", "--idle-timeout=1h", token=TOKENS["red"])
    red, blue, _ = tenants(server)
    with pytest.raises(grpc.RpcError, match="--max-share is 75 MiB"):
        hold_memory(red, 700_000).result()
    held = hold_memory(red, 650_000)
    wait_for(lambda: server.metric("admitted_bytes") == 650_000 * 120)
    assert limit_of(hold_memory(red, 50_000).result) == "max-memory"
    finished(blue, submit(blue, table, work_limit=100))
    held.cancel()


def test_a_job_that_waits_for_its_tenants_memory_holds_no_place(serve, flags, table):
    server = serve(
        *flags, "--max-memory=100MiB", "--idle-timeout=1h", "--max-running=1", token=TOKENS["red"]
    )
    red, blue, _ = tenants(server)
    first = submit(blue, table, work_limit=ENDLESS)
    wait_for(lambda: running(blue))
    waiting = submit(red, table, work_limit=100)
    before = wait_for(lambda: (x := server.metric("admitted_bytes")) < 600_000 and x)
    held = hold_memory(red, int(0.75 * ((100 << 20) - before) / 120))
    wait_for(lambda: server.metric("admitted_bytes") > 70 << 20)
    later = submit(blue, table, work_limit=100)
    stop(blue, first)
    finished(blue, later)
    assert job(red, waiting).state == pb.JOB_STATE_QUEUED
    held.cancel()
    finished(red, waiting)


@pytest.mark.parametrize("flag", ["max-searches", "max-streams"])
def test_each_tenant_has_a_share_of_the_calls(serve, flags, table, flag):
    red, blue, _ = tenants(serve(*flags, f"--{flag}=4", "--max-wait=1ms", "--threads=1"))

    def search(tenant):
        call = stub(tenant).SolveStream(parts(pb.SolveStreamRequest, table, work_limit=ENDLESS))
        next(call)
        return call

    calls = [search(red) for _ in range(3)]
    assert limit_of(lambda: search(red)) == flag
    for call in [*calls, search(blue)]:
        call.cancel()


def test_an_only_name_has_all_and_a_share_can_be_set(serve, flags, table, tmp_path, cli):
    (tmp_path / "one").write_text("".join(f"red {token}\n" for token in TOKENS.values()))
    for own, count in [(["--tokens", tmp_path / "one"], 4), ([*flags, "--max-share=50%"], 2)]:
        red, *_ = tenants(serve(*own, "--max-queue=4", "--max-running=2", "--threads=1"))
        occupy(red, table)
        for _ in range(count):
            submit(red, table)
        assert limit_of(lambda red=red: submit(red, table)) == "max-queue"
    assert "from 1% to 100%" in cli("serve", "--max-share=0.5", status=2).stderr


def test_log_lines_carry_the_tenant_and_the_wait(serve, flags, table):
    server = serve(*flags, "--log=deconflict=debug")
    _, blue, _ = tenants(server)
    id = submit(blue, table, work_limit=100)
    finished(blue, id)
    stub(blue).Evaluate(parts(pb.EvaluateRequest, table))

    def spans(message):
        lines = map(json.loads, server.log.read_text().splitlines())
        return [line["span"] for line in lines if line["message"] == message]

    (done,) = wait_for(lambda: spans("the job is done"))
    wait = started(blue, id) - job(blue, id).create_time.ToNanoseconds()
    assert (done["tenant"], done["waited_seconds"]) == ("blue", pytest.approx(wait / 1e9))
    (call,) = wait_for(lambda: [x for x in spans("the call ended") if x["method"] == "Evaluate"])
    assert call["tenant"] == "blue" and call["waited_seconds"] >= 0


def test_a_priority_goes_in_by_every_way_or_is_refused(serve, cli, table):
    server = serve()
    problem = [ROOT / "examples/ads.csv", "--by=advertiser", "--server", server.url]
    cli("submit", *problem, "--job-priority", -1)
    cli("submit", *problem, "--job-priority=2", "--keep-rows")
    assert "job priority" in cli("submit", *problem, "--priority=2", status=2).stderr
    rows = [{"artist": "Queen"}, {"artist": "ABBA"}]
    for source in [{"table": {"rows": rows, "rules": {"by": "artist"}}}, {"problem": {}}]:
        assert post(server, "CreateJob", source | {"priority": 3})[1]["job"]["priority"] == 3
    with deconflict.Client(server.address) as client:
        assert client.submit(rows, by="artist", job_priority=4).state().priority == 4
        with pytest.raises(ValueError, match="job_priority"):
            client.submit(rows, by="artist", job_priority=2**40)
    listed = json.loads(cli("jobs", "--json", "--server", server.url).stdout)
    assert [each["priority"] for each in listed] == [4, 3, 3, 2, -1]
    upload = parts(pb.SolveStreamRequest, table, priority=1)
    details = refusal(Code.INVALID_ARGUMENT, lambda: list(stub(server).SolveStream(upload)))
    assert details["BadRequest"].field_violations[0].field == "priority"
