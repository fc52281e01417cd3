//! Rules of the language, each on a model small enough to work out by hand.

fn measures_are(plant: &str, cases: &[(&str, f64)]) {
    let lines = cases
        .iter()
        .enumerate()
        .map(|(i, case)| format!("\nmeasure m{i} = {}", case.0));
    let text = plant.to_owned() + &lines.collect::<String>();
    let results = relc::Model::compile(&text).unwrap().run().unwrap();
    for (index, (measure, truth)) in cases.iter().enumerate() {
        let found = results.measure(&format!("m{index}")).unwrap();
        let near = (found.value - truth).abs() <= found.error + 1e-13 * truth.abs();
        let holds = found.value == *truth || (near && truth.is_finite());
        assert!(holds && found.exact, "{measure}: {found:?}, not {truth}");
    }
}

#[test]
fn effects_read_the_state_before_them() {
    measures_are(
        "var a: 0 to 5 = 1; var b: 0 to 5 = 4; var done: bool = false
         event swap { when: not done; after: 1 / h; do: a = b, b = a, done = true }",
        &[("mean(a)", 4.0), ("mean(b)", 1.0)],
    );
}

#[test]
fn on_events_come_before_immediate_ones_and_each_kind_keeps_its_order() {
    measures_are(
        "var log: 0 to 9999 = 0; var go: bool = false; var a: bool = false; var b: bool = false
         event third { when: go and not a; after: immediately; do: a = true, log = 10 * log + 3 }
         event first { on: start; do: log = 10 * log + 1 }
         event fourth { when: go and not b; after: immediately; do: b = true, log = 10 * log + 4 }
         event second { on: start; do: log = 10 * log + 2 }
         event start { when: not go; after: 1 / h; do: go = true }",
        &[("mean(log)", 1234.0), ("reached(log == 12)", 0.0)],
    );
}

#[test]
fn a_loop_of_draws_that_can_end_is_solved_and_its_events_are_counted() {
    measures_are(
        "machine m { states: wait, try
           wait -> try: 2 / h
           clock attempt: immediately { try -> if chance(0.1 %) then wait else try }
         }",
        &[
            ("frequency(m.attempt)", 2000.0),
            ("mean(m.try)", 0.0),
            ("frequency(entering(m.try))", 0.0),
        ],
    );
}

#[test]
fn a_random_walk_within_one_instant_ends_as_the_gambler_does() {
    measures_are(
        "var n: 0 to 40 = 10
         event bet { when: n > 0 and n < 40; after: immediately
                     do: n = if chance(0.5) then n + 1 else n - 1 }",
        &[
            ("mean(n == 40, at: 0 h)", 0.25),
            ("count(bet, over: 0 h)", 300.0),
        ],
    );
}

#[test]
fn many_failed_starts_at_once_are_binomial() {
    measures_are(
        "var called: bool = false
         event call { when: not called; after: 1 / h; do: called = true }
         unit u { count: 60; need: 1; running: if called then 60 else 0; on_demand: 25 % }",
        &[
            ("mean(u.failed)", 15.0),
            ("mean(u.failed == 0)", 0.75f64.powi(60)),
        ],
    );
}

#[test]
fn no_draw_is_made_at_time_zero_or_straight_after_repair() {
    measures_are(
        "unit u { mode start { on_demand: 50 %; repair: 1 / h }
                  mode run { failure: 1 / h; repair: 3 / h } }",
        &[("availability(at: 0 h)", 1.0), ("availability()", 0.75)],
    );
}

#[test]
fn an_amount_per_occurrence_is_read_just_before_it() {
    measures_are(
        "var n: 0 to 3 = 0
         event fill { after: 1 / h; do: n = 3 }
         event drain { when: n > 0; after: immediately; do: n = n - 1 }
         revenue sales: n * 1 EUR per drain
         cost filling: (n + 2) * 1 EUR per fill",
        &[("profit()", 4.0), ("profit(over: 10 h)", 40.0)],
    );
}

#[test]
fn going_straight_on_to_the_next_job_is_no_visit() {
    // The weights of 0, 1 and 2 failed copies are 1, 2 and 2.
    measures_are(
        "crew c {}; unit u { count: 2; need: 1; crew: c; failure: 1 / h; repair: 1 / h }",
        &[
            ("frequency(c.visit)", 0.4),
            ("frequency(u.repair)", 0.8),
            ("mean(c.waiting)", 0.4),
        ],
    );
}

