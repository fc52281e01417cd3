//! Discrete-event Monte Carlo simulation, by independent replications (Law, *Simulation Modeling and
//! Analysis*). See `docs/internals/simulation.md`.
//!
//! It applies to any process. The error is the half-width of a 95 % confidence interval. An answer is
//! a function of the process, the question and the [`Request`] alone: not of the threads, nor of what
//! was asked before.
//!
//! | Module | Job |
//! |---|---|
//! | [`model`], [`path`], [`driver`] | one sample path of the process |
//! | [`fleet`] | the same, faster, for plants of only units and crews |
//! | [`experiment`], [`replicator`], [`accumulator`] | one replication and the rewards that it earns |
//! | [`pilot`], [`plan`], [`rounds`], [`tally`] | pilot runs, the stopping rule and the interval |
//! | [`branches`], [`failure_bias`], [`endings`] | rare events |
//! | [`histories`], [`bounds`] | the values of several questions in each plain history |

mod accumulator;
mod blocks;
mod bounds;
mod branches;
mod clocks;
mod dozing;
mod driver;
mod endings;
mod excursion;
mod experiment;
mod failure_bias;
mod fleet;
mod histories;
mod history;
mod layout;
mod model;
mod outline;
mod pacing;
mod path;
mod pauses;
mod pilot;
mod plan;
mod random;
mod recipe;
mod replay;
mod replicator;
mod rounds;
mod schedule;
mod sleepers;
mod slow;
mod tally;
mod tank_memory;
mod tanks;
mod turns;
mod window;
mod work;

pub use blocks::Blocks;
pub use bounds::Bounds;
pub use histories::{Histories, Outcome};
pub use history::{Entry, Telling};
pub use random::StreamNumbers;
pub use recipe::Recipe;
pub use tally::{Moments, Scaling, Tally};
pub use work::work_per_event;

use crate::budget::Budget;
use crate::numeric::{DoubleDouble, ROUNDING};
use crate::process::{Fault, Process, Question, Step};
use crate::solve::Algorithm;
use accumulator::Setting;
use experiment::{Experiment, Goal};
use model::SimulationModel;
use outline::{Fate, Outline};
use path::Path;
use pilot::Pilot;
use plan::Plan;

/// Raised whenever a seed comes to give other samples, so that stored blocks are not taken for them.
pub const REVISION: u32 = 4;
const FEWEST_REPLICATIONS: u64 = 32;
/// One run may take this share of the budget.
const SHARE_OF_A_RUN: u64 = 50;
/// A run that takes more steps than this to stop, and some for each timer, may wait for a rare event.
const QUICK_STOP: u64 = 4096;
const QUICK_STOP_PER_TIMER: u64 = 64;
/// A clock with its token, in each of the paths of a walker.
const BYTES_PER_CLOCK: usize = 400;

pub struct Request<'a> {
    pub seed: u64,
    /// The half-width wanted, relative to the result.
    pub tolerance: f64,
    pub most_steps: u64,
    /// `(i, n)`: run only the blocks whose index is `i` modulo `n`.
    pub share: Option<(u64, u64)>,
    pub budget: &'a Budget,
    pub streams: &'a StreamNumbers,
}

#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub value: DoubleDouble,
    pub error: f64,
}

#[derive(Clone, Debug)]
pub struct Answer {
    pub whole: Number,
    /// What each reward term adds, from the same runs.
    pub parts: Vec<Number>,
    pub method: Algorithm,
    pub replications: u64,
    /// Where the budget does not reach the tolerance, about how many steps would.
    pub steps_needed: Option<f64>,
}

/// Why runs end without an estimate.
#[derive(Clone, Debug)]
pub enum SimulationFailure {
    /// With the step that was under way.
    Fault(Box<(Fault, Option<Step>)>),
    /// An instant in which these steps go round.
    Endless(Vec<Step>),
    /// What is measured has no finite value in some state.
    Undefined,
    /// A run has shown that the answer is infinite, with this sign.
    Infinite(f64),
    TooLong,
    TooLarge,
    /// The results of a long run still drift in the longest window that the budget allows.
    Unsettled,
    /// Nothing makes the clocks of this timer younger, so there is no long run to sample.
    AgesForEver(usize),
    /// A run has not come to the states that it must stay in at last.
    NoEndingReached,
    /// The process may be able to go on for ever without stopping, though no run did.
    MayNeverStop,
    Cancelled,
}

