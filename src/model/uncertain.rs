//! Params whose value is known only by a distribution.

use super::{Constants, ExprId, ParamId};
use crate::diagnostic::{Code, Diagnostic};

#[derive(Clone, Debug)]
pub struct Uncertain {
    pub param: ParamId,
    pub belief: Belief<ExprId>,
}

#[derive(Clone, Copy, Debug)]
pub enum Belief<T> {
    /// The 95th percentile is `error_factor` times the median.
    Lognormal {
        median: T,
        error_factor: T,
    },
    /// The same, by its mean.
    LognormalMean {
        mean: T,
        error_factor: T,
    },
    Uniform {
        min: T,
        max: T,
    },
    Triangular {
        min: T,
        mode: T,
        max: T,
    },
}

impl Belief<ExprId> {
    /// Fails where an argument has a value that it cannot have.
    pub fn worked_out(self, constants: &Constants) -> Result<Belief<f64>, Diagnostic> {
        let at_least = |id: ExprId, label: &str, least: f64, must_be: &str| {
            let value = constants.number(id)?;
            if value >= least {
                return Ok(value);
            }
            let expr = &constants.model[id];
            let spelt = constants.value(id)?.spell(expr.ty);
            let message = format!("`{label}` of `uncertain` is {spelt}");
            Err(Diagnostic::error(Code::InvalidValue, expr.span, message)
                .help(format!("it must be {must_be}")))
        };
        let factor = |id| {
            at_least(
                id,
                "error_factor",
                1.0,
                "1 or more: the 95th percentile over the median",
            )
        };
        Ok(match self {
            Belief::Lognormal {
                median,
                error_factor,
            } => Belief::Lognormal {
                median: at_least(median, "median", 0.0, "zero or more")?,
                error_factor: factor(error_factor)?,
            },
            Belief::LognormalMean { mean, error_factor } => Belief::LognormalMean {
                mean: at_least(mean, "mean", 0.0, "zero or more")?,
                error_factor: factor(error_factor)?,
            },
            Belief::Uniform { min, max } => {
                let min = constants.number(min)?;
                let max = at_least(max, "max", min, "no less than `min`")?;
                Belief::Uniform { min, max }
            }
            Belief::Triangular { min, mode, max } => {
                let min = constants.number(min)?;
                let mode = at_least(mode, "mode", min, "no less than `min`")?;
                let max = at_least(max, "max", mode, "no less than `mode`")?;
                Belief::Triangular { min, mode, max }
            }
        })
    }
}
