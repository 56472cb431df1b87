//! What is asked about a table's columns, and how the command line spells it.

use regex::Regex;

use super::numbers::Decimal;
use super::time::{self, Amount, Moment, Unit};
use crate::model::{Rule, Span};

#[derive(Debug, Clone)]
pub(crate) enum GapAsked {
    All(Span),
    /// Each row's own, in this column.
    Own(String),
    Widest,
}

#[derive(Debug, Clone)]
pub(crate) enum CapAsked {
    All(u32, Span),
    Own(String),
}

/// A column that is made from others.
#[derive(Debug, Clone)]
pub(crate) struct Derived {
    pub name: String,
    pub sources: Vec<String>,
    pub recipe: Recipe,
}

#[derive(Debug, Clone)]
pub(crate) enum Recipe {
    Pool,
    Join,
    Extract(Regex),
}

#[derive(Debug, Clone, Default, clap::Args)]
pub(crate) struct Asked {
    /// Rows that share a value in this column conflict [default penalty: 1]
    #[arg(long, value_name = "COL[=PENALTY]", value_parser = penalty, help_heading = "Columns")]
    pub by: Vec<(String, f64)>,
    /// The rows of each value in this column are a list of their own, ordered apart
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Columns")]
    pub each: Option<String>,
    /// Cells of this column hold several values, separated by SEP
    #[arg(long, value_name = "COL=SEP", value_parser = column_and_text, help_heading = "Columns")]
    pub split: Vec<(String, String)>,
    /// A value that, like an empty cell, conflicts with nothing
    #[arg(long, value_name = "COL=VALUE", value_parser = column_and_text, help_heading = "Columns")]
    pub blank: Vec<(String, String)>,
    /// A column that holds the values of all those named: home and away
    #[arg(long, value_name = "NAME=COL+COL", value_parser = pool, help_heading = "Columns")]
    pub pool: Vec<Derived>,
    /// A column that is equal where all those named are: artist and title
    #[arg(long, value_name = "NAME=COL+COL", value_parser = join, help_heading = "Columns")]
    pub join: Vec<Derived>,
    /// A column that holds the first capture of a regular expression
    #[arg(long, value_name = "NAME=COL:REGEX", value_parser = extract, help_heading = "Columns")]
    pub extract: Vec<Derived>,

    /// Keep equal values apart: K positions (2: never adjacent), a time such as 45m, each row's
    /// own from @COLUMN, or max for the widest gap that can be met
    #[arg(long, value_name = "COL=GAP", value_parser = gap_asked, help_heading = "Soft rules")]
    pub min_gap: Vec<(String, GapAsked)>,
    /// Keep each listed pair, or each edge of a graph, so many positions or so much time apart
    #[arg(long, value_name = "GAP", value_parser = gap, help_heading = "Soft rules")]
    pub pair_gap: Option<Span>,
    /// At most K equal values in any window: 2/5, 3/3h, 1/page, 1/break, or each row's own from @COLUMN
    #[arg(long, value_name = "COL=K/WINDOW", value_parser = cap_asked, help_heading = "Soft rules")]
    pub at_most: Vec<(String, CapAsked)>,
    /// How many rows a page has
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Soft rules")]
    pub page: Option<u32>,
    /// Meet this column's rules before all of a lower N [default: 0]
    #[arg(long, value_name = "COL=N", value_parser = priority, help_heading = "Soft rules")]
    pub priority: Vec<(String, i32)>,

    /// Rows that share a value keep the file's order
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Hard rules")]
    pub keep_order: Vec<String>,
    /// The cell names the ids that must come earlier
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Hard rules")]
    pub after: Vec<String>,
    /// The first position that a row may take; or a time before which it should not start
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Hard rules")]
    pub earliest: Vec<String>,
    /// The last position that a row may take; or a time by which it should have ended
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Hard rules")]
    pub latest: Vec<String>,
    /// No row ends more than K positions from its place in the file
    #[arg(long, value_name = "K", help_heading = "Hard rules")]
    pub max_move: Option<u32>,

    /// Each row's length, such as 215, 3:35 or 3m35s; rows play back to back
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Time")]
    pub duration: Option<String>,
    /// When the first row starts, such as 6:00 or 2026-03-01T06:00 [default: 0:00]
    #[arg(long, value_name = "TIME", value_parser = begin, help_heading = "Time")]
    pub begin: Option<Moment>,
    /// What the bare numbers of a column count
    #[arg(long, value_name = "COL=ms|s|min|h", value_parser = unit, help_heading = "Time")]
    pub unit: Vec<(String, Unit)>,

