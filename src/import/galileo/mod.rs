//! Dynamic fault trees in the Galileo format, with the meaning of Volk, Junges and Katoen (2018).
//!
//! One basic event fails at a time. The gates above it settle, from the bottom up, and only then
//! does a dependency fail the next. Immediate events fire in the order of the text, so the model
//! has those of the gates first, each after those of its inputs, and those of dependencies last.

mod dormancy;
mod read;
mod restrictions;
mod translate;
mod tree;

use super::writer::Writer;
use crate::diagnostic::Diagnostic;
use crate::source::Source;

pub fn translate(
    file: Source,
    top: Option<&str>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Writer, Diagnostic> {
    let tree = read::tree(file, top)?;
    warnings.extend(tree.open_order());
    translate::model(&tree, file.name)
}
