"""A broadcaster's cells: each is read for what it means, or a note says how to settle it."""

import csv
import io
import json

import pandas
import pytest

LOG = "--id id --duration len --breaks b.csv"
WEEK = "day,start,length / Mon,6:00,30 / Tue,7:00,30"
DATED = WEEK.replace("Mon", "2026-03-02").replace("Tue", "2026-03-03")


@pytest.fixture
def solve(cli, save):
    def run(rows, flags, breaks="", status=0):
        save({"t.csv": rows, "b.csv": breaks})
        return cli("solve", "t.csv", *flags.split(), "-q", status=status)

    return run


def starts(done):
    text = done.stdout.replace(";", ",")
    return {row["id"]: row["start"] for row in csv.DictReader(io.StringIO(text))}


@pytest.mark.parametrize(
    ("column", "days", "note"),
    [
        ("date", ["2026-03-02", "2026-03-03"], ""),
        ("Air Date", ["Mon 2 Mar 2026", "Tue 3 Mar 2026"], ""),
        ("BreakDate", ["20260302", "20260303"], ""),
        ("day", ["Mon 3/2/2026", "Tue 3/3/2026"], ""),
        ("day", ["Mon", "Tue"], "taken to be 2026-03-02"),
        ("Log Date", ["02/03/2026", "03/03/2026"], "day first"),
        ("date", ["03/02/2026", "03/03/2026"], "give --date-order dmy"),
        ("day", ["2", "3"], "2026-03-02 to 2026-03-03"),
        ("Weekday", ["MONDAY", "TUESDAY"], "--begin"),
    ],
)
def test_a_spot_goes_into_the_break_of_its_day(solve, column, days, note):
    breaks = f"{column},start,length / {days[0]},8:00,30 / {days[1]},6:00,30"
    done = solve("id,len,from / A,30,2026-03-03 5:00", f"{LOG} --earliest from", breaks)
    assert starts(done) == {"A": "2026-03-03 06:00:00"}
    assert note in done.stderr and bool(note) == bool(done.stderr)


@pytest.mark.parametrize(
    ("breaks", "flags", "times", "note"),
    [
        (WEEK, "", ["6:00:00", "31:00:00"], "30:00 is 6:00 on the second"),
        (WEEK, "--begin 2026-03-01", ["2026-03-02 06:00:00", "2026-03-03 07:00:00"], ""),
        (WEEK.replace("Tue", "Sun"), "", ["6:00:00", "151:00:00"], "no dates"),
        (WEEK.replace("Mon", "Sun"), "", ["6:00:00", "55:00:00"], "no dates"),
        ("day,start,end / 1,6:00,6:01 / 2,6:00,6:01", "", ["6:00:00", "30:00:00"], "no dates"),
        ("day,start,length / 31,6:00,30 / 1,7:00,30", "", ["6:00:00", "31:00:00"], "no dates"),
        (
            "day,start,length / 31,6:00,30 / 1,7:00,30",
            "--begin 2026-03-30",
            ["2026-03-31 06:00:00", "2026-04-01 07:00:00"],
            "write the dates out",
        ),
        (
            "day,start,length / 3,6:00,30 / 5,7:00,30",
            "--begin 2026-03-01",
            ["2026-03-03 06:00:00", "2026-03-05 07:00:00"],
            "write the dates out",
        ),
        (
            "Date,Start,Length / 2026-03-02,1899-12-30 06:00,30 / 2026-03-03,1899-12-30 05:00,30",
            "",
            ["2026-03-02 06:00:00", "2026-03-03 05:00:00"],
            "",
        ),
        (WEEK.replace("day", "Sendetag"), "", ["6:00:00", "7:00:00"], "date=Sendetag"),
        ("day,start,length / Fri,6:00,30 / Fri,7:00,30", "", ["6:00:00", "7:00:00"], ""),
        (
            "date,start,length / 13.03.26,6:00,30 / ,7:00,30",
            "",
            ["2026-03-13 06:00:00", "2026-03-13 07:00:00"],
            "the one above",
        ),
        ("date,start,length / soon,6:00,30 / soon,7:00,30", "", ["6:00:00", "7:00:00"], "one day"),
    ],
)
def test_days_without_dates_are_kept_apart(solve, breaks, flags, times, note):
    done = solve("id,len,k / a,30,1 / b,30,2", f"{LOG} --fixed-break k {flags}", breaks)
    assert list(starts(done).values()) == times
    assert note in done.stderr and bool(note) == bool(done.stderr)


