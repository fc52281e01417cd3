//! The states that have been found, in the order in which they were.

use rayon::prelude::*;

use super::batch::Batch;
use super::clocking::Clocking;
use super::index::Index;
use super::interner::Interner;
use super::packing::Packing;
use crate::process::{Formula, Process, State};

/// Fewer states than this are not worth waking other threads for.
pub const PARALLEL_STATES: usize = 1 << 14;

#[derive(Clone, Debug)]
pub struct StateSpace {
    pub clocking: Clocking,
    pub(super) packing: Packing,
    words: Vec<u64>,
    tails: Interner,
    ids: Index,
}

impl StateSpace {
    pub(super) fn new(process: &Process, clocking: Clocking) -> StateSpace {
        StateSpace {
            packing: Packing::new(process, &clocking),
            clocking,
            words: Vec::new(),
            tails: Interner::default(),
            ids: Index::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.words.len() / self.packing.words
    }

    pub(super) fn variables(&self) -> usize {
        self.packing.variables()
    }

    pub fn memory(&self) -> usize {
        8 * self.words.len() + self.tails.memory() + self.ids.memory()
    }

    #[inline]
    pub(super) fn words(&self, state: u32) -> &[u64] {
        &self.words[state as usize * self.packing.words..][..self.packing.words]
    }

    #[inline]
    pub fn load(&self, process: &Process, id: u32, state: &mut State) {
        let words = self.words(id);
        let tail = match words.last() {
            Some(tail) if self.packing.has_tail => self.tails.get(*tail as u32),
            _ => &[],
        };
        self.packing.unpack(words, tail, process, state);
    }

    /// The number of a state, and whether it is new. Fills in the number of its tail.
    #[inline]
    pub(super) fn insert(&mut self, words: &mut [u64], tail: &[u8]) -> (u32, bool) {
        if let (true, Some(last)) = (self.packing.has_tail, words.last_mut()) {
            *last = u64::from(self.tails.intern(tail));
        }
        let hash = hash_of(words);
        if let Some(id) = self.ids.find(hash, |id| same(self.words(id), words)) {
            return (id, false);
        }
        self.words.extend(words.iter().copied());
        (self.ids.add(hash), true)
    }

    /// Gets ready to look up the targets of a batch that are not known yet.
    pub(super) fn fetch(&self, batch: &Batch) {
        if !self.packing.has_tail && self.len() > PARALLEL_STATES {
            let targets = batch.words.chunks_exact(self.packing.words);
            let open = std::iter::zip(&batch.outcomes, targets).filter(|t| t.0.target.is_none());
            self.ids.fetch(open.map(|target| hash_of(target.1)));
        }
    }

    #[inline]
    pub(super) fn find(&self, words: &mut [u64], tail: &[u8]) -> Option<u32> {
        if let (true, Some(last)) = (self.packing.has_tail, words.last_mut()) {
            *last = u64::from(self.tails.find(tail)?);
        }
        self.ids
            .find(hash_of(words), |id| same(self.words(id), words))
    }

    /// Frees what only the search for states needs.
    pub(super) fn close(&mut self) {
        self.ids = Index::default();
    }

    #[inline]
    pub fn value(&self, formula: &Formula, state: u32, scratch: &mut Vec<f64>) -> f64 {
        let words = self.words(state);
        formula.evaluate(|variable| self.packing.read(words, variable), scratch)
    }

    /// The value of a formula in every state.
    pub fn values(&self, formula: &Formula) -> Vec<f64> {
        let mut values = vec![0.0; self.len()];
        let fill = |(block, values): (usize, &mut [f64])| {
            let mut scratch = Vec::new();
            for (offset, value) in values.iter_mut().enumerate() {
                let state = block * PARALLEL_STATES + offset;
                *value = self.value(formula, state as u32, &mut scratch);
            }
        };
        if values.len() <= PARALLEL_STATES {
            fill((0, &mut values));
        } else {
            (values.par_chunks_mut(PARALLEL_STATES).enumerate()).for_each(fill);
        }
        values
    }
}

/// Quicker on one or two words than the call to `memcmp` that `==` makes.
#[inline]
fn same(a: &[u64], b: &[u64]) -> bool {
    std::iter::zip(a, b).all(|(a, b)| a == b)
}

#[inline]
fn hash_of(words: &[u64]) -> u64 {
    words.iter().fold(0x243f_6a88_85a3_08d3, |hash, word| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xd6e8_feb8_6659_fd93)
    })
}
