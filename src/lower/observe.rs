//! Compiles what measures and money read, apart from the process, so that they leave it alone.

use std::sync::Arc;

use super::{Compiler, Lowered};
use crate::diagnostic::Diagnostic;
use crate::model::{Accrual, Constants, Countable, ExprId, ExprKind, Level, Operator, Term};
use crate::process::{Earning, Formula, Gate, Node, Per};
use crate::wide::Wide;

/// An earning with its constant factor apart, so that a new price needs no new solution.
pub type Scaled = (f64, Arc<Earning>);

#[derive(Clone, Copy)]
pub struct Observer<'a> {
    pub lowered: &'a Lowered,
    pub constants: &'a Constants<'a>,
}

impl<'a> Observer<'a> {
    fn compiler(self) -> Compiler<'a> {
        Compiler::new(self.constants, &self.lowered.slots)
    }

    pub fn formula(self, id: ExprId) -> Result<Formula, Diagnostic> {
        let mut compiler = self.compiler();
        let result = compiler.compile(id)?;
        Ok(formula(compiler, result))
    }

    /// The amount of `id` for each hour; one, if there is none.
    pub fn hourly(self, id: Option<ExprId>) -> Result<Scaled, Diagnostic> {
        self.earning(id, None, Per::Hour)
    }

    pub fn count(self, countable: Countable) -> Result<Scaled, Diagnostic> {
        self.earning(None, None, self.per(countable)?)
    }

    /// What a term adds to the profit as time goes by; `None` for one that is paid once.
    pub fn term(self, term: &Term) -> Result<Option<Scaled>, Diagnostic> {
        let (factor, earning) = match term.accrual {
            Accrual::Flow(condition) => self.earning(Some(term.amount), condition, Per::Hour)?,
            Accrual::Per(of) => self.earning(Some(term.amount), None, self.per(of)?)?,
            Accrual::Once => return Ok(None),
        };
        let sign = if term.is_revenue { 1.0 } else { -1.0 };
        Ok(Some((sign * factor, earning)))
    }

    fn per(self, countable: Countable) -> Result<Per, Diagnostic> {
        Ok(
            match (countable.condition(), self.lowered.signals.get(countable)) {
                (Some(condition), _) => Per::Entering(self.formula(condition)?),
                (None, Some(signal)) => Per::Signal(signal),
                (None, None) => unreachable!("all that a model counts has a signal"),
            },
        )
    }

    fn earning(
        self,
        amount: Option<ExprId>,
        only_while: Option<ExprId>,
        per: Per,
    ) -> Result<Scaled, Diagnostic> {
        let mut compiler = self.compiler();
        let (factor, mut result) = self.factored(&mut compiler, amount)?;
        if let Some(condition) = only_while {
            let condition = compiler.compile(condition)?;
            let nothing = compiler.circuit.constant(0.0);
            result = match compiler.circuit.constant_value(result) {
                Some(1.0) => condition,
                _ => (compiler.circuit).add(Gate::Select(condition, result, nothing)),
            };
        }
        let amount = formula(compiler, result);
        Ok((factor.high, Arc::new(Earning { amount, per })))
    }

    /// Splits a product into its constant factors and the rest.
    fn factored(
        self,
        compiler: &mut Compiler,
        amount: Option<ExprId>,
    ) -> Result<(Wide, Node), Diagnostic> {
        let model = self.constants.model;
        let (mut factor, mut rest) = (Wide::ONE, compiler.circuit.constant(1.0));
        let Some(mut amount) = amount else {
            return Ok((factor, rest));
        };
        while let (Level::State, Some(definition)) = (model[amount].level, model.definition(amount))
        {
            amount = definition;
        }
        let scales =
            |link: &(Operator, ExprId)| matches!(link.0, Operator::Multiply | Operator::Divide);
        let (first, links) = match &model[amount].kind {
            ExprKind::Chain(first, links)
                if model[amount].level == Level::State && links.iter().all(scales) =>
            {
                (*first, &links[..])
            }
            _ => (amount, &[][..]),
        };
        for &(operator, operand) in std::iter::once(&(Operator::Multiply, first)).chain(links) {
            let constant = (model[operand].level == Level::Constant)
                .then(|| self.constants.wide(operand))
                .transpose()?
                .map(|value| operator.apply_wide(factor, value));
            match constant.filter(|scaled| scaled.high.is_finite()) {
                Some(scaled) => factor = scaled,
                None => {
                    let operand = compiler.compile(operand)?;
                    rest = compiler.circuit.apply(operator, rest, operand);
                }
            }
        }
        Ok((factor, rest))
    }
}

fn formula(compiler: Compiler, result: Node) -> Formula {
    Formula::extract(&compiler.circuit.finish(), result)
}
