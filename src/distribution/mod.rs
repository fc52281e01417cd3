//! The laws of durations, as functions of the age. Each tail is computed directly, not as one minus
//! the other.

mod location;
mod normal;
mod residual;
#[cfg(test)]
mod tests;

use std::f64::consts::{SQRT_2, TAU};

use crate::model::{Distribution, Family};
use crate::numeric::special::{gamma_tails, poisson};
use normal::CutNormal;

/// A distribution that is spread over an interval, in hours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    Gamma {
        shape: f64,
        scale: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Lognormal {
        median: f64,
        sigma: f64,
    },
    Uniform {
        min: f64,
        max: f64,
    },
    Triangular {
        min: f64,
        mode: f64,
        max: f64,
    },
    /// The location is above zero.
    ShiftedWeibull {
        shape: f64,
        scale: f64,
        location: f64,
    },
    Normal(CutNormal),
}

impl Law {
    /// The law of a clock that runs at `pace`. `None` for a calendar, a fixed time, or a
    /// distribution too wide or too narrow for doubles to integrate.
    pub fn paced(distribution: Distribution, pace: f64) -> Option<Law> {
        Law::of(distribution, pace).filter(|law| {
            (1e-100..1e100).contains(&law.mean())
                && law.variation() > 1e-6
                && law.cdf(1e-280) < 1e-13
                && law.survival(1e200) == 0.0
        })
    }

    /// As [`Law::paced`], however wide or narrow the distribution is.
    pub fn of(distribution: Distribution, pace: f64) -> Option<Law> {
        let [first, second, third] = distribution.arguments;
        let gamma = |shape, scale: f64| Law::Gamma {
            shape,
            scale: scale / pace,
        };
        let weibull = |shape, scale: f64| Law::Weibull {
            shape,
            scale: scale / pace,
        };
        let lognormal = |median: f64, sigma| Law::Lognormal {
            median: median / pace,
            sigma,
        };
        let law = match distribution.family {
            Family::Fixed | Family::Every | Family::EveryFirst => return None,
            Family::ExponentialMean => weibull(1.0, first),
            Family::ExponentialRate => weibull(1.0, 1.0 / first),
            Family::Erlang | Family::GammaMean => gamma(first, second / first),
            Family::GammaScale => gamma(first, second),
            Family::WeibullShifted if third > 0.0 => Law::ShiftedWeibull {
                shape: first,
                scale: second / pace,
                location: third / pace,
            },
            Family::WeibullScale | Family::WeibullShifted => weibull(first, second),
            Family::Normal => Law::Normal(CutNormal {
                mean: first / pace,
                sd: second / pace,
            }),
            Family::WeibullMean => weibull(first, second / libm::tgamma(1.0 + 1.0 / first)),
            Family::LognormalMean => {
                let variance = (second / first).powi(2).ln_1p();
                lognormal(first * (-variance / 2.0).exp(), variance.sqrt())
            }
            Family::LognormalMedian => lognormal(first, second),
            Family::Uniform => Law::Uniform {
                min: first / pace,
                max: second / pace,
            },
            Family::Triangular => Law::Triangular {
                min: first / pace,
                mode: second / pace,
                max: third / pace,
            },
        };
        Some(law)
    }

    pub fn cdf(self, age: f64) -> f64 {
        self.tails(age).0
    }

    pub fn survival(self, age: f64) -> f64 {
        self.tails(age).1
    }

    /// The chances of a duration below and above the age.
    pub fn tails(self, age: f64) -> (f64, f64) {
        let (least, greatest) = self.support();
        if age <= least {
            return (0.0, 1.0);
        } else if age >= greatest {
            return (1.0, 0.0);
        }
        match self {
            Law::ShiftedWeibull { location, .. } => self.unshifted().1.tails(age - location),
            Law::Normal(normal) => normal.tails(age),
            Law::Gamma { shape, scale } => gamma_tails(shape, age / scale),
            Law::Weibull { shape, scale } => {
                let hazard = (age / scale).powf(shape);
                (-(-hazard).exp_m1(), (-hazard).exp())
            }
            Law::Lognormal { median, sigma } => {
                let score = (age / median).ln() / (sigma * SQRT_2);
                (libm::erfc(-score) / 2.0, libm::erfc(score) / 2.0)
            }
            Law::Uniform { min, max } => ((age - min) / (max - min), (max - age) / (max - min)),
            Law::Triangular { min, mode, max } if age <= mode => {
                triangle_tails(age - min, mode - age, max - mode)
            }
            Law::Triangular { min, mode, max } => {
                let (above, below) = triangle_tails(max - age, age - mode, mode - min);
                (below, above)
            }
        }
    }

