//! One self-contained HTML page about an order. It has no scripts, and all text is escaped.

mod charts;
mod timeline;

use std::path::Path;

use charts::{convergence, gap_counts, histogram, strip};

use super::summary::{bound_text, figure, fill_text, status_name};
use crate::formats::{Document, Order};
use crate::model::{
    Attribute, Explanation, InputError, LISTED_VIOLATIONS, Lists, PairReport, Problem, Spec, Timetable,
};
use crate::search::Solution;

const DRAWN_ATTRIBUTES: usize = 6;
/// Hues this far apart stay distinct for longest.
const GOLDEN_ANGLE: f64 = 137.508;

/// An order as a page shows it.
#[derive(Clone, Copy)]
struct Shown<'a> {
    label: &'a str,
    order: &'a [u32],
    timetable: &'a Timetable,
    explanation: &'a Explanation,
}

fn colour(hue: Option<f64>) -> String {
    hue.map_or_else(
        || "#ccc".to_owned(),
        |hue| format!("hsl({:.0} 62% {}%)", hue % 360.0, 42 + (hue / 360.0) as u64 % 3 * 11),
    )
}

/// One colour for each value of an attribute.
struct Paint {
    attribute: Attribute,
    values: Lists<u32>,
}

impl Paint {
    fn new(spec: &Spec, attribute: Attribute) -> Self {
        Self { values: Lists::collect(spec.rows + spec.history, attribute.members.iter().copied()), attribute }
    }

    fn hue(&self, row: u32) -> Option<f64> {
        self.values[row as usize].first().map(|&value| f64::from(value) * GOLDEN_ANGLE)
    }

    fn names(&self, row: u32) -> String {
        let names = self.values[row as usize].iter().filter_map(|&value| self.attribute.values.get(value as usize));
        names.map(String::as_str).collect::<Vec<_>>().join(", ")
    }

    /// A row's colour, and its values.
    fn of(&self, row: u32) -> (String, String) {
        (colour(self.hue(row).or(Some(1300.0).filter(|_| self.attribute.members.is_empty()))), self.names(row))
    }

    fn caption(&self) -> String {
        if self.attribute.members.is_empty() {
            String::new()
        } else {
            format!(", coloured by {}", escape(&self.attribute.name))
        }
    }
}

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

fn causes(&Shown { explanation, timetable, .. }: &Shown) -> String {
    let place = |pair: &PairReport, side: usize| format!("{} at {}", pair.ids[side], pair.positions[side]);
    let count = explanation.violations + explanation.hard_violations;
    let broken = explanation.broken.iter().map(|each| [each.message.clone()]);
    let unplaced = timetable.unplaced.iter().take(LISTED_VIOLATIONS).map(|each| [each.id.clone(), each.reason.clone()]);
    let groups = explanation
        .worst_groups
        .iter()
        .map(|each| [each.attribute.clone(), each.value.clone(), each.size.to_string(), figure(each.cost)]);
    let pairs = explanation
        .worst_pairs
        .iter()
        .map(|each| [place(each, 0), place(each, 1), each.distance.to_string(), figure(each.cost)]);
    table("Rules that cannot be met", ["Reason"], explanation.impossible.iter().map(|reason| [reason.clone()]))
        + &table(&format!("Violations ({} of {count} listed)", explanation.broken.len()), ["Rule and rows"], broken)
        + &table(
            &format!("Left out ({} of {} listed)", unplaced.len(), timetable.unplaced.len()),
            ["Row", "Reason"],
            unplaced,
        )
        + &table("Worst values", ["Attribute", "Value", "Objects", "Cost"], groups)
        + &table("Worst pairs", ["First", "Second", "Distance", "Cost"], pairs)
}

pub(super) struct Report<'a> {
    title: String,
    spec: &'a Spec,
    document: &'a Document,
    problem: Problem,
    /// For the drawings on the clock.
    paint: Paint,
    before: (Vec<u32>, Timetable, Explanation),
}

impl<'a> Report<'a> {
    /// `start` is the order before; `None` for the rows as given.
    pub fn new(
        file: &Path,
        spec: &'a Spec,
        document: &'a Document,
        colour: Option<&str>,
        start: Option<Order>,
    ) -> Result<Self, InputError> {
        let given =
            || Order { rows: if spec.breaks.is_empty() { spec.given_order() } else { Vec::new() }, breaks: None };
        let (problem, Order { rows, breaks }) = (Problem::new(spec.clone())?, start.unwrap_or_else(given));
        let explanation = problem.audit(&rows, breaks.as_deref(), LISTED_VIOLATIONS)?;
        let (order, timetable) = problem.schedule(&rows, breaks.as_deref())?;
        let chosen = colour.map(|column| Attribute::from_cells(column, 0.0, document.column(column)));
        let attribute = chosen.or_else(|| spec.attributes.first().cloned()).unwrap_or_else(|| Attribute::new("", 0.0));
        Ok(Self {
            title: escape(&file.file_name().unwrap_or_default().to_string_lossy()),
            spec,
            document,
            problem,
            paint: Paint::new(spec, attribute),
            before: (order, timetable, explanation),
        })
    }

