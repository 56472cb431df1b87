mod spellings;

use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::numbers::Numbers;
use super::time::{self, Moment, Notation, Unit};
use super::{Reader, Seconds};
use crate::model::clock::{length_text, time_text};

fn reader(unit: Option<Unit>) -> Reader<'static> {
    Reader {
        column: "length",
        numbers: Numbers::new(None, [].into_iter()),
        unit,
        notation: Notation::default(),
        has_zone: false,
        has_epoch_dates: false,
    }
}

fn moment(text: &str) -> Result<Moment, String> {
    time::moment(text, Notation::default())
}

fn length(text: &str) -> Result<u128, String> {
    Ok(reader(None)
        .amount(text, Seconds::Shown)?
        .length()?
        .as_millis())
}

#[test]
fn lengths_read_in_every_spelling() {
    for text in [
        "215",
        "3:35",
        "03:35",
        "0:03:35",
        "3m35s",
        "3 min 35 sec",
        "PT3M35S",
        "pt215s",
        ":215",
        " 215.0 ",
        "0 days 00:03:35",
        "3'35\"",
        "215''",
    ] {
        assert_eq!(length(text), Ok(215_000), "{text}");
    }
    let others = [
        ("215.5", 215_500),
        ("3:35,5", 215_500),
        (":30", 30_000),
        (":60", 60_000),
        ("5:00", 300_000),
        ("75:30", 4_530_000),
    ];
    let with_units = [
        ("15 min", 900_000),
        ("1.5h", 5_400_000),
        ("250ms", 250),
        ("1h30", 5_400_000),
        ("1 day, 1:00:00.500000", 90_000_500),
        ("P1DT1H", 90_000_000),
        ("0.0004", 0),
    ];
    for (text, milliseconds) in others.into_iter().chain(with_units) {
        assert_eq!(length(text), Ok(milliseconds), "{text}");
    }
    assert_eq!(
        reader(Unit::named("ms"))
            .amount("343719", Seconds::Shown)
            .and_then(|amount| amount.length()),
        Ok(Duration::from_millis(343_719))
    );
}

#[test]
fn a_length_that_could_mean_two_things_or_nothing_is_refused() {
    for text in [
        "3:75",
        "3:5",
        "-3",
        "-3:35",
        "0:00:30:00",
        "1,500s",
        "P1M",
        "35s3m",
        "3m35",
        "soon",
        "nan",
        "inf",
        "1e300",
        "3:",
        ":",
    ] {
        assert!(length(text).is_err(), "{text}");
    }
}

#[test]
fn a_workbook_cell_without_seconds_needs_its_unit() {
    let read = |unit| {
        reader(unit)
            .amount("03:30:00", Seconds::Hidden)
            .and_then(|amount| amount.length())
    };
    assert!(read(None).unwrap_err().contains("--unit length=min"));
    assert_eq!(
        [Unit::MINUTE, Unit::HOUR].map(|unit| read(Some(unit)).unwrap().as_secs()),
        [210, 12_600]
    );
}

#[test]
fn times_read_in_every_spelling() {
    let times = [
        ("6:00", 21_600),
        ("06:00:30", 21_630),
        ("6:00 PM", 64_800),
        ("6pm", 64_800),
        ("12:15 a.m.", 900),
        ("12:00 PM", 43_200),
        ("25:30:00", 91_800),
        ("6a", 21_600),
        ("6h00", 21_600),
        ("Noon", 43_200),
        ("12 midnight", 0),
    ];
    for (text, seconds) in times {
        assert_eq!(
            moment(text),
            Ok(Moment::at(Duration::from_secs(seconds))),
            "{text}"
        );
    }
    let dated = |offset| {
        Ok(Moment {
            day: Some(20_513),
            time: Some(21_600_000),
            offset,
        })
    };
    assert_eq!(moment("2026-03-01T06:00"), dated(None));
    for text in [
        "March 1, 2026 at 6 AM",
        "Sun 3/1/2026 6a",
        "1. März 2026 6.00 Uhr",
        "01MAR2026:06:00:00",
    ] {
        assert_eq!(moment(text), dated(None), "{text}");
    }
    for (text, day) in [
        ("4/27/2025", 20_205),
        ("13.03.2026", 20_525),
        ("2026/03/02", 20_514),
    ] {
        assert_eq!(time::date(text, Notation::default()), Ok(day), "{text}");
    }
    assert_eq!(moment("Sun, 01 Mar 2026 06:00:00 GMT"), dated(Some(0)));
    assert_eq!(moment("2026-03-01 06:00:00Z"), dated(Some(0)));
    assert_eq!(
        moment("2026-03-01T06:00:00.000-05:00"),
        dated(Some(-18_000_000))
    );
    for text in [
        "6",
        "6:60",
        "13:00 PM",
        "0:30 AM",
        "2026-02-30 06:00",
        "03/01/2026 6:00",
        "soon",
        "2026-03-01 midnight",
        "Tue 2 Mar 2026",
        "Mar 2 18:00",
        "30 Feb 2026",
        "",
    ] {
        assert!(moment(text).is_err(), "{text}");
    }
}

fn seeded() -> ProptestConfig {
    ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn what_is_written_reads_back(time in 0..4_000_000_000i64, day in -20_000..80_000i32) {
        prop_assert_eq!(length(&length_text(time)), Ok(time as u128));
        prop_assert_eq!(length(&time_text(time, None)), Ok(time as u128));
        prop_assert_eq!(moment(&time_text(time, None)).map(|moment| moment.time), Ok(Some(time)));
        let dated = moment(&time_text(time, Some(day))).unwrap();
        let days = i64::from(dated.day.unwrap() - day);
        prop_assert_eq!(days * 86_400_000 + dated.time.unwrap(), time);
    }

    #[test]
    fn any_text_is_read_or_refused_with_a_reason(
        text in prop_oneof![
            "\\PC{0,24}",
            "[0-9:.,TPZhmsdap +é-]{0,26}",
            "2026-03-01[T ][0-9:Z+é-]{0,16}",
        ],
    ) {
        let reasons = [
            length(&text).err(),
            moment(&text).err(),
            reader(None).moment(&text).err(),
        ];
        for reason in reasons.into_iter().flatten() {
            prop_assert!(!reason.is_empty());
        }
    }
}
