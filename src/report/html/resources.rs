//! The load of the crews, and the shortages of the stores.

use maud::{Markup, html};

use super::bars::{self, Bar};
use super::{Page, tables};
use crate::analysis::{Entry, Figure, Table};
use crate::report::brief;
use crate::report::decisions::tables::{column, words};

pub fn crews_and_stores(page: Page) -> Option<Markup> {
    let found = match page.overview.resources.as_ref()? {
        Ok(found) => found,
        Err(fault) => return Some(page.left_out("The load of crews and stores", fault)),
    };
    let percent = |share: Figure| Entry::Figure(brief::scaled(share, 100.0));
    let table = |columns: &[(&str, &str)], rows: Vec<Vec<Entry>>| {
        let columns = columns
            .iter()
            .map(|(name, unit)| column(name, unit))
            .collect();
        tables::briefly(&Table {
            name: String::new(),
            columns,
            rows,
        })
    };
    let loads = Vec::from_iter(found.crews.iter().map(|crew| {
        let mut bar = Bar::of(&crew.name, brief::scaled(crew.load, 100.0));
        bar.spans.insert(0, (0.0, 100.0, "whole-range"));
        bar
    }));
    let crews = (found.crews.iter()).map(|own| {
        vec![
            words(&own.name),
            Entry::Number(own.size),
            percent(own.delays),
            Entry::Figure(own.queue),
        ]
    });
    let stores = found.stores.iter().map(|own| {
        vec![
            words(&own.name),
            Entry::Number(own.size),
            percent(own.empty),
            percent(own.short),
            Entry::Figure(own.spells),
        ]
    });
    Some(html! {
        p.lead {
            "Means " (brief::period(found.over)) "."
            @if !loads.is_empty() { " A job keeps its member also while it is paused." }
        }
        @if !loads.is_empty() {
            div.pair {
                (bars::chart(html! { "Load (% of the members’ time)" }, &loads))
                (table(&[("crew", ""), ("members", ""), ("a job waits", "% of the time"), ("mean queue", "")], crews.collect()))
            }
        }
        @if !found.stores.is_empty() {
            h3.apart[!loads.is_empty()] { "Shortages" }
            (table(
                &[("store", ""), ("size", ""), ("shelf empty", "% of the time"), ("a repair waits", "% of the time"), ("shortages", "a year")],
                stores.collect(),
            ))
        }
        @if found.left_out > 0 { p.note { (found.left_out) " more are not shown." } }
    })
}
