//! Plain runs of a plant that is nothing but units and crews, several times as fast as a path's.
//!
//! Each copy has one clock, and no two run out together, so an instant is one step with nothing to
//! settle. A test holds its runs against those of a [`super::path::Path`] with the same numbers.

mod counters;
mod draws;
mod model;
mod state;
#[cfg(test)]
mod tests;
mod tournament;

pub use model::FleetModel;

use super::SimulationFailure;
use super::accumulator::{Accumulator, Checks, Ending, Setting};
use super::clocks::DIGITS_LOST;
use super::experiment::{Experiment, Goal};
use super::model::SimulationModel;
use crate::numeric::DoubleDouble;
use crate::process::Listeners;
use counters::Counters;
use state::FleetState;

pub struct Fleet<'a> {
    model: &'a SimulationModel,
    fleet_state: FleetState<'a>,
    empty: Counters<'a>,
    /// The hourly parts whose amount each node is.
    hourly_parts: Listeners,
    /// For each part: if hourly, the time up to which it is added up.
    counted_until: Vec<f64>,
    /// For each part that is earned with a signal, its amount before the step.
    amounts: Vec<f64>,
    /// For each part that is earned on entering a condition: whether it holds, and the amount.
    entering: Vec<(bool, f64)>,
    origin: DoubleDouble,
    now: f64,
    stretch: usize,
    /// The steps of all runs so far.
    pub steps: u64,
}

impl<'a> Fleet<'a> {
    /// `None` where a run must be copied or restarted, or may never come back.
    pub fn new(setting: Setting<'a>, experiment: &Experiment) -> Option<Self> {
        let model = setting.model;
        let fleet_model = model.fleet_model.as_ref()?;
        let is_suited = match experiment.goal {
            _ if experiment.branching.is_some()
                || experiment.favours_draws
                || model.destination.is_some() =>
            {
                false
            }
            Goal::Average { .. } => fleet_model.recovers && model.stop.is_none(),
            _ if experiment.end().is_finite() => true,
            _ => fleet_model.recovers && setting.outline.is_none_or(|o| o.dead_ends.is_empty()),
        };
        is_suited.then_some(())?;
        let empty = Counters::new(&fleet_model.wiring);
        let hourly = model
            .hourly
            .iter()
            .map(|(part, node)| (node.index(), *part));
        Some(Fleet {
            model,
            fleet_state: FleetState::new(&model.process, fleet_model),
            hourly_parts: Listeners::new(model.process.gates.len(), hourly),
            counted_until: vec![0.0; model.parts.len()],
            amounts: model
                .parts
                .iter()
                .map(|p| empty.state.value(p.amount))
                .collect(),
            entering: vec![(true, 0.0); model.entering.len()],
            empty,
            origin: DoubleDouble::ZERO,
            now: 0.0,
            stretch: 0,
            steps: 0,
        })
    }

    pub fn time(&self) -> f64 {
        self.origin.high + self.now
    }

    /// The healthy copies of a unit.
    pub fn healthy(&self, unit: usize) -> f64 {
        self.fleet_state.healthy(unit)
    }

    /// Plays the first instant of a replication.
    pub fn start(
        &mut self,
        seed: u64,
        accumulator: &mut Accumulator,
    ) -> Result<Option<Ending>, SimulationFailure> {
        (self.origin, self.now, self.stretch) = (DoubleDouble::ZERO, 0.0, 0);
        self.steps += self.model.bulk();
        self.counted_until.fill(0.0);
        self.entering.fill((true, 0.0));
        self.fleet_state
            .start(seed, &self.model.streams, &self.empty);
        self.fleet_state.counters.state.refresh();
        self.fleet_state.counters.state.checkpoint();
        self.close_instant(accumulator.sums_mut(0))
    }

