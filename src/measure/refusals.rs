//! Says in the model's words why a question has no answer, or no exact one.

use hashbrown::HashSet;

use super::{Evaluator, Plant, obstacles};
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::Refusal;
use crate::lower::Legend;
use crate::model::spell_number;
use crate::process::Step;
use crate::simulate::SimulationFailure;
use crate::solve::{Amount, Failure, Site};
use crate::source::Span;

const MOST_OWNERS_NAMED: usize = 4;
const APART: &str = "it cannot be solved part by part";

pub fn explain(evaluator: &Evaluator, plant: &Plant, refusal: Refusal, span: Span) -> Diagnostic {
    match refusal {
        Refusal::Exact(failure) => no_exact_answer(evaluator, plant, &failure, span),
        Refusal::Simulation(trouble) => not_simulated(trouble, evaluator.legend(plant), span),
        Refusal::TooRare(provenance) => {
            too_rare(provenance.shortfall.as_deref().unwrap_or_default(), span)
        }
    }
}

pub fn no_exact_answer(
    evaluator: &Evaluator,
    plant: &Plant,
    failure: &Failure,
    span: Span,
) -> Diagnostic {
    let (legend, megabytes) = (
        evaluator.legend(plant),
        evaluator.options().most_bytes >> 20,
    );
    let unsolved = |reason: &str| {
        Diagnostic::error(
            Code::OutOfReach,
            span,
            format!("this cannot be solved: {reason}"),
        )
    };
    let tied_by = |fault: Diagnostic, reason: &Option<&str>| match reason {
        Some(reason) => fault.note(format!("{APART}: {reason}")),
        None => fault,
    };
    match failure {
        Failure::Declined(reason) => unsolved(reason).help("try `--method simulate`"),
        Failure::NoGraph { obstacle, together } => {
            tied_by(obstacles::explain(evaluator, obstacle, legend), together)
        }
        Failure::TooManyStates {
            timers,
            log10: Some(log10),
            together,
        } => {
            let message = match timers.is_empty() {
                true => format!(
                    "the plant has about 1e{log10:.0} states or more, which is too many for {megabytes} MB"
                ),
                false => format!(
                    "this needs the states of {} together, which are about 1e{log10:.0}",
                    owners(timers, legend)
                ),
            };
            let fault = Diagnostic::error(Code::TooManyStates, span, message);
            tied_by(fault, together).help("`--method simulate` takes a plant of any size")
        }
        Failure::TooManyStates { timers, .. } => {
            let message = format!(
                "there are too many states in {} for {megabytes} MB",
                owners(timers, legend)
            );
            Diagnostic::error(Code::TooManyStates, None, message)
                .note("parts are solved apart only if they share no crew, store, guard or event")
                .help("raise `--max-memory`, try `--method simulate`, or give alike units one `count`")
        }
        Failure::Undefined(Site::State(space, state)) => {
            undefined(span).note(obstacles::in_the_state(space, *state, legend))
        }
        Failure::Undefined(Site::Modules(timers)) => {
            undefined(span).note(format!("in a state of {}", owners(timers, legend)))
        }
        Failure::Unsolved { reason, timers } => {
            let fault = unsolved(reason).help("try a larger `--tolerance`, or `--method simulate`");
            match timers.is_empty() {
                true => fault,
                false => fault.note(format!("for {}", owners(timers, legend))),
            }
        }
        Failure::OutOfMemory => {
            let message =
                format!("the methods that could solve this need more than {megabytes} MB");
            Diagnostic::error(Code::TooManyStates, span, message)
                .help("raise `--max-memory`, or try `--method simulate`")
        }
        Failure::Exhausted if evaluator.monitor().is_cancelled() => stopped(span),
        Failure::Exhausted => Diagnostic::error(Code::Limit, span, "solving it takes long"),
    }
}

/// What stands in the way of an exact answer, with what ties the parts together.
pub fn in_one_line(fault: &Diagnostic) -> String {
    let cause = fault.message.trim_start_matches(obstacles::NO_EXACT_METHOD);
    match fault.notes.iter().find(|note| note.starts_with(APART)) {
        Some(note) => format!("{cause}; {note}"),
        None => cause.to_owned(),
    }
}

