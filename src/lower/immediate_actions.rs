//! Orders the immediate actions that follow each step. Each comes after those whose results it
//! reads, so that no copy starts on a value that is about to change.

use super::Lowering;
use crate::diagnostic::Diagnostic;
use crate::process::{Holder, ImmediateAction, Node, Process};
use crate::stack::deeper;

impl Lowering<'_> {
    pub(super) fn finish(mut self) -> Result<Process, Diagnostic> {
        let mut notices = Vec::new();
        for reaction in &self.compiler.slots.reactions {
            if let (Some(condition), Some(held), Some(signal)) = (
                reaction.after.condition(),
                reaction.held,
                self.signals.get(reaction.after),
            ) {
                notices.push(ImmediateAction::Notice {
                    condition: self.compiler.compile(condition)?,
                    held,
                    signal,
                });
            }
        }
        let mut process = self.process;
        process.gates = self.compiler.circuit.finish();
        let handed_over =
            (0..process.units.len()).filter(|unit| process.units[*unit].handover.is_some());
        let mut actions = Vec::from_iter(handed_over.map(ImmediateAction::HandOver));
        actions.extend(Sorter::sort(&process));
        actions.extend((0..process.units.len()).map(ImmediateAction::Park));
        actions.extend(process.timers.iter().filter_map(|timer| {
            let (Holder::State { guard }, Some(progress)) = (&timer.holder, timer.progress) else {
                return None;
            };
            let guard = *guard;
            Some(ImmediateAction::Drop { guard, progress })
        }));
        actions.extend(notices);
        for (index, action) in actions.iter().enumerate() {
            match *action {
                ImmediateAction::HandOver(unit) => {
                    (process.units[unit].handover.iter_mut()).for_each(|own| own.action = index)
                }
                ImmediateAction::Balance(unit) => process.units[unit].actions[0] = index,
                ImmediateAction::Park(unit) => process.units[unit].actions[1] = index,
                ImmediateAction::Dispatch(crew) => process.crews[crew].dispatch_action = index,
                ImmediateAction::Drop { .. } | ImmediateAction::Notice { .. } => {}
            }
        }
        process.immediate_actions = actions;
        Ok(process)
    }
}

/// A depth-first walk that lists each immediate action after those whose results it reads.
struct Sorter<'p> {
    process: &'p Process,
    /// The immediate action that last moves the tokens which each variable counts.
    mover: Vec<Option<ImmediateAction>>,
    failures_of_crew: Vec<Vec<usize>>,
    seen_nodes: Vec<bool>,
    seen_units: Vec<bool>,
    seen_crews: Vec<bool>,
    sorted: Vec<ImmediateAction>,
}

impl Sorter<'_> {
    fn sort(process: &Process) -> Vec<ImmediateAction> {
        let mut sorter = Sorter {
            process,
            mover: vec![None; process.gates.len()],
            failures_of_crew: vec![Vec::new(); process.crews.len()],
            seen_nodes: vec![false; process.gates.len()],
            seen_units: vec![false; process.units.len()],
            seen_crews: vec![false; process.crews.len()],
            sorted: Vec::new(),
        };
        for (index, unit) in process.units.iter().enumerate() {
            for place in [unit.running, unit.idle] {
                sorter.mover[place.count.index()] = Some(ImmediateAction::Balance(index));
            }
        }
        for failure in 0..process.failures.len() {
            if let Some(job) = process.job(failure) {
                sorter.failures_of_crew[job.crew].push(failure);
                let asked = job.request.map(|request| request.place);
                for place in [job.queued, job.served].into_iter().chain(asked) {
                    sorter.mover[place.count.index()] = Some(ImmediateAction::Dispatch(job.crew));
                }
            }
        }
        (0..process.units.len()).for_each(|unit| sorter.action(ImmediateAction::Balance(unit)));
        (0..process.crews.len()).for_each(|crew| sorter.action(ImmediateAction::Dispatch(crew)));
        sorter.sorted
    }

    fn action(&mut self, action: ImmediateAction) {
        let process = self.process;
        match action {
            ImmediateAction::Balance(unit)
                if !std::mem::replace(&mut self.seen_units[unit], true) =>
            {
                self.node(process.units[unit].most_running);
            }
            ImmediateAction::Dispatch(crew)
                if !std::mem::replace(&mut self.seen_crews[crew], true) =>
            {
                for failure in std::mem::take(&mut self.failures_of_crew[crew]) {
                    self.action(ImmediateAction::Balance(process.failures[failure].unit));
                    if let Some((gate, _)) = process.job(failure).and_then(|job| job.gate) {
                        self.node(gate);
                    }
                }
            }
            _ => return,
        }
        self.sorted.push(action);
    }

    fn node(&mut self, node: Node) {
        if !std::mem::replace(&mut self.seen_nodes[node.index()], true) {
            deeper(|| match self.mover[node.index()] {
                Some(action) => self.action(action),
                None => (self.process.gates[node.index()].operands())
                    .for_each(|operand| self.node(operand)),
            });
        }
    }
}
