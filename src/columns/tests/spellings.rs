//! Any value, spelt in any way that people do, is read back; and any other text is read or refused.

use proptest::prelude::*;
use proptest::sample::select;

use super::{reader, seeded};
use crate::columns::money::Money;
use crate::columns::time::{self, Amount, Notation};
use crate::columns::weekly::{dayparts, weekdays};
use crate::columns::{DateOrder, FrameRate};
use crate::model::clock::EPOCH;

const DAYS: [&str; 7] = [
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
    "Sunday",
];
/// With the order that each needs to be told.
const DATE_FORMS: [(&str, Option<DateOrder>); 13] = [
    ("%Y-%m-%d", None),
    ("%Y/%m/%d", None),
    ("%Y%m%d", None),
    ("%-m/%-d/%Y", Some(DateOrder::Mdy)),
    ("%a %m/%d/%y", Some(DateOrder::Mdy)),
    ("%d.%m.%Y", Some(DateOrder::Dmy)),
    ("%d.%m.%y", Some(DateOrder::Dmy)),
    ("%-d %B %Y", None),
    ("%A, %B %-d, %Y", None),
    ("%b. %-dth %Y", None),
    ("%d-%b-%y", None),
    ("%d%^b%Y", None),
    ("%Y-%b-%d 00:00:00", None),
];
const TIME_FORMS: [&str; 7] = [
    "%-H:%M",
    "%H:%M:00",
    "%-I:%M %p",
    "%-I%M%P",
    "%-I.%M%P",
    "%-Hh%M",
    "%H.%M Uhr",
];
const MONEY_FORMS: [&str; 8] = ["#", "$#", "# €", "#€", "USD #", "# kr.", "Fr. #", "R$ #"];
/// Pieces of all the spellings, to be put together at random.
const PIECES: [&str; 48] = [
    "0",
    "1",
    "6",
    "12",
    "13",
    "30",
    "59",
    "00",
    "200",
    "2026",
    "999999999",
    "1772432100000",
    ":",
    ";",
    ".",
    ",",
    "-",
    "–",
    "/",
    " ",
    "\u{a0}",
    "'",
    "\"",
    "(",
    ")",
    "+",
    "a",
    "pm",
    "h",
    "n",
    "T",
    "Z",
    " days ",
    "noon",
    "Mon",
    "Su",
    "Th",
    "M",
    "F",
    "Mar",
    "März",
    "th",
    " to ",
    "$",
    "€",
    "USD",
    "é",
    "İ",
];

fn time_text(minutes: i32, form: &str) -> String {
    let time = jiff::civil::time((minutes / 60) as i8, (minutes % 60) as i8, 0, 0);
    time.strftime(form).to_string()
}

fn grouped(whole: u32, mark: &str) -> String {
    match whole / 1000 {
        0 => whole.to_string(),
        thousands => format!("{}{mark}{:03}", grouped(thousands, mark), whole % 1000),
    }
}

fn sum(cell: &str, has_semicolons: bool) -> Result<f64, String> {
    Money::new(None, has_semicolons, [cell].into_iter()).parse(cell)
}

