//! Parameters and their arithmetic. All are plain numbers, and times count in hours.

use super::definitions::Kind;
use super::gates::truth;
use super::xml::Element;
use super::{Translation, unsupported};
use crate::diagnostic::{Code, Diagnostic, excerpt};
use crate::import::writer::number;
use crate::numeric::special::normal_quantile;

impl Translation<'_> {
    pub(super) fn parameter(&mut self, index: usize) -> Result<(), Diagnostic> {
        let [value] = self.definitions.all[index].element.exactly()?;
        let (keyword, text) = match (self.deviate(value, index)?, &*value.name) {
            (Some(belief), _) => ("param", belief),
            (None, "float" | "int" | "bool") => ("param", self.expression(value, index)?),
            (None, _) => ("let", self.expression(value, index)?),
        };
        self.declare(index, format!("{keyword} {} = {text}", self.names[index]));
        Ok(())
    }

    /// The `N` arguments of an element. Each binds as tightly as a name.
    pub(super) fn arguments<const N: usize>(
        &mut self,
        element: &Element,
        within: usize,
    ) -> Result<[String; N], Diagnostic> {
        let mut texts = [const { String::new() }; N];
        for (text, argument) in texts.iter_mut().zip(element.exactly::<N>()?) {
            *text = self.expression(argument, within)?;
        }
        Ok(texts)
    }

    /// Names a value that a formula reads more than once.
    pub(super) fn named(&mut self, text: String, origin: &Element, wanted: &str) -> String {
        if !text.contains('(') {
            return text;
        }
        let name = self.writer.names.fresh(wanted);
        self.writer
            .line(origin.span, format!("let {name} = {text}"));
        name
    }

    /// It binds as tightly as a name.
    pub(super) fn expression(
        &mut self,
        element: &Element,
        within: usize,
    ) -> Result<String, Diagnostic> {
        if let Some(named) = self.definitions.find(element, within)? {
            return match self.definitions.all[named].kind {
                Kind::Parameter => Ok(self.names[named].clone()),
                _ => Err(unsupported(
                    element,
                    "an event belongs in the formula of a gate",
                )),
            };
        } else if let Some(belief) = self.deviate(element, within)? {
            let name = self
                .writer
                .names
                .fresh(&format!("{}_value", self.names[within]));
            self.writer
                .line(element.span, format!("param {name} = {belief}"));
            return Ok(name);
        }
        let mut joined = |sign: &str| {
            let parts: Vec<String> = element
                .content()
                .map(|own| self.expression(own, within))
                .collect::<Result<_, _>>()?;
            match parts.len() {
                0 => element.exactly::<2>().map(|_| String::new()),
                _ => Ok(parts.join(sign)),
            }
        };
        Ok(match &*element.name {
            "float" | "int" => match literal(element)? {
                value if value < 0.0 => format!("({})", number(value)),
                value => number(value),
            },
            "bool" => u8::from(truth(element)?).to_string(),
            "pi" => number(std::f64::consts::PI),
            "system-mission-time" => "(mission / h)".to_owned(),
            "add" => format!("({})", joined(" + ")?),
            "sub" => format!("({})", joined(" - ")?),
            "mul" => format!("({})", joined(" * ")?),
            "div" => format!("({})", joined(" / ")?),
            "mean" => format!("(({}) / {})", joined(" + ")?, element.content().count()),
            own @ ("min" | "max") if element.content().count() > 1 => {
                format!("{own}({})", joined(", ")?)
            }
            "neg" => format!("(-{})", self.arguments::<1>(element, within)?[0]),
            "log" => format!("ln({})", self.arguments::<1>(element, within)?[0]),
            own @ ("abs" | "exp" | "log10" | "sqrt" | "ceil" | "floor") => {
                format!("{own}({})", self.arguments::<1>(element, within)?[0])
            }
            "pow" => format!("({})", self.arguments::<2>(element, within)?.join("^")),
            "exponential" => format!(
                "(1 - exp(-{}))",
                self.arguments::<2>(element, within)?.join(" * ")
            ),
            "Weibull" => {
                let [scale, shape, start, time] = self.arguments(element, within)?;
                format!("(1 - exp(-((max({time} - {start}, 0) / {scale})^{shape})))")
            }
            "GLM" => {
                let name = format!("{}_part", self.names[within]);
                let [first, rate, repair, time] = self
                    .arguments(element, within)?
                    .map(|own| self.named(own, element, &name));
                let (sum, limit) = (
                    format!("({rate} + {repair})"),
                    format!("{rate} / ({rate} + {repair})"),
                );
                format!(
                    "(if {sum} == 0 then {first} else {limit} + ({first} - {limit}) * exp(-{sum} * {time}))"
                )
            }
            "periodic-test" => {
                return Err(unsupported(
                    element,
                    "it can be the whole of a basic event, at `<system-mission-time/>`",
                ));
            }
            _ => {
                return Err(unsupported(
                    element,
                    "relc reads numbers, parameters and arithmetic, `exponential`, `GLM`, `Weibull`, `periodic-test`, and the lognormal and uniform deviates",
                ));
            }
        })
    }

    /// The value of an uncertain param whose central value is the mean, if the element is a deviate.
    fn deviate(&mut self, element: &Element, within: usize) -> Result<Option<String>, Diagnostic> {
        let score = normal_quantile(0.95);
        Ok(Some(match (&*element.name, element.content().count()) {
            ("uniform-deviate", _) => {
                let [least, most] = self.arguments(element, within)?;
                format!("uncertain(min: {least}, max: {most})")
            }
            ("lognormal-deviate", 2) => {
                let name = format!("{}_part", self.names[within]);
                let [mu, sigma] = self
                    .arguments(element, within)?
                    .map(|own| self.named(own, element, &name));
                format!(
                    "uncertain(mean: exp({mu} + {sigma}^2 / 2), error_factor: exp({} * {sigma}))",
                    number(score)
                )
            }
            ("lognormal-deviate", _) => {
                let ([mean, factor, _], level) =
                    (self.arguments(element, within)?, element.exactly::<3>()?[2]);
                // The language's error factor is that of the 95th percentile.
                match literal(level).ok().filter(|own| *own > 0.5 && *own < 1.0) {
                    Some(0.95) => format!("uncertain(mean: {mean}, error_factor: {factor})"),
                    Some(level) => format!(
                        "uncertain(mean: {mean}, error_factor: {factor}^{})",
                        number(score / normal_quantile(level))
                    ),
                    None => {
                        return Err(unsupported(
                            level,
                            "the level of a lognormal deviate is a `<float>` above 0.5 and below 1",
                        ));
                    }
                }
            }
            _ => return Ok(None),
        }))
    }
}

fn literal(element: &Element) -> Result<f64, Diagnostic> {
    let text = element.required("value")?;
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or_else(|| {
            Diagnostic::error(
                Code::InvalidValue,
                element.span,
                format!("`{}` is no number", excerpt(text)),
            )
            .help("write it with a decimal point, as in `2.5e-6`")
        })
}
