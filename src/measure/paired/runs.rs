//! Runs all designs of some terms from the same seeds, and gives results with paired intervals.

use super::terms::{Input, Terms};
use crate::fingerprint::fingerprint;
use crate::measure::spread::Step;
use crate::model::Operator;
use crate::numeric::ROUNDING;
use crate::simulate::{Histories, Outcome, Request, Scaling, SimulationFailure, Tally};

/// Differences below this share of the values behind them are the rounding of sums of times.
const ROUNDING_ONLY: f64 = 1e-10;

pub struct Runs {
    /// One for each design, with the columns of its questions.
    designs: Vec<(Histories, Vec<usize>)>,
    /// For each question, its value in each replication.
    columns: Vec<Vec<f64>>,
    /// By input.
    column_of: Vec<Option<usize>>,
    pub count: u64,
    pub steps: u64,
}

/// A result to first order in the means of the replications (the delta method).
#[derive(Clone)]
pub struct Linear {
    pub value: f64,
    /// What each replication adds, less the mean.
    deviations: Vec<f64>,
    /// The size of what a replication adds, before anything cancels.
    gross: f64,
    /// The error if nothing cancelled.
    pub unpaired: f64,
    /// The error that the inputs which are not sampled bring, and that of higher order.
    rest: f64,
    /// A divisor with an error stretches the interval.
    stretch: f64,
}

impl Runs {
    pub fn new(terms: &Terms, request: &Request) -> Result<Runs, SimulationFailure> {
        let (mut keys, mut sampled) = (Vec::new(), Vec::new());
        let column_of = Vec::from_iter(terms.inputs.iter().map(|input| {
            let Input::Sampled(own) = input else {
                return None;
            };
            let key = (own.design, fingerprint(&own.question));
            Some(
                keys.iter()
                    .position(|known| *known == key)
                    .unwrap_or_else(|| {
                        keys.push(key);
                        sampled.push(own);
                        keys.len() - 1
                    }),
            )
        }));
        let mut designs = Vec::new();
        for (index, first) in sampled.iter().enumerate() {
            let own = Vec::from_iter((0..keys.len()).filter(|at| keys[*at].0 == first.design));
            if own[0] == index {
                let asked = own
                    .iter()
                    .map(|at| (&sampled[*at].question, Some(&sampled[*at].recipe)));
                let streams = &first.plant.cache.streams;
                let request = Request {
                    streams,
                    ..*request
                };
                let process = &first.plant.lowered.process;
                designs.push((
                    Histories::by_recipes(process, &Vec::from_iter(asked), &request)?,
                    own,
                ));
            }
        }
        Ok(Runs {
            designs,
            columns: vec![Vec::new(); keys.len()],
            column_of,
            count: 0,
            steps: 0,
        })
    }

    pub fn bytes(&self) -> usize {
        (self.columns.len() + 1) * self.count as usize * size_of::<f64>()
    }

    /// Goes on to so many replications. After a failure it has those that it had.
    pub fn extend(&mut self, count: u64, request: &Request) -> Result<(), SimulationFailure> {
        const AT_ONCE: u64 = 1 << 16;
        let read = |_: &mut (), outcomes: &[Outcome]| {
            Option::<Vec<f64>>::from_iter(outcomes.iter().map(|own| own.bounds.point()))
        };
        while self.count < count {
            let numbers = self.count..count.min(self.count + AT_ONCE);
            let mut found = Vec::new();
            for (histories, _) in &self.designs {
                let patience = request.most_steps_of_a_run();
                let (rows, steps) = histories.run(request, numbers.clone(), patience, read)?;
                found.push(Option::<Vec<_>>::from_iter(rows).ok_or(SimulationFailure::TooLong)?);
                self.steps += steps;
            }
            for ((_, columns), rows) in self.designs.iter().zip(found) {
                for (column, value) in rows.iter().flat_map(|row| columns.iter().zip(row)) {
                    self.columns[*column].push(*value);
                }
            }
            self.count = numbers.end;
        }
        Ok(())
    }

