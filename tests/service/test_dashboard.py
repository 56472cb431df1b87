"""Runs the scenarios in tests/web/dashboard against real servers, and audits what they download."""

import base64
import json
import operator
import shlex
import shutil
import subprocess
import tomllib
from urllib.error import HTTPError

import openpyxl
import pytest
import trustme

from calls import ENDLESS, TOKENS, Code, dicts, finished, page_call, refusal, stub, tokens_flags
from processes import ROOT
from stubs import pb, upload
from test_settings import CASES, LAYOUTS

MARKUP = "<img src=x onerror=alert(1)> & <b>spring</b>"
CASTS = (
    'Dance,Students / Jazz,"Ann Lee, Bo Ray & Cy Fox" / Tap,"Cy Fox, Ann Lee & Di Poe"'
    ' / Solo,Ed Kim / Duet,"Di Poe, Flo Orr & Bo Ray" / Trio,"Gus Day, Hal Ito"'
)
KINDS = [
    (
        "recipes/playlist.csv",
        "A playlist",
        "--id title|--by artist=1|--min-gap artist=2|--split 'artist=;'|--keep-order suite",
    ),
    (
        "tracks.csv",
        "A playlist",
        "--duration 'Track Duration'|--unit 'Track Duration=ms'|--id 'Track Name'"
        "|--by ArtistName=1|--min-gap ArtistName=2",
    ),
    (
        "party.m3u",
        "A playlist",
        "--duration duration|--id title|--by artist=1|--min-gap artist=2",
    ),
    (
        "recipes/recital.csv",
        "A show",
        "--id number|--by dancers=1|--min-gap dancers=2|--split 'dancers=;'|--latest last"
        "|--after follows",
    ),
    ("recipes/league.csv", "A league", "--pool team=home+away|--min-gap team=max"),
    (
        "recipes/trials.csv",
        "An experiment",
        "--count repeats|--at-most stimulus=3/4|--objective random",
    ),
    (
        "stroop.csv",
        "An experiment",
        "--join 'Subj_ID and Block=Subj_ID+Block'|--each 'Subj_ID and Block'"
        "|--at-most congruent=3/4|--at-most corrAns=3/4|--objective random",
    ),
    (
        "casts.csv",
        "A show",
        "--id Dance|--by Students=1|--min-gap Students=2|--split Students=,|--split 'Students= & '",
    ),
]


@pytest.fixture
def play(tmp_path):
    """Runs a scenario, in a folder that has the examples."""
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)

    def run(scenario, server, **given):
        own = {"url": server.url, "pid": server.child.pid, "folder": str(tmp_path)}
        script = ROOT / "tests/web/dashboard/run.mjs"
        words = [*scenario.split("."), json.dumps(own | {"markup": MARKUP} | given)]
        subprocess.run(["node", script, *words], check=True)

    return run


@pytest.fixture
def submit(cli):
    def run(server, *words, **settings):
        return cli("submit", *words, "--server", server.url, **settings).stdout.strip()

    return run


