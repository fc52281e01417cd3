//! Works out each thing that a model asks, to its tolerance or not at all.

use super::amount::Amount;
use super::evaluate::{Context, Scope};
use super::{Comparison, Figure, Measured, Results, Study, Verdict};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{
    Accrual, ExprId, ExprKind, Measure, Operator, Query, Requirement, Settings, ShownUnit, Type,
    spell_number,
};
use crate::solve::NEGLIGIBLE;
use crate::wide::ROUNDING;

/// Leaves room for the errors of a few results to add up.
pub(super) const FIRST_TIGHTENING: f64 = 0.5;
const MOST_TRIES: usize = 3;

impl<'m> Study<'m> {
    /// Answers all that the model asks, or only what is named.
    pub fn run(&self, settings: &Settings, only: &[String]) -> Results {
        let mut results = Results::default();
        let scope = match self.scope(settings.clone()) {
            Ok(scope) => scope,
            Err(fault) => {
                results.refusals.push(fault);
                return results;
            }
        };
        let wanted = |name: &String| only.is_empty() || only.contains(name);
        let mut refusals = Vec::new();
        for measure in self.model.measures.iter().filter(|m| wanted(&m.name.text)) {
            match self.measured(&scope, measure) {
                Ok(measured) => results.measures.push(measured),
                Err(fault) if measure.implied && only.is_empty() && is_undefined(&fault) => {}
                Err(fault) => refusals.push(fault),
            }
        }
        for requirement in self
            .model
            .requirements
            .iter()
            .filter(|r| wanted(&r.name.text))
        {
            match self.verdict(&scope, requirement) {
                Ok(verdict) => results.requirements.push(verdict),
                Err(fault) => refusals.push(fault),
            }
        }
        for sweep in self.model.sweeps.iter().filter(|s| wanted(&s.name.text)) {
            match self.sweep(&scope, sweep) {
                Ok((table, refusal)) => {
                    results.sweeps.push(table);
                    refusals.extend(refusal);
                }
                Err(fault) => refusals.push(fault),
            }
        }
        for search in self.model.searches.iter().filter(|s| wanted(&s.name.text)) {
            match self.search(&scope, search) {
                Ok((optimum, caveat)) => {
                    results.optima.push(optimum);
                    refusals.extend(caveat);
                }
                Err(fault) => refusals.push(fault),
            }
        }
        for refusal in refusals {
            if !results.refusals.contains(&refusal) {
                results.refusals.push(refusal);
            }
        }
        results.size = (self.plant(&scope)).map_or_else(|_| Default::default(), |p| p.size.get());
        results
    }

    fn measured(&self, scope: &Scope<'m>, measure: &Measure) -> Result<Measured, Diagnostic> {
        Ok(Measured {
            name: measure.name.text.clone(),
            unit: measure.unit.text.clone(),
            figure: self.figure(scope, measure.value, &measure.unit)?,
            terms: self.terms(scope, measure).unwrap_or_default(),
        })
    }

    pub(super) fn figure(
        &self,
        scope: &Scope<'m>,
        id: ExprId,
        unit: &ShownUnit,
    ) -> Result<Figure, Diagnostic> {
        let amount = self.settle(scope, self.model[id].span, |context| context.evaluate(id))?;
        Ok(Figure::of(&amount, unit))
    }

    /// Asks more of the solvers until the result is within its tolerance, as a difference of two
    /// near results needs.
    pub(super) fn settle(
        &self,
        scope: &Scope<'m>,
        span: Span,
        work: impl Fn(Context<'_, 'm>) -> Result<Amount, Diagnostic>,
    ) -> Result<Amount, Diagnostic> {
        let mut tightening = FIRST_TIGHTENING;
        let mut tries = 1;
        loop {
            self.scopes_opened.set(0);
            let study = self;
            let context = Context {
                study,
                scope,
                tightening,
            };
            let (outcome, is_simulated) = self.simulations.watching(|| work(context));
            if is_simulated {
                return self.settle_simulated(scope, span, outcome, work);
            }
            let amount = match outcome {
                Err(fault) if fault.code == Code::Undecided && tries < MOST_TRIES => {
                    (tightening, tries) = (tightening * 1e-3, tries + 1);
                    continue;
                }
                amount => amount?,
            };
            let tolerance = match amount.pedigree.method {
                Some(_) => amount.pedigree.tolerance,
                None => (self.options.tolerance.unwrap_or(1e-8).max(4.0 * ROUNDING))
                    .max(amount.pedigree.tolerance),
            };
            if amount.is_within(tolerance) || amount.size() + amount.error <= NEGLIGIBLE {
                return Ok(amount);
            }
            if tries == MOST_TRIES || amount.pedigree.shortfall.is_some() {
                // Sound parts that cancel leave a zero, which no relative error can describe.
                let cancelled = amount.pedigree.shortfall.is_none() && amount.sign().is_none();
                return match cancelled {
                    true => Ok(amount),
                    false => Err(out_of_reach(&amount, tolerance, span)),
                };
            }
            tightening *= (0.25 * tolerance * amount.size() / amount.error).max(1e-5);
            tries += 1;
        }
    }

