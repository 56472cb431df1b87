import json
import os
import pty
import signal
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest

from calls import BINARY, ENDLESS
from processes import ROOT

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())
BANDS = "id,band\na,A\nb,A\nc,A\nd,B\ne,C\n"


def test_small_cases_have_their_optimal_answers_here_and_on_a_server(cli, serve, tmp_path):
    for where in [[], ["--server", serve().url]]:
        for case in CASES:
            for name, text in case["files"].items():
                (tmp_path / name).write_text(text)
            answer = json.loads(cli("solve", "in.csv", *case["flags"], *where, "--json").stdout)
            assert " ".join(answer["order"]) in case["optimal_orders"], case["name"]
            assert answer["cost"] == pytest.approx(case["cost"], abs=1e-9)
            assert (answer["violations"], answer["status"]) == (case["violations"], "optimal")


def test_the_example_comes_back_as_the_same_rows(cli):
    path = ROOT / "examples/ads.csv"
    done = cli("solve", path, "--by", "advertiser=10", "--min-gap", "category=3", "--strict")
    (header, *rows) = done.stdout.splitlines()
    (given_header, *given) = path.read_text().splitlines()
    assert header == given_header and rows != given and sorted(rows) == given
    assert "the gap of 3 holds" in done.stderr and "lower bound" in done.stderr


@pytest.mark.parametrize("rows", ["", "a\n", "a\na\n", "a\nb\nc\n"])
@pytest.mark.parametrize(
    "flags", [[], ["--cyclic"], ["--objective=adjacent"], ["--algorithm=paper"]]
)
def test_tiny_problems_work(cli, rows, flags):
    done = cli("solve", "-", "--by", "kind", *flags, input="kind\n" + rows)
    assert sorted(done.stdout.split()) == sorted(["kind", *rows.split()])


def test_output_may_replace_the_input_and_evaluates_to_the_same_cost(cli, tmp_path):
    path = tmp_path / "in.csv"
    path.write_bytes("Title\r\nid;band\r\n1;É\r\n2;É\r\n3; B \r\n".encode("cp1252"))
    solved = cli("solve", path, "--by=band", "--id=id", "--pin=2=1", "-o", path, "--json")
    assert path.read_bytes() == "Title\r\nid;band\r\n2;É\r\n3; B \r\n1;É\r\n".encode("cp1252")
    scored = cli("evaluate", path, "--by=band", "--json")
    assert json.loads(solved.stdout)["cost"] == json.loads(scored.stdout)["cost"] == 0.5
    assert os.listdir(tmp_path) == ["in.csv"]


def test_strict_exits_3_and_says_why(cli):
    done = cli("solve", "-", "--min-gap=band=3", "--strict", input=BANDS, status=3)
    assert "A has 3 rows; a gap of 3 needs 7 positions and there are 5" in done.stderr
    assert len(done.stdout.split()) == 6


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--by=genre", 'no column "genre"'),
        ("--by=band=-1", "finite number"),
        ("--by=band=nan", "finite number"),
        ("--by=band --id=band", "in.csv:3"),
        ("--by=band --id=id --pin=a=1 --pin=b=1", "both pinned"),
        ("--by=band --id=id --start=start.txt", "--start"),
        ("--by=band --history=in.csv --cyclic", "--cyclic"),
        ("--min-gap=band=2 --algorithm=paper", "cannot honour a minimum gap"),
        ("--by=band --time-limit=5", "with its unit"),
        ("--by=band --seed=9007199254740992", "--seed"),
        ("--by=band -o nowhere/out.csv", "cannot be written"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, tmp_path, flags, cause):
    (tmp_path / "in.csv").write_text(BANDS)
    (tmp_path / "start.txt").write_text("a\nb\nb\nd\ne\n")
    done = cli("solve", "in.csv", *flags.split(), status=2)
    assert cause in done.stderr and not done.stdout


def test_text_stays_text_in_a_workbook(cli, tmp_path):
    cli("solve", "-", "--by=kind", "-o", "out.xlsx", input="kind,note\nx,=1+1\nx,007\ny,@a\n")
    cli("solve", "out.xlsx", "--by=kind", "-o", "out.xlsx")
    notes = [row[1] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows(2)]
    assert sorted((cell.value, cell.data_type) for cell in notes) == [
        (text, "s") for text in ["007", "=1+1", "@a"]
    ]


def test_a_workbook_keeps_its_title_and_types(cli, tmp_path):
    book = openpyxl.Workbook()
    for row in [["Week 3"], [], ["Kind", "Price"], ["x", 1.5], ["x", 2], ["y", True]]:
        book.active.append(row)
    book.save(tmp_path / "in.xlsx")
    cli("solve", "in.xlsx", "--by=kind", "--pin=1=1", "-o", "out.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)
    assert rows[0][0] == "Week 3" and rows[3:] == [("x", 1.5), ("y", True), ("x", 2)]


def test_a_workbook_that_unpacks_too_far_is_refused(cli, tmp_path):
    archive = zipfile.ZipFile(tmp_path / "in.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
        sheet.writelines(bytes(1 << 20) for _ in range(513))
    assert "512 MiB" in cli("solve", "in.xlsx", "--by=a", status=2).stderr


def test_ctrl_c_prints_the_best_so_far(table):
    screen, terminal = pty.openpty()
    command = [BINARY, "solve", table.path, *table.flags, f"--work-limit={ENDLESS}", "--json"]
    env = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=env) as child:
        while b"round" not in os.read(screen, 4096):
            pass
        child.send_signal(signal.SIGINT)
        answer = json.loads(child.communicate()[0])
    assert (child.returncode, answer["status"]) == (0, "stopped")
    assert answer["cost"] == pytest.approx(table.cost([int(id) - 1 for id in answer["order"]]))


def test_the_job_commands(cli, serve, table):
    server = ["--server", serve().url]
    id = cli("submit", table.path, *table.flags, "--work-limit=500", *server).stdout.strip()
    assert "work_limit" in cli("watch", id, *server).stdout.splitlines()[-1]
    remote = json.loads(cli("result", id, "--wait", "--json", *server).stdout)
    replay = [
        f"--work-limit={remote['work']}",
        f"--partitions={remote['partitions']}",
        "--threads=1",
    ]
    local = json.loads(cli("solve", table.path, *table.flags, *replay, "--json").stdout)
    assert remote["order"] == local["order"]
    endless = cli("submit", table.path, *table.flags, f"--work-limit={ENDLESS}", *server)
    assert "stopped" in cli("stop", endless.stdout.strip(), *server).stdout
    cli("delete", id, *server)
    assert [job["status"] for job in json.loads(cli("jobs", "--json", *server).stdout)] == [
        "stopped"
    ]
    assert "no job" in cli("result", id, *server, status=1).stderr


@pytest.mark.parametrize(
    ("text", "flags", "note"),
    [
        ("kind,n\nx,1\nTotal,1\n", ["--by=kind"], "taken as totals"),
        ("Ann Bo\nann Bo\nBo Cy\n", [], '"Ann" and "ann" are two objects'),
        ("Week 3\nkind,n\nx,1\n", ["--by=kind"], "taken as a title"),
    ],
)
def test_what_may_be_a_misreading_gets_a_note(cli, text, flags, note):
    assert note in cli("evaluate", "-", *flags, input=text).stderr
