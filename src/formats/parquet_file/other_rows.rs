//! Rows from other files, such as promos, in the types of the columns that they are written among.

use std::str::FromStr;
use std::sync::Arc;

use arrow_array::types::{Date32Type, Float32Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, BooleanArray, PrimitiveArray};
use arrow_array::{
    LargeStringArray, StringArray, StringViewArray, downcast_integer, new_null_array,
};
use arrow_schema::DataType;

use super::categories::{category, joined};
use super::cells::{self, in_a_second, retyped};
use crate::columns::ITEM_SEPARATOR;
use crate::columns::time::{self, Notation};
use crate::model::clock::{DAY, milliseconds};

/// `None` unless `parse` takes every cell that is not blank.
fn parsed<T>(cells: &[Option<&str>], parse: impl Fn(&str) -> Option<T>) -> Option<Vec<Option<T>>> {
    let each = |cell: &Option<&str>| cell.map_or(Some(None), |text| parse(text).map(Some));
    cells.iter().map(each).collect()
}

fn primitive<T: ArrowPrimitiveType>(
    cells: &[Option<&str>],
    parse: impl Fn(&str) -> Option<T::Native>,
) -> Option<ArrayRef> {
    Some(Arc::new(PrimitiveArray::<T>::from_iter(parsed(
        cells, parse,
    )?)))
}

fn numbers<T: ArrowPrimitiveType<Native: FromStr>>(cells: &[Option<&str>]) -> Option<ArrayRef> {
    primitive::<T>(cells, |text| text.parse().ok())
}

/// Only a length that says its unit, since `--unit` may have given the column another.
fn length(text: &str) -> Option<i64> {
    time::stated_length(text).map(milliseconds)
}

/// From 1970: in UTC if the column `has_zone`, and else on the wall.
fn instant(text: &str, has_zone: bool) -> Option<i64> {
    let moment = time::moment(text, Notation::default()).ok()?;
    let on_wall = i64::from(moment.day?) * DAY + moment.time.unwrap_or(0);
    (moment.offset.is_some() == has_zone).then(|| on_wall - moment.offset.unwrap_or(0))
}

/// `None` if the type cannot hold them all.
pub(super) fn typed(cells: &[Option<&str>], kind: &DataType) -> Option<ArrayRef> {
    macro_rules! integers {
        ($integer:ty) => {
            numbers::<$integer>(cells)
        };
    }
    let times = |unit, parse: &dyn Fn(&str) -> Option<i64>| {
        let in_unit = |text: &str| {
            let thousandths = i128::from(parse(text)?) * i128::from(in_a_second(unit));
            (thousandths / 1000)
                .try_into()
                .ok()
                .filter(|_| thousandths % 1000 == 0)
        };
        retyped(&primitive::<Int64Type>(cells, in_unit)?, kind.clone())
    };
    match kind {
        _ if cells.iter().all(Option::is_none) => Some(new_null_array(kind, cells.len())),
        DataType::Utf8 => Some(Arc::new(StringArray::from_iter(cells))),
        DataType::LargeUtf8 => Some(Arc::new(LargeStringArray::from_iter(cells))),
        DataType::Utf8View => Some(Arc::new(StringViewArray::from_iter(cells.iter().copied()))),
        DataType::Dictionary(_, level_type) => {
            let levels = typed(
                &Vec::from_iter(cells.iter().copied().filter(Option::is_some)),
                level_type,
            )?;
            let mut numbers = 0..;
            let keys = cells.iter().map(|cell| cell.and_then(|_| numbers.next()));
            category::<Int32Type>(&Vec::from_iter(keys), &levels)
        }
        DataType::Boolean => {
            let flags = parsed(cells, |text| text.to_ascii_lowercase().parse().ok())?;
            Some(Arc::new(BooleanArray::from(flags)))
        }
        DataType::Float32 => numbers::<Float32Type>(cells),
        DataType::Float64 => numbers::<Float64Type>(cells),
        DataType::Date32 => {
            primitive::<Date32Type>(cells, |text| time::date(text, Notation::default()).ok())
        }
        DataType::Duration(unit) => times(*unit, &length),
        DataType::Timestamp(unit, zone) => times(*unit, &|text| instant(text, zone.is_some())),
        _ => downcast_integer!(kind => (integers), _ => None),
    }
}

/// A column with further `cells`. If its type cannot hold them, it becomes text.
pub(super) fn extended(column: &ArrayRef, cells: &[Option<&str>]) -> ArrayRef {
    let typed = typed(cells, column.data_type()).and_then(|more| joined(&[column, &more]).ok());
    typed.unwrap_or_else(|| {
        let write = cells::writer(column);
        let text = |row: usize| {
            let mut text = String::new();
            write(row, &mut text);
            (!text.is_empty()).then(|| text.replace(ITEM_SEPARATOR, ";"))
        };
        let more = cells.iter().map(|cell| cell.map(str::to_owned));
        Arc::new(StringArray::from_iter(
            (0..column.len()).map(text).chain(more),
        ))
    })
}
