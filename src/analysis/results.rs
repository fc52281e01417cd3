//! What a evaluator has found, in the units in which it is shown.

use super::{CashFlow, Importance, Optimum, Sensitivity, Uncertainty};
use crate::diagnostic::Diagnostic;
use crate::model::{Dimension, Hierarchy, Operator, ShownUnit};
use crate::numeric::{DOUBLE_DOUBLE_ROUNDING, DoubleDouble};
pub use crate::solve::modular::Size;
use crate::solve::{Amount, ErrorKind};

#[derive(Clone, Debug, Default)]
pub struct Results {
    /// What was explored, with the params as set.
    pub size: Size,
    /// What the measures took, in the units of a budget.
    pub work: f64,
    /// What in the model kept results from an exact method.
    pub simulated_because: Vec<String>,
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
    /// The blocks and groups that the names in all this belong to.
    pub hierarchy: Hierarchy,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figure {
    pub value: DoubleDouble,
    /// Absolute; for a simulated figure, the half-width of a 95 % interval.
    pub error: f64,
    pub error_kind: ErrorKind,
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

impl Results {
    /// The work allowed to what is added to a run: some times its own, and a few seconds' worth.
    /// Where the two together would take more than a reader waits for, it gives way.
    pub fn work_for_additions(&self) -> f64 {
        (6.0 * self.work + 4e9).min((20e9 - 0.3 * self.work).max(0.45 * self.work))
    }
}

impl Figure {
    pub(super) fn of(amount: &Amount, unit: &ShownUnit) -> Figure {
        Figure {
            value: amount.value / unit.size,
            error: amount.error / unit.size.high.abs(),
            error_kind: amount.provenance.error_kind,
            method: (amount.provenance.algorithm).map_or("arithmetic", |method| method.name()),
        }
    }

    pub fn times(self, factor: DoubleDouble) -> Figure {
        Figure {
            value: Operator::Multiply.apply_precisely(self.value, factor),
            error: self.error * factor.high.abs(),
            ..self
        }
    }

    /// One less this share.
    pub fn complement(self) -> Figure {
        Figure {
            value: DoubleDouble::ONE - self.value,
            ..self
        }
    }

    /// Whether it was found without simulation.
    pub fn is_exact(self) -> bool {
        self.error_kind != ErrorKind::Interval
    }

    /// In base units.
    pub(super) fn plain(amount: &Amount) -> Figure {
        Figure::of(amount, &Dimension::NONE.unit())
    }

    /// A subtotal, which promises only what its weakest part does. Intervals add up too, since the
    /// parts may come from the same runs.
    pub fn sum(parts: impl IntoIterator<Item = Figure>) -> Option<Figure> {
        parts.into_iter().reduce(|a, b| {
            let weaker = match (b.error_kind, b.error) > (a.error_kind, a.error) {
                true => b,
                false => a,
            };
            let error = a.error + b.error;
            let size = a.value.high.abs().max(b.value.high.abs());
            Figure {
                value: Operator::Add.apply_precisely(a.value, b.value),
                error: match error > 0.0 && size.is_finite() {
                    true => error + DOUBLE_DOUBLE_ROUNDING * size,
                    false => error,
                },
                ..weaker
            }
        })
    }

    /// The nearest double, and an error that covers that rounding too.
    pub fn rounded(self) -> (f64, f64) {
        (self.value.high + 0.0, self.error + self.value.low.abs())
    }
}
