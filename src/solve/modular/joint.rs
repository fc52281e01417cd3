//! The expected value of a formula that reads several submodels, as a polynomial. Its inputs are the
//! probabilities of each submodel's classes, and the rates of moves between them.

use super::ModularSolver;
use super::classes::{Classes, Input};
use super::compiler::DiagramCompiler;
use super::diagram::{FALSE, TRUE};
use super::expression::Expression;
use super::polynomial::{Bounds, Polynomial, StepId, ZERO};
use super::polynomial_builder::PolynomialBuilder;
use super::submodels::Explored;
use crate::model::Operator;
use crate::numeric::{DoubleDouble, ROUNDING};
use crate::process::{Gate, Node};
use crate::solve::{Amount, Failure, Provenance};

/// Covers what underflow takes from the probabilities.
pub const UNDERFLOW: f64 = 1e-240;
/// Where the probability of the condition of [`JointReward::While`] stands among the results.
pub const CONDITION: usize = 2;

pub struct JointPolynomial {
    pub polynomial: Polynomial,
    /// Three for each output: its gains, its losses, and a probability beside them.
    pub results: Vec<StepId>,
    /// What an occasion of the calendars adds to each result, if occasions can add anything.
    pub impulses: Result<Option<Vec<StepId>>, &'static str>,
    pub classes: Vec<Classes>,
    /// Each with the entry of `classes` that gives its value.
    pub inputs: Vec<(usize, Input)>,
    /// The submodel of each level of the diagram, with its entry in `classes`.
    pub levels: Vec<(Explored, usize)>,
    /// Whether the gains and the probability beside them add up to one.
    pub is_probability: bool,
    /// The largest size that the amount can have.
    pub peak: f64,
    /// Of a convolution: the entry of `classes` for the time. Each term has one of its inputs.
    pub clock: Option<usize>,
}

