"""Calls as JSON over HTTP."""

import gzip
import http.client
import json
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import jsonschema
import openapi_spec_validator
import pytest
from google.protobuf import json_format

from calls import ENDLESS, SERVICE, Code, parts, pb, post, refusal, stub
from collector import PARENT, Collector
from processes import HTTP, ROOT, wait_for


def playlist(size, **more):
    return {
        "items": [{"id": f"t{k}", "values": {"artist": f"a{k % 7}"}} for k in range(size)]
    } | more


@pytest.mark.parametrize(("page", "opening"), [("README.md", "curl"), ("docs/api.md", "call")])
def test_the_manuals_curl_lines(serve, page, opening):
    script = re.search(rf"```sh\n({opening}.*?)```", (ROOT / page).read_text(), re.S)[1]
    script = script.replace("127.0.0.1:50051", serve().address)
    printed = subprocess.check_output(["bash", "-ec", script], text=True)
    rows = '"rows":[{"artist": "Queen"},{"artist": "ABBA"},{"artist": "Queen"}]'
    assert (
        printed.count(rows) == printed.count('"rulesMet":true') == (1 if opening == "curl" else 4)
    )


def test_json_is_the_canonical_form_of_the_grpc_answer(serve):
    server = serve()
    request = playlist(
        40,
        rules={"caps": [{"column": "artist", "most": 1, "within": {"positions": 9}}]},
        options={"workLimit": 500},
    )
    native = stub(server).Solve(json_format.ParseDict(request, pb.SolveRequest()))
    for body, headers in [
        (request, {}),
        (gzip.compress(json.dumps(request).encode()), {"Content_Encoding": "gzip"}),
    ]:
        status, answer, _ = post(server, "Solve", body, **headers)
        native.summary.elapsed.FromJsonString(answer["summary"]["elapsed"])
        assert (status, answer) == (200, json_format.MessageToDict(native))


def test_each_mistake_gets_its_status_and_its_cause(serve):
    server = serve("--max-objects=50")
    for status, cause, method, body, headers in [
        (400, "'itms'", "Solve", {"itms": []}, {}),
        (400, "'minGapp'", "Solve", {"attributes": [{"minGapp": 2}]}, {}),
        (400, "options.timeLimit: ", "Solve", {"options": {"timeLimit": "2m"}}, {}),
        (400, "items[1].count: ", "Solve", {"items": [{}, {"count": -1}]}, {}),
        (400, "tables[0].rows[1]: ", "SolveBatch", {"tables": [{"rows": [{}, 3]}]}, {}),
        (400, "line 1", "Solve", b'{"items": [', {}),
        (400, "trailing", "Solve", b"{} {}", {}),
        (400, "OBJECTIVE_NICE", "Solve", {"objective": "OBJECTIVE_NICE"}, {}),
        (400, "items[1].id", "Solve", {"items": [{"id": "a"}, {"id": "a"}]}, {}),
        (400, "not gzip", "Solve", {}, {"Content_Encoding": "gzip"}),
        (400, "over 8 MiB", "Solve", gzip.compress(bytes(99 << 20)), {"Content_Encoding": "gzip"}),
        (400, "milliseconds", "Solve", {}, {"Connect_Timeout_Ms": "soon"}),
        (404, "no job", "GetJob", {"id": "x"}, {}),
        (404, "no such call", "Nothing", {}, {}),
        (405, "POST", "Solve", {}, {"verb": "GET"}),
        (415, "application/json", "Solve", {}, {"Content_Type": "text/plain"}),
        (415, "gRPC", "WatchJob", {}, {}),
        (429, "--max-objects", "Solve", playlist(51), {}),
        (501, "gzip", "Solve", {}, {"Content_Encoding": "br"}),
    ]:
        found, answer, _ = post(server, method, body, **headers)
        assert found == status and cause in answer["message"], answer


def test_tokens_metrics_traces_and_deadlines_are_those_of_grpc(serve, tmp_path):
    (tmp_path / "tokens").write_text("red 0123456789abcdef")
    collector = Collector()
    server = serve("--tokens", tmp_path / "tokens", collector.flag)
    assert post(server, "Solve", b"never read")[1]["code"] == "unauthenticated"
    headers = {"Authorization": "Bearer 0123456789abcdef"} | dict(PARENT)
    endless = playlist(200, options={"workLimit": str(ENDLESS)})
    tries = (
        post(server, "Solve", endless, Connect_Timeout_Ms=ms, **headers)
        for ms in [500, 4000, 30_000]
    )
    assert next(x[1] for x in tries if x[0] != 504)["summary"]["status"] == "STATUS_TIME_LIMIT"
    wait_for(lambda: {"Solve", "search"} <= {name for _, name in collector.spans})
    link = http.client.HTTPConnection(server.address)
    link.request("GET", "/metrics", headers=headers)
    assert b'calls_total{method="Solve",code="Unauthenticated"} 1' in link.getresponse().read()


