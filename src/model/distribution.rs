//! Distributions of durations, as written and as values.

use super::Dimension;

/// One way to write a distribution: a name and a set of labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    ExponentialMean,
    ExponentialRate,
    Fixed,
    Erlang,
    GammaMean,
    GammaScale,
    WeibullScale,
    WeibullMean,
    LognormalMean,
    LognormalMedian,
    Uniform,
    Triangular,
    Every,
    EveryFirst,
    WeibullShifted,
    Normal,
}

impl Family {
    pub const ALL: [Family; 16] = [
        Family::ExponentialMean,
        Family::ExponentialRate,
        Family::Fixed,
        Family::Erlang,
        Family::GammaMean,
        Family::GammaScale,
        Family::WeibullScale,
        Family::WeibullMean,
        Family::WeibullShifted,
        Family::Normal,
        Family::LognormalMean,
        Family::LognormalMedian,
        Family::Uniform,
        Family::Triangular,
        Family::Every,
        Family::EveryFirst,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Family::ExponentialMean | Family::ExponentialRate => "exponential",
            Family::Fixed => "fixed",
            Family::Erlang => "erlang",
            Family::GammaMean | Family::GammaScale => "gamma",
            Family::WeibullScale | Family::WeibullMean | Family::WeibullShifted => "weibull",
            Family::Normal => "normal",
            Family::LognormalMean | Family::LognormalMedian => "lognormal",
            Family::Uniform => "uniform",
            Family::Triangular => "triangular",
            Family::Every | Family::EveryFirst => "every",
        }
    }

    /// Each argument's label, empty where it takes none, and its dimension.
    pub fn labels(self) -> &'static [(&'static str, Dimension)] {
        const TIME: Dimension = Dimension::TIME;
        const PLAIN: Dimension = Dimension::NONE;
        match self {
            Family::ExponentialMean => &[("mean", TIME)],
            Family::ExponentialRate => &[("rate", Dimension::RATE)],
            Family::Fixed | Family::Every => &[("", TIME)],
            Family::Erlang => &[("k", PLAIN), ("mean", TIME)],
            Family::GammaMean | Family::WeibullMean => &[("shape", PLAIN), ("mean", TIME)],
            Family::GammaScale | Family::WeibullScale => &[("shape", PLAIN), ("scale", TIME)],
            Family::WeibullShifted => &[("shape", PLAIN), ("scale", TIME), ("location", TIME)],
            Family::Normal | Family::LognormalMean => &[("mean", TIME), ("sd", TIME)],
            Family::LognormalMedian => &[("median", TIME), ("sigma", PLAIN)],
            Family::Uniform => &[("min", TIME), ("max", TIME)],
            Family::Triangular => &[("min", TIME), ("mode", TIME), ("max", TIME)],
            Family::EveryFirst => &[("", TIME), ("first", TIME)],
        }
    }
}

/// A distribution with its arguments worked out, in hours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distribution {
    pub family: Family,
    /// In the order of [`Family::labels`]; the rest are zero.
    pub arguments: [f64; 3],
}

/// An argument that its distribution does not allow.
pub struct BadArgument {
    pub index: usize,
    pub must_be: &'static str,
}

impl Distribution {
    pub fn new(family: Family, given: &[f64]) -> Result<Distribution, BadArgument> {
        let mut arguments = [0.0; 3];
        arguments[..given.len()].copy_from_slice(given);
        let require = |index: usize, holds: bool, must_be: &'static str| {
            if holds {
                Ok(())
            } else {
                Err(BadArgument { index, must_be })
            }
        };
        for (index, (label, _)) in family.labels().iter().enumerate() {
            let value = arguments[index];
            let may_be_zero = matches!(
                *label,
                "rate" | "sd" | "sigma" | "min" | "mode" | "max" | "first" | "location"
            ) || matches!(family, Family::Fixed | Family::ExponentialMean)
                || (family == Family::Normal && arguments[1] != 0.0);
            require(index, value >= 0.0 || !may_be_zero, "zero or more")?;
            require(index, value > 0.0 || may_be_zero, "more than zero")?;
        }
        let [first, second, third] = arguments;
        match family {
            Family::Erlang => require(0, first.fract() == 0.0, "a whole number")?,
            Family::Uniform => require(1, second >= first, "no less than `min`")?,
            Family::Triangular => {
                require(1, second >= first, "no less than `min`")?;
                require(2, third >= second, "no less than `mode`")?;
            }
            _ => {}
        }
        Ok(Distribution { family, arguments })
    }

    /// The rate, where the distribution has no memory.
    pub fn constant_rate(self) -> Option<f64> {
        let [first, second, third] = self.arguments;
        match self.family {
            Family::ExponentialRate => Some(first),
            Family::ExponentialMean if first > 0.0 => Some(1.0 / first),
            Family::Erlang
            | Family::GammaMean
            | Family::GammaScale
            | Family::WeibullScale
            | Family::WeibullMean
            | Family::WeibullShifted
                if first == 1.0 && third == 0.0 =>
            {
                Some(1.0 / second)
            }
            _ => None,
        }
    }

    /// The first occasion and the period, where the distribution is a calendar.
    pub fn calendar(self) -> Option<(f64, f64)> {
        let [period, first, _] = self.arguments;
        match self.family {
            Family::Every => Some((period, period)),
            Family::EveryFirst => Some((first, period)),
            _ => None,
        }
    }

    /// Whether a duration can be longer than `age`, by more than rounding.
    pub fn can_outlast(self, age: f64) -> bool {
        let longest = self.support().1;
        longest > age && !super::arithmetic::same(longest, age)
    }

    /// The duration, where chance plays no part in it.
    pub fn fixed_time(self) -> Option<f64> {
        let [first, second, third] = self.arguments;
        let fixed = match self.family {
            Family::Fixed => true,
            Family::ExponentialMean => first == 0.0,
            Family::Normal | Family::LognormalMean | Family::LognormalMedian => second == 0.0,
            Family::Uniform => first == second,
            Family::Triangular => first == third,
            _ => false,
        };
        fixed.then_some(first)
    }

    /// The least and the greatest duration. For a calendar, those of the wait for an occasion.
    pub fn support(self) -> (f64, f64) {
        if let Some(time) = self.fixed_time() {
            return (time, time);
        }
        let [first, second, third] = self.arguments;
        match self.family {
            Family::Uniform => (first, second),
            Family::Triangular => (first, third),
            Family::WeibullShifted => (third, f64::INFINITY),
            Family::Every | Family::EveryFirst => (0.0, first.max(second)),
            _ => (0.0, f64::INFINITY),
        }
    }
}

impl std::fmt::Display for Distribution {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let arguments: Vec<String> = std::iter::zip(self.family.labels(), self.arguments)
            .map(|((label, dimension), value)| {
                let amount = dimension.spell(value);
                if label.is_empty() {
                    amount
                } else {
                    format!("{label}: {amount}")
                }
            })
            .collect();
        write!(
            formatter,
            "{}({})",
            self.family.name(),
            arguments.join(", ")
        )
    }
}
