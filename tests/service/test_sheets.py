"""Sheets that are laid out in other ways than one header over rows."""

import json

import openpyxl
import pytest

GAMES = "1,2 / 3,4 / 1,3 / 2,4"
SECTIONS = (
    "Hour 1 / Title,Artist,Plays / A,x,1 / B,x,2 / Total,,3 /  / "
    "Hour 2 / TITLE,ARTIST,PLAYS / C,y,1 / Title,Artist,Plays / D,z,1"
)
CASTS = "Recital / ,Jazz,Tap,Solo / 1,Ann,Bo,Cy / 2,Bo,Di,"
TICKS = "Dancer,Jazz,Tap,Solo / Ann,x,, / Bo,x,X, / Cy,,,x / Di,,x,"


def answer(cli, words):
    done = cli("evaluate", *words.split(), "--json")
    return json.loads(done.stdout) | {"notes": done.stderr}


def save_book(path, text):
    book = openpyxl.Workbook()
    for line in text.split(" / "):
        book.active.append([cell or None for cell in line.split(",")])
    book.save(path)


def lines_of(path):
    if path.suffix != ".xlsx":
        return path.read_text().splitlines()
    rows = openpyxl.load_workbook(path).active.values
    return [",".join(str(cell or "") for cell in row) for row in rows]


@pytest.fixture
def sheet(save, tmp_path):
    def write(name, text):
        save_book(tmp_path / name, text) if name.endswith(".xlsx") else save({name: text})

    return write


@pytest.mark.parametrize("target", ["o.csv", "o.xlsx"])
@pytest.mark.parametrize("source", ["t.csv", "t.xlsx"])
def test_a_table_without_a_header_keeps_its_first_row(cli, sheet, tmp_path, source, target):
    sheet(source, GAMES)
    flags = ["--header=no", "--pool=team=1+2", "--min-gap=team=2"]
    cli("solve", source, *flags, "--pin=4=1", "--pin=3=2", "--pin=1=3", "--annotate", "-o", target)
    assert lines_of(tmp_path / target) == ["2,4,1", "1,3,2", "1,2,3", "3,4,4"]


def test_a_header_that_is_named_stays_one_and_that_is_said(cli, save):
    save({"t.csv": "id,k / a,x / b,x", "p.csv": "a,b"})
    found = answer(cli, "t.csv --header no --by k")
    assert len(found["order"]) == 2 and "columns go by their numbers" in found["notes"]
    found = answer(cli, "t.csv --header no --id id --pairs p.csv")
    assert (found["order"], found["cost"]) == (["a", "b"], 1) and "note" not in found["notes"]
    assert "--header no" in cli("solve", "t.csv", "--by=2", status=2).stderr


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_a_log_in_sections_is_one_table(cli, sheet, tmp_path, name):
    sheet(name, SECTIONS)
    before = (tmp_path / name).read_bytes()
    pins = ["--pin=A=1", "--pin=C=2", "--pin=D=3"]
    done = cli("solve", name, "--by=artist", "--id=title", *pins, "-o", name)
    assert 'line(s) 5 "Total", 7 "Hour 2", 8 "TITLE", 10 "Title"' in done.stderr
    assert lines_of(tmp_path / name)[1:] == [
        "Title,Artist,Plays",
        "A,x,1",
        "C,y,1",
        "D,z,1",
        "B,x,2",
    ]
    assert (tmp_path / f"{name}.bak").read_bytes() == before


def test_rows_that_only_resemble_a_title_or_a_header_stay(cli, save):
    save({"t.csv": "type,artist,note / Jingle,, / type,artist,note / type,artist,b"})
    found = answer(cli, "t.csv --by artist --id type")
    assert found["order"] == ["Jingle", "type"] and "t.csv:2: read as data" in found["notes"]


