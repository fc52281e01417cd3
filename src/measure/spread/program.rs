//! The arithmetic of a measure as a list of steps, to be done again for each history.

use hashbrown::HashMap;

use crate::diagnostic::Diagnostic;
use crate::measure::Context;
use crate::model::{ExprId, ExprKind, Function, Level, Operator};
use crate::simulate::{Bounds, Outcome};
use crate::stack::deeper;

/// Operands are the places of earlier steps.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    Constant(f64),
    /// The value of a question.
    Input(usize),
    Apply(Operator, usize, usize),
    Call(Function, usize),
    Extreme(Function, usize, usize),
    Select(usize, usize, usize),
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub steps: Vec<Step>,
}

/// Gives the steps for whatever in a measure is not arithmetic.
pub trait Inputs {
    fn add(
        &mut self,
        program: &mut Program,
        context: Context,
        id: ExprId,
    ) -> Result<usize, Diagnostic>;
}

/// The steps of the expressions that have been met with one setting of the params.
pub type Places = HashMap<ExprId, usize>;

impl Program {
    pub fn push(&mut self, step: Step) -> usize {
        self.steps.push(step);
        self.steps.len() - 1
    }

    /// The step, with a constant as its second operand.
    pub fn with_constant(&mut self, place: usize, operator: Operator, constant: f64) -> usize {
        let constant = self.push(Step::Constant(constant));
        self.push(Step::Apply(operator, place, constant))
    }

    /// Gives the place of the expression's value.
    pub fn add(
        &mut self,
        context: Context,
        id: ExprId,
        places: &mut Places,
        inputs: &mut dyn Inputs,
    ) -> Result<usize, Diagnostic> {
        if let Some(place) = places.get(&id) {
            return Ok(*place);
        }
        let place = deeper(|| self.add_anew(context, id, places, inputs))?;
        places.insert(id, place);
        Ok(place)
    }

    fn add_anew(
        &mut self,
        context: Context,
        id: ExprId,
        places: &mut Places,
        inputs: &mut dyn Inputs,
    ) -> Result<usize, Diagnostic> {
        let (model, constants) = (context.evaluator.model, &context.scope.constants);
        if model[id].level == Level::Constant {
            return Ok(self.push(Step::Constant(constants.number(id)?)));
        }
        let mut add = |program: &mut Program, id: ExprId| program.add(context, id, places, inputs);
        if let Some(definition) = model.definition(id) {
            return add(self, definition);
        }
        Ok(match &model[id].kind {
            ExprKind::Negate(operand) => {
                let operand = add(self, *operand)?;
                self.with_constant(operand, Operator::Multiply, -1.0)
            }
            ExprKind::Not(operand) => {
                let operand = add(self, *operand)?;
                self.with_constant(operand, Operator::Less, 1.0)
            }
            ExprKind::Chain(first, rest) => {
                let mut result = add(self, *first)?;
                for &(operator, operand) in rest {
                    if let (Operator::And, Step::Constant(0.0))
                    | (Operator::Or, Step::Constant(1.0)) = (operator, self.steps[result])
                    {
                        continue;
                    }
                    let operand = add(self, operand)?;
                    result = self.push(Step::Apply(operator, result, operand));
                }
                result
            }
            ExprKind::If(arms, otherwise) => {
                let (mut open, mut last) = (Vec::new(), *otherwise);
                for &(condition, value) in arms {
                    let condition = add(self, condition)?;
                    match self.steps[condition] {
                        Step::Constant(0.0) => {}
                        Step::Constant(_) => {
                            last = value;
                            break;
                        }
                        _ => open.push((condition, add(self, value)?)),
                    }
                }
                let last = add(self, last)?;
                (open.iter().rev()).fold(last, |no, arm| self.push(Step::Select(arm.0, arm.1, no)))
            }
            ExprKind::Call(function, arguments) => {
                let arguments = arguments.iter().map(|argument| add(self, *argument));
                let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
                let (first, rest) = (arguments[0], arguments[1..].iter());
                match function {
                    Function::Min | Function::Max => {
                        rest.fold(first, |a, b| self.push(Step::Extreme(*function, a, *b)))
                    }
                    Function::AtLeast => {
                        let none = self.push(Step::Constant(0.0));
                        let sum =
                            rest.fold(none, |a, b| self.push(Step::Apply(Operator::Add, a, *b)));
                        self.push(Step::Apply(Operator::GreaterOrEqual, sum, first))
                    }
                    _ => self.push(Step::Call(*function, first)),
                }
            }
            ExprKind::Fault(fault) => return Err(fault.clone()),
            _ => inputs.add(self, context, id)?,
        })
    }

