//! Cuts the axes into *cells*: boxes in which a formula is linear and has one sign.
//!
//! The formula is worked out at the corners of a box, by the same arithmetic as in any state, so a
//! supply that equals the demand is treated as everywhere else. A comparison of linear operands
//! that comes out alike at all corners does so throughout.

use super::Allowance;
use super::axis::Axis;
use crate::model::{Function, Operator, Tracked};
use crate::process::{Formula, Gate, Node};
use crate::solve::Failure;
use crate::solve::modular::polynomial::Bounds;

pub const MOST_AXES: usize = 4;
/// An axis with no more sums than this in a box is cut first.
const FEW_SUMS: u32 = 32;
const ENTRIES_OF_A_CELL: usize = 8;

/// For each axis, the indices of its first and its last sum.
pub type Ends = [[u32; 2]; MOST_AXES];

pub struct Cell {
    pub ends: Ends,
    /// That of the formula; zero where it is zero throughout.
    pub sign: i8,
    /// The least size of the formula, and how its size grows with each step along each axis.
    pub least: Bounds,
    pub slopes: [f64; MOST_AXES],
    pub greatest: f64,
    /// The relative error of the slopes, where it shows in a double.
    pub digits_lost: f64,
}

/// How a gate behaves in a box. Each has a bit for some axes.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// It is linear in these axes, and reads no other.
    Linear(u8),
    /// The box must be cut along one of these.
    Open(u8),
}

const CONSTANT: Kind = Kind::Linear(0);

pub struct Cutter<'a> {
    /// Its variables are the axes, and from [`MOST_AXES`] on the times.
    formula: &'a Formula,
    axes: &'a [Axis],
    kinds: Vec<Kind>,
    /// For each gate, its value at each corner of the latest box.
    values: Vec<Tracked>,
    /// The axes along which that box has a length. Bit `i` of a corner is for the `i`th of them.
    long_axes: Vec<usize>,
    work: usize,
}

impl<'a> Cutter<'a> {
    pub fn new(formula: &'a Formula, axes: &'a [Axis]) -> Self {
        Cutter {
            formula,
            axes,
            kinds: Vec::new(),
            values: Vec::new(),
            long_axes: Vec::new(),
            work: 0,
        }
    }

    /// `time` gives the value of each time.
    pub fn cut(
        &mut self,
        time: impl Fn(usize) -> Tracked,
        allowance: &mut Allowance,
    ) -> Result<Vec<Cell>, Failure> {
        let mut whole = Ends::default();
        for (ends, axis) in std::iter::zip(&mut whole, self.axes) {
            ends[1] = axis.positions.len() as u32 - 1;
        }
        let (mut pending, mut cells) = (vec![whole], Vec::new());
        while let Some(ends) = pending.pop() {
            match self.analyse(&ends, &time) {
                Kind::Linear(_) => {
                    cells.push(self.cell(ends)?);
                    self.work += 8 * ENTRIES_OF_A_CELL;
                }
                Kind::Open(axes) => {
                    let (axis, last) = self.place_to_cut(ends, axes, &time);
                    let (mut lower, mut upper) = (ends, ends);
                    (lower[axis][1], upper[axis][0]) = (last, last + 1);
                    pending.extend([upper, lower]);
                }
            }
            allowance.spend(std::mem::take(&mut self.work) / 8)?;
        }
        Ok(cells)
    }

    /// An axis, and the last sum before the cut.
    fn place_to_cut(
        &mut self,
        ends: Ends,
        axes: u8,
        time: &impl Fn(usize) -> Tracked,
    ) -> (usize, u32) {
        let length = |axis: &usize| ends[*axis][1] - ends[*axis][0];
        let open = || (0..MOST_AXES).filter(|axis| axes >> axis & 1 == 1);
        let shortest = open()
            .min_by_key(length)
            .filter(|axis| length(axis) < FEW_SUMS);
        let axis = shortest.or(open().max_by_key(length)).unwrap_or(0);
        let [mut settled, mut unsettled] = ends[axis];
        if axes.count_ones() > 1 {
            return (axis, settled.midpoint(unsettled));
        }
        // A formula that is not linear at all is open already for two sums.
        let mut last = settled + 1;
        while last > settled && last < unsettled {
            let mut lower = ends;
            lower[axis][1] = last;
            match self.analyse(&lower, time) == Kind::Open(axes) {
                true => unsettled = last,
                false => settled = last,
            }
            last = settled.midpoint(unsettled);
        }
        (axis, settled)
    }

    fn at_corners(&self, node: Node) -> &[Tracked] {
        let corners = 1 << self.long_axes.len();
        &self.values[node.index() * corners..][..corners]
    }