@pytest.mark.parametrize("row", ["artist,title,plays", "Hour 2,artist,plays"])
def test_a_section_with_another_header_is_noted(cli, save, row):
    save({"t.csv": f"title,artist,plays / A,x,1 / {row} / y,B,1"})
    assert "t.csv:3: read as data" in answer(cli, "t.csv --by artist")["notes"]


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
@pytest.mark.parametrize(
    ("text", "written"),
    [(CASTS, [",Jazz,Solo,Tap", "1,Ann,Cy,Bo"]), (TICKS, ["Dancer,Jazz,Solo,Tap", "Bo,x,,X"])],
)
def test_a_column_for_each_dance_comes_back_as_columns(cli, sheet, tmp_path, name, text, written):
    sheet(name, text)
    flags = "--wide cast --min-gap cast=2"
    found = answer(cli, f"{name} {flags}")
    assert (found["order"], found["violations"]) == (["Jazz", "Tap", "Solo"], 1)
    cli("solve", name, *flags.split(), "--pin=Jazz=1", "-o", f"o{name}")
    assert set(written) <= set(lines_of(tmp_path / f"o{name}"))
    assert answer(cli, f"{name} {flags} --order o{name}")["violations"] == 0
    cli("solve", name, *flags.split(), "--pin=Jazz=1", "--annotate", "-o", "long.csv")
    assert lines_of(tmp_path / "long.csv")[:2] == ["name,cast,position", "Jazz,Ann;Bo,1"]
    assert answer(cli, f"{name} {flags} --order long.csv")["violations"] == 0
    cli("solve", name, "--wide=cast", "--by=cast", "--pin=Solo=3", "--annotate", "-o", "long.csv")
    assert answer(cli, f"long.csv {flags}")["violations"] == 1


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (TICKS.replace("Bo,x", "Bo,lead"), '"lead" is taken as a tick'),
        (TICKS + " / Total,2,2,1", "totals"),
        (
            "No,Dancer,Age,Jazz,Tap,Solo,Total / 1,Bo,9,x,x,,2 / 2,Cy,9,,,x,1",
            '"No", "Age", "Total"',
        ),
        (TICKS.replace(",x", ",1.0").replace("X", "✅"), ""),
        ("Level,Cast,Jazz,Tap,Solo / a,Bo,x,x, / a,Cy,,,x", 'the values are in "Cast"'),
        ("Jazz,Tap,Solo,Notes / Bo,Bo,Cy,shoes / Ann,-,-, / Ed,-,-,", '"Notes"'),
        ("Jazz,Tap,Solo / Bo,Bo,Cy / Ann,, / 2,1,1", "totals"),
        (CASTS.replace(",Jazz", "#,Jazz"), '"#"'),
    ],
)
def test_what_else_a_wide_sheet_holds_is_no_dance(cli, save, text, note):
    save({"t.csv": text})
    found = answer(cli, "t.csv --wide cast --min-gap cast=2")
    assert (found["order"], found["violations"]) == (["Jazz", "Tap", "Solo"], 1)
    assert note in found["notes"]


def test_a_first_column_that_may_label_the_rows_is_noted(cli, save):
    save({"t.csv": "Name,Jazz,Tap / Ann,L,E / Bo,,L"})
    assert '"Name" is taken as an object' in answer(cli, "t.csv --wide cast --by cast")["notes"]


def test_a_wide_sheet_keeps_its_dialect_and_its_other_columns(cli, tmp_path):
    (tmp_path / "t.csv").write_bytes("Who;A;B;Notes\r\nZoë;x;;new\r\n".encode("cp1252"))
    cli("solve", "t.csv", "--wide=cast", "--by=cast", "--pin=B=1", "-o", "o.csv")
    assert (tmp_path / "o.csv").read_bytes() == "Who;B;A;Notes\r\nZoë;;x;new\r\n".encode("cp1252")


def test_a_wide_sheet_is_recognised_and_other_files_refuse_the_flag(cli, save):
    save({"t.csv": "A,B,C,D / u,v,w,u / v,w,,x", "t.json": '[{"k":1}]', "s.csv": "A,,C / u,v,w"})
    assert "--wide dancer" in cli("solve", "t.csv", "--by=dancer", status=2).stderr
    assert "--wide" in cli("solve", "t.csv", status=2).stderr
    assert "--wide: " in cli("solve", "t.json", "--by=k", "--wide=k", status=2).stderr
    assert "s.csv:2: " in cli("solve", "s.csv", "--by=k", "--wide=k", status=2).stderr


@pytest.mark.parametrize(
    ("ids", "pairs", "cost"),
    [
        ("ABC", "id,ad,rival,weight / 1,A,B,5", 5),
        ("ABC", "Pair ID,ad,rival / 1,A,B / 2,A,C", 1.5),
        ("ABC", "rule,since,ad,rival,weight / r1,2026-03-01,A,B,5", 5),
        ("ABC", "1,A,B,5 / 2,A,C,4", 7),
        ("123", "id,ad,rival,weight / 1,1,3,4 / 2,2,3,5", 7),
        ("123", "id,rival,weight / 1,3,2 / 2,3,1", 2),
        ("ABC", "id,rival,reason,weight / A,C,cars,4", 2),
    ],
)
def test_pairs_may_have_other_columns_first(cli, save, ids, pairs, cost):
    save({"t.csv": " / ".join(["id", *ids]), "p.csv": pairs})
    assert answer(cli, "t.csv --id id --pairs p.csv")["cost"] == cost


def test_an_edge_list_may_number_its_edges_and_a_doubt_about_that_is_noted(cli, save):
    save({"e.csv": "id,u,v,weight / 1,a,b,2 / 2,b,c,3", "t.csv": "id / 1 / 2 / 3"})
    found = answer(cli, "e.csv --format edges")
    assert (found["order"], found["cost"]) == (["a", "b", "c"], 5)
    save({"p.csv": "id,ad,rival / 1,2,3 / 2,1,3"})
    assert "if it only numbers them" in answer(cli, "t.csv --id id --pairs p.csv")["notes"]


@pytest.mark.parametrize("header", ["game,from,to", "game,home,away", "id,a,b"])
def test_the_numbers_of_the_edges_are_neither_objects_nor_penalties(cli, save, header):
    save({"e.csv": f"{header} / 1,A,B / 2,B,C / 3,C,D"})
    found = answer(cli, "e.csv --format edges")
    assert (found["order"], found["cost"]) == ([*"ABCD"], 3)
