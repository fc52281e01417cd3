//! First passage by modules: questions about the first time that a condition holds.
//!
//! It requires a condition that is an `or` of *blocks* that share no module, as in a series system.
//! A block whose condition cannot become false again stays in its modules. Any other becomes one
//! submodel in which the condition is absorbing. The condition has then held by a time exactly if it
//! holds at that time, which a joint polynomial gives. The reduction is exact, and adds no error.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;

use super::blocks::{any_of, blocks, is_permanent, stopped_alone};
use super::expression::Expression;
use super::joint::{JointPolynomial, JointReward};
use super::rewards::summands;
use super::submodels::{Explored, ModuleGroups};
use super::{Cost, ModularSolver, expectation};
use crate::numeric::DoubleDouble;
use crate::process::{Formula, Gate, Question, RewardSum, RewardTerm};
use crate::solve::{Amount, Failure};

/// A condition that reads a longer profile has too large a diagram to look for its blocks.
const LONGEST_PROFILE: usize = 500;
const NO_FACTORS: &str = "its parts are repaired while others stand in for them, so the time to \
                          the first failure depends on them all at once";
const NO_GRAPH: &str = "one of its parts has no graph of its own";
const MOST_KEPT: usize = 8;

/// How the first time that a condition holds is found.
enum Reduction {
    /// One graph, which stops where this holds.
    Graph(Explored, Formula),
    /// A polynomial for the chance that it has held, for the chance that it has not, or for a
    /// reward while it has not.
    Joined(Box<JointPolynomial>),
}

/// The condition, the reward, and whether the chance of avoiding it is asked for.
type Key = (Formula, Vec<(u64, Formula)>, bool);

/// Reductions are cached for the next point of a curve.
#[derive(Default)]
pub struct ReductionCache(HashMap<Key, (Rc<Reduction>, f64)>);

pub fn cost(modular: &ModularSolver, question: &Question, stop: &Formula) -> Result<Cost, Failure> {
    Ok(first_that_works(modular, question, stop, |reduction| {
        reduction.cost(modular, question)
    })?
    .0)
}

pub fn answer(
    modular: &ModularSolver,
    question: &Question,
    stop: &Formula,
) -> Result<Amount, Failure> {
    let solve = |reduction: &Reduction| reduction.solve(modular, question);
    let (amount, ln_states) = first_that_works(modular, question, stop, solve)?;
    let Some(ln_states) = ln_states.filter(|_| amount.provenance.shortfall.is_some()) else {
        return Ok(amount);
    };
    let other =
        together(modular, question, stop, ln_states, "").and_then(|reduction| solve(&reduction));
    Ok(other
        .ok()
        .filter(|other| other.error < amount.error)
        .unwrap_or(amount))
}

/// Tries blocks, and then one graph. If blocks work, it also gives the logarithm of the states that
/// one graph would have.
fn first_that_works<T>(
    modular: &ModularSolver,
    question: &Question,
    stop: &Formula,
    attempt: impl Fn(&Reduction) -> Result<T, Failure>,
) -> Result<(T, Option<f64>), Failure> {
    let read = modules_read(modular, question, stop);
    let is_divided = match read[..] {
        [only] => modular.submodel(&[only], true).copies > 1,
        _ => !read.is_empty(),
    };
    let mut ln_states = 0.0;
    let by_blocks = match is_divided {
        true => kept_or_by_blocks(modular, question, stop, &mut ln_states)
            .and_then(|reduction| attempt(&reduction)),
        false => Err(Failure::Declined(NO_FACTORS)),
    };
    let as_one_graph =
        |ln_states: f64, reason| attempt(&together(modular, question, stop, ln_states, reason)?);
    match by_blocks {
        Ok(found) => Ok((found, Some(ln_states))),
        Err(Failure::Declined(reason)) => Ok((as_one_graph(ln_states, reason)?, None)),
        Err(failure) if failure.is_about_size() => Err(failure),
        // What is wrong with a module may lie beyond the first failure of the plant.
        Err(failure) => match as_one_graph(modular.ln_states(&read), NO_GRAPH) {
            Err(Failure::TooManyStates { log10: Some(_), .. }) => Err(failure),
            found => Ok((found?, None)),
        },
    }
}

fn modules_read(modular: &ModularSolver, question: &Question, stop: &Formula) -> Vec<usize> {
    let amounts = question.reward_terms().iter().map(|each| &each.1.amount);
    modular.modularisation().modules_read(amounts.chain([stop]))
}

fn together(
    modular: &ModularSolver,
    question: &Question,
    stop: &Formula,
    ln_states: f64,
    reason: &'static str,
) -> Result<Reduction, Failure> {
    let read = modules_read(modular, question, stop);
    Ok(Reduction::Graph(
        modular.together(&read, Some(stop), ln_states, reason)?,
        stop.clone(),
    ))
}

