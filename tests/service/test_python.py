"""The Python package, against a real server."""

import asyncio
import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from datetime import datetime, time, timedelta

import pandas as pd
import polars as pl
import pytest
import trustme

import deconflict
from calls import ENDLESS, dicts
from processes import ROOT, wait_for

PACKAGE = ROOT / "clients/python"
STATION = ROOT / "examples/station"
TRACKS = [{"id": f"t{k}", "Main artist": f"a{k * k % 11}", "genre": f"g{k % 4}"} for k in range(60)]


@pytest.fixture
def client(serve):
    with deconflict.Client(serve().address) as client:
        yield client


def test_its_descriptors_are_the_protos(tmp_path):
    command = (
        "buf build --exclude-source-info --as-file-descriptor-set --path proto/deconflict/v1 -o"
    )
    subprocess.run([*command.split(), tmp_path / "now.binpb"], cwd=ROOT, check=True)
    held = PACKAGE / "src/deconflict/ordering.binpb"
    assert held.read_bytes() == (tmp_path / "now.binpb").read_bytes(), f"run: {command} {held}"


def test_every_flag_about_a_tables_problem_is_an_argument(cli):
    sections = re.split(r"^(\w.*):$", cli("submit", "--help").stdout, flags=re.M)
    text = "".join(
        body
        for title, body in zip(sections[1::2], sections[2::2], strict=True)
        if not title.startswith(("File", "Options", "Server"))
    )
    flags = {name.replace("-", "_") for name in re.findall(r"^ +--([\w-]+)", text, re.M)}
    assert flags ^ set(deconflict.Rules.__annotations__) == {"rules", "save_rules"}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_outside_the_checkout_runs_the_readmes(serve, tmp_path, source):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    copy = tmp_path / "repository"
    shutil.copytree(PACKAGE, copy / "clients/python")
    if source == "wheel":
        subprocess.run(
            [*pip, "wheel", *offline, "-w", tmp_path, copy / "clients/python"], check=True
        )
        (what,) = tmp_path.glob("deconflict-*-py3-none-any.whl")
    else:
        commit = "git -c user.name=test -c user.email=test -c commit.gpgsign=false commit -qm all"
        subprocess.run(f"git init -q && git add . && {commit}", shell=True, cwd=copy, check=True)
        what = f"git+file://{copy}#subdirectory=clients/python"
    subprocess.run([*pip, "install", *offline, "--target", tmp_path / "site", what], check=True)
    assert (tmp_path / "site/deconflict/py.typed").exists()
    address = serve().address
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}

    def run(script):
        command = [sys.executable, "-c", script.replace("127.0.0.1:50051", address)]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True)

    first, second = (
        re.search(r"```python\n(.*?)```", (x / "README.md").read_text(), re.S)[1]
        for x in [ROOT, PACKAGE]
    )
    assert re.findall("Queen|ABBA", run(first)) == ["Queen", "ABBA", "Queen"]
    assert run(second).count("artist") == 14
    real = f"rows = list(csv.DictReader(open({str(ROOT / 'examples/ads.csv')!r})))"
    solve = "deconflict.Client('127.0.0.1:50051').solve(rows, min_gap={'advertiser': 2})"
    assert (
        run(f"import csv, deconflict; {real}; r = {solve}; print(len(r.rows), r.violations)")
        == "40 0\n"
    )


def test_rows_come_back_of_their_kind_in_the_command_lines_order(client, cli):
    flags = [
        "--by=main_artist=2",
        "--by=genre",
        "--at-most=genre=1/3",
        "--pin=t5=-1",
        "--id=id",
        "--work-limit=300",
        "--partitions=1",
    ]
    expected = json.loads(cli("solve", "-", *flags, "--json", input=json.dumps(TRACKS)).stdout)
    rules = {
        "by": {"main_artist": 2, "genre": 1},
        "at_most": {"genre": (1, 3)},
        "pin": {"t5": -1},
        "id": "id",
    }
    for rows in [TRACKS, pd.DataFrame(TRACKS, index=range(100, 160)), pl.DataFrame(TRACKS)]:
        result = client.solve(rows, **rules, work_limit=300, partitions=1)
        assert type(result.rows) is type(rows) and result.cost == expected["cost"]
        assert result.ids == list(
            [x["id"] for x in result.rows] if rows is TRACKS else result.rows["id"]
        )
        assert result.ids == [TRACKS[row]["id"] for row in result.order] == expected["order"]
        assert client.evaluate(result.rows, **rules).cost == pytest.approx(result.cost)
    assert client.evaluate(TRACKS, start=result, **rules).cost == pytest.approx(result.cost)
    assert client.solve([], by="genre").rows == []


