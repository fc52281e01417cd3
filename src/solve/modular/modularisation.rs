//! Finds the modules of a process: the connected components of what its crews, stores, guards,
//! effects and reactions read and change.
//!
//! What depends on time alone, such as a shift, connects nothing: given the time, its readers are
//! independent. It forms modules of its own, which are the *context* of those that read it.

use std::ops::Index;

use crate::process::{
    Action, Effects, Formula, Gate, Holder, ImmediateAction, Instruction, Law, Node, Process,
    Remedy, Signal, TimeOnly,
};

/// Names one of the lists that a [`Process`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum List {
    Lines,
    Timers,
    Reactions,
    Units,
    Failures,
    Crews,
    Stores,
    ImmediateActions,
    Signals,
    /// Last, because the other gates are numbered after them.
    Variables,
}

const LISTS: usize = List::Variables as usize + 1;

/// What belongs to a module, as rising indices into each list.
#[derive(Clone, Debug, Default)]
pub struct Members([Vec<usize>; LISTS]);

pub struct Modularisation {
    pub modules: Vec<Members>,
    pub module_of_variable: Vec<usize>,
    pub module_of_signal: Vec<usize>,
    pub is_time_only: Vec<bool>,
    /// For each module, those that depend on time alone and that it reads, in rising order.
    pub contexts: Vec<Vec<usize>>,
}

impl Index<List> for Members {
    type Output = [usize];

    fn index(&self, list: List) -> &[usize] {
        &self.0[list as usize]
    }
}

impl Modularisation {
    pub fn of(process: &Process) -> Modularisation {
        let sizes = [
            process.lines.len(),
            process.timers.len(),
            process.reactions.len(),
            process.units.len(),
            process.failures.len(),
            process.crews.len(),
            process.stores.len(),
            process.immediate_actions.len(),
            process.signals.len(),
            process.variables.len(),
        ];
        let starts: [usize; LISTS] = std::array::from_fn(|list| sizes[..list].iter().sum());
        let mut dependencies = Dependencies {
            process,
            starts,
            leaders: (0..starts[LISTS - 1] + process.gates.len()).collect(),
            walked: vec![false; process.gates.len()],
            subject: 0,
            time_only: TimeOnly::of(process),
            is_subject_random: true,
            time_only_reads: Vec::new(),
        };
        dependencies.unite_events();
        dependencies.unite_equipment();
        let time_only_reads = std::mem::take(&mut dependencies.time_only_reads);
        for &(_, item) in &time_only_reads {
            if let Some(node) = item.checked_sub(starts[List::Variables as usize]) {
                (dependencies.subject, dependencies.is_subject_random) = (item, false);
                dependencies.read([Node(node as u32)]);
            }
        }
        let mut module_of_leader = vec![None; dependencies.leaders.len()];
        let mut modules: Vec<Members> = Vec::new();
        let mut owners: [Vec<usize>; LISTS] = Default::default();
        for list in 0..LISTS {
            for index in 0..sizes[list] {
                let leader = dependencies.leader(starts[list] + index);
                let module = *module_of_leader[leader].get_or_insert_with(|| {
                    modules.push(Members::default());
                    modules.len() - 1
                });
                modules[module].0[list].push(index);
                owners[list].push(module);
            }
        }
        let mut contexts = vec![Vec::new(); modules.len()];
        for (reader, item) in time_only_reads {
            if let [Some(reader), Some(read)] =
                [reader, item].map(|i| module_of_leader[dependencies.leader(i)])
            {
                contexts[reader].push(read);
            }
        }
        for context in &mut contexts {
            context.sort_unstable();
            context.dedup();
        }
        let is_time_only = modules.iter().map(|members| {
            let first = members[List::Variables].first();
            first.is_some_and(|variable| dependencies.time_only.nodes[*variable])
        });
        Modularisation {
            is_time_only: is_time_only.collect(),
            contexts,
            modules,
            module_of_variable: std::mem::take(&mut owners[List::Variables as usize]),
            module_of_signal: std::mem::take(&mut owners[List::Signals as usize]),
        }
    }

