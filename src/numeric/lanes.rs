//! The logarithm and the exponential without a branch or a table, so that a loop over them becomes
//! vector instructions. They are for random numbers: the last digit or two may be wrong.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Adding this leaves a whole number in the low bits of a double.
const SHIFTER: f64 = 1.5 * (1u64 << 52) as f64;
const MANTISSA: u64 = (1 << 52) - 1;
/// The leading bits of ln 2, whose multiples are exact, and the rest.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// For a number that is finite and not negative. Zero counts as the least normal number.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // x = m 2^k, with m from the root of a half to the root of two.
    let least = FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits() + (1f64.to_bits() - least);
    let k = f64::from_bits(SHIFTER.to_bits() + (bits >> 52)) - (SHIFTER + 1023.0);
    let m = f64::from_bits((bits & MANTISSA) + least);
    // ln m = 2 artanh s
    let s = (m - 1.0) / (m + 1.0);
    let z = s * s;
    let (z2, term) = (z * z, |odd: f64| 2.0 / odd + 2.0 / (odd + 2.0) * z);
    let z4 = z2 * z2;
    let tail = (term(9.0) + z2 * term(13.0)) + z4 * term(17.0);
    k * LN_2 + s * ((term(1.0) + z2 * term(5.0)) + z4 * tail)
}

/// What would leave the normal range of doubles stays at its ends.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = x.clamp(-708.0, 709.0);
    let shifted = x * LOG2_E + SHIFTER;
    let k = shifted - SHIFTER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    // Two terms of Taylor's series, from the power `n` with its factorial.
    let term = |n: f64, factorial: f64| 1.0 / factorial + 1.0 / (factorial * (n + 1.0)) * r;
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = term(0.0, 1.0) + r2 * term(2.0, 2.0);
    let middle = term(4.0, 24.0) + r2 * term(6.0, 720.0);
    let high = term(8.0, 40_320.0) + r2 * term(10.0, 3_628_800.0) + r4 * (1.0 / 479_001_600.0);
    let power = f64::from_bits((shifted.to_bits() + 1023) << 52);
    (low + r4 * (middle + r4 * high)) * power
}

/// Applies a function made of these to each number. The result is the same on every processor.
#[inline(always)]
pub fn map(numbers: &mut [f64], function: impl Fn(f64) -> f64 + Copy) {
    let (fours, rest) = numbers.as_chunks_mut::<4>();
    if !fours.is_empty() {
        super::vectorised(
            #[inline(always)]
            move || {
                for four in fours {
                    let [a, b, c, d] = *four;
                    *four = [function(a), function(b), function(c), function(d)];
                }
            },
        );
    }
    rest.iter_mut().for_each(|each| *each = function(*each));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_library() {
        for step in -7000..7000 {
            let x = f64::from(step) * 0.100_37;
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-15, "exp {x}");
            for y in [x.exp(), 1.0 + x / 1000.0] {
                assert!((ln(y) - y.ln()).abs() <= 1e-15 * y.ln().abs(), "ln {y}");
            }
        }
        assert!(exp(ln(0.0) * 50.0) < 1e-300 && exp(1e9) > 1e300);
    }
}
