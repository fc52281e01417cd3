//! The names that a model declares. They come from the trees, so a model with errors has them too.

mod kind;
mod loops;
mod paths;

pub use kind::Kind;
pub use loops::opens_index;
pub use paths::{Path, Target};

use hashbrown::HashMap;

use crate::check::Analysis;
use crate::limits;
use crate::source::{SourceId, Span};
use crate::syntax::{Block, Declaration, DeclarationKind, FieldValue, ItemKind, Name};
use crate::syntax::{System, Table, layout, token};

pub struct Symbol {
    pub name: Name,
    pub kind: Kind,
    /// The whole declaration.
    pub extent: Span,
    /// The unit of a mode, the machine of a state or a clock, the table of a column, or the system
    /// of what stands in one.
    pub owner: Option<usize>,
    pub children: Vec<usize>,
    /// Itself, or for a mode that replaces one taken through `like`, the first of that name.
    pub original: usize,
    pub is_group: bool,
    /// What follows a unit's `like`, a block's system, a loop's set, or the thing that a `let` or
    /// an argument names.
    refers_to: Option<Path>,
}

impl Symbol {
    pub fn noun(&self) -> String {
        match self.is_group {
            true => format!("{} group", self.kind.noun()),
            false => self.kind.noun().to_owned(),
        }
    }
}

/// A symbol is known by its index.
#[derive(Default)]
pub struct Symbols {
    pub all: Vec<Symbol>,
    /// Those of the top level, in all files.
    pub top: Vec<usize>,
    by_name: HashMap<(Option<usize>, String), usize>,
    /// By the start of each declaration and each use that the checker has resolved.
    by_place: HashMap<(SourceId, usize), usize>,
    /// What else a use stands for, in other blocks.
    shared_places: HashMap<(SourceId, usize), Vec<usize>>,
    /// In the order of their places.
    systems: Vec<usize>,
    /// The reach and the set of each loop variable, in the order of their reaches.
    loops: Vec<(Span, Span, usize)>,
}

fn start_of(span: Span) -> (SourceId, usize) {
    (span.source, span.start)
}

impl Symbols {
    pub fn of(analysis: &Analysis) -> Symbols {
        let (mut symbols, blueprint) = (Symbols::default(), &analysis.blueprint);
        for declaration in blueprint.project.declarations() {
            symbols.declare(declaration, None);
        }
        (symbols.systems).sort_by_key(|system| symbols.all[*system].extent);
        let declarations = Vec::from_iter(blueprint.project.declarations());
        // The first block of a system comes last, and has the last word.
        (declarations.iter().rev()).for_each(|declaration| symbols.note_arguments(declaration));
        let mut loops = Vec::new();
        for (source, _) in &blueprint.project.files {
            let scan = token::scan(blueprint.sources.get(*source), &mut Vec::new());
            loops::collect(&layout::split(&scan.tokens, &mut Vec::new()), &mut loops);
        }
        for each in loops {
            let index = symbols.push(&each.variable, Kind::Loop, each.clause, None);
            symbols.all[index].refers_to = each.set;
            symbols.loops.push((each.reach, each.set_span, index));
        }
        symbols.loops.sort_unstable();
        for reference in &analysis.references {
            if let Some(symbol) = symbols.at(reference.declared) {
                symbols.note_use(reference.at, symbol);
            }
        }
        symbols.link_modes();
        symbols
    }

    fn note_use(&mut self, at: Span, symbol: usize) {
        let first = *self.by_place.entry(start_of(at)).or_insert(symbol);
        // What elaboration writes for a block, such as its `up`, has the place of the block's name.
        if first != symbol && self.all[first].name.span != at {
            (self.shared_places.entry(start_of(at)).or_default()).push(symbol);
        }
    }

    fn push(&mut self, name: &Name, kind: Kind, extent: Span, owner: Option<usize>) -> usize {
        let index = self.all.len();
        self.by_place.insert(start_of(name.span), index);
        self.all.push(Symbol {
            name: name.clone(),
            kind,
            extent,
            owner,
            children: Vec::new(),
            original: index,
            is_group: false,
            refers_to: None,
        });
        index
    }

    fn add(&mut self, name: &Name, kind: Kind, extent: Span, owner: Option<usize>) -> usize {
        let index = self.push(name, kind, extent, owner);
        (self.by_name.entry((owner, name.text.clone()))).or_insert(index);
        match owner {
            Some(owner) => self.all[owner].children.push(index),
            None => self.top.push(index),
        }
        index
    }

    fn declare(&mut self, declaration: &Declaration, owner: Option<usize>) {
        let Declaration { name, kind, .. } = declaration;
        let index = self.add(name, Kind::of(kind), declaration.span, owner);
        self.all[index].is_group = declaration.index.is_some();
        self.all[index].refers_to = match kind {
            DeclarationKind::Unit { like, .. } => like.as_deref().and_then(Path::of),
            DeclarationKind::Let(clause) => Path::of(&clause.value),
            DeclarationKind::Installation(system, _) => Some(Path::of_name(system)),
            _ => None,
        };
        match kind {
            DeclarationKind::Unit { block, .. } | DeclarationKind::Machine(block) => {
                self.declare_items(block, index);
            }
            DeclarationKind::System(system) => self.declare_system(system, index),
            DeclarationKind::Table(table) => self.declare_columns(table, index),
            _ => {}
        }
    }