    /// Runs until the end, or until the given stretch begins.
    #[inline(never)]
    pub fn follow(
        &mut self,
        accumulator: &mut Accumulator,
        checks: &mut Checks,
        stretch: usize,
    ) -> Result<Option<Ending>, SimulationFailure> {
        let latest = DIGITS_LOST * self.model.shortest;
        while self.stretch < stretch {
            let end = accumulator.stretches[self.stretch].end;
            let end = (end - self.origin.high - self.origin.low).max(self.now);
            let ending = loop {
                let (due, copy) = self.fleet_state.due.first();
                if due >= end || due > 1e300 {
                    break self.end_stretch(end, accumulator)?;
                }
                self.now = due;
                let is_late = due > latest;
                if is_late {
                    self.rebase(accumulator);
                }
                if self.play(copy, accumulator)?.is_some() {
                    self.count_hours(accumulator);
                    break Some(Ending::Stopped);
                }
                checks.is_due(self.steps, accumulator)?;
                if is_late {
                    break None;
                }
            };
            if ending.is_some() {
                return Ok(ending);
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn play(
        &mut self,
        copy: usize,
        accumulator: &mut Accumulator,
    ) -> Result<Option<Ending>, SimulationFailure> {
        self.steps += 1;
        let timer = self.fleet_state.step(copy, self.now);
        accumulator.firings[timer].0 += 1;
        if self.fleet_state.raised.is_empty()
            && self.fleet_state.counters.state.changes().is_empty()
        {
            return Ok(None);
        }
        self.account(accumulator)
    }

    /// Takes in a step that has changed or raised something that the question reads.
    #[inline(never)]
    fn account(
        &mut self,
        accumulator: &mut Accumulator,
    ) -> Result<Option<Ending>, SimulationFailure> {
        let counts_hours = accumulator.experiment.goal != Goal::At;
        let sums = accumulator.sums_mut(self.stretch);
        let state = &mut self.fleet_state.counters.state;
        state.refresh();
        for &(node, earlier) in state.changes().iter().filter(|_| counts_hours) {
            for part in self.hourly_parts.of(node.index()) {
                let since = std::mem::replace(&mut self.counted_until[part], self.now);
                sums[part] += earlier * (self.now - since);
            }
        }
        state.checkpoint();
        while let Some(signal) = self.fleet_state.raised.pop() {
            (self.model.parts_of.of(signal.0 as usize)).for_each(|p| sums[p] += self.amounts[p]);
        }
        self.close_instant(sums)
    }

    fn close_instant(&mut self, sums: &mut [f64]) -> Result<Option<Ending>, SimulationFailure> {
        let (model, state) = (self.model, &self.fleet_state.counters.state);
        for &part in &model.priced {
            self.amounts[part] = state.value(model.parts[part].amount);
        }
        model.notice_entries(state, &mut self.entering, |part, amount| {
            sums[part] += amount;
        })?;
        if !model.is_stopped(state)? {
            return Ok(None);
        }
        sums[model.parts.len()] += 1.0;
        Ok(Some(Ending::Stopped))
    }

    fn end_stretch(
        &mut self,
        end: f64,
        accumulator: &mut Accumulator,
    ) -> Result<Option<Ending>, SimulationFailure> {
        if end.is_infinite() {
            self.count_hours(accumulator);
            let state = &self.fleet_state.counters.state;
            return accumulator.rest_for_ever(|_, node| state.value(node));
        }
        self.now = end;
        self.count_hours(accumulator);
        if self.stretch + 1 < accumulator.stretches.len() {
            self.stretch += 1;
            return Ok(None);
        }
        if accumulator.experiment.goal == Goal::At {
            for &(part, amount) in &self.model.hourly {
                accumulator.sums_mut(self.stretch)[part] +=
                    self.fleet_state.counters.state.value(amount);
            }
        }
        Ok(Some(Ending::Horizon))
    }

    /// Adds up every hourly part until now; otherwise each waits until its amount changes.
    fn count_hours(&mut self, accumulator: &mut Accumulator) {
        for &(part, amount) in &self.model.hourly {
            let since = std::mem::replace(&mut self.counted_until[part], self.now);
            if accumulator.experiment.goal != Goal::At {
                accumulator.sums_mut(self.stretch)[part] +=
                    self.fleet_state.counters.state.value(amount) * (self.now - since);
            }
        }
    }

    /// Counts times from now, so that a short repair keeps its digits.
    #[cold]
    fn rebase(&mut self, accumulator: &mut Accumulator) {
        self.count_hours(accumulator);
        self.counted_until.fill(0.0);
        self.fleet_state.rebase(self.now);
        self.origin += DoubleDouble::new(std::mem::take(&mut self.now));
    }
}
