//! HTML about an order, for a page of its own and for the dashboard. It has no scripts, and all text
//! is escaped.

mod charts;
mod curve;
mod markup;
mod timeline;
pub(crate) mod words;

use std::path::Path;

use charts::{gap_counts, histogram, strip};
use markup::{GOLDEN_ANGLE, Paint, Shown, escape, table};
use words::{bound_text, figure, fill_text, status_name};

use crate::formats::{Document, Order};
use crate::model::{
    Attribute, Explanation, InputError, LISTED_VIOLATIONS, PairReport, Problem, Spec, Timetable,
};
use crate::search::Solution;

const DRAWN_ATTRIBUTES: usize = 6;
const SHOWN_ROWS: usize = 100;
pub(crate) const STYLE: &str = include_str!("report.css");

/// A sentence for the headline, as HTML.
fn verdict(explanation: &Explanation) -> String {
    match explanation.shortcoming() {
        Some(shortcoming) => format!(" Not as asked: {}.", escape(&shortcoming)),
        None if explanation.rules.is_empty() => String::new(),
        None => " Every rule is met.".to_owned(),
    }
}

fn faults(
    &Shown {
        explanation,
        timetable,
        ..
    }: &Shown,
) -> String {
    let count = explanation.violations + explanation.hard_violations;
    let broken = explanation.broken.iter().map(|each| [each.message.clone()]);
    let unplaced = timetable
        .unplaced
        .iter()
        .take(LISTED_VIOLATIONS)
        .map(|each| [each.id.clone(), each.reason.clone()]);
    table(
        "Rules that cannot be met",
        &["Reason"],
        explanation.impossible.iter().map(|reason| [reason.clone()]),
    ) + &table(
        &format!(
            "Violations ({} of {count} listed)",
            explanation.broken.len()
        ),
        &["Rule and rows"],
        broken,
    ) + &table(
        &format!(
            "Left out ({} of {} listed)",
            unplaced.len(),
            timetable.unplaced.len()
        ),
        &["Row", "Reason"],
        unplaced,
    )
}

fn causes(explanation: &Explanation) -> String {
    let place =
        |pair: &PairReport, side: usize| format!("{} at {}", pair.ids[side], pair.positions[side]);
    let groups = explanation.worst_groups.iter().map(|each| {
        [
            each.attribute.clone(),
            each.value.clone(),
            each.size.to_string(),
            figure(each.cost),
        ]
    });
    let pairs = explanation.worst_pairs.iter().map(|each| {
        [
            place(each, 0),
            place(each, 1),
            each.distance.to_string(),
            figure(each.cost),
        ]
    });
    table(
        "Worst values",
        &["Attribute", "Value", "Objects", "Cost"],
        groups,
    ) + &table(
        "Worst pairs",
        &["First", "Second", "Distance", "Cost"],
        pairs,
    )
}

