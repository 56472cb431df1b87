//! The fields of fixed-width text, and reading such text.

use super::grid::Grid;
use super::text::Text;
use super::{Notes, Result};
use crate::model::MAX_OBJECTS;

type Parsed<T> = std::result::Result<T, String>;

const WIDEST_LINE: usize = 2000;
const AS_CLOCK: &str = ":hh:mm:ss";

#[derive(Debug, Clone)]
pub(crate) struct Layout(pub(super) Vec<Field>);

#[derive(Debug, Clone)]
pub(super) struct Field {
    /// Empty for a gap.
    pub name: String,
    /// In characters.
    pub width: usize,
    /// Whether a length is written as `00:00:30`.
    pub is_clock: bool,
}

impl Layout {
    /// `start:8,:2,cart:6,length:8:hh:mm:ss`
    pub fn parse(text: &str) -> Parsed<Self> {
        let field = |part: &str| {
            let plain = part.trim().strip_suffix(AS_CLOCK);
            let parts = plain.unwrap_or(part).rsplit_once(':');
            let parts = parts.and_then(|(name, width)| Some((name, width.trim().parse().ok()?)));
            match parts {
                Some((name, width @ 1..=WIDEST_LINE)) => Ok(Field {
                    name: name.trim().to_owned(),
                    width,
                    is_clock: plain.is_some(),
                }),
                _ => Err(format!(
                    "{part:?} is not a column and its width, such as title:30"
                )),
            }
        };
        let layout = Self(text.split(',').map(field).collect::<Parsed<_>>()?);
        if layout.width() > WIDEST_LINE {
            return Err(format!(
                "its lines would be over {WIDEST_LINE} characters long"
            ));
        } else if layout.names().next().is_none() {
            return Err("it names no column".to_owned());
        }
        Ok(layout)
    }

    pub fn width(&self) -> usize {
        self.0.iter().map(|field| field.width).sum()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        let names = self.0.iter().map(|field| field.name.as_str());
        names.filter(|name| !name.is_empty())
    }

    /// A row for each line, under a header that the text does not have.
    pub(super) fn read(&self, text: &Text, notes: &mut Notes) -> Result<Grid> {
        let mut grid = Grid::new(&text.name);
        self.names().for_each(|name| grid.push_cell(name));
        grid.keep_row(1);
        let mut first_longer = None;
        for (number, mut rest) in (1..).zip(text.whole_lines()) {
            if rest.trim_end().contains('\t') {
                let message =
                    "has a tab, so its fields are not where --input-layout says; fill with spaces";
                return Err(text.error_at(number, message));
            }
            for field in &self.0 {
                let end = rest.char_indices().nth(field.width);
                let cell;
                (cell, rest) = rest.split_at(end.map_or(rest.len(), |end| end.0));
                if !field.name.is_empty() {
                    grid.push_cell(cell);
                }
            }
            if !rest.trim().is_empty() {
                first_longer = first_longer.or(Some(number));
            }
            grid.end_row(number);
            grid.check_size(MAX_OBJECTS)?;
        }
        notes.extend(first_longer.map(|number| {
            format!(
                "{}:{number}: goes on past the {} characters of --input-layout; the rest of such lines is passed over",
                text.name,
                self.width()
            )
        }));
        Ok(grid)
    }
}
