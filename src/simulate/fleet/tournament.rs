//! Which of a fixed number of times comes first.

use std::hint::select_unpredictable;

/// A winner tree. Unlike a heap's, its way to the top does not depend on the times, so the
/// processor never waits on a wrong guess.
#[derive(Clone)]
pub struct Tournament {
    /// The bits of a time, which order as it does, and its slot. Node 1 is the top.
    nodes: Vec<(u64, usize)>,
    first_leaf: usize,
}

impl Tournament {
    pub fn new(slots: usize) -> Tournament {
        let first_leaf = slots.next_power_of_two();
        let mut tournament = Tournament {
            nodes: vec![(0, 0); 2 * first_leaf],
            first_leaf,
        };
        tournament.change_all(|_| f64::INFINITY);
        tournament
    }

    #[inline]
    pub fn first(&self) -> (f64, usize) {
        (f64::from_bits(self.nodes[1].0), self.nodes[1].1)
    }

    /// `time` is not negative.
    #[inline]
    pub fn set(&mut self, slot: usize, time: f64) {
        let (mut place, mut bits, mut winner) = (self.first_leaf + slot, time.to_bits(), slot);
        while place > 1 {
            self.nodes[place] = (bits, winner);
            let rival = self.nodes[place ^ 1];
            let loses = rival.0 < bits;
            bits = select_unpredictable(loses, rival.0, bits);
            winner = select_unpredictable(loses, rival.1, winner);
            place /= 2;
        }
        self.nodes[1] = (bits, winner);
    }

    pub fn change_all(&mut self, new: impl Fn(f64) -> f64) {
        for (slot, leaf) in self.nodes[self.first_leaf..].iter_mut().enumerate() {
            *leaf = (new(f64::from_bits(leaf.0)).to_bits(), slot);
        }
        for place in (1..self.first_leaf).rev() {
            self.nodes[place] = self.nodes[2 * place].min(self.nodes[2 * place + 1]);
        }
    }
}
