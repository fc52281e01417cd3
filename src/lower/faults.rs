//! Messages for the faults that show only once a process runs.

use super::{Legend, Origin};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{Dimension, spell_number};
use crate::process::{Fault, Step};

impl Legend<'_> {
    /// `during` is the step under way, if there is one.
    pub fn fault(self, fault: Fault, during: Option<Step>) -> Diagnostic {
        let actor = during.map_or("this".to_owned(), |step| format!("`{}`", self.step(step)));
        match fault {
            Fault::BadValue {
                variable,
                value,
                span,
            } => {
                let bounds = self.lowered.process.variables[variable.index()];
                let (low, high) = (bounds.low, bounds.high);
                let (name, shown) = self.assignment(variable, value);
                let (cause, help) = if value.is_nan() {
                    (String::new(), NO_NUMBER)
                } else if (f64::from(low)..=f64::from(high)).contains(&value) {
                    let help = "round it with `floor`, `ceil` or `round`";
                    (", which is not a whole number".to_owned(), help)
                } else {
                    let help = "widen the range, or keep the value inside it with `when`";
                    (format!(", outside its range {low} to {high}"), help)
                };
                let message = format!("{actor} sets `{name}` to {shown}{cause}");
                Diagnostic::error(Code::OutOfRange, span, message).help(help)
            }
            Fault::TwoValues {
                variable,
                values,
                spans,
            } => {
                let [(name, first), (_, second)] = values.map(|v| self.assignment(variable, v));
                let message = format!("{actor} gives `{name}` two values at once");
                Diagnostic::error(Code::ConflictingEffects, spans[1], message)
                    .label(spans[0], format!("this sets it to {first}"))
                    .label(spans[1], format!("this sets it to {second}"))
                    .help("the effects of one `do` happen together: set each variable once")
            }
            Fault::BadChance { value, span } => {
                let message = format!("this chance comes to {}", amount(Dimension::NONE, value));
                Diagnostic::error(Code::OutOfRange, span, message)
                    .help("a chance lies between 0 and 1; bound it with `min` or `max`")
            }
            Fault::BadRate { timer, value } => {
                let (name, rate) = (
                    self.step(Step::Timer(timer)),
                    amount(Dimension::RATE, value),
                );
                let (message, help) = if value < 0.0 {
                    let help = "bound it with `max(0 / h, ...)`, or rule this state out";
                    (format!("the rate of `{name}` is negative: {rate}"), help)
                } else {
                    (format!("the rate of `{name}` comes to {rate}"), NO_NUMBER)
                };
                Diagnostic::error(Code::OutOfRange, self.span(Step::Timer(timer)), message)
                    .help(help)
            }
            Fault::BadRunning { unit, value } => {
                let unit = &self.model.units[unit];
                let span = unit
                    .running
                    .map_or(unit.name.span, |id| self.model[id].span);
                let value = amount(Dimension::NONE, value);
                let message = format!("`running` of `{}` comes to {value}", unit.name);
                Diagnostic::error(Code::OutOfRange, span, message)
                    .help("it must be a whole number, zero or more: try `max(0, ceil(...))`")
            }
            Fault::TwoArcs { timer } => self.two_arcs(timer),
            Fault::UndefinedGuard { timer } => {
                if let Some(tank) = self.tank(Step::Timer(timer)) {
                    let message = format!("the flow of `{}` has no finite value", tank.name);
                    let span = self.model[tank.flow].span;
                    return Diagnostic::error(Code::NotANumber, span, message).help(NO_NUMBER);
                }
                let name = self.step(Step::Timer(timer));
                let message = format!("the condition of `{name}` has no value");
                Diagnostic::error(Code::NotANumber, self.span(Step::Timer(timer)), message)
                    .help(NO_NUMBER)
            }
            Fault::UndefinedCondition { span } => {
                Diagnostic::error(Code::NotANumber, span, "this condition has no value")
                    .help(NO_NUMBER)
            }
        }
    }

    fn two_arcs(self, timer: usize) -> Diagnostic {
        let mut span = self.span(Step::Timer(timer));
        if let Origin::Clock(machine, clock) = self.lowered.origins[timer]
            && let Some(name) = &self.model[machine].clocks[clock].name
        {
            span = name.span;
        }
        let name = self.step(Step::Timer(timer));
        let message = format!("two arcs of `{name}` are possible at once");
        Diagnostic::error(Code::ConflictingArcs, span, message)
            .help("give them `when` conditions that exclude each other, or clocks of their own")
    }

    /// An instant that never ends. `steps` are those that go round; none if only copies move.
    pub fn endless_instant(self, steps: &[Step]) -> Diagnostic {
        if let Some(fault) = self.endless_tank(steps) {
            return fault;
        }
        let Some(first) = steps.first() else {
            let mut units = self.model.units.iter();
            let span = units.find_map(|unit| {
                let running = &self.model[unit.running?];
                (running.level != crate::model::Level::Constant).then_some(running.span)
            });
            let message = "copies start and stop without end, and no time passes";
            return Diagnostic::error(Code::UnsettledRunning, span, message)
                .help("let `running` depend on `.healthy`, not on the copies that it starts");
        };
        let names: Vec<String> = steps
            .iter()
            .map(|s| format!("`{}`", self.step(*s)))
            .collect();
        let message = format!(
            "a loop of immediate events has no way out: {}",
            names.join(", ")
        );
        Diagnostic::error(Code::ImmediateLoop, self.span(*first), message)
            .help("let one of them take time, or give it a `when` that its effect makes false")
    }
}

const NO_NUMBER: &str = "look for a division by zero, or the root or logarithm of a negative \
                         number, and set that case apart with `if`";

fn amount(dimension: Dimension, value: f64) -> String {
    match value {
        _ if value.is_nan() => "no number".to_owned(),
        _ if value.is_infinite() => "infinity".to_owned(),
        _ if dimension == Dimension::NONE => spell_number(value),
        _ => dimension.spell(value),
    }
}
