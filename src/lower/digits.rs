//! Writes the values of a profile as whole numbers, which is all that a state can hold.
//!
//! Most profiles are multiples of one step, such as 0.001 or 5 MW, and take one whole number for
//! each value. Any other takes several, as the digits of a fraction.

use crate::model::Tracked;
use crate::numeric::{DOUBLE_DOUBLE_ROUNDING, DoubleDouble, common_step};

/// Each digit counts this many times as much as the next.
pub const BASE: f64 = (1u32 << 30) as f64;
/// With more, the last would be too small for a double.
const MOST_DIGITS: usize = 32;
/// A value is written to about this share of itself.
const ACCURACY: f64 = 16.0 * DOUBLE_DOUBLE_ROUNDING;

/// A value is `unit` times the sum of its digits, each over [`BASE`] to the power of its place.
pub struct Digits {
    pub unit: Tracked,
    /// The digits of each value.
    pub width: usize,
    pub rows: Vec<i32>,
}

impl Digits {
    /// Not all values may be zero.
    pub fn of(values: &[Tracked]) -> Digits {
        let numbers = values.iter().map(|own| own.value);
        let whole = common_step(numbers.clone()).map(|step| written(values, step, 1));
        if let Some((digits, true)) = whole {
            return digits;
        }
        let largest = numbers.map(|own| own.high.abs()).fold(0.0, f64::max);
        let exponent = (largest.log2().floor() - 29.0).max(-1000.0);
        let unit = DoubleDouble::new(exponent.exp2());
        let mut width = 1;
        loop {
            match written(values, unit, width) {
                (_, false) if width < MOST_DIGITS => width += 1,
                (digits, _) => return digits,
            }
        }
    }
}

/// Also gives whether the digits hold every value.
fn written(values: &[Tracked], unit: DoubleDouble, width: usize) -> (Digits, bool) {
    let (mut rows, mut error, mut holds) = (Vec::new(), 0.0, true);
    for own in values {
        let scaled = own.value / unit;
        let (mut rest, mut weight) = (scaled, 1.0);
        for _ in 0..width {
            let digit = rest.high.round();
            rows.push(digit as i32);
            rest = (rest - DoubleDouble::new(digit)) * DoubleDouble::new(BASE);
            weight /= BASE;
        }
        if own.value.high != 0.0 {
            let missed = ((rest.high * weight) / scaled.high).abs().min(1.0);
            let known_to = own.error / own.value.high.abs();
            holds &= missed <= ACCURACY + known_to;
            error = f64::max(error, missed + known_to);
        }
    }
    if unit.low != 0.0 {
        error += DOUBLE_DOUBLE_ROUNDING;
    }
    let unit = Tracked::new(unit, error * unit.high);
    (Digits { unit, width, rows }, holds)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn width_after_round_trip(values: &[Tracked]) -> usize {
        let digits = Digits::of(values);
        for (value, row) in std::iter::zip(values, digits.rows.chunks(digits.width)) {
            let places = row.iter().zip(0..);
            let terms = places.map(|(digit, place)| f64::from(*digit) / BASE.powi(place));
            let sum = terms.fold(Tracked::default(), |sum, term| sum.plus(term.into()));
            let read = sum.times(digits.unit);
            assert!(
                read.is_same(*value) && read.digits_lost() == 0.0,
                "{read:?} {value:?}"
            );
        }
        digits.width
    }

    fn decimal(text: &str) -> Tracked {
        DoubleDouble::parse(text).unwrap().into()
    }

    #[test]
    fn multiples_of_one_step_take_one_digit() {
        let shares = ["0.537", "0", "1", "0.000125"].map(decimal);
        assert_eq!(width_after_round_trip(&shares), 1);
        let rates = [2.0, -7.0, 0.5].map(|n| Tracked::from(n).over(8760.0.into()));
        assert_eq!(width_after_round_trip(&rates), 1);
    }

    #[test]
    fn other_values_keep_all_their_digits() {
        let values = ["0.5371234567890123", "3e9", "0", "1.7e-40"].map(decimal);
        assert!(width_after_round_trip(&values) > 4);
    }
}
