//! Polynomials with no negative coefficient, as straight-line programs.
//!
//! They rise with each input, so bounds on the inputs give bounds on the results, and with no
//! subtraction the smallest result keeps its digits.

use std::cell::Cell;
use std::ops::Range;

use crate::model::Tracked;
use crate::numeric::{Number, ROUNDING, Scaled};

/// The least and the most that something can be.
pub type Bounds = [f64; 2];

/// The place of a step in its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StepId(u32);

impl StepId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub const ZERO: StepId = StepId(0);
pub const ONE: StepId = StepId(1);

/// Terms below `e` to this power are dropped; [`super::joint::UNDERFLOW`] covers them.
const LEAST_LOGARITHM: f64 = -640.0;

enum Step {
    Input(usize),
    Constant(f64),
    /// The sum of a range of `products`.
    Sum(Range<u32>),
    /// A multinomial coefficient times some powers.
    Multinomial(Box<(Scaled<f64>, Powers)>),
    /// The first result of one of the `stages`. Its others are the next steps.
    Stage(usize),
    LaterResult(usize),
}

/// Three polynomials that have a quicker way to be worked out than step by step.
pub trait Stage {
    /// `values` are those of the steps before it. `None` if that takes too long.
    fn evaluate(&self, inputs: &[Bounds], values: &[Bounds]) -> Option<[Bounds; 3]>;
    /// About the multiplications of one evaluation.
    fn work(&self) -> f64;
    /// Those of all evaluations since this was last asked.
    fn take_work_done(&self) -> f64;
}

/// Steps, each with its exponent.
type Powers = Vec<(StepId, u32)>;

pub struct Polynomial {
    steps: Vec<Step>,
    products: Vec<[StepId; 2]>,
    /// For each step, the most roundings that any of its terms has been through.
    roundings: Vec<f64>,
    factorials: Vec<Scaled<f64>>,
    powers: usize,
    stages: Vec<Box<dyn Stage>>,
    has_given_up: Cell<bool>,
}

impl Polynomial {
    pub fn new() -> Polynomial {
        Polynomial {
            steps: vec![Step::Constant(0.0), Step::Constant(1.0)],
            products: Vec::new(),
            roundings: vec![0.0; 2],
            factorials: vec![Scaled::of(1.0)],
            powers: 0,
            stages: Vec::new(),
            has_given_up: Cell::new(false),
        }
    }

    fn push(&mut self, step: Step, roundings: f64) -> StepId {
        self.steps.push(step);
        self.roundings.push(roundings);
        StepId(self.steps.len() as u32 - 1)
    }

    pub fn input(&mut self, index: usize) -> StepId {
        self.push(Step::Input(index), 2.0)
    }

    pub fn constant(&mut self, number: Tracked) -> StepId {
        match (number.value.high, number.digits_lost()) {
            (0.0, _) => ZERO,
            (1.0, 0.0) => ONE,
            (value, lost) => self.push(Step::Constant(value), 4.0 + lost / ROUNDING),
        }
    }

    pub fn sum(&mut self, mut products: Vec<[StepId; 2]>) -> StepId {
        products.retain(|factors| !factors.contains(&ZERO));
        match products[..] {
            [] => return ZERO,
            [[ONE, only] | [only, ONE]] => return only,
            _ => {}
        }
        let each = (products.iter()).map(|[a, b]| self.roundings_of(*a) + self.roundings_of(*b));
        let roundings = each.fold(0.0, f64::max) + products.len() as f64;
        let start = self.products.len() as u32;
        self.products.extend(products);
        self.push(Step::Sum(start..self.products.len() as u32), roundings)
    }

    pub fn product(&mut self, a: StepId, b: StepId) -> StepId {
        self.sum(vec![[a, b]])
    }

    /// The probability that independent draws fall into each class as often as is given.
    pub fn multinomial(&mut self, powers: Vec<(StepId, u32)>) -> StepId {
        let draws: u32 = powers.iter().map(|power| power.1).sum();
        if draws == 0 {
            return ONE;
        }
        while let next = self.factorials.len()
            && next <= draws as usize
        {
            (self.factorials).push(self.factorials[next - 1] * Scaled::of(next as f64));
        }
        let (mut coefficient, mut roundings) = (self.factorials[draws as usize], 0.0);
        for (base, count) in &powers {
            coefficient = coefficient / self.factorials[*count as usize];
            roundings += 2.0 + f64::from(*count) * (3.0 + self.roundings_of(*base));
        }
        self.powers += powers.len();
        let step = Step::Multinomial(Box::new((coefficient, powers)));
        self.push(step, roundings)
    }

