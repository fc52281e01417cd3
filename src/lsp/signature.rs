//! The forms of the function whose arguments are being typed.

use serde_json::{Value, json};

use super::document::Document;
use super::glossary::{self, look_up};
use super::lexicon::{self, Form, label_of};
use super::place::{Call, Place};
use crate::limits;

pub fn help(document: &Document, offset: usize) -> Option<Value> {
    let place = Place::at(&document.text.source, offset)?;
    let open = place.open_brackets().into_iter().rev();
    let call = open.take(limits::NESTING).find_map(|b| place.call(b))?;
    let forms = lexicon::forms(call.function);
    let has_room = |form: &Form| call.fits(form) && !call.lacking(form).is_empty();
    let active = forms.iter().position(has_room).unwrap_or(0);
    let signatures: Value = forms.iter().map(|form| signature(&call, form)).collect();
    let parameter = signatures[active]["activeParameter"].clone();
    Some(
        json!({ "signatures": signatures, "activeSignature": active, "activeParameter": parameter }),
    )
}

fn signature(call: &Call, form: &Form) -> Value {
    // By offsets, since the `x` of `max(x)` would be found in the name.
    let mut start = call.function.len() + "(".len();
    let parameters = form.iter().map(|argument| {
        let label = [start, start + argument.len()];
        start = label[1] + ", ".len();
        json!({ "label": label })
    });
    let current = match call.label {
        None => call.lacking(form).first().copied(),
        label => form.iter().position(|argument| label_of(argument) == label),
    };
    json!({
        "label": lexicon::spell(call.function, form),
        "documentation": look_up(glossary::FUNCTIONS, call.function).unwrap_or_default(),
        "parameters": parameters.collect::<Value>(),
        "activeParameter": current.unwrap_or(form.len()),
    })
}
