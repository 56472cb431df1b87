//! A program against all of the released Rust interface. It must go on compiling, unchanged but for
//! what a release adds. It pins the types of fields and arguments, which cargo-semver-checks does not.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::time::Duration;

use deconflict::model::{
    Attribute, AttributeReport, Break, ClosePair, Edge, Explanation, Fill, GroupReport, InputError,
    List, MAX_OBJECTS, MAX_PAIRS, Objective, PairReport, Point, Problem, Rule, RuleReport, Span,
    Spec, Timetable, Unplaced, Violation,
};
use deconflict::search::{Algorithm, Observer, Options, Phase, Progress, Solution, Status, solve};

/// Each type has each of its fields, of that very type.
macro_rules! fields {
    ($($owner:ty { $($field:ident: $kind:ty),* })*) => {
        $(let _ = |owner: &$owner| { $(let _: &$kind = &owner.$field;)* };)*
    };
}

/// Each type has all of the traits, and the automatic ones.
macro_rules! traits {
    ($($bound:path),* => $($owner:ty),*) => {{
        fn has<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Debug $(+ $bound)*>() {}
        $(has::<$owner>();)*
    }};
}

#[test]
fn the_solver_keeps_its_released_interface() {
    fields! {
        Attribute { name: String, penalty: f64, min_gap: u32, values: Vec<String>, members: Vec<(u32, u32)> }
        Spec { rows: usize, history: usize, ids: Vec<String>, counts: Vec<u32>, attributes: Vec<Attribute> }
        Spec { pairs: Vec<(u32, u32, f64)>, matrix: Vec<f64>, pins: Vec<(u32, i64)>, objective: Objective, cyclic: bool }
        InputError { field: String, message: String }
        Explanation { cost: f64, lower_bound: f64, violations: u64, shortfall: f64, pair_cost: f64 }
        Explanation { attributes: Vec<AttributeReport>, worst_groups: Vec<GroupReport>, worst_pairs: Vec<PairReport> }
        Explanation { too_close: Vec<ClosePair>, impossible: Vec<String> }
        AttributeReport { name: String, cost: f64, smallest_gap: Option<u32>, min_gap: u32, violations: u64 }
        GroupReport { attribute: String, value: String, size: u32, cost: f64 }
        PairReport { ids: [String; 2], positions: [i64; 2], distance: u32, cost: f64 }
        ClosePair { attribute: String, value: String, pair: PairReport }
        Options { algorithm: Algorithm, time_limit: Option<Duration>, work_limit: Option<u64>, seed: u64 }
        Options { threads: Option<usize>, partitions: Option<usize>, start: Option<Vec<u32>> }
        Options { look_ahead: usize, block_size: usize }
        Solution { order: Vec<u32>, explanation: Explanation, initial_cost: f64, status: Status, route: String }
        Solution { seed: u64, work: Option<u64>, partitions: usize, work_done: u64, elapsed: Duration }
        Progress { phase: Phase, round: u64, work_done: u64, fraction: f64, cost: f64, shortfall: f64 }
        Progress { lower_bound: f64, elapsed: Duration }
    }
    traits!(=> Problem);
    traits!(Clone, PartialEq => Attribute, AttributeReport, GroupReport, PairReport, ClosePair, Solution);
    traits!(Clone, PartialEq, Default => Spec, Explanation, Options);
    traits!(Copy, PartialEq => Progress);
    traits!(Copy, Eq => Status, Phase);
    traits!(Copy, Eq, Default => Objective);
    traits!(Copy, Eq, Default, Display, std::str::FromStr<Err = InputError> => Algorithm);
    traits!(Clone, Eq, std::error::Error => InputError);

    // Callers may have cast the variants to numbers.
    assert_eq!(
        [Objective::Distance, Objective::Adjacent].map(|each| each as u8),
        [0, 1]
    );
    let statuses = [
        Status::Optimal,
        Status::Converged,
        Status::TimeLimit,
        Status::WorkLimit,
        Status::Stopped,
        Status::Running,
    ];
    assert_eq!(statuses.map(|each| each as u8), [0, 1, 2, 3, 4, 5]);
    let phases = [
        Phase::Start,
        Phase::Gaps,
        Phase::Blocks,
        Phase::Boundaries,
        Phase::Tour,
        Phase::Polish,
    ];
    assert_eq!(phases.map(|each| each as u8), [0, 1, 2, 3, 4, 5]);
    use Algorithm::*;
    let algorithms = [
        Auto,
        Exact,
        Paper,
        Interleave,
        BandSwap,
        BandFill,
        CuthillMckee,
        ReverseCuthillMckee,
        NearBlocks,
        NearBand,
        LargeSmall,
        Greedy,
        LookAhead,
        Blocks,
        PolishFirst,
        PolishBest,
    ];
    assert_eq!(
        algorithms.map(|each| each as usize),
        std::array::from_fn(|index| index)
    );
    const { assert!(MAX_OBJECTS >= 16_000_000usize && MAX_PAIRS >= 100_000_000usize) };

    struct Watcher;
    impl Observer for Watcher {
        fn progress(&self, _: &Progress) {}
        fn should_stop(&self) -> bool {
            false
        }
    }
    let mut spec: Spec = Spec::new(3usize);
    spec.attributes = vec![
        Attribute::from_cells("a", 1.0, ["x", "x", "y"]),
        Attribute::new(String::from("b"), 0.0),
    ];
    let problem: Arc<Problem> = Arc::new(Problem::new(spec).unwrap());
    let _: (usize, bool, String, Vec<u32>, f64) = (
        problem.len(),
        problem.is_empty(),
        problem.id(0u32),
        problem.given_order(),
        problem.lower_bound(),
    );
    for observer in [&Watcher as &dyn Observer, &()] {
        let solution: Result<Solution, InputError> = solve(&problem, &Options::default(), observer);
        let explanation: Result<Explanation, InputError> =
            problem.explain(&solution.unwrap().order[..]);
        assert_eq!(explanation.unwrap().cost, 0.5);
    }
}

