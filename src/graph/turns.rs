//! Follows the timetables of a process through time, to learn which of their turns can come next.
//!
//! The explorer tries every occasion in every state. Left at that, twenty shutdowns that never
//! overlap would make a million states.

use hashbrown::HashMap;

use super::calendar::{common_period, is_due};
use crate::process::{Node, Process, Runner};

const MOST_INSTANTS: f64 = 500_000.0;

/// Some timetables at one time.
pub struct TimetableWalk<'p> {
    process: &'p Process,
    calendars: Vec<Calendar>,
    /// By variable. Those of other timetables, and of the plant, keep their first values.
    pub values: Vec<f64>,
    /// The timers of the latest turn, in the order in which they were given.
    pub turned: Vec<usize>,
}

struct Calendar {
    timer: usize,
    first: f64,
    period: f64,
    passed: f64,
    next: f64,
}

impl<'p> TimetableWalk<'p> {
    /// At time zero. `timers` are all the timers of some timetables.
    pub fn new(process: &'p Process, timers: impl IntoIterator<Item = usize>) -> Self {
        let calendars = timers.into_iter().filter_map(|timer| {
            let (first, period) = process.calendar(timer)?;
            Some(Calendar {
                timer,
                first,
                period: process.cycle(timer).map_or(f64::INFINITY, |_| period),
                passed: 0.0,
                next: first,
            })
        });
        TimetableWalk {
            process,
            calendars: calendars.collect(),
            values: (process.variables.iter().map(|own| own.initial.into())).collect(),
            turned: Vec::new(),
        }
    }

    /// From when on all repeats itself, and with what period, if there is a common one. Where
    /// nothing repeats, the period is zero.
    pub fn cycle(&self) -> (f64, Option<f64>) {
        let once = self.calendars.iter().filter(|own| own.period.is_infinite());
        let start = once.map(|own| own.first).fold(0.0, f64::max);
        let cycles = (self.calendars.iter()).filter_map(|own| self.process.cycle(own.timer));
        let mut cycles: Vec<f64> = cycles.collect();
        cycles.sort_by(f64::total_cmp);
        cycles.dedup();
        match cycles.is_empty() {
            true => (start, Some(0.0)),
            false => (start, common_period(cycles.into_iter())),
        }
    }

    /// No fewer than the turns up to a time.
    pub fn turns_until(&self, end: f64) -> f64 {
        (self.calendars.iter().map(|own| 1.0 + end / own.period)).sum()
    }

    /// Infinite if no turn is left.
    pub fn next_time(&self) -> f64 {
        (self.calendars.iter().map(|own| own.next)).fold(f64::INFINITY, f64::min)
    }

    /// Makes the turns that are due at `now`, which is the next time.
    pub fn turn(&mut self, now: f64) {
        self.turned.clear();
        for own in self
            .calendars
            .iter_mut()
            .filter(|own| is_due(own.next, now))
        {
            own.passed += 1.0;
            own.next = own.first + own.passed * own.period;
            self.turned.push(own.timer);
            if let Some(turn) = self.process.turn(own.timer) {
                let position = self.values[turn.position.index()];
                turn.apply(position, |variable, value| {
                    self.values[variable.index()] = value
                });
            }
        }
    }
}

/// For the positions that the timetables can be in together, the sets of turns that can follow.
#[derive(Debug)]
pub struct NextTurns {
    positions: Vec<Node>,
    /// Each is an index into `sets`.
    next: HashMap<Vec<i32>, Vec<usize>>,
    sets: Vec<Vec<usize>>,
}

impl NextTurns {
    /// `None` if the timetables do not repeat themselves soon enough.
    pub fn of(process: &Process) -> Option<NextTurns> {
        let mut walk = TimetableWalk::new(process, process.turn_timers());
        let (start, period) = walk.cycle();
        let end = start + period?;
        let positions = process.positions();
        if walk.turns_until(end) * (1 + positions.len() / 16) as f64 > MOST_INSTANTS {
            return None;
        }
        let (mut next, mut sets) = (HashMap::<_, Vec<usize>>::new(), Vec::new());
        let mut known: HashMap<Vec<usize>, usize> = HashMap::new();
        // The turn after the end shows what follows the last position.
        let mut now = 0.0;
        while is_due(now, end) && walk.next_time().is_finite() {
            let key = positions
                .iter()
                .map(|node| walk.values[node.index()] as i32);
            let following = next.entry(key.collect::<Vec<_>>()).or_default();
            now = walk.next_time();
            walk.turn(now);
            let set = *known.entry_ref(&walk.turned[..]).or_insert_with(|| {
                sets.push(walk.turned.clone());
                sets.len() - 1
            });
            if !following.contains(&set) {
                following.push(set);
            }
        }
        Some(NextTurns {
            positions,
            next,
            sets,
        })
    }

    /// The sets of timers that can turn next in the runner's state.
    pub fn after<'a>(&'a self, runner: &Runner) -> Vec<&'a [usize]> {
        let key = self
            .positions
            .iter()
            .map(|node| runner.state.value(*node) as i32);
        let following = self
            .next
            .get(&key.collect::<Vec<_>>())
            .into_iter()
            .flatten();
        following.map(|set| &self.sets[*set][..]).collect()
    }
}

/// Whether the turns among the timers of an occasion are none, or one of the sets that can follow.
pub fn can_follow(following: &[&[usize]], occasion: &[usize], runner: &Runner) -> bool {
    let turns = || occasion.iter().filter(|timer| runner.can_turn(**timer));
    turns().next().is_none() || following.iter().any(|set| turns().eq(*set))
}
