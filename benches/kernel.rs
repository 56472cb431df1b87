//! Prints block visits a second on one thread, on the path that `DECONFLICT_KERNEL` names.

use std::sync::Arc;

use deconflict::model::{Attribute, InputError, Problem, Spec};
use deconflict::search::{Options, solve};

fn main() -> Result<(), InputError> {
    let mut state = 1u64;
    let mut below = |bound: u32| {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 33) as u32 % bound
    };
    let mut table = Spec::new(10_000);
    let mut graph = Spec::new(10_000);
    let mut dense = Spec::new(200);
    for (name, penalty, kinds) in [("advertiser", 8.0, 1000), ("voice", 1.0, 16)] {
        let cells = (0..table.rows).map(|_| below(kinds).min(below(kinds)).to_string());
        table
            .attributes
            .push(Attribute::from_cells(name, penalty, cells));
    }
    graph.pairs = (0..50_000)
        .map(|_| (below(10_000), below(10_000), 1.0))
        .collect();
    dense.matrix = (0..200 * 199 / 2).map(|_| f64::from(below(100))).collect();

    for (name, spec, work) in [
        ("table", table, 40_000),
        ("graph", graph, 60_000),
        ("dense", dense, 15_000),
    ] {
        let mut options = Options::default();
        options.threads = Some(1);
        options.work_limit = Some(work);
        let solution = solve(&Arc::new(Problem::new(spec)?), &options, &())?;
        println!(
            "{name} {:.0}",
            solution.work_done as f64 / solution.elapsed.as_secs_f64()
        );
    }
    Ok(())
}
