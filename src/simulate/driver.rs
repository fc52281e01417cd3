//! The simulator's driver: it holds the clocks and the random numbers of one run.

use super::history::Recorder;
use super::model::{ClockKind, SimulationModel};
use super::random::Streams;
use super::schedule::{Clock, Schedule};
use super::tanks::Level;
use crate::graph::SAME_INSTANT;
use crate::numeric::DoubleDouble;
use crate::process::{Driver, Place, Signal, State, Step, Tag};

/// A branch takes the rarer side of a draw at least this often. After `n` draws that took the usual
/// side it is this over `1 + 2 n`, so that its weight grows slowly however many draws it makes.
const FAVOURED_CHANCE: f64 = 0.5;
/// However late it is, times are apart that differ by this share of the shortest duration.
const ALWAYS_APART: f64 = 1e-6;

/// A token that has clocks of its own. Its tag is the slot of the first of them.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub place: Place,
    /// Where in its line it was last seen.
    pub index: usize,
}

#[derive(Clone)]
pub struct ClockDriver<'r> {
    pub model: &'r SimulationModel,
    /// The first slots belong to the timers, and the rest to tokens.
    pub schedule: Schedule,
    /// By tag.
    pub tokens: Vec<Option<Token>>,
    /// For each family, the tags that are not in use.
    free_tags: Vec<Vec<usize>>,
    /// By tank.
    pub levels: Vec<Level>,
    pub streams: Streams,
    /// The time from which the schedule counts.
    pub origin: DoubleDouble,
    /// The same since the run began; its rounding is in every time.
    age: f64,
    pub step: Option<Step>,
    /// The amount of each part before the step, and what this instant has earned.
    pub amounts: Vec<f64>,
    pub earned: Vec<(usize, f64)>,
    /// The least chance of either side of a draw at this instant.
    pub least_chance: f64,
    /// In a branch, the number of favoured draws so far that took their usual side.
    pub favoured: Option<u32>,
    /// The likelihood of the run so far, over that with which it was drawn.
    pub weight: f64,
    /// Only in a run that is told as a history.
    pub recorder: Option<Box<Recorder>>,
}

impl<'r> ClockDriver<'r> {
    pub fn new(model: &'r SimulationModel, state: &State) -> Self {
        let mut schedule = Schedule::default();
        for (timer, kind) in model.kinds.iter().enumerate() {
            let mut clock = Clock::new(timer, !kind.is_random());
            if let ClockKind::Calendar { first, .. } = kind {
                clock.length = *first;
                clock.leads = model.process.turn(timer).is_some();
            }
            schedule.clocks.push(clock);
        }
        ClockDriver {
            model,
            schedule,
            tokens: vec![None; model.kinds.len()],
            free_tags: vec![Vec::new(); model.families.len()],
            levels: model.tanks.iter().map(|own| Level::new(&own.1)).collect(),
            streams: Streams::new(2 * model.kinds.len() + 1, &model.streams),
            origin: DoubleDouble::ZERO,
            age: 0.0,
            step: None,
            amounts: model.parts.iter().map(|p| state.value(p.amount)).collect(),
            earned: Vec::new(),
            least_chance: 1.0,
            favoured: None,
            weight: 1.0,
            recorder: None,
        }
    }

    /// Takes all but the random numbers from a driver between two instants.
    pub fn copy_from(&mut self, other: &ClockDriver) {
        self.schedule.copy_from(&other.schedule);
        self.tokens.clone_from(&other.tokens);
        self.free_tags.clone_from(&other.free_tags);
        self.levels.clone_from(&other.levels);
        self.amounts.clone_from(&other.amounts);
        (self.origin, self.age, self.step) = (other.origin, other.age, other.step);
        (self.favoured, self.weight) = (other.favoured, other.weight);
    }

    pub fn time(&self) -> DoubleDouble {
        self.origin + self.schedule.now
    }

    /// Punctual times this close are one instant, as for [`crate::graph::is_due`].
    #[inline]
    pub fn slack(&self) -> f64 {
        let slack = SAME_INSTANT * (self.age + self.schedule.now.high);
        slack.min(ALWAYS_APART * self.model.shortest)
    }

    #[cold]
    pub fn rebase(&mut self) {
        let shift = self.schedule.rebase();
        self.origin += DoubleDouble::new(shift);
        self.age += shift;
        self.levels.iter_mut().for_each(|level| level.rebase(shift));
        for &timer in &self.model.calendars {
            let occasion = &mut self.schedule.clocks[timer].length;
            *occasion -= shift;
            if let (ClockKind::Calendar { period, .. }, true) =
                (self.model.kinds[timer], *occasion < 0.0)
            {
                *occasion %= period;
            }
        }
    }

    /// The first occasion of a calendar that is no earlier than `wait` from now.
    pub fn occasion(&self, timer: usize, period: f64, wait: f64) -> DoubleDouble {
        let known = self.schedule.clocks[timer].length;
        let periods = ((self.schedule.now.high + wait - known) / period).ceil();
        DoubleDouble::product_of(periods.max(0.0), period) + DoubleDouble::new(known)
    }

