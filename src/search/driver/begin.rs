//! What every search does first: it scores what it was given, and finds the lower bound.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::best::{Best, Claim};
use super::deadline::Timed;
use super::{Budget, Host, RouteTaken, Search};
use crate::interrupt;
use crate::model::{Cost, Explanation, Problem, Score};
use crate::search::route::suits_hubs_first;
use crate::search::tasks::{Threads, all_cores, scoring};
use crate::search::{Algorithm, Options};

/// The given line's score, and its explanation if that was worked out instead.
struct Assessment {
    score: Score,
    explanation: Option<Explanation>,
    timed: Timed,
}

impl<'a> Search<'a> {
    /// `first` is `given` brought within the hard rules. On a long line, `meanwhile` runs beside
    /// the scoring, and may read the problem but no line.
    pub fn begin<T: Send>(
        problem: &Arc<Problem>,
        options: &Options,
        host: Host<'a>,
        budget: Budget,
        given: Vec<u32>,
        first: Vec<u32>,
        meanwhile: impl FnOnce(&Self) -> T + Send,
    ) -> (Self, T) {
        let mut search = Self::without_lines(problem, options, host, budget);
        let is_given_valid = first == given;
        let claim = claim_of_first(problem, options);
        // The gaps that a search chooses change what an explanation says.
        let may_be_answer = is_given_valid
            && claim != Claim::None
            && problem.breaks.is_none()
            && !problem.has_open_gaps()
            && !suits_hubs_first(problem);
        let explains = may_be_answer && search.budget.deadline.is_tight(problem);

        let assess = || search.assess(&given, explains);
        let bound = || search.host.bound.unwrap_or_else(|| bound_of(problem));
        let threads = &search.threads;
        let others = || threads.join(problem.len(), assess, || meanwhile(&search));
        let ((assessment, prepared), bound) = threads.join(problem.len(), others, bound);
        search.bound = bound;
        search.initial_cost = assessment.score.cost;
        search
            .budget
            .deadline
            .keep_reserve(problem, assessment.timed);
        if let Some(mut explanation) = assessment.explanation {
            explanation.lower_bound = bound.min(explanation.cost);
            search.explained = Some((given, explanation));
        }
        let score = if is_given_valid {
            assessment.score
        } else {
            search.score(&first)
        };
        search.best = Best::new(first.clone(), score, claim);
        search.line = first;
        (search, prepared)
    }

    fn without_lines(
        problem: &Arc<Problem>,
        options: &Options,
        host: Host<'a>,
        budget: Budget,
    ) -> Self {
        let threads = Threads::new(options.threads.unwrap_or_else(all_cores));
        Self {
            problem: problem.clone(),
            task_problem: OnceLock::new(),
            seed: options.seed,
            is_brief: options.brief,
            names_worst: options.names_worst(),
            partitions: options.partitions.unwrap_or(threads.count()),
            threads,
            host,
            budget,
            bound: 0.0,
            initial_cost: 0.0,
            explained: None,
            best: Best::default(),
            line: Vec::new(),
            is_line_offered: true,
            are_gaps_widest: !problem.has_open_gaps() || problem.free_objects() < 2,
            has_least_loss: false,
            is_on_trial: false,
            round: 0,
            step: "",
            route: RouteTaken::default(),
        }
    }

    fn assess(&self, given: &[u32], explains: bool) -> Assessment {
        let began = Instant::now();
        if !explains {
            let score = scoring::score(&self.problem, given, &Threads::new(1));
            return Assessment {
                score,
                explanation: None,
                timed: Timed::Scoring(began.elapsed()),
            };
        }
        let explanation = scoring::explain(
            &self.problem,
            given,
            f64::INFINITY,
            self.detail(),
            &self.threads,
        );
        Assessment {
            score: self.problem.score_in(&explanation),
            explanation: Some(explanation),
            timed: Timed::Explanation(began.elapsed()),
        }
    }
}

/// Nothing costs less than 0, which will do if there is no time for more.
pub(crate) fn bound_of(problem: &Problem) -> f64 {
    interrupt::optional(|| problem.lower_bound()).unwrap_or(0.0)
}

fn claim_of_first(problem: &Problem, options: &Options) -> Claim {
    if options.algorithm.builds_its_own() {
        return Claim::None;
    }
    let is_wanted = options.start.is_some() || options.algorithm != Algorithm::Auto;
    match problem.cost() {
        Cost::Chance => Claim::None,
        Cost::Pairs(_) | Cost::Rests if !is_wanted && problem.breaks.is_none() => Claim::LosesTies,
        Cost::Pairs(_) | Cost::Rests | Cost::Moves => Claim::Full,
    }
}
