//! Every setting, once.
//!
//! A job whose files are kept holds its flags in this sequence, and a retry must match it. So a new
//! setting may go anywhere, but the others keep their places.

use super::parsers::{
    algorithm, break_columns, choice, count, delimiter, encoding, filled, names, objective,
    penalty, unit, whole, yes_or_no,
};
use super::setting::Shape::{Columns, Each, File, One, Several, Switch};
use super::setting::{Group, Name, Rows};
use super::value::Value::{
    Audience, Cap, Choice, Column, Count, Gap, Label, Limit, Moment, Pattern, Penalty, Points,
    Sources, Succession, Text, Whole, YesOrNo,
};
use super::{Parsed, Setting};
use crate::columns::numbers::Decimal;
use crate::columns::{Recipe, syntax};
use crate::formats::{Format, Merge};
use crate::jobs::limits::duration;
use crate::jobs::needs::ORDER_BOOKS;
use crate::model::{Objective, Rule, Span};
use crate::search::Algorithm;

const USUAL: Setting = Setting {
    key: "",
    label: "",
    label_of_own: None,
    group: Group::Problem,
    shape: Switch,
    form: "",
    help: "",
    brief: None,
    example: "true",
    requires: &[],
    excludes: &[],
    need: None,
    may_take_long: false,
    file: None,
    set: |_, _, _| Ok(()),
};

