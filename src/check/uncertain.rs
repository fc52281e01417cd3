//! `param x = uncertain(...)`

use super::checker::Checker;
use super::expect::PLAIN;
use crate::model::*;
use crate::syntax::{self, Argument, ExprKind as Written};

/// The labels of each form.
pub const UNCERTAIN_FORMS: [&[&str]; 4] = [
    &["median", "error_factor"],
    &["min", "max"],
    &["min", "mode", "max"],
    &["mean", "error_factor"],
];

/// The name and the arguments, where an expression is a call of `uncertain`.
pub fn as_uncertain(written: &syntax::Expr) -> Option<(&Name, &[Argument])> {
    match &written.bare().kind {
        Written::Call(name, arguments) if name.text == "uncertain" => Some((name, arguments)),
        _ => None,
    }
}

impl Checker<'_> {
    /// Notes the distribution, and gives the value that stands for it where none is drawn.
    pub fn uncertain(&mut self, param: ParamId, written: &syntax::Expr) -> Option<ExprId> {
        let (name, arguments) = as_uncertain(written)?;
        let forms = UNCERTAIN_FORMS.map(<[&str]>::to_vec);
        let spelt = UNCERTAIN_FORMS.map(|labels| format!("uncertain({}:)", labels.join(":, ")));
        let (form, values) = self.form(name, arguments, &forms, spelt)?;
        let first = self.expression(values[0]);
        let first = self.constant(first, "an argument of `uncertain`");
        let ty = Type::Number(self.dimension(first, "an uncertain param")?);
        let mut argument = |index: usize, ty: Type| {
            let what = format!("`{}` of `uncertain`", forms[form][index]);
            self.constant_of(values[index], ty, &what)
        };
        let belief = match form {
            0 => Belief::Lognormal {
                median: first,
                error_factor: argument(1, PLAIN),
            },
            3 => Belief::LognormalMean {
                mean: first,
                error_factor: argument(1, PLAIN),
            },
            1 => Belief::Uniform {
                min: first,
                max: argument(1, ty),
            },
            _ => Belief::Triangular {
                min: first,
                mode: argument(1, ty),
                max: argument(2, ty),
            },
        };
        self.model.uncertain.push(Uncertain { param, belief });
        Some(match belief {
            Belief::Lognormal {
                median: central, ..
            }
            | Belief::LognormalMean { mean: central, .. }
            | Belief::Triangular { mode: central, .. } => central,
            Belief::Uniform { min, max } => {
                let two = self.derive(ExprKind::Number(2.0.into()), PLAIN, written.span);
                let links = vec![(Operator::Add, max), (Operator::Divide, two)];
                self.derive(ExprKind::Chain(min, links), ty, written.span)
            }
        })
    }
}
