//! One sum over independent modules: the values that it can have, and their probabilities by
//! convolution.
//!
//! Values are whole multiples of a step, so that they add without rounding. Ratings with no common
//! step get one that is too small to show.

use std::rc::Rc;

use super::Allowance;
use crate::model::Tracked;
use crate::numeric::{DOUBLE_DOUBLE_ROUNDING, DoubleDouble, common_step, vectorised};
use crate::solve::Failure;
use crate::solve::modular::joint::UNDERFLOW;
use crate::solve::modular::polynomial::{Bounds, StepId};

/// A value, in steps.
pub type Position = i128;
/// The fine step is the greatest sum over two to this power.
const FINE_BITS: f64 = 100.0;

/// The steps of a polynomial that tell how one module behaves.
#[derive(Default)]
pub struct Chances {
    /// By outcome.
    pub probabilities: Vec<StepId>,
    /// From which outcome to which other, and at what rate.
    pub flows: Vec<(usize, usize, StepId)>,
    /// The same at an occasion, with staying among them. Empty if occasions change nothing.
    pub jumps: Vec<(usize, usize, StepId)>,
}

/// What one module adds to the sum.
pub struct Share {
    /// Rows of one value for each outcome.
    pub values: Vec<Tracked>,
    /// The row of each season.
    pub rows: Vec<u32>,
    pub chances: Rc<Chances>,
}

pub struct Part {
    pub chances: Rc<Chances>,
    /// Those that it adds in any season, in rising order.
    pub positions: Vec<Position>,
    /// As the values of its [`Share`], but each an index into `positions`.
    indices: Vec<u32>,
    rows: Vec<u32>,
    /// For each position, where it takes the sums of the parts before.
    runs: Vec<Vec<Run>>,
    /// How many sums there are with this part.
    sums: usize,
}

/// Neighbouring sums that stay neighbours.
#[derive(Clone, Copy)]
struct Run {
    from: u32,
    to: u32,
    length: u32,
}

pub struct Axis {
    pub parts: Vec<Part>,
    /// Every sum, in rising order, and the same as numbers.
    pub positions: Vec<Position>,
    numbers: Vec<DoubleDouble>,
    step: DoubleDouble,
    /// How far a sum can be from its true value.
    error: f64,
    /// About the work of one convolution.
    pub work: f64,
}

impl Axis {
    pub fn new(shares: Vec<Share>, allowance: &mut Allowance) -> Result<Axis, Failure> {
        let step = step_of(&shares)?;
        let (mut parts, mut error) = (Vec::new(), 0.0);
        for share in shares {
            let (all, errors): (Vec<_>, Vec<_>) =
                share.values.iter().map(|own| placed(*own, step)).unzip();
            error += errors.into_iter().fold(0.0, f64::max);
            let mut positions = all.clone();
            positions.sort_unstable();
            positions.dedup();
            let index = |own: &Position| positions.partition_point(|other| other < own) as u32;
            parts.push(Part {
                indices: all.iter().map(index).collect(),
                positions,
                rows: share.rows,
                chances: share.chances,
                runs: Vec::new(),
                sums: 0,
            });
        }
        // Narrow parts first keep the sums few for longest.
        parts.sort_by_key(|part| part.positions[part.positions.len() - 1] - part.positions[0]);
        let (mut sums, mut work) = (vec![0], 0.0);
        for part in &mut parts {
            let products = sums.len().saturating_mul(part.positions.len());
            allowance.spend(products)?;
            sums = part.follow(&sums);
            let runs: usize = part.runs.iter().map(Vec::len).sum();
            allowance.spend(runs)?;
            work += (products / 2 + 3 * runs) as f64;
        }
        allowance.spend(8 * sums.len())?;
        Ok(Axis {
            parts,
            numbers: sums.iter().map(|sum| number(*sum)).collect(),
            work: work + 3.0 * sums.len() as f64,
            positions: sums,
            step,
            error,
        })
    }

    #[inline]
    pub fn value(&self, index: usize) -> Tracked {
        let value = Tracked::from(self.numbers[index]).times(self.step.into());
        Tracked::new(value.value, value.error + self.error)
    }

    /// In steps, from one sum up to another.
    #[inline]
    pub fn distance(&self, from: usize, to: usize) -> f64 {
        let (from, to) = (self.numbers[from], self.numbers[to]);
        (to.high - from.high) + (to.low - from.low)
    }

    /// The probability of each sum. `chances` gives those of each part's positions.
    pub fn convolve(&self, chances: &[Vec<Bounds>]) -> Vec<Bounds> {
        std::iter::zip(&self.parts, chances).fold(vec![[1.0; 2]], |before, (part, chances)| {
            let mut after = vec![[0.0; 2]; part.sums];
            part.spread(&before, chances, &mut after);
            after
        })
    }

