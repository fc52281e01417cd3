//! Holds every fast path against the plain solution of the whole graph, on generated plants.
//!
//! `RELC_PLANTS=0..20000 cargo test --release --lib cross_checks -- --nocapture` makes a long run.

mod designs;
mod like_blocks;
mod plants;
mod spread;
mod tanks;
mod timetables;
mod upkeep;

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::{Figure, importance, run};
use crate::check;
use crate::diagnostic::Diagnostic;
use crate::engine::{Approach, Options};
use crate::measure::Evaluator;
use crate::model::{Model, ParamId, Settings, Value};

const QUICK_RUN: Range<u64> = 0..200;
/// Larger graphs and longer solutions are passed over.
const MOST_BYTES: usize = 4 << 20;
const MOST_WORK: f64 = 2e8;
/// A 95 % interval that misses by this many half-widths is no bad luck, even among a million.
const GROSS_MISS: f64 = 3.5;

/// For each path, how many results were compared, and how many lay outside their error.
#[derive(Default)]
struct Tally {
    counts: BTreeMap<String, [usize; 2]>,
    faults: Vec<String>,
}

type Figures = Vec<Option<Figure>>;

fn compile(text: &str) -> Model {
    let (model, diagnostics) = check::compile(text);
    let fault = diagnostics.iter().find(|each| each.is_error());
    assert!(
        fault.is_none(),
        "{:?} in\n{text}",
        fault.map(|each: &Diagnostic| &each.message)
    );
    model
}

fn by<'m>(model: &'m Model, method: &'static str) -> Evaluator<'m> {
    let options = Options {
        approach: Approach::Exact,
        only_method: Some(method),
        most_bytes: MOST_BYTES,
        ..Options::default()
    };
    Evaluator::new(model, options)
}

fn simulating(model: &Model, seed: u64) -> Evaluator<'_> {
    let options = Options {
        approach: Approach::Simulate,
        tolerance: Some(0.1),
        most_events: 1_000_000,
        seed,
        ..Options::default()
    };
    Evaluator::new(model, options)
}

fn figures(evaluator: &Evaluator, settings: &Settings) -> Figures {
    let measures = 0..plants::MEASURES;
    (measures.map(|index| figure(evaluator, settings, index))).collect()
}

fn figure(evaluator: &Evaluator, settings: &Settings, measure: usize) -> Option<Figure> {
    let limited = evaluator.within(evaluator.engine.budget.limited_to(MOST_WORK));
    let name = &evaluator.model.measures[measure].name.text;
    let results = run(&limited, settings, std::slice::from_ref(name));
    results.measures.first().map(|found| found.figure)
}

fn importances(evaluator: &Evaluator, at: Option<f64>) -> Figures {
    let mut units = importance(evaluator, &Settings::default(), at, MOST_WORK).units;
    units.sort_by(|a, b| a.name.cmp(&b.name));
    let figures = units.iter().map(|unit| {
        [
            unit.birnbaum,
            unit.criticality,
            unit.achievement_worth,
            unit.reduction_worth,
        ]
    });
    figures.flatten().collect()
}

fn with_factor(factor: f64) -> Settings {
    let mut settings = Settings::default();
    settings.set(ParamId(0), Value::Number(factor.into()));
    settings
}

impl Tally {
    fn compare(&mut self, path: &str, fast: &Figures, plain: &Figures) {
        for (index, pair) in std::iter::zip(fast, plain).enumerate() {
            let (Some(fast), Some(plain)) = pair else {
                continue;
            };
            let distance = match fast.value.high == plain.value.high {
                true => 0.0,
                false => (fast.value - plain.value).high.abs(),
            };
            // Two spellings may round their constants in different ways.
            let error = fast.error + plain.error + 1e-14 * plain.value.high.abs().min(f64::MAX);
            let name = match fast.is_exact() {
                true => path.to_owned(),
                false => fast.method.to_owned(),
            };
            let counts = self.counts.entry(name).or_default();
            counts[0] += 1;
            counts[1] += usize::from(distance.is_nan() || distance > error);
            if distance.is_nan()
                || distance > error * if fast.is_exact() { 1.0 } else { GROSS_MISS }
            {
                let show =
                    |f: &Figure| format!("{:e} ± {:.1e} by {}", f.value.high, f.error, f.method);
                self.faults.push(format!(
                    "{path}, result {index}: {} against {}",
                    show(fast),
                    show(plain)
                ));
            }
        }
    }

