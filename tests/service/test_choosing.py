"""Pods and `take` through every way in, nested rows, batches from Python, and short deadlines."""

import asyncio
import json
import math
import re
import shutil
import subprocess
import sys
from datetime import timedelta

import pandas as pd
import pytest

import deconflict
from calls import dicts, page_call, post
from processes import ROOT, wait_for

EXAMPLES = ROOT / "examples/choosing"
POSTS = dicts((EXAMPLES / "posts.csv").read_text())
PAGE = {"id": "post", "take": 3, "value": "score", "min_gap": {"author": 3}}
FLAGS = ["--id=post", "--take=3", "--value=score", "--min-gap=author=3"]
BEST = ["p1", "p4", "p5"]
WORTH = pytest.approx(9.1 + 7.9 / math.log2(3) + 7.5 / 2)
POD = ["--id=id", "--duration=dur", "--value=price", "--breaks=pod.csv", "--json"]


@pytest.fixture(autouse=True)
def examples(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)


def blocks(language, server):
    text = (ROOT / "docs/choosing.md").read_text().replace("127.0.0.1:50051", server.address)
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def test_the_manuals_recipes(serve, cli, tmp_path):
    server = serve()
    pod, nested, page, next_page = blocks("sh", server)

    def called(script):
        script = script.replace("Timeout-Ms: 50", "Timeout-Ms: 60000")
        return json.loads(subprocess.check_output(["bash", "-ec", script]))

    def run(command):
        return cli(*command.replace("\\\n", "").split()[1:]).stdout

    answer = called(pod)
    assert [row["id"] for row in answer["rows"]] == ["sedan", "juice"]
    assert answer["summary"]["status"] == "STATUS_OPTIMAL"
    assert [row["reason"] for row in answer["leftOut"]] == ["", ""]
    assert [(x["id"], x["seat"]) for x in json.loads(run(nested))[:2]] == [
        ("sedan", "north"),
        ("juice", "south"),
    ]
    assert [row["post"] for row in dicts(run(page))] == ["p1", "p4", "p7", "p3"]
    assert [row["post"] for row in called(next_page)["rows"]] == ["p4", "p5", "p2"]
    for code in blocks("python", server):
        path = {"PYTHONPATH": str(ROOT / "clients/python/src"), "no_proxy": "127.0.0.1"}
        printed = subprocess.check_output([sys.executable, "-Bc", code], cwd=tmp_path, env=path)
        assert printed.decode().splitlines() == re.findall(r"print.*# (.*)", code)


def test_a_page_is_the_same_by_every_way_in(serve, cli, tmp_path):
    server = serve()
    remote = ["--server", server.url]
    (tmp_path / "rules.json").write_text(json.dumps(PAGE))
    job = cli("submit", "posts.csv", *FLAGS, *remote).stdout.strip()
    for words in [
        ["solve", "posts.csv", *FLAGS],
        ["solve", "posts.csv", "--rules=rules.json"],
        ["solve", "posts.csv", *FLAGS, *remote],
        ["result", job, "--wait", *remote],
    ]:
        answer = json.loads(cli(*words, "--json").stdout)
        assert (answer["order"], answer["worth"], answer["not_taken"]) == (BEST, WORTH, 7)
        assert answer["status"] == "optimal" and "unplaced" not in answer
    table = {"rows": POSTS, "rules": PAGE}
    id = post(server, "CreateJob", {"table": table})[1]["job"]["id"]
    for answer in [
        post(server, "SolveTable", table)[1],
        post(server, "SolveBatch", {"tables": [table]})[1]["answers"][0]["table"],
        post(server, "GetTable", {"id": id, "wait": True})[1]["table"],
    ]:
        assert [row["post"] for row in answer["rows"]] == BEST and "leftOut" not in answer
        assert answer["summary"]["explanation"]["worth"] == WORTH
    assert page_call(server, "Draw", {"id": id})["facts"] == ["Took 3 of 10 rows, worth 17.8343."]
    with deconflict.Client(server.address) as client:
        result = client.solve(pd.DataFrame(POSTS), **PAGE)
    assert (list(result.rows["post"]), result.worth) == (BEST, WORTH)


