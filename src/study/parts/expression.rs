//! Formulas over the whole plant, with the pieces that each of their gates reads.

use std::collections::BTreeMap;

use super::pieces::Arrangement;
use super::split::Split;
use crate::model::Operator;
use crate::process::{Formula, Gate, Node};

/// How many terms a sum may be taken apart into, beyond one for each of its gates.
const MOST_EXTRA_TERMS: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reads {
    Nothing,
    /// The piece that this part leads.
    One(usize),
    Several,
}

impl Reads {
    pub fn and(self, other: Reads) -> Reads {
        match (self, other) {
            (Reads::Nothing, reads) | (reads, Reads::Nothing) => reads,
            _ if self == other => self,
            _ => Reads::Several,
        }
    }
}

pub struct Expression<'a> {
    split: &'a Split,
    pub arrangement: &'a Arrangement,
    pub gates: Vec<Gate>,
    reads: Vec<Reads>,
}

impl<'a> Expression<'a> {
    pub fn new(split: &'a Split, arrangement: &'a Arrangement) -> Self {
        Expression {
            split,
            arrangement,
            gates: Vec::new(),
            reads: Vec::new(),
        }
    }

    pub fn add(&mut self, gate: Gate) -> Node {
        self.reads.push(match gate {
            Gate::Variable(variable) => {
                let part = self.split.part_of_variable[variable.index()];
                Reads::One(self.arrangement.leader(part))
            }
            _ => (gate.operands()).fold(Reads::Nothing, |all, node| all.and(self.reads(node))),
        });
        self.gates.push(gate);
        Node(self.gates.len() as u32 - 1)
    }

    pub fn import(&mut self, formula: &Formula) -> Node {
        let offset = self.gates.len() as u32;
        for gate in &formula.gates {
            self.add(gate.rewired(|node| Node(node.0 + offset)));
        }
        Node(formula.result.0 + offset)
    }

    pub fn formula(&self, node: Node) -> Formula {
        Formula::extract(&self.gates, node)
    }

    pub fn gate(&self, node: Node) -> Gate {
        self.gates[node.index()]
    }

    pub fn reads(&self, node: Node) -> Reads {
        self.reads[node.index()]
    }

    pub fn constant(&mut self, value: f64) -> Node {
        self.add(Gate::Constant(value.to_bits()))
    }

    pub fn constant_value(&self, node: Node) -> Option<f64> {
        match self.gate(node) {
            Gate::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn not(&mut self, condition: Node) -> Node {
        let zero = self.constant(0.0);
        self.add(Gate::Operator(Operator::Equal, condition, zero))
    }

    /// `amount` where `condition` holds, and zero elsewhere.
    pub fn only_if(&mut self, condition: Node, amount: Node) -> Node {
        let zero = self.constant(0.0);
        self.add(Gate::Select(condition, amount, zero))
    }

    /// The operands of a gate that is linear in them, each with its factor.
    pub fn summands(&self, node: Node) -> Option<Vec<(f64, Node)>> {
        let factor = |node: Node| self.constant_value(node).filter(|value| value.is_normal());
        Some(match self.gate(node) {
            Gate::Count(a, b) | Gate::Operator(Operator::Add, a, b) => vec![(1.0, a), (1.0, b)],
            Gate::Operator(Operator::Subtract, a, b) => vec![(1.0, a), (-1.0, b)],
            Gate::Operator(Operator::Multiply, a, b) => {
                vec![(factor(a).map(|a| (a, b))).or_else(|| factor(b).map(|b| (b, a)))?]
            }
            Gate::Operator(Operator::Divide, a, b) => vec![(1.0 / factor(b)?, a)],
            _ => return None,
        })
    }

    /// Takes `root` apart into a sum of terms, going down through the nodes that `is_spread`
    /// accepts. An `if` around a sum is carried into its terms.
    pub fn terms(&mut self, root: Node, is_spread: impl Fn(Reads) -> bool) -> Vec<(f64, Node)> {
        let mut budget = self.gates.len() + MOST_EXTRA_TERMS;
        let mut pending = BTreeMap::from([((root, None), 1.0)]);
        let mut terms = Vec::new();
        // Readers come before what they read, so a node's factor is complete when it is taken.
        while let Some(((node, guard), factor)) = pending.pop_last() {
            budget = budget.saturating_sub(1);
            let opens = |this: &Self, node: Node| budget > 0 && is_spread(this.reads(node));
            let is_sum = |node: Node| opens(self, node) && self.summands(node).is_some();
            match (self.summands(node), self.gate(node)) {
                (_, Gate::Constant(0)) => {}
                (Some(summands), _) if opens(self, node) => {
                    for (own, operand) in summands {
                        *pending.entry((operand, guard)).or_default() += factor * own;
                    }
                }
                (_, Gate::Select(condition, yes, no)) if is_sum(yes) || is_sum(no) => {
                    for (condition, branch) in [(condition, yes), (self.not(condition), no)] {
                        let both = guard.map_or(condition, |guard| self.only_if(guard, condition));
                        pending.insert((branch, Some(both)), factor);
                    }
                }
                _ => terms.push((
                    factor,
                    guard.map_or(node, |guard| self.only_if(guard, node)),
                )),
            }
        }
        terms.reverse();
        terms
    }
}
