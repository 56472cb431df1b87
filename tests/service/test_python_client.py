"""What only the Python package's clients do: jobs, asyncio, credentials and several servers."""

import asyncio
import os
import signal
import socket
import threading
import uuid
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import grpc
import pandas as pd
import pytest
import trustme

import deconflict
from calls import ENDLESS, TOKENS, Code, pb, stub, tokens_flags
from processes import free_port, wait_for
from proxy import Proxy
from tracks import ENDLESSLY, TRACKS

QUICKLY = {"by": ["Main artist", "genre"], "work_limit": 20}


def test_a_job_outlives_its_server(serve):
    server = serve()
    rules = {"by": ["Main artist", "genre"], "work_limit": ENDLESS}
    client = deconflict.Client(server.url)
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
    assert error(deconflict.LimitReached, TRACKS).limit == "max-objects"
    error(
        deconflict.Denied, client=deconflict.Client(server.address, ca=authority.cert_pem.bytes())
    )
    server.end()
    error(deconflict.Unavailable)


def test_a_retry_takes_any_sequence_of_keys(client):
    rows = TRACKS[:8]
    for keep_rows in [False, True]:
        same = {"request_id": f"{keep_rows}", "keep_rows": keep_rows}
        first = client.submit(rows, by={"genre": 1, "id": 2}, seed=1, **same)
        turned = [dict(reversed(row.items())) for row in rows]
        assert client.submit(turned, seed=1, by={"id": 2, "genre": 1}, **same).id == first.id
        with pytest.raises(deconflict.InvalidInput, match="another problem"):
            client.submit(rows, by={"genre": 2, "id": 1}, seed=1, **same)


def test_a_uuid_is_a_request_id_and_other_things_are_refused_by_name(client):
    id = uuid.uuid4()
    job = client.submit(TRACKS, request_id=id, **QUICKLY)
    assert client.submit(TRACKS, request_id=str(id), **QUICKLY).id == job.id
    for argument in ["request_id", "name"]:
        with pytest.raises(TypeError, match=f"^{argument}: give text"):
            client.submit(TRACKS, **{argument: 7}, **QUICKLY)
    with pytest.raises(TypeError, match="^id: give text"):
        client.job(job, TRACKS)


@pytest.mark.filterwarnings("ignore:the cost counts positions")
def test_a_jobs_rows_are_matched_by_their_ids(client):
    # Both columns hold all the ids, and only one is theirs.
    rows = [{"rank": 59 - k, "length": 30} | row | {"id": k} for k, row in enumerate(TRACKS)]
    breaks = [{"start": "6:00", "length": 900}]
    job = client.submit(rows, id="id", duration="length", breaks=breaks, **QUICKLY)
    expected = job.result()
    turned = rows[::-1]
    found = client.job(job.id, turned).result()
    assert found.rows == expected.rows == [turned[row] for row in found.order]
    assert [str(turned[x.row]["id"]) for x in found.left_out] == [x.id for x in expected.left_out]
    assert list(found.to_frame()["break_number"][:1]) == list(expected.to_frame()["break"][:1])
    as_floats = pd.DataFrame(turned).astype({"id": float})
    assert client.job(job.id, as_floats).result().order == found.order
    with pytest.raises(deconflict.InvalidInput, match="none has the id '0'"):
        client.job(job.id, rows[1:]).result()


@pytest.mark.parametrize("rules", [QUICKLY, {"objective": "random", "count": "n"}])
def test_without_ids_a_jobs_rows_must_stand_as_they_did(client, rules):
    rows = [row | {"genre": number % 4, "n": 2} for number, row in enumerate(TRACKS)]
    job = client.submit(rows, **rules)
    as_text = pd.DataFrame(rows).astype(str).assign(more=1)
    with warnings.catch_warnings(action="error"):
        assert client.job(job.id, as_text).result().order == job.result().order
    for wrong in [rows[::-1], rows[:-1]]:
        with pytest.raises(deconflict.InvalidInput, match="^rows: "):
            client.job(job.id, wrong).result()
    with pytest.warns(deconflict.Note, match="taken to stand as they were"):
        client.job(job.id, [{"other": number} for number in range(60)]).result()


