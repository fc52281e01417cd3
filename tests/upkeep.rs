//! Ages, delays, failures at the start and planned services, against closed forms.

use crate::common::on_model;
use relc::Model;

/// Gives whether the result is exact.
#[track_caller]
fn check(plant: &str, measure: &str, wanted: f64) -> bool {
    let text = format!("{plant}\nmeasure m = {measure}");
    let results = Model::compile(&text).unwrap().run().unwrap();
    let found = results.measure("m").unwrap();
    let allowed = found.error * if found.exact { 1.0 } else { 2.0 } + 1e-12 * wanted;
    assert!(
        (found.value - wanted).abs() <= allowed,
        "{text}\n{found:?}, not {wanted:e}"
    );
    found.exact
}

#[track_caller]
fn refusal(command: &str, model: &str, words: &str) {
    let ran = on_model(command, model, &[]);
    assert!(
        ran.code == 1 && ran.stderr.contains(words),
        "{model}\n{}",
        ran.stderr
    );
}

#[test]
fn a_delay_runs_beside_the_wait_for_a_part() {
    // With an empty shelf the job starts after the later of the two.
    let plant = "store kits { size: 0; restock: 1 / 20 h }
        unit a { failure: 1 / 100 h; delay: 1 / 5 h; spare: kits; repair: 1 / 2 h }";
    let down = 20.0 + 5.0 - 4.0 + 2.0;
    assert!(check(plant, "unavailability()", down / (100.0 + down)));
    let later = 5.0 + 20.0 * (-0.25f64).exp();
    let plant = plant.replace("1 / 5 h", "fixed(5 h)");
    assert!(check(
        &plant,
        "unavailability()",
        (later + 2.0) / (102.0 + later)
    ));
}

#[test]
fn a_delay_starts_when_the_failure_is_found() {
    let plant =
        "unit a { failure: fixed(3 h); test: every(10 h); delay: fixed(2 h); repair: fixed(1 h) }";
    assert!(check(plant, "total(not a, over: 15 h)", 10.0));
    assert!(check(plant, "total(a.repairing, over: 15 h)", 1.0));
}

#[test]
fn many_copies_are_failed_at_the_start_each_for_itself() {
    let plant = "unit a { count: 200; need: 199; at_start: 1 % }";
    let sound = 0.99f64.powi(200) + 2.0 * 0.99f64.powi(199);
    assert!(check(plant, "availability(at: 0 h)", sound));
    assert!(check(plant, "mean(a.failed)", 2.0));
    assert!(check(plant, "if_perfect(availability(), a)", 1.0));
}

#[test]
fn an_age_counts_in_lives_and_services() {
    let plant = "unit a { age: 30 h; failure: uniform(min: 0 h, max: 100 h) }";
    assert!(!check(plant, "mttf()", 35.0));
    assert!(check(
        "unit a { age: 30 h; failure: 1 / 9 h }",
        "mttf()",
        9.0
    ));
    let serviced = |age: u32| {
        format!("unit a {{ age: {age} h; service s {{ due: fixed(50 h); takes: fixed(4 h) }} }}")
    };
    assert!(check(&serviced(30), "mttf()", 20.0));
    assert!(check(&serviced(30), "unavailability()", 4.0 / 54.0));
    assert!(check(&serviced(80), "total(a.s, over: 55 h)", 5.0));
    // A spare that does not age is past due all the same.
    let plant = "unit a { count: 2; need: 1; standby: cold; crew: 1; age: 80 h
        service s { due: fixed(50 h); takes: fixed(4 h) } }";
    assert!(check(plant, "count(a.s.done, over: 9 h)", 2.0));
}

#[test]
fn a_repair_takes_its_share_off_the_age() {
    // Lives of 100, then 60 hours for ever; the service keeps its own count.
    let plant = "unit a { failure: fixed(100 h); repair: fixed(10 h); renews: 60 % }";
    assert!(check(plant, "unavailability()", 1.0 / 7.0));
    let plant = "unit a { failure: fixed(100 h); repair: fixed(10 h); renews: 60 %
        service s { due: fixed(130 h); takes: fixed(5 h); renews: none } }";
    assert!(check(plant, "time_to(a.s > 0)", 140.0));
    assert!(check(
        &plant.replace("60 %", "100 %"),
        "count(a.s.done, over: 1000 h)",
        0.0
    ));
}

#[test]
fn minimal_repair_between_overhauls_is_a_poisson_process() {
    // Barlow and Hunter (1960): a cycle has as many failures as its cumulative hazard.
    let plant = "unit a { failure: weibull(shape: 2, scale: 50 h); repair: fixed(3 h); renews: none
        service s { due: fixed(100 h); takes: fixed(8 h) } }";
    check(plant, "frequency(a.failure) * 1 h", 4.0 / 120.0);
}

