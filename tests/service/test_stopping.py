"""No request keeps the server busy once its caller has gone, has stopped it, or its time is up."""

import random
import re
import threading
from contextlib import suppress

import grpc
import pytest

import costly
from calls import Code, delete, job, pb, refusal, result, stop, stub
from measure import cpu_seconds
from processes import wait_for

ONE_TURN = ["--max-searches=1", "--max-running=1", "--threads=2", "--max-wait=1ms"]
REFUSED = (Code.INVALID_ARGUMENT, Code.RESOURCE_EXHAUSTED)
# Too slow to score, or not a problem for the `--take` or the `--algorithm` that was drawn.
FAIR_FAILURE = "it was stopped|take|^algorithm: "


def command(words, **files):
    files = [{"name": f"{name}.csv", "data": text.encode()} for name, text in files.items()]
    return {"args": words.split(), "files": files}


def chain(recipe):
    sources = ["a", *(f"p{step}" for step in range(11))]
    made = (f"--{recipe} p{step}={'+'.join([x] * 8)}" for step, x in enumerate(sources))
    return command(f"t.csv --by p11 {' '.join(made)}", t="a,b\nx,1\ny,2\nx,3\n")


COPIES = "t.csv --count n --duration len"
HOPELESS_GAP = command(f"{COPIES} --min-gap a=10000h", t="a,n,len\np,500000,30\nq,500000,30\n")
LONG_BREAK = command(
    f"{COPIES} --min-gap a=1m --breaks b.csv",
    t="a,n,len\np,500000,1\nq,500000,1\n",
    b="start,length\n0:00,1000:00:00\n",
)
# Scoring one order of this visits every pair of rows.
UNSCORABLE = command(f"{COPIES} --rotate a=12h", t="a,n,len\np,400000,0.1\nq,1,1\n")
COSTLY_PATTERN = "(?:[ab]{0,30}[ab]){30}c"
NO_DIGIT = r"\D"
# Random letters, since a search learns a cell that repeats itself, and is then quick.
LONG_CELLS = ("".join(random.Random(row).choices("ab", k=24_000)) + "c\n" for row in range(120))
MANY_MATCHES = command(
    "t.csv --by x --extract x=a:([ab]*a[ab]{200})c", t="a\n" + "".join(LONG_CELLS)
)


def upload(request, fields):
    return iter([request(header={}), request(command=fields), request(commit={})])


def create(server, fields):
    return stub(server).CreateJob(pb.CreateJobRequest(command=fields)).job.id


def let_it_work(server, is_over, hundredths):
    until = cpu_seconds(server) + hundredths / 100
    wait_for(lambda: is_over() or cpu_seconds(server) >= until)


def assert_free(server):
    wait_for(lambda: not any(map(server.metric, ["calls_open", "computations", "admitted_bytes"])))
    small = command("t.csv --by a", t="a\nx\nx\ny\n")
    assert stub(server).Evaluate(upload(pb.EvaluateRequest, small)).explanation.cost == 1
    id = create(server, small)
    assert stub(server).GetResultPage(pb.GetResultPageRequest(id=id, wait=True)).order.rows


def read_to_end(stream):
    with suppress(grpc.RpcError):
        list(stream)


def hang_up(server, fields, way, amount):
    """True if the work was still going on."""
    if way == "solve":
        call = stub(server).SolveBatch.future(pb.SolveBatchRequest(commands=[fields]))
    elif way == "stream":
        call = stub(server).SolveStream(upload(pb.SolveStreamRequest, fields))
        threading.Thread(target=read_to_end, args=[call]).start()
    else:
        call = stub(server).Evaluate.future(upload(pb.EvaluateRequest, fields))
    let_it_work(server, call.done, amount)
    return call.cancel()


def end_job(server, fields, way, amount):
    try:
        id = create(server, fields)
    except grpc.RpcError as error:
        assert error.code() in REFUSED
        return False
    let_it_work(server, lambda: job(server, id).state >= pb.JOB_STATE_DONE, amount)
    was_working = job(server, id).state < pb.JOB_STATE_DONE
    if way == "stop":
        stopped = stop(server, id)
        assert stopped.state == pb.JOB_STATE_DONE or re.search(FAIR_FAILURE, stopped.error)
    delete(server, id)
    return was_working


@pytest.mark.parametrize("first", [0, 20, 40])
def test_generated_requests_end_when_they_are_cancelled(serve, first):
    server = serve(*ONE_TURN)
    cancelled = 0
    for seed in range(first, first + 20):
        dice = random.Random(seed)
        way = dice.choice(["solve", "stream", "evaluate", "delete", "solve", "stream", "stop"])
        cancel = end_job if way in ("delete", "stop") else hang_up
        cancelled += cancel(server, costly.request(seed), way, dice.randint(5, 50))
        assert_free(server)
    assert cancelled >= 5


@pytest.mark.parametrize("way", ["solve", "stream", "evaluate", "delete"])
def test_scoring_ends_with_its_caller(serve, way):
    server = serve(*ONE_TURN)
    assert (end_job if way == "delete" else hang_up)(server, UNSCORABLE, way, 100)
    assert_free(server)


