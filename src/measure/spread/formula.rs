//! What measures stand for in one history: questions, and arithmetic over their values.

use super::program::{Inputs, Places, Program, Step};
use crate::diagnostic::{Code, Diagnostic};
use crate::fingerprint::{Fingerprint, fingerprint};
use crate::measure::{Context, queries};
use crate::model::{ExprId, ExprKind, Operator, Query};
use crate::process::{Question, Stretch};
use crate::simulate::Outcome;

/// An expression whose value in each history is wanted.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    pub id: ExprId,
    /// Hours. Its totals, counts, means and money then take in only what falls after the first and
    /// up to the second, as for one year of many.
    pub between: Option<[f64; 2]>,
}

#[derive(Debug, Default)]
pub struct Formula {
    pub program: Program,
    pub questions: Vec<Question>,
    /// The place in the program of each expression that is wanted.
    pub results: Vec<usize>,
}

#[derive(Default)]
struct Questions {
    asked: Vec<Question>,
    keys: Vec<Fingerprint>,
    between: Option<[f64; 2]>,
}

impl Formula {
    pub fn new(context: Context, wanted: &[Wanted]) -> Result<Formula, Diagnostic> {
        let (mut formula, mut questions) = (Formula::default(), Questions::default());
        for own in wanted {
            questions.between = own.between;
            let place =
                (formula.program).add(context, own.id, &mut Places::new(), &mut questions)?;
            formula.results.push(place);
        }
        formula.questions = questions.asked;
        Ok(formula)
    }

    /// The value of the first expression.
    pub fn value(&self, inputs: &[Outcome], scratch: &mut Vec<Outcome>) -> Outcome {
        self.program.run(inputs, scratch);
        scratch[self.results[0]]
    }
}

/// A query as a question, what its answer is divided by, and what is then added.
pub fn question_of(context: Context, query: Query) -> Result<(Question, f64, f64), Diagnostic> {
    let constants = &context.scope.constants;
    let time = match query.time() {
        Some(time) => queries::horizon(context, time, constants.precise(time)?)?,
        None => f64::INFINITY,
    };
    if let (Some(id), true) = (query.time(), time.is_infinite()) {
        let span = context.evaluator.model[id].span;
        return Err(
            Diagnostic::error(Code::NotANumber, span, "this is infinite")
                .help("a finite value is needed here; bound it with `min`"),
        );
    }
    let mut question = queries::question(context, query, time)?;
    if let (Query::Npv { time: id, discount }, Question::Total(_, own)) = (query, &mut question) {
        *own = queries::years(context, time, constants.number(discount)?, [id, discount])?;
    }
    Ok(match query {
        Query::MeanOver { .. } if time > 0.0 => (question, time, 0.0),
        Query::ProfitOver(_) | Query::Npv { .. } => {
            let once = queries::cash(context, &context.evaluator.model.terms)?.1;
            (question, 1.0, once.value.high)
        }
        _ => (question, 1.0, 0.0),
    })
}

impl Inputs for Questions {
    fn add(
        &mut self,
        program: &mut Program,
        context: Context,
        id: ExprId,
    ) -> Result<usize, Diagnostic> {
        let expr = &context.evaluator.model[id];
        let query = match expr.kind {
            ExprKind::Query(query) if query.has_a_value_in_a_history() => query,
            _ => {
                let message = "this has no value in one history";
                return Err(Diagnostic::error(Code::Unsupported, expr.span, message));
            }
        };
        let (mut question, mut divisor, mut once) = question_of(context, query)?;
        if let (Some([from, to]), Question::Total(_, stretches)) = (self.between, &mut question) {
            *stretches = cut(stretches, from, to);
            if let Query::MeanOver { .. } = query {
                divisor = divisor.min(to) - from;
            }
            once = if from > 0.0 { 0.0 } else { once };
        }
        let key = fingerprint(&question);
        let index = self
            .keys
            .iter()
            .position(|own| *own == key)
            .unwrap_or_else(|| {
                self.keys.push(key);
                self.asked.push(question);
                self.keys.len() - 1
            });
        let mut place = program.push(Step::Input(index));
        if divisor != 1.0 {
            place = program.with_constant(place, Operator::Divide, divisor);
        }
        if once != 0.0 {
            place = program.with_constant(place, Operator::Add, once);
        }
        Ok(place)
    }
}

/// The stretches, with no weight on what falls outside two times.
fn cut(stretches: &[Stretch], from: f64, to: f64) -> Vec<Stretch> {
    let (end, weight) = (from, 0.0);
    let mut kept = Vec::from_iter((from > 0.0).then_some(Stretch { end, weight }));
    for stretch in stretches.iter().filter(|own| own.end > from || from == 0.0) {
        let end = stretch.end.min(to);
        kept.push(Stretch { end, ..*stretch });
        if end == to {
            break;
        }
    }
    kept
}
