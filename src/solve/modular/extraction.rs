//! Copies some modules of a process into a process of their own.
//!
//! Source spans are left out, so that modules of the same structure give equal processes.

use std::sync::Arc;

use hashbrown::HashMap;

use super::modularisation::{List, Members};
use crate::process::{
    Action, Chance, CircuitBuilder, CommonDemand, Crew, Delay, Effects, Failure, Formula, Gate,
    Handover, Holder, ImmediateAction, Instruction, Job, Law, Line, Node, Per, Place, Process,
    Question, Reaction, Remedy, Request, RewardTerm, Signal, Store, Tank, Timer, Unit,
};
use crate::stack::deeper;

impl Members {
    /// The index in the extracted process of a member of the whole one.
    pub fn rank(&self, list: List, index: usize) -> usize {
        self[list].partition_point(|other| *other < index)
    }

    pub fn signal(&self, signal: Signal) -> Signal {
        Signal(self.rank(List::Signals, signal.0 as usize) as u32)
    }

    fn variable(&self, variable: Node) -> Node {
        Node(self.rank(List::Variables, variable.index()) as u32)
    }

    /// Renumbers a formula that reads only these members for the extracted process.
    pub fn formula(&self, formula: &Formula) -> Formula {
        let gates = formula.gates.iter().map(|gate| match *gate {
            Gate::Variable(variable) => Gate::Variable(self.variable(variable)),
            other => other,
        });
        Formula {
            gates: gates.collect(),
            result: formula.result,
        }
    }

    pub fn reward_term(&self, reward_term: &RewardTerm) -> Arc<RewardTerm> {
        Arc::new(RewardTerm {
            amount: self.formula(&reward_term.amount),
            per: match &reward_term.per {
                Per::Hour => Per::Hour,
                Per::Signal(signal) => Per::Signal(self.signal(*signal)),
                Per::Entering(condition) => Per::Entering(self.formula(condition)),
            },
        })
    }

    pub fn question(&self, question: &Question) -> Question {
        let own = |(factor, reward_term): &(f64, Arc<RewardTerm>)| {
            (*factor, self.reward_term(reward_term))
        };
        question.map(
            |reward_sum| reward_sum.iter().map(own).collect(),
            |stop| self.formula(stop),
        )
    }

    fn place(&self, place: Place) -> Place {
        Place {
            line: self.rank(List::Lines, place.line),
            count: self.variable(place.count),
        }
    }

    fn signals(&self, signals: &[Signal]) -> Vec<Signal> {
        signals.iter().map(|signal| self.signal(*signal)).collect()
    }

    fn failures(&self, failures: &[usize]) -> Vec<usize> {
        Vec::from_iter(failures.iter().map(|way| self.rank(List::Failures, *way)))
    }

    fn variables(&self, variables: &[Node]) -> Vec<Node> {
        variables.iter().map(|node| self.variable(*node)).collect()
    }

    fn pick<T, U>(&self, list: List, all: &[T], change: impl FnMut(&T) -> U) -> Vec<U> {
        self[list].iter().map(|i| &all[*i]).map(change).collect()
    }

