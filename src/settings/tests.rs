//! The table is whole, and all that is made from it is in step.

use std::path::Path;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::setting::Shape;
use super::table;
use super::*;
use crate::formats::Files;
use crate::model::InputError;

fn stated(rules: &str, flags: &str) -> Result<Statement> {
    let files = Files::default().with(Arc::new(vec![("in/r".to_owned(), rules.into())]));
    let words = flags.split_whitespace().chain(["--rules=in/r", "t.csv"]);
    Flags::from_words(words)?.statement(files, Voice::Flags)
}

#[track_caller]
fn words(rules: &str, flags: &str) -> String {
    Vec::from_iter(stated(rules, flags).unwrap().stated.words()).join(" ")
}

#[track_caller]
fn refusal(rules: &str) -> String {
    stated(rules, "").unwrap_err().to_string()
}

#[test]
fn the_files_that_are_made_from_the_table_are_not_stale() {
    let made = [
        ("docs/rules.schema.json", format!("{:#}\n", schema())),
        (
            "clients/python/src/deconflict/_settings.py",
            python::module(),
        ),
    ];
    for (name, text) in made {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
        if std::env::var_os("RECORD").is_some() {
            std::fs::write(&path, &text).unwrap();
        }
        let held = std::fs::read_to_string(path).unwrap_or_default();
        assert!(
            held == text,
            "{name} is stale; run: RECORD=1 cargo test --lib settings"
        );
    }
}

