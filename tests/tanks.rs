//! Tanks and batteries, against closed forms and histories worked out on paper.

use serde_json::Value;

use crate::common::on_model;

#[track_caller]
fn measures(model: &str, tolerance: &str) -> Value {
    let ran = on_model(
        "run",
        model,
        &["--format", "json", "--tolerance", tolerance],
    );
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.json()["measures"].clone()
}

/// For measures that come without chance, or from an exact method.
#[track_caller]
fn exactly(plant: &str, cases: &[(&str, f64)]) {
    for (found, (measure, wanted)) in answers(plant, cases, "1e-9").iter().zip(cases) {
        let is_right = (found["value"].as_f64().unwrap() - wanted).abs() <= 1e-9 * wanted.abs();
        assert!(is_right && found["exact"] == true, "{measure}: {found}");
    }
}

#[track_caller]
fn simulated(plant: &str, cases: &[(&str, f64)]) {
    for (found, (measure, wanted)) in answers(plant, cases, "0.04").iter().zip(cases) {
        let [value, error] = ["value", "error"].map(|key| found[key].as_f64().unwrap());
        let is_right = (value - wanted).abs() <= 2.0 * error;
        assert!(
            is_right && found["exact"] == false,
            "{measure}: {found}, not {wanted}"
        );
    }
}

#[track_caller]
fn answers(plant: &str, cases: &[(&str, f64)], tolerance: &str) -> Vec<Value> {
    let lines = (cases.iter().enumerate()).map(|(i, case)| format!("\nmeasure x{i} = {}", case.0));
    let found = measures(&format!("{plant}{}", String::from_iter(lines)), tolerance);
    Vec::from_iter((0..cases.len()).map(|i| found[format!("x{i}")].clone()))
}

#[track_caller]
fn refused(command: &str, model: &str, flags: &[&str], words: &str) {
    let ran = on_model(command, model, flags);
    assert!(
        ran.code == 1 && ran.stderr.contains(words),
        "{}",
        ran.stderr
    );
}

#[test]
fn a_level_moves_in_a_straight_line_and_stops_at_its_ends() {
    let plant = "tank a { size: 100 m3; start: 40 m3; flow: -4 m3 / h }
        tank b { size: 100 m3; start: 40 m3; flow: 3 m3 / h }
        tank c { size: 100 m3; flow: 0 m3 / h }";
    exactly(
        plant,
        &[
            ("time_to(a.empty)", 10.0),
            ("time_to(b.full)", 20.0),
            ("mean(a.level, at: 4 h)", 24.0),
            ("mean(b.level, at: 30 h)", 100.0),
            ("mean(a.level, over: 20 h)", 10.0),
            ("total(b.level, until: a.empty) / 1 h", 550.0),
            ("mean(2 * (b.level - a.level / 4) + 1 m3, at: 5 h)", 101.0),
            ("mean(a.level + b.level)", 100.0),
            ("mean(c.full and not c.empty, at: 0 h)", 1.0),
        ],
    );
}

#[test]
fn money_reads_the_level() {
    let plant = "tank a { size: 17520 m3; flow: -1 m3 / h }
        event count_stock { after: every(1 year) }
        revenue held: a.level * 1 EUR / (m3 * h)
        revenue counted: a.level * 2 EUR / m3 per count_stock";
    let years = [13140.0 * 8760.0 + 2.0 * 8760.0, 4380.0 * 8760.0];
    let npv = years[0] / 1.1 + years[1] / 1.21;
    exactly(plant, &[("npv(over: 3 year, discount: 10 %)", npv)]);
}

#[test]
fn tanks_in_series_pass_on_what_they_have() {
    // The first feeds 5 an hour for 4 h, and the second is full after 2 h of that.
    let plant = "system vessel(size, first, net) { tank t { size: size; start: first; flow: net } }
        block stage[i in 1 to 1] = vessel(size: 20 m3, first: 20 m3, net: -5 m3 / h)
        let feed = if stage[1].t.empty then 0 m3 / h else 5 m3 / h
        block last = vessel(size: 10 m3, first: 4 m3, net: feed - 2 m3 / h)
        tank none[i in 1 to 0] { size: 1 m3; flow: 1 m3 / h }";
    exactly(
        plant,
        &[
            ("time_to(last.t.empty)", 9.0),
            ("total(last.t.full, over: 1 day)", 2.0),
            (
                "mean(last.t.level + sum(t.level for t in none), at: 5 h)",
                8.0,
            ),
        ],
    );
}

#[test]
fn a_pump_under_level_control_repeats_its_cycle() {
    let plant = "var pumping: bool = false
        tank sump { size: 30 m3; flow: (if pumping then 5 m3 / h else 0 m3 / h) - 2 m3 / h }
        event on { when: sump.empty and not pumping; after: fixed(1 h); do: pumping = true }
        event off { on: entering(sump.full); do: pumping = false }";
    // It falls for 15 h, is empty for 1 h and rises for 10 h.
    exactly(
        plant,
        &[
            ("mean(pumping)", 10.0 / 26.0),
            ("mean(sump.level)", 15.0 * 25.0 / 26.0),
            ("frequency(entering(sump.empty))", 1.0 / 26.0),
        ],
    );
}

#[test]
fn a_level_that_arrives_just_as_its_flow_stops_is_at_its_end() {
    let plant = "var open: bool = true
        event shut { when: open; after: fixed(0.3 h); do: open = false }
        tank a { size: 0.9 m3; flow: if open then -3 m3 / h else 0 m3 / h }";
    exactly(plant, &[("mean(a.empty, over: 1 h)", 0.7)]);
}

