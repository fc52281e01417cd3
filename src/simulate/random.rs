//! Random numbers: xoshiro256++ (Blackman and Vigna), seeded through SplitMix64.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::distribution::Law;
use crate::numeric::lanes;

#[derive(Clone)]
pub struct Stream(Xoshiro256PlusPlus);

/// The seed of the `index`th child of a seed, by the output function of SplitMix64.
pub fn derive(seed: u64, index: u64) -> u64 {
    let mix = |mut bits: u64| {
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ (bits >> 31)
    };
    let step = index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(seed).wrapping_add(step))
}

impl Stream {
    pub fn new(seed: u64) -> Stream {
        Stream(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn seed(&mut self) -> u64 {
        self.0.random()
    }

    /// From 0 to below 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    #[inline]
    pub fn exponential(&mut self) -> f64 {
        Exp1.sample(&mut self.0)
    }

    #[inline(always)]
    pub fn duration(&mut self, law: Law) -> f64 {
        let mut one = [0.0];
        self.fill(law, &mut one);
        one[0]
    }

    pub fn residual(&mut self, law: Law, age: f64) -> f64 {
        law.residual(age, &mut self.0)
    }

    /// Each pass does one thing to all durations, so that the processor can overlap them.
    #[inline(always)]
    pub fn fill(&mut self, law: Law, durations: &mut [f64]) {
        match law {
            Law::Weibull { shape, scale } => self.fill_weibull(shape, scale, durations),
            Law::ShiftedWeibull {
                shape,
                scale,
                location,
            } => {
                self.fill_weibull(shape, scale, durations);
                (durations.iter_mut()).for_each(|each| *each += location);
            }
            // Half of the draws or more are kept.
            Law::Normal(normal) => durations.fill_with(|| {
                loop {
                    let score: f64 = StandardNormal.sample(&mut self.0);
                    let duration = normal.mean + normal.sd * score;
                    if duration >= 0.0 {
                        break duration;
                    }
                }
            }),
            Law::Lognormal { median, sigma } => {
                self.fill_from(StandardNormal, durations);
                lanes::map(
                    durations,
                    #[inline(always)]
                    move |score| median * lanes::exp(sigma * score),
                );
            }
            Law::Gamma { shape, scale } => match Gamma::new(shape, scale) {
                Ok(gamma) => durations.fill_with(|| gamma.sample(&mut self.0)),
                Err(_) => durations.fill(shape * scale),
            },
            Law::Uniform { min, max } => durations.fill_with(|| min + (max - min) * self.uniform()),
            Law::Triangular { min, mode, max } => {
                durations.fill_with(|| match self.uniform() * (max - min) {
                    area if area < mode - min => min + (area * (mode - min)).sqrt(),
                    area => max - ((max - min - area) * (max - mode)).sqrt(),
                });
            }
        }
    }

    /// Quicker than `powf`, whose last digit a random number can do without.
    #[inline(always)]
    fn fill_weibull(&mut self, shape: f64, scale: f64, durations: &mut [f64]) {
        self.fill_from(Exp1, durations);
        let power = shape.recip();
        lanes::map(
            durations,
            #[inline(always)]
            move |each| lanes::ln(each) * power,
        );
        lanes::map(
            durations,
            #[inline(always)]
            move |each| scale * lanes::exp(each),
        );
    }

    /// Works on a copy of the generator, which can stay in registers.
    #[inline(always)]
    fn fill_from(&mut self, law: impl Distribution<f64>, numbers: &mut [f64]) {
        let mut generator = self.0.clone();
        for number in numbers {
            *number = law.sample(&mut generator);
        }
        self.0 = generator;
    }
}

/// The number from which each stream gets its seed, where that is not its place. With these, a timer
/// has the same numbers in designs that have other timers.
#[derive(Clone, Debug, Default)]
pub struct StreamNumbers(Arc<[u64]>);

impl StreamNumbers {
    pub fn new(numbers: Vec<u64>) -> StreamNumbers {
        StreamNumbers(numbers.into())
    }

    pub fn are_places(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn of(&self, place: usize) -> u64 {
        self.0.get(place).copied().unwrap_or(place as u64)
    }
}

/// One stream for each timer, so that a change of a param leaves the others their numbers.
#[derive(Clone)]
pub struct Streams {
    streams: Vec<Stream>,
    numbers: StreamNumbers,
    /// Zero where the first stream serves all.
    mask: usize,
}

impl Streams {
    pub fn new(count: usize, numbers: &StreamNumbers) -> Streams {
        Streams {
            numbers: numbers.clone(),
            streams: vec![Stream::new(0); count.max(1)],
            mask: 0,
        }
    }

    pub fn seed_each(&mut self, seed: u64) {
        self.mask = usize::MAX;
        for (stream, index) in self.streams.iter_mut().zip(0..) {
            *stream = Stream::new(derive(seed, self.numbers.of(index)));
        }
    }

    pub fn seed_as_one(&mut self, seed: u64) {
        (self.streams[0], self.mask) = (Stream::new(seed), 0);
    }

    #[inline]
    pub fn of(&mut self, index: usize) -> &mut Stream {
        &mut self.streams[index & self.mask]
    }
}
