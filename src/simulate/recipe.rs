//! How a simulation has come to sample its question, so that other designs can be sampled alike.

use super::Simulation;
use super::experiment::{Experiment, Goal};

#[derive(Clone, Debug)]
pub struct Recipe {
    pub(super) experiment: Experiment,
    timers: usize,
}

impl Simulation {
    /// That of the latest answer. `None` unless that was the mean of one number of each run.
    pub fn recipe(&self) -> Option<Recipe> {
        let experiment = self.plans.get(self.stage)?.experiment.clone();
        let is_a_ratio =
            matches!(experiment.goal, Goal::Average { .. }) && self.model.stop.is_some();
        (self.known.is_none() && self.endings.is_none() && !is_a_ratio).then_some(Recipe {
            experiment,
            timers: self.model.kinds.len(),
        })
    }
}

impl Recipe {
    /// Whether its runs are neither branched nor weighted.
    pub fn is_plain(&self) -> bool {
        self.experiment.branching.is_none() && !self.experiment.favours_draws
    }

    /// Whether it serves a design with so many timers, of which some fail less. A wait for a
    /// failure may be far longer there.
    pub fn can_be_lent(&self, timers: usize) -> bool {
        self.timers == timers && self.experiment.end().is_finite()
    }

    /// Gives all long runs the longest window among them, so that they see the same stretch of time.
    pub fn align<'a>(recipes: impl Iterator<Item = &'a mut Recipe>) {
        let mut long_runs = Vec::from_iter(recipes.filter_map(|own| match own.experiment.goal {
            Goal::Average { window } => Some((window, &mut own.experiment)),
            _ => None,
        }));
        let longest = long_runs.iter().map(|own| own.0).fold(0.0, f64::max);
        for (_, experiment) in &mut long_runs {
            let aligned = Experiment::average(longest, experiment.most_steps);
            (experiment.goal, experiment.stretches) = (aligned.goal, aligned.stretches);
        }
    }
}
