//! Builds the list of completions. What is offered first is shown first.

use gen_lsp_types::{
    CompletionItem, CompletionItemKind as Icon, CompletionList, InsertTextFormat, Range, TextEdit,
};
use hashbrown::HashSet;

use crate::lsp::abilities::Abilities;
use crate::lsp::document::Document;
use crate::lsp::glossary::{self, MEMBERS, look_up};
use crate::lsp::lexicon::{self, Form, label_of};
use crate::lsp::place::Place;
use crate::lsp::symbols::{Kind, Symbol, Symbols, Target};
use crate::model::{measurement_names, measurement_unit};
use crate::syntax::layout::text_at;
use crate::syntax::vocabulary::{DECLARATIONS, is_top_level_only};

/// Beyond this the editor is told to ask again as more is typed.
const MOST_ITEMS: usize = 2000;

#[derive(Default)]
struct Item<'i> {
    label: &'i str,
    detail: &'i str,
    meaning: Option<&'i str>,
    /// What is written, where that is not the label.
    plain: Option<&'i str>,
    /// The same with tab stops, for an editor that has them.
    snippet: Option<&'i str>,
}

pub struct Offers<'p> {
    symbols: &'p Symbols,
    place: &'p Place<'p>,
    range: Range,
    /// In lower case. Set where the file has more names than a list should hold.
    filter: Option<String>,
    abilities: &'p Abilities,
    labels: HashSet<String>,
    items: Vec<CompletionItem>,
}

impl<'p> Offers<'p> {
    pub fn new(document: &Document<'p>, place: &'p Place<'p>, abilities: &'p Abilities) -> Self {
        let symbols = document.symbols();
        let is_large = symbols.all.len() > MOST_ITEMS;
        Offers {
            symbols,
            place,
            range: document.text.range(place.word),
            filter: is_large.then(|| document.text.slice(place.word).to_lowercase()),
            abilities,
            labels: HashSet::new(),
            items: Vec::new(),
        }
    }

    pub fn into_list(self) -> CompletionList {
        CompletionList {
            is_incomplete: self.filter.is_some(),
            items: self.items,
            ..Default::default()
        }
    }

    fn add(&mut self, icon: Icon, item: Item) {
        let is_left_out = |typed: &String| {
            self.items.len() >= MOST_ITEMS || !item.label.to_lowercase().contains(typed)
        };
        if self.filter.as_ref().is_some_and(is_left_out)
            || !self.labels.insert(item.label.to_owned())
        {
            return;
        }
        let snippet = item.snippet.filter(|_| self.abilities.snippets);
        let written = snippet.or(item.plain).unwrap_or(item.label);
        let kind = match icon {
            _ if self.abilities.later_completion_kinds => icon,
            Icon::EnumMember | Icon::Constant => Icon::Value,
            Icon::Event => Icon::Method,
            _ => icon,
        };
        self.items.push(CompletionItem {
            label: item.label.to_owned(),
            kind: Some(kind),
            detail: Some(item.detail.to_owned()),
            documentation: item.meaning.map(|meaning| meaning.to_owned().into()),
            sort_text: Some(format!("{:04}", self.items.len())),
            insert_text_format: Some(match snippet {
                Some(_) => InsertTextFormat::Snippet,
                None => InsertTextFormat::PlainText,
            }),
            text_edit: Some(TextEdit::new(self.range, written.to_owned()).into()),
            ..Default::default()
        });
    }

    pub fn declarations(&mut self) {
        for (keyword, example) in DECLARATIONS {
            if self.place.system.is_some() && is_top_level_only(keyword) {
                continue;
            }
            let snippet = match keyword {
                "system" => "system ${1:name}($2) {\n  $0\n}".to_owned(),
                "table" => "table ${1:name} from \"${2:file.csv}\" {\n  $0\n}".to_owned(),
                "import" => "import \"$0\"".to_owned(),
                "quantity" => "quantity ${0:name}".to_owned(),
                "up" => "up = $0".to_owned(),
                "var" => "var ${1:name}: ${2:0 to 3} = ${0:0}".to_owned(),
                _ if example.ends_with('}') => format!("{keyword} ${{1:name}} {{\n  $0\n}}"),
                _ if example.contains(':') => format!("{keyword} ${{1:name}}: $0"),
                _ => format!("{keyword} ${{1:name}} = $0"),
            };
            let item = Item {
                label: keyword,
                detail: example,
                meaning: look_up(glossary::KEYWORDS, keyword),
                plain: None,
                snippet: self.place.next.is_empty().then_some(&snippet),
            };
            self.add(Icon::Keyword, item);
        }
    }

    pub fn keywords(&mut self, keywords: &[&str]) {
        for label in keywords {
            let meaning = look_up(glossary::KEYWORDS, label);
            self.add(
                Icon::Keyword,
                Item {
                    label,
                    meaning,
                    ..Item::default()
                },
            );
        }
    }

    pub fn choices(&mut self, choices: &[&str]) {
        for label in choices {
            if lexicon::FUNCTIONS.contains(label) {
                self.functions(|name| name == *label);
            } else {
                let meaning = look_up(glossary::CONSTANTS, label);
                self.add(
                    Icon::EnumMember,
                    Item {
                        label,
                        meaning,
                        ..Item::default()
                    },
                );
            }
        }
    }

