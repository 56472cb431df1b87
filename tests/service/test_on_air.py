"""A log that is on the air: audits at its own times, replans, and what changed."""

import csv
import io
import json
import random
import re
import shutil
from collections import Counter
from datetime import datetime, timedelta

import openpyxl
import pandas as pd
import pytest

import deconflict
import orders
from calls import post
from processes import ROOT
from test_rules import commands

LOG = ["--id=id", "--duration=len", "--breaks=breaks.csv", "--work-limit=2000"]
BREAKS = "id,start,length\nB1,6:00,60\nB2,7:00,60\nB3,8:00,60\n"
SPOTS = "id,adv,len\na,X,30\nb,Y,30\nc,X,30\nd,Z,30\n"
START = "id,break\nb,B1\na,B1\nc,B2\nd,B2\n"


@pytest.fixture
def files(tmp_path):
    def write(**texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text)

    write(rows=SPOTS, breaks=BREAKS, start=START)
    return write


@pytest.fixture
def answer(cli, files):
    return lambda *words: json.loads(cli(*words, "--json").stdout)


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def write_table(path, rows):
    with path.open("w") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def changes(found):
    return [(x["id"], x["change"], x["from"], x["to"]) for x in found["changes"]]


def test_an_audit_goes_by_the_logs_own_times_in_any_order_of_its_rows(cli, files, answer):
    files(rows="id,adv,time,len\nc,A,9:00:00,30\na,A,6:00:00,30\nb,A,6:05:00,30\n")
    words = ["evaluate", "rows.csv", "--id=id", "--duration=len", "--min-gap=adv=10m"]
    assert '"time" seems to say when' in cli(*words).stderr and answer(*words)["violations"] == 3
    found = answer(*words, "--at=time")
    assert (found["order"], found["starts"]) == (list("abc"), [21600, 21900, 32400])
    assert [x["missing"] for x in found["explanation"]["broken"]] == [330]
    assert cli(*words, "--at=time").stderr == ""


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        ("adv,len,t\nA,30,23:58:00\nA,30,0:03:00\n", ""),
        ("adv,len,Air Date,t\nA,30,3/13/2026,11:58 PM\nA,30,3/14/2026,12:03 AM\n", ""),
        ("adv,len,t\nA,30,235800\nA,30,000300\n", "--unit=t=hhmmss"),
        ("adv,len,t\nA,30,23:58:00:00\nA,30,24:03:00:00\n", "--frame-rate=25"),
    ],
)
def test_a_logs_times_pass_midnight_in_every_spelling(files, answer, rows, flags):
    files(rows=rows)
    words = ["rows.csv", "--duration=len", "--min-gap=adv=10m", "--at=t", *flags.split()]
    assert answer("evaluate", *words)["starts"] == [86280, 86580]


def test_an_audit_takes_its_breaks_from_the_log(cli, files, answer):
    rows = ["1,one,6:00:00,X", "1,two,6:00:10,X", "1,one,6:00:31,X", "2,one,7:00:00,X"]
    files(rows="break,ch,t,cat,len\n" + "".join(f"{x},30\n" for x in [*rows, "1,one,8:00:00,X"]))
    words = ["evaluate", "rows.csv", "--duration=len", "--at=t", "--channel=ch"]
    found = answer(*words, "--at-most=cat=1/break")
    assert (found["order"], found["breaks"]) == (list("13452"), [1, 1, 3, 4, 2])
    assert (found["violations"], found["hard_violations"]) == (1, 0)
    assert "give --breaks" in cli(*words, "--match=cat", status=2).stderr


def test_an_audit_finds_rows_outside_their_breaks_and_claims_no_bound(cli, files, answer):
    files(rows="id,len,t\na,40,5:59:50\nb,40,6:00:30\n", breaks="start,length\n6:00,60\n")
    words = ["evaluate", "rows.csv", *LOG[:3], "--at=t"]
    found = answer(*words)
    assert [x["rule"] for x in found["explanation"]["broken"]] == ["break start", "break length"]
    assert found["fill"]["value_bound"] == found["fill"]["value_placed"] == 2
    assert "no log places" not in cli(*words).stdout


