//! Which units and which failures the unavailability is owed to.

mod causes;
pub(super) mod losses;
mod units;

use super::{Importance, Results};
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::Approach;
use crate::measure::{Context, Evaluator};
use crate::model::Settings;
use crate::solve::Amount;

const UNITS: &str = "the importance of the units";
const CAUSES: &str = "the split of downtime by cause";
/// The least and the most of the allowance that the changes if perfect get. They get more than the
/// least only if they are simulated, and the rest has left more than `KEPT_BACK` over.
const SHARE_OF_LOSSES: [f64; 2] = [0.2, 0.5];
const KEPT_BACK: f64 = 0.3;

/// All that `--importance` gives, with the changes if perfect of the measures in `results`.
pub fn importance_with_losses(
    evaluator: &Evaluator,
    settings: &Settings,
    at: Option<f64>,
    results: &Results,
) -> Importance {
    let (options, budget) = (evaluator.options(), &evaluator.engine.budget);
    let (allowance, before) = (results.work_for_additions(), budget.spent());
    let [least, most] = SHARE_OF_LOSSES;
    // Whoever says how to solve has all the time that it takes.
    let most_work = match (options.approach, options.tolerance) {
        (Approach::Auto, None) => (1.0 - least) * allowance,
        _ => f64::INFINITY,
    };
    let mut found = importance(evaluator, settings, at, most_work);
    let left = 1.0 - (budget.spent() - before) / allowance;
    // That a method is named does not ask for a solution for each of 2,000 units.
    let share = match (
        options.tolerance,
        results.measures.iter().all(|own| own.figure.is_exact()),
    ) {
        (Some(_), _) => f64::INFINITY,
        (None, true) if most_work.is_finite() => least,
        (None, true) => most,
        (None, false) => (left - KEPT_BACK).clamp(least, most),
    };
    let work = [share * allowance, results.work];
    found.losses = losses::losses(evaluator, settings, &results.measures, &found, work);
    found
        .refusals
        .extend(losses::caveat(&found.losses, share.is_finite()));
    found
}

/// In the long run, or `at` a time in hours; the causes are then those up to that time. A part that
/// would take more than its share of `most_work` is simulated, or left out with a warning.
pub fn importance(
    evaluator: &Evaluator,
    settings: &Settings,
    at: Option<f64>,
    most_work: f64,
) -> Importance {
    let mut found = Importance::default();
    let Some(up) = evaluator.model.up else {
        let message = "there is no importance without a system that can be down";
        let help = "say when it works with a line `up = condition`";
        found
            .refusals
            .push(Diagnostic::error(Code::NoUp, None, message).help(help));
        return found;
    };
    let mut refuse = |fault: Diagnostic, part: &str| {
        found
            .refusals
            .push(match is_a_limit(&fault) && most_work.is_finite() {
                true => left_out(&fault, part, evaluator.options().approach),
                false => fault.note(format!("in {part}")),
            });
    };
    let budget = evaluator.engine.budget.limited_to(most_work);
    let ranking = evaluator.within(budget.clone());
    let units = units::rank(&ranking, settings, up, at).map_err(|fault| refuse(fault, UNITS));
    let causes = causes::split(evaluator, &budget, settings, up, at);
    let split = causes
        .map_err(|fault| refuse(fault, CAUSES))
        .unwrap_or_default();
    (found.units, found.causes) = (units.unwrap_or_default(), split.causes);
    found.subtotals = split.subtotals;
    let mut birnbaums = found.units.iter().filter_map(|unit| unit.birnbaum);
    if birnbaums.any(|figure| !figure.is_exact()) {
        let reason = evaluator.simulated_because().first().cloned();
        found.simulated.extend(reason.map(|reason| (UNITS, reason)));
    }
    found
        .simulated
        .extend(split.simulated_because.map(|reason| (CAUSES, reason)));
    found
}

fn is_a_limit(fault: &Diagnostic) -> bool {
    matches!(
        fault.code,
        Code::Limit | Code::OutOfReach | Code::TooManyStates
    )
}

