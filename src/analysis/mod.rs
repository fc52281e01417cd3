//! All that asks for many measures: a run, sweeps, searches, sensitivity, importance, uncertainty
//! and shards. Each is a function over a [`crate::measure::Evaluator`], and none knows how its
//! results are shown.

mod cash_flow;
#[cfg(test)]
mod cross_checks;
mod diagram;
mod export;
mod findings;
mod forecast;
pub mod history;
mod importance;
pub mod overview;
mod parallel;
mod results;
mod run;
mod search;
mod sensitivity;
mod shard;
mod shard_file;
mod survey;
mod sweep;
mod uncertainty;

pub use cash_flow::cash_flows;
pub use diagram::{Diagram, DiagramEdge, DiagramState, diagram};
pub use export::{Asked, Export, Extent, Property, export};
pub use findings::*;
pub use forecast::{Choice, Forecast, Offer, forecast};
pub use importance::{importance, importance_with_losses};
pub use results::*;
pub use run::{run, run_shared};
pub use sensitivity::sensitivities;
pub use shard::{Findings, Sharing};
pub use shard_file::{Job, ShardFile, Unreadable};
pub use survey::survey;
pub use uncertainty::{FEWEST_SAMPLES, MOST_SAMPLES, uncertainty};
