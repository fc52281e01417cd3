//! The transient distribution of one submodel: uniformisation between the occasions of its
//! calendars, and a jump at each. It carries a bound on the relative error of every entry.

use std::sync::Arc;

use super::power_series::PowerSeries;
use super::steady_state::PeriodicSteadyState;
use crate::budget::Budget;
use crate::graph::{CalendarChain, Dynamics, Phases, is_due};
use crate::numeric::ROUNDING;
use crate::solve::Failure;

pub const NO_PERIOD: Failure = Failure::Declined("its calendars have no common period");
pub const OUT_OF_STEP: Failure =
    Failure::Declined("parts that keep time are not independent on average");
pub const TOO_LONG: Failure =
    Failure::Declined("the time is too long to follow the fastest parts through it");

#[derive(Clone)]
pub struct TransientState {
    pub series: PowerSeries,
    pub calendar: Option<Arc<CalendarChain>>,
    /// The next occasion: its stop in the schedule, and the rounds of the schedule gone by.
    next: (usize, f64),
    /// Where there are phases, the series and the distribution are those of the present one.
    phases: Option<Arc<Phases>>,
    pub phase: usize,
    pub distribution: Vec<f64>,
    /// A bound on the relative error of each entry of the distribution.
    pub relative_error: f64,
}

impl TransientState {
    /// At time zero.
    pub fn new(dynamics: Dynamics) -> Result<TransientState, Failure> {
        let (chain, calendar) = match dynamics {
            Dynamics::Markov(chain) => (chain, None),
            Dynamics::Calendar(calendar) => (Arc::clone(&calendar.chain), Some(calendar)),
            Dynamics::Mrgp(_) => return Err(OUT_OF_STEP),
        };
        let phases = (calendar.as_ref()).and_then(|own| {
            own.phases
                .clone()
                .filter(|phases| phases.move_as_one(&own.jumps))
        });
        // The first state is one of those at time zero, so its phase is the first.
        let first =
            (phases.as_ref()).map_or(Arc::clone(&chain), |own| Arc::new(own.chain(&chain, 0)));
        let mut transient = TransientState {
            distribution: vec![0.0; first.states()],
            series: PowerSeries::new(first),
            calendar,
            next: (0, 0.0),
            phases,
            phase: 0,
            relative_error: 16.0 * ROUNDING,
        };
        for &(state, chance) in &chain.initial {
            let index = transient.index_of(state);
            transient.distribution[index] = chance;
        }
        Ok(transient)
    }

    /// The states of the graph that the first entries of the distribution stand for.
    pub fn states(&self) -> impl Iterator<Item = usize> + '_ {
        let listed = self.phases.as_ref().map(|own| &own.states[self.phase]);
        let indices = 0..listed.map_or(self.distribution.len(), Vec::len);
        indices.map(move |index| listed.map_or(index, |own| own[index] as usize))
    }

    fn index_of(&self, state: u32) -> usize {
        (self.phases.as_ref()).map_or(state as usize, |own| own.index(state as usize))
    }

    fn go_to_phase(&mut self, phase: usize) {
        if let (Some(phases), Some(calendar), true) =
            (&self.phases, &self.calendar, phase != self.phase)
        {
            let work = self.series.work + 4.0 * self.series.work_per_term();
            self.series = PowerSeries::new(Arc::new(phases.chain(&calendar.chain, phase)));
            (self.series.work, self.phase) = (work, phase);
        }
    }

    pub fn next_occasion(&self) -> Result<f64, Failure> {
        let Some(schedule) = self.calendar.as_ref().map(|calendar| &calendar.schedule) else {
            return Ok(f64::INFINITY);
        };
        match (self.next, schedule.period()) {
            ((stop, 0.0), _) => Ok(schedule.stops()[stop].0),
            ((stop, rounds), Some(period)) => Ok(schedule.stops()[stop].0 + rounds * period),
            _ => Err(NO_PERIOD),
        }
    }

    /// For each state of the graph, where the next occasion takes it.
    pub fn next_jumps(&self) -> &[Vec<(u32, f64)>] {
        (self.calendar.as_ref()).map_or(&[], |own| &own.jumps[own.schedule.stops()[self.next.0].1])
    }

    /// Makes the jump that is due at `time`. If that starts a round, gives how many have gone by.
    pub fn jump(&mut self, time: f64) -> Option<f64> {
        let mut after = vec![0.0; self.distribution.len()];
        let (rows, mut phase) = (self.next_jumps(), self.phase);
        for (mass, state) in std::iter::zip(&self.distribution, self.states()) {
            for &(target, chance) in rows.get(state).into_iter().flatten() {
                after[self.index_of(target)] += mass * chance;
                phase = (self.phases.as_ref()).map_or(0, |own| own.of_state(target as usize));
            }
        }
        self.go_to_phase(phase);
        self.relative_error += (after.len() + 16) as f64 * ROUNDING;
        self.distribution = after;
        let (schedule, (stop, rounds)) = (&self.calendar.as_ref()?.schedule, self.next);
        self.next = match stop + 1 < schedule.stops().len() {
            true => (stop + 1, rounds),
            false => (schedule.repeats_from(), rounds + 1.0),
        };
        if let (true, Ok(next)) = (time.fract() != 0.0, self.next_occasion()) {
            self.relative_error += 16.0 * ROUNDING * time / (next - time).abs();
        }
        (stop == schedule.repeats_from()).then_some(rounds)
    }

    /// Goes from one time to a later one, with all that is due at the latter.
    pub fn advance_to(&mut self, mut now: f64, end: f64, budget: &Budget) -> Result<(), Failure> {
        while !is_due(end, now) {
            let next = end
                .min(self.next_occasion()?)
                .min(now + self.series.longest_step());
            self.relative_error += self
                .series
                .advance(&mut self.distribution, next - now, |_| {});
            if is_due(self.next_occasion()?, next) {
                self.jump(next);
            }
            budget
                .spend(64.0 + std::mem::take(&mut self.series.work))
                .map_err(|_| TOO_LONG)?;
            now = next;
        }
        Ok(())
    }

    /// Passes over whole rounds of the schedule, which must leave the distribution as it is.
    pub fn skip(&mut self, hours: f64) {
        if let Some(period) = self.calendar.as_ref().and_then(|own| own.schedule.period()) {
            self.next.1 += (hours / period).round();
        }
    }

    /// Goes to the start of the cycle.
    pub fn enter(&mut self, cycle: &PeriodicSteadyState) {
        self.next = (
            self.calendar
                .as_ref()
                .map_or(0, |own| own.schedule.repeats_from()),
            0.0,
        );
        self.jump(cycle.start);
        self.go_to_phase(cycle.phase);
        self.distribution.clone_from(&cycle.distribution);
        self.relative_error = cycle.error;
    }
}