def test_a_job_knows_its_rows_whatever_they_hold(client):
    looped = {}
    looped["self"] = looped
    for ids, again in [([(1, 2), (2, 1), (1, 1)],) * 2, (["000", "010", "7"], [0, 10, 7])]:
        rows = [{"odd": looped, "id": id, "kind": "x"} for id in ids]
        job = client.submit(rows, id="id", by="kind")
        same = [row | {"id": id} for row, id in zip(rows, again, strict=True)]
        assert client.job(job.id, same).result().order == job.result().order
    twice = pd.DataFrame([[1, 2, "a"], [3, 4, "b"]], columns=["n", "n", "title"])
    job = client.submit(twice, objective="random")
    assert "<td>4</td>" in client.job(job.id, twice).result()._repr_html_()
    spots = [{"id": "a", "length": 30}]
    promos = [{"ID": "p", "length": 30}]
    breaks = [{"start": "6:00", "length": 60}]
    job = client.submit(spots, id="id", duration="length", breaks=breaks, fill=promos)
    assert client.job(job.id, promos + spots).result().rows == job.result().rows


def test_rows_that_share_ids_across_lists_must_stand_as_they_did(client):
    rows = [{"user": user, "id": id, "kind": id % 2} for user in "xy" for id in range(4)]
    job = client.submit(rows, id="id", each="user", by="kind")
    assert client.job(job.id, rows).result().rows == job.result().rows
    with pytest.raises(deconflict.InvalidInput, match="'user' is in another order"):
        client.job(job.id, rows[4:] + rows[:4]).result()


def test_a_job_from_elsewhere_is_matched_by_any_column_that_holds_its_ids(serve, cli):
    server = serve()
    client = deconflict.Client(server.address)

    def submit(*flags):
        words = ["submit", "-", "--by=genre", "--work-limit=20", "--server", server.url, *flags]
        return cli(*words, input=pd.DataFrame(TRACKS).to_csv(index=False)).stdout.strip()

    id = submit("--id=id")
    result = client.job(id, TRACKS[::-1]).result()
    assert [row["id"] for row in result.rows] == result.ids
    with pytest.raises(deconflict.InvalidInput, match="no column holds the job's ids"):
        client.job(id, [{"genre": row["genre"]} for row in TRACKS]).result()
    with pytest.warns(deconflict.Note, match="no ids to match"):
        client.job(submit(), TRACKS).result()


def test_only_a_job_takes_a_fingerprint_and_only_a_short_one(serve):
    calls = stub(serve())
    for call, kind, text in [
        (calls.Evaluate, pb.EvaluateRequest, "x"),
        (calls.SubmitJob, pb.SubmitJobRequest, "x" * 257),
    ]:
        parts = [kind(header=pb.Header(rows=2, fingerprint=text)), kind(commit=pb.Commit())]
        with pytest.raises(grpc.RpcError, match="fingerprint: ") as caught:
            call(iter(parts))
        assert caught.value.code() == Code.INVALID_ARGUMENT


def test_asyncio_loses_no_early_refusal(serve, tmp_path):
    server = serve(*tokens_flags(tmp_path), "--max-memory=8MiB")
    large = [{"id": f"{k:01000}"} for k in range(6000)]

    async def refusals(token, rows):
        async with deconflict.AsyncClient(server.address, token=token) as client:
            calls = [client.solve, client.evaluate, client.submit] * 10
            begun = [call(rows, by="id") for call in calls]
            return set(map(type, await asyncio.gather(*begun, return_exceptions=True)))

    assert asyncio.run(refusals("wrong", TRACKS)) == {deconflict.Denied}
    assert asyncio.run(refusals(TOKENS["red"], large)) == {deconflict.LimitReached}


def test_an_async_client_belongs_to_no_loop_and_warns_at_the_callers_line(serve):
    client = deconflict.AsyncClient(serve().address)

    async def solve():
        return await client.solve(TRACKS[:1] * 2, min_gap={"genre": 2})

    for _ in range(2):
        with pytest.warns(deconflict.RuleBroken) as caught:
            assert asyncio.run(solve()).violations == 1
        assert [each.filename for each in caught] == [__file__]


def test_cancelling_a_task_ends_its_search_and_its_thread(serve):
    server = serve()
    client = deconflict.AsyncClient(server.address)

    def own_threads():
        return [each for each in threading.enumerate() if each.name == "deconflict"]

    async def main():
        job = await client.submit(TRACKS, **ENDLESSLY)
        search = await client.search(TRACKS, **ENDLESSLY)
        calls = [client.solve(TRACKS, **ENDLESSLY), search.result(), job.result()]
        waits = list(map(asyncio.create_task, calls))
        await asyncio.to_thread(wait_for, lambda: server.metric("computations") == 3)
        for task in waits:
            task.cancel()
        await asyncio.wait(waits)
        assert all(task.cancelled() for task in waits)
        await job.delete()

    asyncio.run(main())
    wait_for(lambda: server.metric("computations") == 0 and not own_threads())


