//! Results for spreadsheets: one table for the measures and one for each sweep or finding.

use super::decisions;
use crate::analysis::history::History;
use crate::analysis::{Entry, Figure, Results, Table};

pub type Rows = Vec<Vec<String>>;

pub fn results(results: &Results) -> String {
    let mut tables = vec![measures(results)];
    tables.extend(results.sweeps.iter().map(sweep));
    tables.extend(decisions::tables::all(results).iter().map(sweep));
    tables.retain(|rows| rows.len() > 1);
    write(&tables)
}

pub fn history(history: &History) -> String {
    let header = ["time (h)", "name", "copy", "event", "detail"].map(String::from);
    let rows = history.rows.iter().map(|row| {
        let copy = row.copy.map_or(String::new(), |copy| copy.0.to_string());
        // The value of a variable may be negative, and is no formula.
        let detail = match row.detail.parse::<i64>() {
            Ok(_) => row.detail.clone(),
            Err(_) => text(&row.detail),
        };
        let event = row.happening.words().to_owned();
        vec![number(row.time), text(&row.name), copy, event, detail]
    });
    write(&[std::iter::once(header.to_vec()).chain(rows).collect()])
}

/// Tables with an empty line between them.
pub fn write(tables: &[Rows]) -> String {
    let written = tables.iter().map(|rows| {
        let mut writer = csv::WriterBuilder::new()
            .flexible(true)
            .from_writer(Vec::new());
        for row in rows {
            // Writing to memory cannot fail.
            writer.write_record(row).unwrap_or_default();
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    });
    let text = written.collect::<Vec<_>>().join("\n");
    // Without this mark Excel takes UTF-8 for its local code page.
    let mark = if text.is_ascii() { "" } else { "\u{feff}" };
    format!("{mark}{text}")
}

/// Keeps a spreadsheet from reading words as a formula. In many locales it starts a new cell at
/// each `;`, and then pays no heed to quotation marks that began in the middle of one.
pub fn text(words: &str) -> String {
    let pieces = words.split_inclusive([';', '\t', '\r', '\n']);
    let guarded = pieces.enumerate().map(|(place, piece)| {
        let start = piece.trim_start_matches([' ', '"']);
        let is_formula = start.starts_with(['=', '+', '-', '@'])
            || (place == 0 && piece.starts_with(['\t', '\r']));
        format!("{}{piece}", if is_formula { "'" } else { "" })
    });
    guarded.collect()
}

pub fn number(value: f64) -> String {
    match value {
        f64::NEG_INFINITY => text("-inf"),
        _ if value == 0.0 || (1e-5..1e16).contains(&value.abs()) => format!("{value}"),
        _ => format!("{value:e}"),
    }
}

fn measures(results: &Results) -> Rows {
    let header = ["name", "value", "unit", "error", "exact", "method"];
    let mut rows = vec![header.map(String::from).to_vec()];
    let row = |name: &str, figure: Figure, unit: &str| {
        let (value, error) = figure.rounded();
        let (exact, method) = (figure.is_exact().to_string(), text(figure.method));
        vec![
            text(name),
            number(value),
            text(unit),
            number(error),
            exact,
            method,
        ]
    };
    for measure in &results.measures {
        rows.push(row(&measure.name, measure.figure, &measure.unit));
        for (name, figure) in &measure.terms {
            rows.push(row(
                &format!("{}.{name}", measure.name),
                *figure,
                &measure.unit,
            ));
        }
    }
    for verdict in &results.requirements {
        let mut row = vec![text(&verdict.name), verdict.holds.to_string()];
        row.resize(header.len(), String::new());
        rows.push(row);
    }
    rows
}

fn sweep(table: &Table) -> Rows {
    let simulated = |index: &usize| {
        let mut entries = table.rows.iter().map(|row| &row[*index]);
        entries.any(|entry| matches!(entry, Entry::Figure(figure) if !figure.is_exact()))
    };
    let with_errors: Vec<usize> = (0..table.columns.len()).filter(simulated).collect();
    let heading = |index: usize, suffix: &str| {
        let column = &table.columns[index];
        text(&match column.unit.as_str() {
            "" => format!("{}{suffix}", column.name),
            unit => format!("{}{suffix} ({unit})", column.name),
        })
    };
    let header = (0..table.columns.len()).map(|index| heading(index, ""));
    let errors = with_errors.iter().map(|index| heading(*index, " error"));
    let mut rows = vec![header.chain(errors).collect()];
    for row in &table.rows {
        let errors = with_errors.iter().map(|index| match row[*index] {
            Entry::Figure(figure) => number(figure.rounded().1),
            _ => String::new(),
        });
        rows.push(row.iter().map(entry).chain(errors).collect());
    }
    rows
}

pub fn entry(entry: &Entry) -> String {
    match entry {
        Entry::Number(value) => number(*value),
        Entry::Truth(holds) => holds.to_string(),
        Entry::Text(words) => text(words),
        Entry::Figure(figure) => number(figure.rounded().0),
        Entry::Refused => String::new(),
    }
}
