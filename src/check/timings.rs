//! Distributions, and the rates and distributions that say how long something takes.

use super::checker::{Checker, INVALID};
use super::fields::per_unit;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::*;
use crate::syntax::{self, Argument, Clause};

const RATE: Type = Type::Number(Dimension::RATE);

impl Family {
    /// As the reference gives it: `weibull(shape:, scale:)`.
    pub fn signature(self) -> String {
        let spell = |label: &str| match (label, self) {
            ("", Family::Fixed) => "t".to_owned(),
            ("", _) => "period".to_owned(),
            _ => format!("{label}:"),
        };
        let labels: Vec<String> = self.labels().iter().map(|label| spell(label.0)).collect();
        format!("{}({})", self.name(), labels.join(", "))
    }
}

impl Checker<'_> {
    pub fn distribution(
        &mut self,
        name: &Name,
        arguments: &[Argument],
        span: Span,
    ) -> Option<ExprId> {
        let families: Vec<Family> = Family::ALL
            .into_iter()
            .filter(|family| family.name() == name.text)
            .collect();
        let forms: Vec<Vec<&str>> = families
            .iter()
            .map(|family| family.labels().iter().map(|label| label.0).collect())
            .collect();
        let spelt = families.iter().map(|family| family.signature());
        let (index, written) = self.form(name, arguments, &forms, spelt)?;
        let family = families[index];
        let values = std::iter::zip(family.labels(), written)
            .map(|((label, dimension), value)| {
                let what = match *label {
                    "" => format!("the argument of `{name}`"),
                    _ => format!("`{label}` of `{name}`"),
                };
                self.constant_of(value, Type::Number(*dimension), &what)
            })
            .collect();
        Some(self.derive(
            ExprKind::Distribution(family, values),
            Type::Distribution,
            span,
        ))
    }

    /// A timing that takes no `when`.
    pub fn timing(&mut self, clause: &Clause) -> Timing {
        let [only_while] = self.qualifiers(clause, ["while"]);
        self.paused_timing(clause, only_while)
    }

    /// A timing and the condition after `when`.
    pub fn gated_timing(&mut self, clause: &Clause) -> (Timing, Option<ExprId>) {
        let [only_while, gate] = self.qualifiers(clause, ["while", "when"]);
        (
            self.paused_timing(clause, only_while),
            self.condition_after(gate),
        )
    }

    pub fn condition_after(&mut self, qualifier: Option<&syntax::Qualifier>) -> Option<ExprId> {
        let qualifier = qualifier?;
        let what = format!("what follows `{}`", qualifier.word);
        Some(self.stateful_of(qualifier.operand.as_ref()?, Type::Condition, &what))
    }

    fn paused_timing(&mut self, clause: &Clause, only_while: Option<&syntax::Qualifier>) -> Timing {
        let law = match per_unit(clause) {
            Some(_) => INVALID,
            None => self.expression(&clause.value),
        };
        let law = match self.ty(law) {
            RATE | Type::Distribution | Type::Invalid => self.stateful(law, "a timing"),
            _ => self.fail(self.not_a_timing(law)),
        };
        Timing {
            law,
            only_while: self.condition_after(only_while),
        }
    }

    fn not_a_timing(&self, law: ExprId) -> Diagnostic {
        let (span, found) = (self.span(law), self.ty(law));
        let (text, whole) = (self.quote(span), self.text(span));
        if found == Type::Number(Dimension::TIME) {
            return Diagnostic::error(Code::BareTime, span, "a bare time does not say how the duration varies")
                .label(span, "a time, where a rate or a distribution belongs")
                .help(format!("write `exponential(mean: {text})` for a random time with this mean, or `fixed({text})` for exactly this long"))
                .fix(span, format!("exponential(mean: {whole})"))
                .fix(span, format!("fixed({whole})"));
        }
        let message = format!(
            "a timing must be a rate (1/h) or a distribution, but this is {}",
            found.describe()
        );
        let fault = self.mismatch(law, RATE, message);
        match found {
            Type::Condition => fault
                .help("give a rate or a distribution first, and then `while` and the condition"),
            _ => fault,
        }
    }
}
