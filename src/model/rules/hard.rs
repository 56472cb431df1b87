//! The hard rules together: each object's window of positions, and who must come before whom.

use super::position_window::{self, Limit};
use super::precedence::{self, Arrow};
use super::{Rule, feasible, tied_line};
use crate::interrupt;
use crate::model::words::{counted, some_of};
use crate::model::{InputError, Lists, Problem};

#[derive(Debug, Clone, Default)]
pub(crate) struct Hard {
    /// Each object's first and last position in a line, narrowed along the precedences. Empty if
    /// rows may be left out, or there are no hard rules but pins.
    pub windows: Vec<(u32, u32)>,
    /// With breaks, where positions depend on what is placed: the limits as stated, pins included.
    pub limits: Vec<Limit>,
    /// For each object, those that must come just `before` and `after` it. No lists if none must.
    pub before: Lists<u32>,
    pub after: Lists<u32>,
    /// With rows that go together on a line: one line that meets all of this.
    pub(super) tied_line: Vec<u32>,
}

/// What set one end of an object's window.
#[derive(Debug, Clone, Copy)]
enum Cause {
    Line,
    Stated(Limit),
    Arrow(Arrow),
}

/// A hard rule that a line breaks.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Lapse {
    /// The first object stands before the second, which the rule with this index puts first.
    Order([u32; 2], usize),
    /// Two objects that go together on a line are not back to back.
    Apart([u32; 2]),
    /// A limit, and by how many positions it is missed.
    Position(Limit, i64),
}

/// Where an object stands, as the hard rules see it.
#[derive(Debug, Clone, Copy)]
pub(in crate::model) struct Standing {
    /// Lower for an object that comes earlier, on any channel.
    pub rank: (i64, u32),
    /// From 1, among the `length` of its channel.
    pub position: i64,
    pub length: usize,
}

impl Hard {
    pub(in crate::model) fn new(problem: &Problem) -> Result<Self, InputError> {
        let mut hard = Self::default();
        let count = problem.objects();
        let arrows = precedence::in_sequence(problem, &precedence::arrows(problem))?;
        if !arrows.is_empty() {
            hard.before = Lists::collect(
                count,
                arrows.iter().map(|arrow| (arrow.later, arrow.earlier)),
            )
            .into_sets();
            hard.after = hard.before.transposed(count);
        }
        if problem.take.is_some() {
            return Ok(hard);
        } else if problem.breaks.is_some() {
            position_window::stated(problem, |limit| hard.limits.push(limit));
            hard.limits.extend(position_window::of_pins(problem));
            return Ok(hard);
        }
        let mut any_limit = false;
        position_window::stated(problem, |_| any_limit = true);
        if !any_limit && arrows.is_empty() {
            return Ok(hard);
        }
        let windows = narrow(problem, &arrows, &mut |_, _, _| {});
        if let Some((rows, from, to)) = feasible::crowd(&windows[problem.history..]) {
            let objects: Vec<u32> = rows
                .into_iter()
                .map(|row| row + problem.history as u32)
                .collect();
            return Err(clash(problem, &arrows, &objects, from, to));
        }
        let in_line = |position: i64| (position - 1 + problem.history as i64) as u32;
        hard.windows = windows
            .into_iter()
            .map(|[from, to]| (in_line(from), in_line(to)))
            .collect();
        if !problem.ties.is_empty() {
            hard.tied_line = tied_line::first(problem, &hard)?;
        }
        Ok(hard)
    }

    /// Gives `each` the limits on positions that the rules state. Pins are not among them.
    pub(in crate::model) fn stated_limits(problem: &Problem, each: impl FnMut(Limit)) {
        position_window::stated(problem, each);
    }

    pub fn is_empty(&self) -> bool {
        self.windows.is_empty() && self.limits.is_empty() && !self.has_precedences()
    }

    #[inline]
    pub fn has_precedences(&self) -> bool {
        self.before.len() > 0
    }

    #[inline]
    pub fn allows(&self, object: u32, position: u32) -> bool {
        self.windows
            .get(object as usize)
            .is_none_or(|&(from, to)| from <= position && position <= to)
    }

