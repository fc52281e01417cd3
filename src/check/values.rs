//! Works out the constants under one setting of the params, and holds each to its field.

use super::axis::too_many_points;
use super::modes::needs_constant_rate;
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
    };
    for (index, param) in model.params.iter().enumerate() {
        if constants.settings.get(ParamId(index)).is_none() {
            audit.value(param.value);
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
        if let Some(value) = self
            .number(id)
            .filter(|value| *value < 0.0 || (*value > 1.0 && !same(*value, 1.0)))
        {
            let percent = if (1.0..=100.0).contains(&value) {
                format!("; for per cent, write `{} %`", spell_number(value))
            } else {
                String::new()
            };
            self.invalid(id, what, value, &format!("a chance, from 0 to 1{percent}"));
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

    fn timing(&mut self, timing: Timing) {
        self.not_negative(timing.law, "this rate");
        self.all(timing.only_while);
    }

    fn plant(&mut self) {
        let model = self.model;
        self.all(model.up);
        model.units.iter().for_each(|unit| self.unit(unit));
        model.vars.iter().for_each(|var| self.variable(var));
        for size in model.crews.iter().filter_map(|crew| crew.size) {
            self.count(size, "the size of the crew");
        }
        for store in &model.stores {
            self.count(store.size, "the size of the store");
            store
                .restock
                .into_iter()
                .for_each(|timing| self.timing(timing));
        }
        for clock in model.machines.iter().flat_map(|machine| &machine.clocks) {
            self.timing(clock.timing);
            self.all(
                clock
                    .arcs
                    .iter()
                    .flat_map(|arc| arc.guard.into_iter().chain([arc.target])),
            );
        }
        for event in &model.events {
            match event.trigger {
                Trigger::After(timing) => self.timing(timing),
                Trigger::On(counted) => self.all(counted.condition()),
            }
            self.all(event.guard);
            self.effects(&event.effects);
        }
        for term in &model.terms {
            self.value(term.amount);
            match term.accrual {
                Accrual::Flow(condition) => self.all(condition),
                Accrual::Per(counted) => self.all(counted.condition()),
                Accrual::Once => {}
            }
        }
    }

    fn unit(&mut self, unit: &Unit) {
        let count = unit
            .count
            .map_or(Some(1.0), |count| self.count(count, "`count`"));
        if let Some(id) = unit.need
            && let (Some(need), Some(count)) = (self.count(id, "`need`"), count)
            && need > count
        {
            let message = format!(
                "`need` is {need}, but the `count` of `{}` is only {count}",
                unit.name
            );
            let (other, words) = unit.count.map_or(
                (unit.name.span, "one copy, since no `count` is given"),
                |count| (self.model[count].span, "the copies that there are"),
            );
            self.faults.push(
                Diagnostic::error(Code::InvalidValue, self.model[id].span, message)
                    .label(other, words)
                    .label(self.model[id].span, "the copies that must be healthy")
                    .help("lower `need` or raise `count`: the unit could never be up"),
            );
        }
        if let Some(running) = unit.running {
            self.count(running, "`running`");
        }
        if let Some(pace) = unit.standby {
            self.not_negative(pace, "the pace of `warm`");
        }
        unit.modes.iter().for_each(|mode| self.mode(mode));
    }

    fn mode(&mut self, mode: &Mode) {
        match mode.cause {
            Cause::Failure(timing) => self.timing(timing),
            Cause::OnDemand(chance) => self.chance(chance, "`on_demand`"),
        }
        let timings = mode
            .test
            .into_iter()
            .chain(mode.repair.map(|repair| repair.timing));
        timings.for_each(|timing| self.timing(timing));
        self.all(
            mode.priority
                .into_iter()
                .chain(mode.repair.and_then(|repair| repair.gate)),
        );
        let Some(beta) = mode.common_cause else {
            return;
        };
        self.chance(beta, "`common_cause`");
        if let Cause::Failure(Timing { law, .. }) = mode.cause
            && let Some(Value::Distribution(distribution)) = self.value(law)
            && distribution.constant_rate().is_none()
            && self.model[beta].ty != Type::Invalid
        {
            self.faults.push(needs_constant_rate(
                self.model[beta].span,
                self.model[law].span,
                "its rate changes with age",
            ));
        }
    }

    fn variable(&mut self, var: &Var) {
        let Some((low, high)) = var.range else {
            return self.all([var.initial]);
        };
        let what = format!("the first value of `{}`", var.name);
        let least = self.integer(low, "the start of the range", limits::VARIABLE);
        let most = self.integer(high, "the end of the range", limits::VARIABLE);
        match (
            least,
            most,
            self.integer(var.initial, &what, limits::VARIABLE),
        ) {
            (Some(least), Some(most), _) if most < least => self.invalid(
                high,
                "the end of the range",
                most,
                &format!("no less than its start, {least}"),
            ),
            (Some(least), Some(most), Some(initial)) if !(least..=most).contains(&initial) => {
                self.invalid(
                    var.initial,
                    &what,
                    initial,
                    &format!("in its range, {least} to {most}"),
                );
            }
            _ => {}
        }
    }

    fn effects(&mut self, effects: &[Effect]) {
        'effects: for effect in effects {
            match effect {
                Effect::Assign { value, .. } => self.all([*value]),
                Effect::If(arms, otherwise) => {
                    for (condition, effects) in arms {
                        let holds = self.number(*condition);
                        if holds != Some(0.0) {
                            deeper(|| self.effects(effects));
                        }
                        if holds == Some(1.0) {
                            continue 'effects;
                        }
                    }
                    deeper(|| self.effects(otherwise));
                }
            }
        }
    }

    fn query(&mut self, query: Query) {
        self.all(query.operands());
        match query {
            Query::MeanAt { time, .. }
            | Query::MeanOver { time, .. }
            | Query::TotalOver { time, .. }
            | Query::ReachedBy { time, .. }
            | Query::AvoidedUntil { time, .. }
            | Query::Count { time, .. }
            | Query::ProfitOver(time)
            | Query::Npv { time, .. } => self.not_negative(time, "the time"),
            _ => {}
        }
        if let Query::Npv { discount, .. } = query
            && let Some(rate) = self.number(discount).filter(|rate| *rate <= -1.0)
        {
            self.invalid(discount, "`discount`", rate, "more than -100 %");
        }
    }

    fn questions(&mut self) {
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
