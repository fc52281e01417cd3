//! Works out a sweep, with the points that share a graph side by side.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::evaluate::Scope;
use super::{Column, Entry, Study, Table};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::POINTS;
use crate::model::{Dimension, ParamId, Settings, Sweep, Type, Value};

/// A row, and why its first missing entry is missing.
type Row = (Vec<Entry>, Option<Diagnostic>);

struct Grid<'a> {
    sweep: &'a Sweep,
    base: &'a Settings,
    values: Vec<Vec<Value>>,
    points: usize,
    done: AtomicUsize,
}

impl Grid<'_> {
    /// The first axis changes slowest.
    fn changes(&self, mut point: usize) -> Vec<(ParamId, Value)> {
        let mut changes = Vec::new();
        for (axis, values) in std::iter::zip(&self.sweep.axes, &self.values).rev() {
            changes.push((axis.param, values[point % values.len()]));
            point /= values.len();
        }
        changes.reverse();
        changes
    }

    /// The first point that differs from this one only along axes that leave the plant alone.
    fn first_alike(&self, point: usize, moves_plant: &[bool]) -> usize {
        let (mut first, mut stride) = (0, 1);
        for (axis, values) in std::iter::zip(&self.sweep.axes, &self.values).rev() {
            if moves_plant[axis.param.0] {
                first += point / stride % values.len() * stride;
            }
            stride *= values.len();
        }
        first
    }
}

impl<'m> Study<'m> {
    /// Gives the table, and why the first of its missing entries is missing.
    pub(super) fn sweep(
        &self,
        scope: &Scope<'m>,
        sweep: &Sweep,
    ) -> Result<(Table, Option<Diagnostic>), Diagnostic> {
        let values = sweep.axes.iter().map(|axis| axis.values(&scope.constants));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let points =
            (values.iter()).fold(1, |points: usize, axis| points.saturating_mul(axis.len()));
        if points > POINTS {
            let message = format!("`{}` has more than {POINTS} points", sweep.name);
            return Err(Diagnostic::error(Code::Limit, sweep.name.span, message)
                .help("take larger steps, or vary fewer params at once"));
        }
        let grid = Grid {
            sweep,
            base: &scope.constants.settings,
            values,
            points,
            done: AtomicUsize::new(0),
        };
        let (rows, refusals): (Vec<_>, Vec<_>) = self.rows(&grid).into_iter().unzip();
        let mut refusals = refusals.into_iter().flatten();
        let refusal = refusals.next().map(|first| match refusals.count() {
            0 => first,
            more => first.note(format!(
                "{more} more points of `{}` lack a result",
                sweep.name
            )),
        });
        let table = Table {
            name: sweep.name.text.clone(),
            columns: self.columns(sweep),
            rows,
        };
        Ok((table, refusal))
    }

    fn rows(&self, grid: &Grid) -> Vec<Row> {
        let moves_plant = self.inputs.params_read(self.model);
        let mut order: Vec<(usize, usize)> = (0..grid.points)
            .map(|point| (grid.first_alike(point, &moves_plant), point))
            .collect();
        order.sort_unstable();
        let groups: Vec<&[(usize, usize)]> = order.chunk_by(|a, b| a.0 == b.0).collect();
        let work = |study: &Study, group: &&[(usize, usize)]| -> Vec<(usize, Row)> {
            let points = group.iter().map(|entry| entry.1);
            points
                .map(|point| (point, study.row(grid, point)))
                .collect()
        };
        let (first, rest) = groups.split_at(groups.len().min(1));
        let mut rows: Vec<(usize, Row)> =
            first.iter().flat_map(|group| work(self, group)).collect();
        if let Some(options) = self.options_of_a_thread().filter(|_| rest.len() >= 2) {
            let (model, inputs) = (self.model, &self.inputs);
            let new_study = || Study::sharing(model, options.clone(), Arc::clone(inputs));
            let shares = rest
                .par_iter()
                .map_init(new_study, |study, group| work(study, group));
            rows.par_extend(shares.flatten_iter());
            // A point that was too large for its share of the memory may fit in the whole.
            for (point, row) in &mut rows {
                if (row.1.as_ref()).is_some_and(|fault| fault.code == Code::TooManyStates) {
                    *row = self.row(grid, *point);
                }
            }
        } else {
            rows.extend(rest.iter().flat_map(|group| work(self, group)));
        }
        rows.sort_unstable_by_key(|row| row.0);
        rows.into_iter().map(|row| row.1).collect()
    }

    fn row(&self, grid: &Grid, point: usize) -> Row {
        let width = grid.sweep.axes.len() + grid.sweep.columns.len();
        self.shared_row(&grid.sweep.name.text, point, width, || {
            self.own_row(grid, point)
        })
    }

    fn own_row(&self, grid: &Grid, point: usize) -> Row {
        let changes = grid.changes(point);
        let mut settings = grid.base.clone();
        let mut row = Vec::with_capacity(changes.len() + grid.sweep.columns.len());
        for &(param, value) in &changes {
            settings.set(param, value);
            row.push(self.entry(param, value));
        }
        let scope = match self.options.monitor.is_cancelled() {
            true => Err(Diagnostic::error(
                Code::OutOfReach,
                grid.sweep.name.span,
                "stopped early",
            )),
            false => self.scope(settings),
        };
        let mut refusal = scope.as_ref().err().cloned();
        for column in &grid.sweep.columns {
            let figure = (scope.as_ref().ok()).map(|s| self.figure(s, column.value, &column.unit));
            row.push(match figure {
                Some(Ok(figure)) if self.model[column.value].ty == Type::Condition => {
                    Entry::Truth(figure.value.high != 0.0)
                }
                Some(Ok(figure)) => Entry::Figure(figure),
                Some(Err(fault)) => {
                    refusal.get_or_insert(fault);
                    Entry::Refused
                }
                None => Entry::Refused,
            });
        }
        let (name, done) = (
            &grid.sweep.name,
            grid.done.fetch_add(1, Ordering::Relaxed) + 1,
        );
        (self.options.monitor).report(|| format!("sweep {name}: {done} of {} points", grid.points));
        let place = || format!("in the sweep `{name}`, at {}", self.spell(&changes));
        (row, refusal.map(|fault| fault.note(place())))
    }

    pub(super) fn entry(&self, param: ParamId, value: Value) -> Entry {
        match (value, self.model[self.model[param].value].ty) {
            (Value::Number(flag), Type::Condition) => Entry::Truth(flag.high != 0.0),
            (Value::Number(number), _) => Entry::Number(number.high),
            (Value::Distribution(distribution), _) => Entry::Text(distribution.to_string()),
        }
    }

    pub(super) fn param_column(&self, param: ParamId) -> Column {
        let param = &self.model[param];
        let dimension = match self.model[param.value].ty {
            Type::Number(dimension) => dimension,
            _ => Dimension::NONE,
        };
        Column {
            name: param.name.text.clone(),
            unit: dimension.unit().text,
        }
    }

    fn columns(&self, sweep: &Sweep) -> Vec<Column> {
        let shown = sweep.columns.iter().map(|column| Column {
            name: column.name.text.clone(),
            unit: column.unit.text.clone(),
        });
        let varied = sweep.axes.iter().map(|axis| self.param_column(axis.param));
        varied.chain(shown).collect()
    }
}
