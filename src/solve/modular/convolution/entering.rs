//! Counts the entries into a condition.
//!
//! A condition is entered in one of three ways: a module moves, which shifts its sum; the demand
//! changes; or an occasion changes the shares of several modules at once. Each is a range of sums
//! that lies in a cell outside the condition before, and in one inside it after.

use std::ops::Range;
use std::rc::Rc;

use super::cells::{Cell, MOST_AXES};
use super::changes::{ByPosition, MOST_WAYS};
use super::clock::Weighted;
use super::expectation::{Expectation, MOST_WORK, Shifts, Sums, add};
use super::table::{Table, times};
use crate::solve::modular::polynomial::Bounds;

impl Expectation {
    /// Adds what moves of modules earn while readings hold, all of one season. `chances` is by axis.
    pub(super) fn add_moves(
        &self,
        values: &[Bounds],
        readings: &[Weighted],
        chances: &[ByPosition],
        sums: &mut Sums,
    ) {
        let (axes, season) = (
            &self.layout.axes,
            self.layout.seasons[readings[0].0 as usize],
        );
        let plain = |axis: usize| self.table(axis, 0, &chances[axis], Vec::new());
        for (index, axis) in axes.iter().enumerate() {
            for (shift, flows) in axis.flows_by_shift(season, values) {
                let (mut shifts, mut flows, mut tables) =
                    (Shifts::default(), Some(flows), Vec::new());
                shifts[index][1] = shift;
                // Most moves in one direction enter nothing, and then need no table.
                let mut make_tables = || {
                    let mut table = |other: usize| match flows.take_if(|_| other == index) {
                        Some(flows) => self.table(index, shift, &chances[index], flows),
                        None => plain(other),
                    };
                    (0..axes.len()).map(&mut table).collect()
                };
                let mut of_shift = Sums::default();
                for &(reading, _, weight) in readings {
                    let own = self.entering([reading; 2], &shifts, &mut tables, &mut make_tables);
                    add(&mut of_shift, weight, &own);
                }
                add(sums, [1.0; 2], &of_shift);
            }
        }
    }

    /// Adds what is earned by changes from readings of one season to those of one other, or the same.
    /// If `modules_jump`, they do so at the same instant.
    pub(super) fn add_changes(
        &self,
        values: &[Bounds],
        changes: &[Weighted],
        modules_jump: bool,
        sums: &mut Sums,
    ) {
        let seasons = [changes[0].0, changes[0].1].map(|own| self.layout.seasons[own as usize]);
        let (mut ways, mut tables) = (vec![(Shifts::default(), [1.0; 2])], Vec::new());
        for (index, axis) in self.layout.axes.iter().enumerate() {
            let (steady, own) = axis.at_a_change(seasons, values, modules_jump);
            let Some(own) = own.filter(|own| own.len() * ways.len() <= MOST_WAYS) else {
                return self.has_given_up.set(true);
            };
            let combined = ways.iter().flat_map(|(shifts, chance)| {
                own.iter().map(move |(own, own_chance)| {
                    let mut shifts = *shifts;
                    shifts[index] = *own;
                    (shifts, times(*chance, *own_chance))
                })
            });
            ways = combined.collect();
            tables.push(self.table(index, 0, &steady, Vec::new()));
        }
        for &(from, to, weight) in changes {
            if self.work_done.get() > MOST_WORK {
                return self.has_given_up.set(true);
            }
            let mut of_change = Sums::default();
            for (shifts, chance) in &ways {
                let own = self.entering([from, to], shifts, &mut tables, &mut Vec::new);
                add(&mut of_change, *chance, &own);
            }
            add(sums, weight, &of_change);
        }
    }

    /// What is earned where the sums of the tables, shifted, go from outside the condition at one
    /// reading to inside it at another. If there are no tables yet, they are made when needed.
    fn entering(
        &self,
        readings: [u32; 2],
        shifts: &Shifts,
        tables: &mut Vec<Rc<Table>>,
        make_tables: &mut impl FnMut() -> Vec<Rc<Table>>,
    ) -> Sums {
        let [before, after] = readings.map(|own| self.layout.demands[own as usize] as usize);
        let inside = (self.layout.inside.as_ref()).map_or(&[][..], |own| &own[after]);
        let mut sums = Sums::default();
        for outer in self.layout.amounts[before]
            .iter()
            .filter(|cell| cell.sign != 0)
        {
            self.charge(4.0 * inside.len() as f64);
            for inner in inside {
                let Some(ranges) = self.overlap([outer, inner], shifts) else {
                    continue;
                };
                if tables.is_empty() {
                    *tables = make_tables();
                }
                self.add_cell(outer, &ranges, shifts, tables, &mut sums);
            }
        }
        sums
    }

    /// The sums that lie in one cell when shifted as before a change, and in another as after it.
    #[inline]
    fn overlap(&self, cells: [&Cell; 2], shifts: &Shifts) -> Option<[Range<usize>; MOST_AXES]> {
        let axes = || self.layout.axes.iter().enumerate();
        let mut ranges = [const { 0..1 }; MOST_AXES];
        // Most cells are apart on an axis that stays, which takes no search.
        for (index, _) in axes().filter(|own| shifts[own.0] == [0; 2]) {
            let [a, b] = cells.map(|cell| cell.ends[index].map(|end| end as usize));
            ranges[index] =
                Some(a[0].max(b[0])..a[1].min(b[1]) + 1).filter(|own| !own.is_empty())?;
        }
        for (index, axis) in axes().filter(|own| shifts[own.0] != [0; 2]) {
            let [a, b] = [0, 1].map(|side| {
                cells[side].ends[index]
                    .map(|end| axis.positions[end as usize] - shifts[index][side])
            });
            let (low, high) =
                Some((a[0].max(b[0]), a[1].min(b[1]))).filter(|own| own.0 <= own.1)?;
            let start = axis.positions.partition_point(|own| *own < low);
            let end = axis.positions.partition_point(|own| *own <= high);
            ranges[index] = Some(start..end).filter(|own| !own.is_empty())?;
        }
        Some(ranges)
    }
}
