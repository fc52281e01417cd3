//! Says in plain words what a measure is, for readers who do not know the model's names.

use crate::model::{
    Appraisal, Countable, Dimension, ExprId, ExprKind, Measure, Model, Query, Reading, Statistic,
    Type,
};
use crate::source::Span;

pub struct Meaning {
    /// For the measures that have a usual name.
    pub words: Option<String>,
    /// A probability, which reads best as a percentage.
    pub is_share: bool,
    /// Availability, MTTF or money: what decisions mostly turn on.
    pub is_key: bool,
    /// `None` for the usual measures, which the file does not write.
    pub written: Option<Span>,
}

impl Meaning {
    pub fn of(model: &Model, measure: &Measure) -> Meaning {
        let expr = &model[measure.value];
        let is_plain = expr.ty == Type::Number(Dimension::NONE) && measure.unit.text.is_empty();
        let mut body = measure.value;
        while let Some(inner) = match model[body].kind {
            ExprKind::With(inner, _) => Some(inner),
            ExprKind::Measure(named) => Some(model[named].value),
            _ => None,
        } {
            body = inner;
        }
        let words = match model[body].kind {
            ExprKind::Query(query) => words_for(model, query).map(str::to_owned),
            ExprKind::BreakEven { vary, .. } => Some(format!("Break-even {}", model[vary].name)),
            ExprKind::Spread(_, statistic) => Some(
                match statistic {
                    Statistic::Percentile(_) => "Percentile",
                    Statistic::Probability => "Chance in one history",
                    Statistic::TailMean { .. } => "Mean of a tail",
                }
                .to_owned(),
            ),
            _ if measure.implied && expr.ty == Type::Number(Dimension::TIME) => {
                Some("Mean length of an outage".to_owned())
            }
            _ if measure.implied => Some("Share of the time busy".to_owned()),
            _ => None,
        };
        let is_probability = match model[body].kind {
            ExprKind::Query(
                Query::Mean(of) | Query::MeanAt { of, .. } | Query::MeanOver { of, .. },
            ) => model[of].ty == Type::Condition || measure.implied,
            ExprKind::Query(
                Query::Reached(_) | Query::ReachedBy { .. } | Query::AvoidedUntil { .. },
            )
            | ExprKind::Spread(_, Statistic::Probability) => true,
            _ => measure.implied,
        };
        let is_key = match model[body].kind {
            ExprKind::Query(Query::Mean(of)) => is_up(model, of) || is_down(model, of),
            ExprKind::Query(
                Query::TimeTo(_) | Query::Profit | Query::ProfitOver(_) | Query::Npv { .. },
            ) => true,
            _ => false,
        };
        Meaning {
            is_key,
            words,
            is_share: is_plain && is_probability,
            written: (!measure.implied).then_some(expr.span),
        }
    }
}

pub(super) fn is_up(model: &Model, id: ExprId) -> bool {
    matches!(model[id].kind, ExprKind::Up)
}

pub(super) fn is_down(model: &Model, id: ExprId) -> bool {
    matches!(model[id].kind, ExprKind::Not(inner) if is_up(model, inner))
}

fn words_for(model: &Model, query: Query) -> Option<&'static str> {
    let (is_up, is_down) = (|id| is_up(model, id), |id| is_down(model, id));
    Some(match query {
        Query::Mean(of) if is_up(of) => "Long-run availability",
        Query::Mean(of) if is_down(of) => "Long-run downtime",
        Query::Mean(of) if matches!(model[of].kind, ExprKind::Read(Reading::CrewBusy(_))) => {
            "Mean number at work"
        }
        Query::Mean(of) if model[of].ty == Type::Condition => "Share of the time",
        Query::Mean(_) => "Long-run mean",
        Query::MeanAt { of, .. } if is_up(of) => "Availability at a time",
        Query::MeanOver { of, .. } if is_up(of) => "Availability over a period",
        Query::MeanOver { of, .. } if is_down(of) => "Downtime over a period",
        Query::TotalOver { .. } => "Mean total over a period",
        Query::TimeTo(until) if is_down(until) => "Mean time to failure",
        Query::TimeTo(_) => "Mean time to a condition",
        Query::AvoidedUntil { condition, .. } if is_down(condition) => "Chance of no failure",
        Query::ReachedBy { condition, .. } if is_down(condition) => "Chance of a failure",
        Query::Frequency(Countable::Entering(of)) if is_down(of) => "Frequency of outages",
        Query::Frequency(_) => "Long-run frequency",
        Query::Profit => "Long-run profit",
        Query::ProfitOver(_) => "Profit over a period",
        Query::Npv { .. } => "Net present value",
        Query::Appraise { by, .. } => match by {
            Appraisal::RateOfReturn => "Internal rate of return",
            Appraisal::Payback => "Payback time",
            Appraisal::LevelisedCost(_) => "Levelised cost",
        },
        _ => return None,
    })
}