    /// The members of some modules together, and of their contexts.
    pub fn members(&self, modules: &[usize]) -> Members {
        let contexts = modules.iter().flat_map(|module| &self.contexts[*module]);
        let mut modules: Vec<usize> = modules.iter().chain(contexts).copied().collect();
        modules.sort_unstable();
        modules.dedup();
        Members(std::array::from_fn(|list| {
            let lists = modules
                .iter()
                .flat_map(|module| &self.modules[*module].0[list]);
            let mut all: Vec<usize> = lists.copied().collect();
            all.sort_unstable();
            all
        }))
    }

    /// The modules that some formulas read, in rising order.
    pub fn modules_read<'f>(&self, formulas: impl IntoIterator<Item = &'f Formula>) -> Vec<usize> {
        let gates = formulas.into_iter().flat_map(|formula| &formula.gates);
        let modules = gates.filter_map(|gate| match gate {
            Gate::Variable(variable) => Some(self.module_of_variable[variable.index()]),
            _ => None,
        });
        let mut modules: Vec<usize> = modules.collect();
        modules.sort_unstable();
        modules.dedup();
        modules
    }

    /// Whether a module can be in more than one state.
    pub fn is_active(&self, module: usize) -> bool {
        let members = &self.modules[module];
        !members[List::Timers].is_empty() || !members[List::Units].is_empty()
    }
}

/// Union-find, with path halving, over the items of all lists and the gates.
struct Dependencies<'p> {
    process: &'p Process,
    starts: [usize; LISTS],
    leaders: Vec<usize>,
    walked: Vec<bool>,
    /// The item with which [`Dependencies::unite`] joins others.
    subject: usize,
    is_subject_random: bool,
    time_only: TimeOnly,
    /// Random items, each with a node or a signal that it reads and that depends on time alone.
    time_only_reads: Vec<(usize, usize)>,
}

