//! Long sums that follow a change of one term at a cost that their length does not raise.
//!
//! A sum is a tree of gates. Those within it pass the change of their own terms straight to a running
//! total, and keep no value. Only a state that never rolls back does this.

use std::sync::Arc;

use super::{Gate, Node};
use crate::model::{Operator, Tracked};

const FEWEST_GATES: usize = 6;
const NONE: u32 = u32::MAX;
/// A running total is added up anew once its error is this share of it, far below a double's.
const MOST_ERROR: f64 = 1e-22;

#[derive(Clone, Default)]
pub struct Sums {
    shape: Arc<Shape>,
    /// By term, the value that is in its total.
    seen: Vec<Tracked>,
    totals: Vec<Total>,
}

#[derive(Default)]
struct Shape {
    /// By node, its place in `members`. Empty if there is no sum.
    places: Vec<u32>,
    members: Vec<Member>,
    /// Those of one sum are together, and so are those of one gate.
    terms: Vec<Node>,
    /// By sum, where its terms begin and end.
    spans: Vec<[u32; 2]>,
}

/// A gate of a sum.
#[derive(Clone, Copy)]
pub struct Member {
    pub top: Node,
    sum: u32,
    terms: [u32; 2],
    /// The sum is one of whole numbers, which doubles add exactly.
    is_whole: bool,
}

#[derive(Clone, Copy, Default)]
struct Total {
    value: Tracked,
    /// How many terms are not zero.
    live: u32,
}

impl Sums {
    /// `readings` counts, by node, the gates and the others that need its value.
    pub fn new(
        gates: &[Gate],
        readings: &[u32],
        is_delicate: impl Fn(Node) -> bool,
        value: impl Fn(Node) -> Tracked,
    ) -> Sums {
        let adds = |node: Node| {
            matches!(
                gates[node.index()],
                Gate::Count(..) | Gate::Operator(Operator::Add, ..)
            )
        };
        let mut shape = Shape {
            places: vec![NONE; gates.len()],
            ..Shape::default()
        };
        for top in (0..gates.len() as u32).rev().map(Node) {
            if readings[top.index()] == 0 || !adds(top) || shape.places[top.index()] != NONE {
                continue;
            }
            let is_within = |node: &Node| adds(*node) && readings[node.index()] == 1;
            let (mut tree, mut next) = (vec![top], 0);
            while let Some(&node) = tree.get(next) {
                tree.extend(gates[node.index()].operands().filter(is_within));
                next += 1;
            }
            if tree.len() < FEWEST_GATES {
                continue;
            }
            let first = shape.terms.len() as u32;
            for node in tree {
                let start = shape.terms.len() as u32;
                let own = gates[node.index()].operands().filter(|own| !is_within(own));
                shape.terms.extend(own);
                shape.places[node.index()] = shape.members.len() as u32;
                shape.members.push(Member {
                    top,
                    sum: shape.spans.len() as u32,
                    terms: [start, shape.terms.len() as u32],
                    is_whole: !is_delicate(top),
                });
            }
            shape.spans.push([first, shape.terms.len() as u32]);
        }
        if shape.spans.is_empty() {
            return Sums::default();
        }
        let mut sums = Sums {
            seen: shape.terms.iter().map(|term| value(*term)).collect(),
            totals: vec![Total::default(); shape.spans.len()],
            shape: Arc::new(shape),
        };
        (0..sums.totals.len()).for_each(|sum| sums.add_up(sum));
        sums
    }

    pub fn copy_from(&mut self, other: &Sums) {
        self.seen.copy_from_slice(&other.seen);
        self.totals.copy_from_slice(&other.totals);
    }

    #[inline(always)]
    pub fn member(&self, node: Node) -> Option<Member> {
        let place = *self.shape.places.get(node.index())?;
        self.shape.members.get(place as usize).copied()
    }

    /// Takes in the terms that a gate reads itself.
    #[inline]
    pub fn follow(&mut self, member: Member, value: impl Fn(Node) -> Tracked) {
        let total = &mut self.totals[member.sum as usize];
        for term in member.terms[0] as usize..member.terms[1] as usize {
            let new = value(self.shape.terms[term]);
            let old = std::mem::replace(&mut self.seen[term], new);
            if member.is_whole {
                total.value.value.high += new.value.high - old.value.high;
            } else if new != old {
                let (was_live, is_live) = (old.value.high != 0.0, new.value.high != 0.0);
                total.live = total.live + u32::from(is_live) - u32::from(was_live);
                if is_live {
                    total.value = total.value.plus(new);
                }
                if was_live {
                    total.value = total.value.plus(old.negated());
                    // Digits that have cancelled may have taken others with them.
                    if total.value.value.high == 0.0 {
                        total.value = f64::NAN.into();
                    }
                }
            }
        }
    }

    /// The value of a sum whose gates have all been followed.
    #[inline]
    pub fn total(&mut self, member: Member) -> Tracked {
        let sum = member.sum as usize;
        let Total { value, live } = self.totals[sum];
        if live == 0 && !member.is_whole {
            self.totals[sum].value = Tracked::default();
        } else if !value.value.high.is_finite()
            || (!member.is_whole && value.error >= MOST_ERROR * value.value.high.abs())
        {
            self.add_up(sum);
        }
        self.totals[sum].value
    }

    #[cold]
    fn add_up(&mut self, sum: usize) {
        let [start, end] = self.shape.spans[sum];
        let terms = &self.seen[start as usize..end as usize];
        self.totals[sum] = Total {
            value: (terms.iter()).fold(Tracked::default(), |total, term| total.plus(*term)),
            live: terms.iter().filter(|term| term.value.high != 0.0).count() as u32,
        };
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use crate::model::Operator;
    use crate::process::{CircuitBuilder, Gate, Node, Process, State};

    #[test]
    fn a_running_total_is_that_of_its_tree() {
        let ratings = [
            0.1,
            0.2,
            -0.3,
            1e30,
            7.0,
            1e-9,
            -7.0,
            f64::INFINITY,
            2.5,
            1.0 / 3.0,
        ];
        let mut circuit = CircuitBuilder::default();
        let flags = Vec::from_iter((0..10).map(|index| circuit.add(Gate::Variable(Node(index)))));
        let zero = circuit.constant(0.0);
        let terms = std::iter::zip(&flags, ratings).map(|(flag, rating)| {
            let rating = circuit.constant(rating);
            circuit.add(Gate::Select(*flag, rating, zero))
        });
        let terms = terms.collect();
        let tops = [
            circuit.join(terms, 0.0, |a, b| Gate::Operator(Operator::Add, a, b)),
            circuit.join(flags.clone(), 0.0, Gate::Count),
        ];
        let process = Process {
            gates: circuit.finish(),
            ..Process::default()
        };
        let [mut plain, mut quick] = [(); 2].map(|()| State::new(&process, tops));
        quick.keep_running_totals();
        assert!(tops.iter().all(|top| quick.sums.member(*top).is_some()));
        let mut dice = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..20_000 {
            let (flag, value) = (flags[dice.random_range(0..10)], dice.random_bool(0.25));
            for state in [&mut plain, &mut quick] {
                state.set(flag, f64::from(u8::from(value)));
                state.refresh();
            }
            for [found, right] in tops.map(|top| [quick.value(top), plain.value(top)]) {
                let is_near = (found - right).abs() <= 4e-16 * right.abs();
                assert!(found == right || is_near, "{found} for {right}");
            }
        }
    }
}
