//! `relc graph`

use clap::ValueEnum;

use super::Exit;
use super::load::ModelArguments;
use super::output::{print, print_json};
use crate::report::diagram;
use crate::study::{Options, Study};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// How to print the graph
    #[arg(long, value_enum, default_value_t = Format::Dot)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// For Graphviz
    Dot,
    /// For programs
    Json,
}

pub fn run(arguments: &Arguments) -> Result<(), Exit> {
    let loaded = arguments.model.load()?;
    let graph = Study::new(&loaded.model, Options::default()).diagram(&loaded.settings);
    let graph = graph.map_err(|fault| loaded.source.refuse(fault, Exit::Refused))?;
    match arguments.format {
        Format::Dot => print(&diagram::dot(&graph)),
        Format::Json => print_json(&diagram::json(&graph)),
    }
}
