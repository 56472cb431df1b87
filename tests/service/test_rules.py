"""Rules through every way in."""

import csv
import json
import re
import shlex
import shutil
import signal
import tomllib

import jsonschema
import pytest

import planted
from calls import ENDLESS, Code, checkpointed, job, jobs, pb, refusal, stub
from processes import ROOT, Nats, wait_for

ROWS = [
    {
        "id": f"r{k}",
        "artist": f"a{k % 5}",
        "guest": f"a{k % 3 + 4}" * (k % 4 == 0),
        "mail": f"x{k}@d{k % 6}.example",
        "album": f"b{k % 9}",
        "needs": "r2" * (k == 0),
        "rest": ["", "3", "9m"][k % 3],
        "cap": ["", "2/7", "1/page"][k % 3],
        "length": f"{2 + k % 4}:{10 * (k % 6):02}",
        "from": {1: "5", 2: "6:20"}.get(k, ""),
        "to": {4: "-3", 5: "7:00"}.get(k, ""),
    }
    for k in range(24)
]
FLAGS = shlex.split(
    "--id id --by artist=2 --pool people=artist+guest --join work=artist+album"
    " --extract site=mail:@(.*) --min-gap people=@rest --min-gap site=8m --at-most artist=@cap"
    " --at-most work=1/20m --page 4 --priority people=1 --keep-order album --after needs"
    " --earliest from --latest to --max-move 15 --duration length --begin 6:00 --objective even"
    " --pairs pairs.csv --pair-gap 4 --work-limit 2000 --partitions 2 --seed 3"
)
RULES = {
    "columns": [
        {"name": "people", "sources": ["artist", "guest"], "pool": True},
        {"name": "work", "sources": ["artist", "album"], "join": True},
        {"name": "site", "sources": ["mail"], "extract": "@(.*)"},
    ],
    "gaps": [
        {"column": "people", "own": "rest"},
        {"column": "site", "span": {"time": {"seconds": 480}}},
    ],
    "caps": [
        {"column": "artist", "own": "cap"},
        {"column": "work", "most": 1, "within": {"time": {"seconds": 1200}}},
    ],
    "page": 4,
    "priorities": [{"name": "people", "priority": 1}],
    "keep_order": ["album"],
    "after": ["needs"],
    "earliest": ["from"],
    "latest": ["to"],
    "max_move": 15,
    "duration": "length",
    "begin": {"seconds": 21600},
    "pair_gap": {"positions": 4},
}


@pytest.fixture
def rows(tmp_path):
    cells = [[*row.values()] for row in ROWS]
    (tmp_path / "pairs.csv").write_text("r6,r7,0\nr8,r9,2\n")
    return planted.write(tmp_path / "rows.csv", " ".join(ROWS[0]), cells)


def answer(cli, *words):
    found = json.loads(cli(*words, "--json").stdout)
    return {key: value for key, value in found.items() if key != "seconds"}


def test_every_way_in_gives_one_answer(cli, serve, rows):
    server = serve()
    local = answer(cli, "solve", rows, *FLAGS)
    remote = ["--server", server.url]
    assert len(local["explanation"]["rules"]) == 13 and local["hard_violations"] == 0
    assert answer(cli, "solve", rows, *FLAGS, *remote) == local
    id = cli("submit", rows, *FLAGS, *remote).stdout.strip()
    assert answer(cli, "result", id, "--wait", *remote) == local
    server.end()
    server.start()
    assert answer(cli, "result", id, *remote) == local

    items = [{"id": row["id"], "values": row} for row in csv.DictReader(rows.open())]
    request = pb.SolveRequest(
        items=items,
        attributes=[{"name": "artist", "penalty": 2}],
        pairs=[
            {"first": "r6", "second": "r7", "penalty": 0},
            {"first": "r8", "second": "r9", "penalty": 2},
        ],
        objective=pb.OBJECTIVE_EVEN,
        rules=RULES,
        options={"work_limit": 2000, "partitions": 2, "seed": 3},
    )
    unary = stub(server).Solve(request)
    assert (unary.order, [ms / 1000 for ms in unary.start_ms]) == (local["order"], local["starts"])
    assert [x.name for x in unary.summary.explanation.rules] == [
        x["name"] for x in local["explanation"]["rules"]
    ]

    audit = answer(cli, "evaluate", rows, *FLAGS[:-6])
    assert audit["hard_violations"] > 0 and audit["violations"] > 0
    assert answer(cli, "evaluate", rows, *FLAGS[:-6], *remote) == audit
    cli("solve", rows, *FLAGS, "--annotate", "-o", "out.csv")
    assert answer(cli, "evaluate", rows, *FLAGS[:-6], "--order", "out.csv")["cost"] == local["cost"]


def test_a_job_with_rules_is_kept_from_older_nodes_and_outlives_its_own(
    cli, serve, children, tmp_path
):
    nats = children.enter_context(Nats(tmp_path))
    flags = ["--nats", nats.url, "--threads=1", "--checkpoint-interval=200ms"]
    first = serve(*flags).wait_until_ready()
    words = [*planted.radio(tmp_path, 400), f"--work-limit={ENDLESS}", "--server", first.url]
    id = cli("submit", *words).stdout.strip()
    # The result must pass --strict, however soon after this the job is stopped.
    seen = wait_for(lambda: not (s := checkpointed(first, id)[1]).explanation.violations and s)
    queues = {name: stream["state"]["messages"] for name, stream in nats.streams().items()}
    assert (queues["deconflict-jobs"], queues["deconflict-jobs-v2"]) == (0, 1)
    second = serve(*flags).wait_until_ready()
    first.end(signal.SIGTERM)
    wait_for(lambda: job(second, id).nodes[:1] == [second.name])
    cli("stop", id, "--server", second.url)
    result = answer(cli, "result", id, "--strict", "--server", second.url)
    assert len(result["explanation"]["rules"]) == 2 and result["work_done"] >= seen.work_done
    cli("delete", id, "--server", second.url)
    assert not jobs(second)
    wait_for(lambda: nats.streams()["deconflict-jobs-v2"]["state"]["messages"] == 0)


