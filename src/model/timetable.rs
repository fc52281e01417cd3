//! `during` and `profile`: values that follow the clock alone.

use super::arithmetic::same;
use super::{Binding, Constants, Dimension, ExprId, ExprKind, Model, Tracked};
use crate::diagnostic::{Code, Diagnostic};

/// Ends that are nearer than this share of the period could not be told apart for long.
const LEAST_GAP: f64 = 1e-9;
/// The solvers hold times up to about this, and rates up to its inverse.
const LONGEST: f64 = 1e100;

/// As the model writes it. All its arguments are constants.
#[derive(Clone, Debug)]
pub enum Timetable {
    During {
        every: Option<ExprId>,
        from: ExprId,
        to: ExprId,
    },
    Profile {
        each: ExprId,
        values: Vec<ExprId>,
    },
}

/// A timetable under one setting of the params. Times are in hours.
#[derive(Clone, Debug, PartialEq)]
pub enum TimetableValue {
    Constant(Tracked),
    /// The ends differ, and are less than the period.
    Repeating {
        period: f64,
        from: f64,
        to: f64,
    },
    /// `from` is the lesser.
    Once {
        from: f64,
        to: f64,
    },
    /// Not all values are equal.
    Profile {
        each: f64,
        values: Vec<Tracked>,
    },
}

impl Timetable {
    pub fn function_name(&self) -> &'static str {
        match self {
            Timetable::During { .. } => "during",
            Timetable::Profile { .. } => "profile",
        }
    }

    pub fn operands(&self) -> Vec<ExprId> {
        match self {
            Timetable::During { every, from, to } => {
                every.iter().chain([from, to]).copied().collect()
            }
            Timetable::Profile { each, values } => [&[*each], &values[..]].concat(),
        }
    }
}

impl Model {
    /// The `let` that a timetable stands in, or else its function.
    pub fn timetable_name(&self, id: ExprId) -> String {
        let holds_it = |binding: &&Binding| {
            binding.value == id
                || (self.definition(binding.value).is_none()
                    && self.operands(binding.value).contains(&id))
        };
        match (self.lets.iter().find(holds_it), &self[id].kind) {
            (Some(binding), _) if binding.value == id => binding.name.text.clone(),
            (Some(binding), ExprKind::Timetable(own)) => {
                format!("{} of {}", own.function_name(), binding.name)
            }
            (_, ExprKind::Timetable(own)) => own.function_name().to_owned(),
            _ => String::new(),
        }
    }

    pub fn timetables(&self) -> impl Iterator<Item = (ExprId, &Timetable)> {
        let exprs = self.exprs.iter().enumerate();
        exprs.filter_map(|(index, expr)| match &expr.kind {
            ExprKind::Timetable(timetable) => Some((ExprId(index), timetable)),
            _ => None,
        })
    }
}

