//! A process with the engine's cache, kept for as long as the constants that it reads stay the same.

use std::cell::RefCell;
use std::rc::Rc;

use crate::diagnostic::Diagnostic;
use crate::engine::Cache;
use crate::lower::{InputValues, Inputs, Lowered, lower};
use crate::model::Constants;
use crate::simulate::StreamNumbers;

const MOST_PLANTS_KEPT: usize = 8;
const MOST_STATES_KEPT: usize = 200_000;

pub struct Plant {
    pub lowered: Rc<Lowered>,
    pub cache: Cache,
    inputs: InputValues,
    /// Plants that differ in their rates alone are made from the first of them.
    first: Rc<Lowered>,
}

impl Plant {
    /// Its states, and one more for each few gates and timers, which take as much memory.
    fn weight_in_states(&self) -> usize {
        let process = &self.lowered.process;
        self.cache.size().states + (process.gates.len() + process.timers.len()) / 4
    }
}

/// The latest comes first.
#[derive(Clone, Default)]
pub struct Plants(RefCell<Vec<Rc<Plant>>>);

impl Plants {
    /// `streams` numbers the random streams of a new process.
    pub fn get(
        &self,
        inputs: &Inputs,
        constants: &Constants,
        streams: impl FnOnce(&Lowered) -> Vec<u64>,
    ) -> Result<Rc<Plant>, Diagnostic> {
        let inputs = inputs.values(constants);
        let mut plants = self.0.borrow_mut();
        if let Some(index) = plants.iter().position(|plant| plant.inputs == inputs) {
            plants[..=index].rotate_right(1);
            return Ok(Rc::clone(&plants[0]));
        }
        let alike = plants
            .iter()
            .find(|plant| plant.inputs.differ_in_rates_alone(&inputs));
        let family = alike.map(|plant| (Rc::clone(&plant.first), plant.cache.for_other_rates()));
        let mut states = 0;
        plants.truncate(MOST_PLANTS_KEPT - 1);
        plants.retain(|plant| {
            states += plant.weight_in_states();
            states <= MOST_STATES_KEPT
        });
        let (lowered, first, cache) = match family {
            Some((first, cache)) => (Rc::new(first.with_rates(constants, &inputs)?), first, cache),
            None => {
                let first = Rc::new(lower(constants)?);
                let mut cache = Cache::default();
                cache.streams = StreamNumbers::new(streams(&first));
                (Rc::clone(&first), first, cache)
            }
        };
        let plant = Plant {
            lowered,
            cache,
            inputs,
            first,
        };
        plants.insert(0, Rc::new(plant));
        Ok(Rc::clone(&plants[0]))
    }

    pub fn most_states(&self) -> usize {
        let plants = self.0.borrow();
        plants
            .iter()
            .map(|plant| plant.weight_in_states())
            .max()
            .unwrap_or(0)
    }
}
