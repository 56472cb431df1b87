//! An error or a note as the dashboard shows it: in its words, with the settings that would answer it.

use std::cell::RefCell;

use regex::{Captures, Regex};

use super::voice::{Mention, by_flag, reword};
use super::{Setting, Use, Voice};
use crate::model::InputError;

/// What a message says to a shell's user, and what it says on the page.
const PHRASES: [(&str, &str); 13] = [
    ("there is no id \"", "no row is named \""),
    ("ids are the numbers", "rows go by the numbers"),
    (r"with a real line break, such as $'\n' in bash", r"with \n"),
    (
        "an output of solve with --breaks",
        "a log from an earlier job",
    ),
    ("the other flags about", "the other settings about"),
    ("--layout writes", "a layout is"),
    (
        "; to audit a log, give its lines as the file and the log as --order",
        "",
    ),
    ("; give the lines as the file, and the log as --order", ""),
    (
        "; send a file of this name with the flags",
        "; choose the file again",
    ),
    ("this is for an audit, and for", "this is for"),
    (
        "it is not clear what conflicts here; for a table, name a column with --by, and otherwise",
        "nothing says yet what should be apart; choose a kind of job, or name a column with --by. For a list of pairs or a matrix,",
    ),
    (
        "23:00-2:00; put ; between several",
        "23:00-2:00; put ; between several. If the breaks name their dayparts too, use --match instead",
    ),
    (
        "check the spelling, and for several in one cell give --split",
        "check the spelling. For a word that means any break, give --blank; for several in one cell, give --split",
    ),
];
/// As in `--unit length=s, min or h`.
const ALTERNATIVES: &str = r"(--unit [^=;]+=|--date-order )(\w+(?:, \w+)* or \w+)";
/// After these words comes an example, which answers nothing.
const BEFORE_EXAMPLE: &str = "; write it like ";
/// In advice, it stands for a column that the user is to name.
const ANY_COLUMN: &str = "COL";

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Remark {
    pub text: String,
    /// Where the fault is, as far as that is known.
    pub setting: String,
    pub file: String,
    pub column: String,
    /// The settings that it names, each with as much of a value as it proposes.
    pub offers: Vec<Use>,
}

fn offers_of(mention: &Mention) -> Vec<Use> {
    let offer = |name: &str, text: &str| Use {
        key: mention.setting.key.to_owned(),
        name: name.to_owned(),
        text: if text == ANY_COLUMN { "" } else { text }.to_owned(),
    };
    match (&mention.given, &mention.choices[..]) {
        (Some(given), _) => vec![offer(&given.name, &given.text)],
        (None, []) => vec![offer("", "")],
        (None, choices) => choices.iter().map(|text| offer("", text)).collect(),
    }
}

fn offers_in(text: &str) -> Vec<Use> {
    let offers = RefCell::new(Vec::new());
    let advice = text.split(BEFORE_EXAMPLE).next().unwrap_or(text);
    reword(advice, |mention| {
        let mut offers = offers.borrow_mut();
        for offer in offers_of(mention) {
            if !offers.contains(&offer) {
                offers.push(offer);
            }
        }
        Some(String::new())
    });
    offers.into_inner()
}

/// Each alternative gets the flag for itself, and so becomes an offer.
fn with_flags_repeated(text: &str) -> String {
    let Ok(alternatives) = Regex::new(ALTERNATIVES) else {
        return text.to_owned();
    };
    let repeat = |found: &Captures| {
        let names = found[2].split(" or ").flat_map(|part| part.split(", "));
        Vec::from_iter(names.map(|name| format!("{}{name}", &found[1]))).join(" or ")
    };
    alternatives.replace_all(text, repeat).into_owned()
}

fn without_shell(text: &str) -> String {
    let text = text.strip_prefix("--layout: ").unwrap_or(text);
    let replace = |text: String, (old, new): &(&str, &str)| text.replace(old, new);
    let text = PHRASES.iter().fold(with_flags_repeated(text), replace);
    text.replace(" give --", " set --")
}

/// A note on a rule begins with that, as its flag spells it. A note on a file has a dot there.
fn with_rule_in_words(note: String) -> String {
    match note.split_once(": ") {
        Some((rule, rest)) if !rule.contains('.') => format!("{}: {rest}", rule_in_words(rule)),
        _ => note,
    }
}

