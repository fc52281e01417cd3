//! Fault trees in the formats of other tools, as the text of a model. A name in that model is true
//! while its event has *not* occurred, as the name of a unit is.

mod galileo;
mod logic;
mod names;
mod open_psa;
mod order;
#[cfg(test)]
mod tests;
mod writer;

use std::path::Path;

use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::{Loader, SourceId, SourceMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Galileo,
    OpenPsa,
}

impl Format {
    pub fn of(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "dft" => Some(Format::Galileo),
            "xml" => Some(Format::OpenPsa),
            _ => None,
        }
    }
}

/// The root of the sources is the model, and the files follow it. With an error among the
/// diagnostics, the root is empty.
pub fn open(
    loader: &dyn Loader,
    format: Format,
    paths: &[&Path],
    top: Option<&str>,
) -> (SourceMap, Vec<Diagnostic>) {
    let mut sources = SourceMap::default();
    sources.add(
        paths
            .first()
            .map_or(String::new(), |path| loader.name(path)),
        "",
    );
    let mut warnings = Vec::new();
    let written = load(&mut sources, loader, paths).and_then(|files| {
        let files = Vec::from_iter(files.into_iter().map(|id| sources.get(id)));
        match format {
            Format::Galileo => galileo::translate(files[0], top, &mut warnings),
            Format::OpenPsa => open_psa::translate(&files, top, &mut warnings),
        }
    });
    match written.and_then(writer::Writer::finish) {
        Ok((text, origins)) => sources.translate_root(text, origins),
        Err(fault) => warnings = vec![fault],
    }
    (sources, warnings)
}

fn load(
    sources: &mut SourceMap,
    loader: &dyn Loader,
    paths: &[&Path],
) -> Result<Vec<SourceId>, Diagnostic> {
    let (mut files, mut bytes) = (Vec::new(), 0);
    for path in paths {
        files.push(sources.load(loader, path)?);
        bytes += sources.get(files[files.len() - 1]).text.len();
        if bytes > limits::FILE_BYTES {
            return Err(too_large(format!(
                "the files have more than {} MiB",
                limits::FILE_BYTES >> 20
            )));
        }
    }
    Ok(files)
}

fn too_large(cause: String) -> Diagnostic {
    Diagnostic::error(Code::Limit, None, format!("the tree is too large: {cause}"))
        .help("give its independent branches files of their own")
}
