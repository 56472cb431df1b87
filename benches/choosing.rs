//! Times an ad pod and a feed's page in the library, on one thread, from the spec to the answer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use deconflict::model::{Attribute, Break, Edge, Problem, Rule, Span, Spec};
use deconflict::search::{Options, Solution, Status, solve};

const LISTS: usize = 1000;
const MOST_MICROSECONDS: f64 = 100.0;

/// A xorshift generator.
struct Draw(u64);

impl Draw {
    fn unit(&mut self) -> f64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        ((self.0 >> 11) + 1) as f64 / (1u64 << 53) as f64
    }

    fn below(&mut self, count: usize) -> usize {
        ((self.unit() * count as f64) as usize).min(count - 1)
    }

    /// The value of rank k is drawn in proportion to 1 / k.
    fn skewed(&mut self, count: usize) -> usize {
        let share = |rank: usize| 1.0 / (rank + 1) as f64;
        let mut left = self.unit() * (0..count).map(share).sum::<f64>();
        let is_reached = |&rank: &usize| {
            left -= share(rank);
            left <= 0.0
        };
        (0..count).find(is_reached).unwrap_or(0)
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * self.unit().ln()).sqrt() * (std::f64::consts::TAU * self.unit()).cos()
    }
}

fn column(name: &str, rows: usize, mut value: impl FnMut() -> usize) -> Attribute {
    Attribute::from_cells(name, 0.0, (0..rows).map(|_| value().to_string()))
}

fn cap(attribute: &str, most: u32, within: Span) -> Rule {
    let attribute = attribute.to_owned();
    Rule::Cap {
        attribute,
        most,
        within,
    }
}

/// 50 bids for 120 s, one of each category and of each domain.
fn pod(draw: &mut Draw) -> Spec {
    let mut spec = Spec::new(50);
    let mut edges = Vec::new();
    for row in 0..50 {
        let seconds = [6, 10, 15, 15, 20, 30, 30, 30, 45, 60][draw.below(10)];
        spec.durations.push(Duration::from_secs(seconds));
        let price = (seconds as f64).powf(0.85) * (4.5 + 0.4 * draw.normal()).exp();
        spec.values.push(price.floor());
        edges.extend(
            [Edge::First, Edge::Last]
                .get(draw.below(10))
                .map(|&edge| (row, edge)),
        );
    }
    spec.attributes
        .push(column("category", 50, || draw.below(12)));
    spec.attributes
        .push(column("domain", 50, || draw.below(25)));
    spec.breaks = vec![Break::new(Duration::ZERO, Duration::from_secs(120))];
    spec.rules = vec![
        cap("category", 1, Span::Break),
        cap("domain", 1, Span::Break),
        Rule::InBreak(edges),
    ];
    spec
}

/// 20 of 200 posts, an author once in 4 and a topic twice in 5.
fn page(draw: &mut Draw) -> Spec {
    let mut spec = Spec::new(200);
    spec.values = (0..200).map(|_| -draw.unit().ln()).collect();
    spec.values.sort_by(|a, b| b.total_cmp(a));
    spec.attributes
        .push(column("author", 200, || draw.skewed(60)));
    spec.attributes
        .push(column("topic", 200, || draw.skewed(8)));
    spec.attributes[0].min_gap = 4;
    spec.rules = vec![
        cap("topic", 2, Span::Positions(5)),
        Rule::Take(Span::Positions(20)),
    ];
    spec
}

/// Prints the times, and returns the median in microseconds with the answers.
fn time(name: &str, make: fn(&mut Draw) -> Spec, options: &Options) -> (f64, Vec<Solution>) {
    let mut draw = Draw(0x9e37_79b9_7f4a_7c15);
    let run = |_| {
        let spec = make(&mut draw);
        let began = Instant::now();
        let problem = Arc::new(Problem::new(spec).expect("the spec is valid"));
        let solution = solve(&problem, options, &()).expect("the options are valid");
        (began.elapsed().as_secs_f64() * 1e6, solution)
    };
    let (mut times, solutions): (Vec<f64>, Vec<_>) = (0..LISTS).map(run).unzip();
    times.sort_by(f64::total_cmp);
    let [median, slow] = [LISTS / 2, LISTS * 99 / 100].map(|rank| times[rank]);
    println!("{name:<20} {median:>7.1} µs at the median, {slow:>7.1} at p99");
    (median, solutions)
}

fn main() {
    let mut options = Options::default();
    options.threads = Some(1);
    let mut brief = options.clone();
    brief.brief = true;
    let mut greedy = options.clone();
    greedy.work_limit = Some(0);

    let (pod_time, pods) = time("pod", pod, &options);
    time("pod, brief", pod, &brief);
    let (page_time, pages) = time("page", page, &options);
    let (_, greedy_pages) = time("page, greedy alone", page, &greedy);

    let proved = pods
        .iter()
        .filter(|pod| pod.status == Status::Optimal)
        .count();
    let worth = |pages: &[Solution]| {
        pages
            .iter()
            .filter_map(|page| page.explanation.worth)
            .sum::<f64>()
    };
    println!("{proved} of {LISTS} pods are proved best");
    println!(
        "pages are worth {:.5} times the greedy's",
        worth(&pages) / worth(&greedy_pages)
    );
    let is_met = proved == LISTS && pod_time.max(page_time) <= MOST_MICROSECONDS;
    std::process::exit(i32::from(!is_met));
}
