//! What only the crate can reach: the vector paths, and resuming from a checkpoint.

use std::collections::BTreeSet;
use std::mem::discriminant;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::blocks;
use super::construct::{mean_field, weave};
use super::driver::{Checkpoint, Host};
use super::kernel::Path;
use super::rng::Rng;
use super::samples::{excerpted_variants, ruled_variants, sample, variants};
use super::tasks::layout::Layout;
use super::tasks::scoring;
use super::tasks::{Cooling, Effort, Excerpt, Snapshot, Task, TaskKind, TaskProblem, Threads};
use super::{Options, solve_hosted};
use crate::model::{Objective, Problem, Spec};
use crate::search::tasks::Heat;

fn snapshot_of(spec: Spec) -> Snapshot {
    let problem = Arc::new(Problem::new(spec).unwrap());
    let line = problem.honour_pins((0..problem.objects() as u32).collect());
    Snapshot::new(Arc::new(TaskProblem::new(problem)), line)
}

/// One region of two pieces, which leaves some of the line outside it.
fn task_for(snapshot: &Snapshot, temperature: f32, visits: u64, seed: u64) -> Task {
    let heat = Heat {
        temperature,
        gap_weight: 1e4,
    };
    let tenth = snapshot.line.len() as u32 / 10;
    Task {
        kind: TaskKind::Blocks,
        seed,
        regions: vec![vec![0..2 * tenth, 5 * tenth..8 * tenth]],
        effort: Effort::Visits(visits),
        cooling: Cooling {
            hot: heat,
            cold: heat,
            span: (0.0, 0.5),
        },
        scoring: None,
    }
}

#[test]
fn every_vector_path_gives_the_portable_paths_outcome() {
    for snapshot in variants()
        .into_iter()
        .chain(ruled_variants(900).into_iter().take(1))
        .map(snapshot_of)
    {
        let task = task_for(&snapshot, 0.05, 150, 1);
        let portable = blocks::run(&task, Path::Baseline, &snapshot, &|| false);
        assert_ne!(portable.objects[..30], snapshot.line[..30]);
        for path in Path::available() {
            assert_eq!(
                blocks::run(&task, path, &snapshot, &|| false),
                portable,
                "{}",
                path.name()
            );
        }
    }
}

#[test]
fn every_vector_path_builds_the_same_starts() {
    for snapshot in [
        sample(5000, 0),
        sample(20_000, 0),
        Spec {
            cyclic: true,
            ..sample(900, 0)
        },
    ]
    .map(snapshot_of)
    {
        let problem = &*snapshot.task_problem.problem;
        let effort = Effort::Visits(300);
        let whole = 0..snapshot.line.len() as u32;
        let task = Task {
            regions: vec![vec![whole]],
            ..Task::new(TaskKind::Weave, effort, Cooling::QUENCH)
        };
        let Excerpt::Rows(rows) = Excerpt::cut(&[task], &snapshot, &Threads::new(1)).remove(0)
        else {
            panic!()
        };
        let starts = |path: Path| {
            let weights = &snapshot.task_problem.pair_weights;
            let settling = mean_field::Settling {
                start: None,
                problem,
                weights,
                effort,
                rng: Rng::new(1, 0),
                halted: &|| false,
            };
            (
                weave::run(&rows, effort, path, &|| false).objects,
                path.run(settling),
            )
        };
        let portable = starts(Path::Baseline);
        let woven: Vec<u32> = portable
            .0
            .iter()
            .map(|&rank| snapshot.line[rank as usize])
            .collect();
        assert!(problem.is_line(&woven) && woven != snapshot.line);
        assert!(
            Path::available()
                .into_iter()
                .all(|path| starts(path) == portable)
        );
    }
}

#[test]
fn a_weave_that_is_paced_or_cut_short_keeps_every_row() {
    let snapshot = snapshot_of(sample(20_000, 0));
    for (milliseconds, batches) in [(0, 99), (20, 99), (60_000, 0), (60_000, 3)] {
        let effort = Effort::Time(Duration::from_millis(milliseconds));
        let asked = std::cell::Cell::new(0);
        let whole = 0..20_000;
        let task = Task {
            regions: vec![vec![whole]],
            ..Task::new(TaskKind::Weave, effort, Cooling::QUENCH)
        };
        let woven = task
            .run(&snapshot, &|| asked.replace(asked.get() + 1) >= batches)
            .objects;
        assert!(snapshot.task_problem.problem.is_line(&woven));
    }
}

#[test]
fn every_vector_path_gives_the_models_score() {
    for snapshot in variants().into_iter().map(snapshot_of) {
        let plain = snapshot.task_problem.problem.score(&snapshot.line);
        for path in Path::available() {
            assert_eq!(
                path.run(scoring::Share(snapshot.placement(), 0, 1)),
                plain,
                "{}",
                path.name()
            );
        }
    }
}

