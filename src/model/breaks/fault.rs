//! How a row can fail its own break, whatever the other breaks hold.

use super::Breaks;
use crate::interrupt;
use crate::model::Problem;
use crate::model::rules::Occurrence;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fault {
    Overruns(i64),
    /// Only a row with a time of its own can start before its break.
    Early(i64),
    Overfills,
    OffPlace,
    OffBreak,
    /// The filter with this index keeps it out.
    Barred(usize),
    /// It goes with this object, which is not there, or not just before it.
    Apart(u32),
}

impl Fault {
    pub fn rule_name(self, problem: &Problem) -> String {
        match self {
            Self::Overruns(_) => "break length".to_owned(),
            Self::Early(_) => "break start".to_owned(),
            Self::Overfills => "break max".to_owned(),
            Self::OffPlace => "in-break".to_owned(),
            Self::OffBreak => "fixed-break".to_owned(),
            Self::Barred(filter) => {
                problem.rules[problem.log_breaks().filters[filter].rule].to_string()
            }
            Self::Apart(_) => problem.rules[problem.ties.rule].to_string(),
        }
    }
}

impl Breaks {
    /// What is wrong with the row at `place` among the `rows` of its break.
    #[inline]
    pub fn fault(
        &self,
        problem: &Problem,
        occurrence: &Occurrence,
        place: usize,
        rows: &[u32],
    ) -> Option<Fault> {
        let timed_break = &self.timed[occurrence.in_break as usize];
        let wish = &self.wishes[occurrence.object as usize];
        if timed_break.is_over {
            None
        } else if occurrence.start < timed_break.start {
            Some(Fault::Early(timed_break.start - occurrence.start))
        } else if occurrence.end > timed_break.end {
            Some(Fault::Overruns(occurrence.end - timed_break.end))
        } else if place >= timed_break.most {
            Some(Fault::Overfills)
        } else if wish.fixed.is_some_and(|fixed| fixed != occurrence.in_break) {
            Some(Fault::OffBreak)
        } else if let Some(filter) =
            self.barring(problem, occurrence.object, occurrence.in_break as usize)
        {
            Some(Fault::Barred(filter))
        } else {
            self.misplacement(problem, place, rows)
        }
    }

    /// The faults that another sequence of the same `rows` might mend.
    #[inline]
    pub fn misplacement(&self, problem: &Problem, place: usize, rows: &[u32]) -> Option<Fault> {
        let object = rows[place];
        let own_place = |object: u32| self.wishes[object as usize].place;
        if own_place(object).is_some_and(|own| own.index(rows.len()) != Some(place)) {
            return Some(Fault::OffPlace);
        }
        let mates = problem.ties.mates(object);
        interrupt::heed(mates.len());
        let is_before = |mate: &&u32| **mate < object && own_place(**mate).is_none();
        let before = mates
            .iter()
            .rfind(is_before)
            .filter(|_| own_place(object).is_none());
        let parted = before.filter(|&mate| rows[..place].last() != Some(mate));
        let absent = || {
            let mut mates = mates.iter().inspect(|_| interrupt::heed(rows.len() / 8));
            mates.find(|mate| !rows.contains(mate))
        };
        parted.or_else(absent).map(|&mate| Fault::Apart(mate))
    }

    /// Where an object and its mates go, by rising place, when they join `count` rows. Those with no
    /// place of their own go from `place` on. `None` if their own places cannot all be had.
    pub fn places_of_unit(
        &self,
        unit: &[u32],
        count: usize,
        place: usize,
    ) -> Option<Vec<(usize, u32)>> {
        let own_place = |object: u32| self.wishes[object as usize].place;
        interrupt::heed(unit.len() + place);
        let mut places = Vec::with_capacity(unit.len());
        for &mate in unit {
            if let Some(own) = own_place(mate) {
                places.push((own.index(count + unit.len())?, mate));
            }
        }
        let taken: Vec<usize> = places.iter().map(|entry| entry.0).collect();
        let free = (0..).filter(|place| !taken.contains(place)).skip(place);
        places.extend(
            free.zip(
                unit.iter()
                    .copied()
                    .filter(|&mate| own_place(mate).is_none()),
            ),
        );
        places.sort_unstable();
        places
            .windows(2)
            .all(|two| two[0].0 < two[1].0)
            .then_some(places)
    }
}
