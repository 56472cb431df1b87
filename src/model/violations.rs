//! Which rows break which rule, and by how much.

use super::breaks::Fault;
use super::clock::{duration, length_text};
use super::explain::as_given;
use super::rules::{Axis, Breach, Hard, Kind, Lapse, Occurrence, Trail};
use super::words::counted;
use super::{Explanation, Placement, Positions, Problem, Span};

/// Keeps an explanation within one message.
pub(crate) const LISTED_VIOLATIONS: usize = 1000;

/// How a rule fares in an order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RuleReport {
    /// The rule as the command line spells it, such as `at-most artist=3/3h`.
    pub name: String,
    /// Whether a search never breaks it, whatever that costs.
    pub hard: bool,
    /// How often it is broken.
    pub violations: u64,
    /// Its part of the shortfall.
    pub shortfall: f64,
    /// For a gap of `max`: the least distance between two rows that it concerns, if there are two.
    pub gap: Option<u32>,
    /// With it: a gap that no order passes without breaking more of the other rules. There is none if
    /// only some rows are taken.
    pub gap_bound: Option<u32>,
}

impl RuleReport {
    pub(super) fn new(name: String, hard: bool) -> Self {
        Self {
            name,
            hard,
            violations: 0,
            shortfall: 0.0,
            gap: None,
            gap_bound: None,
        }
    }

    /// For a gap of `max`, such as "a gap of 7, and none can be wider".
    #[cfg(feature = "tables")]
    pub(crate) fn gap_text(&self) -> Option<String> {
        let gap = self.gap?;
        Some(match self.gap_bound {
            Some(bound) if bound <= gap => format!("a gap of {gap}, and none can be wider"),
            Some(bound) => format!("a gap of {gap}, and none can be over {bound}"),
            None => format!("a gap of {gap}"),
        })
    }
}

/// One breach of a rule.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// The rule's name, as in [`RuleReport`].
    pub rule: String,
    /// Whether the rule is hard.
    pub hard: bool,
    /// The value that the rows share, if the rule is on an attribute.
    pub value: String,
    /// One row, or two with the earlier first. For a cap they are the first and the last of too many.
    pub ids: Vec<String>,
    /// Their 1-based positions. History counts back from 0.
    pub positions: Vec<i64>,
    /// When they start, in seconds from midnight of the first day; empty without a clock.
    pub starts: Vec<f64>,
    /// How many positions or how much time is missing. On a page, in a break or in a period of the calendar, one row is too many.
    pub missing: Span,
    /// All of that in words.
    pub message: String,
}

fn amount(axis: Axis, lack: i64) -> Span {
    match axis {
        Axis::Positions => Span::Positions(u32::try_from(lack).unwrap_or(u32::MAX)),
        Axis::Time => Span::Time(duration(lack)),
        Axis::Pages => Span::Page,
        Axis::Breaks => Span::Break,
        Axis::Calendar(period) => Span::of_period(period),
    }
}

impl Problem {
    /// How often a line without breaks breaks a soft rule.
    pub(crate) fn count_violations(&self, line: &[u32]) -> u64 {
        let positions = Positions::new(self, line);
        let groups = |attribute: usize| self.attributes[attribute].groups.clone();
        let uniform = self
            .uniform_gaps()
            .flat_map(|gap| groups(gap.attribute).map(move |group| (group, gap.gap)));
        let mut count = uniform
            .map(|(group, gap)| positions.with(self, line).lacks(group, gap).pairs)
            .sum();
        if !self.has_only_uniform_gaps() {
            let placement = positions.with(self, line);
            placement.each_wide_gap(0..self.groups.len(), |_, _, spaced| {
                count += spaced.lacks().pairs
            });
            Trail::without_counted_gaps(self).walk(
                line,
                self.history..line.len(),
                self.clock.begin,
                &mut |_| count += 1,
            );
        }
        count
    }

    fn is_timed(&self) -> bool {
        self.clock.is_set() || self.breaks.is_some()
    }

    /// `"A1" at 3 (6:09:00)`
    pub(super) fn occurrence_text(&self, occurrence: &Occurrence) -> String {
        let id = self.id_of(occurrence.object);
        let position = occurrence.position + 1 - self.history as i64;
        let time = if self.is_timed() {
            format!(" ({})", self.clock.text(occurrence.start))
        } else {
            String::new()
        };
        format!("{id:?} at {position}{time}")
    }

    pub(super) fn violation(
        &self,
        rule: String,
        occurrences: &[Occurrence],
        missing: Span,
        what: &str,
    ) -> Violation {
        let rows: Vec<String> = occurrences
            .iter()
            .map(|occurrence| self.occurrence_text(occurrence))
            .collect();
        Violation {
            message: format!("{rule}: {} {what}", rows.join(" and ")),
            rule,
            hard: true,
            value: String::new(),
            ids: occurrences
                .iter()
                .map(|occurrence| self.id_of(occurrence.object))
                .collect(),
            positions: occurrences
                .iter()
                .map(|occurrence| occurrence.position + 1 - self.history as i64)
                .collect(),
            starts: occurrences
                .iter()
                .filter(|_| self.is_timed())
                .map(|occurrence| occurrence.start as f64 / 1000.0)
                .collect(),
            missing,
        }
    }