def test_a_line_goes_on_from_a_history_at_its_own_times(cli, files, answer):
    files(rows="id,adv,len\nx,X,60\ny,Y,60\n", past="adv,len,time\nX,60,5:00\nY,60,6:00\n")
    words = ["solve", "rows.csv", *LOG[:2], "--history=past.csv", "--min-gap=adv=30m"]
    assert "--at" in cli(*words).stderr
    found = answer(*words, "--at=time")
    assert (found["order"], found["starts"], found["violations"]) == (["x", "y"], [21660, 21720], 1)
    assert "after the first row" in cli(*words, "--at=time", "--begin=5:30", status=2).stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--at=t", "--at: a search chooses"),
        ("--at=t --start=start.csv", 'no column "t"'),
        ("--now=6:30", "give --start or --as-run"),
        ("--keep-placed", "without --start"),
        ("--as-run=start.csv --now=6:30", "without --at"),
        ("--start=start.csv --now=soon", "is not a time"),
        ("--left-out=rows.csv", "would overwrite"),
        ("--add=rows.csv", 'the id "a" is also'),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(cli, files, flags, message):
    assert message in cli("solve", "rows.csv", *LOG, *flags.split(), status=2).stderr


def test_the_past_answers_to_no_rule_but_counts_for_the_rest(files, answer):
    files(rows=SPOTS.replace("Y", "X"))
    found = answer("solve", "rows.csv", *LOG, "--start=start.csv", "--now=6:30", "--min-gap=adv=1h")
    assert found["order"][:2] == ["b", "a"] and found["rules_met"]
    assert found["breaks"][found["order"].index("c")] == 3


def test_an_as_run_has_missed_spots_placed_again_and_keeps_its_times(cli, files, answer):
    files(ran="id,t\njingle,5:59:00\na,6:02:10\n")
    words = ["solve", "rows.csv", *LOG, "--fewest-moves", "--now=6:30"]
    done = cli(*words, "--start=start.csv", "--as-run=ran.csv", "--at=t")
    assert "1 row(s) are not in the table" in done.stderr
    cells = [(x["id"], x["start"], x["change"], x["was"]) for x in table(done.stdout)]
    assert (cells[0], cells[3]) == (("a", "6:02:10", "", ""), ("b", "8:00:00", "moved", "B1"))
    files(start=done.stdout)
    again = answer(*words, "--start=start.csv")
    assert again["starts"][0] == 21730 and again["changes"] == []


def test_the_rest_of_a_break_that_is_on_the_air_is_not_missed(files, answer):
    files(ran="id,t\nb,6:00:00\n")
    flags = ["--start=start.csv", "--fewest-moves", "--now=6:00:20", "--as-run=ran.csv", "--at=t"]
    assert answer("solve", "rows.csv", *LOG, *flags)["changes"] == []


def test_nor_is_the_rest_of_one_that_runs_late(files, answer):
    files(ran="id,t\nb,6:00:04\n")
    flags = ["--start=start.csv", "--fewest-moves", "--now=6:00:32", "--as-run=ran.csv", "--at=t"]
    found = answer("solve", "rows.csv", *LOG, *flags)
    assert found["changes"] == [] and found["starts"][:2] == [21604, 21634]


@pytest.mark.parametrize(
    ("ran", "note", "moved"),
    [
        ("b,6:00 a,6:00:30 c,7:00 d,7:00:30 a,6:00:30", "1 row(s) repeat an earlier one", 0),
        ("b,6:00 a,6:00:30 c,7:00 d,7:20", "1 row(s) are over 5 minutes from every break", 0),
        ("b,6:00 a,6:00:30", "2 row(s) of the start or ends before them", 2),
        ("c,7:00 d,7:00:30", "begins after 2 row(s)", 2),
    ],
)
def test_an_as_run_that_looks_wrong_gets_a_note(cli, files, ran, note, moved):
    files(ran="\n".join(["id,t", *ran.split()]))
    flags = ["--start=start.csv", "--fewest-moves", "--now=7:30", "--as-run=ran.csv", "--at=t"]
    done = cli("solve", "rows.csv", *LOG, *flags)
    assert note in done.stderr and done.stdout.count("moved") == moved


