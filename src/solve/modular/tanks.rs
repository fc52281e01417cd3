//! Sets apart what tanks can affect, so that the rest of a plant can still be solved exactly.
//!
//! A tank reads its pumps, but they need not read it. So ties are followed one way only: from the
//! tanks to all that reads them, and on to all that shares a crew, a store or a variable with that.

use super::modularisation::{List, Modularisation};
use crate::process::{
    Action, Effects, Gate, Holder, ImmediateAction, Law, Node, Per, Process, Question,
};

/// Each round follows one more reader. After so many, tanks are taken to affect everything.
const MOST_ROUNDS: usize = 32;

pub struct WithoutTanks {
    /// The whole process with all that tanks can affect standing still. Everything keeps its index.
    pub process: Process,
    /// By node and by signal, whether a tank can affect it.
    nodes: Vec<bool>,
    signals: Vec<bool>,
}

impl WithoutTanks {
    /// `None` if there is no tank, or if it is not known what they leave alone.
    pub fn of(process: &Process) -> Option<WithoutTanks> {
        process.tanks().next()?;
        let mut nodes = vec![false; process.gates.len()];
        for (_, tank) in process.tanks() {
            nodes[tank.level.index()] = true;
        }
        for _ in 0..MOST_ROUNDS {
            for (index, gate) in process.gates.iter().enumerate() {
                nodes[index] |= gate.operands().any(|operand| nodes[operand.index()]);
            }
            let ties = Modularisation::of(&with_ties_of(process, &nodes));
            let mut modules = vec![false; ties.modules.len()];
            for (variable, module) in ties.module_of_variable.iter().enumerate() {
                modules[*module] |= nodes[variable];
            }
            for (module, contexts) in ties.contexts.iter().enumerate() {
                modules[module] |= contexts.iter().any(|context| modules[*context]);
            }
            let signals: Vec<bool> = ties.module_of_signal.iter().map(|m| modules[*m]).collect();
            let mut variables: Vec<bool> = ties
                .module_of_variable
                .iter()
                .map(|m| modules[*m])
                .collect();
            for (listeners, is_affected) in std::iter::zip(&process.signals, &signals) {
                for pending in listeners {
                    variables[pending.index()] |= is_affected;
                }
            }
            if nodes.starts_with(&variables) {
                return Some(WithoutTanks {
                    process: stilled(process, &ties, &modules),
                    nodes,
                    signals,
                });
            }
            nodes[..variables.len()].copy_from_slice(&variables);
        }
        None
    }

    /// Whether the question has the same answer here as in the whole process.
    pub fn answers(&self, question: &Question) -> bool {
        let mut variables = question.formulas().flat_map(|formula| formula.variables());
        let mut terms = question.reward_terms().iter();
        !variables.any(|variable| self.nodes[variable.index()])
            && !terms.any(
                |(_, term)| matches!(term.per, Per::Signal(own) if self.signals[own.0 as usize]),
            )
    }
}

/// A copy in which only the affected nodes are read, and no signal is listened to.
fn with_ties_of(process: &Process, is_affected: &[bool]) -> Process {
    let mut copy = process.clone();
    copy.signals.iter_mut().for_each(Vec::clear);
    let gates = copy.gates.iter_mut().zip(is_affected);
    for (gate, is_read) in gates.skip(process.variables.len()) {
        let affected = gate.operands().find(|operand| is_affected[operand.index()]);
        *gate = match affected.filter(|_| *is_read) {
            Some(stand_in) => gate.rewired(|own| match is_affected[own.index()] {
                true => own,
                false => stand_in,
            }),
            None => Gate::constant(1.0),
        };
    }
    copy
}

fn stilled(process: &Process, ties: &Modularisation, is_affected: &[bool]) -> Process {
    let mut process = process.clone();
    let zero = Node(process.gates.len() as u32);
    process.gates.push(Gate::constant(0.0));
    let affected = std::iter::zip(&ties.modules, is_affected).filter(|module| *module.1);
    for (members, _) in affected {
        for &index in &members[List::Timers] {
            let timer = &mut process.timers[index];
            (timer.law, timer.only_while) = (Law::Rate(zero), zero);
            if let Holder::State { guard } = &mut timer.holder {
                *guard = zero;
            }
            if let Action::Effects(effects) = &mut timer.action {
                *effects = Effects::default();
            }
        }
        for &index in &members[List::Reactions] {
            let reaction = &mut process.reactions[index];
            (reaction.guard, reaction.effects) = (zero, Effects::default());
        }
        for &index in &members[List::Units] {
            process.units[index].most_running = zero;
        }
        for &index in &members[List::ImmediateActions] {
            if let ImmediateAction::Notice { condition, .. }
            | ImmediateAction::Drop {
                guard: condition, ..
            } = &mut process.immediate_actions[index]
            {
                *condition = zero;
            }
        }
    }
    process
}
