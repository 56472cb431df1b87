//! HTML about an order, for a page of its own and for the dashboard. It has no scripts, and all text
//! is escaped.

mod campaigns;
pub(crate) mod changes;
mod charts;
mod curve;
mod days;
mod frames;
mod left_out;
mod markup;
mod schedule;
mod timeline;
mod verdict;
pub(crate) mod words;

use std::path::Path;

use campaigns::Campaigns;
use charts::{gap_counts, histogram, legend, strip};
pub(crate) use frames::{STYLE, for_notebook};
pub(crate) use left_out::short_lines;
use markup::{Paint, Shown, escape, hue_of, table};
pub(crate) use schedule::{Schedule, day_or_list, not_taken};
use timeline::Canvas;
pub(crate) use verdict::Verdict;
use words::{bound_text, choice_text, figure, log_phrases, status_name};

use crate::formats::{Document, Order};
use crate::interrupt;
use crate::model::words::capitalised;
use crate::model::{
    Attribute, Explanation, InputError, LISTED_VIOLATIONS, PairReport, Problem, Spec, Timetable,
};
use crate::search::Solution;

const DRAWN_ATTRIBUTES: usize = 6;

/// A sentence for the headline, as HTML.
fn verdict(explanation: &Explanation) -> String {
    match explanation.shortcoming() {
        Some(shortcoming) => format!(" Not as asked: {}.", escape(&shortcoming)),
        None if explanation.rules.is_empty() => String::new(),
        None => " Every rule is met.".to_owned(),
    }
}

/// For a log, as HTML.
fn headline_of_log(explanation: &Explanation) -> Option<String> {
    let sentence = |phrase: String| capitalised(&phrase) + ".";
    let sentences: Vec<String> = log_phrases(explanation.fill.as_ref()?, explanation)
        .into_iter()
        .map(sentence)
        .collect();
    let rules = if explanation.rules_met() {
        " Every rule is met.".to_owned()
    } else {
        verdict(explanation)
    };
    Some(sentences.join(" ") + &rules)
}

/// The same if only some rows are taken.
fn headline_of_choice(order: &[u32], explanation: &Explanation) -> Option<String> {
    let choice = choice_text(order.len(), explanation)?;
    Some(format!("Took {choice}.{}", verdict(explanation)))
}

fn headline_of_part(order: &[u32], explanation: &Explanation) -> Option<String> {
    headline_of_log(explanation).or_else(|| headline_of_choice(order, explanation))
}

