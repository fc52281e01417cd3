//! Gates and their formulas.

use super::definitions::Kind;
use super::xml::Element;
use super::{Translation, unsupported};
use crate::diagnostic::{Code, Diagnostic, excerpt};
use crate::import::logic::Logic;

impl Translation<'_> {
    pub(super) fn gate(&mut self, gate: usize) -> Result<(), Diagnostic> {
        let [formula] = self.definitions.all[gate].element.exactly()?;
        let works = self.absent(formula, gate)?;
        self.declare(gate, format!("let {} = {works}", self.names[gate]));
        Ok(())
    }

    pub(super) fn house_event(&mut self, event: usize) -> Result<(), Diagnostic> {
        let element = self.definitions.all[event].element;
        let occurs = element.content().next().is_some() && truth(element.exactly::<1>()?[0])?;
        self.declare(event, format!("param {} = {occurs}", self.names[event]));
        Ok(())
    }

    /// The condition that a formula does not hold.
    fn absent(&mut self, formula: &Element, gate: usize) -> Result<Logic, Diagnostic> {
        if let Some(named) = self.definitions.find(formula, gate)? {
            return match self.definitions.all[named].kind {
                Kind::Parameter => Err(unsupported(
                    formula,
                    "a gate takes events; a parameter belongs in a basic event",
                )),
                Kind::House => Ok(Logic::name(&self.names[named]).negated()),
                _ => Ok(Logic::name(&self.names[named])),
            };
        } else if formula.name == "constant" {
            return Ok(Logic::Known(!truth(formula)?));
        }
        let inputs = formula.content().map(|input| self.absent(input, gate));
        let mut inputs: Vec<Logic> = inputs.collect::<Result<_, _>>()?;
        let count = inputs.len();
        if matches!(&*formula.name, "xor" | "iff" | "cardinality") {
            // These read each input twice.
            let name = format!("{}_part", self.names[gate]);
            inputs = Vec::from_iter(
                inputs
                    .into_iter()
                    .map(|own| self.writer.shortened(formula.span, &name, own)),
            );
        }
        let fewer_than = |least: usize| Logic::at_least(count + 1 - least, inputs.clone());
        let alike = || {
            Logic::any([
                Logic::all(inputs.clone()),
                Logic::any(inputs.clone()).negated(),
            ])
        };
        Ok(match &*formula.name {
            "and" | "or" | "nand" | "nor" | "atleast" | "cardinality" if count == 0 => {
                return Err(Diagnostic::error(
                    Code::WrongArguments,
                    formula.span,
                    format!("`<{}>` holds no event", formula.name),
                )
                .help("give it one or more"));
            }
            "and" => Logic::any(inputs),
            "or" => Logic::all(inputs),
            "nand" => Logic::any(inputs).negated(),
            "nor" => Logic::all(inputs).negated(),
            "atleast" => fewer_than(bound(formula, "min", count)?),
            "cardinality" => Logic::any([
                fewer_than(bound(formula, "min", count)?),
                fewer_than(bound(formula, "max", count)? + 1).negated(),
            ]),
            "null" => formula.exactly::<1>().map(|_| inputs[0].clone())?,
            "not" => formula
                .exactly::<1>()
                .map(|_| inputs[0].clone().negated())?,
            "xor" => formula.exactly::<2>().map(|_| alike())?,
            "iff" => formula.exactly::<2>().map(|_| alike().negated())?,
            "imply" => formula
                .exactly::<2>()
                .map(|_| Logic::all([inputs[0].clone().negated(), inputs[1].clone()]))?,
            _ => {
                return Err(unsupported(
                    formula,
                    "relc reads `and`, `or`, `atleast`, `not`, `xor`, `nand`, `nor`, `iff`, `imply` and `cardinality`",
                ));
            }
        })
    }
}

fn bound(formula: &Element, name: &str, inputs: usize) -> Result<usize, Diagnostic> {
    let text = formula.required(name)?;
    text.parse()
        .ok()
        .filter(|own| *own <= inputs)
        .ok_or_else(|| {
            Diagnostic::error(
                Code::InvalidValue,
                formula.span,
                format!("`{name}` cannot be `{}`", excerpt(text)),
            )
            .help(format!(
                "it is a whole number, and no more than the {inputs} inputs"
            ))
        })
}

pub fn truth(constant: &Element) -> Result<bool, Diagnostic> {
    if !matches!(&*constant.name, "constant" | "bool") {
        return Err(unsupported(
            constant,
            "write `<constant value=\"true\"/>` or `<constant value=\"false\"/>`",
        ));
    }
    match constant.required("value")? {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        other => Err(Diagnostic::error(
            Code::InvalidValue,
            constant.span,
            format!("`value` cannot be `{}`", excerpt(other)),
        )
        .help("write `true` or `false`")),
    }
}
