//! Spreads many settings of the params over the threads.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Options, Study};
use crate::diagnostic::{Code, Diagnostic};

/// Larger graphs use all threads themselves, and should not be in memory several at once.
const MOST_STATES_SIDE_BY_SIDE: usize = 50_000;
/// Each batch starts with nothing solved, so no result depends on the number of threads.
const BATCHES: usize = 64;

impl<'m> Study<'m> {
    /// Does `work` for each index. A piece whose `fault` is a lack of memory gets a second try
    /// with all of it.
    pub(super) fn side_by_side<T: Send>(
        &self,
        count: usize,
        work: impl Fn(&Study<'m>, usize) -> T + Sync,
        fault: impl Fn(&T) -> Option<&Diagnostic>,
    ) -> Vec<T> {
        let mut done: Vec<T> = (0..count.min(1)).map(|index| work(self, index)).collect();
        let Some(options) = self.options_of_a_thread().filter(|_| count >= 3) else {
            done.extend((1..count).map(|index| work(self, index)));
            return done;
        };
        let (model, inputs) = (self.model, &self.inputs);
        let batches = (1..count).into_par_iter().chunks(count.div_ceil(BATCHES));
        done.par_extend(batches.flat_map_iter(|batch| {
            let study = Study::sharing(model, options.clone(), Arc::clone(inputs));
            batch
                .into_iter()
                .map(|index| work(&study, index))
                .collect::<Vec<T>>()
        }));
        for (index, piece) in done.iter_mut().enumerate().skip(1) {
            if fault(piece).is_some_and(|fault| fault.code == Code::TooManyStates) {
                *piece = work(self, index);
            }
        }
        done
    }

    /// `None` if the graphs so far are too large to be worked on side by side.
    pub(super) fn options_of_a_thread(&self) -> Option<Options> {
        let plants = self.plants.borrow();
        let is_small =
            (plants.iter()).all(|plant| plant.size.get().states <= MOST_STATES_SIDE_BY_SIDE);
        is_small.then(|| Options {
            most_bytes: self.options.most_bytes / rayon::current_num_threads(),
            shares_memory: true,
            ..self.options.clone()
        })
    }

    /// A study whose simulations owe nothing to this one's, nor to those of another `stream`.
    pub(super) fn reseeded(&self, stream: u64) -> Study<'m> {
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let mixed = (self.options.seed ^ GOLDEN)
            .wrapping_mul(GOLDEN)
            .rotate_left(29);
        let options = Options {
            seed: mixed
                .wrapping_add(stream)
                .wrapping_mul(GOLDEN)
                .rotate_left(31),
            ..self.options.clone()
        };
        Study::sharing(self.model, options, Arc::clone(&self.inputs))
    }
}
