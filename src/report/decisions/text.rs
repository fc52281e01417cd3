//! The findings for people to read.

use super::outlined::{self, Outlined};
use super::tables;
use crate::analysis::{End, Entry, Losses, Optimum, Results, Table};
use crate::model::spell_number;
use crate::report::layout::Style;
use crate::report::text::{reason, titled};

/// CSV and JSON have the whole list.
const MOST_LOSSES: usize = 20;

pub fn sections(results: &Results, colour: bool) -> Vec<String> {
    let mut sections: Vec<String> = results.optima.iter().map(|o| optimum(o, colour)).collect();
    let hierarchy = &results.hierarchy;
    let mut others = Vec::from_iter(
        results
            .sensitivities
            .iter()
            .flatten()
            .map(tables::sensitivity),
    );
    if let Some(found) = &results.importance {
        let both = [
            outlined::units(found, hierarchy),
            outlined::causes(found, hierarchy),
        ];
        others.extend(both.map(Outlined::indented));
        others.extend(found.losses.iter().map(largest_losses));
    }
    let flows = results.cash_flows.iter();
    others.extend(flows.map(|flow| outlined::cash_flow(flow, hierarchy)));
    others.extend(results.uncertainty.iter().flat_map(tables::uncertainty));
    let filled = others.iter().filter(|table| !table.rows.is_empty());
    sections
        .extend(filled.map(|table| titled(&table.name, &without_blanks(table.clone()), colour)));
    sections
}

fn largest_losses(losses: &Losses) -> Table {
    let mut table = tables::losses(losses);
    if table.rows.len() > MOST_LOSSES + 1 {
        let more = format!("and {} more", table.rows.split_off(MOST_LOSSES).len());
        table
            .rows
            .push(vec![tables::words(&more), tables::words("")]);
    }
    table
}

/// Leaves out the columns that have nothing in them.
fn without_blanks(mut table: Table) -> Table {
    for index in (0..table.columns.len()).rev() {
        if table
            .rows
            .iter()
            .all(|row| row[index] == Entry::Text(String::new()))
        {
            table.columns.remove(index);
            table
                .rows
                .iter_mut()
                .for_each(|row| drop(row.remove(index)));
        }
    }
    table
}

fn optimum(optimum: &Optimum, colour: bool) -> String {
    let mut table = tables::optimum(optimum);
    table.columns[0].name.clear();
    if optimum
        .runners_up
        .iter()
        .any(|own| own.difference.is_some())
    {
        (table.columns).push(tables::column("less the best", &optimum.objective.unit));
        let designs = [&optimum.best].into_iter().chain(&optimum.runners_up);
        for (row, design) in std::iter::zip(&mut table.rows, designs) {
            row.push(design.difference.map_or(tables::words(""), Entry::Figure));
        }
    }
    let mut text = titled(&table.name, &table, colour);
    if !optimum.feasible {
        text += &(Style::Bad.paint("no design meets the constraints", colour) + "\n");
    }
    for verdict in &optimum.constraints {
        let outcome = if verdict.holds { "holds" } else { "fails" };
        let reason = reason(verdict).map_or(String::new(), |reason| format!(": {reason}"));
        text += &format!("constraint {} {outcome}{reason}\n", verdict.name);
    }
    for (param, placing) in std::iter::zip(&optimum.params, &optimum.placings) {
        if let Some(end) = placing.end {
            let end = if end == End::Lower { "lower" } else { "upper" };
            text += &format!("{} is at the {end} end of its range\n", param.name);
        }
        if let Some(ends) = placing.as_good.filter(|_| placing.is_loose) {
            let [low, high] =
                ends.map(|end| spell_number(format!("{end:.2e}").parse().unwrap_or(end)));
            let range = format!("{low} to {high} {}", param.unit);
            text += &format!(
                "the errors leave {} open from about {}\n",
                param.name,
                range.trim_end()
            );
        }
    }
    let mut tried = format!("designs tried: {}", optimum.designs_tried);
    if optimum.designs_skipped > 0 {
        tried += &format!(", of which without a value: {}", optimum.designs_skipped);
    }
    text + &Style::Faint.paint(&tried, colour) + "\n"
}
