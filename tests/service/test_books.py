"""Order books, from files to the log, the summary and the report."""

import csv
import io
import json
import re
import shutil

import openpyxl
import pandas as pd
import pytest

import deconflict
import orders
from calls import dicts
from orders import log_of
from processes import ROOT
from test_rules import commands

BREAKS = """\
start,length,programme,rating,young
2026-03-06 19:00,60,News,2,1
2026-03-06 21:00,60,Film,5,3
2026-03-07 01:00,60,Late,1,4
2026-03-07 19:00,60,Sport,4,2
"""
LOG = ["--id=id", "--duration=length", "--breaks=breaks.csv", "--work-limit=2000"]
PROMOS = "id,length,title\np20,20,Tonight\np5,5,Ident\n"


@pytest.fixture
def solve(cli, tmp_path):
    """Places rows, given as CSV, in the breaks."""

    def run(rows, *flags, breaks=BREAKS, status=0):
        (tmp_path / "breaks.csv").write_text(breaks)
        (tmp_path / "promos.csv").write_text(PROMOS)
        (tmp_path / "rows.csv").write_text(rows)
        return cli("solve", "rows.csv", *LOG, *flags, status=status)

    return run


def placed(done):
    """The ids in each break that has any."""
    answer = json.loads(done.stdout)
    found = {}
    for id, number in zip(answer["order"], answer["breaks"], strict=True):
        found.setdefault(number, []).append(id)
    return found


def table(done):
    return list(csv.DictReader(io.StringIO(done.stdout)))


@pytest.mark.parametrize(
    ("cell", "flags", "breaks"),
    [
        ("Sa", "--days=x", [3, 4]),
        ("Sa", "--days=x --day-starts=2:00", [4]),
        ("MTWTF--", "--days=x --day-starts=2:00", [1, 2, 3]),
        ("7p-9p", "--daypart=x", [1, 4]),
        ("23:00-26:00; 21:00-21:01", "--daypart=x", [2, 3]),
        ("2026-03-06", "--latest=x", [1, 2]),
        ("2026-03-06", "--latest=x --day-starts=2:00", [1, 2, 3]),
        ("2026-03-07", "--earliest=x --day-starts=2:00", [4]),
        ("film;SPORT", "--match=x=programme --split=x=;", [2, 4]),
        ("film;SPORT", "--avoid=x=programme --split=x=;", [1, 3]),
        ("", "--match=x=programme", [1, 2, 3, 4]),
    ],
)
def test_a_line_airs_in_every_break_that_it_may_and_in_no_other(solve, cell, flags, breaks):
    done = solve(f"id,length,n,x\nL,60,4,{cell}\n", "--count=n", "--json", *flags.split())
    assert list(placed(done)) == breaks


@pytest.mark.parametrize(
    ("cell", "flags", "reason"),
    [
        ("Mon", "--days=x", "on its days"),
        ("6a-9a", "--daypart=x", "daypart"),
        ("Quiz", "--match=x=programme", "programme"),
    ],
)
def test_a_line_that_no_break_suits_is_told_why_once(solve, cell, flags, reason):
    done = solve(f"id,length,n,x\nL1,5,3,{cell}\nL2,5,1,\n", "--count=n", *flags.split())
    (entry,) = re.findall("L1: .*", done.stderr)
    assert entry.startswith("L1: 3 of 3 not placed, because no break") and reason in entry


def test_a_fixed_spot_is_told_of_its_own_break_alone(solve):
    rows = "id,length,k,at\na,30,x,2\nb,30,x,2\n"
    reason = table(solve(rows, "--fixed-break=at", "--at-most=k=1/break"))[-1]["reason"]
    assert "at-most k=1/break" in reason and "no other break has room" not in reason