def test_an_as_run_that_lacks_a_channel_gets_a_note(cli, files):
    files(rows="id,len,ch\na,30,one\nb,30,two\n", start="id,break\na,B1\nb,B2\n")
    files(breaks="id,start,length,ch\nB1,6:00,60,one\nB2,6:00,60,two\n", ran="id,t\na,6:00\n")
    flags = ["--start=start.csv", "--channel=ch", "--now=7:30", "--as-run=ran.csv", "--at=t"]
    assert "1 row(s) of the start or ends" in cli("solve", "rows.csv", *LOG, *flags).stderr


def test_a_start_of_times_alone_shows_a_cancelled_break(files, answer):
    files(start="id,t\nb,6:00:00\na,6:00:30\nc,7:00:00\nd,8:00:20\n")
    files(breaks=BREAKS.replace("B2,7:00,60\n", ""))
    flags = ["--start=start.csv", "--at=t", "--fewest-moves", "--now=6:30"]
    found = answer("solve", "rows.csv", *LOG, *flags)
    assert changes(found) == [("c", "moved", None, 2)]
    assert found["changes"][0]["gone_break"] == "7:00:00"


def test_a_bumped_spot_is_told_what_bumped_it(files, answer):
    files(rows="id,len,rate\nold,60,100\nnew,60,101\n", start="id,break\nold,B1\n")
    files(breaks="id,start,length\nB1,6:00,60\n")
    words = ["solve", "rows.csv", *LOG, "--value=rate", "--start=start.csv"]
    found = answer(*words)
    assert changes(found) == [("old", "bumped", 1, None), ("new", "new", None, 1)]
    assert found["unplaced"][0]["reason"].startswith('"new" bumped it from the break at 6:00:00')
    kept = answer(*words, "--keep-placed")
    assert kept["changes"] == [] and kept["new_lines"] == [{"id": "new", "ordered": 1, "placed": 0}]


def test_a_spot_from_a_cancelled_break_comes_before_a_new_one_and_bumps_nothing(files, answer):
    files(rows="id,len,rate\nstays,60,1\nlost,60,5\ndear,60,9\nnew,60,99\n")
    files(start="id,break\nstays,B1\nlost,B8\ndear,B9\n", breaks=BREAKS.rpartition("B3")[0])
    flags = ["--value=rate", "--start=start.csv", "--keep-placed", "--fewest-moves"]
    found = answer("solve", "rows.csv", *LOG, *flags)
    assert found["order"] == ["stays", "dear"]
    assert [x["gone_break"] for x in found["changes"]] == ["B8", "B9"]
    assert found["unplaced"][0]["reason"].startswith('its break "B8" is gone')


@pytest.mark.parametrize("form", ["csv", "json"])
def test_a_cancelled_break_does_not_renumber_the_others(cli, files, answer, tmp_path, form):
    files(breaks="start,length\n6:00,30\n7:00,30\n8:00,30\n9:00,30\n")
    done = cli("solve", "rows.csv", *LOG, *["--json"] * (form == "json"))
    (tmp_path / f"old.{form}").write_text(done.stdout)
    before = answer("solve", "rows.csv", *LOG)["order"]
    files(breaks="start,length\n6:00,30\n8:00,30\n9:10,30\n")
    found = answer("solve", "rows.csv", *LOG, f"--start=old.{form}", "--fewest-moves")
    assert changes(found) == [(before[1], "bumped", None, None)]