    fn analyse(&mut self, ends: &Ends, time: &impl Fn(usize) -> Tracked) -> Kind {
        self.long_axes.clear();
        (self.long_axes).extend((0..MOST_AXES).filter(|axis| ends[*axis][0] < ends[*axis][1]));
        let corners = 1 << self.long_axes.len();
        self.kinds.clear();
        self.values.clear();
        self.work += self.formula.gates.len() * corners;
        for (index, gate) in self.formula.gates.iter().enumerate() {
            let kind = match *gate {
                Gate::Variable(variable) if variable.index() < MOST_AXES => {
                    let axis = variable.index();
                    let bit = self.long_axes.iter().position(|own| *own == axis);
                    let end = |corner: usize| bit.map_or(0, |bit| corner >> bit & 1);
                    let sums = (0..corners)
                        .map(|own| self.axes[axis].value(ends[axis][end(own)] as usize));
                    self.values.extend(sums);
                    Kind::Linear(bit.map_or(0, |_| 1 << axis))
                }
                Gate::Variable(variable) => {
                    (self.values).resize((index + 1) * corners, time(variable.index() - MOST_AXES));
                    CONSTANT
                }
                _ => {
                    let kind = self.kind_of(*gate);
                    for corner in 0..if matches!(kind, Kind::Linear(1..)) {
                        corners
                    } else {
                        1
                    } {
                        let value = |own: Node| self.values[own.index() * corners + corner];
                        self.values.push(gate.evaluate_tracked(value, |_| f64::NAN));
                    }
                    (self.values).resize((index + 1) * corners, self.values[index * corners]);
                    kind
                }
            };
            self.kinds.push(kind);
        }
        match self.kinds[self.formula.result.index()] {
            Kind::Linear(axes) if self.changes_sign(self.formula.result) => Kind::Open(axes),
            kind => kind,
        }
    }

    fn changes_sign(&self, node: Node) -> bool {
        let values = || self.at_corners(node).iter().map(|own| own.value.high);
        values().any(|own| own < 0.0) && values().any(|own| own > 0.0)
    }

    fn kind_of(&self, gate: Gate) -> Kind {
        use Operator::{
            Add, And, Divide, Equal, Greater, Less, Multiply, NotEqual, Or, Power, Subtract,
        };
        let kind = |node: Node| self.kinds[node.index()];
        let is = |node: Node, value: f64| {
            kind(node) == CONSTANT && self.at_corners(node)[0].value.high == value
        };
        match gate {
            Gate::Operator(And, a, b) if is(a, 0.0) || is(b, 0.0) => return CONSTANT,
            Gate::Operator(Or, a, b) if is(a, 1.0) || is(b, 1.0) => return CONSTANT,
            Gate::Select(condition, yes, _) if is(condition, 1.0) => return kind(yes),
            Gate::Select(condition, _, no) if is(condition, 0.0) => return kind(no),
            Gate::Select(condition, ..) if kind(condition) != CONSTANT => {
                let (Kind::Linear(axes) | Kind::Open(axes)) = kind(condition);
                return Kind::Open(axes);
            }
            // Its condition has no value, and so has it.
            Gate::Select(..) => return CONSTANT,
            _ => {}
        }
        let mut axes = 0;
        for operand in gate.operands() {
            match kind(operand) {
                Kind::Linear(own) => axes |= own,
                open => return open,
            }
        }
        let pairs = |a: Node, b: Node| std::iter::zip(self.at_corners(a), self.at_corners(b));
        let is_settled = |operator: Operator, a: Node, b: Node| {
            let mut results = pairs(a, b).map(|(a, b)| operator.apply(a.value.high, b.value.high));
            results
                .next()
                .is_some_and(|first| results.all(|own| own == first))
        };
        let is_below = |a: Node, b: Node| pairs(a, b).all(|(a, b)| a.value <= b.value);
        match gate {
            _ if axes == 0 => CONSTANT,
            Gate::Count(..) | Gate::Operator(Add | Subtract, ..) => Kind::Linear(axes),
            Gate::Operator(Multiply, a, b) if is(a, 0.0) || is(b, 0.0) => CONSTANT,
            Gate::Operator(Multiply, a, _) if kind(a) == CONSTANT => Kind::Linear(axes),
            Gate::Operator(Multiply | Divide, _, b) if kind(b) == CONSTANT => Kind::Linear(axes),
            Gate::Operator(Multiply | Divide | Power | And | Or, ..) => Kind::Open(axes),
            Gate::Operator(Equal | NotEqual, a, b)
                if !is_settled(Less, a, b) || !is_settled(Greater, a, b) =>
            {
                Kind::Open(axes)
            }
            Gate::Operator(operator, a, b) if is_settled(operator, a, b) => CONSTANT,
            Gate::Min(a, b) | Gate::Min(b, a) if is_below(a, b) => kind(a),
            Gate::Max(a, b) | Gate::Max(b, a) if is_below(a, b) => kind(b),
            Gate::Function(Function::Abs, a) if !self.changes_sign(a) => Kind::Linear(axes),
            _ => Kind::Open(axes),
        }
    }

    /// The box that was analysed last, in which the formula is linear.
    fn cell(&self, ends: Ends) -> Result<Cell, Failure> {
        let values = self.at_corners(self.formula.result);
        let sizes = || values.iter().map(|own| own.value.high.abs());
        if !sizes().all(|size| size < 1e200) {
            return Err(Failure::Declined("it may be infinite or have no value"));
        }
        let signed = values
            .iter()
            .map(|own| own.value.high)
            .find(|own| *own != 0.0);
        let sign = signed.map_or(0.0, f64::signum);
        let (mut slopes, mut digits_lost, mut least) = ([0.0; MOST_AXES], 0.0, 0);
        for (bit, &axis) in self.long_axes.iter().enumerate() {
            let rise = values[1 << bit].plus(values[0].negated());
            let [first, last] = ends[axis].map(|end| end as usize);
            slopes[axis] = sign * rise.value.high / self.axes[axis].distance(first, last);
            digits_lost = rise.digits_lost().max(digits_lost);
            least |= usize::from(slopes[axis] < 0.0) << bit;
        }
        let (size, error) = (values[least].value.high.abs(), values[least].error);
        Ok(Cell {
            ends,
            sign: sign as i8,
            least: [(size - error).max(0.0), size + error],
            slopes,
            greatest: sizes().fold(0.0, f64::max),
            digits_lost,
        })
    }
}
