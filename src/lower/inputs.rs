//! The constants that decide how a process behaves: while they stay, so does its graph.

use super::timers::origins;
use crate::model::{Cause, Constants, Effect, ExprId, Level, Model, Trigger, Value};

/// The largest constant expressions that the plant reads. Money and measures are not among them.
#[derive(Clone, Debug)]
pub struct Inputs(Vec<ExprId>);

impl Inputs {
    pub fn of(model: &Model) -> Inputs {
        let mut seen = vec![false; model.exprs.len()];
        let mut pending = fields(model);
        let mut constants = Vec::new();
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut seen[id.0], true) {
                continue;
            }
            match model[id].level {
                Level::Constant => constants.push(id),
                _ => pending.extend(model.operands(id)),
            }
        }
        Inputs(constants)
    }

    /// `None` stands for one without a value, which a branch that is not taken may hold.
    pub fn values(&self, constants: &Constants) -> Vec<Option<Value>> {
        self.0.iter().map(|id| constants.value(*id).ok()).collect()
    }
}

/// Every expression that a declaration of the plant holds.
pub fn fields(model: &Model) -> Vec<ExprId> {
    let mut fields = Vec::new();
    for timing in origins(model)
        .iter()
        .filter_map(|timer| timer.timing(model))
    {
        fields.extend([Some(timing.law), timing.only_while]);
    }
    for unit in &model.units {
        fields.extend([unit.count, unit.need, unit.standby, unit.running]);
        for mode in &unit.modes {
            let gate = mode.repair.and_then(|repair| repair.gate);
            fields.extend([mode.common_cause, mode.priority, gate]);
            if let Cause::OnDemand(chance) = mode.cause {
                fields.push(Some(chance));
            }
        }
    }
    fields.extend(model.crews.iter().map(|crew| crew.size));
    fields.extend(model.stores.iter().map(|store| Some(store.size)));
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
