//! Adds histories, in batches of fixed sizes, until a statistic of them is known well enough.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use hashbrown::HashMap;

use super::formula::Formula;
use super::statistics::{Estimate, Sorted};
use super::{Asked, no_value, request};
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::{FIRST_TIGHTENING, Refusal};
use crate::fingerprint::{Fingerprint, fingerprint};
use crate::measure::{Context, refusals, settle};
use crate::simulate::{Bounds, Histories, Outcome, Request, SimulationFailure};
use crate::solve::{Algorithm, Amount, Provenance};
use crate::source::Span;

const FIRST_BATCH: u64 = 32;
const LARGEST_BATCH: u64 = 1 << 20;
const FEWEST_HISTORIES: u64 = 256;
/// With fewer histories than this in a tail, it is too early to see how long runs must be.
const RIPE_TAIL: f64 = 5.0;
const FIRST_PATIENCE: u64 = 16;
const MORE_PATIENCE: u64 = 4;
/// The work done before a result is given up, as a share of the events allowed.
const SEARCH_SHARE: f64 = 0.02;
const SHARE_OF_A_LIMIT: f64 = 0.6;
/// A value in its batch, in the whole sample, and while they are merged.
const BYTES_PER_VALUE: usize = 96;
const MOST_KEPT: usize = 6;
const MOST_VALUES_KEPT: usize = 4_000_000;

/// Kept for the next statistic of the same values, and for a tighter tolerance. The latest is last.
#[derive(Default)]
pub struct Samplers(RefCell<Vec<(Fingerprint, Sampler)>>);

struct Sampler {
    histories: Histories,
    /// By their first history and their patience.
    batches: HashMap<(u64, u64), Sample>,
}

#[derive(Clone, Default)]
struct Sample {
    /// The least that each history can give, and the most if some were cut short.
    lows: Sorted,
    highs: Option<Sorted>,
    rounding: f64,
    steps: u64,
}

enum Trouble {
    Simulation(SimulationFailure),
    NoValue,
}

struct Finding {
    estimate: Estimate,
    algorithm: Algorithm,
    shortfall: Option<String>,
    /// A zero with an interval is all that histories can show.
    is_final: bool,
}

impl From<SimulationFailure> for Trouble {
    fn from(failure: SimulationFailure) -> Trouble {
        Trouble::Simulation(failure)
    }
}

/// `inner` is the place of what the statistic is taken of.
pub fn estimate(
    context: Context,
    formula: &Formula,
    asked: Asked,
    [span, inner]: [Span; 2],
) -> Result<Amount, Diagnostic> {
    let (evaluator, plant) = (context.evaluator, context.evaluator.plant(context.scope)?);
    let process = &plant.lowered.process;
    let explain = |refusal| refusals::explain(evaluator, &plant, refusal, span);
    let request = request(context, &plant).map_err(explain)?;
    let key = fingerprint(&(process, request.streams, formula));
    let mut kept = evaluator.samplers.0.borrow_mut();
    let mut sampler = match kept.iter().position(|each| each.0 == key) {
        Some(index) => kept.remove(index).1,
        None => Sampler {
            histories: Histories::new(process, &formula.questions, &request)
                .map_err(|failure| explain(Refusal::Simulation(failure)))?,
            batches: HashMap::new(),
        },
    };
    let finding = sampler.find(formula, asked, &request);
    kept.push((key, sampler));
    let values = |all: &[(_, Sampler)]| all.iter().map(|own| own.1.values()).sum::<usize>();
    while kept.len() > MOST_KEPT || (kept.len() > 1 && values(&kept) > MOST_VALUES_KEPT) {
        kept.remove(0);
    }
    let finding = finding.map_err(|trouble| match trouble {
        Trouble::Simulation(failure) => explain(Refusal::Simulation(failure)),
        Trouble::NoValue => no_value(inner),
    })?;
    if finding.estimate.error.is_infinite() {
        let message = "the simulated histories leave this open";
        let fault = Diagnostic::error(Code::OutOfReach, span, message)
            .help("ask for a less extreme share, or raise `--max-events`");
        return Err(finding.shortfall.into_iter().fold(fault, Diagnostic::note));
    }
    let tolerance = match finding.is_final {
        true => settle::AS_IT_COMES,
        false => (evaluator.options().tolerance).unwrap_or(finding.algorithm.default_tolerance()),
    };
    let amount = Amount {
        value: finding.estimate.value.into(),
        error: finding.estimate.error,
        provenance: Provenance {
            shortfall: finding.shortfall.map(Rc::from),
            ..Provenance::of(finding.algorithm, tolerance)
        },
    };
    settle::note_use_of(evaluator, &amount);
    Ok(amount)
}

