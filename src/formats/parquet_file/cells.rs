//! A typed cell as the text that the rules read.

use std::fmt::{Display, Write};
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type, DecimalType,
};
use arrow_array::types::{Float16Type, Float32Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayAccessor, ArrayRef, downcast_integer_array, make_array};
use arrow_schema::{DataType, TimeUnit};
use jiff::Timestamp;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::TimeZone;

use crate::columns::ITEM_SEPARATOR;
use crate::model::clock::{DAY, time_text};
use crate::model::wall_clock::offset_text;

/// Appends the text of one row's cell.
pub(super) type Writer<'a> = Box<dyn Fn(usize, &mut String) + 'a>;

/// Times are kept to so many nanoseconds from 1970, which is past any date that can be written.
const FURTHEST: i128 = 1 << 76;
const MILLISECOND: i128 = 1_000_000;
const SECOND: i128 = 1000 * MILLISECOND;
const WHOLE_DAY: i128 = DAY as i128 * MILLISECOND;

/// How many of a unit make a second.
pub(super) fn in_a_second(unit: TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => 1,
        TimeUnit::Millisecond => 1_000,
        TimeUnit::Microsecond => 1_000_000,
        TimeUnit::Nanosecond => 1_000_000_000,
    }
}

/// The same numbers under another type of their width.
pub(super) fn retyped(column: &dyn Array, kind: DataType) -> Option<ArrayRef> {
    let data = column.to_data().into_builder().data_type(kind).build();
    data.ok().map(make_array)
}

fn of_values<'a, T: Display>(value: impl Fn(usize) -> Option<T> + 'a) -> Writer<'a> {
    Box::new(move |row, text| {
        if let Some(value) = value(row) {
            write!(text, "{value}").expect("a string takes any text");
        }
    })
}

fn plain<'a>(column: impl ArrayAccessor<Item: Display> + 'a) -> Writer<'a> {
    of_values(move |row| Some(column.value(row)))
}

/// pandas writes a missing number as NaN.
fn float<'a>(column: impl ArrayAccessor<Item: Display + Copy + Into<f64>> + 'a) -> Writer<'a> {
    of_values(move |row| Some(column.value(row)).filter(|&number| !number.into().is_nan()))
}

fn decimal<T: DecimalType>(column: &dyn Array) -> Writer<'_> {
    of_values(|row| Some(column.as_primitive::<T>().value_as_string(row)))
}

/// As text if it is that, and else in hexadecimal.
fn binary<'a>(column: impl ArrayAccessor<Item = &'a [u8]> + 'a) -> Writer<'a> {
    Box::new(
        move |row, text| match std::str::from_utf8(column.value(row)) {
            Ok(own) if !own.contains('\0') => text.push_str(own),
            _ => text.extend(column.value(row).iter().map(|byte| format!("{byte:02x}"))),
        },
    )
}

/// A column of dates, times or lengths in nanoseconds, given how many of those each of its counts is.
fn nanoseconds(column: &dyn Array, size: i128) -> Vec<i128> {
    let scaled = |count: i64| (i128::from(count) * size).clamp(-FURTHEST, FURTHEST);
    let is_narrow = column.data_type().primitive_width() == Some(4);
    let numbers = retyped(
        column,
        if is_narrow {
            DataType::Int32
        } else {
            DataType::Int64
        },
    );
    let numbers = numbers.expect("times are held as integers");
    if is_narrow {
        let counts = numbers.as_primitive::<Int32Type>().iter();
        Vec::from_iter(counts.map(|count| scaled(count.unwrap_or(0).into())))
    } else {
        let counts = numbers.as_primitive::<Int64Type>().iter();
        Vec::from_iter(counts.map(|count| scaled(count.unwrap_or(0))))
    }
}

/// With every digit of its second, though rules go by milliseconds.
fn exact_text(time: i128, first_day: Option<i32>) -> String {
    let whole = time_text(time.div_euclid(SECOND) as i64 * 1000, first_day);
    let fraction = format!(".{:09}", time.rem_euclid(SECOND));
    whole + fraction.trim_end_matches('0').trim_end_matches('.')
}

/// A column of nothing but midnights holds dates, as pandas keeps them.
fn dated<'a>(times: Vec<i128>) -> Writer<'a> {
    let are_dates = times.iter().all(|time| time % WHOLE_DAY == 0);
    of_values(move |row| {
        let mut text = exact_text(times[row], Some(0));
        if let Some(end) = text.find(' ').filter(|_| are_dates) {
            text.truncate(end);
        }
        Some(text)
    })
}

