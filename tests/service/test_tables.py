"""SolveTable, alone, in batches and in jobs; and `strict` through every way in."""

import asyncio
import json
import urllib.request

import pytest
from google.protobuf import json_format

import deconflict
from calls import SERVICE, Code, pb, post, refusal, stub
from processes import HTTP

TRACKS = [
    {"id": "q1", "artist": "Queen"},
    {"id": "q2", "artist": "Queen"},
    {"id": "a", "artist": "ABBA"},
]
APART = {"rows": TRACKS, "rules": {"min_gap": {"artist": 2}}}
HOPELESS = {"rows": TRACKS, "rules": {"min_gap": {"artist": 3}}}
SPOTS = [{"id": id, "length": 30, "start": "mine"} for id in "abc"]
ONE_BREAK = {
    "id": "id",
    "duration": "length",
    "breaks": [{"id": "B1", "start": "6:00", "length": 60}],
}


def message(kind, fields):
    return json_format.ParseDict(fields, kind())


def with_rules(table, **rules):
    return table | {"rules": table["rules"] | rules}


def artists(answer):
    return [row["artist"] for row in answer["rows"]]


def test_a_cell_that_no_rule_reads_comes_back_untouched(serve):
    server = serve()
    odd = '"z":9007199254740993,"y":1.0,"x":1e400,"w":" é\\n","json":{"b":[null,true],"a":{}}'
    body = f'{{"rows":[{{"k":1,{odd}}},{{"k":1}},{{"k":[2,3]}}],"rules":{{"by":"k"}}}}'
    url = f"{server.url}/{SERVICE.full_name}/SolveTable"
    request = urllib.request.Request(url, body.encode(), {"Content-Type": "application/json"})
    assert f'{{"k":1,{odd}}}' in HTTP.open(request).read().decode()
    rows = [{"k": "a", "n": 0.1, "big": 1e300, "deep": {"list": [1, None, " x "]}}]
    request = message(pb.SolveTableRequest, {"rows": rows, "rules": {"by": "k"}})
    assert stub(server).SolveTable(request).rows == request.rows


def test_a_log_has_its_breaks_and_reasons_and_can_be_gone_on_from(serve):
    server = serve()
    log = post(server, "SolveTable", {"rows": SPOTS, "rules": ONE_BREAK})[1]
    assert [(row["break"], row["start"], row["start_2"]) for row in log["rows"]] == [
        ("B1", "mine", "6:00:00"),
        ("B1", "mine", "6:00:30"),
    ]
    assert [row["id"] for row in log["rows"]] == [SPOTS[row]["id"] for row in log["order"]]
    assert "too full" in log["leftOut"][0]["reason"] and log["summary"]["rulesMet"] is True
    rules = ONE_BREAK | {"start": log["rows"], "fewest_moves": True, "seed": 9}
    again = post(server, "SolveTable", {"rows": SPOTS, "rules": rules})[1]
    assert again["leftOut"] == [row | {"change": None, "was": None} for row in log["leftOut"]]


def test_a_batch_and_a_job_take_the_same(serve):
    server = serve()
    batch = {"lists": [{"items": [{"id": "x"}]}], "tables": [APART, {"rules": {"mingap": 1}}]}
    native = json_format.MessageToDict(
        stub(server).SolveBatch(message(pb.SolveBatchRequest, batch))
    )
    for answers in [post(server, "SolveBatch", batch)[1]["answers"], native["answers"]]:
        assert answers[0]["solved"]["order"] == ["x"]
        assert artists(answers[1]["table"]) == ["Queen", "ABBA", "Queen"]
        assert '"min_gap"' in answers[2]["error"]["message"]

    table = with_rules(APART, by={"id": 1, "artist": 2}, after="needs")
    id = post(server, "CreateJob", {"table": table, "requestId": "r"})[1]["job"]["id"]
    turned = json.loads(json.dumps(table), object_pairs_hook=lambda pairs: dict(pairs[::-1]))
    assert post(server, "CreateJob", {"table": turned, "requestId": "r"})[1]["job"]["id"] == id
    assert post(server, "CreateJob", {"table": APART, "requestId": "r"})[0] == 409
    server.end()
    server.start()
    stored = post(server, "GetTable", {"id": id, "wait": True})[1]["table"]
    assert stored["rows"] == post(server, "SolveTable", table)[1]["rows"]
    assert (
        json_format.MessageToDict(stub(server).GetTable(pb.GetTableRequest(id=id)).table) == stored
    )


