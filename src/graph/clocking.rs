//! How the explorer treats the clocks of each timer, and where it keeps what it knows of them.

use std::sync::Arc;

use super::Schedule;
use super::calendar_phase::CalendarPhase;
use super::fixed_calendars::Dates;
use super::turns::{NextTurns, TimetableWalk};
use crate::model::{Distribution, Family};
use crate::process::{Action, Clocks, Holder, Law, Node, Process, State, Tag};

/// The low half of a tag holds stages, which are part of the state. The high half holds marks,
/// which tell within one instant the clocks that ran before it from those that it started.
pub const STAGE_BITS: Tag = u32::MAX as Tag;
const MOST_STAGES: f64 = 100_000.0;

/// Which distributions are taken apart into exponential stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Staging {
    None,
    Erlang,
    /// Also a gamma distribution whose shape is whole.
    WholeShapes,
    /// Every clock is taken for an exponential one. The numbers mean nothing, but every state of
    /// the true process is among those found.
    Loose,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Treatment {
    Immediate,
    Rate(Node),
    Stages { count: u32, rate: f64 },
    General(Distribution),
    Calendar { first: f64, period: f64 },
}

/// The bits of a tag that belong to one timer.
#[derive(Clone, Copy, Debug, Default)]
struct Digit {
    shift: u32,
    mask: Tag,
}

#[derive(Clone, Debug)]
pub struct Clocking {
    pub treatments: Vec<Treatment>,
    pub general: Vec<usize>,
    pub calendars: Vec<usize>,
    /// When calendars are due, where there are no general clocks.
    pub schedule: Option<Schedule>,
    /// When calendars are due, where there are general clocks.
    pub phase: Option<CalendarPhase>,
    /// The variables that say where the timetables stand.
    pub positions: Vec<Node>,
    /// Which turns of the timetables can follow, where that is known.
    pub next_turns: Option<Arc<NextTurns>>,
    /// Each set of turns that can follow is taken for an exponential clock.
    pub has_loose_turns: bool,
    /// The units, and after them the stores, whose tokens have stages.
    pub staged_owners: Vec<bool>,
    digits: Vec<Digit>,
    /// By the timer of each service, where a copy holds its ticket. That is part of the state.
    tickets: Vec<Digit>,
}

impl Staging {
    pub fn treat(self, law: Law) -> Treatment {
        let distribution = match law {
            Law::Rate(rate) => return Treatment::Rate(rate),
            Law::Immediate => return Treatment::Immediate,
            // Only a loose exploration takes a tank.
            Law::Level(..) => {
                return Treatment::Stages {
                    count: 1,
                    rate: 1.0,
                };
            }
            Law::General(distribution) => distribution,
        };
        let [shape, time, _] = distribution.arguments;
        let rate = match (self, distribution.family) {
            (Staging::Loose, _) => {
                let (count, rate) = (1, 1.0);
                return Treatment::Stages { count, rate };
            }
            (Staging::Erlang | Staging::WholeShapes, Family::Erlang)
            | (Staging::WholeShapes, Family::GammaMean) => Some(shape / time),
            (Staging::WholeShapes, Family::GammaScale) => Some(1.0 / time),
            _ => None,
        };
        match (rate, distribution.calendar()) {
            (Some(rate), _) if shape.fract() == 0.0 && shape <= MOST_STAGES => {
                let count = shape as u32;
                Treatment::Stages { count, rate }
            }
            (_, Some((first, period))) => Treatment::Calendar { first, period },
            _ => Treatment::General(distribution),
        }
    }
}

impl Clocking {
    /// `fixed_calendars` is empty, or by timer. Fails with the timers whose clocks do not go
    /// together.
    pub fn new(
        process: &Process,
        staging: Staging,
        fixed_calendars: &[Option<Dates>],
    ) -> Result<Clocking, Vec<usize>> {
        if let Some((timer, _)) = process.tanks().next().filter(|_| staging != Staging::Loose) {
            return Err(vec![timer]);
        }
        let owners = process.units.len() + process.stores.len();
        let mut clocking = Clocking {
            treatments: Vec::new(),
            general: Vec::new(),
            calendars: Vec::new(),
            schedule: None,
            phase: None,
            positions: process.positions(),
            next_turns: None,
            has_loose_turns: false,
            staged_owners: vec![false; owners],
            digits: vec![Digit::default(); process.timers.len()],
            tickets: vec![Digit::default(); process.timers.len()],
        };
        if !clocking.positions.is_empty() {
            clocking.next_turns = NextTurns::of(process).map(Arc::new);
            clocking.has_loose_turns = staging == Staging::Loose;
            if clocking.has_loose_turns && clocking.next_turns.is_none() {
                return Err(process.turn_timers().collect());
            }
        }
        let mut used = vec![[0, 0]; owners];
        for (index, timer) in process.timers.iter().enumerate() {
            let treatment = match fixed_calendars.get(index) {
                Some(&Some((first, period))) => Treatment::Calendar { first, period },
                // No loop over timers fires these, and the runner does not either.
                _ if clocking.has_loose_turns && process.turn(index).is_some() => {
                    Treatment::Immediate
                }
                _ => staging.treat(timer.law),
            };
            clocking.treatments.push(treatment);
            let mut allot = |owner: usize, half: usize, bits: u32| {
                let shift = 32 * half as u32 + used[owner][half];
                used[owner][half] += bits;
                clocking.staged_owners[owner] |= half == 0;
                let mask = || ((1 << bits) - 1) << shift;
                (used[owner][half] <= 32)
                    .then(|| Digit {
                        shift,
                        mask: mask(),
                    })
                    .ok_or(vec![index])
            };
            if let Action::Due(service) = timer.action {
                let unit = process.failures[service].unit;
                clocking.tickets[index] = allot(unit, 0, process.copies(unit).max(1).ilog2() + 1)?;
            }
            let (half, bits) = match treatment {
                Treatment::Stages { count, .. } if count > 1 => (0, (count - 1).ilog2() + 1),
                Treatment::General(_) => {
                    clocking.general.push(index);
                    (1, 2)
                }
                Treatment::Calendar { .. } => {
                    clocking.calendars.push(index);
                    continue;
                }
                _ => continue,
            };
            if let Some(owner) = process.owner(index) {
                clocking.digits[index] = allot(owner, half, bits)?;
            }
        }
        if !clocking.calendars.is_empty() && clocking.add_schedule(process).is_none() {
            return Err([clocking.calendars, clocking.general].concat());
        }
        Ok(clocking)
    }

