//! How far the best cost is above the bound, over time.

use super::words::figure;
use crate::search::Solution;

/// The scale is fitted to what follows this part of the time; the start would squash the rest flat.
const OPENING: f64 = 0.1;
/// A gap below this is drawn as this, since the scale is logarithmic.
const LEAST_GAP: f64 = 1e-6;

pub(super) fn of_solution(curve: &[(f64, f64)], solution: &Solution) -> String {
    let end = (solution.elapsed.as_secs_f64(), solution.explanation.cost);
    let points = [&[(0.0, solution.initial_cost)], curve, &[end]].concat();
    draw(&points, solution.explanation.lower_bound)
}

/// The lowest and the highest of the `(seconds, height)` points that the scale shows.
fn range(points: &[(f64, f64)], end: f64) -> (f64, f64) {
    let span = |points: &[(f64, f64)]| {
        points
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), point| {
                (low.min(point.1), high.max(point.1))
            })
    };
    let first = points
        .partition_point(|point| point.0 <= OPENING * end)
        .saturating_sub(1);
    let (low, high) = Some(span(&points[first..]))
        .filter(|(low, high)| high > low)
        .unwrap_or_else(|| span(points));
    let margin = if high > low { 0.06 * (high - low) } else { 0.1 };
    (low - margin, high + margin)
}

/// `points` are `(seconds, cost)`. Without a bound above zero, the cost itself is drawn.
pub(super) fn draw(points: &[(f64, f64)], bound: f64) -> String {
    // A log begins empty, and so costs less than any full one.
    let points = &points[points
        .iter()
        .position(|point| point.1 >= bound && point.1 > 0.0)
        .unwrap_or(0)..];
    let Some(&(end, _)) = points.last() else {
        return String::new();
    };
    let height = |cost: f64| {
        if bound > 0.0 {
            cost / bound - 1.0
        } else {
            cost
        }
        .max(LEAST_GAP)
        .ln()
    };
    let points: Vec<(f64, f64)> = points
        .iter()
        .map(|&(seconds, cost)| (seconds, height(cost)))
        .collect();
    let (low, high) = range(&points, end);
    let place = |seconds: f64, height: f64| {
        format!(
            "{:.1},{:.1} ",
            1000.0 * seconds / end.max(1e-9),
            (100.0 * (high - height) / (high - low)).max(-50.0)
        )
    };
    let step = |two: &[(f64, f64)]| {
        place(two[0].0, two[0].1) + &place(two[1].0, two[0].1) + &place(two[1].0, two[1].1)
    };
    let steps: String = points.windows(2).map(step).collect();
    // As many digits as tell the marks apart.
    let digits = 1.0
        - ((high.exp() - low.exp()) * if bound > 0.0 { 100.0 } else { 1.0 } / 4.0)
            .log10()
            .floor();
    let label = |part: f64| {
        let value = (high + part * (low - high)).exp();
        if bound > 0.0 {
            let percent = 100.0 * value;
            let decimals = digits.max(-percent.log10().floor()).clamp(0.0, 6.0) as usize;
            format!("{percent:.decimals$}%")
        } else {
            figure(value)
        }
    };
    let marks = [0.0, 0.5, 1.0].map(|part| {
        let y = 10.0 + 160.0 * part;
        format!(
            "<line x1='0' x2='100%' y1='{y}' y2='{y}'/><text x='-8' y='{}' text-anchor='end'>{}</text>",
            y + 4.0,
            label(part)
        )
    });
    let title = if bound > 0.0 {
        "Above the lower bound"
    } else {
        "Best cost"
    };
    format!(
        "<h2>{title}, over time</h2><div class='curve'><svg height='196' role='img' aria-label='{title}, on a logarithmic scale'>{}\
         <svg y='10' height='160' viewBox='0 0 1000 100' preserveAspectRatio='none'><polyline points='{steps}'/></svg>\
         <text y='190'>0 s</text><text x='100%' y='190' text-anchor='end'>{end:.2} s</text></svg></div>",
        marks.concat()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dear_start_does_not_flatten_the_end() {
        let page = draw(
            &[(0.0, 9000.0), (0.5, 103.0), (5.0, 102.0), (10.0, 101.0)],
            100.0,
        );
        let points = page
            .split("points='")
            .nth(1)
            .unwrap()
            .split('\'')
            .next()
            .unwrap();
        let heights: Vec<f64> = points
            .split_whitespace()
            .map(|point| point.split(',').nth(1).unwrap().parse().unwrap())
            .collect();
        assert!(
            heights[0] < 0.0 && heights[8] - heights[6] > 40.0,
            "{heights:?}"
        );
    }
}