def test_after_close_every_call_says_so(serve):
    address = serve().address
    with deconflict.Client(address) as client:
        search = client.search(TRACKS, **ENDLESSLY)
        job = client.submit(TRACKS, **ENDLESSLY)
    for call in [search.result, job.result, job.state, client.jobs, lambda: client.solve([])]:
        with pytest.raises(deconflict.Closed, match="client is closed"):
            call()

    async def main():
        client = deconflict.AsyncClient(address)
        search = await client.search(TRACKS, **ENDLESSLY)
        search.close()
        waiting = asyncio.create_task(client.job(job.id, None).result())
        with pytest.raises(deconflict.Closed, match="search was closed"):
            await search.result()
        await client.job(job.id, None).state()
        await client.close()
        with pytest.raises(deconflict.Closed, match="client is closed"):
            await waiting

    asyncio.run(main())


def test_several_addresses_fail_over(nats, join):
    first, second = join(nats.url, 2)
    absent = f"127.0.0.1:{free_port()}"
    client = deconflict.Client([absent, first.address, second.url])
    job = client.submit(TRACKS, **QUICKLY)
    search = client.search(TRACKS, **ENDLESSLY)
    next(iter(search))
    expected = job.result().order
    first.end()
    search.stop()
    assert search.result().status == "stopped"
    assert job.result().order == expected
    in_one_text = deconflict.AsyncClient(f"{first.address}, {second.address}")
    assert len(asyncio.run(in_one_text.solve_many([TRACKS], **QUICKLY))) == 1
    second.end()
    with pytest.raises(deconflict.Unavailable) as caught:
        client.evaluate(TRACKS, **QUICKLY)
    assert all(x in str(caught.value) for x in [absent, first.address, second.url])
    for wrong in [[], "a:1,,b:2", ["a:1", "ftp://b:2"]]:
        with pytest.raises(ValueError, match="host:port"):
            deconflict.Client(wrong)


def test_a_server_that_freezes_is_left(serve):
    first, second = serve(), serve()
    patient, hasty = (deconflict.Client([first.address, second.address]) for _ in range(2))
    assert patient.jobs() == hasty.jobs() == []
    first.child.send_signal(signal.SIGSTOP)
    wait_for(lambda: os.waitpid(first.child.pid, os.WUNTRACED | os.WNOHANG)[0])
    with pytest.raises(deconflict.DeadlineExceeded):
        hasty.solve(TRACKS, **QUICKLY, timeout=0.2)
    assert hasty._link.current == 1
    assert len(patient.solve(TRACKS, **QUICKLY).rows) == 60


def test_a_search_outlasts_a_rolling_restart(serve):
    servers = [serve(), serve()]
    search = deconflict.Client([x.address for x in servers]).search(TRACKS, **ENDLESSLY)
    with ThreadPoolExecutor() as pool:
        result = pool.submit(search.result)
        for server in servers:
            wait_for(lambda server=server: server.metric("rounds_total") > 20)
            server.end()
            server.start()
        wait_for(lambda: servers[0].metric("rounds_total") or result.done())
        search.stop()
        assert result.result().status == "stopped"


def test_a_job_whose_answer_is_lost_is_not_stored_twice(serve, children):
    server = serve()
    proxy = children.enter_context(Proxy(int(server.address.split(":")[1])))
    client = deconflict.Client([f"127.0.0.1:{proxy.port}", server.address])
    direct = deconflict.Client(server.address)
    proxy.stall_at(b"named once", from_client=False)
    with ThreadPoolExecutor() as pool:
        submitted = pool.submit(client.submit, TRACKS, name="named once", **QUICKLY)
        wait_for(lambda: proxy.mode == "stalled")
        proxy.set("cut")
        id = submitted.result().id
    assert [each.id for each in direct.jobs()] == [id]


def test_a_server_that_takes_a_connection_and_says_nothing_is_passed_over(serve):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        addresses = [f"127.0.0.1:{silent.getsockname()[1]}", serve().address]
        assert len(deconflict.Client(addresses).solve(TRACKS, **QUICKLY).rows) == 60
