//! Works a result out again, more closely, until it is within its tolerance or out of reach. A
//! difference of two near results needs that.

use super::paired::Pairing;
use super::refusals::{out_of_reach, too_rare};
use super::{Context, Evaluator, Scope};
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::FIRST_TIGHTENING;
use crate::numeric::ROUNDING;
use crate::solve::{Algorithm, Amount, NEGLIGIBLE};
use crate::source::Span;

const MOST_EXACT_TRIES: usize = 3;
/// A try that needs no new runs costs next to nothing, so the steps between tries can be small.
const MOST_SIMULATED_TRIES: usize = 40;
const SIMULATED_TIGHTENINGS: [f64; 2] = [0.1, 0.85];
const TIGHTENING_IF_UNDECIDED: f64 = 0.4;
/// Named measures are worked out again only for another tightening.
const TIGHTENING_TO_PAIR: f64 = 0.99;
/// The tolerance of a result whose interval no tighter try would help.
pub const AS_IT_COMES: f64 = f64::MAX;

type Outcome = Result<Amount, Diagnostic>;

/// What the try under way has used of simulated results.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum SimulationUse {
    #[default]
    None,
    Some,
    /// One of them was cut short by the limit on events.
    Exhausted,
}

pub(super) fn note_use_of(evaluator: &Evaluator, amount: &Amount) {
    if amount.provenance.is_simulated() {
        let own = match amount.provenance.shortfall {
            Some(_) => SimulationUse::Exhausted,
            None => SimulationUse::Some,
        };
        (evaluator.simulation_use).set(own.max(evaluator.simulation_use.get()));
    }
}

pub fn settle<'m>(
    evaluator: &Evaluator<'m>,
    scope: &Scope<'m>,
    span: Span,
    work: impl Fn(Context<'_, 'm>) -> Outcome,
) -> Outcome {
    let outer = evaluator.pairing.take();
    let outcome = settle_anew(evaluator, scope, span, work);
    evaluator.pairing.set(outer);
    outcome
}

fn settle_anew<'m>(
    evaluator: &Evaluator<'m>,
    scope: &Scope<'m>,
    span: Span,
    work: impl Fn(Context<'_, 'm>) -> Outcome,
) -> Outcome {
    let attempt = |tightening: f64| {
        evaluator.simulation_use.set(SimulationUse::None);
        work(Context {
            tightening,
            ..evaluator.context(scope)
        })
    };
    let mut tightening = FIRST_TIGHTENING;
    let mut tries = 1;
    loop {
        let outcome = attempt(tightening);
        if evaluator.simulation_use.get() != SimulationUse::None {
            return settle_simulated(evaluator, span, outcome, attempt);
        }
        let amount = match outcome {
            Err(fault) if fault.code == Code::Undecided && tries < MOST_EXACT_TRIES => {
                (tightening, tries) = (tightening * 1e-3, tries + 1);
                continue;
            }
            amount => amount?,
        };
        let tolerance = match amount.provenance.algorithm {
            Some(_) => amount.provenance.tolerance,
            None => (evaluator
                .options()
                .tolerance
                .unwrap_or(1e-8)
                .max(4.0 * ROUNDING))
            .max(amount.provenance.tolerance),
        };
        if amount.is_within(tolerance) || amount.size() + amount.error <= NEGLIGIBLE {
            return Ok(amount);
        }
        if tries == MOST_EXACT_TRIES || amount.provenance.shortfall.is_some() {
            // Sound parts that cancel leave a zero, which no relative error can describe.
            let cancelled = amount.provenance.shortfall.is_none() && amount.sign().is_none();
            return match cancelled {
                true => Ok(amount),
                false => Err(out_of_reach(&amount, tolerance, span)),
            };
        }
        tightening *= (0.25 * tolerance * amount.size() / amount.error).max(1e-5);
        tries += 1;
    }
}

/// Goes on from a first try that has used simulation. Work grows with the square of the accuracy,
/// so each try asks for just what the last one lacked, and adds to its runs.
fn settle_simulated(
    evaluator: &Evaluator,
    span: Span,
    mut outcome: Outcome,
    attempt: impl Fn(f64) -> Outcome,
) -> Outcome {
    let mut tightening = FIRST_TIGHTENING;
    for tries in 1.. {
        let is_cancelled = evaluator.monitor().is_cancelled();
        let is_open = match &outcome {
            Ok(amount) => !amount.is_within(amount.provenance.tolerance),
            Err(fault) => fault.code == Code::Undecided,
        };
        if is_open && !is_cancelled && evaluator.pairing.get() == Pairing::Wanted {
            evaluator.pairing.set(Pairing::On);
            tightening *= TIGHTENING_TO_PAIR;
            outcome = attempt(tightening);
            continue;
        }
        let is_exhausted = evaluator.simulation_use.get() == SimulationUse::Exhausted;
        let is_last = tries >= MOST_SIMULATED_TRIES || is_cancelled || is_exhausted;
        tightening *= match &outcome {
            Err(fault) if fault.code == Code::Undecided && !is_last => TIGHTENING_IF_UNDECIDED,
            Err(_) => break,
            Ok(amount) if amount.provenance.tolerance == AS_IT_COMES => break,
            Ok(amount) if amount.is_within(amount.provenance.tolerance) => break,
            Ok(amount) if is_cancelled => {
                let mut amount = amount.clone();
                amount.provenance.algorithm = Some(Algorithm::Interrupted);
                return Ok(amount);
            }
            Ok(amount) if is_last => {
                return Err(match &amount.provenance.shortfall {
                    Some(reason) if amount.size() == 0.0 => too_rare(reason, span),
                    _ => out_of_reach(amount, amount.provenance.tolerance, span),
                });
            }
            Ok(amount) => {
                let wanted = amount.provenance.tolerance * amount.size();
                let [least, most] = SIMULATED_TIGHTENINGS;
                (0.97 * wanted / amount.error).clamp(least, most)
            }
        };
        outcome = attempt(tightening);
    }
    outcome
}
