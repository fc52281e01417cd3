//! A process and a question as a graph with labels, whose automorphisms are their symmetries.
//!
//! Structs are taken apart in full, so that a new field cannot be forgotten here.

use hashbrown::HashMap;

use crate::model::Operator;
use crate::process::*;
use crate::stack::deeper;

/// The first vertices are the variables, under their own numbers.
pub type Vertex = u32;

/// Shared sums can stand for far more terms than there are gates.
const MOST_TERMS: usize = 20_000_000;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Label {
    /// A kind of thing or of edge, with its numbers.
    Thing(&'static str, [u64; 3]),
    /// A gate without its operands.
    Gate(Gate),
}

#[derive(Default)]
pub struct Diagram {
    pub labels: Vec<u32>,
    /// For each vertex, sorted: the label of the edge, and where it leads.
    pub edges: Vec<Vec<(u32, Vertex)>>,
    /// Those of the question's reward terms.
    pub terms: Vec<Vertex>,
    /// What decides how many copies run, and which jobs may start.
    pub controls: Vec<Vertex>,
    /// The label of a sum, and those of its edges to what is added and to what is taken away.
    pub sum: [u32; 3],
    numbers: HashMap<Label, u32>,
    expressions: HashMap<(u32, Vec<(u32, Vertex)>), Vertex>,
    terms_seen: usize,
}

/// Some gates, with the vertices that they have got.
struct Circuit<'g>(&'g [Gate], HashMap<Node, Vertex>);

/// The first vertex of each kind.
struct Firsts {
    line: usize,
    timer: usize,
    unit: usize,
    failure: usize,
    crew: usize,
    store: usize,
    signal: usize,
}

impl Diagram {
    /// For a process whose timers are all exponential, and which has no reactions.
    pub fn of(process: &Process, question: Option<&Question>) -> Option<Diagram> {
        let Process {
            variables,
            gates,
            lines,
            timers,
            units,
            failures,
            crews,
            stores,
            priced_by_state,
            starting,
            // `instants` rules these out, or shows that their order does not matter.
            reactions: _,
            signals: _,
            calendar_phase: _,
            immediate_actions: _,
            // It follows from the failures.
            failure_at: _,
        } = process;
        let mut own = Diagram::default();
        own.sum = ["sum", "plus", "minus"].map(|kind| own.number(kind, [0; 3]));
        for &Variable { low, high, initial } in variables {
            own.vertex("variable", [low, high, initial].map(|number| number as u64));
        }
        let firsts = Firsts {
            line: own.vertices(
                "line",
                lines
                    .iter()
                    .map(|line| [line.mixed.into(), line.ordered.into(), 0]),
            ),
            timer: own.vertices("timer", timers.iter().map(|_| [0; 3])),
            unit: own.vertices("unit", units.iter().map(|_| [0; 3])),
            failure: own.vertices("failure", failures.iter().map(|_| [0; 3])),
            crew: own.vertices(
                "crew",
                crews
                    .iter()
                    .map(|crew| [crew.size.into(), crew.preemptive.into(), 0]),
            ),
            store: own.vertices("store", stores.iter().map(|_| [0; 3])),
            signal: own.vertices(
                "signal",
                priced_by_state
                    .iter()
                    .map(|priced| [(*priced).into(), 0, 0]),
            ),
        };
        let circuit = &mut Circuit(gates, HashMap::new());
        for (
            index,
            Line {
                places,
                mixed,
                ordered: _,
            },
        ) in lines.iter().enumerate()
        {
            for (position, place) in places.iter().enumerate() {
                own.link(
                    firsts.line + index,
                    "place",
                    if *mixed { 0 } else { position as u64 },
                    place.index(),
                );
            }
        }
        for (index, timer) in timers.iter().enumerate() {
            own.timer(firsts.timer + index, timer, &firsts, circuit);
        }
        own.equipment(process, &firsts, circuit);
        if let Some(starting) = starting {
            let start = own.vertex("start", [0; 3]);
            own.link(start, "flag", 0, starting.index());
        }
        question
            .into_iter()
            .for_each(|question| own.question(question, &firsts));
        own.edges.iter_mut().for_each(|edges| edges.sort_unstable());
        (own.terms_seen <= MOST_TERMS).then_some(own)
    }

