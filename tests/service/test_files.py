"""Files as people save them: none is destroyed, and none is misread in silence."""

import bz2
import io
import json
import lzma
import resource
import subprocess
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from openpyxl.comments import Comment

from calls import BINARY

ADS = "id,brand / A,x / B,y / C,z / D,w"
SONGS = "title,artist / A,x / B,x / C,y"
PLAYS = "title,artist,plays / A,x,1 / B,x,2 / C,y,1"
PAIRS = "t.csv --id id --pairs p.csv"
M3U = "#EXTM3U / #PLAYLIST:Mix / #EXTINF:200,Q - One / q1.mp3 / #EXTINF:180,Q - Two / #EXTVLCOPT:x / q2.mp3 / #EXTINF:9,R - A, B / r.mp3"
PLS = "[playlist] / File1=q1.mp3 / Title1=Q - One / File2=q2.mp3 / Title2=Q - Two / File3=r.mp3 / Title3=R - A / NumberOfEntries=3"
TRACKS = "".join(
    f" / <track><location>{k}.mp3</location><creator>{a}</creator><duration>1500</duration></track>"
    for k, a in enumerate("QQR")
)
XSPF = f'<playlist xmlns="http://xspf.org/ns/0/"><title>Mix</title><trackList>{TRACKS} / </trackList></playlist>'


def book(rows):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    return workbook


def found(cli, words):
    done = cli("evaluate", *words.split(), "--json")
    answer = json.loads(done.stdout)
    return len(answer["order"]), pytest.approx(answer["cost"]), done.stderr


@pytest.mark.parametrize(
    ("files", "words", "objects", "cost", "note"),
    [
        (
            {"t.csv": ADS, "p.csv": "ad,rival,reason / A,B,both cars / C,D,both banks"},
            PAIRS,
            4,
            2,
            "penalty 1",
        ),
        ({"t.csv": ADS, "p.csv": "A,B,both cars / C,D,both banks"}, PAIRS, 4, 2, "penalty 1"),
        (
            {"t.csv": ADS, "p.csv": "ad,rival,year,penalty / A,B,2024,5 / C,D,2025,3"},
            PAIRS,
            4,
            8,
            "",
        ),
        ({"t.csv": ADS, "p.csv": "ad,rival,year / A,B,2024 / C,D,2025"}, PAIRS, 4, 2, "penalty 1"),
        ({"t.csv": "id / 1 / 2", "p.csv": "1.0,2.0,3"}, PAIRS, 2, 3, ""),
        (
            {"e.csv": "source,target / #1 Hit,Angel / Angel,Halo / %Pure,Halo"},
            "e.csv",
            4,
            3,
            "read as a row",
        ),
        ({"e": "# tags / #rust #go / #go #zig"}, "e", 3, 2, "read as a row"),
        ({"e": "a b / #a c / b c"}, "e", 3, 2, "skipped as a comment"),
        ({"e.csv": "source,target / 1,2.0 / 2,3.0 / 3,1.0"}, "e.csv", 3, 2.5, '"2.0"'),
        (
            {"e.csv": "Source,Target,Type,Id / a,b,Undirected,0 / b,c,Undirected,1"},
            "e.csv",
            3,
            2,
            "",
        ),
        ({"e": "a b {} / b c {'colour': 'red', 'weight': 3}"}, "e", 3, 4, ""),
        ({"e.csv": ",source,target / 0,a,b / 1,b,c"}, "e.csv", 3, 2, ""),
        ({"e.csv": ",u,v,w / 0,a,b,2 / 1,b,c,3"}, "e.csv --format edges", 3, 5, ""),
        ({"e": "4 3 / 0 1 / 1 2 / 2 3"}, "e --format edges", 4, 3, "size line"),
        ({"m": "-,5,1,2 / 5,-,3,1 / 1,3,-,4 / 2,1,4,-"}, "m", 4, 41 / 3, ""),
        ({"m": "NA 5 1 2 / 5 NA 3 1 / 1 3 NA 4 / 2 1 4 NA"}, "m", 4, 41 / 3, ""),
        ({"m": ",5,1,2 / 5,,3,1 / 1,3,,4 / 2,1,4,"}, "m --header no", 4, 41 / 3, ""),
        (
            {"m": ",a,b,c,Total / a,0,1,2,3 / b,1,0,4,5 / c,2,4,0,6 / Total,3,5,6,14"},
            "m",
            3,
            6,
            "totals",
        ),
        (
            {"t": f"{PLAYS} / Total,,4 / Source: the station"},
            "t --by artist --count plays",
            4,
            2.5,
            "totals",
        ),
        ({"t": f"{PLAYS} / ,,4"}, "t --by artist --count plays", 4, 2.5, "totals"),
        ({"t": f"{PLAYS} / (3 rows)"}, "t --by artist", 3, 1, "footer"),
        ({"t": f"{PLAYS} / Total,,4"}, "t --by artist --literal", 4, 1, ""),
        ({"t": f"{PLAYS} / Total,z,4"}, "t --by artist", 4, 1, ""),
        (
            {"t": "title,artist,length / ,,(s) / A,x,9 / B,x,8"},
            "t --by artist",
            2,
            1,
            "part of the header",
        ),
        ({"t": "Brand,All / spot,brand / A,x / B,x / C,y"}, "t --by brand", 3, 1, "title"),
        ({"t": "Brand,x / spot,brand / A,x / B,x"}, "t --by brand --header-line 2", 2, 1, "title"),
        ({"t": "n,artist / 1,Da Po / 2,Da\u00a0Po / 3,Da  Po"}, "t --by artist", 3, 2.5, ""),
        ({"t": "n,code / a,12 / b,12.0 / c,1.1 / d,1.10"}, "t --by code", 4, 1, '"12.0"'),
        (
            {"t": "n,size / a,1.5", "h": "n;size / b;1,50"},
            "t --by size --history h",
            1,
            1,
            "the same",
        ),
        (
            {"t": "n,day / a,2026-03-01", "h": "day / 2026-03-01 00:00:00"},
            "t --by day --history h",
            1,
            1,
            "the same",
        ),
        (
            {"t": "n,day / a,2026-03-01", "h": "day / 01/03/2026"},
            "t --by day --history h",
            1,
            0,
            "shares no value",
        ),
        (
            {"t.json": '{"artist":{"0":"Q","1":"Q","2":"R"}}'},
            "t.json --by artist",
            3,
            1,
            "by columns",
        ),
        ({"t.json": '{"artist":["Q","Q"],"n":[1,2]}'}, "t.json --by artist", 2, 1, "by columns"),
        (
            {"t.json": '{"columns":["artist"],"data":[["Q"],["Q"]]}'},
            "t.json --by artist",
            2,
            1,
            "by columns",
        ),
        (
            {"t.json": '{"a":{"artist":"Q"},"b":{"artist":"Q"}}'},
            "t.json --by artist",
            2,
            1,
            "by columns",
        ),
        ({"t.json": '{"tracks":[{"artist":"Q"},{"artist":"Q"}]}'}, "t.json --by artist", 2, 1, ""),
        (
            {"t.json": '[{"t":{"by":[{"n":"Q"},{"n":"R"}]}},{"t":{"by":[{"n":"R"}]}}]'},
            "t.json --by t.by.n",
            2,
            1,
            "",
        ),
    ],
)
def test_a_file_reads_as_it_was_meant(cli, save, files, words, objects, cost, note):
    save(files)
    *figures, notes = found(cli, words)
    assert figures == [objects, cost] and note in notes


