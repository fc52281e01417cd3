//! Puts questions to the simulator, and says in the model's words why it gives no answer.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::Study;
use super::amount::{Amount, Pedigree};
use super::evaluate::{Context, Scope};
use super::measures::{FIRST_TIGHTENING, out_of_reach};
use super::shard::{Fingerprint, fingerprint};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::lower::Legend;
use crate::model::{Accrual, Query};
use crate::process::Question;
use crate::simulate::{Answer, Number, REVISION, Request, Simulation, Trouble};
use crate::solve::Method;

const DEFAULT_TOLERANCE: f64 = 1e-2;
const DEFAULT_EXACT_TOLERANCE: f64 = 1e-8;
const MOST_KEPT: usize = 16;
/// A try that needs no new runs costs next to nothing, so the steps between tries can be small.
const MOST_TRIES: usize = 40;
const TIGHTENINGS: [f64; 2] = [0.1, 0.85];
const TIGHTENING_IF_UNDECIDED: f64 = 0.4;

/// The simulations of one study.
#[derive(Default)]
pub struct Simulations {
    /// The latest first.
    kept: RefCell<Vec<(Fingerprint, Result<Simulation, Trouble>)>>,
    /// Whether the try under way has used a simulated result, and one that the budget cut short.
    used: Cell<bool>,
    exhausted: Cell<bool>,
    /// What each earning adds to the latest result.
    latest_parts: RefCell<Vec<Amount>>,
}

impl Simulations {
    pub fn note_use_of(&self, amount: &Amount) {
        if amount.pedigree.simulated {
            self.used.set(true);
            self.exhausted
                .set(self.exhausted.get() || amount.pedigree.shortfall.is_some());
        }
    }

    /// Gives what `work` does, and whether it has used a simulated result.
    pub fn watching<T>(&self, work: impl FnOnce() -> T) -> (T, bool) {
        self.used.set(false);
        self.exhausted.set(false);
        (work(), self.used.get())
    }
}

impl Context<'_, '_> {
    pub(super) fn simulate(self, question: &Question, span: Span) -> Result<Amount, Diagnostic> {
        let (study, options) = (self.study, &self.study.options);
        let plant = study.plant(self.scope)?;
        let process = &plant.lowered.process;
        let request = Request {
            seed: options.seed,
            tolerance: options.tolerance.unwrap_or(DEFAULT_TOLERANCE) * self.tightening
                / FIRST_TIGHTENING,
            most_steps: options.most_events,
            most_bytes: options.most_bytes,
            share: study.share_of_replications(),
            monitor: &options.monitor,
        };
        let key = fingerprint(&(
            REVISION,
            env!("CARGO_PKG_VERSION"),
            options.seed,
            process,
            question,
        ));
        let mut kept = study.simulations.kept.borrow_mut();
        let mut simulation = match kept.iter().position(|each| each.0 == key) {
            Some(index) => kept.remove(index).1,
            None => Simulation::new(process, question, &request).map(|mut simulation| {
                simulation.blocks = study.blocks_from_shards(key);
                simulation
            }),
        };
        let answer = match &mut simulation {
            Ok(simulation) => {
                let answer = simulation.answer(&request);
                study.keep_blocks_for_shard(key, &simulation.blocks);
                answer
            }
            Err(trouble) => Err(trouble.clone()),
        };
        kept.truncate(MOST_KEPT - 1);
        kept.insert(0, (key, simulation));
        let answer = answer.map_err(|trouble| explain(trouble, study.legend(&plant), span))?;
        let amount = |number: &Number| study.simulated_amount(&answer, *number);
        *study.simulations.latest_parts.borrow_mut() = answer.parts.iter().map(amount).collect();
        let whole = amount(&answer.whole);
        study.simulations.note_use_of(&whole);
        match &whole.pedigree.shortfall {
            Some(reason) if whole.error.is_infinite() => Err(too_rare(reason, span)),
            None if whole.error.is_infinite() => Err(stopped(span)),
            _ => Ok(whole),
        }
    }
}

impl<'m> Study<'m> {
    fn simulated_amount(&self, answer: &Answer, number: Number) -> Amount {
        let simulated = answer.method >= Method::Simulation;
        let default = if simulated {
            DEFAULT_TOLERANCE
        } else {
            DEFAULT_EXACT_TOLERANCE
        };
        let (value, error, runs) = (
            answer.whole.value.high,
            answer.whole.error,
            answer.replications,
        );
        let shortfall = answer.steps_needed.map(|steps| match (value, error) {
            (_, f64::INFINITY) => format!(
                "{runs} simulated runs saw too few stops to tell; it is probably beyond {value:.1e}"
            ),
            (0.0, _) => format!(
                "all of {runs} simulated runs gave zero, which only shows that it is below about {error:.1e}"
            ),
            _ => format!(
                "{runs} simulated runs give {value:.3e} ± {error:.1e}; the tolerance takes about \
                 {steps:.0e} events, and `--max-events` allows {:.0e}",
                self.options.most_events as f64
            ),
        });
        Amount {
            value: number.value,
            error: number.error,
            pedigree: Pedigree {
                method: Some(answer.method),
                simulated,
                tolerance: self.options.tolerance.unwrap_or(default),
                shortfall: shortfall.map(Rc::from),
            },
        }
    }

