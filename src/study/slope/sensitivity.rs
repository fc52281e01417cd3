//! Ranks the params by their elasticity on each measure.

use super::{Line, NoSlope};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{Accrual, ExprId, ExprKind, Level, Measure, Operator, ParamId, Settings, Type};
use crate::study::amount::Amount;
use crate::study::evaluate::Context;
use crate::study::measures::FIRST_TIGHTENING;
use crate::study::{Change, Figure, Influence, Response, Sensitivity, Study};

impl Study<'_> {
    /// For each measure that has a value, or each that is named, the params that it reads.
    pub fn sensitivities(&self, settings: &Settings, only: &[String]) -> Vec<Sensitivity> {
        let Ok(scope) = self.scope(settings.clone()) else {
            return Vec::new();
        };
        let measures: Vec<(&Measure, Vec<bool>)> = (self.model.measures.iter())
            .filter(|measure| only.is_empty() || only.contains(&measure.name.text))
            .filter(|measure| self.figure(&scope, measure.value, &measure.unit).is_ok())
            .map(|measure| (measure, self.params_behind(measure.value)))
            .collect();
        let params: Vec<ParamId> = (0..self.model.params.len())
            .map(ParamId)
            .filter(|param| self.model[self.model[*param].value].ty != Type::Condition)
            .collect();
        let by_param = self.side_by_side(
            params.len(),
            |study, index| {
                let param = params[index];
                (study.options.monitor)
                    .report(|| format!("sensitivity to {}", study.model[param].name));
                let readers = measures.iter().filter(|entry| entry.1[param.0]);
                study.influences(
                    settings,
                    param,
                    &readers.map(|entry| entry.0).collect::<Vec<_>>(),
                )
            },
            |found| {
                found
                    .iter()
                    .find_map(|influence| influence.response.as_ref().err())
            },
        );
        let mut by_param: Vec<_> = by_param.into_iter().map(Vec::into_iter).collect();
        let ranked = measures.iter().map(|(measure, reads)| {
            let read = std::iter::zip(&params, &mut by_param).filter(|pair| reads[pair.0.0]);
            let mut influences: Vec<Influence> = read.filter_map(|pair| pair.1.next()).collect();
            influences.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
            Sensitivity {
                measure: measure.name.text.clone(),
                unit: measure.unit.text.clone(),
                influences,
            }
        });
        ranked.collect()
    }

    /// For each param, whether a measure reads it: itself, through the plant, or through money.
    pub(in crate::study) fn params_behind(&self, measure: ExprId) -> Vec<bool> {
        let model = self.model;
        let (mut pending, mut seen) = (vec![measure], vec![false; model.exprs.len()]);
        let (mut solves, mut earns) = (false, false);
        while let Some(id) = pending.pop() {
            if model[id].level == Level::Measure && !std::mem::replace(&mut seen[id.0], true) {
                if let ExprKind::Query(query) = model[id].kind {
                    solves = true;
                    earns |= query.reads_money();
                }
                pending.extend(model.operands(id));
            }
        }
        let terms = model.terms.iter().filter(|_| earns).flat_map(|term| {
            let condition = match term.accrual {
                Accrual::Flow(condition) => condition,
                Accrual::Per(counted) => counted.condition(),
                Accrual::Once => None,
            };
            condition.into_iter().chain([term.amount])
        });
        let own = model.params_read(terms.chain([measure]));
        let plant = self.inputs.params_read(model);
        std::iter::zip(own, plant)
            .map(|(own, plant)| own || (solves && plant))
            .collect()
    }

    fn influences(
        &self,
        settings: &Settings,
        param: ParamId,
        measures: &[&Measure],
    ) -> Vec<Influence> {
        let Ok(scope) = self.scope(settings.clone()) else {
            return Vec::new();
        };
        self.scopes_opened.set(0);
        let context = Context {
            study: self,
            scope: &scope,
            tightening: FIRST_TIGHTENING,
        };
        let ids: Vec<ExprId> = measures.iter().map(|measure| measure.value).collect();
        let Ok(line) = Line::new(context, &ids, param) else {
            return Vec::new();
        };
        let influences = measures
            .iter()
            .enumerate()
            .map(|(index, measure)| Influence {
                param: self.param_column(param),
                value: self.entry(param, line.start),
                response: line.response(index, measure),
            });
        influences.collect()
    }
}

impl Line<'_, '_> {
    fn response(&self, index: usize, measure: &Measure) -> Result<Response, Diagnostic> {
        let centre = self.at(index, 0.0)?;
        let (slope, change) = match self.slope(index, measure.name.span) {
            Ok(slope) => (slope, Change::Gradual),
            Err(NoSlope::Refused(fault)) if fault.code != Code::NoDerivative => return Err(fault),
            Err(NoSlope::Refused(fault)) if !self.is_whole() => return Err(fault),
            Err(NoSlope::Refused(fault)) => self.whole_step(index, &centre).map_err(|_| fault)?,
            Err(NoSlope::Isolated) => self.whole_step(index, &centre)?,
        };
        let elasticity = slope.scaled(self.origin()).apply(Operator::Divide, &centre);
        Ok(Response {
            slope: Figure::of(&slope, &measure.unit),
            elasticity: elasticity.ok().map(|amount| Figure::plain(&amount)),
            change,
        })
    }

    fn is_whole(&self) -> bool {
        let ty = self.context.study.model[self.context.study.model[self.param].value].ty;
        ty == Type::Number(Default::default()) && self.origin().fract() == 0.0
    }

    fn whole_step(&self, index: usize, centre: &Amount) -> Result<(Amount, Change), Diagnostic> {
        let (other, sign, change) = match self.at(index, 1.0) {
            Ok(above) => (above, 1.0, Change::OneMore),
            Err(fault) => (
                self.at(index, -1.0).map_err(|_| fault)?,
                -1.0,
                Change::OneLess,
            ),
        };
        let difference = other.apply(Operator::Subtract, centre).map_err(|_| {
            let span = self.context.study.model[self.measures[index]].span;
            self.no_derivative(span, "the measure is infinite")
        })?;
        Ok((difference.scaled(sign), change))
    }
}

fn weight(influence: &Influence) -> f64 {
    let elasticity = influence
        .response
        .as_ref()
        .ok()
        .and_then(|response| response.elasticity);
    // Rounded, so that equal elasticities keep the order of declaration.
    elasticity.map_or(-1.0, |figure| {
        format!("{:.5e}", figure.value.high.abs())
            .parse()
            .unwrap_or(0.0)
    })
}