/// Equal values that were rounded in different ways become equal again.
pub fn on_a_grid(value: f64, rounding: f64) -> f64 {
    let spacing = 2.0 * f64::from_bits(rounding.to_bits() & (0x7ff << 52));
    match (value / spacing).round() * spacing {
        rounded if rounded.is_finite() => rounded,
        _ => value,
    }
}

impl Sample {
    fn add(&mut self, other: &Sample) {
        if self.highs.is_some() || other.highs.is_some() {
            let highs = self.highs.get_or_insert_with(|| self.lows.clone());
            highs.add(other.highs.as_ref().unwrap_or(&other.lows));
        }
        self.lows.add(&other.lows);
        self.rounding = self.rounding.max(other.rounding);
        self.steps += other.steps;
    }

    fn rounding_of(&self, value: f64) -> f64 {
        match value.is_finite() {
            true => (2.0 * self.rounding).min(1e-6 * value.abs()),
            false => 0.0,
        }
    }
}

impl Sampler {
    fn values(&self) -> usize {
        self.batches.values().map(|batch| batch.lows.0.len()).sum()
    }

    fn batch(
        &mut self,
        formula: &Formula,
        numbers: Range<u64>,
        patience: u64,
        request: &Request,
    ) -> Result<&Sample, Trouble> {
        let key = (numbers.start, patience);
        if !self.batches.contains_key(&key) {
            let read = |scratch: &mut Vec<Outcome>, own: &[Outcome]| formula.value(own, scratch);
            let (values, steps) = self.histories.run(request, numbers, patience, read)?;
            if values.iter().any(|value| value.bounds.low.is_nan()) {
                return Err(Trouble::NoValue);
            }
            let sorted = |end: fn(Bounds) -> f64| {
                Sorted::of((values.iter()).map(|own| on_a_grid(end(own.bounds), own.rounding)))
            };
            let is_cut_short = values.iter().any(|own| own.bounds.point().is_none());
            let batch = Sample {
                lows: sorted(|bounds| bounds.low),
                highs: is_cut_short.then(|| sorted(|bounds| bounds.high)),
                rounding: values.iter().map(|own| own.rounding).fold(0.0, f64::max),
                steps,
            };
            self.batches.insert(key, batch);
        }
        Ok(&self.batches[&key])
    }

