//! A log that is on the air.

use super::{USUAL, assign, put};
use crate::columns::syntax;
use crate::settings::Setting;
use crate::settings::needs::ON_THE_AIR;
use crate::settings::setting::Shape::{File, One, Switch};
use crate::settings::setting::{Group, OnPage, Rows, Section};
use crate::settings::value::Value::{Moment, Text};

pub(super) static SETTINGS: &[Setting] = &[
    Setting {
        key: "at",
        label: "Column of start times",
        group: Group::Time,
        shape: One(Text),
        form: "COL",
        help: "Rows start at the times in this column, and not back to back: in an audit, and in \
               --history, --as-run and the past of --start",
        excludes: &["cyclic"],
        need: Some(ON_THE_AIR),
        example: r#""start""#,
        set: |to, _, text| put(&mut to.settings.asked.at, text.trim().into()),
        on_page: OnPage {
            section: Section::Replan,
            help: "The column in which the as-run, the history or the earlier log says when each row started.",
            instance: "start.",
        },
        ..USUAL
    },
    Setting {
        key: "now",
        label: "The time now",
        group: Group::Breaks,
        shape: One(Moment),
        form: "TIME",
        help: "Breaks that start before this stay as they are; they answer to no rule, but count for the rest",
        requires: &["breaks"],
        need: Some(ON_THE_AIR),
        example: r#""2026-03-03T12:00""#,
        set: |to, _, text| {
            let asked = &mut to.settings.asked;
            put(&mut asked.now, syntax::moment(text, asked.notation)?)
        },
        on_page: OnPage {
            section: Section::Replan,
            help: "Breaks before this time have aired, and stay as they are.",
            instance: "2026-03-03 9:00.",
        },
        ..USUAL
    },
    Setting {
        key: "add",
        label: "New lines",
        group: Group::Breaks,
        shape: File(Rows::Table),
        form: "FILE",
        help: "Further rows with the table's columns, such as a sale that is under discussion",
        requires: &["breaks", "id"],
        need: Some(ON_THE_AIR),
        may_take_long: true,
        example: r#""sale.csv""#,
        file: Some(|to| &mut to.settings.add),
        on_page: OnPage {
            section: Section::Files,
            help: "Further lines with the table's columns, to see whether they fit.",
            instance: "A sale that is under discussion.",
        },
        ..USUAL
    },
    Setting {
        key: "as_run",
        label: "As-run",
        group: Group::Search,
        shape: File(Rows::Table),
        form: "FILE",
        help: "What really aired before --now; it replaces that part of the start, so missed spots are placed again",
        requires: &["now", "at", "id"],
        need: Some(ON_THE_AIR),
        example: r#""as-run.csv""#,
        file: Some(|to| &mut to.settings.as_run),
        on_page: OnPage {
            section: Section::Files,
            help: "What really aired so far, with a name and a start for each spot. Missed spots are placed again.",
            instance: "Playout's report of the morning.",
        },
        ..USUAL
    },
    Setting {
        key: "keep_placed",
        label: "Bump nothing",
        group: Group::Search,
        shape: Switch,
        help: "Leave out no row of the log in --start to make room for another",
        requires: &["start", "breaks"],
        need: Some(ON_THE_AIR),
        set: |to, _, _| assign(&mut to.settings.keep_placed, true),
        on_page: OnPage {
            section: Section::Replan,
            help: "No spot of the earlier log is left out to make room for another, even a dearer one.",
            instance: "A late sale gets only the time that is free.",
        },
        ..USUAL
    },
];