@pytest.mark.parametrize(
    "breaks",
    [
        "Break ID,Start Time,Duration,Max Spots / X,6:00,60,1",
        "BreakID,Time,Length (sec),MaxSpots / X,6a,60,1",
        "break_id,start,end,max_spots / X,6h00,6h01,1",
        "id,Start Time (ET),Length (min),max / X,6:00,1,1",
    ],
)
def test_a_break_has_its_id_and_its_most_spots(solve, breaks):
    lines = solve("id,len / a,30 / b,15", LOG, breaks).stdout.splitlines()
    assert lines[1].endswith(",X,6:00:00,") and ",X," not in lines[2]


def test_what_may_be_a_breaks_day_or_its_most_spots_is_not_lost_in_silence(solve):
    done = solve("id,len / a,30", LOG, "start,length,Spot Limit / 6:00,30,1")
    assert "--breaks-columns 'max=Spot Limit'" in done.stderr
    for name, cell, advice in [("On", "2026-03-02", "date=On"), ("Week", 2, "a column of dates")]:
        breaks = f"day,{name},start,length / Mon,{cell},6:00,30"
        assert advice in solve("id,len / a,30", LOG, breaks).stderr
    frames = "start,Duration (Frames) / 6:00,750"
    assert "--breaks-columns length=" in solve("id,len / a,30", LOG, frames, status=2).stderr
    days = "Monday / start,length / 7:00,30 / Tuesday / start,length / 6:00,30"
    assert "may be days" in solve("id,len / a,30", LOG, days, status=2).stderr


def test_a_window_with_no_date_holds_on_each_day_of_the_breaks(solve):
    breaks = "date,start,length / 20260302,6:00,30 / 20260302,9:00,30 / 20260303,9:00,30"
    rows = "id,len,from,to / a,30,8:00,10:00 / b,30,7a, / c,30,7a,12 AM"
    done = solve(rows, f"{LOG} --earliest from --latest to", breaks)
    assert sorted(starts(done).values()) == ["", "2026-03-02 09:00:00", "2026-03-03 09:00:00"]
    assert "daypart" in done.stderr


@pytest.mark.parametrize(
    ("breaks", "window", "start"),
    [
        (WEEK, "6:30,10:00", "31:00:00"),
        (WEEK, "30:00,34:00", "31:00:00"),
        (DATED, "6:30,26:00", "2026-03-03 07:00:00"),
        (DATED, "2026-03-02 6:30,20:00", ""),
        (DATED, "2026-03-03 6:30,20:00", "2026-03-03 07:00:00"),
    ],
)
def test_which_days_a_window_means(solve, breaks, window, start):
    done = solve(f"id,len,from,to / a,30,{window}", f"{LOG} --earliest from --latest to", breaks)
    assert starts(done) == {"a": start}


@pytest.mark.parametrize(("breaks", "start"), [(WEEK, "31:00:00"), (DATED, "2026-03-03 07:00:00")])
def test_a_time_of_day_names_the_one_break_that_is_on_then(solve, breaks, start):
    assert starts(solve("id,len,k / a,30,7:00", f"{LOG} --fixed-break k", breaks)) == {"a": start}


