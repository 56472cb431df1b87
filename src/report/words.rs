//! Figures and states in words, for the page and the terminal.

use crate::model::clock::{length_text, milliseconds};
use crate::model::{Explanation, Fill};
use crate::search::{Phase, Status};

/// Six significant digits, or the whole number.
pub(crate) fn figure(value: f64) -> String {
    if value != 0.0 && !(1e-4..1e15).contains(&value) {
        return format!("{value:.5e}");
    }
    let text = format!(
        "{value:.*}",
        (5.0 - value.max(1e-4).log10().floor()).max(0.0) as usize
    );
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    } else {
        text
    }
}

pub(crate) fn status_name(status: Status) -> &'static str {
    match status {
        Status::Optimal => "optimal",
        Status::Converged => "converged",
        Status::TimeLimit => "time_limit",
        Status::WorkLimit => "work_limit",
        Status::Stopped => "stopped",
        Status::Running => "running",
    }
}

pub(crate) fn phase_name(phase: Phase) -> &'static str {
    match phase {
        Phase::Start => "start",
        Phase::Gaps => "gaps",
        Phase::Blocks => "blocks",
        Phase::Boundaries => "boundaries",
        Phase::Tour => "tour",
        Phase::Polish => "polish",
    }
}

/// How far the cost is above the bound, as a fraction of the bound.
pub(crate) fn gap_to_bound(explanation: &Explanation) -> Option<f64> {
    let gap = if explanation.cost == 0.0 {
        0.0
    } else {
        explanation.cost / explanation.lower_bound - 1.0
    };
    gap.is_finite().then_some(gap)
}

pub(crate) fn bound_text(explanation: &Explanation) -> String {
    let gap = gap_to_bound(explanation).map_or_else(String::new, |gap| {
        format!(" (the cost is {:.2}% above it)", 100.0 * gap)
    });
    format!("{}{gap}", figure(explanation.lower_bound))
}

pub(crate) fn fill_text(fill: &Fill) -> String {
    let [used, available] = [fill.time_used, fill.time_available].map(milliseconds);
    let share = if used > 0 {
        format!(
            "; the breaks are {:.1}% full, with {} unsold",
            100.0 * used as f64 / available as f64,
            length_text((available - used).max(0))
        )
    } else {
        String::new()
    };
    let [placed, all, bound] = [
        fill.value_placed,
        fill.value_placed + fill.value_left_out,
        fill.value_bound,
    ]
    .map(|value| format!("{}", (value * 100.0).round() / 100.0));
    format!(
        "placed {} of {} rows, worth {placed} of {all}, and no log places more than {bound}{share}",
        fill.placed,
        fill.placed + fill.left_out
    )
}
