//! The step of which some numbers are whole multiples.

use super::DoubleDouble;

/// No step is looked for that goes into the largest number more often than this.
const MOST_STEPS: f64 = (1u32 << 30) as f64;

/// Euclid's algorithm, where a remainder that is too small to be a step is none. So the numbers
/// need not be multiples of the result, and the caller has to try it.
pub fn common_step(numbers: impl Iterator<Item = DoubleDouble> + Clone) -> Option<DoubleDouble> {
    let sizes = numbers.map(DoubleDouble::abs);
    let largest = (sizes.clone()).fold(DoubleDouble::ZERO, |a, b| if b > a { b } else { a });
    let (mut step, least) = (largest, largest.high / MOST_STEPS);
    for mut rest in sizes {
        while rest.high > least {
            let times = DoubleDouble::new((step / rest).high.round());
            (step, rest) = (rest, (step - rest * times).abs());
        }
        step = largest / DoubleDouble::new((largest / step).high.round());
    }
    step.high.is_normal().then_some(step)
}
