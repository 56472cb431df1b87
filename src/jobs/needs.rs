//! What a node must understand to run a job.
//!
//! A job's record lists its needs by name, and a node leaves alone a job with a name that it does
//! not know. So nothing new takes a new store format. A rule's need is the name of its kind. Every other
//! field and variant is spelt out below, so that a new one does not compile until its need has been thought of.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use crate::model::rules::terms::{Terms, Unit, kinds};
use crate::model::{Attribute, Break, Objective, Rule, Span, Spec};
use crate::search::{Algorithm, Options};
use crate::settings::needs::{FURTHER_FILES, FURTHER_SHEETS, ON_THE_AIR, ORDER_BOOKS};
use crate::wire::number_of_kind;

/// What every node that reads store format 2 has. Closed: those nodes do not read the list.
const IN_FORMAT_2: [&str; 26] = [
    "after",
    "at-most",
    "breaks",
    "clock",
    "closest",
    "each",
    "earliest",
    "even",
    "fixed-break",
    "in-break",
    "keep-order",
    "kept-files",
    "latest",
    "max-move",
    "min-gap",
    "own-caps",
    "own-gaps",
    "pages",
    "pair-gap",
    "priority",
    "random",
    "spans-of-time",
    "stay",
    "times",
    "values",
    "widest-gap",
];

/// The `RuleKind` of the newest rule in that list.
const LAST_KIND_IN_FORMAT_2: i32 = 15;

/// What has come since, besides rules: each with the newest `RuleKind` of its time. Add only at the end.
const LATER_FEATURES: [(i32, &str); 11] = [
    (15, MAX_MOVE_OF_PINNED_COPIES),
    (17, "strict"),
    (17, "exact-columns"),
    (17, "rules-files"),
    (25, ORDER_BOOKS),
    (28, ON_THE_AIR),
    (29, BRIEF),
    (30, "cities"),
    (30, FURTHER_FILES),
    (30, JOB_PRIORITY),
    (30, FURTHER_SHEETS),
];

/// All that has come since, oldest first. A job waits in the queue of its last need here, and a
/// node that has that one has all before it.
pub(crate) static LATER: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let rules = kinds().map(|kind| (number_of_kind(kind), kind));
    let rules = rules.filter(|rule| rule.0 > LAST_KIND_IN_FORMAT_2);
    let mut later: Vec<_> = rules.chain(LATER_FEATURES).collect();
    later.sort_by_key(|need| need.0);
    later.into_iter().map(|need| need.1).collect()
});

/// Earlier releases tie such a pin to one copy, and may find a clash where there is none.
const MAX_MOVE_OF_PINNED_COPIES: &str = "max-move-of-pinned-copies";

/// An earlier node would take such a job out of turn, and drop its priority.
pub(crate) const JOB_PRIORITY: &str = "job-priority";

pub(crate) const BRIEF: &str = "brief";