    /// A tag for a token none of whose clocks has started.
    #[inline]
    pub fn new_tag(&mut self, family: usize) -> usize {
        self.free_tags[family].pop().unwrap_or_else(|| {
            let (model, tag) = (self.model, self.tokens.len());
            let clocks = model.families[family].iter();
            let clocks = clocks.map(|&timer| {
                let mut clock = Clock::new(timer, !model.kinds[timer].is_random());
                clock.length = model.ageing[timer].first;
                clock
            });
            self.schedule.clocks.extend(clocks);
            self.tokens.resize(self.schedule.clocks.len(), None);
            tag
        })
    }

    /// Winds a clock that is not wound, and lets it run at `pace`.
    #[inline]
    pub fn run_clock(&mut self, slot: usize, timer: usize, pace: f64) {
        let is_to_start = pace > 0.0 && !self.schedule.clocks[slot].wound;
        if is_to_start && self.model.ageing[timer].matters() {
            self.wind_at_its_age(slot, timer);
        } else if is_to_start {
            let length = match self.model.kinds[timer] {
                ClockKind::Spread(law) => self.streams.of(timer).duration(law),
                ClockKind::Fixed(time) => time,
                _ => self.streams.of(timer).exponential(),
            };
            self.schedule.wind(slot, length);
        }
        self.schedule.set_pace(slot, pace);
    }

    fn wind_at_its_age(&mut self, slot: usize, timer: usize) {
        let age = self.schedule.clocks[slot].length;
        let left = match self.model.kinds[timer] {
            ClockKind::Spread(law) => self.streams.of(timer).residual(law, age),
            ClockKind::Fixed(time) => (time - age).max(0.0),
            _ => self.streams.of(timer).exponential(),
        };
        self.schedule.wind(slot, left);
        self.schedule.clocks[slot].length = age + left;
    }

    /// A number for the choices that follow from a timer, apart from those for its durations.
    #[inline]
    pub fn choice(&mut self, timer: Option<usize>) -> f64 {
        let timers = self.model.kinds.len();
        self.streams.of(timers + timer.unwrap_or(timers)).uniform()
    }
}

impl Driver for ClockDriver<'_> {
    fn draw(&mut self, yes: f64, no: f64) -> bool {
        let rarer = yes.min(no);
        self.least_chance = self.least_chance.min(rarer);
        let favoured = self
            .favoured
            .map_or(0.0, |usual| FAVOURED_CHANCE / f64::from(1 + 2 * usual));
        let chance = if rarer > 0.0 {
            rarer.max(favoured)
        } else {
            0.0
        };
        let is_rarer = chance
            > self.choice(match self.step {
                Some(Step::Timer(timer)) => Some(timer),
                _ => None,
            });
        if let (Some(usual), false) = (&mut self.favoured, is_rarer || chance == rarer) {
            *usual += 1;
        }
        self.weight *= match is_rarer {
            true => rarer / chance,
            false => (1.0 - rarer) / (1.0 - chance),
        };
        is_rarer == (yes <= no)
    }

    #[inline]
    fn begin(&mut self, state: &State, step: Step) {
        self.step = Some(step);
        if let Some(recorder) = &mut self.recorder {
            recorder.note(state, self.step);
        }
        for &part in &self.model.priced {
            self.amounts[part] =
                state.value(self.model.parts[part].amount) + self.added_by_levels(state, part, 0.0);
        }
    }

    #[inline]
    fn occurred(&mut self, signal: Signal, times: u32) {
        for part in self.model.parts_of.of(signal.0 as usize) {
            self.earned
                .push((part, self.amounts[part] * f64::from(times)));
        }
    }

    /// A token with no clock wound gives up its tag, and so joins those that are like it.
    #[inline]
    fn renew(&mut self, timer: usize, tag: Tag) -> Tag {
        let first = tag as usize;
        let Some((family, index)) = self.model.member[timer].filter(|_| tag != 0) else {
            return tag;
        };
        self.schedule.unwind(first + index);
        if self.model.keeps_tags[family] {
            self.schedule.clocks[first + index].length = 0.0;
            return tag;
        }
        let clocks = &self.schedule.clocks[first..first + self.model.families[family].len()];
        if clocks.iter().any(|clock| clock.wound) {
            return tag;
        }
        self.tokens[first] = None;
        self.free_tags[family].push(first);
        0
    }

    fn rejuvenate(&mut self, timer: usize, tag: Tag, kept: f64) -> Tag {
        if let Some((_, index)) = self.model.member[timer] {
            let slot = tag as usize + index;
            let age = match self.schedule.clocks[slot] {
                Clock { wound: true, .. } => self.schedule.age(slot),
                Clock { length, .. } => length,
            };
            self.schedule.unwind(slot);
            self.schedule.clocks[slot].length = kept * age;
        }
        tag
    }

    fn ticket(&self, timer: usize, tag: Tag) -> u32 {
        let index = self.model.ticket_at[timer];
        index.map_or(0, |index| self.schedule.clocks[tag as usize + index].ticket)
    }

    fn with_ticket(&mut self, timer: usize, tag: Tag, ticket: u32) -> Tag {
        if let Some(index) = self.model.ticket_at[timer] {
            self.schedule.clocks[tag as usize + index].ticket = ticket;
        }
        tag
    }

    fn pick(&mut self, count: u32) -> u32 {
        ((self.choice(None) * f64::from(count)) as u32).min(count - 1)
    }
}
