//! Holds an expression to the type and the level that its place asks for.
//!
//! Each gives the expression back if it fits, and `INVALID` if not. `what` names the place.

use super::checker::{Checker, INVALID};
use crate::diagnostic::{Code, Diagnostic, Offer};
use crate::model::*;
use crate::source::Span;
use crate::syntax;

pub const PLAIN: Type = Type::Number(Dimension::NONE);
pub const TIME: Type = Type::Number(Dimension::TIME);

impl Type {
    pub fn describe(self) -> String {
        match self {
            Type::Condition => "a condition".to_owned(),
            Type::Number(dimension) => dimension.describe(),
            Type::Distribution => "a distribution".to_owned(),
            Type::Invalid => "a faulty value".to_owned(),
        }
    }
}

impl Checker<'_> {
    pub fn typed(&mut self, id: ExprId, wanted: Type, what: &str) -> ExprId {
        let found = self.ty(id);
        if found == wanted {
            return id;
        }
        if found == Type::Invalid || wanted == Type::Invalid {
            return INVALID;
        }
        let message = format!(
            "{what} must be {}, but this is {}",
            wanted.describe(),
            found.describe()
        );
        self.fail(self.mismatch(id, wanted, message))
    }

    /// The dimension of an expression that must be a number.
    pub fn dimension(&mut self, id: ExprId, what: &str) -> Option<Dimension> {
        match self.ty(id) {
            Type::Number(dimension) => Some(dimension),
            Type::Invalid => None,
            found => {
                let message = format!("{what} must be a number, but this is {}", found.describe());
                self.refuse(self.mismatch(id, PLAIN, message))
            }
        }
    }

    /// Whether two expressions have one type; `clash` words the message from their descriptions.
    pub fn agree(
        &mut self,
        left: (Type, Span),
        right: ExprId,
        clash: impl Fn(&str, &str) -> String,
    ) -> bool {
        let (wanted, found) = (left.0, self.ty(right));
        if wanted == Type::Invalid || found == Type::Invalid {
            return false;
        }
        if wanted != found {
            let message = clash(&wanted.describe(), &found.describe());
            let mut fault = self
                .mismatch(right, wanted, message)
                .label(left.1, wanted.describe());
            if wanted == PLAIN && matches!(found, Type::Number(_)) {
                fault = fault.help(match found {
                    TIME => {
                        "give both sides the same dimension; a share of time is a time over a time"
                    }
                    _ => "give both sides the same dimension",
                });
            }
            self.report(fault);
        }
        wanted == found
    }

    /// The innermost part that gives an expression its level.
    fn culprit(&self, mut id: ExprId) -> ExprId {
        let level = self.model[id].level;
        loop {
            let is_source = self.model.definition(id).is_some()
                || matches!(
                    self.model[id].kind,
                    ExprKind::Chance(_)
                        | ExprKind::Query(_)
                        | ExprKind::Spread(..)
                        | ExprKind::BreakEven { .. }
                        | ExprKind::Derivative { .. }
                );
            let inner = self
                .model
                .operands(id)
                .into_iter()
                .find(|operand| self.model[*operand].level == level);
            match inner {
                Some(inner) if !is_source => id = inner,
                _ => return id,
            }
        }
    }

    /// Known from the params alone.
    pub fn constant(&mut self, id: ExprId, what: &str) -> ExprId {
        if self.model[id].level != Level::State {
            return self.stateful(id, what);
        }
        let span = self.span(self.culprit(id));
        let help = match what {
            "a param" => "declare it with `let`, which may depend on the state",
            _ => "use numbers and params only",
        };
        self.fail(
            Diagnostic::error(
                Code::NotConstant,
                span,
                format!("{what} cannot depend on the state"),
            )
            .label(span, "this changes with the state")
            .help(help),
        )
    }

    /// Known from the state.
    pub fn stateful(&mut self, id: ExprId, what: &str) -> ExprId {
        let id = self.unsolved(id, what);
        self.undrawn(id)
    }

    /// Known before the model is solved; it may hold a `chance`.
    pub fn unsolved(&mut self, id: ExprId, what: &str) -> ExprId {
        let id = self.not_a_measure(id, what);
        self.without_level(id, what)
    }

    pub fn not_a_measure(&mut self, id: ExprId, what: &str) -> ExprId {
        if self.model[id].level != Level::Measure {
            return id;
        }
        let span = self.span(self.culprit(id));
        self.fail(
            Diagnostic::error(
                Code::NotConstant,
                span,
                format!("{what} cannot depend on a measure"),
            )
            .label(span, "known only once the model is solved")
            .help("do arithmetic with results in a `measure`"),
        )
    }

    pub fn undrawn(&mut self, id: ExprId) -> ExprId {
        if self.model[id].level != Level::Draw {
            return id;
        }
        let span = self.span(self.culprit(id));
        self.fail(
            Diagnostic::error(
                Code::Misplaced,
                span,
                "`chance` is allowed only in effects and in arc targets",
            )
            .help("draw where something happens: `a -> if chance(p) then b else c: rate`"),
        )
    }

    /// A constant or a result of solving.
    pub fn measurable(&mut self, id: ExprId) -> ExprId {
        if self.model[id].level != Level::State {
            return self.undrawn(id);
        }
        let (span, text) = (self.span(id), self.text(self.span(id)));
        self.fail(
            Diagnostic::error(
                Code::ReadsState,
                span,
                "a measure cannot read the state directly",
            )
            .label(self.span(self.culprit(id)), "this changes with the state")
            .offer(
                span,
                [Offer::new(format!("mean({text})"), "for the long run")],
            )
            .also("add `at:` and a time for one instant"),
        )
    }

    pub fn constant_of(&mut self, expr: &syntax::Expr, ty: Type, what: &str) -> ExprId {
        let id = self.expression_of(expr, ty, what);
        self.constant(id, what)
    }

    pub fn stateful_of(&mut self, expr: &syntax::Expr, ty: Type, what: &str) -> ExprId {
        let id = self.expression_of(expr, ty, what);
        self.stateful(id, what)
    }

    pub fn measurable_of(&mut self, expr: &syntax::Expr, ty: Type, what: &str) -> ExprId {
        let id = self.expression_of(expr, ty, what);
        self.measurable(id)
    }

    pub fn expression_of(&mut self, expr: &syntax::Expr, ty: Type, what: &str) -> ExprId {
        let id = self.expression(expr);
        self.typed(id, ty, what)
    }
}
