//! From a file, with its `--params` and `--set`, to a checked model.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PathBufValueParser, TypedValueParser};

use super::input::Input;
use super::memory::Budget;
use super::output::{diagnose, refuse};
use super::{Exit, params};
use crate::analysis;
use crate::check::{self, Analysis, Blueprint};
use crate::diagnostic::Diagnostic;
use crate::elaborate::Project;
use crate::engine::Options;
use crate::import::Format;
use crate::measure::Evaluator;
use crate::model::{Constants, Model, Settings};
use crate::source::{Loader, Recorder, SourceId, SourceMap};

/// Enough to find the faults of a small model, and too few to hold up a large one.
const STATES_SURVEYED: usize = 2000;

#[derive(clap::Args)]
pub struct ModelArguments {
    /// The model: a .rel file, or a fault tree (.dft or .xml); `-` reads standard input
    #[arg(value_parser = one_file())]
    pub file: PathBuf,
    /// More Open-PSA files of the same model
    #[arg(value_name = "MORE", value_parser = one_file())]
    more: Vec<PathBuf>,
    /// The gate that is the top event of a fault tree
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Give a param another value, as in --set "λ = 2 / year"
    #[arg(long, value_name = "NAME=VALUE", value_parser = name_and_value)]
    pub set: Vec<(String, String)>,
    /// Set params from a table (CSV or .xlsx) with the columns name, value and, if needed, unit
    #[arg(long, value_name = "FILE", value_parser = one_file())]
    pub params: Vec<PathBuf>,
}

pub struct Loaded {
    pub sources: SourceMap,
    /// Those of `--params`.
    pub tables: Vec<SourceId>,
    /// Kept only if the model has structure, since the tree of a long flat one is large.
    pub blueprint: Option<Arc<Blueprint>>,
    pub model: Model,
    pub settings: Settings,
}

fn one_file() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(super::wildcards::one_file)
}

fn name_and_value(text: &str) -> Result<(String, String), String> {
    // The Command Prompt of Windows passes single quotes on.
    let text = text
        .strip_prefix('\'')
        .and_then(|rest| rest.strip_suffix('\''))
        .unwrap_or(text);
    match text.split_once('=') {
        Some((name, value)) => Ok((name.trim().to_owned(), value.trim().to_owned())),
        None => Err("write the param's name, `=` and its value, as in --set \"pumps = 3\"".into()),
    }
}

impl ModelArguments {
    /// The paths that the model names, itself or through its imports.
    pub fn named_files(&self) -> Vec<PathBuf> {
        let recorder = Recorder::new(&Input);
        if Format::of(&self.file).is_none()
            && let Ok(mut sources) = SourceMap::open(&Input, &self.file)
        {
            Project::load(&mut sources, &recorder);
        }
        recorder.paths()
    }

    /// Those that the command line names.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        (std::iter::once(&self.file)
            .chain(&self.more)
            .chain(&self.params))
        .map(PathBuf::as_path)
    }

    /// Whether to write at this path would replace a model, or a file that this one reads.
    pub fn would_lose(&self, loaded: &Loaded, path: &Path) -> bool {
        let resolved = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let is_model = (resolved.extension()).is_some_and(|end| end.eq_ignore_ascii_case("rel"));
        let structure = &loaded.model.structure;
        let read = (structure.tables.iter().map(|table| &table.source)).chain(&structure.imports);
        let read = read.map(|id| Path::new(loaded.sources.get(*id).name));
        let mut inputs = (self.files().chain(read)).filter_map(|f| f.canonicalize().ok());
        is_model || inputs.any(|input| input == resolved)
    }

    pub fn load(&self) -> Result<Loaded, Exit> {
        self.load_through(&Input)
    }

    /// `loader` reads the files that the model names.
    pub fn load_through(&self, loader: &dyn Loader) -> Result<Loaded, Exit> {
        let files = Vec::from_iter(self.files().take(1 + self.more.len()));
        let mut sources = super::import::open(&files, self.top.as_deref())?;
        let mut tables = Vec::new();
        for path in &self.params {
            tables.push(
                params::load(&mut sources, path).map_err(|fault| refuse(fault, Exit::Refused))?,
            );
        }
        Loaded::of(sources, loader, tables, &self.set)
    }
}

impl Loaded {
    pub fn of(
        mut sources: SourceMap,
        loader: &dyn Loader,
        tables: Vec<SourceId>,
        set: &[(String, String)],
    ) -> Result<Loaded, Exit> {
        let mut analysis = check::analyse(&mut sources, loader);
        let mut settings = Settings::default();
        if analysis.takes_settings() {
            for table in &tables {
                params::apply(&sources, *table, &analysis.model, &mut settings)?;
            }
            for (name, value) in set {
                // The value may read a param that is a sum over a group.
                let fitted = analysis.fitted_to(&settings);
                analysis = fitted.filter(Analysis::takes_settings).unwrap_or(analysis);
                let constants = Constants::new(&analysis.model, settings.clone());
                let value = sources.add("--set", value);
                match check::setting(&constants, name, &sources, value) {
                    Ok((param, value)) => settings.set(param, value),
                    Err(fault) => {
                        let _ = diagnose(&[fault], &sources);
                        return Err(Exit::Usage);
                    }
                }
            }
        }
        let Analysis {
            blueprint,
            model,
            mut diagnostics,
            ..
        } = analysis.fitted_to(&settings).unwrap_or(analysis);
        check::add_value_faults(&mut diagnostics, &Constants::new(&model, settings.clone()));
        diagnose(&diagnostics, &sources)?;
        Ok(Loaded {
            sources,
            tables,
            blueprint: Some(blueprint).filter(|own| own.project.root().may_have_structure),
            model,
            settings,
        })
    }

    /// Shows diagnostics, and fails if one of them is an error.
    pub fn tell(&self, diagnostics: &[Diagnostic]) -> Result<(), Exit> {
        diagnose(diagnostics, &self.sources)
    }

    pub fn refuse(&self, fault: Diagnostic) -> Exit {
        let _ = self.tell(&[fault]);
        Exit::Refused
    }

    /// An evaluator with the memory that the model leaves, after telling what a short walk through
    /// the states finds.
    pub fn surveyed(&self, options: Options, budget: Budget) -> Result<Evaluator<'_>, Exit> {
        let evaluator = Evaluator::new(&self.model, options);
        // This lowers the model, which the budget pays for too.
        let found = analysis::survey(&evaluator, &self.settings, STATES_SURVEYED);
        let evaluator = budget.leave_rest_to(evaluator);
        self.tell(&found).map(|()| evaluator)
    }

    /// The same without the walk.
    pub fn unsurveyed(&self, budget: Budget) -> Evaluator<'_> {
        let evaluator = Evaluator::new(&self.model, Options::default());
        analysis::survey(&evaluator, &self.settings, 0);
        budget.leave_rest_to(evaluator)
    }
}