def test_a_cancelled_break_is_not_mistaken_for_the_empty_one_after_it(cli, files, answer):
    files(rows="id,len\na,30\nb,30\nc,30\n", breaks="start,length\n6:00,30\n8:00,30\n9:00,30\n")
    start = "id,break,start,reason\na,1,6:00:00,\nb,2,7:00:00,\n"
    files(start=start + "c,4,9:00:00,\n")
    words = ["solve", "rows.csv", *LOG, "--start=start.csv", "--fewest-moves", "--now=6:30"]
    assert changes(answer(*words)) == [("b", "moved", None, 2)]
    files(start=start)
    assert "no break is at 7:00:00 any more, so it is taken to be" in cli(*words).stderr


def test_a_withdrawn_line_keeps_its_past(cli, files, answer):
    files(rows="id,adv,len,n\nw,X,60,2\nk,X,60,1\n", start="id,break\nw,B1\nw,B2\nk,B3\n")
    words = ["solve", "rows.csv", *LOG, "--count=n", "--by=adv", "--fewest-moves", "--now=6:30"]
    whole = cli(*words, "--start=start.csv").stdout
    for rows in ["w,X,60,0\nk,X,60,1\n", "k,X,60,1\n"]:
        files(rows="id,adv,len,n\n" + rows, whole=whole)
        found = answer(*words, "--start=whole.csv")
        assert (found["order"], changes(found)) == (["w", "k"], [("w", "bumped", 2, None)])
        assert found["changes"][0]["withdrawn"] and found["unplaced"] == []
    assert table(cli(*words, "--start=whole.csv").stdout)[0]["adv"] == "X"
    assert "with a count of 0" in cli(*words, "--start=start.csv", status=2).stderr


def test_promos_stay_where_nothing_changes(cli, files, answer):
    files(rows="id,len\na,30\nb,30\nc,30\n", promos="id,len\np,10\nq,10\nr,10\ns,10\n")
    files(start="id,break\ns,B1\na,B1\nb,B2\nr,B2\np,B2\nr,B2\nc,B3\n")
    flags = ["--fill=promos.csv", "--start=start.csv", "--fewest-moves", "--now=6:30"]
    found = answer("solve", "rows.csv", *LOG, *flags)
    assert "".join(found["order"]) == "sabrprcpqr" and found["changes"] == []
    assert answer("solve", "rows.csv", *LOG, *flags, "--keep-placed")["order"] == found["order"]


def test_each_list_has_its_own_past(files, answer):
    files(rows="id,len,at\na,60,N\nb,60,N\na,60,S\n", start="id,at,break\nb,N,B1\na,S,B2\n")
    flags = ["--each=at", "--start=start.csv", "--fewest-moves", "--keep-placed", "--now=7:30"]
    found = answer("solve", "rows.csv", *LOG, *flags)
    assert (found["breaks"], changes(found)) == ([1, 3, 2], [("a", "new", None, 3)])


@pytest.mark.parametrize("kept", ["a,60,N\n", ""])
def test_a_withdrawn_lines_past_stays_in_its_list(cli, files, kept):
    files(rows=f"id,len,at\n{kept}b,60,N\nc,60,S\n")
    files(start="id,len,at,break\na,60,N,B1\nb,60,N,B3\na,60,S,B1\nc,60,S,B3\n")
    flags = ["--each=at", "--start=start.csv", "--fewest-moves", "--now=6:30"]
    log = table(cli("solve", "rows.csv", *LOG, *flags).stdout)
    assert [x["at"] + x["id"] + x["break"] for x in log] == ["NaB1", "NbB3", "SaB1", "ScB3"]


def test_an_audit_of_an_earlier_log_adds_no_second_columns(cli, files, tmp_path):
    cli("solve", "rows.csv", *LOG, "--start=start.csv", "-o", "old.csv")
    cli("evaluate", "old.csv", *LOG[:3], "-o", "new.csv")
    assert (tmp_path / "new.csv").read_text() == (tmp_path / "old.csv").read_text()