/// `spots.csv:3: ...` becomes `spots.csv, line 3: ...`.
fn with_line_in_words(text: String) -> String {
    let reworded = text.split_once(": ").and_then(|(place, rest)| {
        let (file, line) = place.rsplit_once(':')?;
        let is_place = !file.contains('"') && line.parse::<usize>().is_ok();
        is_place.then(|| format!("{file}, line {line}: {rest}"))
    });
    reworded.unwrap_or(text)
}

impl Remark {
    /// `note` names settings by their flags.
    pub fn of_note(note: &str) -> Self {
        let note = without_shell(note);
        Self {
            text: with_rule_in_words(with_line_in_words(Voice::Page.text(&note))),
            offers: offers_in(&note),
            ..Self::default()
        }
    }

    /// So does `error`.
    pub fn of_error(error: InputError) -> Self {
        let error = by_flag(error);
        let error = error.saying(without_shell(&error.message));
        let offers = offers_in(&error.message);
        let origin = error.origin.clone();
        let has_place = origin.file.is_some() || origin.setting.is_some();
        let worded = Voice::Page.error(error);
        let text = match has_place {
            true => with_line_in_words(worded.to_string()),
            false => worded.message,
        };
        Self {
            text: text.replace(&format!(": {ANY_COLUMN})"), ")"),
            setting: origin.setting.unwrap_or_default(),
            file: origin.file.unwrap_or_default(),
            column: origin.column.unwrap_or_default(),
            offers,
        }
    }
}

/// A rule that is spelt as a flag, such as `min-gap artist=3`, by its label.
pub(crate) fn rule_in_words(name: &str) -> String {
    let (flag, word) = name.split_once(' ').unwrap_or((name, ""));
    match (Setting::of_flag(flag), word) {
        (None, _) => name.to_owned(),
        (Some(setting), "") => setting.label.to_owned(),
        (Some(setting), word) => {
            let word = word.replacen('=', ": ", 1);
            let word = word.replace(" (each row's own)", ": each row's own");
            format!("{} ({word})", setting.label)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offered(remark: &Remark) -> Vec<String> {
        let spelt = |each: &Use| format!("{}|{}|{}", each.key, each.name, each.text);
        remark.offers.iter().map(spelt).collect()
    }

    #[test]
    fn advice_becomes_offers() {
        let cases: [(&str, &[&str]); 8] = [
            (
                "give --date-order dmy or mdy, or put the year first",
                &["date_order||dmy", "date_order||mdy"],
            ),
            (
                "give --unit my gap=s, min or h",
                &["unit|my gap|s", "unit|my gap|min", "unit|my gap|h"],
            ),
            (
                "give --decimal point or --decimal comma",
                &["decimal||point", "decimal||comma"],
            ),
            (
                r#"give --sheet with one of "A, \"B\"", "C""#,
                &[r#"sheet||A, "B""#, "sheet||C"],
            ),
            (
                "give --split 'cast=;', and if not, give --exact cast",
                &["split|cast|;", "exact||cast"],
            ),
            (
                "name it with --breaks-columns start=COL",
                &["breaks_columns|start|"],
            ),
            (r#""--by" is odd; give --duration"#, &["duration||"]),
            ("no; write it like --min-gap artist=5", &[]),
        ];
        for (note, expected) in cases {
            assert_eq!(offered(&Remark::of_note(note)), expected, "{note}");
        }
    }

    #[test]
    fn an_error_names_its_place_in_words() {
        let message =
            "make ids differ; to audit a log, give its lines as the file and the log as --order";
        let remark = Remark::of_error(InputError::at_line("a.csv", 3, message).in_column("id"));
        assert_eq!(remark.text, "a.csv, line 3: make ids differ");
        assert_eq!([remark.file, remark.column], ["a.csv", "id"]);
        let remark = Remark::of_error(InputError::new("durations", "give each a duration"));
        assert_eq!(remark.text, "Length: give “Length”");
        assert_eq!(remark.setting, "duration");
    }

    #[test]
    fn rules_go_by_their_labels() {
        let names = ["min-gap artist=3", "fewest-moves", "break length"];
        let expected = ["Least gap (artist: 3)", "Fewest moves", "break length"];
        assert_eq!(names.map(rule_in_words), expected);
    }
}
