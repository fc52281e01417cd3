//! Expected rewards by modules: in the steady state, at a time or up to one.
//!
//! Expectation is linear, so a term that reads one submodel goes to that submodel's own solver. The
//! other terms make a joint polynomial. Where that fails, modules are grouped into larger submodels.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;

use super::convolution::{self, Reach, has_many_readings};
use super::expression::{Expression, Reads};
use super::joint::{JointPolynomial, JointReward};
use super::submodels::{Explored, ModuleGroups, may_fit};
use super::{Cost, ModularSolver, expectation};
use crate::process::{Gate, Node, Per, Question, RewardTerm};
use crate::solve::{Amount, Failure};

/// Terms are cached for the next point of a curve, up to this many multiplications in all.
const MOST_WORK_KEPT: usize = 4_000_000;

/// The ways to take a reward term apart, the finest first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Grouping {
    Apart,
    /// The same modules, with the amount as one term, so that gains and losses cancel state by state.
    OneTerm,
    /// The copies of each unit together.
    Units,
    /// The same, and all periodic modules together.
    UnitsAndPeriodic,
    Together,
}

#[derive(Default)]
struct Terms {
    /// Each with its factor, over the variables of its submodel.
    alone: Vec<(f64, Explored, Arc<RewardTerm>)>,
    joint: Option<JointPolynomial>,
}

/// The terms of a reward term, or why it has none.
type Outcome = Result<Rc<Terms>, &'static str>;

#[derive(Default)]
pub struct TermCache {
    terms: HashMap<(Arc<RewardTerm>, Grouping, Reach), Outcome>,
    work: usize,
}

pub fn cost(modular: &ModularSolver, question: &Question) -> Result<Cost, Failure> {
    let mut sum = Cost::default();
    for (_, reward_term) in question.reward_terms().iter().filter(|term| term.0 != 0.0) {
        let own = first_that_works(modular, reward_term, question, |terms| {
            terms.cost(modular, question)
        });
        sum = sum.and(own?.0);
    }
    Ok(sum)
}

pub fn answer(modular: &ModularSolver, question: &Question) -> Result<Vec<Amount>, Failure> {
    let each = question
        .reward_terms()
        .iter()
        .map(|(factor, reward_term)| match factor {
            0.0 => Ok(Amount::constant(0.0)),
            _ => Ok(expected_reward(modular, reward_term, question)?.times_rounded(*factor)),
        });
    each.collect()
}

fn expected_reward(
    modular: &ModularSolver,
    reward_term: &Arc<RewardTerm>,
    question: &Question,
) -> Result<Amount, Failure> {
    let solve = |terms: &Terms| terms.solve(modular, question);
    let (mut best, used) = first_that_works(modular, reward_term, question, solve)?;
    let wanted = best.provenance.tolerance * modular.accuracy.tightening / super::TIGHTENING;
    let second_tries: &[Grouping] = match used {
        Grouping::Apart if best.provenance.shortfall.is_some() => {
            &[Grouping::Units, Grouping::Together]
        }
        Grouping::Apart if !best.is_within(wanted) => &[Grouping::OneTerm],
        _ => &[],
    };
    for grouping in second_tries {
        let other =
            terms(modular, reward_term, question, *grouping, "").and_then(|terms| solve(&terms));
        if let Ok(other) = other
            && other.error < best.error
        {
            best = other;
            break;
        }
    }
    Ok(best)
}

fn first_that_works<T>(
    modular: &ModularSolver,
    reward_term: &Arc<RewardTerm>,
    question: &Question,
    attempt: impl Fn(&Terms) -> Result<T, Failure>,
) -> Result<(T, Grouping), Failure> {
    let coarser = match question {
        Question::LongRun(_) => Grouping::UnitsAndPeriodic,
        _ => Grouping::Units,
    };
    let mut first_reason = None;
    for grouping in [Grouping::Apart, coarser, Grouping::Together] {
        let terms = terms(
            modular,
            reward_term,
            question,
            grouping,
            first_reason.unwrap_or_default(),
        );
        match terms.and_then(|terms| attempt(&terms)) {
            Err(Failure::Declined(reason)) => first_reason = first_reason.or(Some(reason)),
            settled => return Ok((settled?, grouping)),
        }
    }
    Err(Failure::unsolved(first_reason.unwrap_or_default()))
}