fn zoned<'a>(times: Vec<i128>, zone: &str) -> Writer<'a> {
    let zone = DateTimeParser::new()
        .parse_time_zone(zone)
        .unwrap_or(TimeZone::UTC);
    of_values(move |row| {
        let instant = Timestamp::from_second((times[row] / SECOND) as i64).unwrap_or_default();
        let ahead = zone.to_offset(instant).seconds();
        let on_wall = times[row] + i128::from(ahead) * SECOND;
        Some(exact_text(on_wall, Some(0)) + &offset_text(1000 * i64::from(ahead)))
    })
}

fn lengths<'a>(times: Vec<i128>) -> Writer<'a> {
    of_values(move |row| {
        let sign = if times[row] < 0 { "-" } else { "" };
        Some(format!("{sign}{}", exact_text(times[row].abs(), None)))
    })
}

/// Each of the `writers` gives one part.
fn joined<'a>(writers: Vec<Writer<'a>>) -> Writer<'a> {
    Box::new(move |row, text| {
        for (index, write) in writers.iter().enumerate() {
            text.push_str(if index == 0 { "" } else { ": " });
            write(row, text);
        }
    })
}

/// Several values in one cell.
fn listed<'a>(items: &'a dyn Array, range: impl Fn(usize) -> Range<usize> + 'a) -> Writer<'a> {
    let write = writer(items);
    Box::new(move |row, text| {
        for (index, item) in range(row).enumerate() {
            text.extend((index > 0).then_some(ITEM_SEPARATOR));
            write(item, text);
        }
    })
}

fn between<'a, T: Copy + Into<i64>>(offsets: &'a [T]) -> impl Fn(usize) -> Range<usize> + 'a {
    move |row| offsets[row].into() as usize..offsets[row + 1].into() as usize
}

fn of_filled(column: &dyn Array) -> Writer<'_> {
    use DataType::*;
    let in_unit = |unit: &TimeUnit| nanoseconds(column, SECOND / i128::from(in_a_second(*unit)));
    match column.data_type() {
        Utf8 => plain(column.as_string::<i32>()),
        LargeUtf8 => plain(column.as_string::<i64>()),
        Utf8View => plain(column.as_string_view()),
        Boolean => plain(column.as_boolean()),
        Float16 => float(column.as_primitive::<Float16Type>()),
        Float32 => float(column.as_primitive::<Float32Type>()),
        Float64 => float(column.as_primitive::<Float64Type>()),
        Decimal32(..) => decimal::<Decimal32Type>(column),
        Decimal64(..) => decimal::<Decimal64Type>(column),
        Decimal128(..) => decimal::<Decimal128Type>(column),
        Decimal256(..) => decimal::<Decimal256Type>(column),
        Binary => binary(column.as_binary::<i32>()),
        LargeBinary => binary(column.as_binary::<i64>()),
        BinaryView => binary(column.as_binary_view()),
        FixedSizeBinary(_) => binary(column.as_fixed_size_binary()),
        Date32 => dated(nanoseconds(column, WHOLE_DAY)),
        Date64 => dated(nanoseconds(column, MILLISECOND)),
        Timestamp(unit, None) => dated(in_unit(unit)),
        Timestamp(unit, Some(zone)) => zoned(in_unit(unit), zone),
        Time32(unit) | Time64(unit) | Duration(unit) => lengths(in_unit(unit)),
        Dictionary(..) if !column.as_any_dictionary().values().is_empty() => {
            let coded = column.as_any_dictionary();
            let keys = coded.normalized_keys();
            let write = writer(coded.values());
            Box::new(move |row, text| write(keys[row], text))
        }
        List(_) => {
            let lists = column.as_list::<i32>();
            listed(lists.values(), between(lists.value_offsets()))
        }
        LargeList(_) => {
            let lists = column.as_list::<i64>();
            listed(lists.values(), between(lists.value_offsets()))
        }
        FixedSizeList(_, size) => {
            let size = *size as usize;
            listed(column.as_fixed_size_list().values(), move |row| {
                row * size..(row + 1) * size
            })
        }
        Map(..) => listed(
            column.as_map().entries(),
            between(column.as_map().value_offsets()),
        ),
        Struct(_) => joined(
            column
                .as_struct()
                .columns()
                .iter()
                .map(|inner| writer(inner))
                .collect(),
        ),
        _ => downcast_integer_array!(
            column => plain(column),
            _ => of_values(move |row| Some(format!("{:?}", column.slice(row, 1))))
        ),
    }
}

/// A null is a blank cell.
pub(super) fn writer(column: &dyn Array) -> Writer<'_> {
    let write = of_filled(column);
    let nulls = column.logical_nulls();
    Box::new(move |row, text| {
        if nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)) {
            write(row, text);
        }
    })
}
