//! The search, and what counts as its failure.

use super::{USUAL, assign, put};
use crate::search::Algorithm;
use crate::settings::Setting;
use crate::settings::parsers::{algorithm, count, whole};
use crate::settings::quantities::duration;
use crate::settings::setting::Shape::{File, One, Switch};
use crate::settings::setting::{Group, OnPage, Rows, Section};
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
        on_page: OnPage {
            section: Section::Search,
            help: "How long to look for a better order. Left empty, it suits the size of the job.",
            instance: "10s or 5m.",
        },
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
        on_page: OnPage {
            section: Section::Search,
            help: "Ends the search after so many steps, so that it can be repeated exactly.",
            instance: "10000.",
        },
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
        on_page: OnPage {
            section: Section::Search,
            help: "Another number gives another order. Left empty, a fair shuffle is new each time.",
            instance: "For several participants from one list of trials, run it once with each one's number.",
        },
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
        on_page: OnPage {
            section: Section::Search,
            help: "The most processor cores that this job uses.",
            instance: "1 leaves the rest to other jobs.",
        },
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
        on_page: OnPage {
            section: Section::Search,
            help: "Into how many parts the search is divided. To repeat an order exactly, keep it the same.",
            instance: "2.",
        },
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
        on_page: OnPage {
            section: Section::Search,
            help: "The method of the search. Auto suits nearly every job.",
            instance: "Exact proves the best order of a dozen rows.",
        },
        ..USUAL
    },
    Setting {
        key: "start",
        label: "Earlier order",
        group: Group::Search,
        shape: File(Rows::Order),
        form: "FILE",
        help: "An order to start from: an earlier output, or a list of ids",
        brief: Some("An earlier order to go on from"),
        example: r#""log.csv""#,
        file: Some(|to| &mut to.search.start),
        on_page: OnPage {
            section: Section::Files,
            help: "An order or a log that was made earlier, to go on from.",
            instance: "Yesterday's download.",
        },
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
        on_page: OnPage {
            section: Section::Replan,
            help: "Leaves every spot in its break unless it has to move.",
            instance: "One break is cancelled, and only its spots find new places.",
        },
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
        on_page: OnPage {
            section: Section::Search,
            help: "How many rows the look-ahead method places at once.",
            instance: "5.",
        },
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
        on_page: OnPage {
            section: Section::Search,
            help: "How many rows the blocks method reorders at once.",
            instance: "20.",
        },
        ..USUAL
    },
    Setting {
        key: "brief",
        label: "A brief answer",
        group: Group::Search,
        shape: Switch,
        help: "Work out neither the worst values and pairs, nor why rows are left out",
        set: |to, _, _| assign(&mut to.search.options.brief, true),
        on_page: OnPage {
            section: Section::Search,
            help: "Saves time by not working out why rows are left out, or which cost most.",
            instance: "A very large log of which only the order is needed.",
        },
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
        on_page: OnPage {
            section: Section::Search,
            help: "Counts the job as failed if a rule is broken or a row is left out. Its order can still be downloaded.",
            instance: "A log that must hold every spot.",
        },
        ..USUAL
    },
];
