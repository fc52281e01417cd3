//! The solvers of one graph behind one door, with the answers that they have given.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::graph::{Chain, Dynamics, Reward};
use crate::solve::{
    Aged, Calendar, Curve, Estimate, Markov, Method, Passage, PeriodSolver, Refusal,
};

const EXACT_TOLERANCE: f64 = 1e-8;
/// For curves of models with general clocks.
const RENEWAL_TOLERANCE: f64 = 1e-6;

const STAND_IN: f64 = 0.25;
const MOST_KEPT: usize = 512;
const MOST_ENTRIES_KEPT: usize = 10_000_000;

/// Rewards and targets are given by their number, and times by their bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ask {
    LongRun(usize),
    At(usize, u64),
    Total(usize, u64),
    TotalUntil(usize, usize),
    Reach {
        target: usize,
        by: Option<u64>,
        avoid: bool,
    },
}

pub struct Solvers {
    dynamics: Dynamics,
    kind: Kind,
    rewards: Vec<Reward>,
    targets: Vec<Vec<bool>>,
    /// Each with the tolerance that was asked of it.
    answers: HashMap<Ask, (f64, Result<Estimate, Refusal>)>,
}

enum Kind {
    Markov(Box<MarkovSolvers>),
    Aged(Box<Aged>),
    Calendar(Box<Calendar>),
}

struct MarkovSolvers {
    chain: Arc<Chain>,
    markov: Markov,
    curves: HashMap<usize, Curve>,
    passages: HashMap<usize, Passage>,
}

impl Solvers {
    pub fn new(dynamics: &Dynamics) -> Solvers {
        let kind = match dynamics {
            Dynamics::Markov(chain) => Kind::Markov(Box::new(MarkovSolvers {
                chain: Arc::clone(chain),
                markov: Markov::new(Arc::clone(chain)),
                curves: HashMap::new(),
                passages: HashMap::new(),
            })),
            Dynamics::Aged(chain) => Kind::Aged(Box::new(Aged::new(Arc::clone(chain)))),
            Dynamics::Calendar(chain) => Kind::Calendar(Box::new(Calendar::new(Arc::clone(chain)))),
        };
        Solvers {
            dynamics: dynamics.clone(),
            kind,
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
        if let (Kind::Markov(old), Kind::Markov(new)) = (&self.kind, &mut solvers.kind) {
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

    pub fn default_tolerance(&self, ask: Ask) -> f64 {
        match (&self.kind, ask) {
            (Kind::Aged(_), Ask::At(..) | Ask::Total(..) | Ask::Reach { by: Some(_), .. }) => {
                RENEWAL_TOLERANCE
            }
            _ => EXACT_TOLERANCE,
        }
    }

    fn family_of_methods(&self, ask: Ask) -> Method {
        match self.kind {
            Kind::Markov(_) => Method::Elimination,
            Kind::Calendar(_) => Method::Calendar,
            Kind::Aged(_) if self.default_tolerance(ask) == EXACT_TOLERANCE => Method::Regeneration,
            Kind::Aged(_) => Method::RenewalEquation,
        }
    }

    /// With an infinite tolerance nothing is solved, and only the method means anything.
    pub fn solve(&mut self, ask: Ask, tolerance: f64) -> Result<Estimate, Refusal> {
        if tolerance == f64::INFINITY {
            return Ok(Estimate::relative(
                STAND_IN,
                0.0,
                self.family_of_methods(ask),
            ));
        }
        if let Some((asked, answer)) = self.answers.get(&ask)
            && match answer {
                Ok(estimate) => estimate.error <= tolerance * estimate.value || *asked <= tolerance,
                Err(_) => *asked >= tolerance,
            }
        {
            return answer.clone();
        }
        let (rewards, targets) = (&self.rewards[..], &self.targets[..]);
        let mut answer = match &mut self.kind {
            Kind::Markov(solvers) => solvers.solve(ask, rewards, targets, tolerance),
            Kind::Aged(solver) => by_periods(&mut **solver, ask, rewards, targets, tolerance),
            Kind::Calendar(solver) => by_periods(&mut **solver, ask, rewards, targets, tolerance),
        };
        // A tighter try that fails leaves the earlier answer standing.
        if let (Err(refusal), Some((_, Ok(earlier)))) = (&mut answer, self.answers.get(&ask))
            && refusal
                .reached
                .is_none_or(|reached| reached.error > earlier.error)
        {
            refusal.reached = Some(*earlier);
        }
        self.answers.insert(ask, (tolerance, answer.clone()));
        answer
    }
}

impl MarkovSolvers {
    fn solve(
        &mut self,
        ask: Ask,
        rewards: &[Reward],
        targets: &[Vec<bool>],
        tolerance: f64,
    ) -> Result<Estimate, Refusal> {
        let chain = || Arc::clone(&self.chain);
        match ask {
            Ask::LongRun(reward) => self.markov.long_run(&rewards[reward].rates, tolerance),
            Ask::At(reward, time) | Ask::Total(reward, time) => {
                let new = || Curve::new(chain(), rewards[reward].rates.clone());
                let curve = self.curves.entry(reward).or_insert_with(new);
                match ask {
                    Ask::At(..) => curve.at(f64::from_bits(time), tolerance),
                    _ => curve.total(f64::from_bits(time), tolerance),
                }
            }
            Ask::TotalUntil(reward, target) => {
                (self.markov).total_until(&targets[target], &rewards[reward].rates, tolerance)
            }
            Ask::Reach { target, by, avoid } => {
                let Some(time) = by.map(f64::from_bits) else {
                    return match avoid {
                        true => self.markov.never_reach(&targets[target], tolerance),
                        false => self.markov.reach(&targets[target], tolerance),
                    };
                };
                let new = || Passage::new(chain(), targets[target].clone());
                let passage = self.passages.entry(target).or_insert_with(new);
                match avoid {
                    true => passage.avoided_until(time, tolerance),
                    false => passage.reached_by(time, tolerance),
                }
            }
        }
    }
}

fn by_periods(
    solver: &mut dyn PeriodSolver,
    ask: Ask,
    rewards: &[Reward],
    targets: &[Vec<bool>],
    tolerance: f64,
) -> Result<Estimate, Refusal> {
    match ask {
        Ask::LongRun(reward) => solver.long_run(&rewards[reward], tolerance),
        Ask::At(reward, time) => solver.at(&rewards[reward].rates, f64::from_bits(time), tolerance),
        Ask::Total(reward, time) => solver.total(&rewards[reward], f64::from_bits(time), tolerance),
        Ask::TotalUntil(reward, target) => {
            solver.total_until(&targets[target], &rewards[reward], tolerance)
        }
        Ask::Reach { target, by, avoid } => match (by.map(f64::from_bits), avoid) {
            (None, false) => solver.reach(&targets[target], tolerance),
            (None, true) => solver.never_reach(&targets[target], tolerance),
            (Some(time), false) => solver.reached_by(&targets[target], time, tolerance),
            (Some(time), true) => solver.avoided_until(&targets[target], time, tolerance),
        },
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