    fn before(&self, label: &'static str) -> Shown<'_> {
        Shown { label, order: &self.before.0, timetable: &self.before.1, explanation: &self.before.2 }
    }

    pub fn alone(&self) -> String {
        let shown @ Shown { order, explanation, .. } = self.before("The order");
        let headline = format!(
            "{} objects cost {}. The lower bound is {}.",
            order.len(),
            figure(explanation.cost),
            bound_text(explanation)
        );
        self.page(&headline, &[shown], String::new())
    }

    pub fn with_solution(&self, solution: &Solution, curve: &[(f64, f64)]) -> String {
        let Solution { order, timetable, explanation, .. } = solution;
        let (before, after) = (self.before("Before"), Shown { label: "After", order, timetable, explanation });
        let (was, is, status) =
            (figure(before.explanation.cost), figure(explanation.cost), status_name(solution.status));
        // An empty log is no fair comparison.
        let is_new_log = explanation.fill.is_some() && before.order.is_empty();
        let change = if is_new_log { format!("is {is}") } else { format!("went from {was} to {is}") };
        let headline = format!(
            "{} objects: the cost {change} (status {status}). The lower bound is {}.",
            order.len(),
            bound_text(explanation)
        );
        let curve = if explanation.fill.is_some() { String::new() } else { convergence(curve, solution) };
        self.page(&headline, &[before, after][usize::from(is_new_log)..], curve)
    }

    fn page(&self, headline: &str, orders: &[Shown], convergence: String) -> String {
        let across = |value: &dyn Fn(&Explanation) -> String| {
            orders.iter().map(|shown| value(shown.explanation)).collect::<Vec<_>>().join(" → ")
        };
        let last = &orders[orders.len() - 1];
        let attributes = self.spec.attributes.iter().enumerate().map(|(index, attribute)| {
            let cost = across(&|explanation| figure(explanation.attributes[index].cost));
            let gap = across(&|explanation| {
                explanation.attributes[index].smallest_gap.map_or_else(|| "–".to_owned(), |gap| gap.to_string())
            });
            [attribute.name.clone(), figure(attribute.penalty), cost, gap]
        });
        let rules = last.explanation.rules.iter().enumerate().map(|(index, rule)| {
            let count =
                across(&|explanation| explanation.rules.get(index).map_or(0, |rule| rule.violations).to_string());
            [
                rule.name.clone(),
                (if rule.hard || !self.spec.breaks.is_empty() { "hard" } else { "soft" }).to_owned(),
                count,
            ]
        });
        let mut body = last
            .explanation
            .fill
            .as_ref()
            .map(|fill| format!("<p>The log has {}.</p>", fill_text(fill)))
            .unwrap_or_default();
        body += &table("Rules", ["Rule", "Kind", "Violations"], rules);
        body += &timeline::draw(&self.problem, self.spec, last, &self.paint, &|number| {
            self.document.breaks.name(number).to_owned()
        });
        body += &table("Cost by attribute", ["Attribute", "Penalty", "Cost", "Smallest gap"], attributes);
        for attribute in self.spec.attributes.iter().take(DRAWN_ATTRIBUTES) {
            let paint = Paint::new(self.spec, attribute.clone());
            let cell = |row: u32| (paint.hue(row), format!("{} ({})", self.problem.id(row), paint.names(row)));
            body += &format!("<h2>{}: one colour for each value</h2>", escape(&attribute.name));
            body.extend(orders.iter().map(|shown| strip(shown.label, shown.order, cell)));
            let series = orders.iter().rev().zip(["after", "before"]).rev();
            body += &histogram(
                &series.map(|(shown, class)| (class, gap_counts(shown.order, &paint.values))).collect::<Vec<_>>(),
            );
        }
        if self.spec.attributes.is_empty() {
            body += "<h2>Objects, coloured by their place in the file</h2>";
            let cell = |row: u32| (Some(300.0 * f64::from(row) / self.spec.rows as f64), self.problem.id(row));
            body.extend(orders.iter().map(|shown| strip(shown.label, shown.order, cell)));
        }
        format!(
            "<!doctype html><html lang='en'><meta charset='utf-8'><meta name='viewport' content='width=device-width, initial-scale=1'>\
             <meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'\">\
             <title>{title}</title><style>{}</style><h1>{title}</h1><p>{headline}</p>{body}{convergence}{}</html>\n",
            include_str!("report.css"),
            causes(last),
            title = self.title,
        )
    }
}