    fn add_schedule(&mut self, process: &Process) -> Option<()> {
        let (mut calendars, mut fixed_times) = (Vec::new(), Vec::new());
        for treatment in &self.treatments {
            match *treatment {
                // What is due at time zero belongs to the first instant.
                Treatment::Calendar { first: 0.0, period } => calendars.push((period, period)),
                Treatment::Calendar { first, period } => calendars.push((first, period)),
                Treatment::General(law) => fixed_times.extend(law.fixed_time()),
                _ => {}
            }
        }
        // For a turn that is made only once, any period will do that adds no new common one.
        let is_once =
            |timer: usize| process.turn(timer).is_some() && process.cycle(timer).is_none();
        let periods = |once: bool| {
            let own = std::iter::zip(&calendars, &self.calendars).filter(|c| is_once(*c.1) == once);
            own.map(|(dates, _)| dates.1).reduce(f64::max)
        };
        let usual = periods(false).or(periods(true))?;
        for (dates, _) in std::iter::zip(&mut calendars, &self.calendars).filter(|c| is_once(*c.1))
        {
            dates.1 = usual;
        }
        // One round of the schedule should bring the timetables back to where they were.
        let cycles: Vec<f64> = process
            .turn_timers()
            .filter_map(|timer| process.cycle(timer))
            .collect();
        let start = TimetableWalk::new(process, process.turn_timers()).cycle().0;
        let whole = (!self.positions.is_empty())
            .then(|| Schedule::spanning(&calendars, start, &cycles).ok());
        let schedule = whole.flatten().map_or_else(|| Schedule::of(&calendars), Ok);
        let schedule = schedule.or_else(|_| Schedule::opening(&calendars));
        self.schedule = Some(schedule.ok()?);
        if !self.general.is_empty() {
            let (variable, occasions) = (process.calendar_phase?, self.occasions());
            let phase = CalendarPhase::new(variable, self.schedule.take()?, occasions, fixed_times);
            self.phase = Some(phase?);
        }
        Some(())
    }

    /// The timers that are due on each kind of occasion of the schedule.
    pub fn occasions(&self) -> Vec<Vec<usize>> {
        let kinds = self.schedule.iter().flat_map(Schedule::occasions);
        let timers = |due: &Vec<usize>| due.iter().map(|index| self.calendars[*index]).collect();
        kinds.map(timers).collect()
    }

    #[inline]
    pub fn with_digit(&self, timer: usize, tag: Tag, value: u32) -> Tag {
        let digit = self.digits[timer];
        tag & !digit.mask | Tag::from(value) << digit.shift
    }

    pub fn digit_of(&self, timer: usize, tag: Tag) -> u32 {
        let digit = self.digits[timer];
        ((tag & digit.mask) >> digit.shift) as u32
    }

    pub fn ticket(&self, timer: usize, tag: Tag) -> u32 {
        let digit = self.tickets[timer];
        ((tag & digit.mask) >> digit.shift) as u32
    }

    pub fn with_ticket(&self, timer: usize, tag: Tag, ticket: u32) -> Tag {
        let digit = self.tickets[timer];
        tag & !digit.mask | Tag::from(ticket) << digit.shift
    }

    /// For [`crate::process::Runner::ticket_bits`].
    pub fn ticket_bits(&self) -> Vec<Tag> {
        self.tickets.iter().map(|digit| digit.mask).collect()
    }

    /// The stage or the mark of some clocks.
    pub fn digit(&self, process: &Process, state: &State, clocks: Clocks) -> u32 {
        match (clocks.run, process.timers[clocks.timer].progress) {
            (Some((place, index)), _) => {
                self.digit_of(clocks.timer, state.line(place.line)[index].tag)
            }
            (None, Some(progress)) => state.value(progress) as u32,
            (None, None) => 0,
        }
    }

    /// The stages, counted from 1, of a timer's clocks that are past their first.
    pub fn stages(&self, process: &Process, state: &State, timer: usize) -> Vec<u32> {
        let definition = &process.timers[timer];
        if !matches!(self.treatments[timer], Treatment::Stages { .. }) {
            return Vec::new();
        }
        let digits: Vec<u32> = match &definition.holder {
            Holder::State { .. } => (definition.progress.iter())
                .map(|progress| state.value(*progress) as u32)
                .collect(),
            Holder::Tokens(places) => (places.iter())
                .flat_map(|(place, _)| {
                    let runs = state.line(place.line).iter();
                    runs.filter(|run| run.place == place.count)
                })
                .flat_map(|run| vec![self.digit_of(timer, run.tag); run.count as usize])
                .collect(),
        };
        let begun = digits.into_iter().filter(|digit| *digit > 0);
        begun.map(|digit| digit + 1).collect()
    }
}

/// The mark of a running clock: 1 at full pace and 2 at any other, so that a change of pace shows.
pub fn mark_for(pace: f64) -> u32 {
    if pace == 1.0 { 1 } else { 2 }
}
