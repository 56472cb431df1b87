"""Many lists in one problem, and in one call."""

import csv
import io
import json

import pytest

from calls import ENDLESS, checkpointed, finished, job, pb, stub
from processes import wait_for

HEADER = "user,item,genre,length,needs\n"
ROWS = [f"u{k % 3},i{k // 3},g{k * k % 5},{60 + k},{'i9' * (k // 3 == 2)}\n" for k in range(42)]
PAST = [f"u{k},old,g{k},30,\n" for k in (0, 2, 7)]
RULES = (
    "--id=item --by=genre --min-gap=genre=2 --at-most=genre=2/5m --duration=length --after=needs"
)
RULES = f"{RULES} --pin=i4=1 --pairs=pairs.csv --work-limit=300 --partitions=1".split()
EACH = ["all.csv", "--each=user", "--history=past.csv", *RULES]


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "all.csv").write_text(HEADER + "".join(ROWS))
    (tmp_path / "past.csv").write_text(HEADER + "".join(PAST))
    (tmp_path / "pairs.csv").write_text("i0,i1,4\n")


def answer(cli, *words):
    return json.loads(cli(*words, "--json").stdout)


def test_each_list_is_ordered_as_it_would_be_alone(cli, tmp_path):
    alone = []
    for user in ["u0", "u1", "u2"]:
        for name, rows in [("one.csv", ROWS), ("own.csv", PAST)]:
            (tmp_path / name).write_text(HEADER + "".join(x for x in rows if x.startswith(user)))
        alone.append(answer(cli, "solve", "one.csv", "--history=own.csv", *RULES))
    for threads in [1, 2]:
        whole = answer(cli, "solve", *EACH, f"--threads={threads}")
        for key in ["order", "starts"]:
            assert whole[key] == [x for each in alone for x in each[key]]
        for key in ["cost", "violations", "initial_cost"]:
            assert whole[key] == pytest.approx(sum(each[key] for each in alone))
    assert whole["lists"] == [{"name": f"u{k}", "objects": 14} for k in range(3)]


def test_lists_are_written_whole_and_read_back(cli, tmp_path):
    solved = answer(cli, "solve", *EACH, "--annotate", "-o", "out.csv", "--report=r.html")
    (tmp_path / "out.json").write_text(json.dumps(solved))
    rows = list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text())))
    assert [(x["user"], int(x["position"])) for x in rows] == [
        (f"u{u}", k + 1) for u in range(3) for k in range(14)
    ]
    problem = [x for x in EACH if "work-limit" not in x and "partitions" not in x]
    for words in [
        ["out.csv", *problem[1:]],
        [*problem, "--order=out.csv"],
        [*problem, "--order=out.json"],
    ]:
        assert answer(cli, "evaluate", *words)["cost"] == pytest.approx(solved["cost"])
    assert answer(cli, "solve", *problem, "--start=out.csv", "--work-limit=0")[
        "initial_cost"
    ] == pytest.approx(solved["cost"])
    given = answer(cli, "evaluate", *problem)
    last = given["explanation"]["broken"][-1]
    assert '(in the list of user "u2")' in last["message"]
    assert last["ids"][-1] == given["order"][last["positions"][-1] - 1]
    assert "each user" in (tmp_path / "r.html").read_text()


def test_lists_go_through_a_server_and_a_clusters_job(cli, nats, join):
    local = answer(cli, "solve", *EACH)
    (first, second) = join(nats.url, 2)
    id = cli("submit", *EACH, "--server", first.url).stdout.strip()
    for remote in [
        answer(cli, "solve", *EACH, "--server", first.url),
        answer(cli, "result", id, "--wait", "--server", second.url),
    ]:
        assert all(remote[key] == local[key] for key in ["order", "starts", "lists", "cost"])
    assert cli("result", id, "--server", first.url).stdout.startswith("list,id\nu0,i4\n")


