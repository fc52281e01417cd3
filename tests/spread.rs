//! `percentile`, `probability` and `tail_mean` against closed forms.

use crate::common::on_model;
use serde_json::Value;

const NEVER_MENDED: &str = "unit a { failure: 1 / 100 h }\n";
/// A Poisson stream.
const SHOCKS: &str = "event hit { after: 2 / year }
    cost plant: 100 EUR once
    cost damage: 10 EUR per hit\n";

fn solved(model: &str, flags: &[&str]) -> Value {
    let ran = on_model("run", model, &[&["--format", "json"], flags].concat());
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.json()["measures"].clone()
}

fn with_measures(plant: &str, cases: &[(&str, f64)]) -> String {
    let lines = cases.iter().enumerate();
    lines.fold(plant.to_owned(), |text, (index, case)| {
        format!("{text}\nmeasure m{index} = {}", case.0)
    })
}

#[track_caller]
fn check(plant: &str, flags: &[&str], cases: &[(&str, f64)]) {
    let found = solved(&with_measures(plant, cases), flags);
    for (index, (text, wanted)) in cases.iter().enumerate() {
        let own = &found[format!("m{index}")];
        if wanted.is_infinite() {
            assert_eq!(own["value"], "inf", "{text}");
            continue;
        }
        let [value, error] = ["value", "error"].map(|key| own[key].as_f64().unwrap());
        let reach = if own["exact"] == true { 1.0 } else { 2.0 } * error;
        assert!(
            (value - wanted).abs() <= reach + 1e-14 * wanted.abs(),
            "{text}: {value} ± {error}, not {wanted}"
        );
    }
}

fn exponential_cases() -> Vec<(&'static str, f64)> {
    let below = 100.0 * (1.0 + 0.9 * 0.9f64.ln() / 0.1);
    vec![
        ("percentile(mttf(), 10 %)", -100.0 * 0.9f64.ln()),
        ("percentile(2 * mttf() + 1 h, 0.5)", 200.0 * 2f64.ln() + 1.0),
        ("tail_mean(mttf(), below: 10 %)", below),
        ("tail_mean(mttf(), above: 90 %)", 100.0 + 100.0 * 10f64.ln()),
        ("probability(mttf() > 50 h)", (-0.5f64).exp()),
        (
            "probability(mttf() >= 50 h and not (mttf() > 1 week))",
            (-0.5f64).exp() - (-1.68f64).exp(),
        ),
    ]
}

#[test]
fn one_time_is_exact_and_is_simulated_to_the_same_values() {
    check(NEVER_MENDED, &["--method", "exact"], &exponential_cases());
    let simulated = ["--method", "simulate", "--tolerance", "0.05"];
    check(NEVER_MENDED, &simulated, &exponential_cases());
}

#[test]
fn extreme_shares_keep_their_digits() {
    let tail = 0.5f64.powi(30);
    check(
        NEVER_MENDED,
        &["--method", "exact"],
        &[
            ("percentile(mttf(), 1e-12)", -100.0 * (-1e-12f64).ln_1p()),
            ("percentile(mttf(), 1 - 0.5 ^ 30)", -100.0 * tail.ln()),
            (
                "tail_mean(mttf(), above: 1 - 0.5 ^ 30)",
                100.0 - 100.0 * tail.ln(),
            ),
            ("probability(mttf() > 5000 h)", (-50f64).exp()),
        ],
    );
}

#[test]
fn a_time_may_have_atoms_and_be_infinite() {
    let plant = "machine m {
          states: new, early, late, safe, broken
          new -> if chance(0.3) then early else if chance(4 / 7) then late else safe: fixed(1 h)
          early -> broken: fixed(9 h)
          late -> broken: fixed(19 h)
        }
        let life = time_to(m.broken)";
    let cases = [
        ("percentile(life, 20 %)", 10.0),
        ("percentile(life, 50 %)", 20.0),
        ("percentile(life, 80 %)", f64::INFINITY),
        ("probability(life < 20 h)", 0.3),
        ("probability(life <= 20 h)", 0.7),
        ("probability(life == 20 h)", 0.4),
        ("tail_mean(life, below: 50 %)", 14.0),
        ("tail_mean(life, above: 10 %)", f64::INFINITY),
        ("percentile(time_to(m.new), 50 %)", 0.0),
    ];
    check(plant, &["--method", "exact"], &cases);
    check(
        plant,
        &["--method", "simulate", "--tolerance", "0.05"],
        &cases,
    );
}

