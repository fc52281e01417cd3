//! Runs the process many times. [`crate::simulate`] has the methods.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::{Mutex, PoisonError};

use super::{Answer, Method, Plan, Refusal};
use crate::engine::{FIRST_TIGHTENING, Task};
use crate::fingerprint::{Fingerprint, fingerprint};
use crate::process::Process;
use crate::simulate::{
    self, Blocks, Number, REVISION, Request, Simulation, SimulationFailure, work_per_event,
};
use crate::solve::modular::as_far_as_read;
use crate::solve::{Algorithm, Amount, Failure, Provenance};

const FEWEST_EVENTS: f64 = 3e4;
const MOST_KEPT: usize = 16;
/// What a result to one per cent often takes.
const USUAL_EVENTS: f64 = 1e7;

pub struct MonteCarlo;

/// Kept so that a tighter tolerance only adds runs. The latest comes first.
#[derive(Default)]
pub struct Simulations(RefCell<Vec<(Fingerprint, Result<Simulation, SimulationFailure>)>>);

/// Blocks of replications, by the fingerprint of their process, question and seed.
pub type StoredBlocks = BTreeMap<Fingerprint, Blocks>;

/// Which blocks of replications fall to this machine.
#[derive(Default)]
pub enum Replications {
    #[default]
    All,
    /// Those whose number is `index` modulo `count`.
    Share {
        index: u64,
        count: u64,
        found: Mutex<StoredBlocks>,
    },
    /// All but those that other machines have run.
    Rest(StoredBlocks),
}

impl Method for MonteCarlo {
    fn name(&self) -> &'static str {
        "simulation"
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn plan(&self, task: &Task) -> Result<Plan, Failure> {
        let usual = Algorithm::Simulation.default_tolerance();
        let events = USUAL_EVENTS * (usual / task.accuracy.tolerance.unwrap_or(usual)).powi(2);
        Ok(Plan {
            work: work_per_event(task.process, task.question.reward_terms().len())
                * events.min(task.engine.options.most_events as f64),
            bytes: (task.process.gates.len() * size_of::<f64>()) as f64,
            is_guess: true,
            algorithm: Algorithm::Simulation,
        })
    }

    fn answer(&self, task: &Task) -> Result<Answer, Refusal> {
        let options = &task.engine.options;
        let tolerance = options
            .tolerance
            .unwrap_or(Algorithm::Simulation.default_tolerance());
        let per_event = work_per_event(task.process, task.question.reward_terms().len());
        let affordable = task.budget.work_left() / per_event;
        if affordable < FEWEST_EVENTS {
            // What is left is of no use to any later question either.
            task.budget.charge(task.budget.work_left() + 1.0);
            return Err(Failure::Exhausted.into());
        }
        let request = Request {
            seed: options.seed,
            tolerance: tolerance * task.accuracy.tightening / FIRST_TIGHTENING,
            most_steps: options.most_events.min(affordable as u64),
            share: match *options.replications {
                Replications::Share { index, count, .. } => Some((index, count)),
                _ => None,
            },
            budget: task.budget,
            streams: &task.cache.streams,
        };
        let answer = run(task, &request).map_err(|trouble| {
            if matches!(trouble, SimulationFailure::TooLarge) {
                task.budget.note_lack_of_memory();
            }
            Refusal::Simulation(trouble)
        })?;
        let tolerance = options
            .tolerance
            .unwrap_or(answer.method.default_tolerance());
        let provenance = Provenance {
            shortfall: shortfall(&answer, request.most_steps).map(Rc::from),
            ..Provenance::of(answer.method, tolerance)
        };
        if answer.whole.error.is_infinite() {
            return Err(match provenance.shortfall {
                Some(_) => Refusal::TooRare(provenance),
                None => Refusal::Simulation(SimulationFailure::Cancelled),
            });
        }
        let amount = |number: &Number| Amount {
            value: number.value,
            error: number.error,
            provenance: provenance.clone(),
        };
        Ok(Answer {
            whole: amount(&answer.whole),
            terms: answer.parts.iter().map(amount).collect(),
        })
    }
}

fn key(task: &Task) -> Fingerprint {
    let (version, seed) = (env!("CARGO_PKG_VERSION"), task.engine.options.seed);
    let key = fingerprint(&(REVISION, version, seed, task.process, task.question));
    match task.cache.streams.are_places() {
        true => key,
        false => fingerprint(&(key, &task.cache.streams)),
    }
}

impl Simulations {
    /// That of a question that has just been simulated.
    pub(in crate::engine) fn recipe(&self, task: &Task) -> Option<simulate::Recipe> {
        let kept = self.0.borrow();
        let (_, simulation) = kept.first().filter(|latest| latest.0 == key(task))?;
        simulation.as_ref().ok()?.recipe()
    }
}

/// Goes on from the runs that this engine or another machine has made.
fn run(task: &Task, request: &Request) -> Result<simulate::Answer, SimulationFailure> {
    let key = key(task);
    let replications = &*task.engine.options.replications;
    let mut kept = task.engine.simulations.0.borrow_mut();
    let mut simulation = match kept.iter().position(|each| each.0 == key) {
        Some(index) => kept.remove(index).1,
        None => Simulation::new(&simulated(task), task.question, request).map(|mut simulation| {
            if let Replications::Rest(stored) = replications {
                simulation.blocks = stored.get(&key).cloned().unwrap_or_default();
            }
            simulation
        }),
    };
    let answer = match &mut simulation {
        Ok(simulation) => {
            let answer = simulation.answer(request);
            if let Replications::Share { found, .. } = replications {
                let mut found = found.lock().unwrap_or_else(PoisonError::into_inner);
                found
                    .entry(key)
                    .or_default()
                    .extend(simulation.blocks.clone());
            }
            answer
        }
        Err(trouble) => Err(trouble.clone()),
    };
    kept.truncate(MOST_KEPT - 1);
    kept.insert(0, (key, simulation));
    answer
}

/// A unit that ages for ever has no long run, which must not stand in the way of the others'.
fn simulated<'t>(task: &Task<'t>) -> Cow<'t, Process> {
    match task.process.ageing().iter().any(|own| own.is_endless()) {
        true => Cow::Owned(as_far_as_read(task.process, task.question)),
        false => Cow::Borrowed(task.process),
    }
}

/// Why the runs fall short of the tolerance, if they do.
fn shortfall(answer: &simulate::Answer, most_events: u64) -> Option<String> {
    let (steps, runs) = (answer.steps_needed?, answer.replications);
    Some(match (answer.whole.value.high, answer.whole.error) {
        (value, f64::INFINITY) => format!(
            "{runs} simulated runs saw too few stops to tell; it is probably beyond {value:.1e}"
        ),
        (0.0, error) => format!(
            "all of {runs} simulated runs gave zero, which only shows that it is below about {error:.1e}"
        ),
        (value, error) => format!(
            "{runs} simulated runs give {value:.3e} ± {error:.1e}; the tolerance takes about \
             {steps:.0e} events, and `--max-events` allows {:.0e}",
            most_events as f64
        ),
    })
}
