//! What the parts of the checker share, and the order in which they run.

use hashbrown::{HashMap, HashSet};

use super::Reference;
use super::definitions::Progress;
use super::money::Money;
use super::names::{Entity, Symbol};
use super::tanks::Tanks;
use super::units::Outline;
use crate::diagnostic::{Code, Diagnostic, excerpt};
use crate::elaborate::Flat;
use crate::limits;
use crate::model::*;
use crate::numeric::DoubleDouble;
use crate::source::{SourceMap, Span};
use crate::syntax::{self, DeclarationKind};

/// The one expression that stands for every faulty one.
pub const INVALID: ExprId = ExprId(0);

pub struct Checker<'t> {
    pub sources: &'t SourceMap,
    pub model: Model,
    /// What elaboration has found, where the model needed it.
    pub flat: Option<&'t Flat>,
    pub diagnostics: Vec<Diagnostic>,
    /// The places in blocks and groups at which a fault of some kind is known.
    told: HashSet<(Span, Code)>,
    /// Those that the checker has found.
    errors: usize,
    pub references: Vec<Reference>,
    pub symbols: HashMap<&'t str, Symbol>,
    /// The params, lets, measures and `up` that are not yet checked to their end.
    pub unfinished: HashMap<Entity, Progress<'t>>,
    /// Those being checked, each waiting for the next.
    pub waiting: Vec<&'t Name>,
    pub outlines: Vec<Outline<'t>>,
    pub states: HashMap<(MachineId, &'t str), usize>,
    pub clocks: HashMap<(MachineId, &'t str), (usize, Span)>,
    pub money: Money<'t>,
    pub tanks: Tanks<'t>,
    /// Units and machines with a part that could not be read, and may have any member.
    pub damaged: HashSet<Entity>,
    /// Some declaration could not be read, so nothing can be said to be absent.
    pub has_gaps: bool,
    /// What some expression reads or counts, other than a unit's reading of itself.
    pub used: HashSet<Entity>,
    /// Whether what is being checked is a measure or a requirement, and no part of the plant.
    pub is_asking: bool,
    /// Numbers that are most often below one, each with the name of its place.
    pub shares: Vec<(ExprId, &'static str)>,
}

impl<'t> Checker<'t> {
    pub fn new(sources: &'t SourceMap, mut model: Model, diagnostics: Vec<Diagnostic>) -> Self {
        if model.exprs.is_empty() {
            model.add(
                ExprKind::Invalid,
                Type::Invalid,
                Level::Constant,
                Span::default(),
            );
        }
        Checker {
            sources,
            model,
            has_gaps: diagnostics
                .iter()
                .any(|fault| matches!(fault.code, Code::Unbalanced | Code::Limit)),
            flat: None,
            diagnostics,
            told: HashSet::new(),
            errors: 0,
            references: Vec::new(),
            symbols: HashMap::new(),
            unfinished: HashMap::new(),
            waiting: Vec::new(),
            outlines: Vec::new(),
            states: HashMap::new(),
            clocks: HashMap::new(),
            money: Money::default(),
            tanks: Tanks::default(),
            damaged: HashSet::new(),
            used: HashSet::new(),
            is_asking: false,
            shares: Vec::new(),
        }
    }

    pub fn file(&mut self, file: &'t syntax::File) {
        if self.has_too_many_units(file) {
            return;
        }
        let declared: Vec<_> = file
            .declarations
            .iter()
            .filter_map(|declaration| Some((self.declare(declaration)?, declaration)))
            .collect();
        let parents_first = self.outline_units();
        self.imply_up();
        for &(entity, declaration) in &declared {
            let name = &declaration.name;
            match (entity, &declaration.kind) {
                (Entity::Crew(id), DeclarationKind::Crew(block)) => self.crew(id, block),
                (Entity::Store(id), DeclarationKind::Store(block)) => self.store(id, block),
                (Entity::Tank(id), _) => self.tank(id),
                (Entity::Machine(id), DeclarationKind::Machine(block)) => self.machine(id, block),
                (Entity::Var(id), DeclarationKind::Var(var)) => self.variable(id, var),
                (Entity::Event(id), DeclarationKind::Event(block)) => self.event(id, block),
                (_, DeclarationKind::Sweep(block)) => self.sweep(name, block),
                (_, DeclarationKind::Optimize(block)) => self.search(name, block),
                (_, DeclarationKind::Require(clause)) => self.requirement(name, clause),
                _ => self.finish(entity),
            }
        }
        self.units(&parents_first);
        self.terms();
        if self.model.measures.is_empty() {
            self.imply_measures();
        }
        if self
            .diagnostics
            .iter()
            .all(|diagnostic| !diagnostic.is_error())
        {
            self.warn_of_the_unused();
            self.warn_of_large_shares();
        }
    }

    /// Whether more errors are known than can be shown, so that looking for others is idle.
    pub fn is_flooded(&self) -> bool {
        self.errors > limits::DIAGNOSTICS
    }

    /// Whether a search for a near name among so many is still worth its time.
    pub fn may_search(&self, candidates: usize) -> bool {
        const COMPARISONS: usize = 300_000;
        !self.is_flooded() && self.errors * candidates <= COMPARISONS
    }

    /// Keeps one more of each severity than can be shown, so that the cut is noticed.
    pub fn report(&mut self, diagnostic: Diagnostic) {
        if let Some(span) = diagnostic.span.filter(|span| *span != span.place())
            && !self.told.insert((span.place(), diagnostic.code))
        {
            return;
        }
        self.errors += usize::from(diagnostic.is_error());
        let rank = if diagnostic.is_error() {
            self.errors
        } else {
            self.diagnostics.len()
        };
        if rank <= limits::DIAGNOSTICS + 1 {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Whether a fault at this place is new, so that a search for its help is worth the time.
    pub fn is_news(&self, span: Span, code: Code) -> bool {
        !self.told.contains(&(span.place(), code))
    }

    /// Notes an expression that is also worked out in variants of the model.
    pub fn note_question(&mut self, written: &syntax::Expr, id: ExprId) {
        if self.flat.is_some_and(|flat| !flat.structural.is_empty()) {
            self.model.structure.add_question(written.span, id);
        }
    }

    /// Checks an expression, and keeps only the faults of what it names.
    pub fn quietly(&mut self, written: &syntax::Expr) -> ExprId {
        let (known, errors) = (self.diagnostics.len(), self.errors);
        let id = self.expression(written);
        let is_own = |span| written.span.holds_the_start_of(span);
        let mut found = self.diagnostics.split_off(known);
        for fault in found.extract_if(.., |fault| fault.span.is_some_and(is_own)) {
            self.told
                .remove(&(fault.span.unwrap_or_default().place(), fault.code));
        }
        self.errors = errors + found.iter().filter(|fault| fault.is_error()).count();
        self.diagnostics.append(&mut found);
        id
    }

    /// Reports a fault, and gives the expression that stands for it.
    pub fn fail(&mut self, diagnostic: Diagnostic) -> ExprId {
        self.report(diagnostic);
        INVALID
    }

    /// Reports a fault, and gives nothing.
    pub fn refuse<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    pub fn text(&self, span: Span) -> &'t str {
        self.sources.text(span)
    }

    /// The text at a span, or `...` where it would not fit in a message.
    pub fn quote(&self, span: Span) -> &'t str {
        excerpt(self.text(span))
    }

    pub fn ty(&self, id: ExprId) -> Type {
        self.model[id].ty
    }

    pub fn span(&self, id: ExprId) -> Span {
        self.model[id].span
    }

    pub fn add(&mut self, kind: ExprKind, ty: Type, level: Level, span: Span) -> ExprId {
        if ty == Type::Invalid {
            return INVALID;
        }
        let id = self.model.add(kind, ty, level, span);
        self.follow_levels(id)
    }

    pub fn literal(&mut self, value: DoubleDouble, dimension: Dimension, span: Span) -> ExprId {
        self.add(
            ExprKind::Number(value),
            Type::Number(dimension),
            Level::Constant,
            span,
        )
    }

    /// Adds an expression whose level is the highest of its operands', and at least `floor`.
    pub fn combine(&mut self, kind: ExprKind, ty: Type, floor: Level, span: Span) -> ExprId {
        let id = self.add(kind, ty, floor, span);
        let operands = self.model.operands(id);
        if id == INVALID || operands.contains(&INVALID) {
            return INVALID;
        }
        let at = |level| {
            operands
                .iter()
                .copied()
                .find(|id| self.model[*id].level == level)
        };
        let level = match (at(Level::Measure), at(Level::Draw), at(Level::State)) {
            (Some(_), Some(state), _) | (Some(_), _, Some(state)) => return self.measurable(state),
            (Some(_), ..) => Level::Measure,
            (_, Some(_), _) => Level::Draw,
            (.., Some(_)) if floor == Level::Constant => Level::State,
            _ => floor,
        };
        self.model.exprs[id.0].level = level;
        id
    }

    /// Adds an expression whose level follows from its operands alone.
    pub fn derive(&mut self, kind: ExprKind, ty: Type, span: Span) -> ExprId {
        self.combine(kind, ty, Level::Constant, span)
    }
}
