//! The probabilities of the sums of an axis, added up over blocks of 1, 2, 4, ... neighbours. Any
//! range is a few blocks, so it needs no subtraction, and a small probability keeps its digits.

use std::ops::Range;

use super::axis::Axis;
use crate::solve::modular::polynomial::Bounds;

pub struct Table {
    /// Entry `i` of level `k` is for the `2^k` sums from `i 2^k` on.
    masses: Vec<Vec<Bounds>>,
    /// The same, with each mass times its distance from the block's first sum, and from its last.
    /// Empty unless they were asked for.
    moments: Vec<Vec<[Bounds; 2]>>,
}

#[inline]
pub fn plus(a: Bounds, b: Bounds) -> Bounds {
    [a[0] + b[0], a[1] + b[1]]
}

#[inline]
pub fn times(a: Bounds, b: Bounds) -> Bounds {
    [a[0] * b[0], a[1] * b[1]]
}

impl Table {
    pub fn new(axis: &Axis, masses: Vec<Bounds>, with_moments: bool) -> Table {
        let mut table = Table {
            moments: Vec::from_iter(with_moments.then(|| vec![[[0.0; 2]; 2]; masses.len()])),
            masses: vec![masses],
        };
        while let Some(level) =
            (table.masses.len().checked_sub(1)).filter(|k| table.masses[*k].len() > 1)
        {
            let (masses, half) = (table.masses[level].as_chunks::<2>().0, 1 << level);
            if let Some(moments) = table.moments.last() {
                let pairs = std::iter::zip(masses, moments.as_chunks::<2>().0).enumerate();
                let joined = pairs.map(|(index, (masses, [lower, upper]))| {
                    let first = 2 * index * half;
                    let up = axis.distance(first, first + half);
                    let down = axis.distance(first + half - 1, first + 2 * half - 1);
                    [
                        plus(plus(lower[0], upper[0]), times(masses[1], [up; 2])),
                        plus(plus(lower[1], upper[1]), times(masses[0], [down; 2])),
                    ]
                });
                table.moments.push(joined.collect());
            }
            let joined = masses.iter().map(|two| plus(two[0], two[1])).collect();
            table.masses.push(joined);
        }
        table
    }

    /// Calls `each` with the level and the index of the blocks that make up a range.
    #[inline]
    fn each_block(range: &Range<usize>, mut each: impl FnMut(usize, usize)) {
        let (mut start, mut end, mut level) = (range.start, range.end, 0);
        while start < end {
            if start % 2 == 1 {
                each(level, start);
            }
            if end % 2 == 1 {
                each(level, end - 1);
            }
            (start, end, level) = (start.div_ceil(2), end / 2, level + 1);
        }
    }

    #[inline]
    pub fn mass(&self, range: &Range<usize>) -> Bounds {
        let mut sum = [0.0; 2];
        Table::each_block(range, |level, index| {
            sum = plus(sum, self.masses[level][index])
        });
        sum
    }

    /// The sum of the masses, each times its distance from the first sum of the range, or its last.
    pub fn moment(&self, axis: &Axis, range: &Range<usize>, from_last: bool) -> Bounds {
        let mut sum = [0.0; 2];
        Table::each_block(range, |level, index| {
            let distance = match from_last {
                false => axis.distance(range.start, index << level),
                true => axis.distance(((index + 1) << level) - 1, range.end - 1),
            };
            let within = self.moments[level][index][usize::from(from_last)];
            sum = plus(
                sum,
                plus(within, times(self.masses[level][index], [distance; 2])),
            );
        });
        sum
    }
}
