//! Typed expressions. They live in `Model::exprs`, and may be shared.

use super::{
    CrewId, Dimension, EventId, ExprId, Family, LetId, MachineId, MeasureId, Model, ParamId,
    StoreId, TankId, UnitId, VarId,
};
use crate::diagnostic::Diagnostic;
use crate::numeric::DoubleDouble;
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub level: Level,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Condition,
    Number(Dimension),
    Distribution,
    /// Stands for an error that has been reported; it fits everywhere, so that none echoes.
    Invalid,
}

/// What must be known before an expression has a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// The params.
    Constant,
    /// The state.
    State,
    /// The state and the outcome of a `chance`.
    Draw,
    /// The solution of the model.
    Measure,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Invalid,
    /// Also a machine's state, by its index, in an arc's target and in an effect.
    Number(DoubleDouble),
    Truth(bool),
    Param(ParamId),
    Let(LetId),
    Measure(MeasureId),
    Up,
    Read(Reading),
    Negate(ExprId),
    Not(ExprId),
    /// `first`, then each operator applied from the left; flat, so long sums need no stack.
    Chain(ExprId, Vec<(Operator, ExprId)>),
    /// The value of the first arm whose condition holds, or else the last field.
    If(Vec<(ExprId, ExprId)>, ExprId),
    Call(Function, Vec<ExprId>),
    Chance(ExprId),
    Timetable(super::Timetable),
    /// The arguments are in the order of [`Family::labels`].
    Distribution(Family, Vec<ExprId>),
    /// The body is a constant or a measure; so are the new values.
    With(ExprId, Vec<(ParamId, ExprId)>),
    Query(Query),
    BreakEven {
        of: ExprId,
        vary: ParamId,
        from: ExprId,
        to: ExprId,
    },
    Derivative {
        of: ExprId,
        by: ParamId,
    },
    /// A measure in the plant in which these units never fail, in one mode or in any.
    IfPerfect(ExprId, Vec<(UnitId, Option<usize>)>),
    /// A figure of the values that an expression has in single histories.
    Spread(ExprId, Statistic),
    /// A question that has a value only for other sizes of groups.
    Fault(Diagnostic),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    And,
    Or,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Min,
    Max,
    Abs,
    Floor,
    Ceil,
    Round,
    Sqrt,
    Exp,
    Ln,
    Log10,
    /// The number first, then the conditions.
    AtLeast,
}

pub const FUNCTIONS: [(&str, Function); 11] = [
    ("min", Function::Min),
    ("max", Function::Max),
    ("abs", Function::Abs),
    ("floor", Function::Floor),
    ("ceil", Function::Ceil),
    ("round", Function::Round),
    ("sqrt", Function::Sqrt),
    ("exp", Function::Exp),
    ("ln", Function::Ln),
    ("log10", Function::Log10),
    ("at_least", Function::AtLeast),
];

/// Something that the state tells. Modes and states are given by their index.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    Var(VarId),
    InStates(MachineId, Vec<usize>),
    UnitUp(UnitId),
    Healthy(UnitId),
    Running(UnitId),
    /// Copies failed in one mode, or in any.
    Failed(UnitId, Option<usize>),
    Repairing(UnitId, Option<usize>),
    /// Copies in a service, by its index among the modes.
    InService(UnitId, usize),
    CrewBusy(CrewId),
    CrewWaiting(CrewId),
    OnHand(StoreId),
    StoreWaiting(StoreId),
    Empty(TankId),
    Full(TankId),
    /// Only ever a term, with a constant factor, of what a measure adds up.
    Level(TankId),
}

/// Something that happens at an instant. `None` for a mode means any mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Countable {
    Event(EventId),
    /// A named clock, by its index in `Machine::clocks`.
    Clock(MachineId, usize),
    Failure(UnitId, Option<usize>),
    Repair(UnitId, Option<usize>),
    Test(UnitId, Option<usize>),
    /// The end of a service, by its index among the modes.
    Done(UnitId, usize),
    /// Its start. Only analyses count that.
    Begun(UnitId, usize),
    Order(StoreId),
    Visit(CrewId),
    Entering(ExprId),
}

/// A question that takes a solver. `availability`, `mttf` and their like are spelt out in these.
///
/// Times and discount rates are constants or measures; the other operands may read the state.
#[derive(Clone, Copy, Debug)]
pub enum Query {
    Mean(ExprId),
    MeanAt {
        of: ExprId,
        time: ExprId,
    },
    MeanOver {
        of: ExprId,
        time: ExprId,
    },
    TotalOver {
        of: ExprId,
        time: ExprId,
    },
    TotalUntil {
        of: ExprId,
        until: ExprId,
    },
    TimeTo(ExprId),
    Reached(ExprId),
    ReachedBy {
        condition: ExprId,
        time: ExprId,
    },
    /// The complement of `ReachedBy`, apart so that a small one keeps its digits.
    AvoidedUntil {
        condition: ExprId,
        time: ExprId,
    },
    Frequency(Countable),
    Count {
        of: Countable,
        time: ExprId,
    },
    Profit,
    ProfitOver(ExprId),
    Npv {
        time: ExprId,
        discount: ExprId,
    },
    /// Without a discount rate of its own it has one of zero.
    Appraise {
        by: Appraisal,
        time: ExprId,
        discount: ExprId,
    },
}

/// The shares are constants.
#[derive(Clone, Copy, Debug)]
pub enum Statistic {
    Percentile(ExprId),
    Probability,
    TailMean { share: ExprId, is_above: bool },
}

impl Statistic {
    pub fn share(self) -> Option<ExprId> {
        match self {
            Statistic::Percentile(share) | Statistic::TailMean { share, .. } => Some(share),
            Statistic::Probability => None,
        }
    }
}