    fn timer(&mut self, own: usize, timer: &Timer, firsts: &Firsts, circuit: &mut Circuit) {
        // Only a general clock has `progress`.
        let Timer {
            law,
            holder,
            only_while,
            action,
            progress: _,
        } = timer;
        if let Law::Rate(rate) = law {
            self.read(own, "rate", 0, *rate, circuit);
        }
        self.read(own, "while", 0, *only_while, circuit);
        match holder {
            Holder::State { guard } => drop(self.read(own, "guard", 0, *guard, circuit)),
            Holder::Tokens(places) => (places.iter()).for_each(|(place, pace)| {
                self.link(own, "tokens", pace.to_bits(), place.count.index())
            }),
        }
        match *action {
            Action::Effects(ref effects) => self.effects(own, effects, firsts, circuit),
            Action::Fail(failure) => self.link(own, "fails", 0, firsts.failure + failure),
            Action::Shock(failure) => self.link(own, "shocks", 0, firsts.failure + failure),
            Action::Repair(failure) => self.link(own, "repairs", 0, firsts.failure + failure),
            Action::Test(failure) => self.link(own, "tests", 0, firsts.failure + failure),
            Action::Arrive(failure) => self.link(own, "delays", 0, firsts.failure + failure),
            Action::Due(service) => self.link(own, "asks for", 0, firsts.failure + service),
            Action::Deliver(store) => self.link(own, "delivers", 0, firsts.store + store),
            Action::Turn(ref turn) => self.link(own, "turns", 0, turn.position.index()),
        }
    }

    fn effects(&mut self, timer: usize, effects: &Effects, firsts: &Firsts, circuit: &mut Circuit) {
        let Effects {
            instructions,
            signals,
        } = effects;
        self.raises(timer, "raises", signals, firsts);
        // Plain assignments take effect together, so their order does not count.
        let is_plain = instructions
            .iter()
            .all(|each| matches!(each, Instruction::Assign { .. }));
        for (position, instruction) in instructions.iter().enumerate() {
            let own = self.vertex("instruction", [0; 3]);
            self.link(
                timer,
                "does",
                if is_plain { 0 } else { position as u64 },
                own,
            );
            match *instruction {
                Instruction::Assign {
                    variable,
                    value,
                    span: _,
                } => {
                    self.link(own, "sets", 0, variable.index());
                    self.read(own, "to", 0, value, circuit);
                }
                Instruction::Draw { variable, chance } => {
                    self.link(own, "draws", 0, variable.index());
                    self.chance(own, 0, chance, circuit);
                }
                Instruction::JumpUnless {
                    condition,
                    to,
                    span: _,
                } => drop(self.read(own, "jumps unless", to as u64, condition, circuit)),
                Instruction::Jump { to } => self.link(own, "jumps", to as u64, own),
            }
        }
    }

