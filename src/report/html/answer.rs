//! The sentences with which a report opens.

use maud::{Markup, html};

use super::{Page, designs, heading, losses, safety};
use crate::analysis::Figure;
use crate::analysis::overview::{Downtime, Outcomes};
use crate::model::HOURS_PER_YEAR;
use crate::report::brief;
use crate::report::names::short;

const MOST_SENTENCES: usize = 5;
/// A simulated figure that is less sure than this has its interval in a sentence too.
const WIDE_INTERVAL: f64 = 0.04;
const MOST_DESIGNS: usize = 2;
/// Jobs that wait for less of the time than this are no news.
const NOTABLE_WAIT: f64 = 0.05;
const NOTABLE_SHORTAGE: f64 = 0.01;

pub fn sentences(page: Page) -> Markup {
    let overview = page.overview;
    let mut all = Vec::new();
    all.extend(match safety::pfd(page) {
        Some(pfd) => Some(safety::sentence(pfd)),
        None => dependability(page),
    });
    let outcomes = overview.outcomes.as_ref().and_then(|own| own.as_ref().ok());
    all.extend(outcomes.and_then(|found| spread(page, found)));
    all.extend(money(page));
    let feasible = overview.results.optima.iter().filter(|own| own.feasible);
    all.extend(feasible.take(MOST_DESIGNS).map(designs::sentence));
    all.extend(losses::sentence(page));
    all.extend(bottleneck(page));
    all.truncate(MOST_SENTENCES);
    html! { @if !all.is_empty() { div.answer { @for sentence in all { p { (sentence) } } } } }
}

fn amount(figure: Figure, unit: &str) -> Markup {
    let number = match figure.error > WIDE_INTERVAL * figure.value.high.abs() {
        true => brief::with_interval(figure),
        false => brief::figure(figure),
    };
    html! { strong.whole { (brief::with_unit(&number, unit)) } }
}

fn duration(hours: Figure) -> Markup {
    let (size, unit) = brief::unit_for_hours(hours.value.high);
    amount(brief::scaled(hours, size.recip()), unit)
}

fn dependability(page: Page) -> Option<Markup> {
    let headlines = page.overview.headlines;
    let first = headlines
        .first_outage
        .filter(|own| own.value.high.is_finite());
    let downtime = |Downtime { share, over }: Downtime| {
        let is_yearly = over.is_none_or(|time| time > 1.001 * HOURS_PER_YEAR);
        let hours = brief::scaled(share, over.filter(|_| !is_yearly).unwrap_or(HOURS_PER_YEAR));
        html! {
            (heading(&brief::period(over))) " the plant is up " (amount(brief::scaled(share.complement(), 100.0), "%"))
            " of the time"
            @if share.value.high > share.error && share.value.high < 0.5 {
                ", and down for " (duration(hours)) @if is_yearly { " a year" }
            }
            ". "
        }
    };
    (headlines.downtime.is_some() || headlines.risk.is_some() || first.is_some()).then(|| {
        html! {
            @if let Some(own) = headlines.downtime { (downtime(own)) }
            @if let Some((chance, time)) = headlines.risk {
                "The chance of an outage " (brief::period(Some(time))) " is "
                @if chance.value.high >= 1e-4 { (amount(brief::scaled(chance, 100.0), "%")) }
                @else { (amount(chance, "")) } ". "
            }
            @if let Some(time) = first { "On average the first outage comes after " (duration(time)) "." }
        }
    })
}

fn money(page: Page) -> Option<Markup> {
    let (place, over) = page.overview.headlines.money?;
    let (measure, meaning) = (
        &page.overview.results.measures[place],
        &page.overview.meanings[place],
    );
    let is_discounted = meaning
        .words
        .as_ref()
        .is_some_and(|words| words.contains("present"));
    let costs = measure
        .terms
        .iter()
        .filter(|term| term.1.value.high < -term.1.error);
    let largest = costs.min_by(|a, b| a.1.value.high.total_cmp(&b.1.value.high));
    Some(html! {
        (heading(&brief::period(over))) " the " (if is_discounted { "net present value" } else { "profit" })
        " is " (amount(measure.figure, &measure.unit)) "."
        @if let Some((name, cost)) = largest.filter(|_| measure.terms.len() > 1) {
            " The largest cost is " code { (short(name)) } ", at "
            (brief::with_unit(&brief::figure(brief::scaled(*cost, -1.0)), &measure.unit)) "."
        }
    })
}

fn spread(page: Page, found: &Outcomes) -> Option<Markup> {
    let [low, _, high] = found.whole.percentiles;
    (low.value.high < high.value.high).then_some(())?;
    // The measure itself is known more closely, and must not be told twice in two ways.
    let mut measures = page.overview.results.measures.iter();
    let own =
        measures.find(|own| found.is_named && own.name == found.name && own.unit == found.unit);
    let kind = if (found.over / HOURS_PER_YEAR - 1.0).abs() < 1e-3 {
        "such year"
    } else {
        "history"
    };
    let about = |figure: Figure| html! { strong.whole { (brief::with_unit(&brief::about(figure), &found.unit)) } };
    Some(html! {
        @match own {
            Some(own) => { code { (short(&own.name)) } " is " (amount(own.figure, &own.unit)) " on average. In one " (kind) " of ten it" },
            None => { (heading(&brief::period(Some(found.over)))) ", in one case of ten " (short(&found.name)) },
        }
        @if low.value.high == found.sample[0] { " exceeds about " (about(high)) "." }
        @else if high.value.high == found.sample[found.sample.len() - 1] { " stays below about " (about(low)) "." }
        @else { " stays below about " (about(low)) ", and in one it exceeds about " (about(high)) "." }
    })
}

fn bottleneck(page: Page) -> Option<Markup> {
    let found = page.overview.resources.as_ref()?.as_ref().ok()?;
    let is_over = |figure: Figure, least: f64| figure.value.high - figure.error > least;
    let percent = |share: Figure| format!("{} %", brief::about(brief::scaled(share, 100.0)));
    let crew = found
        .crews
        .iter()
        .find(|own| is_over(own.delays, NOTABLE_WAIT));
    let store = found
        .stores
        .iter()
        .find(|own| is_over(own.short, NOTABLE_SHORTAGE));
    (crew.is_some() || store.is_some()).then(|| {
        html! {
            @if let Some(crew) = crew {
                "The crew " code { (short(&crew.name)) } " is busy " (percent(crew.load))
                " of the time, and a job waits for it " (percent(crew.delays)) " of the time. "
            }
            @if let Some(store) = store {
                "A repair waits for a part from " code { (short(&store.name)) } " " (percent(store.short)) " of the time."
            }
        }
    })
}
