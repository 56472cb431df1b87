"""One problem, stated in each way, gives one order: for every setting in the table."""

import csv
import json
import re
import shlex
import subprocess
import tomllib

import jsonschema
import openpyxl
import pytest
from google.protobuf import json_format

import deconflict
from calls import BINARY, pb, post, stub
from processes import HTTP, ROOT, Server

SCHEMA = json.loads((ROOT / "docs/rules.schema.json").read_text())
ROWS = [
    {
        "id": f"r{k}",
        "artist": f"a{k * k % 7}",
        "guest": f"a{k % 3}",
        "cast": f"c{k % 4};c{k % 5}",
        "code": ["aB", "Ab", "c", "d", "e"][k % 5],
        "year": ["12", "12.0", "13", "14"][k % 4],
        "mail": f"x{k}@d{k % 6}.example",
        "kind": "ident" * (k < 4),
        "plays": 1 + k % 2,
        "needs": "r9" * (k == 0),
        "length": 20 + 10 * (k % 3),
        "price": f"{1 + k % 3},500",
        "rate": 1 + k * 5 % 7,
        "from": {0: "9", 1: "12"}.get(k, ""),
        "to": {16: "3", 17: "2"}.get(k, ""),
        "opens": {2: "6:05"}.get(k, ""),
        "slot": {3: "first", 4: "last"}.get(k, ""),
        "booked": {5: "3"}.get(k, ""),
        "story": {6: "s", 13: "s"}.get(k, ""),
        "days": ["Mon", "Tu-Su", ""][k % 3],
        "daypart": ["6a-8a", "8:00-10:00"][k % 2],
        "show": ["news", "film", ""][k % 3],
        "station": "AB"[k % 2],
        "dated": {4: "02/03/2026 9:00"}.get(k, ""),
        "utc": {4: "2026-03-02 08:00Z"}.get(k, ""),
        "frames": f"00:00:{20 + k}:12",
        "points": 9 * (1 + k % 3),
    }
    for k in range(18)
]
TABLES = {
    "history.csv": ROWS[:3],
    "breaks.csv": [{"start": f"{hour}:00", "length": 120} for hour in range(6, 10)],
    "week.csv": [
        {
            "start": f"2026-03-0{2 + k // 4} {6 + k % 4}:00",
            "length": 100,
            "show": ["news", "film"][k % 2],
            "station": "AB"[k // 2 % 2],
            "rating": 1 + k * 3 % 5,
            "sold": 60,
        }
        for k in range(8)
    ],
    "promos.csv": [{"id": "p", "length": 10}],
    "pairs.csv": [{"source": "r0", "target": f"r{k}", "weight": 9 * k} for k in range(1, 6)],
    "twice.csv": [{"source": "r0", "target": "r1", "weight": k} for k in [5, 9]],
    "log.csv": [{"id": f"r{k}", "break": 1 + k % 4} for k in range(12)],
    "pods.csv": [{"id": f"r{k}", "pod": 4 - k % 4} for k in range(12)],
    "order.csv": ROWS[::-1],
    "aired.csv": [ROWS[k] | {"time": f"5:{k}0"} for k in range(3)],
    "ran.csv": [{"id": "r4", "time": "6:00:10"}],
    "sale.csv": [ROWS[0] | {"id": "sale", "length": 5}],
}
BASE = {"id": "id", "by": {"guest": 1, "artist": 2}, "work_limit": 60, "partitions": 1, "seed": 5}
BASE_FLAGS = "--id id --by guest --by artist=2 --work-limit 60 --partitions 1 --seed 5"
LOG = {"duration": "length", "breaks": "breaks.csv"}
LOG_FLAGS = "--duration length --breaks breaks.csv"
WEEK = {"duration": "length", "breaks": "week.csv"}
WEEK_FLAGS = "--duration length --breaks week.csv"
# Flags, and the same as keys. The last key is the one whose effect is checked.
CASES = {
    "id": ("--id mail", {"id": "mail"}),
    "objective": ("--objective adjacent", {"objective": "adjacent"}),
    "pin": ("--pin r3=1 --pin r0=-1", {"pin": {"r3": 1, "r0": -1}}),
    "history": ("--history history.csv", {"history": "history.csv"}),
    "count": ("--count plays", {"count": "plays"}),
    "pairs": ("--pairs pairs.csv", {"pairs": "pairs.csv"}),
    "cyclic": ("--cyclic", {"cyclic": True}),
    "unweighted": ("--pairs pairs.csv --unweighted", {"pairs": "pairs.csv", "unweighted": True}),
    "merge": ("--pairs twice.csv --merge sum", {"pairs": "twice.csv", "merge": "sum"}),
    "by": ("--by code=0.5 --by cast", {"by": {"code": 0.5, "cast": 1}}),
    "each": ("--each guest", {"each": "guest"}),
    "split": ("--by cast --split 'cast=;'", {"by": "cast", "split": {"cast": ";"}}),
    "blank": ("--blank artist=a1 --blank artist=a2", {"blank": {"artist": ["a1", "a2"]}}),
    "exact": ("--by code --exact code", {"by": ["code"], "exact": "code"}),
    "pool": ("--by p --pool p=artist+guest", {"by": "p", "pool": {"p": ["artist", "guest"]}}),
    "join": ("--by j --join j=artist+guest", {"by": "j", "join": {"j": ["artist", "guest"]}}),
    "extract": ("--by d --extract d=mail:@(.*)", {"by": "d", "extract": {"d": ["mail", "@(.*)"]}}),
    "min_gap": ("--min-gap year=3 --min-gap code=max", {"min_gap": {"year": 3, "code": "max"}}),
    "pair_gap": ("--pairs pairs.csv --pair-gap 6", {"pairs": "pairs.csv", "pair_gap": 6}),
    "at_most": (
        "--at-most year=2/5 --at-most code=1/2 --at-most code=2/6",
        {"at_most": {"year": [2, 5], "code": ["1/2", "2/6"]}},
    ),
    "not_next": (
        "--not-next guest=a0:a1 --not-next code=c:d",
        {"not_next": {"guest": "a0:a1", "code": ["c", "d"]}},
    ),
    "max_gap": ("--max-gap kind=2", {"max_gap": {"kind": 2}}),
    "page": ("--at-most code=1/page --page 3", {"at_most": {"code": "1/page"}, "page": 3}),
    "priority": (
        "--min-gap guest=4 --min-gap code=4 --priority code=1",
        {"min_gap": {"guest": 4, "code": 4}, "priority": {"code": 1}},
    ),
    "keep_order": ("--keep-order year --keep-order code", {"keep_order": ["year", "code"]}),
    "after": ("--after needs", {"after": "needs"}),
    "earliest": ("--earliest from", {"earliest": "from"}),
    "latest": ("--latest to", {"latest": "to"}),
    "max_move": ("--max-move 1", {"max_move": 1}),
    "duration": ("--duration length", {"duration": "length"}),
    "begin": (
        "--duration length --earliest opens --begin 6:00",
        {"duration": "length", "earliest": "opens", "begin": "6:00"},
    ),
    "unit": ("--duration rate --unit rate=min", {"duration": "rate", "unit": {"rate": "min"}}),
    "value": (f"{LOG_FLAGS} --value rate", LOG | {"value": "rate"}),
    "in_break": (f"{LOG_FLAGS} --in-break slot", LOG | {"in_break": "slot"}),
    "fixed_break": (f"{LOG_FLAGS} --fixed-break booked", LOG | {"fixed_break": "booked"}),
    "rotate": (
        "--duration rate --unit rate=h --rotate artist=5h",
        {"duration": "rate", "unit": {"rate": "h"}, "rotate": {"artist": "5h"}},
    ),
    "together": ("--together story", {"together": "story"}),
    "days": (f"{WEEK_FLAGS} --days days", WEEK | {"days": "days"}),
    "day_starts": (
        f"{WEEK_FLAGS} --days days --day-starts 8:00",
        WEEK | {"days": "days", "day_starts": "8:00"},
    ),
    "daypart": (f"{WEEK_FLAGS} --daypart daypart", WEEK | {"daypart": "daypart"}),
    "match": (f"{WEEK_FLAGS} --match show", WEEK | {"match": "show"}),
    "avoid": (f"{WEEK_FLAGS} --avoid show=show", WEEK | {"avoid": {"show": "show"}}),
    "channel": (f"{WEEK_FLAGS} --channel station", WEEK | {"channel": "station"}),
    "audience": (f"{WEEK_FLAGS} --audience rating", WEEK | {"audience": "rating"}),
    "goal": (
        f"{WEEK_FLAGS} --audience rating --goal guest=@points",
        WEEK | {"audience": "rating", "goal": {"guest": "@points"}},
    ),
    "breaks_columns": (
        f"{WEEK_FLAGS} --breaks-columns length=sold",
        WEEK | {"breaks_columns": {"length": "sold"}},
    ),
    "fill": (f"{WEEK_FLAGS} --fill promos.csv", WEEK | {"fill": "promos.csv"}),
    "decimal": ("--duration price --decimal comma", {"duration": "price", "decimal": "comma"}),
    "breaks": (LOG_FLAGS, LOG),
    "break_column": (
        f"{LOG_FLAGS} --start pods.csv --break-column pod",
        LOG | {"start": "pods.csv", "break_column": "pod"},
    ),
    "literal": ("--by year --literal", {"by": "year", "literal": True}),
    "time_limit": ("--time-limit 1h", {"time_limit": 3600}),
    "work_limit": ("--work-limit 7", {"work_limit": 7}),
    "seed": ("--seed 6", {"seed": 6}),
    "threads": ("--threads 1", {"threads": 1}),
    "partitions": ("--partitions 3", {"partitions": 3}),
    "algorithm": ("--algorithm greedy", {"algorithm": "greedy"}),
    "start": (
        "--algorithm polish-first --start order.csv",
        {"algorithm": "polish-first", "start": "order.csv"},
    ),
    "fewest_moves": (
        f"{LOG_FLAGS} --start log.csv --fewest-moves",
        LOG | {"start": "log.csv", "fewest_moves": True},
    ),
    "keep_placed": (
        f"{LOG_FLAGS} --value rate --start log.csv --keep-placed",
        LOG | {"value": "rate", "start": "log.csv", "keep_placed": True},
    ),
    "now": (f"{LOG_FLAGS} --start log.csv --now 7:30", LOG | {"start": "log.csv", "now": "7:30"}),
    "as_run": (
        f"{LOG_FLAGS} --now 6:30 --as-run ran.csv --at time",
        LOG | {"now": "6:30", "as_run": "ran.csv", "at": "time"},
    ),
    "at": (
        "--duration length --history aired.csv --at time",
        {"duration": "length", "history": "aired.csv", "at": "time"},
    ),
    "add": (f"{LOG_FLAGS} --add sale.csv", LOG | {"add": "sale.csv"}),
    "time_zone": (
        f"{WEEK_FLAGS} --earliest utc --time-zone Europe/Berlin",
        WEEK | {"earliest": "utc", "time_zone": "Europe/Berlin"},
    ),
    "date_order": (
        f"{WEEK_FLAGS} --earliest dated --date-order dmy",
        WEEK | {"earliest": "dated", "date_order": "dmy"},
    ),
    "frame_rate": ("--duration frames --frame-rate 25", {"duration": "frames", "frame_rate": 25}),
    "look_ahead": (
        "--algorithm look-ahead --look-ahead 2",
        {"algorithm": "look-ahead", "look_ahead": 2},
    ),
    "block_size": ("--algorithm blocks --block-size 4", {"algorithm": "blocks", "block_size": 4}),
    "strict": ("--strict", {"strict": True}),
    "brief": ("--brief", {"brief": True}),
    "take": ("--take 7", {"take": 7}),
}
# Where all goes well, these change nothing in the answer. Other tests show what they do.
UNSEEN = {"time_limit", "threads", "strict"}
PLAIN = "id,k\n1,x\n2,x\n3,y\n"
IN_BOOK_FLAGS = "--id id --breaks book.xlsx --duration id --breaks-sheet D"
IN_BOOK = {"id": "id", "breaks": "book.xlsx", "duration": "id", "breaks_sheet": "D"}
# How a file is laid out: its text, and flags without which it is misread or refused.
LAYOUTS = {
    "format": ("0,1,2\n1,0,3\n2,3,0\n", "--format matrix", {"format": "matrix"}),
    "encoding": ("k\né\nÉ\nb\n", "--by k --encoding koi8-r", {"by": "k", "encoding": "koi8-r"}),
    "delimiter": (PLAIN.replace(",", "~"), "--by k --delimiter ~", {"by": "k", "delimiter": "~"}),
    "no_quotes": ('k\n"x\n"x\ny\n', "--by k --no-quotes", {"by": "k", "no_quotes": True}),
    "header": ("a,b\nb,c\nc,a\nc,d\n", "--header yes", {"header": True}),
    "diagonal": (
        "0\n1,0\n2,3,0\n4,5,6,0\n",
        "--format matrix --diagonal no",
        {"format": "matrix", "diagonal": False},
    ),
    "header_line": (f"n,k\n{PLAIN}", "--by k --header-line 2", {"by": "k", "header_line": 2}),
    "input_layout": (
        "1x\n2x\n3y\n",
        "--by k --input-layout id:1,k:1",
        {"by": "k", "input_layout": "id:1,k:1"},
    ),
    "wide": ("a,b,c\nx,x,y\n", "--by k --wide k", {"by": "k", "wide": "k"}),
    "sheet": (None, "--by k --sheet B", {"by": "k", "sheet": "B"}),
    "history_sheet": (
        PLAIN,
        "--by k --history book.xlsx --history-sheet B",
        {"by": "k", "history": "book.xlsx", "history_sheet": "B"},
    ),
    "pairs_sheet": (
        PLAIN,
        "--pairs book.xlsx --pairs-sheet P",
        {"pairs": "book.xlsx", "pairs_sheet": "P"},
    ),
    "breaks_sheet": (
        PLAIN,
        "--breaks book.xlsx --duration id --breaks-sheet D",
        {"breaks": "book.xlsx", "duration": "id", "breaks_sheet": "D"},
    ),
    "fill_sheet": (
        PLAIN,
        f"{IN_BOOK_FLAGS} --fill book.xlsx --fill-sheet F",
        IN_BOOK | {"fill": "book.xlsx", "fill_sheet": "F"},
    ),
    "start_sheet": (
        PLAIN,
        "--id id --by k --start book.xlsx --start-sheet S",
        {"id": "id", "by": "k", "start": "book.xlsx", "start_sheet": "S"},
    ),
    "add_sheet": (
        PLAIN,
        f"{IN_BOOK_FLAGS} --add book.xlsx --add-sheet F",
        IN_BOOK | {"add": "book.xlsx", "add_sheet": "F"},
    ),
    "as_run_sheet": (
        PLAIN,
        f"{IN_BOOK_FLAGS} --now 8:00 --at time --as-run book.xlsx --as-run-sheet R",
        IN_BOOK | {"now": "8:00", "at": "time", "as_run": "book.xlsx", "as_run_sheet": "R"},
    ),
}
SHEETS = {
    "A": [["k"], ["x"], ["y"]],
    "B": [["k"], ["x"], ["x"], ["y"]],
    "C": [["start", "length"], ["6:00", 2]],
    "D": [["start", "length"], ["7:00", 9]],
    "F": [["id"], [0.5]],
    "G": [["id"], [0.75]],
    "P": [["source", "target"], [1, 2]],
    "R": [["id", "time"], [2, "7:00"]],
    "S": [["id", "k"], [2, "x"], [3, "y"], [1, "x"]],
    "T": [["id", "k"], [1, "x"], [3, "y"], [2, "x"]],
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server([BINARY], tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def outcome(tmp_path):
    """What the command line answers, less its timings; or its refusal."""

    def run(*words):
        command = [BINARY, "solve", *words, "--json"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        return json.loads(done.stdout) | {"seconds": 0} if done.stdout else done.stderr

    return run


def write_table(path, rows):
    with path.open("w") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def write_rules(path, rules):
    jsonschema.validate(rules, SCHEMA)
    path.write_text(json.dumps(rules))


def base_flags(rules):
    """Those that a case does not replace."""
    words = BASE_FLAGS.split()
    uses = zip(words[::2], words[1::2], strict=True)
    return [word for use in uses if use[0][2:].replace("-", "_") not in rules for word in use]


def test_there_is_a_case_for_every_setting(server, cli):
    assert set(CASES) | set(LAYOUTS) == set(SCHEMA["properties"]) - {"$schema"}
    assert set(CASES) == set(deconflict.Rules.__annotations__)
    assert (
        json.loads(cli("schema").stdout)
        == SCHEMA
        == json.load(HTTP.open(f"{server.url}/rules.schema.json"))
    )
    form = HTTP.open(f"{server.url}/settings.js").read().decode()
    assert set(re.findall('"key":"(.*?)"', form)) == set(CASES) | set(LAYOUTS)


@pytest.mark.filterwarnings("ignore::deconflict.Note")
@pytest.mark.parametrize("key", CASES)
def test_flags_a_file_a_call_and_python_give_one_order(server, outcome, tmp_path, key):
    flags, own = CASES[key]
    rules = BASE | own
    for name, rows in (TABLES | {"rows.csv": ROWS}).items():
        write_table(tmp_path / name, rows)
    expected = outcome("rows.csv", *base_flags(own), *shlex.split(flags), "--save-rules=saved.toml")
    jsonschema.validate(tomllib.loads((tmp_path / "saved.toml").read_text()), SCHEMA)
    order = expected["order"]
    cost = pytest.approx(expected["cost"])

    write_rules(tmp_path / "rules.json", rules)
    from_file = outcome("rows.csv", "--rules=rules.json")
    assert outcome("rows.csv", "--rules=saved.toml") == from_file
    assert (from_file["order"], from_file["cost"]) == (order, cost)
    write_rules(tmp_path / "without.json", BASE | {name: own[name] for name in own if name != key})
    assert (outcome("rows.csv", "--rules=without.json") == from_file) == (key in UNSEEN)

    inline = {name: TABLES.get(str(value), value) for name, value in rules.items()}
    request = {"rows": ROWS, "rules": inline}
    native = stub(server).SolveTable(json_format.ParseDict(request, pb.SolveTableRequest()))
    for answer in [post(server, "SolveTable", request)[1], json_format.MessageToDict(native)]:
        assert [row[rules["id"]] for row in answer["rows"]] == order, answer
        assert answer["summary"]["explanation"].get("cost", 0) == cost
        assert answer["summary"]["rulesMet"] == expected["rules_met"]

    with deconflict.Client(server.address) as client:
        results = [solver.solve(ROWS, **inline) for solver in (client, deconflict)]
    for result in results:
        assert (result.ids, result.cost, result.rules_met) == (order, cost, expected["rules_met"])


@pytest.mark.parametrize("key", LAYOUTS)
def test_a_files_layout_is_a_key_too_and_calls_refuse_it_by_name(server, outcome, tmp_path, key):
    text, flags, rules = LAYOUTS[key]
    book = openpyxl.Workbook()
    for name, rows in SHEETS.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    (tmp_path / "t.txt").write_text(text or "")
    file = "t.txt" if text else "book.xlsx"
    expected = outcome(file, *flags.split())
    write_rules(tmp_path / "rules.json", rules)
    assert outcome(file, "--rules=rules.json") == expected and expected["order"]
    write_rules(tmp_path / "without.json", {name: rules[name] for name in rules if name != key})
    assert outcome(file, "--rules=without.json") != expected

    status, refusal, _ = post(server, "SolveTable", {"rules": {key: rules[key]}})
    assert status == 400 and refusal["message"].startswith(f"rules.{key}: ")
    with deconflict.Client(server.address) as client, pytest.raises(TypeError, match=key):
        client.solve(ROWS, **{key: rules[key]})
