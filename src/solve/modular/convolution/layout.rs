//! Sorts the modules of one term into independent sums, its axes. Modules share an axis if their
//! shares stand in the same ratios in all forms, as in `supply` and `load - supply`.
//!
//! Of a reading of the clock, the shares see the *season*, and the residual sees the *demand*.

use std::collections::BTreeMap;
use std::rc::Rc;

use hashbrown::HashMap;

use super::Allowance;
use super::axis::{Axis, Chances, Share};
use super::cells::{Cell, Cutter, MOST_AXES};
use super::clock::Clock;
use super::forms::{Forms, Leaf};
use crate::model::{Operator, Tracked};
use crate::process::{CircuitBuilder, Formula, Gate, Node};
use crate::solve::Failure;
use crate::solve::modular::polynomial_builder::PolynomialBuilder;

const NO_SUM: Failure = Failure::Declined("it reads its parts in more than a few sums");

/// What is known of the modules that the atoms read.
pub struct Modules {
    /// For each atom, its level and its value in each outcome of that level.
    atoms: Vec<(usize, Vec<Tracked>)>,
    /// By level. That of the time has none.
    chances: HashMap<usize, Rc<Chances>>,
}

impl Modules {
    pub fn new(
        builder: &mut PolynomialBuilder,
        atoms: &[Node],
        counts_changes: bool,
    ) -> Result<Modules, Failure> {
        let mut found = HashMap::new();
        for (index, level) in builder.compiler.levels.iter().enumerate() {
            for (place, atom) in level.atoms.iter().enumerate() {
                let values = level.values.iter().map(|values| values[place]);
                found.insert(*atom, (index, values.collect::<Vec<_>>()));
            }
        }
        let atoms: Vec<_> = atoms.iter().map(|atom| found[atom].clone()).collect();
        let mut chances = HashMap::new();
        for (level, values) in &atoms {
            if chances.contains_key(level) {
                continue;
            }
            let outcomes = 0..values.len();
            let mut own = Chances {
                probabilities: outcomes
                    .map(|own| builder.probability(*level, own))
                    .collect(),
                ..Chances::default()
            };
            if counts_changes {
                (own.flows, own.jumps) =
                    (builder.flows(*level)?.to_vec(), builder.jumps_of(*level)?);
            }
            chances.insert(*level, Rc::new(own));
        }
        Ok(Modules { atoms, chances })
    }

    /// Whether an occasion can change the outcome of some module, where that counts.
    pub fn can_jump(&self) -> bool {
        self.chances.values().any(|own| !own.jumps.is_empty())
    }
}

pub struct Layout {
    pub axes: Vec<Axis>,
    /// By reading of the clock.
    pub seasons: Vec<u32>,
    pub demands: Vec<u32>,
    /// By demand, the cells of the amount, and those in which the condition holds, if there is one.
    pub amounts: Vec<Vec<Cell>>,
    pub inside: Option<Vec<Vec<Cell>>>,
}

/// For each form that has a share of a module, that share over the one that the axis holds.
type Ratios = Vec<(usize, Tracked)>;

impl Layout {
    pub fn new(
        forms: &Forms,
        modules: &Modules,
        clock: &Clock,
        amount: Node,
        condition: Option<Node>,
        allowance: &mut Allowance,
    ) -> Result<Layout, Failure> {
        let roots = std::iter::once(amount).chain(condition);
        let residuals: Vec<Formula> = roots
            .map(|own| Formula::extract(&forms.gates, own))
            .collect();
        let mut shares: BTreeMap<usize, BTreeMap<usize, Formula>> = BTreeMap::new();
        for leaf in leaves(forms, &residuals) {
            let Leaf::Form(form) = leaf else { continue };
            for (module, share) in &forms.shares[form] {
                let own = Formula::extract(&forms.gates, *share);
                shares.entry(*module).or_default().insert(form, own);
            }
        }
        let all_shares = shares.values().flat_map(BTreeMap::values);
        let all_readings = Vec::from_iter(0..clock.readings.len() as u32);
        allowance.spend(all_readings.len())?;
        let (seasons, of_seasons) = told_apart(clock, &all_readings, &times(forms, all_shares));
        let mut groups: Vec<(Ratios, Vec<Share>)> = Vec::new();
        for own in shares.values() {
            allowance.spend(of_seasons.len())?;
            let Some((ratios, share)) = share_of(forms, modules, clock, &of_seasons, own)? else {
                continue;
            };
            match groups.iter().position(|group| are_same(&group.0, &ratios)) {
                Some(group) => groups[group].1.push(share),
                None if groups.len() < MOST_AXES => groups.push((ratios, vec![share])),
                None => return Err(NO_SUM),
            }
        }
        let (ratios, shares): (Vec<_>, Vec<_>) = groups.into_iter().unzip();
        let axes = shares.into_iter().map(|own| Axis::new(own, allowance));
        let axes = axes.collect::<Result<Vec<_>, _>>()?;
        let (demands, of_demands) = told_apart(clock, &all_readings, &times(forms, &residuals));
        let mut cells = Vec::new();
        for residual in &residuals {
            let formula = over_axes(forms, residual, &ratios);
            let mut cutter = Cutter::new(&formula, &axes);
            let each = of_demands.iter().map(|reading| {
                let reading = &clock.readings[*reading as usize];
                cutter.cut(|time| clock.values[time][reading[time] as usize], allowance)
            });
            cells.push(each.collect::<Result<Vec<_>, _>>()?);
        }
        let (amounts, mut inside) = (cells.remove(0), cells.pop());
        (inside.iter_mut().flatten()).for_each(|own| own.retain(|cell| cell.sign != 0));
        Ok(Layout {
            axes,
            seasons,
            demands,
            amounts,
            inside,
        })
    }
}