    /// What each revenue and cost adds, where a measure is profit or net present value itself.
    fn terms(&self, scope: &Scope<'m>, measure: &Measure) -> Option<Vec<(String, Figure)>> {
        let (expr, sign) = match self.model[measure.value].kind {
            ExprKind::Negate(operand) => (&self.model[operand], -1.0),
            _ => (&self.model[measure.value], 1.0),
        };
        let ExprKind::Query(query @ (Query::Profit | Query::ProfitOver(_) | Query::Npv { .. })) =
            expr.kind
        else {
            return None;
        };
        let terms = self.model.terms.iter();
        let counted =
            terms.filter(|term| !matches!((query, term.accrual), (Query::Profit, Accrual::Once)));
        let mut simulated = (self.simulated_terms(scope, query, expr.span).into_iter()).flatten();
        let figures = counted.map(|term| {
            let alone = std::slice::from_ref(term);
            let apart = || self.settle(scope, expr.span, |c| c.money(query, alone, expr.span));
            let amount = simulated.next().or_else(|| apart().ok())?;
            let figure = Figure::of(&amount.scaled(sign), &measure.unit);
            Some((term.name.text.clone(), figure))
        });
        figures.collect()
    }

    pub(super) fn verdict(
        &self,
        scope: &Scope<'m>,
        requirement: &Requirement,
    ) -> Result<Verdict, Diagnostic> {
        let span = self.model[requirement.condition].span;
        let holds = self.settle(scope, span, |context| {
            context.evaluate(requirement.condition)
        })?;
        Ok(Verdict {
            name: requirement.name.text.clone(),
            holds: holds.value.high != 0.0,
            comparison: self.comparison(scope, requirement.condition),
        })
    }

    fn comparison(&self, scope: &Scope<'m>, condition: ExprId) -> Option<Comparison> {
        let ExprKind::Chain(left, links) = &self.model[condition].kind else {
            return None;
        };
        let (&[(operator, right)], Type::Number(dimension)) = (&links[..], self.model[*left].ty)
        else {
            return None;
        };
        let sign = match operator {
            Operator::Less => "<",
            Operator::LessOrEqual => "<=",
            Operator::Greater => ">",
            Operator::GreaterOrEqual => ">=",
            Operator::Equal => "==",
            _ => "!=",
        };
        let unit = match self.model[*left].kind {
            ExprKind::Measure(measure) => self.model[measure].unit.clone(),
            _ => dimension.unit(),
        };
        let [left, right] = [*left, right].map(|side| self.figure(scope, side, &unit).ok());
        Some(Comparison {
            sides: [left?, right?],
            sign,
            unit: unit.text,
        })
    }
}

/// The mean length of an outage has no value in a plant that has none.
fn is_undefined(fault: &Diagnostic) -> bool {
    fault.code == Code::NotANumber && fault.notes.is_empty()
}

pub(super) fn out_of_reach(amount: &Amount, tolerance: f64, span: Span) -> Diagnostic {
    let message = format!(
        "this cannot be worked out to a relative error of {}",
        spell_number(tolerance)
    );
    let reason = amount.pedigree.shortfall.as_deref();
    let diagnostic = Diagnostic::error(Code::OutOfReach, span, message)
        .note(reason.unwrap_or("its parts nearly cancel, which leaves few digits"));
    match 10f64.powf((2.0 * amount.error / amount.size()).log10().ceil()) {
        reached if reached <= 0.1 => {
            diagnostic.help(format!("`--tolerance {reached:.0e}` is within reach"))
        }
        _ => diagnostic.help("ask for something less extreme, or try another `--method`"),
    }
}
