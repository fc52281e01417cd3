//! The state-transition graph of a process.

mod aged;
mod chain;

pub use aged::{AgedChain, AgedClock, AgedState, Move, PacedLaw, Reward};
pub use chain::Chain;
