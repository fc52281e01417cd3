//! What follows from the pattern of a chain alone, and so outlasts a change of rates.

use super::components::components;
use super::elimination::LazyPlan;
use super::rows::ABSENT;
use crate::graph::Chain;
use std::sync::{Arc, OnceLock};

/// What becomes of the chain in a state, on its way to a target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    /// The state is in the target, or cannot be reached before it.
    Stopped,
    /// The chain leaves for good in the end.
    Passing,
    /// The state is in the ending of this number: a component that is never left.
    Ending(u32),
}

/// States that are solved together.
#[derive(Default)]
pub struct Part {
    /// In rising order.
    pub members: Vec<u32>,
    /// Made on demand, as there may be a part for each of a million absorbing states.
    plan: OnceLock<Arc<LazyPlan>>,
}

impl Part {
    pub fn plan(&self) -> Arc<LazyPlan> {
        Arc::clone(self.plan.get_or_init(Arc::default))
    }
}

pub struct Layout {
    /// Empty for the long run, which has no target.
    pub target: Vec<bool>,
    pub fates: Vec<Fate>,
    /// For each state, its place among the members of its part.
    pub places: Vec<u32>,
    pub passing: Part,
    pub endings: Vec<Part>,
}

impl Layout {
    pub fn new(chain: &Chain, target: &[bool]) -> Layout {
        let mut fates = vec![Fate::Stopped; chain.states()];
        let mut endings = Vec::new();
        for members in components(chain, |state| target.get(state) == Some(&true)).iter() {
            let ending = Fate::Ending(endings.len() as u32);
            for &state in members {
                fates[state as usize] = ending;
            }
            let stays = |&state: &u32| chain.row(state as usize).all(|(to, _)| fates[to] == ending);
            if members.len() == chain.states() || members.iter().all(stays) {
                endings.push(Part::default());
            } else {
                for &state in members {
                    fates[state as usize] = Fate::Passing;
                }
            }
        }
        let mut passing = Part::default();
        let mut places = vec![ABSENT; chain.states()];
        for (state, fate) in fates.iter().enumerate() {
            let part = match *fate {
                Fate::Stopped => continue,
                Fate::Passing => &mut passing,
                Fate::Ending(number) => &mut endings[number as usize],
            };
            places[state] = part.members.len() as u32;
            part.members.push(state as u32);
        }
        Layout {
            target: target.to_vec(),
            fates,
            places,
            passing,
            endings,
        }
    }

    /// The chain within an ending.
    pub fn ending_chain(&self, chain: &Arc<Chain>, ending: &Part) -> Arc<Chain> {
        if ending.members.len() == chain.states() {
            return Arc::clone(chain);
        }
        Arc::new(extended(Chain::new(vec![(0, 1.0)]), chain, ending, |to| {
            self.places[to]
        }))
    }

    /// The passing states, after a new first state that the chain enters whenever it would leave
    /// them, and from which it starts afresh after a mean time of one. What is earned before
    /// leaving is then what this chain earns in the long run per unit of time in its first state.
    pub fn restarted_chain(&self, chain: &Chain) -> Chain {
        let place = |state: usize| match self.fates[state] {
            Fate::Passing => self.places[state] + 1,
            _ => 0,
        };
        let mut restarted = Chain::new(vec![(0, 1.0)]);
        let starts = chain.initial.iter();
        let mut row: Vec<_> = starts.map(|&(to, p)| (place(to as usize), p)).collect();
        restarted.push_row(&mut row);
        extended(restarted, chain, &self.passing, place)
    }
}

/// Adds the rows of `part` to `built`, with their targets renumbered by `place`.
fn extended(mut built: Chain, chain: &Chain, part: &Part, place: impl Fn(usize) -> u32) -> Chain {
    let mut row = Vec::new();
    for &state in &part.members {
        row.clear();
        row.extend(
            chain
                .row(state as usize)
                .map(|(to, rate)| (place(to), rate)),
        );
        built.push_row(&mut row);
    }
    built
}
