//! The parts of a report that are for the one who decides, against closed forms.

use super::between;
use super::page::{assert_has, report, section};

fn words(html: &str) -> String {
    let pieces = html
        .split('<')
        .map(|piece| piece.split_once('>').map_or(piece, |parts| parts.1));
    pieces.collect()
}

/// The value, and the half-width, of a figure such as `37.5 ± 1.2 h`.
fn figure(text: &str) -> (f64, f64) {
    let mut numbers = text
        .split(' ')
        .filter_map(|word| word.replace(',', "").parse().ok());
    (numbers.next().unwrap(), numbers.next().unwrap_or(0.0))
}

#[test]
fn it_opens_with_the_answer_and_ends_with_methods_and_the_source() {
    let page = report(super::PUMP, &[]);
    let ids = between(&page, "<section id=\"", "\"");
    assert_eq!(ids[0], "the-answer");
    assert_eq!(ids[ids.len() - 3..], ["methods", "params", "model"]);
    assert!(!ids.contains(&"crews-and-stores") && !ids.contains(&"safety-integrity"));
    let answer = words(section(&page, "the-answer"));
    assert_has(&answer, "up 90 % of the time, and down for 876 h a year");
    assert_has(&answer, "the first outage comes after 900 h");
    assert_has(&answer, "The largest cost is rent, at 45 EUR/h");
}

#[test]
fn losses_come_by_block_and_by_unit_with_the_largest_first() {
    let model = "system line(odds) {
          unit a { failure: odds / year; repair: 1 / year }
          unit b { failure: 1 / year; repair: 1 / year }
          let output = (a.healthy + b.healthy) * 10 MW
        }
        block east = line(odds: 3)
        block west = line(odds: 9)
        measure power = mean(east.output + west.output)";
    let page = report(model, &[]);
    let losses = section(&page, "losses");
    let names = ["west", "east", "west.a", "east.a"];
    assert_eq!(between(losses, "<th scope=\"row\">", "<")[..4], names);
    assert_eq!(
        between(losses, "<td>", "<"),
        ["14", "12.5", "9", "7.5", "5", "5"]
    );
    let answer = words(section(&page, "the-answer"));
    assert_has(
        &answer,
        "failures cost most is west.a: if it never failed, power would rise by about 9 MW",
    );
}

#[test]
fn a_reliability_is_told_as_the_chance_of_an_outage() {
    let page = report(
        "unit a { failure: 0.1 / year }\nmeasure R = reliability(5 year)",
        &[],
    );
    assert_has(
        &words(section(&page, "the-answer")),
        "an outage in the first 5 years is 39.35 %",
    );
}

#[test]
fn a_comment_after_a_measure_names_its_card() {
    let model = "unit a { failure: 1 / h }\nmeasure m = mttf() as min  # Time to <first> stop";
    assert_has(
        section(&report(model, &[]), "the-answer"),
        "Time to &lt;first&gt; stop",
    );
}

#[test]
fn the_histogram_has_the_percentiles_of_the_yearly_downtime() {
    let page = report(
        "unit kiln { failure: 1.5 / year; repair: exponential(mean: 40 h) }",
        &[],
    );
    let spread = section(&page, "spread-of-outcomes");
    // Takács's distribution of the time spent down.
    for (label, wanted) in [("P10", 0.0), ("P50", 37.75), ("P90", 152.49)] {
        let (value, error) = figure(between(spread, &format!("<strong>{label}</strong>"), "<")[0]);
        assert!(
            (value - wanted).abs() <= 2.0 * error && error <= 0.1 * wanted,
            "{label}: {value} ± {error}"
        );
    }
    assert_has(spread, "In about 22 % of them it is 0 h.");
    assert_eq!(between(spread, "<tr><td class=\"\">", "</tr>").len(), 10);
}

#[test]
fn an_ageing_unit_loses_more_in_each_year() {
    // Minimal repair at once: 2 k - 1 failures in the year k.
    let model =
        "unit a { failure: weibull(shape: 2, scale: 1 year); repair: immediately; renews: none }
        measure stops = count(a.failure, over: 3 year)
        measure bad = percentile(stops, 90 %)";
    let page = report(model, &["--tolerance", "0.05"]);
    let rows = between(
        section(&page, "spread-of-outcomes"),
        "<tr><td class=\"\">",
        "</tr>",
    );
    assert_eq!(rows.len(), 3);
    for (row, wanted) in rows.iter().zip([1.0, 3.0, 5.0]) {
        let (mean, error) = figure(between(row, "<td class=\"\">", "<")[0]);
        assert!((mean - wanted).abs() <= 2.0 * error && error < 0.2, "{row}");
    }
}

#[test]
fn crews_have_their_load_and_stores_their_shortages() {
    // With a rate of 1 for each of two copies and for the crew, 0, 1 and 2 are out as 1 : 2 : 2.
    let model = "crew fitter { size: 1 }
        store kits { size: 0; restock: 3 / year }
        unit a { count: 2; need: 1; failure: 1 / year; repair: 1 / year; crew: fitter }
        unit b { failure: 1 / year; repair: immediately; spare: kits }
        measure m = availability()";
    let page = report(model, &[]);
    let resources = section(&page, "crews-and-stores");
    assert_eq!(between(resources, "<td>", "<"), ["80"]);
    assert_eq!(
        between(resources, "<td class=\"\">", "<"),
        ["1", "40", "0.4", "0", "100", "25", "0.75"]
    );
}

#[test]
fn a_tested_function_gets_its_band_and_a_tested_generator_does_not() {
    let tested = |rate: f64| {
        format!("unit a {{ failure: {rate} / h; test: every(1 year); repair: immediately }}")
    };
    for (rate, band) in [
        (1e-4, "reaches no SIL"),
        (1e-5, "SIL 1"),
        (2.3e-7, "SIL 2"),
        (2.2e-7, "SIL 3"),
        (1e-10, "SIL 4"),
    ] {
        let page = report(&tested(rate), &[]);
        assert_has(
            section(&page, "the-answer"),
            &format!("<strong>{band}</strong>"),
        );
        assert_has(section(&page, "safety-integrity"), "<svg");
    }
    let plant = format!(
        "{}\nunit grid {{ failure: 1 / year; repair: 1 / h }}\nup = a or grid",
        tested(1e-5)
    );
    assert!(!report(&plant, &["--method", "exact"]).contains("SIL"));
}

#[test]
fn the_timeline_draws_each_stop_where_it_is() {
    let model = "unit a { failure: fixed(50 h); delay: fixed(10 h); repair: fixed(20 h) }
        measure m = availability(over: 100 h)";
    let page = report(model, &[]);
    let stretches = between(section(&page, "one-history"), "<span class=\"", "\">");
    let stretches = Vec::from_iter(stretches.into_iter().filter(|own| own.contains("left")));
    let wanted = [("out", 50, 30), ("waiting", 50, 10), ("repair", 60, 20)];
    assert_eq!(
        stretches,
        wanted.map(|(class, left, width)| format!("{class}\" style=\"left:{left}%;width:{width}%"))
    );
}