#[test]
fn a_unit_that_only_ages_has_no_long_run() {
    let model = "unit a { failure: weibull(shape: 1.05, scale: 50 h); repair: 1 / h; renews: none }
        measure m = availability()";
    refusal("run", model, "nothing ever makes this life younger");
}

#[test]
fn a_copy_works_on_while_its_service_waits() {
    let plant = "crew c { size: 1 }
        unit a { count: 3; need: 3; crew: c; service s { due: every(100 h); takes: fixed(4 h) } }";
    assert!(check(plant, "total(3 - a.healthy, over: 150 h)", 12.0));
    assert!(check(plant, "total(c.waiting, over: 150 h)", 12.0));
    assert!(check(
        plant,
        "total(a.failed + a.repairing, over: 150 h)",
        0.0
    ));
}

#[test]
fn a_displaced_service_keeps_its_copy() {
    let plant = "crew c { size: 1; order: preemptive }
        unit a { crew: c; service s { due: fixed(10 h); takes: fixed(4 h) } }
        unit b { crew: c; priority: 1; failure: fixed(12 h); repair: fixed(5 h) }";
    assert!(check(plant, "total(a.s, over: 25 h)", 9.0));
    assert!(check(plant, "total(c.waiting, over: 25 h)", 5.0));
}

#[test]
fn a_service_that_waits_is_owed_unless_the_copy_is_made_new() {
    let plant = |renews: &str| {
        format!(
            "machine gate {{ states: shut, open; shut -> open: fixed(30 h) }}
            unit a {{ failure: fixed(25 h); repair: fixed(10 h); renews: {renews}
              service s {{ due: fixed(20 h); takes: fixed(1 h) when gate.open }} }}"
        )
    };
    assert!(check(&plant("mode"), "time_to(a.s > 0)", 35.0));
    assert!(check(&plant("all"), "time_to(a.s > 0)", 55.0));
}

#[test]
fn mistakes_are_named() {
    let cases = [
        (
            "age: 9 h; failure: fixed(9 h)",
            "no copy can reach the age of 9 h",
        ),
        ("mode x { age: 5 h; failure: 1 / h }", "into the unit"),
        ("failure: 1 / h; overhaul: 2 year", "`service NAME"),
        (
            "maintenance big { due: 1 / h; takes: 1 / h }",
            "write `service`",
        ),
        (
            "service big { due: 2 year; takes: 1 / h }",
            "`every(2 year)`",
        ),
        ("age: 5; failure: 1 / h", "`age`"),
        (
            "failure: 1 / h; delay: 1 / h",
            "no `repair` that follows it",
        ),
        ("failure: 1 / h; repair: 1 / h; renews: 60", "write `60 %`"),
        ("failure: 1 / h; repair: 1 / h; renews: non", "`none`"),
        ("at_start: 2 / h", "a rate belongs in `failure`"),
        (
            "at_start: 2 %; common_cause: 5 %",
            "no meaning for `at_start`",
        ),
        ("service s { takes: fixed(1 h) }", "`s` has no `due`"),
        (
            "service s { every: 1 year; takes: fixed(1 h) }",
            "due: every(1 year)",
        ),
        (
            "mode s { failure: 1 / h }; service s { due: 1 / h; takes: 1 / h }",
            "names of their own",
        ),
    ];
    for (fields, words) in cases {
        refusal(
            "check",
            &format!("unit a {{ {fields} }}\nmeasure m = availability()"),
            words,
        );
    }
    let plant = "unit a { failure: 1 / h; service s { due: 1 / h; takes: 1 / h } }";
    refusal(
        "check",
        &format!("{plant}\nmeasure m = frequency(a.s)"),
        "`a.s.done`",
    );
    refusal(
        "check",
        &format!("{plant}\nmeasure m = if_perfect(mttf(), a.s)"),
        "services go on",
    );
}

#[test]
fn the_new_words_are_still_names() {
    let plant = "param none = 2 h\nparam service = 3 h\nlet age = none + service
        unit delay { mode due { failure: 1 / age } }";
    assert!(check(plant, "mttf()", 5.0));
}

#[test]
fn an_export_refuses_by_name() {
    for (fields, words) in [
        ("failure: 1 / h; at_start: 5 %", "`at_start`"),
        ("failure: erlang(k: 2, mean: 1 h); age: 1 h", "`age`"),
    ] {
        let model = format!("unit a {{ {fields} }}\nmeasure m = mttf()");
        let ran = on_model("export", &model, &["--to", "prism"]);
        assert!(
            ran.stderr.contains("cannot be exported") && ran.stderr.contains(words),
            "{}",
            ran.stderr
        );
    }
}
