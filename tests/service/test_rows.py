"""Files that are sent to the server, and rows that come back."""

import shutil
import zipfile

import openpyxl
import polars
import pytest

from calls import Code, pb, refusal, stub
from processes import ROOT, wait_for

SEARCH = ["--work-limit=400", "--partitions=2"]
TABLE = "Spring list\r\n\r\nid;artist;secret\r\n" + "".join(
    f'{k};"Bjö;{k % 3}"; hush{k} \r\n' for k in range(9)
)
STATION = (
    "spots.csv --breaks=breaks.csv --id=spot --duration=length --min-gap=advertiser=@separation"
)


@pytest.fixture(autouse=True)
def files(tmp_path):
    shutil.copytree(ROOT / "examples/station", tmp_path, dirs_exist_ok=True)
    (tmp_path / "-t.csv").write_bytes(TABLE.encode("utf-16"))
    (tmp_path / "t.m3u").write_text(
        "#EXTM3U\n" + "".join(f"#EXTINF:9,A{k % 2} - T{k}\n{k}.mp3\n" for k in range(5))
    )
    book = openpyxl.Workbook()
    for row in [["artist", "plays"], ["a", 1.5], ["a", 2], ["b", 3]]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    polars.DataFrame({"artist": [*"aab"], "plays": [1, 2, 3]}).write_parquet(tmp_path / "t.parquet")
    (tmp_path / "wide.csv").write_text("Jazz,Tap,Solo\nAnn,Bo,Cy\nBo,,\n")


def contents(path):
    """A workbook also records when it was written."""
    if path.suffix != ".xlsx":
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        return {x: archive.read(x) for x in archive.namelist() if x != "docProps/core.xml"}


@pytest.mark.parametrize(
    ("problem", "output"),
    [
        ("./-t.csv --by=artist --cyclic", "o.csv"),
        ("./-t.csv --by=artist --id=id", "o.json --annotate"),
        ("t.m3u --by=artist", "o.m3u"),
        ("t.xlsx --by=artist", "o.xlsx --annotate"),
        ("t.parquet --by=artist", "o.parquet --annotate"),
        ("wide.csv --wide=cast --min-gap=cast=2", "o.csv"),
        (STATION, "o.csv"),
    ],
)
def test_result_rows_gives_what_solve_would_have_written(cli, serve, tmp_path, problem, output):
    at = ["--server", serve().url]
    (name, *flags) = output.split()
    cli("solve", *problem.split(), *SEARCH, "-o", f"local-{name}", *flags)
    id = cli("submit", *problem.split(), *SEARCH, "--keep-rows", *at).stdout.strip()
    cli("result", id, "--wait", "--rows", "-o", name, *flags, *at)
    assert contents(tmp_path / name) == contents(tmp_path / f"local-{name}")


def test_rows_survive_in_a_cluster_and_go_with_their_job(cli, nats, join):
    first, second = join(nats.url, 2)
    rows = "artist,note\n" + f"a,{'x' * 50_000}\nb,y\n" * 110
    problem = ["-", "--by=artist", *SEARCH]
    id = cli("submit", *problem, "--keep-rows", "--server", first.url, input=rows).stdout.strip()
    back = cli("result", id, "--wait", "--rows", "--server", second.url).stdout
    assert back == cli("solve", *problem, input=rows).stdout
    cli("delete", id, "--server", second.url)
    wait_for(nats.holds_no_job)


def test_other_columns_are_not_stored_unless_that_is_asked(cli, serve, tmp_path):
    server = serve()
    rows = "artist,secret\na,hush-hush\nb,x\n"
    submit = ["submit", "-", "--by=artist", "--server", server.url]
    store = tmp_path / server.name / "jobs.redb"
    id = cli(*submit, input=rows).stdout.strip()
    assert (
        "--keep-rows"
        in cli("result", id, "--wait", "--rows", "--server", server.url, status=1).stderr
    )
    assert b"hush-hush" not in store.read_bytes()
    cli(*submit, "--keep-rows", "--request-id=r", input=rows)
    assert b"hush-hush" in store.read_bytes()
    assert (
        "another problem"
        in cli(
            *submit, "--keep-rows", "--request-id=r", input=rows.replace("x", "y"), status=2
        ).stderr
    )


def test_a_command_reaches_only_the_files_that_came_with_it(serve, tmp_path):
    service = stub(serve("--max-memory=8MiB"))
    own = tmp_path / "spots.csv"
    table = {"name": "t.csv", "data": b"advertiser\na\nb\n"}

    def cause(*args, files=(table,), code=Code.INVALID_ARGUMENT):
        request = pb.CreateJobRequest(command={"args": ["--by=advertiser", *args], "files": files})
        return str(refusal(code, lambda: service.CreateJob(request)))

    for flag in ["history", "pairs", "breaks", "start"]:
        assert "was not sent" in cause("t.csv", f"--{flag}={own}")
    for name in [str(own), "-"]:
        assert "was not sent" in cause(name, files=[])
    for flag in ["--output=x", "--report=x", "--server=x", "--help"]:
        assert "unexpected argument" in cause("t.csv", flag)
    assert "named by no flag" in cause("t.csv", files=[table, {"name": "stray.csv"}])
    assert "--pin" in cause("t.csv", "--pin=1=9")
    copies = {"name": "t.csv", "data": b"advertiser,n\na,9000000\n"}
    assert "memory limit of 8 MiB" in cause("t.csv", "--count=n", files=[copies])
    assert "max-time-limit" in cause("t.csv", "--time-limit=2h", code=Code.RESOURCE_EXHAUSTED)
    mixed = [
        {"header": {"rows": 2}},
        {"command": {"args": ["t.csv"], "files": [table]}},
        {"commit": {}},
    ]
    details = refusal(
        Code.INVALID_ARGUMENT, lambda: service.SubmitJob(pb.SubmitJobRequest(**x) for x in mixed)
    )
    assert details["BadRequest"].field_violations[0].field == "command"