@pytest.mark.parametrize("form", ["csv", "json", "xlsx"])
def test_an_earlier_logs_columns_are_brought_up_to_date_in_place(cli, files, tmp_path, form):
    old, new = f"old.{form}", f"new.{form}"
    cli("solve", "rows.csv", *LOG, "--start=start.csv", "--fewest-moves", "-o", old)
    files(breaks=BREAKS.replace("B2,7:00,60\n", ""))
    words = ["solve", old, *LOG, f"--start={old}", "--fewest-moves", "-o", new]
    read = {"csv": pd.read_csv, "json": pd.read_json, "xlsx": pd.read_excel}[form]
    assert "will be stale" in cli(*words).stderr and "start_2" in read(tmp_path / new)
    assert "stale" not in cli(*words, "--now=6:30").stderr
    log = read(tmp_path / new).astype(object).fillna("")
    assert " ".join(log) == "id adv len break start reason change was"
    assert list(log["break"] + log["was"]) == ["B1", "B1", "B3B2", "B3B2"]
    if form == "xlsx":
        assert openpyxl.load_workbook(tmp_path / new).active["E4"].value == timedelta(hours=8)
    else:
        assert log["start"][2] == "8:00:00"


def test_the_other_cells_of_such_a_log_keep_their_bytes(cli, files):
    files(rows='id;len;break;start;reason;note\n"a"; 30;B9;1:00:00;;"x;""y"""\nb;30\n')
    done = cli("solve", "rows.csv", *LOG, "--start=rows.csv", "--now=7:30", "--fewest-moves")
    lines = [re.sub(r"8:00:\d\d", "T", line) for line in sorted(done.stdout.splitlines())]
    assert lines[:2] == ['"a"; 30;B3;T;;"x;""y""";moved;B9', "b;30;B3;T;;;new;"]


def test_rows_that_are_left_out_go_to_a_file_of_their_own(cli, files, tmp_path):
    files(rows="id,len\na,60\nlong,90\nTotal,150\n")
    done = cli("solve", "rows.csv", *LOG, "--left-out=out.csv")
    assert [(x["id"], x["reason"]) for x in table(done.stdout)] == [("a", ""), ("Total", "")]
    (out,) = table((tmp_path / "out.csv").read_text())
    assert out["id"] == "long" and "longer than every break" in out["reason"]


def test_the_report_marks_the_past_and_what_changed(cli, files, tmp_path):
    files(rows="id,len,v\na,60,1\n<b>,60,1\nc,60,2\nn,60,9\n", breaks=BREAKS)
    files(start="id,break\na,B1\n<b>,B2\nc,B9\n")
    flags = ["--value=v", "--start=start.csv", "--fewest-moves", "--now=6:30", "--report=r.html"]
    cli("solve", "rows.csv", *LOG, *flags)
    page = (tmp_path / "r.html").read_text()
    marks = ["<g class='past'>", "class='change new'", "class='change moved'", "bumped: &lt;b&gt;"]
    assert [page.count(mark) for mark in marks] == [1, 1, 1, 1] and "<b>" not in page
    assert "Against the start: 1 new, 1 moved, 1 bumped." in page


