//! Designs that share their random numbers, and what each unit and block costs.

use crate::common::on_model;
use serde_json::Value;

const SIMULATED: [&str; 4] = ["--method", "simulate", "--tolerance", "0.1"];
/// Independent units in series. The valve is down for 1 / 201 of the time, and a pump for 1 / 11.
const LINE: &str = "param n = 2
    param λ = 1 / 100 h
    system train() { unit pump { failure: λ; repair: erlang(k: 2, mean: 10 h) } }
    block line[i in 1 to n] = train()
    unit valve { failure: 1 / 200 h; repair: 1 / h }
    measure U = unavailability()\n";

fn solved(model: &str, flags: &[&str]) -> Value {
    let ran = on_model("run", model, &[&["--format", "json"], flags].concat());
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.json()
}

#[track_caller]
fn assert_holds(figure: &Value, key: &str, wanted: f64) -> f64 {
    let [value, error] = [key, "error"].map(|key| figure[key].as_f64().unwrap());
    let reach = if figure["error_kind"] == "interval" {
        2.0
    } else {
        1.0
    } * error;
    assert!(
        (value - wanted).abs() <= reach + 1e-15,
        "{figure}, not {wanted}"
    );
    error
}

/// Errors that are added would take more than 1e9 events for each of these.
#[test]
fn a_small_difference_has_a_narrow_interval() {
    let model = format!(
        "{LINE}measure valve_costs = U - if_perfect(U, valve)
        measure share = 1 - if_perfect(U, valve) / U
        measure worn = (U with λ = 1.01 / 100 h) - U
        require is_worse: (U with λ = 1.001 / 100 h) > U"
    );
    let flags = [&SIMULATED[..], &["--max-events", "1e7", "--threads"]].concat();
    let found = solved(&model, &[&flags[..], &["1"]].concat());
    let pumps = 1.0 / 1.21;
    let (down, worn) = (
        1.0 - pumps * 200.0 / 201.0,
        1.0 - 200.0 / 201.0 / 1.101f64.powi(2),
    );
    assert_holds(&found["measures"]["valve_costs"], "value", pumps / 201.0);
    assert_holds(&found["measures"]["share"], "value", pumps / 201.0 / down);
    assert_holds(&found["measures"]["worn"], "value", worn - down);
    assert_eq!(found["requirements"]["is_worse"]["holds"], true);
    let alone = solved(&model, &[&flags[..], &["3", "--only", "worn"]].concat());
    assert_eq!(alone["measures"]["worn"], found["measures"]["worn"]);
}

#[test]
fn more_units_leave_the_others_their_random_numbers() {
    for (guard, name) in [("", "a fleet"), ("while valve", "a path")] {
        let model = format!(
            "param n = 1
            unit fan[i in 1 to n] {{ failure: 1 / 30 h; repair: 1 / h {guard} }}
            unit valve {{ failure: weibull(shape: 2, scale: 50 h); repair: 1 / 5 h }}
            measure first = total(not valve, over: 500 h)
            measure second = first with n = 3"
        );
        let paired = format!("{model}\nmeasure gap = first - second + 1 h");
        let gap = &solved(
            &paired,
            &[&SIMULATED[..], &["--max-events", "1e7"]].concat(),
        );
        let gap = gap["measures"]["gap"]["value"].as_f64().unwrap();
        assert!((gap - 1.0).abs() < 1e-9, "{name}: {gap}");
    }
}

#[test]
fn a_search_tells_near_designs_apart() {
    let model = format!(
        "{LINE}optimize best {{ vary λ: [1.004 / 100 h, 1 / 100 h, 1.002 / 100 h]; minimize: U }}"
    );
    let found = &solved(&model, &SIMULATED)["optima"]["best"];
    assert_eq!(found["at"]["λ"]["value"], 0.01);
    let down = |rate: f64| 1.0 - 200.0 / 201.0 / (1.0 + 10.0 * rate).powi(2);
    for other in found["runners_up"].as_array().unwrap() {
        let wanted = down(other["at"]["λ"]["value"].as_f64().unwrap()) - down(0.01);
        assert_holds(&other["difference"], "value", wanted);
        assert_eq!(other["tied"], false);
    }
}

#[test]
fn importance_gives_the_change_if_each_unit_and_block_were_perfect() {
    let model = format!("{LINE}measure stops = count(valve.failure, over: 201 h) * 1 h as min");
    let up = 200.0 / 201.0 / 1.21;
    for flags in [&[][..], &SIMULATED] {
        let found = solved(&model, &[flags, &["--importance"]].concat());
        let lists = &found["importance"]["if_perfect"];
        let list = lists["U"].as_array().unwrap();
        assert_eq!((list.len(), &list[4]["name"]), (5, &"valve".into()));
        for entry in list {
            let wanted = if entry["name"] == "valve" {
                -up / 200.0
            } else {
                -up / 10.0
            };
            assert!(
                assert_holds(entry, "change", wanted) < 0.1 * wanted.abs(),
                "{entry}"
            );
        }
        assert!(
            list.iter()
                .any(|own| own["name"] == "line[2]" && own["kind"] == "block")
        );
        assert_eq!(lists["stops"][0]["name"], "valve");
        let stops = 1.0 + 1.0 / 201f64.powi(2);
        assert_holds(&lists["stops"][0], "change", -60.0 * stops);
        assert!(found["importance"].get("if_perfect_left_out").is_none());
    }
}