    pub fn extract(&self, whole: &Process) -> Process {
        let mut variables = self.pick(List::Variables, &whole.variables, |each| *each);
        let mut failure_at = self.pick(List::Variables, &whole.failure_at, |failure| {
            self[List::Failures].binary_search(failure).unwrap_or(0)
        });
        let has_calls = (self[List::Units].iter()).any(|p| !whole.units[*p].on_demand.is_empty());
        let mut own_copy = |variable: Node| {
            variables.push(whole.variables[variable.index()]);
            failure_at.push(0);
            Node(variables.len() as u32 - 1)
        };
        let starting = whole.starting.filter(|_| has_calls).map(&mut own_copy);
        let calendar_phase = whole.calendar_phase.map(own_copy);
        let mut extractor = Extractor {
            whole,
            members: self,
            circuit: CircuitBuilder::default(),
            copied: HashMap::new(),
        };
        for index in 0..variables.len() {
            extractor.circuit.add(Gate::Variable(Node(index as u32)));
        }
        Process {
            variables,
            lines: self.pick(List::Lines, &whole.lines, |line| Line {
                places: self.variables(&line.places),
                ..*line
            }),
            timers: self.pick(List::Timers, &whole.timers, |each| extractor.timer(each)),
            reactions: self.pick(List::Reactions, &whole.reactions, |reaction| Reaction {
                pending: self.variable(reaction.pending),
                guard: extractor.node(reaction.guard),
                effects: extractor.effects(&reaction.effects),
                span: Default::default(),
            }),
            units: self.pick(List::Units, &whole.units, |each| extractor.unit(each)),
            failures: self.pick(List::Failures, &whole.failures, |each| {
                extractor.failure(each)
            }),
            crews: self.pick(List::Crews, &whole.crews, |crew| Crew {
                queue: self.rank(List::Lines, crew.queue),
                busy: extractor.node(crew.busy),
                visits: (crew.visits).map(|(on, visit)| (self.variable(on), self.signal(visit))),
                dispatch_action: self.rank(List::ImmediateActions, crew.dispatch_action),
                ..*crew
            }),
            stores: self.pick(List::Stores, &whole.stores, |store| Store {
                on_hand: self.variable(store.on_hand),
                waiting: self.rank(List::Lines, store.waiting),
                orders: store.orders.map(|orders| self.place(orders)),
                on_order: self.signals(&store.on_order),
            }),
            immediate_actions: self.pick(
                List::ImmediateActions,
                &whole.immediate_actions,
                |each| extractor.action(*each),
            ),
            signals: self.pick(List::Signals, &whole.signals, |listeners| {
                let is_member =
                    |node: &&Node| self[List::Variables].binary_search(&node.index()).is_ok();
                listeners
                    .iter()
                    .filter(is_member)
                    .map(|node| self.variable(*node))
                    .collect()
            }),
            priced_by_state: self.pick(List::Signals, &whole.priced_by_state, |each| *each),
            failure_at,
            starting,
            calendar_phase,
            gates: extractor.circuit.finish(),
        }
    }

    /// The whole process with the other modules standing still. A fault in it can be told in
    /// the model's words, which an extracted process has lost.
    pub fn alone_in(&self, whole: &Process) -> Process {
        let mut process = whole.clone();
        for (index, timer) in process.timers.iter_mut().enumerate() {
            if self[List::Timers].binary_search(&index).is_err() {
                timer.switch_off();
            }
        }
        for (index, unit) in process.units.iter_mut().enumerate() {
            if let (Some(handover), Err(_)) =
                (&unit.handover, self[List::Units].binary_search(&index))
            {
                process.variables[handover.left.index()].initial = 0;
            }
        }
        process
    }
}

struct Extractor<'a> {
    whole: &'a Process,
    members: &'a Members,
    circuit: CircuitBuilder,
    copied: HashMap<Node, Node>,
}

