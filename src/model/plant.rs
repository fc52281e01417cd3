//! What the plant is made of and how it behaves.

use super::{Countable, CrewId, ExprId, MachineId, Name, StoreId, VarId};
use crate::source::Span;

/// How long something takes.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// A rate, which may read the state, or a constant distribution.
    pub law: ExprId,
    /// The condition after `while`.
    pub only_while: Option<ExprId>,
}

/// A unit, with what it takes from `like` filled in. An absent field has its default.
#[derive(Clone, Debug)]
pub struct Unit {
    pub name: Name,
    pub count: Option<ExprId>,
    pub need: Option<ExprId>,
    /// The pace at which an idle copy ages: 0 for `cold`, 1 for `hot`.
    pub standby: Option<ExprId>,
    pub running: Option<ExprId>,
    pub age: Option<ExprId>,
    /// Its ways to fail, and then its services.
    pub modes: Vec<Mode>,
}

/// One way to fail, or one service, with the unit's `crew` and `priority` filled in.
#[derive(Clone, Debug)]
pub struct Mode {
    /// `None` where the unit gives the fields of its single mode directly.
    pub name: Option<Name>,
    pub cause: Cause,
    /// The chance that a copy is failed in this way at time zero.
    pub at_start: Option<ExprId>,
    pub delay: Option<Timing>,
    /// For a service, what it `takes`.
    pub repair: Option<Repair>,
    pub spare: Option<StoreId>,
    pub renews: Renews,
    pub test: Option<Timing>,
    pub common_cause: Option<ExprId>,
    pub crew: Option<CrewId>,
    pub priority: Option<ExprId>,
}

#[derive(Clone, Copy, Debug)]
pub enum Cause {
    Failure(Timing),
    OnDemand(ExprId),
    /// Nothing but `at_start`.
    AtStart,
    /// The mode is a service.
    Due(Timing),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Renews {
    All,
    Mode,
    None,
    /// This share is taken off the age.
    Share(ExprId),
}

impl Mode {
    pub fn is_service(&self) -> bool {
        matches!(self.cause, Cause::Due(_))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Repair {
    pub timing: Timing,
    /// The condition after `when`.
    pub gate: Option<ExprId>,
}

#[derive(Clone, Debug)]
pub struct Crew {
    /// A crew given as a number has the name of its unit (`pump`) or mode (`pump.seal`).
    pub name: Name,
    /// Given as a number: one for each unit or mode that has the field, also through `like`.
    pub private: bool,
    pub size: Option<ExprId>,
    pub order: Order,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Fifo,
    Priority,
    Preemptive,
}

#[derive(Clone, Debug)]
pub struct Store {
    pub name: Name,
    pub size: ExprId,
    /// Without it no part is ever replaced.
    pub restock: Option<Timing>,
}

#[derive(Clone, Debug)]
pub struct Tank {
    pub name: Name,
    pub size: ExprId,
    /// Without it the tank starts full.
    pub start: Option<ExprId>,
    pub flow: ExprId,
}

#[derive(Clone, Debug)]
pub struct Machine {
    pub name: Name,
    pub states: Vec<Name>,
    /// In the order written. A plain arc is a clock without a name for each of its sources.
    pub clocks: Vec<MachineClock>,
}

#[derive(Clone, Debug)]
pub struct MachineClock {
    pub name: Option<Name>,
    pub timing: Timing,
    pub arcs: Vec<MachineArc>,
}

#[derive(Clone, Debug)]
pub struct MachineArc {
    pub source: usize,
    /// Gives the index of a state.
    pub target: ExprId,
    pub guard: Option<ExprId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Var {
    pub name: Name,
    /// The least and the greatest value; `None` for a `bool`.
    pub range: Option<(ExprId, ExprId)>,
    pub initial: ExprId,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub name: Name,
    pub guard: Option<ExprId>,
    pub trigger: Trigger,
    pub effects: Vec<Effect>,
}

#[derive(Clone, Copy, Debug)]
pub enum Trigger {
    After(Timing),
    On(Countable),
}

#[derive(Clone, Debug)]
pub enum Effect {
    Assign {
        target: Target,
        value: ExprId,
        span: Span,
    },
    /// The effects of the first arm whose condition holds, or else the last field.
    If(Vec<(ExprId, Vec<Effect>)>, Vec<Effect>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Var(VarId),
    Machine(MachineId),
}

/// A `revenue` or a `cost`.
#[derive(Clone, Debug)]
pub struct Term {
    pub name: Name,
    pub is_revenue: bool,
    pub amount: ExprId,
    pub accrual: Accrual,
}

#[derive(Clone, Copy, Debug)]
pub enum Accrual {
    /// The amount is money per time; the condition is the one after `while`.
    Flow(Option<ExprId>),
    Per(Countable),
    /// The amount is a constant.
    Once,
}