/// The runs of one question, kept so that a tighter tolerance only adds to them.
pub struct Simulation {
    model: SimulationModel,
    outline: Option<Outline>,
    /// The probability that is asked for is that of no stop.
    avoids: bool,
    /// The answer, if it takes no sampling.
    known: Option<Answer>,
    /// For a long run, with ever longer windows.
    plans: Vec<Plan>,
    /// The plan that gave the latest answer.
    stage: usize,
    fewest_replications: u64,
    /// For a long run with rare endings, the simulations that take the place of this one.
    endings: Option<endings::Endings>,
    pub blocks: Blocks,
}

impl Request<'_> {
    pub fn most_steps_of_a_run(&self) -> u64 {
        self.most_steps / SHARE_OF_A_RUN
    }
}

impl Number {
    fn exact(value: f64) -> Number {
        let value = DoubleDouble::new(value);
        Number { value, error: 0.0 }
    }
}

impl Answer {
    fn exact(value: f64, method: Algorithm) -> Answer {
        Answer {
            whole: Number::exact(value),
            parts: Vec::new(),
            method,
            replications: 0,
            steps_needed: None,
        }
    }

    fn sum(parts: Vec<Number>, method: Algorithm) -> Answer {
        let mut answer = Answer::exact(0.0, method);
        for part in &parts {
            answer.whole.value += part.value;
            answer.whole.error += part.error;
        }
        Answer { parts, ..answer }
    }
}

impl Simulation {
    fn unplanned(
        mut model: SimulationModel,
        question: &Question,
        request: &Request,
    ) -> Result<Self, SimulationFailure> {
        model.streams = request.streams.clone();
        let bytes = model.most_clocks().saturating_mul(BYTES_PER_CLOCK);
        if bytes.saturating_mul(rayon::current_num_threads()) > request.budget.bytes {
            return Err(SimulationFailure::TooLarge);
        }
        Ok(Simulation {
            model,
            outline: None,
            avoids: matches!(question, Question::Reach { avoid: true, .. }),
            known: None,
            plans: Vec::new(),
            stage: 0,
            fewest_replications: FEWEST_REPLICATIONS,
            endings: None,
            blocks: Blocks::new(),
        })
    }

    pub fn new(
        process: &Process,
        question: &Question,
        request: &Request,
    ) -> Result<Self, SimulationFailure> {
        let process = &*process.without_unread_timetables(question);
        let mut simulation =
            Simulation::unplanned(SimulationModel::new(process, question), question, request)?;
        simulation.known = match simulation.prepare(process, question, request) {
            Err(SimulationFailure::Infinite(sign)) => Some(infinite(sign)),
            known => known?,
        };
        if let (Some(known), true) = (&mut simulation.known, simulation.avoids) {
            known.whole.value = DoubleDouble::ONE - known.whole.value;
        }
        Ok(simulation)
    }

    pub fn answer(&mut self, request: &Request) -> Result<Answer, SimulationFailure> {
        if let Some(known) = &self.known {
            return Ok(known.clone());
        } else if let Some(endings) = &mut self.endings {
            return endings.answer(request);
        }
        let is_doubtful = self.model.stop.is_some()
            && !self.model.parts.is_empty()
            && (self.outline.iter().flat_map(|outline| &outline.dead_ends))
                .any(|fate| *fate != Fate::Spent);
        match self.sample(request) {
            Err(SimulationFailure::Infinite(sign)) => Ok(infinite(sign)),
            Ok(_) if is_doubtful => Err(SimulationFailure::MayNeverStop),
            answer => answer,
        }
    }

    fn with_pilot<T>(&self, request: &Request, work: impl FnOnce(Pilot) -> T) -> T {
        work(Pilot {
            setting: Setting {
                model: &self.model,
                outline: self.outline.as_ref(),
                budget: request.budget,
            },
            new: &Path::new(&self.model),
            seed: random::derive(request.seed, u64::MAX),
            most_steps: request.most_steps,
        })
    }