    /// The value at a place of the program; `None` where it is not finite, or a divisor may be zero.
    pub fn linear(&self, terms: &Terms, place: usize) -> Option<Linear> {
        let means = Vec::from_iter(self.columns.iter().map(|column| mean_and_error(column)));
        let steps = &terms.program.steps[..=place];
        // Each with its error if nothing cancelled.
        let mut values: Vec<(f64, f64)> = Vec::new();
        for step in steps {
            values.push(match *step {
                Step::Constant(value) => (value, 0.0),
                Step::Input(index) => match &terms.inputs[index] {
                    Input::Given(amount) => (amount.value.high, amount.error),
                    Input::Sampled(_) => means[self.column_of[index]?],
                },
                Step::Apply(operator, a, b) => {
                    let (a, b) = (values[a], values[b]);
                    let (value, slopes) = (operator.apply(a.0, b.0), slopes(operator, a.0, b.0));
                    (value, slopes[0].abs() * a.1 + slopes[1].abs() * b.1)
                }
                _ => return None,
            });
        }
        let (mut weights, mut of_columns) = (vec![None; steps.len()], vec![0.0; means.len()]);
        let (mut rest, mut stretch) = (0.0, 1.0f64);
        weights[place] = Some(1.0f64);
        for (index, step) in steps.iter().enumerate().rev() {
            let Some(weight) = weights[index] else {
                continue;
            };
            rest += ROUNDING * (weight * values[index].0).abs();
            match *step {
                Step::Input(input) => match self.column_of[input] {
                    Some(column) => of_columns[column] += weight,
                    None => rest += weight.abs() * values[index].1,
                },
                Step::Apply(operator, a, b) => {
                    for (operand, slope) in
                        [a, b]
                            .into_iter()
                            .zip(slopes(operator, values[a].0, values[b].0))
                    {
                        *weights[operand].get_or_insert(0.0) += weight * slope;
                    }
                    let doubt = values[b].1 / values[b].0.abs();
                    match operator {
                        Operator::Multiply => rest += weight.abs() * values[a].1 * values[b].1,
                        Operator::Divide if doubt < 0.5 => {
                            stretch = stretch.max((1.0 - doubt).recip())
                        }
                        Operator::Divide => return None,
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        let (mut deviations, mut gross) = (vec![0.0; self.count as usize], 0.0);
        for ((column, mean), weight) in self.columns.iter().zip(&means).zip(of_columns) {
            if weight != 0.0 {
                let pairs = deviations.iter_mut().zip(column);
                pairs.for_each(|(sum, value)| *sum += weight * (value - mean.0));
                gross += weight.abs() * column.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
            }
        }
        let (value, unpaired) = values[place];
        (value.is_finite() && rest.is_finite() && gross.is_finite()).then_some(Linear {
            value,
            deviations,
            gross,
            unpaired,
            rest,
            stretch,
        })
    }
}

fn slopes(operator: Operator, a: f64, b: f64) -> [f64; 2] {
    match operator {
        Operator::Add => [1.0, 1.0],
        Operator::Subtract => [1.0, -1.0],
        Operator::Multiply => [b, a],
        _ => [b.recip(), -a / (b * b)],
    }
}

fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let (count, first) = (values.len() as f64, values[0]);
    let mean = first + values.iter().map(|value| value - first).sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, 2.0 * (squares / (count * (count - 1.0))).sqrt())
}

impl Linear {
    /// Both come from the same replications.
    pub fn less(mut self, other: &Linear) -> Linear {
        let pairs = self.deviations.iter_mut().zip(&other.deviations);
        pairs.for_each(|(own, other)| *own -= other);
        Linear {
            value: self.value - other.value,
            deviations: self.deviations,
            gross: self.gross + other.gross,
            unpaired: self.unpaired + other.unpaired,
            rest: self.rest + other.rest,
            stretch: self.stretch.max(other.stretch),
        }
    }

    /// The half-width of the 95 % interval, and the part of it that more replications do not lessen.
    /// Designs often differ in few replications, and the tally allows for that.
    pub fn errors(&self) -> (f64, f64) {
        if self.gross == 0.0 {
            return (self.rest, self.rest);
        }
        let mut first = Vec::from_iter(self.deviations.iter().copied().take(255));
        first.sort_unstable_by(f64::total_cmp);
        let (usual, mut tally) = (first[first.len() / 2], Tally::default());
        let (centre, unit) = (0.0, self.gross);
        let scaling = Scaling { centre, unit };
        for deviation in &self.deviations {
            let distance = Some(deviation - usual).filter(|own| own.abs() > ROUNDING_ONLY * unit);
            tally.add_sample(&[distance.unwrap_or(0.0)], &[scaling]);
        }
        let mean = tally.mean(0, scaling, unit);
        (
            self.stretch * (mean.spread + mean.allowance) + self.rest,
            self.rest,
        )
    }
}