pub(super) static TABLE: &[Setting] = &[
    Setting {
        key: "id",
        label: "Name rows by",
        group: Group::Problem,
        shape: One(Column),
        form: "COL",
        help: "The column that names each row [default: rows go by their 1-based numbers]",
        brief: Some("The column that names each row"),
        example: r#""spot""#,
        set: |to, _, text| put(&mut to.settings.id, text.into()),
        ..USUAL
    },
    Setting {
        key: "objective",
        label: "Aim",
        group: Group::Problem,
        shape: One(Choice(|| {
            Objective::ALL.map(|each| each.to_string()).into()
        })),
        form: "NAME",
        help: "The cost: penalty / distance; the penalty of direct neighbours; penalty / \
               distance round a loop; how far rows move; none, for a fair shuffle; or by the \
               time between rows [default: distance]",
        brief: Some("distance, time, adjacent, even, closest or random"),
        example: r#""closest""#,
        set: |to, _, text| assign(&mut to.settings.objective, objective(text)?),
        ..USUAL
    },
    Setting {
        key: "pin",
        label: "Pin a row",
        group: Group::Problem,
        shape: Several(Name::Id, Whole),
        form: "ID=POSITION",
        help: "Hold a row at a position; 1 is first and -1 is last",
        brief: Some("Hold a row there; 1 is first and -1 last"),
        example: r#"{"intro": 1}"#,
        set: |to, name, text| add(&mut to.settings.pins, (name.into(), whole(text)?)),
        ..USUAL
    },
    Setting {
        key: "history",
        label: "History",
        group: Group::Problem,
        shape: File(Rows::Table),
        form: "FILE",
        help: "A table of the rows that came just before position 1, oldest first",
        brief: Some("The rows that came just before"),
        excludes: &["cyclic"],
        example: r#""yesterday.csv""#,
        file: Some(|to| &mut to.settings.history),
        ..USUAL
    },
    Setting {
        key: "count",
        label: "Repeat",
        group: Group::Problem,
        shape: One(Column),
        form: "COL",
        help: "The column that says how often each row appears; 0 drops it",
        brief: Some("How often each row appears"),
        may_take_long: true,
        example: r#""plays""#,
        set: |to, _, text| put(&mut to.settings.count, text.into()),
        ..USUAL
    },
    Setting {
        key: "pairs",
        label: "Pairs",
        group: Group::Problem,
        shape: File(Rows::Pairs),
        form: "FILE",
        help: "An edge list over the table's ids, added to the penalties of --by",
        brief: Some("Ids that conflict, two a row"),
        example: r#""rivals.csv""#,
        file: Some(|to| &mut to.settings.pairs),
        ..USUAL
    },
    Setting {
        key: "cyclic",
        label: "The order is a loop",
        group: Group::Problem,
        shape: Switch,
        help: "The order is a loop",
        set: |to, _, _| assign(&mut to.settings.cyclic, true),
        ..USUAL
    },
    Setting {
        key: "unweighted",
        label: "Pairs all weigh 1",
        group: Group::Problem,
        shape: Switch,
        help: "Count every non-zero entry of an edge list or matrix as 1",
        set: |to, _, _| assign(&mut to.settings.unweighted, true),
        ..USUAL
    },
    Setting {
        key: "merge",
        label: "Repeated pairs",
        group: Group::Problem,
        shape: One(Choice(names::<Merge>)),
        form: "HOW",
        help: "What to do with a pair that is given more than once",
        example: r#""sum""#,
        set: |to, _, text| put(&mut to.settings.merge, choice(text)?),
        ..USUAL
    },
    Setting {
        key: "by",
        label: "Spread out",
        group: Group::Columns,
        shape: Each(Name::Column, Penalty),
        form: "COL[=PENALTY]",
        help: "Rows that share a value in this column conflict [default penalty: 1]",
        brief: Some("Spread out the rows that share a value"),
        example: r#"{"artist": 2.5}"#,
        set: |to, name, text| add(&mut to.settings.asked.by, (name.into(), penalty(text)?)),
        ..USUAL
    },
    Setting {
        key: "each",
        label: "A list for each",
        group: Group::Columns,
        shape: One(Column),
        form: "COL",
        help: "The rows of each value in this column are a list of their own, ordered apart",
        example: r#""user""#,
        set: |to, _, text| put(&mut to.settings.asked.each, text.into()),
        ..USUAL
    },
    Setting {
        key: "split",
        label: "Several values a cell",
        group: Group::Columns,
        shape: Several(Name::Column, Text),
        form: "COL=SEP",
        help: "Cells of this column hold several values, with this separator",
        example: r#"{"artist": ";"}"#,
        set: |to, name, text| add(&mut to.settings.asked.split, (name.into(), filled(text)?)),
        ..USUAL
    },
    Setting {
        key: "blank",
        label: "Value to ignore",
        group: Group::Columns,
        shape: Several(Name::Column, Text),
        form: "COL=VALUE",
        help: "A value that, like an empty cell, conflicts with nothing",
        example: r#"{"artist": "Unknown"}"#,
        set: |to, name, text| add(&mut to.settings.asked.blank, (name.into(), filled(text)?)),
        ..USUAL
    },
    Setting {
        key: "exact",
        label: "Compare exactly",
        group: Group::Columns,
        shape: Columns,
        form: "COL",
        help: "Values of this column are equal only if they are spelt alike, letter case \
            included",
        need: Some("exact-columns"),
        example: r#""video""#,
        set: |to, _, text| add(&mut to.settings.asked.exact, text.into()),
        ..USUAL
    },
    Setting {
        key: "pool",
        label: "Pool two columns",
        group: Group::Columns,
        shape: Each(Name::NewColumn, Sources),
        form: "NAME=COL+COL",
        help: "A column that holds the values of all those named: home and away",
        may_take_long: true,
        example: r#"{"team": ["home", "away"]}"#,
        set: |to, name, text| {
            add(
                &mut to.settings.asked.made,
                syntax::combined(name, text, Recipe::Pool)?,
            )
        },
        ..USUAL
    },
    Setting {
        key: "join",
        label: "Join two columns",
        group: Group::Columns,
        shape: Each(Name::NewColumn, Sources),
        form: "NAME=COL+COL",
        help: "A column that is equal where all those named are: artist and title",
        may_take_long: true,
        example: r#"{"song": ["artist", "title"]}"#,
        set: |to, name, text| {
            add(
                &mut to.settings.asked.made,
                syntax::combined(name, text, Recipe::Join)?,
            )
        },
        ..USUAL
    },
    Setting {
        key: "extract",
        label: "Extract",
        group: Group::Columns,
        shape: Each(Name::NewColumn, Pattern),
        form: "NAME=COL:REGEX",
        help: "A column that holds the first capture of a regular expression",
        may_take_long: true,
        example: r#"{"domain": ["email", "@(.*)"]}"#,
        set: |to, name, text| add(&mut to.settings.asked.made, syntax::extracted(name, text)?),
        ..USUAL
    },
    Setting {
        key: "min_gap",
        label: "Least gap",
        group: Group::SoftRules,
        shape: Several(Name::Column, Gap),
        form: "COL=GAP",
        help: "Keep equal values apart: K positions (2: never adjacent), a time such as 45m, \
            each row's own from @COLUMN, or max for the widest gap that can be met",
        brief: Some("Keep equal values apart: 3, 45m or max"),
        label_of_own: Some("Each row's own gap"),
        example: r#"{"artist": 5}"#,
        set: |to, name, text| {
            add(
                &mut to.settings.asked.min_gap,
                (name.into(), syntax::gap_asked(text)?),
            )
        },
        ..USUAL
    },
    Setting {
        key: "pair_gap",
        label: "Gap for listed pairs",
        group: Group::SoftRules,
        shape: One(Gap),
        form: "GAP",
        help: "Keep each listed pair, or each edge of a graph, so many positions or so much \
            time apart",
        example: "5",
        set: |to, _, text| put(&mut to.settings.asked.pair_gap, syntax::gap(text)?),
        ..USUAL
    },
    Setting {
        key: "at_most",
        label: "At most",
        group: Group::SoftRules,
        shape: Several(Name::Column, Cap),
        form: "COL=K/WINDOW",
        help: "At most K equal values in any window: 2/5, 3/3h, 1/page, 1/break, 8/calendar-day \
               (or -hour, -week), a length as in 12m/calendar-hour, or each row's own from \
               @COLUMN",
        brief: Some("Cap equal values: 2/5, 3/3h or 1/break"),
        label_of_own: Some("Each row's own cap"),
        example: r#"{"genre": "2/5"}"#,
        set: |to, name, text| {
            add(
                &mut to.settings.asked.at_most,
                (name.into(), syntax::cap_asked(text)?),
            )
        },
        ..USUAL
    },
    Setting {
        key: "not_next",
        label: "Never next",
        group: Group::SoftRules,
        shape: Several(Name::Column, Succession),
        form: "COL=A:B",
        help: "No row that holds B comes straight after one that holds A; with breaks, inside \
            one",
        brief: Some("Never B straight after A"),
        example: r#"{"tempo": "slow:fast"}"#,
        set: |to, name, text| {
            let [first, second] = syntax::succession(text)?;
            add(
                &mut to.settings.asked.on_columns,
                Rule::NotNext {
                    attribute: name.into(),
                    first,
                    second,
                },
            )
        },
        ..USUAL
    },
    Setting {
        key: "max_gap",
        label: "Longest gap",
        group: Group::SoftRules,
        shape: Several(Name::Column, Gap),
        form: "COL=GAP",
        help: "Two successive rows with one value are at most K positions, or a time such as \
            15m, apart",
        brief: Some("Have a value come back within 8 rows, or 15m"),
        example: r#"{"kind": "15m"}"#,
        set: |to, name, text| {
            let gap = syntax::gap(text)?;
            add(
                &mut to.settings.asked.on_columns,
                Rule::MaxGap {
                    attribute: name.into(),
                    gap,
                },
            )
        },
        ..USUAL
    },
    Setting {
        key: "rotate",
        label: "Not at yesterday's time",
        group: Group::SoftRules,
        shape: Each(Name::Column, Gap),
        form: "COL=TIME",
        help: "No two rows with one value start within this time of 24 hours apart",
        example: r#"{"song": "1h"}"#,
        set: |to, name, text| {
            let Span::Time(margin) = syntax::gap(text)? else {
                return Err(format!("{text:?} is not a time"));
            };
            add(
                &mut to.settings.asked.on_columns,
                Rule::Rotate {
                    attribute: name.into(),
                    margin,
                },
            )
        },
        ..USUAL
    },
    Setting {
        key: "page",
        label: "Page size",
        group: Group::SoftRules,
        shape: One(Count(1)),
        form: "N",
        help: "How many rows a page has",
        example: "10",
        set: |to, _, text| put(&mut to.settings.asked.page, count(text)?),
        ..USUAL
    },
    Setting {
        key: "priority",
        label: "Priority",
        group: Group::SoftRules,
        shape: Each(Name::Column, Whole),
        form: "COL=N",
        help: "Meet this column's rules before all of a lower number [default: 0]",
        example: r#"{"artist": 1}"#,
        set: |to, name, text| add(&mut to.settings.asked.priority, (name.into(), whole(text)?)),
        ..USUAL
    },
    Setting {
        key: "keep_order",
        label: "Keep in order",
        group: Group::HardRules,
        shape: Columns,
        form: "COL",
        help: "Rows that share a value keep the order in which they are given",
        brief: Some("Rows that share a value keep their order"),
        example: r#""suite""#,
        set: |to, _, text| add(&mut to.settings.asked.keep_order, text.into()),
        ..USUAL
    },
    Setting {
        key: "together",
        label: "Play together",
        group: Group::HardRules,
        shape: One(Column),
        form: "COL",
        help: "Rows that share a value play back to back, in the order given; with breaks, all \
               in one or none",
        example: r#""story""#,
        set: |to, _, text| put(&mut to.settings.asked.together, text.into()),
        ..USUAL
    },
    Setting {
        key: "after",
        label: "After other rows",
        group: Group::HardRules,
        shape: Columns,
        form: "COL",
        help: "The cell names the ids that must come earlier",
        example: r#""follows""#,
        set: |to, _, text| add(&mut to.settings.asked.after, text.into()),
        ..USUAL
    },
    Setting {
        key: "earliest",
        label: "No earlier than",
        group: Group::HardRules,
        shape: Columns,
        form: "COL",
        help: "The first position that a row may take; or a time before which it should not \
            start",
        example: r#""from""#,
        set: |to, _, text| add(&mut to.settings.asked.earliest, text.into()),
        ..USUAL
    },
    Setting {
        key: "latest",
        label: "No later than",
        group: Group::HardRules,
        shape: Columns,
        form: "COL",
        help: "The last position that a row may take; or a time by which it should have ended, \
               or its last day",
        example: r#""to""#,
        set: |to, _, text| add(&mut to.settings.asked.latest, text.into()),
        ..USUAL
    },
    Setting {
        key: "max_move",
        label: "Move at most",
        group: Group::HardRules,
        shape: One(Count(0)),
        form: "K",
        help: "No row ends more than K positions from where it is given",
        example: "5",
        set: |to, _, text| put(&mut to.settings.asked.max_move, whole(text)?),
        ..USUAL
    },
    Setting {
        key: "duration",
        label: "Length",
        group: Group::Time,
        shape: One(Column),
        form: "COL",
        help: "Each row's length, such as 215, 3:35 or 3m35s; rows play back to back",
        brief: Some("Each row's length, for rules in time"),
        example: r#""length""#,
        set: |to, _, text| put(&mut to.settings.asked.duration, text.into()),
        ..USUAL
    },
    Setting {
        key: "begin",
        label: "Begin at",
        group: Group::Time,
        shape: One(Moment),
        form: "TIME",
        help: "When the first row starts, such as 6:00 or 2026-03-01T06:00 [default: 0:00]",
        example: r#""6:00""#,
        set: |to, _, text| put(&mut to.settings.asked.begin, syntax::begin(text)?),
        ..USUAL
    },
    Setting {
        key: "day_starts",
        label: "A day begins at",
        group: Group::Time,
        shape: One(Moment),
        form: "TIME",
        help: "When a day begins, for dates, weekdays and calendar caps [default: 0:00]",
        need: Some(ORDER_BOOKS),
        example: r#""2:00""#,
        set: |to, _, text| put(&mut to.settings.asked.day_starts, syntax::day_starts(text)?),
        ..USUAL
    },
    Setting {
        key: "unit",
        label: "Unit",
        group: Group::Time,
        shape: Each(
            Name::Column,
            Choice(|| ["ms", "s", "min", "h"].map(String::from).into()),
        ),
        form: "COL=ms|s|min|h",
        help: "What the bare numbers of a column count",
        example: r#"{"length": "ms"}"#,
        set: |to, name, text| add(&mut to.settings.asked.unit, (name.into(), unit(text)?)),
        ..USUAL
    },
    Setting {
        key: "value",
        label: "Value",
        group: Group::Breaks,
        shape: One(Column),
        form: "COL",
        help: "What is lost if a row is left out [default: 1 each]",
        example: r#""rate""#,
        set: |to, _, text| put(&mut to.settings.asked.value, text.into()),
        ..USUAL
    },
    Setting {
        key: "in_break",
        label: "First or last in break",
        group: Group::Breaks,
        shape: One(Column),
        form: "COL",
        help: "The cell gives a row its place in its break: first, last, or 1, 2, 3, -1",
        example: r#""slot""#,
        set: |to, _, text| put(&mut to.settings.asked.in_break, text.into()),
        ..USUAL
    },
    Setting {
        key: "fixed_break",
        label: "Fixed break",
        group: Group::Breaks,
        shape: One(Column),
        form: "COL",
        help: "The cell names the only break that a row may go in",
        example: r#""booked""#,
        set: |to, _, text| put(&mut to.settings.asked.fixed_break, text.into()),
        ..USUAL
    },
    Setting {
        key: "days",
        label: "Weekdays",
        group: Group::Breaks,
        shape: One(Column),
        form: "COL",
        help: "The weekdays on which a row may air, such as Mon-Fri, Sa,Su or 1111100",
        requires: &["breaks"],
        example: r#""days""#,
        set: |to, _, text| put(&mut to.settings.asked.days, text.into()),
        ..USUAL
    },
    Setting {
        key: "daypart",
        label: "Daypart",
        group: Group::Breaks,
        shape: One(Column),
        form: "COL",
        help: "The times of day at which a row's break may start, such as 6a-10a or 23:00-2:00; \
               several with ;",
        requires: &["breaks"],
        example: r#""daypart""#,
        set: |to, _, text| put(&mut to.settings.asked.daypart, text.into()),
        ..USUAL
    },
    Setting {
        key: "match",
        label: "Only in breaks with",
        group: Group::Breaks,
        shape: Several(Name::Column, Label),
        form: "COL[=BREAKCOL]",
        help: "A row goes only in a break whose cell shares a value with its own: a programme, \
               a kind of break",
        requires: &["breaks"],
        example: r#"{"wants": "programme"}"#,
        set: |to, name, text| add(&mut to.settings.asked.matches, (name.into(), filled(text)?)),
        ..USUAL
    },
    Setting {
        key: "avoid",
        label: "Never in breaks with",
        group: Group::Breaks,
        shape: Several(Name::Column, Label),
        form: "COL[=BREAKCOL]",
        help: "A row goes only in a break whose cell shares no value with its own",
        requires: &["breaks"],
        example: r#"{"barred": "programme"}"#,
        set: |to, name, text| add(&mut to.settings.asked.avoid, (name.into(), filled(text)?)),
        ..USUAL
    },
    Setting {
        key: "channel",
        label: "Channel",
        group: Group::Breaks,
        shape: One(Column),
        form: "COL",
        help: "The column, in the rows and in the breaks, that names the channel; gaps, caps \
               and the cost hold within one",
        requires: &["breaks"],
        example: r#""channel""#,
        set: |to, _, text| put(&mut to.settings.asked.channel, text.into()),
        ..USUAL
    },
    Setting {
        key: "audience",
        label: "Audience",
        group: Group::Breaks,
        shape: One(Audience),
        form: "BREAKCOL",
        help: "The column of the breaks that says how many points a row delivers there; with \
               @COLUMN, each row names its own",
        requires: &["breaks"],
        example: r#""rating""#,
        set: |to, _, text| put(&mut to.settings.asked.audience, syntax::audience(text)),
        ..USUAL
    },
    Setting {
        key: "goal",
        label: "Points for every value",
        group: Group::Breaks,
        shape: Each(Name::Column, Points),
        form: "COL=@POINTS",
        help: "The rows of each value should deliver so many points in all: those in a column, \
               or one number for all",
        requires: &["audience"],
        label_of_own: Some("Goal in points"),
        example: r#"{"campaign": "@points"}"#,
        set: |to, name, text| {
            add(
                &mut to.settings.asked.goal,
                (name.into(), syntax::goal(text)?),
            )
        },
        ..USUAL
    },
    Setting {
        key: "decimal",
        label: "Decimal mark",
        group: Group::Cells,
        shape: One(Choice(names::<Decimal>)),
        form: "MARK",
        help: "The decimal mark in numbers",
        example: r#""comma""#,
        set: |to, _, text| put(&mut to.settings.asked.decimal, choice(text)?),
        ..USUAL
    },
    Setting {
        key: "breaks",
        label: "Breaks",
        group: Group::Breaks,
        shape: File(Rows::Table),
        form: "FILE",
        help: "A table with the start and length of each break, and perhaps its id and max; \
            rows play inside them",
        brief: Some("Place the rows in these ad breaks"),
        excludes: &["cyclic"],
        example: r#""breaks.csv""#,
        file: Some(|to| &mut to.settings.breaks),
        ..USUAL
    },
    Setting {
        key: "breaks_columns",
        label: "Columns of the breaks",
        group: Group::Breaks,
        shape: Each(Name::Part, Text),
        form: "start=COL,length=COL",
        help: "The breaks' columns for start, length, end, date, id, max and programme, if they \
               have unusual names",
        requires: &["breaks"],
        need: Some(ORDER_BOOKS),
        example: r#"{"start": "Planned"}"#,
        set: |to, name, text| {
            to.settings
                .breaks_columns
                .extend(break_columns(name, text)?);
            Ok(())
        },
        ..USUAL
    },
    Setting {
        key: "fill",
        label: "Promos",
        group: Group::Breaks,
        shape: File(Rows::Table),
        form: "FILE",
        help: "A table of promos that fill what is left of the breaks, each any number of \
               times, in turn",
        requires: &["breaks", "id", "duration"],
        need: Some(ORDER_BOOKS),
        may_take_long: true,
        file: Some(|to| &mut to.settings.fill),
        example: r#""promos.csv""#,
        ..USUAL
    },
    Setting {
        key: "break_column",
        label: "Column of breaks",
        group: Group::Breaks,
        shape: One(Column),
        form: "COL",
        help: "The column in which a log names each row's break [default: break]",
        requires: &["breaks"],
        example: r#""pod""#,
        set: |to, _, text| put(&mut to.settings.break_column, text.into()),
        ..USUAL
    },
    Setting {
        key: "format",
        label: "Kind of file",
        group: Group::File,
        shape: One(Choice(names::<Format>)),
        form: "FORMAT",
        help: "What the file holds [default: guessed where that is safe]",
        example: r#""table""#,
        set: |to, _, text| put(&mut to.settings.format, choice(text)?),
        ..USUAL
    },
    Setting {
        key: "encoding",
        label: "Encoding",
        group: Group::File,
        shape: One(Text),
        form: "NAME",
        help: "The text encoding, such as windows-1251",
        example: r#""windows-1251""#,
        set: |to, _, text| put(&mut to.settings.encoding, encoding(text)?),
        ..USUAL
    },
    Setting {
        key: "delimiter",
        label: "Between cells",
        group: Group::File,
        shape: One(Text),
        form: "CHAR",
        help: "What separates cells: one character, \"tab\" or \"space\"",
        example: r#"";""#,
        set: |to, _, text| put(&mut to.settings.delimiter, delimiter(text)?),
        ..USUAL
    },
    Setting {
        key: "no_quotes",
        label: "No quoted cells",
        group: Group::File,
        shape: Switch,
        help: "Read quotation marks as ordinary characters",
        set: |to, _, _| assign(&mut to.settings.no_quotes, true),
        ..USUAL
    },
    Setting {
        key: "header",
        label: "Pairs have a header",
        group: Group::File,
        shape: One(YesOrNo),
        form: "yes|no",
        help: "Whether the first row of an edge list or a matrix names its columns",
        example: "true",
        set: |to, _, text| put(&mut to.settings.header, yes_or_no(text)?),
        ..USUAL
    },
    Setting {
        key: "diagonal",
        label: "Matrix has a diagonal",
        group: Group::File,
        shape: One(YesOrNo),
        form: "yes|no",
        help: "Whether a triangular matrix without labels includes its diagonal",
        example: "true",
        set: |to, _, text| put(&mut to.settings.diagonal, yes_or_no(text)?),
        ..USUAL
    },
    Setting {
        key: "header_line",
        label: "Line of the header",
        group: Group::File,
        shape: One(Count(1)),
        form: "N",
        help: "The line on which a table's header stands",
        example: "3",
        set: |to, _, text| put(&mut to.settings.header_line, whole(text)?),
        ..USUAL
    },
    Setting {
        key: "literal",
        label: "Read literally",
        group: Group::Cells,
        shape: Switch,
        help: "Take no row for totals, units, a footer or a comment, and keep 12 and 12.0 apart",
        set: |to, _, _| assign(&mut to.settings.literal, true),
        ..USUAL
    },
    Setting {
        key: "sheet",
        label: "Sheet",
        group: Group::File,
        shape: One(Text),
        form: "NAME",
        help: "The worksheet of a workbook, or the path to the rows in a JSON object",
        example: r#""Spots""#,
        set: |to, _, text| put(&mut to.settings.sheet, text.into()),
        ..USUAL
    },
    Setting {
        key: "history_sheet",
        label: "Sheet of the history",
        group: Group::File,
        shape: One(Text),
        form: "NAME",
        help: "The worksheet, or the path in a JSON object, that holds the history",
        requires: &["history"],
        example: r#""History""#,
        set: |to, _, text| put(&mut to.settings.history_sheet, text.into()),
        ..USUAL
    },
    Setting {
        key: "pairs_sheet",
        label: "Sheet of the pairs",
        group: Group::File,
        shape: One(Text),
        form: "NAME",
        help: "The worksheet, or the path in a JSON object, that holds the pairs",
        requires: &["pairs"],
        example: r#""Pairs""#,
        set: |to, _, text| put(&mut to.settings.pairs_sheet, text.into()),
        ..USUAL
    },
    Setting {
        key: "breaks_sheet",
        label: "Sheet of the breaks",
        group: Group::File,
        shape: One(Text),
        form: "NAME",
        help: "The worksheet, or the path in a JSON object, that holds the breaks",
        requires: &["breaks"],
        example: r#""Breaks""#,
        set: |to, _, text| put(&mut to.settings.breaks_sheet, text.into()),
        ..USUAL
    },
    Setting {
        key: "fill_sheet",
        label: "Sheet of the promos",
        group: Group::File,
        shape: One(Text),
        form: "NAME",
        help: "The worksheet, or the path in a JSON object, that holds the promos",
        requires: &["fill"],
        need: Some(ORDER_BOOKS),
        example: r#""Promos""#,
        set: |to, _, text| put(&mut to.settings.fill_sheet, text.into()),
        ..USUAL
    },
    Setting {
        key: "time_limit",
        label: "Time limit",
        group: Group::Search,
        shape: One(Limit),
        form: "TIME",
        help: "Such as 500ms, 2s or 5m; counts from the end of reading [default: a work limit \
            that suits the size]",
        brief: Some("Search for so long: 500ms, 2s or 5m"),
        may_take_long: true,
        example: r#""2s""#,
        set: |to, _, text| put(&mut to.search.options.time_limit, duration(text)?),
        ..USUAL
    },
    Setting {
        key: "work_limit",
        label: "Work limit",
        group: Group::Search,
        shape: One(Count(0)),
        form: "N",
        help: "In block visits; the same seed, work and partitions give the same order",
        may_take_long: true,
        example: "10000",
        set: |to, _, text| put(&mut to.search.options.work_limit, whole(text)?),
        ..USUAL
    },
    Setting {
        key: "seed",
        label: "Seed",
        group: Group::Search,
        shape: One(Count(0)),
        form: "N",
        help: "Different seeds give different orders [default: 0, or a fresh one for a random \
            order]",
        brief: Some("Another seed gives another order"),
        example: "7",
        set: |to, _, text| put(&mut to.search.seed, whole(text)?),
        ..USUAL
    },
    Setting {
        key: "threads",
        label: "Threads",
        group: Group::Search,
        shape: One(Count(1)),
        form: "N",
        help: "The most threads to use [default: all cores]",
        example: "2",
        set: |to, _, text| put(&mut to.search.options.threads, count(text)?),
        ..USUAL
    },
    Setting {
        key: "partitions",
        label: "Partitions",
        group: Group::Search,
        shape: One(Count(1)),
        form: "N",
        help: "Tasks in each round [default: the threads]",
        example: "2",
        set: |to, _, text| put(&mut to.search.options.partitions, count(text)?),
        ..USUAL
    },
    Setting {
        key: "algorithm",
        label: "Algorithm",
        group: Group::Search,
        shape: One(Choice(|| {
            Algorithm::NAMES.map(|each| each.1.to_owned()).into()
        })),
        form: "NAME",
        help: "All but auto and exact come from the paper [default: auto]",
        may_take_long: true,
        example: r#""exact""#,
        set: |to, _, text| assign(&mut to.search.options.algorithm, algorithm(text)?),
        ..USUAL
    },
    Setting {
        key: "start",
        label: "Start",
        group: Group::Search,
        shape: File(Rows::Order),
        form: "FILE",
        help: "An order to start from: an earlier output, or a list of ids",
        brief: Some("An earlier order to go on from"),
        example: r#""log.csv""#,
        file: Some(|to| &mut to.search.start),
        ..USUAL
    },
    Setting {
        key: "fewest_moves",
        label: "Fewest moves",
        group: Group::Search,
        shape: Switch,
        help: "Move as few rows of the log in --start out of their breaks as can be",
        requires: &["start", "breaks"],
        set: |to, _, _| assign(&mut to.search.fewest_moves, true),
        ..USUAL
    },
    Setting {
        key: "look_ahead",
        label: "Look-ahead",
        group: Group::Search,
        shape: One(Count(1)),
        form: "N",
        help: "Objects that the paper's Algorithm 5 places at once [default: 7]",
        example: "5",
        set: |to, _, text| assign(&mut to.search.options.look_ahead, whole(text)?),
        ..USUAL
    },
    Setting {
        key: "block_size",
        label: "Block size",
        group: Group::Search,
        shape: One(Count(2)),
        form: "N",
        help: "The size of the blocks of the paper's Algorithm 6 [default: 30]",
        example: "20",
        set: |to, _, text| assign(&mut to.search.options.block_size, whole(text)?),
        ..USUAL
    },
    Setting {
        key: "strict",
        label: "Fail if a rule is broken",
        group: Group::Problem,
        shape: Switch,
        help: "Fail if a rule is broken or a row is left out; the command line still writes the \
            order, and exits with 3",
        brief: Some("Exit with 3 if a rule is broken"),
        set: |to, _, _| assign(&mut to.strict, true),
        ..USUAL
    },
];

fn assign<T>(field: &mut T, value: T) -> Parsed<()> {
    *field = value;
    Ok(())
}

fn put<T>(field: &mut Option<T>, value: T) -> Parsed<()> {
    assign(field, Some(value))
}

fn add<T>(list: &mut Vec<T>, value: T) -> Parsed<()> {
    list.push(value);
    Ok(())
}