    /// Leaves the value of each step in `values`.
    pub fn run(&self, inputs: &[Outcome], values: &mut Vec<Outcome>) {
        values.clear();
        for step in &self.steps {
            values.push(match *step {
                Step::Constant(value) => Outcome::exact(Bounds::at(value)),
                Step::Input(index) => inputs[index],
                Step::Apply(operator, a, b) => apply(operator, values[a], values[b]),
                Step::Call(function, x) => call(function, values[x]),
                Step::Extreme(function, a, b) => {
                    let (a, b) = (values[a], values[b]);
                    either(a.bounds.extreme(function, b.bounds), a, b)
                }
                Step::Select(condition, yes, no) => {
                    let (yes, no) = (values[yes], values[no]);
                    either(
                        values[condition].bounds.select(yes.bounds, no.bounds),
                        yes,
                        no,
                    )
                }
            });
        }
    }
}

fn either(bounds: Bounds, a: Outcome, b: Outcome) -> Outcome {
    match [a, b].into_iter().find(|own| own.bounds == bounds) {
        Some(own) => own,
        None => rounded(bounds, a.rounding.max(b.rounding)),
    }
}

fn rounded(bounds: Bounds, rounding: f64) -> Outcome {
    let rounding = if rounding.is_finite() { rounding } else { 0.0 };
    Outcome { bounds, rounding }
}

/// Two repairs of a fixed 12 h must equal 24 h, however their times were rounded.
fn apply(operator: Operator, a: Outcome, b: Outcome) -> Outcome {
    use Operator::*;
    let bounds = a.bounds.apply(operator, b.bounds);
    let (x, y, both) = (a.bounds.low, b.bounds.low, a.rounding + b.rounding);
    let is_known = a.bounds.point().and(b.bounds.point()).is_some();
    match operator {
        Add | Subtract if is_known && bounds.low.abs() <= both => Outcome::exact(Bounds::at(0.0)),
        Add | Subtract => rounded(bounds, both),
        Multiply => rounded(bounds, a.rounding * y.abs() + b.rounding * x.abs()),
        Divide if b.bounds.point() == Some(0.0) => Outcome::exact(Bounds::at(f64::NAN)),
        Divide => rounded(
            bounds,
            (a.rounding + b.rounding * bounds.low.abs()) / y.abs(),
        ),
        Power => {
            let moved = operator.apply(x + a.rounding, y + b.rounding);
            rounded(bounds, (moved - bounds.low).abs())
        }
        And | Or => Outcome::exact(bounds),
        _ if is_known && (x - y).abs() <= both => {
            Outcome::exact(Bounds::at(operator.apply(0.0, 0.0)))
        }
        _ => Outcome::exact(bounds),
    }
}

fn call(function: Function, argument: Outcome) -> Outcome {
    let Some(x) = argument.bounds.point() else {
        return Outcome::exact(argument.bounds.call(function));
    };
    match function {
        Function::Floor | Function::Ceil | Function::Round => {
            let half = (2.0 * x).round() / 2.0;
            let x = if (x - half).abs() <= argument.rounding {
                half
            } else {
                x
            };
            Outcome::exact(Bounds::at(function.apply(x)))
        }
        _ => {
            let value = function.apply(x);
            rounded(
                Bounds::at(value),
                (function.apply(x + argument.rounding) - value).abs(),
            )
        }
    }
}
