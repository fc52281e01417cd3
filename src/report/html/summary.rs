//! The answer with its figures, the requirements, and how each figure was found.

use maud::{Markup, html};

use super::bars::{self, Bar};
use super::{Page, answer, listing, tables, with_code};
use crate::analysis::overview::Meaning;
use crate::analysis::{Comparison, Entry, Measured, Table, Verdict};
use crate::report::decisions::tables::{column, words};
use crate::report::names::{cut, short};
use crate::report::text::MOST_REASONS;
use crate::report::{brief, digits};

/// A larger group of measures is one chart, and of requirements one line that opens.
const MOST_CARDS_OF_A_GROUP: usize = 4;
const BARS_AT_EACH_END: usize = 8;
const MOST_VERDICTS: usize = 20;
const LONGEST_REMARK: usize = 120;

pub fn results(page: Page) -> Option<Markup> {
    let measures = &page.overview.results.measures;
    let mut alone = Vec::new();
    let mut grouped = Vec::new();
    let all = Vec::from_iter(std::iter::zip(measures, &page.overview.meanings));
    for run in all.chunk_by(|a, b| is_together(page, &a.0.name, &b.0.name)) {
        match run.len() > MOST_CARDS_OF_A_GROUP {
            true => grouped.push(group(page, run)),
            false => alone.extend(
                run.iter()
                    .map(|(measure, meaning)| card(page, measure, meaning)),
            ),
        }
    }
    (!measures.is_empty()).then(|| {
        html! {
            (verdict_in_brief(&page.overview.results.requirements))
            (answer::sentences(page))
            div.cards { @for card in alone { (card) } }
            @if !grouped.is_empty() { div.pair.apart { @for chart in grouped { (chart) } } }
        }
    })
}

pub fn methods(page: Page) -> Option<Markup> {
    let results = &page.overview.results;
    let all = Vec::from_iter(std::iter::zip(&results.measures, &page.overview.meanings));
    let runs = all.chunk_by(|a, b| is_together(page, &a.0.name, &b.0.name));
    let alone = Vec::from_iter(
        runs.filter(|run| run.len() <= MOST_CARDS_OF_A_GROUP)
            .flatten(),
    );
    (!alone.is_empty() || !results.simulated_because.is_empty()).then(|| {
        html! {
            table.params.methods {
                @for (measure, meaning) in alone {
                    tr {
                        th scope="row" { (short(&measure.name)) }
                        td.note { @if let Some(span) = meaning.written { code { (page.written(span)) } } }
                        td { (provenance(measure)) }
                    }
                }
            }
            @for reason in results.simulated_because.iter().take(MOST_REASONS) {
                p.note.reason { "Simulated because: " (with_code(reason)) "." }
            }
        }
    })
}

fn group_of<'a>(page: Page<'a>, name: &str) -> Option<&'a str> {
    let holder = page.model.structure.hierarchy.holders(name).next()?;
    Some(&holder.name.text)
}

fn is_together(page: Page, one: &str, other: &str) -> bool {
    group_of(page, one).is_some_and(|group| Some(group) == group_of(page, other))
}

/// The members of a group of measures side by side; of a long one, those at either end.
fn group(page: Page, members: &[(&Measured, &Meaning)]) -> Markup {
    let (first, meaning) = members[0];
    let is_share =
        |each: &(&Measured, &Meaning)| each.1.is_share && each.0.figure.value.high >= 1e-4;
    let is_share = members.iter().all(is_share);
    let has_one_unit = members.iter().all(|each| each.0.unit == first.unit);
    let bar = |measure: &Measured| {
        let shown = brief::scaled(measure.figure, if is_share { 100.0 } else { 1.0 });
        let mut bar = Bar::of(&measure.name, shown);
        if !has_one_unit {
            (bar.spans, bar.value) = (Vec::new(), brief::with_unit(&bar.value, &measure.unit));
        }
        bar
    };
    let mut shown = Vec::from_iter(members.iter().map(|each| each.0));
    let is_cut = shown.len() > 2 * BARS_AT_EACH_END;
    if is_cut {
        shown.sort_by(|a, b| b.figure.value.high.total_cmp(&a.figure.value.high));
        shown.drain(BARS_AT_EACH_END..members.len() - BARS_AT_EACH_END);
    }
    let unit = match (is_share, has_one_unit) {
        (true, _) => "%",
        (_, true) => &first.unit,
        _ => "",
    };
    let title = html! {
        (brief::titled(group_of(page, &first.name).unwrap_or_default(), unit)) " "
        span.note { @if let Some(span) = meaning.written { code { (page.written(span)) } } }
    };
    let table = Table {
        name: String::new(),
        columns: vec![
            column("measure", ""),
            column("value", ""),
            column("unit", ""),
        ],
        rows: Vec::from_iter(members.iter().map(|(measure, _)| {
            vec![
                words(&short(&measure.name)),
                Entry::Figure(measure.figure),
                words(&measure.unit),
            ]
        })),
    };
    html! {
        div {
            (bars::chart(title, &Vec::from_iter(shown.into_iter().map(bar))))
            @if is_cut {
                p.note {
                    "The " (BARS_AT_EACH_END) " highest and the " (BARS_AT_EACH_END) " lowest of "
                    (members.len()) "."
                }
            }
            details { summary { "With all digits" } (tables::in_full(&table)) }
        }
    }
}