    /// What is lost if a row is left out [default: 1 each]
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Breaks")]
    pub value: Option<String>,
    /// The cell says first or last, for a row that opens or closes its break
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Breaks")]
    pub in_break: Option<String>,
    /// The cell names the only break that a row may go in
    #[arg(long, value_name = "COL", value_parser = column, help_heading = "Breaks")]
    pub fixed_break: Option<String>,

    /// The decimal mark in numbers
    #[arg(long, help_heading = "File")]
    pub decimal: Option<Decimal>,
}

impl Asked {
    /// The columns that have a gap or a cap.
    pub(super) fn ruled_columns(&self) -> impl Iterator<Item = &str> {
        self.min_gap
            .iter()
            .map(|gap| gap.0.as_str())
            .chain(self.at_most.iter().map(|cap| cap.0.as_str()))
    }

    /// The columns whose values are compared.
    pub fn attribute_columns(&self) -> impl Iterator<Item = &str> {
        self.by
            .iter()
            .map(|by| by.0.as_str())
            .chain(self.ruled_columns())
            .chain(self.keep_order.iter().chain(&self.each).map(String::as_str))
    }

    /// The columns of which history must have its own.
    pub fn history_columns(&self) -> impl Iterator<Item = &str> {
        self.by
            .iter()
            .map(|by| by.0.as_str())
            .chain(self.ruled_columns())
            .chain(self.duration.as_deref())
            .chain(self.each.as_deref())
    }

    /// The columns that hold lengths or times.
    pub fn timed_columns(&self) -> impl Iterator<Item = &str> {
        let gaps = self.min_gap.iter().filter_map(|gap| {
            if let GapAsked::Own(own) = &gap.1 {
                Some(own)
            } else {
                None
            }
        });
        let caps = self.at_most.iter().filter_map(|cap| {
            if let CapAsked::Own(own) = &cap.1 {
                Some(own)
            } else {
                None
            }
        });
        gaps.chain(caps)
            .chain(&self.earliest)
            .chain(&self.latest)
            .chain(&self.duration)
            .map(String::as_str)
    }

    /// All the columns that are used.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        let others = self
            .after
            .iter()
            .chain(&self.value)
            .chain(&self.in_break)
            .chain(&self.fixed_break);
        self.attribute_columns()
            .chain(self.timed_columns())
            .chain(others.map(String::as_str))
    }

    pub fn derived(&self) -> impl Iterator<Item = &Derived> + Clone {
        self.pool.iter().chain(&self.join).chain(&self.extract)
    }

    /// Whether it says anything that only a table can answer.
    pub fn needs_columns(&self) -> bool {
        let counts = [
            self.split.len(),
            self.blank.len(),
            self.priority.len(),
            self.unit.len(),
            self.derived().count(),
        ];
        self.columns().next().is_some()
            || counts != [0; 5]
            || self.page.is_some()
            || self.begin.is_some()
    }

    /// The rules that a graph can have too.
    pub fn rules_without_columns(&self) -> impl Iterator<Item = Rule> {
        self.pair_gap
            .map(|gap| Rule::PairGap { gap })
            .into_iter()
            .chain(self.max_move.map(Rule::MaxMove))
    }
}

type Parsed<T> = Result<T, String>;

fn column(text: &str) -> Parsed<String> {
    Ok(text.trim().to_owned())
}

fn penalty(text: &str) -> Parsed<(String, f64)> {
    let Some((name, number)) = text.rsplit_once('=') else {
        return Ok((column(text)?, 1.0));
    };
    let penalty = number.trim().parse().map_err(|_| {
        format!("{number:?} is not a number; write COL=PENALTY, such as artist=2.5")
    })?;
    crate::model::check_penalty(penalty).map(|()| (name.trim().to_owned(), penalty))
}

/// Splits at the last `=`, or at one that an `@` follows.
fn column_and<T>(
    text: &str,
    form: &str,
    parse: impl FnOnce(&str) -> Parsed<T>,
) -> Parsed<(String, T)> {
    let at = text
        .find("=@")
        .or_else(|| text.rfind('='))
        .ok_or_else(|| format!("write {form}"))?;
    Ok((
        column(&text[..at])?,
        parse(text[at + 1..].trim()).map_err(|reason| format!("{reason}; write {form}"))?,
    ))
}

fn gap(text: &str) -> Parsed<Span> {
    match time::amount(text, |number| number.parse().map_err(|_| String::new()))
        .and_then(Amount::span)
    {
        Ok(Span::Positions(0)) => Err("a gap is a whole number from 1, or a time".to_owned()),
        other => other,
    }
}