    /// The stated rules that a line breaks, given where each object stands, if anywhere. Pins are not checked.
    pub(in crate::model) fn lapses(
        problem: &Problem,
        standing: &dyn Fn(u32) -> Option<Standing>,
        mut found: impl FnMut(Lapse),
    ) {
        let placed = |row: u32| {
            problem
                .objects_of(row)
                .filter(|&object| standing(object).is_some())
        };
        let at = |object: &u32| standing(*object).map(|standing| standing.rank);
        for (index, rule) in problem.rules.iter().enumerate() {
            interrupt::look();
            // In a kept order, a row that is left out passes its place in the chain on.
            let mut carried = None;
            for (a, b) in rule.meaning().row_pairs(problem) {
                interrupt::heed(1);
                let inherited =
                    carried.filter(|&(row, _)| row == a && matches!(rule, Rule::KeepOrder { .. }));
                let last = placed(a)
                    .max_by_key(at)
                    .or(inherited.map(|(_, object)| object));
                carried = last.map(|object| (b, object));
                if let (Some(last), Some(first)) = (
                    last,
                    placed(b)
                        .filter(|&object| !problem.has_aired(object))
                        .min_by_key(at),
                ) && at(&first) < at(&last)
                {
                    found(Lapse::Order([first, last], index));
                }
            }
        }
        position_window::stated(problem, |limit| {
            let miss = standing(limit.object).map_or(0, |at| limit.miss(at.position, at.length));
            if miss > 0 {
                found(Lapse::Position(limit, miss));
            }
        });
        // In a log, that is a fault of their break.
        for mates in problem.ties.all().filter(|_| problem.breaks.is_none()) {
            let taken = mates
                .iter()
                .filter_map(|&mate| Some((mate, standing(mate)?.position)));
            for (earlier, later) in taken.clone().zip(taken.skip(1)) {
                if earlier.1 + 1 != later.1 {
                    found(Lapse::Apart([earlier.0, later.0]));
                }
            }
        }
    }
}

/// Each object's first and last 1-based position. `narrowed` hears of each change to an end.
fn narrow(
    problem: &Problem,
    arrows: &[Arrow],
    narrowed: &mut dyn FnMut(u32, usize, Cause),
) -> Vec<[i64; 2]> {
    let past = (1 - problem.history as i64..1).map(|position| [position; 2]);
    let mut windows: Vec<[i64; 2]> = past
        .chain(std::iter::repeat_n(
            [1, problem.len() as i64],
            problem.len(),
        ))
        .collect();
    let mut set = |windows: &mut [[i64; 2]], object: u32, end: usize, position: i64, cause| {
        let held = &mut windows[object as usize][end];
        if [position > *held, position < *held][end] {
            *held = position;
            narrowed(object, end, cause);
        }
    };
    let mut apply = |limit: Limit| {
        set(
            &mut windows,
            limit.object,
            usize::from(!limit.is_earliest),
            limit.position(problem.len()),
            Cause::Stated(limit),
        );
    };
    position_window::of_pins(problem).for_each(&mut apply);
    position_window::stated(problem, apply);
    for &arrow in arrows {
        let position = windows[arrow.earlier as usize][0] + 1;
        set(&mut windows, arrow.later, 0, position, Cause::Arrow(arrow));
    }
    for &arrow in arrows.iter().rev() {
        let position = windows[arrow.later as usize][1] - 1;
        set(
            &mut windows,
            arrow.earlier,
            1,
            position,
            Cause::Arrow(arrow),
        );
    }
    windows
}

/// Says why `objects` are confined to the positions `from` to `to`, which cannot hold them.
fn clash(problem: &Problem, arrows: &[Arrow], objects: &[u32], from: i64, to: i64) -> InputError {
    let mut causes = vec![[Cause::Line; 2]; problem.objects()];
    let windows = narrow(problem, arrows, &mut |object, end, cause| {
        causes[object as usize][end] = cause
    });
    let why = |object: u32, end: usize| {
        let mut steps = Vec::new();
        let mut cause = causes[object as usize][end];
        while let Cause::Arrow(arrow) = cause {
            let other = [arrow.earlier, arrow.later][end];
            steps.push(format!(
                "{} {:?} by {}",
                ["after", "before"][end],
                problem.id_of(other),
                problem.rules[arrow.rule]
            ));
            cause = causes[other as usize][end];
        }
        if let Cause::Stated(limit) = cause {
            steps.push(limit.rule_name(problem));
        }
        let side = ["no earlier", "no later"][end];
        let position = windows[object as usize][end];
        (!steps.is_empty()).then(|| {
            format!(
                "{side} than {position} ({})",
                some_of(steps.into_iter(), ", ")
            )
        })
    };
    let rows = objects.iter().map(|&object| {
        let ends: Vec<String> = [0, 1]
            .into_iter()
            .filter_map(|end| why(object, end))
            .collect();
        format!("{:?} stands {}", problem.id_of(object), ends.join(" and "))
    });
    let room = match to - from + 1 {
        ..1 => format!(
            "none of the {} is left for a row",
            counted(problem.len() as u64, "position")
        ),
        1 => format!("{} rows need position {from}", objects.len()),
        _ => format!("{} rows need positions {from} to {to}", objects.len()),
    };
    InputError::new(
        "rules",
        format!(
            "the hard rules clash, for {room}: {}; loosen one",
            some_of(rows, "; ")
        ),
    )
}
