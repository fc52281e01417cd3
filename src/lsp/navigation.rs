//! Go to definition, references, and the highlights of a name.

use serde_json::{Value, json};

use super::document::Document;
use super::words::{Role, Word};
use crate::diagnostic::Span;

pub fn location(document: &Document, span: Span) -> Value {
    json!({ "uri": document.uri, "range": document.text.range(span) })
}

pub fn definition(document: &Document, offset: usize) -> Option<Value> {
    let symbol = &document.symbols().all[document.symbol_at(offset)?];
    Some(location(document, symbol.name.span))
}

/// Each mention of a symbol, and whether it is a declaration.
pub fn mentions(document: &Document, symbol: usize) -> impl Iterator<Item = (Word, bool)> {
    let symbols = &document.symbols().all;
    document.words().iter().filter_map(move |word| {
        let (Role::Symbol(other) | Role::Guess(other)) = word.role else {
            return None;
        };
        let is_same = symbols[other].original == symbols[symbol].original;
        is_same.then(|| (*word, word.span == symbols[other].name.span))
    })
}

pub fn references(document: &Document, offset: usize, with_declaration: bool) -> Option<Value> {
    let all = mentions(document, document.symbol_at(offset)?);
    let wanted = all.filter(|(_, declares)| with_declaration || !declares);
    Some(
        wanted
            .map(|(word, _)| location(document, word.span))
            .collect(),
    )
}

pub fn highlights(document: &Document, offset: usize) -> Option<Value> {
    const READ: u8 = 2;
    const WRITE: u8 = 3;
    let all = mentions(document, document.symbol_at(offset)?).map(|(word, declares)| {
        let kind = if declares { WRITE } else { READ };
        json!({ "range": document.text.range(word.span), "kind": kind })
    });
    Some(all.collect())
}