    fn declare_items(&mut self, block: &Block, owner: usize) {
        for item in &block.items {
            match &item.kind {
                ItemKind::Mode(name, _) => {
                    self.add(name, Kind::Mode, item.span, Some(owner));
                }
                ItemKind::Service(name, _) => {
                    self.add(name, Kind::Service, item.span, Some(owner));
                }
                ItemKind::Clock(name, ..) => {
                    self.add(name, Kind::Clock, item.span, Some(owner));
                }
                ItemKind::Field(field) if field.label.text == "states" => {
                    let FieldValue::Clauses(states) = &field.value else {
                        continue;
                    };
                    for name in states.iter().filter_map(|state| state.value.as_name()) {
                        self.add(name, Kind::State, name.span, Some(owner));
                    }
                }
                _ => {}
            }
        }
    }

    fn declare_system(&mut self, system: &System, owner: usize) {
        self.systems.push(owner);
        for (name, default) in &system.parameters {
            let extent = (default.as_ref()).map_or(name.span, |value| name.span.to(value.span));
            let index = self.add(name, Kind::Argument, extent, Some(owner));
            self.all[index].refers_to = default.as_ref().and_then(Path::of);
        }
        for declaration in &system.declarations {
            self.declare(declaration, Some(owner));
        }
    }

    fn declare_columns(&mut self, table: &Table, owner: usize) {
        for column in &table.columns {
            let last = (column.default.as_ref().map(|default| default.span))
                .or(column.heading.as_ref().map(|heading| heading.span));
            let extent = column.name.span.to(last.unwrap_or(column.holds.span));
            self.add(&column.name, Kind::Column, extent, Some(owner));
        }
    }

    /// Takes each argument for the thing that a block passes to it.
    fn note_arguments(&mut self, declaration: &Declaration) {
        match &declaration.kind {
            DeclarationKind::System(system) => {
                (system.declarations.iter().rev()).for_each(|inner| self.note_arguments(inner));
            }
            DeclarationKind::Installation(system, arguments) => {
                for argument in arguments {
                    let label = argument.label.as_ref();
                    let own = label.and_then(|label| self.argument(&system.text, &label.text));
                    if let Some((own, path)) = own.zip(Path::of(&argument.value)) {
                        self.all[own].refers_to = Some(path);
                    }
                }
            }
            _ => {}
        }
    }

    /// Visits each unit once, from the top of its line of `like` down.
    fn link_modes(&mut self) {
        let mut heirs: HashMap<Option<usize>, Vec<usize>> = HashMap::new();
        for unit in (0..self.all.len()).filter(|index| self.all[*index].kind == Kind::Unit) {
            // A member of a group may be like the one before it.
            let pattern = self.pattern_of(unit).filter(|pattern| *pattern != unit);
            heirs.entry(pattern).or_default().push(unit);
        }
        let mut first_of_name: HashMap<String, usize> = HashMap::new();
        let mut pending: Vec<(usize, bool)> = Vec::new();
        let entering = |units: Option<Vec<usize>>| units.into_iter().flatten().map(|u| (u, true));
        pending.extend(entering(heirs.remove(&None)));
        while let Some((unit, enters)) = pending.pop() {
            for mode in self.all[unit].children.clone() {
                let Symbol { name, original, .. } = &mut self.all[mode];
                if enters {
                    *original = *first_of_name.entry(name.text.clone()).or_insert(mode);
                } else if *original == mode {
                    first_of_name.remove(&name.text);
                }
            }
            if enters {
                pending.push((unit, false));
                pending.extend(entering(heirs.remove(&Some(unit))));
            }
        }
    }

    /// Without an owner, at the top level.
    pub fn declared_in(&self, owner: Option<usize>, name: &str) -> Option<usize> {
        self.by_name.get(&(owner, name.to_owned())).copied()
    }

    pub fn system(&self, name: &str) -> Option<usize> {
        (self.declared_in(None, name)).filter(|symbol| self.all[*symbol].kind == Kind::System)
    }

    pub fn argument(&self, system: &str, label: &str) -> Option<usize> {
        let symbol = self.declared_in(Some(self.system(system)?), label)?;
        (self.all[symbol].kind == Kind::Argument).then_some(symbol)
    }

    /// The one that is declared or used where this span starts.
    pub fn at(&self, span: Span) -> Option<usize> {
        self.by_place.get(&start_of(span)).copied()
    }

    /// Any others that the use there stands for.
    pub fn also_at(&self, span: Span) -> &[usize] {
        (self.shared_places.get(&start_of(span))).map_or(&[], Vec::as_slice)
    }

    pub fn system_at(&self, place: Span) -> Option<usize> {
        let extent = |system: &usize| self.all[*system].extent;
        let started = (self.systems).partition_point(|s| start_of(extent(s)) <= start_of(place));
        let last = self.systems[..started].last()?;
        extent(last).holds_the_start_of(place).then_some(*last)
    }

    /// The loop variables that are known at a place, the innermost first.
    pub fn loops_at(&self, place: Span) -> impl Iterator<Item = usize> {
        let started = (self.loops).partition_point(|each| start_of(each.0) <= start_of(place));
        let near = self.loops[..started].iter().rev().take(limits::NESTING);
        near.filter(move |(reach, set, _)| {
            reach.holds_the_start_of(place) && !set.holds_the_start_of(place)
        })
        .map(|each| each.2)
    }

    /// What a symbol owns, and then what it takes through `like`, which may go in a circle.
    pub fn members(&self, owner: usize) -> impl Iterator<Item = &Symbol> {
        let line = std::iter::successors(Some(owner), |unit| self.pattern_of(*unit));
        let owned = (line.take(limits::NESTING)).flat_map(|each| &self.all[each].children);
        owned.map(|index| &self.all[*index])
    }
}
