//! How far the results may lie from their central values, given the uncertain params.

use maud::{Markup, html};

use super::bars::{self, Bar};
use super::{Page, tables};
use crate::report::brief;
use crate::report::decisions::tables::uncertainty;

pub fn spreads(page: Page) -> Option<Markup> {
    let found = page.overview.results.uncertainty.as_ref()?;
    let chances = found.requirements.iter().map(|(name, chance)| {
        let percent = brief::with_interval(brief::scaled(*chance, 100.0));
        let mut bar = Bar::from_zero(name, chance.value.high, format!("{percent} %"));
        bar.spans.insert(0, (0.0, 1.0, "whole-range"));
        bar
    });
    let chances: Vec<Bar> = chances.collect();
    Some(html! {
        p.lead {
            "From " (found.samples) " samples of " (found.params.join(", ")) ". "
            "Nine in ten results lie between p5 and p95, and half of them below p50."
        }
        @if !found.measures.is_empty() { (tables::briefly(&uncertainty(found)[0])) }
        @if !chances.is_empty() {
            div.pair.apart { (bars::chart(html! { "Chance that each requirement is met" }, &chances)) }
        }
    })
}