/// `reason` is why a finer grouping has failed.
fn terms(
    modular: &ModularSolver,
    reward_term: &Arc<RewardTerm>,
    question: &Question,
    grouping: Grouping,
    reason: &'static str,
) -> Result<Rc<Terms>, Failure> {
    let reach = match question
        .horizon()
        .filter(|_| modular.decomposition.has_timetables)
    {
        Some(horizon) => {
            convolution::reach(modular, &modules_behind(modular, reward_term), horizon)
        }
        None => Reach::CommonPeriod,
    };
    let (cache, key) = (
        &modular.decomposition.terms,
        (Arc::clone(reward_term), grouping, reach),
    );
    if let Some(known) = cache.borrow().terms.get(&key) {
        return known.clone().map_err(Failure::Declined);
    }
    let terms = match take_apart(modular, reward_term, question, reach, grouping, reason) {
        Ok(terms) => Ok(Rc::new(terms)),
        Err(Failure::Declined(reason)) => Err(reason),
        Err(failure) => return Err(failure),
    };
    let mut cache = cache.borrow_mut();
    if cache.work > MOST_WORK_KEPT {
        *cache = TermCache::default();
    }
    let joints = terms.iter().flat_map(|terms| &terms.joint);
    cache.work += joints.map(|joint| joint.polynomial.work()).sum::<usize>();
    cache.terms.insert(key, terms.clone());
    terms.map_err(Failure::Declined)
}

fn take_apart(
    modular: &ModularSolver,
    reward_term: &Arc<RewardTerm>,
    question: &Question,
    reach: Reach,
    grouping: Grouping,
    reason: &'static str,
) -> Result<Terms, Failure> {
    let read = modules_behind(modular, reward_term);
    let mut groups = ModuleGroups::of(modular.modularisation(), &read);
    if grouping == Grouping::Together {
        let explored = modular.together(&read, None, modular.ln_states(&read), reason)?;
        return Ok(Terms::alone(explored, reward_term));
    }
    if matches!(grouping, Grouping::Units | Grouping::UnitsAndPeriodic) {
        let may_group = |module: &&usize| {
            modular.submodel(&[**module], true).copies > 1
                && may_fit(modular.ln_states(&[**module]), modular.budget)
        };
        let mut new_groups: Vec<Vec<usize>> =
            read.iter().filter(may_group).map(|m| vec![*m]).collect();
        if grouping == Grouping::UnitsAndPeriodic
            && let Ok(finest) = terms(modular, reward_term, question, Grouping::Apart, "")
            // A convolution's clock would stay apart from the group, so nothing would be gained.
            && finest.joint.as_ref().is_some_and(|joint| joint.clock.is_none())
            && let Some(periodic) = finest.joint.as_ref().map(JointPolynomial::periodic_modules)
            && !periodic.is_empty()
        {
            modular.together(&periodic, None, modular.ln_states(&periodic), reason)?;
            new_groups.push(periodic);
        }
        if new_groups.is_empty() {
            return Err(Failure::Declined(reason));
        }
        (new_groups.into_iter()).for_each(|modules| groups.group(modules, None));
    }
    let mut expression = Expression::new(modular.modularisation(), &groups);
    let amount = expression.import(&reward_term.amount);
    match &reward_term.per {
        Per::Hour if grouping == Grouping::OneTerm => Terms::joined(
            modular,
            &expression,
            &JointReward::Hourly(&[(1.0, amount)]),
            reach,
        ),
        Per::Hour => hourly_terms(modular, &mut expression, amount, reach),
        _ if grouping == Grouping::OneTerm => Err(Failure::Declined("it is one term already")),
        Per::Signal(signal) => {
            let source = modular.modularisation().module_of_signal[signal.0 as usize];
            let is_own = expression.reads(amount) == Reads::Nothing
                || single(modular, &expression, &[amount]) == Some(groups.leader(source));
            match is_own {
                true => Ok(Terms::alone(
                    modular.explored_of(source, &groups)?,
                    reward_term,
                )),
                false => Err(Failure::Declined(
                    "an amount reads more than what it counts",
                )),
            }
        }
        Per::Entering(condition) => {
            let condition = expression.import(condition);
            let module = single(modular, &expression, &[amount, condition]);
            match module.filter(|own| !is_long_timetable(modular, &expression, *own, reach)) {
                Some(module) => Ok(Terms::alone(
                    modular.explored_of(module, &groups)?,
                    reward_term,
                )),
                None => Terms::joined(
                    modular,
                    &expression,
                    &JointReward::Entering { condition, amount },
                    reach,
                ),
            }
        }
    }
}

fn modules_behind(modular: &ModularSolver, reward_term: &RewardTerm) -> Vec<usize> {
    let modularisation = modular.modularisation();
    let mut modules = match &reward_term.per {
        Per::Entering(condition) => modularisation.modules_read([&reward_term.amount, condition]),
        _ => modularisation.modules_read([&reward_term.amount]),
    };
    if let Per::Signal(signal) = reward_term.per
        && let source = modularisation.module_of_signal[signal.0 as usize]
        && let Err(place) = modules.binary_search(&source)
    {
        modules.insert(place, source);
    }
    modules
}

