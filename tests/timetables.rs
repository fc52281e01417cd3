//! `during` and `profile`: each rule of the language, and fleets against a load, against closed forms.

use crate::common::on_model;
use relc::Model;

const SHIFT: &str = "let shift = during(every: 1 day, from: 6 h, to: 18 h)";

#[track_caller]
fn check(plant: &str, measure: &str, wanted: f64) {
    let text = format!("{plant}\nmeasure m = {measure}");
    let results = Model::compile(&text).unwrap().run().unwrap();
    let found = results.measure("m").unwrap();
    let is_right = (found.value - wanted).abs() <= found.error + 1e-12 * wanted.abs();
    assert!(found.exact && is_right, "{text}\n{found:?}, not {wanted:e}");
}

/// For a plant without chance, which the simulator follows exactly too.
#[track_caller]
fn check_both(plant: &str, measure: &str, wanted: f64) {
    check(plant, measure, wanted);
    check_simulated(plant, measure, wanted);
}

#[track_caller]
fn check_simulated(plant: &str, measure: &str, wanted: f64) {
    let text = format!("{plant}\nmeasure m = {measure}");
    let ran = on_model("run", &text, &["--method", "simulate", "--format", "json"]);
    let found = ran.json()["measures"]["m"]["value"].as_f64().unwrap();
    assert!(
        (found - wanted).abs() <= 1e-12 * wanted,
        "{text}\n{found}, not {wanted}"
    );
}

#[test]
fn a_during_holds_from_its_start_and_not_at_its_end() {
    for (hour, holds) in [(0, 0.0), (6, 1.0), (17, 1.0), (18, 0.0), (30, 1.0)] {
        check_both(SHIFT, &format!("mean(shift, at: {hour} h)"), holds);
        let night = "let night = during(every: 1 day, from: 18 h, to: 6 h)";
        check_both(night, &format!("mean(night, at: {hour} h)"), 1.0 - holds);
    }
    for (from, to, hours) in [
        (0, 24, 24.0),
        (18, 0, 6.0),
        (18, 24, 6.0),
        (24, 6, 6.0),
        (0, 1, 1.0),
    ] {
        let during = format!("let d = during(every: 1 day, from: {from} h, to: {to} h)");
        check_both(&during, "mean(d)", hours / 24.0);
    }
}

#[test]
fn without_a_period_it_holds_once() {
    let once = format!("{SHIFT}\nlet stop = during(from: 30 h, to: 50 h)");
    check_both(&once, "total(stop, over: 1 year)", 20.0);
    check_both(&once, "total(stop and shift, over: 1 year)", 12.0);
    check_both(&once, "mean(stop or shift)", 0.5);
    check_both(&once, "time_to(stop)", 30.0);
    check_both("", "total(during(from: 0 h, to: 5 h), over: 1 day)", 5.0);
}

#[test]
fn a_profile_takes_its_values_in_turn() {
    let plant = "let p = profile(each: 2 h, values: [1, -2.5, sqrt(2)])";
    check_both(
        plant,
        "total(p + 3, over: 7 h)",
        21.0 + 2.0 * (2f64.sqrt() - 1.5) + 1.0,
    );
    check_both(plant, "mean(p == sqrt(2))", 1.0 / 3.0);
    check_both(plant, "frequency(entering(p > 0))", 1.0 / 6.0);
    check_both(
        "",
        "mean(profile(each: 1 day, values: [true, false, true]))",
        2.0 / 3.0,
    );
}

#[test]
fn they_change_first_and_together() {
    let plant = format!(
        "{SHIFT}
        var gap: bool = false
        event seen {{ when: shift == during(every: 1 day, from: 18 h, to: 6 h); after: immediately; do: gap = true }}
        event morning {{ when: shift; after: every(1 day, first: 6 h) }}
        event evening {{ when: shift; after: every(1 day, first: 18 h) }}"
    );
    check_both(&plant, "reached(gap, by: 1 week)", 0.0);
    check_both(&plant, "count(morning, over: 1 week)", 7.0);
    check_both(&plant, "count(evening, over: 1 week)", 0.0);
}

