//! Measurement units after numbers and after `as`.

use super::checker::{Checker, INVALID};
use super::expression::whole_literal;
use crate::diagnostic::{Code, Diagnostic, Span, nearest};
use crate::model::*;
use crate::syntax::{self, ExprKind as Written};
use crate::wide::Wide;

impl Checker<'_> {
    pub fn quantity(&mut self, value: Wide, unit: &Name, span: Span) -> ExprId {
        if let Some((size, dimension)) = measurement_unit(&unit.text) {
            return self.literal(value * size, dimension, span);
        }
        let number = self
            .quote(Span::new(span.start, unit.span.start))
            .trim_end();
        let fault = unknown_unit(unit);
        let declared = self.find(unit);
        self.fail(match declared {
            Some(_) => {
                let product = format!("{number} * {unit}");
                let fault = Diagnostic::error(Code::UnknownUnit, unit.span, fault.message.clone());
                fault
                    .help(format!("to multiply, write `{product}`"))
                    .fix(span, format!("({product})"))
            }
            None => fault,
        })
    }

    /// Refuses the powers that print means otherwise: `0.001 h^-1` and `10^-5 h`.
    pub fn is_clear_power(&mut self, base: &syntax::Expr, exponent: &syntax::Expr) -> bool {
        let span = base.span.to(exponent.span);
        let unsigned = match &exponent.kind {
            Written::Negate(operand) => operand,
            _ => exponent,
        };
        if let Written::Number(_, Some(unit)) = &unsigned.kind
            && measurement_unit(&unit.text).is_some()
        {
            let power = self
                .quote(Span::new(span.start, unit.span.start))
                .trim_end();
            let message = format!("`{unit}` belongs to the exponent here, not to the power");
            let help = format!(
                "write `{power} * {unit}`; a power of ten is best written as in `2.3e-5 {unit}`"
            );
            self.report(
                Diagnostic::error(Code::AmbiguousNumber, unsigned.span, message).help(help),
            );
            return false;
        }
        let (Written::Number(value, Some(unit)), Some(power)) =
            (&base.kind, whole_literal(exponent))
        else {
            return true;
        };
        if value.high == 1.0
            || power == 1
            || unit.text == "%"
            || measurement_unit(&unit.text).is_none()
        {
            return true;
        }
        let number = self
            .quote(Span::new(span.start, unit.span.start))
            .trim_end();
        let unit_alone = match power {
            -1 => format!("{number} / {unit}"),
            _ => format!("{number} * {unit}^{power}"),
        };
        let message = format!("this raises `{number}` to the power too, not only `{unit}`");
        let help = format!("write `{unit_alone}`, or `({number} {unit})^{power}` if that is meant");
        let say = if power < 0 {
            Diagnostic::error
        } else {
            Diagnostic::warning
        };
        self.report(say(Code::AmbiguousNumber, span, message).help(help));
        power >= 0
    }

    /// The unit after `as`, for a value of this type.
    pub fn shown_unit(&mut self, written: &syntax::Expr, value: ExprId) -> Option<ShownUnit> {
        let (unit, dimension) = self.product_of_units(written)?;
        if value != INVALID && self.ty(value) != Type::Number(dimension) {
            let (found, asked) = (self.ty(value).describe(), dimension.describe());
            let message = format!("{found} cannot be shown in `{}`", unit.text);
            let help = match self.ty(value) {
                Type::Number(Dimension::NONE) => {
                    "show a plain number as `%`, or a share of time as `h / year`".to_owned()
                }
                _ => format!("name a unit that fits {found}"),
            };
            return self.refuse(
                Diagnostic::error(Code::WrongDimension, written.span, message)
                    .label(self.span(value), found)
                    .label(written.span, asked)
                    .help(help),
            );
        }
        if !unit.size.high.is_normal() {
            let fault = Diagnostic::error(
                Code::NotANumber,
                written.span,
                "this unit is too large or too small to hold",
            );
            return self.refuse(fault.help("use lower powers"));
        }
        Some(unit)
    }

    fn product_of_units(&mut self, written: &syntax::Expr) -> Option<(ShownUnit, Dimension)> {
        let shown = |text: &str, size| ShownUnit {
            text: text.to_owned(),
            size,
        };
        match &written.kind {
            Written::Number(Wide::ONE, None) => Some((shown("1", Wide::ONE), Dimension::NONE)),
            Written::Path(name, members) if members.is_empty() => {
                match measurement_unit(&name.text) {
                    Some((size, dimension)) => Some((shown(&name.text, size), dimension)),
                    None => self.refuse(unknown_unit(name)),
                }
            }
            Written::Group(inner) => {
                let (unit, dimension) = self.product_of_units(inner)?;
                Some((shown(&format!("({})", unit.text), unit.size), dimension))
            }
            Written::Chain(first, rest) => {
                let (mut unit, mut dimension) = self.product_of_units(first)?;
                for (operator, operand) in rest {
                    let (factor, power) = match (operator, whole_literal(operand)) {
                        (Operator::Multiply, _) => (self.product_of_units(operand)?, 1),
                        (Operator::Divide, _) => (self.product_of_units(operand)?, -1),
                        (Operator::Power, Some(power)) => (
                            (shown(&power.to_string(), unit.size), dimension),
                            power.saturating_sub(1),
                        ),
                        _ => return self.refuse(not_a_unit(written.span)),
                    };
                    let Type::Number(product) =
                        self.product(dimension, factor.1, power, written.span)
                    else {
                        return None;
                    };
                    dimension = product;
                    (unit.size, unit.text) = match operator {
                        Operator::Multiply => (unit.size * factor.0.size, unit.text + "*"),
                        Operator::Divide => (unit.size / factor.0.size, unit.text + "/"),
                        _ => (unit.size.powi(power + 1), unit.text + "^"),
                    };
                    unit.text += &factor.0.text;
                }
                Some((unit, dimension))
            }
            _ => self.refuse(not_a_unit(written.span)),
        }
    }
}

