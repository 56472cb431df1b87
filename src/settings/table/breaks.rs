//! Breaks, and what order lines ask of them.

use super::{USUAL, add, put};
use crate::columns::numbers::Decimal;
use crate::columns::syntax;
use crate::settings::Setting;
use crate::settings::needs::ORDER_BOOKS;
use crate::settings::parsers::{break_columns, choice, filled, names};
use crate::settings::setting::Shape::{Each, File, One, Several};
use crate::settings::setting::{Group, Name, OnPage, Rows, Section};
use crate::settings::value::Value::{Audience, Choice, Column, Label, Points, Text};

pub(super) static SETTINGS: &[Setting] = &[
    Setting {
        key: "value",
        label: "Price or score",
        group: Group::Breaks,
        shape: One(Column),
        form: "COL",
        help: "What is lost if a row is left out of the breaks [default: 1 each]; with --take, its \
            score",
        example: r#""rate""#,
        set: |to, _, text| put(&mut to.settings.asked.value, text.into()),
        on_page: OnPage {
            section: Section::Columns,
            help: "A column with what each spot or row is worth. If not all fit, as much as can be is kept.",
            instance: "450 or $1,200.50.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "A column with the place that a spot was sold in its break.",
            instance: "first, last or 2.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "A column that names the only break a spot may go in.",
            instance: "B07, or a time within the break.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "A column with the weekdays on which each spot may air.",
            instance: "Mon-Fri, Sa,Su or MTWTF.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "A column with the times of day at which each spot may air.",
            instance: "6:00-10:00 or 6a-10a; several with ; between.",
        },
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
        on_page: OnPage {
            section: Section::Rules,
            help: "A spot goes only in a break that has one of its values. An empty cell asks for nothing.",
            instance: "A line that names Film, or Morning Drive, airs only in breaks of that programme or daypart.",
        },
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
        on_page: OnPage {
            section: Section::Rules,
            help: "A spot never goes in a break that has one of its values.",
            instance: "A beer spot that names Children stays out of those programmes.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "A column that names the channel, in both the table and the breaks. Each channel gets its own log.",
            instance: "One or Two.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "The column of the breaks that says how many points a spot gets there.",
            instance: "A rating of 1.2.",
        },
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
        example: r#"{"campaign": "@points"}"#,
        set: |to, name, text| {
            add(
                &mut to.settings.asked.goal,
                (name.into(), syntax::goal(text)?),
            )
        },
        on_page: OnPage {
            section: Section::Rules,
            help: "The spots with each value should get so many points in all.",
            instance: "100 for every campaign.",
        },
        own_on_page: Some((
            "Goal in points",
            OnPage {
                section: Section::Rules,
                help: "The spots with each value should get as many points in all as a column says.",
                instance: "Each campaign, with its points in the column of goals.",
            },
        )),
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
        on_page: OnPage {
            section: Section::Reading,
            help: "The mark before the fraction in numbers, if they do not show it.",
            instance: "With a comma, 1.200 is twelve hundred.",
        },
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
        on_page: OnPage {
            section: Section::Files,
            help: "A table with the start and the length of each break. Spots are placed inside them.",
            instance: "2026-03-02 06:18 and 120, perhaps with a channel, a programme and a rating.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "Says which column of the breaks is which, if its heading is unusual.",
            instance: "The start is in Planned.",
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
        on_page: OnPage {
            section: Section::Files,
            help: "Promos that fill what is left of each break, with the table's columns for the name and the length.",
            instance: "Station ident, 5 seconds long.",
        },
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
        on_page: OnPage {
            section: Section::Replan,
            help: "The column in which the earlier log names each spot's break, if it is not called break.",
            instance: "pod.",
        },
        ..USUAL
    },
];
