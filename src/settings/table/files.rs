//! How files are read.

use super::{USUAL, assign, put};
use crate::formats::{Format, Layout, NAME_IN_WIDE};
use crate::settings::Setting;
use crate::settings::needs::{FURTHER_FILES, FURTHER_SHEETS, ON_THE_AIR, ORDER_BOOKS};
use crate::settings::parsers::{choice, delimiter, encoding, names, whole, yes_or_no};
use crate::settings::setting::Shape::{One, Switch};
use crate::settings::setting::{Group, OnPage, Section};
use crate::settings::value::Value::{Choice, Count, Text, YesOrNo};

pub(super) static SETTINGS: &[Setting] = &[
    Setting {
        key: "format",
        label: "Kind of file",
        group: Group::File,
        shape: One(Choice(names::<Format>)),
        form: "FORMAT",
        help: "What the file holds [default: guessed where that is safe]",
        example: r#""table""#,
        set: |to, _, text| put(&mut to.settings.format, choice(text)?),
        on_page: OnPage {
            section: Section::Reading,
            help: "What the file holds, if that cannot be told.",
            instance: "A list of pairs has two names on each line.",
        },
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
        on_page: OnPage {
            section: Section::Reading,
            help: "Choose one if accented letters look wrong.",
            instance: "windows-1252 for Western European text, or windows-1251 for Cyrillic.",
        },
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
        on_page: OnPage {
            section: Section::Reading,
            help: "What stands between the cells of a line.",
            instance: "A semicolon, or the word tab.",
        },
        ..USUAL
    },
    Setting {
        key: "no_quotes",
        label: "No quoted cells",
        group: Group::File,
        shape: Switch,
        help: "Read quotation marks as ordinary characters",
        set: |to, _, _| assign(&mut to.settings.no_quotes, true),
        on_page: OnPage {
            section: Section::Reading,
            help: "Takes quotation marks as ordinary characters.",
            instance: "A title that begins with a quotation mark and never closes it.",
        },
        ..USUAL
    },
    Setting {
        key: "header",
        label: "Has a header",
        group: Group::File,
        shape: One(YesOrNo),
        form: "yes|no",
        help: "Whether the first row names the columns; without that, a table's go by their numbers",
        example: "true",
        set: |to, _, text| put(&mut to.settings.header, yes_or_no(text)?),
        on_page: OnPage {
            section: Section::Reading,
            help: "Whether the first row names the columns. If not, they go by their numbers.",
            instance: "No, for a file that begins with its first song.",
        },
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
        on_page: OnPage {
            section: Section::Reading,
            help: "Whether half a matrix without labels includes its diagonal.",
            instance: "Yes, if each line ends with 0.",
        },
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
        on_page: OnPage {
            section: Section::Reading,
            help: "The line on which the names of the columns stand.",
            instance: "3, below two lines of titles.",
        },
        ..USUAL
    },
    Setting {
        key: "input_layout",
        label: "Fixed-width fields",
        group: Group::File,
        shape: One(Text),
        form: "COL:WIDTH,...",
        help: "Text files without a header are fixed-width, with these fields",
        need: Some(ON_THE_AIR),
        example: r#""start:9,cart:6,title:30""#,
        set: |to, _, text| put(&mut to.settings.input_layout, Layout::parse(text)?),
        on_page: OnPage {
            section: Section::Reading,
            help: "For text with no header whose fields stand at fixed places: the name and the width of each.",
            instance: "start:9,cart:6,title:30",
        },
        ..USUAL
    },
    Setting {
        key: "wide",
        label: "A column for each object",
        group: Group::File,
        shape: One(Text),
        form: "COL",
        help: "Each column of the sheet is one object: its heading is its name, and the cells below are its values in COL",
        need: Some(FURTHER_FILES),
        example: r#""cast""#,
        set: |to, _, text| {
            to.settings
                .id
                .get_or_insert_with(|| NAME_IN_WIDE.to_owned());
            // An output with a row for each object lists its values so.
            to.settings.asked.split.push((text.into(), ";".into()));
            put(&mut to.settings.wide, text.into())
        },
        on_page: OnPage {
            section: Section::Reading,
            help: "For a sheet in which each column is one item, with a list under its name. Say what the lists hold.",
            instance: "cast, for a column of dancers under each number.",
        },
        ..USUAL
    },
    Setting {
        key: "literal",
        label: "Read literally",
        group: Group::Cells,
        shape: Switch,
        help: "Take no row for totals, units, a repeated header, a footer or a comment, and keep 12 and 12.0 apart",
        set: |to, _, _| assign(&mut to.settings.literal, true),
        on_page: OnPage {
            section: Section::Reading,
            help: "Takes every row as data, even one that looks like totals, units or a comment.",
            instance: "A band that is called Total.",
        },
        ..USUAL
    },
    Setting {
        key: "sheet",
        label: "Sheet",
        group: Group::File,
        shape: One(Text),
        form: "NAME",
        help: "The worksheet of a workbook, or the path to the rows in JSON, such as seatbid.bid",
        example: r#""Spots""#,
        set: |to, _, text| put(&mut to.settings.sheet, text.into()),
        on_page: OnPage {
            section: Section::Reading,
            help: "The sheet of the workbook, or the list in a JSON file, that holds the rows.",
            instance: "Spots.",
        },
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
        on_page: OnPage {
            section: Section::Reading,
            help: "The sheet that holds the history.",
            instance: "Yesterday.",
        },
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
        on_page: OnPage {
            section: Section::Reading,
            help: "The sheet that holds the pairs.",
            instance: "Rivals.",
        },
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
        on_page: OnPage {
            section: Section::Reading,
            help: "The sheet that holds the breaks.",
            instance: "Breaks.",
        },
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
        on_page: OnPage {
            section: Section::Reading,
            help: "The sheet that holds the promos.",
            instance: "Promos.",
        },
        ..USUAL
    },
    Setting {
        key: "start_sheet",
        label: "Sheet of the earlier order",
        group: Group::File,
        shape: One(Text),
        form: "NAME",
        help: "The worksheet, or the path in a JSON object, that holds the earlier order, or the one that is audited",
        need: Some(FURTHER_SHEETS),
        example: r#""Log""#,
        set: |to, _, text| put(&mut to.settings.start_sheet, text.into()),
        on_page: OnPage {
            section: Section::Reading,
            help: "The sheet that holds the earlier order.",
            instance: "Log.",
        },
        ..USUAL
    },
    Setting {
        key: "add_sheet",
        label: "Sheet of the new lines",
        group: Group::File,
        shape: One(Text),
        form: "NAME",
        help: "The worksheet, or the path in a JSON object, that holds the new lines",
        requires: &["add"],
        need: Some(FURTHER_SHEETS),
        example: r#""Sale""#,
        set: |to, _, text| put(&mut to.settings.add_sheet, text.into()),
        on_page: OnPage {
            section: Section::Reading,
            help: "The sheet that holds the new lines.",
            instance: "Sale.",
        },
        ..USUAL
    },
    Setting {
        key: "as_run_sheet",
        label: "Sheet of the as-run",
        group: Group::File,
        shape: One(Text),
        form: "NAME",
        help: "The worksheet, or the path in a JSON object, that holds the as-run",
        requires: &["as_run"],
        need: Some(FURTHER_SHEETS),
        example: r#""Aired""#,
        set: |to, _, text| put(&mut to.settings.as_run_sheet, text.into()),
        on_page: OnPage {
            section: Section::Reading,
            help: "The sheet that holds the as-run.",
            instance: "Aired.",
        },
        ..USUAL
    },
];
