//! One self-contained HTML page about an order. It has no scripts, and all text is escaped.

use std::collections::HashMap;
use std::path::Path;

use super::summary::{bound_text, figure, status_name};
use crate::model::{Explanation, InputError, Lists, PairReport, Problem, Spec};
use crate::search::Solution;

/// A strip shows no more positions than the page is wide enough for.
const STRIP: usize = 300;
const DRAWN_ATTRIBUTES: usize = 6;

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Nothing if there are no rows.
fn table<const N: usize>(title: &str, header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let line = |tag: &str, cells: [String; N]| {
        format!("<tr>{}</tr>", cells.map(|cell| format!("<{tag}>{}</{tag}>", escape(&cell))).concat())
    };
    let body: String = rows.into_iter().map(|row| line("td", row)).collect();
    if body.is_empty() {
        body
    } else {
        format!("<h2>{}</h2><table>{}{body}</table>", escape(title), line("th", header.map(str::to_owned)))
    }
}

/// `cell` gives a row's hue, if it has one, and its tooltip.
fn strip(label: &str, order: &[u32], cell: impl Fn(u32) -> (Option<f64>, String)) -> String {
    let shown = &order[..order.len().min(STRIP)];
    let cells = shown.iter().enumerate().map(|(index, &row)| {
        let (hue, text) = cell(row);
        let fill = hue.map_or_else(
            || "#ccc".to_owned(),
            |hue| format!("hsl({:.0} 62% {}%)", hue % 360.0, 42 + (hue / 360.0) as u64 % 3 * 11),
        );
        format!(
            "<rect x='{index}' width='1' height='1' fill='{fill}'><title>{}: {}</title></rect>",
            index + 1,
            escape(&text)
        )
    });
    let part = if shown.len() < order.len() { format!(" (the first {STRIP} positions)") } else { String::new() };
    format!(
        "<p>{label}{part}</p><svg class='strip' viewBox='0 0 {} 1' preserveAspectRatio='none'>{}</svg>",
        shown.len().max(1),
        cells.collect::<String>()
    )
}

/// How often successive holders of a value are 1, 2-3, 4-7 and so on apart.
fn gap_counts(order: &[u32], values: &Lists<u32>) -> Vec<usize> {
    let (mut last, mut counts) = (HashMap::new(), vec![0; order.len().max(2).ilog2() as usize + 1]);
    for (position, &row) in order.iter().enumerate() {
        let gaps = values[row as usize]
            .iter()
            .filter_map(|value| last.insert(value, position))
            .map(|earlier| position - earlier);
        gaps.filter(|&gap| gap > 0).for_each(|gap| counts[gap.ilog2() as usize] += 1);
    }
    counts
}

