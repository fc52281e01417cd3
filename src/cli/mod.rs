//! The command line: files, terminals and exit codes.

mod check;
mod decisions;
mod explain;
mod fmt;
mod graph;
mod input;
mod load;
mod memory;
mod options;
mod output;
mod params;
mod progress;
mod run;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Availability, MTTF, crew load, profit and net present value from a short model of a plant.
#[derive(Parser)]
#[command(name = "relc", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a model and print its measures
    Run(run::Arguments),
    /// Look for errors in models without solving them
    Check(check::Arguments),
    /// Print the states of a model and the transitions between them
    Graph(graph::Arguments),
    /// Rewrite models in the one style
    Fmt(fmt::Arguments),
    /// Tell the longer story of an error or a warning
    Explain(explain::Arguments),
}

/// Why a command ends early. What there was to say has been said.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    /// The model is wrong, or cannot be solved.
    Refused = 1,
    Usage = 2,
    RequirementFailed = 3,
}

pub fn main() -> ExitCode {
    let ended = match Arguments::parse().command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Graph(arguments) => graph::run(&arguments),
        Command::Fmt(arguments) => fmt::run(&arguments),
        Command::Explain(arguments) => explain::run(&arguments),
    };
    ExitCode::from(ended.map_or_else(|exit| exit as u8, |()| 0))
}
