//! Moves only the phases of a calendar chain that hold some probability.

use std::sync::Arc;

use super::propagator::Propagator;
use crate::graph::Phases;
use crate::solve::Refusal;
use crate::solve::embedded::Work;

/// Each propagator has the states of one phase, and then the sink.
pub struct PhasedPropagator {
    pub phases: Arc<Phases>,
    propagators: Vec<Propagator>,
    fastest: f64,
}

impl PhasedPropagator {
    /// `rows` are those of all states, and then that of the sink.
    pub fn new(phases: Arc<Phases>, rows: &[Vec<(u32, f64)>]) -> PhasedPropagator {
        let sink = rows.len() - 1;
        let propagator = |states: &Vec<u32>| {
            let index = |state: u32| match state as usize {
                own if own == sink => states.len() as u32,
                own => phases.index(own) as u32,
            };
            let row = |state: &u32| {
                rows[*state as usize]
                    .iter()
                    .map(|own| (index(own.0), own.1))
                    .collect()
            };
            Propagator::new(
                &states
                    .iter()
                    .map(row)
                    .chain([Vec::new()])
                    .collect::<Vec<_>>(),
            )
        };
        let propagators: Vec<Propagator> = phases.states.iter().map(propagator).collect();
        PhasedPropagator {
            fastest: propagators
                .iter()
                .map(Propagator::fastest)
                .fold(0.0, f64::max),
            propagators,
            phases,
        }
    }

    pub fn fastest(&self) -> f64 {
        self.fastest
    }

    /// As [`Propagator::advance`], where only the sink and the `held` phases have mass.
    pub fn advance(
        &mut self,
        hours: f64,
        held: &[usize],
        mass: &mut [f64],
        stay: &mut [f64],
        work: &mut Work,
    ) -> Result<f64, Refusal> {
        let (sink, mut error) = (mass.len() - 1, 0.0);
        stay[sink] += hours * mass[sink];
        for &phase in held {
            let states = || self.phases.states[phase].iter().map(|own| *own as usize);
            let own = states().map(|state| std::mem::take(&mut mass[state]));
            let mut own: Vec<f64> = own.chain([0.0]).collect();
            let mut own_stay = vec![0.0; own.len()];
            error = f64::max(
                error,
                self.propagators[phase].advance(hours, &mut own, &mut own_stay, work)?,
            );
            for (index, state) in states().chain([sink]).enumerate() {
                mass[state] += own[index];
                stay[state] += own_stay[index];
            }
        }
        Ok(error)
    }
}
