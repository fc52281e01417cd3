//! Seeded random models against formulas. Each stated error must cover the true one.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn seeded() -> Config {
    Config {
        cases: 48,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..Config::default()
    }
}

fn rate() -> impl Strategy<Value = f64> {
    (-6.0..1.0f64).prop_map(|power| 10f64.powf(power))
}

fn agrees(plant: &str, measure: &str, truth: f64) {
    let text = format!("{plant}\nmeasure m = {measure}");
    let results = relc::Model::compile(&text).unwrap().run().unwrap();
    let found = results.measure("m").unwrap();
    // The formulas are worked out in doubles too.
    let slack = 1e-13 * truth.abs();
    let covered = (found.value - truth).abs() <= found.error + slack;
    assert!(covered, "{text}\n{found:?}, not {truth}");
    assert!(
        found.exact && found.error <= 1e-8 * truth.abs(),
        "{text}\n{found:?}"
    );
}

/// The long-run weights of a chain that goes up from `i` at `births[i]` and back at `deaths[i]`.
fn weights(births: &[f64], deaths: &[f64]) -> Vec<f64> {
    let mut weights = vec![1.0];
    for (birth, death) in std::iter::zip(births, deaths) {
        weights.push(weights[weights.len() - 1] * birth / death);
    }
    let sum: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / sum).collect()
}

fn time_to_level(births: &[f64], deaths: &[f64], level: usize) -> f64 {
    let weights = weights(births, deaths);
    let step = |i: usize| weights[..=i].iter().sum::<f64>() / (births[i] * weights[i]);
    (0..level).map(step).sum()
}

/// The chance that more than `spare` of `count` copies are down.
fn binomial_tail(count: usize, spare: usize, down: f64, up: f64) -> f64 {
    let ways = |k: usize| {
        (0..k)
            .map(|i| (count - i) as f64 / (i + 1) as f64)
            .product::<f64>()
    };
    let term = |k: usize| ways(k) * down.powi(k as i32) * up.powi((count - k) as i32);
    (spare + 1..=count).map(term).sum()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn k_of_n(need in 1..5usize, spare in 0..5usize, λ in rate(), μ in rate(), t in 0.1..1e4f64) {
        let count = need + spare;
        let plant = format!("unit u {{ count: {count}; need: {need}; failure: {λ:e} / h; repair: {μ:e} / h }}");
        let (down, up) = (λ / (λ + μ), μ / (λ + μ));
        agrees(&plant, "unavailability()", binomial_tail(count, spare, down, up));
        agrees(&plant, "1 - availability()", binomial_tail(count, spare, down, up));
        agrees(&plant, "frequency(u.failure)", count as f64 * λ * up);
        let fading = (λ + μ) * t;
        let at_t = binomial_tail(count, spare, -down * (-fading).exp_m1(), up + down * (-fading).exp());
        agrees(&plant, &format!("unavailability(at: {t:e} h)"), at_t);
    }

    #[test]
    fn standby_with_a_crew(
        need in 1..4usize,
        spare in 0..5usize,
        crew in 1..4usize,
        pace in prop_oneof![Just(0.0), Just(1.0), 0.0..1.0f64],
        λ in rate(),
        μ in rate(),
    ) {
        let count = need + spare;
        let plant = format!(
            "unit u {{ count: {count}; need: {need}; standby: warm({pace:e}); crew: {crew}
                      failure: {λ:e} / h; repair: {μ:e} / h }}"
        );
        let ageing = |healthy: usize| healthy.min(need) as f64 + pace * healthy.saturating_sub(need) as f64;
        let births: Vec<f64> = (0..count).map(|failed| λ * ageing(count - failed)).collect();
        let deaths: Vec<f64> = (1..=count).map(|failed| μ * failed.min(crew) as f64).collect();
        let weights = weights(&births, &deaths);
        agrees(&plant, "unavailability()", weights[spare + 1..].iter().sum());
        agrees(&plant, "frequency(entering(not up))", weights[spare] * births[spare]);
        agrees(&plant, "mttf()", time_to_level(&births, &deaths, spare + 1));
    }

    #[test]
    fn birth_and_death(top in 1..25usize, λ in rate(), μ in rate()) {
        let plant = format!(
            "var n: 0 to {top} = 0
             event birth {{ when: n < {top}; after: {λ:e} / h / (n + 1); do: n = n + 1 }}
             event death {{ after: {μ:e} / h * sqrt(n); do: n = n - 1 }}"
        );
        let births: Vec<f64> = (1..=top).map(|next| λ / next as f64).collect();
        let deaths: Vec<f64> = (1..=top).map(|n| μ * (n as f64).sqrt()).collect();
        let weights = weights(&births, &deaths);
        let mean = weights.iter().enumerate().map(|(n, weight)| n as f64 * weight).sum();
        agrees(&plant, "mean(n)", mean);
        agrees(&plant, &format!("mean(n == {top})"), weights[top]);
        agrees(&plant, &format!("time_to(n == {top})"), time_to_level(&births, &deaths, top));
    }

    #[test]
    fn cold_spares_without_repair(count in 1..6usize, failures in 0.01..20.0f64, λ in rate()) {
        let plant = format!("unit u {{ count: {count}; need: 1; standby: cold; failure: {λ:e} / h }}");
        let t = failures / λ;
        let poisson = |k: usize| (1..=k).map(|i| λ * t / i as f64).product::<f64>() * (-λ * t).exp();
        agrees(&plant, &format!("reliability({t:e} h)"), (0..count).map(poisson).sum());
        agrees(&plant, &format!("unreliability({t:e} h)"), (count..150).map(poisson).sum());
    }
}
