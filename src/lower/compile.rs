//! Compiles expressions that read the state into gates.

use hashbrown::HashMap;

use super::Slots;
use super::forcings::{StandIns, replaceable};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{
    Constants, ExprId, ExprKind, Function, Level, Model, Operator, Reading, Tracked,
};
use crate::process::{Chance, CircuitBuilder, Gate, Node};
use crate::stack::deeper;

pub struct Compiler<'a> {
    pub model: &'a Model,
    pub constants: &'a Constants<'a>,
    pub slots: &'a Slots,
    pub circuit: CircuitBuilder,
    /// The constants whose values are in the circuit.
    pub built_in: Vec<(ExprId, Tracked)>,
    /// `Some` while a condition is compiled whose units can be forced to be sound or failed.
    pub stand_ins: Option<StandIns>,
    compiled: HashMap<ExprId, Node>,
}

impl<'a> Compiler<'a> {
    pub fn new(constants: &'a Constants<'a>, slots: &'a Slots) -> Self {
        Compiler {
            model: constants.model,
            constants,
            slots,
            circuit: CircuitBuilder::default(),
            built_in: Vec::new(),
            stand_ins: None,
            compiled: HashMap::new(),
        }
    }

    /// In the circuit of a process, each variable is its own node.
    pub fn for_process(constants: &'a Constants<'a>, slots: &'a Slots, variables: usize) -> Self {
        let mut compiler = Compiler::new(constants, slots);
        for index in 0..variables {
            compiler.variable(Node(index as u32));
        }
        compiler
    }

    /// What has been compiled so far stays as it is, and is not used again.
    pub fn begin_forcing(&mut self, stand_ins: StandIns) {
        self.compiled.clear();
        self.stand_ins = Some(stand_ins);
    }

    pub fn variable(&mut self, variable: Node) -> Node {
        self.circuit.add(Gate::Variable(variable))
    }

    /// A condition that holds unless one is given.
    pub fn condition(&mut self, id: Option<ExprId>) -> Result<Node, Diagnostic> {
        match id {
            Some(id) => self.compile(id),
            None => Ok(self.circuit.constant(1.0)),
        }
    }

    pub fn chance(&mut self, id: ExprId) -> Result<Chance, Diagnostic> {
        let yes = self.compile(id)?;
        let one = self.circuit.constant(1.0);
        let no = self.circuit.apply(Operator::Subtract, one, yes);
        let span = self.model[id].span;
        Ok(Chance { yes, no, span })
    }

    pub fn compile(&mut self, id: ExprId) -> Result<Node, Diagnostic> {
        if self.model[id].level == Level::Constant {
            let value = self.constants.tracked(id)?;
            self.built_in.push((id, value));
            return Ok(self.circuit.constant(value));
        }
        if let Some(node) = self.compiled.get(&id) {
            return Ok(*node);
        }
        let node = deeper(|| self.translate(id))?;
        self.compiled.insert(id, node);
        Ok(node)
    }

    fn translate(&mut self, id: ExprId) -> Result<Node, Diagnostic> {
        let model = self.model;
        if let Some(definition) = model.definition(id) {
            return self.compile(definition);
        }
        Ok(match &model[id].kind {
            ExprKind::Read(reading) => {
                let node = self.read(reading);
                replaceable(self, reading, node)
            }
            ExprKind::Chance(_) => self.variable(self.slots.draws[&id]),
            ExprKind::Timetable(timetable) => self.timetable(id, timetable)?,
            ExprKind::Negate(operand) => {
                let operand = self.compile(*operand)?;
                self.circuit
                    .apply_constant(Operator::Multiply, operand, -1.0)
            }
            ExprKind::Not(operand) => {
                let operand = self.compile(*operand)?;
                self.circuit.not(operand)
            }
            ExprKind::Chain(first, rest) => self.chain(*first, rest)?,
            ExprKind::If(arms, otherwise) => self.choice(arms, *otherwise)?,
            ExprKind::Call(function, arguments) => self.call(*function, arguments)?,
            _ => {
                let message = "this cannot be read in a state of the plant";
                return Err(Diagnostic::error(
                    Code::Unsupported,
                    model[id].span,
                    message,
                ));
            }
        })
    }

    fn chain(&mut self, first: ExprId, rest: &[(Operator, ExprId)]) -> Result<Node, Diagnostic> {
        let mut result = self.compile(first)?;
        for links in rest.chunk_by(|a, b| a.0 == b.0) {
            let operator = links[0].0;
            let decisive = match operator {
                Operator::And => Some(0.0),
                Operator::Or => Some(1.0),
                _ => None,
            };
            let mut operands = vec![result];
            for &(_, operand) in links {
                // As with constants, what `and` and `or` skip cannot fail.
                let last = operands[operands.len() - 1];
                if decisive.is_none() || self.circuit.constant_value(last) != decisive {
                    operands.push(self.compile(operand)?);
                }
            }
            let pair = |a: Node, b: Node| Gate::Operator(operator, a, b);
            result = if decisive.is_some() || operator == Operator::Add {
                self.circuit.join(operands, 0.0, pair)
            } else {
                (operands[1..].iter()).fold(result, |a, b| self.circuit.add(pair(a, *b)))
            };
        }
        Ok(result)
    }

