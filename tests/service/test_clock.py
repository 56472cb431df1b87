"""Lengths, times and breaks, in files as people save them."""

import csv
import io
import json
from datetime import datetime, time, timedelta

import openpyxl
import pytest

import planted
from calls import pb, stub

LOG = "spot,advertiser,length\nA1,A,3:00\nB,B,3:00\nC,C,3:00\nA2,A,3:00\nD,D,10:00\n"
TIMED = ["--id=spot", "--duration=length", "--begin=6:00", "--min-gap=advertiser=12m"]
IN_ORDER = ["--duration=length", "--objective=closest", "--begin=6:00"]


def answer(cli, *words, **settings):
    return json.loads(cli(*words, "--json", **settings).stdout)


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def workbook(path, cells):
    book = openpyxl.Workbook()
    book.active.append(["name", "length"])
    for number, (value, format) in enumerate(cells):
        book.active.append([f"n{number}", value])
        book.active.cell(number + 2, 2).number_format = format
    book.save(path)
    return path


def test_an_audit_gives_rows_clock_times_and_what_is_missing(cli):
    done = cli("evaluate", "-", *TIMED, "--strict", input=LOG, status=3)
    assert (
        '"A1" at 1 (6:00:00) and "A2" at 4 (6:09:00) share "A" and are 6m too close' in done.stdout
    )
    [broken] = answer(cli, "evaluate", "-", *TIMED, input=LOG)["explanation"]["broken"]
    assert (broken["starts"], broken["missing"], broken["unit"]) == ([21600, 22140], 360, "seconds")
    assert answer(cli, "solve", "-", *TIMED, input=LOG)["violations"] == 0


def test_a_workbook_keeps_its_lengths_to_the_millisecond(cli, tmp_path):
    cells = [
        (timedelta(seconds=210), "[h]:mm:ss"),
        (timedelta(seconds=215.25), "mm:ss.000"),
        (timedelta(hours=25), "[h]:mm:ss"),
        (time(0, 1, 5), "h:mm:ss"),
        (30, "General"),
    ]
    path = workbook(tmp_path / "in.xlsx", cells)
    starts = answer(cli, "solve", path, *IN_ORDER, "--annotate", "-o", "out.xlsx")["starts"]
    assert starts == [21600, 21810, 22025.25, 112025.25, 112090.25]
    written = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)
    assert [row[:2] for row in written] == list(openpyxl.load_workbook(path).active.values)
    assert [row[2:] for row in written[:4:3]] == [
        ("position", "start"),
        (3, timedelta(seconds=22025.25)),
    ]


def test_a_workbook_cell_of_hours_and_minutes_is_not_guessed(cli, tmp_path):
    path = workbook(tmp_path / "in.xlsx", [(time(3, 30), "h:mm"), (time(4, 0), "h:mm")])
    message = cli("solve", path, *IN_ORDER, status=2).stderr
    assert "[Sheet]:2" in message and "--unit length=min" in message
    assert answer(cli, "solve", path, *IN_ORDER, "--unit=length=min")["starts"] == [21600, 21810]


def test_a_workbook_holds_windows_as_times_or_dates(cli, tmp_path):
    for late, begin in [(time(6, 5), "6:00"), (datetime(2026, 3, 2), "2026-03-01 23:55")]:
        book = openpyxl.Workbook()
        for row in [("name", "length", "to"), ("a", 240, None), ("b", 240, late)]:
            book.active.append(row)
        book.save(tmp_path / "in.xlsx")
        flags = ["--id=name", "--duration=length", "--latest=to", f"--begin={begin}", "--strict"]
        assert answer(cli, "solve", "in.xlsx", *flags)["order"] == ["b", "a"]


@pytest.mark.parametrize(
    ("given", "written"),
    [
        (
            'start;length;note\r\n"a;b";90\r\nc;30;x\r\n',
            'start;length;note;position;start_2\r\n"a;b";90;;1;6:00:00\r\nc;30;x;2;6:01:30\r\n',
        ),
        (
            "n\tlength\na\t0.5\nb\t1\n",
            "n\tlength\tposition\tstart\na\t0.5\t1\t6:00:00\nb\t1\t2\t6:00:00.5\n",
        ),
        ('[ {"length": 9e1 } ]', '[ {"length": 9e1, "position": 1, "start": "6:00:00" } ]'),
        ('{"length":"1:00"}\n', '{"length":"1:00", "position": 1, "start": "6:00:00"}\n'),
    ],
)
def test_annotating_leaves_the_users_cells_alone(cli, tmp_path, given, written):
    (tmp_path / "in").write_bytes(given.encode())
    cli("solve", "in", *IN_ORDER, "--annotate", "-o", "out")
    assert (tmp_path / "out").read_bytes().decode() == written
    assert answer(cli, "evaluate", "in", *IN_ORDER, "--order", "out")["cost"] == 0


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (",,", 'in "length", the cell is empty'),
        ("0:00:30:00,,", "days or frames"),
        ("30,0600,", "a position or a time"),
        ("30,6.5,", "--unit from="),
        ("30,22:00,9:00", "write 33:00"),
        ("30,03/01/2026 6:00,", "the day or the month"),
        ("30,2026-03-01T06:00Z,2026-03-01T09:00", "offset from UTC"),
    ],
)
def test_a_cell_that_could_mean_two_things_names_its_line(cli, cells, message):
    flags = ["--duration=length", "--earliest=from", "--latest=to"]
    error = cli(
        "solve", "-", *flags, input=f"n,length,from,to\na,30,,\nb,{cells}\n", status=2
    ).stderr
    assert "standard input:3: " in error and message in error


