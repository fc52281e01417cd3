//! Writes to standard output and standard error, either of which may be closed.

use std::io::{ErrorKind, IsTerminal, Write};

use serde::Serialize;

use super::Exit;
use crate::diagnostic::{Diagnostic, in_the_originals, render_text};
use crate::report::json;
use crate::source::SourceMap;

pub fn colour_on(stream: &impl IsTerminal) -> bool {
    let unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    takes_escapes(stream) && !unwanted
}

/// Whether a stream is a terminal that moves its cursor and shows colours. The older console of
/// Windows does so only when it is asked to.
pub fn takes_escapes(stream: &impl IsTerminal) -> bool {
    let dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    // Terminals that set `TERM`, as that of Git for Windows does, are no console and need no asking.
    let is_able = || enable_escapes() || std::env::var_os("TERM").is_some();
    stream.is_terminal() && !dumb && is_able()
}

#[cfg(not(windows))]
fn enable_escapes() -> bool {
    true
}

/// The switch covers standard output and standard error, and fails if either is redirected.
/// Windows Terminal has it on from the start.
#[cfg(windows)]
fn enable_escapes() -> bool {
    anstyle_query::windows::enable_ansi_colors() == Some(true)
        || std::env::var_os("WT_SESSION").is_some()
}

/// A reader that has seen enough and closes its pipe is no fault.
pub fn print(text: &str) -> Result<(), Exit> {
    let mut output = std::io::stdout().lock();
    match output
        .write_all(text.as_bytes())
        .and_then(|()| output.flush())
    {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            tell(&format!("error: cannot write the output: {error}\n"));
            Err(Exit::Refused)
        }
        _ => Ok(()),
    }
}

pub fn print_json(object: &impl Serialize) -> Result<(), Exit> {
    print(&(json::pretty(object) + "\n"))
}

/// There is no one left to tell if standard error fails.
pub fn tell(text: &str) {
    let _ = std::io::stderr().write_all(text.as_bytes());
}

/// Shows diagnostics, and fails if one of them is an error.
pub fn diagnose(diagnostics: &[Diagnostic], sources: &SourceMap) -> Result<(), Exit> {
    let colour = colour_on(&std::io::stderr());
    tell(&render_text(
        &in_the_originals(diagnostics, sources),
        sources,
        colour,
    ));
    match diagnostics.iter().any(Diagnostic::is_error) {
        true => Err(Exit::Refused),
        false => Ok(()),
    }
}

/// Shows a fault that has no place in any source.
pub fn refuse(fault: impl Into<Diagnostic>, exit: Exit) -> Exit {
    let _ = diagnose(&[fault.into()], &SourceMap::default());
    exit
}
