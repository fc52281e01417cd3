//! Questions to a Markov chain, each answered with an error that holds or refused.

mod aged;
mod aggregation;
mod anderson;
mod balance;
mod calendar;
mod certificate;
mod components;
mod curve;
mod elimination;
mod estimate;
mod evolution;
mod gauss_seidel;
mod hierarchy;
mod homing;
mod laguerre;
mod law;
mod layout;
pub mod leeway;
mod markov;
mod number;
mod passes;
mod poisson;
mod potentials;
mod product;
mod regeneration;
mod region;
mod renewal;
mod resolvent;
mod rows;
mod scout;
mod squaring;
#[cfg(test)]
mod tests;
mod uniformisation;
mod weights;
mod window;

pub use aged::Aged;
pub use calendar::Calendar;
pub use components::components;
pub use curve::{Curve, Passage};
pub use estimate::{Estimate, Method, NEGLIGIBLE, Refusal};
pub use law::Law;
pub use markov::Markov;
pub use renewal::PeriodSolver;
