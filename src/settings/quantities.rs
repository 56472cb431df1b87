//! Times and sizes with their units, as flags give them.

use std::time::Duration;

use super::Parsed;

fn with_unit(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let (number, unit) = text.split_at(text.find(|symbol: char| symbol.is_alphabetic())?);
    let scale = units
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(unit))?
        .1;
    Some(number.trim().parse::<f64>().ok()? * scale).filter(|&value| value > 0.0)
}

pub(crate) fn duration(text: &str) -> Parsed<Duration> {
    let seconds = with_unit(
        text,
        &[
            ("ms", 1e-3),
            ("s", 1.0),
            ("m", 60.0),
            ("h", 3600.0),
            ("d", 86_400.0),
        ],
    );
    let time = seconds
        .filter(|seconds| (1e-6..=36_500.0 * 86_400.0).contains(seconds))
        .map(Duration::from_secs_f64);
    time.ok_or_else(|| "give a time above zero with its unit: 500ms, 2s, 5m, 1h or 7d".to_owned())
}

pub(crate) fn bytes(text: &str) -> Parsed<u64> {
    let size = with_unit(
        text,
        &[
            ("KiB", 1024.0),
            ("MiB", 1_048_576.0),
            ("GiB", 1_073_741_824.0),
        ],
    );
    size.map(|size| size as u64)
        .ok_or_else(|| "give a size with its unit, such as 512MiB or 4GiB".to_owned())
}
