//! Reads a sweep's table as lines along one of its params.

use crate::model::Model;
use crate::study::{Entry, Table};

/// More lines than this cannot be told apart.
const MOST_LINES: usize = 8;

pub struct Lines {
    /// How many of the first columns are params.
    pub varied: usize,
    /// The column of the param with the most values; `None` if no param is a number that changes.
    pub along: Option<usize>,
    /// The rows of each line, from the least value of `along` to the greatest.
    pub rows: Vec<Vec<usize>>,
    /// The number of lines before some were left out.
    pub total: usize,
}

impl Lines {
    pub fn of(model: &Model, table: &Table) -> Lines {
        let sweep = model.sweeps.iter().find(|s| s.name.text == table.name);
        let varied = sweep.map_or(0, |sweep| sweep.axes.len());
        let number = |row: usize, column: usize| table.rows[row][column].number();
        let distinct = |column: usize| {
            let rows = 0..table.rows.len();
            let mut values: Vec<f64> = rows.filter_map(|row| number(row, column)).collect();
            values.sort_by(f64::total_cmp);
            values.dedup();
            values.len()
        };
        let counts = (0..varied).map(|column| (distinct(column), column));
        let along = counts.filter(|count| count.0 > 1).max().map(|most| most.1);
        let mut rows = along.map_or_else(Vec::new, |along| grouped(table, varied, along));
        let total = rows.len();
        if total > MOST_LINES {
            let spread = (0..MOST_LINES).map(|place| place * (total - 1) / (MOST_LINES - 1));
            rows = spread.map(|line| std::mem::take(&mut rows[line])).collect();
        }
        Lines {
            varied,
            along,
            rows,
            total,
        }
    }
}

/// Rows that agree in every param but `along`.
fn grouped(table: &Table, varied: usize, along: usize) -> Vec<Vec<usize>> {
    let mut places = hashbrown::HashMap::new();
    let mut lines: Vec<Vec<usize>> = Vec::new();
    for (index, row) in table.rows.iter().enumerate() {
        let others = format!("{:?}{:?}", &row[..along], &row[along + 1..varied]);
        let place = *places.entry(others).or_insert(lines.len());
        lines.resize_with(lines.len().max(place + 1), Vec::new);
        lines[place].push(index);
    }
    let position = |row: &usize| table.rows[*row][along].number().unwrap_or_default();
    for line in &mut lines {
        line.sort_by(|a, b| position(a).total_cmp(&position(b)));
    }
    lines
}

impl Entry {
    pub fn number(&self) -> Option<f64> {
        match self {
            Entry::Number(number) => Some(*number),
            Entry::Figure(figure) => Some(figure.value.high),
            _ => None,
        }
    }
}
