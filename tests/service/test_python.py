"""The Python package's `solve`, `search`, `evaluate` and `solve_many`.

Each test that takes `solver` runs twice: on the engine in this process, and against a real server.
"""

import dataclasses
import json
import pickle
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import deconflict
from calls import ENDLESS, dicts
from processes import ROOT
from tracks import ENDLESSLY, TRACKS, order_book

STATION = ROOT / "examples/station"
CROWDED = [{"artist": artist} for artist in "AAAB"]


def test_rows_come_back_of_their_kind_in_the_command_lines_order(solver, cli):
    flags = [
        "--by=main_artist=2",
        "--by=genre",
        "--at-most=genre=1/3",
        "--pin=t5=-1",
        "--id=id",
        "--work-limit=300",
        "--partitions=1",
    ]
    expected = json.loads(cli("solve", "-", *flags, "--json", input=json.dumps(TRACKS)).stdout)
    rules = {
        "by": {"main_artist": 2, "genre": 1},
        "at_most": {"genre": (1, 3)},
        "pin": {"t5": -1},
        "id": "id",
    }
    for rows in [TRACKS, pd.DataFrame(TRACKS, index=range(100, 160)), pl.DataFrame(TRACKS)]:
        result = solver.solve(rows, **rules, work_limit=300, partitions=1)
        assert type(result.rows) is type(rows) and result.cost == expected["cost"]
        assert result.ids == list(
            [x["id"] for x in result.rows] if rows is TRACKS else result.rows["id"]
        )
        assert result.ids == [TRACKS[row]["id"] for row in result.order] == expected["order"]
        assert solver.evaluate(result.rows, **rules).cost == pytest.approx(result.cost)
    assert solver.evaluate(TRACKS, start=result, **rules).cost == pytest.approx(result.cost)
    assert solver.solve([], by="genre").rows == []


def test_cells_of_every_type_are_read_for_what_they_mean(solver):
    day = datetime(2026, 3, 1, 6)
    rows = [
        {"id": 1, "tags": ["x", "y"], "length": timedelta(minutes=3), "needs": 3, "from": None},
        {
            "id": 2,
            "tags": ["y"],
            "length": timedelta(seconds=0.5),
            "needs": None,
            "from": day + timedelta(minutes=4),
        },
        {"id": 3, "tags": [], "length": timedelta(minutes=1), "needs": None, "from": None},
    ]
    rules = {
        "id": "id",
        "by": "tags",
        "duration": "length",
        "after": "needs",
        "earliest": "from",
        "begin": day,
    }
    for table in [rows, pd.DataFrame(rows), pl.DataFrame(rows)]:
        result = solver.solve(table, **rules)
        assert (result.ids, result.cost, result.violations) == (["3", "1", "2"], 1, 0)
        assert result.starts == [timedelta(hours=6, minutes=k) for k in [0, 1, 4]]
    for begin in [time(6, 30), timedelta(hours=6.5), "6:30"]:
        assert solver.solve(rows, by="tags", duration="length", begin=begin).starts[0] == timedelta(
            hours=6.5
        )
    assert sorted(solver.solve(rows, objective="random").order) == [0, 1, 2]


def test_history_pairs_lists_and_breaks(solver):
    rows = [{"id": id, "kind": kind} for id, kind in [("#a", "x"), ("b, c", "y"), ("d", "z")]]
    result = solver.solve(
        rows, id="id", by="kind", history=rows[:1], pairs=[("#a", "d", 9), ("b, c", "d")]
    )
    assert (result.ids, result.cost) == (["#a", "b, c", "d"], 1 + 9 / 2 + 9 / 3 + 1)
    with pytest.warns(deconflict.Note, match="shares no value"):
        solver.solve(rows, by="kind", history=[{"kind": "other"}])
    result = solver.solve(TRACKS, each="genre", by="Main artist", work_limit=50)
    assert {
        name: {x["genre"] for x in result.rows[part]} for name, part in result.lists.items()
    } == {f"g{k}": {f"g{k}"} for k in range(4)}
    spots = pd.read_csv(STATION / "spots.csv")
    breaks = dicts((STATION / "breaks.csv").read_text())[:5]
    rules = {
        "id": "spot",
        "breaks": breaks,
        "duration": "length",
        "min_gap": {"advertiser": "@separation"},
    }
    log = solver.solve(spots, **rules, work_limit=500)
    assert (
        len(log.rows) == len(log.breaks) == len(spots) - len(log.left_out) > 0
        and log.left_out[0].reason
    )
    assert solver.evaluate(spots, start=log, **rules).violations == 0
    again = solver.solve(spots, start=log, fewest_moves=True, **rules, work_limit=0)
    assert set(zip(log.ids, log.breaks, strict=True)) <= set(
        zip(again.ids, again.breaks, strict=True)
    )


