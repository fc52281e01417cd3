//! Short trial runs, which choose how to sample and are then thrown away.

use super::SimulationFailure;
use super::accumulator::Setting;
use super::branches::Census;
use super::experiment::{Branching, Experiment, Goal};
use super::layout::Layout;
use super::path::Path;
use super::plan::{Plan, SampleEstimate};
use super::random::derive;
use super::replicator::Replicator;
use super::slow;
use super::tally::{Scaling, Tally};

const FEWEST_REPLICATIONS: usize = 8;
const MOST_REPLICATIONS: usize = 4096;
const MOST_NUMBERS: usize = 1 << 22;
const TRIAL_STEPS: u64 = 100_000;
/// That of plain runs may grow to so many for each timer, up to this.
const STEPS_PER_TIMER: u64 = 512;
const MOST_STEPS_FOR_TIMERS: u64 = 4_000_000;
/// No trial aims at more than one in so many of the steps allowed.
const SHARE_OF_A_TRIAL: u64 = 8;
/// A longer trial has so many replications, within these numbers of steps.
const LONG_TRIAL_REPLICATIONS: f64 = 128.0;
const LONG_TRIAL_STEPS: f64 = 1e6;
const MOST_TRIAL_STEPS: f64 = 4e6;
/// Plain runs that reach 1 % in so many steps are good enough.
const EASY_STEPS: f64 = 2e7;
/// Trials tell variances only roughly, so branching must gain this much to be taken.
const LEAST_GAIN: f64 = 3.0;
const LEAST_SUPPORT: f64 = 8.0;
/// The steps of the branches for each of the trunk, where they find the answer or only guard it.
const LEADING_SHARE: f64 = 4.0;
const GUARDING_SHARE: f64 = 0.5;
const MOST_CLOSER: f64 = 16.0;
/// The most of their time that trunks may spend in excursions, in those two cases.
const LEADING_EXCURSIONS: f64 = 0.5;
const GUARDING_EXCURSIONS: f64 = 0.1;
/// The variance of the weights about triples with each generation.
const MOST_GENERATIONS: f64 = 7.0;
/// Branches this much lighter than those that bring the gain seldom bring any.
const LIGHT: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Pilot<'a> {
    pub setting: Setting<'a>,
    pub new: &'a Path<'a>,
    pub seed: u64,
    /// Of the whole simulation.
    pub most_steps: u64,
}

pub struct Trial {
    pub plan: Plan,
    pub tally: Tally,
    firings: Vec<(u64, f64)>,
    /// The least chance of either side of any draw, also at time zero.
    least_chance: f64,
    census: Census,
}

impl Trial {
    /// Branches are a chain of forced events, each with a random weight. Where excursions are long
    /// or the gain takes many such events, rare heavy weights carry the mean, and samples miss them.
    fn can_be_trusted(&self, most_in_excursions: f64) -> bool {
        self.census.share_in_excursions() <= most_in_excursions
            && self.census.typical_generation() <= MOST_GENERATIONS
            && !self.plan.branches_miss_something(&self.tally)
    }
}