def test_a_job_of_lists_resumes_after_those_that_it_had_done(cli, serve, tmp_path):
    (tmp_path / "many.csv").write_text(
        "user,genre\n" + "".join(f"{k // 40},{k * k % 11}\n" for k in range(2400))
    )
    server = serve("--checkpoint-interval=50ms")
    flags = ["many.csv", "--each=user", "--by=genre", "--work-limit=1000"]
    id = cli("submit", *flags, "--threads=1", "--server", server.url).stdout.strip()
    wait_for(lambda: checkpointed(server, id)[1].work_done)
    server.end()
    server.start()
    unbroken = answer(cli, "solve", *flags, "--partitions=1")
    order, summary = finished(server, id)
    assert [str(row + 1) for row in order] == unbroken["order"] and summary.work_done == unbroken[
        "work_done"
    ]
    id = cli(
        "submit", *flags[:-1], f"--work-limit={ENDLESS}", "--server", server.url
    ).stdout.strip()
    wait_for(lambda: job(server, id).progress.work_done)
    assert stub(server).StopJob(pb.StopJobRequest(id=id)).job.status == pb.STATUS_STOPPED


def test_equal_lists_get_different_shuffles_and_a_time_limit_is_shared(cli):
    rows = "user,item\n" + "".join(f"{k // 12},{k % 12}\n" for k in range(600))
    flags = ["solve", "-", "--each=user", "--id=item", "--json"]
    order = json.loads(cli(*flags, "--objective=random", input=rows).stdout)["order"]
    assert len({tuple(order[k : k + 12]) for k in range(0, 600, 12)}) == 50
    # Were each list to take all of it, the test would time out.
    rows = "user,item,genre\n" + "".join(f"{k // 40},{k % 40},{k * k % 7}\n" for k in range(40_000))
    assert (
        json.loads(cli(*flags, "--by=genre", "--time-limit=500ms", input=rows).stdout)["status"]
        == "time_limit"
    )


@pytest.mark.parametrize(
    ("rows", "flags", "cause"),
    [
        ("a,1,x\nb,1,x\na,1,y", "", "also on line 2"),
        ("a,1,x\nb,2,1", "--after=kind --blank=kind=x", "one of the same list"),
        ("a;b,1,x\nb,2,x", "--split=user=;", "several values"),
        ("a,1,x\na,2,x\nb,1,x", "--pin=1=2", 'in the list of user "b"'),
        ("a,1,5", "--breaks=breaks.csv --duration=kind --fill=promos.csv", "promos"),
    ],
)
def test_what_lists_cannot_mean_is_refused(cli, tmp_path, rows, flags, cause):
    (tmp_path / "breaks.csv").write_text("start,length,max\n6:00,60,3\n")
    (tmp_path / "promos.csv").write_text("id,kind\np,5\n")
    words = ["solve", "-", "--each=user", "--id=id", "--by=kind", *flags.split()]
    assert cause in cli(*words, input=f"user,id,kind\n{rows}\n", status=2).stderr


def test_one_bad_list_spoils_no_other(serve):
    def problem(size):
        items = [{"id": f"t{k}", "values": {"artist": f"a{k % 3}"}} for k in range(size)]
        return pb.SolveRequest(items=items, options={"work_limit": 200, "partitions": 1})

    service = stub(serve("--max-objects=100"))
    lists = [
        problem(20),
        pb.SolveRequest(items=[{"id": "a"}] * 2),
        problem(101),
        problem(0),
        problem(45),
    ]
    first, twice, large, empty, last = service.SolveBatch(pb.SolveBatchRequest(lists=lists)).answers
    assert [first.solved.order, last.solved.order] == [service.Solve(x).order for x in lists[::4]]
    assert twice.error.field == "items[1].id" and "--max-objects" in large.error.message
    assert empty.HasField("solved")
    padded = pb.SolveRequest(items=[{"values": {"note": "x" * 100_000}}])
    assert len(service.SolveBatch(pb.SolveBatchRequest(lists=[padded] * 60)).answers) == 60

    endless = pb.SolveRequest(
        items=[{"values": {"a": str(k * k % 11), "b": str(k % 4)}} for k in range(60)]
    )
    answers = service.SolveBatch(
        pb.SolveBatchRequest(lists=[endless] * 1000, time_limit={"seconds": 1})
    ).answers
    assert {each.solved.summary.status for each in answers} == {pb.STATUS_TIME_LIMIT}


def test_solve_takes_lists_too(serve):
    items = [{"id": f"t{k}", "values": {"user": "ab"[k % 2]}} for k in range(5)]
    answer = stub(serve()).Solve(
        pb.SolveRequest(items=items, rules={"each": "user"}, objective=pb.OBJECTIVE_CLOSEST)
    )
    assert answer.order == ["t0", "t2", "t4", "t1", "t3"]
    assert [(each.name, each.objects) for each in answer.lists] == [("a", 3), ("b", 2)]