/// Asks one question for each group of terms, so that each is sampled as suits its size. Where a
/// group's share of the work is too little, one question takes all terms from the same runs.
fn ask_in_groups<T: Clone>(
    context: Context,
    groups: Vec<Vec<T>>,
    task: &str,
    ask: impl Fn(Context, Vec<T>) -> Result<Vec<Amount>, Diagnostic>,
) -> Result<Vec<Vec<Amount>>, Diagnostic> {
    let (evaluator, count) = (context.evaluator, groups.len());
    let budget = &evaluator.engine.budget;
    let report = |done: usize| {
        evaluator
            .monitor()
            .report_task(done, count, || task.to_owned())
    };
    let apart = groups.iter().enumerate().map(|(done, group)| {
        report(done);
        let share = evaluator.within(budget.limited_to(budget.work_left() / (count - done) as f64));
        ask(share.context(context.scope), group.clone())
    });
    let answers = match apart.collect() {
        Err(fault) if is_a_limit(&fault) && budget.is_limited() => ask(context, groups.concat())
            .map(|amounts| {
                let mut amounts = amounts.into_iter();
                let of_group = |group: &Vec<T>| amounts.by_ref().take(group.len()).collect();
                groups.iter().map(of_group).collect()
            }),
        apart => apart,
    };
    report(count);
    answers
}

fn left_out(fault: &Diagnostic, part: &str, approach: Approach) -> Diagnostic {
    let message = format!("{part} cannot be given: {}", fault.message);
    let warning = Diagnostic::warning(Code::Limit, None, message);
    warning.help(match approach {
        Approach::Auto => "`--importance --tolerance 0.01` takes all the time that it needs",
        _ => "`--importance` takes all the time that it needs",
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Options;

    fn with_work(most_work: f64) -> Importance {
        let text = "unit a { failure: 1 / h; repair: 1 / h }
            unit b { failure: 1 / h; repair: 3 / h }
            up = a or b";
        let (model, _) = crate::check::compile(text);
        let options = Options {
            approach: Approach::Simulate,
            ..Options::default()
        };
        let evaluator = Evaluator::new(&model, options);
        importance(&evaluator, &Settings::default(), Some(10.0), most_work)
    }

    /// Five simulations would each get too few events from this much work.
    #[test]
    fn figures_share_their_runs_where_work_is_short() {
        let found = with_work(3.5e7);
        // In a parallel pair, a unit is critical while the other is down.
        for (name, other_is_down) in [("a", 0.25), ("b", 0.5)] {
            let unit = found.units.iter().find(|unit| unit.name == name).unwrap();
            let birnbaum = unit.birnbaum.unwrap();
            assert!(birnbaum.error < 0.1, "{birnbaum:?}");
            assert!((birnbaum.value.high - other_is_down).abs() <= 2.0 * birnbaum.error);
        }
    }

    #[test]
    fn a_simulated_group_is_known_better_than_the_sum_of_its_members() {
        let text = "unit fan[i in 1 to 9] { failure: i / 1000 h; repair: 1 / h }
            unit main { failure: 55 / 1000 h; repair: 1 / h }";
        let (model, _) = crate::check::compile(text);
        let options = Options {
            approach: Approach::Simulate,
            ..Options::default()
        };
        let evaluator = Evaluator::new(&model, options);
        let budget = evaluator.engine.budget.limited_to(1e9);
        let split = causes::split(
            &evaluator,
            &budget,
            &Settings::default(),
            model.up.unwrap(),
            None,
        );
        let split = split.unwrap();
        // In series, the fans begin outages at the sum of their rates while all is up.
        let rates = (1..=9).chain([55]).map(|rate| f64::from(rate) / 1000.0);
        let up: f64 = rates.map(|rate| 1.0 / (1.0 + rate)).product();
        let whole = split.subtotals[0].outages;
        assert!((whole.value.high - 8760.0 * up * 0.045).abs() <= 2.0 * whole.error);
        let fans = split.causes.iter().filter(|cause| cause.name != "main");
        let apart: f64 = fans.map(|cause| cause.outages.error).sum();
        assert!(whole.error < 0.7 * apart, "{whole:?} {apart}");
    }

    #[test]
    fn what_has_no_work_is_left_out_with_a_warning() {
        let found = with_work(1e5);
        assert!(found.units.is_empty() && found.causes.is_empty());
        assert_eq!(found.refusals.len(), 2);
        assert!(found.refusals.iter().all(|warning| !warning.is_error()));
    }
}