    fn soft_violation(&self, breach: &Breach) -> Violation {
        let soft = &self.soft.list[breach.rule];
        let occurrences = [breach.earlier, breach.later];
        let group = breach.group as usize;
        let is_shared = soft.groups(self).contains(&group);
        let value = if is_shared {
            self.value_name(group)
        } else {
            String::new()
        };
        let lack = match soft.lack_axis() {
            Axis::Time => length_text(breach.lack),
            _ => counted(breach.lack as u64, "position"),
        };
        let what = soft.kind.judged().wording(self, breach, &value, &lack);
        let is_alone = breach.earlier == breach.later;
        let occurrences = &occurrences[usize::from(is_alone)..];
        let violation = self.violation(
            soft.name.clone(),
            occurrences,
            amount(soft.lack_axis(), breach.lack),
            &what,
        );
        Violation {
            hard: false,
            value,
            ..violation
        }
    }

    fn break_violation(&self, fault: Fault, occurrence: Occurrence) -> Violation {
        let (missing, what) = match fault {
            Fault::Overruns(time) => (
                amount(Axis::Time, time),
                format!("ends {} after its break", length_text(time)),
            ),
            Fault::Early(time) => (
                amount(Axis::Time, time),
                format!("starts {} before its break", length_text(time)),
            ),
            Fault::Overfills => (
                Span::Break,
                "is one row more than its break takes".to_owned(),
            ),
            Fault::OffPlace => (Span::Break, "is not at its place in the break".to_owned()),
            Fault::Barred(filter) => (
                Span::Break,
                format!(
                    "is in a break that is not {}",
                    self.log_breaks().filters[filter].demand()
                ),
            ),
            Fault::Apart(mate) => (
                Span::Break,
                format!("is parted from {:?}", self.id_of(mate)),
            ),
            Fault::OffBreak => (
                Span::Break,
                "is not in the break that it is fixed to".to_owned(),
            ),
        };
        self.violation(fault.rule_name(self), &[occurrence], missing, &what)
    }
}

