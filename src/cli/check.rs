//! `relc check`

use std::path::PathBuf;

use clap::ValueEnum;
use serde_json::json;

use super::Exit;
use super::load::Source;
use super::output::{print_json, tell};
use crate::check;
use crate::diagnostic::{Diagnostic, to_json};
use crate::model::{Constants, Settings};
use crate::study::{Options, Study};

/// Keeps the check of a model with a huge state space to a blink.
const STATES_SURVEYED: usize = 50_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// The models, .rel files; `-` reads standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How to print what is found
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Text,
    Json,
}

pub fn run(arguments: &Arguments) -> Result<(), Exit> {
    let (mut listed, mut ended) = (Vec::new(), Ok(()));
    for path in &arguments.files {
        let (source, fault) = Source::read(path);
        let diagnostics = fault.map_or_else(|| examine(&source.text), |fault| vec![fault]);
        if diagnostics.iter().any(Diagnostic::is_error) {
            ended = Err(Exit::Refused);
        }
        if arguments.format == Format::Json {
            listed.extend(
                diagnostics
                    .iter()
                    .map(|d| to_json(d, &source.name, &source.text)),
            );
        } else if source.tell(&diagnostics).is_ok() {
            tell(&format!("{}: no errors\n", source.name));
        }
    }
    if arguments.format == Format::Json {
        print_json(&json!({ "diagnostics": listed }))?;
    }
    ended
}

fn examine(text: &str) -> Vec<Diagnostic> {
    let (model, mut diagnostics) = check::compile(text);
    check::add_value_faults(
        &mut diagnostics,
        &Constants::new(&model, Settings::default()),
    );
    if !diagnostics.iter().any(Diagnostic::is_error) {
        let study = Study::new(&model, Options::default());
        diagnostics.extend(study.survey(&Settings::default(), STATES_SURVEYED));
    }
    diagnostics
}