@pytest.mark.parametrize(
    ("text", "words", "cause"),
    [
        (
            ",5,1,2 / 5,,3,1 / 1,3,,4 / 2,1,4,",
            "",
            "blank diagonal; give --header yes or --header no",
        ),
        ("3 2 / 1 2 / 2 3", "--format edges", "size line"),
        ("ad,rival,reason / A,B,cars / C,D,banks", "--format edges", "--header yes"),
        (f"{PLAYS} / x Total,,3 / D,z,1", "--by artist", "t:5: this row holds totals"),
        ("Brand,x / spot,brand / A,x / B,x", "--by brand", "--header-line 1 or --header-line 2"),
        ('{"a":[{"x":1}],"b":[{"x":2}]}', "--by x", 'give --sheet with one of "a", "b"'),
        ('<?xml version="1.0"?><rows/>', "--by x", "is XML"),
    ],
)
def test_what_is_unclear_is_refused_with_the_way_out(cli, save, text, words, cause):
    save({"t": text})
    assert cause in cli("evaluate", "t", *words.split(), status=2).stderr


def test_other_kinds_of_file_are_named(cli, tmp_path):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("t.csv", "a")
    kinds = {
        "Parquet": b"PAR1\x15\0PAR1",
        "bzip2": bz2.compress(b"a"),
        "xz": lzma.compress(b"a"),
        "zip archive": archive.getvalue(),
    }
    for kind, content in kinds.items():
        (tmp_path / "t").write_bytes(content)
        assert kind in cli("evaluate", "t", "--by=a", status=2).stderr


