//! Turns decision diagrams into polynomials, by Shannon decomposition: the expected value of a node
//! is the sum, over the outcomes of its level, of each one's probability times the value of its
//! child.

use std::collections::BTreeMap;
use std::rc::Rc;

use hashbrown::HashMap;

use super::ModularSolver;
use super::classes::Input;
use super::compiler::DiagramCompiler;
use super::diagram::{ENTRY_COST, FALSE, LEAF, TRUE};
use super::expression::Expression;
use super::joint::JointPolynomial;
use super::polynomial::{ONE, Polynomial, StepId, ZERO};
use crate::process::Node;
use crate::solve::Failure;
use crate::stack::deeper;

/// The work of making one edge of a diagram, with its term.
const WORK_PER_EDGE: f64 = 40.0;

/// How all copies but one are spread over the classes, and an input for the last copy.
type Case = (usize, Input);
/// From which outcome to which, and at what rate.
type Flow = (usize, usize, StepId);

pub struct PolynomialBuilder {
    pub compiler: DiagramCompiler,
    pub polynomial: Polynomial,
    inputs: Vec<(usize, Input)>,
    input_ids: HashMap<(usize, Input), StepId>,
    /// For each level, the cases that make up each outcome, until its probability is needed.
    cases: Vec<Vec<Vec<Case>>>,
    probabilities: Vec<Vec<Option<StepId>>>,
    spreads: HashMap<(usize, usize), StepId>,
    flows: HashMap<usize, Rc<[Flow]>>,
    products: HashMap<[Node; 2], StepId>,
    entries: HashMap<[Node; 2], StepId>,
    jumps: HashMap<[Node; 2], StepId>,
}

impl PolynomialBuilder {
    pub fn new(compiler: DiagramCompiler) -> PolynomialBuilder {
        let cases = compiler.levels.iter().map(|level| {
            let mut cases = vec![Vec::new(); level.values.len()];
            for (spread, outcomes) in level.outcomes.iter().enumerate() {
                for (outcome, class) in std::iter::zip(outcomes, 0..) {
                    cases[*outcome as usize].push((spread, Input::Probability(class)));
                }
            }
            cases
        });
        PolynomialBuilder {
            cases: cases.collect(),
            probabilities: (compiler.levels.iter())
                .map(|level| vec![None; level.values.len()])
                .collect(),
            compiler,
            polynomial: Polynomial::new(),
            inputs: Vec::new(),
            input_ids: HashMap::new(),
            spreads: HashMap::new(),
            flows: HashMap::new(),
            products: HashMap::new(),
            entries: HashMap::new(),
            jumps: HashMap::new(),
        }
    }

    pub fn finish(self, results: Vec<StepId>, modular: &ModularSolver) -> JointPolynomial {
        (modular.budget).charge(WORK_PER_EDGE * self.compiler.diagram.spent() as f64);
        let levels = self.compiler.levels.into_iter();
        JointPolynomial {
            polynomial: self.polynomial,
            results,
            impulses: Ok(None),
            classes: self.compiler.classes,
            inputs: self.inputs,
            levels: levels
                .map(|level| (level.explored, level.classes))
                .collect(),
            is_probability: false,
            peak: 1.0,
            clock: None,
        }
    }

    /// The diagram of a node, and the values that it can have.
    pub fn finite(
        &mut self,
        expression: &Expression,
        node: Node,
    ) -> Result<(Node, Vec<f64>), Failure> {
        let root = self.compiler.compile(expression, node)?;
        let nodes = self.compiler.diagram.under(root);
        self.compiler.diagram.spend(nodes.len())?;
        let values = self.compiler.diagram.values(&nodes);
        let values: Vec<f64> = values.iter().map(|number| number.value.high).collect();
        match values.iter().all(|value| value.abs() < 1e250) {
            true => Ok((root, values)),
            false => Err(Failure::Declined("it may be infinite or have no value")),
        }
    }

