//! Matrix Market files, coordinate and array.

use super::entries::{Entries, check_declared, numbered};
use super::text::Text;
use super::{Result, Settings};
use crate::columns::numbers::Numbers;
use crate::model::Spec;

pub(super) fn read(text: &Text, settings: &Settings) -> Result<Spec> {
    let mut lines = text.lines().filter(|(_, line)| !line.is_empty());
    let (banner_line, banner) = lines.next().unwrap_or((1, ""));
    let banner = banner.to_ascii_lowercase();
    let words: Vec<&str> = banner.split_whitespace().collect();
    let [
        "%%matrixmarket",
        "matrix",
        layout @ ("coordinate" | "array"),
        field,
        symmetry,
    ] = words[..]
    else {
        return Err(text.error_at(
            banner_line,
            "expected a first line such as `%%MatrixMarket matrix coordinate real symmetric`; \
             for another kind of file, give --format",
        ));
    };
    let coordinate = layout == "coordinate";
    let values = match field {
        "pattern" if coordinate => 0,
        "real" | "double" | "integer" => 1,
        "complex" if settings.unweighted => 2,
        "complex" => {
            return Err(text.error_at(
                banner_line,
                "complex values are not penalties; give --unweighted to count every non-zero entry as 1",
            ));
        }
        _ => {
            return Err(text.error_at(
                banner_line,
                format!("the field {field:?} is not known here; use real, integer, or pattern with coordinate"),
            ));
        }
    };
    let below_diagonal = match symmetry {
        "general" => None,
        "symmetric" | "hermitian" => Some(0),
        "skew-symmetric" if settings.unweighted => Some(1),
        "skew-symmetric" => {
            return Err(text.error_at(
                banner_line,
                "a skew-symmetric matrix has negative entries; give --unweighted to count every non-zero entry as 1",
            ));
        }
        _ => {
            return Err(text.error_at(
                banner_line,
                format!("the symmetry {symmetry:?} is not known; use general or symmetric"),
            ));
        }
    };

    let mut lines = lines.filter(|(_, line)| !line.starts_with('%'));
    let (size_line, sizes) = lines.next().unwrap_or((banner_line, ""));
    let fault = |message: String| text.error_at(size_line, message);
    let sizes: Option<Vec<u64>> = sizes
        .split_whitespace()
        .map(|word| word.parse().ok())
        .collect();
    let (size, declared) = match (sizes.as_deref(), coordinate) {
        (Some(&[rows, columns, ..]), _) if rows != columns => {
            return Err(fault(format!(
                "the matrix is {rows} x {columns}; conflicts need a square one"
            )));
        }
        (Some(&[size, _, entries]), true) => (size, entries),
        (Some(&[size, _]), false) => (
            size,
            below_diagonal.map_or(size.saturating_mul(size), |skip| {
                size.saturating_sub(skip)
                    .saturating_mul(size.saturating_add(1) - skip)
                    / 2
            }),
        ),
        _ => {
            return Err(fault(
                "expected the size line: rows, columns and, for coordinate, the count of entries"
                    .to_owned(),
            ));
        }
    };
    check_declared(size, declared).map_err(fault)?;

    let size = size as u32;
    let mut array_cells = (0..size).flat_map(|column| {
        (below_diagonal.map_or(0, |skip| column + skip as u32)..size).map(move |row| (row, column))
    });
    let numbers = Numbers::new(
        settings.asked.decimal,
        lines
            .clone()
            .filter(|(_, line)| line.contains(['.', ',']))
            .flat_map(|(_, line)| line.split_whitespace()),
    );
    let mut entries = Entries::new(&text.name, settings);
    let mut found = 0;
    let mut words = Vec::new();
    for (line, content) in lines {
        let fault = |message: String| text.error_at(line, message);
        words.clear();
        words.extend(content.split_whitespace());
        let indices = if coordinate { 2 } else { 0 };
        found += 1;
        if found > declared {
            return Err(fault(format!(
                "there are more entries than the {declared} that line {size_line} declares; correct the count"
            )));
        } else if words.len() != indices + values {
            return Err(fault(format!(
                "an entry of this file is {} number(s), and this line has {}",
                indices + values,
                words.len()
            )));
        }
        let index = |word: &str| {
            word.parse::<u32>()
                .ok()
                .filter(|index| (1..=size).contains(index))
                .map(|index| index - 1)
                .ok_or_else(|| fault(format!("{word:?} is not an index from 1 to {size}")))
        };
        let (a, b) = if coordinate {
            (index(words[0])?, index(words[1])?)
        } else {
            array_cells.next().unwrap_or_default()
        };
        let value = match words[indices..] {
            [real] => numbers.parse(real).map_err(fault)?,
            [real, imaginary] => {
                numbers.parse(real).map_err(fault)?.abs()
                    + numbers.parse(imaginary).map_err(fault)?.abs()
            }
            _ => 1.0,
        };
        entries.add(line, a, b, value)?;
    }
    if found < declared {
        return Err(fault(format!(
            "{declared} entries are declared and {found} follow; the file may be cut off"
        )));
    }
    Ok(Spec {
        rows: size as usize,
        pairs: entries.merge(numbered)?,
        ..Spec::default()
    })
}
