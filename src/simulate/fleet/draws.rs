//! The coming durations of each timer. Drawn several at a time, their logarithms and powers overlap
//! in the processor, and no event waits for one.

use super::model::Timing;
use crate::simulate::random::{Stream, derive};

const FEWEST_AHEAD: usize = 4;
const MOST_AHEAD: usize = 16;

#[derive(Clone)]
pub struct Draws {
    stream: Stream,
    taken: usize,
    drawn: usize,
    durations: [f64; MOST_AHEAD],
}

impl Draws {
    /// The numbers that a path gives the same timer.
    pub fn new(seed: u64, stream: u64) -> Draws {
        Draws {
            stream: Stream::new(derive(seed, stream)),
            taken: 0,
            drawn: 0,
            durations: [0.0; MOST_AHEAD],
        }
    }

    #[inline(always)]
    pub fn next<'t>(&mut self, timing: impl FnOnce() -> &'t Timing) -> f64 {
        if self.taken == self.drawn {
            self.refill(timing());
        }
        self.taken += 1;
        self.durations[(self.taken - 1) % MOST_AHEAD]
    }

    /// The batches grow, so that a short run wastes few.
    #[inline(never)]
    fn refill(&mut self, timing: &Timing) {
        (self.taken, self.drawn) = (0, (2 * self.drawn).clamp(FEWEST_AHEAD, MOST_AHEAD));
        timing.draw(&mut self.stream, &mut self.durations[..self.drawn]);
    }
}
