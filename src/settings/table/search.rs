//! The search, and what counts as its failure.

use super::{USUAL, assign, put};
use crate::search::Algorithm;
use crate::settings::Setting;
use crate::settings::parsers::{algorithm, count, whole};
use crate::settings::quantities::duration;
use crate::settings::setting::Shape::{File, One, Switch};
use crate::settings::setting::{Group, Rows};
use crate::settings::value::Value::{Choice, Count, Limit};

pub(super) static SETTINGS: &[Setting] = &[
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
        help: "Move as few rows of the log in --start out of their breaks as can be, and keep the order of those that stay",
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
        key: "brief",
        label: "A brief answer",
        group: Group::Search,
        shape: Switch,
        help: "Work out neither the worst values and pairs, nor why rows are left out",
        set: |to, _, _| assign(&mut to.search.options.brief, true),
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