#[test]
fn rules_time_and_breaks_keep_their_released_interface() {
    fields! {
        Attribute { priority: i32 }
        Spec { rules: Vec<Rule>, page: u32, durations: Vec<Duration>, begin: Duration }
        Spec { first_day: Option<i32>, breaks: Vec<Break>, values: Vec<f64> }
        Break { start: Duration, length: Duration, max: Option<u32> }
        Explanation { rules: Vec<RuleReport>, hard_violations: u64, broken: Vec<Violation> }
        Explanation { fill: Option<Fill> }
        RuleReport { name: String, hard: bool, violations: u64, shortfall: f64 }
        Violation { rule: String, hard: bool, value: String, ids: Vec<String> }
        Violation { positions: Vec<i64>, starts: Vec<f64>, missing: Span, message: String }
        Fill { placed: u64, left_out: u64, value_placed: f64, value_left_out: f64 }
        Fill { value_bound: f64, time_used: Duration, time_available: Duration }
        Timetable { starts: Vec<Duration>, first_day: Option<i32>, breaks: Vec<u32> }
        Timetable { unplaced: Vec<Unplaced>, lists: Vec<List> }
        Unplaced { row: u32, id: String, reason: String }
        List { name: String, objects: usize }
        Options { start_breaks: Option<Vec<u32>> }
        Solution { timetable: Timetable }
    }
    traits!(Clone => Problem);
    traits!(Clone, PartialEq => RuleReport, Violation, Unplaced);
    traits!(Clone, PartialEq, Default => Fill, Timetable);
    traits!(Clone, Eq => Break, List);
    traits!(Copy, Eq => Point, Edge);
    traits!(Copy, Eq, Display => Span, Objective);
    traits!(Clone, Eq, Display => Rule);
    let objectives = [Objective::Even, Objective::Closest, Objective::Random];
    assert_eq!(objectives.map(|each| each as u8), [2, 3, 4]);
    assert_eq!([Edge::First, Edge::Last].map(|each| each as u8), [0, 1]);

    let minute = Duration::from_secs(60);
    let name = || String::from("a");
    let rules = [
        Rule::Gap {
            attribute: name(),
            gap: Span::Positions(2u32),
        },
        Rule::OwnGaps {
            attribute: name(),
            gaps: vec![(0u32, Span::Time(minute))],
        },
        Rule::WidestGap { attribute: name() },
        Rule::PairGap {
            gap: Span::Time(minute),
        },
        Rule::Cap {
            attribute: name(),
            most: 1u32,
            within: Span::Page,
        },
        Rule::OwnCaps {
            attribute: name(),
            caps: vec![(0u32, 1u32, Span::Break)],
        },
        Rule::KeepOrder { attribute: name() },
        Rule::After(vec![(1u32, 0u32)]),
        Rule::Earliest(vec![(0u32, Point::Position(1i64))]),
        Rule::Latest(vec![(0u32, Point::Time(minute))]),
        Rule::MaxMove(3u32),
        Rule::InBreak(vec![(0u32, Edge::First)]),
        Rule::FixedBreak(vec![(0u32, 0u32)]),
        Rule::Stay(vec![(0u32, 0u32)]),
        Rule::Each { attribute: name() },
    ];
    let names = [
        "min-gap a=2",
        "min-gap a (each row's own)",
        "min-gap a=max",
        "pair-gap 1m",
        "at-most a=1/page",
        "at-most a (each row's own)",
        "keep-order a",
        "after",
        "earliest",
        "latest",
        "max-move 3",
        "in-break",
        "fixed-break",
        "fewest-moves",
        "each a",
    ];
    assert_eq!(rules.map(|rule| rule.to_string()), names);

    let mut spec = Spec::new(1);
    spec.durations = vec![minute];
    spec.breaks = vec![Break::new(Duration::ZERO, minute)];
    let audit: Result<Explanation, InputError> = Problem::new(spec)
        .unwrap()
        .explain_log(&[0u32][..], &[0u32][..]);
    assert_eq!(audit.unwrap().fill.unwrap().placed, 1);
}

