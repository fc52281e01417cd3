//! `relc run`

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use clap::ValueEnum;
use unicode_normalization::UnicodeNormalization;

use super::Exit;
use super::decisions::DecisionArguments;
use super::history::HistoryArguments;
use super::input::Input;
use super::load::{Loaded, ModelArguments};
use super::options::SolveArguments;
use super::output::{colour_on, print, print_json, refuse, tell};
use super::progress::{Progress, stop_on_interrupt};
use crate::analysis;
use crate::analysis::Results;
use crate::diagnostic::{Code, Diagnostic, nearest};
use crate::measure::Evaluator;
use crate::model::{Branch, BranchKind};
use crate::report;
use crate::source::Recorder;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Work out only this measure, sweep, search or requirement
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Also draw each sweep in the terminal
    #[arg(long, conflicts_with = "format")]
    plot: bool,
    /// Run again whenever the model is saved
    #[arg(long)]
    watch: bool,
    /// Work out only the I-th of N shares, and print a file for `relc merge`
    #[arg(long, value_name = "I/N", value_parser = super::merge::parse_shard, conflicts_with_all = ["format", "plot", "watch", "DecisionArguments", "HistoryArguments"])]
    shard: Option<(u64, u64)>,
    #[command(flatten)]
    decisions: DecisionArguments,
    #[command(flatten)]
    history: HistoryArguments,
    #[command(flatten)]
    solving: SolveArguments,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Csv,
}

pub fn run(arguments: &Arguments) -> Result<(), Exit> {
    match arguments.watch {
        true => super::watch::repeat(&arguments.model, |stale| run_once(arguments, stale)),
        false => run_once(arguments, Arc::default()),
    }
}

fn run_once(arguments: &Arguments, stale: Arc<AtomicBool>) -> Result<(), Exit> {
    let budget = arguments.solving.budget();
    let recorder = Recorder::new(&Input);
    let loaded = match arguments.shard {
        Some(_) => arguments.model.load_through(&recorder)?,
        None => arguments.model.load()?,
    };
    let only = known_names(&loaded, &arguments.only)?;
    let mut options = arguments.solving.options();
    options.monitor.cancelled = stale;
    if let Some(shard) = arguments.shard {
        return super::merge::run_shard(
            shard,
            &loaded,
            recorder.files(),
            &arguments.model.set,
            &only,
            options,
            budget,
        );
    }
    if !arguments.watch {
        stop_on_interrupt(&options.monitor);
    }
    let progress = Progress::watch(&mut options.monitor);
    let evaluator = loaded.surveyed(options, budget)?;
    (arguments.history).write(&arguments.model, &loaded, &evaluator)?;
    let mut results = analysis::run(&evaluator, &loaded.settings, &only);
    (arguments.decisions).add_to(&mut results, &evaluator, &loaded.settings, &only);
    drop(progress);
    if arguments.watch && evaluator.monitor().is_cancelled() {
        return Ok(());
    }
    show(&results, arguments.format)?;
    if arguments.plot {
        super::plot::show(&loaded.model, &loaded.settings, &results.sweeps)?;
    }
    conclude(&loaded, &evaluator, &results)
}

/// Says what is missing from the results, and finds the exit status.
pub fn conclude(loaded: &Loaded, evaluator: &Evaluator, results: &Results) -> Result<(), Exit> {
    if evaluator.monitor().is_cancelled() {
        tell("stopped early: this is what was known so far\n");
        return Err(Exit::Interrupted);
    }
    loaded.tell(&results.refusals)?;
    match results.requirements.iter().all(|verdict| verdict.holds) {
        true => Ok(()),
        false => Err(Exit::RequirementFailed),
    }
}

pub fn show(results: &Results, format: Format) -> Result<(), Exit> {
    match format {
        Format::Text => print(&report::text::results(
            results,
            colour_on(&std::io::stdout()),
        )),
        Format::Json => print_json(&report::json::ResultsJson::of(results)),
        Format::Csv => print(&report::csv::results(results)),
    }
}

fn known_names(loaded: &Loaded, given: &[String]) -> Result<Vec<String>, Exit> {
    let model = &loaded.model;
    let names = (model.measures.iter().map(|each| &each.name))
        .chain(model.sweeps.iter().map(|each| &each.name))
        .chain(model.searches.iter().map(|each| &each.name))
        .chain(model.requirements.iter().map(|each| &each.name));
    let names: Vec<&str> = names.map(|name| name.text.as_str()).collect();
    // A key is as the table has it, commas and all.
    let given = given
        .iter()
        .flat_map(|list| match names.contains(&list.as_str()) {
            true => vec![list.clone()],
            false => Vec::from_iter(list.split(',').map(|name| name.trim().nfkc().collect())),
        });
    let checked = given.map(|name| {
        let is_the_group =
            |branch: &Branch| branch.kind == BranchKind::Group && branch.name.text == name;
        let is_meant =
            |own: &&str| *own == name || model.structure.hierarchy.holders(own).any(is_the_group);
        let meant = Vec::from_iter(names.iter().copied().filter(is_meant).map(str::to_owned));
        if !meant.is_empty() {
            return Ok(meant);
        }
        let help = match nearest(&name, names.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!(
                "`--only` can pick {}",
                names[..names.len().min(20)].join(", ")
            ),
        };
        let message = format!("the model has no measure, sweep or search `{name}`");
        let fault = Diagnostic::error(Code::Usage, None, message).help(help);
        Err(refuse(fault, Exit::Usage))
    });
    Ok(checked.collect::<Result<Vec<_>, _>>()?.concat())
}