    fn and(mut self, other: Tally) -> Tally {
        for (path, [compared, missed]) in other.counts {
            let counts = self.counts.entry(path).or_default();
            *counts = [counts[0] + compared, counts[1] + missed];
        }
        self.faults.extend(other.faults);
        self
    }
}

fn examine(seed: u64) -> Tally {
    let (plant, mut tally) = (plants::generate(seed), Tally::default());
    let (model, usual) = (compile(&plant.counted), Settings::default());
    let (whole, modules) = (by(&model, "whole graph"), by(&model, "modules"));
    let (plain, modular) = (figures(&whole, &usual), figures(&modules, &usual));
    tally.compare("modules", &modular, &plain);
    tally.compare(
        "truncation",
        &figures(&by(&model, "likeliest states"), &usual),
        &plain,
    );
    // General clocks that run side by side leave no whole graph, and simulation is the second method.
    let exact: Figures = std::iter::zip(&plain, &modular)
        .map(|(a, b)| a.or(*b))
        .collect();
    if let Some(apart) = plant.apart.as_deref().map(compile) {
        tally.compare(
            "lumping",
            &plain,
            &figures(&by(&apart, "whole graph"), &usual),
        );
        tally.compare(
            "like parts",
            &figures(&by(&apart, "like parts"), &usual),
            &plain,
        );
        tally.compare("modules", &figures(&by(&apart, "modules"), &usual), &plain);
    }
    // Simulation takes most of the time, so each plant has one measure simulated.
    if let Some(index) = exact.iter().position(Option::is_some) {
        let simulated = figure(&simulating(&model, seed), &usual, index);
        tally.compare("exact runs", &vec![simulated], &vec![exact[index]]);
    }
    if seed.is_multiple_of(3) {
        let at = seed.is_multiple_of(2).then_some(100.0);
        tally.compare(
            "importance in one pass",
            &importances(&modules, at),
            &importances(&whole, at),
        );
    } else if seed % 3 == 1 {
        // The second setting makes the template, and the third uses it.
        figures(&whole, &with_factor(2.0));
        let settings = with_factor(if seed.is_multiple_of(5) { 0.0 } else { 0.37 });
        let fresh = figures(&by(&model, "whole graph"), &settings);
        tally.compare("reused graphs", &figures(&whole, &settings), &fresh);
    }
    if !tally.faults.is_empty() {
        tally.faults = vec![format!(
            "plant {seed}: {}\n{}",
            tally.faults.join("\n"),
            plant.counted
        )];
        println!("{}", tally.faults[0]);
    }
    tally
}

fn seeds_asked_for() -> Option<Range<u64>> {
    let range = std::env::var("RELC_PLANTS").ok()?;
    let (from, to) = range.split_once("..").expect("a range such as 0..20000");
    Some(from.parse().unwrap()..to.parse().unwrap())
}

#[test]
fn like_blocks_are_counted_rightly() {
    let examine = |seed: u64| {
        let (text, mut tally) = (like_blocks::generate(seed), Tally::default());
        let (model, usual) = (compile(&text), Settings::default());
        let counted = figures(&by(&model, "like parts"), &usual);
        if counted.iter().any(Option::is_some) {
            tally.compare(
                "like parts",
                &counted,
                &figures(&by(&model, "whole graph"), &usual),
            );
        }
        assert!(
            tally.faults.is_empty(),
            "plant {seed}: {:?}\n{text}",
            tally.faults
        );
        tally
    };
    let seeds = seeds_asked_for().unwrap_or(0..60).into_par_iter();
    let [compared, _] = seeds.map(examine).reduce(Tally::default, Tally::and).counts["like parts"];
    println!("like parts: {compared} results");
    assert!(compared >= 50);
}

