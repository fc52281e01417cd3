//! `percentile`, `probability` and `tail_mean`.

use hashbrown::HashSet;

use super::checker::Checker;
use super::expect::PLAIN;
use crate::diagnostic::{Code, Diagnostic, Offer};
use crate::model::*;
use crate::source::Span;
use crate::syntax;

impl Checker<'_> {
    /// The arguments are in the order of the function's form, whose last label is `label`.
    pub fn spread(
        &mut self,
        name: &Name,
        written: &[&syntax::Expr],
        label: &str,
        span: Span,
    ) -> Option<ExprId> {
        let of = self.expression(written[0]);
        if self.model[of].level == Level::State {
            return self.refuse(self.state_for_an_outcome(name, of, span));
        }
        let of = self.undrawn(of);
        let (statistic, ty) = match written.get(1) {
            None if matches!(self.ty(of), Type::Number(_)) => {
                let message = "`probability` takes a condition, but this is a number";
                let help = format!(
                    "compare it with a limit: `{} < LIMIT`",
                    self.quote(self.span(of))
                );
                return self
                    .refuse(Diagnostic::error(Code::WrongType, self.span(of), message).help(help));
            }
            None => {
                let of = self.typed(of, Type::Condition, "the argument of `probability`");
                self.model[of]
                    .ty
                    .eq(&Type::Condition)
                    .then_some((Statistic::Probability, PLAIN))?
            }
            Some(_) if self.ty(of) == Type::Condition => {
                let message = format!("`{name}` takes a number, but this is a condition");
                let meant = format!("probability({})", self.text(self.span(of)));
                let fault = Diagnostic::error(Code::WrongType, self.span(of), message);
                return self.refuse(fault.offer(span, [Offer::new(meant, "for its chance")]));
            }
            Some(share) => {
                let share = self.share_of_histories(share);
                let ty = Type::Number(self.dimension(of, &format!("the argument of `{name}`"))?);
                let is_above = label == "above";
                match label {
                    "" => (Statistic::Percentile(share), ty),
                    _ => (Statistic::TailMean { share, is_above }, ty),
                }
            }
        };
        if let Some(fault) = self.not_in_one_history(name, of) {
            return self.refuse(fault);
        }
        Some(self.solved(ExprKind::Spread(of, statistic), ty, span))
    }

    fn share_of_histories(&mut self, written: &syntax::Expr) -> ExprId {
        let share = self.constant_of(written, PLAIN, "the share of the histories");
        let (span, text) = (self.span(share), self.text(self.span(share)));
        match self.model[share].kind {
            ExprKind::Number(number)
                if (1.0..100.0).contains(&number.high) && !text.contains('%') =>
            {
                let message = format!("the share is {text}, but must be less than 1");
                let meant = Offer::new(format!("{text} %"), "if per cent is meant");
                self.fail(Diagnostic::error(Code::InvalidValue, span, message).offer(span, [meant]))
            }
            _ => share,
        }
    }

    fn state_for_an_outcome(&self, name: &Name, of: ExprId, call: Span) -> Diagnostic {
        let (span, text) = (self.span(of), self.text(self.span(of)));
        let message = format!("`{name}` takes the outcome of a history, but this reads the state");
        let fault = Diagnostic::error(Code::ReadsState, span, message);
        match name.text.as_str() {
            "probability" => fault
                .offer(
                    call,
                    [Offer::new(format!("mean({text})"), "for the long run")],
                )
                .also("`reached(c, by: t)` is the chance that it has held by a time"),
            _ => fault.offer(
                span,
                [
                    Offer::new(
                        format!("total({text}, over: 1 year)"),
                        "for the sum of a year",
                    ),
                    Offer::new(format!("mean({text}, over: 1 year)"), "for its average"),
                ],
            ),
        }
    }

    /// The first thing in an argument that has no value in one history.
    fn not_in_one_history(&self, name: &Name, of: ExprId) -> Option<Diagnostic> {
        let model = &self.model;
        // Each with the part of the argument that leads to it, if that is a name.
        let (mut pending, mut seen) = (vec![(of, None)], HashSet::new());
        while let Some((id, named)) = pending.pop() {
            if model[id].level != Level::Measure || !seen.insert(id) {
                continue;
            }
            let Some((what, help)) = self.why_not_in_one_history(name, id) else {
                let named = named.or(model.definition(id).map(|_| self.span(id)));
                pending.extend(model.operands(id).into_iter().rev().map(|own| (own, named)));
                continue;
            };
            let message = format!("`{name}` looks at one history at a time, but {what}");
            let fault = Diagnostic::error(Code::Misplaced, named.unwrap_or(self.span(id)), message);
            return Some(match named {
                Some(_) => fault.label(self.span(id), "it stands for this").help(help),
                None => fault.help(help),
            });
        }
        None
    }

    fn why_not_in_one_history(&self, name: &Name, id: ExprId) -> Option<(&'static str, String)> {
        const LONG_RUN: &str = "this is a measure of the long run";
        const OF_ALL: &str = "this is a figure of all histories together";
        let is_solved = |id: ExprId| self.model[id].level == Level::Measure;
        let (what, help) = match self.model[id].kind {
            ExprKind::Query(Query::Mean(_) | Query::Profit) => {
                (LONG_RUN, "give it a time, such as `over: 1 year`")
            }
            ExprKind::Query(Query::Frequency(_)) => {
                (LONG_RUN, "count over a time, with `count(e, over: 1 year)`")
            }
            ExprKind::Query(
                Query::Reached(_) | Query::ReachedBy { .. } | Query::AvoidedUntil { .. },
            ) => (
                "this is a probability already",
                "in one history, compare `time_to(c)` or `mttf()` with a time",
            ),
            ExprKind::Query(Query::Appraise { .. }) => (
                "this is worked out from the expected cash flows",
                "ask about `npv` or `profit` over a time",
            ),
            ExprKind::Query(query) if query.operands().into_iter().any(is_solved) => (
                "the time or the discount rate of this is itself a measure",
                "give it a constant; `total(x, until: c)` ends when a condition first holds",
            ),
            ExprKind::Spread(..) | ExprKind::BreakEven { .. } | ExprKind::Derivative { .. } => (
                OF_ALL,
                "make it a measure of its own, and put its value here as a number or a param",
            ),
            ExprKind::With(..) => {
                let help = format!("put `with` outside: `{name}(...) with p = ...`");
                return Some(("`with` makes another plant", help));
            }
            ExprKind::IfPerfect(..) => {
                let help = format!("put it outside: `if_perfect({name}(...), x)`");
                return Some(("`if_perfect` makes another plant", help));
            }
            _ => return None,
        };
        Some((what, help.to_owned()))
    }
}