@pytest.mark.parametrize(
    ("cell", "flag", "advice"),
    [
        ("T", "--days=x", "either of two days"),
        ("morning", "--daypart=x", "morning"),
        ("old", "--audience=@x", "old"),
        ("a", "--match=x=genre", "genre"),
        ("a", "--channel=x", '"x"'),
    ],
)
def test_a_cell_that_cannot_be_read_is_refused(solve, cell, flag, advice):
    assert advice in solve(f"id,length,x\nL,5,{cell}\n", flag, status=2).stderr


def test_spots_spread_over_the_evenings_once_the_cost_is_in_time(solve):
    starts = [f"2026-03-0{day} {hour}:00" for day in (2, 3, 4) for hour in range(18, 23)]
    breaks = "start,length\n" + "".join(f"{start},30\n" for start in starts)
    book = ["id,length,n,k\nL,30,6,x\n", "--count=n", "--by=k"]
    assert "--objective time" in solve(*book, breaks=breaks).stderr
    done = solve(*book, "--objective=time", "--json", breaks=breaks)
    assert list(placed(done)) == [1, 5, 6, 10, 11, 15] and "--objective" not in done.stderr


def test_each_line_counts_its_own_audience_towards_its_goal(solve):
    rows = "id,length,k,who,points\na,60,A,young,4\nb,60,B,rating,6\n"
    done = solve(rows, "--audience=@who", "--goal=k=@points", "--json")
    answer = json.loads(done.stdout)
    assert placed(done) == {2: ["b"], 3: ["a"]}
    goals = {each["value"]: (each["goal"], each["delivered"]) for each in answer["goals"]}
    assert goals == {"A": (4, 4), "B": (6, 5)}
    assert answer["goal_shortfall"] == pytest.approx(1 / 6)


def test_a_cap_counts_rows_or_time_by_the_calendar(solve):
    rows = "id,length,n,k\nL,20,12,x\n"

    def per_break(*flags):
        found = placed(solve(rows, "--count=n", "--json", *flags))
        return [len(found.get(number, [])) for number in (1, 2, 3, 4)]

    assert per_break("--at-most=k=40s/break") == [2, 2, 2, 2]
    assert sum(per_break("--at-most=k=5/calendar-week")) == 5
    *friday, saturday = per_break("--at-most=k=2/calendar-day", "--day-starts=2:00")
    assert (sum(friday), saturday) == (2, 2)
    assert "calendar-day" in solve(rows, "--at-most=k=1/day").stderr


@pytest.mark.parametrize(
    ("breaks", "flags"),
    [
        ("Start Time,Duration,Max Spots\n2026-03-06 19:00,60,1\n", []),
        ("Date,Time,End,max\n2026-03-06,19:00,19:01,1\n", []),
        ("A,B,max\n2026-03-06 19:00,60,1\n", ["--breaks-columns=start=A,length=B"]),
    ],
)
def test_the_breaks_columns_go_by_their_usual_names(solve, breaks, flags):
    first, second = table(solve("id,length\na,30\nb,20\n", *flags, breaks=breaks))
    assert (first["start"], second["start"]) == ("2026-03-06 19:00:00", "")


@pytest.mark.parametrize("column", ["Max Spots", "Break ID"])
def test_a_usual_name_over_cells_that_do_not_suit_it_is_passed_over_aloud(solve, column):
    breaks = f"start,length,{column}\n6:00,60,n/a\n7:00,60,n/a\n"
    done = solve("id,length\na,60\nb,60\n", breaks=breaks)
    assert [row["break"] for row in table(done)] == ["1", "2"]
    assert f'"{column}" is passed over' in done.stderr


def test_a_date_beside_a_small_hour_is_said_to_be_the_calendars(solve):
    rows, flag = "id,length\na,60\n", "--day-starts=6:00"
    early = solve(rows, flag, breaks="date,start,length\n2026-03-06,0:30,60\n")
    assert table(early)[0]["start"] == "2026-03-06 00:30:00" and "write 24:30" in early.stderr
    late = solve(rows, flag, breaks="date,start,length\n2026-03-06,24:30,60\n")
    assert table(late)[0]["start"] == "2026-03-07 00:30:00" and "write 24:30" not in late.stderr


