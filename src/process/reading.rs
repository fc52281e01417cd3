//! Which nodes a runner reads, and what a change of each sets off.

use super::{Action, Holder, ImmediateAction, Law, Node, Process};

pub fn immediate_timers(process: &Process) -> Vec<usize> {
    let timers = 0..process.timers.len();
    (timers.filter(|timer| matches!(process.timers[*timer].law, Law::Immediate))).collect()
}

/// Nodes, each with an immediate action that it makes due or an immediate timer that it arms.
pub fn watched(process: &Process) -> Vec<(Node, usize)> {
    let mut watched: Vec<(Node, usize)> = Vec::new();
    for (index, action) in process.immediate_actions.iter().enumerate() {
        match *action {
            ImmediateAction::Balance(unit) => {
                watched.push((process.units[unit].most_running, index))
            }
            ImmediateAction::Notice { condition, .. }
            | ImmediateAction::Drop {
                guard: condition, ..
            } => watched.push((condition, index)),
            ImmediateAction::HandOver(_)
            | ImmediateAction::Dispatch(_)
            | ImmediateAction::Park(_) => {}
        }
    }
    for job in (0..process.failures.len()).filter_map(|failure| process.job(failure)) {
        watched.extend(
            job.gate
                .map(|gate| (gate.0, process.crews[job.crew].dispatch_action)),
        );
    }
    for (timer, index) in immediate_timers(process)
        .iter()
        .zip(process.immediate_actions.len()..)
    {
        let timer = &process.timers[*timer];
        let read = timer.holder.counts().into_iter().chain([timer.only_while]);
        watched.extend(read.map(|node| (node, index)));
    }
    watched
}

/// The nodes that must be brought up to date after each step. The rest are read only where time
/// passes.
pub fn read_within_an_instant(process: &Process) -> Vec<Node> {
    let timers = process
        .timers
        .iter()
        .filter(|timer| !matches!(timer.law, Law::Rate(_)));
    let pauses = timers.map(|timer| timer.only_while);
    pauses.chain(read_by_steps(process)).collect()
}

pub fn read_by_steps(process: &Process) -> Vec<Node> {
    let mut nodes: Vec<Node> = process.crews.iter().map(|crew| crew.busy).collect();
    for (_, chance) in process.units.iter().flat_map(|unit| unit.chances()) {
        nodes.extend([chance.yes, chance.no]);
    }
    for reaction in &process.reactions {
        nodes.extend(reaction.effects.nodes().chain([reaction.guard]));
    }
    for timer in &process.timers {
        let exponential = matches!(timer.law, Law::Rate(_));
        if let (false, Holder::State { guard }) = (exponential, &timer.holder) {
            nodes.push(*guard);
        }
        if let Action::Effects(effects) = &timer.action
            && (!exponential || effects.has_draws())
        {
            nodes.extend(effects.nodes());
        }
    }
    nodes
}
