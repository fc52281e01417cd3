//! What each block and unit costs: how much a result would change if it never failed.

use maud::{Markup, html};

use super::Page;
use super::bars::{self, Bar};
use crate::analysis::{Figure, Loss, Losses};
use crate::report::brief;
use crate::report::names::short;

const MOST_BARS: usize = 12;
const MOST_MEASURES: usize = 4;

/// The lists that tell units apart, those of the leading measures first.
fn lists<'a>(page: Page<'a>) -> Vec<&'a Losses> {
    let all = page
        .overview
        .results
        .importance
        .iter()
        .flat_map(|own| &own.losses);
    let says_something = |own: &&Losses| {
        own.entries.len() + own.left_out > 1 && own.entries.iter().any(|loss| is_clear(loss.change))
    };
    let mut lists = Vec::from_iter(all.filter(says_something));
    lists.sort_by_key(|own| !page.overview.leading.contains(&own.measure));
    lists.truncate(MOST_MEASURES);
    lists
}

fn is_clear(change: Figure) -> bool {
    change.value.high.abs() > change.error
}

/// A change of a probability reads best in percentage points, as the measure itself is in per cent.
fn scale<'a>(page: Page, losses: &'a Losses) -> (f64, &'a str) {
    let mut measures = std::iter::zip(&page.overview.results.measures, &page.overview.meanings);
    let own = measures.find(|own| own.0.name == losses.measure);
    let is_percent =
        own.is_some_and(|(measure, meaning)| super::summary::is_in_percent(page, measure, meaning));
    match is_percent || losses.unit == "%" {
        true => (if is_percent { 100.0 } else { 1.0 }, "percentage points"),
        false => (1.0, &losses.unit),
    }
}

pub fn sentence(page: Page) -> Option<Markup> {
    let losses = *lists(page).first()?;
    let first = losses.entries.iter().find(|loss| !loss.is_block)?;
    let (factor, unit) = scale(page, losses);
    let change = brief::scaled(first.change, factor.copysign(first.change.value.high));
    let rivals = losses.entries.iter().filter(|other| {
        !other.is_block
            && other.change.value.high.abs() + other.change.error + first.change.error
                >= (1.0 - 1e-9) * first.change.value.high.abs()
    });
    let is_alone = rivals.count() == 1 && losses.left_out == 0;
    (change.value.high > 2.0 * change.error && change.value.high.is_finite()).then(|| {
        html! {
            @if is_alone { "The unit whose failures cost most is " } @else { "Among the units whose failures cost most is " }
            code { (short(&first.name)) } ": if it never failed, " code { (short(&losses.measure)) }
            " would " (if first.change.value.high > 0.0 { "rise" } else { "fall" }) " by about "
            strong { (brief::with_unit(&brief::about(change), unit)) } "."
        }
    })
}

pub fn by_block_and_unit(page: Page) -> Option<Markup> {
    let lists = lists(page);
    (!lists.is_empty()).then(|| {
        html! {
            p.lead {
                "How much a result would change if one block or unit never failed, with all else as it is. "
                "Planned services go on, and the changes need not add up."
            }
            @for losses in lists { (charts(page, losses)) }
        }
    })
}

fn charts(page: Page, losses: &Losses) -> Markup {
    let (factor, unit) = scale(page, losses);
    let bar = |loss: &&Loss| {
        let mut bar = Bar::of(&loss.name, brief::scaled(loss.change, factor));
        // Length tells the size, whichever way is better for this measure.
        bar.spans = vec![(0.0, loss.change.value.high.abs(), "more")];
        bar
    };
    let (blocks, units): (Vec<&Loss>, Vec<&Loss>) =
        losses.entries.iter().partition(|loss| loss.is_block);
    html! {
        div.pair.apart {
            @for (entries, noun) in [(blocks, "block"), (units, "unit")] { @if !entries.is_empty() {
                div {
                    (bars::chart(
                        html! { (brief::titled(&format!("Change of {} by {noun}", short(&losses.measure)), unit)) },
                        &Vec::from_iter(entries.iter().take(MOST_BARS).map(bar)),
                    ))
                    @if entries.len() > MOST_BARS { p.note { "The " (MOST_BARS) " largest of " (entries.len()) "." } }
                }
            } }
        }
        @if losses.left_out > 0 {
            p.note {
                "This covers the likeliest, and leaves out " (losses.left_out) ". "
                code { "relc run --importance --tolerance 0.01" } " takes the time for all."
            }
        }
    }
}