def test_cells_of_every_type_are_read_for_what_they_mean(client):
    day = datetime(2026, 3, 1, 6)
    rows = [
        {"id": 1, "tags": ["x", "y"], "length": timedelta(minutes=3), "needs": 3, "from": None},
        {
            "id": 2,
            "tags": ["y"],
            "length": timedelta(seconds=0.5),
            "needs": None,
            "from": day + timedelta(minutes=4),
        },
        {"id": 3, "tags": [], "length": timedelta(minutes=1), "needs": None, "from": None},
    ]
    rules = {
        "id": "id",
        "by": "tags",
        "duration": "length",
        "after": "needs",
        "earliest": "from",
        "begin": day,
    }
    for table in [rows, pd.DataFrame(rows), pl.DataFrame(rows)]:
        result = client.solve(table, **rules)
        assert (result.ids, result.cost, result.violations) == (["3", "1", "2"], 1, 0)
        assert result.starts == [timedelta(hours=6, minutes=k) for k in [0, 1, 4]]
    for begin in [time(6, 30), timedelta(hours=6.5), "6:30"]:
        assert client.solve(rows, by="tags", duration="length", begin=begin).starts[0] == timedelta(
            hours=6.5
        )
    assert sorted(client.solve(rows, objective="random").order) == [0, 1, 2]


def test_history_pairs_lists_and_breaks(client):
    rows = [{"id": id, "kind": kind} for id, kind in [("#a", "x"), ("b, c", "y"), ("d", "z")]]
    result = client.solve(
        rows, id="id", by="kind", history=rows[:1], pairs=[("#a", "d", 9), ("b, c", "d")]
    )
    assert (result.ids, result.cost) == (["#a", "b, c", "d"], 1 + 9 / 2 + 9 / 3 + 1)
    with pytest.warns(deconflict.Note, match="shares no value"):
        client.solve(rows, by="kind", history=[{"kind": "other"}])
    result = client.solve(TRACKS, each="genre", by="Main artist", work_limit=50)
    assert {
        name: {x["genre"] for x in result.rows[part]} for name, part in result.lists.items()
    } == {f"g{k}": {f"g{k}"} for k in range(4)}
    spots = pd.read_csv(STATION / "spots.csv")
    breaks = dicts((STATION / "breaks.csv").read_text())[:5]
    rules = {
        "id": "spot",
        "breaks": breaks,
        "duration": "length",
        "min_gap": {"advertiser": "@separation"},
    }
    log = client.solve(spots, **rules, work_limit=500)
    assert (
        len(log.rows) == len(log.breaks) == len(spots) - len(log.left_out) > 0
        and log.left_out[0].reason
    )
    assert client.evaluate(spots, start=log, **rules).violations == 0
    again = client.solve(spots, start=log, fewest_moves=True, **rules, work_limit=0)
    assert set(zip(log.ids, log.breaks, strict=True)) <= set(
        zip(again.ids, again.breaks, strict=True)
    )


def test_a_large_problem_is_streamed_without_its_other_columns(client):
    rows = [{"id": f"{k:0100}", "kind": k % 50, "private": "x" * 1000} for k in range(60_000)]
    assert len(set(client.solve(rows, id="id", by="kind", work_limit=0).order)) == len(rows)
    files = deconflict._rules.command_of(rows[:1], {"by": "kind", "id": "id"}).files
    assert list(json.loads(files["rows.json"])[0]) == ["id", "kind"]


def test_progress_a_stop_and_a_job_that_outlives_its_server(serve):
    server = serve()
    rules = {"by": ["Main artist", "genre"], "work_limit": ENDLESS}
    client = deconflict.Client(server.url)
    search = client.search(TRACKS, **rules)
    for progress in search:
        assert progress.cost >= progress.lower_bound
        search.stop()
    assert search.result().status == "stopped"
    job = client.submit(TRACKS, name="n", request_id="r", **rules)
    assert client.submit(TRACKS, name="n", request_id="r", **rules).id == job.id
    states = job.watch()
    next(states)
    server.end()
    server.start()
    assert next(states).name == "n"

    def has_reconnected():
        with suppress(deconflict.Unavailable):
            return job.state()

    # That state may have been sent before the kill.
    wait_for(has_reconnected)
    assert client.job(job.id, None).stop().state == "done" == list(states)[-1].state
    assert len(job.result().rows) == 60 and client.job(job.id, None).result().rows is None
    assert client.jobs() == [job.state()]
    job.delete()
    with pytest.raises(deconflict.NotFound):
        job.result()