    fn equipment(&mut self, process: &Process, firsts: &Firsts, circuit: &mut Circuit) {
        for (own, unit) in (firsts.unit..).zip(&process.units) {
            let Unit {
                running,
                idle,
                most_running,
                just_repaired,
                on_demand,
                common_demand,
                actions: _,
                // `instants` rules out the first two, and exponential clocks have no age.
                handover: _,
                services: _,
                age: _,
            } = unit;
            self.link(own, "running", 0, running.count.index());
            self.link(own, "idle", 0, idle.count.index());
            self.link(own, "just repaired", 0, just_repaired.index());
            let most = self.read(own, "most", 0, *most_running, circuit);
            self.controls.push(most);
            let common = common_demand.iter().flat_map(|common| {
                self.link(own, "drawn", 0, common.drawn.index());
                &common.chances
            });
            let chances = Vec::from_iter(on_demand.iter().chain(common));
            self.link(own, "drawn apart", on_demand.len() as u64, own);
            for (position, (failure, chance)) in (0..).zip(chances) {
                self.link(own, "on demand", position, firsts.failure + failure);
                self.chance(own, position, *chance, circuit);
            }
        }
        for (own, failure) in (firsts.failure..).zip(&process.failures) {
            // Exponential clocks have no age to renew.
            let Failure {
                unit,
                hidden,
                remedy,
                on_failure,
                on_repair,
                on_test,
                renews: _,
                age_kept: _,
                makes_new: _,
            } = failure;
            self.link(own, "unit", 0, firsts.unit + unit);
            hidden
                .iter()
                .for_each(|hidden| self.link(own, "hidden", 0, hidden.count.index()));
            self.raises(own, "on failure", on_failure, firsts);
            self.raises(own, "on repair", on_repair, firsts);
            self.raises(own, "on test", on_test, firsts);
            match *remedy {
                Remedy::None { lost } => self.link(own, "lost", 0, lost.count.index()),
                Remedy::Repair(Job {
                    part,
                    crew,
                    priority,
                    gate,
                    queued,
                    served,
                    delay,
                    request: _,
                }) => {
                    for (position, place) in (0..).zip(delay.iter().flat_map(|own| own.places())) {
                        self.link(own, "delayed", position, place.count.index());
                    }
                    self.link(own, "crew", (priority + 0.0).to_bits(), firsts.crew + crew);
                    self.link(own, "queued", 0, queued.count.index());
                    self.link(own, "served", 0, served.count.index());
                    if let Some((store, waiting)) = part {
                        self.link(own, "store", 0, firsts.store + store);
                        self.link(own, "waiting", 0, waiting.count.index());
                    }
                    let gate = gate.map(|(gate, _)| self.read(own, "gate", 0, gate, circuit));
                    self.controls.extend(gate);
                }
            }
        }
        for (own, crew) in (firsts.crew..).zip(&process.crews) {
            let Crew {
                queue,
                busy,
                visits,
                size: _,
                preemptive: _,
                dispatch_action: _,
            } = crew;
            self.link(own, "queue", 0, firsts.line + queue);
            self.read(own, "busy", 0, *busy, circuit);
            if let Some((on_site, visit)) = visits {
                self.link(own, "on site", 0, on_site.index());
                self.raises(own, "visit", &[*visit], firsts);
            }
        }
        for (
            own,
            Store {
                on_hand,
                waiting,
                orders,
                on_order,
            },
        ) in (firsts.store..).zip(&process.stores)
        {
            self.link(own, "on hand", 0, on_hand.index());
            self.link(own, "queue", 0, firsts.line + waiting);
            orders
                .iter()
                .for_each(|orders| self.link(own, "orders", 0, orders.count.index()));
            self.raises(own, "on order", on_order, firsts);
        }
    }

    fn question(&mut self, question: &Question, firsts: &Firsts) {
        if let Some(stop) = question.stop() {
            let own = self.vertex("stop", [0; 3]);
            self.formula(own, "holds", stop);
        }
        for (index, (factor, term)) in question.reward_terms().iter().enumerate() {
            let RewardTerm { amount, per } = &**term;
            // An entry is read from two states, between which the parts may have changed places.
            let alone = if matches!(per, Per::Entering(_)) {
                index as u64 + 1
            } else {
                0
            };
            let own = self.vertex("term", [factor.to_bits(), alone, 0]);
            self.terms.push(own as Vertex);
            self.formula(own, "amount", amount);
            match per {
                Per::Hour => {}
                Per::Signal(signal) => self.raises(own, "per", &[*signal], firsts),
                Per::Entering(condition) => self.formula(own, "entering", condition),
            }
        }
    }

    fn formula(&mut self, from: usize, kind: &'static str, formula: &Formula) {
        self.read(
            from,
            kind,
            0,
            formula.result,
            &mut Circuit(&formula.gates, HashMap::new()),
        );
    }

    fn chance(
        &mut self,
        from: usize,
        position: u64,
        Chance { yes, no, span: _ }: Chance,
        circuit: &mut Circuit,
    ) {
        self.read(from, "yes", position, yes, circuit);
        self.read(from, "no", position, no, circuit);
    }

