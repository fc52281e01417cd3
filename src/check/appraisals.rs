//! `irr`, `payback` and `levelised_cost`.

use super::checker::Checker;
use super::expect::{PLAIN, TIME};
use crate::diagnostic::Span;
use crate::model::*;
use crate::syntax;

impl Checker<'_> {
    /// The arguments are in the order of the function's form.
    pub fn appraisal(
        &mut self,
        name: &Name,
        written: &[&syntax::Expr],
        span: Span,
    ) -> Option<(Query, Type)> {
        let currency = self.currency(span)?;
        let (by, ty, rest) = match name.text.as_str() {
            "irr" => (Appraisal::RateOfReturn, PLAIN, written),
            "payback" => (Appraisal::Payback, TIME, written),
            _ => {
                let (output, flow) = self.observed(written[0]);
                let hourly = currency.times_power(Dimension::TIME, -1)?;
                let ty = self.product(hourly, flow, -1, span);
                (Appraisal::LevelisedCost(output), ty, &written[1..])
            }
        };
        let time = self.time(rest[0]);
        let discount = match rest.get(1) {
            Some(rate) => self.measurable_of(rate, PLAIN, "`discount`, the rate for one year,"),
            None => self.derive(ExprKind::Number(0.0.into()), PLAIN, span),
        };
        Some((Query::Appraise { by, time, discount }, ty))
    }
}
