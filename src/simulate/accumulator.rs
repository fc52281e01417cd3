//! Takes a path from one instant to the next, and adds up what it earns.

use super::SimulationFailure;
use super::experiment::{Experiment, Goal};
use super::model::SimulationModel;
use super::outline::{Fate, Outline};
use super::path::{Path, Sojourn};
use crate::budget::Budget;
use crate::process::{Node, Stretch};

const FIRST_CHECK: u64 = 32;
const MOST_STEPS_UNCHECKED: u64 = 1 << 16;

/// What all replications of a question share.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub model: &'a SimulationModel,
    pub outline: Option<&'a Outline>,
    pub budget: &'a Budget,
}

impl Setting<'_> {
    pub fn work_of(&self, steps: u64) -> f64 {
        self.model.work_per_event * steps as f64
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Horizon,
    Stopped,
    /// Nothing more will be earned, or nothing more will happen.
    Spent,
}

/// The account to which rewards go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Book {
    /// A plain run, or a trunk outside its excursions.
    Trunk,
    /// A trunk within an excursion. The branches stand for this, so it only serves to check them.
    Omitted,
    Branch,
    WarmUp,
}

impl Book {
    fn counts(self) -> bool {
        matches!(self, Book::Trunk | Book::Branch)
    }
}

/// The sizes of all amounts earned, and the stops. Nothing cancels in either.
pub type Turnover = [f64; 2];

pub struct Accumulator<'a> {
    pub setting: Setting<'a>,
    pub experiment: &'a Experiment,
    pub stretches: Vec<Stretch>,
    baseline: Vec<f64>,
    /// For each stretch, the sum of each part and then the stops.
    pub sums: Vec<f64>,
    pub omitted: Turnover,
    pub branched: Turnover,
    /// How often each timer has begun an instant, and the least chance of a draw in those.
    pub firings: Vec<(u64, f64)>,
    /// The same for all instants.
    pub least_chance: f64,
}

/// Checks the limits and cancellation, at ever longer intervals.
pub struct Checks {
    first: u64,
    next: u64,
}

impl Checks {
    /// `steps` are those taken so far.
    pub fn new(steps: u64) -> Checks {
        Checks {
            first: steps,
            next: steps + FIRST_CHECK,
        }
    }

    #[inline]
    pub fn is_due(
        &mut self,
        steps: u64,
        accumulator: &Accumulator,
    ) -> Result<bool, SimulationFailure> {
        if steps < self.next {
            return Ok(false);
        }
        let taken = steps - self.first;
        self.next = steps + taken.min(MOST_STEPS_UNCHECKED);
        match accumulator.setting.budget.is_cancelled() {
            true => Err(SimulationFailure::Cancelled),
            false if taken > accumulator.experiment.most_steps => Err(SimulationFailure::TooLong),
            false => Ok(true),
        }
    }
}

impl<'a> Accumulator<'a> {
    pub fn new(setting: Setting<'a>, experiment: &'a Experiment) -> Self {
        let parts = setting.model.parts.len();
        Accumulator {
            setting,
            experiment,
            stretches: experiment.stretches.clone(),
            baseline: (experiment.branching.as_ref())
                .map_or(vec![0.0; parts], |b| b.baseline.clone()),
            sums: vec![0.0; experiment.stretches.len() * (parts + 1)],
            omitted: [0.0; 2],
            branched: [0.0; 2],
            least_chance: 1.0,
            firings: vec![(0, 1.0); setting.model.kinds.len()],
        }
    }

    pub fn sums_of(&self, stretch: usize) -> &[f64] {
        let width = self.baseline.len() + 1;
        &self.sums[stretch * width..][..width]
    }

    #[inline]
    pub fn sums_mut(&mut self, stretch: usize) -> &mut [f64] {
        let width = self.baseline.len() + 1;
        &mut self.sums[stretch * width..][..width]
    }

    /// The gain in some sums.
    pub fn gain(&self, sums: &[f64]) -> f64 {
        let parts = self.setting.model.parts.iter().zip(sums);
        parts.map(|(part, sum)| part.factor * sum).sum()
    }

    /// How a run ends in a state in which nothing more happens. `amount` is given each hourly part
    /// and its node.
    pub fn rest_for_ever(
        &self,
        amount: impl Fn(usize, Node) -> f64,
    ) -> Result<Option<Ending>, SimulationFailure> {
        let model = self.setting.model;
        let hourly = model.hourly.iter();
        let gains = hourly.map(|&(part, node)| model.parts[part].factor * amount(part, node));
        match gains.sum::<f64>() {
            flow if !flow.is_finite() => Err(SimulationFailure::Undefined),
            flow if flow != 0.0 && self.experiment.goal != Goal::Reach && self.has_stop() => {
                Err(SimulationFailure::Infinite(flow.signum()))
            }
            _ => Ok(Some(Ending::Spent)),
        }
    }

