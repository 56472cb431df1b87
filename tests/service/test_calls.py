"""Solve, SolveStream and Evaluate."""

import math
import queue
import subprocess

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from calls import ENDLESS, Code, answer, assert_true_cost, channel, parts, pb, refusal, stub
from processes import wait_for

Part = pb.SolveStreamRequest


def held_open(messages):
    """A request stream that stays open, and the queue that feeds it."""
    feed = queue.Queue()
    for message in messages:
        feed.put(message)
    return iter(feed.get, None), feed


def test_solve_takes_every_rule(serve):
    items = [
        pb.Item(id="a", values={"artist": "Ann; Bo"}, count=2),
        pb.Item(id="b", values={"artist": "bo"}),
        pb.Item(id="c", values={"artist": "unknown"}),
        pb.Item(id="d", values={"artist": "Unknown"}),
    ]
    request = pb.SolveRequest(
        items=items,
        attributes=[pb.Attribute(name="artist", separator=";", blanks=["Unknown"], min_gap=2)],
        pairs=[pb.Pair(first="c", second="d", penalty=4)],
        pins=[pb.Pin(id="d", position=2)],
        history=[pb.Item(values={"artist": "Ann"})],
    )
    response = stub(serve()).Solve(request)
    assert response.order == ["b", "d", "a", "c", "a"]
    assert response.summary.explanation.cost == pytest.approx(1 / 3 + 1 / 5 + 1 / 2 + 1 / 4 + 1 + 2)


def test_a_stream_gives_progress_then_an_order_that_evaluates_alike(serve, table):
    service = stub(serve())

    def with_progress():
        """A search that ends before the server gets to report on it has none."""
        events = list(service.SolveStream(parts(Part, table, work_limit=3000)))
        return events[0].HasField("progress") and events

    order, summary = answer(wait_for(with_progress))
    assert summary.status == pb.STATUS_WORK_LIMIT
    assert_true_cost(table, order, summary)
    *upload, commit = parts(pb.EvaluateRequest, table)
    upload.append(pb.EvaluateRequest(chunk=pb.Chunk(sequence=commit.commit.chunks, order=order)))
    commit.commit.chunks += 1
    assert service.Evaluate(iter([*upload, commit])).explanation == summary.explanation


def test_a_stop_brings_the_best_order_so_far(serve, table):
    service = stub(serve())
    requests, feed = held_open(parts(Part, table, work_limit=ENDLESS))
    events = service.SolveStream(requests)
    next(events)
    feed.put(Part(stop={}))
    assert answer(events)[1].status == pb.STATUS_STOPPED
    feed.put(None)


def test_a_deadline_brings_the_best_order_so_far(serve, table):
    def within(seconds):
        try:
            return answer(
                service.SolveStream(parts(Part, table, work_limit=ENDLESS), timeout=seconds)
            )
        except grpc.RpcError as error:
            assert error.code() in (Code.DEADLINE_EXCEEDED, Code.CANCELLED)

    # A busy machine may miss any one deadline, but a server that ignored them would miss all.
    service = stub(serve())
    order, summary = next(filter(None, map(within, [1, 2, 4, 8, 16, 32])))
    assert summary.status == pb.STATUS_TIME_LIMIT
    assert_true_cost(table, order, summary)


def test_hanging_up_ends_the_search(serve, table):
    server = serve()
    events = stub(server).SolveStream(parts(Part, table, work_limit=ENDLESS))
    next(events)
    wait_for(lambda: server.metric("admitted_bytes") > 0)
    events.cancel()
    wait_for(lambda: server.metric("admitted_bytes") == 0)


def violated_field(call):
    details = refusal(Code.INVALID_ARGUMENT, call)
    assert details["ErrorInfo"].reason == "INVALID_INPUT"
    return details["BadRequest"].field_violations[0].field