def test_a_job_is_made_and_paged_through(serve):
    server = serve()
    request = {"problem": playlist(25), "requestId": "r", "name": "n"}
    id = post(server, "CreateJob", request)[1]["job"]["id"]
    assert post(server, "CreateJob", request)[1]["job"]["id"] == id
    assert post(server, "CreateJob", request | {"problem": playlist(3)})[0] == 409
    pages = [post(server, "GetResultPage", {"id": id, "pageSize": 10, "wait": True})[1]]
    while token := pages[-1].get("nextPageToken"):
        pages.append(
            post(server, "GetResultPage", {"id": id, "pageSize": 10, "pageToken": token})[1]
        )
    assert ["summary" in page for page in pages] == [True, False, False]
    assert [x for page in pages for x in page["order"]["ids"]] == post(
        server, "Solve", playlist(25)
    )[1]["order"]
    assert (
        post(server, "GetResultPage", {"id": id, "pageToken": "1.1-10"})[1]["code"]
        == "failed_precondition"
    )
    assert (
        post(server, "GetResultPage", {"id": id, "pageToken": "x"})[1]["code"] == "invalid_argument"
    )


def test_the_openapi_description_is_the_protos(serve):
    server = serve()
    description = json.load(HTTP.open(f"{server.url}/openapi.json"))
    openapi_spec_validator.validate(description)
    unary = [x for x in SERVICE.methods if not x.client_streaming and not x.server_streaming]
    assert list(description["paths"]) == [f"/{SERVICE.full_name}/{x.name}" for x in unary]
    schemas = description["components"]["schemas"]

    def check(message):
        properties = schemas[message.name]["properties"]
        assert list(properties) == [field.json_name for field in message.fields]
        for field in message.fields:
            inner = field.message_type
            is_map = inner and inner.GetOptions().map_entry
            assert (properties[field.json_name].get("type") == "array") == (
                field.is_repeated and not is_map
            )
            if field.enum_type:
                assert schemas[field.enum_type.name]["enum"] == list(field.enum_type.values_by_name)
            elif inner and inner.file == message.file and not is_map:
                check(inner)

    for method in unary:
        check(method.input_type), check(method.output_type)
    request = playlist(
        9,
        rules={"gaps": [{"column": "artist", "span": {"positions": 9}}]},
        options={"timeLimit": "0.05s"},
    )
    for name, value in [
        ("SolveRequest", request),
        ("SolveResponse", post(server, "Solve", request)[1]),
    ]:
        jsonschema.validate(value, description | {"$ref": f"#/components/schemas/{name}"})


def test_a_burst_of_500_calls_from_200_callers_is_answered(serve):
    server = serve("--max-wait=10m", "--max-searches=4")
    request = playlist(80, options={"workLimit": 20})
    with ThreadPoolExecutor(200) as callers:
        assert set(callers.map(lambda _: post(server, "Solve", request)[0], range(500))) == {200}


def test_the_queue_is_bounded_and_honours_deadlines(serve, table):
    server = serve("--max-searches=1", "--max-waiting=1", "--threads=1")
    request = playlist(80, options={"workLimit": 20})
    service = stub(server)

    def in_turn(check):
        """A turn that was given out long ago ends all waiting, so `check` may need a fresh one."""
        running = service.SolveStream(parts(pb.SolveStreamRequest, table, work_limit=ENDLESS))
        next(running)
        try:
            return check(running)
        finally:
            running.cancel()
            wait_for(lambda: post(server, "Solve", request)[0] == 200)

    def one_waits_and_the_next_is_refused(running):
        waiting = service.Solve.future(json_format.ParseDict(request, pb.SolveRequest()))
        wait_for(lambda: server.metric("calls_waiting") or waiting.done())
        status, _, headers = post(server, "Solve", request)
        assert (status, headers["Retry-After"]) == (429, "1")
        running.cancel()
        return not waiting.exception()

    wait_for(lambda: in_turn(one_waits_and_the_next_is_refused))
    wait_for(
        lambda: in_turn(lambda _: post(server, "Solve", request, Connect_Timeout_Ms=100)[0] == 504)
    )
    in_turn(
        lambda _: refusal(
            Code.RESOURCE_EXHAUSTED,
            lambda: service.Solve(pb.SolveRequest(options={"work_limit": 1})),
        )
    )
    assert server.metric("calls_waiting") == 0


def test_an_empty_body_may_be_marked_gzip(serve):
    assert post(serve(), "ListJobs", b"", Content_Encoding="gzip")[:2] == (200, {})
