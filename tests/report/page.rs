//! What a report says.

use super::{PUMP, between};
use crate::common::relc;

pub fn report(model: &str, flags: &[&str]) -> String {
    let ran = relc(&[&["report", "-"], flags].concat(), model);
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.stdout
}

pub fn section<'p>(page: &'p str, id: &str) -> &'p str {
    let found = between(page, &format!("<section id=\"{id}\">"), "</section>");
    found.first().unwrap_or_else(|| panic!("no section {id}"))
}

#[track_caller]
pub fn assert_has(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "`{wanted}` is not in:\n{text}");
}

#[test]
fn results_have_units_errors_and_methods() {
    let page = report(PUMP, &[]);
    let results = section(&page, "the-answer");
    assert_has(results, "<span>90</span> <small>%</small>");
    assert_has(results, "<span>876</span> <small>h/year</small>");
    assert_has(section(&page, "methods"), "error");
    assert_has(section(&page, "methods"), "elimination");
}

#[test]
fn profit_is_split_also_where_no_measure_asks_for_it() {
    let page = report(&format!("{PUMP} measure A = availability()"), &[]);
    let values = between(section(&page, "money"), "</td><td>", "<");
    assert_eq!(values, ["90", "−45", "45"]);
}

#[test]
fn a_failed_requirement_is_shown_and_sets_the_exit_status() {
    let model = format!("{PUMP} require low: availability() > 0.5\nrequire high: mttf() >= 1 year");
    let ran = relc(&["report", "-"], &model);
    assert_eq!(ran.code, 3);
    assert_has(&ran.stdout, "1 of 2 requirements is not met");
    assert_has(&ran.stdout, "0.9 is above 0.5");
    assert_has(&ran.stdout, "900 h falls short of 8,760 h");
}

#[test]
fn each_line_has_its_own_solved_break_even_point() {
    let sweep = "sweep lives {
      vary life: logspace(10 h, 10000 h, 4)
      vary price: [50 EUR / h, 90 EUR / h, 135 EUR / h]
      show: profit()
    }";
    let page = report(&format!("{PUMP}{sweep}"), &[]);
    let sweeps = section(&page, "sweeps");
    assert_eq!(sweeps.matches("class=\"series\"").count(), 3);
    assert_eq!(sweeps.matches("class=\"break-even\"").count(), 3);
    assert_has(sweeps, "life (h), log scale");
    assert_has(sweeps, "at life = 900 h with price = 50 EUR/h");
    assert_has(sweeps, "at life = 100 h with price = 90 EUR/h");
    assert_has(sweeps, "at life = 50 h with price = 135 EUR/h");
}

#[test]
fn a_line_that_jumps_over_zero_does_not_break_even() {
    let model = "param x = 1\nsweep steps { vary x: [1.5, 2.5, 3.5]; show: floor(x) - 2.5 }";
    let page = report(model, &[]);
    assert_has(&page, "Jumps over zero at x = 3.");
    assert!(!page.contains("Breaks even") && !page.contains("class=\"break-even\""));
}

#[test]
fn a_count_breaks_even_between_two_values() {
    let model = "param n = 1
      unit pump { count: n; need: 1; failure: 1 / h; repair: 1 / h }
      sweep counts { vary n: 1 to 4 step 1; show: availability() - 0.8 }";
    assert_has(&report(model, &[]), "Breaks even between n = 2 and 3.");
}

#[test]
fn the_tornado_ranks_params_by_their_swing() {
    let page = report(&format!("{PUMP} measure margin = profit()"), &[]);
    let tornado = section(&page, "what-matters");
    assert_eq!(between(tornado, "row\">", "<"), ["price", "life"]);
    let swings = between(tornado, "</td><td>", "<");
    assert_eq!(swings, ["−9 to +9", "−0.989 to +0.826"]);
}

#[test]
fn the_tornado_moves_a_count_by_one() {
    let model = "param n = 2\nunit u { count: n; need: 1; failure: 1 / h; repair: 1 / h }
      measure A = availability()";
    let page = report(model, &[]);
    assert_has(section(&page, "what-matters"), "n ± 1");
    assert_has(section(&page, "what-matters"), "−25 to +12.5");
}

#[test]
fn downtime_is_split_by_cause() {
    let model = "unit a { failure: 1 / 80 h while up; repair: 0.1 / h }
      unit b { failure: 1 / 160 h while up; repair: 0.05 / h }";
    let page = report(model, &[]);
    let values = between(section(&page, "downtime"), "</div></td><td>", "<");
    assert_eq!(values[..2], ["876", "876"]);
    assert!(values[2..] == ["87.6", "43.8"] || values[2..] == ["43.8", "87.6"]);
}

#[test]
fn a_search_names_its_best_design() {
    let search = "optimize best { maximize: profit(); vary life: 100 h to 900 h step 400 h }";
    let page = report(&format!("{PUMP}{search}"), &[]);
    let designs = section(&page, "best-designs");
    assert_has(designs, "life = 900 h</strong> gives the highest");
    assert_has(designs, "life is at the upper end of its range");
}

