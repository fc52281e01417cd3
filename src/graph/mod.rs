//! The state-transition graph of a process.

mod aged;
mod calendar;
mod chain;

pub use aged::{AgedChain, AgedClock, AgedState, Move, PacedLaw, Reward};
pub use calendar::{CalendarChain, SAME_INSTANT, Schedule, is_due};
pub use chain::Chain;