    fn raises(&mut self, from: usize, kind: &'static str, signals: &[Signal], firsts: &Firsts) {
        (signals.iter())
            .for_each(|signal| self.link(from, kind, 0, firsts.signal + signal.0 as usize));
    }

    fn read(
        &mut self,
        from: usize,
        kind: &'static str,
        number: u64,
        node: Node,
        circuit: &mut Circuit,
    ) -> Vertex {
        let vertex = self.expression(node, circuit);
        self.link(from, kind, number, vertex as usize);
        vertex
    }

    /// Equal expressions are one vertex, whatever the order of their sums, products, `and`s, `or`s
    /// and extremes.
    fn expression(&mut self, node: Node, circuit: &mut Circuit) -> Vertex {
        let gate = match (circuit.0[node.index()], circuit.1.get(&node)) {
            (_, Some(known)) => return *known,
            (Gate::Variable(variable), _) => return variable.0,
            (gate, _) => gate,
        };
        let (label, mut operands) = (self.label_of(gate), Vec::new());
        let [_, plus, minus] = self.sum;
        let mut pending = vec![(node, plus)];
        while let Some((part, sign)) = pending.pop().filter(|_| self.terms_seen <= MOST_TERMS) {
            self.terms_seen += 1;
            let own = circuit.0[part.index()];
            if part != node && !(is_associative(own) && self.label_of(own) == label) {
                operands.push((sign, deeper(|| self.expression(part, circuit))));
                continue;
            }
            for (position, operand) in (0..).zip(own.operands()) {
                let is_taken_away =
                    matches!(own, Gate::Operator(Operator::Subtract, ..)) && position == 1;
                match is_associative(own) {
                    true if is_taken_away => pending.push((operand, plus + minus - sign)),
                    true => pending.push((operand, sign)),
                    false => operands.push((
                        self.number("operand", [position, 0, 0]),
                        deeper(|| self.expression(operand, circuit)),
                    )),
                }
            }
        }
        operands.sort_unstable();
        let vertex = *self
            .expressions
            .entry((label, operands))
            .or_insert_with_key(|(label, operands)| {
                self.labels.push(*label);
                self.edges.push(operands.clone());
                self.labels.len() as Vertex - 1
            });
        circuit.1.insert(node, vertex);
        vertex
    }

    fn label_of(&mut self, gate: Gate) -> u32 {
        match gate {
            Gate::Count(..) | Gate::Operator(Operator::Add | Operator::Subtract, ..) => self.sum[0],
            _ => self.intern(Label::Gate(gate.rewired(|_| Node(0)))),
        }
    }

    fn intern(&mut self, label: Label) -> u32 {
        let next = self.numbers.len() as u32;
        *self.numbers.entry(label).or_insert(next)
    }

    fn number(&mut self, kind: &'static str, numbers: [u64; 3]) -> u32 {
        self.intern(Label::Thing(kind, numbers))
    }

    fn vertex(&mut self, kind: &'static str, numbers: [u64; 3]) -> usize {
        let label = self.number(kind, numbers);
        self.labels.push(label);
        self.edges.push(Vec::new());
        self.labels.len() - 1
    }

    /// Gives the first of them.
    fn vertices(&mut self, kind: &'static str, each: impl Iterator<Item = [u64; 3]>) -> usize {
        let first = self.labels.len();
        for numbers in each {
            self.vertex(kind, numbers);
        }
        first
    }

    fn link(&mut self, from: usize, kind: &'static str, number: u64, to: usize) {
        let label = self.number(kind, [number, 0, 0]);
        self.edges[from].push((label, to as Vertex));
    }
}

fn is_associative(gate: Gate) -> bool {
    use Operator::{Add, And, Multiply, Or, Subtract};
    matches!(
        gate,
        Gate::Count(..)
            | Gate::Min(..)
            | Gate::Max(..)
            | Gate::Operator(Add | Subtract | Multiply | And | Or, ..)
    )
}
