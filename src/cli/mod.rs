//! The command line: files, terminals and exit codes.

mod check;
mod completions;
mod decisions;
mod examples;
mod expand;
mod explain;
mod export;
mod files;
mod fmt;
mod folding;
mod graph;
mod history;
mod import;
mod input;
mod load;
mod lsp;
mod man;
mod memory;
mod merge;
mod new;
mod options;
mod output;
mod params;
mod plot;
mod progress;
mod report;
mod run;
mod watch;
mod wildcards;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

pub use memory::Allocator;

/// Availability, MTTF, crew load, profit and net present value from a short model of a plant.
#[derive(Parser)]
#[command(name = "relc", version, max_term_width = 100, after_help = examples::PROGRAM)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Solve a model and print its measures
    #[command(after_help = examples::RUN)]
    Run(run::Arguments),
    /// Write the results, charts and diagrams of a model as one HTML file
    #[command(after_help = examples::REPORT)]
    Report(report::Arguments),
    /// Put together the shards of a run that was split over several machines
    #[command(after_help = examples::MERGE)]
    Merge(merge::Arguments),
    /// Look for errors in models without solving them
    #[command(after_help = examples::CHECK)]
    Check(check::Arguments),
    /// Print the states of a model and the transitions between them, or its block diagram
    #[command(after_help = examples::GRAPH)]
    Graph(graph::Arguments),
    /// Write an exponential model for Storm or PRISM
    #[command(after_help = examples::EXPORT)]
    Export(export::Arguments),
    /// Print a Galileo or Open-PSA fault tree as a model
    #[command(after_help = examples::IMPORT)]
    Import(import::Arguments),
    /// Print a model with its blocks, groups, tables and imports written out
    #[command(after_help = examples::EXPAND)]
    Expand(expand::Arguments),
    /// Rewrite models in the one style
    #[command(after_help = examples::FMT)]
    Fmt(fmt::Arguments),
    /// Tell the longer story of an error or a warning
    #[command(after_help = examples::EXPLAIN)]
    Explain(explain::Arguments),
    /// Write a commented model to start from, or one over an equipment list
    #[command(after_help = examples::NEW)]
    New(new::Arguments),
    /// Print a script that completes relc's commands in a shell
    #[command(after_help = examples::COMPLETIONS)]
    Completions(completions::Arguments),
    /// Print the man page
    #[command(after_help = examples::MAN)]
    Man,
    /// Serve an editor with the Language Server Protocol
    #[command(after_help = examples::LSP)]
    Lsp(lsp::Arguments),
}

/// Why a command ends early. What there was to say has been said.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    /// The model is wrong, or cannot be solved.
    Refused = 1,
    Usage = 2,
    RequirementFailed = 3,
    /// By Ctrl-C, with the status that shells give for it.
    Interrupted = 130,
}

/// The Command Prompt of Windows splits at the spaces inside single quotes.
fn parse() -> Arguments {
    Arguments::try_parse().unwrap_or_else(|error| {
        let mut words = std::env::args_os().filter_map(|word| word.into_string().ok());
        if error.use_stderr() && words.any(|word| word.starts_with('\'') && !word.ends_with('\'')) {
            output::tell("note: this shell needs double quotes, as in --set \"pumps = 3\"\n");
        }
        error.exit()
    })
}

pub fn main() -> ExitCode {
    let ended = match parse().command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Merge(arguments) => merge::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Graph(arguments) => graph::run(&arguments),
        Command::Export(arguments) => export::run(&arguments),
        Command::Import(arguments) => import::run(&arguments),
        Command::Expand(arguments) => expand::run(&arguments),
        Command::Fmt(arguments) => fmt::run(&arguments),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Report(arguments) => report::run(&arguments),
        Command::New(arguments) => new::run(&arguments),
        Command::Completions(arguments) => completions::run(&arguments),
        Command::Man => man::run(),
        Command::Lsp(arguments) => lsp::run(&arguments),
    };
    ExitCode::from(ended.map_or_else(|exit| exit as u8, |()| 0))
}
