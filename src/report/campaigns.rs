//! A log by campaign: what was ordered and delivered, when it airs, and what is left out.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::days::{day_name, day_of};
use super::left_out::short_lines;
use super::markup::{Paint, Shown, escape, scrolling, table};
use super::words::{amount, many};
use crate::interrupt;
use crate::model::clock::{DAY, HOUR, length_text, milliseconds, time_text};
use crate::model::{Attribute, LISTED_VIOLATIONS, Rule, Spec};

/// A table has at most so many campaigns, and a grid so many cells.
const LISTED: usize = 1000;
const CELLS: usize = 15_000;
const MOST_DAYS: usize = 62;
/// With more edges than this, the rows' own dayparts make no grid, and the usual hours stand in.
const MOST_DAYPARTS: usize = 12;
const USUAL_HOURS: [i64; 5] = [6, 12, 17, 20, 23];
const SHADES: u64 = 4;

#[derive(Default)]
struct Campaign {
    lines: u64,
    /// As ordered, and as placed.
    spots: [u64; 2],
    time: [i64; 2],
    value: [f64; 2],
    /// The start of the break of each spot that is placed.
    starts: Vec<i64>,
}

pub(super) struct Campaigns<'a> {
    spec: &'a Spec,
    shown: &'a Shown<'a>,
    paint: Paint,
    /// The largest first, each with the number of its value.
    all: Vec<(u32, Campaign)>,
}

impl<'a> Campaigns<'a> {
    /// They are the values that have goals, or else those that are coloured.
    pub fn new(spec: &'a Spec, shown: &'a Shown<'a>, coloured: &Attribute) -> Self {
        let with_goals = spec
            .goals
            .first()
            .and_then(|goal| spec.attribute(&goal.attribute));
        let paint = Paint::new(spec, with_goals.unwrap_or(coloured).clone());
        let mut all: BTreeMap<u32, Campaign> = BTreeMap::new();
        let mut count = |row: u32, copies: u64, start: Option<i64>| {
            let side = usize::from(start.is_some());
            for &value in paint.values[row as usize]
                .iter()
                .filter(|_| copies > 0 && !spec.is_filler(row))
            {
                let campaign = all.entry(value).or_default();
                campaign.lines += u64::from(start.is_none());
                campaign.spots[side] += copies;
                campaign.time[side] += copies as i64 * spec.length_of(row);
                campaign.value[side] +=
                    copies as f64 * spec.values.get(row as usize).unwrap_or(&0.0);
                campaign.starts.extend(start);
            }
        };
        for row in 0..spec.rows as u32 {
            interrupt::heed(16);
            count(row, spec.copies(row).into(), None);
        }
        for (&row, &number) in shown.order.iter().zip(&shown.timetable.breaks) {
            count(
                row,
                1,
                Some(milliseconds(spec.breaks[number as usize].start)),
            );
        }
        let mut all = Vec::from_iter(all);
        all.sort_by_key(|campaign| std::cmp::Reverse(campaign.1.spots[0]));
        Self {
            spec,
            shown,
            paint,
            all,
        }
    }

    fn name(&self, value: u32) -> String {
        self.paint.attribute.value_name(value)
    }

    fn title(&self, title: &str, listed: usize) -> String {
        match self.all.len() {
            all if all > listed => format!("{title} ({listed} of {all} listed)"),
            _ => title.to_owned(),
        }
    }

