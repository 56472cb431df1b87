//! From JSON objects to a grid of the cells that are wanted.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::{HashSet, HashSetExt};
use serde_json::value::RawValue;

use super::Result;
use super::delimited::Records;
use super::grid::Grid;
use super::json_alike::Frame;
use super::json_keys::{Entries, Entry, lookup};
use super::names::{Wanted, plain_name, same_column, unknown_column};
use super::text::{Text, line_ends};
use crate::columns::ITEM_SEPARATOR;
use crate::model::{InputError, MAX_OBJECTS};

fn scalar(json: &str) -> serde_json::Result<Cow<'_, str>> {
    Ok(match json {
        "null" => "".into(),
        text if !text.starts_with('"') => text.into(),
        text if text.contains('\\') => serde_json::from_str::<String>(text)?.into(),
        text => text[1..text.len() - 1].into(),
    })
}

/// Several values in one cell.
fn joined<'a>(
    mut items: impl Iterator<Item = serde_json::Result<Cow<'a, str>>>,
) -> serde_json::Result<Cow<'a, str>> {
    let mut all = items.next().transpose()?.unwrap_or_default();
    for item in items {
        all.to_mut().push(ITEM_SEPARATOR);
        all.to_mut().push_str(&item?);
    }
    Ok(all)
}

fn cell(value: &RawValue) -> serde_json::Result<Cow<'_, str>> {
    if !value.get().starts_with('[') {
        return scalar(value.get());
    }
    let items = serde_json::from_str::<Vec<&RawValue>>(value.get())?;
    joined(items.into_iter().map(|item| scalar(item.get())))
}

struct Column<'a> {
    name: &'a str,
    is_found: bool,
    /// Most optional columns match no key at all, and need not be looked for in each row.
    may_be_there: bool,
    /// Which entry held it, in the object that was last parsed.
    entry: Option<usize>,
}

/// Adds each object's cells to the open row of its grid.
struct Reader<'a> {
    text: &'a Text,
    grid: Grid,
    columns: Vec<Column<'a>>,
    /// Those up to the last that may be there.
    width: usize,
    /// All that there are, as they first appear.
    keys: Vec<String>,
    seen: HashSet<Cow<'a, str>>,
    /// That of the object which was last parsed. One that fits it has only scalars, so no path leads into it.
    frame: Frame<'a>,
    values: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a Text, wanted: &Wanted<'a>) -> Self {
        let mut names = [&wanted.needed[..], &wanted.optional].concat();
        let mut plain_names = HashSet::with_capacity(names.len());
        names.retain(|name| plain_names.insert(plain_name(name)));
        let mut grid = Grid::new(&text.name);
        for name in &names {
            grid.push_cell(name);
        }
        grid.keep_row(1);
        let column = |name: &'a str| Column {
            name,
            is_found: false,
            may_be_there: name.contains('.'),
            entry: None,
        };
        Self {
            text,
            grid,
            columns: names.into_iter().map(column).collect(),
            width: 0,
            keys: Vec::new(),
            seen: HashSet::new(),
            frame: Frame::default(),
            values: Vec::new(),
        }
    }

    fn read(&mut self, object: &'a str, line: usize) -> Result<()> {
        if self.frame.split(object, &mut self.values).is_none() {
            return self.parse(object, line);
        }
        for column in &self.columns[..self.width] {
            let json = column.entry.map_or("null", |entry| self.values[entry]);
            let cell =
                scalar(json).map_err(|error| invalid(self.text, line, column.name, &error))?;
            self.grid.push_cell(&cell);
        }
        Ok(())
    }

    fn note_keys(&mut self, entries: &[Entry<'a>]) {
        for (key, _) in entries {
            if !self.seen.contains(key) {
                self.seen.insert(key.clone());
                self.keys.push(key.to_string());
                for column in &mut self.columns {
                    column.may_be_there |= same_column(key, column.name);
                }
            }
        }
        let last = self.columns.iter().rposition(|column| column.may_be_there);
        self.width = last.map_or(0, |last| last + 1);
    }

    fn parse(&mut self, object: &'a str, line: usize) -> Result<()> {
        let text = self.text;
        let Ok(Entries(entries)) = serde_json::from_str(object) else {
            let message = "each row must be a JSON object, such as {\"artist\": \"Queen\"}";
            return Err(text.error_at(line, message));
        };
        self.note_keys(&entries);
        for column in &mut self.columns[..self.width] {
            let name = column.name;
            if !column.may_be_there {
                self.grid.push_cell("");
                continue;
            }
            let mut direct = (0..entries.len()).filter(|&at| same_column(&entries[at].0, name));
            column.entry = direct.next();
            if direct.next().is_some() {
                let message = format!("this object has the key {name:?} twice; remove one");
                return Err(text.error_at(line, message));
            }
            let cells = match column.entry {
                Some(at) => Some(cell(entries[at].1)),
                None => lookup(&entries, name)
                    .pop()
                    .map(|found| joined(found.into_iter().map(cell))),
            };
            column.is_found |= cells.is_some();
            let cells = cells.transpose();
            let cells = cells.map_err(|error| invalid(text, line, name, &error))?;
            self.grid.push_cell(&cells.unwrap_or_default());
        }
        self.frame.learn(object, &entries);
        Ok(())
    }
}

fn invalid(text: &Text, line: usize, column: &str, error: &serde_json::Error) -> InputError {
    text.error_at(line, format!("{column:?} is not valid JSON: {error}"))
}

/// With all the keys that there are. `values` lie in `text`.
pub(super) fn records<'a>(
    text: &'a Text,
    values: &[&'a RawValue],
    wanted: &Wanted<'a>,
) -> Result<(Records, Vec<String>)> {
    let mut reader = Reader::new(text, wanted);
    let mut spans = vec![Range::default()];
    let mut line = 1;
    let mut counted = 0;
    for value in values {
        let start = value.get().as_ptr().addr() - text.text.as_ptr().addr();
        line += line_ends(&text.text[counted..start]);
        counted = start;
        reader.read(value.get(), line)?;
        reader.grid.keep_row(line);
        reader.grid.check_size(MAX_OBJECTS)?;
        spans.push(start as u32..(start + value.get().len()) as u32);
    }
    let is_missing = |name: &&&str| {
        let is_unfound = |column: &Column| same_column(column.name, name) && !column.is_found;
        !values.is_empty() && reader.columns.iter().any(is_unfound)
    };
    if let Some(missing) = wanted.needed.iter().find(is_missing) {
        let message = unknown_column(missing, reader.keys.iter().map(String::as_str));
        return Err(InputError::of_file(&text.name, message).in_column(missing));
    }
    let records = Records {
        grid: reader.grid,
        spans,
        ..Records::default()
    };
    Ok((records, reader.keys))
}
