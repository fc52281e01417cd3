//! One run of a process, an instant at a time.

use super::SimulationFailure;
use super::clocks::DIGITS_LOST;
use super::driver::ClockDriver;
use super::excursion::Excursion;
use super::model::{ClockKind, SimulationModel};
use super::pauses::Pauses;
use crate::numeric::DoubleDouble;
use crate::process::{Action, Agenda, Arrival, Clocks, Driver, Fault, Runner, Step};

/// An instant is taken for endless after this many steps, and a few more for each copy.
const MOST_STEPS: usize = 2_000_000;
const STEPS_BETWEEN_CHECKS: usize = 1024;

#[derive(Clone)]
pub struct Path<'r> {
    pub runner: Runner<'r>,
    pub driver: ClockDriver<'r>,
    pub excursion: Excursion,
    /// The stretch of time that the run is in.
    pub stretch: usize,
    /// For each part that is earned on entering a condition: whether it holds, and the amount.
    entering: Vec<(bool, f64)>,
    /// The steps that this path has taken, in all its runs.
    pub steps: u64,
    pub(super) stale_clocks: Agenda,
    pub(super) stale_rates: Agenda,
    pub(super) stale_pauses: Agenda,
    pub(super) pauses: Pauses,
    pub(super) arrivals: Vec<Arrival>,
    /// At this instant, calendars with timers below this have had their turn.
    pub(super) turn: usize,
    /// The timetables that have turned at this instant, and the clocks that they paused too late.
    pub(super) turned: Vec<usize>,
    pub(super) spared: Vec<usize>,
    /// What follows at once from the turn is being done.
    pub(super) is_turning: bool,
    /// The steps that the profiles take when they are next due, if they doze. Otherwise zero.
    pub(super) dozing: usize,
    pub(super) ranges: Vec<super::dozing::Range>,
    /// The most holders that one timer can have.
    pub(super) crowd: f64,
}

/// The time until the next instant, or until an end that comes first.
#[derive(Clone, Copy)]
pub struct Sojourn {
    pub span: f64,
    /// The slot of the clock that then runs out.
    pub fires: Option<usize>,
}

impl<'r> Path<'r> {
    /// A path before its first instant.
    pub fn new(model: &'r SimulationModel) -> Self {
        let runner = model.runner();
        Path {
            driver: ClockDriver::new(model, &runner.state),
            runner,
            excursion: Excursion::default(),
            stretch: 0,
            entering: vec![(true, 0.0); model.entering.len()],
            steps: 0,
            stale_clocks: Agenda::new(model.kinds.len()),
            stale_rates: Agenda::new(model.kinds.len()),
            stale_pauses: Agenda::new(model.pauses.len()),
            pauses: Pauses::new(model),
            arrivals: Vec::new(),
            turn: 0,
            turned: Vec::new(),
            spared: Vec::new(),
            is_turning: false,
            dozing: 0,
            ranges: Vec::new(),
            crowd: model.copies.max(1) as f64,
        }
    }

    /// Takes all but the random numbers from a path whose rates are up to date.
    pub fn copy_from(&mut self, other: &Path) {
        self.runner.copy_from(&other.runner.state);
        self.driver.copy_from(&other.driver);
        self.excursion.copy_from(&other.excursion);
        self.entering.clone_from(&other.entering);
        self.stretch = other.stretch;
        self.dozing = other.dozing;
        self.stale_clocks.clear();
        self.stale_rates.clear();
        self.stale_pauses.clear();
        self.pauses.copy_from(&other.pauses);
        self.steps += self.driver.model.bulk();
    }

