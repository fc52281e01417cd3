//! The line charts of sweeps and of time, each with what to read from it.

use maud::{Markup, html};

use super::bars::{self, Bar};
use super::{Page, heading, safety, tables};
use crate::analysis::overview::{Crossing, CrossingKind, Curve, CurveKind, Lines, Meaning};
use crate::analysis::{Entry, Table};
use crate::model::Model;
use crate::report::chart::{self, Chart, Point, Series, Shape};
use crate::report::{brief, svg};

const MOST_BARS: usize = 24;
const MOST_FINDINGS: usize = 6;

pub fn sweeps(page: Page) -> Option<Markup> {
    let tables = &page.overview.results.sweeps;
    let all = tables
        .iter()
        .zip(&page.overview.lines)
        .zip(&page.overview.crossings);
    (!tables.is_empty()).then(|| {
        html! {
            p.lead { "How the results change with the params. All other params stay as they are." }
            @for ((table, lines), crossings) in all { (sweep(page.model, table, lines, crossings)) }
        }
    })
}

fn sweep(model: &Model, table: &Table, lines: &Lines, crossings: &[Crossing]) -> Markup {
    let charts = Chart::of_sweep(table, lines, crossings);
    let meaning = |chart: &Chart| {
        let sweep = model.sweeps.iter().find(|s| s.name.text == table.name)?;
        let column = sweep.columns.iter().find(|c| c.name.text == chart.y.name)?;
        Meaning::of(model, column).words
    };
    let subtitles: Vec<Option<String>> = charts.iter().map(meaning).collect();
    // An empty subtitle keeps a chart level with its neighbours.
    let blank = subtitles.iter().any(Option::is_some).then_some("");
    let fits_beside = charts.len() < 3 && table.rows.len() <= 10 && table.columns.len() <= 3;
    html! {
        div.sweep {
            h3 { (heading(&table.name)) }
            @if lines.rows.len() < lines.total {
                p.note { (lines.rows.len()) " of " (lines.total) " lines are drawn." }
            }
            div.charts {
                @for (chart, subtitle) in charts.iter().zip(&subtitles) {
                    (figure(chart, subtitle.as_deref().or(blank), &findings(chart)))
                }
                @if lines.along.is_none() { (cases(table, lines.varied)) }
                @if fits_beside { div.values { (tables::in_full(table)) } }
            }
            @if !fits_beside {
                details open[charts.is_empty()] { summary { "Values" } (tables::in_full(table)) }
            }
        }
    }
}

fn figure(chart: &Chart, subtitle: Option<&str>, findings: &[String]) -> Markup {
    html! {
        figure.chart {
            (svg::chart::draw(chart, subtitle).markup())
            @if !findings.is_empty() {
                figcaption { @for finding in findings { p { (finding) } } }
            }
        }
    }
}

fn findings(chart: &Chart) -> Vec<String> {
    let at = |x: f64| brief::with_unit(&brief::number(x), &chart.x.unit);
    let mut findings = Vec::new();
    for series in &chart.series {
        let case = match series.label.as_str() {
            "" => String::new(),
            label => format!(" with {label}"),
        };
        let name = &chart.x.name;
        findings.extend(series.crossings.iter().map(|crossing| {
            let [low, high] = crossing.between.map(at);
            let (place, stretch) = (at(crossing.at), format!("{name} = {low} and {high}"));
            match crossing.kind {
                CrossingKind::Zero => format!("Breaks even at {name} = {place}{case}."),
                CrossingKind::Leap => format!("Jumps over zero at {name} = {place}{case}."),
                CrossingKind::BetweenCounts => format!("Breaks even between {stretch}{case}."),
                CrossingKind::Unknown => format!("Changes its sign between {stretch}{case}."),
            }
        }));
        findings.extend(turning_point(series).map(|(word, point)| {
            let value = brief::with_unit(&brief::number(point.y), &chart.y.unit);
            format!("{word} point: {value} at {name} = {}{case}.", at(point.x))
        }));
    }
    findings.truncate(MOST_FINDINGS);
    findings.extend(notes(chart));
    if chart.missing > 0 {
        findings.push(format!("Points without a finite value: {}.", chart.missing));
    }
    findings
}

