//! Answers exactly where chance plays no part: one run, until it ends or repeats itself.

use super::accumulator::{Accumulator, Book, Checks, Ending, Setting};
use super::experiment::{Experiment, Goal};
use super::model::ClockKind;
use super::path::Path;
use super::replicator::Replicator;
use super::{Answer, Number, SimulationFailure};
use crate::numeric::{DoubleDouble, ROUNDING};
use crate::process::Node;
use crate::solve::Algorithm;

/// Periods with no common multiple never repeat, and are left to the simulator.
const MOST_WORK: u64 = 4_000_000;

/// All that decides what a path does next, at an earlier time (Brent's search for a cycle).
struct Mark {
    time: DoubleDouble,
    variables: Vec<f64>,
    clocks: Vec<f64>,
    levels: Vec<f64>,
}

/// `None` if chance has a part after all.
pub fn replay(
    setting: Setting,
    experiment: &Experiment,
    new: &Path,
) -> Result<Option<Answer>, SimulationFailure> {
    let model = setting.model;
    let mut replicator = Replicator::new(setting, experiment, new);
    let mut ending = replicator.start(0)?;
    let (path, accumulator) = (&mut replicator.trunk, &mut replicator.accumulator);
    let has_random_timers = model.kinds.iter().any(|kind| kind.is_random());
    let is_long_run = matches!(experiment.goal, Goal::Average { .. });
    let (mut checks, mut mark, mut marked_sums) = (Checks::new(path.steps), None, Vec::new());
    for instant in 1u64.. {
        if path.driver.least_chance < 1.0 {
            return Ok(None);
        } else if ending.is_some() {
            break;
        }
        let sojourn = accumulator.sojourn(path)?;
        if has_random_timers && can_run_out_within(path, sojourn.span) {
            return Ok(None);
        }
        if experiment.end().is_infinite() {
            if let Some(period) = mark.as_ref().and_then(|mark: &Mark| mark.repeats(path)) {
                return cycle(accumulator, &marked_sums, period, path.steps).map(Some);
            } else if instant * model.bulk() > MOST_WORK || 2 * path.steps > experiment.most_steps {
                return Ok(None);
            } else if instant.is_power_of_two() {
                (mark, marked_sums) = (Some(Mark::of(path)), accumulator.sums.clone());
            }
        }
        ending = accumulator.advance(path, sojourn, Book::Trunk)?;
        checks.is_due(path.steps, accumulator)?;
    }
    if is_long_run && ending == Some(Ending::Spent) {
        accumulator.sums.fill(0.0);
        accumulator.earn_hours(path, 1.0, Book::Trunk);
    }
    answer(accumulator, path.steps).map(Some)
}

/// Whether chance may end a sojourn that would otherwise last for `span`.
fn can_run_out_within(path: &Path, span: f64) -> bool {
    let schedule = &path.driver.schedule;
    schedule.running().any(|slot| {
        let least = match path.driver.model.kinds[path.timer_in(slot)] {
            ClockKind::Rate(_) => 0.0,
            ClockKind::Spread(law) => law.support().0,
            _ => return false,
        };
        let left = schedule.left(slot);
        left == 0.0
            || (span > 0.0 && schedule.age(slot) + span * schedule.clocks[slot].pace > least)
    })
}

fn cycle(
    accumulator: &mut Accumulator,
    before: &[f64],
    period: f64,
    steps: u64,
) -> Result<Answer, SimulationFailure> {
    let earned: Vec<f64> = (accumulator.sums.iter().zip(before).map(|(a, b)| a - b)).collect();
    let (gain, size) = (
        accumulator.gain(&earned),
        accumulator.gain(&accumulator.sums).abs(),
    );
    match accumulator.experiment.goal {
        Goal::Average { .. } => accumulator.sums = earned.iter().map(|sum| sum / period).collect(),
        _ if gain.abs() > steps as f64 * ROUNDING * size => {
            return Err(SimulationFailure::Infinite(gain.signum()));
        }
        _ => {}
    }
    answer(accumulator, steps)
}

fn answer(accumulator: &Accumulator, steps: u64) -> Result<Answer, SimulationFailure> {
    let weighted = |column: usize| -> f64 {
        let stretches = accumulator.stretches.iter().enumerate();
        (stretches.map(|(index, stretch)| stretch.weight * accumulator.sums_of(index)[column]))
            .sum()
    };
    let parts = &accumulator.setting.model.parts;
    if accumulator.experiment.goal == Goal::Reach {
        return Ok(Answer::exact(weighted(parts.len()), Algorithm::Replay));
    }
    let parts = parts.iter().enumerate().map(|(index, part)| {
        let value = part.factor * weighted(index);
        Number {
            value: DoubleDouble::new(value),
            error: 4.0 * (steps + 4) as f64 * ROUNDING * value.abs(),
        }
    });
    let answer = Answer::sum(parts.collect(), Algorithm::Replay);
    match answer.whole.value.high.is_finite() {
        true => Ok(answer),
        false => Err(SimulationFailure::Undefined),
    }
}

impl Mark {
    fn of(path: &Path) -> Mark {
        Mark {
            time: path.driver.time(),
            variables: variables(path).collect(),
            clocks: clocks(path),
            levels: (0..path.driver.levels.len())
                .map(|tank| path.driver.level(tank, 0.0))
                .collect(),
        }
    }

    /// The time since the mark, if the path is where it was then.
    fn repeats(&self, path: &Path) -> Option<f64> {
        if !variables(path).eq(self.variables.iter().copied())
            || !path.driver.has_levels(&self.levels)
        {
            return None;
        }
        let (clocks, slack) = (clocks(path), path.driver.slack());
        let same = clocks.len() == self.clocks.len()
            && (clocks.iter().zip(&self.clocks)).all(|(a, b)| (a - b).abs() <= slack);
        let period = (path.driver.time() - self.time).high;
        (same && period > 0.0).then_some(period)
    }
}

fn variables<'a>(path: &'a Path) -> impl Iterator<Item = f64> + 'a {
    (0..path.runner.process.variables.len() as u32).map(|index| path.value(Node(index)))
}

/// What is left of each clock, with the tokens in the order in which they stand.
fn clocks(path: &Path) -> Vec<f64> {
    let (driver, model) = (&path.driver, path.driver.model);
    let left = |slot: usize| match driver.schedule.clocks[slot].wound {
        true => driver.schedule.left(slot),
        false => -f64::MAX,
    };
    let mut clocks: Vec<f64> = (model.kinds.iter().enumerate())
        .map(|(timer, kind)| match *kind {
            ClockKind::Calendar { period, .. } => {
                (driver.occasion(timer, period, driver.slack()) - driver.schedule.now).high
            }
            _ => left(timer),
        })
        .collect();
    for run in (0..model.process.lines.len()).flat_map(|line| path.runner.state.line(line)) {
        // Counts, unlike times, must match exactly.
        clocks.extend([run.place.0, run.count].map(|count| f64::from(count) * 1e290));
        let first = run.tag as usize;
        if first != 0
            && let Some(family) = model.family_of[path.timer_in(first)]
        {
            for (slot, &timer) in (first..).zip(&model.families[family]) {
                let clock = &driver.schedule.clocks[slot];
                clocks.extend([left(slot), f64::from(clock.ticket) * 1e290]);
                clocks.extend(model.ageing[timer].matters().then_some(clock.length));
            }
        }
    }
    clocks
}
