//! The values of what the plant is made of.

use super::Audit;
use crate::check::modes::needs_constant_rate;
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::model::*;
use crate::stack::deeper;

impl Audit<'_> {
    fn timing(&mut self, timing: Timing) {
        self.not_negative(timing.law, "this rate");
        self.all(timing.only_while);
        if self.model[timing.law].ty == Type::Distribution
            && let Some(Value::Distribution(law)) = self.value(timing.law)
            && matches!(law.family, Family::Every | Family::EveryFirst)
            && self
                .calendar
                .is_none_or(|(shortest, _)| law.arguments[0] < shortest)
        {
            self.calendar = Some((law.arguments[0], timing.law));
        }
    }

    pub fn timetable(&mut self, timetable: &Timetable) {
        let period = match (self.constants.timetable(timetable), timetable) {
            (Err(fault), _) => return self.faults.extend((!self.lenient).then_some(fault)),
            (Ok(TimetableValue::Repeating { period, .. }), Timetable::During { every, .. }) => {
                every.map(|id| (period, id))
            }
            (Ok(TimetableValue::Profile { each: period, .. }), Timetable::Profile { each, .. }) => {
                Some((period, *each))
            }
            _ => None,
        };
        let periods = self.calendar.into_iter().chain(period);
        self.calendar = periods.min_by(|a, b| a.0.total_cmp(&b.0));
    }

    pub fn plant(&mut self) {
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
        model.tanks.iter().for_each(|tank| self.tank(tank));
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
                    .help("`count` is all the copies, and `need` those of them that must be healthy; as it is, the unit could never be up"),
            );
        }
        if let Some(running) = unit.running {
            self.count(running, "`running`");
        }
        if let Some(pace) = unit.standby {
            self.not_negative(pace, "the pace of `warm`");
        }
        unit.modes.iter().for_each(|mode| self.mode(mode));
        if let Some(age) = unit.age {
            self.not_negative(age, "`age`");
            unit.modes.iter().for_each(|mode| self.age(age, mode));
        }
    }

    fn age(&mut self, id: ExprId, mode: &Mode) {
        if let Cause::Failure(Timing { law, .. }) = mode.cause
            && let Some(age) = self.number(id).filter(|age| *age > 0.0)
            && let Some(Value::Distribution(life)) = self.value(law)
            && life.calendar().is_none()
            && !life.can_outlast(age)
        {
            let [age, longest] = [age, life.support().1].map(|time| Dimension::TIME.spell(time));
            let message = format!("no copy can reach the age of {age}");
            self.faults.push(
                Diagnostic::error(Code::InvalidValue, self.model[id].span, message)
                    .label(self.model[law].span, format!("this life ends by {longest}"))
                    .help("give a lesser `age`; for a planned replacement that is overdue, write a `service`"),
            );
        }
    }

    fn mode(&mut self, mode: &Mode) {
        match mode.cause {
            Cause::Failure(timing) | Cause::Due(timing) => self.timing(timing),
            Cause::OnDemand(chance) => self.chance(chance, "`on_demand`"),
            Cause::AtStart => {}
        }
        if let Some(chance) = mode.at_start {
            self.chance(chance, "`at_start`");
        }
        if let Renews::Share(share) = mode.renews {
            self.fraction(share, "`renews`", "a share");
        }
        let timings = mode
            .test
            .into_iter()
            .chain(mode.delay)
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

    fn tank(&mut self, tank: &Tank) {
        self.not_negative(tank.size, "the size of the tank");
        self.value(tank.flow);
        if let Some(id) = tank.start
            && let (Some(start), Some(size)) = (self.number(id), self.number(tank.size))
            && let Type::Number(dimension) = self.model[tank.size].ty
            && size >= 0.0
            && (start < 0.0 || (start > size && !arithmetic::same(start, size)))
        {
            let range = format!("from zero to its size, {}", dimension.spell(size));
            self.invalid(
                id,
                &format!("the `start` of `{}`", tank.name),
                start,
                &range,
            );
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
}