#[test]
fn a_flow_that_turns_back_within_an_instant_leaves_the_tank_empty() {
    let plant = "var open: bool = false
        event opens { after: every(1 h); do: open = true }
        event shuts { when: open and not a.empty; after: immediately; do: open = false }
        tank a { size: 5 m3; start: 0 m3; flow: if open then 1 m3 / h else -1 m3 / h }";
    let cases = [
        ("mean(a.empty, over: 5 h)", 1.0),
        ("count(shuts, over: 4.5 h)", 4.0),
    ];
    exactly(plant, &cases);
}

/// The share of time for which a two-state fluid queue is empty. It rises at `rise` while a unit
/// is up, and falls at `fall` while it is down.
fn share_empty([λ, μ, rise, fall, size]: [f64; 5]) -> f64 {
    let exponent = μ / fall - λ / rise;
    let growth = (exponent * size).exp();
    let inside = (1.0 / rise + 1.0 / fall) * (growth - 1.0) / exponent;
    (1.0 / μ) / (1.0 / μ + inside + growth / λ)
}

fn fluid_queue([λ, μ, rise, fall, size]: [f64; 5], start: f64) -> String {
    format!(
        "unit pump {{ failure: {λ} / h; repair: {μ} / h }}
        tank a {{ size: {size} m3; start: {start} m3; flow: (if pump then {rise} else -{fall}) * 1 m3 / h }}"
    )
}

#[test]
fn the_long_run_waits_for_a_large_tank_to_forget_its_start() {
    // It takes 600 events to run dry, and then stays near the bottom.
    let queue = [1.0, 1.0, 1.0, 3.0, 600.0];
    let cases = [("mean(a.empty)", share_empty(queue))];
    simulated(&fluid_queue(queue, 600.0), &cases);
}

#[test]
fn a_battery_that_seldom_runs_flat_is_sampled_without_bias() {
    let queue = [1e-6, 1.0, 0.1, 1.0, 2.0];
    let plant = fluid_queue(queue, 2.0) + "\nunit fan { failure: 1 / 9 h; repair: 1 / h }";
    let cases = [("mean(a.empty and not fan)", 0.1 * share_empty(queue))];
    simulated(&plant, &cases);
}

#[test]
fn the_spread_of_a_level_is_that_of_the_life_that_fills_it() {
    let plant = "unit pump { failure: 1 / 10 h }
        tank a { size: 50 kg; start: 0 kg; flow: pump.running * 1 kg / h }";
    let cases = [
        (
            "percentile(mean(a.level, at: 20 h), 50 %) / 1 kg",
            10.0 * 2f64.ln(),
        ),
        (
            "probability(mean(a.level, at: 20 h) > 10 kg)",
            (-1f64).exp(),
        ),
    ];
    simulated(plant, &cases);
}

#[test]
fn what_no_tank_affects_stays_exact() {
    let plant = "unit grid { failure: 1 / 90 h; repair: 1 / 10 h }
        tank battery { size: 5 kWh; flow: if grid then 1 kW else -2 kW }
        unit diesel { running: if not grid and battery.empty then 1 else 0; failure: 1 / 9 h; repair: 1 / h }
        unit fan {
          age: 1 h; running: if battery.empty then 0 else 1
          failure: weibull(shape: 2, scale: 9 h); delay: fixed(1 h); repair: fixed(1 h); renews: 50 %
          service oil { due: every(1 day); takes: fixed(1 h) }
        }
        var alarms: 0 to 1 = 0
        event alarm { on: grid.failure; when: battery.full; do: alarms = 1 }";
    let cases = [("mean(grid)", 0.9), ("frequency(grid.failure)", 0.01)];
    exactly(plant, &cases);
    for measure in [
        "mean(diesel)",
        "mean(alarms)",
        "frequency(alarm)",
        "mean(battery.level)",
    ] {
        let model = format!("{plant}\nmeasure m = {measure}");
        refused("run", &model, &["--method", "exact"], "the level of a tank");
    }
    refused("export", plant, &["--to", "prism"], "it is a tank");
}

#[test]
fn a_loop_in_no_time_gets_a_message() {
    let at_once = "unit pump { running: if a.full then 0 else 1; failure: 1 / year }
        tank a { size: 9 m3; flow: pump.running * 3 m3 / h - 1 m3 / h }";
    refused("check", at_once, &[], "turns back and forth");
    // One pump serves whichever tank is empty, ever more briefly.
    let ever_sooner = "var left: bool = true
        tank a { size: 9 m3; start: 1 m3; flow: if left then 1 m3 / h else -2 m3 / h }
        tank b { size: 9 m3; start: 1 m3; flow: if left then -2 m3 / h else 1 m3 / h }
        event switch { when: if left then b.empty else a.empty; after: immediately; do: left = not left }
        measure m = mean(left, over: 1 day)";
    refused("run", ever_sooner, &[], "no time passes");
}

#[test]
fn a_flow_without_a_value_gets_a_message() {
    let model = "unit pump { failure: 1 / h; repair: 1 / h }
        tank a { size: 9 m3; flow: 1 m3 / h / pump.running }
        measure m = mean(a.level)";
    refused("run", model, &[], "the flow of `a` has no finite value");
}

#[test]
fn tank_is_still_a_name() {
    let plant = "param flow = 1 / 9 h\nunit tank { failure: flow; repair: 1 / h }\nup = tank";
    exactly(plant, &[("availability()", 0.9)]);
}