fn leaves<'f>(forms: &Forms, formulas: impl IntoIterator<Item = &'f Formula>) -> Vec<Leaf> {
    let gates = formulas.into_iter().flat_map(|formula| &formula.gates);
    let variables = gates.filter_map(|gate| match gate {
        Gate::Variable(variable) => Some(variable.index()),
        _ => None,
    });
    let variables: std::collections::BTreeSet<usize> = variables.collect();
    variables.into_iter().map(|own| forms.leaves[own]).collect()
}

fn times<'f>(forms: &Forms, formulas: impl IntoIterator<Item = &'f Formula>) -> Vec<usize> {
    let times = leaves(forms, formulas)
        .into_iter()
        .filter_map(|leaf| match leaf {
            Leaf::Time(time) => Some(time),
            _ => None,
        });
    times.collect()
}

/// Sorts readings by what some times see of them. Gives the kind of each, and one of each kind.
fn told_apart(clock: &Clock, readings: &[u32], times: &[usize]) -> (Vec<u32>, Vec<u32>) {
    let (mut known, mut firsts, mut seen) =
        (HashMap::<Vec<u32>, u32>::new(), Vec::new(), Vec::new());
    let kinds = readings.iter().map(|reading| {
        seen.clear();
        seen.extend(
            times
                .iter()
                .map(|time| clock.readings[*reading as usize][*time]),
        );
        *known.entry_ref(&seen[..]).or_insert_with(|| {
            firsts.push(*reading);
            firsts.len() as u32 - 1
        })
    });
    (kinds.collect(), firsts)
}

/// One module's share of its axis, from those of its forms. `None` if it adds nothing to any.
fn share_of(
    forms: &Forms,
    modules: &Modules,
    clock: &Clock,
    of_seasons: &[u32],
    by_form: &BTreeMap<usize, Formula>,
) -> Result<Option<(Ratios, Share)>, Failure> {
    let level = leaves(forms, by_form.values())
        .into_iter()
        .find_map(|leaf| match leaf {
            Leaf::Atom(atom) => Some(modules.atoms[atom].0),
            _ => None,
        });
    let chances = Rc::clone(&modules.chances[&level.ok_or(NO_SUM)?]);
    let (rows, of_rows) = told_apart(clock, of_seasons, &times(forms, by_form.values()));
    let (mut ratios, mut base, mut scratch) = (Ratios::new(), Vec::<Tracked>::new(), Vec::new());
    for (form, formula) in by_form {
        let mut values = Vec::new();
        for reading in of_rows.iter().map(|own| &clock.readings[*own as usize]) {
            for outcome in 0..chances.probabilities.len() {
                scratch.clear();
                for gate in &formula.gates {
                    scratch.push(match *gate {
                        Gate::Variable(variable) => match forms.leaves[variable.index()] {
                            Leaf::Time(time) => clock.values[time][reading[time] as usize],
                            Leaf::Atom(atom) => modules.atoms[atom].1[outcome],
                            Leaf::Form(_) => unreachable!("a share reads no form"),
                        },
                        _ => gate.evaluate_tracked(|own| scratch[own.index()], |_| f64::NAN),
                    });
                }
                values.push(scratch[formula.result.index()]);
            }
        }
        if !values.iter().all(|own| own.value.high.abs() < 1e200) {
            return Err(Failure::Declined("it may be infinite or have no value"));
        }
        let Some(place) = values.iter().position(|own| own.value.high != 0.0) else {
            continue;
        };
        let ratio = match base.is_empty() {
            true => 1.0.into(),
            false => values[place].over(base[place]),
        };
        if base.is_empty() {
            base = values;
        } else if !std::iter::zip(&values, &base).all(|(a, b)| a.is_same(b.times(ratio))) {
            return Err(NO_SUM);
        }
        ratios.push((*form, ratio));
    }
    let share = Share {
        values: base,
        rows,
        chances,
    };
    Ok((!ratios.is_empty()).then_some((ratios, share)))
}

fn are_same(a: &Ratios, b: &Ratios) -> bool {
    a.len() == b.len() && std::iter::zip(a, b).all(|(a, b)| a.0 == b.0 && a.1.is_same(b.1))
}

/// A residual whose first [`MOST_AXES`] variables are the axes, and whose others are the times.
fn over_axes(forms: &Forms, residual: &Formula, ratios: &[Ratios]) -> Formula {
    let (mut circuit, mut nodes) = (CircuitBuilder::default(), Vec::<Node>::new());
    for gate in &residual.gates {
        let leaf = match *gate {
            Gate::Variable(variable) => Some(forms.leaves[variable.index()]),
            _ => None,
        };
        nodes.push(match leaf {
            Some(Leaf::Time(time)) => circuit.add(Gate::Variable(Node((MOST_AXES + time) as u32))),
            Some(Leaf::Form(form)) => {
                let mut terms = Vec::new();
                for (own, axis) in ratios.iter().zip(0..) {
                    if let Some((_, ratio)) = own.iter().find(|own| own.0 == form) {
                        let sum = circuit.add(Gate::Variable(Node(axis)));
                        terms.push(circuit.apply_constant(Operator::Multiply, sum, *ratio));
                    }
                }
                circuit.join(terms, 0.0, |a, b| Gate::Operator(Operator::Add, a, b))
            }
            Some(Leaf::Atom(_)) => unreachable!("a residual reads modules only through forms"),
            None => circuit.add(gate.rewired(|operand| nodes[operand.index()])),
        });
    }
    Formula::extract(&circuit.finish(), nodes[residual.result.index()])
}
