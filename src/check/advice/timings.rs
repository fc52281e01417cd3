//! What stands in the place of a timing and is none.

use crate::check::checker::Checker;
use crate::check::expect::{PLAIN, TIME};
use crate::diagnostic::{Code, Diagnostic, Offer};
use crate::model::*;
use crate::source::Span;

const ON_THE_CALENDAR: &str = "for a test at this interval";

/// The time from one occurrence to the next, for a rate that is `above / below`.
pub fn period_of(above: &str, below: &str) -> String {
    let below = match is_reserved_unit(below) {
        true => format!("1 {below}"),
        false => below.to_owned(),
    };
    if above == "1" {
        below
    } else {
        format!("{below} / {above}")
    }
}

impl Checker<'_> {
    /// `field` is the label of the timing; an arc and a clock have none.
    pub fn not_a_timing(&self, law: ExprId, field: &str) -> Diagnostic {
        let (span, found) = (self.span(law), self.ty(law));
        if found == TIME {
            return self.bare_time(law, field);
        }
        let message = format!(
            "a timing must be a rate (1/h) or a distribution, but this is {}",
            found.describe()
        );
        let code = if found == Type::Condition {
            Code::WrongType
        } else {
            Code::WrongDimension
        };
        let fault = Diagnostic::error(code, span, &message).label(span, found.describe());
        match found {
            Type::Condition => fault
                .help("give a rate or a distribution first, and then `while` and the condition"),
            PLAIN => self.bare_number(fault, law, field),
            _ => self.mismatch(law, Type::Number(Dimension::RATE), message),
        }
    }

    /// The distributions that a time may stand for.
    pub(super) fn durations(&self, time: ExprId) -> Vec<Offer> {
        let text = self.text(self.span(time));
        vec![
            Offer::new(
                format!("exponential(mean: {text})"),
                "for a random time with this mean",
            ),
            Offer::new(format!("fixed({text})"), "for exactly this long"),
        ]
    }

    fn bare_time(&self, time: ExprId, field: &str) -> Diagnostic {
        let (span, text) = (self.span(time), self.text(self.span(time)));
        let every = |gloss| Offer::new(format!("every({text})"), gloss);
        let offers = match field {
            "test" => vec![every(ON_THE_CALENDAR)],
            "due" => vec![
                Offer::new(format!("fixed({text})"), "for running time"),
                every("to follow the calendar"),
            ],
            "repair" | "takes" | "delay" if self.known(time) == Some(0.0) => {
                vec![Offer::plain("immediately")]
            }
            "after" => [
                self.misbound(time),
                self.durations(time),
                vec![every("to follow the calendar")],
            ]
            .concat(),
            _ => [self.misbound(time), self.durations(time)].concat(),
        };
        Diagnostic::error(
            Code::BareTime,
            span,
            "a bare time does not say how the duration varies",
        )
        .label(span, "a time, where a rate or a distribution belongs")
        .offer(span, offers)
    }

    fn bare_number(&self, fault: Diagnostic, id: ExprId, field: &str) -> Diagnostic {
        let (span, value) = (self.span(id), self.known(id));
        let text = self.text(span);
        let with = |unit| self.with_unit(id, unit);
        let rate = |unit, gloss| Offer::new(with(unit), gloss);
        let mean = Offer::new(
            format!("exponential(mean: {})", with("h")),
            "for a mean time",
        );
        let rates = [rate("/ h", "for a rate"), rate("/ year", "")];
        let is_quotient = self.as_quotient(id).is_some();
        if self.is_exp(id) || text.contains("exp(-") || text.contains("exp(−") {
            return self.exp_as_timing(fault, id);
        }
        let offers = match (field, value) {
            ("failure", Some(0.0)) => vec![rate("/ h", "for never")],
            (_, Some(0.0)) => vec![
                Offer::new("immediately", "for no time at all"),
                rate("/ h", "for never"),
            ],
            ("test", _) if !is_quotient => {
                let every = |unit| Offer::plain(format!("every({})", with(unit)));
                ["h", "month", "year"].map(every).to_vec()
            }
            _ if text.ends_with('%') => {
                let other = match field {
                    "failure" => "the chance of failing to start is the field `on_demand`",
                    _ => {
                        "the chance of going one way or another is drawn with `if chance(p) then a else b`"
                    }
                };
                return fault.offer(span, rates).also(other);
            }
            ("failure", Some(1.0..)) if !is_quotient => vec![
                mean,
                rate("/ year", "for a rate"),
                rate("/ 1e6 h", "for failures in a million hours"),
            ],
            (_, Some(1.0..)) if !is_quotient => [&[mean], &rates[..]].concat(),
            ("failure", _) | (_, None | Some(..0.1)) => rates.to_vec(),
            _ if is_quotient => rates.to_vec(),
            _ => [&rates[..], &[mean]].concat(),
        };
        let fault = fault.offer(span, offers);
        if value == Some(0.0) {
            fault
        } else {
            fault.also("take the unit in which it was measured")
        }
    }

    fn is_exp(&self, id: ExprId) -> bool {
        let id = self.model.definition(id).unwrap_or(id);
        matches!(self.model[id].kind, ExprKind::Call(Function::Exp, _))
    }

    /// `exp(0.1)` for the distribution, or `exp(-λ * t)` for the reliability.
    fn exp_as_timing(&self, fault: Diagnostic, id: ExprId) -> Diagnostic {
        let argument = match &self.model[id].kind {
            ExprKind::Call(Function::Exp, arguments) => Some(arguments[0]),
            _ => None,
        };
        match argument.filter(|argument| self.known(*argument).is_some_and(|value| value > 0.0)) {
            Some(argument) => {
                let text = self.text(self.span(argument));
                let offers = ["rate", "mean"].map(|label| Offer::plain(format!("exponential({label}: {text})")));
                fault.offer(self.span(id), offers).also("`exp` is e to a power")
            }
            None => fault.help("`exp` is e to a power; give the rate itself with its unit, or `exponential(mean: ...)`"),
        }
    }

    /// `exp(8 h)`: the argument has a dimension, so it is no power of e.
    pub fn exp_of_a_quantity(&self, argument: ExprId, call: Span) -> Option<Diagnostic> {
        let text = self.text(self.span(argument));
        let label = match self.ty(argument) {
            TIME => "mean",
            Type::Number(Dimension::RATE) => "rate",
            _ => return None,
        };
        let message = format!(
            "`exp` is e to a power, which must be a plain number, but this is {}",
            self.ty(argument).describe()
        );
        let fault = Diagnostic::error(Code::WrongDimension, self.span(argument), message);
        Some(match text.starts_with(['-', '−', '–']) {
            true => fault.help("it must be a rate times a time, each with its unit"),
            false => fault.offer(
                call,
                [Offer::new(
                    format!("exponential({label}: {text})"),
                    "for the distribution",
                )],
            ),
        })
    }

    /// A warning for `test: 1 / year`, which is seldom meant.
    pub fn random_test(&self, rate: ExprId) -> Option<Diagnostic> {
        let is_never = self
            .as_quotient(rate)
            .is_some_and(|sides| self.text(self.span(sides.0)) == "0");
        if self.ty(rate) != Type::Number(Dimension::RATE)
            || self.model[rate].level != Level::Constant
            || is_never
        {
            return None;
        }
        let (span, text) = (self.span(rate), self.text(self.span(rate)));
        let period = match self.as_quotient(rate) {
            Some((above, below)) if self.ty(above) == PLAIN => {
                period_of(&self.as_operand(above), &self.as_operand(below))
            }
            _ => format!("1 / {}", self.as_operand(rate)),
        };
        let offers = [
            Offer::new(format!("every({period})"), ON_THE_CALENDAR),
            Offer::new(
                format!("exponential(rate: {text})"),
                "if the times are random",
            ),
        ];
        let fault = Diagnostic::warning(
            Code::Doubtful,
            span,
            "a rate makes the tests come at random times",
        );
        Some(
            fault
                .note("a failure then stays hidden about twice as long as with regular tests")
                .offer(span, offers),
        )
    }
}
