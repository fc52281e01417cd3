//! Measures and wraps text without a font at hand.

use maud::{Markup, html};
use unicode_width::UnicodeWidthChar;

use super::{Place, printable, px};

pub const SIZE: f64 = 12.0;
pub const LINE: f64 = 15.0;

/// A little more than Helvetica and Arial need.
pub fn width(text: &str) -> f64 {
    text.chars().map(advance).sum()
}

pub fn widest(lines: &[String]) -> f64 {
    lines.iter().map(|line| width(line)).fold(0.0, f64::max)
}

fn advance(letter: char) -> f64 {
    SIZE * match letter {
        ' ' | '.' | ',' | ':' | ';' | '/' | 'i' | 'j' | 'l' | 'f' | 't' | 'I' | '[' | ']' => 0.3,
        'r' | '(' | ')' | '-' => 0.36,
        'm' | 'M' | 'W' | '%' | '@' => 0.95,
        'w' | 'A'..='Z' | '&' => 0.76,
        '−' | '±' | '=' | '<' | '>' | '+' => 0.6,
        _ if letter.is_ascii() => 0.57,
        _ if letter.width() == Some(2) => 1.05,
        _ if letter.is_lowercase() => 0.72,
        _ => 1.0,
    }
}

/// Breaks at spaces where it can, and ends with `…` after `most_lines`.
pub fn wrap(text: &str, room: f64, most_lines: usize) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), String::new());
    let words = text.split_whitespace().flat_map(|w| w.chars().chain([' ']));
    for letter in words {
        if letter != ' ' && width(&line) + advance(letter) > room {
            if lines.len() + 1 == most_lines {
                line.pop();
                line.pop();
                line.push('…');
                break;
            }
            let rest = line.split_off(line.rfind(' ').map_or(line.len(), |space| space + 1));
            lines.push(std::mem::replace(&mut line, rest).trim_end().to_owned());
        }
        line.push(letter);
    }
    lines.extend((!line.is_empty()).then(|| line.trim_end().to_owned()));
    lines
}

/// Lines one under another, the first with its top at `place`.
pub fn lines(lines: &[String], (x, top): Place, anchor: &str) -> Markup {
    html! {
        @for (index, line) in lines.iter().enumerate() {
            (text(line, (x, top + LINE * (index as f64 + 0.5)), anchor))
        }
    }
}

/// One line, with the middle of its height at `place`.
pub fn text(text: &str, (x, y): Place, anchor: &str) -> Markup {
    html! {
        text x=(px(x)) y=(px(y + 0.35 * SIZE)) text-anchor=(anchor) { (printable(text)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_wrapped_at_spaces_and_cut_short() {
        assert_eq!(wrap("gas.running  >\n0", 200.0, 3), ["gas.running > 0"]);
        assert_eq!(wrap("one two three", 50.0, 3), ["one two", "three"]);
        assert_eq!(wrap(&"a".repeat(99), 30.0, 2), ["aaaa", "aa…"]);
    }
}