impl Extractor<'_> {
    fn node(&mut self, node: Node) -> Node {
        if let Some(copy) = self.copied.get(&node) {
            return *copy;
        }
        let gate = match self.whole.gates[node.index()] {
            Gate::Variable(variable) => return self.members.variable(variable),
            gate => deeper(|| gate.rewired(|operand| self.node(operand))),
        };
        let copy = self.circuit.add(gate);
        self.copied.insert(node, copy);
        copy
    }

    fn chance(&mut self, chance: Chance) -> Chance {
        Chance {
            yes: self.node(chance.yes),
            no: self.node(chance.no),
            span: Default::default(),
        }
    }

    fn chances(&mut self, chances: &[(usize, Chance)]) -> Vec<(usize, Chance)> {
        let members = self.members;
        (chances.iter())
            .map(|(way, chance)| (members.rank(List::Failures, *way), self.chance(*chance)))
            .collect()
    }

    fn effects(&mut self, effects: &Effects) -> Effects {
        let (members, span) = (self.members, Default::default());
        let instructions = effects.instructions.iter().map(|each| match *each {
            Instruction::Assign {
                variable, value, ..
            } => Instruction::Assign {
                variable: members.variable(variable),
                value: self.node(value),
                span,
            },
            Instruction::Draw { variable, chance } => Instruction::Draw {
                variable: members.variable(variable),
                chance: self.chance(chance),
            },
            Instruction::JumpUnless { condition, to, .. } => Instruction::JumpUnless {
                condition: self.node(condition),
                to,
                span,
            },
            Instruction::Jump { to } => Instruction::Jump { to },
        });
        Effects {
            instructions: instructions.collect(),
            signals: members.signals(&effects.signals),
        }
    }

    fn timer(&mut self, timer: &Timer) -> Timer {
        let members = self.members;
        let failure = |failure: usize| members.rank(List::Failures, failure);
        Timer {
            law: match timer.law {
                Law::Rate(rate) => Law::Rate(self.node(rate)),
                Law::Level(tank, end) => {
                    let tank = Tank {
                        flow: self.node(tank.flow),
                        level: members.variable(tank.level),
                        is_at: tank.is_at.map(|node| members.variable(node)),
                        ..tank
                    };
                    Law::Level(tank, end)
                }
                other => other,
            },
            holder: match &timer.holder {
                Holder::State { guard } => Holder::State {
                    guard: self.node(*guard),
                },
                Holder::Tokens(places) => {
                    let places = places.iter().map(|(at, pace)| (members.place(*at), *pace));
                    Holder::Tokens(places.collect())
                }
            },
            only_while: self.node(timer.only_while),
            progress: timer.progress.map(|progress| members.variable(progress)),
            action: match timer.action {
                Action::Effects(ref effects) => Action::Effects(self.effects(effects)),
                Action::Fail(index) => Action::Fail(failure(index)),
                Action::Shock(index) => Action::Shock(failure(index)),
                Action::Repair(index) => Action::Repair(failure(index)),
                Action::Test(index) => Action::Test(failure(index)),
                Action::Arrive(index) => Action::Arrive(failure(index)),
                Action::Due(index) => Action::Due(failure(index)),
                Action::Deliver(store) => Action::Deliver(members.rank(List::Stores, store)),
                Action::Turn(ref turn) => Action::Turn(turn.rewired(|node| members.variable(node))),
            },
        }
    }

    fn unit(&mut self, unit: &Unit) -> Unit {
        let members = self.members;
        Unit {
            running: members.place(unit.running),
            idle: members.place(unit.idle),
            most_running: self.node(unit.most_running),
            just_repaired: members.variable(unit.just_repaired),
            on_demand: self.chances(&unit.on_demand),
            common_demand: unit.common_demand.as_ref().map(|own| CommonDemand {
                chances: self.chances(&own.chances),
                drawn: members.variable(own.drawn),
            }),
            handover: unit.handover.as_ref().map(|own| Handover {
                failed: self.chances(&own.failed),
                past_due: members.failures(&own.past_due),
                left: members.variable(own.left),
                action: members.rank(List::ImmediateActions, own.action),
            }),
            age: unit.age,
            services: members.failures(&unit.services),
            actions: unit
                .actions
                .map(|action| members.rank(List::ImmediateActions, action)),
        }
    }

    fn failure(&mut self, failure: &Failure) -> Failure {
        let members = self.members;
        Failure {
            unit: members.rank(List::Units, failure.unit),
            renews: (failure.renews.iter())
                .map(|timer| members.rank(List::Timers, *timer))
                .collect(),
            age_kept: failure.age_kept,
            makes_new: failure.makes_new,
            hidden: failure.hidden.map(|hidden| members.place(hidden)),
            remedy: match failure.remedy {
                Remedy::None { lost } => Remedy::None {
                    lost: members.place(lost),
                },
                Remedy::Repair(job) => Remedy::Repair(Job {
                    part: (job.part)
                        .map(|(store, at)| (members.rank(List::Stores, store), members.place(at))),
                    crew: members.rank(List::Crews, job.crew),
                    priority: job.priority,
                    gate: job.gate.map(|gate| (self.node(gate.0), Default::default())),
                    queued: members.place(job.queued),
                    served: members.place(job.served),
                    delay: job.delay.map(|delay| Delay {
                        place: members.place(delay.place),
                        without_part: delay.without_part.map(|at| members.place(at)),
                    }),
                    request: job.request.map(|request| Request {
                        place: members.place(request.place),
                        timer: members.rank(List::Timers, request.timer),
                    }),
                }),
            },
            on_failure: members.signals(&failure.on_failure),
            on_repair: members.signals(&failure.on_repair),
            on_test: members.signals(&failure.on_test),
        }
    }

    fn action(&mut self, action: ImmediateAction) -> ImmediateAction {
        let members = self.members;
        match action {
            ImmediateAction::HandOver(unit) => {
                ImmediateAction::HandOver(members.rank(List::Units, unit))
            }
            ImmediateAction::Balance(unit) => {
                ImmediateAction::Balance(members.rank(List::Units, unit))
            }
            ImmediateAction::Park(unit) => ImmediateAction::Park(members.rank(List::Units, unit)),
            ImmediateAction::Dispatch(crew) => {
                ImmediateAction::Dispatch(members.rank(List::Crews, crew))
            }
            ImmediateAction::Drop { guard, progress } => ImmediateAction::Drop {
                guard: self.node(guard),
                progress: members.variable(progress),
            },
            ImmediateAction::Notice {
                condition,
                held,
                signal,
            } => ImmediateAction::Notice {
                condition: self.node(condition),
                held: members.variable(held),
                signal: members.signal(signal),
            },
        }
    }
}
