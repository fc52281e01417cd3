//! Works out the constants under one setting of the params, and holds each to its field.

mod plant;
mod questions;

use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::model::arithmetic::{same, whole};
use crate::model::*;
use crate::stack::deeper;

/// The faults that show only in the values. A model that has errors already may be given too.
///
/// A measure or a sweep that has no value under changed params is left to whoever asks for it.
pub fn values(constants: &Constants) -> Vec<Diagnostic> {
    let model = constants.model;
    let mut audit = Audit {
        constants,
        model,
        faults: Vec::new(),
        walked: vec![false; model.exprs.len()],
        lenient: false,
        calendar: None,
    };
    for (index, param) in model.params.iter().enumerate() {
        if constants.settings.get(ParamId(index)).is_none() {
            audit.value(param.value);
        }
    }
    for Uncertain { param, belief } in &model.uncertain {
        if constants.settings.get(*param).is_none() {
            audit.faults.extend(belief.worked_out(constants).err());
        }
    }
    audit.plant();
    audit.lenient = constants.settings.iter().next().is_some();
    audit.questions();
    super::tidy(audit.faults)
}

struct Audit<'a> {
    constants: &'a Constants<'a>,
    model: &'a Model,
    faults: Vec<Diagnostic>,
    walked: Vec<bool>,
    /// Whether a constant that has no value passes.
    lenient: bool,
    /// The shortest period of an `every`, and the timing that has it.
    calendar: Option<(f64, ExprId)>,
}

impl Audit<'_> {
    /// `None` also for what is not a constant.
    fn value(&mut self, id: ExprId) -> Option<Value> {
        if self.model[id].level != Level::Constant {
            self.walk(id);
            return None;
        }
        let value = self.constants.value(id);
        value
            .map_err(|fault| self.faults.extend((!self.lenient).then_some(fault)))
            .ok()
    }

    fn number(&mut self, id: ExprId) -> Option<f64> {
        match self.value(id)? {
            Value::Number(number) => Some(number.high),
            Value::Distribution(_) => None,
        }
    }

    fn all(&mut self, ids: impl IntoIterator<Item = ExprId>) {
        for id in ids {
            self.value(id);
        }
    }

    /// Visits the constants in an expression, except those that it may never look at.
    fn walk(&mut self, id: ExprId) {
        if std::mem::replace(&mut self.walked[id.0], true) {
            return;
        }
        deeper(|| match &self.model[id].kind {
            ExprKind::If(arms, otherwise) => {
                for (condition, value) in arms {
                    match self.number(*condition) {
                        Some(0.0) => {}
                        Some(_) => return self.all([*value]),
                        None => self.all([*value]),
                    }
                }
                self.all([*otherwise]);
            }
            ExprKind::Chain(first, rest) => self.chain(*first, rest),
            ExprKind::With(_, changes) => self.all(changes.iter().map(|change| change.1)),
            ExprKind::BreakEven { from, to, .. } => self.all([*from, *to]),
            ExprKind::Chance(chance) => self.chance(*chance, "the argument of `chance`"),
            ExprKind::Query(query) => self.query(*query),
            ExprKind::Timetable(timetable) => self.timetable(timetable),
            ExprKind::Spread(of, statistic) => self.spread(*of, *statistic),
            _ => self.all(self.model.operands(id)),
        });
    }

    fn chain(&mut self, first: ExprId, rest: &[(Operator, ExprId)]) {
        let mut last = self.number(first);
        for &(operator, operand) in rest {
            if matches!(
                (operator, last),
                (Operator::And, Some(0.0)) | (Operator::Or, Some(1.0))
            ) {
                return;
            }
            last = self.number(operand);
            if operator == Operator::Divide
                && last == Some(0.0)
                && !self.lenient
                && self.model[first].level == Level::Measure
            {
                let span = self.model[operand].span;
                self.faults.push(
                    Diagnostic::error(Code::NotANumber, span, "division by zero")
                        .label(span, "this is zero")
                        .help("give it another value, or set the case apart with `if`"),
                );
            }
        }
    }

    fn invalid(&mut self, id: ExprId, what: &str, value: f64, must_be: &str) {
        let Expr { ty, span, .. } = self.model[id];
        let dimension = if let Type::Number(dimension) = ty {
            dimension
        } else {
            Dimension::NONE
        };
        let sign = if value < 0.0 { "negative: " } else { "" };
        let message = format!("{what} is {sign}{}", dimension.spell(value));
        self.faults.push(
            Diagnostic::error(Code::InvalidValue, span, message)
                .help(format!("it must be {must_be}")),
        );
    }

    fn not_negative(&mut self, id: ExprId, what: &str) {
        if let Some(value) = self.number(id).filter(|value| *value < 0.0) {
            self.invalid(id, what, value, "zero or more");
        }
    }

    fn chance(&mut self, id: ExprId, what: &str) {
        self.fraction(id, what, "a chance");
    }

    fn fraction(&mut self, id: ExprId, what: &str, noun: &str) {
        if let Some(value) = self
            .number(id)
            .filter(|value| *value < 0.0 || (*value > 1.0 && !same(*value, 1.0)))
        {
            self.invalid(id, what, value, &format!("{noun}, from 0 to 1"));
            let source = self.model.definition(id).unwrap_or(id);
            let is_own =
                matches!(self.model[source].kind, ExprKind::Number(number) if number.high == value);
            if (1.0..=100.0).contains(&value)
                && let Some(fault) = self.faults.pop()
            {
                let percent = format!("{} %", spell_number(value));
                let fault = fault.also(&format!("for per cent, write `{percent}`"));
                self.faults.push(if is_own {
                    fault.fix(self.model[source].span, percent)
                } else {
                    fault
                });
            }
        }
    }

    fn integer(&mut self, id: ExprId, what: &str, largest: f64) -> Option<f64> {
        let value = self.number(id)?;
        if value.abs() > largest {
            let message = format!(
                "{what} is {}, which is beyond the limit",
                spell_number(value)
            );
            self.faults.push(
                Diagnostic::error(Code::Limit, self.model[id].span, message)
                    .help(format!("the limit is {largest}")),
            );
            return None;
        }
        let integer = whole(value);
        if integer.is_none() {
            self.invalid(id, what, value, "a whole number");
        }
        integer
    }

    fn count(&mut self, id: ExprId, what: &str) -> Option<f64> {
        let count = self.integer(id, what, limits::COPIES)?;
        if count < 0.0 {
            self.invalid(id, what, count, "zero or more");
        }
        (count >= 0.0).then_some(count)
    }
}
