//! The state-transition graph of a process.

mod ages;
mod batch;
mod builder;
mod bytes;
mod calendar;
mod calendar_phase;
mod chain;
mod clocking;
mod due;
mod expand;
mod expander;
mod explore;
mod fixed_calendars;
mod index;
mod interner;
mod lanes;
mod likeliest;
mod mrgp;
mod packing;
mod parametric;
mod paths;
mod phases;
mod reachable_trouble;
mod representative;
mod rewards;
mod shortcut;
mod space;
mod turns;
mod vanishing;
mod visits;

use std::sync::Arc;

pub use batch::{Cause, Trouble, TroubleKind};
pub use calendar::{CalendarChain, SAME_INSTANT, Schedule, common_period, is_due};
pub use chain::Chain;
pub use clocking::{Staging, Treatment};
pub use explore::{Edge, Exploration, Obstacle, ln_least_states, work_per_state};
pub use likeliest::PartialGraph;
pub use mrgp::{Move, Mrgp, MrgpClock, MrgpState, PacedLaw, Reward};
pub use parametric::ParametricChain;
pub use paths::Survey;
pub use phases::Phases;
pub use rewards::{Rewards, Undefined};
pub use space::StateSpace;
pub use turns::TimetableWalk;

/// The states in which time passes, and how the process moves between them.
#[derive(Clone, Debug)]
pub struct Graph {
    pub space: Arc<StateSpace>,
    pub dynamics: Dynamics,
    /// The largest relative error of a rate or a chance, where cancellation has left it fewer
    /// digits than a double has. Otherwise zero.
    pub digits_lost: f64,
    occurrences: Vec<builder::Occurrence>,
    befores: Arc<interner::Interner>,
}

#[derive(Clone, Debug)]
pub enum Dynamics {
    Markov(Arc<Chain>),
    Mrgp(Arc<Mrgp>),
    Calendar(Arc<CalendarChain>),
}

impl Graph {
    pub fn initial(&self) -> &[(u32, f64)] {
        match &self.dynamics {
            Dynamics::Markov(chain) => &chain.initial,
            Dynamics::Mrgp(chain) => &chain.initial,
            Dynamics::Calendar(calendar) => &calendar.chain.initial,
        }
    }

    /// About the bytes that it takes, with a few rewards.
    pub fn memory(&self) -> usize {
        let occurrences = size_of_val(&self.occurrences[..]) + self.befores.memory();
        self.space.memory() + 48 * self.space.len() + 12 * self.transitions() + occurrences
    }

    /// The highest rate at which exponential clocks end a state.
    pub fn fastest_rate(&self) -> f64 {
        let of_chain = |chain: &Chain| {
            let leaving = (0..chain.states()).map(|state| chain.slices(state).1.iter().sum());
            leaving.fold(0.0, f64::max)
        };
        match &self.dynamics {
            Dynamics::Markov(chain) => of_chain(chain),
            Dynamics::Calendar(calendar) => of_chain(&calendar.chain),
            Dynamics::Mrgp(chain) => (chain.states.iter())
                .map(|state| state.moves.iter().map(|step| step.weight).sum())
                .fold(0.0, f64::max),
        }
    }

    pub fn transitions(&self) -> usize {
        match &self.dynamics {
            Dynamics::Markov(chain) => chain.transitions(),
            Dynamics::Mrgp(chain) => (chain.states.iter())
                .flat_map(|state| state.clocks.iter().map(|c| &c.moves).chain([&state.moves]))
                .map(Vec::len)
                .sum(),
            Dynamics::Calendar(calendar) => {
                let rows = calendar.jumps.iter().flat_map(|rows| rows.iter().zip(0..));
                let jumps = rows.flat_map(|(row, own)| row.iter().filter(move |to| to.0 != own));
                calendar.chain.transitions() + jumps.count()
            }
        }
    }
}