#[test]
fn a_clock_that_runs_out_as_it_is_paused_still_fires() {
    let job = format!("{SHIFT}\nevent job {{ after: fixed(12 h) while shift }}");
    check_both(&job, "count(job, over: 18 h)", 1.0);
    let repair = format!(
        "{SHIFT}\nunit a {{ count: 2; need: 1; failure: fixed(6 h); repair: fixed(12 h) while shift }}"
    );
    check_both(&repair, "count(a.repair, over: 20 h)", 2.0);
    let life =
        format!("{SHIFT}\nunit a {{ failure: fixed(12 h); running: if shift then 1 else 0 }}");
    check_both(&life, "mttf()", 18.0);
    // An event that stops being possible loses its clock.
    let dropped = format!("{SHIFT}\nevent job {{ when: shift; after: fixed(12 h) }}");
    check_both(&dropped, "count(job, over: 1 week)", 0.0);
}

/// A made-up load for each hour of some days.
fn loads(days: usize) -> Vec<f64> {
    (0..24 * days)
        .map(|hour| (400 + hour * 37 % 24 * 20 + hour * 11 % 97) as f64 / 10.0)
        .collect()
}

fn profile(values: &[f64]) -> String {
    format!("profile(each: 1 h, values: {values:?})")
}

#[test]
fn an_hourly_failure_rate_adds_up_to_the_hazard() {
    let rates = loads(60);
    let plant = format!("unit a {{ failure: {} / 1e5 h }}", profile(&rates));
    let hazard: f64 = rates.iter().cycle().take(2000).sum::<f64>() / 1e5;
    check(&plant, "reliability(2000 h)", (-hazard).exp());
    let (mut alive, mut hours) = (1.0, 0.0);
    for rate in rates.iter().map(|rate| rate / 1e5) {
        hours -= alive * (-rate).exp_m1() / rate;
        alive *= (-rate).exp();
    }
    check(&plant, "mttf()", hours / (1.0 - alive));
}

/// The rating, the failure rate and the repair rate of each generator.
const FLEET: [(f64, f64, f64); 6] = [
    (30.0, 0.002, 0.05),
    (25.5, 0.001, 0.02),
    (20.0, 0.004, 0.04),
    (20.0, 0.003, 0.1),
    (12.3, 0.002, 0.02),
    (7.7, 0.001, 0.03),
];

/// The first generator is shut down from hour 50 up to hour 90 of each week.
fn fleet(loads: &[f64]) -> String {
    let mut text = format!(
        "let load = {}\nlet stop = during(every: 1 week, from: 50 h, to: 90 h)\n",
        profile(loads)
    );
    let mut supply = "(if stop then -30 * g0.healthy else 0)".to_owned();
    for (index, (rating, failure, repair)) in FLEET.iter().enumerate() {
        text += &format!("unit g{index} {{ failure: {failure} / h; repair: {repair} / h }}\n");
        supply += &format!(" + {rating} * g{index}.healthy");
    }
    text + &format!("let supply = {supply}\nup = supply >= load")
}

/// The chance of a shortfall, its mean size, the rate of failures that cause one, and the chance
/// that the next hour does, by going through all states. Amounts are in tenths.
fn by_enumeration(loads: &[f64], hour: usize, time: f64) -> [f64; 4] {
    let short = |hour: usize, state: usize| {
        let runs = |unit: &usize| {
            state >> unit & 1 == 0 && (*unit > 0 || !(50..90).contains(&(hour % 168)))
        };
        let supply: f64 = (0..FLEET.len())
            .filter(runs)
            .map(|unit| FLEET[unit].0)
            .sum();
        (10.0 * (loads[hour % loads.len()] - supply))
            .round()
            .max(0.0)
            / 10.0
    };
    let mut sums = [0.0; 4];
    for state in 0..1 << FLEET.len() {
        let chances = FLEET
            .iter()
            .enumerate()
            .map(|(unit, (_, failure, repair))| {
                let down = -failure / (failure + repair) * (-(failure + repair) * time).exp_m1();
                if state >> unit & 1 == 1 {
                    down
                } else {
                    1.0 - down
                }
            });
        let chance: f64 = chances.product();
        if short(hour, state) > 0.0 {
            sums[0] += chance;
            sums[1] += chance * short(hour, state);
            continue;
        }
        let causes = (0..FLEET.len()).filter(|unit| short(hour, state | 1 << unit) > 0.0);
        sums[2] += chance * causes.map(|unit| FLEET[unit].1).sum::<f64>();
        sums[3] += if short(hour + 1, state) > 0.0 {
            chance
        } else {
            0.0
        };
    }
    sums
}

