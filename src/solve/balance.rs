//! The long run of an irreducible chain, by the cheapest method that meets the tolerance.

use super::elimination::LazyPlan;
use super::estimate::{Estimate, Refusal, keep_better};
use super::regeneration::Regeneration;
use super::weights::Weights;
use crate::graph::Chain;
use std::sync::Arc;

/// A chain is ordered for elimination before any iteration if it is this small, or has no more
/// transitions for each state than a line has.
const FEW_STATES: usize = 3000;
const THIN: f64 = 2.5;
/// Budgets, in multiplications.
const QUICK_ELIMINATION: f64 = 3e7;
const LONGEST_ELIMINATION: f64 = 1e11;
const LONGEST_ITERATION: f64 = 3e10;
/// How much longer an operation takes in the widest numbers.
const PRECISE_COST: f64 = 30.0;
const QUICK_SWEEPS: f64 = 1500.0;

#[derive(Clone, Copy)]
enum Attempt {
    Eliminate { most_work: f64 },
    Iterate { most_work: f64 },
}

pub struct Balance {
    chain: Arc<Chain>,
    plan: Arc<LazyPlan>,
    weights: Option<Weights>,
    regeneration: Option<Regeneration>,
}

impl Balance {
    pub fn new(chain: Arc<Chain>, plan: Arc<LazyPlan>) -> Balance {
        Balance {
            chain,
            plan,
            weights: None,
            regeneration: None,
        }
    }

    /// The quotient of the long-run means of two rewards, each positive somewhere.
    pub fn ratio(&mut self, above: &[f64], below: &[f64], tol: f64) -> Result<Estimate, Refusal> {
        let (states, size) = (self.chain.states(), self.chain.transitions() as f64);
        let is_simple = states <= FEW_STATES || size <= THIN * states as f64;
        let eliminate = |most_work| Attempt::Eliminate { most_work };
        let iterate = |most_work| Attempt::Iterate { most_work };
        let attempts = [
            is_simple.then(|| eliminate(QUICK_ELIMINATION + PRECISE_COST * size)),
            Some(iterate(QUICK_SWEEPS * size)),
            Some(eliminate(LONGEST_ELIMINATION)),
            Some(iterate(LONGEST_ITERATION.min(1e6 * size))),
        ];
        let mut best = self.weights.as_ref().map(|known| known.ratio(above, below));
        for attempt in attempts.into_iter().flatten() {
            if best.is_some_and(|best| best.meets(tol) || best.value.is_infinite()) {
                break;
            }
            let found = match attempt {
                Attempt::Eliminate { most_work } => self.eliminate(above, below, tol, most_work),
                Attempt::Iterate { .. } if self.is_at_rounding_limit() && is_simple => None,
                Attempt::Iterate { most_work } => self
                    .regeneration
                    .get_or_insert_with(|| Regeneration::new(Arc::clone(&self.chain)))
                    .ratio(above, below, tol, most_work),
            };
            if found.is_some_and(|found| found.value.is_infinite()) {
                return Err(Refusal::out_of_range());
            }
            keep_better(&mut best, found);
        }
        match best {
            Some(best) if best.value.is_infinite() => Err(Refusal::out_of_range()),
            Some(best) if best.meets(tol) || self.weights.is_some() => best.within(tol),
            _ => Err(Refusal::new(
                format!("{states} states are too many to eliminate, and iteration does not settle"),
                best,
            )),
        }
    }

    fn is_at_rounding_limit(&self) -> bool {
        let limit = 1.01 * Weights::least_spread(self.chain.states());
        self.weights.as_ref().is_some_and(|w| w.spread <= limit)
    }

    fn eliminate(
        &mut self,
        above: &[f64],
        below: &[f64],
        tol: f64,
        most_work: f64,
    ) -> Option<Estimate> {
        let plan = self.plan.within(&self.chain, most_work)?;
        if self.weights.is_none() {
            self.weights = plan.weights(&self.chain);
        }
        let rough = self.weights.as_ref()?.ratio(above, below);
        if rough.meets(tol) || self.is_at_rounding_limit() || PRECISE_COST * plan.work > most_work {
            return Some(rough);
        }
        let precise = plan.precise_weights(&self.chain)?;
        Some(self.weights.insert(precise).ratio(above, below))
    }
}