    /// `advertisers` has a cell for each row, if the table has such a column.
    pub fn left_out(&self, advertisers: &[String]) -> String {
        let spec = self.spec;
        let mut lines = short_lines(self.shown.order, self.shown.timetable);
        let value = |row: u32, copies: u64| {
            spec.values
                .get(row as usize)
                .map(|value| value * copies as f64)
        };
        let lost = |line: &super::left_out::ShortLine| {
            value(line.row, line.left_out).unwrap_or(line.left_out as f64)
        };
        lines.sort_by(|a, b| lost(b).total_cmp(&lost(a)));
        let campaign = self.paint.attribute.name.as_str();
        let rows = lines.iter().take(LISTED_VIOLATIONS).map(|line| {
            vec![
                ("Line", Some(line.id.to_owned())),
                (
                    "Advertiser",
                    advertisers
                        .get(line.row as usize)
                        .filter(|_| !campaign.eq_ignore_ascii_case("advertiser"))
                        .cloned(),
                ),
                (
                    campaign,
                    (!campaign.is_empty()).then(|| self.paint.names(line.row)),
                ),
                (
                    "Length",
                    (!spec.durations.is_empty()).then(|| length_text(spec.length_of(line.row))),
                ),
                (
                    "Not placed",
                    Some(format!("{} of {}", line.left_out, line.ordered)),
                ),
                ("Value", value(line.row, line.left_out).map(amount)),
                ("Because", Some(line.reason.to_owned())),
            ]
        });
        let part = if lines.len() > LISTED_VIOLATIONS {
            format!(" (the dearest {LISTED_VIOLATIONS} listed)")
        } else {
            String::new()
        };
        let spots = many(self.shown.timetable.unplaced.len() as u64, "spot");
        table_of_columns(
            &format!(
                "Left out: {spots} of {}{part}",
                many(lines.len() as u64, "line")
            ),
            rows.collect(),
        )
    }

    /// Those that fall short come first.
    pub fn delivery(&self) -> String {
        let spec = self.spec;
        let attribute = self.paint.attribute.name.as_str();
        let goals = self
            .shown
            .explanation
            .goals
            .iter()
            .filter(|goal| goal.attribute == attribute);
        // Each list has its own goal for a value.
        let mut points: HashMap<&str, Points> = HashMap::new();
        for goal in goals {
            let sum = points.entry(&goal.value).or_default();
            sum.ordered += goal.goal;
            sum.delivered += goal.delivered;
            if !goal.is_met() {
                sum.missing += goal.goal - goal.delivered;
            }
        }
        let row = |(value, own): &(u32, Campaign)| {
            let name = self.name(*value);
            let goal = points.get(name.as_str());
            let of_goal = |text: fn(&Points) -> String| {
                (!points.is_empty()).then(|| goal.map(text).unwrap_or_default())
            };
            let lacks = [
                (own.spots[1] < own.spots[0]).then(|| many(own.spots[0] - own.spots[1], "spot")),
                goal.filter(|goal| goal.missing > 0.0)
                    .map(|goal| format!("{} points", super::words::figure(goal.missing))),
            ];
            let lacks = Vec::from_iter(lacks.into_iter().flatten()).join(", ");
            let cells = vec![
                (attribute, Some(name.clone())),
                ("Lines", Some(own.lines.to_string())),
                ("Spots ordered", Some(own.spots[0].to_string())),
                ("Placed", Some(own.spots[1].to_string())),
                (
                    "Airtime",
                    (!spec.durations.is_empty()).then(|| length_text(own.time[1])),
                ),
                (
                    "Value ordered",
                    (!spec.values.is_empty()).then(|| amount(own.value[0])),
                ),
                (
                    "Placed",
                    (!spec.values.is_empty()).then(|| amount(own.value[1])),
                ),
                ("Points ordered", of_goal(|goal| amount(goal.ordered))),
                ("Delivered", of_goal(|goal| amount(goal.delivered))),
                (
                    "Short by",
                    Some(if lacks.is_empty() {
                        "–".to_owned()
                    } else {
                        lacks.clone()
                    }),
                ),
            ];
            (lacks.is_empty(), cells)
        };
        let mut rows: Vec<_> = self.all.iter().map(row).collect();
        rows.sort_by_key(|row| row.0);
        let rows = rows.into_iter().take(LISTED).map(|row| row.1).collect();
        table_of_columns(&self.title("Ordered and delivered", LISTED), rows)
    }

    pub fn by_day(&self) -> String {
        let spec = self.spec;
        let days = spec
            .breaks
            .iter()
            .map(|each| day_of(spec, milliseconds(each.start)));
        let all: Vec<i64> = BTreeSet::from_iter(days).into_iter().collect();
        let days = &all[..all.len().min(MOST_DAYS)];
        let names: Vec<String> = days
            .iter()
            .map(|&day| day_name(spec, day, "%a %-d"))
            .collect();
        let title = if days.len() < all.len() {
            format!("Spots on the first {MOST_DAYS} days")
        } else {
            "Spots by day".to_owned()
        };
        self.grid(&title, &names, |start| {
            days.binary_search(&day_of(spec, start)).ok()
        })
    }

