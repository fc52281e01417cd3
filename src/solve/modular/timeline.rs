//! A submodel that depends on time alone, as a periodic list of its classes and when each begins.

use hashbrown::HashMap;

use super::classes::Input;
use super::polynomial::Bounds;
use crate::graph::{Dynamics, is_due};
use crate::numeric::ROUNDING;
use crate::solve::Amount;

const MOST_OCCASIONS: usize = 4_000_000;

pub struct Timeline {
    /// When each class begins, from time zero to the end of the first cycle. The last entry is
    /// that end, and has the class of the entry at `repeats_from`.
    changes: Vec<(f64, u32)>,
    repeats_from: usize,
    /// The long-run value of each probability and flow, and what the rounding of times may add.
    averages: HashMap<Input, [f64; 2]>,
    /// The shortest sojourn, unless all times are whole hours.
    shortest: Option<f64>,
}

/// One class, for a stretch of time.
#[derive(Clone, Copy, Debug)]
pub struct Sojourn {
    pub class: u32,
    pub end: f64,
    /// Counts on through all cycles.
    index: u64,
}

impl Timeline {
    /// `None` if chance has a part in the graph, or it does not repeat itself soon enough.
    pub fn of(dynamics: &Dynamics, of_state: &[u32]) -> Option<Timeline> {
        let Dynamics::Calendar(calendar) = dynamics else {
            return None;
        };
        let (schedule, chain) = (&calendar.schedule, &calendar.chain);
        let ([(first, _)], 0, Some(period)) =
            (&chain.initial[..], chain.transitions(), schedule.period())
        else {
            return None;
        };
        let (mut state, mut laps) = (*first as usize, 0.0);
        let mut changes = vec![(0.0, of_state[state])];
        // For the states met just after the first stop of a round, their entry in `changes`.
        let mut seen: HashMap<usize, usize> = HashMap::new();
        let stops = schedule.stops();
        let again = (schedule.repeats_from()..stops.len()).cycle();
        for stop in (0..schedule.repeats_from())
            .chain(again)
            .take(MOST_OCCASIONS)
        {
            state = match calendar.jumps[stops[stop].1][state][..] {
                [] => state,
                [(next, _)] => next as usize,
                _ => return None,
            };
            let change = (stops[stop].0 + laps * period, of_state[state]);
            let starts_round = stop == schedule.repeats_from();
            if starts_round && let Some(earlier) = seen.insert(state, changes.len()) {
                changes.push(change);
                return Some(Timeline::closed(changes, earlier));
            }
            if starts_round || change.1 != changes[changes.len() - 1].1 {
                changes.push(change);
            }
            laps += f64::from(u8::from(stop + 1 == stops.len()));
        }
        None
    }

    /// `changes` and `repeats_from` are as the fields of these names.
    pub fn closed(changes: Vec<(f64, u32)>, repeats_from: usize) -> Timeline {
        let lengths = changes.windows(2).map(|pair| pair[1].0 - pair[0].0);
        let is_rounded = changes.iter().any(|change| change.0.fract() != 0.0);
        let mut timeline = Timeline {
            shortest: lengths.reduce(f64::min).filter(|_| is_rounded),
            changes,
            repeats_from,
            averages: HashMap::new(),
        };
        let period = timeline.period();
        for pair in timeline.changes[repeats_from..].windows(2) {
            let [(start, class), (end, next)] = [pair[0], pair[1]];
            let of_ends = |time: f64| {
                if time.fract() == 0.0 {
                    0.0
                } else {
                    4.0 * ROUNDING * time
                }
            };
            let share = timeline
                .averages
                .entry(Input::Probability(class))
                .or_default();
            share[0] += (end - start) / period;
            share[1] += (of_ends(start) + of_ends(end)) / period;
            timeline
                .averages
                .entry(Input::Flow(class, next))
                .or_default()[0] += period.recip();
        }
        timeline
    }

    /// When the cycle first starts.
    pub fn start(&self) -> f64 {
        self.changes[self.repeats_from].0
    }

    pub fn period(&self) -> f64 {
        self.changes[self.changes.len() - 1].0 - self.start()
    }

    /// Whether one class holds for ever, once the cycle has started.
    pub fn comes_to_rest(&self) -> bool {
        self.sojourns_in_period() == 1
    }

