//! Picks from the results what a report says first: how much the plant is down, and until when.

use super::meaning::{is_down, is_up};
use crate::analysis::{Figure, Measured, Results};
use crate::measure::Scope;
use crate::model::{ExprId, ExprKind, Model, Query};

const MOST_TRIED: usize = 16;

/// A share of the time.
#[derive(Clone, Copy, Debug)]
pub struct Downtime {
    pub share: Figure,
    /// Hours from the start; `None` in the long run.
    pub over: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Headlines {
    pub downtime: Option<Downtime>,
    /// The chance of an outage by a time in hours.
    pub risk: Option<(Figure, f64)>,
    /// The mean time to the first outage, in hours.
    pub first_outage: Option<Figure>,
    /// The place among the results of the first profit or present value, and the time that it
    /// covers.
    pub money: Option<(usize, Option<f64>)>,
    /// The longest time that a measure covers, if none asks about the long run.
    pub horizon: Option<f64>,
    /// Whether the model is of a function that waits for a demand, and is proof-tested.
    pub is_safety_function: bool,
}

/// The query that an expression is, through the names of measures.
pub(super) fn query_of(model: &Model, mut id: ExprId) -> Option<Query> {
    while let ExprKind::Measure(named) = model[id].kind {
        id = model[named].value;
    }
    match model[id].kind {
        ExprKind::Query(query) => Some(query),
        _ => None,
    }
}

/// The time that a query names, unless that takes a solution.
pub(super) fn time_of(scope: &Scope, query: Query) -> Option<f64> {
    let time = scope.constants.number(query.time()?).ok();
    time.filter(|time| *time > 0.0 && time.is_finite())
}

impl Headlines {
    pub fn of(model: &Model, scope: &Scope, results: &Results) -> Headlines {
        let mut found = Headlines {
            horizon: horizon(model, scope),
            is_safety_function: is_safety_function(model),
            ..Headlines::default()
        };
        let mut solved = results.measures.iter().enumerate().peekable();
        for measure in &model.measures {
            let Some((place, own)) = solved.next_if(|own| own.1.name == measure.name.text) else {
                continue;
            };
            let Some(query) = query_of(model, measure.value) else {
                continue;
            };
            let (figure, over) = (own.figure.times(measure.unit.size), time_of(scope, query));
            let share = match (query, over) {
                (Query::Mean(of), _) | (Query::MeanOver { of, .. }, Some(_)) => Some((of, figure)),
                (Query::TotalOver { of, .. }, Some(time)) => {
                    Some((of, figure.times(time.recip().into())))
                }
                (Query::ReachedBy { condition, .. }, Some(time)) if is_down(model, condition) => {
                    found.risk.get_or_insert((figure, time));
                    None
                }
                (Query::AvoidedUntil { condition, .. }, Some(time))
                    if is_down(model, condition) =>
                {
                    found.risk.get_or_insert((figure.complement(), time));
                    None
                }
                (Query::TimeTo(until), _) if is_down(model, until) => {
                    found.first_outage.get_or_insert(figure);
                    None
                }
                (Query::Profit, _) | (Query::ProfitOver(_) | Query::Npv { .. }, Some(_)) => {
                    found.money.get_or_insert((place, over));
                    None
                }
                _ => None,
            };
            let share =
                share.and_then(|(of, share)| match (is_up(model, of), is_down(model, of)) {
                    (true, _) => Some(share.complement()),
                    (_, true) => Some(share),
                    _ => None,
                });
            // Of availability and its complement, the one with the lesser error has more digits.
            if let Some(share) = share
                && (found.downtime)
                    .is_none_or(|own| own.over == over && share.error < own.share.error)
            {
                found.downtime = Some(Downtime { share, over });
            }
        }
        found
    }
}

/// The first measure that is one question to the plant as it is, and the first of money. Of the
/// usual measures, downtime tells more than availability.
pub(super) fn leading(model: &Model, results: &Results, headlines: &Headlines) -> Vec<Measured> {
    let plain = model
        .measures
        .iter()
        .filter(|measure| query_of(model, measure.value).is_some());
    let plain = plain.filter(|measure| !(measure.implied && measure.name.text == "availability"));
    let first = plain.take(MOST_TRIED).find_map(|measure| {
        results
            .measures
            .iter()
            .position(|own| own.name == measure.name.text && own.figure.value.high.is_finite())
    });
    let mut places = Vec::from_iter(first.or((!results.measures.is_empty()).then_some(0)));
    places.extend(headlines.money.map(|own| own.0));
    places.dedup();
    places
        .into_iter()
        .map(|place| results.measures[place].clone())
        .collect()
}

fn horizon(model: &Model, scope: &Scope) -> Option<f64> {
    let mut longest: Option<f64> = None;
    for expr in &model.exprs {
        match expr.kind {
            ExprKind::Query(Query::Mean(_) | Query::Frequency(_) | Query::Profit) => return None,
            ExprKind::Query(query) => {
                longest = time_of(scope, query)
                    .into_iter()
                    .chain(longest)
                    .reduce(f64::max)
            }
            _ => {}
        }
    }
    longest
}

/// A power plant may test its diesels too, so one tested unit is not enough.
fn is_safety_function(model: &Model) -> bool {
    let tested = (model.units.iter()).map(|unit| unit.modes.iter().any(|mode| mode.test.is_some()));
    let tested = Vec::from_iter(tested);
    let mut names = model
        .measures
        .iter()
        .map(|own| own.name.text.to_lowercase());
    model.up.is_some()
        && tested.contains(&true)
        && (!tested.contains(&false) || names.any(|name| name.starts_with("pfd")))
}