/// A point inside the line that is surely above or below both of its ends.
fn turning_point(series: &Series) -> Option<(&'static str, Point)> {
    let ends = [series.drawn().next()?, series.drawn().last()?];
    let mut sides = [("Highest", 1.0), ("Lowest", -1.0)].into_iter();
    sides.find_map(|(word, sign)| {
        let best = (series.drawn()).max_by(|a, b| (sign * a.y).total_cmp(&(sign * b.y)))?;
        let doubt = |end: &Point| best.spread + end.spread + 1e-6 * best.y.abs();
        let stands_out = ends.iter().all(|end| sign * (best.y - end.y) > doubt(end));
        stands_out.then_some((word, best))
    })
}

/// Bars, for a sweep over distributions or conditions, which no axis can hold.
fn cases(table: &Table, varied: usize) -> Markup {
    let bars_of = |column: usize| -> Vec<Bar> {
        let rows = table.rows.iter().take(MOST_BARS).enumerate();
        let bars = rows.filter_map(|(index, row)| {
            let Entry::Figure(figure) = row[column] else {
                return None;
            };
            let (label, value) = (chart::setting(table, index, 0..varied), figure.value.high);
            Some(Bar::from_zero(&label, value, brief::with_interval(figure)))
        });
        bars.collect()
    };
    html! {
        @for (index, column) in table.columns.iter().enumerate().skip(varied) {
            @let bars = bars_of(index);
            @if bars.len() > 1 {
                (bars::chart(html! { (brief::titled(&column.name, &column.unit)) }, &bars))
            }
        }
    }
}

pub fn curves(page: Page) -> Option<Markup> {
    // A safety function has its curve of availability beside its PFDavg.
    let is_elsewhere =
        |kind: CurveKind| kind == CurveKind::Availability && safety::pfd(page).is_some();
    let curves = Vec::from_iter(
        page.overview
            .curves
            .iter()
            .filter(|own| !is_elsewhere(own.0)),
    );
    (!curves.is_empty()).then(|| {
        html! {
            p.lead { "From the start." }
            div.pair {
                @for (kind, curve) in curves {
                    @match (kind, curve) {
                        (_, Ok(curve)) => (over_time(*kind, curve)),
                        (CurveKind::Availability, Err(fault)) => (page.left_out("Availability over time", fault)),
                        (CurveKind::Reliability, Err(fault)) => (page.left_out("Reliability over time", fault)),
                    }
                }
            }
        }
    })
}

fn over_time(kind: CurveKind, curve: &Curve) -> Markup {
    let chart = Chart::of_curve(kind, curve);
    let meaning = match (kind, chart.y.unit.as_str()) {
        (CurveKind::Availability, "%") => "Chance that the system is up",
        (CurveKind::Availability, _) => "Chance that the system is down",
        (CurveKind::Reliability, "%") => "Chance that the system has not yet failed",
        (CurveKind::Reliability, _) => "Chance that the system has failed at least once",
    };
    with_notes(&chart, meaning)
}

pub fn with_notes(chart: &Chart, subtitle: &str) -> Markup {
    figure(chart, Some(subtitle), &notes(chart))
}

fn notes(chart: &Chart) -> Vec<String> {
    let shape = match chart.shape {
        Shape::Lines => None,
        Shape::Points => Some(chart::NOT_JOINED),
        Shape::Envelope => Some("The curve swings between the two edges too often to be drawn."),
    };
    let simulated = chart.points().any(|point| point.spread > 0.0);
    let band = simulated.then_some(match chart.shape {
        Shape::Lines => "Simulated; the band is the 95 % interval.",
        Shape::Points => "Simulated; the bars are the 95 % intervals.",
        Shape::Envelope => "Simulated; the pale bands are the 95 % intervals of the edges.",
    });
    shape.into_iter().chain(band).map(String::from).collect()
}
