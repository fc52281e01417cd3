//! The coming durations of each timer. Drawn many at a time, their logarithms and powers overlap
//! in the processor, and no event waits for one. How many are drawn at once changes none of them.

use super::model::Timing;
use crate::simulate::random::{Stream, derive};

const FEWEST_AHEAD: usize = 4;
/// All timers together hold about so many, which fits the processor's cache.
const ALL_AHEAD: usize = 4096;
const MOST_AHEAD: [usize; 2] = [16, 256];

#[derive(Clone)]
pub struct Draws {
    /// Those from `taken` on are still to come.
    durations: Vec<f64>,
    taken: usize,
    stream: Stream,
    /// How many this run has drawn, and how many the one before it took.
    drawn: usize,
    expected: usize,
    most_ahead: usize,
}

impl Draws {
    pub fn among(timers: usize) -> Draws {
        Draws {
            durations: Vec::new(),
            taken: 0,
            stream: Stream::new(0),
            drawn: 0,
            expected: 0,
            most_ahead: (ALL_AHEAD / timers.max(1)).clamp(MOST_AHEAD[0], MOST_AHEAD[1]),
        }
    }

    /// From now on, the numbers that a path gives the same timer.
    pub fn start(&mut self, seed: u64, stream: u64) {
        self.expected = self.drawn - (self.durations.len() - self.taken);
        (self.stream, self.drawn, self.taken) = (Stream::new(derive(seed, stream)), 0, 0);
        self.durations.clear();
    }

    /// The next duration, which stays the next.
    #[inline(always)]
    pub fn peek<'t>(&mut self, timing: impl FnOnce() -> &'t Timing) -> f64 {
        match self.durations.get(self.taken) {
            Some(duration) => *duration,
            None => self.refill(timing()),
        }
    }

    /// Takes what [`Draws::peek`] has given.
    #[inline(always)]
    pub fn pass(&mut self) {
        self.taken += 1;
    }

    #[inline(always)]
    pub fn next<'t>(&mut self, timing: impl FnOnce() -> &'t Timing) -> f64 {
        let duration = self.peek(timing);
        self.pass();
        duration
    }

    /// It draws as many as the run before took, and past those ever more, so that few are wasted.
    #[inline(never)]
    fn refill(&mut self, timing: &Timing) -> f64 {
        let wanted = self
            .expected
            .abs_diff(self.drawn)
            .next_multiple_of(FEWEST_AHEAD);
        self.durations
            .resize(wanted.clamp(FEWEST_AHEAD, self.most_ahead), 0.0);
        timing.draw(&mut self.stream, &mut self.durations);
        (self.taken, self.drawn) = (0, self.drawn + self.durations.len());
        self.durations[0]
    }
}