    /// Depends on what is asked and on the request, and not on the batches that are at hand.
    fn find(
        &mut self,
        formula: &Formula,
        asked: Asked,
        request: &Request,
    ) -> Result<Finding, Trouble> {
        let (budget, allowed) = (request.budget, request.most_steps as f64);
        let ranges = self.histories.ranges();
        let mut range = formula.value(&ranges, &mut Vec::new()).bounds;
        let (mut sample, mut count, mut patience) = (Sample::default(), 0, FIRST_PATIENCE);
        loop {
            let size = (count / 4).clamp(FIRST_BATCH, LARGEST_BATCH);
            let is_stopped = match self.batch(formula, count..count + size, patience, request) {
                Err(Trouble::Simulation(SimulationFailure::Cancelled)) if count > 0 => true,
                batch => {
                    sample.add(batch?);
                    count += size;
                    false
                }
            };
            let seen = sample.lows.ends();
            if !(range.low <= seen.low + 2.0 * sample.rounding
                && range.high >= seen.high - 2.0 * sample.rounding)
            {
                range = Bounds::ANY;
            }
            let mut estimate = asked.of(&sample.lows, range);
            let is_open =
                (sample.highs.as_ref()).is_some_and(|own| asked.of(own, range) != estimate);
            if !is_open && (self.histories.is_certain || range.point().is_some()) {
                (estimate.value, estimate.error) = (seen.low, sample.rounding_of(seen.low));
                let algorithm = match self.histories.is_certain {
                    true => Algorithm::Replay,
                    false => Algorithm::Structure,
                };
                return Ok(Finding::of(estimate, algorithm));
            }
            // The tail of a sample may be all zeros, which does not show that there is nothing less.
            let is_final = matches!(asked, Asked::TailMean { .. })
                && estimate.value == 0.0
                && estimate.error > 0.0
                && estimate.error <= 0.1 * request.tolerance * sample.lows.width();
            let growth = estimate.growth(request.tolerance * estimate.value.abs());
            let steps = sample.steps as f64;
            let is_full = sample.lows.0.len() > budget.bytes / BYTES_PER_VALUE;
            let is_out_of_reach = is_full
                || match budget.is_limited() {
                    true => steps >= SHARE_OF_A_LIMIT * allowed,
                    false => steps > SEARCH_SHARE * allowed && steps * growth.max(1.0) > allowed,
                };
            let is_enough = growth <= 1.0 || is_final;
            let is_over = (is_enough && count >= FEWEST_HISTORIES) || is_out_of_reach || is_stopped;
            if is_open && (is_over || count as f64 * asked.tail() >= RIPE_TAIL) {
                if is_stopped {
                    return Err(SimulationFailure::Cancelled.into());
                } else if steps * (MORE_PATIENCE * MORE_PATIENCE) as f64 > allowed {
                    return Err(SimulationFailure::TooLong.into());
                }
                self.batches.retain(|key, _| key.1 > patience);
                (sample, count, patience) = (Sample::default(), 0, patience * MORE_PATIENCE);
            } else if is_over {
                if estimate.value.is_finite() && self.may_miss_an_endless_tail(formula, asked) {
                    return Err(SimulationFailure::MayNeverStop.into());
                }
                estimate.error = estimate.error.max(sample.rounding_of(estimate.value));
                let algorithm = match is_stopped {
                    true => Algorithm::Interrupted,
                    false => Algorithm::Simulation,
                };
                let limit = match is_full {
                    true => "more memory than `--max-memory` allows".to_owned(),
                    false => {
                        format!("more than the {allowed:.0e} events that `--max-events` allows")
                    }
                };
                return Ok(Finding {
                    shortfall: (!is_enough && !is_stopped)
                        .then(|| shortfall(estimate, count, &limit)),
                    is_final,
                    ..Finding::of(estimate, algorithm)
                });
            }
            (budget.monitor).report(|| format!("simulating: {count} histories"));
        }
    }

    /// One infinite value makes the mean of its tail infinite, however rare it is.
    fn may_miss_an_endless_tail(&self, formula: &Formula, asked: Asked) -> bool {
        let Asked::TailMean { is_above, .. } = asked else {
            return false;
        };
        let (ranges, endless) = (self.histories.ranges(), self.histories.may_be_endless());
        let nothing = Outcome::exact(Bounds::at(1.0));
        (0..ranges.len())
            .filter(|index| endless[*index])
            .any(|index| {
                let mut inputs = vec![nothing; ranges.len()];
                inputs[index] = ranges[index];
                let bounds = formula.value(&inputs, &mut Vec::new()).bounds;
                (if is_above { bounds.high } else { bounds.low }).is_infinite()
            })
    }
}

impl Finding {
    fn of(estimate: Estimate, algorithm: Algorithm) -> Finding {
        Finding {
            estimate,
            algorithm,
            shortfall: None,
            is_final: false,
        }
    }
}

fn shortfall(estimate: Estimate, count: u64, limit: &str) -> String {
    match (estimate.value, estimate.error) {
        (f64::INFINITY, _) => format!("{count} histories do not tell whether it is infinite"),
        (_, f64::INFINITY) => format!("too few of {count} histories lie beyond it"),
        (0.0, error) => format!(
            "{count} histories give zero, which only shows that it is within about {error:.1e} of that"
        ),
        (value, error) => {
            format!("{count} histories give {value:.3e} ± {error:.1e}; the tolerance takes {limit}")
        }
    }
}

/// The relative half-width that a try asks for.
pub fn tolerance(context: Context) -> f64 {
    let given = context.evaluator.options().tolerance;
    given.unwrap_or(Algorithm::Simulation.default_tolerance()) * context.tightening
        / FIRST_TIGHTENING
}
