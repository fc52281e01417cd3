//! Formulas over the whole plant, with the submodels that each of their gates reads.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::modularisation::Modularisation;
use super::submodels::ModuleGroups;
use crate::model::{Operator, Tracked};
use crate::process::{Formula, Gate, Node};

/// How many terms a sum may be taken apart into, beyond one for each of its gates.
const MOST_EXTRA_TERMS: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reads {
    Nothing,
    /// The submodel whose first module is this one.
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
    modularisation: &'a Modularisation,
    pub groups: &'a ModuleGroups,
    pub gates: Vec<Gate>,
    reads: Vec<Reads>,
}

impl<'a> Expression<'a> {
    pub fn new(modularisation: &'a Modularisation, groups: &'a ModuleGroups) -> Self {
        Expression {
            modularisation,
            groups,
            gates: Vec::new(),
            reads: Vec::new(),
        }
    }

    pub fn add(&mut self, gate: Gate) -> Node {
        self.reads.push(match gate {
            Gate::Variable(variable) => {
                let module = self.modularisation.module_of_variable[variable.index()];
                Reads::One(self.groups.leader(module))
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

    pub fn modules_read(&self, node: Node) -> Vec<usize> {
        self.modularisation.modules_read([&self.formula(node)])
    }

    /// By all its formulas together, in rising order.
    pub fn all_modules_read(&self) -> Vec<usize> {
        let (gates, result) = (self.gates.clone(), Node(0));
        self.modularisation
            .modules_read([&Formula { gates, result }])
    }

    pub fn constant(&mut self, value: impl Into<Tracked>) -> Node {
        self.add(Gate::constant(value))
    }

    pub fn constant_value(&self, node: Node) -> Option<f64> {
        self.gate(node).constant_value()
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
    pub fn summands(&self, node: Node) -> Option<Vec<(Tracked, Node)>> {
        let factor = |node: Node| match self.gate(node) {
            Gate::Constant(literal) if literal.double().is_normal() => Some(literal.tracked()),
            _ => None,
        };
        let one = Tracked::from(1.0);
        Some(match self.gate(node) {
            Gate::Count(a, b) | Gate::Operator(Operator::Add, a, b) => vec![(one, a), (one, b)],
            Gate::Operator(Operator::Subtract, a, b) => vec![(one, a), (one.negated(), b)],
            Gate::Operator(Operator::Multiply, a, b) => {
                vec![(factor(a).map(|a| (a, b))).or_else(|| factor(b).map(|b| (b, a)))?]
            }
            Gate::Operator(Operator::Divide, a, b) => vec![(one.over(factor(b)?), a)],
            _ => return None,
        })
    }

    /// Takes `root` apart into a sum of terms, going down through the nodes that `is_spread`
    /// accepts. An `if` around a sum is carried into its terms.
    pub fn terms(&mut self, root: Node, is_spread: impl Fn(Reads) -> bool) -> Vec<(f64, Node)> {
        let mut budget = self.gates.len() + MOST_EXTRA_TERMS;
        let mut pending = PendingTerms::of((root, None));
        // Guards that join the same conditions are one node, so that their terms are added up.
        let mut guards: HashMap<(Option<Node>, Node, bool), Node> = HashMap::new();
        let mut terms = Vec::new();
        while let Some(((node, guard), factor)) = pending.take_last() {
            budget = budget.saturating_sub(1);
            let opens = |this: &Self, node: Node| budget > 0 && is_spread(this.reads(node));
            let is_sum = |node: Node| opens(self, node) && self.summands(node).is_some();
            match (self.summands(node), self.gate(node)) {
                (_, gate) if gate == Gate::constant(0.0) => {}
                (Some(summands), _) if opens(self, node) => {
                    for (own, operand) in summands {
                        pending.add((operand, guard), factor.times(own));
                    }
                }
                (_, Gate::Select(condition, yes, no)) if is_sum(yes) || is_sum(no) => {
                    for (holds, branch) in [(true, yes), (false, no)] {
                        let both = guards.entry((guard, condition, holds)).or_insert_with(|| {
                            let own = if holds {
                                condition
                            } else {
                                self.not(condition)
                            };
                            guard.map_or(own, |guard| self.only_if(guard, own))
                        });
                        pending.add((branch, Some(*both)), factor);
                    }
                }
                _ => {
                    let term = guard.map_or(node, |guard| self.only_if(guard, node));
                    terms.push(self.with_plain_factor(factor, term));
                }
            }
        }
        terms.reverse();
        terms
    }

    /// A factor that has lost digits stays within its term, whose error then shows that.
    fn with_plain_factor(&mut self, factor: Tracked, term: Node) -> (f64, Node) {
        if factor.digits_lost() == 0.0 {
            return (factor.value.high, term);
        }
        let factor = self.constant(factor);
        (
            1.0,
            self.add(Gate::Operator(Operator::Multiply, factor, term)),
        )
    }
}

/// The terms of a sum that are yet to be taken apart. Readers come after what they read, so the
/// factor of the last is complete.
pub struct PendingTerms<Term>(BTreeMap<Term, Tracked>);

impl<Term: Ord> PendingTerms<Term> {
    pub fn of(root: Term) -> Self {
        PendingTerms(BTreeMap::from([(root, 1.0.into())]))
    }

    pub fn add(&mut self, term: Term, factor: Tracked) {
        let sum = self.0.entry(term).or_default();
        *sum = sum.plus(factor);
    }

    pub fn take_last(&mut self) -> Option<(Term, Tracked)> {
        self.0.pop_last()
    }
}
