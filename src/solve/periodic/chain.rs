//! A calendar chain whose target is absorbing. It moves a distribution from one *stop*, a time at
//! which a calendar is due, to the next.

use std::sync::Arc;

use super::phased::PhasedPropagator;
use super::propagator::Propagator;
use crate::graph::{CalendarChain, Schedule};
use crate::numeric::ROUNDING;
use crate::solve::Refusal;
use crate::solve::embedded::{FLOOR, Work};

/// One more state, the sink, stands for the target. Stops count from zero through all periods.
pub struct PeriodicChain {
    calendar: Arc<CalendarChain>,
    target: Vec<bool>,
    propagation: Propagation,
}

enum Propagation {
    Whole(Box<Propagator>),
    Phased(PhasedPropagator),
}

/// The phases in which a distribution has mass, if the chain has phases.
pub struct Held(Vec<usize>);

impl Held {
    fn of(mut phases: Vec<usize>) -> Held {
        phases.sort_unstable();
        phases.dedup();
        Held(phases)
    }
}

impl PeriodicChain {
    /// `target` may be empty.
    pub fn new(calendar: Arc<CalendarChain>, target: &[bool]) -> PeriodicChain {
        let sink = calendar.chain.states();
        let mut target = target.to_vec();
        target.resize(sink, false);
        let row = |state: usize| {
            let moves = calendar.chain.row(state).filter(|_| !target[state]);
            let redirected = |to: usize| if target[to] { sink } else { to } as u32;
            moves.map(|(to, rate)| (redirected(to), rate)).collect()
        };
        let rows: Vec<Vec<(u32, f64)>> = (0..sink).map(row).chain([Vec::new()]).collect();
        PeriodicChain {
            propagation: match &calendar.phases {
                Some(phases) => {
                    Propagation::Phased(PhasedPropagator::new(Arc::clone(phases), &rows))
                }
                None => Propagation::Whole(Box::new(Propagator::new(&rows))),
            },
            calendar,
            target,
        }
    }

    pub fn sink(&self) -> usize {
        self.target.len()
    }

    /// The most states that have mass at one time.
    pub fn states_at_a_time(&self) -> usize {
        (self.calendar.phases.as_ref()).map_or(self.sink(), |phases| phases.largest)
    }

    pub fn fastest(&self) -> f64 {
        match &self.propagation {
            Propagation::Whole(own) => own.fastest(),
            Propagation::Phased(own) => own.fastest(),
        }
    }

    pub fn held(&self, mass: &[f64]) -> Held {
        let mut held = Vec::new();
        if let Some(phases) = &self.calendar.phases {
            let states = (0..self.sink()).filter(|state| mass[*state] > 0.0);
            held.extend(states.map(|state| phases.of_state(state)));
        }
        Held::of(held)
    }

    /// Lets time pass in which nothing is due. Gives the relative error.
    pub fn advance(
        &mut self,
        hours: f64,
        held: &Held,
        mass: &mut Vec<f64>,
        stay: &mut [f64],
        work: &mut Work,
    ) -> Result<f64, Refusal> {
        match &mut self.propagation {
            Propagation::Whole(own) => own.advance(hours, mass, stay, work),
            Propagation::Phased(own) => own.advance(hours, &held.0, mass, stay, work),
        }
    }

    pub fn slots(&self) -> usize {
        1 + self.sink() * (1 + self.calendar.jumps.len())
    }

    pub fn schedule(&self) -> &Schedule {
        &self.calendar.schedule
    }

    fn redirected(&self, state: u32) -> usize {
        let state = state as usize;
        if self.target[state] {
            self.sink()
        } else {
            state
        }
    }

    pub fn initial(&self) -> Vec<f64> {
        let mut mass = vec![0.0; self.sink() + 1];
        for (state, chance) in &self.calendar.chain.initial {
            mass[self.redirected(*state)] += chance;
        }
        mass
    }

