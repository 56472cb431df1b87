//! Numbers as people write them: with a decimal point or comma, and marks between thousands.

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

/// Reads `text` with the given decimal mark. Any other mark must separate groups of three digits.
fn with_mark(text: &str, decimal: Decimal) -> Option<f64> {
    // Most cells are plainly whole numbers, or words other than "inf" and "nan".
    let is_word = |first: u8| first.is_ascii_alphabetic() && !b"iInN".contains(&first);
    if text.bytes().next().is_none_or(is_word) {
        return None;
    } else if let Ok(whole) = text.parse::<u32>() {
        return Some(whole.into());
    }
    let (mark, other) = if decimal == Decimal::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    if !text.contains(other)
        && let Ok(number) = text.parse()
    {
        return Some(number);
    }
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let groups: Vec<&str> = whole
        .split([other, ' ', '\u{a0}', '\u{202f}', '\''])
        .collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let in_threes = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    (groups.len() == 1 || in_threes)
        .then(|| format!("{}.{fraction}", groups.concat()).parse().ok())
        .flatten()
}

pub(crate) fn is_number(text: &str) -> bool {
    with_mark(text, Decimal::Point)
        .or_else(|| with_mark(text, Decimal::Comma))
        .is_some()
}

pub(crate) fn is_decimal_comma(text: &str) -> bool {
    with_mark(text, Decimal::Comma).is_some()
}

/// The first cell such as `1.200`, which reads in two ways, if no other shows the decimal mark.
pub(crate) fn first_unsettled<'a>(cells: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut first = None;
    for cell in cells.filter(|cell| cell.contains(['.', ','])) {
        match [Decimal::Point, Decimal::Comma].map(|mark| with_mark(cell, mark)) {
            [Some(_), None] | [None, Some(_)] => return None,
            [Some(a), Some(b)] if a != b => first = first.or(Some(cell)),
            _ => {}
        }
    }
    first
}

/// A note on how a cell that `first_unsettled` gave is read.
pub(crate) fn guess_note(cell: &str, decimal: Decimal) -> String {
    let (other, name) = match decimal {
        Decimal::Point => (Decimal::Comma, "comma"),
        Decimal::Comma => (Decimal::Point, "point"),
    };
    let [taken, possible] = [decimal, other].map(|mark| with_mark(cell, mark).unwrap_or_default());
    format!("{cell:?} is read as {taken}; if it is {possible}, give --decimal {name}")
}

/// Whether a cell may be a number that only reads with a decimal comma, as `1,5` and `1.200.000`.
fn may_need_comma(cell: &str) -> bool {
    let has_two_points = || cell.len() >= "1.200.000".len() && cell.matches('.').count() > 1;
    cell.as_bytes().contains(&b',') || has_two_points()
}

/// The decimal mark of one file.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Numbers {
    /// `None` if the file does not settle it.
    decimal: Option<Decimal>,
    declared: bool,
    has_commas: bool,
}

impl Numbers {
    /// Takes the mark from the flag, or else from the cells that can be read only one way.
    pub fn new<'a>(
        declared: Option<Decimal>,
        cells: impl Iterator<Item = &'a str> + Clone,
    ) -> Self {
        let has_commas = declared.is_none()
            && cells
                .clone()
                .any(|cell| may_need_comma(cell) && is_number(cell));
        let needs = |mark, other| {
            cells
                .clone()
                .any(|cell| with_mark(cell, other).is_none() && with_mark(cell, mark).is_some())
        };
        let decimal = if has_commas {
            let needs_point = needs(Decimal::Point, Decimal::Comma);
            let needs_comma = needs(Decimal::Comma, Decimal::Point);
            match (needs_point, needs_comma) {
                (true, false) => Some(Decimal::Point),
                (false, true) => Some(Decimal::Comma),
                _ => None,
            }
        } else {
            declared.or(Some(Decimal::Point))
        };
        Self {
            decimal,
            declared: declared.is_some(),
            has_commas,
        }
    }

    /// With a mark that was guessed from more than the cells.
    pub(super) fn guessing(decimal: Decimal) -> Self {
        Self {
            decimal: Some(decimal),
            declared: false,
            has_commas: false,
        }
    }

    pub fn parse(self, text: &str) -> Result<f64, String> {
        let readings = match self.decimal {
            Some(decimal) => [with_mark(text, decimal); 2],
            None => [
                with_mark(text, Decimal::Point),
                with_mark(text, Decimal::Comma),
            ],
        };
        match readings {
            [Some(a), Some(b)] if self.has_commas && a.is_finite() && a != b => Err(format!(
                "{text:?} could be {a} or {b}; give --decimal point or --decimal comma"
            )),
            [Some(number), _] | [_, Some(number)] => Ok(number),
            [None, None] if self.declared && is_number(text) => Err(format!(
                "{text:?} does not have the decimal mark that --decimal names"
            )),
            [None, None] => Err(format!("{text:?} is not a number; correct it")),
        }
    }
}