#[test]
fn uncertain_params_give_the_chance_that_a_requirement_is_met() {
    let model = "param x = uncertain(min: 0, max: 1)\nmeasure y = x\nrequire small: y < 0.75";
    let page = report(model, &[]);
    let chance = between(section(&page, "uncertainty"), "</div></td><td>", " ");
    assert!((chance[0].parse::<f64>().unwrap() - 75.0).abs() < 1.0);
}

#[test]
fn simulated_results_carry_their_intervals() {
    let asked = "measure A = availability()
      sweep lives { vary life: [100 h, 900 h]; show: A }";
    let page = report(&format!("{PUMP}{asked}"), &["--method", "simulate"]);
    assert_has(section(&page, "methods"), "(95 % interval)");
    assert_has(section(&page, "sweeps"), "class=\"interval\"");
    assert_has(section(&page, "over-time"), "class=\"interval\"");
    assert_has(section(&page, "what-matters"), "--sensitivity");
}

#[test]
fn the_results_say_what_forced_simulation() {
    let model = "unit a { count: 2; need: 2; crew: 1
        failure: weibull(shape: 2, mean: 20 h); repair: lognormal(mean: 9 h, sd: 5 h) }
      measure A = availability()";
    let page = report(model, &[]);
    assert_has(section(&page, "methods"), "Simulated because: <code>a.");
}

#[test]
fn curves_follow_their_closed_forms() {
    let page = report(PUMP, &[]);
    let charts = between(section(&page, "over-time"), "<svg", "</svg>");
    // Each decays from 100 % to the bottom of its chart: its time constant, horizon and bottom.
    let expected = [(90.0, 600.0, 90.0), (900.0, 3000.0, 0.0)];
    assert_eq!(charts.len(), 2);
    for (chart, (decay, horizon, bottom)) in std::iter::zip(charts, expected) {
        let series = between(chart, "class=\"series\"", "</g>")[0];
        let places = between(series, "d=\"M", "\"")[0].split('L');
        let heights = places.map(|place| place.split_once(' ').unwrap().1.parse().unwrap());
        let heights: Vec<f64> = heights.collect();
        for (step, y) in heights.iter().enumerate() {
            let drawn = 100.0 - (y - heights[0]) / 165.0 * (100.0 - bottom);
            let time = horizon * step as f64 / (heights.len() - 1) as f64;
            let form = bottom + (100.0 - bottom) * (-time / decay).exp();
            assert!((drawn - form).abs() < 1e-3 * (100.0 - bottom));
        }
    }
}

#[test]
fn the_block_diagram_follows_up_through_lets() {
    let model = "unit a { failure: 1 / h; repair: 1 / h }
      unit b like a { count: 3; need: 2; standby: cold }
      unit c like a { count: 9; need: 1 }
      let either = b or c.healthy > 7
      up = a and either";
    let page = report(model, &[]);
    let labels = between(section(&page, "what-must-work"), "middle\">", "<");
    let expected = [
        "a",
        "b",
        "b",
        "b",
        "2 of 3, cold standby",
        "c.healthy &gt; 7",
    ];
    assert_eq!(labels, expected);
    assert_has(section(&page, "states"), "more than 40 states");
}

#[test]
fn an_up_that_doubles_with_each_let_is_left_out() {
    let lets = (1..60).map(|n| format!("let x{n} = x{m} and x{m}\n", m = n - 1));
    let model = format!(
        "{PUMP} let x0 = pump\n{} up = x59",
        lets.collect::<String>()
    );
    let page = report(&model, &[]);
    assert_has(section(&page, "what-must-work"), "too many to read");
}

#[test]
fn what_cannot_be_solved_is_left_out_with_its_reason() {
    let measures = "measure A = availability()
      measure none = break_even(A, vary: life, from: 1 h, to: 2 h)";
    let ran = relc(&["report", "-"], &format!("{PUMP}{measures}"));
    assert_eq!(ran.code, 1);
    assert_has(section(&ran.stdout, "the-answer"), "Long-run availability");
    assert_has(section(&ran.stdout, "not-solved"), "breaks even");
}

#[test]
fn params_show_what_was_set() {
    let page = report(PUMP, &["--set", "life = 400 h"]);
    assert_has(section(&page, "params"), "<strong>400 h</strong>");
    assert_has(section(&page, "params"), "the file has 900 h");
    assert_has(section(&page, "the-answer"), "<span>80</span>");
}

#[test]
fn text_from_the_model_stays_text() {
    let page = report(&format!("# <b>x</b> & \u{202e}\n{PUMP}"), &[]);
    assert_has(&page, "&lt;b&gt;x&lt;/b&gt; &amp; \u{fffd}");
    assert!(!page.contains("<b>") && !page.contains('\u{202e}'));
}

#[test]
fn the_same_model_gives_the_same_page() {
    let model = include_str!("../acceptance/markov/tidal.rel");
    assert!(report(model, &[]) == report(model, &[]));
}
