//! One round as its coordinator keeps it: what workers may fetch, and the checks on what they answer.

use std::collections::HashMap;

use bytes::Bytes;
use prost::Message;

use super::MESSAGE_VERSION;
use super::packing::{pack, unpack};
use crate::model::Score;
use crate::search::tasks::{Effort, Outcome, Snapshot, Task};
use crate::wire::internal::{Answer, Packed};

pub(super) struct Round<'a> {
    pub snapshot: &'a Snapshot,
    pub tasks: &'a [Task],
    pub outcomes: Vec<Option<Outcome>>,
    /// Tasks that no worker will answer, and that are run here.
    given_up: Vec<bool>,
    line: Option<Bytes>,
    /// For each task, unless workers fetch the line.
    pub excerpts: Vec<Bytes>,
    /// By task and delivery.
    partial: HashMap<(u32, u64), Vec<u8>>,
}

impl<'a> Round<'a> {
    pub fn new(snapshot: &'a Snapshot, tasks: &'a [Task]) -> Self {
        let outcomes = vec![None; tasks.len()];
        let given_up = vec![false; tasks.len()];
        Self {
            snapshot,
            tasks,
            outcomes,
            given_up,
            line: None,
            excerpts: Vec::new(),
            partial: HashMap::new(),
        }
    }

    /// Whether a worker may yet answer a task.
    pub fn is_open(&self) -> bool {
        self.outcomes
            .iter()
            .zip(&self.given_up)
            .any(|(outcome, &given_up)| outcome.is_none() && !given_up)
    }

    pub fn line(&mut self) -> Bytes {
        self.line
            .get_or_insert_with(|| pack(&self.snapshot.line).encode_to_vec().into())
            .clone()
    }

    pub fn take(&mut self, answer: Answer) {
        let index = answer.index as usize;
        let Some(None) = self.outcomes.get(index) else {
            return;
        };
        let key = (answer.index, answer.delivery);
        let task = &self.tasks[index];
        let mut ranks = self.partial.remove(&key).unwrap_or_default();
        let in_sequence = answer.offset == ranks.len() as u64;
        ranks.extend_from_slice(&answer.ranks);
        let is_part = in_sequence && !answer.last && ranks.len() < 4 * task.size();
        let fault = if answer.version != MESSAGE_VERSION {
            format!(
                "it has message version {}, and this node speaks {MESSAGE_VERSION}",
                answer.version
            )
        } else if !answer.refusal.is_empty() {
            answer.refusal
        } else if is_part {
            self.partial.insert(key, ranks);
            return;
        } else if in_sequence
            && let Some(outcome) = sound_outcome(&answer, &ranks, task, self.snapshot)
        {
            self.outcomes[index] = Some(outcome);
            return;
        } else {
            "it is not a rearrangement of the task's objects".to_owned()
        };
        tracing::warn!(
            node = answer.node,
            fault,
            "a worker's answer is refused; running its task here"
        );
        metrics::counter!("deconflict_answers_refused_total").increment(1);
        self.given_up[index] = true;
    }
}

/// `None` unless it is a rearrangement of the task's own objects that keeps to the pins and the hard rules.
fn sound_outcome(
    answer: &Answer,
    ranks: &[u8],
    task: &Task,
    snapshot: &Snapshot,
) -> Option<Outcome> {
    const TAKEN: u32 = u32::MAX;
    let mut unplaced = task.objects_in(&snapshot.line);
    let mut objects = unpack(&Packed::decode(ranks).ok()?)?;
    for entry in &mut objects {
        let object = unplaced.get_mut(*entry as usize)?;
        *entry = *object;
        *object = TAKEN;
    }
    let score = Score {
        cost: answer.cost,
        levels: answer.levels.as_slice().try_into().ok()?,
        ..Score::default()
    };
    let outcome = Outcome {
        objects,
        visits: answer.visits,
        score,
    };
    let each_once = outcome.objects.len() == unplaced.len() && !outcome.objects.contains(&TAKEN);
    let work_fits = !matches!(task.effort, Effort::Visits(visits) if visits != outcome.visits);
    let is_score = score
        .levels
        .into_iter()
        .chain([score.cost])
        .all(|value| value.is_finite() && value >= 0.0);
    (each_once
        && work_fits
        && is_score
        && keeps_pins(&outcome, task, snapshot)
        && keeps_hard_rules(&outcome, task, snapshot))
    .then_some(outcome)
}

