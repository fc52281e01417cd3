//! Searches, sensitivities, importance, cash flows and uncertainty.

use std::iter::zip;

use serde::Serialize;

use super::{ByName, EntryJson, FigureJson, Number};
use crate::analysis::{
    CashFlow, Change, Design, End, Importance, Influence, Optimum, Placing, Sensitivity,
    Uncertainty, Verdict,
};

#[derive(Serialize)]
pub struct OptimumJson<'a> {
    #[serde(flatten)]
    best: Option<DesignJson<'a>>,
    /// Apart from the best, so that a program that reads `at` cannot take it for an answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    nearest: Option<DesignJson<'a>>,
    goal: &'static str,
    feasible: bool,
    runners_up: Vec<DesignJson<'a>>,
    designs: DesignCounts,
}

#[derive(Serialize)]
struct DesignCounts {
    tried: usize,
    skipped: usize,
}

#[derive(Serialize)]
struct DesignJson<'a> {
    objective: FigureJson,
    at: ByName<'a, PlaceJson<'a>>,
    /// For the best or the nearest.
    #[serde(skip_serializing_if = "Option::is_none")]
    constraints: Option<Vec<ConstraintJson>>,
    /// For a runner-up.
    #[serde(skip_serializing_if = "Option::is_none")]
    tied: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    difference: Option<FigureJson>,
}

#[derive(Serialize)]
struct PlaceJson<'a> {
    value: EntryJson<'a>,
    unit: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    end: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    as_good: Option<[f64; 2]>,
}

#[derive(Serialize)]
struct ConstraintJson {
    holds: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    sign: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sides: Option<[FigureJson; 2]>,
}

impl OptimumJson<'_> {
    pub fn of(optimum: &Optimum) -> OptimumJson<'_> {
        let found = DesignJson {
            constraints: Some(optimum.constraints.iter().map(ConstraintJson::of).collect()),
            ..DesignJson::of(optimum, &optimum.best, &optimum.placings)
        };
        let (best, nearest) = match optimum.feasible {
            true => (Some(found), None),
            false => (None, Some(found)),
        };
        let runners_up = optimum.runners_up.iter().map(|other| DesignJson {
            tied: Some(other.tied),
            difference: other
                .difference
                .map(|own| FigureJson::of(own, &optimum.objective.unit)),
            ..DesignJson::of(optimum, other, &[])
        });
        OptimumJson {
            best,
            nearest,
            goal: match optimum.maximize {
                true => "maximize",
                false => "minimize",
            },
            feasible: optimum.feasible,
            runners_up: runners_up.collect(),
            designs: DesignCounts {
                tried: optimum.designs_tried,
                skipped: optimum.designs_skipped,
            },
        }
    }
}

impl<'a> DesignJson<'a> {
    fn of(optimum: &'a Optimum, design: &'a Design, placings: &[Placing]) -> DesignJson<'a> {
        let mut at = ByName::new();
        for (index, (param, value)) in zip(&optimum.params, &design.values).enumerate() {
            let placing = placings.get(index).copied().unwrap_or_default();
            let place = PlaceJson {
                value: EntryJson::of(value),
                unit: &param.unit,
                end: placing.end.map(|end| match end {
                    End::Lower => "lower",
                    End::Upper => "upper",
                }),
                as_good: placing.as_good,
            };
            at.insert(param.name.as_str(), place);
        }
        DesignJson {
            objective: FigureJson::of(design.objective, &optimum.objective.unit),
            at,
            constraints: None,
            tied: None,
            difference: None,
        }
    }
}

impl ConstraintJson {
    fn of(verdict: &Verdict) -> ConstraintJson {
        let comparison = verdict.comparison.as_ref();
        ConstraintJson {
            holds: verdict.holds,
            sign: comparison.map(|it| it.sign),
            sides: comparison.map(|it| it.sides.map(|side| FigureJson::of(side, &it.unit))),
        }
    }
}

#[derive(Serialize)]
pub struct InfluenceJson<'a> {
    param: &'a str,
    value: EntryJson<'a>,
    unit: &'a str,
    #[serde(flatten)]
    response: ResponseJson<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum ResponseJson<'a> {
    Found {
        elasticity: Option<FigureJson>,
        slope: FigureJson,
        change: &'static str,
    },
    Refused {
        refused: &'a str,
    },
}

impl<'a> InfluenceJson<'a> {
    /// For each measure, the params that it reads.
    pub fn ranked(sensitivities: &'a [Sensitivity]) -> ByName<'a, Vec<InfluenceJson<'a>>> {
        let ranked = sensitivities.iter().map(|each| {
            let influences = each.influences.iter();
            let influences = influences.map(|one| InfluenceJson::of(one, &each.unit));
            (each.measure.as_str(), influences.collect())
        });
        ranked.collect()
    }

