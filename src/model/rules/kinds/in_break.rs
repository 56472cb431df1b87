//! A row has one place, such as first or last, in whichever break it is in.

use crate::model::breaks::Breaks;
use crate::model::rules::meaning::{Checked, Contradiction, Meaning};
use crate::model::rules::terms::{Entries, Entry, Parsed, Reader, Terms, Unit};
use crate::model::rules::{Edge, Place, Rule};
use crate::model::{Problem, Spec};

#[derive(Clone, Copy)]
pub(super) enum Stated<'a> {
    Edges(&'a [(u32, Edge)]),
    Places(&'a [(u32, i32)]),
}

pub(super) const READER: Reader = Reader {
    kind: "in-break",
    read: |_, entries| {
        let places = entries.map(|entry| Ok((entry.row, entry.whole()?)));
        places.collect::<Parsed<_>>().map(Rule::of_places)
    },
};

impl Rule {
    /// In the form that every release knows, if all are first or last.
    pub(crate) fn of_places(places: Vec<(u32, i32)>) -> Self {
        let edge = |&(row, place): &(u32, i32)| match place {
            1 => Some((row, Edge::First)),
            -1 => Some((row, Edge::Last)),
            _ => None,
        };
        let edges: Option<Vec<_>> = places.iter().map(edge).collect();
        edges.map_or(Self::Places(places), Self::InBreak)
    }
}

impl<'a> Stated<'a> {
    fn places(self) -> Box<dyn ExactSizeIterator<Item = (u32, i32)> + 'a> {
        let place = |&(row, edge): &(u32, Edge)| match edge {
            Edge::First => (row, 1),
            Edge::Last => (row, -1),
        };
        match self {
            Self::Edges(edges) => Box::new(edges.iter().map(place)),
            Self::Places(places) => Box::new(places.iter().copied()),
        }
    }
}

impl<'a> Meaning<'a> for Stated<'a> {
    fn terms(&self) -> Terms<'a> {
        READER.terms()
    }

    fn entries(&self) -> Option<Entries<'a>> {
        Some(Box::new(
            self.places()
                .map(|(row, place)| Entry::new(row, place, Unit::Plain)),
        ))
    }

    fn check(&self, spec: &Spec) -> Checked {
        spec.check_break(0)?;
        if self.places().any(|entry| entry.1 == 0) {
            return Err("there is no place 0; 1 is the first and -1 the last".to_owned());
        }
        self.places()
            .try_for_each(|entry| spec.check_own_row(entry.0))?;
        spec.check_once(self.places().map(|entry| entry.0))
    }

    fn is_hard(&self) -> bool {
        true
    }

    fn add_wishes(&self, problem: &Problem, breaks: &mut Breaks) -> Result<(), Contradiction> {
        for (row, place) in self.places() {
            for wish in breaks.wishes_of(problem, row) {
                if *wish.place.get_or_insert(Place(place)) != Place(place) {
                    return Err((row, "is given two places in its break; choose one"));
                }
            }
        }
        Ok(())
    }
}
