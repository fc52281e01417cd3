//! Keeps what a question reads up to date with the counts of a fleet.
//!
//! Most of it is sums of counts, thresholds on those, `and`, `or` and `not`. Each of these is a
//! clamped sum, so that a change climbs a tree of them with no look at what kind each is. Sums
//! whose clamps make no difference are merged, so the way up is short in a plant of any size. A
//! [`State`] takes over where a value is read twice or by any other gate.

use crate::model::Operator;
use crate::process::{Gate, Node, Process, State};

const NONE: u32 = u32::MAX;

pub struct Wiring {
    /// The gates that are left, in which the top of each tree is a variable.
    rest: Process,
    counters: Vec<Counter>,
    /// By variable, where its entries in `inputs` begin.
    starts: Vec<u32>,
    inputs: Vec<Link>,
    roots: Vec<Node>,
}

/// Where the entries of one variable begin and end.
#[derive(Clone, Copy)]
pub struct Inputs([u32; 2]);

/// Its value is `sum`, clamped to 0 or 1 if it is a condition.
#[derive(Clone, Copy)]
struct Counter {
    sum: i64,
    most: i64,
    output: Link,
}

#[derive(Clone, Copy)]
struct Link {
    /// The counter that reads it, or `NONE` if the state does.
    counter: u32,
    /// Its weight in that counter, or its node in the state.
    weight: i32,
}

#[derive(Clone)]
pub struct Counters<'a> {
    wiring: &'a Wiring,
    counters: Vec<Counter>,
    pub state: State<'a>,
}

/// An operand and its weight.
type Term = (Node, i32);

/// A gate as a constant plus some terms, and whether it is a condition.
fn as_sum(gate: Gate, gates: &[Gate]) -> Option<(i64, Vec<Term>, bool)> {
    let whole = |node: Node| {
        let constant = gates[node.index()].constant_value();
        constant.filter(|k| *k == f64::from(*k as i32))
    };
    Some(match gate {
        Gate::Count(a, b) => (0, vec![(a, 1), (b, 1)], false),
        Gate::Operator(Operator::And, a, b) => (-1, vec![(a, 1), (b, 1)], true),
        Gate::Operator(Operator::Or, a, b) => (0, vec![(a, 1), (b, 1)], true),
        Gate::Operator(operator, a, b) => match (operator, whole(b)? as i64) {
            (Operator::GreaterOrEqual, least) => (1 - least, vec![(a, 1)], true),
            (Operator::Greater, below) => (-below, vec![(a, 1)], true),
            (Operator::LessOrEqual, most) => (most + 1, vec![(a, -1)], true),
            (Operator::Less, above) => (above, vec![(a, -1)], true),
            // No count is negative.
            (Operator::Equal, 0) => (1, vec![(a, -1)], true),
            _ => return None,
        },
        _ => return None,
    })
}

/// A counter while the wiring is worked out.
struct Sum {
    constant: i64,
    terms: Vec<Term>,
    is_condition: bool,
    /// The least and the most that it can be before it is clamped.
    range: [i64; 2],
}

impl Sum {
    /// Whether `reader` has the same value if this one is not clamped.
    fn merges_into(&self, reader: Gate) -> bool {
        let is = |operator: Operator| matches!(reader, Gate::Operator(own, ..) if own == operator);
        let [low, high] = self.range;
        !self.is_condition || ((low >= 0 || is(Operator::And)) && (high <= 1 || is(Operator::Or)))
    }

    fn add(&mut self, weight: i32, range: [i64; 2]) {
        let [a, b] = range.map(|end| i64::from(weight) * end);
        self.range = [self.range[0] + a.min(b), self.range[1] + a.max(b)];
    }
}

