//! What many simulated measures gain in each of many perfect plants, from one set of runs of each.

use super::runs::{Linear, Runs};
use super::terms::Terms;
use super::{FEWEST_REPLICATIONS, LOOSENING, provenance_of};
use crate::measure::Context;
use crate::measure::spread::request;
use crate::model::ExprId;
use crate::solve::Amount;

const FIRST_REPLICATIONS: u64 = 16;
/// The numbers that are kept of the plant as it is.
const MOST_NUMBERS: u64 = 4_000_000;

/// The runs of the plant as it is.
pub struct Baseline {
    terms: Terms,
    /// The measures that it serves.
    pub measures: Vec<ExprId>,
    results: Vec<Option<Linear>>,
    count: u64,
}

fn strict(context: Context) -> Terms {
    Terms {
        tightening: LOOSENING * context.tightening,
        is_strict: true,
        ..Terms::default()
    }
}

impl Baseline {
    /// Takes those of the measures that are arithmetic over means of runs. Each plant's runs take
    /// about the work that `work_for` gives for their number. `None` if no measure is left, or
    /// `most_work` is too little for two plants.
    pub fn new(
        context: Context,
        measures: &[ExprId],
        most_work: f64,
        work_for: impl Fn(usize) -> f64,
    ) -> Option<Baseline> {
        let plant = context.evaluator.plant(context.scope).ok()?;
        let timers = plant.lowered.process.timers.len();
        let (mut terms, mut served) = (strict(context), Vec::new());
        for &id in measures {
            let before = (terms.inputs.len(), terms.program.steps.len());
            match terms.add(context, id) {
                Ok(place)
                    if !terms.is_spoilt
                        && terms.sampled().all(|own| own.recipe.can_be_lent(timers)) =>
                {
                    served.push((id, place));
                }
                _ => {
                    terms.inputs.truncate(before.0);
                    terms.program.steps.truncate(before.1);
                    terms.is_spoilt = false;
                }
            }
        }
        terms.sampled().next()?;
        terms.align();
        let request = request(context, &plant).ok()?;
        let mut runs = Runs::new(&terms, &request).ok()?;
        let before = request.budget.spent();
        runs.extend(FIRST_REPLICATIONS, &request).ok()?;
        let each = (request.budget.spent() - before) / FIRST_REPLICATIONS as f64;
        let most = MOST_NUMBERS / (terms.inputs.len() + served.len()) as u64;
        let count = ((work_for(served.len()) / each) as u64)
            .min(most)
            .max(FEWEST_REPLICATIONS / 2);
        if 2.0 * each * count as f64 > most_work {
            return None;
        }
        runs.extend(count, &request).ok()?;
        let results = served.iter().map(|own| runs.linear(&terms, own.1));
        let results = results.collect();
        Some(Baseline {
            measures: served.into_iter().map(|own| own.0).collect(),
            terms,
            results,
            count,
        })
    }

    /// For each measure, its value in a plant with fewer failures less that here, if it has one.
    pub fn changes(&self, perfect: Context) -> Option<Vec<Option<Amount>>> {
        let mut lent = Vec::from_iter(self.terms.sampled().map(|own| own.recipe.clone()));
        lent.reverse();
        let mut terms = Terms {
            lent: Some(lent),
            ..strict(perfect)
        };
        let places = self.measures.iter().map(|id| terms.add(perfect, *id).ok());
        let places = Option::<Vec<_>>::from_iter(places).filter(|_| !terms.is_spoilt)?;
        let plant = perfect.evaluator.plant(perfect.scope).ok()?;
        let request = request(perfect, &plant).ok()?;
        let mut runs = Runs::new(&terms, &request).ok()?;
        runs.extend(self.count, &request).ok()?;
        let provenance = provenance_of(perfect.evaluator, &terms);
        let changes = std::iter::zip(places, &self.results).map(|(place, as_it_is)| {
            let change = runs.linear(&terms, place)?.less(as_it_is.as_ref()?);
            Some(Amount {
                value: change.value.into(),
                error: change.errors().0,
                provenance: provenance.clone(),
            })
        });
        Some(changes.collect())
    }
}
