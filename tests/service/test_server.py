"""The server's port and store on a bad day."""

import gzip
import os
import re
import socket
import subprocess
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

import inputs
from calls import BINARY, Code, channel, jobs, pb, refusal, stub
from processes import ROOT, free_port, wait_for

SERVICE = "/deconflict.v1.OrderingService"


def start_call(server, method, body, length, headers=""):
    """A gRPC-Web call whose body may be incomplete."""
    link = socket.create_connection(server.address.split(":"))
    head = f"POST {SERVICE}/{method} HTTP/1.1\r\nHost: {server.address}\r\n{headers}"
    head += f"Content-Type: application/grpc-web+proto\r\nContent-Length: {length}\r\n\r\n"
    link.sendall(head.encode() + body)
    return link


def status_of(link):
    with link:
        return int(re.search(rb"grpc-status: ?(\d+)", link.recv(1 << 16))[1])


def test_the_readmes_service_example_works_typed_in_one_go(tmp_path):
    script = re.search(
        r"```sh\n(deconflict serve &.*?)```", (ROOT / "README.md").read_text(), re.S
    )[1]
    address = f"127.0.0.1:{free_port()}"
    env = os.environ | {"PATH": f"{BINARY.parent}:{os.environ['PATH']}"}
    env |= {"DECONFLICT_LISTEN": address}
    env |= {"DECONFLICT_DATA_DIR": str(tmp_path)}
    script = script.replace("deconflict serve &", "(sleep 0.5; exec deconflict serve) &")
    script = "trap 'kill $!' EXIT\n" + script.replace("10s", f"100ms --server {address}")
    script = script.replace("--wait", f"--wait --server {address}")
    done = subprocess.run(["bash", "-ec", script], cwd=ROOT, env=env, stdout=subprocess.PIPE)
    assert done.returncode == 0 and len(done.stdout.split()) == 40


def test_out_of_file_descriptors_it_says_so_and_recovers(serve):
    server = serve(program=["bash", "-c", 'ulimit -n 40; exec "$@"', "-", BINARY])
    links = [socket.create_connection(server.address.split(":")) for _ in range(60)]
    wait_for(lambda: "ulimit -n" in server.log.read_text())
    for link in links:
        link.close()
    assert not jobs(server)
    assert server.log.read_text().count("ulimit -n") < 200


def test_messages_that_are_still_arriving_count_as_memory(serve):
    server = serve("--max-memory=4MiB")
    prefix = b"\0" + (4_000_000).to_bytes(4)
    part = bytes(3_000_000)
    with start_call(server, "Solve", prefix + part, 4_000_005):
        wait_for(lambda: server.metric("admitted_bytes") == len(part))
        request = pb.SolveRequest(items=[{"id": "x" * 2_000_000}])
        details = refusal(Code.RESOURCE_EXHAUSTED, lambda: stub(server).Solve(request))
        assert details["ErrorInfo"].metadata["limit"] == "max-memory" and not jobs(server)
    wait_for(lambda: server.metric("admitted_bytes") == 0)
    stalled = start_call(serve("--idle-timeout=200ms"), "Solve", prefix + b"half", 4_000_005)
    assert status_of(stalled) == Code.RESOURCE_EXHAUSTED.value[0]


def test_gzip_is_read_up_to_the_size_of_a_message(serve):
    server = serve()
    request = pb.SolveRequest(items=[{"id": "a" * 1000}])
    assert stub(server).Solve(request, compression=grpc.Compression.Gzip).order == ["a" * 1000]
    packed = gzip.compress(bytes(100 << 20))
    body = b"\1" + len(packed).to_bytes(4) + packed
    link = start_call(server, "Solve", body, len(body), "grpc-encoding: gzip\r\n")
    assert status_of(link) == Code.RESOURCE_EXHAUSTED.value[0]


def test_the_manual_names_the_statuses_that_have_no_reason(serve):
    server = serve()
    codes = []
    for method, message in [("Nothing", b""), ("Solve", bytes(5 << 20)), ("Solve", b"\xff")]:
        with pytest.raises(grpc.RpcError) as caught:
            channel(server).unary_unary(f"{SERVICE}/{method}")(message)
        codes.append(caught.value.code().name)
    manual = (ROOT / "docs/api.md").read_text()
    assert codes == ["UNIMPLEMENTED", "OUT_OF_RANGE", "INTERNAL"]
    assert all(f"`{code}`" in manual for code in [*codes, "DEADLINE_EXCEEDED", "CANCELLED"])


def test_liveness_is_answered_while_the_store_opens(serve, tmp_path):
    # Opening a pipe waits for a writer, which never comes.
    os.mkfifo(tmp_path / "jobs.redb")
    server = serve("--data-dir", tmp_path, ready="checking the job store")
    check = health_pb2_grpc.HealthStub(channel(server)).Check
    assert (now := check(health_pb2.HealthCheckRequest(service="liveness"))).status == now.SERVING
    assert (now := check(health_pb2.HealthCheckRequest())).status == now.NOT_SERVING
    refusal(Code.UNAVAILABLE, lambda: jobs(server))
    assert server.end(15) == 0


def bytes_read(server):
    return int(re.search(r"rchar: (\d+)", Path(f"/proc/{server.child.pid}/io").read_text())[1])


def test_a_crash_or_a_full_disk_costs_no_further_scan_of_the_store(serve, tmp_path):
    server = serve()
    problem = inputs.ads(tmp_path, 100)
    for _ in range(24):
        header = pb.Header(rows=problem.size, options={"work_limit": 0})
        ids = pb.Chunk(ids=[f"{row:{20_000}}" for row in range(problem.size)])
        parts = [{"header": header}, {"chunk": ids}, {"commit": {"chunks": 1}}]
        id = stub(server).SubmitJob(pb.SubmitJobRequest(**part) for part in parts).job.id
    wait_for(lambda: {each.state for each in jobs(server)} == {pb.JOB_STATE_DONE})
    server.end(15)
    server.start()
    after_a_stop = bytes_read(server)
    stub(server).DeleteJob(pb.DeleteJobRequest(id=id))
    server.end()
    size = (tmp_path / server.name / "jobs.redb").stat().st_size
    server.command[:0] = ["bash", "-c", f"trap '' XFSZ; ulimit -f {size >> 10}; exec \"$@\"", "-"]
    server.start()
    assert bytes_read(server) < 1.1 * after_a_stop
    with pytest.raises(grpc.RpcError, match="disk is full"):
        while True:
            stub(server).SubmitJob(pb.SubmitJobRequest(**part) for part in parts)
    before = bytes_read(server)
    assert jobs(server) and bytes_read(server) - before < 20 << 20
