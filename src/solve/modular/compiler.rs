//! Compiles formulas over many submodels into decision diagrams with one level for each submodel.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::ModularSolver;
use super::classes::Classes;
use super::copies::spreads;
use super::diagram::{DecisionDiagram, FALSE, TRUE};
use super::expression::{Expression, PendingTerms, Reads};
use super::submodels::Explored;
use super::sums::{Shape, Sum};
use super::threshold::{self, Side};
use crate::model::{Operator, Tracked};
use crate::process::{Formula, Gate, Node, Replacements};
use crate::solve::Failure;
use crate::stack::deeper;

/// The limit on the edges of a diagram and the terms of its polynomial together.
const MOST_EDGES: usize = 12_000_000;
const BYTES_PER_EDGE: usize = 32;
/// A number that is read of a submodel with more states than this may have many values.
const MANY_STATES: usize = 16;
/// A cap with more values than this is applied to the diagram of the whole sum.
const FEW_VALUES: usize = 8;
const MOST_SPREAD_ENTRIES: usize = 2_000_000;

pub struct DiagramCompiler {
    pub diagram: DecisionDiagram,
    pub levels: Vec<Level>,
    /// Equal submodels of which the same is read share an entry.
    pub classes: Vec<Classes>,
    /// The diagram of each node of the expression that has one so far.
    known: HashMap<Node, Node>,
}

/// One submodel. With several copies, an outcome is a set of ways to spread them over the classes.
pub struct Level {
    pub explored: Explored,
    pub classes: usize,
    /// The largest subformulas that read this submodel alone.
    pub atoms: Vec<Node>,
    /// For each outcome, the value of each atom.
    pub values: Vec<Vec<Tracked>>,
    /// Each way in which all copies but one can be spread over the classes.
    pub others: Vec<Vec<u32>>,
    /// The outcome for each of those ways and each class of the last copy.
    pub outcomes: Vec<Vec<u32>>,
    /// The units that it holds. For each outcome, what that becomes with the unit sound and failed.
    pub forced: Vec<(usize, Vec<[u32; 2]>)>,
}

impl DiagramCompiler {
    /// For importance, `units` gives what to read in place of each unit when it is forced to be sound
    /// or failed. Otherwise it is empty.
    pub fn new(
        modular: &ModularSolver,
        expression: &Expression,
        roots: &[Node],
        units: &[[Replacements; 2]],
    ) -> Result<DiagramCompiler, Failure> {
        let budget = MOST_EDGES.min(modular.budget.bytes / BYTES_PER_EDGE);
        let mut compiler = DiagramCompiler {
            diagram: DecisionDiagram::new(budget),
            levels: Vec::new(),
            classes: Vec::new(),
            known: HashMap::new(),
        };
        let mut units_of: HashMap<usize, Vec<usize>> = HashMap::new();
        for (unit, [sound, _]) in units.iter().enumerate() {
            if let Some(Reads::One(module)) = sound.first().map(|own| expression.reads(own.0)) {
                units_of.entry(module).or_default().push(unit);
            }
        }
        let mut alike = HashMap::new();
        for (module, atoms) in atoms_by_submodel(modular, expression, roots)? {
            modular.budget.spend(0.0)?;
            let explored = modular.explored_of(module, expression.groups)?;
            let (submodel, own_units) = (
                &explored.submodel,
                units_of.remove(&module).unwrap_or_default(),
            );
            let variants = own_units
                .iter()
                .flat_map(|unit| &units[*unit])
                .map(Vec::as_slice);
            let mut formulas = Vec::new();
            for replacements in std::iter::once(&[][..]).chain(variants) {
                let own = atoms
                    .iter()
                    .map(|atom| Formula::replacing(&expression.gates, *atom, replacements));
                formulas.extend(own.map(|formula| submodel.members.formula(&formula)));
            }
            let bases = match submodel.copies {
                1 => formulas.clone(),
                _ => take_out_counts(&mut formulas),
            };
            let key = (Rc::as_ptr(&explored.solver), bases);
            let classes = match alike.get(&key) {
                Some(classes) => *classes,
                None => {
                    compiler
                        .classes
                        .push(Classes::new(explored.clone(), &key.1)?);
                    *alike.entry(key).or_insert(compiler.classes.len() - 1)
                }
            };
            compiler.add_level(explored, classes, atoms, &formulas, &own_units)?;
        }
        Ok(compiler)
    }