def test_a_flight_that_ends_at_midnight_is_said_to_lose_its_last_day(solve):
    done = solve("id,length,n,to\nL,60,4,2026-03-07 00:00:00\n", "--count=n", "--latest=to")
    assert "placed 2 of 4" in done.stderr and "write the date alone" in done.stderr


def test_a_misspelt_column_of_the_promos_gets_a_note(solve, tmp_path):
    (tmp_path / "own.csv").write_text("id,length,catgory\np,5,x\n")
    flags = ["--fill=own.csv", "--at-most=category=1/break"]
    assert 'has "catgory" but no "category"' in solve("id,length,category\na,5,x\n", *flags).stderr


def test_a_time_names_the_break_that_is_on_the_lines_channel(solve):
    breaks = "channel,start,length\nOne,6:00,60\nTwo,6:00,60\n"
    flags = ["--channel=channel", "--fixed-break=at", "--json"]
    done = solve("id,length,channel,at\na,30,Two,6:00\nb,30,One,6:00\n", *flags, breaks=breaks)
    assert placed(done) == {1: ["b"], 2: ["a"]}
    unsure = solve("id,length,channel,at\na,30,,6:00\n", *flags, breaks=breaks, status=2)
    assert "are both on at" in unsure.stderr


def test_any_copy_may_be_the_one_that_stays_with_its_partner(solve, tmp_path):
    (tmp_path / "old.csv").write_text("id,break\nTail,1\nTop,3\nTail,3\n")
    rows = "id,length,n,pair\nTop,15,1,x\nTail,15,2,x\n"
    flags = ["--count=n", "--together=pair", "--start=old.csv", "--fewest-moves", "--json"]
    found = placed(solve(rows, *flags))
    assert (found[1], sorted(found[3])) == (["Tail"], ["Tail", "Top"])


def test_each_list_has_a_goal_of_its_own(solve):
    rows = "id,length,k,region\na,60,A,N\nb,60,A,S\n"
    flags = ["--each=region", "--audience=rating", "--goal=k=6"]
    goals = json.loads(solve(rows, *flags, "--json").stdout)["goals"]
    assert [(each["list"], each["delivered"]) for each in goals] == [("N", 5), ("S", 5)]
    assert 'k A in "S": 5 of 6 points' in solve(rows, *flags).stderr


def test_each_list_has_all_the_breaks_or_its_own(solve):
    rows = "id,length,n,region\na,60,2,N\nb,60,2,S\n"
    flags = ["--count=n", "--each=region"]
    shared = table(solve(rows, *flags, breaks="start,length\n6:00,60\n7:00,60\n"))
    assert [row["id"] + row["break"] for row in shared] == ["a1", "a2", "b1", "b2"]
    own = table(solve(rows, *flags, breaks="start,length,region\n6:00,60,S\n6:00,60,N\n"))
    assert sorted(row["id"] + row["break"] for row in own) == ["a", "a2", "b", "b1"]


@pytest.mark.parametrize("name", ["log.csv", "log.json", "log.xlsx"])
def test_promos_fill_the_breaks_and_are_written_among_the_rows(solve, tmp_path, name):
    rows = "id,length,title\nspot,15,Soap\n"
    solve(rows, "--fill=promos.csv", "-o", name, breaks="start,length\n6:00,62\n")
    if name.endswith("xlsx"):
        header, *cells = openpyxl.load_workbook(tmp_path / name).active.values
        written = [dict(zip(header, row, strict=True)) for row in cells]
    else:
        text = (tmp_path / name).read_text()
        written = json.loads(text) if name.endswith("json") else csv.DictReader(io.StringIO(text))
    played = [(row["id"], row["title"], int(row["length"])) for row in written]
    assert sum(length for *_, length in played) == 60
    assert set(played) == {("spot", "Soap", 15), ("p20", "Tonight", 20), ("p5", "Ident", 5)}


