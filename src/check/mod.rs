//! The tree to the typed model: names resolved, dimensions and levels checked.
//!
//! Every fault is reported once. What is built on it has `Type::Invalid`, which fits anywhere.

mod advice;
mod appraisals;
mod axis;
mod calls;
mod checker;
mod definitions;
mod doubts;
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
mod perfect;
mod queries;
mod questions;
mod readings;
mod setting;
mod spread;
mod structure;
mod tanks;
#[cfg(test)]
mod tests;
mod timetables;
mod timings;
mod uncertain;
mod units;
mod values;
mod warnings;

pub use queries::{QUERIES, function_names};
pub use setting::{param_named, plain_number, setting};
pub use structure::Blueprint;
pub use values::values;

use std::sync::Arc;

use hashbrown::HashSet;

pub use crate::elaborate::Reference;

use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Project, Request};
use crate::limits;
use crate::model::{Constants, Model, Settings};
use crate::source::{Loader, SourceMap, Span};

/// All that the front end knows of a model. It may be solved only if there is no error.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub blueprint: Arc<Blueprint>,
    pub model: Model,
    /// In the order of their places.
    pub diagnostics: Vec<Diagnostic>,
    /// Between plain places, in any of the files.
    pub references: Vec<Reference>,
}

/// The model in the root source, and its faults, except those that depend on the values of params.
/// The files that it names are added to `sources`.
pub fn analyse(sources: &mut SourceMap, loader: &dyn Loader) -> Analysis {
    let blueprint = Blueprint {
        project: Project::load(sources, loader),
        sources: sources.clone(),
    };
    Arc::new(blueprint).analyse(&Request::default(), &Settings::default())
}

/// The same, with the faults of the values that the model itself gives its params.
pub fn analyse_with_values(sources: &mut SourceMap, loader: &dyn Loader) -> Analysis {
    let mut analysis = analyse(sources, loader);
    let constants = Constants::new(&analysis.model, Settings::default());
    add_value_faults(&mut analysis.diagnostics, &constants);
    analysis
}

/// [`analyse`] for a model that is one text.
#[cfg(any(test, fuzzing))]
pub fn compile(text: &str) -> (Model, Vec<Diagnostic>) {
    let analysis = analyse(
        &mut SourceMap::of_text("model.rel", text),
        &crate::source::Memory::default(),
    );
    (analysis.model, analysis.diagnostics)
}

/// Adds what [`values`] finds to the diagnostics of [`analyse`].
pub fn add_value_faults(diagnostics: &mut Vec<Diagnostic>, constants: &Constants) {
    diagnostics.extend(values(constants));
    *diagnostics = tidy(std::mem::take(diagnostics));
}

/// Puts diagnostics in the order of their places, without echoes and repeats.
pub fn tidy(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let was_cut = diagnostics
        .iter()
        .any(|diagnostic| diagnostic.code == Code::Omitted);
    diagnostics.retain(|diagnostic| !matches!(diagnostic.code, Code::Echo | Code::Omitted));
    diagnostics.sort_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
    // Of the copies that blocks and groups make of one place, the first tells its fault.
    let mut told = HashSet::new();
    diagnostics.retain(|fault| {
        let place = fault.span.map(Span::place);
        told.insert((place, fault.code)) || place == fault.span
    });
    diagnostics.dedup_by(|a, b| a.span == b.span && a.message == b.message);
    if was_cut || diagnostics.len() > limits::DIAGNOSTICS {
        // Errors keep their room, however many warnings come before them.
        diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
        diagnostics.truncate(limits::DIAGNOSTICS);
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        let message = format!(
            "only {} diagnostics are shown; there are more",
            limits::DIAGNOSTICS
        );
        diagnostics.push(
            Diagnostic::warning(Code::Omitted, None, message)
                .help("mend those above, and check again"),
        );
    }
    diagnostics
}
