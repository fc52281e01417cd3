//! relc compiles and solves `.rel` reliability models.

mod check;
mod diagnostic;
mod graph;
mod limits;
mod lower;
mod model;
mod monitor;
mod process;
mod solve;
mod stack;
mod syntax;
mod study;
mod wide;