def write_workbook(path, sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    path.parent.mkdir(exist_ok=True)
    book.save(path)


def rules_in(path):
    return tomllib.loads(path.read_text())


@pytest.mark.parametrize("setting", ["embedded", "firefox", "tls", "cluster"])
def test_a_planner_goes_from_a_stations_day_to_a_clean_log(
    setting, play, serve, join, cli, tmp_path, request
):
    header, *rows = (tmp_path / "station/spots.csv").read_text().splitlines()
    noted = "".join(f"{row},{MARKUP}\n" for row in rows)
    (tmp_path / "spots.csv").write_text(f"{header},note\n{noted}")
    shutil.copy(tmp_path / "station/breaks.csv", tmp_path)
    given = {"browser": "firefox"} if setting == "firefox" else {}
    if setting == "cluster":
        server, _ = join(request.getfixturevalue("nats").url, 2)
    elif setting == "tls":
        pem = tmp_path / "own.pem"
        trustme.CA().issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
        server = serve("--tls-cert", pem, "--tls-key", pem, *tokens_flags(tmp_path))
        given = {"url": f"https://{server.address}", "token": TOKENS["red"]}
    else:
        server = serve()
    play("planning.stationDay", server, **given)
    rules = ["--rules=station/rules.toml", "--json"]
    audit = json.loads(cli("evaluate", "spots-ordered.csv", *rules).stdout)
    assert audit["rules_met"] and len(audit["order"]) > 100
    assert len(audit["order"]) + len(audit["unplaced"]) == len(rows)


def test_an_order_book_is_guessed_and_every_row_of_its_log_is_reached(play, serve, cli):
    play("planning.orderBook", serve())
    rules = ["--rules=book/rules.toml", "--order=lines-ordered.csv", "--json"]
    assert json.loads(cli("evaluate", "book/lines.csv", *rules).stdout)["rules_met"]


def test_each_kind_of_job_gets_from_its_file_to_a_right_download(play, serve, cli, save, tmp_path):
    save(
        {
            "tracks.csv": "Track Name,Artist URI,ArtistName,Track Duration"
            " / a,x:1,Queen,215000 / b,x:1,Queen,180500 / c,x:2,ABBA,200000",
            "casts.csv": CASTS,
            "stroop.csv": "Subj_ID,Block,congruent,corrAns,trial"
            + "".join(
                f" / P{k // 16},{k // 8 % 2},{k % 2},{'fj'[k // 2 % 2]},{k}" for k in range(32)
            ),
            "party.m3u": "#EXTM3U / #EXTINF:60,Queen - a / a.mp3 / #EXTINF:70,Queen - b / b.mp3"
            " / #EXTINF:80,ABBA - c / c.mp3",
        }
    )
    kinds = [{"file": file, "kind": kind, "flags": flags.split("|")} for file, kind, flags in KINDS]
    play("planning.eachKind", serve(), kinds=kinds)
    for file, _, flags in KINDS:
        [ordered] = tmp_path.glob(file.split("/")[-1].replace(".", "-ordered*."))
        cli("evaluate", file, *shlex.split(flags.replace("|", " ")), "--order", ordered, "--strict")
    tracks = dicts((tmp_path / "tracks-ordered.csv").read_text())
    assert tracks[1]["Track Name"] == "c" and tracks[1]["start"] in ["0:03:35", "0:03:00.5"]
    [stroop] = tmp_path.glob("stroop-ordered-seed-*.csv")
    assert [int(row["trial"]) // 8 for row in dicts(stroop.read_text())] == sorted([0, 1, 2, 3] * 8)
    assert (tmp_path / "party-ordered.m3u").read_text().splitlines()[4] == "c.mp3"


def test_a_guess_gives_way_to_the_file_and_to_the_user(play, serve, save):
    save(
        {
            "ms.csv": "title,artist,length / a,x,215000 / b,y,180000",
            "seconds.csv": "title,artist,length / a,x,215 / b,y,180",
            "casts.csv": CASTS,
            "wide.csv": "Jazz,Tap,Solo,Waltz / Ann,Bo,Cy,Ed / Bo,Di,,Flo",
        }
    )
    play("guessing.guessesGiveWay", serve())


def test_next_weeks_workbook_brings_its_own_breaks(play, serve, tmp_path):
    lines = [
        ["Line", "Advertiser", "Len", "Rate", "Daypart"],
        ["a", "Fox", "0:30", 100, "Midday"],
        ["b", "Elm", "0:30", 90, "ROS"],
    ]
    for folder, day in [("first", "2026-03-02"), ("second", "2026-03-09")]:
        breaks = [
            ["Date", "Sched. Time", "Max Dur", "Daypart"],
            [day, "06:20:00", "00:30", "Morning Drive"],
            [day, "12:20:00", "00:30", "Midday"],
        ]
        write_workbook(
            tmp_path / folder / "week.xlsx", {"Order Lines": lines, "Break Grid": breaks}
        )
    play("guessing.nextWeeksWorkbook", serve())


def test_a_line_keeps_to_its_flight_and_its_hours_and_is_replanned_without_a_name(
    play, serve, save
):
    save(
        {
            "orders.csv": "Client,Conflict Code,Length,Spots Per Week,Start Time,End Time,"
            "From,To,Notes"
            " / Ford,AUTO,:30,3,6:00 AM,10:00 AM,2026-03-03,2026-03-03,x"
            " / Kia,AUTO,:30,3,3:00 PM,7:00 PM,2026-03-03,2026-03-03,x",
            "breaks.csv": "start,length"
            + "".join(f" / 2026-03-0{day} {hour}:20,60" for day in "234" for hour in [6, 12, 16]),
        }
    )
    play("guessing.ordersWithHours", serve())


def test_all_that_the_reader_asks_is_answered_on_the_page(play, serve, tmp_path):
    sheets = {
        "Sold": [
            ["line", "advertiser", "length", "rate", "from", "to"],
            ["a", "Fox", 30, "1,200", "02/03/2026", "02/03/2026"],
            ["b", "Elm", 30, "2,500", "01/03/2026", "02/03/2026"],
        ],
        "Grid": [["start", "length"], ["2026-02-03 06:00", 60], ["2026-03-02 06:00", 60]],
    }
    write_workbook(tmp_path / "week.xlsx", sheets)
    songs = "title,artist\nЗвезда,Кино\nКукушка,Кино\nГород,Аквариум\n"
    (tmp_path / "cyrillic.csv").write_text(songs, encoding="koi8-r")
    play("planning.readersQuestions", serve())
    log = openpyxl.load_workbook(tmp_path / "week-ordered.xlsx")["Sold"]
    assert [cell.value for cell in log[1]][6:] == ["position", "break", "start", "reason"]


def test_rules_outlast_a_reload_a_wrong_file_and_their_job(play, serve, cli, save, tmp_path):
    save({"more.csv": "title,artist,suite / Meadow Static,a, / x,a, / y,b,"})
    play("planning.rulesLast", serve())
    assert rules_in(tmp_path / "from-form.toml") == rules_in(tmp_path / "from-job.toml")
    assert rules_in(tmp_path / "from-job.toml")["pin"] == {"Meadow Static": -1}
    cli("solve", "recipes/playlist.csv", "--rules=from-job.toml", "--strict")
    radio = rules_in(tmp_path / "recipes/radio.toml") | {"by": {"artist": 1}}
    assert rules_in(tmp_path / "radio-again.toml") == radio


def test_every_setting_comes_through_the_form_unchanged(play, serve, tmp_path):
    rules = {key: case[-1][key] for key, case in (CASES | LAYOUTS).items()}
    odd = {
        "split": {"a": "\n", "b": " & "},
        "not_next": {"t": [["6:00", "7:00"]]},
        "pool": {"all": ["a", "b", "c"]},
        "extract": {"e": ["url", "://(.*):"]},
        "min_gap": {"a": [3, "15m", "@own"]},
        "at_most": {"a": ["12m/calendar-hour", "@cap"]},
        "audience": "@target",
        "header": False,
    }
    server = serve()
    files = {"all.json": rules, "odd.json": odd}
    for name, contents in files.items():
        (tmp_path / name).write_text(json.dumps(contents))
    play("planning.everySetting", server, files=list(files))
    for name, contents in files.items():
        before = uses_in(server, tmp_path / name)
        assert {use["key"] for use in before} == set(contents)
        assert uses_in(server, tmp_path / f"again-{name}.toml") == before


def uses_in(server, path):
    file = {"name": path.name, "data": base64.b64encode(path.read_bytes()).decode()}
    uses = page_call(server, "ReadRules", {"file": file})["uses"]
    return sorted(uses, key=lambda use: sorted(use.items()))


def test_a_log_is_replanned_with_a_changed_file(play, serve, tmp_path):
    breaks = (tmp_path / "morning/breaks.csv").read_text().splitlines()
    (tmp_path / "fewer.csv").write_text("\n".join(x for x in breaks if not x.startswith("B07")))
    play("planning.replanning", serve())


def test_the_list_shows_outcomes_and_keeps_its_place(play, serve, submit, save):
    server = serve()
    save({"t.csv": "k,length / a,30 / a,30", "b.csv": "start,length / 6:00,30"})
    long_name = "the log of every region for the week that begins on the second of March, " * 2
    jobs = {
        "fine": ["--by=k"],
        MARKUP: ["--min-gap=k=2"],
        long_name.strip(): ["--duration=length", "--breaks=b.csv"],
        "strict": ["--min-gap=k=2", "--strict"],
    }
    for name, flags in jobs.items():
        submit(server, "t.csv", *flags, "--name", name)
    play("operating.theList", server, longName=long_name.strip())


def test_a_job_without_its_rows_shows_its_times_breaks_lists_and_rules(
    play, serve, submit, cli, save, tmp_path
):
    server = serve()
    save({"lists.csv": "user,k,length / ann,a,5000 / bob,a,6000 / bob,b,7000"})
    header = pb.Header(rows=3, attributes=[pb.Attribute(name="kind", penalty=2, min_gap=3)])
    parts = upload(pb.SubmitJobRequest, header, [[0, 0, 1]])
    station = ["station/spots.csv", "--rules=station/rules.toml"]
    jobs = {
        "log": submit(server, *station),
        "lists": submit(server, "lists.csv", "--each=user", "--by=k", "--duration=length"),
        "choice": submit(server, "choosing/posts.csv", "--take=3", "--value=score"),
        "upload": stub(server).SubmitJob(parts).job.id,
    }
    play("operating.withoutRows", server, **jobs)
    stored = dicts(cli("result", jobs["log"], "--server", server.url).stdout)
    shown = dicts((tmp_path / "log.csv").read_text())
    places = operator.itemgetter("id", "break", "start")
    assert list(map(places, shown)) == list(map(places, stored))
    assert rules_in(tmp_path / "log.toml") == rules_in(tmp_path / "station/rules.toml")


def test_a_change_of_user_clears_everything(play, serve, tmp_path):
    play("operating.users", serve(*tokens_flags(tmp_path)), tokens=TOKENS)


def test_a_job_waits_runs_is_stopped_and_is_deleted_by_name(play, serve, submit, table):
    server = serve("--max-running=1")
    words = [table.path, *table.flags, f"--work-limit={ENDLESS}", "--threads=1"]
    running = submit(server, *words, "--name", MARKUP)
    play("operating.aJobsLife", server, running=running, queued=submit(server, *words))


def test_a_lost_answer_a_passing_error_and_a_server_that_hangs(play, serve):
    play("operating.aFaultyServer", serve())


def test_a_background_is_only_for_jobs_is_bounded_and_is_no_part_of_a_retry(serve):
    server = serve()

    def parts(kind, *notes):
        background = pb.Background(args=["--by=k", "--", "t.csv"], notes=notes)
        header = pb.Header(rows=2, request_id="r", background=background)
        return iter([kind(header=header), kind(commit=pb.Commit())])

    calls = stub(server)
    id = calls.SubmitJob(parts(pb.SubmitJobRequest, "give --by")).job.id
    assert calls.SubmitJob(parts(pb.SubmitJobRequest, "another")).job.id == id
    assert sorted(finished(server, id)[0]) == [0, 1]
    recalled = page_call(server, "Recall", {"id": id})
    assert recalled["uses"] == [{"key": "by", "name": "k", "text": "1"}]
    assert [note["text"] for note in recalled["notes"]] == ["give “Spread out”"]
    for call in [
        lambda: calls.Evaluate(parts(pb.EvaluateRequest)),
        lambda: calls.SubmitJob(parts(pb.SubmitJobRequest, "x" * 600_000)),
    ]:
        [violation] = refusal(Code.INVALID_ARGUMENT, call)["BadRequest"].field_violations
        assert violation.field == "background"


def test_the_rows_made_for_a_job_count_against_the_memory_limit(serve):
    """The job holds a value's name once, and its table would hold it on every row."""
    server = serve("--max-memory=64MiB")
    rows = 20_000
    header = pb.Header(rows=rows, attributes=[pb.Attribute(name="k")], options={"work_limit": 0})
    members = pb.Memberships(rows=range(rows), values=[0] * rows, value_names=["x" * 10_000])
    parts = [{"header": header}, {"chunk": {"memberships": members}}, {"commit": {"chunks": 1}}]
    id = stub(server).SubmitJob(pb.SubmitJobRequest(**part) for part in parts).job.id
    finished(server, id)
    with pytest.raises(HTTPError, match="429"):
        page_call(server, "Browse", {"id": id, "count": 1})