    /// Gives the answer if it takes no sampling, and otherwise makes the first plan.
    fn prepare(
        &mut self,
        process: &Process,
        question: &Question,
        request: &Request,
    ) -> Result<Option<Answer>, SimulationFailure> {
        let experiment = Experiment::of(question, request.most_steps_of_a_run());
        let replayed =
            self.with_pilot(request, |p| replay::replay(p.setting, &experiment, p.new))?;
        if replayed.is_some() {
            return Ok(replayed);
        }
        let outline = || Outline::of(process, question, request.budget);
        let is_endless = experiment.end().is_infinite();
        if is_endless {
            self.outline = outline();
            if let Some(known) = self.by_structure(&experiment, false) {
                return Ok(Some(known));
            }
        }
        if let Goal::Average { .. } = experiment.goal {
            self.stratify(process, question, request)?;
            if self.endings.is_some() {
                return Ok(None);
            }
        }
        if experiment.goal == Goal::Until
            && (self.outline.as_ref()).is_none_or(|outline| outline.dead_ends.is_empty())
            && let Some(plan) = self.with_pilot(request, |pilot| rare_stop(pilot, &experiment))?
        {
            self.plans.push(plan);
            return Ok(None);
        }
        let (plain, is_all_seen) = self.with_pilot(request, |pilot| {
            let plain = pilot.plain(match experiment.goal {
                Goal::Average { .. } => {
                    Experiment::average(pilot.window(experiment.most_steps)?, experiment.most_steps)
                }
                _ => experiment.clone(),
            })?;
            let estimate = plain.plan.read(pilot.setting, &plain.tally);
            Ok((plain, estimate.allowance == 0.0))
        })?;
        if !is_endless && !is_all_seen {
            self.outline = outline();
        }
        let known = self.by_structure(&experiment, true);
        if known.is_none() {
            let plan = self.with_pilot(request, |pilot| pilot.choose(plain))?;
            self.plans.push(plan);
        }
        Ok(known)
    }

    /// What the outline decides. `has_run`: trial runs have all come to its final states.
    fn by_structure(&self, experiment: &Experiment, has_run: bool) -> Option<Answer> {
        let outline = self.outline.as_ref()?;
        let exact = |value: f64| Some(Answer::exact(value, Algorithm::Structure));
        let constants: Option<Vec<f64>> = outline.constants.iter().copied().collect();
        match experiment.goal {
            Goal::Reach if !outline.can_stop => exact(0.0),
            Goal::Reach if experiment.end().is_infinite() && outline.is_faithful => {
                exact(1.0).filter(|_| outline.dead_ends.is_empty())
            }
            Goal::Reach => None,
            Goal::Until if constants.is_some_and(|all| all.iter().all(|c| *c == 0.0)) => exact(0.0),
            Goal::Until => {
                let mut endless = outline
                    .dead_ends
                    .iter()
                    .filter(|fate| **fate != Fate::Spent);
                match (endless.next(), endless.next()) {
                    (Some(Fate::Infinite(sign)), None) if outline.is_faithful => {
                        Some(infinite(*sign))
                    }
                    _ => None,
                }
            }
            Goal::Average { .. } if !outline.is_faithful && !has_run => None,
            Goal::Average { .. } | Goal::At | Goal::Total => {
                let hours = experiment.hours()?;
                let constants = outline.constants.iter().zip(&self.model.parts);
                let parts = constants.map(|(constant, part)| {
                    let value = part.factor * (*constant)? * hours;
                    let roundings = 4.0 + experiment.stretches.len() as f64;
                    Some(Number {
                        value: DoubleDouble::new(value),
                        error: roundings * ROUNDING * value.abs(),
                    })
                });
                Some(Answer::sum(
                    parts.collect::<Option<_>>()?,
                    Algorithm::Structure,
                ))
            }
        }
    }
}

fn infinite(sign: f64) -> Answer {
    Answer::exact(sign * f64::INFINITY, Algorithm::Structure)
}

/// A plan for a stop that takes very many steps to reach, if branching finds it.
fn rare_stop(pilot: Pilot, experiment: &Experiment) -> Result<Option<Plan>, SimulationFailure> {
    let model = pilot.setting.model;
    if model.ageing.iter().any(|own| own.is_endless()) {
        return Ok(None);
    }
    let quick = Experiment {
        most_steps: QUICK_STOP + QUICK_STOP_PER_TIMER * (model.kinds.len() + model.copies) as u64,
        ..experiment.clone()
    };
    match pilot.trial(quick, 0) {
        Err(SimulationFailure::TooLong) => {}
        quick => return quick.map(|_| None),
    }
    let restarting = pilot.window(experiment.most_steps).and_then(|window| {
        pilot.choose(pilot.plain(Experiment::average(window, experiment.most_steps))?)
    });
    match restarting {
        Err(SimulationFailure::TooLong) => Ok(None),
        plan => plan.map(|plan| Some(plan).filter(|plan| plan.experiment.branching.is_some())),
    }
}
