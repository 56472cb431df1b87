"""Runs the checks in tests/web against real servers."""

import json
import re
import shutil
import subprocess
import tomllib

import deconflict
from calls import ENDLESS, dicts
from processes import ROOT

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
