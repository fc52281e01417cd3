//! How production, or else downtime, differs from one history to the next and from year to year.

use super::headlines::{Headlines, query_of, time_of};
use super::meaning::{is_down, is_up};
use crate::analysis::Figure;
use crate::diagnostic::Diagnostic;
use crate::engine::{Approach, Engine};
use crate::measure::spread::Wanted;
use crate::measure::spread::values::{in_histories, mean_of, percentiles_of};
use crate::measure::{Evaluator, Scope};
use crate::model::{
    Dimension, ExprId, ExprKind, HOURS_PER_YEAR, Level, Measure, Model, Query, Settings, ShownUnit,
    Statistic, Type,
};

pub const SHARES: [f64; 3] = [0.1, 0.5, 0.9];
const MOST_HISTORIES: u64 = 10_000;
const MOST_HISTORIES_BY_YEAR: u64 = 2_000;
/// With fewer, the outer percentiles say too little.
const FEWEST_HISTORIES: usize = 100;
/// A histogram says nothing if more than this share of the histories have one value.
const MOST_ALIKE: f64 = 0.95;
const USUAL_YEARS: f64 = 10.0;
const MOST_YEARS: f64 = 40.0;
const SHARE_OF_THE_HISTOGRAM: f64 = 0.35;

#[derive(Clone, Debug)]
pub struct Outcomes {
    /// Of a measure, or else in words.
    pub name: String,
    pub is_named: bool,
    pub unit: String,
    /// Hours from the start.
    pub over: f64,
    /// Its value in each history, in rising order.
    pub sample: Vec<f64>,
    pub whole: Summary,
    /// Empty for a mission shorter than a year.
    pub years: Result<Vec<Summary>, Diagnostic>,
}

#[derive(Clone, Copy, Debug)]
pub struct Summary {
    pub mean: Figure,
    /// For each of [`SHARES`].
    pub percentiles: [Figure; 3],
}

/// What is looked at. Its query has a time, which a copy of the model replaces.
struct Subject {
    name: String,
    is_named: bool,
    unit: ShownUnit,
    query: Query,
    over: f64,
}

/// `None` where the model has nothing to spread, or next to all histories are alike.
pub(super) fn outcomes(
    evaluator: &Evaluator,
    settings: &Settings,
    headlines: &Headlines,
    most_work: f64,
) -> Option<Result<Outcomes, Diagnostic>> {
    let scope = evaluator.scope(settings.clone()).ok()?;
    let mut model = evaluator.model.clone();
    let subject = asked(evaluator.model, &scope).or_else(|| implied(&mut model, headlines))?;
    if evaluator.options().approach == Approach::Exact {
        return None;
    }
    let longest = subject.over.max(headlines.horizon.unwrap_or(0.0)) / HOURS_PER_YEAR;
    let years = match (longest + 1e-9).floor() {
        0.0 => 0.0,
        1.0 => USUAL_YEARS,
        years => years.min(MOST_YEARS),
    };
    let [whole, by_year] =
        [subject.over, years * HOURS_PER_YEAR].map(|time| until(&mut model, subject.query, time));
    let budget = evaluator.engine.budget.limited_to(most_work);
    let sample = |wanted: &[Wanted], most: u64, share: f64| {
        let budget = budget.limited_to(share * budget.work_left());
        let own = Evaluator::on(&model, Engine::within(&budget, evaluator.options().clone()));
        let scope = own.scope(settings.clone())?;
        let mut columns = in_histories(own.context(&scope), wanted, most, model[whole].span)?;
        (columns.iter_mut().flatten()).for_each(|value| *value /= subject.unit.size.high);
        match columns[0].len() {
            2..FEWEST_HISTORIES => Err(super::takes_long()),
            _ => Ok(columns),
        }
    };
    evaluator
        .monitor()
        .report(|| "drawing the spread of outcomes".to_owned());
    let wanted = Wanted {
        id: whole,
        between: None,
    };
    let mut values = match sample(&[wanted], MOST_HISTORIES, SHARE_OF_THE_HISTOGRAM) {
        Ok(mut columns) => columns.remove(0),
        Err(fault) => return Some(Err(fault)),
    };
    values.sort_by(f64::total_cmp);
    let commonest = values.chunk_by(|a, b| a == b).map(<[f64]>::len).max()?;
    if commonest as f64 > MOST_ALIKE * values.len() as f64
        || !values.iter().all(|value| value.is_finite())
    {
        return None;
    }
    let wanted = Vec::from_iter((0..years as u32).map(|year| Wanted {
        id: by_year,
        between: Some([year, year + 1].map(|end| f64::from(end) * HOURS_PER_YEAR)),
    }));
    let years = match wanted.is_empty() {
        true => Ok(Vec::new()),
        false => sample(&wanted, MOST_HISTORIES_BY_YEAR, 1.0),
    };
    Some(Ok(Outcomes {
        name: subject.name,
        is_named: subject.is_named,
        unit: subject.unit.text,
        over: subject.over,
        whole: Summary::of(&values),
        sample: values,
        years: years.map(|columns| columns.iter().map(|own| Summary::of(own)).collect()),
    }))
}

