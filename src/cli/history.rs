//! `relc run --history`

use std::path::PathBuf;

use super::load::{Loaded, ModelArguments};
use super::output::{refuse, tell};
use super::{Exit, files};
use crate::diagnostic::{Code, Diagnostic};
use crate::measure::Evaluator;
use crate::model::spell_number;
use crate::{analysis, report};

/// Well within what a spreadsheet opens.
const MOST_ROWS: usize = 100_000;

#[derive(clap::Args)]
#[command(next_help_heading = "One history")]
pub struct HistoryArguments {
    /// Also write one simulated history to this file, as CSV
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
    /// Its length, as in --history-over "2 year" [default: the longest time in the model, or 10 year]
    #[arg(long, value_name = "TIME", requires = "history", value_parser = super::decisions::hours)]
    history_over: Option<f64>,
}

impl HistoryArguments {
    pub fn write(
        &self,
        model: &ModelArguments,
        loaded: &Loaded,
        evaluator: &Evaluator,
    ) -> Result<(), Exit> {
        let Some(path) = &self.history else {
            return Ok(());
        };
        let clash = match path.as_os_str() == "-" {
            true => Some("the results".to_owned()),
            false => (model.would_lose(loaded, path)).then(|| format!("`{}`", path.display())),
        };
        if let Some(clash) = clash {
            let message = format!("the history would take the place of {clash}");
            let fault = Diagnostic::error(Code::Usage, None, message)
                .help("give it a name of its own, as in `--history history.csv`");
            return Err(refuse(fault, Exit::Usage));
        }
        let history =
            analysis::history::history(evaluator, &loaded.settings, self.history_over, MOST_ROWS);
        let history = history.map_err(|fault| loaded.refuse(fault))?;
        if evaluator.monitor().is_cancelled() {
            return Ok(());
        }
        let written = files::replace(path, report::csv::history(&history).as_bytes());
        written.map_err(|error| files::cannot_write(path, &error))?;
        let ending = match (&history.fault, history.is_cut) {
            (Some(_), _) => ", up to the fault",
            (None, true) => ", where it reached the limit on its size",
            (None, false) => "",
        };
        let (rows, hours) = (history.rows.len(), spell_number(history.length));
        tell(&format!(
            "wrote {}: {rows} rows over {hours} h{ending}\n",
            path.display()
        ));
        history
            .fault
            .map_or(Ok(()), |fault| Err(loaded.refuse(fault)))
    }
}
