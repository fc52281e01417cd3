//! The flags of `relc run` that ask for more than the model does.

use crate::check;
use crate::model::{Constants, Settings};
use crate::study::{Results, Study};

#[derive(clap::Args)]
#[command(next_help_heading = "Deciding")]
pub struct DecisionArguments {
    /// Rank the params by their elasticity on each measure
    #[arg(long)]
    sensitivity: bool,
    /// Rank the units, and split downtime and outages by cause
    #[arg(long)]
    importance: bool,
    /// The same at a time and not in the long run, as in --importance-at '1 year'
    #[arg(long, value_name = "TIME", value_parser = hours)]
    importance_at: Option<f64>,
}

/// Reads a time as `--set` would.
fn hours(text: &str) -> Result<f64, String> {
    let (model, _) = check::compile("param TIME = 1 h");
    let constants = Constants::new(&model, Settings::default());
    match check::setting(&model, &constants, "TIME", text) {
        Ok((_, value)) if value.number().high > 0.0 => Ok(value.number().high),
        _ => Err("give a time above zero with its unit, such as '1 year' or '500 h'".into()),
    }
}

impl DecisionArguments {
    pub fn add_to(
        &self,
        results: &mut Results,
        study: &Study,
        settings: &Settings,
        only: &[String],
    ) {
        if self.sensitivity {
            results.sensitivities = Some(study.sensitivities(settings, only));
        }
        if self.importance || self.importance_at.is_some() {
            let importance = study.importance(settings, self.importance_at);
            results.refusals.extend(importance.refusals.iter().cloned());
            results.importance = Some(importance);
        }
    }
}
