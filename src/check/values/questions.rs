//! The values in measures, sweeps and searches.

use super::Audit;
use crate::check::axis::too_many_points;
use crate::check::doubts::{DISCOUNT, large_share};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::model::*;

impl Audit<'_> {
    pub fn query(&mut self, query: Query) {
        self.all(query.operands());
        if let Some(time) = query.time() {
            self.horizon(time);
        }
        if let Query::Npv { discount, .. } | Query::Appraise { discount, .. } = query
            && let Some(rate) = self.number(discount).filter(|rate| *rate <= -1.0)
        {
            self.invalid(discount, "`discount`", rate, "more than -100 %");
        }
        // The checker has looked at the values that stand in the model.
        if let Query::Npv { discount, .. } | Query::Appraise { discount, .. } = query
            && let ExprKind::Param(param) = self.model[discount].kind
            && let Some(Value::Number(rate)) = self.constants.settings.get(param)
            && rate.high >= 1.0
        {
            let help = format!(
                "if per cent is meant, set `{}` to `{} %`",
                self.model[param].name,
                spell_number(rate.high)
            );
            self.faults
                .push(large_share(self.model[discount].span, DISCOUNT, rate.high).help(help));
        }
    }

    pub fn spread(&mut self, of: ExprId, statistic: Statistic) {
        self.all([of]);
        if let Some(id) = statistic.share()
            && let Some(share) = self
                .number(id)
                .filter(|share| *share <= 0.0 || *share >= 1.0)
        {
            self.invalid(id, "the share", share, "more than 0 % and less than 100 %");
        }
    }

    fn horizon(&mut self, time: ExprId) {
        self.not_negative(time, "the time");
        if let (Some((period, every)), Some(hours)) = (self.calendar, self.number(time))
            && hours > period * limits::OCCASIONS
        {
            let message = format!(
                "this time spans more than {} periods of a calendar",
                limits::OCCASIONS
            );
            self.faults.push(
                Diagnostic::error(Code::Limit, self.model[time].span, message)
                    .label(
                        self.model[every].span,
                        format!("every {}", Dimension::TIME.spell(period)),
                    )
                    .help("take a shorter time or a longer period, or ask for the long run"),
            );
        }
    }

    pub fn questions(&mut self) {
        let model = self.model;
        let columns = model.sweeps.iter().flat_map(|sweep| &sweep.columns);
        let objectives = model.searches.iter().map(|search| &search.objective);
        self.all(
            model
                .measures
                .iter()
                .filter(|measure| !measure.implied)
                .map(|measure| measure.value),
        );
        self.all(
            model
                .requirements
                .iter()
                .map(|requirement| requirement.condition),
        );
        if !self.lenient {
            model
                .sweeps
                .iter()
                .for_each(|sweep| self.axes(&sweep.name, &sweep.axes));
            model
                .searches
                .iter()
                .for_each(|search| self.axes(&search.name, &search.axes));
        }
        // These are worked out only with other values of the params.
        self.lenient = true;
        self.all(columns.chain(objectives).map(|measure| measure.value));
        self.all(
            model
                .searches
                .iter()
                .flat_map(|search| search.constraints.iter().copied()),
        );
    }

    fn axes(&mut self, owner: &Name, axes: &[Axis]) {
        let mut combinations = 1.0;
        for axis in axes {
            if let Points::List(items) = &axis.points {
                self.all(items.iter().copied());
            }
            match axis.count(self.constants) {
                Ok(count) => combinations *= count as f64,
                Err(fault) => self.faults.push(fault),
            }
        }
        if combinations > limits::POINTS as f64 {
            self.faults.push(too_many_points(owner.span, combinations));
        }
    }
}
