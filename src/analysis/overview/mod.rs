//! Gathers what a report shows beyond the answers that the model asks for.

mod blocks;
mod crossings;
mod curves;
mod drivers;
mod headlines;
mod lines;
mod meaning;
mod outcomes;
mod resources;
mod rhythm;
mod swings;
mod timeline;
mod tracing;

pub use blocks::{Block, Blocks, Folding, Group, Inside, Label};
pub use crossings::{Crossing, CrossingKind};
pub use curves::CurveKind;
pub use headlines::{Downtime, Headlines};
pub use lines::Lines;
pub use meaning::Meaning;
pub use outcomes::{Outcomes, SHARES, Summary};
pub use resources::Resources;
pub use swings::Tornado;
pub use timeline::{Lane, Phase, Timeline};
pub use tracing::Curve;

use hashbrown::HashSet;

use super::importance::losses::losses;
use super::run::amounts_of_terms;
use super::{Diagram, Figure, Measured, Results};
use super::{diagram, importance};
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::Approach;
use crate::measure::Evaluator;
use crate::measure::Scope;
use crate::measure::queries::money;
use crate::measure::settle;
use crate::model::{Accrual, Dimension, ParamId, Query, Settings, Type};
use crate::source::Span;

/// A larger diagram cannot be read on one page.
const MOST_STATES_SHOWN: usize = 40;
const MOST_EVENTS_FOR_A_POINT: u64 = 3_000_000;
/// The shares of the work that a report may add to a run.
const SHARE_OF_TORNADOES: f64 = 0.25;
const SHARE_OF_IMPORTANCE: f64 = 0.7;
const SHARE_OF_SIMULATED_IMPORTANCE: f64 = 0.3;
const SHARE_OF_LOSSES: f64 = 0.25;
const SHARE_OF_A_CURVE: f64 = 0.25;
const SHARE_OF_PROFIT: f64 = 0.2;
const SHARE_OF_CROSSINGS: f64 = 0.2;
const SHARE_OF_OUTCOMES: f64 = 0.2;
const SHARE_OF_RESOURCES: f64 = 0.1;
const EXACT_SKETCH: f64 = 1e-3;
const SIMULATED_SKETCH: f64 = 0.05;

/// A part that is `None` does not apply to the model; one that is `Err` could not be worked out.
pub struct Overview {
    pub results: Results,
    /// One for each measure of `results`.
    pub meanings: Vec<Meaning>,
    pub headlines: Headlines,
    /// The measures that the model is mainly about.
    pub leading: Vec<String>,
    /// The time in hours that the causes of downtime cover, unless that is the long run.
    pub downtime_until: Option<f64>,
    pub outcomes: Option<Result<Outcomes, Diagnostic>>,
    pub timeline: Option<Result<Timeline, Diagnostic>>,
    pub resources: Option<Result<Resources, Diagnostic>>,
    /// For each sweep of `results`.
    pub lines: Vec<Lines>,
    /// For each sweep of `results`, where its lines pass through zero.
    pub crossings: Vec<Vec<Crossing>>,
    pub tornadoes: Result<Vec<Tornado>, Diagnostic>,
    pub curves: Vec<(CurveKind, Result<Curve, Diagnostic>)>,
    /// Long-run profit by term, where no measure gives it.
    pub profit: Option<Result<Measured, Diagnostic>>,
    pub blocks: Option<Result<Blocks, Diagnostic>>,
    pub diagram: Result<Diagram, Diagnostic>,
    pub params: Vec<ParamValue>,
}

pub struct ParamValue {
    pub name: String,
    /// Where the file gives the param its value.
    pub written: Span,
    pub value: String,
    /// Whether a setting replaces what the file says.
    pub replaced: bool,
}