/// A setting, after all that it requires.
fn with_company(setting: &'static Setting) -> Vec<&'static Setting> {
    let required = setting
        .requires
        .iter()
        .map(|key| Setting::named(key).unwrap());
    let mut all = Vec::from_iter(required.flat_map(with_company));
    all.sort_by_key(|each| each.key);
    all.dedup_by_key(|each| each.key);
    all.push(setting);
    all
}

#[test]
fn every_example_reads_alike_as_a_key_and_as_a_flag_and_is_written_back() {
    for setting in table::all() {
        let all = with_company(setting);
        let entries = all
            .iter()
            .map(|each| format!("{:?}: {}", each.key, each.example));
        let object = format!("{{{}}}", Vec::from_iter(entries).join(", "));
        let flags = Vec::from_iter(all.iter().map(|each| each.example_flag())).join(" ");
        let expected = words("", &flags);
        assert_eq!(words(&object, "").replace("in/", ""), expected);
        assert!(expected.contains(&format!("--{}", setting.flag())));
        for name in ["r.toml", "r.json"] {
            let saved = stated("", &flags)
                .unwrap()
                .stated
                .to_rules_file(Path::new(name));
            assert_eq!(words(&saved.unwrap(), "").replace("in/", ""), expected);
        }
        assert!(!setting.label.is_empty() && !setting.help.is_empty());
        assert_eq!(
            setting.form.is_empty(),
            matches!(setting.shape, Shape::Switch)
        );
    }
}

#[test]
fn keys_in_another_order_make_the_same_problem() {
    let expected = "--by=a=1 --by=b=2 --at-most=a=2/5 --at-most=a=3/3h --seed=4";
    assert_eq!(
        words(
            r#"{"seed": 4.0, "by": {"b": 2, "a": 1}, "at_most": {"a": [[2, 5], "3/3h"]}}"#,
            ""
        ),
        expected
    );
    assert_eq!(
        words(
            "at_most.a = ['2/5', [3, '3h']]\nby = {a = 1, b = 2}\nseed = 4",
            ""
        ),
        expected
    );
}

#[test]
fn flags_add_to_the_files_rules_and_replace_its_single_values() {
    let rules = "by = {a = 1, b = 2}\nmin_gap = {a = [3, '5m']}\nat_most = {a = ['2/5', '3/9']}\nseed = 1\nbreaks = 'b.csv'";
    assert_eq!(
        words(
            rules,
            "--by=B=7 --by=c --min-gap=a=2 --at-most=a=1/5 --seed=2"
        ),
        "--by=a=1 --by=B=7 --by=c --min-gap=a=5m --min-gap=a=2 --at-most=a=3/9 --at-most=a=1/5 --breaks=in/b.csv --seed=2"
    );
    assert_eq!(
        words("break_column = 'pod'", "--breaks=b.csv"),
        "--breaks=b.csv --break-column=pod"
    );
}

#[test]
fn two_values_are_a_pair_or_two_rules_by_their_spelling() {
    let rules = |text: &str| words(&format!("not_next = {{ t = {text} }}"), "");
    assert_eq!(rules("['a', 'b']"), "--not-next=t=a:b");
    assert_eq!(rules("['a:b', 'b:c']"), "--not-next=t=a:b --not-next=t=b:c");
    assert_eq!(rules("[['6:00', '7:00']]"), r"--not-next=t=6\:00:7\:00");
    let statement = stated("", r"--not-next=t=6\:00:x=y").unwrap();
    assert_eq!(
        statement.settings.asked.on_columns[0].terms().values,
        ["6:00", "x=y"]
    );
}

#[test]
fn a_fault_in_the_file_is_named() {
    for (rules, expected) in [
        (
            "mingap = {a = 2}",
            r#"in/r: there is no setting "mingap"; the nearest is "min_gap""#,
        ),
        (r#"{"timeLimit": 2}"#, r#"the nearest is "time_limit""#),
        ("id = 'a'\nby = ", "in/r:2: this is not valid TOML"),
        ("{\n\"id\": }", "in/r:2: this is not valid JSON"),
        (
            r#"{"id": "a", "id": "b"}"#,
            r#"the key "id" is given twice"#,
        ),
        (
            r#"{"by": {"a": 1, "a": 2}}"#,
            r#"the key "a" is given twice"#,
        ),
        (
            "min_gap = 3",
            r#"in/r: min_gap: 3 does not say what it is for; write it like min_gap = { artist = 5 }"#,
        ),
        (
            "min_gap = {a = 0}",
            r#"in/r: min_gap: for "a", a gap is a whole number from 1"#,
        ),
        ("cyclic = 'yes'", "neither true nor false"),
        ("id = true", "it takes a value"),
        ("id = ['a', 'b']", "is not a value of this setting"),
        ("by = {a = nan}", "give a finite number"),
        ("objective = 'near'", "use one of distance, adjacent"),
        ("output = 'x'", "all stand at the top level"),
        (
            "extract = {p = ['dc:creator', '(.)']}",
            r#"cannot read "dc:creator""#,
        ),
        ("pool = {p = ['a+b', 'c']}", r#"cannot read "a+b""#),
        ("fewest_moves = true", "without start"),
        (
            "pairs = [['a', 'b'], ['a']]",
            "in/r#pairs:3: a pair is two ids",
        ),
    ] {
        assert!(
            refusal(rules).contains(expected),
            "{rules}: {}",
            refusal(rules)
        );
    }
}

#[test]
fn each_way_in_hears_its_own_words_and_users_text_stays() {
    let message = r#""--by" is odd; give --unit my length=min, or --duration or --literal"#;
    let error = InputError::of_setting("min_gap", message);
    let said = |voice: Voice| voice.error(error.clone()).to_string();
    assert_eq!(said(Voice::Flags), format!("--min-gap: {message}"));
    assert_eq!(
        said(Voice::Python),
        r#"min_gap=: "--by" is odd; give unit={"my length": "min"}, or duration= or literal=True"#
    );
    assert_eq!(
        said(Voice::Call),
        r#"rules.min_gap: "--by" is odd; give rules.unit = {"my length": "min"}, or rules.duration or rules.literal = true"#
    );
    assert_eq!(
        said(Voice::Page),
        r#"Least gap: "--by" is odd; give “Unit” (my length: min), or “Length” or “Read literally”"#
    );
    assert_eq!(reword(message, |_| None), r#""--by" is odd"#);
    assert_eq!(
        Voice::Python.text("give --split 'cast=;', or not"),
        r#"give split={"cast": ";"}, or not"#
    );
    let twice = InputError::at_line("history", 3, r#"the id "on line 9" is also on line 1"#);
    assert_eq!(
        Voice::Call.error(twice).to_string(),
        r#"rules.history[2]: the id "on line 9" is also in rules.history[0]"#
    );
}

#[test]
fn the_advice_on_every_setting_names_no_flag_in_another_voice() {
    for setting in table::all() {
        for voice in [Voice::Call, Voice::Python, Voice::Page, Voice::Library] {
            let said = voice.error(setting.refusal("no")).to_string() + &voice.text(setting.help);
            assert!(!said.contains("--"), "{said}");
        }
    }
}

#[test]
fn the_page_has_a_label_help_and_an_example_for_every_setting() {
    let mut labels = std::collections::HashSet::new();
    for setting in table::all() {
        let usual = (setting.label, setting.on_page);
        for (label, on_page) in [usual].into_iter().chain(setting.own_on_page) {
            assert!(labels.insert(label), "{label}");
            for text in [on_page.help, on_page.instance] {
                assert!(!text.is_empty() && !text.contains("--"), "{label}");
            }
        }
    }
}

/// Values of every shape, right for some setting and wrong for most.
const VALUES: [&str; 16] = [
    "true",
    "0",
    "-1",
    "2.5",
    "1e99",
    "\"\"",
    "\"a\"",
    "\"@a\"",
    "\"6:00\"",
    "\"a=b,c\"",
    "\"-x\"",
    "[]",
    "[2, 5]",
    "[\"a\", \"é\"]",
    "{\"a\": \"2/3h\"}",
    "{\"a=\": [[1, 2], 3]}",
];

/// Without the file's folder, and with `--match=a` spelt out as `--match=a=a`.
fn plain_words(rules: &str) -> Vec<String> {
    let plain = |word: String| match word.split_once('=') {
        Some(("--match" | "--avoid", column)) if !column.contains('=') => {
            format!("{word}={column}")
        }
        _ => word.replace("in/", ""),
    };
    let mut words = Vec::from_iter(stated(rules, "").unwrap().stated.words().map(plain));
    // An object's keys have no sequence.
    words.sort();
    words
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_rules_file_is_refused_with_a_reason_or_is_saved_as_itself(
        entries in prop::collection::vec((any::<Index>(), prop::option::of(select(&VALUES[..]))), 0..4),
        is_toml: bool,
        damage in prop::option::weighted(0.3, (any::<Index>(), "[\\[\\]{}\"'=.,#\\\\\né]{1,2}")),
    ) {
        let all = Vec::from_iter(table::all());
        let lines = entries.iter().map(|(setting, value)| {
            let setting = setting.get(&all);
            let value = value.unwrap_or(setting.example);
            match is_toml {
                true => format!("{} = {}", setting.key, value.replace("\": ", "\" = ")),
                false => format!("{:?}: {value}", setting.key),
            }
        });
        let lines = Vec::from_iter(lines);
        let mut text = if is_toml { lines.join("\n") } else { format!("{{{}}}", lines.join(",\n")) };
        if let Some((at, piece)) = &damage {
            text.insert_str(text.floor_char_boundary(at.index(text.len() + 1)), piece);
        }
        match stated(&text, "") {
            Err(error) => prop_assert!(!error.field.is_empty() && !error.message.is_empty()),
            Ok(statement) => {
                for name in ["r.toml", "r.json"] {
                    let saved = statement.stated.to_rules_file(Path::new(name)).unwrap();
                    let [again, first] = [&saved, &text].map(|rules| plain_words(rules));
                    // Damage may leave another spelling of a value, such as 00 for 0.
                    prop_assert!(damage.is_some() || again == first, "{} became {}", text, saved);
                    let twice = stated(&saved, "").unwrap().stated.to_rules_file(Path::new(name)).unwrap();
                    prop_assert_eq!(plain_words(&twice), again);
                }
            }
        }
    }
}
