//! Adds up the cells of one term, weighted by the readings of the clock.

use std::cell::{Cell as Shared, RefCell};
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use super::axis::{Axis, Position};
use super::cells::{Cell, MOST_AXES};
use super::changes::{ByPosition, MOST_WAYS};
use super::clock::{ClockInputs, Weighted};
use super::layout::Layout;
use super::table::{Table, plus, times};
use crate::numeric::ROUNDING;
use crate::solve::Failure;
use crate::solve::modular::polynomial::{Bounds, Polynomial, Stage, StepId, ZERO};

pub(super) const MOST_WORK: f64 = 1e10;
/// The sums in all tables that are kept for the next evaluation.
const MOST_SUMS_KEPT: usize = 2_000_000;
const WORK_OF_A_LOOK_UP: f64 = 60.0;

/// The gains, the losses, and the probability of the cells in which the amount is zero.
pub(super) type Sums = [Bounds; 3];
/// For each axis, what is added to the sums of its table before a change, and after it.
pub(super) type Shifts = [[Position; 2]; MOST_AXES];

pub struct Expectation {
    pub(super) layout: Layout,
    clock: Rc<ClockInputs>,
    has_slopes: bool,
    /// The tables of the latest evaluation, each with what it was made from.
    kept: RefCell<BTreeMap<(usize, Position), Kept>>,
    /// About the work of the tables for one season.
    work: f64,
    pub(super) work_done: Shared<f64>,
    pub(super) has_given_up: Shared<bool>,
}

struct Kept {
    chances: ByPosition,
    flows: ByPosition,
    table: Rc<Table>,
}

/// What is earned for each hour, and what is earned at an occasion.
pub struct PerHour(pub Rc<Expectation>);
pub struct AtOccasions(pub Rc<Expectation>);

impl Expectation {
    pub fn new(layout: Layout, clock: Rc<ClockInputs>) -> Result<Expectation, Failure> {
        let moves = |axis: &Axis| {
            let shifts = axis.parts.iter().flat_map(|part| {
                (part.chances.flows.iter()).map(move |own| part.shift([0; 2], own.0, own.1).abs())
            });
            shifts.collect::<std::collections::BTreeSet<_>>().len() as f64
        };
        let work: f64 = (layout.axes.iter().map(|own| own.work * (1.0 + moves(own)))).sum();
        let shifts: f64 = layout.axes.iter().map(moves).sum();
        let season = |reading: u32| layout.seasons[reading as usize];
        let changes = clock
            .moves()
            .iter()
            .filter(|own| season(own.0) != season(own.1));
        let seasons = layout
            .seasons
            .iter()
            .max()
            .map_or(1, |last| *last as usize + 1);
        let look_ups = layout.demands.iter().map(|demand| {
            let inside = (layout.inside.as_ref()).map_or(1, |own| own[*demand as usize].len());
            let cells = layout.amounts[*demand as usize].len() as f64;
            cells * (WORK_OF_A_LOOK_UP + 2.0 * inside as f64) * (1.0 + 2.0 * shifts)
        });
        let all = work * (seasons + changes.count()) as f64 + look_ups.sum::<f64>();
        if all > MOST_WORK {
            return Err(Failure::Declined("its sums have too many values"));
        }
        let mut cells = layout.amounts.iter().flatten();
        Ok(Expectation {
            has_slopes: cells.any(|cell| cell.slopes != [0.0; MOST_AXES]),
            layout,
            clock,
            kept: RefCell::default(),
            work,
            work_done: Shared::new(0.0),
            has_given_up: Shared::new(false),
        })
    }

    fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.layout.amounts.iter().flatten()
    }

    pub fn peak(&self) -> f64 {
        self.cells().map(|cell| cell.greatest).fold(0.0, f64::max)
    }

    pub fn is_probability(&self) -> bool {
        !self.has_slopes
            && (self.cells()).all(|own| own.sign == 0 || (own.sign == 1 && own.least == [1.0; 2]))
    }

    /// Makes those of the three sums zero that no cell adds to.
    pub fn rule_out(&self, steps: &mut [StepId; 3]) {
        let is_entered =
            (self.layout.inside.as_ref()).is_none_or(|own| own.iter().any(|own| !own.is_empty()));
        for (step, sign) in std::iter::zip(steps, [1, -1, 0]) {
            if !is_entered || !self.cells().any(|cell| cell.sign == sign) {
                *step = ZERO;
            }
        }
    }

    /// No fewer than the roundings that any term of a result goes through.
    pub fn roundings(&self, polynomial: &Polynomial) -> f64 {
        let (mut of_parts, mut moves) = (0.0, 1.0);
        for part in self.layout.axes.iter().flat_map(|axis| &axis.parts) {
            let chances = &part.chances;
            let changes = chances.flows.iter().chain(&chances.jumps).map(|own| own.2);
            let steps: Vec<StepId> = chances
                .probabilities
                .iter()
                .copied()
                .chain(changes)
                .collect();
            let worst = steps
                .iter()
                .map(|step| polynomial.roundings_of(*step))
                .fold(0.0, f64::max);
            of_parts += worst + (2 + steps.len() + 2 * part.positions.len()) as f64;
            moves += chances.flows.len() as f64;
        }
        let most = |all: &[Vec<Cell>]| all.iter().map(Vec::len).max().unwrap_or(0) as f64;
        let mut sums = most(&self.layout.amounts) + self.clock.count() as f64;
        if let Some(inside) = &self.layout.inside {
            let has_ways = self.layout.seasons.iter().any(|season| *season > 0)
                || (self.layout.axes.iter().flat_map(|axis| &axis.parts))
                    .any(|own| !own.chances.jumps.is_empty());
            sums += most(&self.layout.amounts) * most(inside) + moves;
            sums += if has_ways {
                2.0 * MOST_WAYS as f64
            } else {
                0.0
            };
        }
        let lost = self
            .cells()
            .map(|cell| cell.digits_lost)
            .fold(0.0, f64::max);
        // Each axis adds up blocks within blocks.
        of_parts + sums + 256.0 * self.layout.axes.len() as f64 + 16.0 + lost / ROUNDING
    }

    pub(super) fn charge(&self, work: f64) {
        self.work_done.set(self.work_done.get() + work);
    }

    /// The table of an axis, or if `shift` is not zero, that of the moves by so much.
    pub(super) fn table(
        &self,
        axis: usize,
        shift: Position,
        chances: &ByPosition,
        flows: ByPosition,
    ) -> Rc<Table> {
        let (own, mut kept) = (&self.layout.axes[axis], self.kept.borrow_mut());
        if let Some(known) = kept.get(&(axis, shift))
            && (&known.chances, &known.flows) == (chances, &flows)
        {
            return Rc::clone(&known.table);
        }
        self.charge(own.work);
        let masses = match shift {
            0 => own.convolve(chances),
            _ => own.convolve_flows(chances, &flows),
        };
        let table = Rc::new(Table::new(own, masses, self.has_slopes));
        if shift == 0
            || kept.contains_key(&(axis, shift))
            || kept.len() * own.positions.len() < MOST_SUMS_KEPT
        {
            let (chances, table) = (chances.clone(), Rc::clone(&table));
            kept.insert(
                (axis, shift),
                Kept {
                    chances,
                    flows,
                    table,
                },
            );
        }
        table
    }

    /// Adds what is earned while readings hold, all of one season.
    fn add_holding(&self, values: &[Bounds], readings: &[Weighted], sums: &mut Sums) {
        let (axes, season) = (
            &self.layout.axes,
            self.layout.seasons[readings[0].0 as usize],
        );
        let chances = |axis: &Axis| {
            axis.parts
                .iter()
                .map(|own| own.chances_in(season, values))
                .collect()
        };
        let chances: Vec<ByPosition> = axes.iter().map(chances).collect();
        if self.layout.inside.is_some() {
            return self.add_moves(values, readings, &chances, sums);
        }
        let tables: Vec<Rc<Table>> = (0..axes.len())
            .map(|axis| self.table(axis, 0, &chances[axis], Vec::new()))
            .collect();
        for &(reading, _, weight) in readings {
            let mut own = Sums::default();
            for cell in &self.layout.amounts[self.layout.demands[reading as usize] as usize] {
                let ranges = cell
                    .ends
                    .map(|[first, last]| first as usize..last as usize + 1);
                self.add_cell(cell, &ranges, &Shifts::default(), &tables, &mut own);
            }
            add(sums, weight, &own);
        }
    }

    /// Adds the expected amount over the sums in some ranges, which once shifted lie in a cell.
    #[inline]
    pub(super) fn add_cell(
        &self,
        cell: &Cell,
        ranges: &[Range<usize>; MOST_AXES],
        shifts: &Shifts,
        tables: &[Rc<Table>],
        sums: &mut Sums,
    ) {
        self.charge(WORK_OF_A_LOOK_UP);
        // The probability of the ranges so far, and the expected amount above the least in them.
        let (mut mass, mut excess) = ([1.0; 2], [0.0; 2]);
        for (index, (axis, table)) in std::iter::zip(&self.layout.axes, tables).enumerate() {
            let (range, slope) = (&ranges[index], cell.slopes[index]);
            let own = table.mass(range);
            excess = times(excess, own);
            if slope != 0.0 {
                let end = usize::from(slope < 0.0);
                let nearest = axis.positions[[range.start, range.end - 1][end]] + shifts[index][0];
                let gap = (nearest - axis.positions[cell.ends[index][end] as usize]).abs() as f64;
                let moment = plus(table.moment(axis, range, slope < 0.0), times(own, [gap; 2]));
                excess = plus(excess, times(mass, times(moment, [slope.abs(); 2])));
            }
            mass = times(mass, own);
        }
        let (side, amount) = match cell.sign {
            0 => (2, mass),
            sign => (usize::from(sign < 0), plus(times(mass, cell.least), excess)),
        };
        sums[side] = plus(sums[side], amount);
    }

    /// Calls `each` with the weights that have the same seasons.
    fn by_seasons(&self, mut weights: Vec<Weighted>, each: impl FnMut(&[Weighted])) {
        let seasons = |own: &Weighted| [own.0, own.1].map(|own| self.layout.seasons[own as usize]);
        weights.sort_by_key(seasons);
        weights
            .chunk_by(|a, b| seasons(a) == seasons(b))
            .for_each(each);
    }
}

