//! The library's way in for tables and rules.

use std::collections::HashMap;
use std::process::Command;

use deconflict::tables::{Error, Rules, Table, evaluate, solve};
use serde::{Deserialize, Serialize};

const BOOK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/book");

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Track {
    artist: char,
    seconds: u32,
}

fn tracks(artists: &str) -> Table {
    let track = |(artist, seconds)| Track { artist, seconds };
    Table::from_rows(artists.chars().zip(10..).map(track)).unwrap()
}

fn rules(text: &str) -> Rules {
    text.parse().unwrap()
}

fn refusal(table: &Table, rules: &Rules) -> String {
    solve(table, rules, &()).unwrap_err().to_string()
}

#[test]
fn rows_come_back_in_their_type_under_rules_in_toml_or_json() {
    for text in ["min_gap.artist = 2", r#"{"min_gap": {"artist": 2}}"#] {
        let ordered = solve(&tracks("AAB"), &rules(text), &()).unwrap();
        let middle = Track {
            artist: 'B',
            seconds: 12,
        };
        assert_eq!(ordered.rows::<Track>().unwrap()[1], middle);
        assert!(ordered.rows::<u32>().is_err());
        let audit = evaluate(&tracks("AAB"), &rules(text)).unwrap();
        assert_eq!(audit.explanation.violations, 1);
    }
}

#[test]
fn the_order_book_is_read_from_its_files_and_written_as_a_log() {
    let lines = Table::read(format!("{BOOK}/lines.csv")).unwrap();
    let rules = Rules::read(format!("{BOOK}/rules.toml")).unwrap();
    let log = solve(&lines, &rules, &StopAtOnce).unwrap();
    let solution = &log.solution;
    assert!(solution.explanation.rules_met());
    let text = String::from_utf8(log.to_bytes("log.csv").unwrap()).unwrap();
    assert!(text.lines().next().unwrap().ends_with("break,start,reason"));
    let spots = log.rows::<HashMap<String, String>>().unwrap();
    let copies = solution.order.len() + solution.timetable.unplaced.len();
    assert_eq!([spots.len(), text.lines().count() - 1], [copies; 2]);
    assert!(log.report().unwrap().contains("<title>lines.csv</title>"));
    assert!(log.to_bytes("log.xlsx").unwrap().starts_with(b"PK"));
    assert!(log.to_bytes("log.pdf").is_err());
}

struct StopAtOnce;

impl deconflict::search::Observer for StopAtOnce {
    fn should_stop(&self) -> bool {
        true
    }
}

#[test]
fn rules_from_text_are_given_their_tables_and_open_no_file() {
    let breaks = Table::from_bytes("any", "start,length\n6:00,21\n");
    let asked = rules("duration = 'seconds'\nbreaks = 'breaks.csv'");
    let given = asked.clone().with_table("breaks.csv", breaks.clone());
    let log = solve(&tracks("ABC"), &given, &()).unwrap();
    assert_eq!(log.solution.timetable.unplaced[0].row, 2);
    assert_eq!(log.rows::<Track>().unwrap().len(), 3);

    let on_disk = rules(&format!(
        "duration = 'seconds'\nbreaks = '{BOOK}/breaks.csv'"
    ));
    assert!(refusal(&tracks("A"), &on_disk).ends_with("pass it to Rules::with_table"));
    let idle = given.with_table("more.csv", breaks);
    assert!(refusal(&tracks("A"), &idle).starts_with("more.csv: is named by no rule"));
}

#[test]
fn a_strict_caller_gets_an_error_that_holds_the_best_order() {
    let strict = rules("min_gap.artist = 2\nstrict = true");
    let Err(Error::RulesNotMet { best, .. }) = solve(&tracks("AAAB"), &strict, &()) else {
        panic!("the gap cannot be met");
    };
    assert_eq!(best.unwrap().solution.explanation.violations, 1);
    let audit = evaluate(&tracks("AAB"), &strict);
    assert!(matches!(audit, Err(Error::RulesNotMet { best: None, .. })));
}

#[test]
fn errors_name_keys_and_lines_and_no_flag() {
    let misspelt = "mingap.artist = 2".parse::<Rules>().unwrap_err();
    assert!(misspelt.message.ends_with(r#"the nearest is "min_gap""#));
    let untimed = refusal(&tracks("AAB"), &rules("min_gap.artist = '5m'"));
    assert!(untimed.starts_with("min_gap: ") && untimed.ends_with("give duration"));
    let twice = refusal(&tracks("ABA"), &rules("id = 'artist'\nby = 'seconds'"));
    assert!(twice.starts_with("rows:3: "), "{twice}");
    assert_eq!(Table::from_rows([1, 2]).unwrap_err().field, "rows:1");
}

#[test]
fn the_feature_brings_in_no_network_and_no_store() {
    let tree = Command::new(env!("CARGO"))
        .args("tree --offline --edges normal --prefix none --package deconflict".split(' '))
        .args(["--no-default-features", "--features=tables"])
        .output()
        .unwrap();
    let crates = String::from_utf8(tree.stdout).unwrap();
    let has = |name| crates.lines().any(|line| line.starts_with(name));
    assert!(
        has("calamine "),
        "{}",
        String::from_utf8_lossy(&tree.stderr)
    );
    for name in ["tokio", "tonic", "prost", "hyper", "async-nats", "redb"] {
        assert!(!has(name), "{name}");
    }
}
