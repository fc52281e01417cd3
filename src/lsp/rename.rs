//! Renames a symbol in every model that has it, unless that would change what one of them means.

use std::collections::BTreeMap;
use std::path::PathBuf;

use gen_lsp_types::{PrepareRenamePlaceholder, WorkspaceEdit};

use super::abilities::Abilities;
use super::document::Document;
use super::documents::Buffer;
use super::fixes::workspace_edit;
use super::glossary::MEMBERS;
use super::importers::Importers;
use super::navigation::{Declared, mentions};
use super::project::Project;
use super::protocol::{Failure, Reason};
use super::symbols::{Kind, Symbol};
use super::words::{Role, Word};
use super::workspace::Workspace;
use crate::diagnostic::excerpt;
use crate::limits;
use crate::model::is_reserved_unit;
use crate::source::Span;
use crate::syntax::{DeclarationKind, normalise, token};

/// The text that goes in place of each range of bytes.
type Replacements = BTreeMap<(usize, usize), String>;

/// By the identity of each file.
#[derive(Default)]
struct Changes<'p>(BTreeMap<&'p PathBuf, (Document<'p>, Replacements)>);

impl<'p> Changes<'p> {
    fn add(&mut self, file: Document<'p>, span: Span, text: String) {
        let (_, own) = (self.0.entry(&file.page.identity)).or_insert((file, BTreeMap::new()));
        own.insert((span.start, span.end), text);
    }

    fn by_file(&self) -> impl Iterator<Item = (Document<'p>, Vec<(Span, &str)>)> {
        self.0.values().map(|(file, own)| {
            let spans =
                (own.iter()).map(|(at, text)| (Span::new(file.source, at.0, at.1), &**text));
            (*file, spans.collect())
        })
    }
}

fn refuse<T>(message: impl Into<String>) -> Result<T, Failure> {
    Err(Reason::Refused.because(message))
}

fn target(document: &Document, offset: usize) -> Result<(usize, Span), Failure> {
    match document.symbol_at(offset).zip(document.word_at(offset)) {
        Some((symbol, _)) if document.symbols().all[symbol].kind == Kind::Up => {
            refuse("`up` is a word of the language, and cannot be renamed")
        }
        Some((symbol, word)) => Ok((symbol, word.span)),
        None => refuse("only a name that the model declares can be renamed"),
    }
}

pub fn prepare(document: &Document, offset: usize) -> Result<PrepareRenamePlaceholder, Failure> {
    let (_, span) = target(document, offset)?;
    Ok(PrepareRenamePlaceholder {
        range: document.text.range(span),
        placeholder: document.text.slice(span).to_owned(),
    })
}

pub fn rename(
    workspace: &Workspace,
    document: &Document,
    offset: usize,
    name: &str,
    abilities: &Abilities,
) -> Result<WorkspaceEdit, Failure> {
    let (index, _) = target(document, offset)?;
    check_spelling(&document.symbols().all[index], name)?;
    let (declared, importers) = (Declared::of(document, index), Importers::find(workspace));
    let models = importers.models_with([&declared.file.page.identity]);
    let mut changes = Changes::default();
    for model in &models {
        let Some(index) = declared.symbol_in(model) else {
            continue;
        };
        let own = model.source_of(&document.page.identity);
        // Messages name every file but the one with the cursor.
        let whereabouts = |span: Span| match own {
            Some(own) => model.document(own).whereabouts(span),
            None => model.document(span.source).line_and_file(span),
        };
        check_vacancy(model, index, &normalise(name), &whereabouts)?;
        check_all_uses_are_known(model, index, &whereabouts)?;
        for file in model.documents() {
            for (word, _) in mentions(file, index) {
                changes.add(file, word.span, name.to_owned());
            }
        }
        keep_heading(model, &model.symbols().all[index], &mut changes);
    }
    let renamed = Vec::from_iter(
        changes
            .by_file()
            .map(|(file, own)| Buffer::new(&file.page.uri.0, None, file.text.replaced(&own))),
    );
    // A library may be part of a model that has its own declaration of the name.
    let wider = (changes.0.len() > 1).then(|| importers.models_with(changes.0.keys().copied()));
    for model in wider.as_ref().unwrap_or(&models) {
        let after = workspace.load(&model.path, &renamed);
        if after.errors().count() > model.errors().count() || !bindings(&after).eq(bindings(model))
        {
            return refuse(match model.source_of(&declared.file.page.identity) {
                Some(_) => format!("`{name}` means something else where this name is used"),
                None => format!(
                    "`{}` shares a file that uses this name, and has a declaration of its own for it",
                    model.root().as_source().name
                ),
            });
        }
    }
    Ok(workspace_edit(changes.by_file(), abilities))
}

/// A column without `from` finds its heading by its name.
fn keep_heading<'p>(model: &'p Project, symbol: &Symbol, changes: &mut Changes<'p>) {
    let declarations = model.analysis.blueprint.project.declarations();
    let mut columns = declarations.flat_map(|declaration| match &declaration.kind {
        DeclarationKind::Table(table) => &table.columns[..],
        _ => &[],
    });
    if let Some(column) = columns.find(|each| each.name == symbol.name && each.heading.is_none()) {
        let (kind, file) = (column.holds.span, model.document(symbol.name.span.source));
        let heading = format!(" from \"{}\"", symbol.name);
        changes.add(file, kind.between(kind.end, kind.end), heading);
    }
}