@pytest.mark.parametrize(
    ("breaks", "message"),
    [
        (
            "6:00,3:00\n7:00,60\n6:02,60",
            "b.csv:4: this break starts at 6:02:00, and the one at b.csv:2 lasts until 6:03:00",
        ),
        ("6:00,60\n7:00,0", "b.csv:3: this break lasts no time"),
        ("6:00,-30", 'b.csv:2: in "LENGTH", -30 is not a length'),
        ("600,30", "--unit breaks.start="),
        ("", "b.csv: has no breaks"),
    ],
)
def test_a_bad_break_names_its_lines(cli, tmp_path, breaks, message):
    (tmp_path / "b.csv").write_text(f"Start,LENGTH\n{breaks}\n")
    assert message in cli("solve", "-", *TIMED, "--breaks=b.csv", input=LOG, status=2).stderr


def test_a_log_comes_back_whole_and_passes_its_audit(cli, serve, tmp_path):
    words = planted.station(range(6, 10), extra=0.1).save(tmp_path)
    flags = [*words, "--work-limit=20000", "--partitions=2"]
    remote = ["--server", serve().url]
    assert "are left out" in cli("solve", *flags, "-o", "log.csv", "--strict", status=3).stderr
    local = answer(cli, "solve", *flags)
    log = table((tmp_path / "log.csv").read_text())
    given = table((tmp_path / "spots.csv").read_text())
    assert sorted([*row.values()][:8] for row in log) == [[*row.values()] for row in given]
    assert [row["reason"] for row in log if not row["break"]] == [
        x["reason"] for x in local["unplaced"]
    ]
    id = cli("submit", *flags, *remote).stdout.strip()
    for other in [
        answer(cli, "solve", *flags, *remote),
        answer(cli, "result", id, "--wait", *remote),
        answer(cli, "evaluate", *words, "--order=log.csv", *remote),
    ]:
        assert all(
            other[key] == local[key] for key in ("order", "starts", "breaks", "unplaced", "fill")
        )
    assert [row["id"] for row in table(cli("result", id, *remote).stdout)] == [
        row["spot"] for row in log
    ]
    audit = answer(cli, "evaluate", "log.csv", *words[1:])
    assert (audit["violations"], audit["hard_violations"], audit["fill"]) == (0, 0, local["fill"])

    crowded = [[*(row | {"break": "6:01"} if row["break"] == "2" else row).values()] for row in log]
    planted.write(tmp_path / "log.csv", " ".join(log[0]), crowded)
    (tmp_path / "breaks.csv").write_text(
        (tmp_path / "breaks.csv").read_text().replace(log[0]["start"], "6:00:00")
    )
    assert "after its break" in cli("evaluate", "log.csv", *words[1:]).stdout


def test_a_changed_day_moves_few_spots(cli, tmp_path):
    station = planted.station(range(6, 12))
    del station.spots[-12:]
    words = [*station.save(tmp_path), "--work-limit=10000"]
    cli("solve", *words, "-o", "yesterday.csv", "--strict")
    lines = (tmp_path / "spots.csv").read_text().splitlines()
    (tmp_path / "spots.csv").write_text("\n".join([lines[0], *lines[3:], "new,New,New,15,,,,50\n"]))
    done = cli("solve", *words, "--start=yesterday.csv", "--fewest-moves", "--seed=5", "--strict")
    before = {row["spot"]: row["break"] for row in table((tmp_path / "yesterday.csv").read_text())}
    assert [
        row["spot"] for row in table(done.stdout) if before.get(row["spot"]) != row["break"]
    ] == ["new"]
    assert "2 of its" in done.stderr


def test_edges_and_fixed_breaks_in_a_file_and_in_solve(cli, serve, tmp_path):
    spots = [{"n": "a", "at": "last", "in": "late"}, {"n": "b", "at": "first", "in": "late"}]
    spots += [{"n": "c", "at": "", "in": ""}, {"n": "d", "at": "", "in": "late"}]
    breaks = [
        {"id": "late", "start": "9:00", "length": 60, "max": 3},
        {"id": "early", "start": "8:00", "length": 60, "max": 1},
    ]
    for name, rows in [("spots", spots), ("breaks", breaks)]:
        (tmp_path / f"{name}.json").write_text(json.dumps(rows))
    log = json.loads(
        cli(
            "solve", "spots.json", "--breaks=breaks.json", "--in-break=at", "--fixed-break=in"
        ).stdout
    )
    assert [(row["n"], row["break"]) for row in log] == [
        ("c", "early"),
        ("b", "late"),
        ("d", "late"),
        ("a", "late"),
    ]
    slots = [
        x | {"start": {"seconds": int(x["start"][0]) * 3600}, "length": {"seconds": 60}}
        for x in breaks
    ]
    rules = {"breaks": slots, "in_break": "at", "fixed_break": "in"}
    unary = stub(serve()).Solve(
        pb.SolveRequest(items=[{"id": x["n"], "values": x} for x in spots], rules=rules)
    )
    assert (unary.order, unary.breaks) == (list("cbda"), [1, 0, 0, 0])
