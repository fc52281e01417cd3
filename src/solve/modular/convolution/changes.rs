//! How the modules of an axis stand and move, from the values of a polynomial's steps.

use std::collections::BTreeMap;

use super::axis::{Axis, Part, Position, is_possible};
use super::table::{plus, times};
use crate::solve::modular::polynomial::Bounds;

/// The ways in which the modules that one occasion changes can stand before and after it.
pub const MOST_WAYS: usize = 100_000;

/// For each part of an axis, a number for each of its positions.
pub type ByPosition = Vec<Vec<Bounds>>;
/// What is added to a sum before a change and after it, with its probability.
pub type Ways = BTreeMap<[Position; 2], Bounds>;

impl Part {
    /// How far its position moves from an outcome in one season to an outcome in another.
    pub fn shift(&self, seasons: [u32; 2], from: usize, to: usize) -> Position {
        self.positions[self.index(seasons[1], to)] - self.positions[self.index(seasons[0], from)]
    }

    /// The probability of each position.
    pub fn chances_in(&self, season: u32, values: &[Bounds]) -> Vec<Bounds> {
        let outcomes = self.chances.probabilities.iter().enumerate();
        self.by_position(
            season,
            outcomes.map(|(own, step)| (own, values[step.index()])),
        )
    }

    fn by_position(
        &self,
        season: u32,
        outcomes: impl Iterator<Item = (usize, Bounds)>,
    ) -> Vec<Bounds> {
        let mut sums = vec![[0.0; 2]; self.positions.len()];
        for (outcome, own) in outcomes {
            let sum = &mut sums[self.index(season, outcome)];
            *sum = plus(*sum, own);
        }
        sums
    }
}

impl Axis {
    /// For each distance by which a move shifts the sum, the rates of such moves out of each
    /// position. A part that has none has an empty list.
    pub fn flows_by_shift(&self, season: u32, values: &[Bounds]) -> BTreeMap<Position, ByPosition> {
        let mut all = BTreeMap::new();
        for (index, part) in self.parts.iter().enumerate() {
            for &(from, to, step) in &part.chances.flows {
                let (shift, rate) = (part.shift([season; 2], from, to), values[step.index()]);
                if shift != 0 && is_possible(rate) {
                    let none = || vec![Vec::new(); self.parts.len()];
                    let flows: &mut ByPosition = all.entry(shift).or_insert_with(none);
                    flows[index].resize(part.positions.len(), [0.0; 2]);
                    let sum = &mut flows[index][part.index(season, from)];
                    *sum = plus(*sum, rate);
                }
            }
        }
        all
    }

    /// Splits the sum at a change of the season, at which modules may jump too. Gives the chances
    /// of the parts, where each that moves is held at its first position, and the ways in which
    /// those add to that. `None` if the ways are too many.
    pub fn at_a_change(
        &self,
        seasons: [u32; 2],
        values: &[Bounds],
        modules_jump: bool,
    ) -> (ByPosition, Option<Ways>) {
        let (mut steady, mut ways) = (Vec::new(), Ways::from([([0; 2], [1.0; 2])]));
        for part in &self.parts {
            let stays = part.chances.probabilities.iter().enumerate();
            let changes: Vec<_> = match modules_jump && !part.chances.jumps.is_empty() {
                true => part.chances.jumps.clone(),
                false => stays.map(|(own, step)| (own, own, *step)).collect(),
            };
            let changes = changes
                .into_iter()
                .map(|own| (own.0, own.1, values[own.2.index()]));
            let changes: Vec<_> = changes.filter(|own| is_possible(own.2)).collect();
            if changes
                .iter()
                .all(|own| part.shift(seasons, own.0, own.1) == 0)
            {
                steady.push(part.by_position(seasons[0], changes.iter().map(|own| (own.0, own.2))));
                continue;
            }
            steady.push(vec![[1.0; 2]]);
            let mut longer = Ways::new();
            for (from, to, chance) in changes {
                let [before, after] =
                    [(seasons[0], from), (seasons[1], to)].map(|(season, own)| {
                        part.positions[part.index(season, own)] - part.positions[0]
                    });
                for (shifts, so_far) in &ways {
                    let sum = longer
                        .entry([shifts[0] + before, shifts[1] + after])
                        .or_default();
                    *sum = plus(*sum, times(*so_far, chance));
                }
                if longer.len() > MOST_WAYS {
                    return (steady, None);
                }
            }
            ways = longer;
        }
        (steady, Some(ways))
    }
}