/// `` `pump`, `fan` and 3 more ``
fn owners(timers: &[usize], legend: Legend) -> String {
    let mut seen = HashSet::new();
    let owners = timers.iter().filter_map(|timer| {
        let step = legend.step(Step::Timer(*timer));
        let owner = step.split(['.', ':', ' ']).next()?.to_owned();
        seen.insert(owner.clone()).then(|| format!("`{owner}`"))
    });
    let mut names: Vec<String> = owners.collect();
    if names.len() > MOST_OWNERS_NAMED {
        let more = format!("{} more", names.split_off(MOST_OWNERS_NAMED - 1).len());
        names.push(more);
    }
    match names.split_last() {
        None => "the model".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
    }
}

fn undefined(span: Span) -> Diagnostic {
    let message = "what this measures is infinite or has no value in some state";
    Diagnostic::error(Code::NotANumber, span, message)
        .help("look for a division by zero, and set that case apart with `if`")
}

pub(super) fn out_of_reach(amount: &Amount, tolerance: f64, span: Span) -> Diagnostic {
    let message = format!(
        "this cannot be worked out to a relative error of {}",
        spell_number(tolerance)
    );
    let reason = amount.provenance.shortfall.as_deref();
    let diagnostic = Diagnostic::error(Code::OutOfReach, span, message)
        .note(reason.unwrap_or("its parts nearly cancel, which leaves few digits"));
    match 10f64.powf((2.0 * amount.error / amount.size()).log10().ceil()) {
        reached if reached <= 0.1 => {
            diagnostic.help(format!("`--tolerance {reached:.0e}` is within reach"))
        }
        _ => diagnostic.help("ask for something less extreme, or try another `--method`"),
    }
}

pub(super) fn too_rare(reason: &str, span: Span) -> Diagnostic {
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

pub fn not_simulated(trouble: SimulationFailure, legend: Legend, span: Span) -> Diagnostic {
    let refusal = |cause: &str| {
        Diagnostic::error(
            Code::OutOfReach,
            span,
            format!("this cannot be simulated: {cause}"),
        )
    };
    let shorter = "raise `--max-events`, or ask for a given time, with `over:` or `by:`";
    match trouble {
        SimulationFailure::Fault(fault) => legend.fault(fault.0, fault.1).note("in a simulated run"),
        SimulationFailure::Endless(steps) => legend.endless_instant(&steps).note("in a simulated run"),
        SimulationFailure::Undefined | SimulationFailure::Infinite(_) => undefined(span).note("in a simulated run"),
        SimulationFailure::TooLong => refusal("one run takes too many events")
            .note("it may wait for something that never happens, or its clocks are of very different lengths")
            .help("raise `--max-events`, or ask about a shorter time"),
        SimulationFailure::TooLarge => {
            Diagnostic::error(Code::TooManyStates, span, "the clocks of one run do not fit in memory")
                .help("raise `--max-memory`, use fewer `--threads`, or make some timings exponential")
        }
        SimulationFailure::Unsettled => refusal("the plant does not settle within the longest run")
            .note("something changes it for good, or for very long, and happens too seldom")
            .help(shorter),
        SimulationFailure::AgesForEver(timer) => refusal("the plant has no long run to sample")
            .label(legend.span(Step::Timer(timer)), "with `renews: none`, nothing ever makes this life younger")
            .help("ask for a time, as with `over: 20 year`; or add a `service` that renews the unit"),
        SimulationFailure::NoEndingReached => refusal("a run did not reach the states in which the plant ends up")
            .note("the long run is decided by something that happens once, and too seldom to wait for")
            .help(shorter),
        SimulationFailure::MayNeverStop => refusal("it may be infinite")
            .note(
                "in every run the condition came to hold, but in some order of the clocks it never \
                 does, and runs cannot show that this order is impossible",
            )
            .help("ask for the chance by a given time, with `reached(c, by: t)`"),
        SimulationFailure::Cancelled => stopped(span),
    }
}
