//! `relc report`

use std::path::{Path, PathBuf};

use super::decisions::DecisionArguments;
use super::folding::FoldingArguments;
use super::load::{Loaded, ModelArguments};
use super::options::SolveArguments;
use super::output::{print, refuse, tell};
use super::progress::Progress;
use super::{Exit, files};
use crate::analysis;
use crate::diagnostic::{Code, Diagnostic};
use crate::report::html::Page;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Where to write the report; `-` is standard output [default: FILE, ending in .html]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    decisions: DecisionArguments,
    #[command(flatten)]
    solving: SolveArguments,
    #[command(flatten)]
    folding: FoldingArguments,
}

pub fn run(arguments: &Arguments) -> Result<(), Exit> {
    let budget = arguments.solving.budget();
    let loaded = arguments.model.load()?;
    let file = &arguments.model.file;
    let target = (arguments.target(&loaded)).map_err(|fault| refuse(fault, Exit::Usage))?;
    let folding = arguments.folding.folding(&loaded.model)?;
    let mut options = arguments.solving.options();
    let progress = Progress::watch(&mut options.monitor);
    let evaluator = loaded.surveyed(options, budget)?;
    let mut results = analysis::run(&evaluator, &loaded.settings, &[]);
    (arguments.decisions).add_to(&mut results, &evaluator, &loaded.settings, &[]);
    let overview = analysis::overview::overview(&evaluator, &loaded.settings, results, &folding);
    drop(progress);
    let overview = overview.map_err(|fault| loaded.refuse(fault))?;
    let page = Page {
        file: &file.file_name().unwrap_or_default().to_string_lossy(),
        sources: &loaded.sources,
        model: &loaded.model,
        overview: &overview,
    };
    match target {
        None => print(&page.render())?,
        Some(path) => {
            let written = files::replace(&path, page.render().as_bytes());
            written.map_err(|error| files::cannot_write(&path, &error))?;
            tell(&format!("wrote {}\n", path.display()));
        }
    }
    loaded.tell(&overview.results.refusals)?;
    match overview.results.requirements.iter().all(|each| each.holds) {
        true => Ok(()),
        false => Err(Exit::RequirementFailed),
    }
}

impl Arguments {
    /// `None` stands for standard output.
    fn target(&self, loaded: &Loaded) -> Result<Option<PathBuf>, Diagnostic> {
        let file = &self.model.file;
        let named = self.output.as_ref().unwrap_or(file);
        if named == Path::new("-") {
            return Ok(None);
        }
        let path = (self.output.clone()).unwrap_or_else(|| file.with_extension("html"));
        if self.model.would_lose(loaded, &path) {
            let message = format!("the report would take the place of `{}`", path.display());
            return Err(Diagnostic::error(Code::Usage, None, message)
                .help("give it a name of its own, as in `-o report.html`"));
        }
        Ok(Some(path))
    }
}
