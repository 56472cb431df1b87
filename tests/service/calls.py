"""Short ways to call a server with the generated Python client."""

import csv
import http.client
import json
import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from urllib.request import Request

import grpc
import pytest
from google.rpc import error_details_pb2
from grpc_status import rpc_status

from processes import HTTP, ROOT, Server, wait_for
from stubs import pb, services, upload

BINARY = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "debug/deconflict"
Code = grpc.StatusCode
ENDLESS = 2**40
TOKENS = {name: f"{name}-0123456789abcdef" for name in ["red", "blue", "green"]}
SERVICE = pb.DESCRIPTOR.services_by_name["OrderingService"]


def dicts(text):
    return list(csv.DictReader(text.splitlines()))


def post(server, method, body, verb="POST", **headers):
    """The status, the answer and its headers."""
    link = http.client.HTTPConnection(server.address)
    headers = {"Content-Type": "application/json"} | {
        k.replace("_", "-"): v for k, v in headers.items()
    }
    body = body if isinstance(body, bytes) else json.dumps(body)
    link.request(verb, f"/{SERVICE.full_name}/{method}", body, headers)
    response = link.getresponse()
    return response.status, json.load(response), response.headers


def page_call(server, method, body):
    """The answer to one of the dashboard's own calls."""
    url = f"{server.url}/deconflict.internal.v1.PageService/{method}"
    request = Request(url, json.dumps(body).encode(), {"Content-Type": "application/json"})
    return json.load(HTTP.open(request))


@dataclass
class Tenant:
    """Stands in for a server, whose calls then carry the token."""

    server: Server
    token: str


def tokens_flags(folder):
    """Writes the file of `TOKENS`, and gives the flags that have a server read it."""
    (folder / "tokens").write_text("".join(f"{name} {token}\n" for name, token in TOKENS.items()))
    return ["--tokens", folder / "tokens"]


def channel(server):
    options = [("grpc.max_reconnect_backoff_ms", 100), ("grpc.use_local_subchannel_pool", 1)]
    return grpc.insecure_channel(server.address, options)


def stub(server):
    if not isinstance(server, Tenant):
        return services.OrderingServiceStub(channel(server))
    metadata = [("authorization", f"Bearer {server.token}")]
    calls = {}
    for name, call in vars(stub(server.server)).items():
        calls[name] = partial(call, metadata=metadata)
        if hasattr(call, "future"):
            calls[name].future = partial(call.future, metadata=metadata)
    return SimpleNamespace(**calls)


def parts(request, problem, request_id="", name="", priority=0, **options):
    attributes = [pb.Attribute(name=str(p), penalty=p) for p, _ in problem.columns]
    header = pb.Header(
        rows=problem.size,
        attributes=attributes,
        options=options,
        request_id=request_id,
        name=name,
        priority=priority,
    )
    return upload(request, header, [values.tolist() for _, values in problem.columns])


def submit(server, problem, **settings):
    return stub(server).SubmitJob(parts(pb.SubmitJobRequest, problem, **settings)).job.id


def job(server, id):
    return stub(server).GetJob(pb.GetJobRequest(id=id)).job


def stop(server, id):
    return stub(server).StopJob(pb.StopJobRequest(id=id)).job


def delete(server, id):
    stub(server).DeleteJob(pb.DeleteJobRequest(id=id))


def jobs(server):
    return stub(server).ListJobs(pb.ListJobsRequest(page_size=500)).jobs


def answer(events):
    events = list(events)
    assert events[-1].HasField("summary")
    return [row for event in events for row in event.order.rows], events[-1].summary


def result(server, id):
    return answer(stub(server).GetResult(pb.GetResultRequest(id=id)))


def unless_away(call):
    try:
        return call()
    except grpc.RpcError as error:
        assert error.code() in (Code.UNAVAILABLE, Code.FAILED_PRECONDITION), error
        return None


def finished(server, id):
    wait_for(lambda: unless_away(lambda: job(server, id).state >= pb.JOB_STATE_DONE), 240)
    return wait_for(lambda: unless_away(lambda: result(server, id)))


def checkpointed(server, id):
    """The best order so far, once there is one."""
    return wait_for(lambda: unless_away(lambda: result(server, id)))


def refusal(code, call):
    """The details of the error that `call` must raise, by their type's name."""
    with pytest.raises(grpc.RpcError) as caught:
        call()
    assert caught.value.code() == code, caught.value
    details = {}
    for packed in rpc_status.from_call(caught.value).details:
        name = packed.TypeName().split(".")[-1]
        details[name] = getattr(error_details_pb2, name).FromString(packed.value)
    return details


def assert_true_cost(problem, order, summary):
    assert summary.explanation.cost == pytest.approx(problem.cost(order), rel=1e-9)