@pytest.mark.filterwarnings("ignore::deconflict.Note")
def test_a_replan_is_the_same_through_every_way_in(cli, files, answer, nats, join, tmp_path):
    sale = "id,adv,len\ne,V,30\nf,V,60\n"
    start = START + "gone,B3\n"
    breaks = "id,start,length\nB1,2026-03-29 1:00,60\nB3,2026-03-29 8:00,120\n"
    ran = "id,t\na,2026-03-29 1:00:05\n"
    files(sale=sale, start=start, breaks=breaks, ran=ran)
    rules = {"id": "id", "duration": "len", "work_limit": 2000, "partitions": 2, "by": "adv"}
    rules |= {"now": "2026-03-29 6:30", "time_zone": "Europe/Berlin", "at": "t"}
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in rules.items()]
    flags += ["--breaks=breaks.csv", "--start=start.csv", "--as-run=ran.csv", "--add=sale.csv"]
    words = ["rows.csv", *flags, "--fewest-moves", "--keep-placed"]
    expected = answer("solve", *words)
    kinds = Counter(x["change"] for x in expected["changes"])
    assert kinds == {"moved": 3, "new": 1, "bumped": 1}

    first, second = join(nats.url, 2)
    there = ["--server", first.url]
    assert answer("solve", *words, *there)["changes"] == expected["changes"]
    for keep in [[], ["--keep-rows"]]:
        job = cli("submit", *words, *keep, *there).stdout.strip()
        found = answer("result", job, "--wait", "--server", second.url)
        assert all(found[key] == expected[key] for key in ["changes", "new_lines", "starts"])
        assert "08:00:00+02:00" in cli("result", job, *there).stdout
    for output in [[], ["--layout=start:25,id:2"]]:
        local = cli("solve", *words, *output, "--left-out=a.csv").stdout
        assert cli("result", job, "--rows", *output, "--left-out=b.csv", *there).stdout == local
        assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()

    rules |= {"breaks": table(breaks), "start": table(start), "as_run": table(ran)}
    rules |= {"add": table(sale), "fewest_moves": True, "keep_placed": True}
    called = post(first, "SolveTable", {"rows": table(SPOTS), "rules": rules})[1]
    assert [row["id"] for row in called["rows"]] == expected["order"]
    assert Counter(row["change"] for row in called["rows"]) == {None: 1, "moved": 3, "new": 1}
    assert len(called["changes"]) == 5
    with deconflict.Client(first.address) as client:
        result = client.solve(table(SPOTS), **rules)
        assert client.submit(table(SPOTS), **rules).result().changes == result.changes
    assert deconflict.solve(table(SPOTS), **rules).changes == result.changes
    assert [row["id"] for row in result.rows] == expected["order"]
    assert [(x.id, x.change) for x in result.changes] == [x[:2] for x in changes(expected)]
    assert [str(x)[11:] for x in result.times[:2]] == ["01:00:05+01:00", "08:00:00+02:00"]


class Day:
    """A book with named breaks, which changes at random as the day goes on."""

    def __init__(self, folder, seed):
        self.folder, self.rng = folder, random.Random(seed)
        self.words = orders.book(2, 2, 30, 4, 0.93, 40).save(folder)
        self.lines = table((folder / "lines.csv").read_text())
        breaks = table((folder / "breaks.csv").read_text())
        self.breaks = [{"id": f"B{k}"} | each for k, each in enumerate(breaks)]
        self.save()

    def save(self):
        write_table(self.folder / "lines.csv", self.lines)
        write_table(self.folder / "breaks.csv", self.breaks)

    def change(self, now):
        rng = self.rng
        cancelled, shifted = rng.sample([x for x in self.breaks if x["start"] > now], 2)
        self.breaks.remove(cancelled)
        shifted["start"] = str(datetime.fromisoformat(shifted["start"]) + timedelta(seconds=40))
        self.lines.remove(rng.choice(self.lines))
        cut = rng.choice(self.lines)
        cut["spots"] = rng.randrange(int(cut["spots"]) + 1)
        self.lines.append(rng.choice(self.lines) | {"line": f"N{now[11:13]}", "spots": 3})
        self.save()

    def past(self, log, now):
        over = {each["id"] for each in self.breaks if each["start"] < now}
        return [(x["line"], x["break"], x["start"]) for x in log if x["break"] in over]


