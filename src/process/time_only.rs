//! Finds what depends on time alone: shifts, shutdowns and load curves.
//!
//! These are the variables that only calendars, fixed times and immediate events change, with no
//! draw and no look at anything random. Their values at each time are known in advance.

use super::{Action, Effects, Holder, ImmediateAction, Instruction, Law, Node, Process, Signal};

/// Each round follows dependence on chance one step further. After so many, all is taken for random.
const MOST_ROUNDS: usize = 32;

/// For each item of a process, whether time alone decides it.
#[derive(Clone, Debug)]
pub struct TimeOnly {
    pub nodes: Vec<bool>,
    pub timers: Vec<bool>,
    pub reactions: Vec<bool>,
    pub signals: Vec<bool>,
}

impl TimeOnly {
    pub fn of(process: &Process) -> TimeOnly {
        TimeOnly::find(process, true)
    }

    /// The same, but with what reads a timetable taken for random.
    pub fn apart_from_timetables(process: &Process) -> TimeOnly {
        TimeOnly::find(process, false)
    }

    fn find(process: &Process, with_timetables: bool) -> TimeOnly {
        let all = |holds: bool| TimeOnly {
            nodes: vec![holds; process.gates.len()],
            timers: vec![holds; process.timers.len()],
            reactions: vec![holds; process.reactions.len()],
            signals: vec![holds; process.signals.len()],
        };
        let keeps_time = |timer: &super::Timer| {
            matches!(timer.action, Action::Effects(_) | Action::Turn(_))
                && is_punctual(timer.law, false)
        };
        if !process.timers.iter().any(keeps_time) {
            return all(false);
        }
        let mut found = all(true);
        found.rule_out_equipment(process);
        for turn in process
            .turn_timers()
            .filter_map(|timer| process.turn(timer))
        {
            (turn.variables()).for_each(|variable| found.nodes[variable.index()] = with_timetables);
        }
        match (0..MOST_ROUNDS).any(|_| !found.spread_chance(process)) {
            true => found,
            false => all(false),
        }
    }

    fn rule_out_equipment(&mut self, process: &Process) {
        let places = process.lines.iter().flat_map(|line| &line.places).copied();
        let others = (process.stores.iter().map(|store| store.on_hand))
            .chain(
                process
                    .units
                    .iter()
                    .flat_map(|unit| unit.scratch_variables()),
            )
            .chain(process.crews.iter().filter_map(|crew| Some(crew.visits?.0)));
        for variable in places.chain(others) {
            self.nodes[variable.index()] = false;
        }
        for failure in &process.failures {
            for signals in [&failure.on_failure, &failure.on_repair, &failure.on_test] {
                self.rule_out_signals(signals);
            }
        }
        for store in &process.stores {
            self.rule_out_signals(&store.on_order);
        }
        for (_, visit) in process.crews.iter().filter_map(|crew| crew.visits) {
            self.rule_out_signals(&[visit]);
        }
    }

    fn rule_out_signals(&mut self, signals: &[Signal]) {
        for signal in signals {
            self.signals[signal.0 as usize] = false;
        }
    }

    /// Gives whether another round is needed.
    fn spread_chance(&mut self, process: &Process) -> bool {
        let before = self.count();
        for (index, gate) in process.gates.iter().enumerate() {
            self.nodes[index] &= gate.operands().all(|node| self.nodes[node.index()]);
        }
        for (index, timer) in process.timers.iter().enumerate() {
            self.timers[index] = match (&timer.action, &timer.holder) {
                (Action::Effects(effects), Holder::State { guard }) => {
                    let is_on_time = is_punctual(timer.law, true);
                    self.settle(effects, is_on_time, [*guard, timer.only_while])
                }
                (Action::Turn(turn), _) => self.nodes[turn.position.index()],
                _ => false,
            };
            if let Some(progress) = timer.progress {
                self.nodes[progress.index()] &= self.timers[index];
            }
        }
        for action in &process.immediate_actions {
            if let ImmediateAction::Notice {
                condition,
                held,
                signal,
            } = *action
            {
                let is_known = self.nodes[condition.index()] && self.signals[signal.0 as usize];
                self.nodes[held.index()] &= is_known;
                self.signals[signal.0 as usize] = is_known;
            }
        }
        for (signal, listeners) in process.signals.iter().enumerate() {
            for pending in listeners {
                self.nodes[pending.index()] &= self.signals[signal];
            }
        }
        for (index, reaction) in process.reactions.iter().enumerate() {
            let read = [reaction.pending, reaction.guard];
            self.reactions[index] = self.settle(&reaction.effects, true, read);
            self.nodes[reaction.pending.index()] &= self.reactions[index];
        }
        self.count() != before
    }

    /// Gives whether some effects depend on time alone. If not, marks all that they change as
    /// random.
    fn settle(&mut self, effects: &Effects, is_on_time: bool, read: [Node; 2]) -> bool {
        let changed = || {
            effects.instructions.iter().filter_map(|each| match *each {
                Instruction::Assign { variable, .. } | Instruction::Draw { variable, .. } => {
                    Some(variable)
                }
                _ => None,
            })
        };
        let mut nodes = effects.nodes().chain(read).chain(changed());
        let is_known = is_on_time
            && !effects.has_draws()
            && nodes.all(|node| self.nodes[node.index()])
            && (effects.signals.iter()).all(|signal| self.signals[signal.0 as usize]);
        if !is_known {
            changed().for_each(|variable| self.nodes[variable.index()] = false);
            self.rule_out_signals(&effects.signals);
        }
        is_known
    }

    fn count(&self) -> usize {
        let lists = [&self.nodes, &self.timers, &self.reactions, &self.signals];
        lists.into_iter().flatten().filter(|holds| **holds).count()
    }
}

fn is_punctual(law: Law, or_immediate: bool) -> bool {
    match law {
        Law::General(law) => law.calendar().is_some() || law.fixed_time().is_some(),
        Law::Immediate => or_immediate,
        Law::Rate(_) | Law::Level(..) => false,
    }
}
