//! The solver for a Markov chain that also jumps at the occasions of calendars, which the field
//! knows as a multi-phase Markov process. The long run is the average over the common period.
//!
//! Questions without a time require a common period, and go to the chain embedded at one instant of
//! it. Questions about a time move the distribution from occasion to occasion. The terms left out
//! of each series are bounded. Rounding has an allowance for each step, which is tested and not
//! proven. `docs/internals/general-times.md` has more.

mod chain;
mod periods;
mod phased;
mod powers;
mod propagator;
#[cfg(test)]
mod tests;
mod transient;

use std::sync::Arc;

use super::embedded::{EmbeddedChain, EmbeddingSolver, Recent};
use super::query::{Quantity, TransientQuery, VectorQuestion};
use super::{Algorithm, Estimate, Refusal};
use crate::budget::Budget;
use crate::graph::CalendarChain;
use chain::PeriodicChain;
use transient::PeriodicTransient;

/// A calendar chain, with the work done on it so far. Tolerances are relative.
pub struct PeriodicSolver {
    calendar: Arc<CalendarChain>,
    absorbing_chains: Recent<Vec<bool>, AbsorbingPeriodicChain>,
}

impl PeriodicSolver {
    pub fn new(calendar: Arc<CalendarChain>) -> PeriodicSolver {
        PeriodicSolver {
            calendar,
            absorbing_chains: Recent::new(),
        }
    }

    fn absorbing(&mut self, target: &[bool]) -> &mut AbsorbingPeriodicChain {
        self.absorbing_chains
            .get(target.to_vec(), |target| AbsorbingPeriodicChain {
                chain: PeriodicChain::new(Arc::clone(&self.calendar), target),
                embedded: None,
                transient: None,
            })
    }
}

impl EmbeddingSolver for PeriodicSolver {
    fn states(&self) -> usize {
        self.calendar.chain.states()
    }

    fn without_time(
        &mut self,
        question: &VectorQuestion,
        tol: f64,
        budget: &Budget,
    ) -> Result<Estimate, Refusal> {
        let target = question.stop().copied().unwrap_or_default();
        self.absorbing(target).answer(question, tol, budget)
    }

    fn over_time(
        &mut self,
        target: &[bool],
        rewards: Vec<f64>,
        query: TransientQuery,
        budget: &Budget,
    ) -> Result<Estimate, Refusal> {
        let transient = self.absorbing(target).transient_at(query.time, budget)?;
        let found = match query.quantity {
            Quantity::Rate => transient.rate(&rewards).at_most(query.ceiling),
            Quantity::Total => transient.total(&rewards),
        };
        match found.value.is_finite() {
            true => found.within(query.tol),
            false => Err(Refusal::out_of_range()),
        }
    }
}

/// The chain in which one target, which may be empty, is absorbing.
struct AbsorbingPeriodicChain {
    chain: PeriodicChain,
    embedded: Option<Result<EmbeddedChain, Refusal>>,
    transient: Option<PeriodicTransient>,
}

impl AbsorbingPeriodicChain {
    fn answer(
        &mut self,
        question: &VectorQuestion,
        tol: f64,
        budget: &Budget,
    ) -> Result<Estimate, Refusal> {
        let embedded =
            (self.embedded).get_or_insert_with(|| periods::embed(&mut self.chain, budget));
        let embedded = embedded.as_mut().map_err(|refusal| refusal.clone())?;
        embedded
            .answer(question, tol, Algorithm::Calendar, budget)?
            .within(tol)
    }

    fn transient_at(&mut self, time: f64, budget: &Budget) -> Result<&PeriodicTransient, Refusal> {
        let transient =
            PeriodicTransient::to(self.transient.take(), &mut self.chain, time, budget)?;
        Ok(self.transient.insert(transient))
    }
}
