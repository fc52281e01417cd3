//! Finds the break-even points on the lines of a sweep.

use super::Lines;
use crate::model::{Settings, Sweep, Value};
use crate::study::evaluate::Scope;
use crate::study::{Entry, Figure, Study, Table};

/// Each takes a search of its own.
const MOST_SOLVED: usize = 24;
const MOST_ON_A_LINE: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub column: usize,
    /// The index among [`Lines::rows`].
    pub line: usize,
    /// The neighbouring points of the sweep, between which the sign changes.
    pub between: [f64; 2],
    pub at: f64,
    /// Otherwise `at` is read off the straight line, as it must be for a count.
    pub solved: bool,
}

impl<'m> Study<'m> {
    pub(super) fn crossings(&self, scope: &Scope<'m>, table: &Table) -> Vec<Crossing> {
        let lines = Lines::of(self.model, table);
        let sweep = self.model.sweeps.iter().find(|s| s.name.text == table.name);
        let (Some(sweep), Some(along)) = (sweep, lines.along) else {
            return Vec::new();
        };
        let mut crossings = Vec::new();
        for column in lines.varied..table.columns.len() {
            for (line, rows) in lines.rows.iter().enumerate() {
                let changes = changes_of_sign(table, rows, along, column);
                for [(low, below), (high, above)] in changes.into_iter().take(MOST_ON_A_LINE) {
                    let root = || {
                        let settings = settings_at(scope, sweep, rows[0])?;
                        let of = column - lines.varied;
                        self.root(settings, sweep, (along, of), [low, high])
                    };
                    let worth_solving = below.exact && above.exact && crossings.len() < MOST_SOLVED;
                    let root = worth_solving.then(root).flatten();
                    let share = below.value.high / (below.value.high - above.value.high);
                    crossings.push(Crossing {
                        column,
                        line,
                        between: [low, high],
                        at: root.unwrap_or(low + share * (high - low)),
                        solved: root.is_some(),
                    });
                }
            }
        }
        crossings
    }

    fn root(
        &self,
        settings: Settings,
        sweep: &Sweep,
        (axis, shown): (usize, usize),
        range: [f64; 2],
    ) -> Option<f64> {
        let scope = self.scope(settings).ok()?;
        let (of, vary) = (sweep.columns[shown].value, sweep.axes[axis].param);
        let span = self.model[of].span;
        let root = self.settle(&scope, span, |c| c.zero_between(of, vary, range, span));
        root.ok().map(|root| root.value.high)
    }
}

/// Pairs of points with unlike signs. Points that may be zero are passed over.
fn changes_of_sign(
    table: &Table,
    rows: &[usize],
    along: usize,
    column: usize,
) -> Vec<[(f64, Figure); 2]> {
    let signed = rows.iter().filter_map(|row| {
        let row = &table.rows[*row];
        let Entry::Figure(figure) = row[column] else {
            return None;
        };
        let size = figure.value.high.abs();
        (size > figure.error && size.is_finite()).then_some((row[along].number()?, figure))
    });
    let signed: Vec<(f64, Figure)> = signed.collect();
    let pairs = signed.windows(2).map(|pair| [pair[0], pair[1]]);
    let unlike = pairs.filter(|[a, b]| (a.1.value.high > 0.0) != (b.1.value.high > 0.0));
    unlike.collect()
}

/// The params at a row of the table, whose last axis changes fastest.
fn settings_at(scope: &Scope, sweep: &Sweep, mut row: usize) -> Option<Settings> {
    let mut settings = scope.constants.settings.clone();
    for axis in sweep.axes.iter().rev() {
        let values: Vec<Value> = axis.values(&scope.constants).ok()?;
        settings.set(axis.param, values[row.checked_rem(values.len())?]);
        row /= values.len();
    }
    Some(settings)
}