#[derive(Debug, Default)]
pub(crate) struct Needs(BTreeSet<&'static str>);

/// The first of `needs` that this node does not have.
pub(crate) fn lacking(needs: &[String]) -> Option<&str> {
    let mut needs = needs.iter().map(String::as_str);
    needs.find(|need| !IN_FORMAT_2.contains(need) && !LATER.contains(need))
}

/// The index in [`LATER`] of the newest of `needs` that is there.
pub(crate) fn newest(needs: &[String]) -> Option<usize> {
    LATER
        .iter()
        .rposition(|later| needs.iter().any(|need| need == later))
}

impl Needs {
    pub fn of_job(spec: &Spec, options: &Options, keeps_files: bool) -> Self {
        let Options {
            algorithm,
            time_limit: _,
            work_limit: _,
            seed: _,
            threads: _,
            partitions: _,
            start: _,
            start_breaks: _,
            start_lost: _,
            look_ahead: _,
            block_size: _,
            brief,
            omits_worst: _,
        } = options;
        let mut needs = Self::of_problem(spec);
        needs.add_algorithm(*algorithm);
        needs.add_if(*brief, BRIEF);
        needs.add_if(keeps_files, "kept-files");
        needs
    }

    pub fn of_problem(spec: &Spec) -> Self {
        let Spec {
            rows: _,
            history: _,
            ids: _,
            counts: _,
            attributes,
            pairs: _,
            matrix: _,
            pins,
            objective,
            cyclic: _,
            rules,
            page,
            durations,
            begin,
            first_day,
            breaks,
            values,
            day_starts,
            audiences,
            goals,
            fillers,
            utc_offsets,
            cities,
        } = spec;
        let mut needs = Self::default();
        needs.add_objective(*objective);
        for attribute in attributes {
            let Attribute {
                name: _,
                penalty: _,
                min_gap: _,
                priority,
                values: _,
                members: _,
            } = attribute;
            needs.add_if(*priority != 0, "priority");
        }
        for rule in rules {
            needs.add_rule(rule);
        }
        needs.add_if(cities.is_some(), "cities");
        needs.add_if(*page != 0, "pages");
        needs.add_if(
            !durations.is_empty() || !begin.is_zero() || first_day.is_some(),
            "clock",
        );
        needs.add_if(!breaks.is_empty(), "breaks");
        needs.add_if(!values.is_empty(), "values");
        let has_labels = breaks.iter().any(
            |Break {
                 start: _,
                 length: _,
                 max: _,
                 labels,
             }| !labels.is_empty(),
        );
        let has_lists_of_logs = !breaks.is_empty() && needs.0.contains("each");
        let has_points = !audiences.is_empty() || !goals.is_empty();
        needs.add_if(
            has_labels || has_lists_of_logs || has_points || *fillers > 0 || !day_starts.is_zero(),
            ORDER_BOOKS,
        );
        // A clock that never changes only says how times are shown.
        needs.add_if(utc_offsets.len() > 1, ON_THE_AIR);
        let pins_a_copy = pins.iter().any(|&(row, _)| spec.copies(row) > 1);
        needs.add_if(
            pins_a_copy && needs.0.contains("max-move"),
            MAX_MOVE_OF_PINNED_COPIES,
        );
        needs
    }

    /// Whether it says no more than the first release could: attributes, pairs, pins and a loop.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn names(&self) -> Vec<String> {
        self.0.iter().map(|&name| name.to_owned()).collect()
    }

    /// The least store format whose nodes either have all of these, or read the list.
    pub fn format(&self) -> u64 {
        if self.is_empty() {
            1
        } else if self.0.iter().all(|need| IN_FORMAT_2.contains(need)) {
            2
        } else {
            3
        }
    }

    pub fn add(&mut self, need: &'static str) {
        debug_assert!(
            IN_FORMAT_2.contains(&need) || LATER.contains(&need),
            "add {need:?} to LATER_FEATURES"
        );
        self.0.insert(need);
    }

    pub fn add_if(&mut self, is_needed: bool, need: &'static str) {
        if is_needed {
            self.add(need);
        }
    }

    fn add_algorithm(&mut self, algorithm: Algorithm) {
        use Algorithm::*;
        match algorithm {
            Auto | Exact | Paper | Interleave | BandSwap | BandFill | CuthillMckee
            | ReverseCuthillMckee | NearBlocks | NearBand | LargeSmall | Greedy | LookAhead
            | Blocks | PolishFirst | PolishBest => {}
        }
    }

    fn add_objective(&mut self, objective: Objective) {
        match objective {
            Objective::Distance | Objective::Adjacent => {}
            Objective::Even => self.add("even"),
            Objective::Closest => self.add("closest"),
            Objective::Random => self.add("random"),
            Objective::Time => self.add(ORDER_BOOKS),
        }
    }

    fn add_rule(&mut self, rule: &Rule) {
        let Terms {
            kind,
            attribute: _,
            values: _,
            label: _,
            span,
            most: _,
        } = rule.terms();
        self.add(kind);
        match span {
            None | Some(Span::Positions(_)) => {}
            Some(Span::Time(_)) => self.add("spans-of-time"),
            Some(Span::Page) => self.add("pages"),
            Some(Span::Break) => self.add("breaks"),
            Some(Span::CalendarHour | Span::CalendarDay | Span::CalendarWeek) => {
                self.add(ORDER_BOOKS)
            }
        }
        self.add_if(matches!(rule, Rule::Places(_)), ORDER_BOOKS);
        let lists_places = matches!(rule, Rule::Earliest(_) | Rule::Latest(_));
        for entry in rule.entries().into_iter().flatten() {
            match entry.unit {
                Unit::Period(_) => self.add(ORDER_BOOKS),
                Unit::Plain | Unit::Row | Unit::Positions => {}
                Unit::Milliseconds if lists_places => self.add("times"),
                Unit::Milliseconds => self.add("spans-of-time"),
                Unit::Page => self.add("pages"),
                Unit::Break => self.add("breaks"),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::samples::ruled_variants;

    #[test]
    fn a_job_is_stored_in_the_least_format_that_holds_it() {
        let mut spec = Spec {
            counts: vec![2, 1],
            pins: vec![(1, 1)],
            ..Spec::new(2)
        };
        let format = |spec: &Spec, keeps_files| {
            Needs::of_job(spec, &Options::default(), keeps_files).format()
        };
        assert_eq!([format(&spec, false), format(&spec, true)], [1, 2]);
        spec.rules.push(Rule::MaxMove(2));
        assert_eq!(format(&spec, false), 2);
        spec.pins.push((0, 2));
        assert_eq!(format(&spec, false), 3);
        let names = Needs::of_problem(&spec).names();
        assert_eq!(names, ["max-move", "max-move-of-pinned-copies"]);
        assert_eq!((lacking(&names), newest(&names)), (None, Some(0)));
    }

    /// Nodes of earlier releases have the beginning of this list.
    #[test]
    fn later_needs_keep_their_sequence() {
        assert_eq!(
            LATER[..6],
            [
                "max-move-of-pinned-copies",
                "not-next",
                "max-gap",
                "strict",
                "exact-columns",
                "rules-files"
            ]
        );
    }

    #[test]
    fn this_node_has_what_its_own_jobs_need_and_nothing_else() {
        for spec in ruled_variants(100) {
            assert_eq!(lacking(&Needs::of_problem(&spec).names()), None);
        }
        assert_eq!(
            lacking(&["each".to_owned(), "teleport".to_owned()]),
            Some("teleport")
        );
    }
}