fn not_a_unit(span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::UnknownUnit,
        span,
        "`as` needs a product or quotient of units",
    )
    .help("write one such as `h / year`, `1 / year`, `kEUR` or `%`")
}

/// The unit that a word most likely means, where no choice is left.
pub fn meant_unit(word: &str) -> Option<String> {
    let spelt_out = match word.to_lowercase().as_str() {
        "hrs" => "h",
        "sec" | "secs" | "second" | "seconds" => "s",
        "mins" | "minute" | "minutes" => "min",
        "d" => "day",
        "wk" | "wks" => "week",
        "y" | "yrs" | "annum" => "year",
        "euro" | "euros" => "EUR",
        "rs" | "rupee" | "rupees" => "INR",
        "percent" | "pct" => "%",
        _ if word.starts_with('m') && word[1..].starts_with(char::is_uppercase) => return None,
        _ => {
            let names = measurement_names();
            return nearest(word, names.iter().map(String::as_str)).map(str::to_owned);
        }
    };
    Some(spelt_out.to_owned())
}

pub fn unknown_unit(unit: &Name) -> Diagnostic {
    let fault = Diagnostic::error(
        Code::UnknownUnit,
        unit.span,
        format!("`{unit}` is not a measurement unit"),
    );
    let mega = unit.text.strip_prefix('m').map(|rest| format!("M{rest}"));
    if let Some(mega) = mega.filter(|mega| measurement_unit(mega).is_some()) {
        return fault.help(format!(
            "a small `m` would mean a thousandth; for a million, write `{mega}`"
        ));
    }
    match (unit.text.as_str(), meant_unit(&unit.text)) {
        ("m", _) => fault.help("write `min` or `month`"),
        ("t" | "ton" | "tons", _) => fault.help("write `tonne` for 1000 kg"),
        ("x" | "X" | "x10" | "X10", _) => fault.help("multiply with `*`; a power of ten is written as in `2.3e-5`"),
        (_, Some(meant)) => fault.suggest(unit.span, &meant),
        _ => fault.help("there are units of time (`h`, `day`, `year`), money (`EUR`, `USD`), power (`MW`), energy (`MWh`) and mass (`kg`); a count has none"),
    }
}
