//! Gives generated plants two tanks whose figures an exact method knows without them: one that
//! never comes to an end, and one of no size.

use rayon::prelude::*;

use super::{Tally, by, compile, figure, figures, plants, seeds_asked_for, simulating};
use crate::model::Settings;

const TANKS: &str = "
let net = if up then 1 kg / h else -3 kg / h
tank wide { size: 2000 kg; start: 1000 kg; flow: net }
tank thin { size: 0 kg; flow: net }
unit after_tank { running: if up and not thin.empty then 1 else 0; failure: 1 / 90 h; repair: 1 / 5 h }
measure gained = mean(wide.level - 1000 kg, at: 200 h)
measure gained_too = total(net, over: 200 h)
measure dry = mean(thin.empty, over: 200 h)
measure dry_too = unavailability(over: 200 h)
";

fn examine(seed: u64) -> Tally {
    let (plant, mut tally) = (plants::generate(seed).counted, Tally::default());
    // The default `up` would take in the unit that reads the tank.
    if !plant.lines().any(|line| line.starts_with("up =")) {
        return tally;
    }
    let (usual, text) = (Settings::default(), format!("{plant}{TANKS}"));
    let (bare, model) = (compile(&plant), compile(&text));
    let whole = by(&model, "whole graph");
    let plain = figures(&by(&bare, "whole graph"), &usual);
    tally.compare("beside tanks", &figures(&whole, &usual), &plain);
    let modular = figures(&by(&model, "modules"), &usual);
    tally.compare("beside tanks", &modular, &plain);
    let measure = plants::MEASURES + 2 * (seed % 2) as usize;
    assert!(figure(&whole, &usual, measure).is_none(), "{text}");
    if let Some(exact) = figure(&whole, &usual, measure + 1) {
        let simulated = figure(&simulating(&model, seed), &usual, measure);
        tally.compare("exact runs", &vec![simulated], &vec![Some(exact)]);
    }
    let faults = &tally.faults;
    assert!(faults.is_empty(), "plant {seed}: {faults:?}\n{text}");
    tally
}

#[test]
fn tanks_agree_with_exact_figures_and_leave_the_rest_exact() {
    let seeds = seeds_asked_for().unwrap_or(0..30).into_par_iter();
    let tally = seeds.map(examine).reduce(Tally::default, Tally::and);
    println!("{:?}", tally.counts);
    assert!(tally.counts["beside tanks"][0] >= 50 && tally.counts["simulation"][0] >= 8);
}
