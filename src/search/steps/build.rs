//! The step that builds first orders.

use crate::search::construct::{
    self, even_spread, hubs_first, mean_field, shortest_edges, shuffle, weave,
};
use crate::search::driver::{End, Limit, Next, Search};
use crate::search::paper::constructions::{cuthill_mckee, fill_even_then_odd};
use crate::search::rng::Rng;
use crate::search::route::{Construction, Step};
use crate::search::{Phase, breaks};

/// The lines that constructions begin with. They are made while the given line is scored, and
/// one is missing if there was no time for it.
#[derive(Default)]
pub(crate) struct Starts {
    spread: Option<Vec<u32>>,
    to_weave: Option<Vec<u32>>,
    hubs_first: Option<Vec<u32>>,
}

impl Starts {
    pub fn new(search: &Search, route: &[Step]) -> Self {
        let mut starts = Self::default();
        let Some(Step::Build(constructions)) = route.first() else {
            return starts;
        };
        let problem = search.problem();
        let rng = || Rng::new(search.seed(), Rng::FOR_SPREADS);
        let is_late = || search.is_late(Next::Quick);
        if constructions.contains(&Construction::EvenSpread) && !is_late() {
            starts.spread = Some(even_spread::spread(problem, &mut rng(), &is_late));
        }
        if constructions.contains(&Construction::Weave) && !is_late() {
            let columns = search.task_problem().columns();
            starts.to_weave = Some(even_spread::for_weaving(
                problem,
                columns,
                &mut rng(),
                &is_late,
            ));
        }
        if constructions.contains(&Construction::HubsFirst) {
            starts.hubs_first = Some(hubs_first::line(search.task_problem(), rng()));
        }
        starts
    }
}

/// Offers each construction in turn, unless one meets the bound.
pub(super) fn build(
    search: &mut Search,
    constructions: &[Construction],
    mut starts: Starts,
) -> End {
    for &construction in constructions {
        if search.meets_bound() {
            break;
        }
        search.begin_step(construction.name());
        let end = offer(search, construction, &mut starts);
        if end != End::Finished {
            return end;
        }
    }
    if search.meets_bound() {
        return End::MetBound;
    }
    search.report(Phase::Start);
    if search.is_late(Next::Round) {
        End::Limit(Limit::Time)
    } else {
        End::Finished
    }
}

/// `Finished` if more may follow. A construction whose start there was no time for does nothing.
fn offer(search: &mut Search, construction: Construction, starts: &mut Starts) -> End {
    let problem = search.problem().clone();
    let spread = starts
        .spread
        .as_deref()
        .filter(|_| !search.is_late(Next::Scored));
    match (construction, spread) {
        (Construction::Shuffle, _) => {
            let is_uniform = shuffle::offer(search);
            if is_uniform {
                return End::Proved(construction.name());
            }
        }
        (Construction::Weave, _) => {
            let Some(start) = starts.to_weave.take() else {
                return End::Finished;
            };
            let took_all_time = weave::offer(search, start);
            if took_all_time {
                return End::Limit(Limit::Time);
            }
        }
        (
            Construction::Interleave
            | Construction::BandFill
            | Construction::CuthillMckee
            | Construction::EvenSpread,
            None,
        ) => {}
        (Construction::Interleave, Some(spread)) => {
            let line = construct::interleave(&problem, spread, search.seed());
            construct::offer(search, line);
        }
        // A search that is stopped gets one first order, and no more.
        (Construction::BandFill | Construction::CuthillMckee, _) if search.is_halted() => {}
        (Construction::BandFill, _) => {
            construct::offer(search, fill_even_then_odd(&problem.given_line()))
        }
        (Construction::CuthillMckee, Some(spread)) => {
            let band = cuthill_mckee(&problem, spread, 0.0);
            construct::offer(search, fill_even_then_odd(&band));
        }
        (Construction::EvenSpread, Some(spread)) => construct::offer_with_schedules(search, spread),
        (Construction::Returns, _) => {
            let wished = spread.unwrap_or(search.best_line()).to_vec();
            construct::offer_return_schedules(search, &wished);
        }
        (Construction::ShortestEdges, _) => {
            if let Some(map) = &problem.city_map {
                let tour = shortest_edges::tour(map, &search.halt_signal());
                construct::offer(search, tour);
            }
        }
        (Construction::HubsFirst, _) => match starts.hubs_first.take() {
            Some(line) if search.is_late(Next::Scored) => search.go_on_unscored(line),
            Some(line) => construct::offer(search, line),
            None => {}
        },
        (Construction::MeanField, _) if search.is_late(Next::Scored) => {}
        (Construction::MeanField, _) => mean_field::offer(search),
        (Construction::FirstFit, _) => breaks::offer_first_fits(search),
    }
    End::Finished
}