fn keeps_pins(outcome: &Outcome, task: &Task, snapshot: &Snapshot) -> bool {
    let fixed = &snapshot.task_problem.problem.fixed;
    let mut first = 0;
    task.pieces().all(|piece| {
        let new = &outcome.objects[first..][..piece.len()];
        first += piece.len();
        let pins = fixed[fixed.partition_point(|pin| (pin.0 as usize) < piece.start)..].iter();
        pins.take_while(|pin| (pin.0 as usize) < piece.end)
            .all(|&(position, object)| new[position as usize - piece.start] == object)
    })
}

/// A log is checked once its regions are joined.
fn keeps_hard_rules(outcome: &Outcome, task: &Task, snapshot: &Snapshot) -> bool {
    let problem = &snapshot.task_problem.problem;
    if problem.hard.windows.is_empty() {
        return true;
    }
    let mut line = snapshot.line.clone();
    task.write(outcome, &mut line);
    problem.is_line(&line)
}

#[cfg(test)]
mod tests {
    use super::super::contract::round;
    use super::super::messages::{answers_for, order_for, task_of};
    use super::*;
    use crate::wire::internal::TaskOrder;

    #[test]
    fn only_the_first_sound_answer_is_merged() {
        let (snapshot, tasks) = round(20);
        let outcome = tasks[0].run(&snapshot, &|| false);
        let ranked = Outcome {
            objects: tasks[0].ranks_of(&outcome.objects, &snapshot.line),
            ..outcome.clone()
        };
        let answer_for = |outcome: &Outcome| {
            answers_for(
                outcome,
                Answer {
                    version: MESSAGE_VERSION,
                    ..Answer::default()
                },
                usize::MAX / 2,
            )
            .next()
            .unwrap()
        };
        let sound = answer_for(&ranked);
        let merged = |answers: &[Answer]| {
            let mut round = Round::new(&snapshot, &tasks);
            for answer in answers.iter() {
                round.take(answer.clone());
            }
            (round.outcomes.remove(0), round.given_up[0])
        };
        let faults: [fn(&mut Outcome); 7] = [
            |outcome| outcome.objects[1] = outcome.objects[2],
            |outcome| outcome.objects[1] = 1000,
            |outcome| outcome.objects[1] = u32::MAX,
            |outcome| outcome.objects.swap(0, 1),
            |outcome| outcome.objects.truncate(10),
            |outcome| outcome.visits += 1,
            |outcome| outcome.score.cost = f64::NAN,
        ];
        let spoilt = faults.map(|spoil| {
            let mut outcome = ranked.clone();
            spoil(&mut outcome);
            answer_for(&outcome)
        });
        let garbled = [
            Answer {
                version: 99,
                ..sound.clone()
            },
            Answer {
                ranks: sound.ranks.slice(..9),
                ..sound.clone()
            },
        ];
        for spoilt in spoilt.into_iter().chain(garbled) {
            assert_eq!(merged(std::slice::from_ref(&spoilt)), (None, true));
            assert_eq!(
                merged(&[sound.clone(), sound.clone(), spoilt]),
                (Some(outcome.clone()), false)
            );
        }
        assert_eq!(merged(&[Answer { index: 99, ..sound }]), (None, false));
    }

    #[test]
    fn a_task_of_another_version_is_refused_by_name() {
        let task = round(20).1.remove(0);
        assert_eq!(task_of(&order_for(&task)), Ok(task.clone()));
        assert!(
            task_of(&TaskOrder {
                version: 99,
                ..order_for(&task)
            })
            .unwrap_err()
            .contains("message version 99")
        );
    }
}