    /// Plays the first instant, from the state of a path that is new.
    pub fn start(&mut self, new: &Path, favours_draws: bool) -> Result<(), SimulationFailure> {
        let model = self.driver.model;
        self.copy_from(new);
        self.driver.favoured = favours_draws.then_some(0);
        self.runner.resume();
        for (timer, kind) in model.kinds.iter().enumerate() {
            match kind {
                ClockKind::Rate(_) => self.stale_rates.insert(timer),
                _ if model.member[timer].is_some() => {}
                _ => self.stale_clocks.insert(timer),
            }
        }
        self.begin_instant(0);
        for (family, unit) in model.process.units.iter().enumerate() {
            if model.keeps_tags[family] {
                let named = self.name_tokens(unit.idle, family, usize::MAX);
                named.map_err(|fault| self.fault(fault))?;
            }
        }
        self.settle(&mut 0)?;
        for unit in &model.process.units {
            if let Some(family) = model.family_at[unit.idle.count.index()] {
                let named = self.name_tokens(unit.idle, family, usize::MAX);
                named.map_err(|fault| self.fault(fault))?;
            }
        }
        self.finish_instant()
    }

    #[inline]
    pub fn value(&self, node: crate::process::Node) -> f64 {
        self.runner.state.value(node)
    }

    #[inline]
    pub fn timer_in(&self, slot: usize) -> usize {
        self.driver.schedule.clocks[slot].timer as usize
    }

    /// How long the state lasts, but no longer than until `end`.
    #[inline]
    pub fn sojourn(&mut self, end: f64) -> Result<Sojourn, SimulationFailure> {
        self.update_rates().map_err(|fault| self.fault(fault))?;
        let (origin, schedule) = (self.driver.origin, &self.driver.schedule);
        let left = (end - origin.high - origin.low - schedule.now.high - schedule.now.low).max(0.0);
        let is_punctual = |slot: usize| schedule.clocks[slot].punctual;
        let (span, fires) = match schedule.first() {
            Some((slot, wait)) if wait < left && wait < 1e300 => (wait, Some(slot)),
            Some((slot, wait)) if is_punctual(slot) && wait <= left + self.driver.slack() => {
                (wait.min(left), Some(slot))
            }
            _ => (left, None),
        };
        Ok(Sojourn { span, fires })
    }

    /// Lets time pass in which no clock runs out.
    pub fn pass(&mut self, span: f64) {
        self.driver.schedule.now += DoubleDouble::new(span);
    }

    /// Plays the instant at which the first clock, in `slot`, runs out.
    #[inline]
    pub fn play(&mut self, slot: usize) -> Result<(), SimulationFailure> {
        self.driver.schedule.go_to_first();
        if self.driver.schedule.clocks[slot].punctual {
            self.begin_instant(0);
            return self.finish_instant();
        }
        self.force(slot)
    }

    /// Plays an instant at which the clock in `slot`, a random one, runs out now.
    #[inline]
    pub fn force(&mut self, slot: usize) -> Result<(), SimulationFailure> {
        self.begin_instant(usize::MAX);
        self.fire(slot)?;
        self.settle(&mut 0)?;
        self.finish_instant()
    }

    #[inline]
    fn begin_instant(&mut self, turn: usize) {
        if self.driver.schedule.now.high > DIGITS_LOST * self.driver.model.shortest {
            self.driver.rebase();
        }
        if let Some(dozers) = &self.driver.model.dozers {
            self.catch_up(dozers);
        }
        (self.turn, self.driver.least_chance) = (turn, 1.0);
        self.driver.earned.clear();
    }

