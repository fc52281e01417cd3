//! Rewrites a condition as if all copies of one unit were sound, or all failed.

use hashbrown::HashMap;

use super::Extension;
use crate::model::{ExprId, ExprKind, Function, Level, Operator, Reading, UnitId};
use crate::stack::deeper;

struct Forcing<'a> {
    extension: &'a mut Extension,
    unit: UnitId,
    sound: bool,
    /// Whether the unit has so far been read only through `and`, `or` and `at_least`.
    is_coherent: bool,
    done: HashMap<ExprId, ExprId>,
}

impl Extension {
    /// Also tells whether a sound unit surely never does harm.
    pub(super) fn forced(
        &mut self,
        condition: ExprId,
        unit: UnitId,
        sound: bool,
    ) -> (ExprId, bool) {
        let mut forcing = Forcing {
            extension: self,
            unit,
            sound,
            is_coherent: true,
            done: HashMap::new(),
        };
        (forcing.rewrite(condition), forcing.is_coherent)
    }
}

impl Forcing<'_> {
    /// Gives `id` itself where it does not read the unit.
    fn rewrite(&mut self, id: ExprId) -> ExprId {
        if self.extension.model[id].level == Level::Constant {
            return id;
        }
        if let Some(done) = self.done.get(&id) {
            return *done;
        }
        let new = deeper(|| self.rebuild(id));
        self.done.insert(id, new);
        new
    }

    fn rebuild(&mut self, id: ExprId) -> ExprId {
        let model = &self.extension.model;
        let (expr, definition, operands) =
            (model[id].clone(), model.definition(id), model.operands(id));
        if let ExprKind::Read(reading) = &expr.kind {
            return self.reading(reading).unwrap_or(id);
        }
        let new: Vec<ExprId> = operands
            .iter()
            .map(|operand| self.rewrite(*operand))
            .collect();
        if new == operands {
            return id;
        }
        if definition.is_some() {
            return new[0];
        }
        let joins = |link: &(Operator, ExprId)| matches!(link.0, Operator::And | Operator::Or);
        self.is_coherent &= match &expr.kind {
            ExprKind::Chain(_, links) => links.iter().all(joins),
            ExprKind::Call(Function::AtLeast, _) => new[0] == operands[0],
            _ => false,
        };
        let kind = match expr.kind {
            ExprKind::Negate(_) => ExprKind::Negate(new[0]),
            ExprKind::Not(_) => ExprKind::Not(new[0]),
            ExprKind::Call(function, _) => ExprKind::Call(function, new),
            ExprKind::Chain(_, links) => {
                let operators = links.iter().map(|link| link.0);
                ExprKind::Chain(new[0], operators.zip(new[1..].iter().copied()).collect())
            }
            ExprKind::If(..) => {
                let arms = new.chunks_exact(2).map(|arm| (arm[0], arm[1]));
                ExprKind::If(arms.collect(), new[new.len() - 1])
            }
            _ => return id,
        };
        self.extension.add(kind, expr.ty, expr.level)
    }

    fn reading(&mut self, reading: &Reading) -> Option<ExprId> {
        let extension = &mut *self.extension;
        let unit = &extension.model[self.unit];
        let (count, running) = (unit.count, unit.running.or(unit.standby.and(unit.need)));
        let is_all = match *reading {
            Reading::UnitUp(unit) if unit == self.unit => return Some(extension.truth(self.sound)),
            Reading::Healthy(unit) | Reading::Running(unit) if unit == self.unit => self.sound,
            Reading::Failed(unit, _) | Reading::Repairing(unit, _) if unit == self.unit => {
                !self.sound
            }
            _ => return None,
        };
        self.is_coherent = false;
        if !is_all {
            return Some(extension.number(0.0));
        }
        let count = count.unwrap_or_else(|| extension.number(1.0));
        Some(match (reading, running) {
            (Reading::Running(_), Some(running)) => {
                let kind = ExprKind::Call(Function::Min, vec![count, running]);
                extension.add(kind, super::PLAIN, Level::State)
            }
            _ => count,
        })
    }
}