fn faults(explanation: &Explanation) -> String {
    let count = explanation.violations + explanation.hard_violations;
    let broken = explanation.broken.iter().map(|each| [each.message.clone()]);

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
        &[
            "Attribute",
            "Value",
            if explanation.fill.is_some() {
                "Spots"
            } else {
                "Objects"
            },
            "Cost",
        ],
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
        let problem = Problem::new(spec.clone())?;
        let given = || Order {
            rows: if spec.breaks.is_empty() {
                problem.order_of(&problem.first_part(problem.given_line()))
            } else {
                Vec::new()
            },
            ..Order::default()
        };
        let Order { rows, breaks, .. } = start.unwrap_or_else(given);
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
        frames::page(&self.title, &self.of_audit())
    }

    pub fn with_solution(&self, solution: &Solution, curve: &[(f64, f64)]) -> String {
        frames::page(&self.title, &self.of_solution(solution, curve))
    }

    /// The headline and the body, with nothing around them.
    pub fn of_audit(&self) -> String {
        let shown @ Shown {
            order, explanation, ..
        } = self.before("The order");
        let headline = format!(
            "{} objects cost {}. The lower bound is {}.",
            order.len(),
            figure(explanation.cost),
            bound_text(explanation)
        );
        let headline =
            headline_of_part(order, explanation).unwrap_or(headline + &verdict(explanation));
        format!("<p>{headline}</p>{}", self.body(&[shown], ""))
    }

    pub fn of_solution(&self, solution: &Solution, curve: &[(f64, f64)]) -> String {
        let [was, is] = [self.before.2.cost, solution.explanation.cost].map(figure);
        let objects = solution.order.len();
        let status = status_name(solution.status);
        let bound = bound_text(&solution.explanation);
        let headline = format!(
            "{objects} objects: the cost went from {was} to {is} (status {status}). The lower bound is {bound}."
        );
        let headline = headline_of_part(&solution.order, &solution.explanation)
            .unwrap_or(headline + &verdict(&solution.explanation));
        format!("<p>{headline}</p>{}", self.about(solution, curve))
    }

    /// An empty log is no fair comparison.
    fn is_new_log(&self) -> bool {
        !self.spec.breaks.is_empty() && self.before.0.is_empty()
    }

    /// The body alone.
    pub fn about(&self, solution: &Solution, curve: &[(f64, f64)]) -> String {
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
        let is_whole = explanation.fill.is_none() && explanation.not_taken.is_none();
        let has_cost = solution.initial_cost > 0.0 || explanation.cost > 0.0;
        let curve = if !is_whole || !has_cost {
            String::new()
        } else {
            curve::of_solution(curve, solution)
        };
        self.body(&[before, after][usize::from(self.is_new_log())..], &curve)
    }

    fn about_log(&self, canvas: &Canvas) -> String {
        let campaigns = Campaigns::new(self.spec, canvas.shown, &self.paint.attribute);
        let advertisers = self
            .document
            .column_among(&["advertiser", "client", "brand"]);
        [
            changes::html(
                canvas.shown.order,
                canvas.shown.timetable,
                Some(&self.document.breaks),
            ),
            campaigns.left_out(&advertisers),
            campaigns.delivery(),
            campaigns.by_day(),
            campaigns.by_daypart(),
            days::draw(canvas, &self.document.breaks),
        ]
        .concat()
    }

    fn body(&self, orders: &[Shown], curve: &str) -> String {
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
                let with_gap = |gap| format!("{}: {gap}", rule.name);
                [
                    rule.gap_text().map_or_else(|| rule.name.clone(), with_gap),
                    (if rule.hard || !self.spec.breaks.is_empty() {
                        "hard"
                    } else {
                        "soft"
                    })
                    .to_owned(),
                    count,
                ]
            });
        let rules = table("Rules", &["Rule", "Kind", "Violations"], rules);
        let costs = table(
            "Cost by attribute",
            &["Attribute", "Penalty", "Cost", "Smallest gap"],
            attributes,
        );
        let canvas = Canvas::new(&self.problem, self.spec, last, &self.paint);
        let mut body = faults(last.explanation);
        if !self.spec.breaks.is_empty() {
            return [
                body,
                self.about_log(&canvas),
                rules,
                costs,
                curve.to_owned(),
                causes(last.explanation),
            ]
            .concat();
        }
        body.insert_str(0, &rules);
        // Each list has a clock of its own.
        if !has_lists && !last.timetable.starts.is_empty() {
            body += &canvas.day();
        }
        body += &costs;
        for attribute in compared().take(DRAWN_ATTRIBUTES) {
            interrupt::look();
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
            body += &legend(attribute);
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
        format!("{body}{curve}{}", causes(last.explanation))
    }
}

/// A search from its record alone: its curve, and the `values` of its first positions.
pub(crate) fn of_search(curve: &[(f64, f64)], bound: f64, values: &[u32]) -> String {
    // With rules alone there is no cost to draw.
    let has_cost = curve.iter().any(|point| point.1 > 0.0);
    let curve = curve::draw(if has_cost { curve } else { &[] }, bound);
    if values.is_empty() {
        return curve;
    }
    let cell = |value: u32| ((value > 0).then(|| hue_of(value - 1)), String::new());
    let label = "One colour for each value of the column that weighs most, or for each row";
    let strip = strip(label, values, cell);
    format!("{curve}<h2>Start of the best order</h2>{strip}")
}
