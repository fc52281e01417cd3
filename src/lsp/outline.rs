//! The outline of a file, and the parts of it that fold.

use serde_json::{Value, json};

use super::document::Document;
use super::navigation::location;
use super::symbols::{Kind, Symbol};
use super::text::Text;

/// The protocol's `SymbolKind`, which picks the icon.
fn icon(kind: Kind) -> u8 {
    match kind {
        Kind::Sweep | Kind::Search => 3,
        Kind::Unit | Kind::Crew | Kind::Store => 5,
        Kind::Machine => 10,
        Kind::Measure => 12,
        Kind::Let | Kind::Var | Kind::Unknown => 13,
        Kind::Param => 14,
        Kind::Revenue | Kind::Cost => 16,
        Kind::Up | Kind::Require => 17,
        Kind::Mode | Kind::State => 22,
        Kind::Event | Kind::Clock => 24,
    }
}

pub fn nested(document: &Document) -> Value {
    let symbols = document.symbols();
    let entry = |symbol: &Symbol| {
        json!({
            "name": symbol.name.text,
            "detail": symbol.kind.noun(),
            "kind": icon(symbol.kind),
            "range": document.text.range(symbol.extent),
            "selectionRange": document.text.range(symbol.name.span),
        })
    };
    let outermost = (symbols.all.iter().enumerate()).filter(|(_, symbol)| symbol.owner.is_none());
    let entries = outermost.map(|(index, symbol)| {
        let mut parent = entry(symbol);
        parent["children"] = symbols.all[symbols.owned_by(index)]
            .iter()
            .map(entry)
            .collect();
        parent
    });
    entries.collect()
}

/// For an editor that cannot nest.
pub fn flat(document: &Document) -> Value {
    let symbols = &document.symbols().all;
    let entries = symbols.iter().map(|symbol| {
        json!({
            "name": symbol.name.text,
            "kind": icon(symbol.kind),
            "location": location(document, symbol.extent),
            "containerName": symbol.owner.map_or("", |owner| &symbols[owner].name.text),
        })
    });
    entries.collect()
}

pub fn folds(document: &Document) -> Value {
    let symbols = document.symbols().all.iter();
    symbols.filter_map(|s| fold(&document.text, s)).collect()
}

/// The line of the closing brace stays in sight.
fn fold(text: &Text, symbol: &Symbol) -> Option<Value> {
    let [first, last] = [symbol.extent.start, symbol.extent.end].map(|at| text.line_of(at));
    let last = last.saturating_sub(usize::from(text.slice(symbol.extent).ends_with('}')));
    (last > first).then(|| json!({ "startLine": first, "endLine": last }))
}
