//! Runs replications. Each is a function of its seed alone.

use super::SimulationFailure;
use super::accumulator::{Accumulator, Book, Checks, Ending, Setting};
use super::branches::Brancher;
use super::experiment::{Experiment, Goal, LATE_WARM_UP, WINDOW, stretches_of_window};
use super::fleet::Fleet;
use super::layout::{Layout, MOST_WATCHED};
use super::outline::Outline;
use super::path::Path;
use super::random::{Stream, derive};
use crate::numeric::DoubleDouble;

/// A forced walk into a rare ending is looked for with so many steps in all, and in one try.
const STEPS_FOR_A_WAY_IN: [u64; 2] = [1_000_000, 256];

pub struct Replicator<'a> {
    pub accumulator: Accumulator<'a>,
    pub trunk: Path<'a>,
    pub brancher: Option<Brancher<'a>>,
    /// Where there is one, it takes the trunk's place in replications.
    pub fleet: Option<Fleet<'a>>,
    new: &'a Path<'a>,
    layout: Layout,
    sample: Vec<f64>,
    /// For the choices that are not the model's own.
    dice: Stream,
    until_branch: f64,
}

impl<'a> Replicator<'a> {
    pub fn new(setting: Setting<'a>, experiment: &'a Experiment, new: &'a Path<'a>) -> Self {
        let layout = Layout::of(setting, experiment);
        Replicator {
            accumulator: Accumulator::new(setting, experiment),
            trunk: new.clone(),
            brancher: (experiment.branching.as_ref())
                .map(|branching| Brancher::new(branching, new)),
            fleet: Fleet::new(setting, experiment),
            new,
            layout,
            sample: vec![0.0; layout.width()],
            dice: Stream::new(0),
            until_branch: 0.0,
        }
    }

    /// The steps of all replications so far.
    pub fn steps(&self) -> u64 {
        self.trunk.steps + self.fleet.as_ref().map_or(0, |fleet| fleet.steps)
    }

    /// How long the latest replication has lasted.
    pub fn time(&self) -> f64 {
        (self.fleet.as_ref()).map_or(self.trunk.driver.time().high, Fleet::time)
    }

    /// Plays the first instant of the trunk.
    pub fn start(&mut self, seed: u64) -> Result<Option<Ending>, SimulationFailure> {
        self.trunk.driver.streams.seed_each(seed);
        self.trunk
            .start(self.new, self.accumulator.experiment.favours_draws)?;
        self.accumulator
            .close_instant(&mut self.trunk, false, Book::Trunk)
    }

    /// Gives a sample as [`Layout`] says.
    pub fn replicate(&mut self, seed: u64) -> Result<&[f64], SimulationFailure> {
        self.sample.fill(0.0);
        self.accumulator.sums.fill(0.0);
        (self.accumulator.omitted, self.accumulator.branched) = ([0.0; 2], [0.0; 2]);
        self.trunk.excursion.begun = 0;
        self.dice = Stream::new(derive(seed, u64::MAX));
        let ending = match &mut self.fleet {
            Some(fleet) => fleet.start(seed, &mut self.accumulator)?,
            None => self.start(seed)?,
        };
        if let Some(brancher) = &mut self.brancher {
            self.until_branch = brancher.branching.spacing * self.dice.uniform();
            brancher.lingering = 0.0;
        }
        match self.accumulator.experiment.goal {
            Goal::Average { window } => self.average(window, ending)?,
            _ if ending.is_some() => {}
            _ => {
                self.trunk.excursion.is_tracked = self.brancher.is_some();
                self.follow(&mut Checks::new(self.steps()), usize::MAX)?;
            }
        }
        let (accumulator, sample) = (&self.accumulator, &mut self.sample);
        for (index, stretch) in accumulator.stretches.iter().enumerate() {
            let sums = accumulator.sums_of(index);
            sample[Layout::STOPS] += stretch.weight * sums[self.layout.parts];
            for (index, part) in accumulator.setting.model.parts.iter().enumerate() {
                let gain = stretch.weight * part.factor * sums[index];
                sample[self.layout.part(index)] += gain;
                sample[Layout::GAIN] += gain;
            }
        }
        if self.layout.has_branches {
            sample[self.layout.excursions()] = self.trunk.excursion.begun as f64;
            for kind in 0..2 {
                let [omitted, branched] = self.layout.turnovers(kind);
                (sample[omitted], sample[branched]) =
                    (accumulator.omitted[kind], accumulator.branched[kind]);
            }
        }
        match sample.iter().all(|number| number.is_finite()) {
            true => Ok(sample),
            false => Err(SimulationFailure::Undefined),
        }
    }

