//! Which units and which failures the unavailability is owed to. Each question is put to a copy of
//! the model that has a few more expressions.

mod causes;
mod forcing;

use super::amount::{Amount, Gap};
use super::evaluate::Scope;
use super::{Figure, Importance, Study, UnitImportance};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{
    Dimension, ExprId, ExprKind, Level, Model, Operator, Query, Settings, Type, UnitId,
};

const PLAIN: Type = Type::Number(Dimension::NONE);

/// A copy of a model that is being added to.
struct Extension {
    model: Model,
    /// Where a fault in what is added is shown.
    span: Span,
}

/// The chances that the four figures of a unit are made of.
struct Chances {
    /// The system is down with the unit taken as failed, and as sound.
    if_failed: ExprId,
    if_sound: ExprId,
    /// `if_failed` less `if_sound`, and the unavailability less `if_sound`, without subtraction.
    critical: ExprId,
    curable: ExprId,
}

impl Study<'_> {
    /// In the long run, or `at` a time in hours; the causes are then those up to that time.
    pub fn importance(&self, settings: &Settings, at: Option<f64>) -> Importance {
        let mut found = Importance::default();
        let Some(up) = self.model.up else {
            let message = "there is no importance without a system that can be down";
            let help = "say when it works with a line `up = condition`";
            found
                .refusals
                .push(Diagnostic::error(Code::NoUp, None, message).help(help));
            return found;
        };
        match self.rank_units(settings, up, at, &mut found.refusals) {
            Ok(units) => found.units = units,
            Err(fault) => found
                .refusals
                .push(fault.note("in the importance of the units")),
        }
        match self.outage_causes(settings, up, at) {
            Ok(causes) => found.causes = causes,
            Err(fault) => found
                .refusals
                .push(fault.note("in the split of downtime by cause")),
        }
        found
    }

    fn rank_units(
        &self,
        settings: &Settings,
        up: ExprId,
        at: Option<f64>,
        refusals: &mut Vec<Diagnostic>,
    ) -> Result<Vec<UnitImportance>, Diagnostic> {
        if self.model.units.is_empty() {
            return Ok(Vec::new());
        }
        let mut extension = Extension::of(self.model, up);
        let down = extension.not(up);
        let down = extension.mean(down, at);
        let chances: Vec<Chances> = (0..self.model.units.len())
            .map(|unit| extension.chances(UnitId(unit), up, at))
            .collect();
        let study = Study::new(&extension.model, self.options.clone());
        let scope = study.scope(settings.clone())?;
        let down = study.amount(&scope, down)?;
        let mut units = Vec::new();
        for (unit, chances) in std::iter::zip(&self.model.units, chances) {
            (self.options.monitor).report(|| format!("importance of {}", unit.name));
            let mut chance = |id: ExprId| {
                let noted =
                    |fault: Diagnostic| fault.note(format!("in the importance of `{}`", unit.name));
                let amount = study.amount(&scope, id).map_err(noted);
                amount
                    .map_err(|fault| refusals.extend(refusals.is_empty().then_some(fault)))
                    .ok()
            };
            units.push(UnitImportance {
                name: unit.name.text.clone(),
                birnbaum: chance(chances.critical).map(|amount| Figure::plain(&amount)),
                criticality: chance(chances.curable).and_then(|part| ratio(&part, &down)),
                achievement_worth: chance(chances.if_failed).and_then(|part| ratio(&part, &down)),
                reduction_worth: chance(chances.if_sound).and_then(|part| ratio(&down, &part)),
            });
        }
        let weight = |unit: &UnitImportance| {
            [unit.criticality, unit.birnbaum]
                .map(|figure| figure.map_or(0.0, |f| f.value.high as f32))
        };
        units.sort_by(|a, b| {
            let (a, b) = (weight(a), weight(b));
            b[0].total_cmp(&a[0]).then(b[1].total_cmp(&a[1]))
        });
        Ok(units)
    }
}

impl<'m> Study<'m> {
    fn amount(&self, scope: &Scope<'m>, id: ExprId) -> Result<Amount, Diagnostic> {
        self.settle(scope, self.model[id].span, |context| context.evaluate(id))
    }
}

fn ratio(above: &Amount, below: &Amount) -> Option<Figure> {
    match above.apply(Operator::Divide, below) {
        Ok(quotient) => Some(Figure::plain(&quotient)),
        Err(Gap::DivisionByZero) if above.sign() == Some(1.0) => {
            Some(Figure::plain(&above.with(f64::INFINITY.into(), 0.0)))
        }
        Err(_) => None,
    }
}

impl Extension {
    fn of(model: &Model, up: ExprId) -> Extension {
        Extension {
            model: model.clone(),
            span: model[up].span,
        }
    }

    fn add(&mut self, kind: ExprKind, ty: Type, level: Level) -> ExprId {
        self.model.add(kind, ty, level, self.span)
    }

    fn number(&mut self, value: f64) -> ExprId {
        self.add(ExprKind::Number(value.into()), PLAIN, Level::Constant)
    }

    fn time(&mut self, hours: f64) -> ExprId {
        let ty = Type::Number(Dimension::TIME);
        self.add(ExprKind::Number(hours.into()), ty, Level::Constant)
    }

    fn truth(&mut self, holds: bool) -> ExprId {
        self.add(ExprKind::Truth(holds), Type::Condition, Level::Constant)
    }

    fn not(&mut self, condition: ExprId) -> ExprId {
        self.add(ExprKind::Not(condition), Type::Condition, Level::State)
    }

    fn condition(&mut self, left: ExprId, operator: Operator, right: ExprId) -> ExprId {
        let kind = ExprKind::Chain(left, vec![(operator, right)]);
        self.add(kind, Type::Condition, Level::State)
    }

    fn ask(&mut self, query: Query) -> ExprId {
        self.add(ExprKind::Query(query), PLAIN, Level::Measure)
    }

    fn mean(&mut self, of: ExprId, at: Option<f64>) -> ExprId {
        let time = at.map(|hours| self.time(hours));
        self.ask(time.map_or(Query::Mean(of), |time| Query::MeanAt { of, time }))
    }

    fn chances(&mut self, unit: UnitId, up: ExprId, at: Option<f64>) -> Chances {
        let (failed, _) = self.forced(up, unit, false);
        let (sound, is_coherent) = self.forced(up, unit, true);
        let mut gain_over = |worse: ExprId| {
            let gain = self.gain(sound, worse, is_coherent);
            self.mean(gain, at)
        };
        let (critical, curable) = (gain_over(failed), gain_over(up));
        let [if_failed, if_sound] = [failed, sound].map(|up| {
            let down = self.not(up);
            self.mean(down, at)
        });
        Chances {
            if_failed,
            if_sound,
            critical,
            curable,
        }
    }

    /// One where only `better` holds, and minus one where only `worse` does, if that can be.
    fn gain(&mut self, better: ExprId, worse: ExprId, is_coherent: bool) -> ExprId {
        if better == worse {
            return self.truth(false);
        }
        let [gained, lost] = [(better, worse), (worse, better)].map(|(holds, fails)| {
            let fails = self.not(fails);
            self.condition(holds, Operator::And, fails)
        });
        if is_coherent {
            return gained;
        }
        let [one, minus_one, zero] = [1.0, -1.0, 0.0].map(|value| self.number(value));
        let kind = ExprKind::If(vec![(gained, one), (lost, minus_one)], zero);
        self.add(kind, PLAIN, Level::State)
    }
}
