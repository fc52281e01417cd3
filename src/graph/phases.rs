//! Sorts the states of a calendar chain by where its timetables stand: their *phase*.
//!
//! A profile of 8,760 hours multiplies the states by as much, but at any time all probability is in
//! one phase. A solver that moves only that one pays for the length of the profile once, not twice.

use hashbrown::HashMap;

use super::{Chain, StateSpace};
use crate::process::Node;

/// With fewer phases, moving all states costs little more.
const FEWEST_PHASES: usize = 16;

#[derive(Clone, Debug)]
pub struct Phases {
    /// For each phase, its states in rising order.
    pub states: Vec<Vec<u32>>,
    /// For each state, its phase and its index in that.
    places: Vec<(u32, u32)>,
    /// The states of the largest phase.
    pub largest: usize,
}

impl Phases {
    /// `positions` are the variables that say where the timetables stand.
    pub(super) fn of(space: &StateSpace, positions: &[Node]) -> Option<Phases> {
        if positions.is_empty() {
            return None;
        }
        let (mut known, mut key) = (HashMap::<Vec<u64>, usize>::new(), Vec::new());
        let (mut states, mut places) = (Vec::<Vec<u32>>::new(), Vec::new());
        for state in 0..space.len() as u32 {
            let words = space.words(state);
            key.clear();
            key.extend((positions.iter()).map(|own| space.packing.read(words, *own).to_bits()));
            let phase = *known.entry_ref(&key[..]).or_insert_with(|| {
                states.push(Vec::new());
                states.len() - 1
            });
            places.push((phase as u32, states[phase].len() as u32));
            states[phase].push(state);
        }
        (states.len() >= FEWEST_PHASES).then(|| Phases {
            largest: states.iter().map(Vec::len).max().unwrap_or(0),
            states,
            places,
        })
    }

    #[inline]
    pub fn of_state(&self, state: usize) -> usize {
        self.places[state].0 as usize
    }

    /// The index of a state among those of its phase.
    #[inline]
    pub fn index(&self, state: usize) -> usize {
        self.places[state].1 as usize
    }

    /// What happens within one phase, with idle states added up to the size of the largest.
    pub fn chain(&self, whole: &Chain, phase: usize) -> Chain {
        let (mut chain, mut row) = (Chain::new(Vec::new()), Vec::new());
        for index in 0..self.largest {
            let moves = self.states[phase]
                .get(index)
                .into_iter()
                .flat_map(|own| whole.row(*own as usize));
            row.clear();
            row.extend(moves.map(|(to, rate)| (self.index(to) as u32, rate)));
            chain.push_row(&mut row);
        }
        chain
    }

    /// Whether each occasion takes all states of a phase to the same one. States that are not left
    /// once a condition holds stay behind.
    pub fn move_as_one(&self, jumps: &[Vec<Vec<(u32, f64)>>]) -> bool {
        jumps.iter().all(|rows| {
            self.states.iter().all(|states| {
                let jumps = states.iter().flat_map(|own| &rows[*own as usize]);
                let mut phases = jumps.map(|jump| self.of_state(jump.0 as usize));
                phases
                    .next()
                    .is_none_or(|first| phases.all(|own| own == first))
            })
        })
    }
}
