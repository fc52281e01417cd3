//! The worked safety function, against the simplified formulas of IEC 61508-6, B.3.2.2.

use crate::common::relc;

/// The installed channels, their undetected and detected rates, and their beta factor.
const PARTS: [(&str, u32, f64, f64, f64); 3] = [
    ("pfd_sensors", 3, 0.4e-6, 1.6e-6, 0.05),
    ("pfd_logic", 1, 0.02e-6, 1e-6, 0.0),
    ("pfd_valves", 2, 3e-6, 0.5e-6, 0.1),
];

/// For 1oo1, 1oo2 and 2oo3.
fn by_the_standard(channels: u32, [du, dd, beta]: [f64; 3], interval: f64, mttr: f64) -> f64 {
    let down = |share: f64| (du * (share * interval + mttr) + dd * mttr) / (du + dd);
    let alone = (1.0 - beta / 2.0) * dd + (1.0 - beta) * du;
    let common = beta / 2.0 * dd * mttr + beta * du * (interval / 2.0 + mttr);
    match channels {
        1 => (du + dd) * down(0.5),
        n => f64::from(n * (n - 1)) * alone * alone * down(0.5) * down(1.0 / 3.0) + common,
    }
}

#[test]
fn the_standard_is_a_little_above_the_exact_answer() {
    let found = relc(
        &[
            "run",
            "examples/jobs/safety_function.rel",
            "--format",
            "json",
        ],
        "",
    )
    .json();
    let mut sum = 0.0;
    for (name, channels, du, dd, beta) in PARTS {
        let theirs = by_the_standard(channels, [du, dd, beta], 8760.0, 8.0);
        let ratio = theirs / found["measures"][name]["value"].as_f64().unwrap();
        assert!((1.0..1.01).contains(&ratio), "{name}: {ratio}");
        sum += theirs;
    }
    assert!((sum - 1.7027e-3).abs() < 1e-7);
}

/// Without the causes of the difference that the guide names, there is none.
#[test]
fn they_agree_for_rare_undetected_failures_and_repairs_at_once() {
    for (count, need) in [(1, 1), (2, 1), (3, 2)] {
        let model = format!(
            "unit a {{ count: {count}; need: {need}; failure: 1e-10 / h; common_cause: 1e-6
                test: every(1 year); repair: immediately }}
            measure pfd = unavailability()"
        );
        let results = relc::Model::compile(&model).unwrap().run().unwrap();
        let theirs = by_the_standard(count, [1e-10, 0.0, 1e-6], 8760.0, 0.0);
        assert!((theirs / results.measure("pfd").unwrap().value - 1.0).abs() < 1e-5);
    }
}