def test_asyncio(serve):
    async def main(address):
        async with deconflict.AsyncClient(address) as client:
            rules = {"by": ["Main artist", "genre"], "work_limit": 100}
            first, second = await asyncio.gather(*(client.solve(TRACKS, **rules) for _ in range(2)))
            assert first.rows == second.rows != TRACKS
            assert (await client.evaluate(first.rows, **rules)).cost == pytest.approx(first.cost)
            search = await client.search(TRACKS, **rules | {"work_limit": ENDLESS})
            async for _ in search:
                search.stop()
            assert (await search.result()).status == "stopped"
            job = await client.submit(TRACKS, **rules)
            assert (await job.result()).rows == first.rows
            assert await client.jobs() == [await job.stop()] == [await job.state()]
            await job.delete()
            for call in [client.solve, client.submit]:
                with pytest.raises(deconflict.InvalidInput, match="nothing"):
                    await call(TRACKS, by="nothing")

    asyncio.run(main(serve().address))


def test_errors_are_typed_and_tls_and_tokens_work(serve, tmp_path):
    authority = trustme.CA()
    token = "0123456789abcdef"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "pem")
    (tmp_path / "tokens").write_text(f"red {token}")
    server = serve(
        "--tls-cert",
        tmp_path / "pem",
        "--tls-key",
        tmp_path / "pem",
        "--tokens",
        tmp_path / "tokens",
        "--max-objects=9",
    )
    client = deconflict.Client(server.address, ca=authority.cert_pem.bytes(), token=token)

    def error(kind, rows=TRACKS[:3], client=client, **rules):
        with pytest.raises(kind) as caught:
            client.solve(rows, **{"by": "genre"} | rules)
        return caught.value

    assert error(deconflict.InvalidInput, TRACKS[:2] * 2, id="id").field == "rows.json:3"
    assert error(deconflict.InvalidInput, pin={1: 9}).field == "--pin"
    assert str(error(deconflict.InvalidInput, at_most={"genre": "often"})).startswith("at_most=: ")
    assert error(deconflict.LimitReached, TRACKS).limit == "max-objects"
    assert "is it 'min_gap'" in str(error(TypeError, mingap={}))
    error(TypeError, "rows.csv")
    error(
        deconflict.Denied, client=deconflict.Client(server.address, ca=authority.cert_pem.bytes())
    )
    server.end()
    error(deconflict.Unavailable)


def test_errors_speak_of_arguments_and_rows(client):
    def error(rows=TRACKS[:4], **rules):
        with pytest.raises(deconflict.InvalidInput) as caught:
            client.solve(rows, **rules)
        assert "--" not in str(caught.value)
        return caught.value

    untimed = error(min_gap={"genre": "5m"})
    assert untimed.setting == "min_gap" and str(untimed).endswith("give duration=")
    misspelt = error(by="gnere")
    assert misspelt.setting == "by" and str(misspelt).endswith('are "id", "Main artist", "genre"')
    cell = error([{"k": "a", "n": 1}, {"k": "b", "n": "x"}], by="k", duration="n")
    assert (cell.setting, cell.row) == ("duration", 1) and str(cell).startswith("rows[1]: ")
    assert "is also in rows[0]" in str(error(TRACKS[:1] * 2, id="id", by="genre"))


def test_a_column_takes_several_caps_and_a_retry_any_sequence_of_keys(client):
    rows = [row | {"length": 3600} for row in TRACKS[:8]]
    for caps in [["2/5", "3/3h"], [(2, 5), (3, timedelta(hours=3))]]:
        result = client.solve(rows, at_most={"genre": caps}, duration="length")
        assert list(result.rules) == ["at-most genre=2/5", "at-most genre=3/3h"]
    for keep_rows in [False, True]:
        same = {"request_id": f"{keep_rows}", "keep_rows": keep_rows}
        first = client.submit(rows, by={"genre": 1, "id": 2}, seed=1, **same)
        turned = [dict(reversed(row.items())) for row in rows]
        assert client.submit(turned, seed=1, by={"id": 2, "genre": 1}, **same).id == first.id
        with pytest.raises(deconflict.InvalidInput, match="another problem"):
            client.submit(rows, by={"genre": 2, "id": 1}, seed=1, **same)