/// If the nodes read just one submodel, and it does not stand for several copies: its first module.
fn single(modular: &ModularSolver, expression: &Expression, nodes: &[Node]) -> Option<usize> {
    let (modularisation, groups) = (modular.modularisation(), expression.groups);
    let reads = nodes.iter().map(|node| expression.reads(*node));
    let module = match reads.fold(Reads::Nothing, Reads::and) {
        Reads::One(module) => module,
        Reads::Nothing => return None,
        Reads::Several => {
            let read: Vec<usize> = nodes
                .iter()
                .flat_map(|n| expression.modules_read(*n))
                .collect();
            let random = *read
                .iter()
                .find(|module| !modularisation.is_time_only[**module])?;
            let is_within = |module: &usize| {
                *module == random || modularisation.contexts[random].contains(module)
            };
            read.iter().all(is_within).then(|| groups.leader(random))?
        }
    };
    (modular.submodel_of(module, groups).copies == 1).then_some(module)
}

/// Whether a submodel is the time, and is better followed as a list than solved as a graph.
fn is_long_timetable(
    modular: &ModularSolver,
    expression: &Expression,
    module: usize,
    reach: Reach,
) -> bool {
    let is_time_only = &modular.modularisation().is_time_only;
    modular.decomposition.has_timetables && is_time_only[module] && {
        let modules = &modular.submodel_of(module, expression.groups).modules;
        modules.iter().all(|own| is_time_only[*own]) && has_many_readings(modular, modules, reach)
    }
}

/// The terms of a sum, taken apart as far as they read several submodels or copies.
pub fn summands(
    modular: &ModularSolver,
    expression: &mut Expression,
    amount: Node,
) -> Vec<(f64, Node)> {
    let groups = expression.groups;
    expression.terms(amount, |reads| match reads {
        Reads::Nothing => false,
        Reads::One(module) => modular.submodel_of(module, groups).copies > 1,
        Reads::Several => true,
    })
}

fn hourly_terms(
    modular: &ModularSolver,
    expression: &mut Expression,
    amount: Node,
    reach: Reach,
) -> Result<Terms, Failure> {
    let (mut alone, mut joined) = (Vec::new(), Vec::new());
    let groups = expression.groups;
    for (factor, term) in summands(modular, expression, amount) {
        let explored = match (expression.reads(term), expression.gate(term)) {
            (Reads::Nothing, _) => modular.explored(modular.submodel(&[], false), None)?,
            (Reads::One(module), _) if is_long_timetable(modular, expression, module, reach) => {
                joined.push((factor, term));
                continue;
            }
            (Reads::One(module), Gate::Variable(_)) => modular.explored_of(module, groups)?,
            _ => match single(modular, expression, &[term]) {
                Some(module) => modular.explored_of(module, groups)?,
                None => {
                    joined.push((factor, term));
                    continue;
                }
            },
        };
        let own = RewardTerm::hourly(explored.submodel.members.formula(&expression.formula(term)));
        alone.push((factor * f64::from(explored.submodel.copies), explored, own));
    }
    if joined.is_empty() {
        return Ok(Terms { alone, joint: None });
    }
    match Terms::joined(modular, expression, &JointReward::Hourly(&joined), reach) {
        // Many terms under one large condition can cost more than their sum does.
        Err(Failure::Declined(_)) if joined.len() > 1 => Terms::joined(
            modular,
            expression,
            &JointReward::Hourly(&[(1.0, amount)]),
            reach,
        ),
        terms => Ok(Terms { alone, ..terms? }),
    }
}

impl Terms {
    fn alone(explored: Explored, reward_term: &RewardTerm) -> Terms {
        let submodel = &explored.submodel;
        let (copies, own) = (submodel.copies, submodel.members.reward_term(reward_term));
        Terms {
            alone: vec![(f64::from(copies), explored, own)],
            joint: None,
        }
    }

    fn joined(
        modular: &ModularSolver,
        expression: &Expression,
        reward: &JointReward,
        reach: Reach,
    ) -> Result<Terms, Failure> {
        Ok(Terms {
            alone: Vec::new(),
            joint: Some(convolution::or_diagram(modular, expression, reward, reach)?),
        })
    }

    fn cost(&self, modular: &ModularSolver, question: &Question) -> Result<Cost, Failure> {
        let joined = (self.joint.as_ref()).map(|joint| expectation::cost(modular, joint, question));
        let alone = self.alone.iter().map(|term| term.1.cost(modular, question));
        Ok(alone.fold(joined.transpose()?.unwrap_or_default(), Cost::and))
    }

    fn solve(&self, modular: &ModularSolver, question: &Question) -> Result<Amount, Failure> {
        let mut sum = match &self.joint {
            Some(joint) => Amount::sum(&expectation::answer(modular, joint, question)?),
            None => Amount::constant(0.0),
        };
        for (factor, explored, reward_term) in &self.alone {
            let amount = explored.answer(modular, &question.about(Arc::clone(reward_term)))?;
            sum = sum.plus(&amount.times_rounded(*factor));
        }
        Ok(sum)
    }
}
