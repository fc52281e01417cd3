//! Adds what matters most to a report, unasked, wherever that is quickly done.

use super::{Meaning, Tornado};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::Settings;
use crate::study::{Approach, Options, Results, Study};

const MOST_MEASURES: usize = 4;
/// States times params or units: each of these takes several solutions of the model.
const MOST_WORK: usize = 100_000;
const MOST_PARAMS_OR_UNITS: usize = 60;

impl Study<'_> {
    /// For the measures that a reader looks at first.
    pub(super) fn leading_tornadoes(
        &self,
        settings: &Settings,
        results: &Results,
        meanings: &[Meaning],
    ) -> Result<Vec<Tornado>, Diagnostic> {
        let solved = std::iter::zip(&results.measures, meanings);
        let mut ranked: Vec<_> = solved
            .filter(|(measure, _)| measure.figure.value.high.is_finite())
            .filter(|(measure, meaning)| meaning.is_key || measure.figure.error > 0.0)
            .collect();
        if ranked.iter().any(|(_, meaning)| meaning.is_key) {
            ranked.retain(|(_, meaning)| meaning.is_key);
        }
        ranked.sort_by_key(|(measure, _)| measure.terms.is_empty());
        let chosen = ranked.iter().take(MOST_MEASURES).filter_map(|(solved, _)| {
            let mut declared = self.model.measures.iter();
            Some((
                declared.find(|m| m.name.text == solved.name)?,
                solved.figure,
            ))
        });
        let chosen: Vec<_> = chosen.collect();
        if chosen.is_empty() || self.model.params.is_empty() {
            return Ok(Vec::new());
        }
        if results.sensitivities.is_some() {
            return Ok(self.tornadoes(settings, &chosen));
        }
        affordable(results, self.model.params.len(), "--sensitivity")?;
        Ok(self.sketching(Approach::Exact).tornadoes(settings, &chosen))
    }

    pub(super) fn add_importance(
        &self,
        settings: &Settings,
        results: &mut Results,
    ) -> Result<(), Diagnostic> {
        if results.importance.is_none() && self.model.up.is_some() {
            affordable(results, self.model.units.len().max(1), "--importance")?;
            let options = Options {
                approach: Approach::Exact,
                ..self.options.clone()
            };
            let study = Study::new(self.model, options);
            results.importance = Some(study.importance(settings, None));
        }
        Ok(())
    }
}

fn affordable(results: &Results, count: usize, flag: &str) -> Result<(), Diagnostic> {
    let message = if results.measures.iter().any(|each| !each.figure.exact) {
        "it takes many simulations"
    } else if count > MOST_PARAMS_OR_UNITS || count * results.size.states > MOST_WORK {
        "it takes long for this model"
    } else {
        return Ok(());
    };
    let help = format!("`relc report {flag}` works it out all the same");
    Err(Diagnostic::error(Code::Limit, None, message).help(help))
}
