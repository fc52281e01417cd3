//! Judges an investment by its expected cash flows, discounted as `npv` does.

mod cash_flow;
mod crossing;

use super::amount::{Amount, Gap};
use super::evaluate::{Context, explain};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::lower::Observer;
use crate::model::{Appraisal, ExprId, Operator, Term};
use crate::process::{Question, Stretch};
use crate::wide::Wide;
use crossing::crossing;

const MONTHS: usize = 12;
/// The search for a rate of return doubles or halves `1 + rate` at most so often.
const MOST_DOUBLINGS: i32 = 50;

impl Context<'_, '_> {
    pub fn appraise(
        self,
        appraisal: Appraisal,
        ids: [ExprId; 2],
        span: Span,
    ) -> Result<Amount, Diagnostic> {
        self.over_uncertain(&ids, |values| {
            let years = self.years(self.horizon(ids[0], values[0])?, values[1].high, ids)?;
            match appraisal {
                Appraisal::RateOfReturn => self.rate_of_return(&years, span),
                Appraisal::Payback => self.payback(&years, span),
                Appraisal::LevelisedCost(output) => self.levelised_cost(output, years, span),
            }
        })
    }

    fn levelised_cost(
        self,
        output: ExprId,
        years: Vec<Stretch>,
        span: Span,
    ) -> Result<Amount, Diagnostic> {
        let terms = self.study.model.terms.iter();
        let costs: Vec<Term> = terms.filter(|term| !term.is_revenue).cloned().collect();
        let (gain, once) = self.cash(&costs)?;
        let spent = self
            .ask(&Question::Total(gain, years.clone()), span)?
            .plus(&once);
        let observer = Observer {
            lowered: &self.study.plant(self.scope)?.lowered,
            constants: &self.scope.constants,
        };
        let made = self.ask(
            &Question::Total(vec![observer.hourly(Some(output))?], years),
            span,
        )?;
        let cost = spent.scaled(-1.0).apply(Operator::Divide, &made);
        cost.map_err(|gap| explain(gap, self.study.model[output].span))
    }

    /// Looks for the first year that ends with the outlay earned back, then for the first such
    /// month in it, and then for the time.
    fn payback(self, years: &[Stretch], span: Span) -> Result<Amount, Diagnostic> {
        let (gain, once) = self.cash(&self.study.model.terms)?;
        let balance = |time: f64| {
            let mut stretches = years[..=years.partition_point(|year| year.end < time)].to_vec();
            stretches
                .iter_mut()
                .for_each(|year| year.end = year.end.min(time));
            Ok(self
                .ask(&Question::Total(gain.clone(), stretches), span)?
                .plus(&once))
        };
        // The last time surely in debt, and the first surely out of it.
        let walk = |mut in_debt: f64, times: &mut dyn Iterator<Item = f64>| {
            for time in times {
                match balance(time)?.sign() {
                    Some(-1.0) => in_debt = time,
                    Some(_) => return Ok((in_debt, Some(time))),
                    None => {}
                }
            }
            Ok::<_, Diagnostic>((in_debt, None))
        };
        let (in_debt, Some(clear)) = walk(0.0, &mut years.iter().map(|year| year.end))? else {
            let last = balance(years[years.len() - 1].end)?;
            return match last.sign() {
                Some(_) => Ok(last.with(f64::INFINITY.into(), 0.0)),
                None => Err(explain(Gap::Undecided, span)),
            };
        };
        let month = |index: usize| in_debt + (clear - in_debt) * index as f64 / MONTHS as f64;
        let (in_debt, sooner) = walk(in_debt, &mut (1..MONTHS).map(month))?;
        if in_debt == 0.0 && balance(0.0)?.sign().is_some_and(|sign| sign >= 0.0) {
            return Ok(balance(clear)?.with(Wide::ZERO, 0.0));
        }
        crossing(
            balance,
            [in_debt, sooner.unwrap_or(clear)],
            -1.0,
            self.tightening,
        )
    }

    fn rate_of_return(self, years: &[Stretch], span: Span) -> Result<Amount, Diagnostic> {
        let (gain, once) = self.cash(&self.study.model.terms)?;
        let mut earned = vec![Amount::constant(0.0)];
        for year in years {
            earned.push(self.ask(&Question::Total(gain.clone(), vec![*year]), span)?);
        }
        let yearly = earned
            .windows(2)
            .map(|pair| pair[1].plus(&pair[0].scaled(-1.0)));
        let flows = signs(std::iter::once(once.clone()).chain(yearly));
        let balances = signs(earned.iter().map(|sum| sum.plus(&once)));
        // One change of sign in the flows leaves one rate (Descartes), and one in their running
        // sum leaves one above zero (Norstrøm).
        if flows.len() < 2 || (flows.len() > 2 && balances.len() != 2) {
            return Err(no_single_rate(&flows, span));
        }
        let value_at = |rate: f64| {
            let factor = Wide::ONE / Wide::sum_of(1.0, rate);
            let (mut sum, mut weight) = (once.clone(), Wide::ONE);
            for (year, total) in earned.iter().enumerate().skip(1) {
                weight = weight * factor;
                let next = if year == years.len() {
                    Wide::ZERO
                } else {
                    weight * factor
                };
                sum = sum.plus(&total.scaled(weight - next));
            }
            sum
        };
        // At a high enough rate the first flow outweighs the others.
        let outwards = |way: i32, sign: f64| {
            let mut rates = (0..=MOST_DOUBLINGS).map(|times| 2f64.powi(way * times) - 1.0);
            rates.find(|rate| value_at(*rate).sign() == Some(sign))
        };
        match (outwards(-1, -flows[0]), outwards(1, flows[0])) {
            (Some(low), Some(high)) => crossing(
                |rate| Ok(value_at(rate)),
                [low, high],
                -flows[0],
                self.tightening,
            ),
            _ => Err(explain(Gap::Undecided, span)),
        }
    }
}

/// The signs that are sure, without repeats.
fn signs(amounts: impl Iterator<Item = Amount>) -> Vec<f64> {
    let sure = amounts.filter_map(|amount| amount.sign());
    let mut signs: Vec<f64> = sure.filter(|sign| *sign != 0.0).collect();
    signs.dedup();
    signs
}

fn no_single_rate(signs: &[f64], span: Span) -> Diagnostic {
    let (cause, help) = match signs {
        [1.0] => (
            "no year loses money",
            "give the outlay, as in `cost build: 2 MEUR once`",
        ),
        [] | [_] => (
            "no year earns money",
            "look at the revenues and the costs with `--cash-flow`",
        ),
        _ => (
            "the cash flow changes its sign several times, so there may be several",
            "judge by `npv`, or find one rate with `break_even`",
        ),
    };
    let message = format!("there is no single rate of return: {cause}");
    Diagnostic::error(Code::NoBreakEven, span, message).help(help)
}