/// The reward whose expected value a polynomial gives, in nodes of an expression.
pub enum JointReward<'a> {
    /// A sum of terms, per hour.
    Hourly(&'a [(f64, Node)]),
    /// An amount for each time that a condition becomes true.
    Entering { condition: Node, amount: Node },
    /// A sum of terms that are zero unless a condition holds, and the probability that it does.
    While(&'a [(f64, Node)], Node),
}

impl JointPolynomial {
    pub fn new(
        modular: &ModularSolver,
        expression: &Expression,
        reward: &JointReward,
    ) -> Result<JointPolynomial, Failure> {
        let (terms, condition) = match *reward {
            JointReward::Hourly(terms) => (terms.to_vec(), None),
            JointReward::Entering { condition, amount } => (vec![(1.0, amount)], Some(condition)),
            JointReward::While(terms, condition) => (terms.to_vec(), Some(condition)),
        };
        let amounts = terms.iter().map(|term| term.1);
        let roots: Vec<Node> = condition.into_iter().chain(amounts).collect();
        let mut builder =
            PolynomialBuilder::new(DiagramCompiler::new(modular, expression, &roots, &[])?);
        let condition = match condition {
            Some(condition) => builder.finite(expression, condition)?.0,
            None => FALSE,
        };
        let (mut sides, mut peak, mut complement) = ([Vec::new(), Vec::new()], 0.0, None);
        let mut signed = [FALSE; 2];
        for &(factor, term) in &terms {
            modular.budget.spend(0.0)?;
            let (mut amount, values) = builder.finite(expression, term)?;
            peak += factor.abs() * values.iter().fold(0.0, |most: f64, v| most.max(v.abs()));
            let diagram = &mut builder.compiler.diagram;
            match reward {
                JointReward::Entering { .. } => {
                    amount = diagram.apply(Gate::Select(condition, FALSE, amount))?;
                }
                JointReward::Hourly([(1.0, _)])
                    if values.iter().all(|v| *v == 0.0 || *v == 1.0) =>
                {
                    complement = Some(diagram.apply(Gate::Select(amount, FALSE, TRUE))?);
                }
                _ => {}
            }
            signed = [amount, FALSE];
            if values.iter().any(|value| *value < 0.0) {
                signed[0] = diagram.apply(Gate::Max(amount, FALSE))?;
                signed[1] = diagram.apply(Gate::Operator(Operator::Subtract, signed[0], amount))?;
            }
            signed.rotate_left(usize::from(factor < 0.0));
            for (side, amount) in std::iter::zip(&mut sides, signed) {
                let expected = match reward {
                    JointReward::Entering { .. } => builder.entering(amount, condition)?,
                    _ => builder.product(amount, TRUE)?,
                };
                side.push([builder.polynomial.constant(factor.abs().into()), expected]);
            }
        }
        let beside = match reward {
            JointReward::While(..) => builder.product(condition, TRUE)?,
            _ => builder.product(complement.unwrap_or(FALSE), TRUE)?,
        };
        let [gains, losses] = sides.map(|side| builder.polynomial.sum(side));
        let mut impulses = Ok(None);
        if matches!(reward, JointReward::Entering { .. }) && builder.has_jumps() {
            impulses = match signed.map(|amount| builder.entering_by_jumps(amount, condition)) {
                [Ok(gains), Ok(losses)] => Ok(Some(vec![gains, losses, ZERO])),
                _ => Err("several parts may change at one instant"),
            };
        }
        Ok(JointPolynomial {
            impulses,
            is_probability: complement.is_some(),
            peak,
            ..builder.finish(vec![gains, losses, beside], modular)
        })
    }

    /// The periodic modules, unless there is at most one copy of one. Their averages over time cannot
    /// be multiplied, because time correlates them.
    pub fn periodic_modules(&self) -> Vec<usize> {
        let is_periodic: Vec<bool> = self.classes.iter().map(Classes::may_be_periodic).collect();
        let levels = self.levels.iter().filter(|level| is_periodic[level.1]);
        let submodels = levels.map(|level| &level.0.submodel);
        if submodels
            .clone()
            .map(|own| u64::from(own.copies))
            .sum::<u64>()
            < 2
        {
            return Vec::new();
        }
        let mut modules: Vec<usize> = submodels.flat_map(|own| own.modules.clone()).collect();
        modules.sort_unstable();
        modules
    }

    /// Bounds on some results, from the least and the most that the inputs can be.
    pub fn bounds(&self, inputs: &[Bounds], results: &[StepId]) -> Vec<Bounds> {
        let mut values = self.polynomial.evaluate(inputs, results);
        // Where each term has an input that is surely zero, nothing has been lost to underflow.
        let is_nil = |(value, id): (&Bounds, &StepId)| value[1] == 0.0 && *id != ZERO;
        let may_be_nil =
            !self.polynomial.has_stages() && std::iter::zip(&values, results).any(is_nil);
        let possible = may_be_nil.then(|| {
            let signs = inputs
                .iter()
                .map(|input| [f64::from(u8::from(input[1] > 0.0)); 2]);
            (self.polynomial).evaluate(&signs.collect::<Vec<_>>(), results)
        });
        for (index, [low, high]) in values.iter_mut().enumerate() {
            let is_impossible = possible.as_ref().is_some_and(|all| all[index][1] == 0.0);
            if !is_impossible && results[index] != ZERO {
                let rounding = self.polynomial.rounding(results[index]);
                *low *= 1.0 - rounding;
                *high = *high * (1.0 + rounding) + UNDERFLOW * self.peak.max(1.0);
            }
        }
        values
    }

    /// The outputs. `whole` is what a probability of one would give. Of a probability and its
    /// complement the lesser is used, so that both keep their digits.
    pub fn amounts(&self, results: &[Bounds], whole: f64, provenance: &Provenance) -> Vec<Amount> {
        let output = |three: &[Bounds; 3]| {
            let [gains, losses, complement] = three.map(|[low, high]| Amount {
                value: DoubleDouble::new(0.5 * low + 0.5 * high),
                error: 0.5 * (high - low) + 4.0 * ROUNDING * high,
                provenance: provenance.clone(),
            });
            match self.is_probability && complement.size() < gains.size() {
                true => complement.taken_from(whole),
                false => gains.plus(&losses.scaled(-1.0)),
            }
        };
        results.as_chunks().0.iter().map(output).collect()
    }
}

impl Amount {
    /// For an amount that cannot be negative.
    pub(super) fn bounds(&self) -> Bounds {
        [-self.error, self.error].map(|error| (self.value + DoubleDouble::new(error)).high.max(0.0))
    }
}

/// Adds some bounds, each times a factor of either sign.
pub fn add_to(sums: &mut [Bounds], factor: f64, terms: &[Bounds]) {
    let flipped = usize::from(factor < 0.0);
    for (sum, term) in std::iter::zip(sums, terms) {
        sum[0] += factor * term[flipped];
        sum[1] += factor * term[1 - flipped];
    }
}
