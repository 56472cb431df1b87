"""Routine care without a restart: new secrets, and backups."""

import json
import signal
import socket
import subprocess
import threading
from datetime import UTC, datetime

import pytest
import trustme

from calls import (
    BINARY,
    ENDLESS,
    Code,
    Tenant,
    answer,
    checkpointed,
    finished,
    job,
    jobs,
    parts,
    pb,
    refusal,
    result,
    stop,
    stub,
    submit,
)
from processes import Nats, wait_for

OLD = "old-0123456789abcdef"
NEW = "new-0123456789abcdef"


def reload(server, line):
    before = server.log.read_text().count(line)
    server.child.send_signal(signal.SIGHUP)
    wait_for(lambda: server.log.read_text().count(line) > before or not server.is_alive())
    assert server.is_alive()


def test_sighup_reloads_the_tokens_and_keeps_the_old_if_the_new_are_bad(serve, table, tmp_path):
    tokens = tmp_path / "tokens"
    tokens.write_text(f"red {OLD}\n")
    server = serve("--tokens", tokens, token=NEW)
    id = submit(Tenant(server, OLD), table, work_limit=ENDLESS)
    tokens.write_text(f"red {NEW}\n")
    reload(server, "the tokens are reloaded")
    refusal(Code.UNAUTHENTICATED, lambda: jobs(Tenant(server, OLD)))
    for spoil in [lambda: tokens.write_text(""), lambda: tokens.write_text(OLD), tokens.unlink]:
        spoil()
        reload(server, "keeping the old ones")
        refusal(Code.UNAUTHENTICATED, lambda: jobs(server))
        assert wait_for(lambda: job(Tenant(server, NEW), id).attempts) == 1
    wait_for(lambda: server.metric('reload_failed{what="tokens"}') == 1)
    assert "0123456789" not in server.log.read_text()


def test_sighup_reloads_the_certificates_and_keeps_the_old_if_the_new_are_bad(serve, cli, tmp_path):
    authorities = {name: trustme.CA() for name in ["old", "new"]}
    for name, authority in authorities.items():
        authority.cert_pem.write_to_path(tmp_path / name)

    def issue(name, **dates):
        issued = authorities[name].issue_cert("127.0.0.1", **dates)
        issued.cert_chain_pems[0].write_to_path(tmp_path / "cert")
        return issued.private_key_pem

    def is_trusted(name, status):
        cli("jobs", f"--server=https://{server.address}", f"--ca={name}", status=status)

    issue("old").write_to_path(tmp_path / "key")
    server = serve("--tls-cert", tmp_path / "cert", "--tls-key", tmp_path / "key")
    issue("new", not_after=datetime(2001, 1, 1, tzinfo=UTC)).write_to_path(tmp_path / "key")
    reload(server, "the certificate has expired")
    (tmp_path / "cert").write_text("junk")
    reload(server, "cert: it is not usable: it holds no certificate")
    key = issue("new")
    reload(server, "keeping the old ones")
    is_trusted("old", 0)
    key.write_to_path(tmp_path / "key")
    reload(server, "the certificates are reloaded")
    is_trusted("new", 0)
    is_trusted("old", 1)


def test_sighup_does_not_end_a_server_without_secrets(serve):
    reload(serve(), "no tokens or certificates")


def test_a_backup_of_a_busy_store_restores_whole(serve, cli, table, tmp_path):
    server = serve("--checkpoint-interval=1ms", "--threads=1")
    store = ["--data-dir", tmp_path / server.name]
    done = submit(server, table, work_limit=500)
    answered = finished(server, done)
    running = submit(server, table, work_limit=ENDLESS)
    saved = checkpointed(server, running)[1].explanation.cost
    acknowledged = [done, running]
    is_copied = threading.Event()

    def keep_submitting():
        while not is_copied.is_set() and len(acknowledged) < 200:
            acknowledged.append(submit(server, table, work_limit=0))

    submitter = threading.Thread(target=keep_submitting)
    submitter.start()
    wait_for(lambda: len(acknowledged) > 5)
    before = set(acknowledged)
    (tmp_path / "restored").mkdir()
    try:
        assert "copied" in cli("backup", *store, "restored/jobs.redb").stderr
    finally:
        is_copied.set()
        submitter.join()
    assert job(server, running).attempts == 1

    restored = serve("--data-dir", tmp_path / "restored", "--threads=1")
    ids = {each.id for each in jobs(restored)}
    assert before <= ids <= set(acknowledged) and result(restored, done) == answered
    for id in ids - {running}:
        assert len(finished(restored, id)[0]) == table.size
    assert checkpointed(restored, running)[1].explanation.cost <= saved


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_a_backup_needs_no_server_and_can_go_down_a_pipe(serve, table, tmp_path, ending):
    server = serve()
    id = submit(server, table, work_limit=100)
    answered = finished(server, id)
    server.end(ending)
    folder = tmp_path / server.name
    before = {path: path.read_bytes() for path in folder.iterdir()}
    (tmp_path / "jobs.redb").write_bytes(
        subprocess.check_output([BINARY, "backup", "--data-dir", folder, "-"])
    )
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    assert result(serve("--data-dir", tmp_path), id) == answered