    fn input(&mut self, classes: usize, input: Input) -> StepId {
        if self.compiler.classes[classes].values.len() == 1 {
            return ONE;
        }
        *(self.input_ids.entry((classes, input))).or_insert_with(|| {
            self.inputs.push((classes, input));
            self.polynomial.input(self.inputs.len() - 1)
        })
    }

    fn spread(&mut self, level: usize, spread: usize) -> StepId {
        if let Some(known) = self.spreads.get(&(level, spread)) {
            return *known;
        }
        let own = &self.compiler.levels[level];
        let (classes, counts) = (own.classes, own.others[spread].clone());
        let powers = (std::iter::zip(0.., counts).filter(|(_, count)| *count > 0))
            .map(|(class, count)| (self.input(classes, Input::Probability(class)), count))
            .collect();
        let id = self.polynomial.multinomial(powers);
        self.spreads.insert((level, spread), id);
        id
    }

    fn any_of(&mut self, level: usize, cases: Vec<Case>) -> StepId {
        let classes = self.compiler.levels[level].classes;
        let products = (cases.into_iter())
            .map(|(spread, last)| [self.spread(level, spread), self.input(classes, last)])
            .collect();
        self.polynomial.sum(products)
    }

    pub fn probability(&mut self, level: usize, outcome: usize) -> StepId {
        self.probabilities[level][outcome].unwrap_or_else(|| {
            let cases = std::mem::take(&mut self.cases[level][outcome]);
            let id = self.any_of(level, cases);
            *self.probabilities[level][outcome].insert(id)
        })
    }

    /// The rate of each move from one outcome of a level to another. Any copy can make it.
    pub fn flows(&mut self, level: usize) -> Result<Rc<[Flow]>, Failure> {
        if let Some(known) = self.flows.get(&level) {
            return Ok(Rc::clone(known));
        }
        let own = &self.compiler.levels[level];
        let moves = &self.compiler.classes[own.classes].moves;
        self.compiler
            .diagram
            .spend(own.outcomes.len() * moves.len())?;
        let mut cases: BTreeMap<[usize; 2], Vec<Case>> = BTreeMap::new();
        for (spread, outcomes) in own.outcomes.iter().enumerate() {
            for &(from, to) in moves {
                let ends = [from, to].map(|class| outcomes[class as usize] as usize);
                if ends[0] != ends[1] {
                    let case = (spread, Input::Flow(from, to));
                    cases.entry(ends).or_default().push(case);
                }
            }
        }
        let copies = self
            .polynomial
            .constant(f64::from(own.explored.submodel.copies).into());
        let flows = cases.into_iter().map(|([from, to], cases)| {
            let of_one = self.any_of(level, cases);
            (from, to, self.polynomial.sum(vec![[copies, of_one]]))
        });
        let flows: Rc<[_]> = flows.collect();
        self.flows.insert(level, Rc::clone(&flows));
        Ok(flows)
    }

    /// The probability of each outcome of a level before an occasion, together with each after it.
    /// Empty if occasions leave the outcome as it is.
    pub fn jumps_of(&mut self, level: usize) -> Result<Vec<Flow>, Failure> {
        let own = &self.compiler.levels[level];
        let (classes, copies) = (own.classes, own.explored.submodel.copies);
        let mut changes = self.compiler.classes[classes].jumps.clone();
        if changes.is_empty() {
            return Ok(Vec::new());
        } else if copies > 1 {
            return Err(Failure::Declined(
                "several copies may change at one instant",
            ));
        }
        changes.extend((0..self.compiler.classes[classes].count() as u32).map(|own| (own, own)));
        self.compiler.diagram.spend(changes.len())?;
        let jumps = changes.into_iter().map(|(from, to)| {
            (
                from as usize,
                to as usize,
                self.input(classes, Input::Jump(from, to)),
            )
        });
        Ok(jumps.collect())
    }