/// A PFD is never given in per cent.
pub fn is_in_percent(page: Page, measure: &Measured, meaning: &Meaning) -> bool {
    meaning.is_share
        && measure.figure.value.high >= 1e-4
        && !page.overview.headlines.is_safety_function
}

fn card(page: Page, measure: &Measured, meaning: &Meaning) -> Markup {
    let (shown, unit) = match is_in_percent(page, measure, meaning) {
        true => (brief::scaled(measure.figure, 100.0), "%"),
        false => (measure.figure, measure.unit.as_str()),
    };
    let headline = brief::figure(shown);
    let (number, word) = headline.split_at(match headline.ends_with("illion") {
        true => headline.rfind(' ').unwrap_or_default(),
        false => headline.len(),
    });
    let remark = meaning
        .written
        .map_or("", |span| listing::remark(page.sources.after(span)));
    html! {
        div.card {
            p { strong { (short(&measure.name)) } }
            p.value.loss[shown.value.high < -shown.error] {
                span { (number) } " " small { (brief::with_unit(word, unit).trim()) }
            }
            @if !shown.is_exact() && shown.error > 0.0 {
                p.note { "± " (brief::with_unit(&brief::half_width(shown), unit)) }
            }
            p.note.meaning {
                @match (remark, &meaning.words, meaning.written) {
                    ("", Some(words), _) => (words),
                    ("", None, Some(span)) => code { (page.written(span)) },
                    _ => (cut(remark, LONGEST_REMARK)),
                }
            }
        }
    }
}

/// The figure with all its digits, its error and its method.
fn provenance(measure: &Measured) -> Markup {
    let figure = measure.figure;
    html! {
        (brief::with_unit(&brief::in_full(figure), &measure.unit))
        @if !figure.is_exact() { " (95 % interval)" }
        @else if figure.error > 0.0 { " · " span.whole { "error " (digits::error(figure)) } }
        " · " (figure.method)
    }
}

fn verdict_in_brief(verdicts: &[Verdict]) -> Markup {
    let failed = verdicts.iter().filter(|verdict| !verdict.holds).count();
    html! {
        @match (failed, verdicts.len()) {
            (_, 0) => {}
            (0, 1) => p.banner.passed { "The requirement is met." },
            (0, all) => p.banner.passed { "All " (all) " requirements are met." },
            (_, 1) => p.banner.failed { "The requirement is not met." },
            (1, all) => p.banner.failed { "1 of " (all) " requirements is not met." },
            (_, all) => p.banner.failed { (failed) " of " (all) " requirements are not met." },
        }
    }
}

pub fn requirements(page: Page) -> Option<Markup> {
    let all = &page.overview.results.requirements;
    let written = |verdict: &Verdict| {
        let mut declared = page.model.requirements.iter();
        let own = declared.find(|each| each.name.text == verdict.name)?;
        Some(page.written(page.model[own.condition].span))
    };
    let runs = all.chunk_by(|a, b| is_together(page, &a.name, &b.name));
    let (long, few): (Vec<_>, Vec<_>) = runs.partition(|run| run.len() > MOST_CARDS_OF_A_GROUP);
    let groups = long.into_iter().map(|run| {
        let (failed, passed): (Vec<_>, Vec<_>) = run.iter().cloned().partition(|each| !each.holds);
        let name = group_of(page, &run[0].name).unwrap_or_default();
        html! {
            @for (part, outcome) in [(&failed, "failed"), (&passed, "passed")] {
                @if !part.is_empty() {
                    details.inside open[!part[0].holds] {
                        summary { (name) ": " (part.len()) " of " (run.len()) " " (outcome) }
                        (verdicts(&part[..part.len().min(MOST_VERDICTS)], written))
                        @if part.len() > MOST_VERDICTS { p.note { "The first " (MOST_VERDICTS) " are shown." } }
                    }
                }
            }
        }
    });
    (!all.is_empty())
        .then(|| html! { (verdicts(&few.concat(), written)) @for group in groups { (group) } })
}

pub fn verdicts(all: &[Verdict], written: impl Fn(&Verdict) -> Option<String>) -> Markup {
    html! {
        ul.verdicts {
            @for verdict in all {
                li {
                    @if verdict.holds { span.badge.passed { "Passed" } }
                    @else { span.badge.failed { "Failed" } }
                    div {
                        p { strong { (short(&verdict.name)) } " " code { (written(verdict).unwrap_or_default()) } }
                        @if let Some(sides) = &verdict.comparison {
                            p.note { (compared(sides, verdict.holds)) }
                        }
                    }
                }
            }
        }
    }
}

fn compared(comparison: &Comparison, holds: bool) -> String {
    let [left, right] =
        (comparison.sides).map(|side| brief::with_unit(&brief::in_full(side), &comparison.unit));
    let relation = match (comparison.sign, holds) {
        ("<", true) => "is below",
        ("<", false) => "is not below",
        (">", true) => "is above",
        (">", false) => "is not above",
        ("<=", true) => "is at most",
        ("<=", false) => "exceeds",
        (">=", true) => "is at least",
        (">=", false) => "falls short of",
        ("==", true) | ("!=", false) => "equals",
        _ => "differs from",
    };
    format!("{left} {relation} {right}")
}
