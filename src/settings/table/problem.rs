//! What is ordered, and which columns are compared.

use super::{USUAL, add, assign, put};
use crate::columns::{Recipe, syntax};
use crate::formats::Merge;
use crate::model::Objective;
use crate::settings::Setting;
use crate::settings::parsers::{choice, filled, names, objective, penalty, whole};
use crate::settings::setting::Shape::{Columns, Each, File, One, Several, Switch};
use crate::settings::setting::{Group, Name, OnPage, Rows, Section};
use crate::settings::value::Value::{Choice, Column, Gap, Pattern, Penalty, Sources, Text, Whole};

pub(super) static SETTINGS: &[Setting] = &[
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
        on_page: OnPage {
            section: Section::Columns,
            help: "A column that is different in every row. Messages then call rows by it, and an edited file is matched by it.",
            instance: "The line number, the spot's code or the title.",
        },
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
        on_page: OnPage {
            section: Section::Search,
            help: "What makes one order better than another, once the rules are met.",
            instance: "Far apart in time spreads a campaign over the day; a fair shuffle suits an experiment.",
        },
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
        on_page: OnPage {
            section: Section::Rules,
            help: "Holds one row at a position: first, last, or a number. -2 is the last but one.",
            instance: "The opener first, and the finale last.",
        },
        ..USUAL
    },
    Setting {
        key: "take",
        label: "Take only",
        group: Group::Problem,
        shape: One(Gap),
        form: "K|TIME",
        help: "Order only so many rows, or rows that fit in so much time: the best by --value, \
               within the rules",
        brief: Some("Only the best 20 rows, or 60m of them"),
        excludes: &["breaks"],
        example: "20",
        set: |to, _, text| put(&mut to.settings.asked.take, syntax::amount_taken(text)?),
        on_page: OnPage {
            section: Section::Rules,
            help: "Uses only the best rows: so many, or as many as fit in a time.",
            instance: "20 for a page of posts, or 60m for an hour of music.",
        },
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
        on_page: OnPage {
            section: Section::Files,
            help: "What played just before, oldest first, so that gaps hold from the first row on.",
            instance: "Last night's log, with the same columns.",
        },
        ..USUAL
    },
    Setting {
        key: "count",
        label: "How many times",
        group: Group::Problem,
        shape: One(Column),
        form: "COL",
        help: "The column that says how often each row appears; 0 drops it",
        brief: Some("How often each row appears"),
        may_take_long: true,
        example: r#""plays""#,
        set: |to, _, text| put(&mut to.settings.count, text.into()),
        on_page: OnPage {
            section: Section::Columns,
            help: "A column that says how many times each row appears. 0 drops the row.",
            instance: "An order line with 12 spots, or a trial with 10 repeats.",
        },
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
        on_page: OnPage {
            section: Section::Files,
            help: "A list of rows that should be far apart, with two names on each line.",
            instance: "Two acts that share a costume.",
        },
        ..USUAL
    },
    Setting {
        key: "cyclic",
        label: "The order is a loop",
        group: Group::Problem,
        shape: Switch,
        help: "The order is a loop",
        set: |to, _, _| assign(&mut to.settings.cyclic, true),
        on_page: OnPage {
            section: Section::Rules,
            help: "The first row comes again after the last, and rules hold across the join.",
            instance: "A shop's music, or a screen that repeats all day.",
        },
        ..USUAL
    },
    Setting {
        key: "unweighted",
        label: "Pairs all weigh 1",
        group: Group::Problem,
        shape: Switch,
        help: "Count every non-zero entry of an edge list or matrix as 1",
        set: |to, _, _| assign(&mut to.settings.unweighted, true),
        on_page: OnPage {
            section: Section::Reading,
            help: "In a list of pairs or a matrix, every pair counts the same, whatever its number.",
            instance: "A third column that holds dates, not weights.",
        },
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
        on_page: OnPage {
            section: Section::Reading,
            help: "What to do if a pair is listed twice with different weights.",
            instance: "Adding them up makes 5 of 2 and 3.",
        },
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
        on_page: OnPage {
            section: Section::Rules,
            help: "Puts rows with the same value as far apart as can be. A larger weight matters more.",
            instance: "Artist with 3 and genre with 1 cares most about artists.",
        },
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
        on_page: OnPage {
            section: Section::Rules,
            help: "Makes a separate order of the rows with each value. For two columns at once, join them first.",
            instance: "One for each participant or each round, or a log for each region.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "Reads each cell of a column as a list, so that rows clash if they share any item.",
            instance: "With ; the cell Ann;Bob clashes with Bob;Cy.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "A value that clashes with nothing, like an empty cell.",
            instance: "Two songs by Unknown are not by one artist.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "Values are the same only if they are spelt exactly alike, capitals included.",
            instance: "The codes aB1 and Ab1 are then different.",
        },
        ..USUAL
    },
    Setting {
        key: "pool",
        label: "Pool columns",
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
        on_page: OnPage {
            section: Section::Columns,
            help: "Makes a new column that holds the values of several, for rules to use.",
            instance: "Team, from home and away.",
        },
        ..USUAL
    },
    Setting {
        key: "join",
        label: "Join columns",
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
        on_page: OnPage {
            section: Section::Columns,
            help: "Makes a new column that is the same only where all of its columns are, for rules to use.",
            instance: "Song, from artist and title.",
        },
        ..USUAL
    },
    Setting {
        key: "extract",
        label: "Part of a cell",
        group: Group::Columns,
        shape: Each(Name::NewColumn, Pattern),
        form: "NAME=COL:REGEX",
        help: "A column that holds the first capture of a regular expression",
        may_take_long: true,
        example: r#"{"domain": ["email", "@(.*)"]}"#,
        set: |to, name, text| add(&mut to.settings.asked.made, syntax::extracted(name, text)?),
        on_page: OnPage {
            section: Section::Columns,
            help: "Makes a new column from the part of a cell that a pattern's brackets match.",
            instance: "@(.*) takes the domain from an email address.",
        },
        ..USUAL
    },
];
