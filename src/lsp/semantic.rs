//! Semantic tokens: colours by what a word means.

use serde_json::{Value, json};

use super::document::Document;
use super::symbols::Kind;
use super::text::Position;
use super::words::{Role, Word};

const TYPES: [&str; 12] = [
    "keyword",
    "property",
    "parameter",
    "function",
    "type",
    "number",
    "enumMember",
    "variable",
    "class",
    "enum",
    "event",
    "namespace",
];
const MODIFIERS: [&str; 3] = ["declaration", "readonly", "defaultLibrary"];
const DECLARATION: usize = 1;
const READONLY: usize = 2;
const BUILT_IN: usize = 4;

pub fn legend() -> Value {
    json!({ "tokenTypes": TYPES, "tokenModifiers": MODIFIERS })
}

pub fn tokens(document: &Document) -> Value {
    let (mut data, mut previous) = (Vec::new(), Position::default());
    for word in document.words() {
        let Some((name, modifiers)) = style(document, word) else {
            continue;
        };
        let ty = TYPES.iter().position(|each| *each == name).unwrap_or(0);
        let [start, end] = [word.span.start, word.span.end].map(|at| document.text.position(at));
        let column = match start.line == previous.line {
            true => start.character - previous.character,
            false => start.character,
        };
        let length = end.character - start.character;
        data.extend([start.line - previous.line, column, length, ty, modifiers]);
        previous = start;
    }
    json!({ "data": data })
}

fn style(document: &Document, word: &Word) -> Option<(&'static str, usize)> {
    Some(match word.role {
        Role::Symbol(index) | Role::Guess(index) => {
            let symbol = &document.symbols().all[index];
            let (name, modifiers) = symbol_style(symbol.kind);
            let declares = symbol.name.span == word.span;
            (name, modifiers | if declares { DECLARATION } else { 0 })
        }
        Role::Keyword => ("keyword", 0),
        Role::Field | Role::Member(_) => ("property", 0),
        Role::Label => ("parameter", 0),
        Role::Function => ("function", BUILT_IN),
        Role::Measurement => ("type", BUILT_IN),
        Role::Constant => ("enumMember", BUILT_IN),
        Role::Number => ("number", 0),
        Role::Unknown => return None,
    })
}

fn symbol_style(kind: Kind) -> (&'static str, usize) {
    match kind {
        Kind::Param => ("variable", READONLY),
        Kind::Up => ("keyword", 0),
        Kind::Unit | Kind::Crew | Kind::Store => ("class", 0),
        Kind::Machine => ("enum", 0),
        Kind::Mode | Kind::State => ("enumMember", 0),
        Kind::Event | Kind::Clock => ("event", 0),
        Kind::Sweep | Kind::Search => ("namespace", 0),
        _ => ("variable", 0),
    }
}
