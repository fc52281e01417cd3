//! The functions that take a solver.

use super::checker::{Checker, INVALID};
use super::expect::{PLAIN, TIME};
use super::names::Entity;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::*;
use crate::source::Span;
use crate::syntax::{self, Argument};

/// Each function with the arguments of one of its forms. A word before `:` is a label.
pub const QUERIES: [(&str, &str); 34] = [
    ("mean", "x"),
    ("mean", "x, at: t"),
    ("mean", "x, over: t"),
    ("total", "x, over: t"),
    ("total", "x, until: c"),
    ("time_to", "c"),
    ("reached", "c"),
    ("reached", "c, by: t"),
    ("frequency", "e"),
    ("count", "e, over: t"),
    ("availability", ""),
    ("availability", "at: t"),
    ("availability", "over: t"),
    ("unavailability", ""),
    ("unavailability", "at: t"),
    ("unavailability", "over: t"),
    ("mttf", ""),
    ("unreliability", "t"),
    ("reliability", "t"),
    ("profit", ""),
    ("profit", "over: t"),
    ("npv", "over: t, discount: r"),
    ("irr", "over: t"),
    ("payback", "over: t"),
    ("payback", "over: t, discount: r"),
    ("levelised_cost", "x, over: t, discount: r"),
    ("levelized_cost", "x, over: t, discount: r"),
    ("break_even", "m, vary: p, from: a, to: b"),
    ("derivative", "m, p"),
    ("if_perfect", "m, x"),
    ("percentile", "m, p"),
    ("probability", "c"),
    ("tail_mean", "m, below: p"),
    ("tail_mean", "m, above: p"),
];

/// The name of everything that can be called.
pub fn function_names() -> impl Iterator<Item = &'static str> + Clone {
    FUNCTIONS
        .iter()
        .map(|entry| entry.0)
        .chain(Family::ALL.map(Family::name))
        .chain(QUERIES.iter().map(|query| query.0))
        .chain(["during", "profile"])
        .chain(["chance", "entering", "uncertain"])
}

fn labels(form: &str) -> Vec<&str> {
    let arguments = form.split(", ").filter(|argument| !argument.is_empty());
    arguments
        .map(|argument| argument.split_once(':').map_or("", |parts| parts.0))
        .collect()
}

