//! Gauss-Legendre rules on a panel of width one, with bounds on their errors.
//!
//! The bounds are for a function that is analytic within an ellipse around the panel, as shares of
//! its largest size there (Trefethen, Approximation Theory and Approximation Practice, theorems 8.2
//! and 19.3).

use std::sync::LazyLock;

use super::radau::legendre;

pub const MOST_POINTS: usize = 16;
/// The Lebesgue constant of 16 Gauss points is below this.
const LEBESGUE: f64 = 7.0;

pub struct Gauss {
    pub points: Vec<f64>,
    pub weights: Vec<f64>,
    /// The sum of the ellipse's half axes, in half widths of the panel.
    ellipse: f64,
}

/// The fewer the points, the narrower the panel must be.
pub static RULES: LazyLock<[Gauss; 3]> =
    LazyLock::new(|| [(4, 64.0), (8, 12.0), (MOST_POINTS, 4.0)].map(Gauss::new));
/// For integrals over stretches within a panel, by the polynomial through the points.
pub static INTERPOLATION: LazyLock<Gauss> = LazyLock::new(|| Gauss::new((MOST_POINTS, 8.0)));

impl Gauss {
    fn new((count, ellipse): (usize, f64)) -> Gauss {
        let (points, weights) = (0..count).map(|index| point(count, index)).unzip();
        Gauss {
            points,
            weights,
            ellipse,
        }
    }

    /// Of the disc around the middle of the panel that holds the ellipse, in widths.
    pub fn radius(&self) -> f64 {
        (self.ellipse + self.ellipse.recip()) / 4.0
    }

    /// Twice what the theorem gives, as a margin for the rounding of the size.
    pub fn error(&self) -> f64 {
        let (ellipse, count) = (self.ellipse, self.points.len() as i32);
        64.0 / 15.0 * ellipse.powi(2 - 2 * count) / (ellipse * ellipse - 1.0)
    }

    /// How far the polynomial through the points can be from the function, within the panel.
    pub fn interpolation_error(&self) -> f64 {
        let degree = self.points.len() as i32 - 1;
        (1.0 + LEBESGUE) * 2.0 * self.ellipse.powi(-degree) / (self.ellipse - 1.0)
    }

    /// What the value at each point adds to that polynomial at `x`.
    pub fn weights_at(&self, x: f64) -> [f64; MOST_POINTS] {
        let mut weights = [0.0; MOST_POINTS];
        for (weight, own) in std::iter::zip(&mut weights, &self.points) {
            let others = self.points.iter().filter(|other| *other != own);
            let (above, below) = others.fold((1.0, 1.0), |(a, b), other| {
                (a * (x - other), b * (own - other))
            });
            *weight = above / below;
        }
        weights
    }

    /// What the value at each point adds to the integral of that polynomial from zero to `end`.
    pub fn weights_until(&self, end: f64) -> [f64; MOST_POINTS] {
        static AT_POINTS: LazyLock<Vec<[f64; MOST_POINTS]>> = LazyLock::new(|| {
            let at = |point: &f64| {
                let mut values = [0.0; MOST_POINTS];
                legendre(*point, &mut values);
                values
            };
            INTERPOLATION.points.iter().map(at).collect()
        });
        let mut at_end = [0.0; MOST_POINTS + 1];
        legendre(end, &mut at_end);
        let integral = |degree: usize| match degree {
            0 => end,
            _ => (at_end[degree + 1] - at_end[degree - 1]) / 2.0,
        };
        std::array::from_fn(|index| {
            let terms = (0..MOST_POINTS).map(|degree| AT_POINTS[index][degree] * integral(degree));
            self.weights[index] * terms.sum::<f64>()
        })
    }
}

/// A point and its weight, by Newton's method on the Legendre polynomial. The weight needs the
/// slope, which [`super::root`] does not give.
fn point(count: usize, index: usize) -> (f64, f64) {
    let order = count as f64;
    let mut x = (std::f64::consts::PI * (index as f64 + 0.75) / (order + 0.5)).cos();
    let mut slope = 0.0;
    for _ in 0..8 {
        let (before, value) = (2..=count).map(|k| k as f64).fold((1.0, x), |(a, b), k| {
            (b, ((2.0 * k - 1.0) * x * b - (k - 1.0) * a) / k)
        });
        slope = order * (before - x * value) / ((1.0 - x) * (1.0 + x));
        x -= value / slope;
    }
    (
        (1.0 - x) / 2.0,
        1.0 / ((1.0 - x) * (1.0 + x) * slope * slope),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_of_a_polynomial_are_integrated_exactly() {
        let rule = &*INTERPOLATION;
        for end in [0.0, 0.3, 0.77, 1.0] {
            let terms = std::iter::zip(&rule.points, rule.weights_until(end));
            let found: f64 = terms.map(|(point, weight)| weight * point.powi(15)).sum();
            assert!(
                (found - end.powi(16) / 16.0).abs() < 1e-15,
                "{end}: {found}"
            );
        }
    }

    #[test]
    fn the_lebesgue_constant_is_within_its_bound() {
        let points = &INTERPOLATION.points;
        let cardinal = |own: &f64, x: f64| -> f64 {
            let others = points.iter().filter(|other| *other != own);
            others.map(|other| (x - other) / (own - other)).product()
        };
        for x in (0..=1000).map(|step| f64::from(step) / 1000.0) {
            assert!(points.iter().map(|own| cardinal(own, x).abs()).sum::<f64>() < LEBESGUE);
        }
    }
}
