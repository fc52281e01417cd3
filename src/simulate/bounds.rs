//! Interval arithmetic, for what is known of a number before a run, or after one that was cut short.

use hashbrown::HashMap;

use crate::model::arithmetic::truth;
use crate::model::{Function, Operator};
use crate::process::{Formula, Gate, Node, Process};

/// A number from `low` to `high`. Both are NaN where it has no value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: f64,
    pub high: f64,
}

impl Bounds {
    pub const ANY: Bounds = Bounds::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const NOT_NEGATIVE: Bounds = Bounds::new(0.0, f64::INFINITY);
    const UNDECIDED: Bounds = Bounds::new(0.0, 1.0);

    pub const fn new(low: f64, high: f64) -> Bounds {
        Bounds { low, high }
    }

    pub const fn at(value: f64) -> Bounds {
        Bounds::new(value, value)
    }

    /// The number itself, if it is known or has no value.
    pub fn point(self) -> Option<f64> {
        (self.low == self.high || self.low.is_nan()).then_some(self.low)
    }

    /// What a formula can be in any state.
    pub fn of_formula(formula: &Formula, process: &Process) -> Bounds {
        let sizes: HashMap<Node, f64> =
            (process.tanks().map(|(_, own)| (own.level, own.size))).collect();
        let mut known: Vec<Bounds> = Vec::with_capacity(formula.gates.len());
        for gate in &formula.gates {
            let of = |node: Node| known[node.index()];
            let bounds = match *gate {
                Gate::Variable(node) if sizes.contains_key(&node) => Bounds::new(0.0, sizes[&node]),
                Gate::Variable(node) => (process.variables.get(node.index()))
                    .map_or(Bounds::ANY, |v| Bounds::new(v.low.into(), v.high.into())),
                Gate::Constant(literal) => Bounds::at(literal.double()),
                Gate::Function(function, x) => of(x).call(function),
                Gate::Operator(operator, a, b) => of(a).apply(operator, of(b)),
                Gate::Count(a, b) => of(a).apply(Operator::Add, of(b)),
                Gate::Min(a, b) => of(a).extreme(Function::Min, of(b)),
                Gate::Max(a, b) => of(a).extreme(Function::Max, of(b)),
                Gate::Select(condition, yes, no) => of(condition).select(of(yes), of(no)),
            };
            known.push(bounds);
        }
        known[formula.result.index()]
    }

    fn round(corners: &[f64]) -> Bounds {
        match corners.iter().any(|corner| corner.is_nan()) {
            true => Bounds::ANY,
            false => Bounds::new(
                corners.iter().copied().fold(f64::INFINITY, f64::min),
                corners.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            ),
        }
    }

    fn has(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn apply(self, operator: Operator, other: Bounds) -> Bounds {
        use Operator::{Add, Divide, Multiply, Power, Subtract};
        let apply = |a: f64, b: f64| match operator {
            Add | Subtract | Multiply | Divide | Power => operator.apply(a, b),
            // A comparison takes two infinities for the same, whatever their signs.
            _ if a.is_infinite() && b.is_infinite() => operator.apply(a.signum(), b.signum()),
            _ => operator.apply(a, b),
        };
        if let (Some(a), Some(b)) = (self.point(), other.point()) {
            return Bounds::at(apply(a, b));
        }
        let corner = |a: f64, b: f64| match operator {
            // The infinite end is only come near to.
            Operator::Multiply if a == 0.0 || b == 0.0 => 0.0,
            _ => apply(a, b),
        };
        match operator {
            Operator::Divide if other.has(0.0) => Bounds::ANY,
            Operator::Power if self.low < 0.0 => Bounds::ANY,
            Operator::Equal | Operator::NotEqual => {
                match self.apply(Operator::Subtract, other).has(0.0) {
                    true => Bounds::UNDECIDED,
                    false => Bounds::at(truth(operator == Operator::NotEqual)),
                }
            }
            _ => Bounds::round(&[
                corner(self.low, other.low),
                corner(self.low, other.high),
                corner(self.high, other.low),
                corner(self.high, other.high),
            ]),
        }
    }

    /// A function of one argument.
    pub fn call(self, function: Function) -> Bounds {
        let (low, high) = (function.apply(self.low), function.apply(self.high));
        match function {
            _ if self.point().is_some() => Bounds::at(low),
            Function::Abs if self.has(0.0) => Bounds::new(0.0, low.max(high)),
            _ => Bounds::round(&[low, high]),
        }
    }

    /// The lesser or the greater of two.
    pub fn extreme(self, function: Function, other: Bounds) -> Bounds {
        match function {
            _ if self.low.is_nan() || other.low.is_nan() => Bounds::at(f64::NAN),
            Function::Min => Bounds::new(self.low.min(other.low), self.high.min(other.high)),
            _ => Bounds::new(self.low.max(other.low), self.high.max(other.high)),
        }
    }

    /// One of two numbers, by this condition.
    pub fn select(self, yes: Bounds, no: Bounds) -> Bounds {
        match self.point() {
            Some(0.0) => no,
            Some(1.0) => yes,
            Some(_) => self,
            None => Bounds::round(&[yes.low, yes.high, no.low, no.high]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Operator::*;

    #[test]
    fn bounds_hold_every_value_of_their_operands() {
        let ends = [f64::NEG_INFINITY, -3.0, -0.5, 0.0, 0.5, 2.0, f64::INFINITY];
        let pairs = || (0..7).flat_map(|a| (a..7).map(move |b| Bounds::new(ends[a], ends[b])));
        let inside = |bounds: Bounds| {
            let values = [-7.0, -3.0, -1.0, -0.5, 0.0, 0.25, 0.5, 1.0, 2.0, 9.0];
            values.into_iter().filter(move |value| bounds.has(*value))
        };
        for operator in [
            Add, Subtract, Multiply, Divide, Power, Less, Equal, NotEqual,
        ] {
            for (a, b) in pairs().flat_map(|a| pairs().map(move |b| (a, b))) {
                let bounds = a.apply(operator, b);
                for (x, y) in inside(a).flat_map(|x| inside(b).map(move |y| (x, y))) {
                    let value = operator.apply(x, y);
                    assert!(
                        value.is_nan() || bounds.has(value),
                        "{a:?} {operator:?} {b:?}"
                    );
                }
            }
        }
    }
}
