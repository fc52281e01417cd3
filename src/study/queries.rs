//! Puts the functions of measures as questions to a process.

use super::amount::Amount;
use super::evaluate::Context;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::lower::Observer;
use crate::model::{Accrual, Dimension, ExprId, HOURS_PER_YEAR, Query, Term};
use crate::process::{Gain, Question, Stretch};
use crate::wide::{ROUNDING, Wide};

const MOST_DISCOUNTED_YEARS: f64 = 1000.0;

impl Context<'_, '_> {
    pub fn query(self, query: Query, span: Span) -> Result<Amount, Diagnostic> {
        let plant = self.study.plant(self.scope)?;
        let observer = Observer {
            lowered: &plant.lowered,
            constants: &self.scope.constants,
        };
        let hourly = |of: Option<ExprId>| Ok::<Gain, Diagnostic>(vec![observer.hourly(of)?]);
        let reach = |condition: ExprId, by: Option<f64>, avoid: bool| {
            let condition = observer.formula(condition)?;
            self.ask(
                &Question::Reach {
                    condition,
                    by,
                    avoid,
                },
                span,
            )
        };
        let ask = |question: Question| self.ask(&question, span);
        let total =
            |gain: Gain, end: f64| ask(Question::Total(gain, vec![Stretch { end, weight: 1.0 }]));
        match query {
            Query::Mean(of) => ask(Question::LongRun(hourly(Some(of))?)),
            Query::MeanAt { of, time } => {
                self.at_time(time, |time| ask(Question::At(hourly(Some(of))?, time)))
            }
            Query::MeanOver { of, time } => self.at_time(time, |time| match time {
                0.0 => ask(Question::At(hourly(Some(of))?, 0.0)),
                _ => Ok(total(hourly(Some(of))?, time)?.scaled(Wide::ONE / Wide::new(time))),
            }),
            Query::TotalOver { of, time } => self.at_time(time, |time| {
                Ok(up_to_a_rounded_time(total(hourly(Some(of))?, time)?))
            }),
            Query::TotalUntil { of, until } => ask(Question::TotalUntil(
                hourly(Some(of))?,
                observer.formula(until)?,
            )),
            Query::TimeTo(until) => ask(Question::TotalUntil(
                hourly(None)?,
                observer.formula(until)?,
            )),
            Query::Reached(condition) => reach(condition, None, false),
            Query::ReachedBy { condition, time } => {
                self.at_time(time, |time| reach(condition, Some(time), false))
            }
            Query::AvoidedUntil { condition, time } => {
                self.at_time(time, |time| reach(condition, Some(time), true))
            }
            Query::Frequency(of) => ask(Question::LongRun(vec![observer.count(of)?])),
            Query::Count { of, time } => {
                self.at_time(time, |time| total(vec![observer.count(of)?], time))
            }
            Query::Appraise { by, time, discount } => self.appraise(by, [time, discount], span),
            Query::Profit | Query::ProfitOver(_) | Query::Npv { .. } => {
                self.money(query, &self.study.model.terms, span)
            }
        }
    }

    /// What some of the terms earn as time goes by, and at time zero.
    pub fn cash(self, terms: &[Term]) -> Result<(Gain, Amount), Diagnostic> {
        let plant = self.study.plant(self.scope)?;
        let constants = &self.scope.constants;
        let lowered = &plant.lowered;
        let (mut gain, mut once) = (Gain::new(), Amount::constant(0.0));
        for term in terms {
            gain.extend(Observer { lowered, constants }.term(term)?);
            if let Accrual::Once = term.accrual {
                let amount = Amount::constant(constants.wide(term.amount)?);
                once = once.plus(&amount.scaled(if term.is_revenue { 1.0 } else { -1.0 }));
            }
        }
        Ok((gain, once))
    }

    /// Profit or net present value, from some of the terms.
    pub fn money(self, query: Query, terms: &[Term], span: Span) -> Result<Amount, Diagnostic> {
        let (gain, once) = self.cash(terms)?;
        let total = |stretches: Vec<Stretch>| {
            let earned = self.ask(&Question::Total(gain.clone(), stretches), span)?;
            Ok(up_to_a_rounded_time(earned).plus(&once))
        };
        match query {
            Query::ProfitOver(time) => {
                self.at_time(time, |end| total(vec![Stretch { end, weight: 1.0 }]))
            }
            Query::Npv { time, discount } => self.over_uncertain(&[time, discount], |values| {
                let end = self.horizon(time, values[0])?;
                total(self.years(end, values[1].high, [time, discount])?)
            }),
            _ => self.ask(&Question::LongRun(gain), span),
        }
    }

    fn at_time(
        self,
        time: ExprId,
        answer: impl Fn(f64) -> Result<Amount, Diagnostic>,
    ) -> Result<Amount, Diagnostic> {
        self.over_uncertain(&[time], |values| answer(self.horizon(time, values[0])?))
    }

    pub fn horizon(self, time: ExprId, value: Wide) -> Result<f64, Diagnostic> {
        if value.high >= 0.0 {
            return Ok(value.high);
        }
        let message = format!(
            "this time is negative: {}",
            Dimension::TIME.spell(value.high)
        );
        let span = self.study.model[time].span;
        Err(Diagnostic::error(Code::InvalidValue, span, message).help("time starts at `0 h`"))
    }

    /// Each year up to `end`, with its discount factor.
    pub fn years(self, end: f64, rate: f64, ids: [ExprId; 2]) -> Result<Vec<Stretch>, Diagnostic> {
        let [time, discount] = ids.map(|id| self.study.model[id].span);
        let years = (end / HOURS_PER_YEAR).ceil().max(1.0);
        if years > MOST_DISCOUNTED_YEARS {
            let message = format!("a cash flow covers at most {MOST_DISCOUNTED_YEARS} years");
            return Err(Diagnostic::error(Code::Limit, time, message)
                .help("what comes later adds next to nothing: shorten the time"));
        }
        let weight = |year: u32| (Wide::ONE + Wide::new(rate)).powi(-(year as i32)).high;
        if rate <= -1.0 || !weight(years as u32).is_finite() {
            let message = "this discount rate leaves no present value";
            return Err(Diagnostic::error(Code::InvalidValue, discount, message)
                .help("it must be well above -100 %"));
        }
        let stretches = (1..=years as u32).map(|year| Stretch {
            end: end.min(f64::from(year) * HOURS_PER_YEAR),
            weight: weight(year),
        });
        Ok(stretches.collect())
    }
}

/// Solvers get a time as a double. A total that is nearly that time itself is known far better.
fn up_to_a_rounded_time(total: Amount) -> Amount {
    total.with(total.value, total.error + 2.0 * ROUNDING * total.size())
}
