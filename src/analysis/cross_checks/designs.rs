//! Holds paired differences of designs against exact ones, on generated plants.

use rayon::prelude::*;

use super::{Tally, by, compile, figure, plants, run, seeds_asked_for, simulating};
use crate::analysis::importance::losses::losses;
use crate::model::Settings;

#[test]
fn paired_differences_agree_with_exact_ones() {
    let examine = |seed: u64| {
        let plant = plants::generate(seed).counted;
        let name = compile(&plant).measures[0].name.text.clone();
        let other = match seed % 2 {
            0 => format!("if_perfect({name}, u0)"),
            _ => format!("({name} with k = 1.3)"),
        };
        let text = format!("{plant}measure gap = {other} - {name}\n");
        let (model, usual, mut tally) = (compile(&text), Settings::default(), Tally::default());
        let last = model.measures.len() - 1;
        let Some(exact) = figure(&by(&model, "whole graph"), &usual, last) else {
            return tally;
        };
        let simulator = simulating(&model, seed);
        let found = match seed % 4 {
            0 => {
                let results = run(&simulator, &usual, std::slice::from_ref(&name));
                let work = [3e8, results.work];
                let lists = losses(
                    &simulator,
                    &usual,
                    &results.measures,
                    &Default::default(),
                    work,
                );
                let mut entries = lists.iter().flat_map(|list| &list.entries);
                entries
                    .find(|loss| loss.name == "u0")
                    .map(|loss| loss.change)
            }
            _ => figure(&simulator, &usual, last),
        };
        tally.compare("exact runs", &vec![found], &vec![Some(exact)]);
        assert!(
            tally.faults.is_empty(),
            "plant {seed}: {:?}\n{text}",
            tally.faults
        );
        tally
    };
    let seeds = seeds_asked_for().unwrap_or(0..40).into_par_iter();
    let tally = seeds.map(examine).reduce(Tally::default, Tally::and);
    println!(
        "designs, compared and outside their error: {:?}",
        tally.counts
    );
    let [compared, missed] = tally.counts["simulation"];
    assert!(compared >= 5 && missed <= 3 + compared / 15);
}