    /// Follows the trunk until it ends, or begins the given stretch.
    fn follow(
        &mut self,
        checks: &mut Checks,
        stretch: usize,
    ) -> Result<Option<Ending>, SimulationFailure> {
        if let Some(fleet) = &mut self.fleet {
            return fleet.follow(&mut self.accumulator, checks, stretch);
        }
        // Branches of a trunk that has nothing more to bring would be wasted, so it looks each step.
        let outline = self.accumulator.setting.outline;
        let is_watched =
            self.brancher.is_some() && outline.is_some_and(|own| !own.dead_ends.is_empty());
        while self.trunk.stretch < stretch {
            let sojourn = self.accumulator.sojourn(&mut self.trunk)?;
            let is_calm = !self.trunk.excursion.is_under_way();
            let book = if is_calm { Book::Trunk } else { Book::Omitted };
            if self.trunk.excursion.is_tracked && sojourn.span.is_finite() {
                self.branch_along(sojourn.span, is_calm, checks)?;
            }
            if let Some(ending) = self.accumulator.advance(&mut self.trunk, sojourn, book)? {
                return Ok(Some(ending));
            }
            if (checks.is_due(self.trunk.steps, &self.accumulator)? || is_watched)
                && self.accumulator.is_spent(&self.trunk)?
            {
                return Ok(Some(Ending::Spent));
            }
        }
        Ok(None)
    }

    /// Grows branches at evenly spaced times, but not in the trunk's own excursions.
    #[inline]
    fn branch_along(
        &mut self,
        span: f64,
        calm: bool,
        checks: &mut Checks,
    ) -> Result<(), SimulationFailure> {
        let Some(brancher) = &mut self.brancher else {
            return Ok(());
        };
        let spacing = brancher.branching.spacing;
        match calm {
            true => brancher.census.calm_hours += span,
            false => brancher.census.excursion_hours += span,
        }
        while calm && self.until_branch < span {
            let (trunk, accumulator) = (&mut self.trunk, &mut self.accumulator);
            trunk.steps += brancher.grow(trunk, self.until_branch, accumulator, &mut self.dice)?;
            checks.is_due(trunk.steps, accumulator)?;
            self.until_branch += spacing;
        }
        self.until_branch -= span;
        if self.until_branch < 0.0 {
            self.until_branch = self.until_branch.rem_euclid(spacing);
        }
        Ok(())
    }

    /// Runs until `is_done`, or until nothing more can happen. A run that stops starts again.
    pub fn run_until(&mut self, is_done: impl Fn(&Path) -> bool) -> Result<(), SimulationFailure> {
        let mut checks = Checks::new(self.trunk.steps);
        let mut done = is_done(&self.trunk);
        while !done {
            let sojourn = self.trunk.sojourn(f64::INFINITY)?;
            match self
                .accumulator
                .advance(&mut self.trunk, sojourn, Book::WarmUp)?
            {
                Some(Ending::Stopped) => self.restart(&mut checks)?,
                Some(_) => break,
                None => {}
            }
            done = checks.is_due(self.trunk.steps, &self.accumulator)? && is_done(&self.trunk);
        }
        Ok(())
    }

    /// Runs until the plant has left its transient states.
    pub fn settle(&mut self, ending: Option<Ending>) -> Result<(), SimulationFailure> {
        let setting = self.accumulator.setting;
        if ending == Some(Ending::Stopped) {
            self.restart(&mut Checks::new(self.steps()))?;
        } else if let (Some(outline), None) = (setting.outline, setting.model.stop) {
            self.go_to_an_ending(outline)
                .map_err(|failure| match failure {
                    SimulationFailure::TooLong => SimulationFailure::NoEndingReached,
                    _ => failure,
                })?;
        }
        self.trunk.driver.rebase();
        self.trunk.driver.origin = DoubleDouble::ZERO;
        Ok(())
    }

    fn go_to_an_ending(&mut self, outline: &Outline) -> Result<(), SimulationFailure> {
        let destination = self.accumulator.setting.model.destination;
        if let Some(way_in) = destination.and_then(|own| own.way_in) {
            let own_seed = self.trunk.driver.streams.of(0).seed();
            self.walk_by_force(way_in)?;
            self.trunk.driver.streams.seed_each(own_seed);
            return Ok(());
        }
        let mut checks = Checks::new(self.steps());
        loop {
            self.run_until(|path| outline.is_final(&path.runner.state))?;
            if destination.is_none_or(|own| self.trunk.value(own.condition) == 1.0) {
                return Ok(());
            }
            checks.is_due(self.steps(), &self.accumulator)?;
            self.trunk.start(self.new, false)?;
        }
    }

