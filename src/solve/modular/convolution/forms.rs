//! Takes the sums over modules out of a formula. Each is a *form*: it has one share for each module,
//! which reads that module and what changes seldom, such as a shutdown. What is left of the formula,
//! its *residual*, reads only forms and the time.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use crate::model::{Operator, Tracked};
use crate::process::{CircuitBuilder, Gate, Node};
use crate::solve::Failure;
use crate::solve::modular::ModularSolver;
use crate::solve::modular::compiler::flat_terms;
use crate::solve::modular::expression::{Expression, Reads};
use crate::stack::deeper;

/// A profile with no more values than this, such as one of months, may be part of a share.
const FEW_VALUES: usize = 12;

/// What a variable of the circuit stands for, by its index in one of the lists of [`Forms`].
#[derive(Clone, Copy)]
pub enum Leaf {
    Time(usize),
    Atom(usize),
    Form(usize),
}

pub struct Forms {
    /// Holds the residuals and the shares.
    pub gates: Vec<Gate>,
    pub leaves: Vec<Leaf>,
    /// The nodes of the expression that read the time alone, and those that read one module alone.
    pub times: Vec<Node>,
    pub atoms: Vec<Node>,
    /// For each form, the share of each module.
    pub shares: Vec<BTreeMap<usize, Node>>,
}

/// The shares of some modules, and what the time alone adds to them.
#[derive(Clone)]
struct Sum {
    shares: BTreeMap<usize, Node>,
    offset: Node,
}

pub struct Separation<'a> {
    expression: &'a Expression<'a>,
    /// By node of the expression, the modules that it reads besides the time.
    random: Vec<Reads>,
    /// By node, whether it reads a number that takes many values over time.
    is_fast: Vec<bool>,
    pub circuit: CircuitBuilder,
    forms: Forms,
    copies: HashMap<Node, Node>,
    residuals: HashMap<Node, Node>,
    sums: HashMap<Node, Option<Sum>>,
}

impl<'a> Separation<'a> {
    pub fn new(modular: &ModularSolver, expression: &'a Expression<'a>) -> Result<Self, Failure> {
        let (process, modularisation) = (modular.process, modular.modularisation());
        let turns = process
            .turn_timers()
            .filter_map(|timer| process.turn(timer));
        let short = turns.filter(|turn| turn.occasions_in_a_cycle().unwrap_or(1) <= FEW_VALUES);
        let slow: HashSet<Node> = short.flat_map(|turn| turn.variables()).collect();
        let (mut random, mut is_fast) = (Vec::<Reads>::new(), Vec::<bool>::new());
        for (gate, node) in std::iter::zip(&expression.gates, (0..).map(Node)) {
            let (reads, fast) = match (*gate, expression.reads(node)) {
                (Gate::Variable(variable), Reads::One(leader)) => {
                    let module = modularisation.module_of_variable[variable.index()];
                    match [module, leader].map(|own| modularisation.is_time_only[own]) {
                        [true, true] => (Reads::Nothing, !slow.contains(&variable)),
                        [false, false] => (Reads::One(leader), false),
                        _ => return Err(Failure::Declined("the time is solved with other parts")),
                    }
                }
                _ => gate.operands().fold((Reads::Nothing, false), |all, own| {
                    (
                        all.0.and(random[own.index()]),
                        all.1 || is_fast[own.index()],
                    )
                }),
            };
            random.push(reads);
            is_fast.push(fast && !(reads == Reads::Nothing && gate.is_condition()));
        }
        Ok(Separation {
            expression,
            random,
            is_fast,
            circuit: CircuitBuilder::default(),
            forms: Forms {
                gates: Vec::new(),
                leaves: Vec::new(),
                times: Vec::new(),
                atoms: Vec::new(),
                shares: Vec::new(),
            },
            copies: HashMap::new(),
            residuals: HashMap::new(),
            sums: HashMap::new(),
        })
    }

    pub fn finish(self) -> Forms {
        Forms {
            gates: self.circuit.finish(),
            ..self.forms
        }
    }

    /// Residuals that add up to a term. A price times a sum is taken apart, since its mean needs no
    /// distribution of the sum.
    pub fn terms(&mut self, factor: f64, term: Node) -> Vec<(f64, Node)> {
        if let Gate::Operator(Operator::Multiply, a, b) = self.expression.gate(term)
            && let Some((price, sum)) = [(a, b), (b, a)].into_iter().find(|own| self.is_time(own.0))
        {
            let price = self.copy(price);
            let priced = flat_terms(self.expression, sum)
                .into_iter()
                .map(|(own, term)| {
                    let term = self.residual(term);
                    let term = self.scaled(term, own);
                    (factor, self.circuit.apply(Operator::Multiply, price, term))
                });
            return priced.collect();
        }
        vec![(factor, self.residual(term))]
    }

