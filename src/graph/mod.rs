//! The state-transition graph of a process.

mod chain;

pub use chain::Chain;
