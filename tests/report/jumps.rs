//! Charts over time show both sides of each jump, or the envelope of many.

use super::between;
use crate::common::relc;

fn page(model: &str, flags: &[&str]) -> String {
    // With a unit that is not tested, the plant is not taken for a safety function.
    let model = format!("{model}\nunit frame {{ failure: 0 / h }}");
    let ran = relc(&[&["report", "-"], flags].concat(), &model);
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.stdout
}

/// Each line of the first chart over time, as shares of its width and values on its axis.
fn availability(model: &str, flags: &[&str]) -> Vec<Vec<(f64, f64)>> {
    let page = page(model, flags);
    let section = between(&page, "<section id=\"over-time\">", "</section>")[0];
    let chart = between(section, "<svg", "</svg>")[0];
    let number = |text: &str| text.parse::<f64>().unwrap();
    let ticks = between(chart, "text-anchor=\"end\">", "<");
    let [bottom, top] = [ticks[0], ticks[ticks.len() - 1]].map(number);
    let places = |path: &str| -> Vec<(f64, f64)> {
        let places = path.split('L').map(|place| place.split_once(' ').unwrap());
        places.map(|(x, y)| (number(x), number(y))).collect()
    };
    let axis = places(between(chart, "d=\"M", "\"")[0]);
    let [(left, lowest), (right, _)] = axis[..] else {
        panic!("no axis in {chart}");
    };
    let series = between(chart, "class=\"series\"", "</g>").into_iter();
    let lines = series.map(|series| {
        let line = series.split("\" fill=\"none\"").next().unwrap();
        let places = places(line.rsplit("d=\"M").next().unwrap()).into_iter();
        let value = |y: f64| bottom + (top - bottom) * (lowest - y) / 165.0;
        (places.map(|(x, y)| ((x - left) / (right - left), value(y)))).collect()
    });
    lines.collect()
}

/// The least and the greatest value within a pixel of this share of the width.
fn span_at(line: &[(f64, f64)], share: f64) -> [f64; 2] {
    let near = line.iter().filter(|point| (point.0 - share).abs() < 0.003);
    let values = near.map(|point| point.1);
    [
        values.clone().fold(f64::MAX, f64::min),
        values.fold(f64::MIN, f64::max),
    ]
}

#[track_caller]
fn assert_span(found: [f64; 2], wanted: [f64; 2], slack: f64) {
    let is_near = (0..2).all(|end| (found[end] - wanted[end]).abs() <= slack);
    assert!(is_near, "{found:?} is not {wanted:?}");
}

#[test]
fn each_tooth_of_the_shorter_calendar_has_its_height() {
    let model = "unit u {
        mode a { failure: 0.1 / year; test: every(1 year); repair: 1 / 8 h }
        mode b { failure: 1e-9 / year; test: every(10 year); repair: 1 / 8 h } }";
    let line = &availability(model, &[])[0];
    for year in 1..30 {
        let span = span_at(line, f64::from(year) / 30.0);
        assert_span(span, [100.0 * (-0.1f64).exp(), 100.0], 0.4);
    }
}

#[test]
fn short_stops_at_fixed_times_are_drawn() {
    let model = "machine m { states: a, b; a -> b: fixed(1010 h); b -> a: fixed(2 h) }\nup = m.a";
    for flags in [&[][..], &["--method", "simulate"]] {
        let line = &availability(model, flags)[0];
        for time in [1010.0, 2022.0, 3034.0] {
            assert_span(span_at(line, time / 4000.0), [0.0, 100.0], 0.1);
        }
    }
}

#[test]
fn a_fixed_repair_ends_in_a_jump() {
    let model = "unit u { failure: 1e-4 / h; test: every(1000 h); repair: fixed(210 h) }";
    let line = &availability(model, &[])[0];
    let [before, found] = [(-0.121f64).exp(), 1.0 - (-0.1f64).exp()];
    let wanted = [100.0 * before, 100.0 * (before + found)];
    assert_span(span_at(line, 1210.0 / 3000.0), wanted, 0.2);
}

#[test]
fn jumps_too_many_to_draw_become_their_envelope() {
    let daily = "unit a { failure: 1e-3 / h; test: every(1 day); repair: immediately }
        unit b { failure: 0.1 / year; test: every(1 year); repair: immediately }";
    let [upper, lower] = &availability(daily, &[])[..] else {
        panic!("no envelope");
    };
    let year = 100.0 * (-0.1f64).exp();
    let day = (-0.024f64).exp();
    assert_span(span_at(upper, 1.0 / 3.0), [year, 100.0], 0.2);
    assert_span(span_at(lower, 1.0 / 3.0), [year * day, 100.0 * day], 0.2);
    assert!(page(daily, &[]).contains("too often to be drawn"));
}

#[test]
fn a_cycle_of_fixed_times_has_an_envelope_too() {
    let model = "machine m { states: a, b; a -> b: fixed(23 h); b -> a: fixed(1 h) }
        event audit { after: every(3000 h) }
        measure audits = frequency(audit)
        unit u { failure: 0 / h }
        up = m.a and u";
    let [upper, lower] = &availability(model, &["--method", "simulate"])[..] else {
        panic!("no envelope");
    };
    assert!(upper.iter().all(|point| (point.1 - 100.0).abs() < 0.1));
    assert!(lower.iter().all(|point| point.1.abs() < 0.1));
}

#[test]
fn a_sweep_in_step_with_the_tests_is_not_drawn_as_a_line() {
    let model = "param t = 1 h
        unit u { failure: 1e-4 / h; test: every(1000 h); repair: immediately }
        sweep times { vary t: 0 h to 5000 h step 1000 h; show: availability(at: t), reliability(t) }";
    let page = page(model, &[]);
    let charts = between(
        super::page::section(&page, "sweeps"),
        "<figure",
        "</figure>",
    );
    assert!(charts[0].contains("not joined") && !charts[0].contains("fill=\"none\""));
    assert!(!charts[1].contains("not joined") && charts[1].contains("fill=\"none\""));
    let plot = relc(&["run", "-", "--plot"], model).stdout;
    assert_eq!(plot.matches("not joined").count(), 1);
}
