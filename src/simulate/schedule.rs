//! The clocks of one run, and which of them runs out next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::numeric::DoubleDouble;

const RESTING: u32 = u32::MAX;
const READY: u32 = u32::MAX - 1;

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub timer: u32,
    /// Its index in the heap, or `RESTING` or `READY`.
    position: u32,
    /// In the slot of a token's service: see [`crate::process::Driver::ticket`].
    pub ticket: u32,
    /// It has a duration, and has neither run out nor been dropped.
    pub wound: bool,
    /// Its time is not left to chance, so it can be due together with others.
    pub punctual: bool,
    /// It turns a timetable, and so comes first in an instant.
    pub leads: bool,
    pub pace: f64,
    /// The duration that it was wound for; for a calendar, the time of one occasion. For a clock
    /// that starts at an age, that age while it is not wound, and afterwards its age at the end.
    pub length: f64,
    /// While it rests, what remains of its duration; while it runs, the rounding of its due time.
    rest: f64,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    due: f64,
    slot: u32,
}

/// Times count from a recent instant, so that a short repair keeps its digits after 1e16 hours.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    pub clocks: Vec<Clock>,
    heap: Vec<Entry>,
    /// The punctual clocks that are due at this instant, by their timers.
    ready: BinaryHeap<Reverse<(u32, u32)>>,
    pub now: DoubleDouble,
}

impl Clock {
    pub fn new(timer: usize, punctual: bool) -> Clock {
        Clock {
            timer: timer as u32,
            position: RESTING,
            ticket: 0,
            wound: false,
            punctual,
            leads: false,
            pace: 0.0,
            length: 0.0,
            rest: 0.0,
        }
    }
}

impl Schedule {
    pub fn copy_from(&mut self, other: &Schedule) {
        self.clocks.clone_from(&other.clocks);
        self.heap.clone_from(&other.heap);
        self.ready.clear();
        self.now = other.now;
    }

    /// The slots of the clocks that run.
    pub fn running(&self) -> impl Iterator<Item = usize> + '_ {
        self.heap.iter().map(|entry| entry.slot as usize)
    }

    /// The clock that runs out first, and the wait for it.
    #[inline]
    pub fn first(&self) -> Option<(usize, f64)> {
        let entry = self.heap.first()?;
        let low = self.clocks[entry.slot as usize].rest - self.now.low;
        let wait = entry.due - self.now.high + low;
        Some((entry.slot as usize, if wait > 0.0 { wait } else { 0.0 }))
    }

    /// Goes to the time at which the first clock runs out.
    #[inline]
    pub fn go_to_first(&mut self) {
        if let Some(entry) = self.heap.first() {
            let (high, low) = (entry.due, self.clocks[entry.slot as usize].rest);
            self.now = DoubleDouble { high, low };
        }
    }

    /// Gives a resting clock a new duration.
    #[inline]
    pub fn wind(&mut self, slot: usize, length: f64) {
        let clock = &mut self.clocks[slot];
        (clock.wound, clock.length, clock.rest) = (true, length, length);
    }

    /// What remains of a clock's duration.
    #[inline]
    pub fn left(&self, slot: usize) -> f64 {
        let clock = &self.clocks[slot];
        match clock.position {
            RESTING => clock.rest,
            READY => 0.0,
            position => {
                let wait = self.heap[position as usize].due - self.now.high;
                ((wait + (clock.rest - self.now.low)) * clock.pace).max(0.0)
            }
        }
    }

    /// How much of its duration a clock has run.
    pub fn age(&self, slot: usize) -> f64 {
        self.clocks[slot].length - self.left(slot)
    }

    #[inline]
    pub fn set_pace(&mut self, slot: usize, pace: f64) {
        if self.clocks[slot].pace == pace {
            return;
        }
        let left = self.left(slot);
        if pace == 0.0 {
            self.halt(slot);
            self.clocks[slot].rest = left;
            return;
        }
        let wait = (left / pace).min(f64::MAX);
        let due = match self.clocks[slot].punctual {
            true => self.now + DoubleDouble::new(wait.min(1e300)),
            false => DoubleDouble::new(self.now.high + wait),
        };
        self.set_due(slot, pace, due);
    }

    #[inline]
    pub fn set_due(&mut self, slot: usize, pace: f64, due: DoubleDouble) {
        let clock = &mut self.clocks[slot];
        (clock.pace, clock.rest) = (pace, due.low);
        let entry = Entry {
            due: due.high,
            slot: slot as u32,
        };
        match clock.position {
            RESTING | READY => {
                self.heap.push(entry);
                self.rise(self.heap.len() - 1, entry);
            }
            position => self.put(position as usize, entry),
        }
    }

    /// Stops a clock and forgets its progress.
    #[inline]
    pub fn unwind(&mut self, slot: usize) {
        self.halt(slot);
        self.clocks[slot].wound = false;
    }

    #[inline]
    fn halt(&mut self, slot: usize) {
        self.clocks[slot].pace = 0.0;
        self.remove(slot, RESTING);
    }

    #[inline]
    fn remove(&mut self, slot: usize, mark: u32) {
        let position = std::mem::replace(&mut self.clocks[slot].position, mark) as usize;
        if position < self.heap.len()
            && let Some(last) = self.heap.pop()
            && position < self.heap.len()
        {
            self.put(position, last);
        }
    }

    /// Of the punctual clocks that are due within `slack`, the one whose timer comes first.
    #[inline]
    pub fn first_ready(&mut self, slack: f64) -> Option<usize> {
        while let Some(&Entry { due, slot }) = self.heap.first()
            && due <= self.now.high + slack
            && let Clock {
                punctual,
                timer,
                leads,
                ..
            } = self.clocks[slot as usize]
            && punctual
        {
            self.remove(slot as usize, READY);
            self.ready
                .push(Reverse((if leads { 0 } else { timer + 1 }, slot)));
        }
        while let Some(&Reverse((_, slot))) = self.ready.peek() {
            if self.clocks[slot as usize].position == READY {
                return Some(slot as usize);
            }
            self.ready.pop();
        }
        None
    }

    /// Whether a clock is due at this instant, and has yet to fire.
    #[inline]
    pub fn is_ready(&self, slot: usize) -> bool {
        self.clocks[slot].position == READY
    }

    /// Counts times from now; gives by how much they have moved.
    pub fn rebase(&mut self) -> f64 {
        let shift = std::mem::take(&mut self.now.high);
        self.heap.iter_mut().for_each(|entry| entry.due -= shift);
        shift
    }

    #[inline]
    fn put(&mut self, mut position: usize, entry: Entry) {
        loop {
            let mut child = 2 * position + 1;
            if child + 1 < self.heap.len() {
                child += usize::from(self.heap[child + 1].due < self.heap[child].due);
            }
            match self.heap.get(child) {
                Some(&lesser) if lesser.due < entry.due => self.store(position, lesser),
                _ => return self.rise(position, entry),
            }
            position = child;
        }
    }

    #[inline]
    fn rise(&mut self, mut position: usize, entry: Entry) {
        while position > 0 && entry.due < self.heap[(position - 1) / 2].due {
            self.store(position, self.heap[(position - 1) / 2]);
            position = (position - 1) / 2;
        }
        self.store(position, entry);
    }

    #[inline]
    fn store(&mut self, position: usize, entry: Entry) {
        self.heap[position] = entry;
        self.clocks[entry.slot as usize].position = position as u32;
    }
}