    #[inline]
    pub fn sojourn(&self, path: &mut Path) -> Result<Sojourn, SimulationFailure> {
        path.sojourn(self.stretches[path.stretch].end)
    }

    #[inline]
    pub fn is_slow(&self, path: &Path, slot: usize) -> bool {
        path.excursion.is_tracked
            && (self.experiment.branching.as_ref()).is_some_and(|b| b.slow[path.timer_in(slot)])
    }

    #[inline]
    pub fn earn_hours(&mut self, path: &Path, hours: f64, book: Book) {
        let halfway = match self.experiment.goal {
            Goal::At => 0.0,
            _ => 0.5 * hours,
        };
        for &(part, amount) in &self.setting.model.hourly {
            let amount = path.amount(part, amount, halfway) - self.baseline[part];
            self.earn(path, part, amount * hours, book);
        }
    }

    /// The stops come after the last part.
    #[inline]
    fn earn(&mut self, path: &Path, part: usize, amount: f64, book: Book) {
        let (parts, amount) = (self.baseline.len(), amount * path.driver.weight);
        if book.counts() {
            self.sums[path.stretch * (parts + 1) + part] += amount;
        }
        let turnover = match book {
            Book::Omitted => &mut self.omitted,
            Book::Branch => &mut self.branched,
            Book::Trunk | Book::WarmUp => return,
        };
        let size = (amount * self.stretches[path.stretch].weight).abs();
        match self.setting.model.parts.get(part) {
            Some(part) => turnover[0] += size * part.factor.abs(),
            None => turnover[1] += size,
        }
    }

    /// Spends a sojourn, and plays the instant that ends it.
    #[inline]
    pub fn advance(
        &mut self,
        path: &mut Path,
        sojourn: Sojourn,
        book: Book,
    ) -> Result<Option<Ending>, SimulationFailure> {
        if sojourn.span.is_infinite() {
            return self.rest_for_ever(|part, node| path.amount(part, node, 0.0));
        }
        if self.experiment.goal != Goal::At {
            self.earn_hours(path, sojourn.span, book);
        }
        let Some(slot) = sojourn.fires else {
            path.pass(sojourn.span);
            if path.stretch + 1 < self.stretches.len() {
                path.stretch += 1;
                return Ok(None);
            } else if self.experiment.goal == Goal::At {
                self.earn_hours(path, 1.0, book);
            }
            return Ok(Some(Ending::Horizon));
        };
        let (timer, slow) = (path.timer_in(slot), self.is_slow(path, slot));
        path.play(slot)?;
        let (firings, least_chance) = &mut self.firings[timer];
        *firings += 1;
        if path.driver.least_chance < *least_chance {
            *least_chance = path.driver.least_chance;
        }
        let book = match book {
            Book::Trunk if slow => Book::Omitted,
            _ => book,
        };
        self.close_instant(path, slow, book)
    }

    fn has_stop(&self) -> bool {
        self.setting.model.stop.is_some()
    }

    #[inline]
    pub fn close_instant(
        &mut self,
        path: &mut Path,
        by_slow_clock: bool,
        book: Book,
    ) -> Result<Option<Ending>, SimulationFailure> {
        if path.excursion.is_tracked {
            if by_slow_clock && !path.excursion.is_under_way() {
                path.excursion.since = path.driver.time().high;
                path.excursion.begun += 1;
            }
            let initial = &self.setting.model.initial_values;
            (path.excursion).close_instant(&path.runner.state, initial, by_slow_clock);
        }
        if path.driver.least_chance < self.least_chance {
            self.least_chance = path.driver.least_chance;
        }
        let stopped = self.setting.model.is_stopped(&path.runner.state)?;
        for &(part, amount) in &path.driver.earned {
            self.earn(path, part, amount, book);
        }
        if stopped {
            self.earn(path, self.baseline.len(), 1.0, book);
        }
        Ok(stopped.then_some(Ending::Stopped))
    }

    /// Whether a run that waits for its stop is known to have nothing more to bring.
    pub fn is_spent(&self, path: &Path) -> Result<bool, SimulationFailure> {
        let outline = self.setting.outline.filter(|_| self.has_stop());
        match outline.map_or(Fate::Open, |outline| outline.fate(&path.runner.state)) {
            Fate::Open => Ok(false),
            Fate::Spent => Ok(true),
            Fate::Infinite(sign) => Err(SimulationFailure::Infinite(sign)),
        }
    }
}