impl Checker<'_> {
    pub fn query(&mut self, name: &Name, arguments: &[Argument], span: Span) -> Option<ExprId> {
        let own = QUERIES.iter().filter(|query| query.0 == name.text);
        let forms: Vec<Vec<&str>> = own.clone().map(|query| labels(query.1)).collect();
        let spelt = own.map(|query| format!("{name}({})", query.1));
        let (index, written) = self.form(name, arguments, &forms, spelt)?;
        let last_label = forms[index].last().copied().unwrap_or_default();
        let (query, ty) = match (name.text.as_str(), &written[..]) {
            ("mean", [of, time @ ..]) => {
                let (of, dimension) = self.observed(of);
                (self.mean(of, last_label, time), Type::Number(dimension))
            }
            ("availability", time) => {
                let up = self.named_value(Entity::Up, span);
                (self.mean(up, last_label, time), PLAIN)
            }
            ("unavailability", time) => {
                let down = self.down(span);
                (self.mean(down, last_label, time), PLAIN)
            }
            ("total", [of, end]) => {
                let (of, dimension) = self.observed(of);
                let query = match last_label {
                    "over" => Query::TotalOver {
                        of,
                        time: self.time(end),
                    },
                    _ => Query::TotalUntil {
                        of,
                        until: self.goal(end),
                    },
                };
                (query, self.product(dimension, Dimension::TIME, 1, span))
            }
            ("time_to", [goal]) => (Query::TimeTo(self.goal(goal)), TIME),
            ("reached", [goal]) => (Query::Reached(self.goal(goal)), PLAIN),
            ("reached", [goal, time]) => (
                Query::ReachedBy {
                    condition: self.goal(goal),
                    time: self.time(time),
                },
                PLAIN,
            ),
            ("frequency", [of]) => (
                Query::Frequency(self.countable(of)?),
                Type::Number(Dimension::RATE),
            ),
            ("count", [of, time]) => (
                Query::Count {
                    time: self.time(time),
                    of: self.countable(of)?,
                },
                PLAIN,
            ),
            ("mttf", _) => (Query::TimeTo(self.down(span)), TIME),
            ("unreliability", [time]) => (
                Query::ReachedBy {
                    condition: self.down(span),
                    time: self.time(time),
                },
                PLAIN,
            ),
            ("reliability", [time]) => (
                Query::AvoidedUntil {
                    condition: self.down(span),
                    time: self.time(time),
                },
                PLAIN,
            ),
            ("profit", []) => {
                let currency = self.currency(span)?;
                (
                    Query::Profit,
                    self.product(currency, Dimension::TIME, -1, span),
                )
            }
            ("profit", [time]) => (
                Query::ProfitOver(self.time(time)),
                Type::Number(self.currency(span)?),
            ),
            ("npv", [time, discount]) => {
                let (time, discount) = (self.time(time), self.discount(discount));
                (
                    Query::Npv { time, discount },
                    Type::Number(self.currency(span)?),
                )
            }
            ("irr" | "payback" | "levelised_cost" | "levelized_cost", written) => {
                self.appraisal(name, written, span)?
            }
            ("break_even", [of, param, from, to]) => {
                return self.break_even(of, param, [from, to], span);
            }
            ("derivative", [of, param]) => return self.derivative(of, param, span),
            ("percentile" | "probability" | "tail_mean", written) => {
                return self.spread(name, written, last_label, span);
            }
            _ => return None,
        };
        Some(self.solved(ExprKind::Query(query), ty, span))
    }

    /// Adds an expression that is a measure whatever its operands are.
    pub fn solved(&mut self, kind: ExprKind, ty: Type, span: Span) -> ExprId {
        let id = self.add(kind, ty, Level::Measure, span);
        if self.model.operands(id).contains(&INVALID) {
            INVALID
        } else {
            id
        }
    }

    pub fn down(&mut self, span: Span) -> ExprId {
        let up = self.named_value(Entity::Up, span);
        self.derive(ExprKind::Not(up), Type::Condition, span)
    }

    fn mean(&mut self, of: ExprId, label: &str, time: &[&syntax::Expr]) -> Query {
        match (label, time) {
            ("at", [time]) => Query::MeanAt {
                of,
                time: self.time(time),
            },
            (_, [time]) => Query::MeanOver {
                of,
                time: self.time(time),
            },
            _ => Query::Mean(of),
        }
    }

    /// A condition or a number that depends on the state, and the dimension of its mean.
    pub fn observed(&mut self, written: &syntax::Expr) -> (ExprId, Dimension) {
        const WHAT: &str = "what is averaged or summed";
        let id = self.expression(written);
        let id = self.measured(id, WHAT);
        match self.ty(id) {
            Type::Condition => (id, Dimension::NONE),
            _ => self
                .dimension(id, WHAT)
                .map_or((INVALID, Dimension::NONE), |dimension| (id, dimension)),
        }
    }

    fn goal(&mut self, written: &syntax::Expr) -> ExprId {
        self.stateful_of(written, Type::Condition, "what is waited for")
    }

    pub fn time(&mut self, written: &syntax::Expr) -> ExprId {
        self.measurable_of(written, TIME, "the time of a measure")
    }

    fn break_even(
        &mut self,
        of: &syntax::Expr,
        param: &syntax::Expr,
        ends: [&syntax::Expr; 2],
        span: Span,
    ) -> Option<ExprId> {
        let (of, varied) = (self.result_of(of), self.numeric_param(param));
        let (vary, dimension) = varied?;
        let ty = Type::Number(dimension);
        let [from, to] = ends.map(|end| self.measurable_of(end, ty, "each end of the search"));
        Some(self.solved(
            ExprKind::BreakEven {
                of: of?.0,
                vary,
                from,
                to,
            },
            ty,
            span,
        ))
    }

    fn derivative(
        &mut self,
        of: &syntax::Expr,
        param: &syntax::Expr,
        span: Span,
    ) -> Option<ExprId> {
        let (of, varied) = (self.result_of(of), self.numeric_param(param));
        let ((of, above), (by, below)) = (of?, varied?);
        let ty = self.product(above, below, -1, span);
        Some(self.solved(ExprKind::Derivative { of, by }, ty, span))
    }

    fn result_of(&mut self, written: &syntax::Expr) -> Option<(ExprId, Dimension)> {
        let id = self.expression(written);
        self.note_question(written, id);
        let id = self.measurable(id);
        Some((
            id,
            self.dimension(id, "what is followed as the param changes")?,
        ))
    }

    fn numeric_param(&mut self, written: &syntax::Expr) -> Option<(ParamId, Dimension)> {
        let fault = |message| Diagnostic::error(Code::WrongType, written.span, message);
        let Some(name) = written.as_name() else {
            return self.refuse(
                fault("only a param can be varied".to_owned())
                    .help("declare the value with `param`, and give its name here"),
            );
        };
        let param = self.find_param(name)?;
        match self.param_type(param) {
            Type::Number(dimension) => Some((param, dimension)),
            Type::Invalid => None,
            other => self.refuse(
                fault(format!(
                    "`{name}` is {}, and cannot be varied by degrees",
                    other.describe()
                ))
                .help("name a param that is a number"),
            ),
        }
    }
}