    /// Goes on from a first try that has used simulation. Work grows with the square of the
    /// accuracy, so each try asks for just what the last one lacked, and adds to its runs.
    pub(super) fn settle_simulated(
        &self,
        scope: &Scope<'m>,
        span: Span,
        mut outcome: Result<Amount, Diagnostic>,
        work: impl Fn(Context<'_, 'm>) -> Result<Amount, Diagnostic>,
    ) -> Result<Amount, Diagnostic> {
        let mut tightening = FIRST_TIGHTENING;
        for tries in 1.. {
            let is_cancelled = self.options.monitor.is_cancelled();
            let is_last = tries == MOST_TRIES || is_cancelled || self.simulations.exhausted.get();
            tightening *= match &outcome {
                Err(fault) if fault.code == Code::Undecided && !is_last => TIGHTENING_IF_UNDECIDED,
                Err(_) => break,
                Ok(amount) if amount.is_within(amount.pedigree.tolerance) => break,
                Ok(amount) if is_cancelled => {
                    let mut amount = amount.clone();
                    amount.pedigree.method = Some(Method::Interrupted);
                    return Ok(amount);
                }
                Ok(amount) if is_last => {
                    return Err(match &amount.pedigree.shortfall {
                        Some(reason) if amount.size() == 0.0 => too_rare(reason, span),
                        _ => out_of_reach(amount, amount.pedigree.tolerance, span),
                    });
                }
                Ok(amount) => {
                    let wanted = amount.pedigree.tolerance * amount.size();
                    (0.97 * wanted / amount.error).clamp(TIGHTENINGS[0], TIGHTENINGS[1])
                }
            };
            self.scopes_opened.set(0);
            let study = self;
            let context = Context {
                study,
                scope,
                tightening,
            };
            outcome = self.simulations.watching(|| work(context)).0;
        }
        outcome
    }

    /// Where the whole of some money is simulated, what each term adds to it in the same runs.
    pub(super) fn simulated_terms(
        &self,
        scope: &Scope<'m>,
        query: Query,
        span: Span,
    ) -> Option<Vec<Amount>> {
        let terms = &self.model.terms;
        let whole = self.settle(scope, span, |context| context.money(query, terms, span));
        whole.ok().filter(|whole| whole.pedigree.simulated)?;
        let mut parts = self.simulations.latest_parts.take().into_iter();
        let amounts = terms.iter().filter_map(|term| match (term.accrual, query) {
            (Accrual::Once, Query::Profit) => None,
            (Accrual::Once, _) => {
                let amount = scope.constants.wide(term.amount).ok().map(Amount::constant);
                Some(amount.map(|amount| amount.scaled(if term.is_revenue { 1.0 } else { -1.0 })))
            }
            _ => Some(parts.next()),
        });
        amounts.collect()
    }
}

fn too_rare(reason: &str, span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::OutOfReach,
        span,
        "this is too rare to simulate, or never happens",
    )
    .note(reason)
    .help("raise `--max-events`, or make the model fit an exact method")
}

fn stopped(span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::OutOfReach,
        span,
        "stopped before anything was known of this",
    )
}

fn explain(trouble: Trouble, legend: Legend, span: Span) -> Diagnostic {
    let refusal = |cause: &str| {
        Diagnostic::error(
            Code::OutOfReach,
            span,
            format!("this cannot be simulated: {cause}"),
        )
    };
    let shorter = "raise `--max-events`, or ask for a given time, with `over:` or `by:`";
    match trouble {
        Trouble::Fault(fault) => legend.fault(fault.0, fault.1).note("in a simulated run"),
        Trouble::Endless(steps) => legend.endless_instant(&steps).note("in a simulated run"),
        Trouble::Undefined | Trouble::Infinite(_) => {
            let message = "what this measures is infinite or has no value in some state";
            Diagnostic::error(Code::NotANumber, span, message)
                .note("in a simulated run")
                .help("look for a division by zero, and set that case apart with `if`")
        }
        Trouble::TooLong => refusal("one run takes too many events")
            .note("it may wait for something that never happens, or its clocks are of very different lengths")
            .help("raise `--max-events`, or ask about a shorter time"),
        Trouble::TooLarge => {
            Diagnostic::error(Code::TooManyStates, span, "the clocks of one run do not fit in memory")
                .help("raise `--max-memory`, use fewer `--threads`, or make some timings exponential")
        }
        Trouble::Unsettled => refusal("the plant does not settle within the longest run")
            .note("something changes it for good, or for very long, and happens too seldom")
            .help(shorter),
        Trouble::NoEndingReached => refusal("a run did not reach the states in which the plant ends up")
            .note("the long run is decided by something that happens once, and too seldom to wait for")
            .help(shorter),
        Trouble::MayNeverStop => refusal("it may be infinite")
            .note(
                "in every run the condition came to hold, but in some order of the clocks it never \
                 does, and runs cannot show that this order is impossible",
            )
            .help("ask for the chance by a given time, with `reached(c, by: t)`"),
        Trouble::Cancelled => stopped(span),
    }
}
