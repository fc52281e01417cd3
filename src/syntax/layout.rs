//! Finds where each declaration and field ends, and which block it is in.

use super::token::{Kind, Token};
use super::vocabulary::{example_of, is_top_level_only};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::Span;

/// A declaration, a field, an arc, or the like.
pub struct Piece<'t> {
    /// Up to the block, if there is one. Never empty.
    pub head: &'t [Token<'t>],
    pub block: Option<Vec<Piece<'t>>>,
    /// With the block.
    pub span: Span,
}

/// A `mode` in a `unit` is two deep; one more is kept so that the error can say what it is.
const DEEPEST_BLOCK: usize = 3;

pub fn split<'t>(tokens: &'t [Token<'t>], diagnostics: &mut Vec<Diagnostic>) -> Vec<Piece<'t>> {
    let count = |sign| tokens.iter().filter(|token| token.text == sign).count();
    let mut splitter = Splitter {
        tokens,
        next: 0,
        unclosed: count("{").saturating_sub(count("}")),
        in_system: false,
        diagnostics,
    };
    splitter.pieces(0)
}

struct Splitter<'t, 'd> {
    tokens: &'t [Token<'t>],
    next: usize,
    /// How many `}` the file lacks. While it lacks any, a declaration ends the open block.
    unclosed: usize,
    /// The braces of a system hold declarations, so they do not count towards a depth.
    in_system: bool,
    diagnostics: &'d mut Vec<Diagnostic>,
}

impl<'t> Splitter<'t, '_> {
    fn rest(&self) -> &'t [Token<'t>] {
        &self.tokens[self.next..]
    }

    fn report(&mut self, span: Span, message: &str, help: &str) {
        if self.diagnostics.len() <= limits::DIAGNOSTICS {
            let fault = Diagnostic::error(Code::Unbalanced, span, message).help(help);
            self.diagnostics.push(fault);
        }
    }

    fn pieces(&mut self, depth: usize) -> Vec<Piece<'t>> {
        let mut pieces = Vec::new();
        while let Some(token) = self.rest().first() {
            match token.text {
                ";" => self.next += 1,
                "}" if depth > 0 || self.in_system => break,
                "}" => {
                    let help = "remove it, or add the `{` that it belongs to";
                    self.report(token.span, "this `}` closes nothing", help);
                    self.next += 1;
                }
                "{" => {
                    let help = "say what it is first, as in `unit NAME { ... }`";
                    self.report(token.span, "this block belongs to nothing", help);
                    self.skip_block();
                }
                _ if self.unclosed > 0 && belongs_further_out(self.rest(), depth) => break,
                word if self.unclosed > 0
                    && self.in_system
                    && is_top_level_only(word)
                    && starts_declaration(self.rest()) =>
                {
                    break;
                }
                _ => pieces.push(self.piece(depth)),
            }
        }
        pieces
    }

    fn piece(&mut self, depth: usize) -> Piece<'t> {
        let head = &self.rest()[..head_length(self.rest())];
        self.next += head.len();
        let block = match self.rest().first() {
            Some(open) if open.text == "{" && depth == 0 && !self.in_system && is_system(head) => {
                self.in_system = true;
                let pieces = self.block(open.span, 0);
                self.in_system = false;
                Some(pieces)
            }
            Some(open) if open.text == "{" => Some(self.block(open.span, depth + 1)),
            _ => None,
        };
        let span = head[0].span.to(self.tokens[self.next - 1].span);
        Piece { head, block, span }
    }

    fn block(&mut self, open: Span, depth: usize) -> Vec<Piece<'t>> {
        if depth > DEEPEST_BLOCK {
            self.skip_block();
            return Vec::new();
        }
        self.next += 1;
        let pieces = self.pieces(depth);
        if self.rest().first().is_some_and(|token| token.text == "}") {
            self.next += 1;
        } else {
            self.unclosed = self.unclosed.saturating_sub(1);
            let help = "add `}` after the last line of the block";
            self.report(open, "this `{` is never closed", help);
        }
        pieces
    }

    fn skip_block(&mut self) {
        let mut open = 0;
        for token in self.rest() {
            self.next += 1;
            match token.text {
                "{" => open += 1,
                "}" if open == 1 => return,
                "}" => open -= 1,
                _ => {}
            }
        }
    }
}

fn is_system(head: &[Token]) -> bool {
    matches!(head, [keyword, name, ..] if keyword.text == "system" && name.is_name())
}

fn head_length(tokens: &[Token]) -> usize {
    let (mut brackets, mut has_colon) = (0usize, false);
    for (index, token) in tokens.iter().enumerate() {
        if matches!(token.text, ";" | "{" | "}") {
            return index;
        }
        if index > 0 && token.starts_line {
            let line = &tokens[index..];
            let labelled = token.kind == Kind::Word && text_at(line, 1) == ":";
            // A field with its value still to come ends all the same where the next one starts.
            let unfinished = wants_more(&tokens[..index]) && !(labelled && has_colon);
            let goes_on = brackets > 0 || unfinished || (!labelled && carries_on(line));
            if !goes_on || starts_declaration(line) || starts_inner_block(line) {
                return index;
            }
        }
        match token.text {
            "(" | "[" => brackets += 1,
            ")" | "]" => brackets = brackets.saturating_sub(1),
            ":" if brackets == 0 => has_colon = true,
            _ => {}
        }
    }
    tokens.len()
}

pub fn text_at<'t>(tokens: &[Token<'t>], index: usize) -> &'t str {
    tokens.get(index).map_or("", |token| token.text)
}

/// Stands between two things, so a line break on either side of it ends nothing.
fn joins(text: &str) -> bool {
    matches!(
        text,
        "+" | "-"
            | "*"
            | "/"
            | "^"
            | "=="
            | "!="
            | "<"
            | "<="
            | ">"
            | ">="
            | "->"
            | "&&"
            | "||"
            | "and"
            | "or"
            | "in"
            | "then"
            | "else"
            | "while"
            | "with"
            | "as"
            | "per"
            | "to"
            | "step"
    )
}

fn wants_more(tokens: &[Token]) -> bool {
    let [before, last] = [2, 1].map(|back| text_at(tokens, tokens.len().wrapping_sub(back)));
    before != "." && (joins(last) || matches!(last, "," | "=" | ":" | "not" | "if" | "when"))
}

fn carries_on(line: &[Token]) -> bool {
    match line[0].text {
        "when" => text_at(line, 1) != "=",
        first => joins(first) || first == "once",
    }
}

fn starts_declaration(line: &[Token]) -> bool {
    match line {
        [keyword, path, ..] if keyword.text == "import" => path.kind == Kind::Text,
        [keyword, name, after, ..] if name.is_name() && !name.starts_line => {
            let goes_on = match keyword.text {
                "system" => after.text == "(",
                "table" => after.text == "from",
                _ => matches!(after.text, "=" | ":" | "{" | "[" | "like"),
            };
            goes_on && example_of(keyword.text).is_some()
        }
        [first, second, ..] => first.text == "up" && second.text == "=",
        _ => false,
    }
}

fn starts_inner_block(line: &[Token]) -> bool {
    matches!(line, [keyword, name, ..] if matches!(keyword.text, "mode" | "service" | "clock") && name.is_name() && !name.starts_line)
}

fn belongs_further_out(line: &[Token], depth: usize) -> bool {
    (depth > 0 && starts_declaration(line)) || (depth > 1 && starts_inner_block(line))
}
