//! What the decision tools have found, in the units in which it is shown.

use super::{Column, Entry, Figure};
use crate::diagnostic::Diagnostic;

/// The outcome of an `optimize` block.
#[derive(Clone, Debug)]
pub struct Optimum {
    pub name: String,
    pub maximize: bool,
    pub objective: Column,
    pub params: Vec<Column>,
    /// Whether `best` meets the constraints; if not, it is the design that comes nearest.
    pub feasible: bool,
    pub best: Design,
    /// One for each param.
    pub placings: Vec<Placing>,
    /// Each constraint at `best`.
    pub constraints: Vec<super::Verdict>,
    /// The next best: other combinations of listed values, and other local optima.
    pub runners_up: Vec<Design>,
    pub designs_tried: usize,
    /// Designs that the model does not allow, or in which the objective has no value.
    pub designs_skipped: usize,
}

#[derive(Clone, Debug)]
pub struct Design {
    pub values: Vec<Entry>,
    pub objective: Figure,
    /// Whether the errors leave open that this runner-up is as good as the best.
    pub tied: bool,
    /// For a simulated runner-up, its objective less that of the best, from paired runs.
    pub difference: Option<Figure>,
}

/// Where the best value of a param lies.
#[derive(Clone, Copy, Debug, Default)]
pub struct Placing {
    pub end: Option<End>,
    /// For a continuous param: with the others held, designs beyond these values are surely worse.
    pub as_good: Option<[f64; 2]>,
    /// Whether those values lie far enough apart to matter.
    pub is_loose: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Lower,
    Upper,
}

/// The params that one measure reads, by falling size of their elasticity.
#[derive(Clone, Debug)]
pub struct Sensitivity {
    pub measure: String,
    pub unit: String,
    pub influences: Vec<Influence>,
}

#[derive(Clone, Debug)]
pub struct Influence {
    pub param: Column,
    pub value: Entry,
    pub response: Result<Response, Diagnostic>,
}

#[derive(Clone, Copy, Debug)]
pub struct Response {
    /// Per cent of the measure for one per cent of the param; `None` where the measure is zero.
    pub elasticity: Option<Figure>,
    /// In the unit of the measure for one of the param; for a distribution, for a factor on its
    /// times.
    pub slope: Figure,
    pub change: Change,
}

/// How a param was moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Gradual,
    OneMore,
    OneLess,
}

#[derive(Clone, Debug, Default)]
pub struct Importance {
    /// By falling criticality.
    pub units: Vec<UnitImportance>,
    /// By falling downtime.
    pub causes: Vec<OutageCause>,
    /// Those of the outermost blocks and groups, each taken as one cause.
    pub subtotals: Vec<OutageCause>,
    /// For each measure; in a report that does not ask for importance, for the leading ones.
    pub losses: Vec<Losses>,
    /// The parts of this that were simulated, each with the reason.
    pub simulated: Vec<(&'static str, String)>,
    /// Why something is missing.
    pub refusals: Vec<Diagnostic>,
}

/// What the units and blocks cost in one measure.
#[derive(Clone, Debug)]
pub struct Losses {
    pub measure: String,
    pub unit: String,
    /// By falling size. One in whose perfect plant the measure has no value has no entry.
    pub entries: Vec<Loss>,
    /// How many units and blocks were not worked out.
    pub left_out: usize,
}

#[derive(Clone, Debug)]
pub struct Loss {
    pub name: String,
    pub is_block: bool,
    /// `if_perfect(m, x) - m`
    pub change: Figure,
}

/// `None` stands for a ratio of zero to zero, or for a figure that was refused.
#[derive(Clone, Debug)]
pub struct UnitImportance {
    pub name: String,
    pub birnbaum: Option<Figure>,
    pub criticality: Option<Figure>,
    pub achievement_worth: Option<Figure>,
    pub reduction_worth: Option<Figure>,
}

/// The outages that one failure mode, machine or event begins.
#[derive(Clone, Debug)]
pub struct OutageCause {
    pub name: String,
    /// The unit, machine or event.
    pub owner: String,
    /// Hours a year.
    pub downtime: Figure,
    /// Outages a year.
    pub outages: Figure,
}

/// The cash flows behind one measure that is a net present value.
#[derive(Clone, Debug)]
pub struct CashFlow {
    pub measure: String,
    pub unit: String,
    pub discount: f64,
    pub terms: Vec<String>,
    /// Time zero first.
    pub years: Vec<CashYear>,
}

#[derive(Clone, Debug)]
pub struct CashYear {
    pub terms: Vec<Figure>,
    pub net: Figure,
    pub factor: Figure,
    pub present: Figure,
    /// The present values so far.
    pub balance: Figure,
}

#[derive(Clone, Debug, Default)]
pub struct Uncertainty {
    pub samples: usize,
    /// The params that were drawn.
    pub params: Vec<String>,
    pub measures: Vec<Spread>,
    /// The chance that each holds.
    pub requirements: Vec<(String, Figure)>,
    /// Why something is missing.
    pub refusals: Vec<Diagnostic>,
}

/// How one measure is distributed.
#[derive(Clone, Debug)]
pub struct Spread {
    pub measure: String,
    pub unit: String,
    /// `None` where the samples are infinite with both signs, or it was refused.
    pub mean: Option<Figure>,
    /// The 5th, the 50th and the 95th.
    pub percentiles: [Figure; 3],
}
