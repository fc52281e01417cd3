//! relc compiles and solves `.rel` reliability models.
//!
//! ```
//! let mut model = relc::Model::compile(
//!     "param λ = 1 / 900 h
//!      unit pump { failure: λ; repair: exponential(mean: 100 h) }
//!      measure A = availability()",
//! )?;
//! model.set("λ", "1 / 400 h")?;
//! let availability = model.run()?.measure("A").expect("the model has this measure");
//! assert!((availability.value - 0.8).abs() < 1e-12);
//! # Ok::<(), relc::Error>(())
//! ```

mod analysis;
mod api;
mod budget;
mod check;
/// The `relc` program. It is public for `main` alone, and no part of the library's API.
#[doc(hidden)]
pub mod cli;
mod diagnostic;
mod distribution;
mod elaborate;
mod engine;
mod expand;
mod fingerprint;
mod format;
mod graph;
mod import;
#[cfg(any(test, fuzzing))]
pub mod invariants;
mod limits;
mod lower;
mod lsp;
mod measure;
mod model;
mod monitor;
mod numeric;
mod process;
mod report;
mod sheet;
mod simulate;
mod solve;
mod source;
mod stack;
mod syntax;

pub use api::{Error, Measure, Model, Results};
