//! Writing a table's rows back as they were read, but for the cells that an output adds or brings up to date.

use std::ops::Range;

use super::added::{Added, Value};
use super::delimited::{cell_spans, quoted};
use super::json::Objects;
use super::json_keys::with_value;
use super::other_rows::Row;
use super::table::Lines;

#[derive(Clone)]
enum Cell {
    /// A part of the text.
    AsRead(Range<usize>),
    New(String),
}

fn widen(span: &Range<u32>) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// Each row keeps its bytes, and all take the header's line end.
pub(super) fn delimited<'a>(
    lines: &Lines,
    header: usize,
    top: usize,
    rows: impl Iterator<Item = Row<'a>>,
    added: &Added,
) -> Vec<u8> {
    let Lines {
        text,
        spans,
        widths,
        dialect,
    } = lines;
    let header_end = spans[header].end as usize;
    let delimiter = char::from(dialect.delimiter);
    // A header without text stands for none.
    let has_header = !spans[header].is_empty();
    let first_line = header + usize::from(!has_header);
    let line_end = text.line_end_at(spans[first_line].end as usize);
    let mut bytes = text.bom.clone();
    if !has_header {
        text.encode(0..header_end, &mut bytes);
    }
    let width = widths[header..].iter().copied().max().unwrap_or(0);
    let quote = |cell: String| match cell {
        cell if dialect.quotes && cell.is_empty() && delimiter == ' ' => "\"\"".to_owned(),
        cell if dialect.quotes => quoted(&cell, delimiter),
        cell => cell.replace(
            [delimiter, '\r', '\n'],
            if delimiter == ' ' { "_" } else { " " },
        ),
    };
    let mut write = |row: Row, refreshed: Vec<(usize, Value)>, values: Vec<Value>| {
        let mut cells: Vec<Cell> = match row {
            // The header's text begins with any title above it.
            Row::Own(row) if row == header => vec![Cell::AsRead(0..header_end)],
            Row::Own(row) if refreshed.is_empty() => vec![Cell::AsRead(widen(&spans[row]))],
            Row::Own(row) => {
                Vec::from_iter(cell_spans(text, *dialect, widen(&spans[row])).map(Cell::AsRead))
            }
            Row::Other(other) => Vec::from_iter(other.cells.iter().cloned().map(Cell::New)),
        };
        for (column, value) in &refreshed {
            cells.resize(cells.len().max(column + 1), Cell::New(String::new()));
            cells[*column] = Cell::New(value.text());
        }
        let own_width = match row {
            Row::Own(row) if refreshed.is_empty() => widths[row] as usize,
            _ => cells.len(),
        };
        for (column, cell) in cells.into_iter().enumerate() {
            if column > 0 {
                text.encode_str(delimiter.encode_utf8(&mut [0; 4]), &mut bytes);
            }
            match cell {
                Cell::AsRead(span) => text.encode(span, &mut bytes),
                Cell::New(cell) => text.encode_str(&quote(cell), &mut bytes),
            }
        }
        if !values.is_empty() {
            for value in
                std::iter::repeat_n(&Value::Blank, (width as usize).saturating_sub(own_width))
                    .chain(&values)
            {
                text.encode_str(&format!("{delimiter}{}", quote(value.text())), &mut bytes);
            }
        }
        text.encode_str(line_end, &mut bytes);
    };
    if has_header {
        write(Row::Own(header), Vec::new(), added.header());
    }
    for row in header + 1..=top {
        write(Row::Own(row), Vec::new(), Vec::new());
    }
    for (line, row) in rows.enumerate() {
        write(row, added.refreshed(line), added.line(line));
    }
    bytes
}

pub(super) fn json<'a>(
    objects @ Objects { text, spans, .. }: &Objects,
    keys: &[String],
    rows: impl Iterator<Item = Row<'a>>,
    added: &Added,
) -> Vec<u8> {
    let end = text.text.len();
    let (opening, closing, separator) = match &spans[1..] {
        [] if objects.is_array() => {
            let closing = text.text.rfind(']').unwrap_or(end);
            (closing, closing, ",")
        }
        [] => (end, end, "\n"),
        [only] => (
            only.start as usize,
            only.end as usize,
            if objects.is_array() { "," } else { "\n" },
        ),
        all @ [first, second, ..] => (
            first.start as usize,
            all[all.len() - 1].end as usize,
            &text.text[first.end as usize..second.start as usize],
        ),
    };
    let new_keys = Vec::from_iter(
        added
            .header()
            .iter()
            .map(|key| format!("{:?}: ", key.text())),
    );
    let mut bytes = text.bom.clone();
    text.encode(0..opening, &mut bytes);
    for (line, row) in rows.enumerate() {
        text.encode_str(if line == 0 { "" } else { separator }, &mut bytes);
        // New keys go after the last value, before the space that leads to the closing brace.
        let as_read = match row {
            Row::Own(row) => objects.object(row),
            Row::Other(other) => &other.object,
        };
        let refresh = |object: Option<String>, (column, value): (usize, Value)| {
            Some(with_value(
                object.as_deref().unwrap_or(as_read),
                &keys[column],
                value.json(),
            ))
        };
        let refreshed = added.refreshed(line).into_iter().fold(None, refresh);
        let object = refreshed.as_deref().unwrap_or(as_read);
        let inner = object[..object.len() - 1].trim_end();
        let write = |part: Range<usize>, bytes: &mut Vec<u8>| match row {
            Row::Own(row) if refreshed.is_none() => {
                let start = spans[row].start as usize;
                text.encode(start + part.start..start + part.end, bytes);
            }
            _ => text.encode_str(&object[part], bytes),
        };
        write(0..inner.len(), &mut bytes);
        for (index, (key, value)) in new_keys.iter().zip(added.line(line)).enumerate() {
            let comma = if index == 0 && inner == "{" { "" } else { ", " };
            let value = serde_json::to_string(&value.json()).unwrap_or_default();
            for part in [comma, key, &value] {
                text.encode_str(part, &mut bytes);
            }
        }
        write(inner.len()..object.len(), &mut bytes);
    }
    text.encode(closing..end, &mut bytes);
    bytes
}
