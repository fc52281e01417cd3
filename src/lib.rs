//! relc compiles and solves `.rel` reliability models.

mod diagnostic;
mod graph;
mod lower;
mod model;
mod process;
mod solve;
mod stack;
mod wide;