pub fn overview(
    evaluator: &Evaluator,
    settings: &Settings,
    mut results: Results,
    folding: &Folding,
) -> Result<Overview, Diagnostic> {
    let scope = evaluator.scope(settings.clone())?;
    let solved = HashSet::<_>::from_iter(results.measures.iter().map(|each| &each.name));
    let measures = evaluator.model.measures.iter();
    let meanings = measures.filter(|measure| solved.contains(&measure.name.text));
    let meanings: Vec<Meaning> = meanings.map(|m| Meaning::of(evaluator.model, m)).collect();
    drop(solved);
    let allowed = results.work_for_additions();
    let within = |share: f64| evaluator.within(evaluator.engine.budget.limited_to(share * allowed));
    let tornadoes = drivers::leading_tornadoes(
        evaluator,
        settings,
        &results,
        &meanings,
        SHARE_OF_TORNADOES * allowed,
    );
    let headlines = Headlines::of(evaluator.model, &scope, &results);
    let leading = headlines::leading(evaluator.model, &results, &headlines);
    let is_exact = results.measures.iter().all(|each| each.figure.is_exact());
    // A plant that is simulated over a time may be far from its long run, or have none.
    let downtime_until = (headlines.horizon).filter(|_| !is_exact && results.importance.is_none());
    if results.importance.is_none() {
        let share = if is_exact {
            SHARE_OF_IMPORTANCE
        } else {
            SHARE_OF_SIMULATED_IMPORTANCE
        };
        let mut found = match evaluator.model.up {
            Some(_) => importance(evaluator, settings, downtime_until, share * allowed),
            None => Default::default(),
        };
        if evaluator.model.units.len() > 1 {
            let work = [SHARE_OF_LOSSES * allowed, results.work];
            found.losses = losses(evaluator, settings, &leading, &found, work);
        }
        results.importance = Some(found);
    }
    let tables = results.sweeps.iter();
    let lines: Vec<Lines> = tables
        .map(|table| Lines::of(evaluator.model, settings, table))
        .collect();
    let solver = within(SHARE_OF_CROSSINGS);
    let crossings = std::iter::zip(&results.sweeps, &lines);
    let crossings =
        crossings.map(|(table, lines)| crossings::crossings(&solver, &scope, table, lines));
    let has_terms = results.measures.iter().any(|each| !each.terms.is_empty());
    let has_resources = !evaluator.model.crews.is_empty() || !evaluator.model.stores.is_empty();
    let resources = |own: &Evaluator| resources::resources(own, settings, headlines.horizon);
    Ok(Overview {
        meanings,
        headlines,
        leading: leading.into_iter().map(|own| own.name).collect(),
        downtime_until,
        timeline: timeline::timeline(evaluator, settings),
        outcomes: outcomes::outcomes(evaluator, settings, &headlines, SHARE_OF_OUTCOMES * allowed),
        // An exact answer can use the graphs that the measures have left.
        resources: has_resources.then(|| match is_exact {
            true => resources(&within(SHARE_OF_RESOURCES)),
            false => sketch(
                evaluator,
                Approach::Simulate,
                SHARE_OF_RESOURCES * allowed,
                resources,
            ),
        }),
        tornadoes,
        curves: curves::curves(
            evaluator,
            settings,
            results.size,
            SHARE_OF_A_CURVE * allowed,
        ),
        profit: (!has_terms)
            .then(|| profit(&within(SHARE_OF_PROFIT), &scope))
            .flatten(),
        crossings: crossings.collect(),
        lines,
        blocks: (evaluator.model.up).map(|up| Blocks::of(&scope.constants, up, folding)),
        diagram: diagram(evaluator, settings, MOST_STATES_SHOWN),
        params: param_values(evaluator, &scope),
        results,
    })
}

/// Draws a picture, which needs far fewer digits than a measure. It is given up once it has taken
/// `most_work`.
fn sketch<'m, T>(
    evaluator: &Evaluator<'m>,
    approach: Approach,
    most_work: f64,
    draw: impl FnOnce(&Evaluator<'m>) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    let tolerance = match approach {
        Approach::Exact => EXACT_SKETCH,
        _ => SIMULATED_SKETCH,
    };
    let limited = evaluator.within(evaluator.engine.budget.limited_to(most_work));
    let spawner = limited.spawner(|options| {
        (options.approach, options.tolerance) = (approach, Some(tolerance));
        options.most_events = options.most_events.min(MOST_EVENTS_FOR_A_POINT);
    });
    let picture = draw(&spawner.spawn());
    let is_too_long = approach == Approach::Simulate
        && (picture.as_ref()).is_err_and(|fault| fault.code == Code::OutOfReach);
    match limited.engine.budget.spend(0.0).is_err() || is_too_long {
        true => Err(takes_long()),
        false => picture,
    }
}

fn takes_long() -> Diagnostic {
    Diagnostic::error(Code::Limit, None, "it takes long for this model")
}

fn profit<'m>(
    evaluator: &Evaluator<'m>,
    scope: &Scope<'m>,
) -> Option<Result<Measured, Diagnostic>> {
    let all = &evaluator.model.terms[..];
    let running = all.iter().filter(|t| !matches!(t.accrual, Accrual::Once));
    let first = running.clone().next()?;
    let Type::Number(dimension) = evaluator.model[first.amount].ty else {
        return None;
    };
    let unit = dimension
        .currency()?
        .times_power(Dimension::TIME, -1)?
        .unit();
    let span = first.name.span;
    let whole = settle(evaluator, scope, span, |context| {
        money(context, Query::Profit, all, span, &|_| {})
    });
    Some(whole.map(|whole| {
        let amounts = amounts_of_terms(evaluator, scope, Query::Profit, span).unwrap_or_default();
        let terms = running
            .zip(amounts)
            .map(|(term, amount)| (term.name.text.clone(), Figure::of(&amount, &unit)));
        Measured {
            name: "profit".to_owned(),
            unit: unit.text.clone(),
            figure: Figure::of(&whole, &unit),
            terms: terms.collect(),
        }
    }))
}

fn param_values(evaluator: &Evaluator, scope: &Scope) -> Vec<ParamValue> {
    let params = evaluator.model.params.iter().enumerate();
    let values = params.map(|(index, param)| {
        let set = scope.constants.settings.get(ParamId(index));
        let value = set.or_else(|| scope.constants.value(param.value).ok());
        let expr = &evaluator.model[param.value];
        ParamValue {
            name: param.name.text.clone(),
            written: expr.span,
            value: value.map(|value| value.spell(expr.ty)).unwrap_or_default(),
            replaced: set.is_some(),
        }
    });
    values.collect()
}
