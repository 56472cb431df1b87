"""Runs the checks in tests/web against real servers."""

import json
import re
import shlex
import shutil
import subprocess
import tomllib

import openpyxl

import deconflict
from calls import ENDLESS, dicts
from processes import ROOT

TOKEN = "web-0123456789abcdef"
MARKUP = "<img src=x onerror=alert(1)> & <b>spring</b>"


def node(script, *arguments):
    subprocess.run(["node", ROOT / "tests/web" / script, *arguments], check=True)


def test_grpc_web_and_json_with_a_connect_client(serve, cli, table, tmp_path):
    server = serve()
    schema = tmp_path / "schema.binpb"
    subprocess.run(["buf", "build", ROOT, "-o", schema], check=True)
    search = [f"--work-limit={ENDLESS}", "--server", server.url]
    id = cli("submit", table.path, *table.flags, *search).stdout.strip()
    node("connect.mjs", server.url, schema, id)


def test_a_generated_typescript_client_solves_the_readmes_examples(serve, cli, tmp_path):
    web = ROOT / "tests/web"
    tools = web / "node_modules/.bin"
    station = ROOT / "examples/station"
    (tmp_path / "node_modules").symlink_to(web / "node_modules")
    (tmp_path / "package.json").write_text('{"type": "module"}')
    shutil.copy(web / "table.ts", tmp_path)
    options = ["target=ts", "import_extension=js"]
    plugin = {"local": str(tools / "protoc-gen-es"), "out": str(tmp_path), "opt": options}
    template = json.dumps({"version": "v2", "plugins": [plugin]})
    generate = ["buf", "generate", "--template", template, "--path", "proto/deconflict/v1"]
    subprocess.run(generate, cwd=ROOT, check=True)
    checks = ["--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022"]
    subprocess.run([tools / "tsc", *checks, "table.ts"], cwd=tmp_path, check=True)
    tables = {name: dicts((station / f"{name}.csv").read_text()) for name in ["spots", "breaks"]}
    rules = tomllib.loads((station / "rules.toml").read_text()) | {"partitions": 2}
    (tmp_path / "station.json").write_text(json.dumps(tables | {"rules": rules}))

    printed = subprocess.check_output(["node", "table.js", serve().url], cwd=tmp_path)
    log = cli("solve", station / "spots.csv", "--rules", station / "rules.toml", "--partitions=2")
    assert json.loads(printed) == [[row["spot"], row["start"]] for row in dicts(log.stdout)]
    manual = re.search(r"```ts\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.S)[1]
    assert manual in (web / "table.ts").read_text()


def test_the_dashboard_in_chromium(serve, cli, table, tmp_path):
    (tmp_path / "tokens").write_text(f"web {TOKEN}")
    server = serve("--tokens", tmp_path / "tokens")
    search = [f"--work-limit={ENDLESS}", "--threads=1", "--server", server.url]
    id = cli(
        "submit", table.path, *table.flags, *search, "--name", MARKUP, token=TOKEN
    ).stdout.strip()
    node("dashboard.mjs", server.url, TOKEN, MARKUP, tmp_path / "order.txt")
    stored = cli("result", id, "--server", server.url, token=TOKEN).stdout
    assert (tmp_path / "order.txt").read_text() == stored


def test_a_planner_goes_from_a_stations_day_to_a_clean_log(serve, cli, tmp_path):
    shutil.copytree(ROOT / "examples/station", tmp_path, dirs_exist_ok=True)
    spots = tmp_path / "spots.csv"
    header, *rows = spots.read_text().replace("Elm Homes", MARKUP).splitlines()
    # The page shows a log's first 100 rows, and which those are depends on how far the search got.
    spots.write_text(f"{header},note\n" + "".join(f"{row},{MARKUP}\n" for row in rows))
    book = openpyxl.Workbook()
    for name in ["Songs", "Others"]:
        sheet = book.create_sheet(name)
        for cell in ["time", "6:00", "7:00", "6:00"]:
            sheet.append([cell])
    book.save(tmp_path / "book.xlsx")
    node("planner.mjs", serve().url, tmp_path, MARKUP)
    _, _, _, *flags = shlex.split((tmp_path / "command.txt").read_text())
    rules = "--breaks breaks.csv --id spot --by advertiser=10 --duration length --earliest from"
    rules += " --latest to --value rate --min-gap advertiser=@separation --at-most category=1/break"
    assert flags == f"{rules} --time-limit 1s -o spots-ordered.csv".split()
    audit = json.loads(cli("evaluate", "spots-ordered.csv", *rules.split(), "--json").stdout)
    assert audit["violations"] == audit["hard_violations"] == 0 and len(audit["order"]) > 50
    assert len(audit["order"]) + len(audit["unplaced"]) == len(spots.read_text().splitlines()) - 1
    played = (tmp_path / "spots-ordered.txt").read_text().splitlines()
    assert [line[9:] for line in played] == audit["order"]


def test_the_report_in_chromium(cli, tmp_path):
    rows = f"id,<i>kind\n'><script>x</script>,{MARKUP}\nb,{MARKUP}\nc,other\n"
    cli(
        "solve",
        "-",
        "--id=id",
        "--by=<i>kind",
        "--min-gap=<i>kind=3",
        "--report=r.html",
        input=rows,
    )
    node("report.mjs", (tmp_path / "r.html").as_uri(), MARKUP)


def test_a_result_in_a_notebook_keeps_its_style_to_itself_and_text_as_text(tmp_path):
    rows = [{"<i>brand": brand} for brand in [MARKUP, MARKUP, "other"]]
    shown = deconflict.solve(rows, by="<i>brand")._repr_html_()
    (tmp_path / "cell.html").write_text(f"<table id='other'><td>another cell</table>{shown}")
    node("notebook.mjs", (tmp_path / "cell.html").as_uri(), MARKUP)


def test_the_clock_and_the_breaks_in_chromium(cli, tmp_path):
    rows = f"id,kind,<i>brand,length\nlong,a,{MARKUP},60\nshort,a,x,30\n'><b>,b,y,30\n"
    flags = ["-", "--id=id", "--duration=length", "--min-gap=kind=20m", "--colour=<i>brand"]
    cli("evaluate", *flags, "--report=day.html", input=rows)
    node("timeline.mjs", (tmp_path / "day.html").as_uri(), MARKUP, "3", "0", "2")
    (tmp_path / "breaks.csv").write_text(f"id,start,length\n{MARKUP},6:00,60\nb,7:00,45\n")
    rows = rows.replace("y,30", "y,90")
    cli("solve", *flags, "--breaks=breaks.csv", "--report=log.html", input=rows)
    node("timeline.mjs", (tmp_path / "log.html").as_uri(), MARKUP, "2", "2", "0")
    assert "longer than every break" in (tmp_path / "log.html").read_text()
