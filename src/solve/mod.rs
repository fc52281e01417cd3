//! Questions to a Markov chain, each answered with an error that holds or refused.

mod balance;
mod components;
mod curve;
mod elimination;
mod estimate;
mod evolution;
mod gauss_seidel;
mod homing;
mod layout;
mod markov;
mod number;
mod poisson;
mod product;
mod regeneration;
mod region;
mod rows;
mod scout;
mod squaring;
#[cfg(test)]
mod tests;
mod uniformisation;
mod weights;

pub use curve::{Curve, Passage};
pub use estimate::{Estimate, Method, Refusal};
pub use markov::Markov;
