//! Solves `mean - Q potentials = source` well enough to propose a step.

use std::sync::Arc;

use super::cycle::Ladder;
use super::eliminated::Eliminated;
use crate::graph::Chain;

pub enum Corrector {
    Eliminated(Eliminated),
    Cycles(Ladder),
}

impl Corrector {
    /// Elimination is chosen if it takes at most `most_work` multiplications.
    pub fn new(chain: Chain, most_work: f64) -> Option<Corrector> {
        match Eliminated::new(&chain, most_work) {
            Some(eliminated) => Some(Corrector::Eliminated(eliminated)),
            None => Ladder::new(Arc::new(chain)).map(Corrector::Cycles),
        }
    }

    /// Gives the mean, and may use the source up.
    pub fn solve(&mut self, source: &mut [f64], potentials: &mut [f64]) -> f64 {
        match self {
            Corrector::Eliminated(eliminated) => eliminated.solve(source, potentials),
            Corrector::Cycles(ladder) => ladder.solve(source, potentials),
        }
    }
}