    /// Where the density jumps, this is its limit from below.
    pub fn density(self, age: f64) -> f64 {
        let (least, greatest) = self.support();
        if age <= least || age > greatest {
            return 0.0;
        }
        match self {
            Law::ShiftedWeibull { location, .. } => self.unshifted().1.density(age - location),
            Law::Normal(normal) => normal.density(age),
            Law::Gamma { shape, scale } => poisson(shape, age / scale) * shape / age,
            Law::Weibull { shape, scale } => {
                let hazard = (age / scale).powf(shape).min(1e3);
                shape / age * hazard * (-hazard).exp()
            }
            Law::Lognormal { median, sigma } => {
                let score = (age / median).ln() / sigma;
                (-score * score / 2.0).exp() / (age * sigma * TAU.sqrt())
            }
            Law::Uniform { min, max } => 1.0 / (max - min),
            Law::Triangular { min, mode, max } if age <= mode => {
                2.0 * (age - min) / ((max - min) * (mode - min))
            }
            Law::Triangular { min, mode, max } => 2.0 * (max - age) / ((max - min) * (max - mode)),
        }
    }

    pub fn mean(self) -> f64 {
        match self {
            Law::ShiftedWeibull { location, .. } => location + self.unshifted().1.mean(),
            Law::Normal(normal) => normal.moments().0,
            Law::Gamma { shape, scale } => shape * scale,
            Law::Weibull { shape, scale } => scale * libm::tgamma(1.0 + 1.0 / shape),
            Law::Lognormal { median, sigma } => median * (sigma * sigma / 2.0).exp(),
            Law::Uniform { min, max } => (min + max) / 2.0,
            Law::Triangular { min, mode, max } => (min + mode + max) / 3.0,
        }
    }

    /// The standard deviation over the mean.
    pub fn variation(self) -> f64 {
        match self {
            Law::ShiftedWeibull { location, .. } => {
                let past = self.unshifted().1;
                past.variation() / (1.0 + location / past.mean())
            }
            Law::Normal(normal) => {
                let (mean, sd) = normal.moments();
                sd / mean
            }
            Law::Gamma { shape, .. } => shape.sqrt().recip(),
            Law::Weibull { shape, .. } => {
                let log_moment = |order: f64| libm::lgamma(1.0 + order / shape);
                (log_moment(2.0) - 2.0 * log_moment(1.0)).exp_m1().sqrt()
            }
            Law::Lognormal { sigma, .. } => (sigma * sigma).exp_m1().sqrt(),
            Law::Uniform { min, max } => (max - min) / 12f64.sqrt() / self.mean(),
            Law::Triangular { min, mode, max } => {
                let (rise, fall) = (mode - min, max - mode);
                ((rise * rise + rise * fall + fall * fall) / 18.0).sqrt() / self.mean()
            }
        }
    }

    pub fn support(self) -> (f64, f64) {
        match self {
            Law::Uniform { min, max } | Law::Triangular { min, max, .. } => (min, max),
            Law::ShiftedWeibull { location, .. } => (location, f64::INFINITY),
            _ => (0.0, f64::INFINITY),
        }
    }

    /// The ages at which the density jumps or bends.
    pub fn corners(self) -> Vec<f64> {
        match self {
            Law::Uniform { min, max } => vec![min, max],
            Law::Triangular { min, mode, max } => vec![min, mode, max],
            Law::ShiftedWeibull { location, .. } => vec![location],
            _ => Vec::new(),
        }
    }

    /// Whether a polynomial can follow the density right down to the least age.
    pub fn starts_smoothly(self) -> bool {
        match self {
            Law::Gamma { shape, .. }
            | Law::Weibull { shape, .. }
            | Law::ShiftedWeibull { shape, .. } => shape.fract() == 0.0 && shape <= 4.0,
            Law::Lognormal { .. } => false,
            Law::Uniform { .. } | Law::Triangular { .. } | Law::Normal(_) => true,
        }
    }
}

/// The areas of a triangle on the near and the far side of a cut, from the distances between its
/// near end, the cut, its mode and its far end.
fn triangle_tails(to_cut: f64, to_mode: f64, to_end: f64) -> (f64, f64) {
    let slope = to_cut + to_mode;
    let whole = slope * (slope + to_end);
    let far = to_mode * (slope + to_cut) + slope * to_end;
    (to_cut * to_cut / whole, far / whole)
}
