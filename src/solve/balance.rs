//! The long run of an irreducible chain, by the cheapest method that meets the tolerance.

use super::aggregation::aggregate;
use super::elimination::LazyPlan;
use super::estimate::{Estimate, Refusal, keep_better};
use super::leeway;
use super::potentials::Potentials;
use super::regeneration::{Regeneration, most_visited};
use super::weights::Weights;
use crate::graph::Chain;
use std::sync::Arc;

/// A chain is ordered for elimination before any iteration if it is this small, or has no more
/// transitions for each state than a line has.
const FEW_STATES: usize = 3000;
const THIN: f64 = 2.5;
/// Above this, aggregation is tried before the ordering, which may take as long.
const MANY_STATES: usize = 50_000;
/// About half of what potentials take.
const QUICK_SWEEPS: f64 = 250.0;
/// A chain mixes slowly if it has more fronts than this, and so many jumps between visits to a state.
const MANY_FRONTS: usize = 100;
const LONG_CYCLE: f64 = 150.0;
/// Budgets, in multiplications.
const QUICK_ELIMINATION: f64 = 3e7;
const LONGER_ELIMINATION: f64 = 2e9;
const LONGEST_ELIMINATION: f64 = 1e11;
const LONGEST_AGGREGATION: f64 = 1e11;
const LONGEST_ITERATION: f64 = 2e10;
/// How much longer an operation takes in the widest numbers.
const PRECISE_COST: f64 = 30.0;

/// A method and its budget.
#[derive(Clone, Copy)]
enum Attempt {
    Eliminate(f64),
    Iterate(f64),
    Aggregate(f64),
    Potentials,
}

pub struct Balance {
    chain: Arc<Chain>,
    plan: Arc<LazyPlan>,
    weights: Option<Weights>,
    regeneration: Option<Regeneration>,
    /// Not tried yet, or with no hierarchy.
    potentials: Option<Option<Potentials>>,
    is_eliminated: bool,
    has_aggregation_failed: bool,
}

impl Balance {
    pub fn new(chain: Arc<Chain>, plan: Arc<LazyPlan>) -> Balance {
        Balance {
            chain,
            plan,
            weights: None,
            regeneration: None,
            potentials: None,
            is_eliminated: false,
            has_aggregation_failed: false,
        }
    }

    /// The quotient of the long-run means of two rewards, each positive somewhere.
    pub fn ratio(&mut self, above: &[f64], below: &[f64], tol: f64) -> Result<Estimate, Refusal> {
        let mut best = self.weights.as_ref().map(|known| known.ratio(above, below));
        for attempt in self.attempts() {
            if best.is_some_and(|best| best.meets(tol) || best.value.is_infinite())
                || leeway::is_cancelled()
            {
                break;
            }
            let spread = Weights::spread_for(tol);
            match attempt {
                Attempt::Eliminate(most_work) => self.eliminate(spread, most_work),
                Attempt::Aggregate(most_work) => self.aggregate(spread, most_work),
                Attempt::Potentials => {
                    let new = || Potentials::new(Arc::clone(&self.chain));
                    let potentials = self.potentials.get_or_insert_with(new).as_mut();
                    keep_better(
                        &mut best,
                        potentials.and_then(|p| p.ratio(above, below, tol)),
                    );
                    if !best.is_some_and(|best| best.meets(tol)) {
                        // The next method needs the memory.
                        self.potentials = Some(None);
                    }
                    continue;
                }
                Attempt::Iterate(most_work) => {
                    let regeneration = self
                        .regeneration
                        .get_or_insert_with(|| Regeneration::new(Arc::clone(&self.chain)));
                    keep_better(&mut best, regeneration.ratio(above, below, tol, most_work));
                    continue;
                }
            }
            match self.weights.as_ref().map(|known| known.ratio(above, below)) {
                Some(found) if found.value.is_infinite() => best = Some(found),
                found => keep_better(&mut best, found),
            }
        }
        let states = self.chain.states();
        match best {
            Some(best) if best.value.is_infinite() => Err(Refusal::out_of_range()),
            Some(best) if best.meets(tol) || self.is_eliminated => best.within(tol),
            _ => Err(Refusal::new(
                format!("{states} states are too many to eliminate, and iteration does not settle"),
                best,
            )),
        }
    }

    fn attempts(&self) -> impl Iterator<Item = Attempt> + use<> {
        let (states, size) = (self.chain.states(), self.chain.transitions() as f64);
        let is_simple = states <= FEW_STATES || size <= THIN * states as f64;
        let is_slow = states > MANY_STATES
            && states > MANY_FRONTS * self.chain.front()
            && most_visited(&self.chain).1 > LONG_CYCLE;
        let attempts = [
            is_simple.then_some(Attempt::Eliminate(QUICK_ELIMINATION + PRECISE_COST * size)),
            is_slow.then_some(Attempt::Potentials),
            Some(Attempt::Iterate(QUICK_SWEEPS * size)),
            (states <= MANY_STATES).then_some(Attempt::Eliminate(LONGER_ELIMINATION)),
            (!is_slow && states > FEW_STATES).then_some(Attempt::Potentials),
            Some(Attempt::Aggregate(LONGEST_AGGREGATION)),
            Some(Attempt::Eliminate(LONGEST_ELIMINATION)),
            Some(Attempt::Iterate(LONGEST_ITERATION.min(1e4 * size))),
        ];
        attempts.into_iter().flatten()
    }

    /// Whether better weights could have `spread`, or at least say much more than those at hand.
    fn is_worth_trying(&self, spread: f64) -> bool {
        let least = Weights::least_spread(self.chain.states());
        let is_open = |known: &Weights| known.spread > spread && spread > least;
        self.weights.as_ref().is_none_or(is_open)
    }

    fn keep(&mut self, found: Option<Weights>) {
        let known = self.weights.as_ref().map_or(f64::INFINITY, |w| w.spread);
        if found.as_ref().is_some_and(|found| found.spread < known) {
            self.weights = found;
        }
    }

    fn eliminate(&mut self, spread: f64, most_work: f64) {
        if !self.is_worth_trying(spread) {
            return;
        }
        let lazy = Arc::clone(&self.plan);
        let Some(plan) = lazy.within(&self.chain, most_work) else {
            return;
        };
        if !std::mem::replace(&mut self.is_eliminated, true) {
            self.keep(plan.weights(&self.chain, spread));
        }
        if self.is_worth_trying(spread) && PRECISE_COST * plan.work <= most_work {
            self.keep(plan.precise_weights(&self.chain));
        }
    }

    fn aggregate(&mut self, spread: f64, most_work: f64) {
        if self.is_worth_trying(spread) && !self.has_aggregation_failed {
            let least = Weights::least_spread(self.chain.states());
            let goal = if spread > least { spread } else { 2.0 * least };
            let guess = self
                .regeneration
                .as_ref()
                .and_then(Regeneration::rough_weights);
            self.keep(aggregate(&self.chain, guess, goal, most_work));
            self.has_aggregation_failed = self.is_worth_trying(goal);
        }
    }
}