#[test]
fn a_fleet_against_a_load_in_the_long_run() {
    let loads = loads(5);
    let (plant, common_period) = (fleet(&loads), 840);
    let mean = |figure: usize| {
        let hours =
            (0..common_period).map(|hour| by_enumeration(&loads, hour, f64::INFINITY)[figure]);
        hours.sum::<f64>() / common_period as f64
    };
    check(&plant, "unavailability()", mean(0));
    check(&plant, "mean(max(load - supply, 0))", mean(1));
    check(&plant, "frequency(entering(not up))", mean(2) + mean(3));
}

#[test]
fn a_fleet_against_a_load_from_new() {
    let loads = loads(5);
    let (plant, hours) = (fleet(&loads), 200);
    // Gauss's rule of three points, on each half hour.
    let offset = 0.15f64.sqrt();
    let rule = [(0.5 - offset, 5.0), (0.5, 8.0), (0.5 + offset, 5.0)];
    let mut totals = [0.0; 4];
    for half in 0..2 * hours {
        for (point, weight) in rule {
            let own = by_enumeration(&loads, half / 2, (half as f64 + point) / 2.0);
            (0..3).for_each(|figure| totals[figure] += weight / 36.0 * own[figure]);
        }
    }
    totals[3] = (0..hours)
        .map(|hour| by_enumeration(&loads, hour, hour as f64 + 1.0)[3])
        .sum();
    check(&plant, "total(not up, over: 200 h)", totals[0]);
    check(
        &plant,
        "total(max(load - supply, 0), over: 200 h)",
        totals[1],
    );
    check(
        &plant,
        "count(entering(not up), over: 200 h)",
        totals[2] + totals[3],
    );
    check(
        &plant,
        "unavailability(at: 50 h)",
        by_enumeration(&loads, 50, 50.0)[0],
    );
}

#[test]
fn their_arguments_may_be_swept_and_stand_in_systems() {
    let plant = "param end = 8 h
        param peak = 4
        system site(start) { let open = during(every: 1 day, from: start, to: end) }
        block shop[i in 1 to 2] = site(start: i * 1 h)
        let p = profile(each: 1 h, values: [peak * i for i in 1 to 3])";
    check(
        plant,
        "mean(shop[2].open) + (mean(shop[1].open) with end = 13 h)",
        0.75,
    );
    check(plant, "mean(p) + (mean(p) with peak = 0.1)", 8.2);
    check(plant, "derivative(mean(shop[1].open), end) * 1 day", 1.0);
}

#[test]
fn mistakes_are_told_with_their_cause() {
    for (written, told) in [
        (
            "during(every: 1 day, from: 6 h, to: 6 h)",
            "ends of this `during` are equal",
        ),
        (
            "during(every: 1 day, from: 24 h, to: 0 h)",
            "ends of this `during` are equal",
        ),
        ("during(every: 1 day, from: 22 h, to: 30 h)", "`to: 6 h`"),
        ("during(every: 1 day, from: -2 h, to: 6 h)", "is negative"),
        ("during(every: 0 h, from: 0 h, to: 6 h)", "more than zero"),
        ("during(from: 18 h, to: 6 h)", "ends before it starts"),
        ("during(every: 1 day, from: 6, to: 18 h)", "must be a time"),
        (
            "during(every: 1 day, from: a.failed * 1 h, to: 18 h)",
            "cannot depend on the state",
        ),
        (
            "during(every: 1 day, from: 6 h)",
            "during(every:, from:, to:)",
        ),
        ("profile(each: 1 h, values: 3)", "must be a list"),
        (
            "profile(each: 1 h, values: [i for i in 1 to 0])",
            "has no values",
        ),
        ("profile(each: 1 h, values: [1 MW, 2 h])", "and another is"),
        ("profile(each: 0 h, values: [1, 2])", "more than zero"),
    ] {
        let text = format!("unit a {{ failure: 1 / h }}\nmeasure m = mean({written})");
        let ran = on_model("check", &text, &[]);
        assert!(
            ran.code == 1 && ran.stderr.contains(told),
            "{written}\n{}",
            ran.stderr
        );
    }
}

#[test]
fn an_export_refuses_them_by_name() {
    let text = format!("{SHIFT}\nunit a {{ failure: 1 / h; repair: 1 / h while shift }}");
    let ran = on_model("export", &text, &["--to", "drn"]);
    assert!(
        ran.code == 1 && ran.stderr.contains("`shift` cannot be exported"),
        "{}",
        ran.stderr
    );
}

