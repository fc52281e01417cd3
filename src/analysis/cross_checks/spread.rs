//! Holds the statistics of simulated histories against exact answers, on generated plants, and
//! counts how often their intervals hold.

use rayon::prelude::*;

use super::{Tally, by, compile, figure, plants, seeds_asked_for, simulating};
use crate::model::Settings;

/// Each is simulated, and equals the second, which is solved exactly. The last holds only if the
/// runs that make up one history agree.
const PAIRS: [[&str; 2]; 5] = [
    ["percentile(mttf(), 30 %)"; 2],
    ["tail_mean(mttf(), below: 60 %)"; 2],
    [
        "probability(min(mttf(), 2000 h) <= 333 h)",
        "unreliability(333 h)",
    ],
    [
        "probability(availability(at: 77 h) == 1)",
        "availability(at: 77 h)",
    ],
    [
        "probability((mttf() < 333 h) == (availability(over: 333 h) < 1))",
        "1",
    ],
];

#[test]
fn histories_agree_with_exact_answers() {
    let examine = |seed: u64| {
        let [simulated, exact] = PAIRS[seed as usize % PAIRS.len()];
        let text = format!(
            "{}measure simulated = {simulated}\nmeasure solved = {exact}\n",
            plants::generate(seed).counted
        );
        let (model, usual, mut tally) = (compile(&text), Settings::default(), Tally::default());
        let last = model.measures.len() - 1;
        let whole = by(&model, "whole graph");
        if let Some(solved) = figure(&whole, &usual, last) {
            let found = figure(&simulating(&model, seed), &usual, last - 1);
            let is_split = exact == "1" && found.is_some_and(|own| own.value.high != 1.0);
            assert!(!is_split, "plant {seed}: {found:?}\n{text}");
            tally.compare("exact runs", &vec![found], &vec![Some(solved)]);
        }
        assert!(
            tally.faults.is_empty(),
            "plant {seed}: {:?}\n{text}",
            tally.faults
        );
        tally
    };
    let seeds = seeds_asked_for().unwrap_or(0..60).into_par_iter();
    let tally = seeds.map(examine).reduce(Tally::default, Tally::and);
    let [compared, missed] = tally.counts["simulation"];
    println!("histories: {compared} results, {missed} outside their error");
    assert!(compared >= 15 && missed <= 3 + compared / 15);
}

#[test]
fn intervals_of_statistics_hold_over_seeds() {
    const SEEDS: u64 = 100;
    let model = compile(
        "unit a { failure: 1 / 100 h }
        let lost = total(not up, over: 100 h)
        measure median = percentile(lost, 60 %)
        measure risk = probability(lost > 30 h)
        measure worst = tail_mean(mttf(), above: 90 %)
        measure with_atom = tail_mean(lost, below: 80 %)
        measure in_atom = percentile(lost, 34 %)",
    );
    // The percentile of `lost` at u is 100 h (1 + ln u), or zero below 1 / e.
    let exact = [
        100.0 * (1.0 + 0.6f64.ln()),
        1.0 - (-0.7f64).exp(),
        100.0 * (1.0 + 10f64.ln()),
        100.0 * (0.8 * 0.8f64.ln() + (-1f64).exp()) / 0.8,
        0.0,
    ];
    for (index, exact) in exact.into_iter().enumerate() {
        let misses = |seed: &u64| {
            let found = figure(&simulating(&model, *seed), &Settings::default(), index).unwrap();
            (found.value.high - exact).abs() > found.error
        };
        let seeds = if exact == 0.0 { SEEDS / 5 } else { SEEDS };
        let missed = (0..seeds).into_par_iter().filter(misses).count();
        println!("{}: {missed} of {seeds} miss", model.measures[index].name);
        assert!(
            missed <= if exact == 0.0 { 0 } else { 11 },
            "{index}: {missed}"
        );
    }
}