    /// `formulas` are the atoms, and then the same with each of `units` sound and failed. With
    /// several copies, their variables are the totals of the classes' values.
    fn add_level(
        &mut self,
        explored: Explored,
        classes: usize,
        atoms: Vec<Node>,
        formulas: &[Formula],
        units: &[usize],
    ) -> Result<(), Failure> {
        let submodel = &explored.submodel;
        let of_class = &self.classes[classes].values;
        let (mut values, mut others, mut outcomes) = (Vec::new(), vec![Vec::new()], Vec::new());
        if submodel.copies == 1 {
            values.clone_from(of_class);
            outcomes.push((0..values.len() as u32).collect());
        } else {
            others = spreads(submodel.copies - 1, of_class.len(), MOST_SPREAD_ENTRIES)
                .ok_or(Failure::Declined("it reads too many counts of one unit"))?;
            self.diagram.spend(others.len() * of_class.len())?;
            let (mut known, mut scratch) = (HashMap::new(), Vec::new());
            for spread in &others {
                let outcome = |last: &Vec<Tracked>| {
                    let total = |base: Node| {
                        let counts = std::iter::zip(spread, of_class);
                        let each =
                            counts.map(|(n, class)| f64::from(*n) * class[base.index()].value.high);
                        each.sum::<f64>() + last[base.index()].value.high
                    };
                    let own = formulas.iter().map(|f| f.evaluate(total, &mut scratch));
                    let own: Vec<Tracked> = own.collect();
                    let keys: Vec<_> = own.iter().copied().map(Tracked::bits).collect();
                    *known.entry(keys).or_insert_with(|| {
                        values.push(own);
                        values.len() as u32 - 1
                    })
                };
                outcomes.push(of_class.iter().map(outcome).collect());
            }
        }
        let forced = add_forced_outcomes(&mut values, atoms.len(), units);
        for (index, atom) in atoms.iter().enumerate() {
            let leaves: Vec<Node> = values.iter().map(|v| self.diagram.leaf(v[index])).collect();
            let choice = self.diagram.choice(self.levels.len() as u32, &leaves)?;
            self.known.insert(*atom, choice);
        }
        self.levels.push(Level {
            explored,
            forced,
            classes,
            atoms,
            values,
            others,
            outcomes,
        });
        Ok(())
    }

    /// The diagram of a root, or of a node under one.
    pub fn compile(&mut self, expression: &Expression, node: Node) -> Result<Node, Failure> {
        if let Some(known) = self.known.get(&node) {
            return Ok(*known);
        }
        let result = deeper(|| match self.compile_sum(expression, node)? {
            Some(sum) => Ok(sum),
            None => {
                let gate = expression.gate(node);
                if let Gate::Operator(operator @ (Operator::And | Operator::Or), ..) = gate {
                    return self.compile_junction(expression, node, operator);
                }
                for operand in gate.operands() {
                    self.compile(expression, operand)?;
                }
                (self.diagram).apply(gate.rewired(|operand| self.known[&operand]))
            }
        })?;
        self.known.insert(node, result);
        Ok(result)
    }

    /// A tree of `and`s or of `or`s. Where its operands lie one below the other, joining them from
    /// the lowest up builds each just once more, and not once for each level of the tree.
    fn compile_junction(
        &mut self,
        expression: &Expression,
        root: Node,
        operator: Operator,
    ) -> Result<Node, Failure> {
        let (mut pending, mut seen) = (vec![root], HashSet::new());
        let (mut inner, mut operands) = (Vec::new(), Vec::new());
        while let Some(node) = pending.pop() {
            match expression.gate(node) {
                _ if !seen.insert(node) => {}
                Gate::Operator(own, a, b) if own == operator && !self.known.contains_key(&node) => {
                    inner.push(node);
                    pending.extend([b, a]);
                }
                _ => operands.push(self.compile(expression, node)?),
            }
        }
        let diagram = &mut self.diagram;
        operands.sort_by_key(|operand| diagram.level(*operand));
        if operands.len() > 2
            && operands.is_sorted_by(|upper, lower| diagram.is_above(*upper, *lower))
        {
            let neutral = if operator == Operator::And {
                TRUE
            } else {
                FALSE
            };
            let join =
                |lower: Node, upper: &Node| diagram.apply(Gate::Operator(operator, *upper, lower));
            return operands.iter().rev().try_fold(neutral, join);
        }
        // Each gate reads only earlier ones.
        inner.sort_unstable();
        for node in inner {
            let joined = diagram.apply(
                expression
                    .gate(node)
                    .rewired(|operand| self.known[&operand]),
            )?;
            self.known.insert(node, joined);
        }
        Ok(self.known[&root])
    }

