//! Measures as sums, products and quotients of questions to one or more designs.

use std::rc::Rc;

use crate::diagnostic::Diagnostic;
use crate::fingerprint::{Fingerprint, fingerprint};
use crate::measure::spread::{Program, Step, question_of};
use crate::measure::{Context, Plant};
use crate::model::{ExprId, ExprKind, Level, Model, Operator, ParamId, Query, Value};
use crate::process::Question;
use crate::simulate::Recipe;
use crate::solve::Amount;
use crate::source::Span;
use crate::stack::deeper;

/// Names that are shared can make an expression far larger than its text.
const MOST_STEPS: usize = 5000;

pub enum Input {
    /// It has an error of its own.
    Given(Amount),
    Sampled(Sampled),
}

pub struct Sampled {
    pub plant: Rc<Plant>,
    /// The same for plants that are alike.
    pub design: Fingerprint,
    pub question: Question,
    pub recipe: Recipe,
}

#[derive(Default)]
pub struct Terms {
    pub program: Program,
    pub inputs: Vec<Input>,
    /// What the questions are first asked with, to learn how they are sampled.
    pub tightening: f64,
    /// The recipes of the coming questions, last first, if they are not to be asked.
    pub lent: Option<Vec<Recipe>>,
    /// Whether the parts that are no questions are left unsolved, which spoils the terms.
    pub is_strict: bool,
    pub is_spoilt: bool,
}

pub fn is_smooth(operator: Operator) -> bool {
    use Operator::{Add, Divide, Multiply, Subtract};
    matches!(operator, Add | Subtract | Multiply | Divide)
}

/// Whether the arithmetic of an expression leads to a `with` or an `if_perfect`.
pub fn has_designs(model: &Model, id: ExprId) -> bool {
    let mut pending = vec![id];
    for _ in 0..MOST_STEPS {
        let Some(id) = pending.pop() else { break };
        match model[id].kind {
            _ if model[id].level != Level::Measure => {}
            ExprKind::With(..) | ExprKind::IfPerfect(..) => return true,
            ExprKind::Chain(..) | ExprKind::Negate(_) => pending.extend(model.operands(id)),
            _ => pending.extend(model.definition(id)),
        }
    }
    false
}

impl Terms {
    pub fn sampled(&self) -> impl Iterator<Item = &Sampled> {
        self.inputs.iter().filter_map(|input| match input {
            Input::Sampled(sampled) => Some(sampled),
            Input::Given(_) => None,
        })
    }

    pub fn align(&mut self) {
        Recipe::align(self.inputs.iter_mut().filter_map(|input| match input {
            Input::Sampled(sampled) => Some(&mut sampled.recipe),
            Input::Given(_) => None,
        }));
    }

    fn push(&mut self, input: Input) -> usize {
        self.inputs.push(input);
        self.program.push(Step::Input(self.inputs.len() - 1))
    }

    fn spoil(&mut self) -> usize {
        self.is_spoilt = true;
        self.program.push(Step::Constant(0.0))
    }

    /// Gives the place of the expression's value.
    pub fn add(&mut self, context: Context, id: ExprId) -> Result<usize, Diagnostic> {
        if self.is_spoilt || self.program.steps.len() > MOST_STEPS {
            return Ok(self.spoil());
        }
        deeper(|| context.on_question(id, |context, id| self.add_in_its_model(context, id)))
    }

    /// The same with some params replaced.
    pub fn add_changed(
        &mut self,
        context: Context,
        id: ExprId,
        changes: &[(ParamId, Value)],
    ) -> Result<usize, Diagnostic> {
        let span = context.evaluator.model[id].span;
        context.within(changes, span, |context| self.add(context, id))
    }

    fn add_in_its_model(&mut self, context: Context, id: ExprId) -> Result<usize, Diagnostic> {
        let (model, constants) = (context.evaluator.model, &context.scope.constants);
        let is_constant = |id: ExprId| model[id].level == Level::Constant;
        if is_constant(id) {
            return Ok(self.program.push(Step::Constant(constants.number(id)?)));
        } else if let Some(definition) = model.definition(id) {
            return self.add(context, definition);
        }
        match &model[id].kind {
            ExprKind::Negate(operand) => {
                let operand = self.add(context, *operand)?;
                Ok(self
                    .program
                    .with_constant(operand, Operator::Multiply, -1.0))
            }
            ExprKind::Chain(first, rest) if rest.iter().all(|link| is_smooth(link.0)) => {
                let first = self.add(context, *first)?;
                rest.iter().try_fold(first, |result, &(operator, operand)| {
                    let operand = self.add(context, operand)?;
                    Ok(self.program.push(Step::Apply(operator, result, operand)))
                })
            }
            ExprKind::Query(query)
                if !matches!(query, Query::Appraise { .. })
                    && (query.operands().iter()).all(|own| model[*own].level != Level::Measure) =>
            {
                self.add_query(context, *query, model[id].span)
            }
            _ if self.is_strict => Ok(self.spoil()),
            ExprKind::With(body, changes) if changes.iter().all(|own| is_constant(own.1)) => {
                let values = changes
                    .iter()
                    .map(|own| Ok((own.0, constants.value(own.1)?)));
                self.add_changed(
                    context,
                    *body,
                    &values.collect::<Result<Vec<_>, Diagnostic>>()?,
                )
            }
            ExprKind::IfPerfect(of, _) => context.if_perfect(id, |context| self.add(context, *of)),
            _ => Ok(self.push(Input::Given(context.evaluate(id)?))),
        }
    }

    fn add_query(
        &mut self,
        context: Context,
        query: Query,
        span: Span,
    ) -> Result<usize, Diagnostic> {
        let (evaluator, plant) = (context.evaluator, context.evaluator.plant(context.scope)?);
        let (question, divisor, once) = question_of(context, query)?;
        let process = &plant.lowered.process;
        let recipe = match &mut self.lent {
            Some(lent) => lent
                .pop()
                .filter(|own| own.can_be_lent(process.timers.len())),
            None => {
                // Only a question that is asked with its own tightening can fall short.
                let (tightening, used) = (self.tightening, evaluator.simulation_use.get());
                let rough = Context {
                    tightening,
                    ..context
                }
                .ask(&question, span)?;
                evaluator.simulation_use.set(used);
                let recipe = evaluator.engine.recipe(process, &plant.cache, &question);
                recipe.filter(|_| rough.provenance.is_simulated())
            }
        };
        let input = match recipe {
            Some(recipe) => Input::Sampled(Sampled {
                design: fingerprint(&(process, &plant.cache.streams)),
                plant,
                question,
                recipe,
            }),
            None if self.is_strict => return Ok(self.spoil()),
            None => Input::Given(context.ask(&question, span)?),
        };
        let place = self.push(input);
        let place = self.program.with_constant(place, Operator::Divide, divisor);
        Ok(self.program.with_constant(place, Operator::Add, once))
    }
}
