//! Compiles the expressions that measures and money read. They are kept apart from the process, so
//! that a change in them needs no new graph.

use std::sync::{Arc, Mutex};

use hashbrown::HashMap;

use super::{Compiler, Lowered};
use crate::diagnostic::Diagnostic;
use crate::model::{
    Accrual, Constants, Countable, ExprId, ExprKind, Level, Operator, Reading, Term, Tracked,
};
use crate::process::{Formula, Gate, Node, Per, RewardTerm};

/// A reward term with its constant factor apart, so that a new price needs no new solution.
pub type FactoredTerm = (f64, Arc<RewardTerm>);

#[derive(Clone, Copy)]
pub struct Observer<'a> {
    pub lowered: &'a Lowered,
    pub constants: &'a Constants<'a>,
}

/// An amount (one, if there is none), a condition on it, and what it is earned for (else an hour).
type Request = (Option<ExprId>, Option<ExprId>, Option<Countable>);

/// The reward terms compiled last. Each is valid while the constants in it keep their values.
#[derive(Debug, Default)]
pub struct Observed(Mutex<HashMap<Request, Arc<Compiled>>>);

#[derive(Debug)]
struct Compiled {
    reward_term: Arc<RewardTerm>,
    built_in: Vec<(ExprId, Tracked)>,
    factors: Vec<(Operator, ExprId)>,
}

impl Observer<'_> {
    pub fn formula(self, id: ExprId) -> Result<Formula, Diagnostic> {
        Ok(self.reward_term((None, Some(id), None))?.1.amount.clone())
    }

    /// The formula that holds where a condition does not.
    pub fn negation(self, condition: ExprId) -> Result<Formula, Diagnostic> {
        let mut compiler = Compiler::new(self.constants, &self.lowered.slots);
        let condition = compiler.compile(condition)?;
        let result = compiler.circuit.not(condition);
        Ok(Formula::extract(&compiler.circuit.finish(), result))
    }

    /// A number that the state tells, or its comparison with zero.
    pub fn reading(self, reading: &Reading, with_zero: Option<Operator>) -> Formula {
        let mut compiler = Compiler::new(self.constants, &self.lowered.slots);
        let number = compiler.read(reading);
        let result = with_zero.map_or(number, |sign| {
            compiler.circuit.apply_constant(sign, number, 0.0)
        });
        Formula::extract(&compiler.circuit.finish(), result)
    }

    /// The amount of `id` for each hour; one, if there is none.
    pub fn hourly(self, id: Option<ExprId>) -> Result<FactoredTerm, Diagnostic> {
        self.reward_term((id, None, None))
    }

    pub fn count(self, countable: Countable) -> Result<FactoredTerm, Diagnostic> {
        self.reward_term((None, None, Some(countable)))
    }

    /// What a term adds to the profit as time goes by; `None` for one that is paid once.
    pub fn term(self, term: &Term) -> Result<Option<FactoredTerm>, Diagnostic> {
        let (factor, reward_term) = match term.accrual {
            Accrual::Flow(condition) => self.reward_term((Some(term.amount), condition, None))?,
            Accrual::Per(of) => self.reward_term((Some(term.amount), None, Some(of)))?,
            Accrual::Once => return Ok(None),
        };
        let sign = if term.is_revenue { 1.0 } else { -1.0 };
        Ok(Some((sign * factor, reward_term)))
    }

    fn reward_term(self, request: Request) -> Result<FactoredTerm, Diagnostic> {
        let observed = || self.lowered.observed.0.lock().ok();
        let unchanged = |(id, value): &(ExprId, Tracked)| self.constants.tracked(*id) == Ok(*value);
        if let Some(known) = observed().and_then(|observed| observed.get(&request).cloned())
            && known.built_in.iter().all(unchanged)
            && let Some(factor) = self.product(&known.factors)
        {
            return Ok((factor, Arc::clone(&known.reward_term)));
        }
        let (factor, compiled) = self.compile(request)?;
        let reward_term = Arc::clone(&compiled.reward_term);
        if let Some(mut observed) = observed() {
            observed.insert(request, Arc::new(compiled));
        }
        Ok((factor, reward_term))
    }

    /// `None` where a factor has no value, or the product is not finite or has lost digits.
    fn product(self, factors: &[(Operator, ExprId)]) -> Option<f64> {
        let product = factors
            .iter()
            .try_fold(Tracked::from(1.0), |product, (operator, id)| {
                Some(operator.apply_tracked(product, self.constants.tracked(*id).ok()?))
            })?;
        Some(product.value.high).filter(|value| value.is_finite() && product.digits_lost() == 0.0)
    }

    fn compile(self, (amount, only_while, per): Request) -> Result<(f64, Compiled), Diagnostic> {
        let model = self.constants.model;
        let links = amount.map_or(Vec::new(), |amount| self.links(amount));
        let is_constant = |link: &(Operator, ExprId)| model[link.1].level == Level::Constant;
        let (factors, rest): (Vec<_>, Vec<_>) = links.iter().copied().partition(is_constant);
        let (factor, factors, rest) = match self.product(&factors) {
            Some(factor) => (factor, factors, rest),
            None => (1.0, Vec::new(), links),
        };
        let mut compiler = Compiler::new(self.constants, &self.lowered.slots);
        let mut result = compiler.circuit.constant(1.0);
        for (operator, operand) in rest {
            let operand = compiler.compile(operand)?;
            result = compiler.circuit.apply(operator, result, operand);
        }
        if let Some(condition) = only_while {
            let condition = compiler.compile(condition)?;
            let nothing = compiler.circuit.constant(0.0);
            result = match compiler.circuit.constant_value(result) {
                Some(1.0) => condition,
                _ => (compiler.circuit).add(Gate::Select(condition, result, nothing)),
            };
        }
        let entered = per.and_then(Countable::condition);
        let entered = entered.map(|id| compiler.compile(id)).transpose()?;
        let circuit = compiler.circuit.finish();
        let formula = |result: Node| Formula::extract(&circuit, result);
        let per = match (entered, per.map(|of| self.lowered.signals.get(of))) {
            (Some(condition), _) => Per::Entering(formula(condition)),
            (None, Some(Some(signal))) => Per::Signal(signal),
            (None, Some(None)) => unreachable!("all that a model counts has a signal"),
            (None, None) => Per::Hour,
        };
        let amount = formula(result);
        let compiled = Compiled {
            reward_term: Arc::new(RewardTerm { amount, per }),
            built_in: compiler.built_in,
            factors,
        };
        Ok((factor, compiled))
    }

    /// The factors and the divisors of an amount.
    fn links(self, mut amount: ExprId) -> Vec<(Operator, ExprId)> {
        let model = self.constants.model;
        while let (Level::State, Some(definition)) = (model[amount].level, model.definition(amount))
        {
            amount = definition;
        }
        let scales =
            |link: &(Operator, ExprId)| matches!(link.0, Operator::Multiply | Operator::Divide);
        match &model[amount].kind {
            ExprKind::Chain(first, links)
                if model[amount].level == Level::State && links.iter().all(scales) =>
            {
                [&[(Operator::Multiply, *first)], &links[..]].concat()
            }
            _ => vec![(Operator::Multiply, amount)],
        }
    }
}
