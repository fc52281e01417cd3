//! The one type in which every phase says what is wrong.

mod code;
mod json;
mod offer;
mod origin;
mod render;
mod story;
mod translated;
mod wording;

pub use code::Code;
pub use json::DiagnosticJson;
pub use offer::Offer;
pub use render::render_text;
pub use translated::in_the_originals;
pub use wording::{all_nearest, excerpt, listed, nearest};

use crate::source::{OriginId, Span, Unreadable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// A replacement that mends the fault. A fault with several readings has one for each.
#[derive(Clone, Debug, PartialEq)]
pub struct Fix {
    pub span: Span,
    pub replacement: String,
}

/// A fault or a doubt, with its place, its cause and what to do about it.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic(Box<Details>);

/// Boxed, so that a `Result` that carries a diagnostic stays small.
#[derive(Clone, Debug, PartialEq)]
pub struct Details {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    /// `None` where the model as a whole is meant.
    pub span: Option<Span>,
    /// Words under spans: the diagnostic's own, or the other side of a conflict.
    pub labels: Vec<(Span, String)>,
    /// Facts that explain the cause; each may have several lines.
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub fixes: Vec<Fix>,
}

impl std::ops::Deref for Diagnostic {
    type Target = Details;
    fn deref(&self) -> &Details {
        &self.0
    }
}

impl Diagnostic {
    pub fn error(code: Code, span: impl Into<Option<Span>>, message: impl Into<String>) -> Self {
        Diagnostic(Box::new(Details {
            severity: Severity::Error,
            code,
            message: message.into(),
            span: span.into(),
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
            fixes: Vec::new(),
        }))
    }

    pub fn warning(code: Code, span: impl Into<Option<Span>>, message: impl Into<String>) -> Self {
        let mut warning = Diagnostic::error(code, span, message);
        warning.0.severity = Severity::Warning;
        warning
    }

    /// Stands for a fault that has been reported, and is never shown.
    pub fn echo() -> Self {
        Diagnostic::error(Code::Echo, None, "")
    }

    pub fn duplicate(what: &str, second: Span, first: Span) -> Self {
        let message = format!("{what} is given a second time");
        Diagnostic::error(Code::Duplicate, second, message)
            .label(first, "first here")
            .label(second, "again here")
    }

    /// For a fault of a file, at the place that names the file.
    pub fn at(mut self, span: Span) -> Self {
        self.0.span = Some(span);
        self
    }

    /// The same fault in one copy of its text.
    pub fn in_copy(mut self, origin: OriginId) -> Self {
        self.0.span = self.span.map(|span| span.in_copy(origin));
        self
    }

    pub fn label(mut self, span: Span, words: impl Into<String>) -> Self {
        self.0.labels.push((span, words.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    pub fn fix(mut self, span: Span, replacement: impl Into<String>) -> Self {
        self.0.fixes.push(Fix {
            span,
            replacement: replacement.into(),
        });
        self
    }

    /// "Did you mean", with the fix that puts the word at `span`.
    pub fn suggest(self, span: Span, word: &str) -> Self {
        self.help(format!("did you mean `{word}`?")).fix(span, word)
    }

    /// "Did you mean" for the choice that is nearest to `word`, or else all choices, if there are any.
    pub fn choices<'c>(
        self,
        word: &str,
        span: Span,
        choices: impl Iterator<Item = &'c str> + Clone,
    ) -> Self {
        match nearest(word, choices.clone()) {
            Some(meant) => self.suggest(span, meant),
            None if choices.clone().next().is_none() => self,
            None => self.help(format!("write {}", listed(choices, "or"))),
        }
    }

    /// For a word that stands in no source, such as the name before the `=` of `--set`.
    pub fn without_fixes(mut self) -> Self {
        self.0.fixes.clear();
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl From<Unreadable> for Diagnostic {
    fn from(fault: Unreadable) -> Diagnostic {
        let code = match fault.is_too_large {
            true => Code::Limit,
            false => Code::Unreadable,
        };
        Diagnostic::error(code, None, fault.message)
    }
}
