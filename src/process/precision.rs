//! Finds the gates whose values doubles do not hold well enough, and keeps those in double-double.
//!
//! Most gates count or compare, and are exact. A few roundings in a row do no harm either. A sum,
//! a power or a logarithm of rounded numbers can lose any number of digits.

use super::{Gate, Node};
use crate::model::{Function, Operator, Tracked};
use crate::numeric::DoubleDouble;

/// Whole numbers up to this size are told apart by [`crate::model::arithmetic::same`].
const LARGEST_EXACT: f64 = (1u64 << 48) as f64;
/// The solvers allow for this many roundings in each rate and reward.
const MOST_ROUNDINGS: u8 = 3;

/// What is known of a gate's value as a double.
#[derive(Clone, Copy)]
enum Exactness {
    /// A whole number of at most this size.
    Exact(f64),
    Rounded(u8),
}

impl Exactness {
    fn roundings(self) -> u8 {
        match self {
            Exactness::Exact(_) => 0,
            Exactness::Rounded(roundings) => roundings,
        }
    }
}

/// `None` where doubles are not enough.
fn exactness(gate: Gate, of: impl Fn(Node) -> Exactness) -> Option<Exactness> {
    use Exactness::{Exact, Rounded};
    use Operator::{Add, Divide, Multiply, Power, Subtract};
    let whole = |size: f64| (size <= LARGEST_EXACT).then_some(Exact(size));
    let rounded = |roundings: u8| (roundings <= MOST_ROUNDINGS).then_some(Rounded(roundings));
    match gate {
        Gate::Variable(_) | Gate::Count(..) => whole(f64::from(i32::MAX)),
        Gate::Constant(literal) => {
            let number = literal.tracked();
            let DoubleDouble { high, low } = number.value;
            if number.digits_lost() > 0.0 {
                None
            } else if low == 0.0 && high.fract() == 0.0 {
                whole(high.abs()).or(rounded(1))
            } else {
                rounded(1)
            }
        }
        Gate::Operator(operator @ (Add | Subtract | Multiply | Divide | Power), a, b) => {
            match (operator, of(a), of(b)) {
                (Add | Subtract, Exact(a), Exact(b)) => whole(a + b),
                (Multiply, Exact(a), Exact(b)) => whole(a * b).or(rounded(1)),
                (Multiply | Divide, a, b) => rounded(a.roundings() + b.roundings() + 1),
                (Power, Exact(_), Exact(_)) => rounded(2),
                _ => None,
            }
        }
        Gate::Operator(..) => whole(1.0),
        Gate::Function(function, a) => match (function, of(a)) {
            (Function::Exp | Function::Ln | Function::Log10, Exact(_)) => rounded(2),
            (Function::Exp | Function::Ln | Function::Log10, _) => None,
            (Function::Sqrt, own) => rounded(own.roundings() + 1),
            (Function::Abs, own) | (_, own @ Exact(_)) => Some(own),
            // Whole, but of a size that is not known.
            _ => rounded(1),
        },
        Gate::Min(a, b) | Gate::Max(a, b) | Gate::Select(_, a, b) => match (of(a), of(b)) {
            (Exact(a), Exact(b)) => whole(a.max(b)),
            (a, b) => rounded(a.roundings().max(b.roundings())),
        },
    }
}

/// By node, whether it must be worked out in double-double. Empty if none must.
fn delicate_gates(circuit: &[Gate]) -> Vec<bool> {
    let mut accuracies: Vec<Exactness> = Vec::with_capacity(circuit.len());
    let mut is_delicate = Vec::with_capacity(circuit.len());
    for gate in circuit {
        let own = exactness(*gate, |node| accuracies[node.index()]);
        is_delicate.push(own.is_none());
        accuracies.push(own.unwrap_or(Exactness::Rounded(1)));
    }
    if !is_delicate.contains(&true) {
        return Vec::new();
    }
    // A delicate gate needs all the digits of its operands.
    for (index, gate) in circuit.iter().enumerate().rev() {
        if is_delicate[index] {
            for operand in gate.operands() {
                is_delicate[operand.index()] |= accuracies[operand.index()].roundings() > 0;
            }
        }
    }
    // A rounded gate that reads a delicate one is delicate too, so that the error is not lost.
    for (index, gate) in circuit.iter().enumerate() {
        if accuracies[index].roundings() > 0 {
            is_delicate[index] |= gate.operands().any(|node| {
                let is_constant = matches!(circuit[node.index()], Gate::Constant(literal)
                    if literal.tracked().digits_lost() == 0.0);
                is_delicate[node.index()] && !is_constant
            });
        }
    }
    is_delicate
}

/// The values of the delicate gates of a circuit. The caller keeps a double for every gate too,
/// which for a delicate one holds its leading digits.
#[derive(Clone, Debug, Default)]
pub struct DelicateValues {
    /// By node, its place in `values`. Empty if no gate is delicate.
    places: Vec<Option<u32>>,
    values: Vec<Tracked>,
}

impl DelicateValues {
    pub fn new(circuit: &[Gate]) -> DelicateValues {
        let mut values = Vec::new();
        let places = delicate_gates(circuit).into_iter().map(|is_delicate| {
            is_delicate.then(|| {
                values.push(Tracked::default());
                values.len() as u32 - 1
            })
        });
        DelicateValues {
            places: places.collect(),
            values,
        }
    }

    #[inline(always)]
    pub fn place(&self, node: Node) -> Option<usize> {
        Some((*self.places.get(node.index())?)? as usize)
    }

    pub fn copy_from(&mut self, other: &DelicateValues) {
        self.values.copy_from_slice(&other.values);
    }

    /// Gives the earlier value.
    #[inline]
    pub fn replace(&mut self, place: usize, value: Tracked) -> Tracked {
        std::mem::replace(&mut self.values[place], value)
    }

    /// `double` gives the values of the gates that are not delicate.
    #[inline]
    pub fn evaluate(&self, gate: Gate, double: impl Fn(Node) -> f64) -> Tracked {
        gate.evaluate_tracked(|node| self.tracked(node, double(node)), &double)
    }

    /// All the digits of a node whose leading ones are `double`.
    #[inline(always)]
    pub fn tracked(&self, node: Node, double: f64) -> Tracked {
        self.place(node)
            .map_or(double.into(), |place| self.values[place])
    }

    #[inline]
    pub fn digits_lost(&self, node: Node) -> f64 {
        self.place(node)
            .map_or(0.0, |place| self.values[place].digits_lost())
    }
}
