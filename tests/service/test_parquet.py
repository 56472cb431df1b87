"""Parquet, as pyarrow, pandas and polars write and read it."""

import json
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pandas
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

AT = datetime(2026, 3, 2, 6, 15)
TABLE = pa.table(
    {
        "id": pa.array([1, 2, 2**62 + 1]),
        "artist": pa.array(["x", "x", "y"]).dictionary_encode(),
        "cast": [["Ann", "Bo"], ["Bo"], None],
        "len": pa.array([timedelta(seconds=x) for x in (215.5, 30, 60)], pa.duration("ns")),
        "rate": pa.array([Decimal("1200.50"), None, Decimal("0.10")], pa.decimal128(9, 2)),
        "score": pa.array([0.1, None, 3], pa.float32()),
        "day": [date(2026, 3, 2)] * 3,
        "at": pa.array([1_772_432_100_000_000_001, None, 0], pa.timestamp("ns")),
        "zoned": pa.array([AT.replace(tzinfo=ZoneInfo("Europe/Berlin"))] * 3),
        "clock": [time(6, 15)] * 3,
        "track": [{"label": "L", "year": 1}, None, {"label": "L", "year": None}],
        "tags": pa.array([[("a", 1)], [], None], pa.map_(pa.string(), pa.uint8())),
        "blob": [b"\0\xff", b"", None],
        "live": [True, None, False],
        "text": [" padded ", "", None],
        "nothing": pa.nulls(3),
    },
    metadata={"made by": "the nightly batch"},
)
REVERSED = ["--pin=3=1", "--pin=2=2"]


@pytest.mark.parametrize("compression", ["none", "snappy", "zstd", "gzip", "lz4", "brotli"])
def test_every_column_comes_back_whole_with_its_type(cli, tmp_path, compression):
    pq.write_table(TABLE, tmp_path / "t.parquet", compression=compression, row_group_size=2)
    cli("solve", "t.parquet", "--by=artist", *REVERSED, "-o", "o.parquet")
    given, written = (pq.read_table(tmp_path / f"{name}.parquet") for name in "to")
    assert written.schema == given.schema and written.schema.metadata == TABLE.schema.metadata
    assert written.to_pylist() == given.to_pylist()[::-1]


def test_cells_are_read_for_what_their_types_mean(cli, tmp_path):
    pq.write_table(TABLE, tmp_path / "t.parquet")
    flags = ["--duration=len", "--by=cast", "--by=track.label=10", "--id=id", "--json"]
    answer = json.loads(cli("evaluate", "t.parquet", *flags).stdout)
    assert (answer["starts"], answer["cost"]) == ([0, 215.5, 245.5], 6)
    assert answer["order"][2] == str(2**62 + 1)
    assert cli("solve", "t.parquet", "--by=artist", "--pin=1=1").stdout.splitlines()[1] == (
        "1,x,Ann;Bo,0:03:35.5,1200.50,0.1,2026-03-02,2026-03-02 06:15:00.000000001,"
        "2026-03-02 06:15:00+01:00,6:15:00,L,1,a: 1,00ff,true,padded,"
    )


def test_pandas_and_polars_get_their_own_frames_back(cli, tmp_path):
    frame = pandas.DataFrame(
        {
            "artist": pandas.Categorical([*"xxy"]),
            "tier": pandas.Categorical(["hi", None, "mid"], ["lo", "mid", "hi"], ordered=True),
            "from": pandas.to_datetime([AT] * 3).tz_localize("America/Chicago").as_unit("ms"),
            "len": pandas.to_timedelta([1, 2, 3], unit="s"),
            "plays": pandas.array([1, None, 3], "Int16"),
        },
        index=pandas.Index([*"abc"], name="key"),
    )
    frame.to_parquet(tmp_path / "t.parquet", row_group_size=2)
    cli("solve", "t.parquet", "--by=artist", *REVERSED, "--annotate", "-o", "o.parquet")
    expected = frame[::-1].assign(position=[1, 2, 3])
    written = pandas.read_parquet(tmp_path / "o.parquet")
    pandas.testing.assert_frame_equal(written, expected)
    other = polars.from_arrow(TABLE.drop_columns("tags"))
    other = other.with_columns(polars.col("artist").cast(polars.String).cast(polars.Enum([*"yx"])))
    other.write_parquet(tmp_path / "t.parquet")
    cli("solve", "t.parquet", "--by=artist", *REVERSED, "-o", "o.parquet")
    written = polars.read_parquet(tmp_path / "o.parquet")
    assert written.equals(other.reverse()) and written.schema == other.schema


