//! Revenues and costs, and the one currency in which they are summed.

use super::checker::{Checker, INVALID};

use crate::diagnostic::{Code, Diagnostic};
use crate::model::*;
use crate::source::Span;
use crate::syntax::{self, Clause};

#[derive(Default)]
pub struct Money<'t> {
    /// Each with whether it is a revenue.
    pub unchecked: Vec<(&'t Name, bool, &'t Clause)>,
    pub underway: bool,
    /// With the amount that settled it.
    currency: Option<(Dimension, Span)>,
}

impl Checker<'_> {
    /// The currency of the profit that `span` asks for.
    pub fn currency(&mut self, span: Span) -> Option<Dimension> {
        if self.money.underway {
            return self.refuse(
                Diagnostic::error(
                    Code::Circular,
                    span,
                    "a revenue or a cost depends on the profit",
                )
                .help("do arithmetic with the profit in a `measure`"),
            );
        }
        self.terms();
        if self.model.terms.is_empty() && !self.has_gaps {
            return self.refuse(
                Diagnostic::error(
                    Code::MissingField,
                    span,
                    "the model has no `revenue` and no `cost`",
                )
                .help("add a line `revenue NAME: AMOUNT`, or `cost NAME: AMOUNT`"),
            );
        }
        Some(self.money.currency?.0)
    }

    pub fn terms(&mut self) {
        self.money.underway = true;
        for (name, is_revenue, clause) in std::mem::take(&mut self.money.unchecked) {
            let (amount, accrual) = self.term(clause).unwrap_or((INVALID, Accrual::Once));
            self.model.terms.push(Term {
                name: name.clone(),
                is_revenue,
                amount,
                accrual,
            });
        }
        self.money.underway = false;
    }

    fn term(&mut self, clause: &Clause) -> Option<(ExprId, Accrual)> {
        if let Some(per) = self.dividing_per(clause) {
            return self.refuse(self.per_for_division(clause, per, ""));
        }
        let [only_while, per, once] = self.qualifiers(clause, ["while", "per", "once"]);
        let amount = self.expression(&clause.value);
        let accrual = match (only_while, per, once) {
            (None, None, None) if !clause.qualifiers.is_empty() => return None,
            (_, None, None) => Accrual::Flow(self.condition_after(only_while)),
            (None, Some(per), None) => Accrual::Per(self.countable(per.operand.as_ref()?)?),
            (None, None, Some(_)) => Accrual::Once,
            _ => return self.refuse(two_accruals(&clause.qualifiers)),
        };
        let amount = match accrual {
            Accrual::Once => self.constant(amount, "an amount paid `once`"),
            _ => self.measured(amount, "an amount"),
        };
        let dimension = self.dimension(amount, "an amount")?;
        let span = self.span(amount);
        let is_flow = matches!(accrual, Accrual::Flow(_));
        let Some(currency) = dimension.currency() else {
            return self.refuse(self.not_money(amount, dimension));
        };
        if is_flow && dimension == currency && only_while.is_none() {
            return self.refuse(self.bare_amount(amount, span));
        }
        let (settled, by) = *self.money.currency.get_or_insert((currency, span));
        if settled != currency {
            let (theirs, ours) = (settled.unit().text, currency.unit().text);
            return self.refuse(
                Diagnostic::error(
                    Code::WrongDimension,
                    span,
                    format!("this term is in {ours}, but an earlier one is in {theirs}"),
                )
                .label(by, format!("in {theirs}"))
                .help(format!(
                    "the profit is one sum; multiply by a rate of exchange in `{theirs} / {ours}`"
                )),
            );
        }
        let (power, what) = if is_flow {
            (-1, "a flow")
        } else {
            (0, "an amount with `per` or `once`")
        };
        let wanted = self.product(currency, Dimension::TIME, power, span);
        Some((self.typed(amount, wanted, what), accrual))
    }
}

fn two_accruals(qualifiers: &[syntax::Qualifier]) -> Diagnostic {
    let span = qualifiers.last().map(|last| last.word.span);
    Diagnostic::error(
        Code::Misplaced,
        span,
        "a term takes one of `while`, `per` and `once`",
    )
    .help("put a condition into the amount: `AMOUNT * (if c then 1 else 0) per ...`")
}