    /// The times at which a class ends, in rising order.
    pub fn times(&self) -> impl Iterator<Item = f64> + '_ {
        (0..).map(|index| self.sojourn(index).end)
    }

    pub fn sojourns_in_period(&self) -> u64 {
        (self.changes.len() - 1 - self.repeats_from) as u64
    }

    /// The relative error that the rounding of times leaves in the length of a sojourn near `time`.
    pub fn rounding(&self, time: f64) -> f64 {
        let end = time.max(self.start() + self.period());
        8.0 * ROUNDING * self.shortest.map_or(1.0, |shortest| end / shortest)
    }

    fn sojourn(&self, index: u64) -> Sojourn {
        let (mut own, mut shift) = (index as usize, 0.0);
        if let Some(beyond) = index.checked_sub(self.repeats_from as u64) {
            own = self.repeats_from + (beyond % self.sojourns_in_period()) as usize;
            shift = (beyond / self.sojourns_in_period()) as f64 * self.period();
        }
        Sojourn {
            class: self.changes[own].1,
            end: self.changes[own + 1].0 + shift,
            index,
        }
    }

    /// The sojourn at a time, after whatever is due then.
    pub fn at(&self, time: f64) -> Sojourn {
        let laps = ((time - self.start()) / self.period()).floor().max(0.0);
        let within = time - laps * self.period();
        let passed = self.changes.partition_point(|change| change.0 <= within) as u64;
        // Rounding may have gone one too far.
        let mut sojourn =
            self.sojourn((passed + laps as u64 * self.sojourns_in_period()).saturating_sub(2));
        while is_due(sojourn.end, time) {
            sojourn = self.after(sojourn);
        }
        sojourn
    }

    pub fn after(&self, sojourn: Sojourn) -> Sojourn {
        self.sojourn(sojourn.index + 1)
    }

    /// An input at a time, or without one, its average in the long run.
    pub fn read(&self, input: Input, time: Option<f64>) -> Amount {
        match time {
            Some(time) => Amount::constant(f64::from(u8::from(
                input == Input::Probability(self.at(time).class),
            ))),
            None => {
                let [average, of_ends] = self.averages.get(&input).copied().unwrap_or_default();
                let of_period = 8.0 * (1.0 + self.start() / self.period());
                let sums = (self.sojourns_in_period() as f64 + of_period) * ROUNDING;
                Amount::constant(average).widened(sums + of_ends / average.max(f64::MIN_POSITIVE))
            }
        }
    }
}

/// The present place in a timeline, during a quadrature.
pub struct TimelineCursor<'a> {
    pub timeline: &'a Timeline,
    pub sojourn: Sojourn,
    numbers: HashMap<Input, usize>,
    /// The inputs that are not zero.
    set: Vec<usize>,
}

impl<'a> TimelineCursor<'a> {
    /// At time zero. `inputs` are those that the timeline gives, each with its number.
    pub fn new(timeline: &'a Timeline, inputs: &[(usize, Input)]) -> Self {
        TimelineCursor {
            timeline,
            sojourn: timeline.at(0.0),
            numbers: inputs
                .iter()
                .map(|(number, input)| (*input, *number))
                .collect(),
            set: Vec::new(),
        }
    }

    /// Sets inputs in proportion to the positive weights, and all others to zero. Gives their sum.
    pub fn set(
        &mut self,
        weights: impl Iterator<Item = (Input, f64)> + Clone,
        inputs: &mut [Bounds],
    ) -> f64 {
        (self.set.drain(..)).for_each(|number| inputs[number] = [0.0; 2]);
        let total: f64 = weights.clone().map(|weight| weight.1.max(0.0)).sum();
        for (input, weight) in weights.filter(|weight| weight.1 > 0.0) {
            if let Some(&number) = self.numbers.get(&input) {
                inputs[number] = [weight / total; 2];
                self.set.push(number);
            }
        }
        total
    }

    /// The sojourns from now up to `end`, as far as `most` go.
    pub fn sojourns(&self, end: f64, most: usize) -> Vec<Sojourn> {
        let next =
            |sojourn: &Sojourn| (!is_due(end, sojourn.end)).then(|| self.timeline.after(*sojourn));
        std::iter::successors(Some(self.sojourn), next)
            .take(most)
            .collect()
    }
}
