//! Habits from other languages and from print, each answered with the way to write it here.

use super::layout::text_at;
use super::token::{Kind, Token};
use crate::diagnostic::{Code, Diagnostic, Span};

/// Of digits in one number; keeps a message short.
const MOST_GROUPS: usize = 8;

/// The first slip in a piece. Runs before the grammar, which would accept `max(0,001, x)`.
pub fn find(tokens: &[Token]) -> Result<(), Diagnostic> {
    // For each open bracket, whether bare numbers may follow one another in it.
    let mut takes_numbers = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let slip = match (token.kind, token.text) {
            (Kind::Word, _) => None,
            (Kind::Number, _) => {
                split_number(&tokens[index..], takes_numbers.last() == Some(&true))
            }
            (_, "(" | "[") => {
                let callee = text_at(tokens, index.wrapping_sub(1));
                takes_numbers.push(
                    token.text == "[" || matches!(callee, "min" | "max" | "at_least" | "logspace"),
                );
                None
            }
            (_, ")" | "]") => takes_numbers.pop().and(None),
            _ => foreign_sign(tokens, index),
        };
        if let Some(slip) = slip {
            return Err(slip);
        }
    }
    Ok(())
}

/// A number with a comma, an apostrophe or a space in it.
fn split_number(tokens: &[Token], in_list: bool) -> Option<Diagnostic> {
    let (first, mut rest) = (&tokens[0], tokens);
    let (mut marks, mut parts) = (Vec::new(), Vec::new());
    while let Some((mark, part)) = next_part(rest) {
        let leading_zero = matches!(part[0].text.as_bytes(), [b'0', b'0'..=b'9', ..]);
        if parts.len() == MOST_GROUPS
            || (parts.is_empty() && mark == "," && in_list && !leading_zero)
        {
            break;
        }
        marks.push(mark);
        parts.push(part[0].text);
        rest = part;
    }
    let (last, span) = (parts.last()?, first.span.to(rest[0].span));
    let joined = |mark: &str| format!("{}{mark}{}", first.text, parts.join(mark));
    let (decimal, grouped) = (joined("."), joined("_"));
    let fault = |message: &str| Diagnostic::error(Code::AmbiguousNumber, span, message);
    let all_groups =
        !first.text.contains('.') && is_group(last) && marks.iter().all(|mark| *mark == marks[0]);
    Some(match (&marks[..], all_groups) {
        ([","], _) if !first.text.contains('.') && !parts[0].contains('.') => {
            if all_groups && first.text.len() <= 3 && !first.text.starts_with('0') {
                fault("this comma could mark decimals or thousands").help(format!(
                    "write `{decimal}` for decimals, or `{grouped}` for thousands"
                ))
            } else {
                fault("a decimal comma does not make a number")
                    .help(format!("write `{decimal}`, with a point"))
                    .fix(span, decimal)
            }
        }
        (_, true) => fault("digits are grouped with `_`")
            .help(format!("write `{grouped}`"))
            .fix(span, grouped),
        _ => fault("a number has no commas or spaces in it")
            .help("write the decimals after a point and group digits with `_`, as in `1_234.5`"),
    })
}

