//! Collects the lines of a model, each with the place in the file that it stands for.

use super::logic::Logic;
use super::names::Names;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::Span;

const LONGEST_REMARK: usize = 200;
const LONGEST_EVENT: usize = 100;

/// The place in the file for each part of the text, by rising offset.
type Origins = Vec<(usize, Option<Span>)>;

pub struct Writer {
    pub names: Names,
    text: String,
    origins: Origins,
}

impl Writer {
    pub fn new(names: Names) -> Writer {
        let (text, origins) = Default::default();
        Writer {
            names,
            text,
            origins,
        }
    }

    pub fn is_full(&self) -> bool {
        self.text.len() > limits::FILE_BYTES
    }

    pub fn line(&mut self, origin: impl Into<Option<Span>>, line: impl AsRef<str>) {
        if !self.is_full() {
            self.origins.push((self.text.len(), origin.into()));
            self.text += line.as_ref();
            self.text.push('\n');
        }
    }

    /// Starts a paragraph.
    pub fn gap(&mut self) {
        if !self.text.ends_with("\n\n") {
            self.line(None, "");
        }
    }

    /// A comment, on a line of its own. The words may come from the file.
    pub fn comment(&mut self, words: &str) {
        self.line(None, format!("# {}", one_line(words)));
    }

    /// Ends the last line with a comment, if there are words for one.
    pub fn remark(&mut self, words: &str) {
        if !words.trim().is_empty() && !self.is_full() {
            self.text.pop();
            self.text += &format!("  # {}\n", one_line(words));
        }
    }

    /// On one line, if that is short enough.
    pub fn event(&mut self, origin: Span, name: &str, when: &Logic, after: &str, effect: &str) {
        let line = format!("event {name} {{ when: {when}; after: {after}; do: {effect} }}");
        match line.len() <= LONGEST_EVENT {
            true => self.line(origin, line),
            false => self.line(
                origin,
                format!("event {name} {{\n  when: {when}\n  after: {after}\n  do: {effect}\n}}"),
            ),
        }
    }

    /// Names a condition that would be long to repeat.
    pub fn shortened(&mut self, origin: Span, wanted: &str, condition: Logic) -> Logic {
        if condition.is_short() {
            return condition;
        }
        let name = self.names.fresh(wanted);
        self.line(origin, format!("let {name} = {condition}"));
        Logic::Term(name)
    }

    pub fn finish(self) -> Result<(String, Origins), Diagnostic> {
        match self.is_full() {
            true => Err(super::too_large(format!(
                "its model would have more than {} MiB",
                limits::FILE_BYTES >> 20
            ))),
            false => Ok((self.text, self.origins)),
        }
    }
}

/// With nothing that could end a comment, or turn the text round.
fn one_line(words: &str) -> String {
    let is_gap = |own: char| {
        own.is_whitespace()
            || own.is_control()
            || matches!(own, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
    };
    let words = Vec::from_iter(words.split(is_gap).filter(|word| !word.is_empty()));
    words
        .join(" ")
        .chars()
        .take(LONGEST_REMARK)
        .collect::<String>()
        .trim_end()
        .to_owned()
}

/// The shortest text that gives this number back.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e7 => format!("{value}"),
        _ => format!("{value:e}"),
    }
}

/// The name of a file without its folders, which are no business of the model.
pub fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}