def test_a_backup_replaces_nothing_and_copies_no_damage(serve, cli, table, tmp_path):
    server = serve()
    finished(server, submit(server, table, name="a marker", work_limit=0))
    original = tmp_path / server.name / "jobs.redb"
    assert "replaces nothing" in cli("backup", "--data-dir", server.name, original, status=2).stderr
    assert "no job store" in cli("backup", "--data-dir=.", "copy", status=1).stderr
    assert "cannot write" in cli("backup", "--data-dir", server.name, "no/copy", status=1).stderr
    server.end(signal.SIGTERM)
    for damaged in [b"", b"text", original.read_bytes().replace(b"a marker", b"a mirker")]:
        (tmp_path / "jobs.redb").write_bytes(damaged)
        assert "damaged" in cli("backup", "--data-dir=.", "copy", status=1).stderr
    assert not (tmp_path / "copy").exists() and not list(tmp_path.glob(".backup*"))


class Snapshots:
    """What `nats stream backup` and `nats stream restore` ask of a server."""

    def __init__(self, nats):
        self.link = socket.create_connection(("127.0.0.1", nats.port), timeout=120)
        self.link.sendall(b"CONNECT {}\r\nSUB reply 1\r\nSUB chunks 2\r\n")
        self.lines = self.link.makefile("rb")

    def publish(self, subject, body, reply=""):
        self.link.sendall(f"PUB {subject} {reply} {len(body)}\r\n".encode() + body + b"\r\n")

    def receive(self):
        line = next(line for line in self.lines if line.startswith((b"MSG", b"HMSG")))
        _, _, _, *reply, length = line.decode().split()
        body = self.lines.read(int(length) + 2)[:-2]
        if reply:
            self.publish(reply[0], b"")
        return body

    def request(self, subject, body):
        self.publish(subject, body, "reply")
        return self.receive()

    def take(self, stream):
        asked = json.dumps({"deliver_subject": "chunks"}).encode()
        about = json.loads(self.request(f"$JS.API.STREAM.SNAPSHOT.{stream}", asked))
        return {key: about[key] for key in ["config", "state"]}, list(iter(self.receive, b""))

    def restore(self, about, chunks):
        subject = f"$JS.API.STREAM.RESTORE.{about['config']['name']}"
        target = json.loads(self.request(subject, json.dumps(about).encode()))["deliver_subject"]
        replies = [self.request(target, chunk) for chunk in [*chunks, b""]]
        assert "error" not in json.loads(replies[-1])


def test_snapshots_of_a_running_clusters_records_and_then_blobs_restore_it(
    nats, join, table, children, tmp_path
):
    (node,) = join(nats.url, 1, "--max-running=1", "--nats-max-bytes=100MiB")
    done = submit(node, table, work_limit=500)
    answered = finished(node, done)
    running = submit(node, table, work_limit=ENDLESS)
    search = {"work_limit": 300, "partitions": 1}
    queued = submit(node, table, **search)
    wait_for(lambda: checkpointed(node, running)[1].work_done)
    snapshots = Snapshots(nats)
    records = snapshots.take("KV_deconflict-records")
    # The checkpoint that those records name is replaced before the blobs are copied.
    for _ in range(2):
        saved = checkpointed(node, running)[1].work_done
        wait_for(lambda saved=saved: checkpointed(node, running)[1].work_done > saved)
    blobs = snapshots.take("OBJ_deconflict-blobs")
    node.end()

    fresh = children.enter_context(Nats(tmp_path))
    for snapshot in [records, blobs]:
        Snapshots(fresh).restore(*snapshot)
    (heir,) = join(fresh.url, 1)
    assert result(heir, done) == answered
    unbroken = answer(stub(heir).SolveStream(parts(pb.SolveStreamRequest, table, **search)))
    assert finished(heir, queued)[0] == unbroken[0]
    wait_for(lambda: "checkpoint is missing" in heir.log.read_text())
    assert stop(heir, running).state == pb.JOB_STATE_DONE
