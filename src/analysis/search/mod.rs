//! Works out an `optimize` block: every combination of the listed values, and for each the best
//! values of the continuous params.

mod finish;
mod line;
mod rivals;
mod simplex;
mod space;
mod trial;

use super::parallel::each_of_task;
use super::run::{figure, verdict};
use super::sweep::{entry, param_column};
use super::{Column, Design, Optimum, Verdict};
use crate::diagnostic::{Code, Diagnostic};
use crate::measure::Evaluator;
use crate::measure::Scope;
use crate::measure::spell;
use crate::model::{Name, Requirement, Search, Value};
use crate::solve::ErrorKind;
use space::{Choice, Space};
use trial::{Bench, Standing, Trial};

const RUNNERS_UP: usize = 4;
/// Designs whose constraints are looked at again, more closely.
const MOST_DOUBTS_SETTLED: usize = 8;

/// What one or more combinations have given.
#[derive(Default)]
struct Harvest {
    optima: Vec<Trial>,
    tried: usize,
    skipped: usize,
    invalid: Option<Diagnostic>,
    refusal: Option<Diagnostic>,
}

impl Harvest {
    fn of(bench: Bench) -> Harvest {
        let mut optima = match bench.space.ranges.len() {
            0 => vec![bench.try_at(Vec::new())],
            1 => bench.search_line(),
            _ => bench.search_space(),
        };
        optima.retain(|trial| trial.standing != Standing::NoValue);
        Harvest {
            optima,
            tried: bench.tried.get(),
            skipped: bench.skipped.get(),
            invalid: bench.invalid.take(),
            refusal: bench.refusal.take(),
        }
    }

    fn and(mut self, other: Harvest) -> Harvest {
        self.optima.extend(other.optima);
        Harvest {
            optima: self.optima,
            tried: self.tried + other.tried,
            skipped: self.skipped + other.skipped,
            invalid: self.invalid.or(other.invalid),
            refusal: self.refusal.or(other.refusal),
        }
    }
}

/// Gives the best design, and why it is not feasible or may not be the best.
pub(super) fn optimum<'m>(
    evaluator: &Evaluator<'m>,
    scope: &Scope<'m>,
    search: &Search,
) -> Result<(Optimum, Option<Diagnostic>), Diagnostic> {
    let space = Space::of(search, &scope.constants)?;
    check_ranges(evaluator, scope, &space)?;
    let name = format!("search {}", search.name);
    let harvests = each_of_task(
        evaluator,
        &name,
        space.combinations,
        |evaluator, combination| Harvest::of(Bench::new(evaluator, &space, combination)),
    );
    let mut harvest = harvests.into_iter().fold(Harvest::default(), Harvest::and);
    let doubt = settle_doubts(evaluator, &space, &mut harvest.optima);
    let Some((first, others)) = harvest.optima.split_first() else {
        let message = format!("no design of `{}` has a value", search.name);
        let nothing = Diagnostic::error(Code::Infeasible, search.name.span, message);
        return Err(harvest.refusal.or(harvest.invalid).unwrap_or(nothing));
    };
    let others = others.iter().filter(|other| other.is_feasible());
    let mut leaders = Vec::from_iter([first].into_iter().chain(others.take(RUNNERS_UP)).cloned());
    let differences = rivals::compare(evaluator, scope, &space, &mut leaders);
    let found = &leaders[0];
    let bench = Bench::new(evaluator, &space, found.combination);
    let best = bench.rounded(found);
    let runners_up = std::iter::zip(&leaders[1..], differences).map(|(other, difference)| Design {
        tied: match difference {
            Some(own) if search.maximize => own.value.high + own.error >= 0.0,
            Some(own) => own.value.high - own.error <= 0.0,
            None => other.ties(found),
        },
        difference,
        ..design(
            evaluator,
            &space,
            &Bench::new(evaluator, &space, other.combination).rounded(other),
        )
    });
    let optimum = Optimum {
        name: search.name.text.clone(),
        maximize: search.maximize,
        objective: Column {
            name: search.objective.name.text.clone(),
            unit: search.objective.unit.text.clone(),
        },
        params: search
            .axes
            .iter()
            .map(|axis| param_column(evaluator, axis.param))
            .collect(),
        feasible: best.is_feasible(),
        best: confirmed(evaluator, &bench, &best, found)?,
        placings: bench.placings(&best),
        constraints: constraints(evaluator, &space, &best)
            .into_iter()
            .flatten()
            .collect(),
        runners_up: runners_up.collect(),
        designs_tried: harvest.tried,
        designs_skipped: harvest.skipped,
    };
    let caveat = (harvest.refusal.or(doubt))
        .map(|fault| fault.note("so the design that is shown may not be the best"));
    let infeasible = (!best.is_feasible()).then(|| infeasible(evaluator, &space, &best));
    Ok((optimum, caveat.or(infeasible)))
}

