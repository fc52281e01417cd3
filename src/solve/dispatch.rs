//! Puts a question to the solver for its kind of graph, and remembers the answer.

use std::sync::Arc;

use hashbrown::HashMap;

use super::ctmc::{FirstPassage, TransientSolver};
use super::embedded::EmbeddingSolver;
use super::mrgp::MrgpSolver;
use super::periodic::PeriodicSolver;
use super::{Algorithm, CtmcSolver, Estimate, Refusal};
use crate::budget::Budget;
use crate::graph::{Chain, Dynamics, Graph, Reward};
use crate::process::Question;

const MOST_KEPT: usize = 512;
const MOST_ENTRIES_KEPT: usize = 10_000_000;

/// Rewards and targets are given by their number. A total has one stretch, of weight one.
type Numbered = Question<usize, usize>;

/// A numbered question in a form that can be hashed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    kind: std::mem::Discriminant<Numbered>,
    reward: usize,
    target: usize,
    avoids: bool,
    time_bits: Option<u64>,
}

/// The kind of algorithm that a question to such a graph gets.
pub fn algorithm_for<R, C>(dynamics: &Dynamics, question: &Question<R, C>) -> Algorithm {
    match (dynamics, question.horizon()) {
        (Dynamics::Markov(_), None) => Algorithm::Elimination,
        (Dynamics::Markov(_), Some(_)) => Algorithm::Uniformisation,
        (Dynamics::Calendar(_), _) => Algorithm::Calendar,
        (Dynamics::Mrgp(_), None) => Algorithm::Regeneration,
        (Dynamics::Mrgp(_), Some(_)) => Algorithm::RenewalEquation,
    }
}

/// A rough guess at the work of one question to a graph.
pub fn expected_work<R, C>(graph: &Graph, question: &Question<R, C>) -> f64 {
    let states = graph.space.len() as f64;
    let step = graph.transitions() as f64 + 3.0 * states;
    let steps_until = |time: f64| 20.0 + (graph.fastest_rate() * time).min(3e3);
    match (&graph.dynamics, question.horizon()) {
        (Dynamics::Markov(_), None) => 100.0 * step,
        (Dynamics::Markov(_), Some(time)) => step * steps_until(time),
        (Dynamics::Calendar(calendar), horizon) => {
            // Only one phase moves at a time.
            let phases = calendar
                .phases
                .as_ref()
                .map_or(1.0, |own| own.states.len() as f64);
            let (states, step) = (states / phases, step / phases);
            let stops = calendar.schedule.stops();
            let gap = stops[stops.len() - 1].0 / stops.len() as f64;
            let in_long_run = stops.len() as f64 * states.min(20.0);
            let passed = horizon.map_or(in_long_run, |time| 1.0 + (time / gap).min(1e4));
            step * steps_until(gap) * passed
        }
        (Dynamics::Mrgp(_), None) => 1e6 + 3e3 * step,
        (Dynamics::Mrgp(_), Some(_)) => 1e7 + 1e4 * step * states,
    }
}

fn key_of(question: &Numbered) -> Key {
    Key {
        kind: std::mem::discriminant(question),
        reward: question.reward().copied().unwrap_or_default(),
        target: question.stop().copied().unwrap_or_default(),
        avoids: matches!(question, Question::Reach { avoid: true, .. }),
        time_bits: question.horizon().map(f64::to_bits),
    }
}

pub struct Solvers {
    dynamics: Dynamics,
    solver: Solver,
    rewards: Vec<Reward>,
    targets: Vec<Vec<bool>>,
    /// Each with the tolerance that was asked of it.
    answers: HashMap<Key, (f64, Result<Estimate, Refusal>)>,
}

enum Solver {
    Markov(Box<MarkovSolvers>),
    Embedding(Box<dyn EmbeddingSolver>),
}

struct MarkovSolvers {
    chain: Arc<Chain>,
    markov: CtmcSolver,
    /// By the number of the reward, and by that of the target.
    transients: HashMap<usize, TransientSolver>,
    passages: HashMap<usize, FirstPassage>,
}

impl Solvers {
    pub fn new(dynamics: &Dynamics) -> Solvers {
        let solver = match dynamics {
            Dynamics::Markov(chain) => Solver::Markov(Box::new(MarkovSolvers {
                chain: Arc::clone(chain),
                markov: CtmcSolver::new(Arc::clone(chain)),
                transients: HashMap::new(),
                passages: HashMap::new(),
            })),
            Dynamics::Mrgp(chain) => {
                Solver::Embedding(Box::new(MrgpSolver::new(Arc::clone(chain))))
            }
            Dynamics::Calendar(chain) => {
                Solver::Embedding(Box::new(PeriodicSolver::new(Arc::clone(chain))))
            }
        };
        Solvers {
            dynamics: dynamics.clone(),
            solver,
            rewards: Vec::new(),
            targets: Vec::new(),
            answers: HashMap::new(),
        }
    }

