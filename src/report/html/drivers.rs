//! What matters most: a tornado chart for each leading measure, and the causes of downtime.

use maud::{Markup, html};

use super::bars::{self, Bar};
use super::{Page, tables, with_code};
use crate::analysis::overview::{Meaning, Tornado};
use crate::analysis::{Entry, Importance, Measured};
use crate::model::Hierarchy;
use crate::report::decisions::outlined::{self, Outlined};
use crate::report::decisions::tables::sensitivity;
use crate::report::names::short;
use crate::report::outline::Line;
use crate::report::{brief, chart};

const MOST_BARS: usize = 10;

pub fn tornadoes(page: Page) -> Option<Markup> {
    let overview = page.overview;
    let all = match &overview.tornadoes {
        Ok(all) => all,
        Err(fault) => return Some(page.left_out("The tornado chart", fault)),
    };
    let charts = all.iter().filter_map(|each| {
        let mut measures = std::iter::zip(&overview.results.measures, &overview.meanings);
        let (measure, meaning) = measures.find(|(measure, _)| measure.name == each.measure)?;
        let is_empty = each.swings.is_empty() && each.refused.is_empty();
        (!is_empty).then(|| tornado(each, measure, meaning))
    });
    let charts: Vec<Markup> = charts.collect();
    let ranked = overview.results.sensitivities.iter().flatten();
    let ranked: Vec<_> = ranked.filter(|each| !each.influences.is_empty()).collect();
    (!charts.is_empty() || !ranked.is_empty()).then(|| {
        html! {
            p.lead { "How far each result moves when one param changes by 10 %, or a count by one." }
            ul.legend {
                li { span.sample.less {} "param lowered" }
                li { span.sample.more {} "param raised" }
            }
            div.pair { @for chart in charts { (chart) } }
            @for table in ranked.into_iter().map(sensitivity) {
                details { summary { "The " (table.name) } (tables::briefly(&table)) }
            }
        }
    })
}

fn tornado(tornado: &Tornado, measure: &Measured, meaning: &Meaning) -> Markup {
    let (scale, unit) = match meaning.is_share && measure.figure.value.high >= 1e-4 {
        true => (100.0, "percentage points"),
        false => (1.0, measure.unit.as_str()),
    };
    let bars = tornado.swings.iter().take(MOST_BARS).map(|swing| {
        let sides = std::iter::zip(swing.changes, ["less", "more"]);
        let spans = sides.filter_map(|(change, class)| Some((0.0, change? * scale, class)));
        let mut spans: Vec<(f64, f64, &str)> = spans.collect();
        // Where both go the same way, the shorter is drawn over the longer.
        spans.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let ends = spans.iter().map(|span| span.1);
        let (low, high) = ends.fold((0.0f64, 0.0f64), |(a, b), end| (a.min(end), b.max(end)));
        let sign = if high > 0.0 { "+" } else { "" };
        let [low, high] = [low, high].map(brief::roughly);
        Bar {
            label: swing.param.clone() + if swing.is_count { " ± 1" } else { "" },
            value: format!("{low} to {sign}{high}"),
            spans,
            is_total: false,
        }
    });
    let title = html! {
        (brief::titled(&short(&measure.name), unit)) " "
        span.note { (meaning.words.as_deref().unwrap_or_default()) }
    };
    html! {
        div {
            (bars::chart(title, &bars.collect::<Vec<_>>()))
            @if tornado.swings.len() > MOST_BARS {
                p.note { "The " (MOST_BARS) " largest of " (tornado.swings.len()) "." }
            }
            @for (param, fault) in &tornado.refused {
                p.note { (param) " is left out: " (with_code(&fault.message)) "." }
            }
        }
    }
}

pub fn downtime(page: Page) -> Option<Markup> {
    let found = page.overview.results.importance.as_ref()?;
    let hierarchy = &page.overview.results.hierarchy;
    let until = page.overview.downtime_until;
    let (has_causes, has_units) = (found.causes.len() > 1, found.units.len() > 1);
    (has_causes || has_units || !found.refusals.is_empty()).then(|| {
        html! {
            @for fault in &found.refusals { (page.left_out("A part of this", fault)) }
            @for (part, reason) in &found.simulated {
                p.note { "Simulation gives " (part) ", because " (with_code(reason)) "." }
            }
            @if has_causes { (causes(found, hierarchy, until)) }
            @if has_units {
                h3.apart { "Importance of each unit" @if until.is_some() { " at the end of that time" } }
                (tables::outlined(&outlined::units(found, hierarchy)))
                p.note {
                    "Birnbaum: the chance that the unit decides whether the system is up. "
                    "Criticality: the share of downtime that mending it alone would end. "
                    "Achievement worth: the factor by which downtime rises while it is out. "
                    "Reduction worth: the factor by which downtime falls if it is always up."
                }
            }
        }
    })
}

fn causes(found: &Importance, hierarchy: &Hierarchy, until: Option<f64>) -> Markup {
    let Outlined { table, mut lines } = outlined::causes(found, hierarchy);
    let outermost = Vec::from_iter((0..lines.len()).filter(|place| lines[*place].depth == 0));
    lines.truncate(*outermost.get(2 * MOST_BARS).unwrap_or(&lines.len()));
    let [hours, counts] = [1, 2].map(|column| {
        let bar = |(line, row): (&Line, &Vec<Entry>)| match &row[column] {
            Entry::Figure(figure) => Bar::of(&line.label, *figure),
            other => Bar::from_zero(&line.label, 0.0, chart::entry(other)),
        };
        Vec::from_iter(std::iter::zip(&lines, &table.rows).map(bar))
    });
    html! {
        p.lead {
            "Each outage " @if until.is_some() { (brief::period(until)) " " }
            "counts for the failure, service or event that began it."
        }
        div.pair {
            (bars::outlined(html! { "Downtime (h/year)" }, &lines, &hours))
            (bars::outlined(html! { "Outages a year" }, &lines, &counts))
        }
        @if outermost.len() > 2 * MOST_BARS {
            p.note { "The " (2 * MOST_BARS) " largest of " (outermost.len()) "." }
        }
    }
}
