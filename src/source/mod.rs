//! The texts that relc reads, and places in them. It knows nothing of the language.
//!
//! A [`Loader`] turns paths into texts, a [`SourceMap`] keeps them, and a [`Span`] names one of them.

mod disk;
pub mod encoding;
mod loader;
mod origin;
mod recording;
mod span;

pub use disk::{Disk, read_to_the_limit, reason};
pub use loader::{Loader, Memory, Unreadable, simplified, text_as_saved};
pub use origin::{CopyOf, Origin, Origins, RowOrigin};
pub use recording::{RecordedFile, Recorder, Recording, with_slashes};
pub use span::{OriginId, SourceId, Span};

use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A model, a table, or a value from the command line.
#[derive(Clone, Copy, Debug)]
pub struct Source<'s> {
    pub id: SourceId,
    /// What messages call it.
    pub name: &'s str,
    pub text: &'s str,
}

/// The sources of one run, with the model first. A clone shares their texts.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    names_and_texts: Vec<Arc<(String, String)>>,
    /// Of those that a loader gave.
    paths: Vec<(SourceId, PathBuf)>,
    /// Those that are tables, each with the path in the model that names it.
    tables: Vec<(SourceId, Span)>,
    pub origins: Origins,
    /// Where the root was made from other sources: from each offset in it on, what it stands for.
    originals: Arc<Vec<(usize, Option<Span>)>>,
}

impl SourceMap {
    /// A model that is not read from a disk.
    pub fn of_text(name: &str, text: &str) -> SourceMap {
        let mut memory = Memory::default();
        memory.insert(name, text);
        SourceMap::open(&memory, Path::new(name)).unwrap_or_default()
    }

    /// Starts from the file of a model.
    pub fn open(loader: &dyn Loader, path: &Path) -> Result<SourceMap, Unreadable> {
        let mut sources = SourceMap::default();
        sources.load(loader, path)?;
        Ok(sources)
    }

    /// For a model that was read from this path elsewhere.
    pub fn of_text_at(name: &str, text: &str, path: PathBuf) -> SourceMap {
        SourceMap {
            paths: vec![(SourceId::ROOT, path)],
            ..SourceMap::of_text(name, text)
        }
    }

    pub fn load(&mut self, loader: &dyn Loader, path: &Path) -> Result<SourceId, Unreadable> {
        let id = self.add(loader.name(path), loader.text(path)?);
        self.paths.push((id, path.to_owned()));
        Ok(id)
    }

    /// The path by which a source was loaded.
    pub fn path(&self, id: SourceId) -> Option<&Path> {
        let found = self.paths.iter().find(|entry| entry.0 == id);
        found.map(|entry| entry.1.as_path())
    }

    /// For a text that has no path.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> SourceId {
        let id = SourceId(self.names_and_texts.len() as u32);
        self.names_and_texts
            .push(Arc::new((name.into(), text.into())));
        id
    }

    /// Gives the root a text that was made from other sources.
    pub fn translate_root(&mut self, text: String, originals: Vec<(usize, Option<Span>)>) {
        let name = format!("{} as a model", self.root().name);
        self.names_and_texts[0] = Arc::new((name, text));
        self.originals = Arc::new(originals);
    }

    pub fn is_translated(&self) -> bool {
        !self.originals.is_empty()
    }

    /// What a span of a translated root stands for.
    pub fn original_of(&self, span: Span) -> Option<Span> {
        let begun = self.originals.partition_point(|own| own.0 <= span.start);
        self.originals[..begun].last()?.1
    }

    pub fn add_table(&mut self, name: &str, text: impl Into<String>, named_at: Span) -> SourceId {
        let id = self.add(name, text);
        self.tables.push((id, named_at));
        id
    }

    pub fn tables(&self) -> &[(SourceId, Span)] {
        &self.tables
    }

    /// One that the map does not hold has no name and no text.
    pub fn get(&self, id: SourceId) -> Source<'_> {
        let (name, text) = match self.names_and_texts.get(id.0 as usize) {
            Some(found) => (found.0.as_str(), found.1.as_str()),
            None => ("", ""),
        };
        Source { id, name, text }
    }

    /// The file that the user named.
    pub fn root(&self) -> Source<'_> {
        self.get(SourceId::ROOT)
    }

    /// Empty for a span that passes the end of its source or splits a character.
    pub fn text(&self, span: Span) -> &str {
        let whole = self.get(span.source).text;
        whole.get(span.start..span.end).unwrap_or_default()
    }

    /// All of the span's source up to it.
    pub fn before(&self, span: Span) -> &str {
        self.text(span.between(0, span.start))
    }

    /// All of the span's source past it.
    pub fn after(&self, span: Span) -> &str {
        let whole = self.get(span.source).text;
        whole.get(span.end..).unwrap_or_default()
    }
}

/// Both from 1, the column in characters. A line ends with LF, CRLF or CR.
pub fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..text.floor_char_boundary(offset)];
    let mut breaks = before.bytes().filter(|byte| *byte == b'\n').count();
    if before.contains('\r') {
        breaks += before.matches('\r').count() - before.matches("\r\n").count();
    }
    let column = before[line_start(text, before.len())..].chars().count();
    (breaks + 1, column + 1)
}

pub fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind(['\n', '\r']).map_or(0, |end| end + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_offsets_in_two_files_are_two_places() {
        let mut memory = Memory::default();
        memory.insert("plant.rel", "unit pump");
        memory.insert("lib/fans.rel", "unit fans");
        let mut sources = SourceMap::open(&memory, Path::new("plant.rel")).unwrap();
        let fans = sources.load(&memory, Path::new("lib/fans.rel")).unwrap();
        let [own, other] = [SourceId::ROOT, fans].map(|id| Span::new(id, 5, 9));
        assert_eq!([sources.text(own), sources.text(other)], ["pump", "fans"]);
        assert_eq!(sources.get(fans).name, "lib/fans.rel");
        assert!(own.holds_the_start_of(own) && !own.holds_the_start_of(other));
        assert_eq!(own.between(0, 2).to(other), own.between(0, 2));
    }

    #[test]
    fn memory_never_falls_back_on_the_disk() {
        let manifest = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml"));
        assert!(SourceMap::open(&Disk, manifest).is_ok());
        let fault = SourceMap::open(&Memory::default(), manifest).unwrap_err();
        assert!(fault.message.ends_with("there is no such file"));
    }
}
