//! Soft and hard rules, and the clock.

use super::{USUAL, add, put};
use crate::columns::{DateOrder, FrameRate, syntax, zone_named};
use crate::model::{Rule, Span};
use crate::settings::Setting;
use crate::settings::needs::{ON_THE_AIR, ORDER_BOOKS};
use crate::settings::parsers::{choice, count, names, unit, whole};
use crate::settings::setting::Shape::{Columns, Each, One, Several};
use crate::settings::setting::{Group, Name, OnPage, Section};
use crate::settings::value::Value::{
    Cap, Choice, Column, Count, Gap, Moment, Rate, Succession, Text, Whole,
};

pub(super) static SETTINGS: &[Setting] = &[
    Setting {
        key: "min_gap",
        label: "Least gap",
        group: Group::SoftRules,
        shape: Several(Name::Column, Gap),
        form: "COL=GAP",
        help: "Keep equal values apart: K positions (2: never adjacent), a time such as 45m, \
            each row's own from @COLUMN, or max for the widest gap that can be met",
        brief: Some("Keep equal values apart: 3, 45m or max"),
        example: r#"{"artist": 5}"#,
        set: |to, name, text| {
            add(
                &mut to.settings.asked.min_gap,
                (name.into(), syntax::gap_asked(text)?),
            )
        },
        on_page: OnPage {
            section: Section::Rules,
            help: "Keeps rows with the same value apart, by positions or by time. Type max for the widest gap that can be had.",
            instance: "2 means never side by side; 15m means a quarter of an hour between them.",
        },
        own_on_page: Some((
            "Each row's own gap",
            OnPage {
                section: Section::Rules,
                help: "Keeps rows with the same value apart, by the gap that a column gives for each row.",
                instance: "The same advertiser, with the gap in a column of separations such as 15m.",
            },
        )),
        ..USUAL
    },
    Setting {
        key: "pair_gap",
        label: "Gap for listed pairs",
        group: Group::SoftRules,
        shape: One(Gap),
        form: "GAP",
        help: "Keep each listed pair, or each edge of a graph, so many positions or so much \
            time apart, or max for the widest gap that can be met",
        example: "5",
        set: |to, _, text| put(&mut to.settings.asked.pair_gap, syntax::pair_gap(text)?),
        on_page: OnPage {
            section: Section::Rules,
            help: "Keeps the two rows of each listed pair apart, by positions or by time.",
            instance: "3, 10m, or max for the widest gap that can be had.",
        },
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
        example: r#"{"genre": "2/5"}"#,
        set: |to, name, text| {
            add(
                &mut to.settings.asked.at_most,
                (name.into(), syntax::cap_asked(text)?),
            )
        },
        on_page: OnPage {
            section: Section::Rules,
            help: "Limits how often a value comes up within so many rows, a time, a break, a page or a calendar day.",
            instance: "1 in any break keeps rivals out of one break; 3 in any 4 stops four in a row.",
        },
        own_on_page: Some((
            "Each row's own cap",
            OnPage {
                section: Section::Rules,
                help: "Limits how often a value comes up, by the limit that a column gives for each row.",
                instance: "The same campaign, with a column of limits such as 2/1h.",
            },
        )),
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
        on_page: OnPage {
            section: Section::Rules,
            help: "One value never comes straight after another.",
            instance: "In tempo, slow is never followed by fast.",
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
        on_page: OnPage {
            section: Section::Rules,
            help: "A value comes back within so many rows, or so much time.",
            instance: "With 15m, the station's ident is heard every quarter of an hour.",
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
        on_page: OnPage {
            section: Section::Rules,
            help: "A value does not come at about the time of day that it did the day before.",
            instance: "With 1h, a song at 8:00 today stays out of 7:00 to 9:00 tomorrow.",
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
        on_page: OnPage {
            section: Section::Rules,
            help: "How many rows a page has, for a limit on each page.",
            instance: "10, with at most 1 ad in any page.",
        },
        ..USUAL
    },
    Setting {
        key: "priority",
        label: "Which rules come first",
        group: Group::SoftRules,
        shape: Each(Name::Column, Whole),
        form: "COL=N",
        help: "Meet this column's rules before all of a lower number [default: 0]",
        example: r#"{"artist": 1}"#,
        aside: " (this ranks rules; jobs are ranked by their job priority)",
        set: |to, name, text| add(&mut to.settings.asked.priority, (name.into(), whole(text)?)),
        on_page: OnPage {
            section: Section::Rules,
            help: "If not all rules can be met, those on the column with the higher number come first.",
            instance: "Artist with 1 comes before genre, which has 0.",
        },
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
        on_page: OnPage {
            section: Section::Rules,
            help: "Rows with the same value stay in the order that the file has them in.",
            instance: "The movements of a suite.",
        },
        ..USUAL
    },
    Setting {
        key: "together",
        label: "Keep together",
        group: Group::HardRules,
        shape: One(Column),
        form: "COL",
        help: "Rows that share a value play back to back, in the order given; with breaks, all \
               in one or none",
        example: r#""story""#,
        set: |to, _, text| put(&mut to.settings.asked.together, text.into()),
        on_page: OnPage {
            section: Section::Rules,
            help: "Rows with the same value play back to back. In a log, they share a break or are all left out.",
            instance: "A two-part spot, or a song and its introduction.",
        },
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
        on_page: OnPage {
            section: Section::Rules,
            help: "A column that names the rows which must come before each row.",
            instance: "The reprise's cell holds the name of the original.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "A column with the first date, time or position that each row may have.",
            instance: "2026-03-02, 6:00, or 3 for the third place.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "A column with the last date, time or position that each row may have.",
            instance: "2026-03-08, 22:00, or 1 to open the show.",
        },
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
        on_page: OnPage {
            section: Section::Rules,
            help: "No row ends up more than so many positions from where the file has it.",
            instance: "With 5, the tenth row stays between the fifth and the fifteenth.",
        },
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
        on_page: OnPage {
            section: Section::Columns,
            help: "A column with how long each row lasts. Start times and rules in minutes need it.",
            instance: "30, 3:35 or 3m35s.",
        },
        ..USUAL
    },
    // These come before the times that they settle.
    Setting {
        key: "date_order",
        label: "Order in dates",
        group: Group::Time,
        shape: One(Choice(names::<DateOrder>)),
        form: "ORDER",
        help: "Whether 03/01/2026 has the day or the month first [default: as some date in the column shows]",
        need: Some(ON_THE_AIR),
        example: r#""dmy""#,
        set: |to, _, text| put(&mut to.settings.asked.notation.date_order, choice(text)?),
        on_page: OnPage {
            section: Section::Reading,
            help: "Whether the day or the month comes first, if the dates do not show it.",
            instance: "With the day first, 03/01/2026 is in January.",
        },
        ..USUAL
    },
    Setting {
        key: "frame_rate",
        label: "Frames a second",
        group: Group::Time,
        shape: One(Rate),
        form: "FPS",
        help: "For timecodes such as 00:00:29:24; a ; before the frames means drop-frame",
        need: Some(ON_THE_AIR),
        example: "25",
        set: |to, _, text| {
            put(
                &mut to.settings.asked.notation.frame_rate,
                FrameRate::parse(text)?,
            )
        },
        on_page: OnPage {
            section: Section::Reading,
            help: "For times and lengths that are timecodes.",
            instance: "25 for 00:00:29:24, or 29.97.",
        },
        ..USUAL
    },
    Setting {
        key: "time_zone",
        label: "Time zone",
        group: Group::Time,
        shape: One(Text),
        form: "ZONE",
        help: "The wall clock for times, days and dayparts; lengths and gaps stay real time",
        need: Some(ON_THE_AIR),
        example: r#""Europe/Berlin""#,
        set: |to, _, text| put(&mut to.settings.asked.time_zone, zone_named(text.trim())?),
        on_page: OnPage {
            section: Section::Clock,
            help: "The zone that dates and dayparts are in. It matters when the clocks change.",
            instance: "Europe/Berlin or America/Chicago.",
        },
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
        set: |to, _, text| {
            let asked = &mut to.settings.asked;
            put(&mut asked.begin, syntax::moment(text, asked.notation)?)
        },
        on_page: OnPage {
            section: Section::Clock,
            help: "When the first row starts. Without it, times count from 0:00.",
            instance: "6:00, 7:30 PM or 2026-03-01 06:00.",
        },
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
        on_page: OnPage {
            section: Section::Clock,
            help: "When the broadcast day begins, for dates, weekdays and limits by the day.",
            instance: "With 6:00, a break at 0:30 on Saturday belongs to Friday.",
        },
        ..USUAL
    },
    Setting {
        key: "unit",
        label: "Unit",
        group: Group::Time,
        shape: Each(
            Name::Column,
            Choice(|| {
                ["ms", "s", "min", "h", "d", "hhmm", "hhmmss", "epoch"]
                    .map(String::from)
                    .into()
            }),
        ),
        form: "COL=UNIT",
        help: "What the bare numbers of a column count: ms, s, min, h or d; hhmm or hhmmss for times without colons; or epoch for Unix time",
        example: r#"{"length": "ms"}"#,
        set: |to, name, text| add(&mut to.settings.asked.unit, (name.into(), unit(text)?)),
        on_page: OnPage {
            section: Section::Columns,
            help: "What the plain numbers in a column count. Lengths are seconds unless this says otherwise.",
            instance: "In milliseconds, 215000 is 3:35.",
        },
        ..USUAL
    },
];