fn check_spelling(symbol: &Symbol, name: &str) -> Result<(), Failure> {
    let scan = token::scan_text(name);
    let word = match scan.tokens[..] {
        [word] if word.kind == token::Kind::Word && word.text == name => word,
        _ => {
            return refuse(format!(
                "`{}` is not a name: start with a letter, and go on with letters, digits or `_`",
                excerpt(name)
            ));
        }
    };
    let is_global = !matches!(
        symbol.kind,
        Kind::Mode | Kind::Service | Kind::State | Kind::Clock | Kind::Column
    );
    let normal = normalise(name);
    let is_member = || {
        MEMBERS
            .iter()
            .any(|m| m.of == Kind::Unit && m.name == normal)
    };
    if name.chars().count() > limits::TOKEN_LENGTH {
        refuse(format!(
            "a name may have {} characters",
            limits::TOKEN_LENGTH
        ))
    } else if !word.is_name() || (is_global && normal == "up") {
        refuse(format!("`{name}` is a reserved word"))
    } else if is_global && is_reserved_unit(&normal) {
        refuse(format!("`{name}` is a measurement unit"))
    } else if matches!(symbol.kind, Kind::Mode | Kind::Service) && is_member() {
        refuse(format!("`{name}` is a member of every unit"))
    } else {
        Ok(())
    }
}

fn check_vacancy(
    model: &Project,
    index: usize,
    name: &str,
    whereabouts: &dyn Fn(Span) -> String,
) -> Result<(), Failure> {
    let (symbols, symbol) = (model.symbols(), &model.symbols().all[index]);
    let holder = match symbol.owner {
        Some(owner) => symbols.member(owner, name),
        None if symbol.kind == Kind::Loop => None,
        None => symbols.declared_in(None, name),
    };
    match holder.map(|holder| &symbols.all[holder]) {
        Some(holder) if holder.original != symbol.original => refuse(format!(
            "`{name}` is taken by the {} on {}",
            holder.kind.noun(),
            whereabouts(holder.name.span)
        )),
        _ => Ok(()),
    }
}

/// In a line that the checker has not followed, a word spelt like the symbol may or may not stand
/// for it. A use that also stands for another symbol cannot change for one alone.
fn check_all_uses_are_known(
    model: &Project,
    index: usize,
    whereabouts: &dyn Fn(Span) -> String,
) -> Result<(), Failure> {
    let symbols = model.symbols();
    let Symbol { name, original, .. } = &symbols.all[index];
    for file in model.documents() {
        let is_doubtful = |word: &&Word| {
            let may_be_it = match word.role {
                Role::Guess(guess) => {
                    model.has_errors() || symbols.all[guess].original == *original
                }
                role => role == Role::Unknown,
            };
            may_be_it && normalise(file.text.slice(word.span)) == name.text
        };
        if let Some(word) = file.words().iter().find(is_doubtful) {
            let at = whereabouts(word.span);
            return refuse(match model.has_errors() {
                true => {
                    format!("mend the errors first: they hide what `{name}` on {at} stands for")
                }
                false => format!(
                    "no block or member puts {at} to use, so it is unknown what `{name}` stands for there"
                ),
            });
        }
        for (word, _) in mentions(file, index) {
            let meanings = symbols.at(word.span).into_iter();
            let mut meanings = (meanings.chain(symbols.also_at(word.span).iter().copied()))
                .map(|each| &symbols.all[each]);
            if let Some(other) = meanings.find(|other| other.original != *original) {
                return refuse(format!(
                    "`{name}` on {} also stands for the {} on {}",
                    whereabouts(word.span),
                    other.kind.noun(),
                    whereabouts(other.name.span)
                ));
            }
        }
    }
    Ok(())
}

/// The symbol of each word that stands for one.
fn bindings(model: &Project) -> impl Iterator<Item = usize> {
    let words = model.documents().flat_map(|file| file.words());
    words.filter_map(|word| match word.role {
        Role::Symbol(symbol) => Some(model.symbols().all[symbol].original),
        _ => None,
    })
}
