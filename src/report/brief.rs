//! Numbers and units as a page prints them: few digits, grouped, and with a true minus sign.

use super::digits;
use crate::analysis::Figure;
use crate::model::{HOURS_PER_YEAR, spell_number};
use crate::numeric::DoubleDouble;
use crate::solve::ErrorKind;

/// Leaves four digits right.
const HEADLINE_ERROR: f64 = 4.9e-4;

/// About four digits; a share near the whole keeps its nines.
pub fn figure(figure: Figure) -> String {
    let size = figure.value.high.abs();
    let (scale, word) = multiple(size);
    let mut figure = scaled(figure, 1.0 / scale);
    let size = size / scale;
    if figure.is_exact() && size.is_finite() && size > figure.error {
        let whole = if size > 2.0 { 100.0 } else { 1.0 };
        let gap = (DoubleDouble::new(whole) - figure.value).high;
        let blur = match size {
            _ if gap > 0.0 && gap < 1e-3 * whole => 0.049 * decade(gap),
            1e3..1e6 => 0.49,
            _ => HEADLINE_ERROR * decade(size),
        };
        figure.error = figure.error.max(blur);
    }
    typeset(&digits::value(figure)) + word
}

fn multiple(size: f64) -> (f64, &'static str) {
    match size {
        1e6..1e9 => (1e6, " million"),
        1e9..1e12 => (1e9, " billion"),
        _ => (1.0, ""),
    }
}

/// The half-width of a simulated figure, in the multiple in which its value is shown.
pub fn half_width(figure: Figure) -> String {
    let (scale, word) = multiple(figure.value.high.abs());
    typeset(&digits::error(scaled(figure, scale.recip()))) + word
}

pub fn number(value: f64) -> String {
    // A root that is 100 but for its last digits must not show as 100 less a trifle.
    let value = format!("{value:.11e}").parse().unwrap_or(value);
    figure(Figure {
        value: DoubleDouble::new(value),
        error: 0.0,
        error_kind: ErrorKind::Bound,
        method: "",
    })
}

/// Three digits, for what is only an estimate.
pub fn roughly(value: f64) -> String {
    let rounded = number(format!("{value:.2e}").parse().unwrap_or(value));
    rounded.replace(" million", "M")
}

pub fn with_interval(shown: Figure) -> String {
    match shown.is_exact() {
        true => figure(shown),
        false => in_full(shown),
    }
}

/// All the digits that are right, with the interval of a simulated figure.
pub fn in_full(figure: Figure) -> String {
    if figure.is_exact() || figure.error == 0.0 {
        return typeset(&digits::value(figure));
    }
    let value = digits::value(scaled(figure, multiple(figure.value.high.abs()).0.recip()));
    format!("{} ± {}", typeset(&value), half_width(figure))
}

pub fn scaled(figure: Figure, factor: f64) -> Figure {
    figure.times(factor.into())
}

/// No more than three digits, and only those that are right, for a sentence that says "about".
pub fn about(shown: Figure) -> String {
    let size = shown.value.high.abs();
    // Near the whole, the nines are what matters.
    let gap = (100.0 - size).abs();
    let blur = match size {
        0.0 => 0.0,
        99.0..100.0 => 0.049 * decade(gap),
        _ => 0.0049 * decade(size),
    };
    let places =
        decade(shown.error.max(blur).min(0.049 * decade(size))).max(f64::MIN_POSITIVE) * 10.0;
    let rounded = (shown.value.high / places).round() * places;
    match size > 0.0 && rounded.is_finite() {
        true => typeset(&spell_number(rounded)),
        false => number(shown.value.high),
    }
}

/// The size in hours, and the name, of the unit in which such a time reads best.
pub fn unit_for_hours(hours: f64) -> (f64, &'static str) {
    match hours {
        _ if hours >= 2.0 * HOURS_PER_YEAR => (HOURS_PER_YEAR, "years"),
        1000.0.. => (24.0, "days"),
        1.0.. => (1.0, "h"),
        _ if hours >= 1.0 / 60.0 => (1.0 / 60.0, "min"),
        _ => (1.0 / 3600.0, "s"),
    }
}

/// `in the long run`, `in the first 5 years`
pub fn period(over: Option<f64>) -> String {
    match over {
        None => "in the long run".to_owned(),
        Some(HOURS_PER_YEAR) => "in the first year".to_owned(),
        Some(hours) => {
            let (size, unit) = unit_for_hours(hours);
            format!(
                "in the first {} {unit}",
                spell_number(
                    format!("{:.3e}", hours / size)
                        .parse()
                        .unwrap_or(hours / size)
                )
            )
        }
    }
}

/// `0.002 / h`, `5 MW`
pub fn with_unit(number: &str, unit: &str) -> String {
    format!("{number} {}", after_number(unit))
        .trim_end()
        .to_owned()
}

/// `1/h` would run into the number before it.
pub fn after_number(unit: &str) -> String {
    match unit.strip_prefix("1/") {
        Some(below) => format!("/ {below}"),
        None => unit.to_owned(),
    }
}

/// `value (EUR)`
pub fn titled(name: &str, unit: &str) -> String {
    match unit {
        "" => name.to_owned(),
        _ => format!("{name} ({unit})"),
    }
}

pub fn typeset(number: &str) -> String {
    let (sign, rest) = match number.strip_prefix('-') {
        Some(rest) => ("−", rest),
        None => ("", number),
    };
    let whole = rest.find(|c: char| !c.is_ascii_digit());
    let (whole, tail) = rest.split_at(whole.unwrap_or(rest.len()));
    let mut text = sign.to_owned();
    for (place, digit) in whole.char_indices() {
        if place > 0 && (whole.len() - place) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    text + &tail.replace("inf", "∞").replace(" - ", " − ")
}

fn decade(size: f64) -> f64 {
    10f64.powf(size.log10().floor())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_headline_has_about_four_digits() {
        let cases = [
            (0.884001724, "0.884"),
            (12.34567, "12.35"),
            (1234.567, "1,235"),
            (123456.7, "123,457"),
            (-18760209.6, "−18.76 million"),
            (1.273406e-5, "1.273e-5"),
            (99.9987654, "99.9988"),
            (f64::INFINITY, "∞"),
            (0.0, "0"),
        ];
        for (value, shown) in cases {
            assert_eq!(number(value), shown);
        }
    }
}
