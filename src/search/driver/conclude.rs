//! What every search does last: it explains its best line, and says why it ended.

use super::{End, Limit, Search};
use crate::model::{Detail, Explanation, LISTED_VIOLATIONS};
use crate::search::tasks::scoring;
use crate::search::{Solution, Status};

impl Search<'_> {
    /// `end` is that of the last step.
    pub fn conclude(mut self, end: End) -> Solution {
        let mut explanation = self.explain_best();
        let status = self.status(end);
        // An order that breaks a rule may cost less than the proved best.
        if status == Status::Optimal && !self.problem.has_rules() {
            explanation.lower_bound = explanation.cost;
        }
        // Several gaps are each the widest only beside the others as they are.
        if self.are_gaps_widest && self.problem.open_rules().len() == 1 {
            for rule in &mut explanation.rules {
                rule.gap_bound = rule.gap_bound.and(rule.gap);
            }
        }
        if let End::Proved(proof) = end {
            self.route.note_proof(proof);
        }
        let (order, timetable) =
            self.problem
                .finish(self.best_line(), &mut explanation, !self.is_brief);
        Solution {
            order,
            timetable,
            initial_cost: self.initial_cost,
            explanation,
            status,
            route: self.route.text(),
            seed: self.seed,
            work: self.budget.limits().work,
            partitions: self.partitions,
            work_done: self.budget.work(),
            elapsed: self.budget.deadline.elapsed(),
        }
    }

    fn status(&self, end: End) -> Status {
        if self.is_best_at_bound() {
            return Status::Optimal;
        }
        match end {
            End::MetBound => Status::Optimal,
            End::Proved(_) if self.are_gaps_widest => Status::Optimal,
            End::Proved(_) | End::Finished => Status::Converged,
            End::Limit(Limit::Work) => Status::WorkLimit,
            End::Limit(Limit::Time) => Status::TimeLimit,
            End::Limit(Limit::Stop) => Status::Stopped,
        }
    }

    /// An explanation holds a score, so a line that was left unscored takes one pass and not two.
    fn explain_best(&mut self) -> Explanation {
        if !self.is_line_offered {
            let explanation = self.explain(&self.line);
            if self.offer_line_at(self.problem.score_in(&explanation)) {
                return explanation;
            }
        }
        match self.explained.take() {
            Some((line, explanation)) if line == self.best_line() => explanation,
            _ => self.explain(self.best_line()),
        }
    }

    fn explain(&self, line: &[u32]) -> Explanation {
        scoring::explain(
            &self.problem,
            line,
            self.bound,
            self.detail(),
            &self.threads,
        )
    }

    pub(super) fn detail(&self) -> Detail {
        Detail {
            listed: LISTED_VIOLATIONS,
            names_worst: self.names_worst,
            // A pin or a fixed break may have cost more value than it brings.
            has_most_value: self.has_least_loss && !self.problem.log_breaks().has_required_rows(),
        }
    }
}
