//! Rare outages and rare endings, against closed forms.

use super::{check, check_refusal, measures, run, value_and_error};

#[test]
fn rare_outages_are_found() {
    check(
        "unit disk { count: 4; need: 1; crew: 1; failure: 1e-5 / h; repair: uniform(min: 5 h, max: 15 h) }
         measure U = unavailability()
         measure life = mttf()",
        0.05,
        &[("U", 1.51293365e-16), ("life", 1.99999981e16)],
    );
    check(
        "unit a { count: 3; need: 1; failure: weibull(shape: 2, mean: 1e6 h); repair: fixed(10 h) }
         unit b { count: 2; need: 1; failure: weibull(shape: 2, scale: 1e6 h) }
         measure U = mean(not a, over: 1e9 h)
         measure early = reached(not b, by: 100 h)",
        0.05,
        &[("U", 1e-15), ("early", 1e-16)],
    );
}

#[test]
fn a_rare_long_outage_is_not_hidden_by_frequent_short_ones() {
    check(
        "unit a {
           mode trip { failure: 1 / h; repair: fixed(1e-4 h) }
           mode fire { failure: 1e-7 / h; repair: fixed(1000 h) }
         }
         measure U = unavailability(over: 1000 h)",
        0.03,
        &[("U", 1.5e-4)],
    );
}

#[test]
fn nothing_seen_is_refused_with_a_bound() {
    let model = "machine m { states: busy, idle, late; busy -> idle: 1 / h; idle -> busy: 1 / h; busy -> late: fixed(50 h) }\n";
    check_refusal(
        &format!("{model}measure p = reached(m.late, by: 100 h)"),
        "below about",
    );
    check_refusal(&format!("{model}measure p = mean(m.late)"), "did not reach");
    check_refusal(
        &format!("{model}measure t = time_to(m.late)"),
        "too many events",
    );
}

/// Branches would give a hundredth of the true 4.97e-13, with an interval that leaves it out.
#[test]
fn a_long_chain_of_failures_is_refused_and_not_guessed() {
    let model = "unit a { count: 100; need: 89; crew: 1; failure: 0.001 / h; repair: 1 / h }
                 require safe: unavailability() < 3e-13";
    for seed in ["1", "2", "3"] {
        let ran = run(model, &["--seed", seed, "--max-events", "2e7"]);
        assert_eq!(ran.code, 1, "{}", ran.stdout);
    }
}

/// No unit fails often, but some always has: there is no calm state for branches to start from.
#[test]
fn many_seldom_failures_are_not_rare() {
    let units = (0..60)
        .map(|index| format!("unit u{index} {{ failure: 1e-4 / h; repair: fixed(2000 h) }}\n"));
    let failed: Vec<String> = (0..60).map(|index| format!("u{index}.failed")).collect();
    let model = units.collect::<String>() + "measure down = mean(" + &failed.join(" + ") + ")";
    check(&model, 0.02, &[("down", 10.0)]);
}

#[test]
fn no_probability_is_above_one() {
    let model = include_str!("../acceptance/faults/certain_stop.rel");
    for seed in 1..=10 {
        let found = measures(model, &["--seed", &seed.to_string()]);
        assert!(value_and_error(&found["F"]).0 <= 1.0);
    }
}

/// After commissioning the pump is a good one or a bad one for ever.
fn commissioned(arcs: &str) -> String {
    format!(
        "machine lot {{ states: trial, good, bad\n {arcs} }}
        machine pump {{ states: works, broken
          works -> broken: weibull(shape: 2, mean: 990 h) when lot.good
          works -> broken: weibull(shape: 2, mean: 30 h) when lot.bad
          broken -> works: lognormal(mean: 10 h, sd: 4 h) }}
        measure loss = mean(if pump.works then 0 else if lot.bad then 1e6 else 1)
        measure bad = mean(lot.bad)
        measure repairs = frequency(entering(pump.broken and lot.bad))"
    )
}

#[test]
fn a_rare_ending_counts_in_the_long_run() {
    let by_a_clock = -(-1e-6f64).exp_m1();
    let cases = [
        (
            "trial -> if chance(1e-6) then bad else good: fixed(10 h)",
            1e-6,
        ),
        (
            "trial -> if chance(1e-6) then bad else good: immediately",
            1e-6,
        ),
        (
            "trial -> if chance(1e-3) then bad else good: weibull(shape: 3, mean: 9 h)",
            1e-3,
        ),
        (
            "trial -> good: fixed(10 h); trial -> bad: 1e-7 / h",
            by_a_clock,
        ),
    ];
    for (arcs, bad) in cases {
        let loss = (1.0 - bad) * 0.01 + bad * 0.25e6;
        let wanted = [("loss", loss), ("bad", bad), ("repairs", bad / 40.0)];
        check(&commissioned(arcs), 0.1, &wanted);
    }
}

#[test]
fn a_battery_that_recharges_ends_the_excursion() {
    // The battery is flat once the grid has been down for an hour and the diesel did not start.
    let model = "unit grid { failure: 1e-5 / h; repair: 0.5 / h }
        var has_started: bool = true
        event call { on: grid.failure; do: if chance(1e-3) then has_started = false }
        event stand_down { on: grid.repair; do: has_started = true }
        machine battery { states: charged, flat
          charged -> flat: fixed(1 h) when not grid and not has_started
          flat -> charged: immediately when grid }
        measure flat = mean(battery.flat)";
    let flat = 1e-3 * (-0.5f64).exp() * 2.0 / (1e5 + 2.0);
    let flags = ["--max-events", "3e7", "--tolerance", "0.03"];
    let found = &measures(model, &flags)["flat"];
    let (value, error) = value_and_error(found);
    assert_eq!(found["method"], "importance sampling");
    assert!((value - flat).abs() <= 2.0 * error, "{value} ± {error}");
}
