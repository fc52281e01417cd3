//! What a study has found, in the units in which it is shown.

use super::amount::Amount;
use super::{CashFlow, Importance, Optimum, Sensitivity, Uncertainty};
use crate::diagnostic::Diagnostic;
use crate::model::{Dimension, ShownUnit};
use crate::wide::Wide;

#[derive(Clone, Debug, Default)]
pub struct Results {
    pub size: Size,
    pub measures: Vec<Measured>,
    pub sweeps: Vec<Table>,
    pub optima: Vec<Optimum>,
    pub requirements: Vec<Verdict>,
    /// These are there only where they were asked for.
    pub sensitivities: Option<Vec<Sensitivity>>,
    pub importance: Option<Importance>,
    pub cash_flows: Vec<CashFlow>,
    pub uncertainty: Option<Uncertainty>,
    /// Why something that was asked is missing.
    pub refusals: Vec<Diagnostic>,
}

/// What was explored, with the params as set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size {
    pub states: usize,
    pub transitions: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figure {
    pub value: Wide,
    /// Absolute; for a simulated figure, the half-width of a 95 % interval.
    pub error: f64,
    pub exact: bool,
    pub method: &'static str,
}

#[derive(Clone, Debug)]
pub struct Measured {
    pub name: String,
    pub unit: String,
    pub figure: Figure,
    /// For profit and net present value, what each revenue and cost adds.
    pub terms: Vec<(String, Figure)>,
}

#[derive(Clone, Debug)]
pub struct Table {
    pub name: String,
    /// The params that vary, and then what is shown.
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Entry>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub name: String,
    pub unit: String,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    /// The value of a param.
    Number(f64),
    Truth(bool),
    /// A distribution, as a model would write it.
    Text(String),
    Figure(Figure),
    Refused,
}

#[derive(Clone, Debug)]
pub struct Verdict {
    pub name: String,
    pub holds: bool,
    /// Where the requirement is one comparison: its two sides and the sign between them.
    pub comparison: Option<Comparison>,
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub sides: [Figure; 2],
    pub sign: &'static str,
    pub unit: String,
}

impl Figure {
    pub(super) fn of(amount: &Amount, unit: &ShownUnit) -> Figure {
        Figure {
            value: amount.value / unit.size,
            error: amount.error / unit.size.high.abs(),
            exact: !amount.pedigree.simulated,
            method: (amount.pedigree.method).map_or("arithmetic", |method| method.name()),
        }
    }

    /// In base units.
    pub(super) fn plain(amount: &Amount) -> Figure {
        Figure::of(amount, &Dimension::NONE.unit())
    }

    /// The nearest double, and an error that covers that rounding too.
    pub fn rounded(self) -> (f64, f64) {
        (self.value.high + 0.0, self.error + self.value.low.abs())
    }
}
