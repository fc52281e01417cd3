//! The Poisson term and the incomplete gamma function, accurate relative to their size in both
//! tails. The statistics crates round small tails to zero or lose digits at large shapes.

use std::f64::consts::{SQRT_2, TAU};

const MOST_TERMS: usize = 1_000_000;

/// `mean^count e^-mean / Γ(count + 1)`, by Loader's saddle-point form (2000).
pub fn poisson(count: f64, mean: f64) -> f64 {
    if mean <= 0.0 || mean == f64::INFINITY {
        return f64::from(mean <= 0.0 && count == 0.0);
    }
    if count < 16.0 {
        return (count * mean.ln() - mean - libm::lgamma(count + 1.0)).exp();
    }
    let square = count * count;
    let stirling = [1188.0, -1680.0, 1260.0, -360.0, 12.0]
        .iter()
        .fold(0.0, |sum, divisor| sum / square + 1.0 / divisor);
    (-stirling / count - deviance(count, mean)).exp() / (TAU * count).sqrt()
}

/// The standard normal score that has this share below it.
///
/// Newton's method on the logarithm of the tail, which is concave, so it cannot go astray.
pub fn normal_quantile(share: f64) -> f64 {
    let wanted = share.min(1.0 - share).ln();
    let mut distance = (-2.0 * wanted).sqrt();
    for _ in 0..8 {
        let tail = 0.5 * libm::erfc(distance / SQRT_2);
        let density = (-0.5 * distance * distance).exp() / TAU.sqrt();
        distance += (tail.ln() - wanted) * tail / density;
    }
    if share < 0.5 { -distance } else { distance }
}

/// `count ln(count / mean) + mean - count`, without cancellation where the two are close.
pub fn deviance(count: f64, mean: f64) -> f64 {
    let ratio = (count - mean) / (count + mean);
    if ratio.abs() >= 0.3 {
        return count * (count / mean).ln() + mean - count;
    }
    let square = ratio * ratio;
    let series = (1..=17).rev().fold(0.0, |sum, index| {
        (sum + 1.0 / f64::from(2 * index + 1)) * square
    });
    (count - mean) * ratio + 2.0 * count * ratio * series
}

/// The chances that a gamma variable of scale one is below and above `x`.
pub fn gamma_tails(shape: f64, x: f64) -> (f64, f64) {
    let factor = poisson(shape, x);
    if x < shape + 1.0 {
        let below = (factor * lower_series(shape, x)).min(1.0);
        (below, 1.0 - below)
    } else if factor == 0.0 {
        (1.0, 0.0)
    } else {
        let above = factor * shape * upper_fraction(shape, x);
        (1.0 - above, above)
    }
}

fn lower_series(shape: f64, x: f64) -> f64 {
    let (mut sum, mut term) = (1.0, 1.0);
    for index in 1..MOST_TERMS {
        term *= x / (shape + index as f64);
        sum += term;
        if term < 1e-19 * sum {
            break;
        }
    }
    sum
}

/// Legendre's continued fraction, by the method of Lentz.
fn upper_fraction(shape: f64, x: f64) -> f64 {
    let mut denominator = x + 1.0 - shape;
    let (mut upper, mut lower) = (f64::INFINITY, 1.0 / denominator);
    let mut fraction = lower;
    for index in 1..MOST_TERMS {
        let numerator = index as f64 * (shape - index as f64);
        denominator += 2.0;
        lower = 1.0 / (denominator + numerator * lower);
        upper = denominator + numerator / upper;
        fraction *= upper * lower;
        if (upper * lower - 1.0).abs() <= f64::EPSILON {
            break;
        }
    }
    fraction
}