@pytest.mark.parametrize(
    ("big", "small", "flags", "note"),
    [
        ("1.200 €", "900 €", "", '"1.200" is read as 1200; if it is 1.2, give --decimal point'),
        ("1.200", "900", "", "--decimal point"),
        ("2", "1.125", "", "if it is 1125"),
        ("1,250 €", "2 €", "", "if it is 1.25"),
        ("950.50 €", "1.200 €", "", "if it marks thousands"),
        ("900 €", "1.200 €", "--decimal point", ""),
        ("1.200,00 €", "900,00 €", "", ""),
        ("USD 1200", "USD 900", "", ""),
        ("$5", "$-", "", ""),
        ("1.200.000", "900.000", "", ""),
        ("$12", "9 €", "", "€ and $ are taken as one currency"),
    ],
)
def test_the_dearest_spot_is_placed(solve, big, small, flags, note):
    rows = f"id;len;rate / small;30;{small} / big;30;{big}"
    done = solve(rows, f"{LOG} --value rate {flags}", "start;length / 6:00;30")
    assert done.stdout.splitlines()[1].startswith("big;")
    assert note in done.stderr and bool(note) == bool(done.stderr)


@pytest.mark.parametrize(
    ("cell", "unit"),
    [("020100", "hhmmss"), ("1800", "hhmm"), ("19", "h"), ("1772474400000", "epoch")],
)
def test_a_time_that_is_read_as_a_position_is_noted_with_its_unit(solve, cli, cell, unit):
    flags = "--duration len --begin 2026-03-02T20:00 --latest to"
    assert f"--unit to={unit}" in solve(f"len,to / 60,{cell} / 60,", flags).stderr
    done = cli("evaluate", "t.csv", *flags.split(), f"--unit=to={unit}", "--json")
    assert json.loads(done.stdout)["violations"] == 1 and "note" not in done.stderr


@pytest.mark.parametrize(
    ("rows", "flags", "advice"),
    [
        ("k,len / a,343719 / b,230619", "--duration len", "--unit len=ms"),
        ("k,len / a,6000 / b,15000", "--duration len", "--unit len=ms"),
        ("k,len / a,000130 / b,000030", "--duration len", "--unit len=hhmmss"),
        ("k,duration_ms / a,900 / b,500", "--duration duration_ms", "=ms"),
        ("k,lengthMinutes / a,3 / b,4", "--duration lengthMinutes", "=min"),
        ("k,len / ,(min) / a,3 / b,4", "--duration len", "--unit len=min"),
        ("k,len,sep_min / a,30,2 / b,30,2", "--duration len --min-gap k=@sep_min", "sep_min=min"),
        ("k,len,sep / a,30,15 / b,30,15", "--duration len --min-gap k=@sep", "--unit sep=min"),
        ("k;len / a;1.200 / b;900", "--duration len", "--decimal comma"),
        ("k,v / a,1.200 / b,900", "--take 1 --value v", "--decimal comma"),
        ("k,len / a,3.35 / b,4.10 / c,2.58", "--duration len", "write 3:35"),
        ("k,len,to / a,30,19.00", "--duration len --latest to", "write 19:00"),
        ("k,len,to / a,30,12m", "--duration len --latest to", "for midnight"),
        ("k,len,to / a,30,0", "--duration len --latest to --unit to=s", "end of the day"),
        ("k,len,to / a,30,2a", "--duration len --latest to --day-starts 6:00", "write 26:00"),
        ('k / "Ann Lee, Bo Ray" / "Ann Lee, Cy Fox" / Di', "", "--split 'k=,'"),
        ('k / "Ann,Bo" / Ann / Cy / Cy / Di / Ed', "", "--split 'k=,'"),
        ('k / "Ann, Bo" / "Ann, Cy" / "Di, Ed"', "", "--split 'k=,'"),
        ("k / Ann/Bo/Cy / Cy/Di", "", "--split 'k=/'"),
        ("k / Lions vs Bears / Bears vs Owls", "", "--split 'k= vs '"),
        ("k / \"['A', 'B']\" / \"['A', 'C']\"", "", "JSON or Parquet"),
        ("k;n / a;1.000 / b;2", "--count n", "--decimal comma"),
        ("k / A;D / A;B;C / B;E / C", "--delimiter , --min-gap k=2", "--split 'k=;'"),
        ('k / "A, D" / "B, A"', "", "--split 'k=,'"),
        ("k / Queen & Bowie / Queen", "", "--split 'k= & '"),
        ("k / a / a", "--min-gap k=1", "a gap of 1 asks for nothing"),
        ("k,g / a,1 / a,1", "--min-gap k=@g", "a gap of 1 asks for nothing"),
        ("k / a / a", "--at-most k=2/2", "asks for nothing"),
        ("k,len,to / a,9,2026-03-02 00:00:00", "--duration len --latest to", "start of that day"),
    ],
)
def test_a_doubt_is_a_note_that_names_the_setting(solve, rows, flags, advice):
    assert advice in solve(rows, f"--by k {flags}").stderr


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        ("k,len / a,343719 / b,230619", "--duration len --unit len=s"),
        ("k,len / a,5400 / b,7200 / c,30", "--duration len"),
        ("k,len,to / a,30,2 / b,30,-1", "--duration len --latest to"),
        ("k,min_gap / a,2 / b,2", "--min-gap k=@min_gap"),
        (
            'k / "Smith, Ann" / "Smith, Bob" / "Earth, Wind & Fire" / AC/DC / AC/DC / a/b/c / a/d',
            "",
        ),
        ("k / Rock / Rock / Jazz / Pop / Alternative / Alternative & Punk", ""),
        ("k / music/a.mp3 / music/b.mp3", ""),
        ("k / 3/2/2026 / 2/5/2026", ""),
        ("k,n / A;D,1 / A;B,2", "--split k=;"),
        ("k,n / A;D,1 / A;B,2", "--exact k"),
    ],
)
def test_what_is_plain_gets_no_note(solve, rows, flags):
    assert solve(rows, f"--by k {flags}").stderr == ""


