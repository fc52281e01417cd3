//! Joins the value and the unit of a row into what a model would write.

use super::numbers::Habits;
use super::sheet::Row;
use crate::diagnostic::{Code, Diagnostic, excerpt};

const CURRENCIES: [(char, &str); 4] = [('€', "EUR"), ('$', "USD"), ('£', "GBP"), ('₹', "INR")];
/// As spreadsheets save them in several languages.
const TRUE: [&str; 7] = [
    "true",
    "wahr",
    "vrai",
    "verdadero",
    "vero",
    "waar",
    "verdadeiro",
];
const FALSE: [&str; 5] = ["false", "falsch", "faux", "falso", "onwaar"];

fn fault(code: Code, message: String, help: &str) -> Result<String, Diagnostic> {
    Err(Diagnostic::error(code, None, message).help(help))
}

pub fn written(row: &Row, habits: Habits) -> Result<String, Diagnostic> {
    let (name, shown) = (excerpt(&row.name), excerpt(&row.value));
    let unit = match row.unit.as_str() {
        "-" | "–" | "—" | "1" => String::new(),
        unit => spelt_out(unit.trim_start_matches('[').trim_end_matches(']')),
    };
    if row.overflows || unit.parse::<u64>().is_ok() {
        let help =
            "put quotation marks round a cell that holds a comma, or write decimals with a point";
        return fault(
            Code::AmbiguousNumber,
            "a comma seems to have split a cell in two".into(),
            help,
        );
    }
    if row.name.is_empty() {
        return fault(
            Code::MissingField,
            format!("`{shown}` has no name"),
            "name its param, or clear the row",
        );
    }
    if row.value.is_empty() || row.value.starts_with('#') {
        let help = "give it one, or remove the row to keep the model's";
        return fault(Code::MissingField, format!("`{name}` has no value"), help);
    }
    if let Some(other) = disguise(&row.value) {
        let message = format!("`{shown}` is ambiguous: it may be {other}");
        return fault(
            Code::AmbiguousNumber,
            message,
            "format the cell as a plain number",
        );
    }
    let lower = row.value.to_lowercase();
    if let Some(truth) = [&TRUE[..], &FALSE]
        .into_iter()
        .find(|words| words.contains(&lower.as_str()))
    {
        return Ok(truth[0].to_owned());
    }
    let value = spelt_out(&habits.normalised(row.value.trim_start_matches('+'))?);
    let is_bare =
        !value.contains(|c: char| c == '%' || (c.is_alphabetic() && !matches!(c, 'e' | 'E')));
    if unit.is_empty() {
        return Ok(value);
    }
    if is_bare {
        let one = if unit.starts_with('/') { "1 " } else { "" };
        return Ok(format!("({value}) * ({one}{unit})"));
    }
    // A cell formatted as money or per cent repeats its unit, or the start of it.
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let own = squeezed(value.trim_start_matches(|c: char| c.is_ascii_digit() || ".-−".contains(c)));
    let unit = squeezed(&unit);
    match unit.strip_prefix('1').unwrap_or(&unit).strip_prefix(&own) {
        Some(rest) if rest.is_empty() || rest.starts_with('/') => Ok(value + rest),
        _ => {
            let unit = excerpt(&row.unit);
            let message =
                format!("`{shown}` is not a bare number, so it cannot take the unit `{unit}`");
            fault(
                Code::WrongDimension,
                message,
                "give a number, and its unit in one of the two cells",
            )
        }
    }
}

/// What else a value may be that would pass for arithmetic.
fn disguise(value: &str) -> Option<&'static str> {
    let is_digits = |part: &str| part.parse::<u32>().is_ok();
    let is_date = |mark: char| value.split(mark).count() == 3 && value.split(mark).all(is_digits);
    let inner = value
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    let is_range = value.split_once(['-', '–']).is_some_and(|(from, to)| {
        from.ends_with(|c: char| c.is_ascii_digit()) && to.starts_with(|c: char| c.is_ascii_digit())
    });
    if is_date('/') || is_date('-') {
        Some("a date")
    } else if inner.is_some_and(|inner| !inner.contains(['+', '-', '*', '/', '('])) {
        Some("a negative amount")
    } else {
        is_range.then_some("a range")
    }
}

/// With words for currency signs, after their number, and `/` for `per`.
fn spelt_out(text: &str) -> String {
    let mut text = text.replace("⁻¹", "^-1");
    for (sign, code) in CURRENCIES {
        if let Some((before, after)) = text.split_once(sign) {
            let after = after.trim_start();
            let digits = after.find(|c: char| !c.is_ascii_digit() && !".-".contains(c));
            let (number, rest) = after.split_at(digits.unwrap_or(after.len()));
            let gap = if before.ends_with(['k', 'M']) {
                ""
            } else {
                " "
            };
            text = format!("{before}{number}{gap}{code} {rest}");
        }
    }
    let words = text
        .split_whitespace()
        .map(|word| if word == "per" { "/" } else { word });
    words.collect::<Vec<_>>().join(" ")
}