def test_a_random_order_draws_its_seed_unless_one_is_given(cli, serve, rows):
    server = serve()
    words = ["solve", rows, "--objective=random", "--min-gap=artist=2"]
    first = answer(cli, *words)
    second = answer(cli, *words)
    assert first["order"] != second["order"]
    assert answer(cli, *words, "--seed", first["seed"])["order"] == first["order"]
    assert answer(cli, *words, "--seed=0", "--server", server.url) == answer(
        cli, *words, "--seed=0"
    )
    request = pb.SolveRequest(items=[{"values": {"a": "b"}}] * 24, objective=pb.OBJECTIVE_RANDOM)
    assert stub(server).Solve(request).order != stub(server).Solve(request).order


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--by artist --objective closest", "--objective: closest counts no penalties"),
        (
            "--min-gap artist=5m",
            "--min-gap artist=5m: it counts in time, and the rows have no lengths; give --duration",
        ),
        ("--at-most artist=1/page", "the page size is not given"),
        ("--at-most artist=1/break", "there are no breaks"),
        ("--at-most artist=0/3", "whole number from 1"),
        ("--by artist --page 3", "--page: no cap counts by page"),
        ("--by artist --priority artist=1", '--priority: "artist" has no gap or cap'),
        ("--by artist --pool both=artist+guest", '--pool: "both" is in no penalty or rule'),
        ("--by x --extract x=mail:(", "the regular expression is not valid: unclosed group"),
        ("--by artist --value length", "--value: this is for rows in breaks"),
        ("--by artist --pair-gap 3", "no pairs are listed"),
        ("--min-gap artist=@mail", 'rows.csv:2: in "mail", "x0@d0.example" is not a length'),
        ("--after needs", 'rows.csv:2: in "needs", there is no id "r2"; rows go by their numbers'),
        (
            "--id id --after needs --max-move 0",
            '"r0" stands no earlier than 4 (after "r2" by after',
        ),
        ("--not-next artist=a1", '--not-next: for "artist", "a1" is not two values'),
        ("--not-next artist=a1:a2 --blank artist=A2", '--not-next: "a2" counts as blank'),
        ("--max-gap artist=5m", "--max-gap artist=5m: it counts in time"),
        ("--max-gap artist=3 --algorithm greedy", "greedy cannot honour max-gap artist=3"),
        ("--by artist --exact album", '--exact: "album" is in neither a penalty nor a rule'),
        ("--keep-order album --algorithm paper", "paper cannot honour keep-order album"),
    ],
)
def test_a_rule_that_cannot_apply_is_refused_by_name(cli, rows, flags, message):
    assert message in cli("solve", "rows.csv", *flags.split(), status=2).stderr


def test_solve_names_the_field_of_a_bad_rule(serve):
    server = serve()

    def fault(**fields):
        request = pb.SolveRequest(items=[{"values": {"a": "x", "length": "3:75"}}], **fields)
        return (
            refusal(Code.INVALID_ARGUMENT, lambda: stub(server).Solve(request))["BadRequest"]
            .field_violations[0]
            .field
        )

    assert fault(rules={"duration": "length"}) == "items[0].values"
    assert fault(rules={"gaps": [{"column": "a"}]}) == "rules.gaps[0]"
    assert fault(rules={"keep_order": ["lenght"]}) == "rules"
    assert (
        fault(attributes=[{"name": "a"}], history=[{"values": {"A": "x"}}]) == "history[0].values"
    )


def test_a_graph_takes_a_pair_gap(cli):
    edges = "a b\nb c\nc d\nd e\ne f\n"
    order = cli(
        "solve",
        "-",
        "--format=edges",
        "--objective=closest",
        "--pair-gap=2",
        "--strict",
        input=edges,
    ).stdout.split()
    assert all(
        abs(order.index(a) - order.index(b)) >= 2 for a, b in map(str.split, edges.splitlines())
    )


def commands(page):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.S)
    return [shlex.split(block.replace("\\\n", " ")) for block in blocks]


@pytest.mark.parametrize("command", commands("docs/recipes.md"), ids=lambda words: words[2])
def test_a_recipe_meets_its_rules(cli, tmp_path, command):
    shutil.copytree(ROOT / "examples/recipes", tmp_path, dirs_exist_ok=True)
    assert answer(cli, *command[1:], "--strict")["explanation"]["rules"]


def test_the_manual_shows_the_rules_files_as_they_are():
    pages = ["docs/recipes.md", "docs/breaks.md", "docs/traffic.md", "README.md"]
    shown = "".join((ROOT / page).read_text() for page in pages)
    files = list((ROOT / "examples").glob("*/*.toml"))
    schema = json.loads((ROOT / "docs/rules.schema.json").read_text())
    assert len(files) == len(commands("docs/recipes.md")) + 3
    for file in files:
        pointer, text = file.read_text().split("\n", 1)
        assert f"```toml\n{text}```" in shown
        assert (file.parent / pointer.removeprefix("#:schema ")).exists()
        jsonschema.validate(tomllib.loads(text), schema)


def test_the_manual_places_its_station(cli, tmp_path):
    shutil.copytree(ROOT / "examples/station", tmp_path / "examples/station")
    command = commands("docs/breaks.md")[0]
    fill = answer(cli, *command[command.index("solve") :])["fill"]
    assert fill["value_placed"] >= 0.99 * fill["value_bound"] and (tmp_path / "log.html").exists()