def test_the_breaks_lengths_are_doubted_too(solve):
    done = solve("id,len / a,30", LOG, "start,length / 6:00,120000")
    assert "b.csv" in done.stderr and "--unit breaks.length=ms" in done.stderr


@pytest.mark.parametrize(
    ("window", "start"),
    [
        (",12:00 AM", "23:30"),
        (",0:00", "23:30"),
        ("7 PM,12 AM", "23:30"),
        ("Noon,Midnight", "23:30"),
        ("10p,2a", "25:30"),
        ("6h00,2h00", "25:30"),
    ],
)
def test_a_window_may_close_at_midnight_or_after_it(solve, window, start):
    breaks = f"start,length / {start},30 / 27:00,30"
    flags = f"{LOG} --earliest from --latest to"
    done = solve(f"id,len,from,to / a,30,{window} / b,30,{window}", flags, breaks)
    assert list(starts(done).values()) == [f"{start}:00", ""]


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize(
    ("ending", "units"), [("csv", []), ("json", ["len=ms", "from=epoch"]), ("xlsx", ["len=d"])]
)
def test_what_pandas_writes_is_read_by_the_units_that_the_notes_name(cli, tmp_path, ending, units):
    times = pandas.to_datetime(["2026-03-02 06:00", "2026-03-02 07:00"])
    lengths = pandas.to_timedelta([215, 30], unit="s")
    rows = pandas.DataFrame({"id": ["a", "b"], "len": lengths, "from": times})
    breaks = pandas.DataFrame({"start": times, "length": [300, 300]})
    for name, frame in [("t", rows), ("b", breaks)]:
        write = {"csv": frame.to_csv, "json": frame.to_json, "xlsx": frame.to_excel}[ending]
        write(tmp_path / f"{name}.{ending}")
    words = ["solve", f"t.{ending}", "--id=id", "--duration=len", "--json"]
    notes = cli(*words, "--latest=from").stderr
    assert all(f"--unit {unit}" in notes for unit in units)
    words += [f"--unit={unit}" for unit in units] + ["--earliest=from"]
    done = cli(*words, "--begin=2026-03-02 06:56:25")
    assert json.loads(done.stdout)["starts"] == [24_985, 25_200] and "--unit" not in done.stderr
    assert json.loads(cli(*words, f"--breaks=b.{ending}").stdout)["starts"][0] == 21_600


def test_unix_times_that_are_all_at_midnight_are_whole_days(solve):
    flags = f"{LOG} --latest to --unit to=epoch"
    done = solve("id,len,to / a,30,1772409600000", flags, "start,length / 2026-03-02 19:00,30")
    assert starts(done) == {"a": "2026-03-02 19:00:00"} and done.stderr == ""