#[test]
fn a_simulation_passes_over_steps_of_the_load_and_misses_none() {
    // The supply changes at fixed times, so one run is exact. Some changes fall on steps of the load.
    let loads = loads(5);
    let plant = format!(
        "let load = {}\nunit a {{ failure: fixed(70.5 h); repair: fixed(40 h) }}
        let supply = if a then 100 else 90",
        profile(&loads)
    );
    let short =
        |half: usize| loads[half / 2 % loads.len()] - if half % 221 < 141 { 100.0 } else { 90.0 };
    let halves = || 0..4000;
    let energy: f64 = halves().map(|half| short(half).max(0.0) / 2.0).sum();
    let entries = halves().filter(|half| short(*half) <= 0.0 && short(half + 1) > 0.0);
    let entries = entries.count() as f64;
    assert!(entries > 10.0);
    check_simulated(&plant, "total(max(load - supply, 0), over: 2000 h)", energy);
    check_simulated(
        &plant,
        "count(entering(load > supply), over: 2000 h)",
        entries,
    );
    check_simulated(
        &plant,
        "mean(load, at: 1999.5 h)",
        loads[1999 % loads.len()],
    );
}

#[test]
fn generators_that_stop_as_the_load_steps() {
    // The first generator cannot fail while it is stopped, and the whole graph is the second method.
    let plant = fleet(&loads(7))
        .replace("unit g0 {", "unit g0 { running: if stop then 0 else 1;")
        .replace(
            "(if stop then -30 * g0.healthy else 0) + 30 * g0.healthy",
            "30 * g0.running",
        );
    // A crew that is never short, and a rate that reads the load in vain, make all of it one part.
    let tied = plant
        .replace("/ h }", "/ h; crew: all_hands }")
        .replace("0.004 / h", "(0.004 + 0 * load) / h");
    let tied = tied + "\ncrew all_hands { size: 6 }";
    for measure in [
        "frequency(entering(not up))",
        "total(max(load - supply, 0), over: 300 h)",
    ] {
        let whole = Model::compile(&format!("{tied}\nmeasure m = {measure}"))
            .unwrap()
            .run()
            .unwrap();
        let apart = Model::compile(&format!("{plant}\nmeasure m = {measure}"))
            .unwrap()
            .run()
            .unwrap();
        let [whole, apart] = [&whole, &apart].map(|own| own.measure("m").unwrap());
        assert!(
            whole.exact && apart.exact && whole.method != apart.method,
            "{whole:?} {apart:?}"
        );
        assert!(
            (whole.value - apart.value).abs() <= whole.error + apart.error,
            "{whole:?} {apart:?}"
        );
    }
}

#[test]
fn outages_that_they_begin_are_put_down_to_them() {
    let model = "let shutdown = during(every: 1 day, from: 0.5 h, to: 2.5 h)
        let load = profile(each: 6 h, values: [1, 1, 3, 1])
        unit a { failure: 1 / 1e9 h; repair: 1 / h }
        up = not shutdown and 2 * a.healthy >= load";
    let results = on_model("run", model, &["--importance", "--format", "json"]).json();
    let causes = results["importance"]["causes"].as_array().unwrap();
    for (cause, (name, hours)) in causes.iter().zip([("load", 6.0), ("shutdown", 2.0)]) {
        let found = cause["downtime"]["value"].as_f64().unwrap();
        assert!(
            cause["name"] == name && (found / (365.0 * hours) - 1.0).abs() < 1e-6,
            "{cause}"
        );
    }
    assert_eq!(causes.len(), 3);
}

#[test]
fn a_profile_that_is_a_term_of_a_long_sum_sees_the_other_terms_change() {
    let values = vec!["0"; 31].join(", ");
    let model = format!(
        "var x[i in 1 to 8]: 0 to 1 = 0
        event rises[i in 1 to 8] {{ when: x[i] == 0; after: fixed(i * 10 h); do: x[i] = 1 }}
        let peak = profile(each: 1 h, values: [{values}, 1])
        measure m = total(sum(own for own in x) + peak > 8.5, over: 400 h)"
    );
    let ran = crate::common::on_model("run", &model, &["--method", "simulate", "--format", "json"]);
    // The peaks after the last rise begin at 95 h, and come every 32 h.
    assert_eq!(ran.json()["measures"]["m"]["value"], 10.0);
}
