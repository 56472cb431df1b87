"""Rules files on the command line, and the help that comes from the same table."""

import json
import os
import re
import subprocess
import tomllib

import pytest

from calls import BINARY
from processes import ROOT

ROWS = "id,kind,length\na1,A,30\na2,A,30\nb,B,30\n"


@pytest.fixture(autouse=True)
def rows(tmp_path):
    (tmp_path / "t.csv").write_text(ROWS)


def test_paths_are_relative_to_the_file_when_it_is_saved_and_read(cli, serve, tmp_path):
    (tmp_path / "rules").mkdir()
    (tmp_path / "breaks.csv").write_text("start,length\n6:00,60\n7:00,30\n")
    flags = ["--id=id", "--breaks=breaks.csv", "--duration=length", "--at-most=kind=1/break"]
    log = cli("solve", "t.csv", *flags, "--save-rules=rules/r.toml").stdout
    assert tomllib.loads((tmp_path / "rules/r.toml").read_text()) == {
        "id": "id",
        "at_most": {"kind": "1/break"},
        "duration": "length",
        "breaks": "../breaks.csv",
    }
    assert cli("solve", "t.csv", "--rules=rules/r.toml").stdout == log
    cli("evaluate", "-", "--rules=rules/r.toml", "--strict", input=log)
    remote = ["--server", serve().url]
    id = cli("submit", "t.csv", "--rules=rules/r.toml", "--keep-rows", *remote).stdout.strip()
    assert cli("result", id, "--wait", "--rows", *remote).stdout == log


def test_rows_may_stand_in_the_file_and_are_saved_again(cli, tmp_path):
    rules = (
        'id = "id"\npairs = [["a1", "a2"]]\nhistory = [{ id = "b" }]\nstart = ["b", "a1", "a2"]\n'
    )
    (tmp_path / "r.toml").write_text(rules)
    order = cli("solve", "t.csv", "--rules=r.toml", "--save-rules=r.json").stdout
    assert order.splitlines()[2] == "b,B,30"
    assert json.loads((tmp_path / "r.json").read_text()) == tomllib.loads(rules)
    assert "give it as --order" in cli("evaluate", "t.csv", "--rules=-", input=rules).stderr


def test_saving_loses_no_file(cli, tmp_path):
    written = "# by hand\nby = 'kind'\n"
    (tmp_path / "r.toml").write_text(written)
    note = cli("solve", "t.csv", "--rules=r.toml", "--seed=2", "--save-rules=r.toml").stderr
    assert (tmp_path / re.search(r"is kept as (\S+)", note)[1]).read_text() == written
    for flags in [
        ["--save-rules=t.csv"],
        ["--save-rules=r.yaml"],
        ["--save-rules=o.json", "-oo.json"],
    ]:
        assert "--save-rules: " in cli("solve", "t.csv", "--by=kind", *flags, status=2).stderr
    assert (tmp_path / "t.csv").read_text() == ROWS
    assert (
        "would overwrite"
        in cli("solve", "t.csv", "--rules=r.toml", "-o", "r.toml", status=2).stderr
    )


def test_an_error_says_where_its_setting_was_given(cli, tmp_path):
    (tmp_path / "r.toml").write_text('min_gap = { kind = "5m" }')
    message = "it counts in time, and the rows have no lengths; give"
    assert (
        f"r.toml: min_gap kind=5m: {message} duration"
        in cli("solve", "t.csv", "--rules=r.toml", status=2).stderr
    )
    flagged = cli("solve", "t.csv", "--rules=r.toml", "--min-gap=kind=6m", status=2).stderr
    assert f"--min-gap kind=6m: {message} --duration" in flagged


def test_named_values_are_found_as_cells_are_compared(cli):
    def broken(cells, *flags):
        rows = "k\n" + "\n".join(cells)
        done = cli("evaluate", "-", *flags, "--json", input=rows)
        return json.loads(done.stdout)["violations"], "no row holds" in done.stderr

    assert broken(["Slow", "FAST"], "--not-next=k=slow:fast") == (1, False)
    assert broken(["Slow", "FAST"], "--not-next=k=slow:fast", "--exact=k") == (0, True)
    assert broken(["1.0", "2.0"], "--not-next=k=1:2") == (1, False)
    assert broken(["a;b", "c;d"], "--not-next=k=b:c", "--split=k=;") == (1, False)
    assert broken(["aB3x", "Ab3X"], "--min-gap=k=2") == (1, False)
    assert broken(["aB3x", "Ab3X"], "--min-gap=k=2", "--exact=k") == (0, False)


def test_a_longest_gap_says_when_a_value_has_one_row(cli):
    assert '"B" has one row' in cli("solve", "t.csv", "--max-gap=kind=2", "--cyclic").stderr
    assert "has one row" not in cli("solve", "t.csv", "--max-gap=kind=2").stderr


def test_a_files_name_need_not_be_utf8(cli, tmp_path):
    name = os.fsdecode(b"h\xff.csv")
    (tmp_path / name).write_text("kind\nA\n")
    assert (
        cli("solve", "t.csv", "--by=kind", "--history", name, "--objective=adjacent").stdout.count(
            "\n"
        )
        == 4
    )


def test_lists_each_have_the_new_rules(cli):
    rows = "u,k\n1,s\n1,f\n2,f\n2,x\n2,f\n3,x\n"
    rules = ["--each=u", "--not-next=k=s:f", "--max-gap=k=1"]
    audit = json.loads(cli("evaluate", "-", *rules, "--json", input=rows).stdout)
    assert [rule["violations"] for rule in audit["explanation"]["rules"]] == [1, 1, 0]
    cli("solve", "-", *rules, "--strict", input=rows)


@pytest.mark.parametrize("command", ["solve", "evaluate", "submit"])
def test_short_help_fits_a_screen_and_its_flags_exist(cli, command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    brief = cli(command, "-h").stdout
    assert len(brief.splitlines()) <= 45 and brief.startswith("Examples:") and "--help" in brief
    whole = cli(command, "--help").stdout
    assert all(flag in whole for flag in re.findall(r"^  (--[\w-]+)", brief, re.M))


def test_completions_man_pages_and_the_version(cli, tmp_path):
    script = cli("completions", "bash").stdout
    ask = "COMP_WORDS=(deconflict solve --not) COMP_CWORD=2; _deconflict deconflict --not solve"
    ask += '; echo "$COMPREPLY"'
    assert subprocess.check_output(["bash", "-c", script + ask], text=True) == "--not-next\n"
    assert all("not-next" in cli("completions", shell).stdout for shell in ["zsh", "fish"])
    cli("man", "--dir", "man1")
    page = cli("man", "solve").stdout
    assert page == (tmp_path / "man1/deconflict-solve.1").read_text() and r"max\-gap" in page
    assert ".TH deconflict 1" in cli("man").stdout
    assert "no command" in cli("man", "fly", status=2).stderr
    version = subprocess.check_output([BINARY, "--version"], text=True)
    commit = "[0-9a-f]{7}" if (ROOT / ".git").exists() else ".+"
    assert re.fullmatch(rf"deconflict [\d.]+ \({commit}\)\n", version)
