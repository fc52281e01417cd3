//! The integral of a monotone function that may jump, by adaptive Clenshaw-Curtis quadrature.
//!
//! The rule takes in the ends of each panel, so that no jump can hide between two panels.

use std::f64::consts::PI;

const DEGREE: usize = 16;
/// The Chebyshev coefficients from this one on stand for the error.
const FIRST_OF_THE_TAIL: usize = 13;

struct Panel {
    ends: [f64; 2],
    integral: f64,
    /// That of the rule, which halving lessens, and that of the values, which it does not.
    error: f64,
    noise: f64,
}

/// `function` gives a value and its error, and is told whether the place is the right end of a
/// panel, where its limit from the left is wanted. The integral from the first of `breaks` to the last
/// comes with an estimate of its error: about `tolerance` times its size plus `beside`, unless
/// `most_panels` are too few. The last of the three says whether they were enough.
pub fn integrate<E>(
    mut function: impl FnMut(f64, bool) -> Result<(f64, f64), E>,
    breaks: &[f64],
    tolerance: impl Fn() -> f64,
    beside: f64,
    most_panels: usize,
) -> Result<(f64, f64, bool), E> {
    let first = breaks
        .windows(2)
        .map(|ends| Panel::new([ends[0], ends[1]], &mut function));
    let mut panels = first.collect::<Result<Vec<_>, E>>()?;
    loop {
        let sum = |part: fn(&Panel) -> f64| panels.iter().map(part).sum::<f64>();
        let (integral, error, noise) = (sum(|p| p.integral), sum(|p| p.error), sum(|p| p.noise));
        let is_done = error <= (tolerance() * (integral.abs() + beside)).max(noise);
        let worst = (0..panels.len()).max_by(|a, b| panels[*a].error.total_cmp(&panels[*b].error));
        let Some(worst) = worst.filter(|_| !is_done && panels.len() < most_panels) else {
            return Ok((integral, error + noise, is_done));
        };
        let [from, to] = panels.swap_remove(worst).ends;
        for ends in [[from, from.midpoint(to)], [from.midpoint(to), to]] {
            panels.push(Panel::new(ends, &mut function)?);
        }
    }
}

impl Panel {
    fn new<E>(
        ends: [f64; 2],
        function: &mut impl FnMut(f64, bool) -> Result<(f64, f64), E>,
    ) -> Result<Panel, E> {
        let (width, turn) = (ends[1] - ends[0], PI / DEGREE as f64);
        let (last, first) = (function(ends[1], true)?, function(ends[0], false)?);
        let (mut values, mut noise) = ([last.0; DEGREE + 1], last.1.max(first.1));
        values[DEGREE] = first.0;
        // Between equal values a monotone function is flat.
        for index in (1..DEGREE).filter(|_| first.0 != last.0) {
            let share = 0.5 + 0.5 * (turn * index as f64).cos();
            let (value, error) = function(ends[0] + share * width, false)?;
            (values[index], noise) = (value, noise.max(error));
        }
        let halved = |index: usize| {
            if index.is_multiple_of(DEGREE) {
                0.5
            } else {
                1.0
            }
        };
        let coefficient = |order: usize| {
            let terms = (values.iter().enumerate()).map(|(index, value)| {
                halved(index) * value * (turn * (order * index) as f64).cos()
            });
            halved(order) * terms.sum::<f64>() * 2.0 / DEGREE as f64
        };
        let even = (0..=DEGREE).step_by(2);
        let mean: f64 = even
            .map(|order| coefficient(order) / (1.0 - (order * order) as f64))
            .sum();
        let tail: f64 = (FIRST_OF_THE_TAIL..=DEGREE)
            .map(|order| coefficient(order).abs())
            .sum();
        Ok(Panel {
            ends,
            integral: width * mean,
            error: width * tail,
            noise: width * (noise + 8.0 * f64::EPSILON * first.0.abs().max(last.0.abs())),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_hold_for_roots_kinks_and_jumps() {
        for place in (1..200).map(|index| f64::from(index) / 200.3) {
            let cases: [(&dyn Fn(f64) -> f64, f64); 3] = [
                (&|x| x.powf(place), 1.0 / (1.0 + place)),
                (&|x| (x - place).max(0.0), 0.5 * (1.0 - place).powi(2)),
                (&|x| x + f64::from(x >= place), 1.5 - place),
            ];
            for (function, exact) in cases {
                let values = |x: f64, _| Ok::<_, ()>((function(x), 0.0));
                let (value, error, _) = integrate(values, &[0.0, 1.0], || 1e-8, 0.0, 200).unwrap();
                assert!(
                    (value - exact).abs() <= error && error < 2e-8 * exact,
                    "{place}"
                );
            }
        }
    }
}