    fn compile_sum(
        &mut self,
        expression: &Expression,
        node: Node,
    ) -> Result<Option<Node>, Failure> {
        let gate = expression.gate(node);
        let operands: Vec<Node> = gate.operands().collect();
        let sides = match operands[..] {
            [a, b] if Shape::flattens(gate) && a != b => vec![a, b],
            _ => vec![node],
        };
        let mut terms: Vec<Side> = sides
            .iter()
            .map(|side| flat_terms(expression, *side))
            .collect();
        if terms.iter().all(|side| side.len() < 3) {
            return Ok(None);
        }
        for term in terms.iter_mut().flatten() {
            term.1 = self.compile(expression, term.1)?;
        }
        if let (Gate::Operator(operator, ..), [left, right]) = (gate, &terms[..])
            && let Some(compared) = threshold::compare(&mut self.diagram, operator, left, right)?
        {
            return Ok(Some(compared));
        }
        let longer = usize::from(terms.len() == 2 && terms[1].len() > terms[0].len());
        let Some(sum) = Sum::new(&mut self.diagram, terms.swap_remove(longer))? else {
            return Ok(None);
        };
        let Some(&other) = sides.get(1 - longer) else {
            return sum.shaped(&mut self.diagram, Shape::itself()).map(Some);
        };
        let gate = gate.rewired(|side| {
            if side == other {
                Shape::OTHER
            } else {
                Shape::SUM
            }
        });
        let other = self.compile(expression, other)?;
        let nodes = self.diagram.under(other);
        let values = self.diagram.values(&nodes);
        if values.len() > FEW_VALUES {
            return Ok(None);
        }
        let branches = (values.into_iter())
            .map(|other| sum.shaped(&mut self.diagram, Shape { gate, other }))
            .collect::<Result<Vec<_>, _>>()?;
        self.diagram.graft(&nodes, &branches).map(Some)
    }

    /// How many states of a level's submodel, at least, have each outcome.
    pub fn outcome_sizes(&self, level: u32) -> Vec<f64> {
        let level = &self.levels[level as usize];
        let mut sizes = vec![0.0; level.values.len()];
        let outcomes: Vec<u32> = match level.explored.submodel.copies {
            1 => self.classes[level.classes].of_state.clone(),
            _ => level.outcomes.iter().map(|outcomes| outcomes[0]).collect(),
        };
        (outcomes.iter()).for_each(|outcome| sizes[*outcome as usize] += 1.0);
        sizes.iter().map(|size| f64::max(*size, 1.0)).collect()
    }

    /// The condition that a level has one of its outcomes.
    pub fn outcome_test(&self, expression: &mut Expression, level: u32, outcome: usize) -> Node {
        let level = &self.levels[level as usize];
        let tests = std::iter::zip(&level.atoms, &level.values[outcome]).map(|(atom, value)| {
            let [value, zero] = [*value, 0.0.into()].map(|value| expression.constant(value));
            let distance = expression.add(Gate::Operator(Operator::Subtract, *atom, value));
            expression.add(Gate::Operator(Operator::Equal, distance, zero))
        });
        let tests: Vec<Node> = tests.collect();
        (tests[1..].iter()).fold(tests[0], |all, test| {
            expression.add(Gate::Operator(Operator::And, all, *test))
        })
    }
}

/// The terms of a sum across submodels; anything else is its own only term.
pub fn flat_terms(expression: &Expression, root: Node) -> Vec<(Tracked, Node)> {
    let (mut pending, mut terms) = (PendingTerms::of(root), Vec::new());
    while let Some((node, factor)) = pending.take_last() {
        match expression.summands(node) {
            Some(summands) if expression.reads(node) == Reads::Several => {
                for (own, operand) in summands {
                    pending.add(operand, factor.times(own));
                }
            }
            _ => terms.push((factor, node)),
        }
    }
    terms
}

