//! The language server. It reads models from the editor alone, and never from disk.
//!
//! `server` owns the conversation, and has an `examiner` solve each model in the `background`. Each
//! feature is a function from a `Document` to JSON. Only `text` knows that editors count UTF-16 units.

mod background;
mod completion;
mod diagnostics;
mod document;
#[cfg(test)]
mod editor_files;
mod examiner;
mod formatting;
mod glossary;
mod hints;
mod hover;
mod lexicon;
mod navigation;
mod outline;
mod place;
mod protocol;
mod rename;
mod requests;
mod semantic;
mod server;
mod signature;
mod symbols;
mod text;
mod transport;
mod words;

pub use examiner::examine;
pub use server::{Ending, serve};