    fn choice(&mut self, arms: &[(ExprId, ExprId)], otherwise: ExprId) -> Result<Node, Diagnostic> {
        let (mut open, mut last) = (Vec::new(), otherwise);
        for &(condition, value) in arms {
            let condition = self.compile(condition)?;
            match self.circuit.constant_value(condition) {
                Some(0.0) => {}
                Some(1.0) => {
                    last = value;
                    break;
                }
                _ => open.push((condition, self.compile(value)?)),
            }
        }
        let last = self.compile(last)?;
        Ok(open.into_iter().rfold(last, |rest, (condition, value)| {
            self.circuit.add(Gate::Select(condition, value, rest))
        }))
    }

    fn call(&mut self, function: Function, arguments: &[ExprId]) -> Result<Node, Diagnostic> {
        let nodes = (arguments.iter())
            .map(|id| self.compile(*id))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(match function {
            Function::Min => self.circuit.join(nodes, 0.0, Gate::Min),
            Function::Max => self.circuit.join(nodes, 0.0, Gate::Max),
            Function::AtLeast => {
                let holding = self.circuit.join(nodes[1..].to_vec(), 0.0, Gate::Count);
                self.circuit
                    .apply(Operator::GreaterOrEqual, holding, nodes[0])
            }
            _ => self.circuit.add(Gate::Function(function, nodes[0])),
        })
    }

    pub fn total(&mut self, variables: impl IntoIterator<Item = Node>) -> Node {
        let nodes = variables.into_iter().map(|node| self.variable(node));
        let nodes = nodes.collect();
        self.circuit.join(nodes, 0.0, Gate::Count)
    }

    pub fn read(&mut self, reading: &Reading) -> Node {
        let slots = self.slots;
        let modes = |unit: usize, only: Option<usize>| {
            let modes = &slots.units[unit].modes;
            only.map_or(&modes[..], |mode| &modes[mode..=mode])
                .iter()
                .filter(|mode| !mode.is_service())
        };
        match *reading {
            Reading::Var(var) => self.variable(slots.vars[var.0]),
            Reading::InStates(machine, ref states) => {
                let current = self.variable(slots.machines[machine.0]);
                let tests = states.iter().map(|state| {
                    self.circuit
                        .apply_constant(Operator::Equal, current, *state as f64)
                });
                let tests = tests.collect();
                (self.circuit).join(tests, 0.0, |a, b| Gate::Operator(Operator::Or, a, b))
            }
            Reading::UnitUp(unit) => {
                let healthy = self.read(&Reading::Healthy(unit));
                let need = f64::from(slots.units[unit.0].need);
                self.circuit
                    .apply_constant(Operator::GreaterOrEqual, healthy, need)
            }
            Reading::Healthy(unit) => {
                let unit = &slots.units[unit.0];
                self.total([unit.running.count, unit.idle.count])
            }
            Reading::Running(unit) => self.variable(slots.units[unit.0].running.count),
            Reading::Failed(unit, mode) => {
                let places = modes(unit.0, mode).flat_map(|mode| mode.places());
                self.total(places.map(|place| place.count))
            }
            Reading::Repairing(unit, mode) => {
                let jobs = modes(unit.0, mode).filter_map(|mode| mode.job);
                self.total(jobs.map(|job| job.served.count))
            }
            Reading::InService(unit, service) => self.total(
                slots.units[unit.0].modes[service]
                    .places()
                    .map(|place| place.count),
            ),
            Reading::CrewBusy(crew) => {
                self.total(slots.crews[crew.0].jobs.iter().map(|job| job.served.count))
            }
            Reading::CrewWaiting(crew) => {
                let places = slots.crews[crew.0]
                    .jobs
                    .iter()
                    .flat_map(|job| job.waiting());
                self.total(places.map(|place| place.count))
            }
            Reading::Empty(tank) => self.variable(slots.tanks[tank.0].flags[0]),
            Reading::Full(tank) => self.variable(slots.tanks[tank.0].flags[1]),
            Reading::Level(tank) => self.variable(slots.tanks[tank.0].level),
            Reading::OnHand(store) => self.variable(slots.stores[store.0].on_hand),
            Reading::StoreWaiting(store) => {
                self.total(slots.stores[store.0].waiting.iter().copied())
            }
        }
    }
}