    /// For each sum, the rate at which it is left by some moves. `flows` gives their rates out of
    /// each part's positions, and is empty for a part that has none of them.
    pub fn convolve_flows(&self, chances: &[Vec<Bounds>], flows: &[Vec<Bounds>]) -> Vec<Bounds> {
        let last = flows.iter().rposition(|own| !own.is_empty()).unwrap_or(0);
        let (mut staying, mut leaving) = (vec![[1.0; 2]], Vec::new());
        for (index, part) in self.parts.iter().enumerate() {
            if !leaving.is_empty() || index == last || !flows[index].is_empty() {
                let before = std::mem::replace(&mut leaving, vec![[0.0; 2]; part.sums]);
                if !before.is_empty() {
                    part.spread(&before, &chances[index], &mut leaving);
                }
                part.spread(&staying, &flows[index], &mut leaving);
            }
            if index < last {
                let before = std::mem::replace(&mut staying, vec![[0.0; 2]; part.sums]);
                part.spread(&before, &chances[index], &mut staying);
            }
        }
        leaving
    }
}

impl Part {
    /// The index of the position that an outcome has in a season.
    #[inline]
    pub fn index(&self, season: u32, outcome: usize) -> usize {
        let row = self.rows[season as usize] as usize;
        self.indices[row * self.chances.probabilities.len() + outcome] as usize
    }

    /// Gives the sums with this part, from those before it.
    fn follow(&mut self, before: &[Position]) -> Vec<Position> {
        let mut after: Vec<Position> = Vec::new();
        for position in &self.positions {
            after.extend(before.iter().map(|sum| sum + position));
            // This sort merges runs that are in order already.
            after.sort();
            after.dedup();
        }
        for position in &self.positions {
            let (mut runs, mut to) = (Vec::<Run>::new(), 0);
            for (sum, from) in before.iter().zip(0..) {
                while after[to as usize] < sum + position {
                    to += 1;
                }
                match runs.last_mut() {
                    Some(run) if run.to + run.length == to => run.length += 1,
                    _ => runs.push(Run {
                        from,
                        to,
                        length: 1,
                    }),
                }
            }
            self.runs.push(runs);
        }
        self.sums = after.len();
        after
    }

    fn spread(&self, before: &[Bounds], chances: &[Bounds], after: &mut [Bounds]) {
        vectorised(
            #[inline(always)]
            || self.spread_by_runs(before, chances, after),
        );
    }

    #[inline(always)]
    fn spread_by_runs(&self, before: &[Bounds], chances: &[Bounds], after: &mut [Bounds]) {
        for (runs, chance) in std::iter::zip(&self.runs, chances).filter(|own| is_possible(*own.1))
        {
            for run in runs {
                let sources = &before[run.from as usize..][..run.length as usize];
                for (target, source) in std::iter::zip(&mut after[run.to as usize..], sources) {
                    *target = [
                        target[0] + source[0] * chance[0],
                        target[1] + source[1] * chance[1],
                    ];
                }
            }
        }
    }
}

/// What is no more than the allowance for underflow is left to that of the result.
#[inline]
pub fn is_possible(chance: Bounds) -> bool {
    chance[1] > 4.0 * UNDERFLOW
}

fn step_of(shares: &[Share]) -> Result<DoubleDouble, Failure> {
    let values = || shares.iter().flat_map(|share| &share.values);
    let holds_all = |step: &DoubleDouble, share: f64| {
        values().all(|own| placed(*own, *step).1 <= 2.0 * own.error + share * own.value.high.abs())
    };
    let common = common_step(values().map(|own| own.value));
    if let Some(step) = common.filter(|step| holds_all(step, 16.0 * DOUBLE_DOUBLE_ROUNDING)) {
        return Ok(step);
    }
    let largest =
        |share: &Share| (share.values.iter()).fold(0.0, |a, b| f64::max(a, b.value.high.abs()));
    let greatest: f64 = shares.iter().map(largest).sum();
    let fine = DoubleDouble::new((greatest.log2().ceil() - FINE_BITS).exp2());
    Some(fine)
        .filter(|step| step.high.is_normal() && holds_all(step, 1e-20))
        .ok_or(Failure::Declined(
            "the terms of a sum are too far apart in size",
        ))
}

/// The nearest position, and how far that can be from the true value.
fn placed(value: Tracked, step: DoubleDouble) -> (Position, f64) {
    let steps = value.value / step;
    let leading = steps.high.round();
    let position =
        leading as Position + (steps - DoubleDouble::new(leading)).high.round() as Position;
    let missed = (number(position) * step - value.value).high.abs();
    (position, missed + value.error)
}

fn number(position: Position) -> DoubleDouble {
    let high = position as f64;
    DoubleDouble::sum_of(high, (position - high as Position) as f64)
}
