"""Fixed-width text, zones, the order in dates, and timecodes."""

import csv
import io
import json

import openpyxl
import pytest

LOG = ["--id=id", "--duration=len", "--breaks=breaks.csv", "--work-limit=2000"]
SPOTS = "id,cart,title,len\na1,400100,Café «Été» in the park,30\n"
ONE_BREAK = "start,length\n6:00,30\n"


@pytest.fixture
def solve(cli, tmp_path):
    def run(rows, breaks, *flags, status=0):
        (tmp_path / "rows.csv").write_text(rows)
        (tmp_path / "breaks.csv").write_text(breaks)
        return cli("solve", "rows.csv", *LOG, *flags, status=status)

    return run


def starts(done):
    return [row["start"] for row in csv.DictReader(io.StringIO(done.stdout)) if row["start"]]


def test_only_free_text_is_cut_and_rows_that_are_left_out_stay_out(solve):
    rows = SPOTS + 'b,400101,"Two\nlines",90\n'
    done = solve(rows, ONE_BREAK, "--layout=start:9,cart:6,:1,title:10,len:9:hh:mm:ss,break:1")
    assert done.stdout == "06:00:00 400100 Café «Été»00:00:30 1\n"
    assert '1 cell(s) of "title" are cut' in done.stderr and "1 row(s) that are left" in done.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--layout=id:1", '"a1" does not fit in id:1'),
        ("--layout=cart:5", "widen the field to 6"),
        ("--layout=len:1", '"30" does not fit'),
        ("--layout=start:5", '"06:00:00" does not fit'),
        ("--layout=titel:9", 'no column "titel"'),
        ("--layout=title", "is not a column and its width"),
        ("--layout=title:9:hh:mm:ss", "is for the column of --duration"),
        ("--layout=id:2 -o log.xlsx", "promises another format"),
        ("--layout=id:2 --json", "name a file"),
        ("--input-layout=id:2", "would do nothing"),
    ],
)
def test_a_layout_that_cannot_hold_the_log_is_refused(solve, flags, message):
    assert message in solve(SPOTS, ONE_BREAK, *flags.split(), status=2).stderr


def test_one_wordy_cell_does_not_make_a_column_of_codes_free_text(solve):
    rows = "id,len,copy\na,15,FOXA1234000H\nb,15,TBA\n"
    assert "must not be cut" in solve(rows, ONE_BREAK, "--layout=copy:8", status=2).stderr


def test_a_night_is_read_back_without_dates(cli, solve, tmp_path):
    rows, breaks = "id,len\na,30\nb,30\n", "start,length\n2026-03-02 22:00,30\n2026-03-03 0:30,30\n"
    lines = solve(rows, breaks, "--layout=start:9,id:1").stdout.splitlines(keepends=True)
    (tmp_path / "log.txt").write_text("".join(reversed(lines)))
    flags = ["--order=log.txt", "--input-layout=start:9,id:1", "--at=start", "--strict", "--json"]
    found = json.loads(cli("evaluate", "rows.csv", *LOG[:3], *flags).stdout)
    assert found["starts"] == [79200, 88200]


def test_a_log_of_several_days_keeps_its_dates(solve):
    rows, breaks = "id,len\na,30\nb,30\n", "start,length\n2026-03-02 6:00,30\n2026-03-03 6:00,30\n"
    assert "add date:10" in solve(rows, breaks, "--layout=start:8", status=2).stderr
    for layout, last in [
        ("start:9,date:10", "06:00:00 2026-03-03"),
        ("start:19", "2026-03-03 06:00:00"),
        ("start:25", "2026-03-03 06:00:00+01:00"),
    ]:
        done = solve(rows, breaks, f"--layout={layout}", "--time-zone=Europe/Berlin")
        assert done.stdout.splitlines()[-1] == last