/// A way to judge an investment by its cash flows.
#[derive(Clone, Copy, Debug)]
pub enum Appraisal {
    RateOfReturn,
    Payback,
    /// For each unit of this output.
    LevelisedCost(ExprId),
}

impl Countable {
    pub fn condition(self) -> Option<ExprId> {
        match self {
            Countable::Entering(condition) => Some(condition),
            _ => None,
        }
    }
}

impl Query {
    /// The last time that it looks at, if it names one.
    pub fn time(self) -> Option<ExprId> {
        match self {
            Query::MeanAt { time, .. }
            | Query::MeanOver { time, .. }
            | Query::TotalOver { time, .. }
            | Query::ReachedBy { time, .. }
            | Query::AvoidedUntil { time, .. }
            | Query::Count { time, .. }
            | Query::Appraise { time, .. }
            | Query::ProfitOver(time)
            | Query::Npv { time, .. } => Some(time),
            Query::Mean(_)
            | Query::TotalUntil { .. }
            | Query::TimeTo(_)
            | Query::Reached(_)
            | Query::Frequency(_)
            | Query::Profit => None,
        }
    }

    pub fn has_a_value_in_a_history(self) -> bool {
        match self {
            Query::ReachedBy { .. } | Query::AvoidedUntil { .. } | Query::Appraise { .. } => false,
            Query::TotalUntil { .. } | Query::TimeTo(_) => true,
            _ => self.time().is_some(),
        }
    }

    pub fn reads_money(self) -> bool {
        matches!(
            self,
            Query::Profit | Query::ProfitOver(_) | Query::Npv { .. } | Query::Appraise { .. }
        )
    }

    pub fn operands(self) -> Vec<ExprId> {
        match self {
            Query::Mean(a) | Query::TimeTo(a) | Query::Reached(a) | Query::ProfitOver(a) => vec![a],
            Query::MeanAt { of: a, time: b }
            | Query::MeanOver { of: a, time: b }
            | Query::TotalOver { of: a, time: b }
            | Query::TotalUntil { of: a, until: b }
            | Query::ReachedBy {
                condition: a,
                time: b,
            }
            | Query::AvoidedUntil {
                condition: a,
                time: b,
            }
            | Query::Npv {
                time: a,
                discount: b,
            } => vec![a, b],
            Query::Frequency(of) => of.condition().into_iter().collect(),
            Query::Count { of, time } => of.condition().into_iter().chain([time]).collect(),
            Query::Appraise { by, time, discount } => match by {
                Appraisal::LevelisedCost(output) => vec![output, time, discount],
                _ => vec![time, discount],
            },
            Query::Profit => Vec::new(),
        }
    }
}

impl Model {
    pub fn add(&mut self, kind: ExprKind, ty: Type, level: Level, span: Span) -> ExprId {
        self.exprs.push(Expr {
            kind,
            ty,
            level,
            span,
        });
        ExprId(self.exprs.len() - 1)
    }

    /// The expression that a param, a let, a measure or `up` stands for.
    pub fn definition(&self, id: ExprId) -> Option<ExprId> {
        match self[id].kind {
            ExprKind::Param(param) => Some(self[param].value),
            ExprKind::Let(name) => Some(self[name].value),
            ExprKind::Measure(measure) => Some(self[measure].value),
            ExprKind::Up => self.up,
            _ => None,
        }
    }

    /// For each param, whether any of these expressions reads it, by whatever way.
    pub fn params_read(&self, expressions: impl IntoIterator<Item = ExprId>) -> Vec<bool> {
        let mut pending: Vec<ExprId> = expressions.into_iter().collect();
        let (mut seen, mut read) = (
            vec![false; self.exprs.len()],
            vec![false; self.params.len()],
        );
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut seen[id.0], true) {
                if let ExprKind::Param(param) = self[id].kind {
                    read[param.0] = true;
                }
                pending.extend(self.operands(id));
            }
        }
        read
    }

    /// The expressions that this one is made of; for a name, its definition.
    pub fn operands(&self, id: ExprId) -> Vec<ExprId> {
        match &self[id].kind {
            ExprKind::Invalid
            | ExprKind::Number(_)
            | ExprKind::Truth(_)
            | ExprKind::Read(_)
            | ExprKind::Fault(_) => Vec::new(),
            ExprKind::Param(_) | ExprKind::Let(_) | ExprKind::Measure(_) | ExprKind::Up => {
                self.definition(id).into_iter().collect()
            }
            ExprKind::Negate(only) | ExprKind::Not(only) | ExprKind::Chance(only) => vec![*only],
            ExprKind::Chain(first, rest) => std::iter::once(*first)
                .chain(rest.iter().map(|link| link.1))
                .collect(),
            ExprKind::If(arms, otherwise) => arms
                .iter()
                .flat_map(|arm| [arm.0, arm.1])
                .chain([*otherwise])
                .collect(),
            ExprKind::Call(_, arguments) | ExprKind::Distribution(_, arguments) => {
                arguments.clone()
            }
            ExprKind::With(body, changes) => std::iter::once(*body)
                .chain(changes.iter().map(|change| change.1))
                .collect(),
            ExprKind::Query(query) => query.operands(),
            ExprKind::Timetable(timetable) => timetable.operands(),
            ExprKind::Spread(of, statistic) => [*of].into_iter().chain(statistic.share()).collect(),
            ExprKind::BreakEven { of, from, to, .. } => vec![*of, *from, *to],
            ExprKind::Derivative { of, .. } | ExprKind::IfPerfect(of, _) => vec![*of],
        }
    }
}