impl Placement<'_> {
    /// Fills in all that `explanation` says about rules. `line` is this one with its breaks.
    pub(super) fn explain_rules(&self, line: &[u32], listed: usize, explanation: &mut Explanation) {
        let problem = self.problem;
        let occurrences = if problem.is_timed() {
            problem.occurrences(line)
        } else {
            Vec::new()
        };
        let occurrence_at = |position: u32| {
            let untimed =
                || Occurrence::new(problem, self.line[position as usize], position.into(), 0);
            let occurrence = occurrences
                .get(position as usize)
                .copied()
                .unwrap_or_else(untimed);
            // Callers count positions through the whole order, whatever the channel.
            Occurrence {
                position: position.into(),
                ..occurrence
            }
        };
        let mut reports: Vec<RuleReport> = problem
            .soft
            .list
            .iter()
            .map(|soft| RuleReport::new(soft.name.clone(), false))
            .collect();
        for rule in problem.open_rules() {
            let gap = self.least_gap(&problem.soft.list[rule]);
            let is_bounded = gap.is_some() && problem.take.is_none();
            reports[rule].gap = gap;
            reports[rule].gap_bound = is_bounded.then(|| problem.widest_possible(rule));
        }
        for mut breach in self.breaches_listed(&occurrences, &occurrence_at, listed, &mut reports) {
            // In a loop, the earlier row may have been seen a lap before.
            breach.earlier = occurrence_at(self.position[breach.earlier.object as usize]);
            breach.later = occurrence_at(self.position[breach.later.object as usize]);
            if let Kind::Gap(_) = problem.soft.list[breach.rule].kind {
                let [a, b] =
                    [breach.earlier, breach.later].map(|occurrence| occurrence.position as u32);
                self.note_close_pair(breach.group as usize, a, b, &mut explanation.too_close);
            }
            explanation.broken.push(problem.soft_violation(&breach));
        }
        for (soft, report) in problem.soft.list.iter().zip(&reports) {
            explanation.violations += report.violations;
            explanation.shortfall += report.shortfall;
            if let Some(index) = soft.attribute {
                explanation.attributes[index].violations += report.violations;
            }
        }
        explanation.broken.truncate(listed);

        let mut reports = as_given(reports, problem.soft.list.iter().map(|soft| soft.given));
        let soft_rules = reports.len();
        reports.extend(
            problem
                .rules
                .iter()
                .filter(|rule| rule.meaning().is_hard())
                .map(|rule| RuleReport::new(rule.to_string(), true)),
        );
        let mut note = |name: &str, violation: &dyn Fn() -> Violation| {
            let known = reports[soft_rules..]
                .iter()
                .position(|each| each.name == name);
            let index = known.map_or(reports.len(), |index| soft_rules + index);
            if known.is_none() {
                reports.push(RuleReport::new(name.to_owned(), true));
            }
            reports[index].violations += 1;
            explanation.hard_violations += 1;
            if explanation.hard_violations <= listed as u64 {
                explanation.broken.push(violation());
            }
        };
        let of_object = |object: u32| occurrence_at(self.position[object as usize]);
        Hard::lapses(
            problem,
            &problem.standings(line, self.position),
            |lapse| match lapse {
                Lapse::Order(objects, rule) => {
                    let name = problem.rules[rule].to_string();
                    let rows = objects.map(of_object);
                    let missing =
                        amount(Axis::Positions, (rows[1].position - rows[0].position).abs());
                    note(&name, &|| {
                        problem.violation(name.clone(), &rows, missing, "are in the wrong order")
                    });
                }
                Lapse::Apart(objects) => {
                    let name = problem.rules[problem.ties.rule].to_string();
                    let rows = objects.map(of_object);
                    let missing = amount(
                        Axis::Positions,
                        (rows[0].position + 1 - rows[1].position).abs(),
                    );
                    note(&name, &|| {
                        problem.violation(name.clone(), &rows, missing, "are not back to back")
                    });
                }
                Lapse::Position(limit, miss) => {
                    let name = limit.rule_name(problem);
                    let side = if limit.is_earliest { "early" } else { "late" };
                    let row = [of_object(limit.object)];
                    let missing = amount(Axis::Positions, miss);
                    let what = || format!("is {} too {side}", counted(miss as u64, "position"));
                    note(&name, &|| {
                        problem.violation(name.clone(), &row, missing, &what())
                    });
                }
            },
        );
        if let Some(violation) = problem.wrong_amount(line) {
            note(&violation.rule, &|| violation.clone());
        }
        if let Some(breaks) = &problem.breaks {
            for rows in problem.split_log(line).take(breaks.len()) {
                for (place, &object) in rows.iter().enumerate() {
                    let occurrence = of_object(object);
                    if let Some(fault) = breaks.fault(problem, &occurrence, place, rows) {
                        note(&fault.rule_name(problem), &|| {
                            problem.break_violation(fault, occurrence)
                        });
                    }
                }
            }
        }
        explanation
            .broken
            .sort_by_key(|violation| violation.positions.iter().copied().max());
        explanation.broken.truncate(listed);
        explanation.rules = reports;
    }

    /// Counts every soft violation into `reports`, and returns up to `listed` from each way of finding them.
    fn breaches_listed(
        &self,
        occurrences: &[Occurrence],
        occurrence_at: &dyn Fn(u32) -> Occurrence,
        listed: usize,
        reports: &mut [RuleReport],
    ) -> Vec<Breach> {
        let problem = self.problem;
        let mut breaches = Vec::new();
        for gap in problem.uniform_gaps() {
            for group in problem.attributes[gap.attribute].groups.clone() {
                let found = self.lacks(group, gap.gap);
                reports[gap.rule].violations += found.pairs;
                reports[gap.rule].shortfall += found.squares as f64;
                let room = (listed - breaches.len()).min(found.pairs as usize);
                breaches.extend(self.close_pairs(group, gap.gap).take(room).map(
                    |(earlier, later, lack)| Breach {
                        rule: gap.rule,
                        group: group as u32,
                        earlier: occurrence_at(earlier),
                        later: occurrence_at(later),
                        lack,
                    },
                ));
            }
        }
        if problem.has_only_uniform_gaps() {
            return breaches;
        }
        let most = breaches.len() + listed;
        self.each_wide_gap(0..problem.groups.len(), |rule, group, spaced| {
            let lacks = spaced.lacks();
            reports[rule].violations += lacks.pairs;
            reports[rule].shortfall += problem.soft.list[rule].shortfall_of_squares(lacks.squares);
            let room = (most - breaches.len()).min(lacks.pairs as usize);
            breaches.extend(
                spaced
                    .close_pairs()
                    .take(room)
                    .map(|(earlier, later, lack)| Breach {
                        rule,
                        group: group as u32,
                        earlier: occurrence_at(earlier),
                        later: occurrence_at(later),
                        lack,
                    }),
            );
        });
        let most = breaches.len() + listed;
        let mut trail = Trail::without_counted_gaps(problem);
        let mut found = |breach: Breach| {
            reports[breach.rule].violations += 1;
            reports[breach.rule].shortfall += problem.soft.list[breach.rule].shortfall(breach.lack);
            if breaches.len() < most {
                breaches.push(breach);
            }
        };
        match &problem.breaks {
            Some(breaks) => breaks.pass(&mut trail, &occurrences[problem.history..], &mut found),
            None if problem.own_times.is_some() => {
                let (history, own) = occurrences.split_at(problem.history);
                trail.pass(history, own, &mut found)
            }
            None if self.line.is_empty() => {}
            None => trail.walk(
                self.line,
                problem.history..self.line.len(),
                problem.clock.begin,
                &mut found,
            ),
        }
        breaches
    }
}