impl Summary {
    fn of(sample: &[f64]) -> Summary {
        Summary {
            mean: Figure::plain(&mean_of(sample)),
            percentiles: percentiles_of(sample, SHARES).map(|own| Figure::plain(&own)),
        }
    }
}

/// What the model asks a percentile of, or else its first total of an amount.
fn asked(model: &Model, scope: &Scope) -> Option<Subject> {
    let subject = |id: ExprId, measure: &Measure| {
        let query = query_of(model, id)?;
        let (name, is_named) = match (query, &model[id].kind) {
            (Query::Npv { .. } | Query::Appraise { .. } | Query::MeanAt { .. }, _) => return None,
            (Query::ReachedBy { .. } | Query::AvoidedUntil { .. }, _) => return None,
            (_, ExprKind::Measure(named)) => (model[*named].name.text.clone(), true),
            _ if id == measure.value => (measure.name.text.clone(), true),
            (Query::TotalOver { of, .. }, _) if is_down(model, of) => {
                ("downtime".to_owned(), false)
            }
            (Query::MeanOver { of, .. }, _) if is_up(model, of) => {
                ("availability".to_owned(), false)
            }
            (Query::ProfitOver(_), _) => ("profit".to_owned(), false),
            _ => (format!("the outcome behind {}", measure.name), false),
        };
        let (unit, over) = (measure.unit.clone(), time_of(scope, query)?);
        Some(Subject {
            name,
            is_named,
            unit,
            query,
            over,
        })
    };
    let spread = model
        .measures
        .iter()
        .find_map(|measure| match model[measure.value].kind {
            ExprKind::Spread(of, Statistic::Percentile(_) | Statistic::TailMean { .. }) => {
                subject(of, measure)
            }
            _ => None,
        });
    spread.or_else(|| {
        model
            .measures
            .iter()
            .find_map(|measure| match query_of(model, measure.value)? {
                Query::TotalOver { of, .. } if flow(model, of).is_some() => {
                    subject(measure.value, measure)
                }
                _ => None,
            })
    })
}

/// The yearly total of a flow whose mean the model asks for, or else the yearly downtime.
fn implied(model: &mut Model, headlines: &Headlines) -> Option<Subject> {
    let of_flow = model
        .measures
        .iter()
        .find_map(|measure| match query_of(model, measure.value)? {
            Query::Mean(of) | Query::MeanOver { of, .. } => Some((
                format!("the total of {}", measure.name),
                of,
                flow(model, of)?,
            )),
            _ => None,
        });
    let (name, of, dimension) = of_flow.or_else(|| {
        let span = model[model.up.filter(|_| !headlines.is_safety_function)?].span;
        let mut modes = model.units.iter().flat_map(|unit| &unit.modes);
        // What is never repaired has a life, and no usual year.
        (modes.any(|mode| mode.repair.is_some()) || !model.machines.is_empty()).then_some(())?;
        let up = model.add(ExprKind::Up, Type::Condition, Level::State, span);
        let down = model.add(ExprKind::Not(up), Type::Condition, Level::State, span);
        Some(("downtime".to_owned(), down, Dimension::TIME))
    })?;
    Some(Subject {
        name,
        is_named: false,
        unit: dimension.unit(),
        query: Query::TotalOver { of, time: of },
        over: (headlines.horizon).map_or(HOURS_PER_YEAR, |own| own.min(HOURS_PER_YEAR)),
    })
}

/// The dimension of what flows, if an expression is an amount in each hour.
fn flow(model: &Model, id: ExprId) -> Option<Dimension> {
    match model[id].ty {
        Type::Number(own) if own.time_exponent() == -1 && own != Dimension::RATE => {
            own.times_power(Dimension::TIME, 1)
        }
        _ => None,
    }
}

/// Adds the query to the model, with another time. Nothing reads the types of what is added.
fn until(model: &mut Model, query: Query, hours: f64) -> ExprId {
    let (span, ty) = (
        query.time().map(|id| model[id].span).unwrap_or_default(),
        Type::Number(Dimension::TIME),
    );
    let time = model.add(ExprKind::Number(hours.into()), ty, Level::Constant, span);
    let query = match query {
        Query::TotalOver { of, .. } => Query::TotalOver { of, time },
        Query::MeanOver { of, .. } => Query::MeanOver { of, time },
        Query::Count { of, .. } => Query::Count { of, time },
        _ => Query::ProfitOver(time),
    };
    model.add(ExprKind::Query(query), ty, Level::Measure, span)
}
