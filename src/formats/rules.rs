//! From a table and the flags about it to a problem.

use std::collections::HashMap;
use std::path::Path;

use super::entries::numbered;
use super::json::ITEM_SEPARATOR;
use super::numbers::Numbers;
use super::table::{Table, same_column};
use super::{Notes, Result, Settings, Source, edges};
use crate::model::{Attribute, Dictionary, InputError, MAX_OBJECTS, Spec};

pub(super) fn spec_of(table: &Table, settings: &Settings, notes: &mut Notes) -> Result<Spec> {
    if settings.attribute_columns().next().is_none() && settings.pairs.is_none() {
        return Err(InputError::new(
            &table.grid.name,
            "nothing says which rows conflict; name a column with --by or --min-gap, or give --pairs",
        ));
    }
    let history = settings.history.as_deref().map(|path| read_history(path, settings, notes)).transpose()?;
    let mut spec = Spec { rows: table.len(), history: history.as_ref().map_or(0, Table::len), ..Spec::default() };
    if let Some(column) = &settings.id {
        spec.ids = ids(table, column)?;
        let past = history.iter().flat_map(|history| history.column(column)).zip(1..);
        spec.ids
            .extend(past.map(|(id, number)| if id.is_empty() { format!("history {number}") } else { id.to_owned() }));
    }
    if let Some(column) = &settings.count {
        spec.counts = counts(table, column, settings)?;
    }
    for mut attribute in attributes(settings)? {
        let name = attribute.name.clone();
        fill(
            &mut attribute,
            [Some(table), history.as_ref()].into_iter().flatten().flat_map(|table| table.column(&name)),
            settings,
        );
        spec.attributes.push(attribute);
    }
    if let Some(path) = &settings.pairs {
        spec.pairs = pairs(path, &spec, settings, notes)?;
    }
    Ok(spec)
}

fn read_history(path: &Path, settings: &Settings, notes: &mut Notes) -> Result<Table> {
    let settings = settings.for_other_file();
    // History needs ids only for listed pairs to apply to it.
    let wanted: Vec<&str> =
        settings.attribute_columns().chain(settings.id.as_deref().filter(|_| settings.pairs.is_some())).collect();
    Table::read(Source::open(path)?.content(&settings, notes)?, &wanted, &settings, notes)
}

fn ids(table: &Table, column: &str) -> Result<Vec<String>> {
    let mut seen = HashMap::with_capacity(table.len());
    let checked = |(row, id): (usize, &'_ str)| match seen.insert(id.to_owned(), row) {
        _ if id.is_empty() => {
            Err(table.error_at(row, format!("the {column:?} cell is empty; give every row an id, or leave out --id")))
        }
        Some(first) => Err(table.error_at(
            row,
            format!(
                "the id {id:?} is also on line {}; make ids differ, use --count for repeats, or leave out --id",
                table.line(first)
            ),
        )),
        None => Ok(id.to_owned()),
    };
    table.column(column).enumerate().map(checked).collect()
}

fn counts(table: &Table, column: &str, settings: &Settings) -> Result<Vec<u32>> {
    let (numbers, mut total) = (Numbers::new(settings.decimal, table.column(column)), 0.0);
    let count = |(row, cell): (usize, &str)| {
        let fault = |message: String| table.error_at(row, format!("in the count column {column:?}, {message}"));
        let count = if cell.is_empty() {
            Err("the cell is empty; write 0 to drop the row".to_owned())
        } else {
            numbers.parse(cell)
        }
        .map_err(fault)?;
        total += count;
        if count < 0.0 || count.fract() != 0.0 {
            Err(fault(format!("{cell:?} is not a whole number from 0 up; correct it")))
        } else if total > MAX_OBJECTS as f64 {
            Err(fault(format!("the counts pass {MAX_OBJECTS} objects, the limit; lower them")))
        } else {
            Ok(count as u32)
        }
    };
    table.column(column).enumerate().map(count).collect()
}

