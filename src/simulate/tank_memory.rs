//! How long the tanks of a plant remember the levels at which they started.
//!
//! A tank that starts empty and one that starts full, under the same flows, hold every other level
//! between them. Once they meet, the start is forgotten (the coupling of Propp and Wilson, 1996).

use super::SimulationFailure;
use super::accumulator::{Book, Checks};
use super::replicator::Replicator;

/// A large tank whose level keeps coming back to one end has a short memory, though the two may
/// never meet. So many returns count as one meeting.
const RETURNS: u64 = 8;
/// Beyond this it is left to the test for drift.
const MOST_STEPS: u64 = 100_000;

impl Replicator<'_> {
    /// Runs the trunk on, and gives the longest time that a tank took to forget.
    pub fn memory_of_tanks(&mut self) -> Result<f64, SimulationFailure> {
        let tanks = &self.accumulator.setting.model.tanks;
        let mut open: Vec<_> = tanks.iter().map(|own| (own, [0.0, own.1.size])).collect();
        let (mut time, mut memory, mut checks) = (0.0, 0.0, Checks::new(self.trunk.steps));
        let last = self.trunk.steps + MOST_STEPS.min(self.accumulator.experiment.most_steps / 2);
        self.accumulator.firings.fill((0, 1.0));
        while !open.is_empty() && self.trunk.steps < last {
            let sojourn = self.trunk.sojourn(f64::INFINITY)?;
            if sojourn.span.is_infinite() {
                break;
            }
            open.retain_mut(|((bottom, tank), levels)| {
                let (flow, [low, high]) = (self.trunk.value(tank.flow), *levels);
                *levels = levels.map(|level| (level + flow * sojourn.span).clamp(0.0, tank.size));
                let arrivals = &self.accumulator.firings[*bottom..][..2];
                let forgotten_after = if levels[0] == levels[1] {
                    let way = if flow > 0.0 { tank.size - low } else { high };
                    (way / flow.abs()).min(sojourn.span)
                } else if arrivals[0].0 + arrivals[1].0 >= RETURNS {
                    0.0
                } else {
                    return true;
                };
                memory = f64::max(memory, time + forgotten_after);
                false
            });
            time += sojourn.span;
            let ending = (self.accumulator).advance(&mut self.trunk, sojourn, Book::WarmUp)?;
            if ending.is_some() {
                break;
            }
            checks.is_due(self.trunk.steps, &self.accumulator)?;
        }
        Ok(memory)
    }
}
