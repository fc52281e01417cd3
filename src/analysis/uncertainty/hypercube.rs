//! Latin hypercube sampling (McKay, Beckman and Conover): each param gets one value from each of
//! as many equally likely slices as there are samples, in an order of its own.

use std::f64::consts::SQRT_2;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::model::Belief;
use crate::numeric::special::normal_quantile;

/// The 95th percentile of the standard normal distribution.
const NORMAL_95: f64 = 1.644_853_626_951_472_7;

/// For each param, a share strictly between 0 and 1 for each sample.
pub fn shares(params: usize, samples: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let column = |_| {
        let mut slices: Vec<(u64, f64)> = (0..samples)
            .map(|slice| {
                let within = ((random.next_u64() >> 32) as f64 + 0.5) / 2f64.powi(32);
                (random.next_u64(), (slice as f64 + within) / samples as f64)
            })
            .collect();
        slices.sort_by_key(|slice| slice.0);
        slices.into_iter().map(|slice| slice.1).collect()
    };
    (0..params).map(column).collect()
}

/// The standard normal score of each param in one sample.
pub fn scores(shares: &[Vec<f64>], sample: usize) -> Vec<f64> {
    let own = shares.iter().map(|column| normal_quantile(column[sample]));
    own.collect()
}

/// The value that has as much of its distribution below it as this standard normal score has.
pub fn value_at(belief: Belief<f64>, score: f64) -> f64 {
    let [below, above] = [-score, score].map(|side| 0.5 * libm::erfc(side / SQRT_2));
    match belief {
        Belief::Lognormal {
            median,
            error_factor,
        } => median * error_factor.powf(score / NORMAL_95),
        Belief::LognormalMean { mean, error_factor } => {
            let sigma = error_factor.ln() / NORMAL_95;
            mean * (sigma * (score - sigma / 2.0)).exp()
        }
        Belief::Uniform { min, max } => (above * min + below * max).clamp(min, max),
        Belief::Triangular { min, mode, max } if below * (max - min) < mode - min => {
            min + (below * (max - min)).sqrt() * (mode - min).sqrt()
        }
        Belief::Triangular { min, mode, max } => {
            max - (above * (max - min)).sqrt() * (max - mode).sqrt()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_slice_of_each_param_is_drawn_once() {
        for column in shares(3, 50, 7) {
            let mut slices: Vec<usize> =
                column.iter().map(|share| (share * 50.0) as usize).collect();
            assert!(!slices.is_sorted());
            slices.sort_unstable();
            assert!(slices.into_iter().eq(0..50));
        }
    }

    #[test]
    fn normal_quantiles_match_the_tables() {
        for (share, wanted) in [
            (0.5, 0.0),
            (0.95, NORMAL_95),
            (1e-9, -5.997_807_015_007_687),
        ] {
            assert!((normal_quantile(share) - wanted).abs() < 1e-12);
        }
    }
}
