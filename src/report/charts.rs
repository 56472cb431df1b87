//! The drawings of an order by position.

use std::collections::HashMap;

use super::markup::{colour, escape, hue_of, scrolling, shortened};
use crate::model::{Attribute, Lists};

/// A strip shows no more positions than the page is wide enough for.
const STRIP: usize = 300;
const LEGEND: usize = 16;
const LEGEND_LETTERS: usize = 40;

/// `cell` gives a row's hue, if it has one, and its tooltip.
pub(super) fn strip(
    label: &str,
    order: &[u32],
    cell: impl Fn(u32) -> (Option<f64>, String),
) -> String {
    let shown = &order[..order.len().min(STRIP)];
    let cells = shown.iter().enumerate().map(|(index, &row)| {
        let (hue, text) = cell(row);
        let fill = colour(hue);
        format!(
            "<rect x='{index}' width='1' height='1' fill='{fill}'><title>{}: {}</title></rect>",
            index + 1,
            escape(&text)
        )
    });
    let part = if shown.len() < order.len() {
        format!(" (the first {STRIP} positions)")
    } else {
        String::new()
    };
    format!(
        "<p>{label}{part}</p><svg class='strip' viewBox='0 0 {} 1' preserveAspectRatio='none'>{}</svg>",
        shown.len().max(1),
        cells.collect::<String>()
    )
}

/// Which colour is which value, if there are few enough to tell.
pub(super) fn legend(attribute: &Attribute) -> String {
    if !(1..=LEGEND).contains(&attribute.values.len()) {
        return String::new();
    }
    let entry = |(value, name): (u32, &String)| {
        format!(
            "<li><svg viewBox='0 0 1 1'><circle cx='.5' cy='.5' r='.5' fill='{}'/></svg>{}</li>",
            colour(Some(hue_of(value))),
            escape(&shortened(name, LEGEND_LETTERS))
        )
    };
    let entries = String::from_iter((0..).zip(&attribute.values).map(entry));
    format!("<ul class='legend'>{entries}</ul>")
}

/// How often successive holders of a value are 1, 2-3, 4-7 and so on apart.
pub(super) fn gap_counts(order: &[u32], values: &Lists<u32>) -> Vec<usize> {
    let mut last = HashMap::new();
    let mut counts = vec![0; order.len().max(2).ilog2() as usize + 1];
    for (position, &row) in order.iter().enumerate() {
        for value in &values[row as usize] {
            if let Some(earlier) = last.insert(value, position)
                && earlier < position
            {
                counts[(position - earlier).ilog2() as usize] += 1;
            }
        }
    }
    counts
}

pub(super) fn histogram(series: &[(&str, Vec<usize>)]) -> String {
    let used = |counts: &[usize]| {
        counts
            .iter()
            .rposition(|&count| count > 0)
            .map_or(0, |last| last + 1)
    };
    let bins = series
        .iter()
        .map(|(_, counts)| used(counts))
        .max()
        .unwrap_or(0);
    let tallest = series
        .iter()
        .flat_map(|(_, counts)| counts)
        .copied()
        .max()
        .unwrap_or(0)
        .max(1) as f64;
    let width = (960.0 / bins as f64).min(110.0);
    let mut marks = String::new();
    for bin in 0..bins {
        let left = bin as f64 * width;
        let bar = 0.8 * width / series.len() as f64;
        for (index, (class, counts)) in series.iter().enumerate() {
            let x = left + index as f64 * bar;
            // An order that takes only some rows has fewer bins than the other.
            let count = counts.get(bin).copied().unwrap_or(0);
            let height = 70.0 * count as f64 / tallest;
            marks += &format!(
                "<rect class='{class}' x='{x:.1}' y='{:.1}' width='{:.1}' height='{height:.1}'><title>{}</title></rect>",
                86.0 - height,
                bar - 1.0,
                count
            );
            if bins <= 12 {
                marks += &format!(
                    "<text x='{:.1}' y='{:.1}' text-anchor='middle'>{}</text>",
                    x + bar / 2.0,
                    83.0 - height,
                    count
                );
            }
        }
        let label = if bin == 0 {
            "1".to_owned()
        } else if bins > 9 {
            format!("{}+", 1 << bin)
        } else {
            format!("{}–{}", 1 << bin, (2 << bin) - 1)
        };
        marks += &format!(
            "<text x='{:.1}' y='102' text-anchor='middle'>{label}</text>",
            left + 0.4 * width
        );
    }
    let legend = if series.len() > 1 {
        ": grey before, blue after"
    } else {
        ""
    };
    if bins == 0 {
        String::new()
    } else {
        format!("<p>How far apart successive equal values are{legend}</p>")
            + &scrolling(&format!("<svg viewBox='0 0 960 108'>{marks}</svg>"))
    }
}
