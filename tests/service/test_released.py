"""What the last release offered and stored still works."""

import json
import subprocess
import tarfile

import pytest

import freeze
from calls import BINARY, jobs, pb, stub
from freeze import RELEASED
from processes import ROOT, Nats


def test_the_proto_keeps_what_was_released():
    subprocess.run(["buf", "breaking", "--against", RELEASED / "proto.binpb"], cwd=ROOT, check=True)


def test_the_flags_and_json_keys_keep_what_was_released(tmp_path):
    released = set((RELEASED / "surface.txt").read_text().splitlines())
    assert len(released) > 300 and released - freeze.surface(BINARY, tmp_path) == set()


@pytest.mark.parametrize("format", [1, 2])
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

    stored, done = json.loads((tmp_path / "answer.json").read_text()), result("done")
    assert all(done[key] == stored[key] for key in stored.keys() - {"explanation"})
    # A retry is known by the hash of its encoding, so the bytes must be the same as they were.
    freeze.write_files(tmp_path)
    assert freeze.submit(BINARY, tmp_path, server, format, "done", 3000) == ids["done"]
    stub(server).StopJob(pb.StopJobRequest(id=ids["running"]))
    stopped = result("running")
    assert len(stopped["order"]) + len(stopped.get("unplaced", [])) == 45
    assert stopped["work_done"] > 0 and stopped["status"] == "stopped"