def test_fixed_width_text_is_read_back_as_rows_and_as_a_log(cli, solve, tmp_path):
    layout = "date:11,start:9,id:3,title:12,len:8:hh:mm:ss"
    rows = "id,title,len\na,Été,30\nb,Été,30\nc,Other,30\n"
    breaks = "start,length\n2026-03-02 6:00,60\n2026-03-03 6:00,60\n"
    log = json.loads(solve(rows, breaks, f"--layout={layout}", "-o", "log.txt", "--json").stdout)
    read = f"--input-layout={layout}"
    audit = ["evaluate", "log.txt", read, *LOG[:2], "--by=title", "--at=start", "--json"]
    found = json.loads(cli(*audit).stdout)
    assert (found["order"], found["starts"]) == (log["order"], log["starts"])
    again = ["--start=log.txt", read, "--at=start", "--fewest-moves", "--json"]
    assert json.loads(solve(rows, breaks, *again).stdout)["changes"] == []

    lines = (tmp_path / "log.txt").read_text().splitlines()
    ordered = cli("solve", "log.txt", read, "--by=title").stdout.splitlines()
    assert sorted(ordered) == sorted(lines) and "Other" in ordered[1]
    (tmp_path / "log.txt").write_text(lines[0].replace(" ", "\t", 1))
    assert "log.txt:1: has a tab" in cli(*audit, status=2).stderr


# The zone, the day, the offsets before and after, and the real hours from 0:30 to 6:00.
CHANGES = [
    ("Europe/Berlin", "2026-03-29", "+01:00", "+02:00", 4.5),
    ("Europe/Berlin", "2026-10-25", "+02:00", "+01:00", 6.5),
    ("America/New_York", "2026-03-08", "-05:00", "-04:00", 4.5),
    ("America/New_York", "2026-11-01", "-04:00", "-05:00", 6.5),
]


@pytest.mark.parametrize("has_zone", [True, False])
@pytest.mark.parametrize(("zone", "day", "before", "after", "hours"), CHANGES)
def test_times_are_on_the_wall_clock_and_gaps_are_real(
    solve, zone, day, before, after, hours, has_zone
):
    written = [f"{day} 00:30:00{before}", f"{day} 06:00:00{after}", f"{day} 23:30:00{after}"]
    cells = [time[:19] if has_zone else time for time in written]
    breaks = "start,length\n" + "".join(f"{cell},30\n" for cell in cells)
    zones = [f"--time-zone={zone}"] * has_zone

    def placed(cell, *flags):
        return starts(solve(f"id,len,n,x\na,30,3,{cell}\n", breaks, "--count=n", *zones, *flags))

    assert placed("") == written
    assert placed("6:00", "--earliest=x") == written[1:]
    assert placed("6:01", "--latest=x") == written[:2]
    assert placed(day, "--earliest=x", "--latest=x") == written
    assert placed("6:00-7:00", "--daypart=x") == [written[1]]
    assert placed("Su", "--days=x") == written
    assert placed("Su", "--days=x", "--day-starts=6:00") == written[1:]
    assert len(placed("", "--at-most=id=1/calendar-day")) == 1
    assert len(placed("", f"--min-gap=id={hours * 3600 - 30}s")) == 3
    assert len(placed("", f"--min-gap=id={hours * 3600 - 29}s")) == 2


@pytest.mark.parametrize(("zone", "day", "before", "after", "hours"), CHANGES)
def test_the_hour_that_is_skipped_or_repeated(solve, zone, day, before, after, hours):
    hour = 1 if zone.startswith("America") and hours > 5 else 2
    flags = [f"--time-zone={zone}", "--count=n", "--at-most=id=1/calendar-hour"]
    rows = "id,len,n\na,30,2\n"
    refusal = solve(rows, f"start,length\n{day} {hour}:30,30\n", *flags, status=2).stderr
    assert ("never shows" if hours < 5 else f"add {before} for the first time") in refusal
    if hours > 5:
        twice = [f"{day} 0{hour}:30:00{offset}" for offset in (before, after)]
        breaks = "start,length\n" + "".join(f"{time},30\n" for time in twice)
        assert starts(solve(rows, breaks, *flags)) == twice
    night = f"start,end\n{day} 0:30,6:00\n"
    found = json.loads(solve(rows, night, flags[0], "--json").stdout)
    assert found["fill"]["seconds_available"] == hours * 3600