pub(super) fn add(sums: &mut Sums, weight: Bounds, own: &Sums) {
    for (sum, own) in std::iter::zip(sums, own) {
        *sum = plus(*sum, times(weight, *own));
    }
}

impl Stage for PerHour {
    fn evaluate(&self, inputs: &[Bounds], values: &[Bounds]) -> Option<Sums> {
        let (own, mut sums) = (&*self.0, Sums::default());
        own.charge(own.clock.count() as f64 / 2.0);
        own.by_seasons(own.clock.holding(inputs), |some| {
            own.add_holding(values, some, &mut sums)
        });
        own.by_seasons(own.clock.flowing(inputs), |some| {
            own.add_changes(values, some, false, &mut sums)
        });
        (!own.has_given_up.take()).then_some(sums)
    }

    fn work(&self) -> f64 {
        self.0.work + self.0.clock.count() as f64
    }

    fn take_work_done(&self) -> f64 {
        self.0.work_done.take()
    }
}

impl Stage for AtOccasions {
    fn evaluate(&self, inputs: &[Bounds], values: &[Bounds]) -> Option<Sums> {
        let (own, mut sums) = (&*self.0, Sums::default());
        own.by_seasons(own.clock.jumping(inputs), |some| {
            own.add_changes(values, some, true, &mut sums)
        });
        (!own.has_given_up.take()).then_some(sums)
    }

    fn work(&self) -> f64 {
        0.0
    }

    fn take_work_done(&self) -> f64 {
        self.0.work_done.take()
    }
}
