//! The chain embedded at one stop of the common period.

use super::chain::PeriodicChain;
use crate::budget::Budget;
use crate::solve::Refusal;
use crate::solve::embedded::{EmbeddedChain, MOST_WORK, Periods, Row, Work, embed_by_cycles};
use crate::solve::rows::sparse;

/// With no more states, a period from each costs less than cycles are likely to.
const FEW_STATES: usize = 60;

pub fn embed(chain: &mut PeriodicChain, budget: &Budget) -> Result<EmbeddedChain, Refusal> {
    if chain.schedule().period().is_none() {
        let reason = "the calendars have no short common period to average over";
        return Err(Refusal::new(reason, None));
    }
    let (work, sink, slots) = (
        &mut Work::new(budget, MOST_WORK),
        chain.sink(),
        chain.slots(),
    );
    let row = |mass: &[f64], stay: &[f64], error| Row {
        exits: sparse(mass),
        stay: sparse(stay),
        error,
    };
    let (mut mass, mut stay) = (chain.initial(), vec![0.0; slots]);
    let error = chain.pass(0..=chain.anchor(), &mut mass, &mut stay, work)?;
    let start = row(&mass, &stay, error);
    if chain.states_at_a_time() > FEW_STATES {
        let mut periods = CalendarPeriods {
            chain,
            left: sink.max(200),
        };
        if let Ok(embedded) = embed_by_cycles(&mut periods, start.clone(), sink, work) {
            return Ok(embedded);
        }
    }
    EmbeddedChain::discover(start, sink, budget, |state| {
        let (mut mass, mut stay) = (vec![0.0; sink + 1], vec![0.0; slots]);
        mass[state] = 1.0;
        let error = chain.pass_period(&mut mass, &mut stay, work)?;
        Ok(row(&mass, &stay, error))
    })
}

struct CalendarPeriods<'a> {
    chain: &'a mut PeriodicChain,
    /// The periods that cycles may still take.
    left: usize,
}

impl Periods for CalendarPeriods<'_> {
    fn slots(&self) -> usize {
        self.chain.slots()
    }

    fn advance(
        &mut self,
        mass: &mut Vec<f64>,
        kept: &[bool],
        stay: &mut [f64],
        _accuracy: f64,
        work: &mut Work,
    ) -> Result<f64, Refusal> {
        self.left = self.left.checked_sub(1).ok_or_else(Work::exhausted)?;
        let take = |(mass, kept): (&mut f64, &bool)| if *kept { 0.0 } else { std::mem::take(mass) };
        let mut moving: Vec<f64> = mass.iter_mut().zip(kept).map(take).collect();
        let error = self.chain.pass_period(&mut moving, stay, work)?;
        for (mass, moved) in mass.iter_mut().zip(moving) {
            *mass += moved;
        }
        Ok(error)
    }
}