def test_a_line_plays_through_a_clock_change_and_a_sheet_keeps_the_offset(cli, tmp_path):
    (tmp_path / "rows.csv").write_text("k,len\nx,1h\nx,1h\n")
    flags = ["--by=k", "--duration=len", "--time-zone=europe/berlin", "--annotate"]
    cli("solve", "rows.csv", *flags, "--begin=2026-03-29 1:30", "-o", "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [sheet[x].value[11:] for x in ["D2", "D3"]] == ["01:30:00+01:00", "03:30:00+02:00"]
    assert "a zone needs dates" in cli("solve", "rows.csv", *flags, status=2).stderr
    assert "not a zone" in cli("solve", "rows.csv", "--time-zone=Berlin", status=2).stderr


@pytest.mark.parametrize(
    ("cells", "flags", "first"),
    [
        ("03/01/2026 04/01/2026", "--date-order=dmy", "2026-01-03"),
        ("03/01/2026 04/01/2026", "--date-order=mdy", "2026-03-01"),
        ("3.1.2026 13.1.2026", "", "2026-01-03"),
        ("3/1/26 3/13/26", "", "2026-03-01"),
        ("2026/03/01 2026/3/2", "", "2026-03-01"),
        ("13/01/2026 01/13/2026", "", "not a date with the day first"),
        ("03/01/2026 13/01/2026", "--date-order=mdy", "not a date with the month first"),
    ],
)
@pytest.mark.parametrize("header", ["date,start,length", "start,length"])
def test_the_order_in_dates_is_settled_by_a_flag_or_by_the_column(
    solve, header, cells, flags, first
):
    joint = "," if "date" in header else " "
    breaks = "".join(f"\n{cell}{joint}6:00,30" for cell in cells.split())
    is_read = first.startswith("2026")
    done = solve("id,len\na,30\nb,30\n", header + breaks, *flags.split(), status=2 * (not is_read))
    assert starts(done)[0] == f"{first} 06:00:00" if is_read else first in done.stderr


def test_an_open_order_is_refused_unless_the_last_release_took_the_file(solve):
    rows = "id,len\na,30\nb,30\n"
    in_start = "start,length\n03/01/2026 6:00,30\n04/01/2026 6:00,30"
    assert "give --date-order" in solve(rows, in_start, status=2).stderr
    in_column = "date,start,length\n03/01/2026,6:00,30\n04/01/2026,6:00,30"
    done = solve(rows, in_column)
    assert starts(done) == ["2026-01-03 06:00:00", "2026-01-04 06:00:00"]
    assert "give --date-order mdy" in done.stderr
    assert (
        "give --date-order" in solve(rows, in_column, "--breaks-columns=date=date", status=2).stderr
    )


def test_timecodes_that_fill_a_break_to_the_frame_fit_in_it(solve):
    rows = "id,len,n\na,00:00:00;20,3\nb,00:01:00;02,1\n"
    flags = ["--count=n", "--frame-rate=29.97", "--json"]
    for length, placed in [("00:01:02;02", 4), ("00:01:02;01", 3)]:
        found = json.loads(solve(rows, f"start,length\n06:00:00;00,{length}\n", *flags).stdout)
        assert (len(found["order"]), found["starts"][0]) == (placed, 21600)
    assert "give --frame-rate" in solve(rows, ONE_BREAK, status=2).stderr


def test_times_without_colons_are_read_by_their_unit(solve):
    breaks = "Air Time,Duration\n020100,000130\n"
    flags = ["--unit=Air Time=hhmmss", "--unit=Duration=hhmmss", "--unit=to=hhmm", "--latest=to"]
    assert starts(solve("id,len,to\na,90,0203\nb,1,201\n", breaks, *flags)) == ["2:01:00"]
    assert "end at 59" in solve("id,len,to\na,90,0273\n", breaks, *flags, status=2).stderr
