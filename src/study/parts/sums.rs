//! The diagram of a long sum, or of a test or a cap on it, by dynamic programming over its
//! partial sums. Applying one `+` after another would rebuild it for each term.

use hashbrown::HashMap;

use super::Setback;
use super::diagram::{Diagram, ENTRY_COST};
use crate::model::Operator;
use crate::process::{Gate, Node};
use crate::wide::Wide;

/// Partial sums that differ only in these last bits are one, as they are to `==`.
const BITS_IGNORED: u32 = 3;

pub struct Sum {
    terms: Vec<Term>,
    /// The least and the most that the terms from each one on can add.
    rests: Vec<[Wide; 2]>,
}

struct Term {
    nodes: Vec<Node>,
    /// For each of its leaves.
    values: Vec<f64>,
}

/// What is made of a sum: a gate that reads it as [`Shape::SUM`] and a number as its other operand.
#[derive(Clone, Copy)]
pub struct Shape {
    pub gate: Gate,
    pub other: f64,
}

impl Shape {
    pub const SUM: Node = Node(0);
    pub const OTHER: Node = Node(1);
    pub const ITSELF: Shape = Shape {
        gate: Gate::Count(Shape::SUM, Shape::OTHER),
        other: 0.0,
    };

    /// Whether the gate gives one result for long stretches of sums.
    pub fn flattens(gate: Gate) -> bool {
        use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        matches!(
            gate,
            Gate::Min(..)
                | Gate::Max(..)
                | Gate::Operator(
                    Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual,
                    ..
                )
        )
    }

    fn at(self, sum: f64) -> f64 {
        let value = |node: Node| if node == Shape::SUM { sum } else { self.other };
        self.gate.evaluate(value, value)
    }

    /// The result, if it is the same for every sum from `low` to `high`.
    fn throughout(self, low: f64, high: f64) -> Option<f64> {
        let nearest = self.other.max(low).min(high);
        let [first, turning, last] = [low, nearest, high].map(|sum| self.at(sum).to_bits());
        (first == turning && turning == last).then_some(f64::from_bits(first))
    }
}

impl Sum {
    /// `None` if a term can be infinite or have no value.
    pub fn new(diagram: &mut Diagram, mut terms: Vec<(f64, Node)>) -> Result<Option<Sum>, Setback> {
        terms.sort_by_key(|term| diagram.level(term.1));
        let mut sum = Sum {
            terms: Vec::new(),
            rests: vec![[Wide::ZERO; 2]; terms.len() + 1],
        };
        for (factor, root) in terms {
            let nodes = diagram.under(root);
            diagram.spend(nodes.len())?;
            let values: Vec<f64> = diagram.values(&nodes).iter().map(|v| v * factor).collect();
            if !values.iter().all(|value| value.abs() < 1e290) {
                return Ok(None);
            }
            sum.terms.push(Term { nodes, values });
        }
        for (index, term) in sum.terms.iter().enumerate().rev() {
            let values = || term.values.iter().copied();
            let ends = [f64::min, f64::max].map(|end| values().reduce(end).unwrap_or(0.0));
            let later = sum.rests[index + 1];
            sum.rests[index] = [0, 1].map(|end| plus(later[end], ends[end].into()));
        }
        Ok(Some(sum))
    }

    pub fn shaped(&self, diagram: &mut Diagram, shape: Shape) -> Result<Node, Setback> {
        // Each partial sum is either decided, or goes on to one of the next layer for each value.
        let mut layers: Vec<(Vec<Option<Node>>, Vec<u32>)> = Vec::new();
        let mut sums = vec![Wide::ZERO];
        for (index, rest) in self.rests.iter().enumerate() {
            let values = self.terms.get(index).map_or(&[][..], |term| &term.values);
            let (mut decided, mut onward) = (Vec::new(), Vec::new());
            let (mut next_sums, mut places) = (Vec::new(), HashMap::new());
            for sum in sums {
                let [low, high] = rest.map(|rest| plus(sum, rest).high);
                let result = shape.throughout(low, high);
                decided.push(result.map(|result| diagram.leaf(result)));
                if result.is_some() {
                    continue;
                }
                diagram.spend(ENTRY_COST + values.len())?;
                for value in values {
                    let next = plus(sum, Wide::new(*value));
                    let key = (next.high + 0.0)
                        .to_bits()
                        .wrapping_add(1 << (BITS_IGNORED - 1));
                    onward.push(*places.entry(key >> BITS_IGNORED).or_insert_with(|| {
                        next_sums.push(next);
                        next_sums.len() as u32 - 1
                    }));
                }
            }
            layers.push((decided, onward));
            sums = next_sums;
        }
        let mut below: Vec<Node> = Vec::new();
        for (index, (decided, onward)) in layers.iter().enumerate().rev() {
            let mut onward = onward.iter().map(|place| below[*place as usize]);
            let nodes = decided.iter().map(|decided| {
                decided.map(Ok).unwrap_or_else(|| {
                    let term = &self.terms[index];
                    let branches: Vec<Node> = onward.by_ref().take(term.values.len()).collect();
                    diagram.graft(&term.nodes, &branches)
                })
            });
            below = nodes.collect::<Result<_, _>>()?;
        }
        Ok(below[0])
    }
}

/// Terms that cancel leave zero, as they do in a state of the whole plant.
fn plus(a: Wide, b: Wide) -> Wide {
    match Operator::Add.apply(a.high, b.high) {
        0.0 => Wide::ZERO,
        _ => a + b,
    }
}