    /// Fires the punctual clocks that are due, in the order of their timers.
    #[inline]
    fn finish_instant(&mut self) -> Result<(), SimulationFailure> {
        let (model, slack) = (self.driver.model, self.driver.slack());
        // The calendar whose turn it is, and how many more of its clocks it may fire.
        let (mut calendar, mut left, mut steps) = (usize::MAX, 0, 0);
        if model.has_timetables && self.make_turns(slack) {
            self.is_turning = true;
            let settled = self.settle(&mut steps);
            self.is_turning = false;
            settled?;
            self.let_shifts_sleep();
        }
        while let Some(slot) = self.driver.schedule.first_ready(slack) {
            let timer = self.timer_in(slot);
            self.turn = self.turn.max(timer + 1);
            if let ClockKind::Calendar { .. } = model.kinds[timer] {
                let (mut first, mut count) = (None, 0);
                let listed = self.runner.running_clocks(timer, |clocks| {
                    first = first.or(Some(clocks));
                    count += clocks.count;
                });
                listed.map_err(|fault| self.fault(fault))?;
                // Tokens that arrive after a calendar has taken its turn wait for its next occasion.
                left = (if calendar == timer { left } else { count }).saturating_sub(1);
                calendar = timer;
                if left == 0 || first.is_none() {
                    self.driver.schedule.unwind(timer);
                    self.stale_clocks.insert(timer);
                }
                first.map_or(Ok(()), |clocks| self.fire_clocks(clocks))?;
            } else {
                self.fire(slot)?;
            }
            self.settle(&mut steps)?;
        }
        self.runner.rest();
        if let Some(dozers) = &model.dozers {
            self.doze(dozers);
        }
        if !model.tanks.is_empty() {
            // Levels have left their ends.
            self.take_changes();
        }
        let state = &self.runner.state;
        model.notice_entries(state, &mut self.entering, |part, amount| {
            let amount = amount + self.driver.added_by_levels(state, part, 0.0);
            self.driver.earned.push((part, amount));
        })
    }

    #[inline]
    fn fire(&mut self, slot: usize) -> Result<(), SimulationFailure> {
        let (model, timer) = (self.driver.model, self.timer_in(slot));
        let clocks = self.holder(slot, timer);
        match (model.member[timer], &model.process.timers[timer].action) {
            // The token of an order goes no further.
            (Some(_), Action::Deliver(_)) => drop(self.driver.renew(timer, slot as u64)),
            (Some(_), _) => {}
            (None, _) => {
                self.driver.schedule.unwind(slot);
                match model.kinds[timer] {
                    ClockKind::Rate(_) => self.stale_rates.insert(timer),
                    _ => self.stale_clocks.insert(timer),
                }
            }
        }
        self.fire_clocks(clocks)
    }

    #[inline]
    fn fire_clocks(&mut self, clocks: Clocks) -> Result<(), SimulationFailure> {
        self.steps += 1;
        (self.runner.fire(clocks, &mut self.driver)).map_err(|fault| self.fault(fault))
    }

    /// Does all that takes no time. `steps` counts those of the instant.
    #[inline]
    fn settle(&mut self, steps: &mut usize) -> Result<(), SimulationFailure> {
        loop {
            *steps += 1;
            if steps.is_multiple_of(STEPS_BETWEEN_CHECKS) {
                self.check_length(*steps)?;
            }
            match self.runner.advance(&mut self.driver) {
                Ok(true) => {}
                Ok(false) => return self.update_clocks().map_err(|fault| self.fault(fault)),
                Err(fault) => return Err(self.fault(fault)),
            }
        }
    }

    #[cold]
    fn check_length(&mut self, steps: usize) -> Result<(), SimulationFailure> {
        self.take_changes();
        self.steps += STEPS_BETWEEN_CHECKS as u64;
        if steps < MOST_STEPS + 16 * self.driver.model.copies {
            return Ok(());
        }
        let mut going_round: Vec<Step> = Vec::new();
        let latest = self.driver.step.take();
        for _ in 0..STEPS_BETWEEN_CHECKS {
            if !self.runner.advance(&mut self.driver).unwrap_or(false) {
                // Clocks too short for doubles to tell their times apart.
                going_round.extend(latest.filter(|_| going_round.is_empty()));
                break;
            }
            going_round.extend(self.driver.step.filter(|step| !going_round.contains(step)));
        }
        Err(SimulationFailure::Endless(going_round))
    }

    #[cold]
    fn fault(&self, fault: Fault) -> SimulationFailure {
        SimulationFailure::Fault(Box::new((fault, self.driver.step)))
    }
}