def test_a_deadline_ends_the_making_of_columns(serve):
    server = serve(*ONE_TURN)
    with pytest.raises(grpc.RpcError) as caught:
        stub(server).CreateJob(pb.CreateJobRequest(command=MANY_MATCHES), timeout=0.5)
    assert caught.value.code() in (Code.DEADLINE_EXCEEDED, Code.CANCELLED)
    assert_free(server)


@pytest.mark.parametrize("fields", [HOPELESS_GAP, LONG_BREAK], ids=["gap", "break"])
def test_a_stopped_job_of_a_million_copies_has_an_order(serve, fields):
    server = serve(*ONE_TURN)
    id = create(server, fields)
    let_it_work(server, lambda: job(server, id).state >= pb.JOB_STATE_DONE, 100)
    assert stop(server, id).state == pb.JOB_STATE_DONE
    assert result(server, id)[1].status != pb.STATUS_RUNNING
    assert_free(server)


def test_a_stopped_job_that_cannot_be_scored_says_so(serve):
    server = serve(*ONE_TURN)
    stopped = stop(server, create(server, UNSCORABLE))
    assert stopped.state == pb.JOB_STATE_FAILED and "it was stopped" in stopped.error
    assert_free(server)


def test_queued_jobs_that_are_stopped_run_one_at_a_time_and_once(serve):
    server = serve(*ONE_TURN)
    blocking, *ids, last = (create(server, UNSCORABLE) for _ in range(4))

    def ask_to_stop(id):
        return stub(server).StopJob.future(pb.StopJobRequest(id=id))

    stopped = [call.result().job for call in [*map(ask_to_stop, ids)]]
    first, second = sorted(stopped, key=lambda each: each.start_time.ToNanoseconds())
    assert first.finish_time.ToNanoseconds() <= second.start_time.ToNanoseconds()
    call = ask_to_stop(last)
    wait_for(lambda: job(server, last).attempts)
    delete(server, blocking)
    assert call.result().job.attempts == 1
    assert_free(server)


def test_the_longest_time_limit_ends_every_kind_of_work(serve):
    server = serve(*ONE_TURN, "--max-time-limit=100ms")
    details = refusal(
        Code.RESOURCE_EXHAUSTED,
        lambda: stub(server).Evaluate(upload(pb.EvaluateRequest, UNSCORABLE)),
    )
    assert details["ErrorInfo"].metadata["limit"] == "max-time-limit"
    id = create(server, UNSCORABLE)
    assert "--max-time-limit" in wait_for(lambda: job(server, id).error)
    assert_free(server)


def words(count):
    return ";".join(f"w{number}" for number in range(count))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (chain("pool"), "over 10000 columns"),
        (chain("join"), "over 10000 columns"),
        (
            command(
                f"t.csv --by q --split a=; --join p=a+a --pool q={'+'.join(['p'] * 96)}",
                t=f"a\nx\n{words(100)}\n",
            ),
            't.csv:3: --pool "q": this row\'s cell would take over 32 MiB',
        ),
        (
            command(f"t.csv --by x --extract x=a:{COSTLY_PATTERN}", t=f"a\nx\n{'ab' * 500_000}\n"),
            "the value has 1000000 bytes",
        ),
        (command(f"t.csv --by x --extract x=a:(?i){'[!-𐀀]' * 200}", t="a\nx\n"), "32 classes"),
        (
            command(f"t.csv --by x --extract x=a:(?i)[{'&&'.join([NO_DIGIT] * 600)}]", t="a\nx\n"),
            "32 classes",
        ),
    ],
    ids=["pool", "join", "cell", "value", "classes", "operators"],
)
def test_what_cannot_be_interrupted_is_refused_beforehand(serve, fields, cause):
    server = serve(*ONE_TURN)
    with pytest.raises(grpc.RpcError) as caught:
        create(server, fields)
    assert caught.value.code() == Code.INVALID_ARGUMENT and cause in caught.value.details()
    assert_free(server)


def test_made_columns_count_as_memory_while_they_are_made(serve):
    server = serve("--max-memory=20MiB")
    rows = "".join(f"{words(100)},{row}\n" for row in range(2000))
    fields = command("t.csv --by p --split a=; --join p=a+a+b", t=f"a,b\n{rows}")
    with pytest.raises(grpc.RpcError, match="up to here need about 20 MiB"):
        create(server, fields)


def test_what_copies_come_to_in_an_answer_counts_as_memory(serve):
    server = serve("--max-memory=200MiB")
    rows = f"id,n,len\n{'x' * 100_000},100000,1\n"
    log = command(f"{COPIES} --id id --breaks b.csv", t=rows, b="start,length\n0:00,10\n")
    refusal(Code.RESOURCE_EXHAUSTED, lambda: create(server, log))
    id = create(server, command(f"{COPIES} --by len --work-limit 0", t=rows) | {"keep_rows": True})
    wait_for(lambda: job(server, id).state == pb.JOB_STATE_DONE)
    refusal(Code.RESOURCE_EXHAUSTED, lambda: stub(server).GetRows(pb.GetRowsRequest(id=id)))
