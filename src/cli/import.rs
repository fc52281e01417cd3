//! `relc import`, and the fault trees that other commands are given.

use std::path::{Path, PathBuf};

use super::input::Input;
use super::output::{diagnose, print};
use super::{Exit, wildcards};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::{self, Format};
use crate::source::{Loader, Memory, SourceMap};
use crate::{check, format};

#[derive(clap::Args)]
pub struct Arguments {
    /// A Galileo file (.dft), or the Open-PSA files (.xml) of one model
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The gate that is the top event
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
}

pub fn run(arguments: &Arguments) -> Result<(), Exit> {
    let files = wildcards::expand(&arguments.files);
    let files = Vec::from_iter(files.iter().map(PathBuf::as_path));
    if Format::of(files[0]).is_none() {
        let message = format!("`{}` is not named as a fault tree is", Input.name(files[0]));
        let help =
            "the name of a Galileo file ends in `.dft`, and that of an Open-PSA file in `.xml`";
        return Err(super::output::refuse(
            Diagnostic::error(Code::Usage, None, message).help(help),
            Exit::Usage,
        ));
    }
    let mut sources = open(&files, arguments.top.as_deref())?;
    let diagnostics = check::analyse_with_values(&mut sources, &Memory::default()).diagnostics;
    diagnose(&diagnostics, &sources)?;
    let model = sources.root();
    print(&format::format(model).unwrap_or_else(|_| model.text.to_owned()))
}

/// A model, or the files of a fault tree as one. It tells what is wrong with them.
pub fn open(files: &[&Path], top: Option<&str>) -> Result<SourceMap, Exit> {
    let (sources, diagnostics) = read(files, top);
    match diagnose(&diagnostics, &sources) {
        Err(_) if diagnostics.iter().any(|fault| fault.code == Code::Usage) => Err(Exit::Usage),
        told => told.map(|()| sources),
    }
}

/// The same, with what is wrong still to be told.
pub fn read(files: &[&Path], top: Option<&str>) -> (SourceMap, Vec<Diagnostic>) {
    let format = Format::of(files[0]);
    let refused = |fault: Diagnostic| (SourceMap::of_text(&Input.name(files[0]), ""), vec![fault]);
    let usage = |message: String, help: &str| {
        refused(Diagnostic::error(Code::Usage, None, message).help(help))
    };
    let is_open_psa = |file: &&Path| Format::of(file) == Some(Format::OpenPsa);
    match (format, files) {
        (_, [_, second, ..]) if !files.iter().all(is_open_psa) => usage(
            format!("unexpected argument `{}`", Input.name(second)),
            "give one model at a time; only Open-PSA files make one together",
        ),
        (Some(format), _) => import::open(&Input, format, files, top),
        (None, _) if top.is_some() => usage(
            "`--top` is for a fault tree".to_owned(),
            "a model says what must work with `up = condition`",
        ),
        (None, _) => SourceMap::open(&Input, files[0]).map_or_else(
            |fault| refused(fault.into()),
            |sources| (sources, Vec::new()),
        ),
    }
}
