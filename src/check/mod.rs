//! The tree to the typed model: names resolved, dimensions and levels checked.
//!
//! Every fault is reported once. What is built on it has `Type::Invalid`, which fits anywhere.

mod axis;
mod calls;
mod checker;
mod definitions;
mod events;
mod expect;
mod expression;
mod fields;
mod implied;
mod machines;
mod measurement;
mod modes;
mod money;
mod names;
mod queries;
mod questions;
mod readings;
mod setting;
mod timings;
mod units;
mod values;
mod warnings;

pub use setting::setting;
pub use values::values;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{Constants, Model};
use crate::{limits, syntax};
use checker::Checker;

/// A name in use, and the name in the declaration that it stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference {
    pub at: Span,
    pub declared: Span,
}

/// All that the front end knows of a text. The model may be solved only if there is no error.
pub struct Analysis {
    pub file: syntax::File,
    pub model: Model,
    /// In the order of their places.
    pub diagnostics: Vec<Diagnostic>,
    pub references: Vec<Reference>,
}

pub fn analyse(source: &str) -> Analysis {
    let (file, diagnostics) = syntax::parse(source);
    let (model, diagnostics, references) = {
        let mut checker = Checker::new(source, Model::default(), diagnostics);
        checker.file(&file);
        (checker.model, checker.diagnostics, checker.references)
    };
    Analysis {
        file,
        model,
        diagnostics: tidy(diagnostics),
        references,
    }
}

/// The model and its faults, except those that depend on the values of params: see [`values`].
pub fn compile(source: &str) -> (Model, Vec<Diagnostic>) {
    let analysis = analyse(source);
    (analysis.model, analysis.diagnostics)
}

/// Adds what [`values`] finds to the diagnostics of [`compile`].
pub fn add_value_faults(diagnostics: &mut Vec<Diagnostic>, constants: &Constants) {
    diagnostics.extend(values(constants));
    *diagnostics = tidy(std::mem::take(diagnostics));
}

/// Puts diagnostics in the order of their places, without echoes and repeats.
pub fn tidy(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.retain(|diagnostic| diagnostic.code != Code::Echo);
    diagnostics.sort_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
    diagnostics.dedup_by(|a, b| a.span == b.span && a.message == b.message);
    if diagnostics.len() > limits::DIAGNOSTICS {
        if diagnostics.iter().any(Diagnostic::is_error) {
            diagnostics.retain(Diagnostic::is_error);
        }
        if let Some(next) = diagnostics.get(limits::DIAGNOSTICS) {
            let message = format!(
                "only {} diagnostics are shown; there are more",
                limits::DIAGNOSTICS
            );
            let notice = Diagnostic::warning(Code::Limit, next.span, message);
            diagnostics.truncate(limits::DIAGNOSTICS);
            diagnostics.push(notice.help("mend those above, and check again"));
        }
    }
    diagnostics
}
