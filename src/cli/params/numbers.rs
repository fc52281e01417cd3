//! Numbers as any locale writes them. One that can be read in two ways is refused, unless the rest
//! of its file shows which is meant.

use crate::diagnostic::{Code, Diagnostic, excerpt};

const MARKS: [char; 2] = ['.', ','];
/// These only ever set groups of digits apart.
const GAPS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// For each of [`MARKS`], how the file uses it.
#[derive(Clone, Copy, Default)]
pub struct Habits {
    is_decimal: [bool; 2],
    groups: [bool; 2],
}

/// How the marks in a run of digits are to be read; a mark is given by its place in [`MARKS`].
enum Reading {
    Clear {
        decimal: Option<usize>,
        group: Option<usize>,
    },
    /// One mark before three digits, as in `1,500`.
    Either(usize),
    Malformed,
}

/// Splits a text into runs of digits with their marks, and what lies between.
fn pieces(mut text: &str) -> impl Iterator<Item = (&str, Option<Reading>)> {
    let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    std::iter::from_fn(move || {
        let first = text.chars().next()?;
        let is_number = first.is_ascii_digit();
        let is_name = |c: char| c.is_alphanumeric() || c == '_';
        let mut rest = text.char_indices().skip(1);
        let end = rest.find(|&(place, c)| match is_number {
            true if MARKS.contains(&c) || GAPS.contains(&c) => {
                !starts_with_digit(&text[place + c.len_utf8()..])
            }
            true => !c.is_ascii_digit(),
            false => !(is_name(first) && is_name(c)),
        });
        let (piece, rest) = text.split_at(end.map_or(text.len(), |end| end.0));
        text = rest;
        let after_e = rest
            .strip_prefix(['e', 'E'])
            .map(|rest| rest.trim_start_matches(['+', '-', '−']));
        Some((
            piece,
            is_number.then(|| reading(piece, after_e.is_some_and(starts_with_digit))),
        ))
    })
}

/// In threes, or as in India in twos before the last three.
fn is_grouped(whole: &str) -> bool {
    let lengths: Vec<usize> = whole
        .split(|c: char| !c.is_ascii_digit())
        .map(str::len)
        .collect();
    match &lengths[..] {
        [_] => true,
        [1..=3, between @ .., 3] if !whole.starts_with('0') => [2, 3]
            .iter()
            .any(|size| between.iter().all(|length| length == size)),
        _ => false,
    }
}

fn reading(run: &str, has_exponent: bool) -> Reading {
    let Some(last) = run.rfind(MARKS) else {
        let (decimal, group) = (None, None);
        return if is_grouped(run) {
            Reading::Clear { decimal, group }
        } else {
            Reading::Malformed
        };
    };
    let mark = usize::from(run[last..].starts_with(','));
    let (whole, other) = (&run[..last], 1 - mark);
    if whole.contains(MARKS[mark]) {
        return match is_grouped(run) && !run.contains(MARKS[other]) {
            true => Reading::Clear {
                decimal: None,
                group: Some(mark),
            },
            false => Reading::Malformed,
        };
    }
    if whole.len() <= 3 && run.len() == last + 4 && is_grouped(run) && !has_exponent {
        return Reading::Either(mark);
    }
    let group = whole.contains(MARKS[other]).then_some(other);
    match is_grouped(whole) && !run[last..].contains(GAPS) {
        true => Reading::Clear {
            decimal: Some(mark),
            group,
        },
        false => Reading::Malformed,
    }
}

impl Habits {
    pub fn of<'a>(values: impl Iterator<Item = &'a str>, delimiter: u8) -> Habits {
        let mut habits = Habits::default();
        for (_, reading) in values.flat_map(pieces) {
            if let Some(Reading::Clear { decimal, group }) = reading {
                decimal
                    .into_iter()
                    .for_each(|mark| habits.is_decimal[mark] = true);
                group
                    .into_iter()
                    .for_each(|mark| habits.groups[mark] = true);
            }
        }
        // Where commas part the cells and numbers have points, a comma in a number groups.
        if delimiter == b',' && !habits.is_decimal[1] {
            habits.groups[1] |= habits.is_decimal[0];
            habits.is_decimal[0] |= !habits.groups[0];
        }
        habits
    }

    /// The text with each number as a model would write it.
    pub fn normalised(self, text: &str) -> Result<String, Diagnostic> {
        let mut normal = String::new();
        for (piece, reading) in pieces(text) {
            let Some(reading) = reading else {
                normal += piece;
                continue;
            };
            let decimal = self.decimal_mark(piece, reading, text.contains('('))?;
            normal.extend(piece.chars().filter_map(|c| match c {
                '0'..='9' => Some(c),
                _ => (Some(c) == decimal).then_some('.'),
            }));
        }
        Ok(normal)
    }

    fn decimal_mark(
        self,
        run: &str,
        reading: Reading,
        in_call: bool,
    ) -> Result<Option<char>, Diagnostic> {
        let fault = |cause: &str, help: String| {
            let message = format!("`{}` {cause}", excerpt(run));
            Err(Diagnostic::error(Code::AmbiguousNumber, None, message).help(help))
        };
        match reading {
            _ if in_call && run.contains(',') => fault(
                "is ambiguous: it may be one number or two",
                "beside `( )`, write decimals with a point, and a space after each comma".into(),
            ),
            Reading::Clear { decimal, .. } => Ok(decimal.map(|mark| MARKS[mark])),
            Reading::Malformed => fault(
                "is not a number",
                "if the spreadsheet has made a date of it, format the cell as a number".into(),
            ),
            Reading::Either(mark) => match (
                self.is_decimal[mark],
                self.groups[mark],
                self.is_decimal[1 - mark],
            ) {
                (true, false, false) => Ok(Some(MARKS[mark])),
                (false, true, _) => Ok(None),
                _ => {
                    let whole = run.replace(MARKS, "");
                    fault(
                        "is ambiguous: its mark may set off thousands or decimals",
                        format!("write `{whole}` for the first, or `{run}0` for the second"),
                    )
                }
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(value: &str, other: &str, delimiter: u8) -> Option<String> {
        Habits::of([value, other].into_iter(), delimiter)
            .normalised(value)
            .ok()
    }

    #[test]
    fn a_number_that_has_one_reading_gets_it() {
        let cases = [
            ("0,004", "0.004"),
            ("1,234E-05", "1.234E-05"),
            ("1.234,5 EUR", "1234.5 EUR"),
            ("1,234,567", "1234567"),
            ("12,34,567.5", "1234567.5"),
            ("1\u{202f}234,567", "1234.567"),
            ("-1'200.50", "-1200.50"),
            ("2,5 * β1", "2.5 * β1"),
        ];
        for (value, wanted) in cases {
            assert_eq!(read(value, "", b';').as_deref(), Some(wanted));
        }
    }

    #[test]
    fn the_rest_of_the_file_decides_the_others_or_nothing_does() {
        assert_eq!(read("1,500", "0,5", b';').unwrap(), "1.500");
        assert_eq!(read("1.500", "2.000,5", b';').unwrap(), "1500");
        assert_eq!(read("1.500", "", b',').unwrap(), "1.500");
        assert_eq!(read("1,500", "0.5", b',').unwrap(), "1500");
        for (value, other, delimiter) in [
            ("1,500", "", b','),
            ("1.500", "", b'\t'),
            ("1.500", "0,5", b';'),
            ("01.02.2024", "", b';'),
            ("1 2", "", b';'),
            ("min(1,2)", "0,5", b';'),
        ] {
            assert_eq!(read(value, other, delimiter), None, "{value}");
        }
    }
}
