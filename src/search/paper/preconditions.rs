//! Each construction behind a check of its precondition. An error says what is missing.

use super::constructions::{
    can_interleave, cuthill_mckee, fill_even_then_odd, half_width, interleave_components,
    swap_across_band,
};
use crate::interrupt;
use crate::model::{Problem, components};
use crate::search::Algorithm;

pub(super) fn construct(problem: &Problem, algorithm: Algorithm) -> Result<Vec<u32>, String> {
    let given: Vec<u32> = (0..problem.objects() as u32).collect();
    let half = given.len() / 2;
    let cheaper_of_two = |band: Vec<u32>| {
        let filled = fill_even_then_odd(&band);
        let swapped = swap_across_band(&band);
        if problem.score(&swapped).beats(problem.score(&filled)) {
            swapped
        } else {
            filled
        }
    };
    let narrowed = |threshold| {
        banded(
            problem,
            cuthill_mckee(problem, &given, threshold),
            threshold,
            half,
        )
    };
    match algorithm {
        Algorithm::Interleave => interleaved(problem, 0.0),
        Algorithm::BandSwap => {
            banded(problem, given, 0.0, half.saturating_sub(1)).map(|band| swap_across_band(&band))
        }
        Algorithm::BandFill => {
            banded(problem, given, 0.0, half).map(|band| fill_even_then_odd(&band))
        }
        Algorithm::CuthillMckee => narrowed(0.0).map(|band| fill_even_then_odd(&band)),
        Algorithm::ReverseCuthillMckee => narrowed(0.0)
            .map(|band| fill_even_then_odd(&band.into_iter().rev().collect::<Vec<_>>())),
        Algorithm::NearBlocks => {
            on_large_penalties(problem, |threshold| interleaved(problem, threshold))
        }
        Algorithm::NearBand => on_large_penalties(problem, |threshold| {
            banded(problem, given.clone(), threshold, half)
        })
        .map(cheaper_of_two),
        Algorithm::LargeSmall => on_large_penalties(problem, narrowed).map(cheaper_of_two),
        _ => Err("is not a construction".to_owned()),
    }
}

fn interleaved(problem: &Problem, threshold: f64) -> Result<Vec<u32>, String> {
    let components = components(problem, threshold);
    if can_interleave(&components) {
        return Ok(interleave_components(components.iter().collect()));
    }
    let largest = components.iter().map(<[u32]>::len).max().unwrap_or(0);
    Err(format!(
        "needs components of at most {} objects, and the largest has {largest}",
        problem.len().div_ceil(2)
    ))
}

fn banded(
    problem: &Problem,
    line: Vec<u32>,
    threshold: f64,
    widest: usize,
) -> Result<Vec<u32>, String> {
    match half_width(problem, &line, threshold) {
        width if width <= widest.max(1) => Ok(line),
        width => Err(format!(
            "needs a band of half-width at most {widest}, and this one has {width}"
        )),
    }
}

/// Overlooks as few of the small penalties as it takes for `build` to apply, found by bisection.
fn on_large_penalties(
    problem: &Problem,
    build: impl Fn(f64) -> Result<Vec<u32>, String>,
) -> Result<Vec<u32>, String> {
    let grouped = problem
        .attributes
        .iter()
        .filter(|rule| !rule.groups.is_empty())
        .map(|rule| rule.penalty);
    let mut levels: Vec<f64> = grouped
        .chain(problem.pairs.penalties.iter().copied())
        .chain([0.0])
        .collect();
    levels.sort_unstable_by(f64::total_cmp);
    levels.dedup();
    // The largest penalty always counts as large.
    let mut low = 0;
    let mut high = levels.len().saturating_sub(2);
    let mut line = build(levels[high])
        .map_err(|fault| format!("{fault}, even with all but the largest penalties overlooked"))?;
    while low < high {
        interrupt::look();
        let middle = (low + high) / 2;
        match build(levels[middle]) {
            Ok(better) => {
                line = better;
                high = middle;
            }
            Err(_) => low = middle + 1,
        }
    }
    Ok(line)
}