    /// One term for each outcome of the highest choice in two diagrams.
    fn by_outcome(
        &mut self,
        pair: [Node; 2],
        rest: fn(&mut Self, Node, Node) -> Result<StepId, Failure>,
    ) -> Result<Vec<[StepId; 2]>, Failure> {
        let (level, outcomes) = self.compiler.diagram.top(pair);
        self.compiler.diagram.spend(ENTRY_COST + outcomes)?;
        let mut terms = Vec::new();
        for outcome in 0..outcomes {
            let [amount, condition] =
                pair.map(|node| self.compiler.diagram.given(node, level, outcome));
            let rest = deeper(|| rest(self, amount, condition))?;
            if rest != ZERO {
                terms.push([self.probability(level as usize, outcome), rest]);
            }
        }
        Ok(terms)
    }

    /// The expected product of an amount and a condition.
    pub fn product(&mut self, amount: Node, condition: Node) -> Result<StepId, Failure> {
        let pair = [amount, condition];
        if pair.contains(&FALSE) {
            return Ok(ZERO);
        } else if let Some(known) = self.products.get(&pair) {
            return Ok(*known);
        }
        let id = match (self.compiler.diagram.value(amount), condition) {
            (Some(value), TRUE) => self.polynomial.constant(value),
            _ => {
                let terms = self.by_outcome(pair, Self::product)?;
                self.polynomial.sum(terms)
            }
        };
        self.products.insert(pair, id);
        Ok(id)
    }

    /// The rate at which `amount`, which is zero where `condition` holds, is earned by moves that
    /// make it hold. One submodel moves at a time: either the highest, or one below it.
    pub fn entering(&mut self, amount: Node, condition: Node) -> Result<StepId, Failure> {
        let pair = [amount, condition];
        if amount == FALSE || self.compiler.diagram.level(condition) == LEAF {
            return Ok(ZERO);
        } else if let Some(known) = self.entries.get(&pair) {
            return Ok(*known);
        }
        let mut terms = self.by_outcome(pair, Self::entering)?;
        let level = self.compiler.diagram.top(pair).0;
        for &(from, to, flow) in self.flows(level as usize)?.iter() {
            let diagram = &mut self.compiler.diagram;
            diagram.spend(1)?;
            let after = diagram.given(condition, level, to);
            if after != diagram.given(condition, level, from) {
                let amount = diagram.given(amount, level, from);
                terms.push([flow, self.product(amount, after)?]);
            }
        }
        let id = self.polynomial.sum(terms);
        self.entries.insert(pair, id);
        Ok(id)
    }

    /// Whether an occasion can change the outcome of some level.
    pub fn has_jumps(&self) -> bool {
        self.compiler
            .classes
            .iter()
            .any(|own| !own.jumps.is_empty())
    }

    /// What an occasion earns by making `condition` hold. All submodels may jump at once, so the
    /// amount follows their outcomes before the occasion, and the condition those after it.
    pub fn entering_by_jumps(&mut self, amount: Node, condition: Node) -> Result<StepId, Failure> {
        let pair = [amount, condition];
        let level = self.compiler.diagram.top(pair).0;
        if pair.contains(&FALSE) || level == LEAF {
            return self.product(amount, condition);
        } else if let Some(known) = self.jumps.get(&pair) {
            return Ok(*known);
        }
        let own = &self.compiler.levels[level as usize];
        let (classes, copies) = (own.classes, own.explored.submodel.copies);
        let mut changes = self.compiler.classes[classes].jumps.clone();
        let mut terms = Vec::new();
        if changes.is_empty() {
            terms = self.by_outcome(pair, Self::entering_by_jumps)?;
        } else if copies > 1 {
            return Err(Failure::Declined(
                "several copies may change at one instant",
            ));
        } else {
            changes
                .extend((0..self.compiler.classes[classes].count() as u32).map(|own| (own, own)));
        }
        self.compiler.diagram.spend(changes.len())?;
        for (from, to) in changes {
            let before = self.compiler.diagram.given(amount, level, from as usize);
            let after = self.compiler.diagram.given(condition, level, to as usize);
            let rest = deeper(|| self.entering_by_jumps(before, after))?;
            terms.push([self.input(classes, Input::Jump(from, to)), rest]);
        }
        let id = self.polynomial.sum(terms);
        self.jumps.insert(pair, id);
        Ok(id)
    }
}
