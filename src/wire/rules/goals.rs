//! Audiences and goals, to messages and back.

use crate::model::{Audience, Goal, InputError, Spec};
use crate::wire::{ENTRIES, pb};

/// In chunks, of which there is one at least.
fn parts<T>(items: &[T]) -> impl Iterator<Item = &[T]> {
    items
        .chunks(ENTRIES)
        .chain(items.is_empty().then_some(items))
}

pub(super) fn messages(spec: &Spec) -> impl Iterator<Item = pb::Rules> {
    let audiences = (0..).zip(&spec.audiences).flat_map(|(number, audience)| {
        let rows = parts(&audience.rows).map(move |rows| pb::Audience {
            number,
            rows: rows.to_vec(),
            points: Vec::new(),
        });
        let points = parts(&audience.points).map(move |points| pb::Audience {
            number,
            rows: Vec::new(),
            points: points.to_vec(),
        });
        rows.chain(points)
    });
    let goals = spec.goals.iter().flat_map(|goal| {
        parts(&goal.points).map(|entries| {
            let (rows, points) = entries.iter().copied().unzip();
            pb::Goal {
                attribute: goal.attribute.clone(),
                rows,
                points,
            }
        })
    });
    let audiences = audiences.map(|audience| pb::Rules {
        audiences: vec![audience],
        ..Default::default()
    });
    audiences.chain(goals.map(|goal| pb::Rules {
        goals: vec![goal],
        ..Default::default()
    }))
}

pub(super) fn add(
    spec: &mut Spec,
    audiences: Vec<pb::Audience>,
    goals: Vec<pb::Goal>,
) -> Result<(), InputError> {
    for pb::Audience {
        number,
        rows,
        points,
    } in audiences
    {
        let next = spec.audiences.len();
        if number as usize == next {
            spec.audiences.push(Audience::default());
        }
        let Some(audience) = spec.audiences.get_mut(number as usize) else {
            let message = format!(
                "number {number} came before {next}; number them from 0, and begin them in turn"
            );
            return Err(InputError::new("audiences", message));
        };
        audience.rows.extend(rows);
        audience.points.extend(points);
    }
    for pb::Goal {
        attribute,
        rows,
        points,
    } in goals
    {
        if rows.len() != points.len() {
            return Err(InputError::new(
                "goals",
                "its arrays differ in length; give points for each row",
            ));
        } else if spec.attribute(&attribute).is_none() {
            return Err(InputError::new(
                "goals",
                format!("the header has no attribute {attribute:?}"),
            ));
        }
        let entries = rows.into_iter().zip(points);
        match spec
            .goals
            .iter_mut()
            .find(|goal| goal.attribute == attribute)
        {
            Some(goal) => goal.points.extend(entries),
            None => spec.goals.push(Goal::new(attribute, entries.collect())),
        }
    }
    Ok(())
}