#[test]
fn money_reads_as_accounts_write_it() {
    let sums = [
        ("$-", 0.0),
        ("-   €", 0.0),
        ("$1,200", 1200.0),
        ("$1.250", 1.25),
        ("1.200 €", 1200.0),
        ("0.875 €", 0.875),
        ("1.200,- €", 1200.0),
        ("($5.50)", -5.5),
        ("$-5", -5.0),
        ("$.50", 0.5),
        ("1e3", 1000.0),
    ];
    for (text, value) in sums {
        assert_eq!(sum(text, false), Ok(value), "{text}");
    }
    for text in ["$", "12 GRP", "1.2M", "5-", "1,200", "1.2.3 €"] {
        assert!(sum(text, false).is_err(), "{text}");
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn weekdays_read_back(days in 1..128u8, letters in 2..7usize, joint in select(&[",", ", ", " ", "/", ";"][..])) {
        let is_in = |day: &usize| days >> day & 1 == 1;
        let marks = |own: &str, other: char| {
            String::from_iter(own.chars().zip(0..).map(|(mark, day)| if is_in(&day) { mark } else { other }))
        };
        let names = Vec::from_iter((0..7).filter(is_in).map(|day| &DAYS[day][..letters]));
        for text in [names.join(joint), marks("MTWTFSS", '-'), marks("1111111", '0'), marks("YYYYYYY", 'N')] {
            prop_assert_eq!(weekdays(&text), Ok(days), "{}", text);
        }
    }

    #[test]
    fn runs_of_weekdays_read_back(first in 0..7usize, more in 1..7usize, dash in select(&["-", " - ", " to "][..])) {
        let text = [first, first + more].map(|day| &DAYS[day % 7][..3]).join(dash);
        let days: u8 = (first..=first + more).map(|day| 1 << (day % 7)).sum();
        prop_assert_eq!(weekdays(&text), Ok(days), "{}", text);
    }

    #[test]
    fn times_and_dayparts_read_back(from in 0..1440, to in 0..1440, form in select(&TIME_FORMS[..])) {
        let texts = [from, to].map(|minutes| time_text(minutes, form));
        let time = reader(None).moment(&texts[0]).map(|moment| moment.time);
        prop_assert_eq!(time, Ok(Some(i64::from(from) * 60_000)), "{}", texts[0]);
        let [from, to] = [from, to].map(|minutes| std::time::Duration::from_secs(60 * minutes as u64));
        prop_assert_eq!(dayparts(&texts.join(" - ")), Ok(vec![(from, to)]), "{:?}", texts);
    }

    #[test]
    fn dates_read_back(day in 0..36_500i32, (form, date_order) in select(&DATE_FORMS[..])) {
        let text = (EPOCH + jiff::Span::new().days(day)).strftime(form).to_string();
        let notation = Notation { date_order, frame_rate: None };
        prop_assert_eq!(time::date(&text, notation), Ok(day), "{}", text);
        // Untold, it is right or refused, and never the other way round.
        let untold = time::date(&text, Notation::default());
        prop_assert!(untold.as_ref().map_or_else(|reason| reason.contains("--date-order"), |&own| own == day));
    }

    #[test]
    fn timecodes_read_back(frames in 0..2_000_000u64, rate in select(&[24u64, 25, 30, 50, 60][..])) {
        let seconds = frames / rate;
        let text = format!("{:02}:{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60, frames % rate);
        let notation = Notation { date_order: None, frame_rate: FrameRate::parse(&rate.to_string()).ok() };
        let length = time::amount(&text, notation, |_| Err(String::new())).and_then(Amount::length);
        prop_assert_eq!(length, Ok(std::time::Duration::from_millis(frames * 1000 / rate)));
    }

    #[test]
    fn money_reads_back(
        whole in prop_oneof![0..2000u32, 0..2_000_000_000u32],
        cents in 0..100u32,
        (between, decimal) in select(&[(",", '.'), (".", ','), ("\u{202f}", ','), ("'", '.'), ("", ',')][..]),
        form in select(&MONEY_FORMS[..]),
        has_semicolons: bool,
    ) {
        let text = form.replace('#', &format!("{}{decimal}{cents:02}", grouped(whole, between)));
        let value: f64 = format!("{whole}.{cents:02}").parse().unwrap();
        prop_assert_eq!(sum(&text, has_semicolons), Ok(value), "{}", text);
        let text = format!("{} €", grouped(whole, between));
        prop_assert_eq!(sum(&text, has_semicolons), Ok(f64::from(whole)), "{}", text);
    }

    #[test]
    fn any_mixture_is_read_or_refused_with_a_reason(pieces in prop::collection::vec(select(&PIECES[..]), 0..10)) {
        let text = pieces.concat();
        let mut reader = reader(None);
        reader.notation.frame_rate = FrameRate::parse("29.97").ok();
        let reasons = [
            weekdays(&text).err(),
            dayparts(&text).err(),
            sum(&text, true).err(),
            reader.date(&text).err(),
            reader.end(&text).err(),
            reader.amount(&text, Default::default()).and_then(Amount::length).err(),
        ];
        for reason in reasons.into_iter().flatten() {
            prop_assert!(!reason.is_empty());
        }
    }
}