/// One for each column in `--by` or `--min-gap`. A gap alone adds no cost.
fn attributes(settings: &Settings) -> Result<Vec<Attribute>> {
    let twice = |flag: &str, column: &str| InputError::new(flag, format!("{column:?} is given twice; give it once"));
    let mut attributes: Vec<Attribute> = Vec::new();
    let find = |attributes: &[Attribute], column: &str| {
        attributes.iter().position(|attribute| same_column(&attribute.name, column))
    };
    for (column, penalty) in &settings.by {
        if find(&attributes, column).is_some() {
            return Err(twice("--by", column));
        }
        attributes.push(Attribute::new(column.trim(), *penalty));
    }
    for (column, gap) in &settings.min_gap {
        match find(&attributes, column).map(|index| &mut attributes[index]) {
            Some(attribute) if attribute.min_gap > 0 => return Err(twice("--min-gap", column)),
            Some(attribute) => attribute.min_gap = *gap,
            None => attributes.push(Attribute { min_gap: *gap, ..Attribute::new(column.trim(), 0.0) }),
        }
    }
    for (flag, uses) in [("--split", &settings.split), ("--blank", &settings.blank)] {
        if let Some((column, _)) = uses.iter().find(|(column, _)| find(&attributes, column).is_none()) {
            return Err(InputError::new(
                flag,
                format!("{column:?} is in neither --by nor --min-gap, so this would do nothing; add it there"),
            ));
        }
    }
    Ok(attributes)
}

fn fill<'a>(attribute: &mut Attribute, cells: impl Iterator<Item = &'a str>, settings: &'a Settings) {
    let for_column = |uses: &'a [(String, String)]| {
        uses.iter()
            .filter(|(column, _)| same_column(column, &attribute.name))
            .map(|(_, text)| text.as_str())
            .collect::<Vec<_>>()
    };
    let (mut dictionary, separators) = (Dictionary::new(for_column(&settings.blank)), for_column(&settings.split));
    for (row, cell) in (0..).zip(cells) {
        let mut cell = std::borrow::Cow::from(cell);
        for separator in &separators {
            cell = cell.replace(separator, ITEM_SEPARATOR.encode_utf8(&mut [0; 4])).into();
        }
        attribute.members.extend(cell.split(ITEM_SEPARATOR).filter_map(|value| Some((row, dictionary.code(value)?))));
    }
    attribute.values = dictionary.into_spellings();
}

/// A pair applies to every row that has one of its ids, in the history too.
fn pairs(path: &Path, spec: &Spec, settings: &Settings, notes: &mut Notes) -> Result<Vec<(u32, u32, f64)>> {
    let settings = settings.for_other_file();
    let grid = Source::open(path)?.content(&settings, notes)?.graph_grid(&settings, notes)?;
    let numbers: Vec<String> = (0..spec.rows as u32).filter(|_| spec.ids.is_empty()).map(numbered).collect();
    let ids = if spec.ids.is_empty() { &numbers } else { &spec.ids };
    let mut rows_of: HashMap<&str, Vec<u32>> = HashMap::new();
    ids.iter().zip(0..).for_each(|(id, row)| rows_of.entry(id).or_default().push(row));
    let advice = if settings.id.is_some() {
        "check its spelling"
    } else {
        "rows go by their numbers unless --id names a column"
    };
    let number =
        |id: &str| rows_of.get(id).map(|rows| rows[0]).ok_or_else(|| format!("the table has no id {id:?}; {advice}"));
    let pairs = edges::entries(&grid, &settings, Some(&|id| rows_of.contains_key(id)), number, notes)?
        .merge(|row| ids[row as usize].clone())?;
    let all = |row: u32| rows_of[ids[row as usize].as_str()].iter().copied();
    Ok(pairs
        .into_iter()
        .flat_map(|(a, b, penalty)| all(a).flat_map(move |a| all(b).map(move |b| (a, b, penalty))))
        .collect())
}