    fn of(influence: &'a Influence, measure_unit: &str) -> InfluenceJson<'a> {
        let param = &influence.param;
        let slope_unit = match (measure_unit, param.unit.as_str()) {
            (above, "") => above.to_owned(),
            ("", below) => format!("1/({below})"),
            (above, below) => format!("{above}/({below})"),
        };
        let response = match &influence.response {
            Ok(response) => ResponseJson::Found {
                elasticity: response.elasticity.map(FigureJson::plain),
                slope: FigureJson::of(response.slope, &slope_unit),
                change: match response.change {
                    Change::Gradual => "gradual",
                    Change::OneMore => "one more",
                    Change::OneLess => "one less",
                },
            },
            Err(fault) => ResponseJson::Refused {
                refused: &fault.message,
            },
        };
        InfluenceJson {
            param: &param.name,
            value: EntryJson::of(&influence.value),
            unit: &param.unit,
            response,
        }
    }
}

#[derive(Serialize)]
pub struct ImportanceJson<'a> {
    units: Vec<UnitJson<'a>>,
    causes: Vec<CauseJson<'a>>,
    if_perfect: ByName<'a, Vec<LossJson<'a>>>,
    /// For each measure whose list is not whole, how many units and blocks it lacks.
    #[serde(skip_serializing_if = "ByName::is_empty")]
    if_perfect_left_out: ByName<'a, usize>,
}

#[derive(Serialize)]
struct LossJson<'a> {
    name: &'a str,
    change: Number,
    error: f64,
    error_kind: &'static str,
    exact: bool,
    kind: &'static str,
}

#[derive(Serialize)]
struct UnitJson<'a> {
    name: &'a str,
    birnbaum: Option<FigureJson>,
    criticality: Option<FigureJson>,
    risk_achievement_worth: Option<FigureJson>,
    risk_reduction_worth: Option<FigureJson>,
}

#[derive(Serialize)]
struct CauseJson<'a> {
    name: &'a str,
    downtime: FigureJson,
    outages: FigureJson,
}

impl ImportanceJson<'_> {
    pub fn of(importance: &Importance) -> ImportanceJson<'_> {
        let units = importance.units.iter().map(|unit| UnitJson {
            name: &unit.name,
            birnbaum: unit.birnbaum.map(FigureJson::plain),
            criticality: unit.criticality.map(FigureJson::plain),
            risk_achievement_worth: unit.achievement_worth.map(FigureJson::plain),
            risk_reduction_worth: unit.reduction_worth.map(FigureJson::plain),
        });
        let causes = importance.causes.iter().map(|cause| CauseJson {
            name: &cause.name,
            downtime: FigureJson::of(cause.downtime, "h/year"),
            outages: FigureJson::of(cause.outages, "1/year"),
        });
        let lists = importance.losses.iter().map(|own| {
            let entries = own.entries.iter().map(|loss| {
                let (change, error) = loss.change.rounded();
                LossJson {
                    name: &loss.name,
                    change: Number(change),
                    error,
                    error_kind: loss.change.error_kind.name(),
                    exact: loss.change.is_exact(),
                    kind: if loss.is_block { "block" } else { "unit" },
                }
            });
            (own.measure.as_str(), entries.collect())
        });
        let short = importance.losses.iter().filter(|own| own.left_out > 0);
        ImportanceJson {
            if_perfect: lists.collect(),
            if_perfect_left_out: short
                .map(|own| (own.measure.as_str(), own.left_out))
                .collect(),
            units: units.collect(),
            causes: causes.collect(),
        }
    }
}

#[derive(Serialize)]
pub struct CashFlowJson<'a> {
    discount: f64,
    years: Vec<YearJson<'a>>,
}

#[derive(Serialize)]
struct YearJson<'a> {
    year: usize,
    terms: ByName<'a, FigureJson>,
    net: FigureJson,
    discount_factor: f64,
    present_value: FigureJson,
    balance: FigureJson,
}

impl CashFlowJson<'_> {
    pub fn of(flow: &CashFlow) -> CashFlowJson<'_> {
        let money = |amount| FigureJson::of(amount, &flow.unit);
        let years = flow.years.iter().enumerate();
        let years = years.map(|(number, year)| YearJson {
            year: number,
            terms: zip(&flow.terms, &year.terms)
                .map(|(name, term)| (name.as_str(), money(*term)))
                .collect(),
            net: money(year.net),
            discount_factor: year.factor.value.high,
            present_value: money(year.present),
            balance: money(year.balance),
        });
        CashFlowJson {
            discount: flow.discount,
            years: years.collect(),
        }
    }
}

#[derive(Serialize)]
pub struct UncertaintyJson<'a> {
    samples: usize,
    params: &'a [String],
    measures: ByName<'a, SpreadJson>,
    requirements: ByName<'a, ChanceJson>,
}

#[derive(Serialize)]
struct SpreadJson {
    mean: Option<FigureJson>,
    p5: FigureJson,
    p50: FigureJson,
    p95: FigureJson,
}

#[derive(Serialize)]
struct ChanceJson {
    chance: FigureJson,
}

impl UncertaintyJson<'_> {
    pub fn of(uncertainty: &Uncertainty) -> UncertaintyJson<'_> {
        let measures = uncertainty.measures.iter().map(|spread| {
            let figure = |figure| FigureJson::of(figure, &spread.unit);
            let (mean, [p5, p50, p95]) = (spread.mean.map(figure), spread.percentiles.map(figure));
            (spread.measure.as_str(), SpreadJson { mean, p5, p50, p95 })
        });
        let requirements = uncertainty.requirements.iter().map(|(name, chance)| {
            let chance = FigureJson::plain(*chance);
            (name.as_str(), ChanceJson { chance })
        });
        UncertaintyJson {
            samples: uncertainty.samples,
            params: &uncertainty.params,
            measures: measures.collect(),
            requirements: requirements.collect(),
        }
    }
}
