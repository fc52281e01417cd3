//! The value that `--set` gives a param.

use super::checker::Checker;
use super::names::{Entity, Symbol, offer};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::*;
use crate::syntax;

/// Reads `text` as a value for the param `name`. It may use params, with their values so far.
pub fn setting(
    model: &Model,
    constants: &Constants,
    name: &str,
    text: &str,
) -> Result<(ParamId, Value), Diagnostic> {
    let name = Name {
        text: syntax::normalise(name.trim()),
        ..Name::default()
    };
    let param = find_param(model, &name).map_err(Diagnostic::without_place)?;
    let value = value_for(model, constants, param, text).map_err(|fault| {
        let fault = fault.without_place();
        fault.note(format!("in the value given for `{name}`"))
    })?;
    Ok((param, value))
}

fn find_param(model: &Model, name: &Name) -> Result<ParamId, Diagnostic> {
    let params = model.params.iter().map(|param| param.name.text.as_str());
    params
        .clone()
        .position(|param| param == name.text)
        .map(ParamId)
        .ok_or_else(|| {
            let fault = Diagnostic::error(
                Code::UnknownName,
                None,
                format!("the model has no param `{name}`"),
            );
            if model
                .lets
                .iter()
                .any(|binding| binding.name.text == name.text)
            {
                fault.help("it is a `let`; declare it with `param` to set it")
            } else {
                offer(
                    fault.help("declare it in the model with `param`"),
                    name,
                    params,
                )
            }
        })
}

fn value_for(
    model: &Model,
    constants: &Constants,
    param: ParamId,
    text: &str,
) -> Result<Value, Diagnostic> {
    let written = syntax::parse_value(text)?;
    let mut checker = Checker::new(text, model.clone(), Vec::new());
    let params = model
        .params
        .iter()
        .enumerate()
        .map(|(index, binding)| (Entity::Param(ParamId(index)), binding));
    let lets = model
        .lets
        .iter()
        .enumerate()
        .map(|(index, binding)| (Entity::Let(LetId(index)), binding));
    for (entity, Binding { name, .. }) in params.chain(lets) {
        checker.symbols.insert(
            &name.text,
            Symbol {
                entity,
                declared: name.span,
            },
        );
    }
    let what = format!("`{}`", model[param].name);
    let value = checker.constant_of(&written, model[model[param].value].ty, &what);
    match checker.diagnostics.into_iter().find(Diagnostic::is_error) {
        Some(fault) => Err(fault),
        None => Constants::new(&checker.model, constants.settings.clone()).value(value),
    }
}
