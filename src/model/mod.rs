//! The typed model: names resolved, dimensions checked, params still open.
//!
//! Numbers are in base units: hours, megawatts, kilograms and whole units of each currency.

pub mod arithmetic;
mod base;
mod constants;
mod dimension;
mod distribution;
mod expr;
mod measurement;
mod plant;
mod questions;
mod structure;
mod timetable;
mod tracked;
mod uncertain;

pub use constants::{Constants, Settings, Value};
pub use dimension::*;
pub use distribution::*;
pub use expr::*;
pub use measurement::*;
pub use plant::*;
pub use questions::*;
pub use structure::*;
pub use timetable::*;
pub use tracked::Tracked;
pub use uncertain::*;

use crate::source::Span;

/// A declared name and the place where it is declared.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl std::fmt::Display for Name {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// Each list is in the order of declaration.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub exprs: Vec<Expr>,
    pub quantities: Vec<OwnUnit>,
    pub params: Vec<Binding>,
    /// Each after those that its distribution reads.
    pub uncertain: Vec<Uncertain>,
    pub lets: Vec<Binding>,
    /// The `up =` line, or else "every unit is up"; `None` with neither a line nor a unit.
    pub up: Option<ExprId>,
    pub units: Vec<Unit>,
    pub crews: Vec<Crew>,
    pub stores: Vec<Store>,
    pub tanks: Vec<Tank>,
    pub machines: Vec<Machine>,
    pub vars: Vec<Var>,
    pub events: Vec<Event>,
    pub terms: Vec<Term>,
    pub measures: Vec<Measure>,
    pub sweeps: Vec<Sweep>,
    pub searches: Vec<Search>,
    pub requirements: Vec<Requirement>,
    /// The place of each unit, store, tank, machine and event among all declarations, by its name's span.
    pub ranks: hashbrown::HashMap<Span, usize>,
    pub structure: Structure,
}

/// A `param` or a `let`.
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Name,
    pub value: ExprId,
}

macro_rules! ids {
    ($($id:ident => $list:ident: $item:ty,)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub usize);

        impl std::ops::Index<$id> for Model {
            type Output = $item;
            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$list[id.0]
            }
        }
    )*};
}

ids! {
    ExprId => exprs: Expr,
    ParamId => params: Binding,
    LetId => lets: Binding,
    UnitId => units: Unit,
    CrewId => crews: Crew,
    StoreId => stores: Store,
    TankId => tanks: Tank,
    MachineId => machines: Machine,
    VarId => vars: Var,
    EventId => events: Event,
    MeasureId => measures: Measure,
}