    pub fn residual(&mut self, node: Node) -> Node {
        if self.is_time(node) {
            return self.copy(node);
        } else if let Some(known) = self.residuals.get(&node) {
            return *known;
        }
        let terms = flat_terms(self.expression, node);
        let random_terms = terms.iter().filter(|term| !self.is_time(term.1)).count();
        let (mut sum, mut others) = (self.nothing(), Vec::new());
        for (factor, term) in terms {
            let gate = self.expression.gate(term);
            // A factor of the whole sum costs least where it stays outside.
            let is_scaled_whole = random_terms == 1
                && self.random[term.index()] == Reads::Several
                && matches!(gate, Gate::Operator(..));
            match (!is_scaled_whole).then(|| self.sum(term)).flatten() {
                Some(own) => self.add(&mut sum, own, factor),
                None => {
                    let gate = deeper(|| gate.rewired(|operand| self.residual(operand)));
                    let own = self.circuit.add(gate);
                    others.push(self.scaled(own, factor));
                }
            }
        }
        others.push(sum.offset);
        if !sum.shares.is_empty() {
            others.push(self.leaf(Leaf::Form(self.forms.shares.len())));
            self.forms.shares.push(sum.shares);
        }
        let residual = (self.circuit).join(others, 0.0, |a, b| Gate::Operator(Operator::Add, a, b));
        self.residuals.insert(node, residual);
        residual
    }

    fn is_time(&self, node: Node) -> bool {
        self.random[node.index()] == Reads::Nothing
    }

    fn is_slow_time(&self, node: Node) -> bool {
        self.is_time(node) && !self.is_fast[node.index()]
    }

    fn leaf(&mut self, leaf: Leaf) -> Node {
        self.forms.leaves.push(leaf);
        let variable = Node(self.forms.leaves.len() as u32 - 1);
        self.circuit.add(Gate::Variable(variable))
    }

    /// The node in the circuit, down to what reads one module or the time alone.
    fn copy(&mut self, node: Node) -> Node {
        if let Some(known) = self.copies.get(&node) {
            return *known;
        }
        let copy = match self.expression.reads(node) {
            Reads::One(_) if self.is_time(node) => {
                self.forms.times.push(node);
                self.leaf(Leaf::Time(self.forms.times.len() - 1))
            }
            Reads::One(_) => {
                self.forms.atoms.push(node);
                self.leaf(Leaf::Atom(self.forms.atoms.len() - 1))
            }
            Reads::Nothing | Reads::Several => {
                let gate = self.expression.gate(node);
                let gate = deeper(|| gate.rewired(|operand| self.copy(operand)));
                self.circuit.add(gate)
            }
        };
        self.copies.insert(node, copy);
        copy
    }

    fn scaled(&mut self, node: Node, factor: Tracked) -> Node {
        self.circuit
            .apply_constant(Operator::Multiply, node, factor)
    }

    fn nothing(&mut self) -> Sum {
        Sum {
            shares: BTreeMap::new(),
            offset: self.circuit.constant(0.0),
        }
    }

    fn add(&mut self, sum: &mut Sum, other: Sum, factor: Tracked) {
        let zero = self.circuit.constant(0.0);
        let mut add_to = |total: &mut Node, own: Node| {
            let own = self.scaled(own, factor);
            *total = self.circuit.apply(Operator::Add, *total, own);
        };
        add_to(&mut sum.offset, other.offset);
        for (module, share) in other.shares {
            add_to(sum.shares.entry(module).or_insert(zero), share);
        }
    }

    /// `None` if the node is no sum of shares.
    fn sum(&mut self, node: Node) -> Option<Sum> {
        if let Some(known) = self.sums.get(&node) {
            return known.clone();
        }
        let sum = deeper(|| self.find_sum(node));
        self.sums.insert(node, sum.clone());
        sum
    }

    fn find_sum(&mut self, node: Node) -> Option<Sum> {
        use Operator::{Divide, Multiply};
        let mut sum = self.nothing();
        match (self.random[node.index()], self.expression.gate(node)) {
            (Reads::Nothing, _) => sum.offset = self.copy(node),
            (Reads::One(module), _) if !self.is_fast[node.index()] => {
                sum.shares.insert(module, self.copy(node));
            }
            _ if self.expression.summands(node).is_some() => {
                for (factor, term) in flat_terms(self.expression, node) {
                    let own = self.sum(term)?;
                    self.add(&mut sum, own, factor);
                }
            }
            (_, Gate::Operator(Multiply, by, own)) if self.is_slow_time(by) => {
                return self.each_share(Multiply, own, by);
            }
            (_, Gate::Operator(operator @ (Multiply | Divide), own, by))
                if self.is_slow_time(by) =>
            {
                return self.each_share(operator, own, by);
            }
            (_, Gate::Select(condition, yes, no)) if self.is_slow_time(condition) => {
                let (yes, no, zero) = (self.sum(yes)?, self.sum(no)?, sum.offset);
                let condition = self.copy(condition);
                let mut either = |a: Node, b: Node| self.circuit.add(Gate::Select(condition, a, b));
                sum.offset = either(yes.offset, no.offset);
                for module in yes.shares.keys().chain(no.shares.keys()) {
                    let [a, b] = [&yes, &no].map(|own| *own.shares.get(module).unwrap_or(&zero));
                    sum.shares.insert(*module, either(a, b));
                }
            }
            _ => return None,
        }
        Some(sum)
    }

    fn each_share(&mut self, operator: Operator, node: Node, by: Node) -> Option<Sum> {
        let (mut sum, by) = (self.sum(node)?, self.copy(by));
        for own in sum.shares.values_mut().chain([&mut sum.offset]) {
            *own = self.circuit.apply(operator, *own, by);
        }
        Some(sum)
    }
}
