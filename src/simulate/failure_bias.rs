//! Failure biasing: which slow clock a branch should fire next to come nearer to the outage.
//!
//! A gate of the measured formula that keeps its value although an operand has changed, such as an
//! `or` with one input down, is redundancy that still holds. The timers that change the variables
//! beneath it get a bias. This rule is our own; any rule leaves the estimate unbiased.

use super::model::SimulationModel;
use crate::model::Operator;
use crate::process::{Action, Gate, Instruction, Node, State};

pub struct FailureBias<'r> {
    gates: &'r [Gate],
    /// The gates that the question reads, each before its operands, with those that can change.
    measured: Vec<(Node, Vec<Node>)>,
    /// By timer, the variables that it changes.
    changed_variables: Vec<Vec<Node>>,
    /// By node.
    bias: Vec<f64>,
}

impl<'r> FailureBias<'r> {
    pub fn new(model: &'r SimulationModel) -> Self {
        let (process, gates) = (&model.process, &model.process.gates[..]);
        let mut is_read = vec![false; gates.len()];
        model
            .measured()
            .for_each(|root| is_read[root.index()] = true);
        let mut measured = Vec::new();
        for (index, gate) in gates.iter().enumerate().rev() {
            let can_change = |node: &Node| !matches!(gates[node.index()], Gate::Constant(_));
            if is_read[index] {
                let operands: Vec<Node> = gate.operands().filter(can_change).collect();
                (operands.iter()).for_each(|operand| is_read[operand.index()] = true);
                measured.push((Node(index as u32), operands));
            }
        }
        let changed_variables = process.timers.iter().map(|timer| match &timer.action {
            Action::Fail(failure) | Action::Shock(failure) => {
                vec![process.units[process.failures[*failure].unit].running.count]
            }
            Action::Effects(effects) => (effects.instructions.iter())
                .filter_map(|instruction| match instruction {
                    Instruction::Assign { variable, .. } => Some(*variable),
                    _ => None,
                })
                .collect(),
            _ => Vec::new(),
        });
        FailureBias {
            gates,
            measured,
            changed_variables: changed_variables.collect(),
            bias: vec![0.0; gates.len()],
        }
    }

    /// Gives a bias of one to each gate whose redundancy still holds, and passes it down in equal
    /// shares to its operands. `calm` is the state before the excursion.
    pub fn find(&mut self, state: &State, calm: &State) {
        let has_changed = |node: &Node| state.value(*node) != calm.value(*node);
        for (node, _) in &self.measured {
            self.bias[node.index()] = 0.0;
        }
        for (node, operands) in &self.measured {
            let is_sum = matches!(
                self.gates[node.index()],
                Gate::Count(..) | Gate::Operator(Operator::Add, ..)
            );
            let holds_back = !is_sum && !has_changed(node) && operands.iter().any(has_changed);
            let bias = self.bias[node.index()] + f64::from(u8::from(holds_back));
            for operand in operands {
                self.bias[operand.index()] += bias / operands.len() as f64;
            }
        }
    }

    pub fn bias_of(&self, timer: usize) -> f64 {
        (self.changed_variables[timer]
            .iter()
            .map(|node| self.bias[node.index()]))
        .sum()
    }
}