@pytest.mark.parametrize("name", ["id", "artist", None])
def test_an_index_that_pandas_only_describes_moves_with_its_rows(cli, tmp_path, name):
    frame = pandas.DataFrame({"artist": [*"xxy"]}, pandas.RangeIndex(101, 104, name=name))
    frame.to_parquet(tmp_path / "t.parquet")
    cli("solve", "t.parquet", "--by=artist", *REVERSED, "-o", "o.parquet")
    pandas.testing.assert_frame_equal(pandas.read_parquet(tmp_path / "o.parquet"), frame[::-1])


def test_an_index_is_no_penalty(cli, tmp_path):
    edges = pandas.DataFrame({"u": [*"abc"], "v": [*"bcd"]}, index=[5, 7, 10])
    edges.to_parquet(tmp_path / "e.parquet")
    done = cli("evaluate", "e.parquet", "--format=edges", "--json")
    assert json.loads(done.stdout)["cost"] == 3 and "note" not in done.stderr


def test_edges_and_matrices_have_their_index_first(cli, tmp_path):
    def found(frame, format):
        frame.to_parquet(tmp_path / "g.parquet")
        answer = json.loads(cli("evaluate", "g.parquet", f"--format={format}", "--json").stdout)
        return answer["order"], answer["cost"]

    edges = pandas.DataFrame({"u": [7, 8], "v": [8, 9], "n": [5, 6]})
    assert found(edges.groupby(["u", "v"]).sum(), "edges") == ([*"789"], 11)
    cells = [[0, 3], [3, 0]]
    labelled = pandas.DataFrame(cells, pandas.Index([*"ab"], name="team"), [*"ab"])
    assert found(labelled, "matrix") == ([*"ab"], 3)
    assert found(pandas.DataFrame(cells), "matrix") == ([*"12"], 3)


def test_parts_of_a_category_may_have_other_levels(cli, save, tmp_path):
    def part(first):
        levels = pandas.Categorical([f"k{first + number}" for number in range(100)])
        ids = [f"{first}-{number}" for number in range(100)]
        flags = pandas.Categorical([True, False] * 50)
        plays = pandas.array([None, 1] * 50, "Int16")
        return pa.table(
            pandas.DataFrame({"id": ids, "k": levels, "live": flags, "plays": plays, "len": 1})
        )

    parts = pa.concat_tables([part(0), part(50), part(150)])
    pq.write_table(parts, tmp_path / "t.parquet", row_group_size=100)
    save({"b.csv": "start,length / 6:00,301", "f.csv": "id,k,len,plays / p,promo,1,many"})
    flags = ["--id=id", "--duration=len", "--breaks=b.csv", "--fill=f.csv"]
    cli("solve", "t.parquet", *flags, "-o", "o.parquet")
    written = pandas.read_parquet(tmp_path / "o.parquet")
    assert sorted(written["k"]) == sorted([*parts["k"].to_pylist(), "promo"])
    assert len(written["k"].cat.categories) == 251 and set(written["plays"].dropna()) == {
        "1",
        "many",
    }


def test_many_levels_keep_their_order(cli, tmp_path):
    levels = [str(number) for number in range(300, 0, -1)]
    frame = pandas.DataFrame({"k": pandas.Categorical(sorted(levels) * 2, levels)})
    frame.to_parquet(tmp_path / "t.parquet")
    cli("solve", "t.parquet", "--by=k", "--min-gap=k=2", "-o", "o.parquet")
    written = pandas.read_parquet(tmp_path / "o.parquet")["k"]
    assert list(written.cat.categories) == levels and sorted(written) == sorted(frame["k"])
    assert polars.read_parquet(tmp_path / "o.parquet")["k"].to_list() == list(written)


