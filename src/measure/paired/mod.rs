//! Differences between simulated designs. Runs from one seed err alike, so the interval of their
//! difference is far narrower than the two intervals added. See `docs/internals/simulation.md`.

mod perfect;
mod runs;
mod terms;

use std::rc::Rc;

pub use perfect::Baseline;

use super::settle::{self, AS_IT_COMES};
use super::spread::{Step, request, tolerance};
use super::{Context, Evaluator, refusals};
use crate::diagnostic::Diagnostic;
use crate::engine::{FIRST_TIGHTENING, Refusal, Replications};
use crate::model::{ExprId, ExprKind, Operator, ParamId, Value};
use crate::simulate::SimulationFailure;
use crate::solve::{Algorithm, Amount, Provenance};
use crate::source::Span;
use runs::Runs;
use terms::{Input, Terms, has_designs, is_smooth};

const FEWEST_REPLICATIONS: u64 = 64;
const GROWTH: [f64; 2] = [1.1, 3.0];
const SEARCH_SHARE: f64 = 0.02;
const SHARE_OF_A_LIMIT: f64 = 0.6;
/// The sign of a difference is taken for known once the error is this share of it.
const SIGN_IS_CLEAR: f64 = 0.4;
/// A design of a search is asked this much more loosely, only to learn how to sample it.
const LOOSENING: f64 = 4.0;
/// An error this far below that of the designs is rounding: they cancel in every run.
const ROUNDING_ONLY: f64 = 1e-9;

/// A first try adds the errors of designs. Only if that is not enough are they run side by side.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Pairing {
    #[default]
    Off,
    /// The try under way has done arithmetic over simulated designs.
    Wanted,
    On,
}

/// Runs stop at an error of this share of the result, or when the errors of the designs, added up,
/// are down to `unpaired`.
struct Aim {
    share: f64,
    unpaired: f64,
}

/// Notes that a second try would gain by pairing.
pub(super) fn notice(context: Context, id: ExprId, outcome: &Result<Amount, Diagnostic>) {
    let evaluator = context.evaluator;
    let is_simulated = match outcome {
        Ok(amount) => amount.provenance.is_simulated(),
        Err(_) => evaluator.simulation_use.get() != settle::SimulationUse::None,
    };
    if is_simulated && evaluator.pairing.get() == Pairing::Off && has_designs(evaluator.model, id) {
        evaluator.pairing.set(Pairing::Wanted);
    }
}

/// Arithmetic over designs, or a comparison of two. `None` leaves it to the plain way.
pub(super) fn chain(context: Context, id: ExprId) -> Result<Option<Amount>, Diagnostic> {
    let (evaluator, expr) = (context.evaluator, &context.evaluator.model[id]);
    let ExprKind::Chain(first, rest) = &expr.kind else {
        return Ok(None);
    };
    if evaluator.pairing.get() != Pairing::On || !has_designs(evaluator.model, id) {
        return Ok(None);
    }
    let mut terms = Terms {
        tightening: FIRST_TIGHTENING,
        ..Terms::default()
    };
    let unpaired = 0.0;
    match rest[..] {
        _ if rest.iter().all(|link| is_smooth(link.0)) => {
            let (place, share) = (terms.add(context, id)?, tolerance(context));
            estimate(context, terms, place, Aim { share, unpaired }, expr.span)
        }
        [(Operator::And | Operator::Or | Operator::Power, _)] => Ok(None),
        [(operator, right)] => {
            let (left, right) = (terms.add(context, *first)?, terms.add(context, right)?);
            let place = terms
                .program
                .push(Step::Apply(Operator::Subtract, left, right));
            let share = SIGN_IS_CLEAR * context.tightening.min(FIRST_TIGHTENING) / FIRST_TIGHTENING;
            let gap = estimate(context, terms, place, Aim { share, unpaired }, expr.span)?;
            let holds = gap.map(|gap| gap.apply(operator, &Amount::constant(0.0)));
            (holds.transpose()).map_err(|gap| super::expression::explain(gap, expr.span))
        }
        _ => Ok(None),
    }
}