def test_a_large_problem_is_sent_without_its_other_columns(solver):
    rows = [{"id": f"{k:0100}", "kind": k % 50, "private": "x" * 1000} for k in range(60_000)]
    assert len(set(solver.solve(rows, id="id", by="kind", work_limit=0).order)) == len(rows)
    files = deconflict._commands.command_of(rows[:1], {"by": "kind", "id": "id"}).message["files"]
    assert list(json.loads(files[0]["data"])[0]) == ["id", "kind"]


def test_errors_speak_of_arguments_and_rows(solver):
    def error(rows=TRACKS[:4], **rules):
        with pytest.raises(deconflict.InvalidInput) as caught:
            solver.solve(rows, **rules)
        assert "--" not in str(caught.value)
        return caught.value

    untimed = error(min_gap={"genre": "5m"})
    assert untimed.setting == "min_gap" and str(untimed).endswith("give duration=")
    misspelt = error(by="gnere")
    assert misspelt.setting == "by" and str(misspelt).endswith('are "id", "Main artist", "genre"')
    cell = error([{"k": "a", "n": 1}, {"k": "b", "n": "x"}], by="k", duration="n")
    assert (cell.setting, cell.row) == ("duration", 1) and str(cell).startswith("rows[1]: ")
    assert "is also in rows[0]" in str(error(TRACKS[:1] * 2, id="id", by="genre"))


def test_wrong_arguments_are_named(solver):
    for kind, words, rows, rules in [
        (TypeError, "is it 'min_gap'", TRACKS, {"mingap": {}}),
        (TypeError, "rows must be a list of dicts", "rows.csv", {}),
        (TypeError, "rows must be a list of dicts", [1, 2], {}),
        (TypeError, "collect", pl.LazyFrame(TRACKS), {}),
        (TypeError, r"as \*\*rules", TRACKS, {"rules": {}}),
        (TypeError, "breaks= takes rows", TRACKS, {"breaks": "breaks.csv"}),
        (TypeError, "timeout: give a number", TRACKS, {"timeout": "2s"}),
        (deconflict.InvalidInput, "^at_most=: ", TRACKS, {"at_most": {"genre": "often"}}),
        (deconflict.InvalidInput, "^pin=: ", TRACKS, {"pin": {1: 99}}),
        (deconflict.InvalidInput, "^threads=: ", TRACKS, {"threads": 0}),
    ]:
        with pytest.raises(kind, match=words):
            solver.solve(rows, by="genre", **rules)


def test_a_column_takes_several_caps(solver):
    rows = [row | {"length": 3600} for row in TRACKS[:8]]
    for caps in [["2/5", "3/3h"], [(2, 5), (3, timedelta(hours=3))]]:
        result = solver.solve(rows, at_most={"genre": caps}, duration="length")
        assert list(result.rules) == ["at-most genre=2/5", "at-most genre=3/3h"]


def test_numpys_and_pandas_values_are_arguments(solver):
    frame = pd.DataFrame(TRACKS[:8]).assign(length=60)
    ids = frame["id"][::-1]
    pairs = [["t0", "t1"], ["t2", "t3"]]
    for given, plain in [
        ({"by": frame.columns[1:3]}, {"by": ["Main artist", "genre"]}),
        ({"by": np.array(["genre"])}, {"by": "genre"}),
        ({"by": pl.Series(["genre"])}, {"by": "genre"}),
        ({"by": {"genre": 1}.keys()}, {"by": "genre"}),
        ({"by": {"genre": np.longdouble(0.5)}}, {"by": {"genre": 0.5}}),
        ({"seed": np.int64(3), "cyclic": np.True_}, {"seed": 3, "cyclic": True}),
        ({"min_gap": {"genre": np.uint8(3)}}, {"min_gap": {"genre": 3}}),
        ({"at_most": {"genre": np.array([1, 3])}}, {"at_most": {"genre": (1, 3)}}),
        ({"begin": np.timedelta64(6, "h")}, {"begin": "6:00"}),
        ({"begin": np.datetime64("2026-03-01T06:00", "ns")}, {"begin": "2026-03-01 6:00"}),
        ({"pairs": np.array(pairs)}, {"pairs": pairs}),
        ({"pairs": pd.MultiIndex.from_tuples(map(tuple, pairs))}, {"pairs": pairs}),
        ({"pairs": pd.DataFrame(pairs, columns=["first", "second"])}, {"pairs": pairs}),
        ({"start": pd.Index(ids)}, {"start": list(ids)}),
        ({"timeout": np.float32(200)}, {}),
    ]:
        base = {"id": "id", "by": "Main artist", "duration": "length", "work_limit": 20}
        found, expected = (solver.solve(frame, **base | rules) for rules in (given, plain))
        for name in ["order", "cost", "rules", "starts", "times", "seed"]:
            assert getattr(found, name) == getattr(expected, name), given