def test_rows_that_are_no_data_keep_their_places_and_are_noted_under_quiet(cli, save):
    save({"t.csv": "Week 1 / title,artist,length / ,,(s) / A,x,1 / B,x,2 / C,y,1 / Total,,4"})
    done = cli("solve", "t.csv", "--by=artist", "-q")
    lines = done.stdout.splitlines()
    assert (lines[2], lines[4], lines[6]) == (
        ",,(s)",
        "C,y,1",
        "Total,,4",
    ) and "totals" in done.stderr


def test_a_history_may_be_utf_8_beside_a_table_that_is_not(cli, tmp_path):
    (tmp_path / "t").write_bytes("artist\nBjörk\n".encode("cp1252"))
    (tmp_path / "h").write_bytes("artist\nBjörk\n".encode())
    assert found(cli, "t --by artist --history h --encoding windows-1252")[1] == 1


def test_a_workbook_reads_as_it_is_seen(cli, tmp_path):
    workbook = book([("artist", "code", "sum"), ("Q", 42, "=1+1"), (None, 7, 2), ("R", 8, 3)])
    workbook.active.merge_cells("A2:A3")
    workbook.active["B2"].number_format = "00000"
    workbook.create_sheet("past").append(["artist"])
    workbook["past"].append(["Q"])
    workbook.save(tmp_path / "t.xlsx")
    answer = json.loads(cli("evaluate", "t.xlsx", "--by=artist", "--id=code", "--json").stdout)
    assert (answer["order"], answer["cost"]) == (["00042", "7", "8"], 1)
    assert (
        "[Sheet]:2: a formula here has no stored value"
        in cli("evaluate", "t.xlsx", "--by=sum", status=2).stderr
    )
    assert (
        found(cli, "t.xlsx --by artist --sheet Sheet --history t.xlsx --history-sheet past")[1]
        == 2.5
    )


@pytest.mark.parametrize("name", ["songs.ods", "songs.xls"])
def test_other_workbooks_are_read(cli, name):
    answer = cli("evaluate", Path(__file__).with_name(name), "--by=artist", "--id=title", "--json")
    assert [json.loads(answer.stdout)[key] for key in ("order", "cost")] == [["A", "B", "C"], 1]


def test_a_workbook_written_in_place_hides_what_it_hid_and_leaves_a_backup(cli, tmp_path):
    workbook = book([("artist", "day"), ("Q", date(2026, 3, 1)), ("Q", 2), ("R", 3)])
    workbook.active["A1"].comment = Comment("keep me", "")
    workbook.active.row_dimensions[4].hidden = workbook.active.column_dimensions["B"].hidden = True
    workbook.create_sheet("secret").sheet_state = "hidden"
    workbook.save(tmp_path / "t.xlsx")
    before = (tmp_path / "t.xlsx").read_bytes()
    assert "t.xlsx.bak" in cli("solve", "t.xlsx", "--by=artist", "-o", "t.xlsx", "-q").stderr
    written = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert (tmp_path / "t.xlsx.bak").read_bytes() == before and written[
        "secret"
    ].sheet_state == "hidden"
    assert [written.active.row_dimensions[row].hidden for row in (2, 3, 4)] == [False, True, False]
    assert written.active.column_dimensions["B"].hidden


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("e.csv -o e.csv", "e.csv"),
        ("t.csv --by artist --count plays -o t.csv", "t.csv"),
        ("t.csv --by artist --history h.csv -o h.csv", "h.csv"),
        ("t.csv --by artist --history h.csv --report h.csv", "h.csv"),
        ("t.csv --by artist --start s --report s", "s"),
        ("t.csv --id title --pairs p --report ./p", "p"),
    ],
)
def test_a_file_that_was_read_is_never_lost(cli, save, tmp_path, words, name):
    save(
        {
            "e.csv": "source,target / a,b / b,c",
            "t.csv": PLAYS,
            "h.csv": "artist / y",
            "s": "3 / 2 / 1",
            "p": "A,B",
        }
    )
    before = (tmp_path / name).read_bytes()
    (tmp_path / f"{name}.bak").write_text("older")
    assert f"{name}.bak2" in cli("solve", *words.split(), "-q").stderr
    assert [(tmp_path / f"{name}.{end}").read_bytes() for end in ("bak", "bak2")] == [
        b"older",
        before,
    ]


