//! Elimination of vanishing states, those in which no time passes, as for generalised stochastic
//! Petri nets (Ajmone Marsan, Conte and Balbo, 1984). An *instant* is all that follows one firing
//! before time passes again; this finds each state in which it can end, with its probability.
//!
//! Most instants are short, and each path through them is followed to its end. A long path is cut,
//! and the vanishing state at the cut is stored, so that paths which meet are joined and loops are
//! seen. [`super::visits`] then eliminates the stored states.

use hashbrown::HashSet;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::batch::{Batch, Outcome, RaisedSignal, Trouble, TroubleKind};
use super::bytes::{read, read_line, read_variables, write, write_line, write_variables};
use super::clocking::Clocking;
use super::due::{Cursor, Due};
use super::interner::Interner;
use super::packing::Packing;
use super::paths::PathEnumerator;
use super::visits::{Unsolved, VanishingState, expected_visits};
use crate::model::Tracked;
use crate::process::{Clocks, Fault, Formula, Process, Runner};

const DRAWS_BETWEEN_CUTS: usize = 6;
const STEPS_BETWEEN_CUTS: usize = 64;
const MOST_PATHS: usize = 500_000;
/// Toward [`MOST_PATHS`], a path with draws counts once more for every so many changes that it
/// makes.
const CHANGES_OF_A_PATH: usize = 128;
/// An instant that one path has not ended in so many steps is taken for a loop.
const MOST_STEPS_OF_A_PATH: usize = 2_000_000;
const MOST_VANISHING_BYTES: usize = 64 << 20;

pub type Resolved = Result<(), Box<Trouble>>;

/// What starts an instant, and its weight.
#[derive(Clone, Copy)]
pub struct Trigger<'a> {
    pub fired: Option<Clocks>,
    pub due: Due<'a>,
    pub weight: f64,
}

impl<'a> Trigger<'a> {
    /// For clocks that are due, or for going on from a vanishing state.
    pub fn within(due: Due<'a>) -> Self {
        Trigger {
            fired: None,
            due,
            weight: 1.0,
        }
    }
}

pub struct Resolver<'a, 'p> {
    pub process: &'p Process,
    pub clocking: &'a Clocking,
    pub packing: &'a Packing,
    pub stop: Option<&'a Formula>,
    pub runner: Runner<'p>,
    pub paths: PathEnumerator<'a>,
    /// The packed state at the runner's checkpoint. Empty if that state is vanishing.
    pub source: Vec<u64>,
    pub scratch: Vec<Tracked>,
    pub running: Vec<Clocks>,
    /// The most memory for the states in one batch.
    pub most_bytes: usize,
    timer: Option<u32>,
    paths_followed: usize,
    /// The general timers whose `while` is false after the turn with which this instant began.
    paused_by_turn: Vec<usize>,
    vanishing: Vec<VanishingState>,
    snapshots: Interner,
}