    pub fn stage(&mut self, stage: Box<dyn Stage>, roundings: f64) -> [StepId; 3] {
        let steps = [
            Step::Stage(self.stages.len()),
            Step::LaterResult(1),
            Step::LaterResult(2),
        ];
        self.stages.push(stage);
        steps.map(|step| self.push(step, roundings))
    }

    pub fn has_stages(&self) -> bool {
        !self.stages.is_empty()
    }

    /// Whether a stage has given up since this was last asked. The results then mean nothing.
    pub fn has_given_up(&self) -> bool {
        self.has_given_up.take()
    }

    pub fn roundings_of(&self, id: StepId) -> f64 {
        self.roundings[id.0 as usize]
    }

    /// A bound on the relative error that evaluation adds to a result.
    pub fn rounding(&self, id: StepId) -> f64 {
        (self.roundings_of(id) * ROUNDING).exp_m1()
    }

    /// About the multiplications of one evaluation.
    pub fn work(&self) -> usize {
        let stages = self.stages.iter().map(|stage| stage.work());
        self.work_of_steps() + stages.sum::<f64>() as usize
    }

    fn work_of_steps(&self) -> usize {
        self.steps.len() + self.products.len() + 8 * self.powers
    }

    /// The same for the latest evaluation, in which stages may have had less to do, or more.
    pub fn latest_work(&self) -> f64 {
        let stages = self.stages.iter().map(|stage| stage.take_work_done());
        self.work_of_steps() as f64 + stages.sum::<f64>()
    }

    /// The least and the most that some results can be, but for rounding.
    pub fn evaluate(&self, inputs: &[Bounds], results: &[StepId]) -> Vec<Bounds> {
        let needed = results.iter().map(|id| id.0 as usize + 1).max();
        let mut values: Vec<Bounds> = Vec::with_capacity(needed.unwrap_or(0));
        let mut staged = [[0.0; 2]; 3];
        for step in &self.steps[..needed.unwrap_or(0)] {
            let value = |id: StepId| values[id.0 as usize];
            values.push(match step {
                Step::Input(index) => inputs[*index],
                Step::Constant(constant) => [*constant; 2],
                Step::Sum(range) => {
                    let products = &self.products[range.start as usize..range.end as usize];
                    products.iter().fold([0.0; 2], |sum, [a, b]| {
                        let (a, b) = (value(*a), value(*b));
                        [sum[0] + a[0] * b[0], sum[1] + a[1] * b[1]]
                    })
                }
                Step::Stage(stage) => {
                    let results = self.stages[*stage].evaluate(inputs, &values);
                    self.has_given_up
                        .set(self.has_given_up.get() || results.is_none());
                    staged = results.unwrap_or_default();
                    staged[0]
                }
                Step::LaterResult(index) => staged[*index],
                Step::Multinomial(term) => {
                    [0, 1].map(|end| multinomial(term.0, &term.1, |id| value(id)[end]))
                }
            });
        }
        results.iter().map(|id| values[id.0 as usize]).collect()
    }
}

/// Most terms of a large unit underflow, so the cheaper logarithm is tested first.
fn multinomial(
    coefficient: Scaled<f64>,
    powers: &[(StepId, u32)],
    value: impl Fn(StepId) -> f64,
) -> f64 {
    let logarithms = powers
        .iter()
        .map(|(base, count)| f64::from(*count) * value(*base).ln());
    if coefficient.ln() + logarithms.sum::<f64>() < LEAST_LOGARITHM {
        return 0.0;
    }
    let powers = powers
        .iter()
        .map(|(base, count)| Scaled::<f64>::of(value(*base)).power(*count));
    powers
        .fold(coefficient, |product, power| product * power)
        .nearest()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::special::poisson;

    /// Independent Poisson counts are multinomial, given their sum.
    #[test]
    fn multinomial_terms_hold_far_beyond_the_range_of_a_factorial() {
        for (failed, healthy) in [(2, 3), (2500, 17_500), (1900, 18_100)] {
            let mut polynomial = Polynomial::new();
            let [down, up] = [0, 1].map(|index| polynomial.input(index));
            let term = polynomial.multinomial(vec![(down, failed), (up, healthy)]);
            let found = polynomial.evaluate(&[[0.125; 2], [0.875; 2]], &[term])[0][0];
            let all = f64::from(failed + healthy);
            let right = poisson(failed.into(), 0.125 * all) * poisson(healthy.into(), 0.875 * all)
                / poisson(all, all);
            assert!((found / right - 1.0).abs() < 1e-11, "{found:e} {right:e}");
        }
    }
}
