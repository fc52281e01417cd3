//! Faults in a model that was made from a file of another format.

use super::{Code, Diagnostic};
use crate::source::{SourceId, SourceMap};

impl Diagnostic {
    /// Points it at what the user wrote. `None` for a doubt about how the model is put together,
    /// which is no fault of the file.
    pub fn in_the_original(&self, sources: &SourceMap) -> Option<Diagnostic> {
        let Some(span) = self
            .span
            .filter(|span| span.source == SourceId::ROOT && sources.is_translated())
        else {
            return Some(self.clone());
        };
        let is_of_the_form = matches!(
            self.code,
            Code::UnusedParam
                | Code::UnusedUnit
                | Code::NeverFires
                | Code::UnreachableState
                | Code::Doubtful
        );
        if is_of_the_form && !self.is_error() {
            return None;
        }
        let mut moved = self.clone();
        if let Some(original) = sources.original_of(span) {
            (moved.0.span, moved.0.labels, moved.0.fixes) =
                (Some(original), Vec::new(), Vec::new());
            let written = super::excerpt(sources.text(span));
            moved = moved.note(format!(
                "this is about `{written}` in the model that `relc import` makes"
            ));
        }
        Some(moved)
    }
}

pub fn in_the_originals(diagnostics: &[Diagnostic], sources: &SourceMap) -> Vec<Diagnostic> {
    diagnostics
        .iter()
        .filter_map(|own| own.in_the_original(sources))
        .collect()
}
