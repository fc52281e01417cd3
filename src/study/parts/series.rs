//! Moves the distribution of a small chain through time by power series with no negative term, so
//! that each probability, however small, has a small relative error.

use std::sync::Arc;

use super::Setback;
use crate::graph::Chain;
use crate::wide::ROUNDING;

/// The longest step, in units of the uniformisation rate. `e` to this power must be a double.
const LONGEST_STEP: f64 = 300.0;
/// Probabilities below this are dropped; [`super::joint::UNDERFLOW`] covers them.
const DROPPED: f64 = 1e-290;
/// How far the bound on a complex disc may be from the sum of its series.
const MAJORANT_SLACK: f64 = 1e-6;

/// The multiplications that one question may still take.
pub struct Budget(pub f64);

impl Budget {
    pub fn spend(&mut self, work: usize) -> Result<(), Setback> {
        self.0 -= work as f64;
        match self.0 >= 0.0 {
            true => Ok(()),
            false => Err(Setback::Declined(
                "the time is too long to follow the fastest parts through it",
            )),
        }
    }
}

pub struct Motion {
    pub chain: Arc<Chain>,
    pub exits: Vec<f64>,
    /// A quarter above the fastest exit, so that no entry of the uniformised matrix is near zero.
    pub rate: f64,
    /// The roundings that one product with the matrix can add to an entry.
    roundings: f64,
}

impl Motion {
    pub fn new(chain: Arc<Chain>) -> Motion {
        let mut degrees = vec![0; chain.states()];
        let mut exits = vec![0.0; chain.states()];
        for from in 0..chain.states() {
            for (to, rate) in chain.row(from) {
                exits[from] += rate;
                degrees[from] += 1;
                degrees[to] += 1;
            }
        }
        Motion {
            rate: 1.25 * exits.iter().copied().fold(0.0, f64::max),
            roundings: 8.0 + f64::from(degrees.into_iter().max().unwrap_or(0)),
            exits,
            chain,
        }
    }

    pub fn longest_step(&self) -> f64 {
        LONGEST_STEP / self.rate
    }

    /// The distribution after each of some fractions of `span`, the last of which is 1, and the
    /// relative error that this adds (Jensen's uniformisation).
    pub fn after(
        &self,
        start: &[f64],
        span: f64,
        fractions: &[f64],
        budget: &mut Budget,
    ) -> Result<(Vec<Vec<f64>>, f64), Setback> {
        let staying = |state: usize| self.rate - self.exits[state];
        let (mut sums, terms) = self.sum(start, staying, span, fractions, ROUNDING, budget)?;
        for (sum, fraction) in std::iter::zip(&mut sums, fractions) {
            let damping = (-self.rate * span * fraction).exp();
            sum.iter_mut().for_each(|entry| *entry *= damping);
        }
        let roundings = (terms + self.rate * span) * self.roundings;
        Ok((sums, roundings * ROUNDING))
    }

    /// Moves a distribution on by any time, and gives the relative error that this adds.
    pub fn advance(
        &self,
        distribution: &mut Vec<f64>,
        span: f64,
        budget: &mut Budget,
    ) -> Result<f64, Setback> {
        let (steps, mut error) = ((span / self.longest_step()).ceil(), 0.0);
        for _ in 0..steps as u64 {
            let (mut ends, own) = self.after(distribution, span / steps, &[1.0], budget)?;
            *distribution = ends.swap_remove(0);
            error += own;
        }
        Ok(error)
    }

    /// Bounds the size of each probability at all complex times within `radius` of that of
    /// `centre`: the generator's entries are replaced by their sizes.
    pub fn majorant(
        &self,
        centre: &[f64],
        radius: f64,
        budget: &mut Budget,
    ) -> Result<Vec<f64>, Setback> {
        let leaving = |state: usize| self.exits[state];
        let (mut sums, _) = self.sum(centre, leaving, radius, &[1.0], MAJORANT_SLACK, budget)?;
        let sum = sums.swap_remove(0).into_iter();
        Ok(sum
            .map(|size| size * (1.0 + 2.0 * MAJORANT_SLACK))
            .collect())
    }

    /// Sums the exponential series of the matrix with the chain's rates and another diagonal.
    /// Once a term is at most half the last in every entry, so is each later one, and all of them
    /// together are no larger than it.
    fn sum(
        &self,
        start: &[f64],
        diagonal: impl Fn(usize) -> f64,
        span: f64,
        fractions: &[f64],
        share: f64,
        budget: &mut Budget,
    ) -> Result<(Vec<Vec<f64>>, f64), Setback> {
        let mut sums = vec![start.to_vec(); fractions.len()];
        let mut powers = vec![1.0; fractions.len()];
        let (mut term, mut next) = (start.to_vec(), vec![0.0; start.len()]);
        let mut order = 0.0;
        loop {
            budget.spend(self.chain.transitions() + (start.len() + 8) * (fractions.len() + 3))?;
            order += 1.0;
            next.fill(0.0);
            for (from, mass) in term.iter().enumerate().filter(|each| *each.1 >= DROPPED) {
                let step = span / order;
                next[from] += mass * (diagonal(from) * step);
                (self.chain.row(from)).for_each(|(to, rate)| next[to] += mass * (rate * step));
            }
            for ((sum, power), fraction) in sums.iter_mut().zip(&mut powers).zip(fractions) {
                *power *= fraction;
                if *power >= DROPPED {
                    std::iter::zip(sum, &next).for_each(|(sum, term)| *sum += *power * term);
                }
            }
            let whole = &sums[fractions.len() - 1];
            let is_spent = |state: usize| {
                next[state] < DROPPED
                    || next[state] <= f64::min(0.5 * term[state], share * whole[state])
            };
            if (0..start.len()).all(is_spent) {
                return Ok((sums, order));
            }
            std::mem::swap(&mut term, &mut next);
        }
    }
}
