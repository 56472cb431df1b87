//! A problem's offsets from UTC: from a zone's name, or from the offsets that its times carry.

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::time::Moment;
use crate::model::UtcOffset;
use crate::model::clock::{DAY, EPOCH, HOUR, NEVER};

/// A zone's changes are listed from so many days before the first date to so many after the last.
const MARGIN: i64 = 400;
const LONGEST: i64 = 200 * 366;
/// Clocks change at about this time, and never twice in so long.
const USUAL_CHANGE: i64 = 2 * HOUR;
const SHORTEST_SEASON: i64 = 7 * DAY;

pub(crate) fn zone_named(name: &str) -> Result<TimeZone, String> {
    let known = TimeZone::get(name).ok().filter(|zone| !zone.is_unknown());
    known.ok_or_else(|| format!("{name:?} is not a zone such as Europe/Berlin or America/New_York"))
}

/// The instant at which a zone's clock shows a time of a day; the first, if it does so twice.
fn instant(zone: &TimeZone, day: i32, time: i64) -> Option<Timestamp> {
    let since = SignedDuration::from_millis(i64::from(day) * DAY + time);
    let shown = EPOCH.at(0, 0, 0, 0).checked_add(since).ok()?;
    zone.to_timestamp(shown).ok()
}

impl Moment {
    /// In milliseconds from 1970 in UTC, if its date and its offset or its zone are known.
    pub fn utc(self, zone: Option<&TimeZone>) -> Option<i64> {
        let (day, time) = (self.day?, self.time.unwrap_or(0));
        match self.offset {
            Some(ahead) => Some(i64::from(day) * DAY + time - ahead),
            None => Some(instant(zone?, day, time)?.as_millisecond()),
        }
    }

    /// Its date on a zone's clock.
    pub(super) fn day_in(self, zone: Option<&TimeZone>) -> Option<i32> {
        let converted = || {
            let utc = self.offset.and(self.utc(None))?;
            let ahead = zone?
                .to_offset(Timestamp::from_millisecond(utc).ok()?)
                .seconds();
            Some((utc + 1000 * i64::from(ahead)).div_euclid(DAY) as i32)
        };
        converted().or(self.day)
    }
}

/// For the times up to about `last_day`.
pub(super) fn offsets_of_zone(zone: &TimeZone, first_day: i32, last_day: i32) -> Vec<UtcOffset> {
    let Some(zero) = instant(zone, first_day, 0) else {
        return Vec::new();
    };
    let margin = SignedDuration::from_millis(MARGIN * DAY);
    let first = zero.checked_sub(margin).unwrap_or(zero);
    let end = (i64::from(last_day - first_day).min(LONGEST) + MARGIN) * DAY;
    let changes = zone.following(first).map(|change| {
        let from = change.timestamp().as_millisecond() - zero.as_millisecond();
        UtcOffset::new(from, change.offset().seconds())
    });
    let mut offsets = vec![UtcOffset::new(
        -MARGIN * DAY,
        zone.to_offset(first).seconds(),
    )];
    offsets.extend(changes.take_while(|change| change.from < end));
    offsets
}

/// From times that have offsets. Unless those look like one zone's seasons, all are shown on the clock of the first.
pub(super) fn offsets_of_times(times: &[Moment], first_day: i32) -> Vec<UtcOffset> {
    let offset = |from: i64, ahead: i64| UtcOffset::new(from, (ahead / 1000) as i32);
    let known = |time: &Moment| time.utc(None).zip(time.offset);
    let mut known: Vec<(i64, i64)> = times.iter().filter_map(known).collect();
    let Some(&(_, first_given)) = known.first() else {
        return Vec::new();
    };
    known.sort_unstable();
    let zero = i64::from(first_day) * DAY - known[0].1;
    let mut offsets = vec![offset(1 - NEVER, known[0].1)];
    for two in known.windows(2).filter(|two| two[0].1 != two[1].1) {
        let [(before, old), (after, new)] = [two[0], two[1]];
        let usual = after - (after + old.min(new) - USUAL_CHANGE).rem_euclid(DAY);
        let from = if usual > before { usual } else { after } - zero;
        let season = from - offsets[offsets.len() - 1].from;
        if (new - old).abs() > HOUR || season < SHORTEST_SEASON || from < 0 {
            return vec![offset(0, first_given)];
        }
        offsets.push(offset(from, new));
    }
    offsets
}