/// Adds the outcomes that only forcing a unit brings about. Each row of `values` has `atoms` values
/// as they are, and as many for each unit sound and failed.
fn add_forced_outcomes(
    values: &mut Vec<Vec<Tracked>>,
    atoms: usize,
    units: &[usize],
) -> Vec<(usize, Vec<[u32; 2]>)> {
    let key = |own: &[Tracked]| -> Vec<[u64; 2]> { own.iter().map(|value| value.bits()).collect() };
    let real = if units.is_empty() { 0 } else { values.len() };
    let mut known: HashMap<_, u32> = (0..real)
        .map(|row| (key(&values[row][..atoms]), row as u32))
        .collect();
    let mut forced = Vec::new();
    for (index, unit) in units.iter().enumerate() {
        let outcomes = (0..real).map(|row| {
            [1, 2].map(|variant| {
                let own = values[row][(2 * index + variant) * atoms..][..atoms].to_vec();
                *known.entry(key(&own)).or_insert_with(|| {
                    values.push(own);
                    values.len() as u32 - 1
                })
            })
        });
        forced.push((*unit, outcomes.collect()));
    }
    forced
}

/// Each submodel with its atoms, in the order of the levels: that in which the formulas first read
/// them. A number with many values goes before a sum that it is compared with, where it costs one
/// edge for each value. Otherwise it goes last, so that the sum is not built anew for each.
fn atoms_by_submodel(
    modular: &ModularSolver,
    expression: &Expression,
    roots: &[Node],
) -> Result<Vec<(usize, Vec<Node>)>, Failure> {
    let has_many_values = |node: Node| match expression.reads(node) {
        Reads::One(module) if !expression.gate(node).is_condition() => {
            let own = modular.explored_of(module, expression.groups)?;
            let states = own.solver.borrow().graph.space.len();
            Ok(own.submodel.copies == 1 && states > MANY_STATES)
        }
        _ => Ok::<bool, Failure>(false),
    };
    let summands = |node: Node| {
        flat_terms(expression, node)
            .into_iter()
            .rev()
            .map(|term| term.1)
    };
    let (mut submodels, mut places, mut seen) = (Vec::new(), HashMap::new(), HashSet::new());
    let mut pending: Vec<Node> = roots.iter().rev().copied().collect();
    while let Some(node) = pending.pop() {
        match expression.reads(node) {
            _ if !seen.insert(node) => {}
            Reads::Nothing => {}
            Reads::Several => {
                let gate = expression.gate(node);
                let is_comparison = Shape::flattens(gate) && gate.is_condition();
                let operands: Vec<Node> = match expression.summands(node) {
                    Some(_) => summands(node).collect(),
                    None if is_comparison => gate.operands().flat_map(summands).collect(),
                    None => gate.operands().collect(),
                };
                let (mut first, mut last) = (Vec::new(), Vec::new());
                for operand in operands {
                    match has_many_values(operand)? == is_comparison {
                        true => first.push(operand),
                        false => last.push(operand),
                    }
                }
                pending.extend(first.into_iter().chain(last).rev());
            }
            Reads::One(module) => {
                let place = *places.entry(module).or_insert_with(|| {
                    submodels.push((module, Vec::new()));
                    submodels.len() - 1
                });
                submodels[place].1.push(node);
            }
        }
    }
    Ok(submodels)
}

/// Replaces the largest sums of variables in some formulas by variables of their own, and gives
/// those sums. Each adds up over the copies of a unit.
fn take_out_counts(formulas: &mut [Formula]) -> Vec<Formula> {
    let mut counts: Vec<Formula> = Vec::new();
    for formula in formulas {
        let mut is_count: Vec<bool> = Vec::new();
        let mut largest = vec![formula.result];
        for gate in &formula.gates {
            let own = matches!(gate, Gate::Variable(_) | Gate::Count(..))
                && gate.operands().all(|operand| is_count[operand.index()]);
            largest.extend(gate.operands().filter(|_| !own));
            is_count.push(own);
        }
        let mut gates = formula.gates.clone();
        for node in largest.into_iter().filter(|node| is_count[node.index()]) {
            let count = Formula::extract(&formula.gates, node);
            let place = counts.iter().position(|other| *other == count);
            gates[node.index()] = Gate::Variable(Node(place.unwrap_or(counts.len()) as u32));
            counts.extend(place.is_none().then_some(count));
        }
        *formula = Formula::extract(&gates, formula.result);
    }
    counts
}