impl<'a, 'p: 'a> Resolver<'a, 'p> {
    pub fn new(
        process: &'p Process,
        clocking: &'a Clocking,
        packing: &'a Packing,
        stop: Option<&'a Formula>,
    ) -> Self {
        let mut runner = Runner::new(process);
        runner.ticket_bits = clocking.ticket_bits();
        Resolver {
            process,
            paths: PathEnumerator::new(process, clocking),
            clocking,
            packing,
            stop,
            runner,
            source: Vec::new(),
            scratch: Vec::new(),
            running: Vec::new(),
            most_bytes: usize::MAX,
            timer: None,
            paths_followed: 0,
            paused_by_turn: Vec::new(),
            vanishing: Vec::new(),
            snapshots: Interner::default(),
        }
    }

    /// Adds the ends of an instant to the batch, and leaves the runner as it was.
    #[inline]
    pub fn resolve(&mut self, trigger: Trigger, batch: &mut Batch) -> Resolved {
        (self.timer, self.paths_followed) = (trigger.fired.map(|clocks| clocks.timer as u32), 0);
        let mut result = self.follow_all_paths(trigger, None, batch);
        if !self.vanishing.is_empty() {
            let mut first_steps = std::mem::take(&mut self.paths.steps);
            let (runner, source) = (self.runner.clone(), std::mem::take(&mut self.source));
            result = result.and_then(|()| {
                let resolved = self.eliminate_vanishing(trigger.due, batch);
                resolved.map_err(|mut trouble| {
                    first_steps.truncate(1);
                    trouble.steps.splice(..0, first_steps);
                    trouble
                })
            });
            (self.runner, self.source) = (runner, source);
            (self.vanishing, self.snapshots) = Default::default();
        }
        result
    }

    #[inline]
    fn follow_all_paths(
        &mut self,
        trigger: Trigger,
        from: Option<(usize, Cursor, &[u8])>,
        batch: &mut Batch,
    ) -> Resolved {
        self.paths.restart();
        loop {
            let mut cursor = from.map_or(Cursor::default(), |from| from.1);
            if self.source.is_empty() {
                self.runner.resume();
                (self.paths.befores).extend_from_slice(from.map_or(&[], |from| from.2));
            }
            if from.is_none() {
                self.make_turns(trigger.due);
            }
            let result = match self.follow_one_path(trigger, &mut cursor) {
                Ok(ended) => {
                    let vanishing_id = from.map(|from| from.0);
                    self.record(trigger, vanishing_id, (!ended).then_some(cursor), batch)
                }
                Err(fault) => Err(self.trouble(TroubleKind::Fault(fault))),
            };
            self.runner.roll_back();
            result?;
            if !self.paths.next_path() {
                return Ok(());
            }
        }
    }

    #[inline]
    fn make_turns(&mut self, due: Due) {
        self.paused_by_turn.clear();
        if let Some(timer) = self.runner.turn(due.calendars, &mut self.paths) {
            self.timer.get_or_insert(timer as u32);
            let (timers, state) = (&self.process.timers, &self.runner.state);
            let general = self.clocking.general.iter().copied();
            (self.paused_by_turn)
                .extend(general.filter(|own| state.value(timers[*own].only_while) == 0.0));
        }
    }

    /// Gives `true` at the end of the instant, and `false` where the path is cut at a vanishing
    /// state.
    #[inline]
    fn follow_one_path(&mut self, trigger: Trigger, cursor: &mut Cursor) -> Result<bool, Fault> {
        if let Some(clocks) = trigger.fired {
            self.runner.fire(clocks, &mut self.paths)?;
        }
        let usual_steps = 2 * self.process.immediate_actions.len() + self.process.reactions.len();
        for _ in 0..STEPS_BETWEEN_CUTS + usual_steps {
            if !self.runner.advance(&mut self.paths)? {
                let clocking = self.clocking;
                match trigger
                    .due
                    .next(&self.runner, clocking, &self.paused_by_turn, cursor)?
                {
                    Some(clocks) => {
                        self.timer.get_or_insert(clocks.timer as u32);
                        self.runner.fire(clocks, &mut self.paths)?;
                    }
                    None => {
                        self.runner.rest();
                        return Ok(true);
                    }
                }
            }
            if self.paths.draws >= DRAWS_BETWEEN_CUTS {
                break;
            }
        }
        Ok(false)
    }

    #[inline]
    fn record(
        &mut self,
        trigger: Trigger,
        from: Option<usize>,
        unfinished: Option<Cursor>,
        batch: &mut Batch,
    ) -> Resolved {
        self.paths_followed += match self.paths.draws {
            0 => 1,
            _ => 1 + self.runner.effort() / CHANGES_OF_A_PATH,
        };
        if self.paths_followed > MOST_PATHS
            || batch.words.len() + batch.bytes.len() > MOST_VANISHING_BYTES
        {
            return Err(self.trouble(TroubleKind::TooManyWays));
        } else if size_of_val(&batch.words[..]) + batch.bytes.len() > self.most_bytes {
            return Err(self.trouble(TroubleKind::NoRoom));
        }
        batch.digits_lost = batch.digits_lost.max(self.runner.digits_lost);
        let weight = trigger.weight * self.paths.probability;
        for (signal, times, before) in &self.paths.raised {
            let start = batch.bytes.len() as u32;
            (batch.bytes).extend_from_slice(&self.paths.befores[before.clone()]);
            batch.signals.push(RaisedSignal {
                signal: *signal,
                weight: weight * f64::from(*times),
                share: None,
                before: start..batch.bytes.len() as u32,
            });
        }
        match (unfinished.map(|cursor| self.vanishing_id(cursor)), from) {
            (Some(next), None) => self.vanishing[next as usize].entry += weight,
            (Some(next), Some(from)) => {
                *self.vanishing[from].onward.entry(next).or_default() += weight
            }
            (None, _) => {
                if let Some(from) = from {
                    self.vanishing[from].exit += weight;
                }
                let renews = self.renews(trigger.due)?;
                self.push_outcome(weight, self.timer, renews, batch);
            }
        }
        Ok(())
    }

    /// Adds the runner's state, in which time passes, as an outcome.
    #[inline]
    pub fn push_outcome(&self, weight: f64, timer: Option<u32>, renews: bool, batch: &mut Batch) {
        let (packing, state) = (self.packing, &self.runner.state);
        let start = batch.words.len();
        if self.source.is_empty() {
            batch.words.resize(start + packing.words, 0);
            packing.pack(&mut batch.words[start..], state);
        } else {
            batch.words.extend(self.source.iter().copied());
            packing.repack(&mut batch.words[start..], state);
        }
        if packing.has_tail {
            let start = batch.bytes.len() as u32;
            packing.pack_tail(&mut batch.bytes, self.process, state);
            batch.tails.push(start..batch.bytes.len() as u32);
        }
        batch.outcomes.push(Outcome::new(weight, timer, renews));
    }

    #[cold]
    pub fn trouble(&self, kind: TroubleKind) -> Box<Trouble> {
        let steps = self.paths.steps.clone();
        Box::new(Trouble { kind, steps })
    }

    #[cold]
    fn vanishing_id(&mut self, cursor: Cursor) -> u32 {
        let mut bytes = Vec::new();
        write(&mut bytes, cursor.calendar as u64);
        write(&mut bytes, u64::from(cursor.left));
        write_variables(&mut bytes, self.process, &self.runner.state);
        for line in 0..self.process.lines.len() {
            write_line(&mut bytes, self.runner.state.line(line));
        }
        bytes.extend_from_slice(self.paths.latest_before());
        let id = self.snapshots.intern(&bytes);
        self.vanishing
            .resize(self.snapshots.len(), VanishingState::default());
        id
    }

    /// Follows the paths on from each vanishing state, and then weighs what follows it by how often
    /// it is visited.
    #[cold]
    fn eliminate_vanishing(&mut self, due: Due, batch: &mut Batch) -> Resolved {
        let mut ends = vec![(batch.outcomes.len(), batch.signals.len())];
        while ends.len() <= self.vanishing.len() {
            if self.snapshots.memory() > MOST_VANISHING_BYTES
                || self.vanishing.len() > MOST_PATHS / 4
            {
                let ends_somewhere = batch.outcomes.len() > ends[0].0 || self.can_end(due)?;
                return Err(self.endless(ends_somewhere));
            }
            self.follow_from(ends.len() - 1, due, batch)?;
            ends.push((batch.outcomes.len(), batch.signals.len()));
        }
        let visits = match expected_visits(self.vanishing.clone()) {
            Ok(visits) => visits,
            Err(Unsolved::TooMuchWork) => return Err(self.trouble(TroubleKind::TooManyWays)),
            Err(Unsolved::Trapped(vanishing_id)) => {
                self.follow_from(vanishing_id as usize, due, batch)?;
                return Err(self.endless(false));
            }
        };
        for (visits, range) in std::iter::zip(visits, ends.windows(2)) {
            let outcomes = &mut batch.outcomes[range[0].0..range[1].0];
            outcomes.iter_mut().for_each(|each| each.weight *= visits);
            let signals = &mut batch.signals[range[0].1..range[1].1];
            signals.iter_mut().for_each(|each| each.weight *= visits);
        }
        Ok(())
    }

    /// Loads a stored vanishing state into the runner, and gives what else was stored with it.
    fn go_to(&mut self, vanishing_id: usize) -> (Cursor, Vec<u8>) {
        let mut bytes = self.snapshots.get(vanishing_id as u32);
        let cursor = Cursor {
            calendar: read(&mut bytes) as usize,
            left: read(&mut bytes) as u32,
        };
        let variables = self.process.variables.len();
        self.runner.state.reload(|values, lines| {
            read_variables(&mut bytes, &mut values[..variables]);
            lines
                .iter_mut()
                .for_each(|runs| read_line(&mut bytes, runs));
        });
        (cursor, bytes.to_vec())
    }

    fn follow_from(&mut self, vanishing_id: usize, due: Due, batch: &mut Batch) -> Resolved {
        let (cursor, before) = self.go_to(vanishing_id);
        self.follow_all_paths(
            Trigger::within(due),
            Some((vanishing_id, cursor, &before)),
            batch,
        )
    }

    /// Whether a path with random draws, from the latest vanishing state, comes to an end. That
    /// tells an instant with very many draws from an endless loop, as both exceed the limit on
    /// vanishing states.
    fn can_end(&mut self, due: Due) -> Result<bool, Box<Trouble>> {
        let (mut cursor, _) = self.go_to(self.vanishing.len() - 1);
        let mut coins = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut steps_left = MOST_STEPS_OF_A_PATH;
        self.runner.resume();
        while steps_left > 0 {
            self.paths.restart_by_chance(&mut coins, DRAWS_BETWEEN_CUTS);
            match self.follow_one_path(Trigger::within(due), &mut cursor) {
                Ok(true) => return Ok(true),
                Ok(false) => self.runner.commit(|_, _| {}),
                Err(fault) => return Err(self.trouble(TroubleKind::Fault(fault))),
            }
            steps_left = steps_left.saturating_sub(self.paths.steps.len().max(1));
        }
        Ok(false)
    }

    /// The trouble to report for an instant that was given up. It lists the steps of the last path.
    fn endless(&self, some_paths_end: bool) -> Box<Trouble> {
        let (mut going_round, mut seen) = (self.paths.steps.clone(), HashSet::new());
        going_round.retain(|step| seen.insert(*step));
        let kind = match some_paths_end {
            true => TroubleKind::TooManyWays,
            false => TroubleKind::Endless(going_round.clone()),
        };
        let steps = going_round;
        Box::new(Trouble { kind, steps })
    }
}