def test_errors_name_the_callers_own_fields_and_carry_their_setting(serve, tmp_path):
    server = serve()
    (tmp_path / "here.csv").write_text("artist\nQueen\n")
    long = [{"id": "a", "n": 1}, {"id": "b", "n": "3:75"}]
    for field, setting, words, rows, rules in [
        (
            "rules.history",
            "history",
            "opens no file",
            TRACKS,
            {"by": "id", "history": str(tmp_path / "here.csv")},
        ),
        ("rules.min_gap", "min_gap", "give rules.duration", TRACKS, {"min_gap": {"artist": "5m"}}),
        (
            "rules.at_most",
            "at_most",
            'rules.at_most = {"genre": "2/5"}',
            TRACKS,
            {"at_most": {"artist": 2}},
        ),
        ("rules.pin", "pin", "unless rules.id names", TRACKS, {"by": "id", "pin": {"q1": 1}}),
        ("rules", "", 'the nearest is "min_gap"', TRACKS, {"minGap": {}}),
        ("rows", "by", 'the columns are "artist", "id"', TRACKS, {"by": "artsit"}),
        ("rows", "keep_order", "there is no column", TRACKS, {"keep_order": "artists"}),
        ("rows", "latest", "there is no column", [{"deadline": 1}], {"latest": "dedline"}),
        ("rules.start", "start", 'no id "0"', TRACKS, {"by": "artist", "start": [1, 2, 0]}),
        ("rules.min_gap", "min_gap", "too large", TRACKS, {"min_gap": {"g" * 999: [2, 3]}}),
        (
            "rules.extract",
            "extract",
            "at most 12",
            TRACKS,
            {"extract": dict.fromkeys("abcdefghijklm", "id:(")},
        ),
        ("rows", "", "name a column with rules.by", TRACKS, {}),
        ("rows[1]", "duration", "3:75", long, {"duration": "n"}),
        ("rows[3]", "id", "also in rows[0]", TRACKS * 2, {"by": "artist", "id": "id"}),
        (
            "rules.pairs[1]",
            "pairs",
            'no id "z"',
            TRACKS,
            {"id": "id", "pairs": [["a", "q1"], ["a", "z"]]},
        ),
        (
            "rules.breaks[1]",
            "breaks",
            "rules.breaks[0]",
            SPOTS,
            ONE_BREAK | {"breaks": [{"start": "6:00", "length": 9}] * 2},
        ),
        ("rules.max_gap", "max_gap", "with breaks", SPOTS, ONE_BREAK | {"max_gap": {"start": 2}}),
        ("rows", "", "create a job", [{"n": 4_000_000}], {"by": "n", "count": "n"}),
    ]:
        request = message(pb.SolveTableRequest, {"rows": rows, "rules": rules})
        details = refusal(
            Code.INVALID_ARGUMENT, lambda request=request: stub(server).SolveTable(request)
        )
        (violation,) = details["BadRequest"].field_violations
        assert (violation.field, details["ErrorInfo"].metadata["setting"]) == (field, setting)
        assert words in violation.description and "--" not in violation.description


def test_a_column_that_is_blank_throughout_is_no_error_in_a_call(serve):
    server = serve()
    rules = ONE_BREAK | {"in_break": "slot", "min_gap": {"advertiser": 2}}
    answer = post(server, "SolveTable", {"rows": SPOTS, "rules": rules})[1]
    assert len(answer["rows"]) == len(answer["summary"]["notes"]) == 2
    items = [{"values": {"length": "30", "spot": "x"}}]
    rules = {"duration": "length", "inBreak": "slot", "breaks": [{"length": "60s"}]}
    answer = post(server, "Solve", {"items": items, "rules": rules})[1]
    assert answer["order"] == ["1"] and '"slot"' in answer["summary"]["notes"][0]