    /// The seed of a forced walk that ends at the destination.
    pub fn find_way_in(&mut self, seed: u64) -> Option<u64> {
        for attempt in 0.. {
            let seed = derive(seed, attempt);
            if self
                .walk_by_force(seed)
                .is_ok_and(|has_arrived| has_arrived)
            {
                return Some(seed);
            } else if self.steps() > STEPS_FOR_A_WAY_IN[0] {
                break;
            }
        }
        None
    }

    /// Walks from the start, with random clocks made to run out and rare draws favoured. Gives
    /// whether it has come to the destination.
    fn walk_by_force(&mut self, seed: u64) -> Result<bool, SimulationFailure> {
        let (setting, trunk, mut dice) =
            (self.accumulator.setting, &mut self.trunk, Stream::new(seed));
        trunk.driver.streams.seed_each(seed);
        trunk.start(self.new, true)?;
        for _ in 0..STEPS_FOR_A_WAY_IN[1] {
            if setting
                .outline
                .is_some_and(|outline| outline.is_final(&trunk.runner.state))
            {
                break;
            }
            let Some(next) = trunk.sojourn(f64::INFINITY)?.fires else {
                break;
            };
            let running = trunk.driver.schedule.running();
            let random: Vec<usize> = running
                .filter(|slot| setting.model.kinds[trunk.timer_in(*slot)].is_random())
                .collect();
            trunk.driver.favoured = Some(0);
            match random.get((2.0 * dice.uniform() * random.len() as f64) as usize) {
                Some(slot) => trunk.force(*slot)?,
                None => trunk.play(next)?,
            }
        }
        (trunk.driver.favoured, trunk.driver.weight) = (None, 1.0);
        Ok(setting
            .model
            .destination
            .is_some_and(|own| trunk.value(own.condition) == 1.0))
    }

    fn restart(&mut self, checks: &mut Checks) -> Result<(), SimulationFailure> {
        let trunk = &mut self.trunk;
        let (time, stretch, tracked) = (
            trunk.driver.time(),
            trunk.stretch,
            trunk.excursion.is_tracked,
        );
        loop {
            trunk.start(self.new, false)?;
            (
                trunk.driver.origin,
                trunk.stretch,
                trunk.excursion.is_tracked,
            ) = (time, stretch, tracked);
            if self
                .accumulator
                .close_instant(trunk, false, Book::Trunk)?
                .is_none()
            {
                return Ok(());
            }
            checks.is_due(trunk.steps, &self.accumulator)?;
        }
    }

    fn average(&mut self, window: f64, ending: Option<Ending>) -> Result<(), SimulationFailure> {
        if self.fleet.is_none() {
            self.settle(ending)?;
        }
        let stretches = stretches_of_window(window, self.dice.uniform());
        self.accumulator.stretches.copy_from_slice(&stretches);
        let mut checks = Checks::new(self.steps());
        for (until, sign) in [(LATE_WARM_UP, -1.0), (usize::MAX, 1.0)] {
            while let Some(ending) = self.follow(&mut checks, until)? {
                match ending {
                    Ending::Stopped => self.restart(&mut checks)?,
                    _ => break,
                }
            }
            self.trunk.excursion.is_tracked = self.brancher.is_some();
            for (index, node) in self.accumulator.setting.model.lasting.iter().enumerate() {
                let drift = self.layout.drift(2 + index % MOST_WATCHED);
                let value = match &self.fleet {
                    // A fleet's only lasting state is the number of healthy copies of each unit.
                    Some(fleet) => fleet.healthy(index),
                    None => self.trunk.value(*node),
                };
                self.sample[drift] += sign * value;
            }
            for (tank, strayed) in self.trunk.strayed().enumerate() {
                let drift = self.layout.drifts - 1 - tank % MOST_WATCHED;
                self.sample[self.layout.drift(drift)] += sign * strayed;
            }
        }
        let accumulator = &self.accumulator;
        let [before, first, second] = [LATE_WARM_UP, WINDOW[0], WINDOW[1]].map(|index| {
            let sums = accumulator.sums_of(index);
            let gain = match accumulator.setting.model.stop {
                Some(_) => sums[self.layout.parts],
                None => accumulator.gain(sums),
            };
            gain / (stretches[index].end - stretches[index - 1].end)
        });
        let apart = |a: f64, b: f64| {
            if (a - b).abs() > 1e-9 * a.abs() {
                a - b
            } else {
                0.0
            }
        };
        self.sample[self.layout.drift(0)] = apart(before, 0.5 * (first + second));
        self.sample[self.layout.drift(1)] = apart(first, second);
        if let Some(brancher) = &mut self.brancher {
            brancher.note_lingering(&self.trunk, accumulator);
            self.sample[Layout::LINGERING] = brancher.lingering;
        }
        Ok(())
    }
}