fn kept_or_by_blocks(
    modular: &ModularSolver,
    question: &Question,
    stop: &Formula,
    ln_states: &mut f64,
) -> Result<Rc<Reduction>, Failure> {
    let reward_sum = question
        .reward_terms()
        .iter()
        .map(|(factor, own)| (factor.to_bits(), own.amount.clone()));
    let avoids = matches!(question, Question::Reach { avoid: true, .. });
    let (cache, key) = (
        &modular.decomposition.first_passages,
        (stop.clone(), reward_sum.collect(), avoids),
    );
    if let Some((reduction, size)) = cache.borrow().0.get(&key) {
        *ln_states = *size;
        return Ok(Rc::clone(reduction));
    }
    let reduction = Rc::new(by_blocks(modular, question, stop, ln_states)?);
    let mut cache = cache.borrow_mut();
    if cache.0.len() >= MOST_KEPT {
        cache.0.clear();
    }
    cache.0.insert(key, (Rc::clone(&reduction), *ln_states));
    Ok(reduction)
}

/// Notes in `ln_states` how large one graph of it all would be, as far as that is learnt.
fn by_blocks(
    modular: &ModularSolver,
    question: &Question,
    stop: &Formula,
    ln_states: &mut f64,
) -> Result<Reduction, Failure> {
    let (modularisation, read) = (
        modular.modularisation(),
        modules_read(modular, question, stop),
    );
    if modular.decomposition.has_timetables {
        let read = modularisation.modules_read([stop]);
        let of_time = read.iter().filter(|own| modularisation.is_time_only[**own]);
        let of_time = modular.submodel(&Vec::from_iter(of_time.copied()), false);
        if of_time.process().longest_profile() > LONGEST_PROFILE {
            *ln_states = modular.ln_states(&Vec::from_iter(
                read.into_iter()
                    .filter(|own| !modularisation.is_time_only[*own]),
            ));
            return Err(Failure::Declined(NO_FACTORS));
        }
    }
    let mut groups = stopped_alone(modular, stop, ModuleGroups::of(modularisation, &read));
    let blocks = blocks(modular, stop, &groups).inspect_err(|failure| {
        if let Failure::Declined(_) = failure {
            *ln_states = modular.ln_states(&modularisation.modules_read([stop]));
        }
    })?;
    *ln_states = blocks.iter().map(|block| block.ln_states).sum();
    let mut stopping = Vec::new();
    for block in &blocks {
        if !is_permanent(modular, block, &groups)? {
            stopping.push(block);
        }
    }
    let rewarded =
        modularisation.modules_read(question.reward_terms().iter().map(|each| &each.1.amount));
    for block in stopping {
        let own = Some(&block.condition);
        let explored = modular.together(&block.modules, own, block.ln_states, NO_FACTORS)?;
        if blocks.len() == 1 && rewarded.iter().all(|module| block.modules.contains(module)) {
            return Ok(Reduction::Graph(explored, block.condition.clone()));
        }
        groups.group(block.modules.clone(), own.cloned());
    }
    let mut expression = Expression::new(modularisation, &groups);
    let conditions = blocks
        .iter()
        .map(|b| expression.import(&b.condition))
        .collect();
    let failed = any_of(&mut expression, conditions);
    let sound = expression.not(failed);
    let mut terms = Vec::new();
    for (factor, reward_term) in question.reward_terms() {
        let amount = expression.import(&reward_term.amount);
        for (own, term) in summands(modular, &mut expression, amount) {
            terms.push((factor * own, expression.only_if(sound, term)));
        }
    }
    let reward = match question {
        Question::Reach { avoid, .. } => {
            JointReward::Hourly(&[(1.0, if *avoid { sound } else { failed })])
        }
        _ => JointReward::While(&terms, sound),
    };
    Ok(Reduction::Joined(Box::new(JointPolynomial::new(
        modular,
        &expression,
        &reward,
    )?)))
}

impl Reduction {
    fn cost(&self, modular: &ModularSolver, question: &Question) -> Result<Cost, Failure> {
        match self {
            Reduction::Graph(explored, _) => Ok(explored.cost(modular, question)),
            Reduction::Joined(joint) => expectation::cost(modular, joint, question),
        }
    }

    fn solve(&self, modular: &ModularSolver, question: &Question) -> Result<Amount, Failure> {
        let joint = match self {
            Reduction::Graph(explored, stop) => {
                let own = question.map(RewardSum::clone, |_| stop.clone());
                return explored.answer(modular, &explored.submodel.members.question(&own));
            }
            Reduction::Joined(joint) => joint,
        };
        let found = expectation::answer(modular, joint, question);
        // The total of a constant reward is infinite if the condition may never hold.
        if let (Err(Failure::Declined(_)), Some(rate)) =
            (&found, constant_rate(question.reward_terms()))
            && let (in_the_end, provenance) = expectation::at(modular, joint, None)?
            && in_the_end[super::joint::CONDITION][0] > 0.0
        {
            let value = DoubleDouble::new(rate * f64::INFINITY);
            return Ok(Amount {
                value,
                error: 0.0,
                provenance,
            });
        }
        Ok(Amount::sum(&found?))
    }
}

fn constant_rate(reward_sum: &[(f64, Arc<RewardTerm>)]) -> Option<f64> {
    match reward_sum {
        [(factor, reward_term)] => match reward_term.amount.gates[..] {
            [Gate::Constant(amount)] => Some(factor * amount.double()).filter(|r| r.is_normal()),
            _ => None,
        },
        _ => None,
    }
}