    /// For the same states at other rates: keeps the rewards, the targets and the order of
    /// elimination.
    pub fn with_rates(&self, dynamics: &Dynamics) -> Solvers {
        let mut solvers = Solvers {
            rewards: self.rewards.clone(),
            targets: self.targets.clone(),
            ..Solvers::new(dynamics)
        };
        if let (Solver::Markov(old), Solver::Markov(new)) = (&self.solver, &mut solvers.solver) {
            new.markov = old.markov.with_rates_of(Arc::clone(&new.chain));
        }
        solvers
    }

    /// Forgets all rewards and targets once a long sweep has piled them up; gives whether it did.
    pub fn make_room(&mut self) -> bool {
        let rewards = self.rewards.iter().map(|reward| reward.rates.len());
        let entries: usize = rewards.chain(self.targets.iter().map(Vec::len)).sum();
        let count = self.rewards.len() + self.targets.len();
        let is_crowded =
            count > MOST_KEPT || (count > MOST_KEPT / 16 && entries > MOST_ENTRIES_KEPT);
        if is_crowded {
            *self = Solvers::new(&self.dynamics);
        }
        is_crowded
    }

    pub fn add_reward(&mut self, reward: Reward) -> usize {
        number_in(&mut self.rewards, reward)
    }

    pub fn add_target(&mut self, target: Vec<bool>) -> usize {
        number_in(&mut self.targets, target)
    }

    pub fn has_met(&self, question: &Numbered) -> bool {
        self.answers.contains_key(&key_of(question))
    }

    pub fn solve(
        &mut self,
        question: &Numbered,
        tolerance: f64,
        budget: &Budget,
    ) -> Result<Estimate, Refusal> {
        let key = key_of(question);
        if let Some((asked, answer)) = self.answers.get(&key)
            && match answer {
                Ok(estimate) => estimate.error <= tolerance * estimate.value || *asked <= tolerance,
                Err(_) => *asked >= tolerance,
            }
        {
            return answer.clone();
        }
        let own = question.map(|id| &self.rewards[*id], |id| &self.targets[*id][..]);
        let mut answer = match &mut self.solver {
            Solver::Markov(solvers) => solvers.solve(&own, key, tolerance, budget),
            Solver::Embedding(solver) => solver.solve(&own, tolerance, budget),
        };
        if budget.spend(0.0).is_err() && !matches!(self.solver, Solver::Markov(_)) {
            // Half-done work and its refusals must not meet a caller who has more to spend.
            self.solver = Solvers::new(&self.dynamics).solver;
            return answer;
        }
        // A tighter try that fails leaves the earlier answer standing.
        if let (Err(refusal), Some((_, Ok(earlier)))) = (&mut answer, self.answers.get(&key))
            && refusal
                .reached
                .is_none_or(|reached| reached.error > earlier.error)
        {
            refusal.reached = Some(*earlier);
        }
        self.answers.insert(key, (tolerance, answer.clone()));
        answer
    }
}

impl MarkovSolvers {
    fn solve(
        &mut self,
        question: &Question<&Reward, &[bool]>,
        key: Key,
        tolerance: f64,
        budget: &Budget,
    ) -> Result<Estimate, Refusal> {
        let chain = || Arc::clone(&self.chain);
        match (question, question.horizon()) {
            (Question::At(reward, _) | Question::Total(reward, _), Some(time)) => {
                let new = || TransientSolver::new(chain(), reward.rates.clone());
                let transient = self.transients.entry(key.reward).or_insert_with(new);
                match question {
                    Question::At(..) => transient.at(time, tolerance, budget),
                    _ => transient.total(time, tolerance, budget),
                }
            }
            (
                Question::Reach {
                    condition, avoid, ..
                },
                Some(time),
            ) => {
                let new = || FirstPassage::new(chain(), condition.to_vec());
                let passage = self.passages.entry(key.target).or_insert_with(new);
                match avoid {
                    true => passage.avoided_until(time, tolerance, budget),
                    false => passage.reached_by(time, tolerance, budget),
                }
            }
            _ => {
                let own = question.map(|reward| &reward.rates[..], |target| *target);
                self.markov.without_time(&own, tolerance, budget)
            }
        }
    }
}

fn number_in<T: PartialEq>(known: &mut Vec<T>, item: T) -> usize {
    known
        .iter()
        .position(|other| *other == item)
        .unwrap_or_else(|| {
            known.push(item);
            known.len() - 1
        })
}
