//! The flags of `relc run` that ask for more than the model does.

use crate::analysis;
use crate::analysis::{FEWEST_SAMPLES, MOST_SAMPLES, Results};
use crate::check;
use crate::measure::Evaluator;
use crate::model::{Constants, Settings};
use crate::source::SourceMap;

const DEFAULT_SAMPLES: usize = 1000;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Deciding")]
pub struct DecisionArguments {
    /// Rank the params by their elasticity on each measure
    #[arg(long)]
    sensitivity: bool,
    /// Rank the units, and split downtime and outages by cause
    #[arg(long)]
    importance: bool,
    /// The same at a time and not in the long run, as in --importance-at "1 year"
    #[arg(long, value_name = "TIME", value_parser = hours)]
    importance_at: Option<f64>,
    /// Show the yearly cash flows behind each net present value
    #[arg(long)]
    cash_flow: bool,
    /// Samples of the uncertain params, or 0 for none [default: 1000, or 100 if simulated]
    #[arg(long, value_name = "N", value_parser = samples)]
    samples: Option<usize>,
}

fn samples(text: &str) -> Result<usize, String> {
    match text.trim().parse() {
        Ok(samples @ (0 | FEWEST_SAMPLES..=MOST_SAMPLES)) => Ok(samples),
        _ => Err(format!(
            "give a whole number from {FEWEST_SAMPLES} to {MOST_SAMPLES}, or 0"
        )),
    }
}

/// Reads a time as `--set` would.
pub fn hours(text: &str) -> Result<f64, String> {
    let mut sources = SourceMap::of_text("", "param TIME = 1 h");
    let value = sources.add("--importance-at", text);
    let model = check::analyse(&mut sources, &crate::source::Memory::default()).model;
    let constants = Constants::new(&model, Settings::default());
    match check::setting(&constants, "TIME", &sources, value) {
        Ok((_, value)) if value.number().high > 0.0 => Ok(value.number().high),
        _ => Err("give a time above zero with its unit, such as \"1 year\" or \"500 h\"".into()),
    }
}

impl DecisionArguments {
    pub fn add_to(
        &self,
        results: &mut Results,
        evaluator: &Evaluator,
        settings: &Settings,
        only: &[String],
    ) {
        if self.sensitivity {
            results.sensitivities = Some(analysis::sensitivities(evaluator, settings, only));
        }
        if self.importance || self.importance_at.is_some() {
            let importance =
                analysis::importance_with_losses(evaluator, settings, self.importance_at, results);
            results.refusals.extend(importance.refusals.iter().cloned());
            for (part, reason) in &importance.simulated {
                if !results.simulated_because.contains(reason) {
                    results
                        .simulated_because
                        .push(format!("for {part}, {reason}"));
                }
            }
            results.importance = Some(importance);
        }
        if self.cash_flow {
            match analysis::cash_flows(evaluator, settings, only) {
                Ok(tables) => results.cash_flows = tables,
                Err(fault) if results.refusals.contains(&fault) => {}
                Err(fault) => results.refusals.push(fault),
            }
        }
        self.add_uncertainty(results, evaluator, settings);
    }

    /// Samples what has a value with the central values of the params.
    fn add_uncertainty(&self, results: &mut Results, evaluator: &Evaluator, settings: &Settings) {
        let sides = results
            .requirements
            .iter()
            .flat_map(|each| &each.comparison)
            .flat_map(|each| each.sides);
        let mut figures = results
            .measures
            .iter()
            .map(|measure| measure.figure)
            .chain(sides);
        let samples = self
            .samples
            .unwrap_or(match figures.all(|figure| figure.is_exact()) {
                true => DEFAULT_SAMPLES,
                false => FEWEST_SAMPLES,
            });
        let names: Vec<&str> = (results.measures.iter().map(|measure| measure.name.as_str()))
            .chain(
                results
                    .requirements
                    .iter()
                    .map(|verdict| verdict.name.as_str()),
            )
            .collect();
        if samples > 0
            && let Some(found) = analysis::uncertainty(evaluator, settings, &names, samples)
        {
            results.refusals.extend(found.refusals.iter().cloned());
            results.uncertainty = Some(found);
        }
    }
}