fn gap_asked(text: &str) -> Parsed<(String, GapAsked)> {
    column_and(
        text,
        "COL=K with a whole number from 1, such as artist=5, or COL=45m, COL=@GAPS or COL=max",
        |gap_text| match gap_text.strip_prefix('@') {
            Some(own) => column(own).map(GapAsked::Own),
            None if gap_text.eq_ignore_ascii_case("max") => Ok(GapAsked::Widest),
            None => gap(gap_text).map(GapAsked::All),
        },
    )
}

/// `2/5`, `3/3h`, `1/page` or `1/break`. `window` reads all but the last two.
pub(super) fn cap(text: &str, window: impl FnOnce(&str) -> Parsed<Span>) -> Parsed<(u32, Span)> {
    let (most, within) = text
        .split_once('/')
        .ok_or_else(|| format!("{text:?} is not a cap such as 2/5"))?;
    let most = most.trim().parse().ok().filter(|&most| most > 0);
    let within = match within.trim().to_ascii_lowercase().as_str() {
        "page" => Span::Page,
        "break" => Span::Break,
        "hour" | "day" => window(&format!("1 {within}"))?,
        _ => window(within.trim())?,
    };
    if matches!(
        within,
        Span::Positions(0) | Span::Time(std::time::Duration::ZERO)
    ) {
        return Err(format!("{text:?} has an empty window"));
    }
    Ok((
        most.ok_or_else(|| format!("{text:?} does not begin with a whole number from 1"))?,
        within,
    ))
}

fn cap_asked(text: &str) -> Parsed<(String, CapAsked)> {
    column_and(
        text,
        "COL=K/W such as genre=2/5, or COL=K/3h, COL=K/page, COL=K/break or COL=@CAPS",
        |cap_text| match cap_text.strip_prefix('@') {
            Some(own) => column(own).map(CapAsked::Own),
            None => cap(cap_text, gap).map(|(most, within)| CapAsked::All(most, within)),
        },
    )
}

fn priority(text: &str) -> Parsed<(String, i32)> {
    column_and(text, "COL=N, such as artist=1", |number| {
        number
            .parse()
            .map_err(|_| format!("{number:?} is not a whole number"))
    })
}

fn unit(text: &str) -> Parsed<(String, Unit)> {
    column_and(text, "COL=ms, COL=s, COL=min or COL=h", |name| {
        Unit::named(name).ok_or_else(|| format!("{name:?} is not a unit"))
    })
}

fn begin(text: &str) -> Parsed<Moment> {
    time::moment(if text.trim() == "0" { "0:00" } else { text })
}

fn column_and_text(text: &str) -> Parsed<(String, String)> {
    let parts = text.split_once('=').filter(|(_, rest)| !rest.is_empty());
    parts
        .map(|(column, rest)| (column.trim().to_owned(), rest.to_owned()))
        .ok_or_else(|| "write the column, then =, then at least one character".to_owned())
}

fn combined(text: &str, recipe: Recipe) -> Parsed<Derived> {
    let (name, sources) = column_and_text(text)?;
    let sources: Vec<String> = sources
        .split('+')
        .map(|source| source.trim().to_owned())
        .collect();
    if name.is_empty() || sources.len() < 2 || sources.contains(&String::new()) {
        return Err(
            "write NAME=COL+COL with two columns or more, such as teams=home+away".to_owned(),
        );
    }
    Ok(Derived {
        name,
        sources,
        recipe,
    })
}

fn pool(text: &str) -> Parsed<Derived> {
    combined(text, Recipe::Pool)
}

fn join(text: &str) -> Parsed<Derived> {
    combined(text, Recipe::Join)
}

fn extract(text: &str) -> Parsed<Derived> {
    let (name, rest) = column_and_text(text)?;
    let (source, pattern) = rest
        .split_once(':')
        .ok_or("write NAME=COL:REGEX, such as 'domain=email:@(.*)'")?;
    Ok(Derived {
        name,
        sources: vec![column(source)?],
        recipe: Recipe::extracting(pattern)?,
    })
}

impl Recipe {
    pub fn extracting(pattern: &str) -> Parsed<Self> {
        // A pattern may come from a caller, and its size bounds the time that each cell takes.
        let regex = regex::RegexBuilder::new(pattern)
            .size_limit(1 << 20)
            .build();
        regex.map(Self::Extract).map_err(|error| {
            let text = error.to_string();
            format!(
                "the regular expression is not valid: {}",
                text.lines()
                    .last()
                    .unwrap_or("")
                    .trim_start_matches("error: ")
            )
        })
    }
}
