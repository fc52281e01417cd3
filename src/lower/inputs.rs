//! The constants that the process depends on. Its graph can be reused while their values are the
//! same.

use super::timers::origins;
use crate::model::{Cause, Constants, Effect, ExprId, Level, Model, Renews, Trigger, Value};

/// The largest constant expressions that the plant reads. Money and measures are not among them.
#[derive(Clone, Debug)]
pub struct Inputs {
    /// For each timer, its rate or distribution, if that is a constant.
    laws: Vec<Option<ExprId>>,
    others: Vec<ExprId>,
}

/// `None` stands for a constant without a value, which a branch that is not taken may hold.
#[derive(Clone, Debug, PartialEq)]
pub struct InputValues {
    laws: Vec<Option<Value>>,
    others: Vec<Option<Value>>,
}

impl InputValues {
    /// The rate that a timer's law comes to, if it is a constant one in the usual range.
    pub fn positive_rate(&self, timer: usize) -> Option<f64> {
        let rate = match (*self.laws.get(timer)?)? {
            Value::Number(rate) => rate.high,
            Value::Distribution(law) => law.constant_rate()?,
        };
        (1e-100..1e100).contains(&rate).then_some(rate)
    }

    /// Whether the two give the same states and the same transitions.
    pub fn differ_in_rates_alone(&self, other: &InputValues) -> bool {
        let alike = |timer: usize| {
            let both_rates = self.positive_rate(timer).and(other.positive_rate(timer));
            both_rates.is_some() || self.laws[timer] == other.laws[timer]
        };
        self.others == other.others && (0..self.laws.len()).all(alike)
    }
}

impl Inputs {
    pub fn of(model: &Model) -> Inputs {
        let mut pending = fields(model);
        // A timetable is part of the process, whoever reads it.
        pending.extend(model.timetables().map(|(id, _)| id));
        let mut laws = Vec::new();
        for timer in origins(model) {
            let law = timer.timing(model).map(|timing| timing.law);
            let is_constant = law.is_some_and(|law| model[law].level == Level::Constant);
            laws.push(law.filter(|_| is_constant));
            pending.extend(law.filter(|_| !is_constant));
        }
        let mut seen = vec![false; model.exprs.len()];
        let mut others = Vec::new();
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut seen[id.0], true) {
                continue;
            }
            match model[id].level {
                Level::Constant => others.push(id),
                _ => pending.extend(model.operands(id)),
            }
        }
        Inputs { laws, others }
    }

    pub fn values(&self, constants: &Constants) -> InputValues {
        let value = |id: &ExprId| constants.value(*id).ok();
        InputValues {
            laws: self.laws.iter().map(|law| value(law.as_ref()?)).collect(),
            others: self.others.iter().map(value).collect(),
        }
    }

    /// For each param, whether the plant reads it.
    pub fn params_read(&self, model: &Model) -> Vec<bool> {
        model.params_read(self.laws.iter().flatten().chain(&self.others).copied())
    }

    /// For each param, whether another value of it may enable a transition that its present value
    /// rules out.
    pub fn params_that_shape(&self, constants: &Constants) -> Vec<bool> {
        let is_extreme = |law: &&ExprId| match constants.value(**law) {
            Ok(Value::Number(rate)) => rate.high == 0.0,
            Ok(Value::Distribution(law)) => {
                law.constant_rate() == Some(0.0) || law.fixed_time() == Some(0.0)
            }
            Err(_) => true,
        };
        let laws = self.laws.iter().flatten().filter(is_extreme);
        constants
            .model
            .params_read(laws.chain(&self.others).copied())
    }
}

/// Every expression that a declaration of the plant holds, but for the laws of its timings.
fn fields(model: &Model) -> Vec<ExprId> {
    let mut fields = Vec::new();
    for timing in origins(model)
        .iter()
        .filter_map(|timer| timer.timing(model))
    {
        fields.push(timing.only_while);
    }
    for unit in &model.units {
        fields.extend([unit.count, unit.need, unit.standby, unit.running, unit.age]);
        for mode in &unit.modes {
            let gate = mode.repair.and_then(|repair| repair.gate);
            fields.extend([mode.common_cause, mode.priority, gate, mode.at_start]);
            if let Renews::Share(share) = mode.renews {
                fields.push(Some(share));
            }
            if let Cause::OnDemand(chance) = mode.cause {
                fields.push(Some(chance));
            }
        }
    }
    fields.extend(model.crews.iter().map(|crew| crew.size));
    fields.extend(model.stores.iter().map(|store| Some(store.size)));
    for tank in &model.tanks {
        fields.extend([Some(tank.size), tank.start, Some(tank.flow)]);
    }
    for var in &model.vars {
        let (low, high) = var.range.unzip();
        fields.extend([low, high, Some(var.initial)]);
    }
    for clock in model.machines.iter().flat_map(|machine| &machine.clocks) {
        fields.extend(
            clock
                .arcs
                .iter()
                .flat_map(|arc| [Some(arc.target), arc.guard]),
        );
    }
    for event in &model.events {
        fields.push(event.guard);
        if let Trigger::On(after) = event.trigger {
            fields.push(after.condition());
        }
        let mut effects: Vec<&Effect> = event.effects.iter().collect();
        while let Some(effect) = effects.pop() {
            match effect {
                Effect::Assign { value, .. } => fields.push(Some(*value)),
                Effect::If(arms, otherwise) => {
                    fields.extend(arms.iter().map(|arm| Some(arm.0)));
                    effects.extend(arms.iter().flat_map(|arm| &arm.1).chain(otherwise));
                }
            }
        }
    }
    fields.into_iter().flatten().collect()
}
