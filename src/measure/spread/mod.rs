//! `percentile`, `probability` and `tail_mean`, in which a measure stands for its value in one
//! history. See `docs/internals/spread.md`.

mod first_time;
mod formula;
mod program;
mod sampling;
mod statistics;
pub mod values;

pub use formula::Wanted;
pub use sampling::Samplers;
pub(super) use {
    formula::question_of,
    program::{Program, Step},
    sampling::tolerance,
};

use super::{Context, Plant, refusals};
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::{Approach, Refusal};
use crate::model::{ExprId, HOURS_PER_YEAR, Statistic, spell_number};
use crate::process::Question;
use crate::simulate::{Bounds, Request, work_per_event};
use crate::solve::{Amount, Failure};
use crate::source::Span;
use first_time::FirstTime;
use formula::Formula;
use statistics::{Estimate, Sorted};

pub const ONLY_SIMULATED: &str = "the spread of outcomes is exact only for one `time_to` or `mttf`";
const FEWEST_EVENTS: f64 = 3e4;

/// A statistic, with the value of its share.
#[derive(Clone, Copy, Debug)]
enum Asked {
    Percentile(f64),
    Probability,
    TailMean { share: f64, is_above: bool },
}

impl Asked {
    fn new(context: Context, statistic: Statistic) -> Result<Asked, Diagnostic> {
        let share = |id: ExprId| match context.scope.constants.number(id)? {
            share if share > 0.0 && share < 1.0 => Ok(share),
            share => {
                let message = format!("the share is {}", spell_number(share));
                let span = context.evaluator.model[id].span;
                Err(Diagnostic::error(Code::InvalidValue, span, message)
                    .help("it must be more than 0 % and less than 100 %"))
            }
        };
        Ok(match statistic {
            Statistic::Percentile(id) => Asked::Percentile(share(id)?),
            Statistic::Probability => Asked::Probability,
            Statistic::TailMean {
                share: id,
                is_above,
            } => Asked::TailMean {
                share: share(id)?,
                is_above,
            },
        })
    }

    fn of(self, sample: &Sorted, range: Bounds) -> Estimate {
        match self {
            Asked::Percentile(share) => sample.percentile(share, range),
            Asked::Probability => sample.probability(),
            Asked::TailMean { share, is_above } => sample.tail_mean(share, is_above, range),
        }
    }

    /// The share of the histories on the thinner side.
    fn tail(self) -> f64 {
        match self {
            Asked::Percentile(share) | Asked::TailMean { share, .. } => share.min(1.0 - share),
            Asked::Probability => 0.5,
        }
    }
}

fn formula_of(context: Context, id: ExprId) -> Result<Formula, Diagnostic> {
    Formula::new(context, &[Wanted { id, between: None }])
}

pub fn spread(
    context: Context,
    of: ExprId,
    statistic: Statistic,
    span: Span,
) -> Result<Amount, Diagnostic> {
    let (evaluator, asked) = (context.evaluator, Asked::new(context, statistic)?);
    let (formula, approach) = (formula_of(context, of)?, evaluator.options().approach);
    if formula.questions.is_empty() {
        return context.evaluate(of);
    }
    let because = match (FirstTime::of(&formula, asked), approach) {
        // `reached` answers this by any method, also where it is too rare for plain histories.
        (Some(time), _) if matches!(asked, Asked::Probability) => {
            return time.answer(context, asked, span);
        }
        (Some(time), Approach::Exact) => return time.answer(context, asked, span),
        (None, Approach::Exact) => {
            return Err(Diagnostic::error(Code::NotExact, span, ONLY_SIMULATED)
                .help("leave out `--method exact`, and it is simulated"));
        }
        (_, Approach::Simulate) => None,
        (None, Approach::Auto) => Some(ONLY_SIMULATED.to_owned()),
        (Some(time), Approach::Auto) => {
            // The plant stays with this evaluator, and some work is kept for simulation.
            evaluator.plant(context.scope)?;
            let budget = &evaluator.engine.budget;
            let mut exact = evaluator.within(budget.limited_to(0.5 * budget.work_left()));
            exact.engine.options.approach = Approach::Exact;
            let evaluator = &exact;
            match time.answer(
                Context {
                    evaluator,
                    ..context
                },
                asked,
                span,
            ) {
                Err(fault) if leaves_it_to_simulation(context, &fault) => {
                    Some(refusals::in_one_line(&fault))
                }
                Ok(amount)
                    if amount.provenance.shortfall.is_some()
                        && !amount.is_within(amount.provenance.tolerance) =>
                {
                    amount.provenance.shortfall.map(|reason| reason.to_string())
                }
                answer => return answer,
            }
        }
    };
    let amount = sampling::estimate(context, &formula, asked, [span, evaluator.model[of].span])?;
    if amount.provenance.is_simulated() {
        evaluator.simulated_because().extend(because);
    }
    Ok(amount)
}

fn leaves_it_to_simulation(context: Context, fault: &Diagnostic) -> bool {
    match fault.code {
        // With a thread's share of the memory, the question will be asked again with all of it.
        Code::TooManyStates => !context.evaluator.options().shares_memory,
        Code::NotExact | Code::OutOfReach | Code::Limit => true,
        _ => false,
    }
}

/// A question like those that an exact answer takes; `None` where there is no such answer.
pub fn exact_question(
    context: Context,
    of: ExprId,
    statistic: Statistic,
) -> Result<Option<Question>, Diagnostic> {
    let (formula, asked) = (formula_of(context, of)?, Asked::new(context, statistic)?);
    Ok(FirstTime::of(&formula, asked).map(|time| time.question(HOURS_PER_YEAR)))
}

pub(super) fn request<'a>(
    context: Context<'a, '_>,
    plant: &'a Plant,
) -> Result<Request<'a>, Refusal> {
    let (options, budget) = (
        context.evaluator.options(),
        &context.evaluator.engine.budget,
    );
    let affordable = budget.work_left() / work_per_event(&plant.lowered.process, 1);
    if affordable < FEWEST_EVENTS {
        return Err(Failure::Exhausted.into());
    }
    Ok(Request {
        seed: options.seed,
        tolerance: sampling::tolerance(context),
        most_steps: options.most_events.min(affordable as u64),
        share: None,
        budget,
        streams: &plant.cache.streams,
    })
}

fn no_value(span: Span) -> Diagnostic {
    Diagnostic::error(Code::NotANumber, span, "this has no value in some histories")
        .note("a count or a total may be zero in one history, and a time may be infinite")
        .help("look for a division by zero or for infinity less infinity, and set that case apart with `if`")
}
