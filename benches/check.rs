//! Times the front end on a model of 5,000 lines, and fails if it takes 50 ms.

use std::time::{Duration, Instant};

const BUDGET: Duration = Duration::from_millis(50);

/// Ten lines.
fn section(n: usize) -> String {
    format!(
        "param λ{n} = 2.5e-3 / h  # from the data sheet
        crew fitters{n} {{ size: 1; order: priority }}
        unit pump{n} {{
          count: 2; need: 1; standby: cold; crew: fitters{n}
          mode seal  {{ failure: λ{n}; repair: lognormal(mean: 30 h, sd: 12 h) }}
          mode start {{ on_demand: 2 %; repair: exponential(mean: 2 h) }}
        }}
        let output{n} = if pump{n} and up then 5 MW * pump{n}.running else 0 MW
        revenue power{n}: output{n} * 103 EUR / MWh
        measure load{n} = mean(fitters{n}.busy) as h / year\n"
    )
}

fn main() {
    let source: String = (0..500).map(section).collect();
    let mut times: Vec<Duration> = (0..21)
        .map(|_| {
            let start = Instant::now();
            relc::Model::compile(&source).expect("the model is sound");
            start.elapsed()
        })
        .collect();
    times.sort();
    let (lines, median) = (source.lines().count(), times[times.len() / 2]);
    println!(
        "{lines} lines: median {median:.1?}, fastest {:.1?}",
        times[0]
    );
    assert!(cfg!(debug_assertions) || median < BUDGET);
}
