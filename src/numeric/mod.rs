//! Numerical methods that know nothing of models.

pub mod anderson;
mod double_double;
pub mod gauss;
pub mod lanes;
mod lattice;
pub mod monotone;
mod number;
pub mod poisson;
pub mod polynomial;
pub mod radau;
pub mod root;
pub mod special;
mod sums;
mod vector;

pub use double_double::{DOUBLE_DOUBLE_ROUNDING, DoubleDouble, FUNCTION_ROUNDING, ROUNDING};
pub use lattice::common_step;
pub use number::{Mantissa, Number, RANK_BITS, Scaled};
pub use sums::{DOT_ERROR, accurate_sum, add_multiple, blocked_dot, dot, largest};
pub use vector::vectorised;
