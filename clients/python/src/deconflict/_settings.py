"""The settings' types. Made from src/settings/table by `RECORD=1 cargo test --lib settings`."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import Any, Literal, TypedDict

from ._results import Result

Columns = str | Iterable[str]
Id = str | int
Span = int | timedelta | str
"""Positions, a time, or what the command line takes, such as `"45m"`."""
Cap = tuple[int, Span] | str
Succession = tuple[Any, Any] | str


class Rules(TypedDict, total=False):
    """The problem and its search. Each key is that of a rules file."""

    id: str
    """The column that names each row [default: rows go by their 1-based numbers]."""
    objective: Literal["distance", "adjacent", "even", "closest", "random", "time"]
    """The cost: penalty / distance; the penalty of direct neighbours; penalty / distance round
    a loop; how far rows move; none, for a fair shuffle; or by the time between rows
    [default: distance]."""
    pin: Mapping[Any, int | Sequence[int]]
    """Hold a row at a position; 1 is first and -1 is last."""
    take: Span
    """Order only so many rows, or rows that fit in so much time: the best by value=, within
    the rules."""
    history: Any
    """A table of the rows that came just before position 1, oldest first."""
    count: str
    """The column that says how often each row appears; 0 drops it."""
    pairs: Iterable[tuple[Id, Id] | tuple[Id, Id, float] | Mapping[str, Any]]
    """An edge list over the table's ids, added to the penalties of by=."""
    cyclic: bool
    """The order is a loop."""
    unweighted: bool
    """Count every non-zero entry of an edge list or matrix as 1."""
    merge: Literal["sum", "max"]
    """What to do with a pair that is given more than once."""
    by: Columns | Mapping[str, float]
    """Rows that share a value in this column conflict [default penalty: 1]."""
    each: str
    """The rows of each value in this column are a list of their own, ordered apart."""
    split: Mapping[str, str | Sequence[str]]
    """Cells of this column hold several values, with this separator."""
    blank: Mapping[str, str | Sequence[str]]
    """A value that, like an empty cell, conflicts with nothing."""
    exact: Columns
    """Values of this column are equal only if they are spelt alike, letter case included."""
    pool: Mapping[str, Sequence[str]]
    """A column that holds the values of all those named: home and away."""
    join: Mapping[str, Sequence[str]]
    """A column that is equal where all those named are: artist and title."""
    extract: Mapping[str, tuple[str, str]]
    """A column that holds the first capture of a regular expression."""
    min_gap: Mapping[str, Span | Sequence[Span]]
    """Keep equal values apart: K positions (2: never adjacent), a time such as 45m, each row's
    own from @COLUMN, or max for the widest gap that can be met."""
    pair_gap: Span
    """Keep each listed pair, or each edge of a graph, so many positions or so much time apart,
    or max for the widest gap that can be met."""
    at_most: Mapping[str, Cap | Sequence[Cap]]
    """At most K equal values in any window: 2/5, 3/3h, 1/page, 1/break, 8/calendar-day (or
    -hour, -week), a length as in 12m/calendar-hour, or each row's own from @COLUMN."""
    not_next: Mapping[str, Succession | Sequence[Succession]]
    """No row that holds B comes straight after one that holds A; with breaks, inside one."""
    max_gap: Mapping[str, Span | Sequence[Span]]
    """Two successive rows with one value are at most K positions, or a time such as 15m, apart."""
    rotate: Mapping[str, Span]
    """No two rows with one value start within this time of 24 hours apart."""
    page: int
    """How many rows a page has."""
    priority: Mapping[str, int]
    """Meet this column's rules before all of a lower number [default: 0]."""
    keep_order: Columns
    """Rows that share a value keep the order in which they are given."""
    together: str
    """Rows that share a value play back to back, in the order given; with breaks, all in one
    or none."""
    after: Columns
    """The cell names the ids that must come earlier."""
    earliest: Columns
    """The first position that a row may take; or a time before which it should not start."""
    latest: Columns
    """The last position that a row may take; or a time by which it should have ended, or its
    last day."""
    max_move: int
    """No row ends more than K positions from where it is given."""
    duration: str
    """Each row's length, such as 215, 3:35 or 3m35s; rows play back to back."""
    date_order: Literal["dmy", "mdy"]
    """Whether 03/01/2026 has the day or the month first [default: as some date in the column
    shows]."""
    frame_rate: float | str
    """For timecodes such as 00:00:29:24; a ; before the frames means drop-frame."""
    time_zone: str
    """The wall clock for times, days and dayparts; lengths and gaps stay real time."""
    begin: time | datetime | timedelta | str
    """When the first row starts, such as 6:00 or 2026-03-01T06:00 [default: 0:00]."""
    day_starts: time | datetime | timedelta | str
    """When a day begins, for dates, weekdays and calendar caps [default: 0:00]."""
    unit: Mapping[str, Literal["ms", "s", "min", "h", "d", "hhmm", "hhmmss", "epoch"]]
    """What the bare numbers of a column count: ms, s, min, h or d; hhmm or hhmmss for times
    without colons; or epoch for Unix time."""
    value: str
    """What is lost if a row is left out of the breaks [default: 1 each]; with take=, its score."""
    in_break: str
    """The cell gives a row its place in its break: first, last, or 1, 2, 3, -1."""
    fixed_break: str
    """The cell names the only break that a row may go in."""
    days: str
    """The weekdays on which a row may air, such as Mon-Fri, Sa,Su or 1111100."""
    daypart: str
    """The times of day at which a row's break may start, such as 6a-10a or 23:00-2:00; several
    with ;."""
    match: Columns | Mapping[str, Columns]
    """A row goes only in a break whose cell shares a value with its own: a programme, a kind
    of break."""
    avoid: Columns | Mapping[str, Columns]
    """A row goes only in a break whose cell shares no value with its own."""
    channel: str
    """The column, in the rows and in the breaks, that names the channel; gaps, caps and the
    cost hold within one."""
    audience: str
    """The column of the breaks that says how many points a row delivers there; with @COLUMN,
    each row names its own."""
    goal: Mapping[str, float | str]
    """The rows of each value should deliver so many points in all: those in a column, or one
    number for all."""
    decimal: Literal["point", "comma"]
    """The decimal mark in numbers."""
    breaks: Any
    """A table with the start and length of each break, and perhaps its id and max; rows play
    inside them."""
    breaks_columns: Mapping[str, str]
    """The breaks' columns for start, length, end, date, id, max and programme, if they have
    unusual names."""
    fill: Any
    """A table of promos that fill what is left of the breaks, each any number of times, in
    turn."""
    break_column: str
    """The column in which a log names each row's break [default: break]."""
    literal: bool
    """Take no row for totals, units, a repeated header, a footer or a comment, and keep 12 and
    12.0 apart."""
    time_limit: float | timedelta | str
    """Such as 500ms, 2s or 5m; counts from the end of reading [default: a work limit that
    suits the size]."""
    work_limit: int
    """In block visits; the same seed, work and partitions give the same order."""
    seed: int
    """Different seeds give different orders [default: 0, or a fresh one for a random order]."""
    threads: int
    """The most threads to use [default: all cores]."""
    partitions: int
    """Tasks in each round [default: the threads]."""
    algorithm: str
    """All but auto and exact come from the paper [default: auto]."""
    start: Result[Any] | Iterable[Id] | Iterable[Mapping[str, Any]]
    """An order to start from: an earlier output, or a list of ids."""
    fewest_moves: bool
    """Move as few rows of the log in start= out of their breaks as can be, and keep the order
    of those that stay."""
    look_ahead: int
    """Objects that the paper's Algorithm 5 places at once [default: 7]."""
    block_size: int
    """The size of the blocks of the paper's Algorithm 6 [default: 30]."""
    brief: bool
    """Work out neither the worst values and pairs, nor why rows are left out."""
    strict: bool
    """Fail if a rule is broken or a row is left out; the command line still writes the order,
    and exits with 3."""
    at: str
    """Rows start at the times in this column, and not back to back: in an audit, and in
    history=, as_run= and the past of start=."""
    now: time | datetime | timedelta | str
    """Breaks that start before this stay as they are; they answer to no rule, but count for
    the rest."""
    add: Any
    """Further rows with the table's columns, such as a sale that is under discussion."""
    as_run: Any
    """What really aired before now=; it replaces that part of the start, so missed spots are
    placed again."""
    keep_placed: bool
    """Leave out no row of the log in start= to make room for another."""


BREAK_IDS = ["id", "break id"]
"""The usual names of the column that names the breaks."""