#[test]
fn an_excerpt_of_a_graph_is_searched_as_the_whole_is() {
    let graph = || Spec {
        attributes: Vec::new(),
        ..sample(900, 0)
    };
    let specs = [
        graph(),
        Spec {
            cyclic: true,
            ..graph()
        },
        Spec {
            objective: Objective::Even,
            history: 30,
            ..graph()
        },
    ];
    for spec in specs {
        let problem = Arc::new(Problem::new(spec).unwrap());
        let mut line = problem.given_line();
        Rng::new(1, 0).shuffle(&mut line);
        let snapshot = Snapshot::new(
            Arc::new(TaskProblem::new(problem.clone())),
            problem.honour_pins(line),
        );
        let task = |regions| Task {
            regions,
            ..task_for(&snapshot, 0.001, 200, 1)
        };
        let tasks: Vec<Task> = Layout::new(&problem, 3)
            .unwrap()
            .deal(1, 0, &snapshot.line)
            .into_iter()
            .map(task)
            .collect();
        for (task, excerpt) in tasks
            .iter()
            .zip(Excerpt::cut(&tasks, &snapshot, &Threads::new(1)))
        {
            let whole = task.run(&snapshot, &|| false).objects;
            assert_ne!(whole, task.objects_in(&snapshot.line));
            assert_eq!(
                task.run_on(excerpt, &|| false).objects,
                task.ranks_of(&whole, &snapshot.line)
            );
        }
    }
}

/// A wrong field would make the kernel take swaps that lose.
#[test]
fn at_zero_temperature_the_exact_score_never_rises() {
    for (spec, path) in variants()
        .into_iter()
        .zip(Path::available().into_iter().cycle())
    {
        let mut snapshot = snapshot_of(spec);
        let problem = snapshot.task_problem.problem.clone();
        let first = problem.score(&snapshot.line);
        for seed in 0..40 {
            let task = task_for(&snapshot, 0.0, 8, seed);
            let mut line = snapshot.line.clone();
            let objects = blocks::run(&task, path, &snapshot, &|| false).objects;
            for (position, object) in task.pieces().flatten().zip(objects) {
                line[position] = object;
            }
            let before = problem.score(&snapshot.line);
            let after = problem.score(&line);
            assert!(
                (after.shortfall(), after.cost) <= (before.shortfall(), before.cost * (1.0 + 1e-5)),
                "{before:?} to {after:?}"
            );
            snapshot = Snapshot::new(snapshot.task_problem, line);
        }
        assert!(problem.score(&snapshot.line).beats(first));
    }
}

/// Resumes searches from the first, middle and last checkpoint of each step, as `store` returns those.
pub(crate) fn assert_resumes(store: impl Fn(Checkpoint<'static>, &Problem) -> Checkpoint<'static>) {
    let short = |objective| Spec {
        objective,
        pins: Vec::new(),
        ..sample(40, 0)
    };
    let mut cases = vec![(short(Objective::Adjacent), 2500), (sample(40, 5), 9000)];
    cases.extend(variants().into_iter().map(|spec| (spec, 2500)));
    cases.extend(ruled_variants(900).into_iter().map(|spec| (spec, 12_000)));
    for (spec, work) in cases {
        assert_resumes_one(spec, work, 2, &store);
    }
}

fn assert_resumes_one(
    spec: Spec,
    work: u64,
    partitions: usize,
    store: &dyn Fn(Checkpoint<'static>, &Problem) -> Checkpoint<'static>,
) {
    let problem = Arc::new(Problem::new(spec).unwrap());
    let options = Options {
        work_limit: Some(work),
        partitions: Some(partitions),
        ..Options::default()
    };
    let checkpoints = Mutex::new(Vec::new());
    let keep = |checkpoint: Checkpoint, _| {
        if !checkpoint.is_only_shown {
            checkpoints.lock().unwrap().push(checkpoint.into_owned());
        }
    };
    let host = Host {
        checkpoint: &keep,
        ..Host::new(&())
    };
    let unbroken = solve_hosted(&problem, &options, host).unwrap();
    let checkpoints = checkpoints.into_inner().unwrap();
    assert!(!checkpoints.is_empty());
    for step in checkpoints.chunk_by(|a, b| discriminant(&a.step) == discriminant(&b.step)) {
        for index in BTreeSet::from([0, step.len() / 2, step.len() - 1]) {
            let host = Host {
                resume: Some(store(step[index].clone(), &problem)),
                ..Host::new(&())
            };
            let resumed = solve_hosted(&problem, &options, host).unwrap();
            let place = format!("from {:?} in round {}", step[index].step, step[index].round);
            assert!(resumed.order == unbroken.order, "{place}");
            assert!(resumed.timetable == unbroken.timetable, "{place}");
            assert_eq!(resumed.work_done, unbroken.work_done, "{place}");
            assert_eq!(
                (&resumed.route, resumed.status),
                (&unbroken.route, unbroken.status),
                "{place}"
            );
        }
    }
}

#[test]
fn a_search_in_stretches_resumes_as_an_unbroken_one_ends() {
    let [in_stretches, _] = excerpted_variants();
    assert_resumes_one(in_stretches, 101_000, 16, &|checkpoint, _| checkpoint);
}