impl Pilot<'_> {
    pub fn trial(self, experiment: Experiment, steps: u64) -> Result<Trial, SimulationFailure> {
        let steps = steps.min(self.most_steps / SHARE_OF_A_TRIAL);
        let layout = Layout::of(self.setting, &experiment);
        let most = MOST_REPLICATIONS.min(MOST_NUMBERS / layout.width());
        let mut replicator = Replicator::new(self.setting, &experiment, self.new);
        let (mut samples, mut duration): (Vec<Vec<f64>>, f64) = (Vec::new(), 0.0);
        while samples.len() < FEWEST_REPLICATIONS
            || (replicator.steps() < steps && samples.len() < most)
        {
            let seed = derive(self.seed, samples.len() as u64);
            samples.push(replicator.replicate(seed)?.to_vec());
            duration += replicator.time();
        }
        let scalings: Vec<Scaling> = (0..layout.width())
            .map(|column| {
                let fitting = Scaling::fitting(samples.iter().map(|each| each[column]).collect());
                match column {
                    Layout::LINGERING => Scaling::PLAIN,
                    _ if column < layout.drift(0) => fitting,
                    _ => Scaling {
                        centre: 0.0,
                        ..fitting
                    },
                }
            })
            .collect();
        let mut tally = Tally::default();
        samples
            .iter()
            .for_each(|each| tally.add_sample(each, &scalings));
        tally.steps = replicator.steps();
        (self.setting.budget).charge(self.setting.work_of(tally.steps));
        let census = replicator.brancher.map(|b| b.census).unwrap_or_default();
        Ok(Trial {
            least_chance: replicator.accumulator.least_chance,
            firings: replicator.accumulator.firings,
            plan: Plan {
                experiment: experiment.clone(),
                layout,
                scalings,
                duration: duration / samples.len() as f64,
                steps: tally.steps as f64 / samples.len() as f64,
            },
            tally,
            census,
        })
    }

    /// Whether a trial of so many steps leaves most of the budget to the runs themselves.
    fn can_afford(self, steps: u64) -> bool {
        let steps = steps.min(self.most_steps / SHARE_OF_A_TRIAL);
        self.setting.work_of(4 * steps) <= self.setting.budget.work_left()
    }

    pub fn plain(self, experiment: Experiment) -> Result<Trial, SimulationFailure> {
        let trial = self.trial(experiment, TRIAL_STEPS)?;
        // Among very many timers each fires seldom, though none is rare. A longer trial shows that,
        // and spares the branches that would guard them.
        let model = self.setting.model;
        let steps = (STEPS_PER_TIMER * model.kinds.len() as u64).min(MOST_STEPS_FOR_TIMERS);
        let longer = steps as f64 / trial.tally.steps as f64;
        if longer <= 1.0 || !self.can_afford(steps) {
            return Ok(trial);
        }
        let runs = trial.tally.replications;
        match slow::longer_trial_needed(model, &trial.firings, &trial.plan, runs) {
            Some(needed) if needed <= longer => {
                let steps = needed * trial.tally.steps as f64;
                self.trial(trial.plan.experiment, steps as u64)
            }
            _ => Ok(trial),
        }
    }

    /// Plain runs, unless branching does much better or some timers hardly ever fire in them.
    pub fn choose(self, plain: Trial) -> Result<Plan, SimulationFailure> {
        let model = self.setting.model;
        let estimate = plain.plan.read(self.setting, &plain.tally);
        let seldom = slow::seldom(model, &plain.firings, &plain.plan, plain.tally.replications);
        let cost = |trial: &Trial, estimate: &SampleEstimate| {
            // Errors are compared at equal work, as roots so that tiny ones stay in range.
            estimate.whole.error * (trial.tally.steps as f64).sqrt()
        };
        let size = estimate.parts.iter().map(|part| part.value.high.abs());
        let size = size.fold(estimate.whole.value.high.abs(), f64::max);
        let plain_cost = cost(&plain, &estimate);
        let is_easy = plain_cost <= 0.01 * size * EASY_STEPS.sqrt()
            && (estimate.allowance == 0.0 || estimate.support >= 2.0);
        if !is_easy && let Some(trial) = self.favouring_draws(&plain)? {
            let own = trial.plan.read(self.setting, &trial.tally);
            if own.support >= LEAST_SUPPORT && cost(&trial, &own) * LEAST_GAIN.sqrt() < plain_cost {
                return self.choose(trial);
            }
        }
        let mut fallback = None;
        for slow in slow::candidates(model, &seldom, plain.plan.duration)
            .into_iter()
            .filter(|_| !is_easy && self.can_afford(TRIAL_STEPS))
        {
            let mut trial = match self.branching(&plain, slow, LEADING_SHARE) {
                Err(SimulationFailure::TooLong) => continue,
                trial => trial?,
            };
            let mut own = trial.plan.read(self.setting, &trial.tally);
            // A longer trial costs little beside plain runs that are this slow.
            let plain_steps = (plain_cost / (0.01 * size)).powi(2);
            let longer = (LONG_TRIAL_REPLICATIONS * trial.plan.steps)
                .clamp(LONG_TRIAL_STEPS, MOST_TRIAL_STEPS) as u64;
            if plain_steps > 10.0 * EASY_STEPS
                && self.can_afford(longer)
                && own.support > 0.0
                && own.support < LEAST_SUPPORT
            {
                trial = match self.trial(trial.plan.experiment, longer) {
                    Err(SimulationFailure::TooLong) => continue,
                    trial => trial?,
                };
                own = trial.plan.read(self.setting, &trial.tally);
            }
            if !trial.can_be_trusted(LEADING_EXCURSIONS) {
                continue;
            }
            let gains = cost(&trial, &own) * LEAST_GAIN.sqrt() < plain_cost;
            if gains && own.support >= LEAST_SUPPORT {
                return self.with_closer_branches(trial, plain.plan.steps);
            } else if gains || (estimate.support == 0.0 && own.support > 0.0) {
                fallback = fallback.or(Some(trial.plan));
            }
        }
        match fallback {
            Some(plan) if estimate.support < 2.0 => Ok(plan),
            _ => self.guarded(plain, seldom),
        }
    }

    /// The first trial has no roulette, and can overrate the cost of a branch many times. Where the
    /// trunks then take most of the steps, the branches are set closer.
    fn with_closer_branches(
        self,
        trial: Trial,
        trunk_steps: f64,
    ) -> Result<Plan, SimulationFailure> {
        let branch_steps = trial.census.steps.max(1) as f64 / trial.tally.replications as f64;
        let closer = (LEADING_SHARE * trunk_steps / branch_steps)
            .log2()
            .round()
            .exp2();
        if closer < LEADING_SHARE || !self.can_afford(2 * TRIAL_STEPS) {
            return Ok(trial.plan);
        }
        let mut experiment = trial.plan.experiment.clone();
        if let Some(branching) = &mut experiment.branching {
            let closer = closer.min(MOST_CLOSER);
            branching.spacing /= closer;
            branching.least_weight = (branching.least_weight / closer).max(f64::MIN_POSITIVE);
        }
        match self.trial(experiment, 2 * TRIAL_STEPS) {
            Ok(closer) if closer.can_be_trusted(LEADING_EXCURSIONS) => Ok(closer.plan),
            Ok(_) | Err(SimulationFailure::TooLong) => Ok(trial.plan),
            Err(failure) => Err(failure),
        }
    }

    /// A trial for a probability that may hang on a rare draw which no slow clock brings about.
    fn favouring_draws(self, plain: &Trial) -> Result<Option<Trial>, SimulationFailure> {
        let experiment = &plain.plan.experiment;
        if experiment.goal != Goal::Reach
            || experiment.favours_draws
            || plain.least_chance >= slow::RARE_DRAW
        {
            return Ok(None);
        }
        let experiment = Experiment {
            favours_draws: true,
            ..experiment.clone()
        };
        match self.trial(experiment, TRIAL_STEPS) {
            Err(SimulationFailure::TooLong) => Ok(None),
            trial => trial.map(Some),
        }
    }

    /// Plain runs, with a few branches for the timers that they may never meet. Where those
    /// together are not rare, the rarer half of them is tried.
    fn guarded(self, plain: Trial, mut slow: Vec<bool>) -> Result<Plan, SimulationFailure> {
        while slow.contains(&true) {
            let trial = self.branching(&plain, slow.clone(), GUARDING_SHARE)?;
            if trial.can_be_trusted(GUARDING_EXCURSIONS) {
                return Ok(trial.plan);
            }
            slow::keep_rarer_half(self.setting.model, &plain.firings, &mut slow);
        }
        Ok(plain.plan)
    }

    /// A first trial finds what a branch costs and which weights matter; a second uses that.
    fn branching(
        self,
        plain: &Trial,
        slow: Vec<bool>,
        share: f64,
    ) -> Result<Trial, SimulationFailure> {
        let (model, plan) = (self.setting.model, &plain.plan);
        let mut baseline = vec![0.0; model.parts.len()];
        if plan.experiment.hours().is_some() {
            let mut replicator = Replicator::new(self.setting, &plan.experiment, self.new);
            replicator.start(self.seed)?;
            for &(part, amount) in &model.hourly {
                baseline[part] = replicator.trunk.amount(part, amount, 0.0);
            }
        }
        let duration = plan.duration.max(1e-280);
        let experiment = |spacing: f64, least_weight: f64| Experiment {
            branching: Some(Branching {
                slow: slow.clone(),
                spacing,
                least_weight,
                baseline: baseline.clone(),
            }),
            ..plan.experiment.clone()
        };
        let first_spacing = duration / (plan.steps * share / 256.0).clamp(1.0, 8.0);
        let first = self.trial(experiment(first_spacing, 0.0), TRIAL_STEPS / 2)?;
        let cost = first.census.steps.max(1) as f64 / first.census.branches.max(1) as f64;
        // Roulette on light branches makes the others cheaper.
        let cost = if first.census.typical_weight() > 0.0 {
            cost.min(cost / 4.0 + 8.0)
        } else {
            cost
        };
        let spacing = duration / (share * plan.steps / cost).max(1.0).log2().round().exp2();
        let least_weight = match first.census.typical_weight() * LIGHT * spacing / first_spacing {
            0.0 if share < LEADING_SHARE => f64::MAX,
            least => least.max(f64::MIN_POSITIVE),
        };
        self.trial(experiment(spacing, least_weight), 2 * TRIAL_STEPS)
    }
}