impl Wiring {
    pub fn new(process: &Process, roots: Vec<Node>) -> Wiring {
        let (gates, variables) = (&process.gates, process.variables.len());
        let is_read = Gate::read_by(gates, roots.iter().copied());
        let read = || (0..gates.len()).filter(|index| is_read[*index]);
        let mut readings = vec![0u32; gates.len()];
        for node in (read().flat_map(|index| gates[index].operands())).chain(roots.clone()) {
            readings[node.index()] += 1;
        }
        let (mut counters, mut inputs) = (Vec::<Counter>::new(), Vec::new());
        let mut sums: Vec<Option<Sum>> = gates.iter().map(|_| None).collect();
        let (mut counter_of, mut rest) = (vec![NONE; gates.len()], gates.clone());
        let mut is_count = vec![false; gates.len()];
        for place in process.lines.iter().flat_map(|line| &line.places) {
            is_count[place.index()] = true;
        }
        // With no event, nothing changes the model's own variables.
        for (index, variable) in process.variables.iter().enumerate() {
            if !is_count[index] {
                rest[index] = Gate::constant(f64::from(variable.initial));
            }
        }
        for index in read().filter(|index| *index >= variables) {
            let is_own = |node: Node| {
                let node = node.index();
                is_count[node] || (sums[node].is_some() && readings[node] == 1)
            };
            let Some((constant, terms, is_condition)) = as_sum(gates[index], gates)
                .filter(|(_, terms, _)| terms.iter().all(|term| is_own(term.0)))
            else {
                continue;
            };
            let mut sum = Sum {
                constant,
                terms: Vec::new(),
                is_condition,
                range: [constant; 2],
            };
            for (node, weight) in terms {
                if let Some(inner) = sums[node.index()].take_if(|own| own.merges_into(gates[index]))
                {
                    sum.constant += i64::from(weight) * inner.constant;
                    sum.add(weight, inner.range);
                    sum.terms
                        .extend(inner.terms.iter().map(|own| (own.0, weight * own.1)));
                } else {
                    let most = process
                        .variables
                        .get(node.index())
                        .map_or(1, |own| own.high);
                    sum.add(weight, [0, most.into()]);
                    sum.terms.push((node, weight));
                }
            }
            (sums[index], rest[index]) = (Some(sum), Gate::Variable(Node(index as u32)));
        }
        for (index, own) in sums
            .into_iter()
            .enumerate()
            .filter_map(|own| Some((own.0, own.1?)))
        {
            let (counter, mut sum) = (counters.len() as u32, own.constant);
            for (node, weight) in own.terms {
                let link = Link { counter, weight };
                if node.index() < variables {
                    readings[node.index()] -= 1;
                    inputs.push((node.index(), link));
                } else {
                    let operand = &mut counters[counter_of[node.index()] as usize];
                    operand.output = link;
                    sum += i64::from(weight) * operand.value();
                }
            }
            counters.push(Counter {
                sum,
                most: if own.is_condition { 1 } else { i64::MAX },
                output: Link::to_state(index),
            });
            counter_of[index] = counter;
        }
        let still_read = (0..variables).filter(|variable| readings[*variable] > 0);
        inputs.extend(still_read.map(|variable| (variable, Link::to_state(variable))));
        inputs.sort_by_key(|input| input.0);
        let start_of = |variable| inputs.partition_point(|input| input.0 < variable) as u32;
        Wiring {
            rest: Process {
                gates: rest,
                ..Process::default()
            },
            counters,
            starts: (0..=variables).map(start_of).collect(),
            inputs: inputs.into_iter().map(|input| input.1).collect(),
            roots,
        }
    }

    #[inline(always)]
    pub fn inputs_of(&self, variable: Node) -> Inputs {
        Inputs([
            self.starts[variable.index()],
            self.starts[variable.index() + 1],
        ])
    }
}

impl Link {
    fn to_state(node: usize) -> Link {
        Link {
            counter: NONE,
            weight: node as i32,
        }
    }
}

impl Counter {
    #[inline]
    fn value(&self) -> i64 {
        self.sum.max(0).min(self.most)
    }
}

impl<'a> Counters<'a> {
    /// With no copy in any place.
    pub fn new(wiring: &'a Wiring) -> Self {
        let mut state = State::new(&wiring.rest, wiring.roots.iter().copied());
        for top in wiring.counters.iter().filter(|c| c.output.counter == NONE) {
            state.set(Node(top.output.weight as u32), top.value() as f64);
        }
        state.refresh();
        state.keep_running_totals();
        Counters {
            wiring,
            counters: wiring.counters.clone(),
            state,
        }
    }

    pub fn copy_from(&mut self, other: &Counters) {
        self.counters.copy_from_slice(&other.counters);
        self.state.copy_from(&other.state);
    }

    /// The state is right again after its next refresh.
    #[inline(always)]
    pub fn add(&mut self, variable: Node, amount: i64) {
        self.add_to(self.wiring.inputs_of(variable), amount);
    }

    #[inline(always)]
    pub fn add_to(&mut self, Inputs([start, end]): Inputs, amount: i64) {
        for input in start..end {
            self.climb(self.wiring.inputs[input as usize], amount);
        }
    }

    #[inline(always)]
    fn climb(&mut self, mut link: Link, mut change: i64) {
        while let Some(counter) = self.counters.get_mut(link.counter as usize) {
            let before = counter.value();
            counter.sum += change * i64::from(link.weight);
            (change, link) = (counter.value() - before, counter.output);
            if change == 0 {
                return;
            }
        }
        self.tell_state(Node(link.weight as u32), change);
    }

    #[inline(never)]
    fn tell_state(&mut self, node: Node, change: i64) {
        self.state.add(node, change as f64);
    }
}