/// The mark after the first number, and the tokens from the digits that follow it.
fn next_part<'a, 't>(tokens: &'a [Token<'t>]) -> Option<(&'t str, &'a [Token<'t>])> {
    match tokens {
        [number, mark, digits, ..]
            if matches!(mark.text, "," | "'" | "’")
                && digits.kind == Kind::Number
                && number.touches(mark)
                && mark.touches(digits) =>
        {
            Some((mark.text, &tokens[2..]))
        }
        [number, digits, ..]
            if is_group(digits.text) && !digits.starts_line && !number.touches(digits) =>
        {
            Some((" ", &tokens[1..]))
        }
        _ => None,
    }
}

fn is_group(digits: &str) -> bool {
    digits.bytes().take_while(u8::is_ascii_digit).count() == 3
}

/// A sign that the language does not have.
pub fn foreign_sign(tokens: &[Token], index: usize) -> Option<Diagnostic> {
    let Token {
        text, span, kind, ..
    } = tokens[index];
    let fault = |message: String| Diagnostic::error(Code::ForeignSyntax, span, message);
    let ours = match text {
        _ if kind != Kind::Sign => return None,
        "+" | "-" | "*" | "/" | "^" | "==" | "!=" | "<" | "<=" | ">" | ">=" | "->" | "=" | ":"
        | "," | "." | "%" | "(" | ")" | "[" | "]" => return None,
        "&&" | "&" | "∧" => "and",
        "||" | "|" | "∨" => "or",
        "!" | "¬" | "~" => "not",
        ".." | "…" => "to",
        "**" => "^",
        "<>" => "!=",
        "=<" => "<=",
        ":=" => "=",
        "=>" => "->",
        "—" | "‐" | "‑" => "-",
        "+=" | "-=" | "++" => {
            let help = format!(
                "write the new value in full, as in `n = n {} 1`",
                &text[..1]
            );
            return Some(fault(format!("`{text}` is not an operator")).help(help));
        }
        "?" => {
            return Some(fault("`?` is not an operator".into()).help("write `if c then a else b`"));
        }
        "\"" | "'" | "“" | "”" | "‘" | "’" | "`" => {
            return Some(
                fault("a model has no quoted text".into())
                    .help("write a name bare, with `_` for a space"),
            );
        }
        "$" | "€" | "£" | "¥" | "₹" => return Some(currency_sign(tokens, index)),
        _ if raised(text).is_some() => return Some(superscript(&tokens[index..])),
        _ => return Some(stray(text, span)),
    };
    let mut replacement = ours.to_owned();
    if ours.starts_with(char::is_alphabetic) {
        let touching =
            |left: usize| matches!(tokens.get(left..left + 2), Some([a, b]) if a.touches(b));
        if index > 0 && touching(index - 1) && tokens[index - 1].text != "(" {
            replacement.insert(0, ' ');
        }
        if touching(index) {
            replacement.push(' ');
        }
    }
    Some(
        fault(format!("`{text}` is not an operator"))
            .help(format!("write `{ours}`"))
            .fix(span, replacement),
    )
}

fn currency_sign(tokens: &[Token], index: usize) -> Diagnostic {
    let sign = &tokens[index];
    let codes: &[&str] = match sign.text {
        "$" => &["USD"],
        "€" => &["EUR"],
        "£" => &["GBP"],
        "₹" => &["INR"],
        _ => &["JPY", "CNY"],
    };
    let number_at = |index| {
        tokens
            .get(index)
            .filter(|token: &&Token| token.kind == Kind::Number)
    };
    let amount = number_at(index + 1).or(number_at(index.wrapping_sub(1)));
    let span = amount.map_or(sign.span, |amount| amount.span.to(sign.span));
    let written: Vec<String> = codes
        .iter()
        .map(|code| amount.map_or(code.to_string(), |amount| format!("{} {code}", amount.text)))
        .collect();
    let fault = Diagnostic::error(
        Code::UnknownUnit,
        span,
        format!("the currency sign `{}` is not a unit", sign.text),
    )
    .help(format!(
        "write the currency's code after the amount: `{}`",
        written.join("` or `")
    ));
    match &written[..] {
        [only] => fault.fix(span, only),
        _ => fault,
    }
}

fn raised(sign: &str) -> Option<char> {
    let place = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().position(|c| sign.starts_with(c))?;
    "0123456789-".chars().nth(place)
}

fn superscript(tokens: &[Token]) -> Diagnostic {
    let power: String = tokens
        .iter()
        .take(8)
        .map_while(|token| raised(token.text))
        .collect();
    let span = tokens[0].span.to(tokens[power.len() - 1].span);
    Diagnostic::error(Code::ForeignSyntax, span, "a raised digit is not a power")
        .help(format!(
            "write `^{power}`; a rate is written as in `2.3e-5 / h`"
        ))
        .fix(span, format!("^{power}"))
}

fn stray(text: &str, span: Span) -> Diagnostic {
    let point = text.chars().next().map_or(0, u32::from);
    let shown = if text.escape_debug().to_string().starts_with("\\u") || point < 32 {
        format!("U+{point:04X}")
    } else {
        format!("`{text}`")
    };
    let help = match text {
        "\u{fffd}" => "the file was damaged by a change of encoding; type the character again",
        "\u{1b}" => "it starts a terminal's colour code; copy the text without colours",
        "\\" => "remove it: a line goes on where it ends with an operator, or inside `( )`",
        _ => "remove it, or put it in a comment after `#`",
    };
    Diagnostic::error(
        Code::Syntax,
        span,
        format!("the character {shown} has no meaning here"),
    )
    .help(help)
}
