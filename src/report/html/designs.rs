//! The best design of each search, and its runners-up.

use maud::{Markup, html};

use super::{Page, heading, summary, tables};
use crate::analysis::{Design, End, Entry, Optimum, Verdict};
use crate::report::decisions::tables::optimum as table;
use crate::report::{brief, chart};

pub fn searches(page: Page) -> Option<Markup> {
    let optima = &page.overview.results.optima;
    (!optima.is_empty()).then(|| html! { @for optimum in optima { (search(page, optimum)) } })
}

fn search(page: Page, optimum: &Optimum) -> Markup {
    // A constraint is named by its number.
    let written = |verdict: &Verdict| {
        let mut searches = page.model.searches.iter();
        let search = searches.find(|each| each.name.text == optimum.name)?;
        let place = verdict.name.parse::<usize>().ok()?.checked_sub(1)?;
        Some(page.written(page.model[*search.constraints.get(place)?].span))
    };
    let mut ranking = table(optimum);
    ranking.columns[0].name.clear();
    html! {
        div.sweep {
            h3 { (heading(&optimum.name)) }
            @if optimum.feasible {
                p.banner.passed { (sentence(optimum)) }
            } @else {
                p.banner.failed { "No design meets the constraints. The nearest is " (design(optimum, &optimum.best)) "." }
            }
            div.pair {
                div.values { (tables::in_full(&ranking)) }
                div {
                    @if !optimum.constraints.is_empty() {
                        (summary::verdicts(&optimum.constraints, written))
                    }
                    @for caveat in caveats(optimum) { p.note { (caveat) } }
                }
            }
        }
    }
}

/// Of a search that has found a design within its constraints.
pub fn sentence(optimum: &Optimum) -> Markup {
    let objective = &optimum.objective;
    let value = brief::with_interval(optimum.best.objective);
    let is_a_param = optimum
        .params
        .iter()
        .any(|param| param.name == objective.name);
    html! {
        strong { (design(optimum, &optimum.best)) }
        @if is_a_param && !optimum.constraints.is_empty() {
            " is the " (if optimum.maximize { "most" } else { "least" }) " that meets the constraints."
        } @else {
            " gives the " (if optimum.maximize { "highest" } else { "lowest" }) " " (objective.name)
            ": " (brief::with_unit(&value, &objective.unit)) "."
        }
        @if let Some(other) = optimum.runners_up.iter().find(|other| other.tied) {
            " Within the errors, " (design(optimum, other)) " is as good."
        }
    }
}

fn design(optimum: &Optimum, design: &Design) -> String {
    let parts = std::iter::zip(&optimum.params, &design.values).map(|(param, value)| {
        let value = match value {
            Entry::Number(number) => brief::number(*number),
            other => chart::entry(other),
        };
        format!("{} = {}", param.name, brief::with_unit(&value, &param.unit))
    });
    parts.collect::<Vec<_>>().join(", ")
}

fn caveats(optimum: &Optimum) -> Vec<String> {
    let mut caveats = Vec::new();
    for (param, placing) in std::iter::zip(&optimum.params, &optimum.placings) {
        let name = &param.name;
        caveats.extend(placing.end.map(|end| {
            let end = if end == End::Lower { "lower" } else { "upper" };
            format!("{name} is at the {end} end of its range.")
        }));
        let wide = (placing.as_good).filter(|[low, high]| high - low > 0.01 * high.abs());
        caveats.extend(wide.map(|ends| {
            let [low, high] = ends.map(|end| brief::with_unit(&brief::roughly(end), &param.unit));
            format!("The errors leave {name} open from about {low} to {high}.")
        }));
    }
    caveats.push(match (optimum.designs_tried, optimum.designs_skipped) {
        (tried, 0) => format!("Designs tried: {tried}."),
        (tried, skipped) => format!("Designs tried: {tried}, of which without a value: {skipped}."),
    });
    caveats
}
