//! The kinds of things that have names.

use crate::syntax::DeclarationKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Param,
    Let,
    Up,
    Measure,
    Revenue,
    Cost,
    Require,
    Var,
    Unit,
    Crew,
    Store,
    Tank,
    Machine,
    Event,
    Sweep,
    Search,
    Mode,
    Service,
    State,
    Clock,
    System,
    Argument,
    Block,
    Table,
    Column,
    Quantity,
    /// The `x` of `x in SET`.
    Loop,
    /// Its declaration could not be read.
    Unknown,
}

impl Kind {
    pub(super) fn of(declaration: &DeclarationKind) -> Kind {
        match declaration {
            DeclarationKind::Param(..) => Kind::Param,
            DeclarationKind::Let(_) => Kind::Let,
            DeclarationKind::Up(_) => Kind::Up,
            DeclarationKind::Measure(_) => Kind::Measure,
            DeclarationKind::Revenue(_) => Kind::Revenue,
            DeclarationKind::Cost(_) => Kind::Cost,
            DeclarationKind::Require(_) => Kind::Require,
            DeclarationKind::Var(_) => Kind::Var,
            DeclarationKind::Unit { .. } => Kind::Unit,
            DeclarationKind::Crew(_) => Kind::Crew,
            DeclarationKind::Store(_) => Kind::Store,
            DeclarationKind::Tank(_) => Kind::Tank,
            DeclarationKind::Machine(_) => Kind::Machine,
            DeclarationKind::Event(_) => Kind::Event,
            DeclarationKind::Sweep(_) => Kind::Sweep,
            DeclarationKind::Optimize(_) => Kind::Search,
            DeclarationKind::System(_) => Kind::System,
            DeclarationKind::Installation(..) => Kind::Block,
            DeclarationKind::Table(_) => Kind::Table,
            DeclarationKind::Quantity(_) => Kind::Quantity,
            DeclarationKind::Import | DeclarationKind::Broken => Kind::Unknown,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Kind::Param => "param",
            Kind::Let => "let",
            Kind::Up => "condition",
            Kind::Measure => "measure",
            Kind::Revenue => "revenue",
            Kind::Cost => "cost",
            Kind::Require => "requirement",
            Kind::Var => "variable",
            Kind::Unit => "unit",
            Kind::Crew => "crew",
            Kind::Store => "store",
            Kind::Tank => "tank",
            Kind::Machine => "machine",
            Kind::Event => "event",
            Kind::Sweep => "sweep",
            Kind::Search => "search",
            Kind::Mode => "mode",
            Kind::Service => "service",
            Kind::State => "state",
            Kind::Clock => "clock",
            Kind::System => "system",
            Kind::Argument => "argument",
            Kind::Block => "block",
            Kind::Table => "table",
            Kind::Column => "column",
            Kind::Quantity => "quantity",
            Kind::Loop => "loop variable",
            Kind::Unknown => "declaration",
        }
    }
}
