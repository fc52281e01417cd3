//! Reads a model's text.

use std::path::Path;

use crate::diagnostic::{Code, Diagnostic};

pub fn read(path: &Path) -> Result<String, Diagnostic> {
    std::fs::read_to_string(path).map_err(|error| {
        let message = format!("cannot read `{}`: {error}", path.display());
        Diagnostic::error(Code::Unreadable, None, message)
    })
}
