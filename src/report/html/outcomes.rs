//! Production or downtime as a histogram, and year by year.

use maud::{Markup, html};

use super::{Page, heading, tables};
use crate::analysis::overview::{Outcomes, SHARES, Summary};
use crate::analysis::{Entry, Table};
use crate::report::chart::Chart;
use crate::report::decisions::tables::column;
use crate::report::{brief, svg};

/// One value that so many histories share is worth a sentence.
const LARGE_ATOM: f64 = 0.02;

pub fn spread(page: Page) -> Option<Markup> {
    let found = match page.overview.outcomes.as_ref()? {
        Ok(found) => found,
        Err(fault) => return Some(page.left_out("The spread of outcomes", fault)),
    };
    let labels = SHARES.map(|share| format!("P{}", 100.0 * share));
    let marks = std::iter::zip(
        labels.clone(),
        found.whole.percentiles.map(|own| own.value.high),
    );
    let of = column(
        &format!("{} {}", title(found), brief::period(Some(found.over))),
        &found.unit,
    );
    Some(html! {
        p.lead {
            "Of all the ways it can go, one in ten stays below P10, half below P50, and one in ten exceeds P90."
        }
        div.pair {
            figure.chart {
                (svg::histogram::draw(&found.sample, &of, &Vec::from_iter(marks)).markup())
                figcaption {
                    p { @for (label, figure) in std::iter::zip(&labels, found.whole.percentiles) {
                        span.whole { strong { (label) } " " (brief::with_unit(&brief::in_full(figure), &found.unit)) }
                        @if *label != labels[2] { " · " }
                    } }
                    (atom(found))
                    p.note { "From " (brief::number(found.sample.len() as f64)) " simulated histories, with 95 % intervals." }
                }
            }
            @match &found.years {
                Ok(years) if years.is_empty() => {}
                Ok(years) => (by_year(found, years, &labels)),
                Err(fault) => (page.left_out("The chart by year", fault)),
            }
        }
    })
}

fn title(found: &Outcomes) -> String {
    match found.is_named {
        true => found.name.clone(),
        false => heading(&found.name),
    }
}

fn atom(found: &Outcomes) -> Markup {
    let largest = found
        .sample
        .chunk_by(|a, b| a == b)
        .max_by_key(|run| run.len());
    let largest = largest.map(|run| (run[0], run.len() as f64 / found.sample.len() as f64));
    html! {
        @if let Some((value, share)) = largest.filter(|atom| atom.1 >= LARGE_ATOM) {
            p {
                "In about " (format!("{:.0}", 100.0 * share)) " % of them it is "
                (brief::with_unit(&brief::number(value), &found.unit)) "."
            }
        }
    }
}

fn by_year(found: &Outcomes, years: &[Summary], labels: &[String; 3]) -> Markup {
    let names = std::iter::once("mean").chain(labels.iter().map(String::as_str));
    let rows = years.iter().zip(1..).map(|(own, year)| {
        let figures = std::iter::once(own.mean)
            .chain(own.percentiles)
            .map(Entry::Figure);
        std::iter::once(Entry::Number(f64::from(year)))
            .chain(figures)
            .collect()
    });
    let table = Table {
        name: String::new(),
        columns: std::iter::once(column("year", ""))
            .chain(names.map(|name| column(name, &found.unit)))
            .collect(),
        rows: rows.collect(),
    };
    let chart = Chart::of_columns(
        &table,
        column(&format!("{} in each year", title(found)), &found.unit),
    );
    html! {
        div {
            @if let Some(chart) = chart { figure.chart { (svg::chart::draw(&chart, None).markup()) } }
            details { summary { "Values" } (tables::briefly(&table)) }
        }
    }
}