#[test]
fn services_and_delays_mean_the_same_to_every_method() {
    let examine = |seed: u64| {
        let (plant, mut tally) = (upkeep::generate(seed), Tally::default());
        let (model, usual) = (compile(&plant.counted), Settings::default());
        let solved = |model: &Model, method| figures(&by(model, method), &usual);
        let (plain, modular) = (solved(&model, "whole graph"), solved(&model, "modules"));
        tally.compare("modules", &modular, &plain);
        tally.compare("truncation", &solved(&model, "likeliest states"), &plain);
        if let Some(apart) = plant.apart.as_deref().map(compile) {
            tally.compare("lumping", &modular, &solved(&apart, "modules"));
        }
        let index = seed as usize % plants::MEASURES;
        if let Some(exact) = plain[index].or(modular[index]) {
            let simulated = figure(&simulating(&model, seed), &usual, index);
            tally.compare("exact runs", &vec![simulated], &vec![Some(exact)]);
        }
        let (faults, text) = (&tally.faults, &plant.counted);
        assert!(faults.is_empty(), "plant {seed}: {faults:?}\n{text}");
        tally
    };
    let seeds = seeds_asked_for().unwrap_or(0..40).into_par_iter();
    let counts = seeds.map(examine).reduce(Tally::default, Tally::and).counts;
    println!("{counts:?}");
    for path in ["modules", "lumping", "simulation"] {
        let [compared, missed] = counts[path];
        assert!(compared >= 10 && missed <= 4 + compared / 12, "{path}");
    }
}

#[test]
fn fast_paths_agree_with_the_whole_graph() {
    let asked = seeds_asked_for();
    let tally = (asked.clone().unwrap_or(QUICK_RUN))
        .into_par_iter()
        .map(examine)
        .reduce(Tally::default, Tally::and);
    for (path, [compared, missed]) in &tally.counts {
        println!("{path}: {compared} results, {missed} outside their error");
        let usual = 0.05 * *compared as f64;
        assert!(
            *missed as f64 <= 1.2 * usual + 4.0 * usual.sqrt() + 1.0,
            "{path}"
        );
    }
    assert!(
        tally.faults.is_empty(),
        "{} plants disagree",
        tally.faults.len()
    );
    let paths = [
        "modules",
        "truncation",
        "lumping",
        "reused graphs",
        "importance in one pass",
        "simulation",
        "importance sampling",
    ];
    for path in paths.iter().filter(|_| asked.is_none()) {
        assert!(
            tally
                .counts
                .get(*path)
                .is_some_and(|counts| counts[0] >= 10),
            "{path} is hardly tried"
        );
    }
}

#[test]
fn shifts_and_profiles_mean_the_same_to_every_method() {
    let examine = |seed: u64| {
        let (text, mut tally) = (timetables::generate(seed), Tally::default());
        let (model, usual) = (compile(&text), Settings::default());
        let solved = |method| figures(&by(&model, method), &usual);
        let (plain, modular) = (solved("whole graph"), solved("modules"));
        tally.compare("modules", &modular, &plain);
        let index = seed as usize % plants::MEASURES;
        if let Some(exact) = modular[index].or(plain[index]) {
            let simulated = figure(&simulating(&model, seed), &usual, index);
            tally.compare("exact runs", &vec![simulated], &vec![Some(exact)]);
        }
        let faults = &tally.faults;
        assert!(faults.is_empty(), "plant {seed}: {faults:?}\n{text}");
        tally
    };
    let seeds = seeds_asked_for().unwrap_or(0..40).into_par_iter();
    let counts = seeds.map(examine).reduce(Tally::default, Tally::and).counts;
    println!("{counts:?}");
    for path in ["modules", "simulation"] {
        let [compared, missed] = counts[path];
        assert!(compared >= 10 && missed <= 4 + compared / 12, "{path}");
    }
}
