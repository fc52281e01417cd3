//! Plain histories, in each of which several questions have a value of their own.
//!
//! All totals come from one run. A question that ends in its own way gets a run of its own from
//! the same seed: what is asked draws no random number, so that is the same history again.

mod reading;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::accumulator::Setting;
use super::bounds::Bounds;
use super::experiment::{Experiment, Goal};
use super::model::SimulationModel;
use super::outline::{Fate, Outline};
use super::path::Path;
use super::random::derive;
use super::replicator::Replicator;
use super::{Recipe, Request, Simulation, SimulationFailure, replay};
use crate::model::Operator;
use crate::process::{Per, Process, Question};
use reading::Reading;

/// A sum of times is off by less than this share.
const ROUNDING_OF_TIMES: f64 = 1e-10;
const MOST_IN_A_CHUNK: u64 = 1024;
const FEWEST_CHUNKS: u64 = 32;
/// Starting a history and keeping its value take about as long as so many events.
const STEPS_TO_KEEP: u64 = 2;

/// The value of a question in one history.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// Apart only where the run was cut short.
    pub bounds: Bounds,
    /// Values this close may be the same.
    pub rounding: f64,
}

pub struct Histories {
    runs: Vec<Run>,
    /// By question.
    readings: Vec<Reading>,
    /// Whether the runs from one seed must be the same history.
    are_one: bool,
    /// Whether chance plays no part, so that all histories are the same.
    pub is_certain: bool,
}

struct Run {
    model: SimulationModel,
    outline: Option<Outline>,
    experiment: Experiment,
    /// By part, what it can earn in an hour, or in all if it is not hourly.
    amounts: Vec<Bounds>,
    /// What a run without a horizon comes to, if chance plays no part in it.
    settled: Option<f64>,
}

impl Outcome {
    pub fn exact(bounds: Bounds) -> Outcome {
        let rounding = 0.0;
        Outcome { bounds, rounding }
    }
}

impl Histories {
    /// The questions are `Total`, `At` and `TotalUntil`.
    pub fn new(
        process: &Process,
        questions: &[Question],
        request: &Request,
    ) -> Result<Histories, SimulationFailure> {
        let asked = Vec::from_iter(questions.iter().map(|question| (question, None)));
        Histories::by_recipes(process, &asked, request)
    }

    /// A question with a recipe may be of any kind, and has a value whose mean is its answer. The
    /// recipes of long runs are aligned.
    pub fn by_recipes(
        process: &Process,
        asked: &[(&Question, Option<&Recipe>)],
        request: &Request,
    ) -> Result<Histories, SimulationFailure> {
        let (merged, readings) = reading::merge(asked);
        let (mut runs, mut is_certain) = (Vec::new(), true);
        for (question, recipe) in &merged {
            let (run, is_without_chance) = Run::new(process, question, *recipe, request)?;
            is_certain &= is_without_chance;
            runs.push(run);
        }
        Ok(Histories {
            runs,
            readings,
            are_one: asked.iter().all(|own| own.1.is_none()),
            is_certain,
        })
    }

    /// By question, what it can be in any history.
    pub fn ranges(&self) -> Vec<Outcome> {
        let range = |reading: &Reading| {
            let run = &self.runs[reading.run];
            let stretches = &run.experiment.stretches;
            let hours = reading.stretches.iter().map(|&(index, weight)| {
                let start = index.checked_sub(1).map_or(0.0, |last| stretches[last].end);
                weight * (stretches[index].end - start)
            });
            let hours = match run.experiment.goal {
                Goal::Total => Bounds::at(hours.sum()),
                Goal::At => Bounds::at(1.0),
                _ => Bounds::NOT_NEGATIVE,
            };
            let parts = reading.parts.iter().map(|&(part, factor)| {
                let amount = run.amounts[part].apply(Operator::Multiply, Bounds::at(factor));
                match run.model.parts[part].hourly {
                    true => amount.apply(Operator::Multiply, hours),
                    false => amount,
                }
            });
            let bounds = parts.fold(Bounds::at(0.0), |sum, b| sum.apply(Operator::Add, b));
            Outcome::exact(run.settled.map_or(bounds, Bounds::at))
        };
        self.readings.iter().map(range).collect()
    }

    /// By question, whether the states allow a history in which it grows without end.
    pub fn may_be_endless(&self) -> Vec<bool> {
        let outlines =
            (self.readings.iter()).map(|reading| self.runs[reading.run].outline.as_ref());
        let goals = (self.readings.iter()).map(|reading| self.runs[reading.run].experiment.goal);
        let is_open = |outline: &Outline| outline.dead_ends.iter().any(|end| *end != Fate::Spent);
        (std::iter::zip(goals, outlines))
            .map(|(goal, outline)| goal == Goal::Until && outline.is_some_and(is_open))
            .collect()
    }

    pub fn work_per_step(&self) -> f64 {
        (self.runs.iter().map(|run| run.model.work_per_event)).fold(1.0, f64::max)
    }

