//! The values of some expressions in each of many histories, for a histogram or a chart by year.

use super::formula::{Formula, Wanted};
use super::sampling::on_a_grid;
use super::statistics::Sorted;
use super::{no_value, request};
use crate::diagnostic::Diagnostic;
use crate::engine::Refusal;
use crate::measure::{Context, refusals};
use crate::simulate::{Bounds, Histories, Outcome, SimulationFailure};
use crate::solve::{Algorithm, Amount, Provenance};
use crate::source::Span;

const FIRST_BATCH: u64 = 32;
/// The share of the events allowed that the histories take, and that one wait for a condition may.
const SHARE_OF_ALL: f64 = 0.8;
const SHARE_OF_A_WAIT: u64 = 200;

/// For each expression, its value in base units in each history; row `i` of all is the same history.
/// There are `most` of them, or as many as the evaluator's budget allows but at least 32, or one if
/// chance plays no part. Fails where an expression has no value in a history, as a long run has none.
pub fn in_histories(
    context: Context,
    wanted: &[Wanted],
    most: u64,
    span: Span,
) -> Result<Vec<Vec<f64>>, Diagnostic> {
    let (evaluator, plant) = (context.evaluator, context.evaluator.plant(context.scope)?);
    let (process, formula) = (&plant.lowered.process, Formula::new(context, wanted)?);
    let explain = |refusal| refusals::explain(evaluator, &plant, refusal, span);
    let failed = |failure| explain(Refusal::Simulation(failure));
    let request = request(context, &plant).map_err(explain)?;
    let histories = Histories::new(process, &formula.questions, &request).map_err(failed)?;
    let read = |values: &mut Vec<Outcome>, inputs: &[Outcome]| {
        formula.program.run(inputs, values);
        Vec::from_iter(formula.results.iter().map(|place| values[*place]))
    };
    let most = if histories.is_certain { 1 } else { most };
    let (mut columns, mut done, mut steps) = (vec![Vec::new(); wanted.len()], 0, 0);
    let mut end = FIRST_BATCH.min(most);
    while done < end {
        let patience = request.most_steps / SHARE_OF_A_WAIT;
        let (rows, taken) = histories
            .run(&request, done..end, patience, read)
            .map_err(failed)?;
        for (column, own) in rows.iter().flat_map(|row| row.iter().enumerate()) {
            columns[column].push(match own.bounds.point() {
                None => return Err(failed(SimulationFailure::TooLong)),
                Some(value) if value.is_nan() => {
                    return Err(no_value(evaluator.model[wanted[column].id].span));
                }
                Some(value) => on_a_grid(value, own.rounding),
            });
        }
        (done, steps) = (end, steps + taken);
        let affordable = SHARE_OF_ALL * request.most_steps as f64 / steps as f64 * done as f64;
        end = most.min(4 * done).min(affordable as u64);
    }
    Ok(columns)
}

fn simulated(value: f64, error: f64) -> Amount {
    let method = Algorithm::Simulation;
    Amount {
        value: value.into(),
        error,
        provenance: Provenance::of(method, method.default_tolerance()),
    }
}

/// Of a sample of a hundred or more, with 95 % intervals.
pub fn percentiles_of<const N: usize>(sample: &[f64], shares: [f64; N]) -> [Amount; N] {
    let sorted = Sorted::of(sample.iter().copied());
    let estimates = shares.map(|share| sorted.percentile(share, Bounds::ANY));
    estimates.map(|own| simulated(own.value, own.error))
}

pub fn mean_of(sample: &[f64]) -> Amount {
    let own = Sorted::of(sample.iter().copied()).mean();
    simulated(own.value, own.error)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Options;
    use crate::measure::Evaluator;
    use crate::model::Settings;

    #[test]
    fn the_years_of_a_history_add_up_and_a_budget_limits_the_histories() {
        let (model, _) = crate::check::compile(
            "unit a { failure: 3 / year; repair: 1 / 50 h }
            cost plant: 900 EUR once
            cost parts: 40 EUR per a.failure
            measure down = total(not up, over: 3 year)
            measure worth = npv(over: 3 year, discount: 10 %)",
        );
        let outer = Evaluator::new(&model, Options::default());
        let evaluator = outer.within(outer.engine.budget.limited_to(1e7));
        let scope = evaluator.scope(Settings::default()).unwrap();
        let year = |index: u8| Some([index, index + 1].map(|end| 8760.0 * f64::from(end)));
        let wanted = model.measures.iter().flat_map(|measure| {
            let id = measure.value;
            [None, year(0), year(1), year(2)].map(|between| Wanted { id, between })
        });
        let (wanted, span) = (Vec::from_iter(wanted), model.measures[0].name.span);
        let columns = in_histories(evaluator.context(&scope), &wanted, 100_000, span).unwrap();
        let count = columns[0].len();
        assert!((500..10_000).contains(&count) && outer.engine.budget.spent() <= 1e7);
        for (own, row) in columns
            .chunks(4)
            .flat_map(|own| (0..count).map(move |row| (own, row)))
        {
            let years: f64 = own[1..].iter().map(|column| column[row]).sum();
            assert!((years - own[0][row]).abs() <= 1e-8 * years.abs());
        }
        let mean = columns[2].iter().sum::<f64>() / count as f64;
        assert!((mean - 147.5).abs() < 12.0, "{mean}");
    }
}
