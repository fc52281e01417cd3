//! The outline of a file, and the parts of it that fold.

use gen_lsp_types::{
    BaseSymbolInformation, DocumentSymbol, FoldingRange, SymbolInformation, SymbolKind,
};

use super::abilities::Abilities;
use super::document::Document;
use super::symbols::{Kind, Symbol};
use super::text::Text;

fn icon(kind: Kind, abilities: &Abilities) -> SymbolKind {
    let knows_all = abilities.later_symbol_kinds;
    match kind {
        Kind::Sweep | Kind::Search => SymbolKind::Namespace,
        Kind::System => SymbolKind::Module,
        Kind::Table => SymbolKind::Array,
        Kind::Column => SymbolKind::Field,
        Kind::Argument => SymbolKind::Property,
        Kind::Unit | Kind::Crew | Kind::Store | Kind::Tank | Kind::Block => SymbolKind::Class,
        Kind::Machine => SymbolKind::Enum,
        Kind::Measure => SymbolKind::Function,
        Kind::Let | Kind::Var | Kind::Loop | Kind::Unknown => SymbolKind::Variable,
        Kind::Param | Kind::Quantity => SymbolKind::Constant,
        Kind::Revenue | Kind::Cost => SymbolKind::Number,
        Kind::Up | Kind::Require => SymbolKind::Boolean,
        Kind::Mode | Kind::Service | Kind::State if knows_all => SymbolKind::EnumMember,
        Kind::Mode | Kind::Service | Kind::State => SymbolKind::Field,
        Kind::Event | Kind::Clock if knows_all => SymbolKind::Event,
        Kind::Event | Kind::Clock => SymbolKind::Method,
    }
}

/// What the file declares, in its order.
fn declared<'p>(document: &Document<'p>) -> impl Iterator<Item = &'p Symbol> {
    let (symbols, source) = (document.symbols().all.iter(), document.source);
    symbols.filter(move |symbol| symbol.extent.source == source && symbol.kind != Kind::Loop)
}

pub fn nested(document: &Document, abilities: &Abilities) -> Vec<DocumentSymbol> {
    let outermost = declared(document).filter(|symbol| symbol.owner.is_none());
    (outermost.map(|symbol| branch(document, symbol, abilities))).collect()
}

#[expect(deprecated, reason = "the type has no default for its old field")]
fn branch(document: &Document, symbol: &Symbol, abilities: &Abilities) -> DocumentSymbol {
    let child = |index: &usize| branch(document, &document.symbols().all[*index], abilities);
    DocumentSymbol {
        name: symbol.name.text.clone(),
        detail: Some(symbol.noun()),
        kind: icon(symbol.kind, abilities),
        range: document.text.range(symbol.extent),
        selection_range: document.text.range(symbol.name.span),
        children: Some(symbol.children.iter().map(child).collect()),
        tags: None,
        deprecated: None,
    }
}

/// For an editor that cannot nest.
pub fn flat(document: &Document, abilities: &Abilities) -> Vec<SymbolInformation> {
    let symbols = &document.symbols().all;
    #[expect(deprecated, reason = "the type has no default for its old field")]
    let entry = |symbol: &Symbol| SymbolInformation {
        base_symbol_information: BaseSymbolInformation {
            name: symbol.name.text.clone(),
            kind: icon(symbol.kind, abilities),
            container_name: symbol.owner.map(|owner| symbols[owner].name.text.clone()),
            tags: None,
        },
        location: document.location(symbol.extent),
        deprecated: None,
    };
    declared(document).map(entry).collect()
}

pub fn folds(document: &Document, abilities: &Abilities) -> Vec<FoldingRange> {
    let folds = declared(document).filter_map(|symbol| fold(document.text, symbol));
    folds
        .take(abilities.most_folds.unwrap_or(usize::MAX))
        .collect()
}

/// The line of the closing brace stays in sight.
fn fold(text: &Text, symbol: &Symbol) -> Option<FoldingRange> {
    let [first, last] = [symbol.extent.start, symbol.extent.end].map(|at| text.line_of(at));
    let last = last.saturating_sub(usize::from(text.slice(symbol.extent).ends_with('}')));
    (last > first).then(|| FoldingRange {
        start_line: first as u32,
        end_line: last as u32,
        ..Default::default()
    })
}