#[test]
fn measures_of_several_horizons_come_from_one_history() {
    let none = (-2f64).exp();
    check(
        SHOCKS,
        &["--tolerance", "0.05"],
        &[
            ("percentile(count(hit, over: 1 year), 50 %)", 2.0),
            ("percentile(count(hit, over: 1 year), 1e-9)", 0.0),
            (
                "probability(count(hit, over: 2 year) == count(hit, over: 1 year))",
                none,
            ),
            ("percentile(profit(over: 1 year), 10 %)", -140.0),
            (
                "probability(npv(over: 2 year, discount: 25 %) > -107 EUR)",
                3.0 * none * none,
            ),
            (
                "tail_mean(count(hit, over: 1 year), below: 20 %)",
                1.0 - none / 0.2,
            ),
            ("tail_mean(count(hit, over: 1 year), below: 5 %)", 0.0),
        ],
    );
    check(
        "unit a { failure: 1 / 100 h }\nunit b { failure: 3 / 100 h }",
        &["--tolerance", "0.05"],
        &[
            ("probability(time_to(not a) < time_to(not b))", 0.25),
            (
                "probability(time_to(not a) > 50 h and mean(b, at: 10 h) == 1)",
                (-0.8f64).exp(),
            ),
            (
                "percentile(total(up, over: 20 h) - min(mttf(), 20 h), 90 %)",
                0.0,
            ),
            ("percentile(availability(over: 20 h), 90 %)", 1.0),
        ],
    );
}

#[test]
fn fixed_times_add_up_to_their_atom() {
    // One failure in the day, early enough to be mended within it.
    let plant = "machine m {
          states: new, down, mended
          new -> down: 1 / 10 h
          down -> mended: fixed(0.7 h)
        }
        let lost = total(m.down, over: 1 day)";
    let cases = [
        ("probability(lost >= 0.7 h)", 1.0 - (-2.33f64).exp()),
        ("percentile(lost, 50 %)", 0.7),
    ];
    check(plant, &["--tolerance", "0.03"], &cases);
}

#[test]
fn a_wait_is_followed_only_as_far_as_it_matters() {
    // Waiting for `rare` to fail would take 1e12 events.
    let plant = "unit rare { failure: 1e-12 / h }\nunit a { failure: 1 / h; repair: 1 / h }";
    let cases = [("percentile(min(time_to(not rare), 50 h), 50 %)", 50.0)];
    check(plant, &["--tolerance", "0.05"], &cases);
}

#[test]
fn a_plant_without_chance_has_one_history() {
    let plant = "unit a { failure: fixed(9 h); repair: fixed(1 h) }
        measure lost = percentile(total(not up, over: 100 h), 1 %)
        measure never = probability(count(a.failure, over: 1 day) > 2)";
    let found = solved(plant, &[]);
    assert_eq!(found["lost"]["value"], 10.0);
    assert_eq!(found["never"]["value"], 0.0);
    assert_eq!(found["never"]["exact"], true);
}

#[test]
fn a_result_depends_on_neither_the_threads_nor_what_else_is_asked() {
    let model = "unit a { failure: 4 / year; repair: lognormal(mean: 30 h, sd: 20 h) }
        let lost = total(not up, over: 1 year)
        measure first = percentile(lost, 20 %)
        measure second = percentile(lost, 90 %)";
    let flags = ["--tolerance", "0.1", "--threads"];
    let both = solved(model, &[&flags[..], &["1"]].concat());
    let alone = solved(model, &[&flags[..], &["3", "--only", "second"]].concat());
    assert_eq!(both["second"], alone["second"]);
}

#[test]
fn what_has_no_spread_is_refused_with_its_cause() {
    let cases = [
        ("percentile(availability(), 10 %)", "of the long run"),
        ("percentile(A, 10 %)", "it stands for this"),
        (
            "probability(reliability(1 h) < 0.5)",
            "a probability already",
        ),
        ("percentile(percentile(mttf(), 0.1), 0.1)", "all histories"),
        ("percentile(mttf() with n = 2, 10 %)", "put `with` outside"),
        ("percentile(if_perfect(mttf(), a), 10 %)", "put it outside"),
        (
            "percentile(total(a, over: mttf()), 10 %)",
            "itself a measure",
        ),
        ("percentile(mttf(), 90)", "`90 %`"),
        ("percentile(mttf(), 100 %)", "less than 100 %"),
        ("tail_mean(mttf(), below: 0)", "more than 0 %"),
        ("tail_mean(mttf(), 5 %)", "below"),
        ("probability(not up)", "mean(not up)"),
        ("probability(mttf())", "compare it"),
        ("percentile(a.failed, 0.5)", "total(a.failed, over: 1 year)"),
        (
            "percentile(1 / count(a.failure, over: 9 h), 0.5)",
            "in some histories",
        ),
        ("percentile(1 / (1 h + mttf()), 1e-9)", "--max-events"),
    ];
    for (measure, words) in cases {
        let model = format!(
            "param n = 1\nunit a {{ failure: n / 100 h }}
            measure A = availability()\nmeasure m = {measure}"
        );
        let ran = on_model("run", &model, &["--max-events", "1e6"]);
        assert!(
            ran.code == 1 && ran.stderr.contains(words),
            "{measure}: {}",
            ran.stderr
        );
    }
}