def test_a_cluster_takes_a_page_for_each_user_from_a_large_table(nats, join):
    node, _ = join(nats.url, 2)
    rows = [{"user": k % 3, "author": k // 3000, "score": -k} for k in range(30_000)]
    rules = {"take": 2, "value": "score", "min_gap": {"author": 2}}
    with deconflict.Client(node.address) as client:
        assert client.submit(rows, **rules).result().order == [0, 3000]
        result = client.submit(rows, each="user", **rules).result()
    assert result.order == [0, 3000, 1, 3001, 2, 3002]
    assert result.lists["2"] == slice(4, 6)


def test_a_running_choice_shows_its_best_and_can_be_stopped(serve):
    rows = [{"artist": k % 7, "genre": k * k % 5} for k in range(400)]
    with deconflict.Client(serve("--checkpoint-interval=10ms").address) as client:
        job = client.submit(rows, take=60, by=["artist", "genre"], time_limit="5m")

        def best_so_far():
            try:
                return job.result(wait=False)
            except deconflict.NoResult:
                return None

        early = wait_for(best_so_far)
        job.stop()
        result = job.result()
    assert (len(early.order), early.status) == (60, "running")
    assert (len(result.order), result.status) == (60, "stopped") and result.cost <= early.cost


def test_a_page_is_written_reported_audited_and_gone_on_from(cli, tmp_path):
    done = cli("solve", "posts.csv", *FLAGS, "-o", "page.csv", "--report=page.html")
    assert "took 3 of 10 rows, worth 17.8343\n" in done.stderr
    assert [row["post"] for row in dicts((tmp_path / "page.csv").read_text())] == BEST
    assert "Took 3 of 10 rows, worth 17.8343. Every rule" in (tmp_path / "page.html").read_text()
    audit = json.loads(cli("evaluate", "posts.csv", "--order=page.csv", *FLAGS, "--json").stdout)
    assert audit["rules_met"] and audit["worth"] == WORTH
    whole = cli("evaluate", "posts.csv", *FLAGS, "--strict", status=3)
    assert "take 3: the order has 7 rows too many" in whole.stdout
    again = cli("solve", "posts.csv", *FLAGS, "--start=page.csv", "--json")
    assert json.loads(again.stdout)["order"] == BEST


def test_a_page_written_over_its_input_loses_no_row(cli, tmp_path):
    cli("solve", "posts.csv", *FLAGS, "-o", "posts.csv")
    assert any(len(dicts(path.read_text())) == 10 for path in tmp_path.glob("posts*"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--take 3", "it is not clear what to choose by"),
        ("--take 0", '--take: "0" is neither a number of rows from 1 nor a time'),
        ("--take 60m --by author", "the rows have no lengths"),
        ("--take 2 --duration score --breaks pod.csv", "cannot be used with --breaks"),
        ("--take 2 --by author --algorithm greedy", "greedy orders all rows"),
        ("--take 2 --by author --pin 1=3", "pinned to position 3; use 1 to 2"),
        ("--take 9s --duration score --min-gap author=max", "any gap is met by taking fewer rows"),
        ("--take 2s --duration score --pin 1=1", "no choice of rows meets them all"),
    ],
)
def test_what_cannot_be_taken_is_refused_by_name(cli, flags, message):
    assert message in cli("solve", "posts.csv", *flags.split(), status=2).stderr


def test_nested_arrays_are_rows(cli, tmp_path):
    def pod(*responses):
        (tmp_path / "bids.json").write_text("\n".join(map(json.dumps, responses)))
        return json.loads(cli("solve", "bids.json", "--sheet=seatbid.bid", *POD).stdout)["order"]

    response = json.loads((EXAMPLES / "response.json").read_text())
    other = {"seatbid": [{"seat": "none"}, {"bid": [{"id": "gold", "price": 99, "dur": 60}]}]}
    assert pod(response) == ["sedan", "juice"]
    assert pod(response, other) == pod([response, other]) == ["gold"]
    assert pod({"seatbid": []}) == pod({"id": "auction", "nbr": 2}) == []
    text = (EXAMPLES / "response.json").read_text()
    (tmp_path / "bad.json").write_text(text.replace('"price": 19', '"price": "?"'))
    assert "bad.json:10: " in cli("solve", "bad.json", "--sheet=seatbid.bid", *POD, status=2).stderr
    assert "give --sheet seatbid.bid" in cli("solve", "response.json", *POD, status=2).stderr
    wrong = cli("solve", "response.json", "--sheet=seatbid.bids", *POD, status=2)
    assert '"seatbid", "seatbid.bid"' in wrong.stderr


def test_a_brief_answer_is_the_same_without_its_causes(cli):
    told = cli("solve", "response.json", "--sheet=seatbid.bid", *POD[:-1], "--brief").stderr
    assert "  cola: not placed\n" in told
    full, brief = (
        json.loads(cli("solve", "posts.csv", "--by=author", "--json", *more).stdout)
        for more in ([], ["--brief"])
    )
    assert full["order"] == brief["order"] and full["explanation"]["worst_pairs"]
    assert brief["explanation"]["worst_pairs"] == brief["explanation"]["worst_groups"] == []


def test_solve_many_gives_what_solve_would(solver):
    lists = [POSTS, pd.DataFrame(POSTS[1:]), []]
    own = [{}, {"history": POSTS[:1]}, {}]
    results = solver.solve_many(lists, own=own, **PAGE)
    alone = [solver.solve(rows, **PAGE, **more) for rows, more in zip(lists, own, strict=True)]
    assert [(x.ids, x.worth) for x in results] == [(x.ids, x.worth) for x in alone]
    assert [x.ids for x in results] == [BEST, ["p4", "p5", "p2"], []]
    assert list(results[1].rows["post"]) == results[1].ids
    assert solver.solve_many([], **PAGE) == []
    (both,) = solver.solve_many([POSTS], own=[{"min_gap": {"topic": 2}}], **PAGE)
    assert {"min-gap author=3", "min-gap topic=2"} <= set(both.rules)
    (hour,) = solver.solve_many([POSTS], take=timedelta(seconds=4.5), duration="score")
    assert (hour.order, hour.unfilled) == ([9], timedelta(seconds=0.4))


def test_solve_many_names_the_list_that_fails(serve):
    async def call():
        async with deconflict.AsyncClient(serve().address) as client:
            assert (await client.solve_many([POSTS], **PAGE))[0].ids == BEST
            await client.solve_many([POSTS, [POSTS[0], POSTS[1] | {"score": "high"}]], **PAGE)

    with pytest.raises(deconflict.InvalidInput, match=r"^lists\[1\]: .*high") as raised:
        asyncio.run(call())
    assert (raised.value.list_index, raised.value.row) == (1, 1)


def test_a_report_compares_orders_of_different_lengths(cli, save, tmp_path):
    rows = (f"{'x' if row in (0, 9) else row},{100 if row < 4 else 1}" for row in range(40))
    save({"rows.csv": "band,length / " + " / ".join(rows)})
    words = ["rows.csv", "--by=band", "--min-gap=band=9", "--duration=length", "--take=140s"]
    cli("solve", *words, "--pin=1=1", "--pin=10=-1", "--report=page.html")
    assert "class='after'" in (tmp_path / "page.html").read_text()