/// A scan would meet the values of a whole-number param only by luck.
fn check_ranges<'m>(
    evaluator: &Evaluator<'m>,
    scope: &Scope<'m>,
    space: &Space,
) -> Result<(), Diagnostic> {
    for (axis, choice) in std::iter::zip(&space.search.axes, &space.choices) {
        let Choice::Continuous(range) = choice else {
            continue;
        };
        let allows = |value: f64| {
            let mut settings = scope.constants.settings.clone();
            settings.set(axis.param, Value::Number(value.into()));
            evaluator.scope(settings).is_ok()
        };
        let mut wholes = [0.0, 0.5, 1.0]
            .into_iter()
            .map(|share| space.ranges[*range].evenly_at(share).round());
        if wholes.any(|whole| allows(whole) && !allows(whole - 1e-3) && !allows(whole + 1e-3)) {
            let message = format!(
                "`{}` takes whole numbers only",
                evaluator.model[axis.param].name
            );
            return Err(
                Diagnostic::error(Code::MissingField, axis.span, message).help("add `step 1`")
            );
        }
    }
    Ok(())
}

/// Sorts the designs, the best first, once those that would win if they were feasible have had
/// a closer look. Gives the reason if one stays in doubt.
fn settle_doubts(evaluator: &Evaluator, space: &Space, trials: &mut [Trial]) -> Option<Diagnostic> {
    trials.sort_by(Trial::order);
    let mut to_beat = trials
        .first()
        .filter(|best| best.is_feasible())
        .map(|best| best.cost);
    let mut doubt = None;
    let doubtful = trials
        .iter_mut()
        .filter(|trial| trial.standing == Standing::Doubtful);
    for trial in doubtful.take(MOST_DOUBTS_SETTLED) {
        if to_beat.is_some_and(|cost| cost <= trial.cost) {
            break;
        }
        let verdicts = constraints(evaluator, space, trial);
        if verdicts.iter().flatten().any(|verdict| !verdict.holds) {
            trial.standing = Standing::Infeasible;
        } else if let Some(fault) = verdicts.into_iter().find_map(Result::err) {
            let place = spell(evaluator.model, &space.changes(trial));
            doubt.get_or_insert(
                fault.note(format!("in the search `{}`, at {place}", space.search.name)),
            );
        } else {
            (trial.standing, to_beat) = (Standing::Feasible, Some(trial.cost));
        }
    }
    trials.sort_by(Trial::order);
    doubt
}

fn constraints(
    evaluator: &Evaluator,
    space: &Space,
    trial: &Trial,
) -> Vec<Result<Verdict, Diagnostic>> {
    let scope = evaluator.scope(space.settings(trial));
    let verdicts = space
        .search
        .constraints
        .iter()
        .enumerate()
        .map(|(index, condition)| {
            let requirement = Requirement {
                name: Name {
                    text: (index + 1).to_string(),
                    span: evaluator.model[*condition].span,
                },
                condition: *condition,
            };
            verdict(
                evaluator,
                scope.as_ref().map_err(Diagnostic::clone)?,
                &requirement,
            )
        });
    verdicts.collect()
}

fn design(evaluator: &Evaluator, space: &Space, trial: &Trial) -> Design {
    let changes = space.changes(trial).into_iter();
    Design {
        values: changes
            .map(|(param, value)| entry(evaluator, param, value))
            .collect(),
        objective: trial.objective,
        tied: false,
        difference: None,
    }
}

/// The design with its objective worked out to the tolerance. A simulated one gets fresh random
/// numbers, since the best of many estimates is likely a lucky one.
fn confirmed(
    evaluator: &Evaluator,
    bench: &Bench,
    best: &Trial,
    found: &Trial,
) -> Result<Design, Diagnostic> {
    let fresh = (!best.objective.is_exact()).then(|| evaluator.reseeded(0));
    let (evaluator, space) = (fresh.as_ref().unwrap_or(evaluator), bench.space);
    let (scope, goal) = (
        evaluator.scope(space.settings(best))?,
        &space.search.objective,
    );
    let mut objective = figure(evaluator, &scope, goal.value, &goal.unit)?;
    if objective.is_exact() && best.is_feasible() && !space.ranges.is_empty() {
        objective.error += bench.allowance(best) + best.excess_over(found).max(0.0);
        // The search may have missed a better design between those that it tried.
        objective.error_kind = ErrorKind::Estimate;
    }
    Ok(Design {
        objective,
        ..design(evaluator, space, best)
    })
}

fn infeasible(evaluator: &Evaluator, space: &Space, nearest: &Trial) -> Diagnostic {
    let name = &space.search.name;
    let message = match space.ranges.is_empty() {
        true => format!("no design of `{name}` meets its constraints"),
        false => format!("no design of `{name}` was found that meets its constraints"),
    };
    let mut fault = Diagnostic::error(Code::Infeasible, name.span, message);
    for (condition, verdict) in std::iter::zip(
        &space.search.constraints,
        constraints(evaluator, space, nearest),
    ) {
        if !verdict.is_ok_and(|verdict| verdict.holds) {
            fault = fault.label(
                evaluator.model[*condition].span,
                "the nearest design fails this",
            );
        }
    }
    fault
        .note(format!(
            "the nearest is {}",
            spell(evaluator.model, &space.changes(nearest))
        ))
        .help("widen a `vary`, or ease `subject_to`")
}