    /// What `read` makes of each of some histories, and the steps that they took. A run that waits
    /// for a condition is cut short after about `patience` steps. Each thread has its own `S`.
    pub fn run<S: Default, T: Send>(
        &self,
        request: &Request,
        numbers: Range<u64>,
        patience: u64,
        read: impl Fn(&mut S, &[Outcome]) -> T + Sync,
    ) -> Result<(Vec<T>, u64), SimulationFailure> {
        let plans = Vec::from_iter(self.runs.iter().map(|run| {
            let mut experiment = run.experiment.clone();
            if experiment.goal == Goal::Until {
                experiment.most_steps = patience;
            }
            (run.setting(request), experiment, Path::new(&run.model))
        }));
        let start = || {
            let each = plans
                .iter()
                .map(|plan| Replicator::new(plan.0, &plan.1, &plan.2));
            let mut replicators: Vec<Replicator> = each.collect();
            // A fleet and a path make different histories of one seed.
            if self.are_one && replicators.iter().any(|own| own.fleet.is_none()) {
                replicators.iter_mut().for_each(|own| own.fleet = None);
            }
            (replicators, S::default())
        };
        let size = ((numbers.end - numbers.start) / FEWEST_CHUNKS).clamp(1, MOST_IN_A_CHUNK);
        let firsts: Vec<u64> = numbers.clone().step_by(size as usize).collect();
        let first_troubled = AtomicU64::new(u64::MAX);
        let run_chunk = |(replicators, scratch): &mut (Vec<Replicator>, S), first: &u64| {
            let steps = |all: &[Replicator]| all.iter().map(Replicator::steps).sum::<u64>();
            let (before, mut values, mut outcomes) = (steps(replicators), Vec::new(), Vec::new());
            for number in *first..numbers.end.min(first + size) {
                if first_troubled.load(Ordering::Relaxed) < *first || request.budget.is_cancelled()
                {
                    return Err(SimulationFailure::Cancelled);
                }
                (self.follow(replicators, derive(request.seed, number), &mut outcomes))
                    .inspect_err(|_| {
                        first_troubled.fetch_min(*first, Ordering::Relaxed);
                    })?;
                values.push(read(scratch, &outcomes));
            }
            let steps = steps(replicators) - before + STEPS_TO_KEEP * values.len() as u64;
            request.budget.charge(self.work_per_step() * steps as f64);
            Ok((values, steps))
        };
        let chunks: Vec<_> = firsts.par_iter().map_init(start, run_chunk).collect();
        let (mut values, mut steps) = (Vec::new(), 0);
        for chunk in chunks {
            let chunk = chunk?;
            values.extend(chunk.0);
            steps += chunk.1;
        }
        Ok((values, steps))
    }

    fn follow(
        &self,
        replicators: &mut [Replicator],
        seed: u64,
        outcomes: &mut Vec<Outcome>,
    ) -> Result<(), SimulationFailure> {
        outcomes.clear();
        for (index, reading) in self.readings.iter().enumerate() {
            let (run, replicator) = (&self.runs[reading.run], &mut replicators[reading.run]);
            if let Some(value) = run.settled {
                outcomes.push(rounded_time(Bounds::at(value)));
                continue;
            }
            let has_run = self.readings[..index].iter().any(|r| r.run == reading.run);
            let ended = match has_run {
                true => Ok(()),
                false => replicator.replicate(seed).map(|_| ()),
            };
            outcomes.push(match (ended, run.experiment.goal) {
                (Ok(()), _) => reading.read(run, replicator),
                (Err(SimulationFailure::Infinite(sign)), Goal::Until) => {
                    Outcome::exact(Bounds::at(sign * f64::INFINITY))
                }
                (Err(SimulationFailure::TooLong), Goal::Until) => reading.so_far(run, replicator),
                (Err(failure), _) => return Err(failure),
            });
        }
        Ok(())
    }
}

fn rounded_time(bounds: Bounds) -> Outcome {
    let size = Some(bounds.low.abs()).filter(|size| size.is_finite());
    let rounding = ROUNDING_OF_TIMES * size.unwrap_or(0.0);
    Outcome { bounds, rounding }
}

impl Run {
    /// Also gives whether chance plays no part in it.
    fn new(
        process: &Process,
        question: &Question,
        recipe: Option<&Recipe>,
        request: &Request,
    ) -> Result<(Run, bool), SimulationFailure> {
        let model = SimulationModel::new(process, question);
        let model = Simulation::unplanned(model, question, request)?.model;
        let outline = Outline::of(process, question, request.budget);
        let amounts = (question.reward_terms().iter().enumerate()).map(|(part, (_, term))| {
            let constant = outline.as_ref().and_then(|outline| outline.constants[part]);
            let amount = Bounds::of_formula(&term.amount, process);
            match (constant, &term.per) {
                (Some(constant), _) => Bounds::at(constant),
                (None, Per::Hour) => amount,
                (None, _) => amount.apply(Operator::Multiply, Bounds::NOT_NEGATIVE),
            }
        });
        let mut run = Run {
            amounts: amounts.collect(),
            model,
            outline,
            experiment: Experiment::of(question, request.most_steps_of_a_run()),
            settled: None,
        };
        if let Some(recipe) = recipe {
            if run.experiment.goal != Goal::Total || !recipe.is_plain() {
                run.experiment = recipe.experiment.clone();
            }
            return Ok((run, false));
        }
        let value = match replay::replay(
            run.setting(request),
            &run.experiment,
            &Path::new(&run.model),
        ) {
            Err(SimulationFailure::Infinite(sign)) => Some(sign * f64::INFINITY),
            replayed => replayed?.map(|answer| answer.whole.value.high),
        };
        run.settled = value.filter(|_| run.experiment.goal == Goal::Until);
        Ok((run, value.is_some()))
    }

    fn setting<'a>(&'a self, request: &Request<'a>) -> Setting<'a> {
        Setting {
            model: &self.model,
            outline: self.outline.as_ref(),
            budget: request.budget,
        }
    }
}