impl Constants<'_> {
    pub fn timetable(&self, timetable: &Timetable) -> Result<TimetableValue, Diagnostic> {
        match *timetable {
            Timetable::During {
                every: Some(every),
                from,
                to,
            } => self.repeating(every, [from, to]),
            Timetable::During { from, to, .. } => self.once([from, to]),
            Timetable::Profile { each, ref values } => {
                let each = self.length(each, "`each` of `profile`")?;
                let values = values.iter().map(|id| self.tracked(*id));
                let values = values.collect::<Result<Vec<_>, _>>()?;
                Ok(
                    match values.iter().all(|own| own.value == values[0].value) {
                        true => TimetableValue::Constant(values[0]),
                        false => TimetableValue::Profile { each, values },
                    },
                )
            }
        }
    }

    fn repeating(&self, every: ExprId, ends: [ExprId; 2]) -> Result<TimetableValue, Diagnostic> {
        let period = self.length(every, "`every` of `during`")?;
        let (from, to) = (self.end(ends[0], "from")?, self.end(ends[1], "to")?);
        for (id, label, time) in [(ends[0], "from", from), (ends[1], "to", to)] {
            if time > period && !same(time, period) {
                return Err(self.beyond_the_period(every, id, label, [time, period]));
            }
        }
        let is_near = |a: f64, b: f64| (a - b).abs() <= LEAST_GAP * period;
        let in_period = |time: f64| match is_near(time, period) || is_near(time, 0.0) {
            true => 0.0,
            false => time,
        };
        if is_near(to - from, period) {
            return Ok(TimetableValue::Constant(1.0.into()));
        }
        let (from, to) = (in_period(from), in_period(to));
        match is_near(from, to) {
            true => Err(self.equal_ends(ends, from)),
            false => Ok(TimetableValue::Repeating { period, from, to }),
        }
    }

    fn once(&self, ends: [ExprId; 2]) -> Result<TimetableValue, Diagnostic> {
        let (from, to) = (self.end(ends[0], "from")?, self.end(ends[1], "to")?);
        if (to - from).abs() <= LEAST_GAP * to {
            return Err(self.equal_ends(ends, from));
        } else if to < from {
            let [from_span, to_span] = ends.map(|id| self.model[id].span);
            let message = "this `during` ends before it starts";
            return Err(Diagnostic::error(Code::InvalidValue, to_span, message)
                .label(from_span, format!("it starts at {}", spell(from)))
                .label(to_span, format!("it ends at {}", spell(to)))
                .help("`to` counts from time zero, as `from` does; for a night shift, add `every: 1 day`"));
        }
        Ok(TimetableValue::Once { from, to })
    }

    fn length(&self, id: ExprId, what: &str) -> Result<f64, Diagnostic> {
        match self.number(id)? {
            time if (1.0 / LONGEST..=LONGEST).contains(&time) => Ok(time),
            time if time > 0.0 => Err(self.bad_time(id, what, time, "from 1e-100 h to 1e100 h")),
            time => Err(self.bad_time(id, what, time, "more than zero")),
        }
    }

    fn end(&self, id: ExprId, label: &str) -> Result<f64, Diagnostic> {
        let what = format!("`{label}` of `during`");
        match self.number(id)? {
            0.0 => Ok(0.0),
            time if time < 0.0 => Err(self.bad_time(id, &what, time, "zero or more")),
            _ => self.length(id, &what),
        }
    }

    fn bad_time(&self, id: ExprId, what: &str, time: f64, must_be: &str) -> Diagnostic {
        let sign = if time < 0.0 { "negative: " } else { "" };
        let message = format!("{what} is {sign}{}", spell(time));
        Diagnostic::error(Code::InvalidValue, self.model[id].span, message)
            .help(format!("it must be {must_be}"))
    }

    fn beyond_the_period(
        &self,
        every: ExprId,
        end: ExprId,
        label: &str,
        [time, period]: [f64; 2],
    ) -> Diagnostic {
        let message = format!(
            "`{label}` of `during` is {}, which is outside its period",
            spell(time)
        );
        let within = spell(time % period);
        let help = match label {
            "to" => format!(
                "count from the start of a period: with `to: {within}` it runs on into the next, as a night shift does"
            ),
            _ => format!("count from the start of a period, which gives `from: {within}`"),
        };
        Diagnostic::error(Code::InvalidValue, self.model[end].span, message)
            .label(
                self.model[every].span,
                format!("the period is {}", spell(period)),
            )
            .help(help)
    }

    fn equal_ends(&self, ends: [ExprId; 2], time: f64) -> Diagnostic {
        let [from, to] = ends.map(|id| self.model[id].span);
        Diagnostic::error(Code::InvalidValue, to, "the ends of this `during` are equal")
            .label(from, format!("it starts at {}", spell(time)))
            .label(to, "and ends at the same time")
            .help("give `to` the time at which it ends; to switch it off, write `if CONDITION then during(...) else false`")
    }
}

fn spell(time: f64) -> String {
    Dimension::TIME.spell(time)
}