def test_python_gets_promos_and_goals_from_a_job(serve):
    rows = pd.DataFrame([{"id": "spot", "length": 40, "k": "A"}])
    rules = {
        "id": "id",
        "duration": "length",
        "breaks": [{"start": "6:00", "length": 60, "rating": 2}],
        "fill": [{"id": "promo", "length": 10}],
        "audience": "rating",
        "goal": {"k": 4},
    }
    with deconflict.Client(serve().address) as client:
        result = client.submit(rows, **rules).result()
    assert sorted(result.rows["id"]) == ["promo", "promo", "spot"]
    assert result.goals == [deconflict.Goal("k", "A", 4, 2)]
    assert result.goal_shortfall == 1


def test_the_report_speaks_of_campaigns_and_keeps_their_text_as_text(solve, tmp_path):
    rows = "id,length,n,advertiser,rate\n<i>L1,60,5,<b>Acme,100\n"
    flags = ["--count=n", "--by=advertiser", "--value=rate", "--report=log.html"]
    done = solve(rows, *flags, breaks=BREAKS.replace("Film", "<u>Film"))
    assert "placed 4 of 5 spots from 1 line\nworth 400 of the 500 ordered" in done.stderr
    page = (tmp_path / "log.html").read_text()
    assert not re.search("<[ibu]>", page) and "objects" not in page
    wanted = ["Friday 6 March 2026", "&lt;u&gt;Film", "Spots by day", "Ordered and delivered"]
    assert all(text in page for text in wanted)
    assert (
        "<td>&lt;i&gt;L1</td><td>&lt;b&gt;Acme</td><td>1m</td><td>1 of 5</td><td>100</td>" in page
    )


def test_the_readme_places_its_book_and_the_log_passes_an_audit(cli, tmp_path):
    shutil.copytree(ROOT / "examples/book", tmp_path / "examples/book")
    command = commands("README.md")[0]
    words = command[command.index("solve") + 1 :]
    answer = json.loads(cli("solve", *words, "--json").stdout)
    assert answer["fill"]["value_placed"] >= 0.99 * answer["fill"]["value_bound"]
    audit = json.loads(cli("evaluate", *words[:3], "--order=log.csv", "--json").stdout)
    assert audit["rules_met"] and audit["goals"] == answer["goals"]
    assert audit["cost"] == pytest.approx(answer["cost"])


def test_two_nodes_give_a_sales_house_the_log_of_one_process(cli, nats, join, tmp_path):
    book = orders.sales_house(14)
    words = [*book.save(tmp_path), "--work-limit=150000", "--partitions=2", "--json"]
    alone = json.loads(cli("solve", *words).stdout)
    left_out, shortfall, cost = book.score(log_of(alone))
    assert left_out <= len(book.planted) / 1000
    assert (alone["goal_shortfall"], alone["cost"]) == pytest.approx((shortfall, cost))
    first, second = join(nats.url, 2)
    shared = json.loads(cli("solve", *words, "--server", first.url).stdout)
    assert log_of(shared) == log_of(alone) and second.metric("tasks_total") > 0


@pytest.mark.parametrize("earliest", [["from", "opens"], ["opens", "from"]])
@pytest.mark.parametrize("latest", [["to", "closes"], ["closes", "to"], ["to"]])
def test_hours_beside_a_flight_hold_on_each_of_its_days_alone(cli, save, earliest, latest):
    breaks = "".join(f" / 2026-03-0{day} {hour}:00,30" for day in "2345" for hour in [6, 16])
    lines = "length,spots,from,to,opens,closes / 30,8,2026-03-03,2026-03-04,15:00,19:00"
    save({"t.csv": lines, "b.csv": f"start,length{breaks}"})
    ends = [f"--earliest={name}" for name in earliest] + [f"--latest={name}" for name in latest]
    log = cli("solve", "t.csv", "--breaks=b.csv", "--duration=length", "--count=spots", *ends)
    starts = [row["start"] for row in dicts(log.stdout) if row["start"]]
    assert starts == ["2026-03-03 16:00:00", "2026-03-04 16:00:00"]
