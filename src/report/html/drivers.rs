//! What matters most: a tornado chart for each leading measure, and the causes of downtime.

use maud::{Markup, html};

use super::bars::{self, Bar};
use super::{Page, tables, with_code};
use crate::report::brief;
use crate::report::decisions::tables::importance;
use crate::study::overview::Meaning;
use crate::study::{Change, Figure, Importance, Influence, Measured, Sensitivity};

/// The share by which each param is moved.
const STEP: f64 = 0.1;
const MOST_BARS: usize = 10;

pub fn tornadoes(page: Page) -> Option<Markup> {
    let overview = page.overview;
    if let Err(fault) = &overview.sensitivities {
        return Some(page.left_out("The tornado chart", fault));
    }
    let all = overview.results.sensitivities.iter().flatten();
    let charts = all.filter_map(|sensitivity| {
        let mut measures = std::iter::zip(&overview.results.measures, &overview.meanings);
        let (measure, meaning) = measures.find(|(each, _)| each.name == sensitivity.measure)?;
        tornado(sensitivity, measure, meaning)
    });
    let charts: Vec<Markup> = charts.collect();
    (!charts.is_empty()).then(|| {
        html! {
            p.lead {
                "How far each result moves when one param changes by 10 %, going by its slope. "
                "A count changes by one."
            }
            ul.legend {
                li { span.sample.more {} "param raised" }
                li { span.sample.less {} "param lowered" }
            }
            div.pair { @for chart in charts { (chart) } }
        }
    })
}

fn tornado(sensitivity: &Sensitivity, measure: &Measured, meaning: &Meaning) -> Option<Markup> {
    let (scale, unit) = match meaning.is_share && measure.figure.value.high >= 1e-4 {
        true => (100.0, "percentage points"),
        false => (1.0, measure.unit.as_str()),
    };
    let influences = sensitivity.influences.iter();
    let swings = influences.filter_map(|each| Some((each, swing(each, measure)?)));
    let mut swings: Vec<_> = swings.collect();
    swings.sort_by(|a, b| b.1.0.abs().total_cmp(&a.1.0.abs()));
    let bars = swings.iter().take(MOST_BARS).map(|(each, (by, change))| {
        let (by, name) = (by * scale, &each.param.name);
        let (raised, lowered) = ((0.0, by, "more"), (0.0, -by, "less"));
        let (label, spans, shown) = match change {
            Change::Gradual => (name.clone(), vec![raised, lowered], by),
            Change::OneMore => (format!("{name} + 1"), vec![raised], by),
            Change::OneLess => (format!("{name} − 1"), vec![lowered], -by),
        };
        let sign = if shown > 0.0 { "+" } else { "" };
        Bar {
            label,
            spans,
            value: format!("{sign}{}", brief::roughly(shown)),
            is_total: false,
        }
    });
    let bars: Vec<Bar> = bars.collect();
    let influences = sensitivity.influences.iter();
    let refused = influences.filter_map(|each| Some((&each.param, each.response.as_ref().err()?)));
    let refused: Vec<_> = refused.collect();
    (!bars.is_empty() || !refused.is_empty()).then(|| {
        let title = html! {
            (brief::titled(&measure.name, unit)) " "
            span.note { (meaning.words.as_deref().unwrap_or_default()) }
        };
        html! {
            div {
                (bars::chart(title, &bars))
                @if swings.len() > MOST_BARS {
                    p.note { "The " (MOST_BARS) " largest of " (swings.len()) "." }
                }
                @for (param, fault) in refused {
                    p.note { (param.name) " is left out: " (with_code(&fault.message)) "." }
                }
            }
        }
    })
}

/// What raising the param adds to the measure, unless that may be nothing.
fn swing(influence: &Influence, measure: &Measured) -> Option<(f64, Change)> {
    let response = influence.response.as_ref().ok()?;
    let slope = response.slope.value.high;
    // The slope for a distribution is that of a factor, which starts at one.
    let step = match response.change {
        Change::Gradual => STEP * influence.value.number().unwrap_or(1.0),
        _ => 1.0,
    };
    let matters = (slope * step).abs() > measure.figure.error && slope.abs() > response.slope.error;
    (matters && slope.is_finite()).then_some((slope * step, response.change))
}

pub fn downtime(page: Page) -> Option<Markup> {
    if let Err(fault) = &page.overview.importance {
        return Some(page.left_out("The split of downtime", fault));
    }
    let found = page.overview.results.importance.as_ref()?;
    let (has_causes, has_units) = (found.causes.len() > 1, found.units.len() > 1);
    (has_causes || has_units || !found.refusals.is_empty()).then(|| {
        html! {
            @for fault in &found.refusals { (page.left_out("A part of this", fault)) }
            @if has_causes { (causes(found)) }
            @if has_units {
                h3.apart { "Importance of each unit" }
                (tables::briefly(&importance(found)[0]))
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

fn causes(found: &Importance) -> Markup {
    let causes = || found.causes.iter().take(2 * MOST_BARS);
    let bar = |name: &str, figure: Figure| {
        Bar::from_zero(name, figure.value.high, brief::with_interval(figure))
    };
    let hours: Vec<Bar> = causes().map(|c| bar(&c.name, c.downtime)).collect();
    let counts: Vec<Bar> = causes().map(|c| bar(&c.name, c.outages)).collect();
    html! {
        p.lead { "Each outage counts for the failure or event that began it." }
        div.pair {
            (bars::chart(html! { "Downtime (h/year)" }, &hours))
            (bars::chart(html! { "Outages a year" }, &counts))
        }
        @if hours.len() < found.causes.len() {
            p.note { "The " (hours.len()) " largest of " (found.causes.len()) "." }
        }
    }
}