pub(crate) struct Report<'a> {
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
        let given = || Order {
            rows: if spec.breaks.is_empty() {
                spec.given_order()
            } else {
                Vec::new()
            },
            breaks: None,
        };
        let problem = Problem::new(spec.clone())?;
        let Order { rows, breaks } = start.unwrap_or_else(given);
        let explanation = problem.audit(&rows, breaks.as_deref(), LISTED_VIOLATIONS)?;
        let (order, timetable) = problem.schedule(&rows, breaks.as_deref())?;
        let chosen =
            colour.map(|column| Attribute::from_cells(column, 0.0, document.column(column)));
        let attribute = chosen
            .or_else(|| spec.attributes.first().cloned())
            .unwrap_or_else(|| Attribute::new("", 0.0));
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
        Shown {
            label,
            order: &self.before.0,
            timetable: &self.before.1,
            explanation: &self.before.2,
        }
    }

    pub fn alone(&self) -> String {
        let shown @ Shown {
            order, explanation, ..
        } = self.before("The order");
        let headline = format!(
            "{} objects cost {}. The lower bound is {}.",
            order.len(),
            figure(explanation.cost),
            bound_text(explanation)
        );
        self.page(
            &(headline + &verdict(explanation)),
            &self.body(&[shown], ""),
        )
    }

    pub fn with_solution(&self, solution: &Solution, curve: &[(f64, f64)]) -> String {
        let is = figure(solution.explanation.cost);
        let change = if self.is_new_log() {
            format!("is {is}")
        } else {
            let was = figure(self.before.2.cost);
            format!("went from {was} to {is}")
        };
        let objects = solution.order.len();
        let status = status_name(solution.status);
        let bound = bound_text(&solution.explanation);
        let headline = format!(
            "{objects} objects: the cost {change} (status {status}). The lower bound is {bound}."
        );
        self.page(
            &(headline + &verdict(&solution.explanation)),
            &self.about(solution, curve, ""),
        )
    }

    /// An empty log is no fair comparison.
    fn is_new_log(&self) -> bool {
        !self.spec.breaks.is_empty() && self.before.0.is_empty()
    }

    /// The same without the page around it, and with the first rows of the order.
    pub fn for_dashboard(&self, solution: &Solution, curve: &[(f64, f64)]) -> String {
        let rows = self
            .document
            .first_rows(&solution.order, &solution.timetable, SHOWN_ROWS)
            .unwrap_or_default();
        let title = format!(
            "Rows ({} of {} shown)",
            rows.rows.len(),
            solution.order.len()
        );
        self.about(solution, curve, &table(&title, &rows.header, rows.rows))
    }

    fn about(&self, solution: &Solution, curve: &[(f64, f64)], more: &str) -> String {
        let Solution {
            order,
            timetable,
            explanation,
            ..
        } = solution;
        let before = self.before("Before");
        let after = Shown {
            label: "After",
            order,
            timetable,
            explanation,
        };
        let curve = if explanation.fill.is_some() {
            String::new()
        } else {
            curve::of_solution(curve, solution)
        };
        self.body(
            &[before, after][usize::from(self.is_new_log())..],
            &(curve + more),
        )
    }

    fn page(&self, headline: &str, body: &str) -> String {
        format!(
            "<!doctype html><html lang='en'><meta charset='utf-8'><meta name='viewport' content='width=device-width, initial-scale=1'>\
             <meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'\">\
             <title>{title}</title><style>{STYLE}</style><body class='report alone'><h1>{title}</h1><p>{headline}</p>{body}</html>\n",
            title = self.title,
        )
    }

    fn body(&self, orders: &[Shown], more: &str) -> String {
        let across = |value: &dyn Fn(&Explanation) -> String| {
            orders
                .iter()
                .map(|shown| value(shown.explanation))
                .collect::<Vec<_>>()
                .join(" → ")
        };
        let last = &orders[orders.len() - 1];
        let has_lists = !last.timetable.lists.is_empty();
        let compared = || {
            self.spec.attributes.iter().filter(|each| {
                last.explanation
                    .attributes
                    .iter()
                    .any(|own| own.name == each.name)
            })
        };
        let attributes = compared().enumerate().map(|(index, attribute)| {
            let cost = across(&|explanation| figure(explanation.attributes[index].cost));
            let gap = across(&|explanation| {
                explanation.attributes[index]
                    .smallest_gap
                    .map_or_else(|| "–".to_owned(), |gap| gap.to_string())
            });
            [attribute.name.clone(), figure(attribute.penalty), cost, gap]
        });
        let rules = last
            .explanation
            .rules
            .iter()
            .enumerate()
            .map(|(index, rule)| {
                let count = across(&|explanation| {
                    explanation
                        .rules
                        .get(index)
                        .map_or(0, |rule| rule.violations)
                        .to_string()
                });
                [
                    rule.name.clone(),
                    (if rule.hard || !self.spec.breaks.is_empty() {
                        "hard"
                    } else {
                        "soft"
                    })
                    .to_owned(),
                    count,
                ]
            });
        let mut body = last
            .explanation
            .fill
            .as_ref()
            .map(|fill| format!("<p>The log has {}.</p>", fill_text(fill)))
            .unwrap_or_default();
        body += &table("Rules", &["Rule", "Kind", "Violations"], rules);
        body += &faults(last);
        // Each list has a clock of its own.
        if !has_lists {
            let name = |number| self.document.breaks.name(number).to_owned();
            body += &timeline::draw(&self.problem, self.spec, last, &self.paint, &name);
        }
        body += &table(
            "Cost by attribute",
            &["Attribute", "Penalty", "Cost", "Smallest gap"],
            attributes,
        );
        for attribute in compared().take(DRAWN_ATTRIBUTES) {
            let paint = Paint::new(self.spec, attribute.clone());
            let cell = |row: u32| {
                (
                    paint.hue(row),
                    format!("{} ({})", self.problem.id(row), paint.names(row)),
                )
            };
            body += &format!(
                "<h2>{}: one colour for each value</h2>",
                escape(&attribute.name)
            );
            body.extend(
                orders
                    .iter()
                    .map(|shown| strip(shown.label, shown.order, cell)),
            );
            if !has_lists {
                let series: Vec<_> = orders
                    .iter()
                    .rev()
                    .zip(["after", "before"])
                    .rev()
                    .map(|(shown, class)| (class, gap_counts(shown.order, &paint.values)))
                    .collect();
                body += &histogram(&series);
            }
        }
        if self.spec.attributes.is_empty() {
            body += "<h2>Objects, coloured by their place in the file</h2>";
            let cell = |row: u32| {
                (
                    Some(300.0 * f64::from(row) / self.spec.rows as f64),
                    self.problem.id(row),
                )
            };
            body.extend(
                orders
                    .iter()
                    .map(|shown| strip(shown.label, shown.order, cell)),
            );
        }
        format!("{body}{more}{}", causes(last.explanation))
    }
}

/// A job whose files are not at hand: its curve, the `values` of its first positions, and once it
/// has an answer, its rules and violations.
pub(crate) fn of_job(
    curve: &[(f64, f64)],
    bound: f64,
    values: &[u32],
    solution: Option<&Solution>,
) -> String {
    let cell = |value: u32| {
        (
            (value > 0).then(|| f64::from(value) * GOLDEN_ANGLE),
            String::new(),
        )
    };
    let label =
        "One colour for each value of the attribute with the largest penalty, or for each row";
    let start = if values.is_empty() {
        String::new()
    } else {
        format!(
            "<h2>Start of the best order</h2>{}",
            strip(label, values, cell)
        )
    };
    let drawings = curve::draw(curve, bound) + &start;
    let Some(Solution {
        order,
        timetable,
        explanation,
        ..
    }) = solution
    else {
        return drawings;
    };
    let rules = explanation
        .rules
        .iter()
        .map(|rule| [rule.name.clone(), rule.violations.to_string()]);
    let faults = faults(&Shown {
        label: "",
        order,
        timetable,
        explanation,
    });
    table("Rules", &["Rule", "Violations"], rules) + &faults + &drawings + &causes(explanation)
}
