//! Works out the arithmetic of measures.

use super::{
    Evaluator, Scope, break_even, derivative, paired, queries, refusals, settle, spell, spread,
};
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::Answer;
use crate::lower::Observer;
use crate::model::{ExprId, ExprKind, Function, Level, Operator, ParamId, Value};
use crate::numeric::DoubleDouble;
use crate::process::Question;
use crate::solve::{Amount, Gap};
use crate::source::Span;
use crate::stack::deeper;

/// `with` and `break_even` inside one another multiply the settings that one result needs.
const MOST_SCOPES: usize = 200_000;

/// Where and how carefully an expression is worked out.
#[derive(Clone, Copy)]
pub struct Context<'a, 'm> {
    pub evaluator: &'a Evaluator<'m>,
    pub scope: &'a Scope<'m>,
    /// The share of its tolerance that each solver may use.
    pub tightening: f64,
}

impl<'m> Context<'_, 'm> {
    pub fn evaluate(self, id: ExprId) -> Result<Amount, Diagnostic> {
        let model = self.evaluator.model;
        if self.scope.variant.is_some() {
            return self.on_question(id, |context, id| context.evaluate(id));
        }
        if model[id].level == Level::Constant {
            return Ok(Amount::tracked(self.scope.constants.tracked(id)?));
        }
        let Some(definition) = model.definition(id) else {
            return deeper(|| self.work_out(id));
        };
        if let Some((tightening, amount)) = self.scope.known.borrow().get(&definition)
            && *tightening == self.tightening
        {
            settle::note_use_of(self.evaluator, amount);
            let amount = Ok(amount.clone());
            paired::notice(self, definition, &amount);
            return amount;
        }
        let amount = deeper(|| self.evaluate(definition))?;
        let mut known = self.scope.known.borrow_mut();
        known.insert(definition, (self.tightening, amount.clone()));
        Ok(amount)
    }

    fn work_out(self, id: ExprId) -> Result<Amount, Diagnostic> {
        let expr = &self.evaluator.model[id];
        match &expr.kind {
            ExprKind::Negate(operand) => Ok(self.evaluate(*operand)?.scaled(-1.0)),
            ExprKind::Not(operand) => Ok(self.evaluate(*operand)?.taken_from(1.0)),
            ExprKind::Chain(first, rest) => {
                if let Some(amount) = paired::chain(self, id)? {
                    return Ok(amount);
                }
                let amount = self.chain(*first, rest, expr.span);
                paired::notice(self, id, &amount);
                amount
            }
            ExprKind::If(arms, otherwise) => {
                let mut provenance = Default::default();
                let mut chosen = *otherwise;
                for (condition, value) in arms {
                    let condition = self.evaluate(*condition)?;
                    provenance = condition.provenance.and(&provenance);
                    if condition.value.high != 0.0 {
                        chosen = *value;
                        break;
                    }
                }
                let mut amount = self.evaluate(chosen)?;
                amount.provenance = amount.provenance.and(&provenance);
                Ok(amount)
            }
            ExprKind::Call(function, arguments) => self.call(*function, arguments, expr.span),
            ExprKind::With(body, changes) => self.with(*body, changes),
            ExprKind::Query(query) => queries::query(self, *query, expr.span),
            ExprKind::BreakEven { of, vary, from, to } => {
                break_even::break_even(self, *of, *vary, [*from, *to], expr.span)
            }
            ExprKind::Derivative { of, by } => derivative::derivative(self, *of, *by, expr.span),
            ExprKind::IfPerfect(of, _) => self.if_perfect(id, |context| context.evaluate(*of)),
            ExprKind::Spread(of, statistic) => spread::spread(self, *of, *statistic, expr.span),
            ExprKind::Fault(fault) => Err(fault.clone()),
            _ => {
                let message = "this has no value as a measure";
                Err(Diagnostic::error(Code::Unsupported, expr.span, message))
            }
        }
    }

    fn chain(
        self,
        first: ExprId,
        rest: &[(Operator, ExprId)],
        span: Span,
    ) -> Result<Amount, Diagnostic> {
        let mut result = self.evaluate(first)?;
        for &(operator, operand) in rest {
            if let (Operator::And, 0.0) | (Operator::Or, 1.0) = (operator, result.value.high) {
                continue;
            }
            let applied = result.apply(operator, &self.evaluate(operand)?);
            result = applied.map_err(|gap| match gap {
                Gap::DivisionByZero => explain(gap, self.evaluator.model[operand].span),
                _ => explain(gap, span),
            })?;
        }
        Ok(result)
    }

    fn call(self, function: Function, ids: &[ExprId], span: Span) -> Result<Amount, Diagnostic> {
        let arguments = ids.iter().map(|id| self.evaluate(*id));
        let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
        let (first, rest) = (&arguments[0], arguments[1..].iter());
        let result = match function {
            Function::Min | Function::Max => {
                Ok(rest.fold(first.clone(), |a, b| a.extreme(function, b)))
            }
            Function::AtLeast => {
                let holding = rest.fold(Amount::constant(0.0), |a, b| a.plus(b));
                holding.apply(Operator::GreaterOrEqual, first)
            }
            _ => first.call(function),
        };
        result.map_err(|gap| explain(gap, span))
    }

    fn with(self, body: ExprId, changes: &[(ParamId, ExprId)]) -> Result<Amount, Diagnostic> {
        let model = self.evaluator.model;
        let (constant, measured): (Vec<_>, Vec<_>) =
            (changes.iter().copied()).partition(|change| model[change.1].level == Level::Constant);
        let constant = (constant.iter())
            .map(|(param, value)| Ok((*param, self.scope.constants.value(*value)?)))
            .collect::<Result<Vec<_>, Diagnostic>>()?;
        let (params, ids): (Vec<ParamId>, Vec<ExprId>) = measured.into_iter().unzip();
        self.over_uncertain(&ids, |values| {
            let values = values.iter().map(|value| Value::Number(*value));
            let mut changes = constant.clone();
            changes.extend(std::iter::zip(params.iter().copied(), values));
            self.changed(body, &changes)
        })
    }

    /// `span` is where the model asks it.
    pub fn ask(self, question: &Question, span: Span) -> Result<Amount, Diagnostic> {
        Ok(self.ask_by_term(question, span)?.whole)
    }

    pub fn ask_by_term(self, question: &Question, span: Span) -> Result<Answer, Diagnostic> {
        let (evaluator, plant) = (self.evaluator, self.evaluator.plant(self.scope)?);
        let process = &plant.lowered.process;
        let outcome = (evaluator.engine).answer(process, &plant.cache, question, self.tightening);
        let because = outcome.simulated_because.map(|failure| {
            refusals::in_one_line(&refusals::no_exact_answer(
                evaluator, &plant, &failure, span,
            ))
        });
        match outcome.answer {
            Ok(answer) => {
                settle::note_use_of(evaluator, &answer.whole);
                if answer.whole.provenance.is_simulated() {
                    evaluator.simulated_because().extend(because);
                }
                Ok(answer)
            }
            Err(refusal) => {
                let fault = refusals::explain(evaluator, &plant, refusal, span);
                Err(match because.filter(|_| fault.code == Code::OutOfReach) {
                    Some(because) => fault.note(format!("simulated because: {because}")),
                    None => fault,
                })
            }
        }
    }

    /// Compiles what measures read of the state.
    pub fn observe<T>(
        self,
        compile: impl FnOnce(Observer) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        compile(Observer {
            lowered: &self.evaluator.plant(self.scope)?.lowered,
            constants: &self.scope.constants,
        })
    }

    /// An expression with some params replaced.
    pub fn changed(self, id: ExprId, changes: &[(ParamId, Value)]) -> Result<Amount, Diagnostic> {
        self.within(changes, self.evaluator.model[id].span, |context| {
            context.evaluate(id)
        })
    }

    /// Does some work with some params replaced.
    pub fn within<T>(
        self,
        changes: &[(ParamId, Value)],
        span: Span,
        work: impl FnOnce(Context<'_, 'm>) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let evaluator = self.evaluator;
        self.count_a_scope(span)?;
        let mut settings = self.scope.constants.settings.clone();
        for (param, value) in changes {
            settings.set(*param, *value);
        }
        let amount = evaluator.scope(settings).and_then(|scope| {
            let scope = &scope;
            work(Context { scope, ..self })
        });
        amount.map_err(|fault| match fault.notes.len() {
            0..4 => fault.note(format!("with {}", spell(evaluator.model, changes))),
            _ => fault,
        })
    }

    pub(super) fn count_a_scope(self, span: Span) -> Result<(), Diagnostic> {
        let evaluator = self.evaluator;
        evaluator
            .scopes_opened
            .set(evaluator.scopes_opened.get() + 1);
        if evaluator.scopes_opened.get() > MOST_SCOPES {
            let message = format!("this needs the model solved more than {MOST_SCOPES} times");
            return Err(Diagnostic::error(Code::Limit, span, message)
                .help("nest fewer `with` and `break_even` inside one another"));
        }
        Ok(())
    }

    /// Applies a function that takes a solver to operands that may have errors of their own.
    pub fn over_uncertain(
        self,
        operands: &[ExprId],
        function: impl Fn(&[DoubleDouble]) -> Result<Amount, Diagnostic>,
    ) -> Result<Amount, Diagnostic> {
        let amounts = operands.iter().map(|id| self.evaluate(*id));
        let amounts = amounts.collect::<Result<Vec<_>, _>>()?;
        let mut values: Vec<DoubleDouble> = amounts.iter().map(|amount| amount.value).collect();
        if let Some(index) = values.iter().position(|value| value.high.is_infinite()) {
            let span = self.evaluator.model[operands[index]].span;
            return Err(
                Diagnostic::error(Code::NotANumber, span, "this is infinite")
                    .help("a finite value is needed here; bound it with `min`"),
            );
        }
        let mut result = function(&values)?;
        let own_error = result.error;
        for (index, operand) in amounts.iter().enumerate() {
            result.provenance = result.provenance.and(&operand.provenance);
            let mut farthest: f64 = 0.0;
            for shift in [-operand.error, operand.error] {
                if shift != 0.0 {
                    values[index] = operand.value + DoubleDouble::new(shift);
                    let end = function(&values)?;
                    let distance = (end.value - result.value).high.abs() + end.error;
                    farthest = farthest.max(distance - own_error);
                }
            }
            values[index] = operand.value;
            result.error += farthest;
        }
        Ok(result)
    }
}

pub(super) fn explain(gap: Gap, span: Span) -> Diagnostic {
    match gap {
        Gap::DivisionByZero => Diagnostic::error(Code::NotANumber, span, "division by zero")
            .label(span, "this is zero")
            .help("set that case apart with `if`"),
        Gap::NoNumber => Diagnostic::error(Code::NotANumber, span, "this has no value").help(
            "look for the root or logarithm of a negative number, or for infinity less infinity",
        ),
        Gap::Undecided => {
            let message = "the errors of the results in this leave its value open";
            Diagnostic::error(Code::Undecided, span, message)
                .help("a result lies too close to a limit or to zero; try a smaller `--tolerance`")
        }
    }
}
