//! Text to a tree with spans and comments. Knows nothing of meaning.
//!
//! `token` and `layout` cut the text into declarations and fields, and pest reads each by
//! itself, so that one mistake costs one piece.

mod declaration;
mod expression;
mod grammar;
pub mod layout;
mod slips;
pub mod token;
mod tree;
mod unexpected;
pub mod vocabulary;

use unicode_normalization::UnicodeNormalization;

pub use tree::*;

use crate::diagnostic::{Code, Diagnostic, Span};
use grammar::{Reader, Rule};

/// Reads as much of a model as can be read, and says what could not.
pub fn parse(source: &str) -> (File, Vec<Diagnostic>) {
    let mut diagnostics = Vec::new();
    let scan = token::scan(source, &mut diagnostics);
    let pieces = layout::split(&scan.tokens, &mut diagnostics);
    let mut reader = Reader::new(source, &scan.tokens, diagnostics);
    let mut declarations: Vec<_> = pieces
        .iter()
        .filter_map(|piece| reader.declaration(piece))
        .collect();
    declarations.append(&mut reader.strays);
    let diagnostics = reader.diagnostics;
    let file = File {
        declarations,
        comments: scan.comments,
    };
    (file, diagnostics)
}

/// Reads a text that is one expression.
pub fn parse_value(source: &str) -> Result<Expr, Diagnostic> {
    let mut diagnostics = Vec::new();
    let scan = token::scan(source, &mut diagnostics);
    let mut reader = Reader::new(source, &scan.tokens, diagnostics);
    let value = reader.read(Rule::value, &scan.tokens, |parts| parts.expression());
    match reader.diagnostics.into_iter().next() {
        Some(fault) => Err(fault),
        None => value.ok_or_else(|| Diagnostic::error(Code::Syntax, None, "the value is missing")),
    }
}

/// The form in which names are compared: the micro sign and Greek mu are one letter.
pub fn normalise(name: &str) -> String {
    if name.is_ascii() {
        name.to_owned()
    } else {
        name.nfkc().collect()
    }
}

fn name_at(text: &str, span: Span) -> Name {
    Name {
        text: normalise(text),
        span,
    }
}
