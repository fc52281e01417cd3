//! Shares runs among questions, and reads the value of each from the sums of its run.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{Outcome, ROUNDING_OF_TIMES, Run, rounded_time};
use crate::model::Operator;
use crate::process::{Question, RewardSum, RewardTerm, Stretch};
use crate::simulate::replicator::Replicator;
use crate::simulate::{Bounds, Recipe};

/// Where the value of a question stands in the sums of a run.
pub struct Reading {
    pub run: usize,
    /// Each with its factor. The stops come after the last part.
    pub parts: Vec<(usize, f64)>,
    pub stretches: Vec<(usize, f64)>,
    offset: f64,
}

/// The reward terms of the questions that share one run.
#[derive(Default)]
struct Shared {
    run: Option<usize>,
    terms: RewardSum,
    places: HashMap<Arc<RewardTerm>, usize>,
}

impl Shared {
    fn parts(&mut self, question: &Question) -> Vec<(usize, f64)> {
        let terms = question.reward_terms().iter().filter(|term| term.0 != 0.0);
        Vec::from_iter(terms.map(|(factor, term)| {
            let place = self.places.entry(Arc::clone(term)).or_insert_with(|| {
                self.terms.push((1.0, Arc::clone(term)));
                self.terms.len() - 1
            });
            (*place, *factor)
        }))
    }
}

/// The questions that need a run, and a reading for each that is asked. Plain totals share one run,
/// and plain long runs another.
pub fn merge<'r>(
    asked: &[(&Question, Option<&'r Recipe>)],
) -> (Vec<(Question, Option<&'r Recipe>)>, Vec<Reading>) {
    let is_plain = |recipe: Option<&Recipe>| recipe.is_none_or(Recipe::is_plain);
    let stretches = asked.iter().filter_map(|own| match own.0 {
        Question::Total(_, stretches) if is_plain(own.1) => Some(stretches),
        _ => None,
    });
    let mut ends: Vec<f64> = stretches.flatten().map(|stretch| stretch.end).collect();
    ends.sort_by(f64::total_cmp);
    ends.dedup();
    let (mut totals, mut long_runs) = (Shared::default(), Shared::default());
    let (mut merged, mut readings) = (Vec::new(), Vec::new());
    for &(question, recipe) in asked {
        let mut new_run = || {
            merged.push((question.clone(), recipe));
            merged.len() - 1
        };
        let experiment = recipe.map(|own| &own.experiment);
        let weights = |own: &[Stretch]| own.iter().map(|each| each.weight).enumerate().collect();
        let mut reading = Reading {
            run: 0,
            parts: (question
                .reward_terms()
                .iter()
                .map(|term| term.0)
                .enumerate())
            .collect(),
            stretches: experiment.map_or(vec![(0, 1.0)], |own| weights(&own.stretches)),
            offset: 0.0,
        };
        match question {
            Question::Total(_, own) if is_plain(recipe) => {
                reading.run = *totals.run.get_or_insert_with(new_run);
                reading.parts = totals.parts(question);
                reading.stretches =
                    Vec::from_iter(ends.iter().zip(0..).filter_map(|(end, index)| {
                        let weight = own.get(own.partition_point(|each| each.end < *end))?.weight;
                        (weight != 0.0).then_some((index, weight))
                    }));
            }
            Question::LongRun(_) if is_plain(recipe) => {
                reading.run = *long_runs.run.get_or_insert_with(new_run);
                reading.parts = long_runs.parts(question);
            }
            Question::Reach { avoid, .. } => {
                reading.run = new_run();
                reading.parts = vec![(0, if *avoid { -1.0 } else { 1.0 })];
                reading.offset = f64::from(*avoid);
            }
            _ => {
                reading.run = new_run();
                // Branched runs sample only the difference from a baseline.
                if let Some(experiment) = experiment
                    && let Some(branching) = &experiment.branching
                {
                    let parts = reading.parts.iter().zip(&branching.baseline);
                    let hourly: f64 = parts.map(|(part, baseline)| part.1 * baseline).sum();
                    reading.offset = hourly * experiment.hours().unwrap_or(0.0);
                }
            }
        }
        readings.push(reading);
    }
    if let Some(run) = totals.run {
        let stretches = ends.iter().map(|&end| Stretch { end, weight: 1.0 });
        merged[run].0 = Question::Total(totals.terms, stretches.collect());
    }
    if let Some(run) = long_runs.run {
        merged[run].0 = Question::LongRun(long_runs.terms);
    }
    (merged, readings)
}

impl Reading {
    pub fn read(&self, run: &Run, replicator: &Replicator) -> Outcome {
        let (mut value, mut rounding) = (self.offset, 0.0);
        for &(stretch, weight) in &self.stretches {
            let sums = replicator.accumulator.sums_of(stretch);
            for &(part, factor) in &self.parts {
                let gain = weight * factor * sums[part];
                value += gain;
                rounding += match run.model.parts.get(part).is_some_and(|own| own.hourly)
                    || gain.fract() != 0.0
                {
                    true => ROUNDING_OF_TIMES * gain.abs(),
                    false => 0.0,
                };
            }
        }
        let bounds = Bounds::at(value);
        Outcome { bounds, rounding }
    }

    /// What is known of a run that has not come to its stop.
    pub fn so_far(&self, run: &Run, replicator: &Replicator) -> Outcome {
        let parts = self.parts.iter().map(|&(part, factor)| {
            let amount = run.amounts[part];
            // A fleet adds up an amount only when it changes.
            let earned = match amount.point() {
                Some(amount) => amount * replicator.time(),
                None => replicator.accumulator.sums_of(0)[part],
            };
            let later = amount.apply(Operator::Multiply, Bounds::NOT_NEGATIVE);
            (later.apply(Operator::Add, Bounds::at(earned)))
                .apply(Operator::Multiply, Bounds::at(factor))
        });
        rounded_time(parts.fold(Bounds::at(0.0), |sum, b| sum.apply(Operator::Add, b)))
    }
}