    pub fn stops_in_period(&self) -> u64 {
        (self.schedule().stops().len() - self.schedule().repeats_from()) as u64
    }

    /// The stop that ends the lead-in. A period runs from just after it to just after its return.
    pub fn anchor(&self) -> u64 {
        self.schedule().repeats_from() as u64
    }

    /// The index of a stop in the schedule, and the periods before it.
    fn place(&self, stop: u64) -> (usize, u64) {
        let Some(beyond) = stop.checked_sub(self.anchor()) else {
            return (stop as usize, 0);
        };
        let index = self.anchor() + beyond % self.stops_in_period();
        (index as usize, beyond / self.stops_in_period())
    }

    /// Infinite beyond the last stop of a schedule that has no period.
    pub fn time(&self, stop: u64) -> f64 {
        let period = self.schedule().period().unwrap_or(f64::INFINITY);
        match self.place(stop) {
            (index, 0) => self.schedule().stops()[index].0,
            (index, periods) => self.schedule().stops()[index].0 + periods as f64 * period,
        }
    }

    /// The hours from the stop before, the same in every period.
    pub fn gap(&self, stop: u64) -> f64 {
        let stop = match self.place(stop) {
            (index, 1..) if index as u64 == self.anchor() => self.schedule().stops().len(),
            (index, _) => index,
        } as u64;
        self.time(stop) - stop.checked_sub(1).map_or(0.0, |before| self.time(before))
    }

    /// Lets that many hours pass, and then what is due at the stop. Gives the relative error.
    pub fn reach(
        &mut self,
        (hours, stop): (f64, u64),
        held: &mut Held,
        mass: &mut Vec<f64>,
        stay: &mut [f64],
        work: &mut Work,
    ) -> Result<f64, Refusal> {
        let error = self.advance(hours, held, mass, stay, work)?;
        let (sink, kind) = (self.sink(), self.schedule().stops()[self.place(stop).0].1);
        let phases = self.calendar.phases.as_deref();
        let take = |state: usize| (state, std::mem::take(&mut mass[state]));
        let before: Vec<(usize, f64)> = match phases {
            Some(phases) => {
                let states = held.0.iter().flat_map(|phase| &phases.states[*phase]);
                states.map(|state| *state as usize).map(take).collect()
            }
            None => (0..sink).map(take).collect(),
        };
        work.spend(500.0 + 10.0 * before.len() as f64)?;
        let mut now_held = Vec::new();
        let mut add = |state: usize, share: f64| {
            mass[state] += share;
            now_held.extend(
                phases
                    .filter(|_| state != sink)
                    .map(|own| own.of_state(state)),
            );
        };
        for (state, share) in before.into_iter().filter(|own| own.1 > 0.0) {
            stay[sink + 1 + kind * sink + state] += share;
            let row = &self.calendar.jumps[kind][state];
            if row.is_empty() {
                add(state, share);
            }
            for (target, chance) in row.iter().filter(|entry| entry.1 > 0.0) {
                add(self.redirected(*target), (share * chance).max(FLOOR));
            }
        }
        *held = Held::of(now_held);
        Ok(error + 8.0 * ROUNDING)
    }

    /// Goes through whole stretches, each up to one of the stops.
    pub fn pass(
        &mut self,
        stops: std::ops::RangeInclusive<u64>,
        mass: &mut Vec<f64>,
        stay: &mut [f64],
        work: &mut Work,
    ) -> Result<f64, Refusal> {
        let mut held = self.held(mass);
        let stretch = |stop| self.reach((self.gap(stop), stop), &mut held, mass, stay, work);
        stops.map(stretch).sum()
    }

    pub fn pass_period(
        &mut self,
        mass: &mut Vec<f64>,
        stay: &mut [f64],
        work: &mut Work,
    ) -> Result<f64, Refusal> {
        let stops = self.anchor() + 1..=self.anchor() + self.stops_in_period();
        self.pass(stops, mass, stay, work)
    }
}