impl Dependencies<'_> {
    fn leader(&mut self, mut item: usize) -> usize {
        while self.leaders[item] != item {
            self.leaders[item] = self.leaders[self.leaders[item]];
            item = self.leaders[item];
        }
        item
    }

    fn set_subject(&mut self, list: List, index: usize) {
        self.subject = self.starts[list as usize] + index;
        let nodes = &self.time_only.nodes;
        self.is_subject_random = !match list {
            List::Timers => self.time_only.timers[index],
            List::Reactions => self.time_only.reactions[index],
            List::Signals => self.time_only.signals[index],
            List::ImmediateActions => match self.process.immediate_actions[index] {
                ImmediateAction::Drop { progress: own, .. }
                | ImmediateAction::Notice { held: own, .. } => nodes[own.index()],
                _ => false,
            },
            _ => false,
        };
    }

    fn unite(&mut self, list: List, index: usize) {
        let other = self.leader(self.starts[list as usize] + index);
        let own = self.leader(self.subject);
        self.leaders[own.max(other)] = own.min(other);
    }

    /// Unites the subject with every variable that the nodes read. Constants belong to no module.
    fn read(&mut self, nodes: impl IntoIterator<Item = Node>) {
        let mut pending: Vec<Node> = nodes.into_iter().collect();
        while let Some(node) = pending.pop() {
            let gate = self.process.gates[node.index()];
            if matches!(gate, Gate::Constant(_)) {
                continue;
            }
            if self.is_subject_random && self.time_only.nodes[node.index()] {
                let item = self.starts[List::Variables as usize] + node.index();
                self.time_only_reads.push((self.subject, item));
            } else {
                self.unite(List::Variables, node.index());
                if !std::mem::replace(&mut self.walked[node.index()], true) {
                    pending.extend(gate.operands());
                }
            }
        }
    }

    fn raise(&mut self, signals: &[Signal]) {
        for signal in signals {
            self.unite(List::Signals, signal.0 as usize);
        }
    }

    fn apply(&mut self, effects: &Effects) {
        self.read(effects.nodes());
        self.raise(&effects.signals);
        for instruction in &effects.instructions {
            if let Instruction::Assign { variable, .. } | Instruction::Draw { variable, .. } =
                *instruction
            {
                self.read([variable]);
            }
        }
    }

    fn unite_events(&mut self) {
        let process = self.process;
        for (index, timer) in process.timers.iter().enumerate() {
            self.set_subject(List::Timers, index);
            self.read(timer.progress.into_iter().chain([timer.only_while]));
            if let Law::Rate(rate) = timer.law {
                self.read([rate]);
            }
            match &timer.holder {
                Holder::State { guard } => self.read([*guard]),
                Holder::Tokens(places) => self.read(places.iter().map(|place| place.0.count)),
            }
            match timer.action {
                Action::Effects(ref effects) => self.apply(effects),
                Action::Fail(failure)
                | Action::Shock(failure)
                | Action::Repair(failure)
                | Action::Arrive(failure)
                | Action::Due(failure)
                | Action::Test(failure) => self.unite(List::Failures, failure),
                Action::Deliver(store) => self.unite(List::Stores, store),
                Action::Turn(ref turn) => self.read(turn.variables()),
            }
        }
        for (index, reaction) in process.reactions.iter().enumerate() {
            self.set_subject(List::Reactions, index);
            self.read([reaction.pending, reaction.guard]);
            self.apply(&reaction.effects);
        }
        for (index, listeners) in process.signals.iter().enumerate() {
            self.set_subject(List::Signals, index);
            for pending in listeners {
                if self.is_subject_random || self.time_only.nodes[pending.index()] {
                    self.read([*pending]);
                } else {
                    let reader = self.starts[List::Variables as usize] + pending.index();
                    self.time_only_reads.push((reader, self.subject));
                }
            }
        }
        for (index, action) in process.immediate_actions.iter().enumerate() {
            self.set_subject(List::ImmediateActions, index);
            match *action {
                ImmediateAction::HandOver(unit)
                | ImmediateAction::Balance(unit)
                | ImmediateAction::Park(unit) => self.unite(List::Units, unit),
                ImmediateAction::Dispatch(crew) => self.unite(List::Crews, crew),
                ImmediateAction::Drop { guard, progress } => self.read([guard, progress]),
                ImmediateAction::Notice {
                    condition,
                    held,
                    signal,
                } => {
                    self.read([condition, held]);
                    self.raise(&[signal]);
                }
            }
        }
    }

    fn unite_equipment(&mut self) {
        let process = self.process;
        for (index, line) in process.lines.iter().enumerate() {
            self.set_subject(List::Lines, index);
            self.read(line.places.iter().copied());
        }
        for (index, unit) in process.units.iter().enumerate() {
            self.set_subject(List::Units, index);
            self.read([unit.running.count, unit.idle.count]);
            self.read(unit.scratch_variables().chain([unit.most_running]));
            for (_, chance) in unit.chances() {
                self.read([chance.yes, chance.no]);
            }
        }
        for (index, failure) in process.failures.iter().enumerate() {
            self.set_subject(List::Failures, index);
            self.unite(List::Units, failure.unit);
            self.read(failure.hidden.map(|place| place.count));
            for signals in [&failure.on_failure, &failure.on_repair, &failure.on_test] {
                self.raise(signals);
            }
            match failure.remedy {
                Remedy::None { lost } => self.read([lost.count]),
                Remedy::Repair(job) => {
                    self.unite(List::Crews, job.crew);
                    self.read([job.queued.count, job.served.count]);
                    self.read(job.gate.map(|gate| gate.0));
                    let delayed = job.delay.iter().flat_map(|delay| delay.places());
                    let asked = job.request.map(|request| request.place);
                    self.read(delayed.chain(asked).map(|place| place.count));
                    if let Some((store, waiting)) = job.part {
                        self.unite(List::Stores, store);
                        self.read([waiting.count]);
                    }
                }
            }
        }
        for (index, crew) in process.crews.iter().enumerate() {
            self.set_subject(List::Crews, index);
            self.unite(List::Lines, crew.queue);
            self.read([crew.busy]);
            if let Some((on_site, visit)) = crew.visits {
                self.read([on_site]);
                self.raise(&[visit]);
            }
        }
        for (index, store) in process.stores.iter().enumerate() {
            self.set_subject(List::Stores, index);
            self.unite(List::Lines, store.waiting);
            let orders = store.orders.map(|place| place.count);
            self.read(orders.into_iter().chain([store.on_hand]));
            self.raise(&store.on_order);
        }
    }
}