@pytest.mark.parametrize("seed", range(6))
def test_a_day_of_random_changes(cli, tmp_path, seed):
    day = Day(tmp_path, seed)
    budget = ["--work-limit=4000", "--partitions=2", f"--seed={seed}"]
    log = table(cli("solve", *day.words, *budget).stdout)
    for hour in range(9, 22, 3):
        now = f"2026-03-02 {hour:02}:{day.rng.randrange(60):02}:59"
        write_table(tmp_path / "old.csv", log)
        day.change(now)
        flags = [f"--now={now}", "--start=old.csv", "-o", "new.csv", "--json"]
        flags += [x for x in ["--fewest-moves", "--keep-placed"] if day.rng.random() < 0.7]
        past = day.past(log, now)
        if day.rng.random() < 0.6:
            past.remove(day.rng.choice([spot for spot in past if spot[2] < now[:16]][1:-8]))
            write_table(tmp_path / "ran.csv", [{"line": x[0], "start": x[2]} for x in past])
            flags += ["--as-run=ran.csv", "--at=start"]
        found = json.loads(cli("solve", *day.words, *budget, *flags).stdout)
        old, log = log, table((tmp_path / "new.csv").read_text())
        assert day.past(log, now) == past and found["rules_met"]

        spots = Counter((x["line"], x["break"]) for x in old if x["break"])
        for change in found["changes"]:
            was, to = (change[end] and day.breaks[change[end] - 1]["id"] for end in ["from", "to"])
            spots.subtract([(change["id"], name) for name in [was, change["gone_break"]] if name])
            spots.update([(change["id"], to)] if to else [])
        assert spots == Counter((x["line"], x["break"]) for x in log if x["break"])
        listed = Counter(x["change"] for x in found["changes"] if not x["withdrawn"])
        assert listed == Counter(x["change"] for x in log if x["change"])

        audit = ["--order=new.csv", "--at=start", f"--now={now}", "--json"]
        audit = json.loads(cli("evaluate", *day.words, *audit).stdout)
        assert all(audit[key] == found[key] for key in ["order", "breaks", "starts", "rules_met"])
        for key in ["cost", "goal_shortfall", "violations"]:
            assert audit[key] == pytest.approx(found[key])
        assert [x["id"] for x in audit["unplaced"]] == [x["id"] for x in found["unplaced"]]


def test_the_guide_goes_through_a_morning(cli, tmp_path):
    shutil.copytree(ROOT / "examples/morning", tmp_path, dirs_exist_ok=True)
    morning = [words for words in commands("docs/traffic.md") if "morning.toml" in words]
    assert len(morning) == 4
    said = "".join(done.stdout + done.stderr for done in (cli(*words[1:]) for words in morning))
    guide = (ROOT / "docs/traffic.md").read_text().partition("## A morning")[2]
    written = (tmp_path / "030326.txt").read_text()
    for block in re.findall(r"```text\n(.*?)```", guide, re.S):
        assert all(line in said + written for line in block.splitlines()), block

    # The offsets of the template "Rivendell Standard Import".
    log = table((tmp_path / "log-0930.csv").read_text())
    for line, row in zip(written.splitlines(), log, strict=True):
        start, length = ([int(line[at + k : at + k + 2]) for k in (0, 3, 6)] for at in (0, 60))
        assert "{:02}:{:02}:{:02}".format(*start) == row["start"][11:19]
        assert length == [0, 0, int(row["length"])]
        cells = [line[at : at + width].strip() for at, width in [(10, 6), (25, 34), (69, 32)]]
        assert cells == [row["cart"], row["advertiser"], row["line"]]


@pytest.mark.parametrize(
    ("lines", "log"), [("t.csv", "log.jsonl"), ("t.json", "log.csv"), ("t.json", "log.jsonl")]
)
def test_rows_without_ids_are_found_again_in_a_log_of_another_format(cli, save, lines, log):
    rows = [{"k": "a", "length": 30, "n": 2}, {"k": "b", "length": 15, "n": 1}]
    save({"t.csv": "k,length,n / a,30,2 / b,15,1", "t.json": json.dumps(rows)})
    save({"b.csv": "start,length / 6:00,60 / 7:00,60"})
    problem = [lines, "--breaks=b.csv", "--duration=length", "--count=n"]
    cli("solve", *problem, "-o", log)
    again = json.loads(cli("solve", *problem, "--start", log, "--fewest-moves", "--json").stdout)
    assert again["changes"] == [] and len(again["order"]) == 3
