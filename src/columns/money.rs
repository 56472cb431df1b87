//! Sums of money as sheets show them: `$1,200`, `USD 1200`, `1.200,00 €`, `($5)` or `$-`.

use std::borrow::Cow;

use super::numbers::{Decimal, Numbers, first_unsettled, guess_note};

const SIGNS: &str = "$€£¥₹₽₩₺₪₫₴₦₱฿￥";
/// Currencies that are written with a decimal point wherever they are at home.
const WITH_POINT: &str = "USD CAD AUD NZD GBP JPY CNY RMB HKD SGD INR RS KRW MXN CHF FR ILS AED SAR \
                          THB PHP MYR TWD NGN KES EGP 円 元";
const OTHERS: &str = "EUR EURO EUROS SEK NOK DKK ISK KR PLN ZŁ CZK KČ HUF FT RON LEI BGN RSD TRY TL \
                      RUB РУБ UAH ГРН BRL ARS CLP COP IDR RP VND ZAR R";
const DASHES: [char; 4] = ['-', '−', '–', '—'];

fn is_among(names: &str, word: &str) -> bool {
    let word = word.to_uppercase();
    names.split(' ').any(|name| name == word)
}

fn is_sign(symbol: char) -> bool {
    SIGNS.contains(symbol)
}

/// `$`, `US$`, `EUR` or `kr`.
fn is_currency(word: &str) -> bool {
    let country = word.trim_end_matches(is_sign);
    if country.len() < word.len() {
        return country.len() <= 3 && country.bytes().all(|byte| byte.is_ascii_uppercase());
    }
    is_among(WITH_POINT, word) || is_among(OTHERS, word)
}

/// The currency before or after a figure, and the figure.
fn split_currency(text: &str) -> (&str, &str) {
    let is_letter = |symbol: char| symbol.is_alphabetic() || is_sign(symbol);
    let mut currency = "";
    let mut figure = text;
    let rest = text.trim_start_matches(is_letter);
    let before = &text[..text.len() - rest.len()];
    if is_currency(before) {
        // The point in `Fr. 12` ends a word, and that in `$.50` begins the figure.
        let is_word = !before.ends_with(is_sign);
        currency = before;
        figure = rest.strip_prefix('.').filter(|_| is_word).unwrap_or(rest);
    }
    let whole = figure.strip_suffix('.').unwrap_or(figure);
    let rest = whole.trim_end_matches(is_letter);
    let after = &whole[rest.len()..];
    if is_currency(after) {
        currency = after;
        figure = rest;
    }
    (currency, figure.trim())
}

/// The text inside brackets or after a minus, which both mark a loss.
fn loss_in(text: &str) -> Option<&str> {
    let bracketed = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    bracketed.or(text.strip_prefix(DASHES)).map(str::trim)
}

struct Sum<'a> {
    /// Empty if it names none.
    currency: &'a str,
    figure: Cow<'a, str>,
}

impl<'a> Sum<'a> {
    fn of(cell: &'a str) -> Self {
        let is_digit = |symbol: char| symbol.is_ascii_digit();
        if cell.starts_with(is_digit) && cell.ends_with(is_digit) {
            return Self {
                currency: "",
                figure: cell.into(),
            };
        }
        let outer_loss = loss_in(cell);
        let (currency, figure) = split_currency(outer_loss.unwrap_or(cell));
        let inner_loss = loss_in(figure).filter(|_| outer_loss.is_none());
        let sign = outer_loss.or(inner_loss).map_or("", |_| "-");
        let figure = inner_loss.unwrap_or(figure);
        let undashed = figure.trim_end_matches(DASHES);
        let figure = match undashed {
            // Accounts show nothing as a dash, and no cents as `12,-`.
            "" if cell.contains(DASHES) => "0".to_owned(),
            "" => cell.to_owned(),
            _ if undashed != figure && undashed.ends_with([',', '.']) => {
                format!("{sign}{undashed}00")
            }
            _ => format!("{sign}{figure}"),
        };
        Self {
            currency,
            figure: figure.into(),
        }
    }
}

pub(super) fn is_sum(cell: &str) -> bool {
    super::numbers::is_number(&Sum::of(cell).figure)
}

/// A note on a sum such as `1.200` among those with cents, such as `950.50`.
fn odd_one_out(sums: &[Sum]) -> Option<String> {
    let with_decimals = |count: usize| {
        let mut figures = sums.iter().map(|sum| &*sum.figure);
        figures.find(|figure| {
            let parts = figure.split_once('.');
            parts.is_some_and(|parts| parts.1.len() == count && parts.0 != "0")
        })
    };
    let (odd, usual) = with_decimals(3).zip(with_decimals(2))?;
    Some(format!(
        "the point in {odd:?} is read as that in {usual:?}; if it marks thousands, leave it out"
    ))
}

/// How the sums of one column are read.
pub(super) struct Money {
    numbers: Numbers,
    pub doubts: Vec<String>,
}

impl Money {
    pub fn new<'a>(
        declared: Option<Decimal>,
        has_semicolons: bool,
        cells: impl Iterator<Item = &'a str>,
    ) -> Self {
        let sums = Vec::from_iter(cells.filter(|cell| !cell.is_empty()).map(Sum::of));
        let figures = sums.iter().map(|sum| &*sum.figure);
        let mut currencies = sums
            .iter()
            .map(|sum| sum.currency)
            .filter(|name| !name.is_empty());
        let currency = currencies.next();
        let mut money = Self {
            numbers: Numbers::new(declared, figures.clone()),
            doubts: Vec::new(),
        };
        let other =
            currency.and_then(|first| currencies.find(|name| !name.eq_ignore_ascii_case(first)));
        if let Some((first, other)) = currency.zip(other) {
            let doubt = format!(
                "{first} and {other} are taken as one currency; if they differ, convert them"
            );
            money.doubts.push(doubt);
        }
        if declared.is_some() {
            return money;
        }
        let Some(cell) = first_unsettled(figures.clone()) else {
            money
                .doubts
                .extend(currency.and_then(|_| odd_one_out(&sums)));
            return money;
        };
        // Prices have two decimals at most, so three digits after a mark are more likely thousands.
        let has_point =
            |name: &str| ["$", "US$", "£", "¥"].contains(&name) || is_among(WITH_POINT, name);
        let is_in_hundreds = |figure: &str| figure.parse().is_ok_and(|whole: u32| whole >= 100);
        let has_hundreds = figures.clone().any(is_in_hundreds);
        let has_commas = figures.clone().any(|figure| figure.contains(','));
        let guess = match (currency, has_commas) {
            (Some(_), true) => Decimal::Point,
            (Some(name), false) if has_semicolons || !has_point(name) => Decimal::Comma,
            (Some(_), false) => Decimal::Point,
            (None, false) if has_semicolons && has_hundreds => Decimal::Comma,
            (None, false) if has_semicolons || has_hundreds => Decimal::Point,
            (None, _) => return money,
        };
        money.numbers = Numbers::guessing(guess);
        let is_plain = cell.contains(',') && !has_semicolons;
        if !is_plain {
            money.doubts.push(guess_note(cell, guess));
        }
        money
    }

    pub fn parse(&self, cell: &str) -> Result<f64, String> {
        self.numbers.parse(&Sum::of(cell).figure)
    }
}