def test_every_kind_of_nothing_is_blank(solver):
    blanks = [None, float("nan"), Decimal("NaN"), np.float32("nan"), pd.NA, np.datetime64("NaT")]
    assert solver.evaluate([{"kind": blank} for blank in 2 * blanks], by="kind").cost == 0
    days = pd.DataFrame({"day": pd.to_datetime(["2026-03-01", None, None, "2026-03-01"])})
    assert solver.evaluate(days, by="day").cost == pytest.approx(1 / 3)


def test_text_with_quotes_and_line_ends_stays_in_its_row(solver):
    ids = ['a"b', "c\nd", "e,\\", "é\u2028f", "%s{}"]
    rows = [{"id": id, 'the "kind"\n': "x"} for id in ids]
    assert sorted(solver.solve(rows, id="id", by='the "kind"\n').ids) == sorted(ids)
    with pytest.raises(deconflict.InvalidInput) as caught:
        solver.solve([*rows, rows[1]], id="id", by="id")
    assert caught.value.row == 5


def test_copies_of_a_row_are_dicts_of_their_own(solver):
    rows = [{"kind": "a", "n": 3}, {"kind": "b", "n": 1}]
    result = solver.solve(rows, by="kind", count="n")
    for position, row in enumerate(result.rows):
        row["position"] = position
    assert [row["position"] for row in result.rows] == [0, 1, 2, 3]
    assert rows[0] == {"kind": "a", "n": 3}


def test_progress_and_a_stop(solver):
    search = solver.search(TRACKS, **ENDLESSLY)
    for progress in search:
        assert progress.cost >= progress.lower_bound
        search.stop()
    result = search.result()
    search.close()
    assert result.status == "stopped" and search.result() == result


def test_several_threads_may_read_one_search(solver):
    search = solver.search(TRACKS, **ENDLESSLY)
    with ThreadPoolExecutor() as pool:
        results = [pool.submit(search.result) for _ in range(4)]
        progress = pool.submit(list, search)
        search.stop()
    assert [len(each.result().rows) for each in results] == [60] * 4
    assert progress.exception() is None


def test_a_closed_search_has_no_result(solver):
    search = solver.search(TRACKS, **ENDLESSLY)
    next(iter(search))
    search.close()
    for _ in range(2):
        with pytest.raises(deconflict.Closed, match="search was closed"):
            search.result()


def test_a_timeout_ends_an_endless_search(solver):
    try:
        assert solver.solve(TRACKS, **ENDLESSLY, timeout=1).status == "time_limit"
    except deconflict.DeadlineExceeded as late:
        # On a busy machine the answer may come too late.
        assert isinstance(late, TimeoutError)
    with pytest.raises(deconflict.DeadlineExceeded):
        solver.solve(TRACKS * 500, by="genre", work_limit=ENDLESS, timeout=0)


def test_a_broken_rule_warns_at_the_callers_line_and_under_strict_raises(solver):
    rules = {"min_gap": {"artist": 2}}
    with pytest.warns(deconflict.RuleBroken, match="1 violation.* of min-gap artist=2") as caught:
        solver.solve(CROWDED, **rules)
    assert [each.filename for each in caught] == [__file__]
    with pytest.warns(deconflict.RuleBroken, match=r"^2 list.*lists\[1\]") as caught:
        solver.solve_many([CROWDED[1:], CROWDED, CROWDED], **rules)
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        assert solver.solve(CROWDED[1:], **rules).rules_met
        assert not solver.evaluate(CROWDED, **rules).rules_met
        with pytest.raises(deconflict.RulesNotMet, match="min-gap artist=2") as unmet:
            solver.solve(CROWDED, **rules, strict=True)
        assert unmet.value.result.violations == 1
        with pytest.raises(deconflict.RulesNotMet):
            solver.evaluate(CROWDED, **rules, strict=True)
        with pytest.raises(deconflict.RulesNotMet) as unmet:
            solver.solve_many([CROWDED[1:], CROWDED], **rules, strict=True)
        assert unmet.value.list_index == 1


