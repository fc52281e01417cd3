//! Generates small fleets against a load profile, with shifts, shutdowns and seasons.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::plants::MEASURES;

pub fn generate(seed: u64) -> String {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(seed);
    // Both sides of the length from which a convolution takes the place of a diagram.
    let hours = [3, 6, 18, 24][dice.random_range(0..4u32) as usize];
    let loads = (0..hours).map(|_| format!("{}", f64::from(dice.random_range(0..24u32)) / 2.0));
    let loads = loads.collect::<Vec<_>>().join(", ");
    let mut pick =
        |choices: &[&'static str]| choices[dice.random_range(0..choices.len() as u32) as usize];
    let shift = pick(&[
        "during(every: 12 h, from: 3 h, to: 9 h)",
        "during(every: 24 h, from: 20 h, to: 6.5 h)",
        "during(every: 8 h, from: 0 h, to: 5 h) and not during(every: 24 h, from: 16 h, to: 24 h)",
    ]);
    let stop = pick(&[
        "during(every: 72 h, from: 30 h, to: 42 h)",
        "during(every: 36 h, from: 33 h, to: 3 h)",
        "during(from: 10 h, to: 30 h)",
    ]);
    let first = pick(&[
        "count: 2; need: 1; failure: 1 / 40 h; repair: 1 / 8 h",
        "count: 2; need: 1; failure: 1 / 40 h; repair: 1 / 8 h while shift",
        "count: 2; need: 1; failure: 1 / 40 h; repair: 1 / 8 h; running: if stop then 0 else 2",
        "count: 2; need: 1; failure: 1 / 40 h; repair: 1 / 8 h; common_cause: 20 %",
        "count: 2; need: 1; failure: 1 / 40 h; repair: 1 / 8 h when shift; crew: fitters",
    ]);
    let second = pick(&[
        "failure: 1 / 30 h; repair: 1 / 5 h",
        "failure: 1 / 30 h; repair: 1 / 5 h",
        "failure: (1 + load) / 200 h; repair: 1 / 5 h",
        "failure: 1 / 30 h; repair: 1 / 5 h; test: every(12 h)",
        "failure: 1 / 30 h; repair: immediately; test: every(9 h)",
        "failure: 1 / 30 h; repair: 1 / 5 h; running: if stop then 0 else 1",
        "failure: 1 / 90 h",
    ]);
    let rating = pick(&["2", "2.5", "1.37", "sqrt(2)", "2 * season"]);
    let third = pick(&[
        "4 * c.healthy",
        "4 * c.healthy",
        "(if stop then 0 else 4 * c.healthy)",
        "c.healthy * load / 3",
        "(if shift then 3 * c.healthy + b.running else 1)",
        "4 - 1.5 * c.failed",
    ]);
    let up = pick(&[
        "supply >= load",
        "supply > load",
        "load - supply <= 0 or not shift",
        "supply * season >= load",
        "3 * a.running >= load / 2 and (b or c)",
        "supply != load",
    ]);
    let mut text = format!(
        "param k = 1
        crew fitters {{ size: 1 }}
        let load = k * profile(each: 1 h, values: [{loads}])
        let season = profile(each: 6 h, values: [1, 0.75])
        let shift = {shift}
        let stop = {stop}
        unit a {{ {first} }}
        unit b {{ {second} }}
        unit c {{ failure: 1 / 60 h; repair: 1 / 12 h }}
        let supply = 3 * a.running + {rating} * b.running + {third}
        up = {up}
        revenue sales: 2 EUR / h * season * min(supply, load)
        cost trips: 3 EUR * (supply - 4) per entering(not up)
        cost work: 5 EUR * load per c.repair\n"
    );
    for index in 0..MEASURES {
        let measure = pick(&[
            "unavailability()",
            "availability(over: 100 h)",
            "unavailability(at: 30 h)",
            "mean(max(load - supply, 0))",
            "total(abs(load - supply), over: 61.5 h)",
            "mean((load - supply)^2)",
            "mean(load * supply)",
            "mean(if up then supply - 2 * load else 1)",
            "frequency(entering(not up))",
            "frequency(entering(up))",
            "count(entering(not up), over: 42 h)",
            "count(entering(load > 6), over: 1000 h)",
            "profit()",
            "profit(over: 80 h)",
            "mttf()",
            "unreliability(30 h)",
        ]);
        text += &format!("measure m{index} = {measure}\n");
    }
    text
}
