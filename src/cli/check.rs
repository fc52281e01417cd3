//! `relc check`

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::Exit;
use super::input::Input;
use super::memory::Budget;
use super::output::{colour_on, diagnose, print, print_json, tell};
use crate::analysis;
use crate::analysis::{Forecast, forecast};
use crate::check;
use crate::diagnostic::{Diagnostic, in_the_originals};
use crate::engine::Options;
use crate::import;
use crate::measure::Evaluator;
use crate::model::Settings;
use crate::report;
use crate::report::json::CheckJson;
use crate::source::{Loader, SourceMap};

/// Keeps the check of a model with a huge state space to a blink.
const STATES_SURVEYED: usize = 50_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// The models, .rel files or fault trees; .xml files in a row make one; `-` reads standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How to print what is found
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Also tell which method each measure will get, and why
    #[arg(long)]
    explain: bool,
    /// The gate that is the top event of a fault tree
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Text,
    Json,
}

pub fn run(arguments: &Arguments) -> Result<(), Exit> {
    let (mut listed, mut ended) = (CheckJson::new(arguments.explain), Ok(()));
    let files = super::wildcards::expand(&arguments.files);
    let files = Vec::from_iter(files.iter().map(PathBuf::as_path));
    let is_open_psa = |file: &Path| import::Format::of(file) == Some(import::Format::OpenPsa);
    for files in files.chunk_by(|a, b| is_open_psa(a) && is_open_psa(b)) {
        let name = &Vec::from_iter(files.iter().map(|file| Input.name(file))).join(", ");
        let (mut sources, mut diagnostics) = super::import::read(files, arguments.top.as_deref());
        let mut forecasts = Vec::new();
        if !diagnostics.iter().any(Diagnostic::is_error) {
            let found = examine(&mut sources, arguments.explain);
            diagnostics.extend(in_the_originals(&found.0, &sources));
            forecasts = found.1;
        }
        if diagnostics.iter().any(Diagnostic::is_error) {
            ended = Err(Exit::Refused);
        }
        if arguments.format == Format::Json {
            listed.add(&sources, &diagnostics, &forecasts);
        } else if diagnose(&diagnostics, &sources).is_ok() {
            tell(&format!("{name}: no errors\n"));
            print(&report::forecast::text(
                &forecasts,
                colour_on(&std::io::stdout()),
            ))?;
        }
    }
    if arguments.format == Format::Json {
        print_json(&listed)?;
    }
    ended
}

fn examine(sources: &mut SourceMap, explain: bool) -> (Vec<Diagnostic>, Vec<Forecast>) {
    let budget = Budget::open(None, None);
    let check::Analysis {
        model,
        mut diagnostics,
        ..
    } = check::analyse_with_values(sources, &Input);
    let is_sound = |diagnostics: &[Diagnostic]| !diagnostics.iter().any(Diagnostic::is_error);
    if !is_sound(&diagnostics) {
        return (diagnostics, Vec::new());
    }
    let evaluator = Evaluator::new(&model, Options::default());
    diagnostics.extend(analysis::survey(
        &evaluator,
        &Settings::default(),
        STATES_SURVEYED,
    ));
    let diagnostics = check::tidy(diagnostics);
    // A run surveys first too, and keeps the graph that it finds.
    let evaluator = budget.leave_rest_to(evaluator);
    let forecasts = (explain && is_sound(&diagnostics)).then(|| forecast(&evaluator));
    (
        diagnostics,
        forecasts.and_then(Result::ok).unwrap_or_default(),
    )
}