def test_a_bad_request_names_its_field(serve):
    service = stub(serve())
    items = [{"id": id, "values": {"kind": "x"}} for id in "ab"]
    penalties = [math.nan, math.inf, -1]
    for field, request in [
        *[
            ("attributes[0].penalty", {"attributes": [{"name": "kind", "penalty": p}]})
            for p in penalties
        ],
        ("attributes[0].name", {"attributes": [{"name": "knid"}]}),
        ("items[2].id", {"items": items * 2}),
        ("pairs[0].second", {"pairs": [{"first": "a", "second": "z" * 100_000}]}),
        ("start", {"start": ["a", "a"]}),
        ("pins", {"pins": [{"id": "a", "position": 3}]}),
        ("options.seed", {"options": {"seed": 2**60}}),
    ]:
        message = pb.SolveRequest(**{"items": items} | request)
        assert violated_field(lambda message=message: service.Solve(message)) == field


def test_a_bad_upload_is_never_solved_in_part(serve, table):
    service = stub(serve())
    header, first, second, third, commit = parts(Part, table)
    ragged = Part(chunk={"pairs": {"first": [0, 1], "second": [1]}})
    outside = Part(chunk={"pairs": {"first": [0], "second": [table.size]}})
    for field, messages in [
        ("commit", [header, first, second, third]),
        ("commit.chunks", [header, first, second, commit]),
        ("chunks[1].sequence", [header, first, third, second, commit]),
        ("part", [first, header]),
        ("part", [header, header]),
        ("chunks[0].pairs.second", [header, ragged, Part(commit={"chunks": 1})]),
        ("pairs[0]", [header, outside, Part(commit={"chunks": 1})]),
    ]:
        events = service.SolveStream(iter(messages))
        assert violated_field(lambda events=events: next(events)) == field


def test_health_and_both_kinds_of_reflection(serve):
    server = serve()
    health = health_pb2_grpc.HealthStub(channel(server)).Check(health_pb2.HealthCheckRequest())
    assert health.status == health.SERVING
    name = "deconflict.v1.OrderingService"
    assert name in ProtoReflectionDescriptorDatabase(channel(server)).get_services()
    buf = [
        "buf",
        "curl",
        "--protocol=grpc",
        "--http2-prior-knowledge",
        "--reflect-protocol=grpc-v1",
    ]
    call = ["-d", '{"items": [{"id": "only"}]}', f"{server.url}/{name}/Solve"]
    assert '"only"' in subprocess.check_output([*buf, *call], text=True)


def test_each_limit_refuses_and_says_whether_waiting_helps(serve, table):
    def limit(call):
        details = refusal(Code.RESOURCE_EXHAUSTED, call)
        return details["ErrorInfo"].metadata["limit"], "RetryInfo" in details

    def streaming(messages):
        requests, feed = held_open(messages)
        try:
            return limit(lambda: list(service.SolveStream(requests)))
        finally:
            feed.put(None)

    flags = "--max-objects=100000 --max-pairs=3000 --max-memory=4MiB --max-time-limit=10m"
    server = serve(*flags.split(), "--max-queue=1", "--max-running=1")
    service = stub(server)
    assert streaming([Part(header={"rows": 4_000_000_000})]) == ("max-objects", False)
    assert streaming([Part(header={"rows": 99_000})]) == ("max-memory", False)
    assert streaming([Part(header={"rows": 99}), Part(chunk={"matrix": [1] * 3001})]) == (
        "max-pairs",
        False,
    )
    assert streaming([Part(header={"options": {"time_limit": {"seconds": 601}}})]) == (
        "max-time-limit",
        False,
    )
    copies = [Part(header={"rows": 1}), Part(chunk={"counts": [10**9]}), Part(commit={"chunks": 1})]
    assert streaming(copies) == ("max-objects", False)

    def submit():
        return service.SubmitJob(parts(pb.SubmitJobRequest, table, work_limit=ENDLESS)).job.id

    submit()
    wait_for(lambda: server.metric("jobs_running"))
    submit()
    assert limit(submit) == ("max-queue", True)

    # This server has no other call that its timeout could end.
    service = stub(serve("--idle-timeout=50ms"))
    assert streaming([Part(header={"rows": 1})]) == ("idle-timeout", True)

    for flag in ["max-streams", "max-searches"]:
        service = stub(serve(f"--{flag}=1", "--threads=1"))
        running = service.SolveStream(parts(Part, table, work_limit=ENDLESS))
        next(running)
        assert streaming([Part(header={})]) == (flag, True)
    assert service.Solve(pb.SolveRequest(items=[{"id": "small"}])).order == ["small"]