def test_many_lists_get_the_orders_that_each_would(solver):
    lists = [TRACKS[first:] for first in range(0, 60, 7)]
    rules = {"by": "genre", "work_limit": 30, "partitions": 1}
    own = [{"seed": seed} for seed in range(len(lists))]
    alone = [
        solver.solve(rows, pairs=[(1, 2)], **rules, **more)
        for rows, more in zip(lists, own, strict=True)
    ]
    together = solver.solve_many(iter(lists), own=own, pairs=iter([(1, 2)]), **rules)
    assert [(x.order, x.cost) for x in together] == [(x.order, x.cost) for x in alone]
    with pytest.raises(deconflict.InvalidInput, match=r"^lists\[1\]: .*genre"):
        solver.solve_many([TRACKS, CROWDED], **rules)


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv, lambda path: dicts(path.read_text())])
def test_the_order_books_frame_is_the_command_lines_log(solver, cli, read):
    lines, rules = order_book(read)
    limits = {"work_limit": 300, "partitions": 2}
    book = ROOT / "examples/book"
    flags = [f"--rules={book}/rules.toml", "--work-limit=300", "--partitions=2"]
    expected = dicts(cli("solve", book / "lines.csv", *flags).stdout)
    result = solver.solve(lines, **rules, **limits)
    assert isinstance(result.to_frame(), pl.DataFrame if read is pl.read_csv else pd.DataFrame)
    for log in [result.to_frame("pandas").to_dict("records"), result.to_frame("polars").to_dicts()]:
        assert list(log[0]) == list(expected[0]) and result.left_out
        shown = [
            ["" if pd.isna(row[name]) else str(row[name]) for name in ["line", "break", "start"]]
            for row in log
        ]
        assert shown == [[row["line"], row["break"], row["start"]] for row in expected]
        assert log[-1]["reason"] == expected[-1]["reason"] != ""
    audit = solver.evaluate(lines, start=result.to_frame(), **rules)
    assert audit.rules_met and audit.cost == pytest.approx(result.cost)


@pytest.mark.filterwarnings("ignore::deconflict.Note")
@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_names_breaks_by_their_ids_and_replaces_no_column(solver, library):
    spots = [{"id": id, "length": length, "break": "x"} for id, length in [("a", 30), ("b", 60)]]
    breaks = [
        {"Break-ID": 2, "StartTime": "2026-03-29 1:00", "Length (min)": 0.5},
        {"Break-ID": 1, "StartTime": "2026-03-29 4:00", "Length (min)": 1},
    ]
    rules = {"id": "id", "duration": "length", "breaks": breaks, "time_zone": "Europe/Berlin"}
    result = solver.solve(spots, **rules)
    log = result.to_frame(library)
    assert list(log.columns) == ["id", "length", "break", "break_2", "start", "reason"]
    assert list(log["break_2"]) == [2, 1]
    assert [str(start)[11:] for start in log["start"]] == ["01:00:00+01:00", "04:00:00+02:00"]
    for more in [{}, {"now": "2026-03-29 3:30"}]:
        assert solver.solve(spots, start=log, **rules, **more).changes == []
    rules["breaks"] = [each | {"Break-ID": "same"} for each in breaks]
    assert list(solver.solve(spots, **rules).to_frame(library)["break_2"]) == [1, 2]


def test_a_frame_of_a_plain_order_has_positions_and_starts(solver):
    rows = [{"day": day, "length": 60} for day in "xyx"]
    frame = solver.solve(rows, each="day", duration="length", by="length").to_frame()
    assert list(frame["position"]) == [1, 2, 1]
    assert list(frame["start"]) == [timedelta(minutes=k) for k in (0, 1, 0)]
    assert len(solver.solve([], by="day").to_frame("polars")) == 0


