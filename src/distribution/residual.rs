//! What remains of a duration that has lasted to some age. Every draw is exact however far in the
//! tail the age lies, as it comes to do in a unit that is only ever patched.

use rand::{Rng, RngExt};
use rand_distr::{Distribution as _, Exp1, Gamma, StandardNormal};

use super::Law;

impl Law {
    /// A draw of the time that remains after `age`. It is zero where the law cannot last so long.
    pub fn residual(self, age: f64, random: &mut impl Rng) -> f64 {
        let left = match self {
            Law::Weibull { shape, scale } => {
                let (spent, more): (f64, f64) = ((age / scale).powf(shape), Exp1.sample(random));
                match spent > more {
                    true => age * ((more / spent).ln_1p() / shape).exp_m1(),
                    false => scale * (spent + more).powf(shape.recip()) - age,
                }
            }
            Law::ShiftedWeibull { location, .. } => {
                let past = self.unshifted().1;
                (location - age).max(0.0) + past.residual((age - location).max(0.0), random)
            }
            Law::Normal(normal) => {
                normal.sd * normal_excess((age - normal.mean) / normal.sd, random)
            }
            Law::Lognormal { median, sigma } if age > 0.0 => {
                age * (sigma * normal_excess((age / median).ln() / sigma, random)).exp_m1()
            }
            Law::Lognormal { median, sigma } => {
                let score: f64 = StandardNormal.sample(random);
                median * (sigma * score).exp()
            }
            Law::Gamma { shape, scale } => scale * gamma_excess(shape, age / scale, random),
            Law::Uniform { min, max } => max - (max - age.max(min)) * random.random::<f64>() - age,
            Law::Triangular { min, mode, max } => {
                let area = self.survival(age) * random.random::<f64>() * (max - min);
                match area < max - mode {
                    true => max - (area * (max - mode)).sqrt() - age,
                    false => min + ((max - min - area) * (mode - min)).sqrt() - age,
                }
            }
        };
        left.max(0.0)
    }
}

/// By how much a standard normal variable exceeds `least`, given that it does (Robert, 1995).
fn normal_excess(least: f64, random: &mut impl Rng) -> f64 {
    if !least.is_finite() {
        return 0.0;
    }
    let rate = (least + least.hypot(2.0)) / 2.0;
    loop {
        if least < 0.0 {
            let score: f64 = StandardNormal.sample(random);
            if score > least {
                return score - least;
            }
        } else {
            let [step, test]: [f64; 2] = std::array::from_fn(|_| Exp1.sample(random));
            // `rate - least` is `1 / rate`.
            if 2.0 * test >= ((step - 1.0) / rate).powi(2) {
                return step / rate;
            }
        }
    }
}

/// The same for a gamma variable of scale 1. Plain draws, which serve before the tail, take turns
/// with draws under an exponential envelope (Dagpunar, 1978). Either is exact when it is accepted.
fn gamma_excess(shape: f64, least: f64, random: &mut impl Rng) -> f64 {
    let (Ok(plain), true) = (Gamma::new(shape, 1.0), least.is_finite()) else {
        return 0.0;
    };
    let gap = least - shape;
    let rate = match shape > 1.0 {
        true => ((gap + gap.hypot(2.0 * least.sqrt())) / (2.0 * least)).min(1.0),
        false => 1.0,
    };
    let peak = match rate < 1.0 {
        true => least.max((shape - 1.0) / (1.0 - rate)),
        false => least,
    };
    loop {
        let draw: f64 = plain.sample(random);
        if draw >= least {
            return draw - least;
        }
        let [step, test]: [f64; 2] = std::array::from_fn(|_| Exp1.sample(random));
        let beyond = least - peak + step / rate;
        if -test <= (shape - 1.0) * (beyond / peak).ln_1p() - (1.0 - rate) * beyond {
            return step / rate;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::super::normal::CutNormal;
    use super::*;

    const DRAWS: usize = 4000;

    fn draws(law: Law, age: f64) -> Vec<f64> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
        Vec::from_iter((0..DRAWS).map(|_| law.residual(age, &mut random)))
    }

    #[test]
    fn draws_follow_the_conditional_survival() {
        let (shape, scale) = (2.5, 4.0);
        let laws = [
            Law::Weibull { shape, scale },
            Law::Weibull { shape: 0.6, scale },
            Law::ShiftedWeibull {
                shape,
                scale,
                location: 2.0,
            },
            Law::Gamma { shape, scale: 1.0 },
            Law::Gamma {
                shape: 0.2,
                scale: 1.0,
            },
            Law::Gamma {
                shape: 60.0,
                scale: 0.1,
            },
            Law::Lognormal {
                median: 3.0,
                sigma: 0.4,
            },
            Law::Normal(CutNormal { mean: 3.0, sd: 2.0 }),
            Law::Uniform {
                min: 1.0,
                max: 12.0,
            },
            Law::Triangular {
                min: 1.0,
                mode: 4.0,
                max: 12.0,
            },
        ];
        for (law, age) in laws
            .iter()
            .flat_map(|law| [0.0, 0.5, 3.0, 11.0].map(|age| (*law, age)))
        {
            let tails = draws(law, age)
                .into_iter()
                .map(|left| law.survival(age + left));
            let mut shares = Vec::from_iter(tails.map(|tail| tail / law.survival(age)));
            shares.sort_by(f64::total_cmp);
            let gaps = (shares.iter().zip(0..))
                .map(|(share, rank)| share - f64::from(rank) / DRAWS as f64);
            // Kolmogorov's statistic exceeds 2 once in 1,500 times.
            let distance = gaps.map(f64::abs).fold(0.0, f64::max) * (DRAWS as f64).sqrt();
            assert!(distance < 2.0, "{law:?} at {age}: {distance}");
        }
    }

    #[test]
    fn far_in_the_tail_the_mean_is_one_over_the_hazard() {
        let cases = [
            (
                Law::Weibull {
                    shape: 2.0,
                    scale: 1.0,
                },
                1e9,
                2e9,
            ),
            (
                Law::Gamma {
                    shape: 3.0,
                    scale: 2.0,
                },
                1e7,
                0.5,
            ),
            (
                Law::Normal(CutNormal { mean: 3.0, sd: 2.0 }),
                4003.0,
                1000.0,
            ),
            (
                Law::Lognormal {
                    median: 1.0,
                    sigma: 0.01,
                },
                2f64.exp(),
                2e4 / 2f64.exp(),
            ),
        ];
        for (law, age, hazard) in cases {
            let mean = draws(law, age).iter().sum::<f64>() / DRAWS as f64;
            assert!((mean * hazard - 1.0).abs() < 0.06, "{law:?}: {mean}");
        }
    }
}
