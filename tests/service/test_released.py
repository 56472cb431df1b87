"""What the releases offered and stored still works."""

import json
import signal
import subprocess
import tarfile

import grpc
import pytest

import freeze
from calls import (
    BINARY,
    ENDLESS,
    TOKENS,
    Tenant,
    checkpointed,
    finished,
    job,
    jobs,
    pb,
    refusal,
    stop,
    stub,
    submit,
    tokens_flags,
)
from freeze import RELEASED
from processes import ROOT, Nats, run_json, wait_for

# Each release's commit, and the newest store format that it knows.
RELEASES = {"4d7a4e8": 1, "f06f866": 2}


def test_the_proto_keeps_what_was_released():
    subprocess.run(["buf", "breaking", "--against", RELEASED / "proto.binpb"], cwd=ROOT, check=True)


def test_the_flags_json_keys_and_python_names_keep_what_was_released(tmp_path):
    released = set((RELEASED / "surface.txt").read_text().splitlines())
    assert len(released) > 800 and released - freeze.surface(BINARY, tmp_path) == set()


@pytest.mark.parametrize("format", freeze.PROBLEMS)
@pytest.mark.parametrize("kind", ["embedded", "jetstream"])
def test_a_store_opens_whole_and_a_retry_finds_its_job(
    serve, cli, children, tmp_path, kind, format
):
    with tarfile.open(RELEASED / f"{kind}-{format}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    place = ["--data-dir", tmp_path / "store"]
    if kind == "jetstream":
        place = ["--nats", children.enter_context(Nats(tmp_path, "-sd", tmp_path / "store")).url]
    server = serve(*place, "--job-ttl=36500d", "--threads=1").wait_until_ready()
    ids = {each.name: each.id for each in jobs(server)}
    assert list(ids) == ["running", "done"]

    def result(name):
        return json.loads(cli("result", ids[name], "--json", "--server", server.url).stdout)

    stored = json.loads((tmp_path / "answer.json").read_text())
    done = result("done")
    assert all(done[key] == stored[key] for key in stored.keys() - {"explanation"})
    # A retry is known by the hash of its encoding, so the bytes must be the same as they were.
    freeze.write_files(tmp_path)
    assert freeze.submit(BINARY, tmp_path, server, format, "done", 3000) == ids["done"]
    stop(server, ids["running"])
    stopped = result("running")
    assert len(stopped["order"]) + len(stopped.get("unplaced", [])) == 45
    assert stopped["work_done"] > 0 and stopped["status"] == "stopped"


@pytest.mark.parametrize("format", freeze.PROBLEMS)
def test_a_releases_store_is_backed_up_whole(serve, cli, tmp_path, format):
    with tarfile.open(RELEASED / f"embedded-{format}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    cli("backup", "--data-dir=store", "jobs.redb")
    server = serve("--data-dir", tmp_path, "--job-ttl=36500d", "--threads=1")
    assert [each.name for each in jobs(server)] == ["running", "done"]
    assert all(checkpointed(server, each.id)[0] for each in jobs(server))


def released_binary(release):
    binary = ROOT / f"target/tools/bin/deconflict-{release}"
    if not binary.exists():
        pytest.skip("scripts/test.sh builds the releases, if the checkout has their history")
    return binary


@pytest.mark.parametrize("release", RELEASES)
def test_a_rolling_upgrade(nats, join, cli, tmp_path, release):
    old_binary = released_binary(release)
    known = RELEASES[release]
    newest = max(freeze.PROBLEMS)
    freeze.write_files(tmp_path)

    def submit(binary, node, format, name, work):
        return freeze.submit(binary, tmp_path, node, format, name, work)

    def order(binary, node, id):
        """With the rows that a log leaves out."""
        result = run_json(binary, "result", id, "--wait", "--server", node.url)
        return result["order"] + result.get("unplaced", [])

    (old,) = join(nats.url, 1, program=[old_binary])
    begun = submit(old_binary, old, known, "begun", ENDLESS)
    saved = checkpointed(old, begun)[1].work_done
    (new,) = join(nats.url, 1, "--max-running=1")
    ruled = submit(BINARY, new, newest, "ruled", ENDLESS)
    checkpointed(new, ruled)
    waiting = submit(BINARY, new, newest, "waiting", 100)
    # Only the old node is free, and it must read what the new one stored.
    basic = submit(BINARY, new, known, "basic", 100)
    assert order(old_binary, old, basic) == order(BINARY, new, basic)
    assert job(new, basic).nodes == job(new, begun).nodes == [old.name]
    assert job(new, waiting).state == pb.JOB_STATE_QUEUED

    assert new.end(signal.SIGTERM) == 0
    assert len(order(old_binary, old, submit(old_binary, old, known, "alone", 100))) == 45
    assert {each.name for each in jobs(old)} == {"begun", "basic", "alone"}
    (new,) = join(nats.url, 1)
    assert old.end(signal.SIGTERM) == 0
    wait_for(
        lambda: (
            checkpointed(new, begun)[1].work_done > saved and job(new, begun).nodes == [new.name]
        )
    )
    for id in [begun, ruled]:
        stop(new, id)
    assert len(order(BINARY, new, begun)) == 45
    for id in [ruled, waiting]:
        assert finished(new, id)[1].explanation.HasField("fill")
        assert id not in old.log.read_text()


def test_a_job_of_format_3_passes_between_this_release_and_the_last(nats, join, cli, tmp_path):
    old_binary = released_binary("f06f866")
    freeze.write_files(tmp_path)

    def submit(binary, node, name, work):
        return freeze.submit(binary, tmp_path, node, 3, name, work)

    # The old release takes it for a job of format 2.
    (old,) = join(nats.url, 1, program=[old_binary])
    begun = submit(old_binary, old, "begun", ENDLESS)
    saved = checkpointed(old, begun)[1].work_done
    assert old.end(signal.SIGTERM) == 0
    (new,) = join(nats.url, 1)
    assert submit(BINARY, new, "begun", ENDLESS) == begun
    wait_for(lambda: checkpointed(new, begun)[1].work_done > saved)
    first = submit(BINARY, new, "twice", 100)
    finished(new, first)
    assert new.end(signal.SIGTERM) == 0

    (old,) = join(nats.url, 1, program=[old_binary])
    stop(old, begun)
    assert finished(old, begun)[1].explanation.HasField("fill")
    second = submit(old_binary, old, "twice", 100)
    (new,) = join(nats.url, 1)
    assert submit(BINARY, new, "twice", 100) == first != second
    for id in [first, second, begun]:
        cli("delete", id, "--server", new.url)
    assert not jobs(new)


def test_the_last_release_does_not_see_files_that_it_would_read_otherwise(nats, join, cli, save):
    save({"plain.csv": "id,k / a,x", "sections.csv": "id,k / a,x / id,k / b,x", "bare.csv": "a,x"})
    (new,) = join(nats.url, 1)
    for words in ["plain.csv --by=k", "sections.csv --by=k", "bare.csv --by=2 --header=no"]:
        cli(
            "submit", *words.split(), "--keep-rows", "--name", words.split()[0], "--server", new.url
        )
    (old,) = join(nats.url, 1, program=[released_binary("f06f866")])
    assert [each.name for each in jobs(old)] == ["plain.csv"] and len(jobs(new)) == 3


def test_a_later_releases_job_is_listed_but_neither_run_nor_changed(nats, join, cli, tmp_path):
    def field(number, data):
        return bytes([number << 3 | 2, len(data)]) + data

    (node,) = join(nats.url, 1, "--job-ttl=1s")
    id = "a" * 24
    later = pb.Job(id=id, state=pb.JOB_STATE_QUEUED)
    record = field(1, later.SerializeToString()) + field(3, b"0" * 32 + b"v3")
    nats.request(f"$KV.deconflict-records.job3.{id}", record + field(14, b"teleport"))
    nats.request(f"deconflict.jobs-v3.teleport.{id}", id.encode())
    # A job that has expired shows that the node has taken from its queues, and swept its store.
    freeze.write_files(tmp_path)
    freeze.submit(BINARY, tmp_path, node, 3, "known", 100)
    wait_for(lambda: [each.id for each in jobs(node)] == [id])

    for call in [
        lambda: stop(node, id),
        lambda: list(stub(node).GetResult(pb.GetResultRequest(id=id))),
    ]:
        details = refusal(grpc.StatusCode.FAILED_PRECONDITION, call)
        assert details["ErrorInfo"].reason == "NEWER_RELEASE_NEEDED"
    assert job(node, id) == later
    wait_for(lambda: nats.streams()["deconflict-jobs-v3"]["state"]["messages"] == 1)
    cli("delete", id, "--server", node.url)
    wait_for(lambda: nats.streams()["deconflict-jobs-v3"]["state"]["messages"] == 0)


def test_the_last_release_and_this_share_two_tenants_jobs(nats, join, cli, table, tmp_path):
    flags = [*tokens_flags(tmp_path), "--max-running=1"]
    own = {"token": TOKENS["red"]}
    (old,) = join(nats.url, 1, *flags, program=[released_binary("f06f866")], **own)
    red = Tenant(old, TOKENS["red"])
    on_old = submit(red, table, work_limit=ENDLESS)
    checkpointed(red, on_old)
    (new,) = join(nats.url, 1, *flags, **own)
    blue = Tenant(new, TOKENS["blue"])
    on_new = submit(red, table, work_limit=ENDLESS)
    checkpointed(red, on_new)
    backlog = [submit(red, table, work_limit=100, name="backlog") for _ in range(4)]
    out_of_turn = submit(blue, table, work_limit=ENDLESS)
    ranked = submit(blue, table, work_limit=100, priority=-1)

    # The new node passes over what the old one stored, and the old one then takes all of that.
    stop(red, on_new)
    assert wait_for(lambda: job(blue, out_of_turn).nodes) == [new.name]
    stop(red, on_old)
    for id in backlog:
        finished(red, id)
        seen = job(Tenant(new, TOKENS["red"]), id)
        assert (seen.nodes, seen.attempts) == ([old.name], 1)
    assert job(blue, ranked).state == pb.JOB_STATE_QUEUED
    assert stop(blue, out_of_turn).attempts == 1
    finished(blue, ranked)

    assert len(cli("jobs", "--name=backlog", "--server", old.url, **own).stdout.splitlines()) == 4
    words = [table.path, *table.flags, "--job-priority=1", "--server", old.url]
    assert "knows no --job-priority" in cli("submit", *words, **own).stderr