def test_solve_passes_over_no_key_in_another_case_and_can_compare_exactly(serve):
    server = serve()
    items = [{"values": {"artist": "aB"}}, {"values": {"artist": "Ab"}}]
    status, error, _ = post(
        server, "Solve", {"items": items, "history": [{"values": {"Artist": "x"}}]}
    )
    assert status == 400 and error["message"].startswith('history[0].values: "Artist" would be')
    mixed = post(server, "Solve", {"items": [{"values": {"n": "1"}}, {"values": {"N": "1"}}]})[1]
    assert "are two columns" in mixed["summary"]["notes"][0]
    for exact, cost in [(False, 1), (True, 0)]:
        request = pb.SolveRequest(items=items, attributes=[{"name": "artist", "exact": exact}])
        assert stub(server).Solve(request).summary.explanation.cost == cost
    unclear = {"items": [{"values": {"n": "1,500"}}], "rules": {"duration": "n"}}
    assert post(server, "Solve", unclear)[1]["message"].endswith("could be 1500 or 1.5")


def test_strict_and_the_verdict_in_calls(serve):
    server = serve()
    service = stub(server)
    assert post(server, "SolveTable", HOPELESS)[1]["summary"]["rulesMet"] is False
    assert post(server, "SolveTable", with_rules(APART, strict=True))[0] == 200
    strict = with_rules(HOPELESS, strict=True)
    id = post(server, "CreateJob", {"table": strict})[1]["job"]["id"]
    low = {
        "items": [{"values": {"a": "x"}, "count": 2}],
        "attributes": [{"name": "a", "min_gap": 2}],
        "strict": True,
    }
    upload = [
        {"header": {"rows": 2, "strict": True}},
        {"chunk": {"pins": {"rows": [1], "positions": [1]}}},
        {"commit": {"chunks": 1}},
    ]
    for call in [
        lambda: service.SolveTable(message(pb.SolveTableRequest, strict)),
        lambda: service.SolveTable(
            message(pb.SolveTableRequest, {"rows": SPOTS, "rules": ONE_BREAK | {"strict": True}})
        ),
        lambda: service.Solve(pb.SolveRequest(**low)),
        lambda: service.Evaluate(pb.EvaluateRequest(**part) for part in upload),
        lambda: service.GetTable(pb.GetTableRequest(id=id, wait=True)),
        lambda: list(service.GetResult(pb.GetResultRequest(id=id))),
    ]:
        assert refusal(Code.FAILED_PRECONDITION, call)["ErrorInfo"].reason == "RULES_NOT_MET"
    assert len(post(server, "GetResultPage", {"id": id})[1]["order"]["ids"]) == 3
    answers = post(server, "SolveBatch", {"lists": [low], "tables": [strict]})[1]["answers"]
    assert [each["error"]["reason"] for each in answers] == ["RULES_NOT_MET"] * 2


def test_strict_and_the_verdict_on_the_command_line_and_in_python(serve, cli):
    server = serve()
    remote = ["--server", server.url]
    rows = json.dumps(TRACKS)
    for kept in [[], ["--keep-rows"]]:
        id = cli(
            "submit", "-", "--min-gap=artist=3", "--strict", *kept, *remote, input=rows
        ).stdout.strip()
        assert (
            json.loads(cli("result", id, "--wait", "--json", *remote, status=3).stdout)["rules_met"]
            is False
        )
    audit = cli(
        "evaluate", "-", "--by=artist", "--pin=3=1", "--strict", "--json", input=rows, status=3
    )
    assert json.loads(audit.stdout)["rules_met"] is False and "1 violation of pin" in audit.stderr

    rules = HOPELESS["rules"] | {"strict": True}
    with deconflict.Client(server.address) as client:
        assert client.solve(TRACKS, **APART["rules"], strict=True).rules_met
        assert not client.evaluate(TRACKS, **APART["rules"]).rules_met
        with pytest.raises(deconflict.RulesNotMet):
            client.evaluate(TRACKS, **rules)

        async def awaited():
            async with deconflict.AsyncClient(server.address) as client:
                return await client.solve(TRACKS, **rules)

        for call in [
            lambda: client.solve(TRACKS, **rules),
            client.submit(TRACKS, **rules).result,
            lambda: asyncio.run(awaited()),
        ]:
            with pytest.raises(deconflict.RulesNotMet, match="min-gap artist=3") as caught:
                call()
            assert caught.value.result.rows[1] is TRACKS[2] and not caught.value.result.rules_met
