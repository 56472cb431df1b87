//! As few rows as can be leave the breaks that they are in.

use crate::model::breaks::Breaks;
use crate::model::rules::Rule;
use crate::model::rules::meaning::{Checked, Contradiction, Meaning};
use crate::model::rules::terms::{Entries, Reader, Terms, Unit, numbered, numbers_of};
use crate::model::{Problem, Spec};

pub(super) struct Stated<'a>(pub &'a [(u32, u32)]);

pub(super) const READER: Reader = Reader {
    kind: "stay",
    read: |_, entries| numbers_of(entries).map(Rule::Stay),
};

impl<'a> Meaning<'a> for Stated<'a> {
    fn name(&self) -> String {
        "fewest-moves".to_owned()
    }

    fn terms(&self) -> Terms<'a> {
        READER.terms()
    }

    fn entries(&self) -> Option<Entries<'a>> {
        Some(numbered(self.0, Unit::Plain))
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_homes(self.0)
    }

    fn add_wishes(&self, problem: &Problem, breaks: &mut Breaks) -> Result<(), Contradiction> {
        // A log hands out a row's copies by rising time, and so do these.
        let by_time = |(&(row, number), place): (&(u32, u32), u32)| {
            (row, breaks.index_of[number as usize], place)
        };
        let mut homes: Vec<(u32, u32, u32)> = self.0.iter().zip(0..).map(by_time).collect();
        homes.retain(|home| !breaks.is_over(home.1 as usize));
        homes.sort_unstable();
        for homes in homes.chunk_by(|a, b| a.0 == b.0) {
            for (wish, home) in breaks.wishes_of(problem, homes[0].0).iter_mut().zip(homes) {
                wish.home = Some(home.1);
                wish.old_place = home.2;
            }
        }
        breaks.is_replanned = true;
        Ok(())
    }
}
