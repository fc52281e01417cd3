//! Basic events. One whose law runs with the mission's time becomes a unit that fails in time.

use super::xml::Element;
use super::{Translation, unsupported};
use crate::diagnostic::{Code, Diagnostic, excerpt};

impl Translation<'_> {
    pub(super) fn basic_event(&mut self, event: usize) -> Result<(), Diagnostic> {
        let own = &self.definitions.all[event];
        if own.element.content().next().is_none() {
            let message = format!("the basic event `{}` has no probability", excerpt(&own.id));
            return Err(
                Diagnostic::error(Code::MissingField, own.element.span, message)
                    .help("give it one, as in `<float value=\"0.01\"/>`"),
            );
        }
        let fields = self.fields(own.element.exactly::<1>()?[0], event)?;
        self.declare(event, format!("unit {} {{ {fields} }}", self.names[event]));
        Ok(())
    }

    fn fields(&mut self, law: &Element, event: usize) -> Result<String, Diagnostic> {
        let runs_in_time = law
            .content()
            .last()
            .is_some_and(|own| own.name == "system-mission-time");
        Ok(match (&*law.name, law.content().count()) {
            ("exponential", _) if runs_in_time => {
                format!("failure: {} / h", self.arguments::<2>(law, event)?[0])
            }
            ("GLM", _) if runs_in_time => {
                let [first, rate, repair, _] = self.arguments(law, event)?;
                let start = if first == "0" {
                    String::new()
                } else {
                    format!("at_start: {first}; ")
                };
                format!("{start}failure: {rate} / h; repair: {repair} / h")
            }
            ("Weibull", _) if runs_in_time => {
                let [scale, shape, start, _] = self.arguments(law, event)?;
                let location = if start == "0" {
                    String::new()
                } else {
                    format!(", location: {}", hours(&start))
                };
                format!(
                    "failure: weibull(shape: {shape}, scale: {}{location})",
                    hours(&scale)
                )
            }
            ("periodic-test", 4) if runs_in_time => {
                let [rate, period, first, _] = self.arguments(law, event)?;
                self.tested(&rate, &period, &first, "immediately")
            }
            ("periodic-test", 5) if runs_in_time => {
                let [rate, repair, period, first, _] = self.arguments(law, event)?;
                self.tested(&rate, &period, &first, &format!("{repair} / h"))
            }
            ("periodic-test", count) if !(4..=5).contains(&count) => {
                return Err(unsupported(
                    law,
                    "relc reads the forms with 4 and 5 arguments, in which a test takes no time",
                ));
            }
            _ => format!("at_start: {}", self.expression(law, event)?),
        })
    }

    fn tested(&mut self, rate: &str, period: &str, first: &str, repair: &str) -> String {
        self.has_tests = true;
        let first = if first == "0" {
            String::new()
        } else {
            format!(", first: {}", hours(first))
        };
        format!(
            "failure: {rate} / h; test: every({}{first}); repair: {repair}",
            hours(period)
        )
    }
}

fn hours(value: &str) -> String {
    match value.starts_with(|first: char| first.is_ascii_digit()) {
        true => format!("{value} h"),
        false => format!("{value} * h"),
    }
}
