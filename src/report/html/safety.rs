//! PFDavg of a proof-tested function, with its band of IEC 61508-1 (table 2) and its curve.

use maud::{Markup, html};

use super::{Page, charts};
use crate::analysis::Figure;
use crate::analysis::overview::{Curve, CurveKind, Downtime};
use crate::report::brief;
use crate::report::chart::Chart;

/// PFDavg is below this for SIL 1, 2, 3 and 4. No function may claim more than the last.
const LIMITS: [f64; 4] = [1e-1, 1e-2, 1e-3, 1e-4];

fn level(pfd: f64) -> usize {
    LIMITS.iter().filter(|limit| pfd < **limit).count()
}

/// The levels that the error allows, the lowest first.
fn levels(pfd: Figure) -> [usize; 2] {
    [pfd.error, -pfd.error].map(|error| level(pfd.value.high + error))
}

pub fn pfd(page: Page) -> Option<Downtime> {
    let headlines = page.overview.headlines;
    headlines.downtime.filter(|_| headlines.is_safety_function)
}

pub fn sentence(pfd: Downtime) -> Markup {
    let share = pfd.share;
    html! {
        "PFDavg is " strong { (brief::with_interval(share)) }
        @if pfd.over.is_some() { " " (brief::period(pfd.over)) } ", which "
        @match levels(share) {
            [0, 0] => strong { "reaches no SIL" },
            [low, high] if low == high => { "lies in the band of " strong { "SIL " (low) } },
            [0, high] => { "leaves it open whether it reaches " strong { "SIL " (high) } },
            [low, high] => { "leaves the band open between " strong { "SIL " (low) " and SIL " (high) } },
        }
        @if share.value.high > 10.0 * share.error && share.value.high < LIMITS[0] {
            ": the function lowers the risk about " (brief::roughly(share.value.high.recip())) " times"
        }
        "."
    }
}

pub fn function(page: Page) -> Option<Markup> {
    let pfd = pfd(page)?;
    let ([low, high], mean) = (levels(pfd.share), pfd.share.value.high);
    let curve = page
        .overview
        .curves
        .iter()
        .find(|own| own.0 == CurveKind::Availability);
    Some(html! {
        p.lead { "The chance that the function fails when a demand comes (PFD)." }
        div.pair {
            div {
                table.numbers.bands {
                    thead { tr { th.words { "Band" } th { "PFDavg below" } th { "This function" } } }
                    @for (limit, sil) in LIMITS.iter().zip(1usize..5).rev() {
                        @let is_own = (low..=high).contains(&sil);
                        tr.subtotal[is_own] {
                            td.words { "SIL " (sil) } td { (format!("{limit:e}")) }
                            td { @if is_own { (brief::with_interval(pfd.share)) } }
                        }
                    }
                }
                p.note {
                    "The bands are those of IEC 61508 for low demand. A SIL also sets limits on the "
                    "architecture and on systematic faults, which this report does not assess."
                }
            }
            @match curve.map(|own| &own.1) {
                Some(Ok(curve)) => (over_time(curve, mean, low)),
                Some(Err(fault)) => (page.left_out("PFD over time", fault)),
                None => {}
            }
        }
    })
}

fn over_time(curve: &Curve, mean: f64, sil: usize) -> Markup {
    let mut chart = Chart::of_chance_down("PFD", curve);
    chart.add_level("PFDavg", mean);
    // A limit far above the curve would flatten it.
    if let Some(limit) = sil.checked_sub(1).map(|index| LIMITS[index])
        && chart.points().any(|point| point.y > 0.5 * limit)
    {
        chart.add_level(&format!("limit of SIL {sil}"), limit);
    }
    charts::with_notes(&chart, "From the start")
}
