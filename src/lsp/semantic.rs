//! Semantic tokens: colours by what a word means.

use gen_lsp_types::{Position, SemanticToken, SemanticTokens, SemanticTokensLegend};

use super::document::Document;
use super::symbols::Kind;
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

/// The types and modifiers of ours that the editor knows.
#[derive(Default)]
pub struct Legend {
    types: Vec<&'static str>,
    /// Indices into [`MODIFIERS`].
    modifiers: Vec<usize>,
}

impl Legend {
    /// An editor that names none and yet asks for tokens gets all.
    pub fn within(types: Option<Vec<String>>, modifiers: Option<Vec<String>>) -> Legend {
        let is_among = |name: &str, known: &Option<Vec<String>>| {
            (known.as_ref()).is_none_or(|known| known.iter().any(|each| each == name))
        };
        let indices = 0..MODIFIERS.len();
        Legend {
            types: TYPES
                .into_iter()
                .filter(|name| is_among(name, &types))
                .collect(),
            modifiers: indices
                .filter(|index| is_among(MODIFIERS[*index], &modifiers))
                .collect(),
        }
    }

    pub fn announced(&self) -> SemanticTokensLegend {
        let modifiers = self.modifiers.iter().map(|index| MODIFIERS[*index]);
        SemanticTokensLegend {
            token_types: self.types.iter().copied().map(String::from).collect(),
            token_modifiers: modifiers.map(String::from).collect(),
        }
    }

    /// The index of the type and the bits of the modifiers, as announced.
    fn encode(&self, (name, modifiers): (&str, usize)) -> Option<(u32, u32)> {
        let ty = self.types.iter().position(|each| *each == name)?;
        let bits = self.modifiers.iter().enumerate();
        let bits = bits.map(|(place, index)| ((modifiers >> index) & 1) << place);
        Some((ty as u32, bits.sum::<usize>() as u32))
    }
}

pub fn tokens(document: &Document, legend: &Legend) -> SemanticTokens {
    let (mut data, mut previous) = (Vec::new(), Position::default());
    for word in document.words() {
        let encoded = style(document, word).and_then(|style| legend.encode(style));
        let Some((token_type, token_modifiers_bitset)) = encoded else {
            continue;
        };
        let [start, end] = [word.span.start, word.span.end].map(|at| document.text.position(at));
        data.push(SemanticToken {
            delta_line: start.line - previous.line,
            delta_start: match start.line == previous.line {
                true => start.character - previous.character,
                false => start.character,
            },
            length: end.character - start.character,
            token_type,
            token_modifiers_bitset,
        });
        previous = start;
    }
    SemanticTokens::new(None, data)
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
        Kind::Param | Kind::Loop => ("variable", READONLY),
        Kind::Argument => ("parameter", 0),
        Kind::Column => ("property", 0),
        Kind::System | Kind::Quantity => ("type", 0),
        Kind::Up => ("keyword", 0),
        Kind::Unit | Kind::Crew | Kind::Store | Kind::Tank | Kind::Block => ("class", 0),
        Kind::Machine => ("enum", 0),
        Kind::Mode | Kind::Service | Kind::State => ("enumMember", 0),
        Kind::Event | Kind::Clock => ("event", 0),
        Kind::Sweep | Kind::Search | Kind::Table => ("namespace", 0),
        _ => ("variable", 0),
    }
}