/// A simulated measure in the first design less that in the second. Runs go on until the sign is
/// clear, or until the errors of the two, added up, would be `unpaired`.
pub fn between(
    context: Context,
    id: ExprId,
    designs: [&[(ParamId, Value)]; 2],
    unpaired: f64,
) -> Result<Option<Amount>, Diagnostic> {
    let mut terms = Terms {
        tightening: LOOSENING * context.tightening,
        ..Terms::default()
    };
    let first = terms.add_changed(context, id, designs[0])?;
    let second = terms.add_changed(context, id, designs[1])?;
    let place = terms
        .program
        .push(Step::Apply(Operator::Subtract, first, second));
    let (share, span) = (0.5 * SIGN_IS_CLEAR, context.evaluator.model[id].span);
    estimate(context, terms, place, Aim { share, unpaired }, span)
}

fn estimate(
    context: Context,
    mut terms: Terms,
    place: usize,
    aim: Aim,
    span: Span,
) -> Result<Option<Amount>, Diagnostic> {
    terms.align();
    let Some(first) = terms.sampled().next().filter(|_| !terms.is_spoilt) else {
        return Ok(None);
    };
    let evaluator = context.evaluator;
    let explain = |refusal| refusals::explain(evaluator, &first.plant, refusal, span);
    let request = request(context, &first.plant).map_err(explain)?;
    let mut runs = Runs::new(&terms, &request).map_err(|own| explain(Refusal::Simulation(own)))?;
    let (mut provenance, allowed) = (provenance_of(evaluator, &terms), request.most_steps as f64);
    // A shard has stored the runs of the designs, and leaves their pairing to the merge.
    let is_a_shard = matches!(
        *evaluator.options().replications,
        Replications::Share { .. }
    );
    let mut count = FEWEST_REPLICATIONS;
    loop {
        let is_stopped = match runs.extend(count, &request) {
            Err(SimulationFailure::Cancelled) if runs.count > 0 => true,
            Err(failure) => return Err(explain(Refusal::Simulation(failure))),
            Ok(()) => false,
        };
        let steps = runs.steps as f64;
        let has_searched = steps > SEARCH_SHARE * allowed;
        let Some(linear) = runs.linear(&terms, place) else {
            if has_searched || is_stopped || count >= FEWEST_REPLICATIONS << 10 {
                return Ok(None);
            }
            count *= 4;
            continue;
        };
        let ((error, lasting), wanted) = (linear.errors(), aim.share * linear.value.abs());
        let paired = (error - lasting) / (wanted - lasting).max(0.5 * wanted);
        let growth = match error == lasting {
            true => 0.0,
            false => paired.min(linear.unpaired / aim.unpaired).powi(2),
        };
        let is_out_of_reach = 3 * runs.bytes() > request.budget.bytes
            || match request.budget.is_limited() {
                true => steps >= SHARE_OF_A_LIMIT * allowed,
                false => has_searched && steps * growth > allowed,
            };
        if growth <= 1.0 || is_out_of_reach || is_stopped || is_a_shard {
            if is_stopped {
                provenance.algorithm = Some(Algorithm::Interrupted);
            } else if is_a_shard || error == lasting && error < ROUNDING_ONLY * linear.unpaired {
                provenance.tolerance = AS_IT_COMES;
            } else if growth > 1.0 {
                provenance.shortfall = Some(Rc::from(format!(
                    "{} pairs of runs give {:.3e} ± {error:.1e}; the tolerance takes more events or memory \
                     than `--max-events` and `--max-memory` allow",
                    runs.count, linear.value
                )));
            }
            let value = linear.value.into();
            let amount = Amount {
                value,
                error,
                provenance,
            };
            settle::note_use_of(evaluator, &amount);
            return Ok(Some(amount));
        }
        (request.budget.monitor).report(|| format!("comparing designs: {count} runs of each"));
        let most = GROWTH[1].min(0.9 * allowed / steps).max(GROWTH[0]);
        count = (count as f64 * growth.clamp(GROWTH[0], most)).ceil() as u64;
    }
}

fn provenance_of(evaluator: &Evaluator, terms: &Terms) -> Provenance {
    let algorithm = match terms.sampled().all(|own| own.recipe.is_plain()) {
        true => Algorithm::Simulation,
        false => Algorithm::ImportanceSampling,
    };
    let tolerance = (evaluator.options().tolerance).unwrap_or(algorithm.default_tolerance());
    let given = terms.inputs.iter().filter_map(|input| match input {
        Input::Given(amount) => Some(&amount.provenance),
        Input::Sampled(_) => None,
    });
    given.fold(Provenance::of(algorithm, tolerance), |all, own| {
        all.and(own)
    })
}