    fn labelled(&mut self, icon: Icon, item: Item) {
        let with_colon = format!("{}: ", item.label);
        let plain = (self.place.next != ":").then_some(with_colon.as_str());
        self.add(icon, Item { plain, ..item });
    }

    pub fn field(&mut self, label: &str) {
        let meaning = look_up(glossary::FIELDS, label);
        self.labelled(
            Icon::Field,
            Item {
                label,
                meaning,
                ..Item::default()
            },
        );
    }

    /// `argument` is as in a form: `over: t`.
    pub fn label(&mut self, argument: &str) {
        let (label, detail) = (label_of(argument).unwrap_or(argument), argument);
        self.labelled(
            Icon::Property,
            Item {
                label,
                detail,
                ..Item::default()
            },
        );
    }

    pub fn functions(&mut self, wanted: impl Fn(&str) -> bool) {
        for label in lexicon::FUNCTIONS.iter().filter(|name| wanted(name)) {
            let form = lexicon::forms(label).into_iter().next().unwrap_or_default();
            let (detail, snippet) = (lexicon::spell(label, &form), call_snippet(label, &form));
            let item = Item {
                label,
                detail: &detail,
                meaning: look_up(glossary::FUNCTIONS, label),
                plain: None,
                snippet: (self.place.next != "(").then_some(&snippet),
            };
            self.add(Icon::Function, item);
        }
    }

    pub fn measurement_units(&mut self) {
        self.symbols(&[Kind::Quantity]);
        for label in &measurement_names() {
            let detail = &measurement_unit(label).map_or(String::new(), |unit| unit.1.describe());
            self.add(
                Icon::Unit,
                Item {
                    label,
                    detail,
                    ..Item::default()
                },
            );
        }
    }

    fn symbol(&mut self, symbol: &Symbol) {
        let icon = match symbol.kind {
            Kind::Param => Icon::Constant,
            Kind::Unit | Kind::Crew | Kind::Store | Kind::Tank | Kind::Machine | Kind::Block => {
                Icon::Class
            }
            Kind::System | Kind::Table => Icon::Module,
            Kind::Column => Icon::Field,
            Kind::Quantity => Icon::Unit,
            Kind::Mode | Kind::Service | Kind::State => Icon::EnumMember,
            Kind::Event | Kind::Clock => Icon::Event,
            _ => Icon::Variable,
        };
        let (label, detail) = (&symbol.name.text, &symbol.noun());
        self.add(
            icon,
            Item {
                label,
                detail,
                ..Item::default()
            },
        );
    }

    pub fn symbols(&mut self, kinds: &[Kind]) {
        self.symbols_that(|symbol| kinds.contains(&symbol.kind));
    }

    /// Of those that can be seen from the cursor, the nearest first. Leaves out the one that this
    /// line declares, which cannot stand for itself unless it is a group.
    pub fn symbols_that(&mut self, is_wanted: impl Fn(&Symbol) -> bool) {
        let (symbols, anchor) = (self.symbols, self.place.anchor());
        let is_group = text_at(&self.place.line, 2) == "[";
        let declared = (self.place.line.get(1).map(|name| name.span)).filter(|_| !is_group);
        let system = symbols.system_at(anchor).into_iter();
        let own = system.flat_map(|system| &symbols.all[system].children);
        for index in symbols
            .loops_at(anchor)
            .chain(own.chain(&symbols.top).copied())
        {
            let symbol = &symbols.all[index];
            if is_wanted(symbol)
                && Some(symbol.name.span) != declared
                && symbols.seen_from(anchor, &symbol.name.text) == Some(index)
            {
                self.symbol(symbol);
            }
        }
    }

    pub fn states(&mut self, machine: Option<usize>) {
        self.members_declared(machine, |kind| kind == Kind::State);
    }

    fn members_declared(&mut self, owner: Option<usize>, is_wanted: impl Fn(Kind) -> bool) {
        let symbols = self.symbols;
        let members = owner.into_iter().flat_map(|owner| symbols.members(owner));
        for member in members.filter(|member| is_wanted(member.kind)) {
            self.symbol(member);
        }
    }

    fn members_built_in(&mut self, of: Kind, counting: bool) {
        let icon = if counting {
            Icon::Event
        } else {
            Icon::Property
        };
        for member in MEMBERS
            .iter()
            .filter(|m| m.of == of && m.is_counted == counting)
        {
            let (label, meaning) = (member.name, Some(member.meaning));
            self.add(
                icon,
                Item {
                    label,
                    meaning,
                    ..Item::default()
                },
            );
        }
    }

    /// What may follow a `.` after the target.
    pub fn members(&mut self, target: Target, counting: bool) {
        if let Target::One(symbol) = target {
            self.members_built_in(self.symbols.all[symbol].kind, counting);
        }
        self.members_declared(self.symbols.holder(target), |kind| match kind {
            Kind::Clock | Kind::Event => counting,
            Kind::State | Kind::Let | Kind::Var | Kind::Up | Kind::Column => !counting,
            kind => !matches!(kind, Kind::Revenue | Kind::Cost),
        });
    }
}

fn call_snippet(function: &str, form: &Form) -> String {
    let arguments = form.iter().filter(|argument| *argument != "...");
    let stops = arguments
        .zip(1..)
        .map(|(argument, stop)| match argument.split_once(": ") {
            Some((label, value)) => format!("{label}: ${{{stop}:{value}}}"),
            None => format!("${{{stop}:{argument}}}"),
        });
    lexicon::spell(function, &stops.collect())
}
