//! Orders what is put right after each step, so that no copy starts on a passing value.

use super::Lowering;
use crate::diagnostic::Diagnostic;
use crate::process::{Duty, Holder, Node, Process};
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
                notices.push(Duty::Notice {
                    condition: self.compiler.compile(condition)?,
                    held,
                    signal,
                });
            }
        }
        let mut process = self.process;
        process.gates = self.compiler.circuit.finish();
        let mut duties = Sorter::sort(&process);
        duties.extend((0..process.pools.len()).map(Duty::Park));
        duties.extend(process.timers.iter().filter_map(|timer| {
            let (Holder::State { guard }, Some(progress)) = (&timer.holder, timer.progress) else {
                return None;
            };
            let guard = *guard;
            Some(Duty::Drop { guard, progress })
        }));
        duties.extend(notices);
        for (index, duty) in duties.iter().enumerate() {
            match *duty {
                Duty::Balance(pool) => process.pools[pool].duties[0] = index,
                Duty::Park(pool) => process.pools[pool].duties[1] = index,
                Duty::Dispatch(team) => process.teams[team].duty = index,
                Duty::Drop { .. } | Duty::Notice { .. } => {}
            }
        }
        process.duties = duties;
        Ok(process)
    }
}

/// A depth-first walk that lists each duty after those whose results it reads.
struct Sorter<'p> {
    process: &'p Process,
    /// The duty that last moves the tokens which each variable counts.
    mover: Vec<Option<Duty>>,
    failures_of_team: Vec<Vec<usize>>,
    seen_nodes: Vec<bool>,
    seen_pools: Vec<bool>,
    seen_teams: Vec<bool>,
    sorted: Vec<Duty>,
}

impl Sorter<'_> {
    fn sort(process: &Process) -> Vec<Duty> {
        let mut sorter = Sorter {
            process,
            mover: vec![None; process.gates.len()],
            failures_of_team: vec![Vec::new(); process.teams.len()],
            seen_nodes: vec![false; process.gates.len()],
            seen_pools: vec![false; process.pools.len()],
            seen_teams: vec![false; process.teams.len()],
            sorted: Vec::new(),
        };
        for (index, pool) in process.pools.iter().enumerate() {
            for place in [pool.running, pool.idle] {
                sorter.mover[place.count.index()] = Some(Duty::Balance(index));
            }
        }
        for failure in 0..process.failures.len() {
            if let Some(job) = process.job(failure) {
                sorter.failures_of_team[job.team].push(failure);
                for place in [job.queued, job.served] {
                    sorter.mover[place.count.index()] = Some(Duty::Dispatch(job.team));
                }
            }
        }
        (0..process.pools.len()).for_each(|pool| sorter.duty(Duty::Balance(pool)));
        (0..process.teams.len()).for_each(|team| sorter.duty(Duty::Dispatch(team)));
        sorter.sorted
    }

    fn duty(&mut self, duty: Duty) {
        let process = self.process;
        match duty {
            Duty::Balance(pool) if !std::mem::replace(&mut self.seen_pools[pool], true) => {
                self.node(process.pools[pool].most_running);
            }
            Duty::Dispatch(team) if !std::mem::replace(&mut self.seen_teams[team], true) => {
                for failure in std::mem::take(&mut self.failures_of_team[team]) {
                    self.duty(Duty::Balance(process.failures[failure].pool));
                    if let Some((gate, _)) = process.job(failure).and_then(|job| job.gate) {
                        self.node(gate);
                    }
                }
            }
            _ => return,
        }
        self.sorted.push(duty);
    }

    fn node(&mut self, node: Node) {
        if !std::mem::replace(&mut self.seen_nodes[node.index()], true) {
            deeper(|| match self.mover[node.index()] {
                Some(duty) => self.duty(duty),
                None => (self.process.gates[node.index()].operands())
                    .for_each(|operand| self.node(operand)),
            });
        }
    }
}