def test_a_table_that_only_changes_its_order_needs_no_backup(cli, save, tmp_path):
    save({"t.csv": SONGS})
    cli("solve", "t.csv", "--by=artist", "-o", "t.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]


def test_standard_output_is_added_to(save, tmp_path):
    save({"t.csv": SONGS, "log": "earlier"})
    with (tmp_path / "log").open("a") as log:
        subprocess.run(
            [BINARY, "solve", "t.csv", "--by=artist", "-qo/dev/stdout"],
            cwd=tmp_path,
            stdout=log,
            check=True,
        )
    assert (tmp_path / "log").read_text().startswith("earlier\ntitle,artist\n")


def test_a_result_keeps_the_table_and_is_what_its_name_says(cli, save, serve, tmp_path):
    save({"t.csv": SONGS})
    remote = ["--server", serve().url]
    id = cli("submit", "t.csv", "--by=artist", "--id=title", *remote).stdout.strip()
    for name in ("t.csv", "t.csv", "r.xlsx"):
        cli("result", id, "--wait", "-o", name, *remote)
    assert [path.read_text().count(",") for path in tmp_path.glob("t.csv.*")] == [4]
    assert list(openpyxl.load_workbook(tmp_path / "r.xlsx").active.values)[::2] == [("id",), ("C",)]


@pytest.mark.parametrize(
    "target",
    ["o.json", "o.jsonl", "o.tsv", "o.csv", "o.xlsx", "o.parquet", "o.m3u", "o.pls", "o.xspf"],
)
@pytest.mark.parametrize("source", ["t.csv", "t.json", "t.m3u8"])
def test_what_is_written_is_what_its_name_says(cli, save, tmp_path, source, target):
    rows = [
        {"location": f"{k}.mp3", "artist": artist, "title": "a, <b>"}
        for k, artist in enumerate("QQR")
    ]
    save(
        {
            "t.csv": "location,artist,title / 1,Q,a / 2,Q,b / 3,R,c",
            "t.json": json.dumps(rows),
            "t.m3u8": M3U,
        }
    )
    cli("solve", source, "--by=artist", "-o", target)
    starts = {
        "json": b"[",
        "jsonl": b"{",
        "tsv": b"location\t",
        "csv": b"location,",
        "xlsx": b"PK",
        "parquet": b"PAR1",
        "m3u": b"#EXTM3U",
        "pls": b"[playlist]",
        "xspf": b"<?xml",
    }
    assert (tmp_path / target).read_bytes().startswith(starts[target[2:]])
    assert found(cli, f"{target} --by artist")[:2] == (3, 0.5)


def test_a_format_that_is_not_written_is_said_so(cli, save):
    save({"t.csv": SONGS})
    for name in ("o.ods", "o.xls", "o.m3u"):
        assert (
            f"{name}: holds delimited text"
            in cli("solve", "t.csv", "--by=artist", "-qo", name).stderr
        )


@pytest.mark.parametrize(
    ("text", "written"),
    [
        (
            M3U,
            "#EXTM3U / #PLAYLIST:Mix / #EXTINF:200,Q - One / q1.mp3 / #EXTINF:9,R - A, B / r.mp3 / #EXTINF:180,Q - Two / #EXTVLCOPT:x / q2.mp3",
        ),
        (
            PLS,
            "[playlist] / File1=q1.mp3 / Title1=Q - One / File2=r.mp3 / Title2=R - A / File3=q2.mp3 / Title3=Q - Two / NumberOfEntries=3",
        ),
        (XSPF, " / ".join(XSPF.split(" / ")[k] for k in (0, 1, 3, 2, 4))),
    ],
)
def test_a_playlist_comes_back_with_its_entries_untouched(cli, save, text, written):
    save({"p": text})
    assert (
        cli("solve", "p", "--by=artist", "--keep-order=artist").stdout
        == written.replace(" / ", "\n") + "\n"
    )


def test_a_playlist_has_its_durations(cli, save):
    save({"a": M3U, "b": XSPF})
    for name, starts in [("a", [0, 200, 380]), ("b", [0, 1.5, 3])]:
        assert (
            json.loads(cli("evaluate", name, "--duration=duration", "--json").stdout)["starts"]
            == starts
        )


def test_an_input_too_large_for_the_memory_is_refused_by_name(tmp_path):
    (tmp_path / "t.csv").write_text("a\n" + "1\n" * 4_000_000)
    cities = "".join(f"{k} {k} 0\n" for k in range(1, 6001))
    (tmp_path / "t.tsp").write_text(
        f"DIMENSION: 6000\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{cities}"
    )
    for words in (["t.csv", "--by=a"], ["t.tsp"]):
        done = subprocess.run(
            [BINARY, "solve", *words],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20)),
        )
        assert done.returncode == 2 and "the memory limit of 400 MiB" in done.stderr