    pub fn by_daypart(&self) -> String {
        let day_starts = milliseconds(self.spec.day_starts);
        let into_day = |time: i64| (time - day_starts).rem_euclid(DAY);
        let stretches = self.spec.rules.iter().flat_map(|rule| match rule {
            Rule::Dayparts(stretches) => &stretches[..],
            _ => &[],
        });
        let mut edges: BTreeSet<i64> = stretches
            .flat_map(|each| [each.1, each.2])
            .map(|time| into_day(milliseconds(time)))
            .collect();
        if !(1..=MOST_DAYPARTS).contains(&edges.len()) {
            edges = USUAL_HOURS.map(|hour| into_day(hour * HOUR)).into();
        }
        edges.extend([0, DAY]);
        let edges = Vec::from_iter(edges);
        let clock = |edge: i64| {
            let text = time_text((edge + day_starts) % DAY, None);
            text.strip_suffix(":00").unwrap_or(&text).to_owned()
        };
        let part_of = |start: i64| {
            let time = into_day(self.spec.wall_clock().shown(start));
            edges.partition_point(|&edge| edge <= time) - 1
        };
        let starts = self.spec.breaks.iter().map(|each| milliseconds(each.start));
        let on_air = Vec::from_iter(BTreeSet::from_iter(starts.map(part_of)));
        let name = |&part: &usize| format!("{}–{}", clock(edges[part]), clock(edges[part + 1]));
        let names: Vec<String> = on_air.iter().map(name).collect();
        self.grid("Spots by daypart", &names, |start| {
            on_air.binary_search(&part_of(start)).ok()
        })
    }

    /// How many spots each campaign has in each column, shaded by its own most.
    fn grid(
        &self,
        title: &str,
        columns: &[String],
        column_of: impl Fn(i64) -> Option<usize>,
    ) -> String {
        if self.all.is_empty() || columns.len() < 2 {
            return String::new();
        }
        let listed = LISTED.min(CELLS / columns.len());
        let header = [&self.paint.attribute.name]
            .into_iter()
            .chain(columns)
            .map(|name| format!("<th>{}</th>", escape(name)));
        let mut html = format!("<table class='grid'><tr>{}</tr>", String::from_iter(header));
        for (value, campaign) in self.all.iter().take(listed) {
            interrupt::look();
            let mut counts = vec![0; columns.len()];
            campaign
                .starts
                .iter()
                .filter_map(|&start| column_of(start))
                .for_each(|column| counts[column] += 1);
            let most = counts.iter().copied().max().unwrap_or(0);
            let cell = |count: u64| match count {
                0 => "<td></td>".to_owned(),
                _ => format!(
                    "<td class='s{}'>{count}</td>",
                    (SHADES * count).div_ceil(most)
                ),
            };
            html += &format!(
                "<tr><td>{}</td>{}</tr>",
                escape(&self.name(*value)),
                String::from_iter(counts.into_iter().map(cell))
            );
        }
        format!(
            "<h2>{}</h2>{}",
            escape(&self.title(title, listed)),
            scrolling(&(html + "</table>"))
        )
    }
}

/// Those of a campaign's goals.
#[derive(Default)]
struct Points {
    ordered: f64,
    delivered: f64,
    missing: f64,
}

/// From `(heading, cell)` entries. A column whose cells are `None` does not apply, and is left out.
fn table_of_columns(title: &str, rows: Vec<Vec<(&str, Option<String>)>>) -> String {
    let header = rows
        .first()
        .into_iter()
        .flatten()
        .filter(|cell| cell.1.is_some());
    let header: Vec<&str> = header.map(|cell| cell.0).collect();
    table(
        title,
        &header,
        rows.into_iter()
            .map(|row| row.into_iter().filter_map(|cell| cell.1)),
    )
}