#[test]
fn a_preempted_unit_leaves_the_urgent_one_as_if_alone() {
    measures_are(
        "crew c { order: preemptive }
         unit low { count: 2; need: 1; crew: c; failure: 1 / h; repair: erlang(k: 3, mean: 2 h) }
         unit high { crew: c; priority: 1; failure: 1 / 9 h; repair: erlang(k: 2, mean: 1 h) }",
        // A displaced job keeps its progress, so each takes its mean of a member's time.
        &[
            ("mean(high)", 0.9),
            ("mean(low.repairing) / frequency(low.repair)", 2.0),
        ],
    );
}

#[test]
fn a_paused_clock_keeps_its_progress_and_a_dropped_one_does_not() {
    let plant = |event: &str| {
        format!(
            "machine m {{ states: on, off; on -> off: 1 / h; off -> on: 1 / h }}
             var done: bool = false
             event work {{ {event}; do: done = true }}"
        )
    };
    let paused = plant("when: not done; after: erlang(k: 2, mean: 2 h) while m.on");
    measures_are(&paused, &[("total(m.on, until: done)", 2.0)]);
    // Each spell of a mean 3/4 h gets through both stages with a chance of 1/4.
    let dropped = plant("when: not done and m.on; after: erlang(k: 2, mean: 2 h)");
    measures_are(&dropped, &[("total(m.on, until: done)", 3.0)]);
}

#[test]
fn a_repair_that_renews_one_mode_leaves_the_others_their_age() {
    measures_are(
        "unit u { mode wear { failure: erlang(k: 4, mean: 100 h) }
                  mode trip { failure: 1 / 10 h; repair: 1 / h; renews: mode } }",
        &[
            ("total(up, until: u.wear > 0)", 100.0),
            ("time_to(u.wear > 0)", 110.0),
        ],
    );
}

#[test]
fn a_hidden_failure_waits_for_its_test_and_then_for_its_part() {
    measures_are(
        "store bin { size: 0; restock: 1 / 5 h }
         unit u { failure: 1 / 90 h; test: 1 / 3 h; spare: bin; repair: 1 / 2 h }",
        &[
            ("availability()", 0.9),
            ("mean(bin.waiting)", 0.05),
            ("frequency(u.test)", 1.0 / 3.0),
        ],
    );
}

#[test]
fn a_common_cause_fails_every_copy_at_once() {
    measures_are(
        "unit u { count: 2; need: 1; failure: 1 / h; common_cause: 20 % }",
        &[
            ("mttf()", (1.0 + 1.6) / 1.8),
            ("reached(u.failed == 1)", 1.6 / 1.8),
        ],
    );
}

#[test]
fn npv_discounts_each_year_and_takes_once_terms_in_full() {
    let value = -50.0 + 100.0 / 1.1 + 100.0 / 1.21 + 50.0 / 1.331;
    measures_are(
        "revenue r: 100 EUR / year; cost c: 50 EUR once",
        &[
            ("npv(over: 2.5 year, discount: 10 %)", value),
            ("profit(over: 1 year)", 50.0),
        ],
    );
}

#[test]
fn a_measure_may_be_the_value_of_a_param_or_a_time() {
    measures_are(
        "param λ = 1 / h; unit u { failure: λ }",
        &[
            ("reliability(mttf())", (-1f64).exp()),
            ("mttf() with λ = 4 / mttf()", 0.25),
            (
                "break_even(reliability(1 h) - 0.5, vary: λ, from: 0 / h, to: 9 / h)",
                2f64.ln(),
            ),
            ("1 / (mttf() with λ = 0 / h)", 0.0),
        ],
    );
}

#[test]
fn values_of_both_signs_and_far_from_zero_are_packed_whole() {
    measures_are(
        "var x: -1000000000 to 1000000000 = -1000000000
         event rise { when: x < 0; after: 1 / h; do: x = 999999999 }
         event fall { when: x > 0; after: 3 / h; do: x = -1000000000 }",
        &[
            ("mean(x)", -0.75e9 + 0.25 * 999999999.0),
            ("total(x, until: x > 0)", -1e9),
        ],
    );
}
