//! Figures and states in words, for the page and the terminal.

use crate::model::clock::{length_text, milliseconds};
use crate::model::{Explanation, Fill};
use crate::search::{Phase, Status};

/// Six significant digits, or the whole number.
pub(crate) fn figure(value: f64) -> String {
    if value < 0.0 {
        return format!("-{}", figure(-value));
    } else if value != 0.0 && !(1e-4..1e15).contains(&value) {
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

/// Money or points, to two decimals at most, with commas between thousands.
pub(crate) fn amount(value: f64) -> String {
    let text = format!("{value:.2}");
    let (whole, fraction) = text.split_at(text.len() - 3);
    let thousands: Vec<_> = whole
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    thousands.join(",") + fraction.trim_end_matches('0').trim_end_matches('.')
}

/// As prices are written: four digits need no comma.
fn money(value: f64) -> String {
    let text = amount(value);
    if value < 10_000.0 {
        text.replace(',', "")
    } else {
        text
    }
}

/// "1 spot", "2,526 spots".
pub(crate) fn many(count: u64, thing: &str) -> String {
    format!(
        "{} {thing}{}",
        amount(count as f64),
        if count == 1 { "" } else { "s" }
    )
}

/// "20 of 200 rows, worth 21.4", if only some are taken.
pub(crate) fn choice_text(taken: usize, explanation: &Explanation) -> Option<String> {
    let all = many(taken as u64 + explanation.not_taken?, "row");
    let worth = explanation
        .worth
        .map(|worth| format!("worth {}", figure(worth)));
    let unfilled = explanation.unfilled.map(|time| match milliseconds(time) {
        0 => "with no time unfilled".to_owned(),
        time => format!("with {} unfilled", length_text(time)),
    });
    let parts = [
        Some(format!("{} of {all}", amount(taken as f64))),
        worth,
        unfilled,
    ];
    Some(Vec::from_iter(parts.into_iter().flatten()).join(", "))
}

/// What a traffic desk wants to know of a log, one phrase for each thing.
pub(crate) fn log_phrases(fill: &Fill, explanation: &Explanation) -> Vec<String> {
    [
        Some(spots_text(fill)),
        money_text(fill, explanation.rules_met()),
        points_text(fill, explanation),
        airtime_text(fill),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn spots_text(fill: &Fill) -> String {
    let ordered = fill.placed + fill.left_out;
    // A server from before order books does not count lines.
    let lines = if [0, ordered].contains(&fill.lines) {
        String::new()
    } else {
        format!(" from {}", many(fill.lines, "line"))
    };
    format!(
        "placed {} of {}{lines}",
        amount(fill.placed as f64),
        many(ordered, "spot")
    )
}

/// `None` where it would say no more than the count of spots.
fn money_text(fill: &Fill, is_valid: bool) -> Option<String> {
    let has_prices =
        fill.value_placed != fill.placed as f64 || fill.value_left_out != fill.left_out as f64;
    let all = fill.value_placed + fill.value_left_out;
    let [placed, ordered, bound] = [fill.value_placed, all, fill.value_bound].map(money);
    let limit = (is_valid && fill.value_bound < all).then(|| {
        format!(
            "no log places more than {bound}{}",
            if has_prices { "" } else { " of them" }
        )
    });
    let worth = has_prices.then(|| format!("worth {placed} of the {ordered} ordered"));
    worth
        .into_iter()
        .chain(limit)
        .reduce(|worth, limit| format!("{worth}, and {limit}"))
}

fn points_text(fill: &Fill, explanation: &Explanation) -> Option<String> {
    let delivered = format!("{} points delivered", amount(fill.points?));
    let goals = &explanation.goals;
    let missed: Vec<_> = goals.iter().filter(|goal| !goal.is_met()).collect();
    let missing: f64 = missed.iter().map(|goal| goal.goal - goal.delivered).sum();
    let met = format!(
        "{delivered}; {} of {} met",
        goals.len() - missed.len(),
        many(goals.len() as u64, "goal")
    );
    Some(match (goals.len(), missed.len()) {
        (0, _) => delivered,
        (_, 0) => met,
        _ => format!("{met}, with {} points missing", figure(missing)),
    })
}

fn airtime_text(fill: &Fill) -> Option<String> {
    let [used, filled, available] =
        [fill.time_used, fill.time_filled, fill.time_available].map(milliseconds);
    let promos = match fill.fillers {
        0 => String::new(),
        count => format!(
            ", of which {} fill {}",
            many(count, "promo"),
            length_text(filled)
        ),
    };
    let share = 100.0 * used as f64 / available as f64;
    (used + filled > 0).then(|| {
        format!(
            "the breaks are {share:.1}% sold, with {} unsold{promos}",
            length_text((available - used).max(0))
        )
    })
}

#[cfg(test)]
mod tests {
    use super::amount;

    #[test]
    fn amounts_are_written_as_on_an_invoice() {
        assert_eq!(
            [0.0, 100.0, 2526.0, 1_234_567.5, 999.999].map(amount),
            ["0", "100", "2,526", "1,234,567.5", "1,000"]
        );
    }
}