@pytest.mark.parametrize(
    ("column", "options", "text"),
    [
        (pa.array([AT], pa.timestamp("s", "America/Chicago")), {}, "2026-03-02 00:15:00-06:00"),
        (pa.array([AT.date()], pa.date64()), {}, "2026-03-02"),
        (
            pa.array([datetime(9999, 12, 31, 6)]),
            {"use_deprecated_int96_timestamps": True, "store_schema": False},
            "9999-12-31 06:00:00",
        ),
    ],
)
def test_times_that_parquet_stores_as_another_type(cli, tmp_path, column, options, text):
    pq.write_table(pa.table({"at": column}), tmp_path / "t.parquet", **options)
    assert cli("solve", "t.parquet", "--by=at").stdout.splitlines()[1] == text
    cli("solve", "t.parquet", "--by=at", "-o", "o.parquet")
    written = pq.read_table(tmp_path / "o.parquet")["at"]
    assert str(written[0].as_py()) == str(column[0].as_py())


def test_a_log_gains_typed_columns_and_promos_and_is_read_back(cli, save, tmp_path):
    rows = {"id": ["a", "b"], "len": [timedelta(seconds=x) for x in (30, 99)], "cart": [7, 8]}
    pq.write_table(pa.table(rows | {"to": [datetime(2026, 3, 2)] * 2}), tmp_path / "t.parquet")
    pq.write_table(pa.table({"start": [AT], "length": [45]}), tmp_path / "b.parquet")
    save({"f.csv": "id,len,cart / promo,0:15,P1"})
    flags = ["--id=id", "--duration=len", "--latest=to", "--breaks=b.parquet", "--fill=f.csv"]
    notes = cli("solve", "t.parquet", *flags, "-o", "o.parquet").stderr
    assert 'holds "cart" as text' in notes and '"len"' not in notes
    log = pq.read_table(tmp_path / "o.parquet").to_pydict()
    assert (log["id"], log["cart"]) == (["a", "promo", "b"], ["7", "P1", "8"])
    assert log["len"] == [timedelta(seconds=x) for x in (30, 15, 99)]
    assert log["start"] == [AT, AT + timedelta(seconds=30), None] and log["reason"][2]
    audit = json.loads(cli("evaluate", "t.parquet", *flags, "--order=o.parquet", "--json").stdout)
    assert audit["order"] == ["a", "promo"]


def test_copies_pairs_and_no_rows_at_all(cli, tmp_path):
    pq.write_table(pa.table({"id": [*"ab"], "n": [2, 1]}), tmp_path / "t.parquet")
    pq.write_table(pa.table({"ad": ["a"], "rival": ["b"], "weight": [0.5]}), tmp_path / "p.parquet")
    cli(
        "solve",
        "t.parquet",
        "--by=id",
        "--count=n",
        "--id=id",
        "--pairs=p.parquet",
        "-o",
        "o.parquet",
    )
    assert pq.read_table(tmp_path / "o.parquet")["id"].to_pylist() == [*"aba"]
    pq.write_table(TABLE.slice(0, 0), tmp_path / "t.parquet")
    cli("solve", "t.parquet", "--by=artist", "-o", "o.parquet")
    assert pq.read_table(tmp_path / "o.parquet").shape == (0, TABLE.num_columns)


def test_a_file_that_is_cut_off_or_unpacks_too_far_is_refused_by_name(cli, tmp_path):
    pq.write_table(TABLE, path := tmp_path / "t.parquet")
    path.write_bytes(path.read_bytes()[:-9])
    assert "cannot be read as Parquet" in cli("solve", path, "--by=id", status=2).stderr
    repeated = pa.DictionaryArray.from_arrays([0] * 2000, ["x" * 2**20])
    for says_type in (True, False):
        pq.write_table(pa.table({"id": repeated}), path, store_schema=says_type)
        assert "1 GiB" in cli("solve", path, "--by=id", status=2).stderr
