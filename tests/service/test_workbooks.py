"""Dates and times in workbooks of each format, as other libraries write and read them."""

import json
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest
import xlwt
from odf import number, opendocument, style, table, text

HEADER = ["id", "len", "day", "at", "late", "rate"]
LENGTH = timedelta(hours=3, minutes=30)
LATE = timedelta(hours=25, minutes=30)
DAY = datetime(2026, 3, 2)
AT = datetime(2026, 3, 2, 6, 15)


def days(length):
    return length / timedelta(days=1)


def save_xls(path, is_1904=False, name="Log"):
    book = xlwt.Workbook()
    book.dates_1904 = is_1904
    book.add_sheet("Notes").write(0, 0, 1.5, xlwt.easyxf(num_format_str="0.000"))
    sheet = book.add_sheet(name)
    codes = ["General", "h:mm", "M/D/YY", "DD.MM.YYYY hh:mm", "h:mm", "#,##0.0"]
    for column, heading in enumerate(HEADER):
        sheet.write(0, column, heading)
        for row, id in enumerate("ab", 1):
            cell = [id, days(LENGTH), DAY, AT, days(LATE), 1200.5][column]
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str=codes[column]))
    book.save(path)


def save_xlsx(path, is_1904=False):
    book = openpyxl.Workbook()
    if is_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.active.title = "Log"
    book.active.append(HEADER)
    codes = ["General", "h:mm", "mm-dd-yy", "DD.MM.YYYY hh:mm", "h:mm", "#,##0.0"]
    for row, id in enumerate("ab", 2):
        for column, cell in enumerate([id, days(LENGTH), DAY, AT, days(LATE), 1200.5]):
            book.active.cell(row, column + 1, cell).number_format = codes[column]
    book.save(path)


def save_ods(path, name="Log"):
    book = opendocument.OpenDocumentSpreadsheet()

    def add_style(data_style, *parts):
        for part in parts:
            data_style.addElement(number.Text(text=part) if isinstance(part, str) else part)
        own = data_style.getAttribute("name")
        book.styles.addElement(data_style)
        book.automaticstyles.addElement(
            style.Style(name=f"c{own}", family="table-cell", datastylename=own)
        )
        return f"c{own}"

    def clock():
        return [number.Hours(style="long"), ":", number.Minutes(style="long")]

    def date():
        return [
            number.Day(style="long"),
            ".",
            number.Month(style="long"),
            ".",
            number.Year(style="long"),
        ]

    short = add_style(number.TimeStyle(name="N1"), *clock())
    local = add_style(number.DateStyle(name="N2", automaticorder="true"), *date())
    full = add_style(number.DateStyle(name="N3"), *date(), " ", *clock())
    figure = number.Number(decimalplaces=1, minintegerdigits=1, grouping="true")
    grouped = add_style(number.NumberStyle(name="N4"), figure)
    sheet = table.Table(name=name)
    sheet.addElement(table.TableColumn())
    sheet.addElement(table.TableColumn(defaultcellstylename=short))
    for id in [None, "a", "b"]:
        row = table.TableRow()
        for word in [id] if id else HEADER:
            row.addElement(cell := table.TableCell(valuetype="string"))
            cell.addElement(text.P(text=word))
        cells = [
            {"valuetype": "time", "timevalue": "PT03H30M00S"},
            {"valuetype": "date", "datevalue": "2026-03-02", "stylename": local},
            {"valuetype": "date", "datevalue": AT.isoformat(), "stylename": full},
            {"valuetype": "time", "timevalue": "PT25H30M00S", "stylename": short},
            {"valuetype": "float", "value": 1200.5, "stylename": grouped},
        ]
        for attributes in cells if id else []:
            row.addElement(table.TableCell(**attributes))
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


BOOKS = {
    "t.xls": save_xls,
    "1904.xls": lambda path: save_xls(path, is_1904=True),
    "t.ods": save_ods,
    "t.xlsx": save_xlsx,
    "1904.xlsx": lambda path: save_xlsx(path, is_1904=True),
}


@pytest.mark.parametrize("name", ["t.xls", "t.ods"])
def test_a_length_without_seconds_goes_by_its_unit_or_gets_a_note(cli, tmp_path, name):
    BOOKS[name](tmp_path / name)
    for flags, seconds in [([], 12_600), (["--unit=len=min"], 210), (["--unit=len=h"], 12_600)]:
        done = cli("evaluate", name, "--duration=len", "--json", *flags)
        assert json.loads(done.stdout)["starts"] == [0, seconds]
        assert ("--unit len=min" in done.stderr) == (not flags)


@pytest.mark.parametrize("name", BOOKS)
def test_dates_and_times_are_read_as_they_are_seen(cli, tmp_path, name):
    BOOKS[name](tmp_path / name)
    line = cli("solve", name, "--by=id", "--keep-order=day").stdout.splitlines()[1]
    assert line == "a,03:30:00,2026-03-02,2026-03-02 06:15:00,25:30:00,1200.5"


@pytest.mark.parametrize("name", BOOKS)
def test_dates_and_times_reach_xlsx_with_their_formats(cli, tmp_path, name):
    BOOKS[name](tmp_path / name)
    cli("solve", name, "--by=id", "-o", "o.xlsx")
    _, length, day, at, late, rate = openpyxl.load_workbook(tmp_path / "o.xlsx")["Log"][2]
    assert [length.value, day.value, at.value, rate.value] == [time(3, 30), DAY, AT, 1200.5]
    assert openpyxl.utils.datetime.to_excel(late.value) == pytest.approx(days(LATE))
    assert at.number_format.lower().replace("\\", "") == "dd.mm.yyyy hh:mm"
    assert rate.number_format == "#,##0.0"
    with zipfile.ZipFile(tmp_path / "o.xlsx") as archive:
        styles = archive.read("xl/styles.xml").decode()
    # Only the built-in short date follows each reader's own country.
    assert '<xf numFmtId="14"' in styles and "mm-dd-yy" not in styles


def test_a_sheets_name_is_made_to_suit_xlsx(cli, tmp_path):
    save_ods(tmp_path / "t.ods", name="Week 10/11, with all of its late changes")
    done = cli("solve", "t.ods", "--by=id", "-o", "o.xlsx")
    [name] = openpyxl.load_workbook(tmp_path / "o.xlsx").sheetnames
    assert name == "Week 10_11, with all of its lat" and f'"{name}"' in done.stderr


@pytest.mark.parametrize(
    ("name", "text", "place"),
    [
        ("t.csv", "k,remark / a,b / b,LONG", "t.csv:3"),
        ("t.json", '[{"k":"a"}, / {"k":"b","remark":"LONG"}]', "t.json:2"),
    ],
)
def test_a_cell_too_long_for_xlsx_is_refused_before_the_search(cli, save, name, text, place):
    save({name: text.replace("LONG", "😀" * 16_384)})
    error = cli("solve", name, "--by=k", "-o", "o.xlsx", status=2).stderr
    assert f"{place}: the cell" in error and "CSV" in error and "cost" not in error
    save({name: text.replace("LONG", "é" * 32_767)})
    cli("solve", name, "--by=k", "-o", "o.xlsx")