def test_without_ids_a_frame_is_a_start_by_all_its_cells(solver):
    trials = [{"stimulus": s, "side": side, "n": 3} for s in ("face", "house") for side in "LR"]
    paired = [{"title": k, "artist": artist, "rank": k} for k, artist in enumerate("AAABBC")]
    for rows, rules in [
        (trials, {"count": "n", "by": "side"}),
        (paired, {"by": "artist", "pairs": [(1, 4), (3, 6, 5)]}),
    ]:
        result = solver.solve(rows, **rules)
        start = result.to_frame().assign(rank=range(len(result.order)))
        assert solver.evaluate(rows, start=start, **rules).cost == pytest.approx(result.cost)


def test_the_last_day_of_a_flight_counts_though_pandas_makes_it_a_midnight(solver):
    lines, rules = order_book(pd.read_csv)
    parsed = lines.assign(**{name: pd.to_datetime(lines[name]) for name in ["from", "to"]})
    first, second = (solver.solve(x, **rules, work_limit=50) for x in (lines, parsed))
    assert first.order == second.order


def test_a_frame_keeps_an_index_that_names_the_rows_and_its_blanks(solver):
    rows = pd.DataFrame(
        {"name": ["a", "b"], "note": [None, "x"], "n": pd.array([None, 1]), "length": [30, 90]}
    )
    rules = {"duration": "length", "breaks": [{"start": "6:00", "length": 60}]}
    result = solver.solve(rows.set_index("name"), **rules)
    assert list(result.to_frame()["name"]) == ["a", "b"]
    assert result.to_frame("polars")[:, :3].rows() == [("a", None, None), ("b", "x", 1)]
    assert list(dataclasses.replace(result).to_frame()["start"].isna()) == [False, True]


def test_a_long_frame_is_read_as_its_dicts_are(solver):
    numbers = np.arange(1200) % 7
    frame = pd.DataFrame(
        {
            "text": [["é", 'a"', None][k % 3] for k in numbers],
            "foreign": numbers.astype(">i4"),
            "float": np.where(numbers == 0, np.nan, numbers / 2),
            "nullable": pd.array([k or None for k in numbers]),
            "category": pd.Categorical([k or None for k in numbers]),
            "day": pd.to_datetime([f"2026-03-0{k}" if k else None for k in numbers]),
            "mixed": [[1, True, "1"][k % 3] for k in numbers],
        }
    )
    for name in frame:
        rows = [{name: value} for value in frame[name].to_list()]
        assert solver.evaluate(frame, by=name).cost == solver.evaluate(rows, by=name).cost > 0
    rows = [{"^k.*$": ["é\n", 'a"', None][k % 3], "n": int(k) or None} for k in numbers]
    for name in rows[0]:
        costs = {solver.evaluate(table, by=name).cost for table in [rows, pl.DataFrame(rows)]}
        assert len(costs) == 1
    with pytest.raises(deconflict.InvalidInput) as caught:
        solver.evaluate(pl.DataFrame(rows[1:]), by="n", duration="n")
    assert caught.value.row == 6


@pytest.mark.filterwarnings("ignore::deconflict.RuleBroken")
def test_a_notebook_shows_the_command_lines_report(solver, cli, tmp_path):
    def without_curve(html):
        """It shows how long things took."""
        return re.sub(r"<h2>[^<]*over time.*?(?=<h2>)", "", html, flags=re.S)

    rules = {"by": "artist", "min_gap": {"artist": 2}}
    flags = ["-", "--by=artist", "--min-gap=artist=2", "--report=page.html"]
    for command in ["solve", "evaluate"]:
        cli(command, *flags, input=json.dumps(CROWDED))
        report = (tmp_path / "page.html").read_text().split("</h1>")[1].removesuffix("</html>\n")
        answer = getattr(solver, command)(CROWDED, **rules)
        assert "Not as asked" in report
        assert without_curve(report) in without_curve(answer._repr_html_())


def test_a_result_is_plain_data(solver):
    result = solver.solve(TRACKS, by="genre", work_limit=10)
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result and copy._repr_html_() == result._repr_html_()
    assert repr(result).startswith("<Result: 60 rows (") and repr(result).endswith("is met>")
    assert vars(result) == vars(copy) == dataclasses.asdict(result)
    assert "Rows (10 of 60 shown; seed 1)" in dataclasses.replace(result, seed=1)._repr_html_()