fn histogram(series: &[(&str, Vec<usize>)]) -> String {
    let used = |counts: &[usize]| counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1);
    let bins = series.iter().map(|(_, counts)| used(counts)).max().unwrap_or(0);
    let tallest = series.iter().flat_map(|(_, counts)| counts).copied().max().unwrap_or(0).max(1) as f64;
    let (width, mut marks) = ((960.0 / bins as f64).min(110.0), String::new());
    for bin in 0..bins {
        let (left, bar) = (bin as f64 * width, 0.8 * width / series.len() as f64);
        for (index, (class, counts)) in series.iter().enumerate() {
            let (x, height) = (left + index as f64 * bar, 70.0 * counts[bin] as f64 / tallest);
            marks += &format!(
                "<rect class='{class}' x='{x:.1}' y='{:.1}' width='{:.1}' height='{height:.1}'><title>{}</title></rect>",
                86.0 - height,
                bar - 1.0,
                counts[bin]
            );
            if bins <= 12 {
                marks += &format!(
                    "<text x='{:.1}' y='{:.1}' text-anchor='middle'>{}</text>",
                    x + bar / 2.0,
                    83.0 - height,
                    counts[bin]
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
        marks += &format!("<text x='{:.1}' y='102' text-anchor='middle'>{label}</text>", left + 0.4 * width);
    }
    let legend = if series.len() > 1 { ": grey before, blue after" } else { "" };
    if bins == 0 {
        String::new()
    } else {
        format!("<p>How far apart successive equal values are{legend}</p><svg viewBox='0 0 960 108'>{marks}</svg>")
    }
}

fn convergence(curve: &[(f64, f64)], solution: &Solution) -> String {
    let (end, cost, bound) =
        (solution.elapsed.as_secs_f64(), solution.explanation.cost, solution.explanation.lower_bound);
    let points: Vec<(f64, f64)> =
        [(0.0, solution.initial_cost)].into_iter().chain(curve.iter().copied()).chain([(end, cost)]).collect();
    let top = points.iter().map(|point| point.1).fold(bound, f64::max);
    let place = |seconds: f64, cost: f64| {
        format!(
            "{:.1},{:.1} ",
            80.0 + 870.0 * seconds / end.max(1e-9),
            170.0 - 156.0 * (cost - bound) / (top - bound).max(1e-300)
        )
    };
    let steps: String = points
        .windows(2)
        .map(|two| place(two[0].0, two[0].1) + &place(two[1].0, two[0].1) + &place(two[1].0, two[1].1))
        .collect();
    format!(
        "<h2>Best cost over time</h2><svg viewBox='0 0 960 200'><line x1='80' x2='950' y1='170' y2='170'/><polyline points='{steps}'/>\
         <text x='72' y='18' text-anchor='end'>{}</text><text x='72' y='174' text-anchor='end'>{}</text>\
         <text x='80' y='192'>0 s</text><text x='515' y='192' text-anchor='middle'>dashed: the lower bound</text><text x='950' y='192' text-anchor='end'>{end:.2} s</text></svg>",
        figure(top),
        figure(bound)
    )
}

fn causes(explanation: &Explanation) -> String {
    let place = |pair: &PairReport, side: usize| format!("{} at {}", pair.ids[side], pair.positions[side]);
    let close = explanation.too_close.iter().map(|each| {
        [
            each.attribute.clone(),
            each.value.clone(),
            place(&each.pair, 0),
            place(&each.pair, 1),
            each.pair.distance.to_string(),
        ]
    });
    let groups = explanation
        .worst_groups
        .iter()
        .map(|each| [each.attribute.clone(), each.value.clone(), each.size.to_string(), figure(each.cost)]);
    let pairs = explanation
        .worst_pairs
        .iter()
        .map(|each| [place(each, 0), place(each, 1), each.distance.to_string(), figure(each.cost)]);
    table("Gaps that cannot be met", ["Reason"], explanation.impossible.iter().map(|reason| [reason.clone()]))
        + &table(
            &format!("Too close ({} of {} listed)", explanation.too_close.len(), explanation.violations),
            ["Attribute", "Value", "First", "Second", "Distance"],
            close,
        )
        + &table("Worst values", ["Attribute", "Value", "Objects", "Cost"], groups)
        + &table("Worst pairs", ["First", "Second", "Distance", "Cost"], pairs)
}

pub(super) struct Report<'a> {
    title: String,
    spec: &'a Spec,
    problem: Problem,
    before: (Vec<u32>, Explanation),
}

impl<'a> Report<'a> {
    /// `start` is the order before; `None` for the rows as given.
    pub fn new(file: &Path, spec: &'a Spec, start: Option<Vec<u32>>) -> Result<Self, InputError> {
        let (problem, order) = (Problem::new(spec.clone())?, start.unwrap_or_else(|| spec.given_order()));
        let explanation = problem.explain(&order)?;
        Ok(Self {
            title: escape(&file.file_name().unwrap_or_default().to_string_lossy()),
            spec,
            problem,
            before: (order, explanation),
        })
    }

    pub fn alone(&self) -> String {
        let (order, explanation) = &self.before;
        let headline = format!(
            "{} objects cost {}. The lower bound is {}.",
            order.len(),
            figure(explanation.cost),
            bound_text(explanation)
        );
        self.page(&headline, &[("The order", order, explanation)], String::new())
    }

    pub fn with_solution(&self, solution: &Solution, curve: &[(f64, f64)]) -> String {
        let ((order, before), after) = (&self.before, &solution.explanation);
        let (was, is, status) = (figure(before.cost), figure(after.cost), status_name(solution.status));
        let headline = format!(
            "{} objects: the cost went from {was} to {is} (status {status}). The lower bound is {}.",
            order.len(),
            bound_text(after)
        );
        self.page(
            &headline,
            &[("Before", order, before), ("After", &solution.order, after)],
            convergence(curve, solution),
        )
    }

    fn page(&self, headline: &str, orders: &[(&str, &[u32], &Explanation)], convergence: String) -> String {
        let across = |value: &dyn Fn(&Explanation) -> String| {
            orders.iter().map(|(_, _, explanation)| value(explanation)).collect::<Vec<_>>().join(" → ")
        };
        let attributes = self.spec.attributes.iter().enumerate().map(|(index, attribute)| {
            let cost = across(&|explanation| figure(explanation.attributes[index].cost));
            let gap = across(&|explanation| {
                explanation.attributes[index].smallest_gap.map_or_else(|| "–".to_owned(), |gap| gap.to_string())
            });
            let close = across(&|explanation| explanation.attributes[index].violations.to_string());
            let [asked, close] = if attribute.min_gap > 1 {
                [attribute.min_gap.to_string(), close]
            } else {
                ["–", "–"].map(str::to_owned)
            };
            [attribute.name.clone(), figure(attribute.penalty), cost, gap, asked, close]
        });
        let mut body = table(
            "Cost by attribute",
            ["Attribute", "Penalty", "Cost", "Smallest gap", "Gap asked for", "Pairs too close"],
            attributes,
        );
        for attribute in self.spec.attributes.iter().take(DRAWN_ATTRIBUTES) {
            let values = Lists::collect(self.spec.rows + self.spec.history, attribute.members.iter().copied());
            let cell = |row: u32| {
                let names: Vec<&str> = values[row as usize]
                    .iter()
                    .filter_map(|&value| attribute.values.get(value as usize))
                    .map(String::as_str)
                    .collect();
                (
                    values[row as usize].first().map(|&value| f64::from(value) * 137.508),
                    format!("{} ({})", self.problem.id(row), names.join(", ")),
                )
            };
            body += &format!("<h2>{}: one colour for each value</h2>", escape(&attribute.name));
            body.extend(orders.iter().map(|(label, order, _)| strip(label, order, cell)));
            let series: Vec<_> = orders
                .iter()
                .rev()
                .zip(["after", "before"])
                .rev()
                .map(|((_, order, _), class)| (class, gap_counts(order, &values)))
                .collect();
            body += &histogram(&series);
        }
        if self.spec.attributes.is_empty() {
            body += "<h2>Objects, coloured by their place in the file</h2>";
            let cell = |row: u32| (Some(300.0 * f64::from(row) / self.spec.rows as f64), self.problem.id(row));
            body.extend(orders.iter().map(|(label, order, _)| strip(label, order, cell)));
        }
        format!(
            "<!doctype html><html lang='en'><meta charset='utf-8'><meta name='viewport' content='width=device-width, initial-scale=1'>\
             <meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'\">\
             <title>{title}</title><style>{}</style><h1>{title}</h1><p>{headline}</p>{body}{convergence}{}</html>\n",
            include_str!("report.css"),
            orders.last().map(|(_, _, explanation)| causes(explanation)).unwrap_or_default(),
            title = self.title,
        )
    }
}