#[cfg(feature = "client")]
#[test]
fn the_client_keeps_its_released_interface() {
    use deconflict::client::{Client, Credentials, Error, Job, JobResult, JobState, Watch};

    fields! {
        Credentials { token: Option<String>, ca: Option<Vec<u8>>, identity: Option<(Vec<u8>, Vec<u8>)> }
        Job { id: String, name: String, state: JobState, created: std::time::SystemTime }
        Job { progress: Option<Progress>, nodes: Vec<String>, objects: usize }
        JobResult { solution: Solution, ids: Vec<String> }
    }
    traits!(Clone => Job, JobState, JobResult);
    traits!(std::error::Error => Error);
    let _ = |state: JobState| {
        matches!(
            state,
            JobState::Queued
                | JobState::Running
                | JobState::Done(Status::Optimal)
                | JobState::Failed(_)
        )
    };
    let _ = |error: Error| match error {
        Error::Invalid(InputError { message, .. })
        | Error::Exhausted {
            message,
            retry_after: Some(Duration::ZERO),
            ..
        } => message,
        Error::NotFound(message)
        | Error::Denied(message)
        | Error::Unavailable(message)
        | Error::Failed(message) => message,
        _ => String::new(),
    };
    let calls = async |client: Client| {
        let _: Solution = client
            .clone()
            .solve(Spec::new(0), Options::default(), &())
            .await?;
        let _: Explanation = client.evaluate(Spec::new(0), Some(vec![0u32])).await?;
        let _: Explanation = client
            .evaluate_log(Spec::new(0), vec![0u32], vec![0u32])
            .await?;
        let job: Job = client
            .submit(Spec::new(0), Options::default(), "name", "request")
            .await?;
        let mut watch: Watch = client.watch(&job.id);
        let _: (Option<Job>, bool) = (watch.next().await?, job.is_finished());
        let _: (Job, Job, Vec<Job>) = (
            client.job("id").await?,
            client.stop("id").await?,
            client.jobs().await?,
        );
        let _: ((), JobResult) = (client.delete("id").await?, client.result("id").await?);
        Ok::<_, Error>(())
    };
    let run = async {
        calls(Client::connect("ftp://nowhere", &Credentials::default().clone()).await?).await
    };
    let refusal = tokio::runtime::Runtime::new().unwrap().block_on(run);
    assert!(matches!(refusal, Err(Error::Invalid(error)) if error.field == "server"));
}
