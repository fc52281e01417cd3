//! Finds the states of a process breadth first, so that the way to any trouble is a shortest one.

use std::ops::Range;

use rayon::prelude::*;

use super::batch::{Batch, Trouble, slice};
use super::builder::Builder;
use super::clocking::{Clocking, Staging, Treatment};
use super::instant::Player;
use super::phases::first_trouble_met;
use super::script::Survey;
use super::space::StateSpace;
use super::{Dynamics, Graph, Recipe, Schedule};
use crate::process::{Formula, Process, Runner, Step};

/// About how many gates a thread works out between two meetings with the others.
const WORK_PER_BATCH: usize = 1 << 17;
const FEWEST_STATES_TO_SHARE: usize = 128;

#[derive(Clone, Copy)]
pub struct Exploration<'a> {
    pub process: &'a Process,
    pub staging: Staging,
    /// States in which this holds are not left.
    pub stop: Option<&'a Formula>,
    pub most_states: usize,
    pub most_bytes: usize,
    /// Told how many states have been found; ends the search by giving `false`.
    pub go_on: &'a (dyn Fn(usize) -> bool + Sync),
}

#[derive(Debug)]
pub enum Obstacle {
    Trouble {
        trouble: Box<Trouble>,
        /// The timers that lead from the start to `state`.
        path: Vec<Step>,
        /// `None` at time zero.
        state: Option<u32>,
        space: Box<StateSpace>,
    },
    TooLarge(Box<StateSpace>),
    /// The clocks of these timers do not go together, wherever the process is.
    Clocks(Vec<usize>),
}

/// One way from a state to the next.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub target: u32,
    pub timer: Option<usize>,
    pub cause: super::Cause,
    pub weight: f64,
    pub renews: bool,
}

impl Exploration<'_> {
    pub fn run(self) -> Result<Graph, Obstacle> {
        let (builder, schedule) = self.search(&mut None, None)?;
        Ok(builder.finish(schedule))
    }

    /// Also gives the means to change the rates, if the graph is a Markov chain.
    pub fn run_with_recipe(self) -> Result<(Graph, Option<Recipe>), Obstacle> {
        let (mut builder, schedule) = self.search(&mut None, Some(Recipe::default()))?;
        let recipe = builder.recipe.take();
        let graph = builder.finish(schedule);
        let is_markov = matches!(graph.dynamics, Dynamics::Markov(_));
        Ok((graph, recipe.filter(|_| is_markov)))
    }

    /// Also notes what happens on the way.
    pub fn survey(self, survey: Survey) -> Result<(Graph, Survey), Obstacle> {
        let mut survey = Some(survey);
        let (builder, schedule) = self.search(&mut survey, None)?;
        Ok((builder.finish(schedule), survey.unwrap_or_default()))
    }

    /// Gives the ways out of each state apart, where a graph has their sums.
    pub fn edges(self) -> Result<(Graph, Vec<Vec<Edge>>), Obstacle> {
        let (builder, schedule) = self.search(&mut None, None)?;
        let occasions = occasions(&builder.space.clocking, schedule.as_ref());
        let mut player = Player::new(Runner::new(self.process), &builder.space, self.stop);
        let states = 0..builder.space.len() as u32;
        let edges = states.map(|state| edges_of(&mut player, state, &occasions));
        let edges = edges.collect();
        Ok((builder.finish(schedule), edges))
    }

    fn search(
        self,
        survey: &mut Option<Survey>,
        recipe: Option<Recipe>,
    ) -> Result<(Builder, Option<Schedule>), Obstacle> {
        let clocking = Clocking::new(self.process, self.staging)
            .map_err(|timer| Obstacle::Clocks(vec![timer]))?;
        let schedule = schedule_of(&clocking)?;
        let occasions = occasions(&clocking, schedule.as_ref());
        let mut builder = Builder::new(StateSpace::new(self.process, clocking), occasions.len());
        builder.recipe = recipe;
        let mut workers = vec![(Some(Runner::new(self.process)), Batch::default())];
        self.work(&builder.space, &mut workers[0], None, &[], survey);
        builder.add(&mut workers[0].1);
        let size = self.process.gates.len() + self.process.timers.len();
        let most_per_batch = (WORK_PER_BATCH / size.max(1)).clamp(1, 2048);
        while builder.expanded < builder.space.len() {
            if !builder.troubles.is_empty() && schedule.is_none() {
                break;
            }
            let found = builder.space.len();
            if found > self.most_states.min(u32::MAX as usize / 2)
                || builder.memory() > self.most_bytes
                || !(self.go_on)(found)
            {
                return Err(Obstacle::TooLarge(Box::new(builder.space)));
            }
            let (first, waiting) = (builder.expanded, found - builder.expanded);
            let threads = match survey {
                None if waiting >= 2 * FEWEST_STATES_TO_SHARE && found > 8192 => {
                    rayon::current_num_threads().min(waiting / FEWEST_STATES_TO_SHARE)
                }
                _ => 1,
            };
            while workers.len() < threads {
                workers.push((workers[0].0.clone(), Batch::default()));
            }
            let share = waiting.div_ceil(threads).min(most_per_batch);
            let states = |worker: usize| {
                let start = found.min(first + worker * share);
                Some(start as u32..found.min(start + share) as u32)
            };
            let space = &builder.space;
            match &mut workers[..threads] {
                [only] => self.work(space, only, states(0), &occasions, survey),
                all => all.par_iter_mut().enumerate().for_each(|(index, worker)| {
                    self.work(space, worker, states(index), &occasions, &mut None);
                    resolve(space, &mut worker.1);
                }),
            }
            (workers[..threads].iter_mut()).for_each(|worker| builder.add(&mut worker.1));
        }
        match first_trouble_met(&mut builder, schedule.as_ref()) {
            Some((state, _, trouble)) => Err(Obstacle::Trouble {
                trouble,
                path: self.path_to(state, &builder, &occasions),
                state,
                space: Box::new(builder.space),
            }),
            None => Ok((builder, schedule)),
        }
    }

    /// Fills a worker's batch from some states, or with none, from time zero.
    fn work<'p>(
        self,
        space: &StateSpace,
        (runner, batch): &mut (Option<Runner<'p>>, Batch),
        states: Option<Range<u32>>,
        occasions: &[Vec<usize>],
        survey: &mut Option<Survey>,
    ) {
        batch.clear();
        let Some(own) = runner.take() else { return };
        let mut player = Player::new(own, space, self.stop);
        player.script.survey = survey.take();
        match states {
            Some(states) => states.for_each(|state| player.expand(state, occasions, batch)),
            None => player.begin(batch),
        }
        (*runner, *survey) = (Some(player.runner), player.script.survey);
    }

    fn path_to(self, end: Option<u32>, builder: &Builder, occasions: &[Vec<usize>]) -> Vec<Step> {
        let mut player = Player::new(Runner::new(self.process), &builder.space, self.stop);
        let (mut path, mut state) = (Vec::new(), end.unwrap_or_default());
        while let Some(&parent) = (builder.parents.get(state as usize)).filter(|p| **p != state) {
            let edges = edges_of(&mut player, parent, occasions);
            let edge = edges.iter().find(|edge| edge.target == state);
            path.extend(edge.and_then(|edge| edge.timer).map(Step::Timer));
            state = parent;
        }
        path.reverse();
        path
    }
}

/// Looks up the targets that are known already, which any thread can do.
fn resolve(space: &StateSpace, batch: &mut Batch) {
    space.fetch(batch);
    let targets = batch.words.chunks_exact_mut(space.packing.words);
    for (outcome, words) in std::iter::zip(&mut batch.outcomes, targets) {
        outcome.target = space.find(words, slice(&batch.bytes, &outcome.tail));
    }
}

fn edges_of<'a, 'p: 'a>(
    player: &mut Player<'a, 'p>,
    state: u32,
    occasions: &[Vec<usize>],
) -> Vec<Edge> {
    let mut batch = Batch::default();
    player.expand(state, occasions, &mut batch);
    resolve(player.space, &mut batch);
    let (mut edges, mut start) = (Vec::new(), 0);
    for group in &batch.groups {
        let outcomes = batch.outcomes[start..group.outcomes_end].iter();
        edges.extend(outcomes.filter_map(|outcome| {
            Some(Edge {
                target: outcome.target?,
                timer: outcome.timer.map(|timer| timer as usize),
                cause: group.cause,
                weight: outcome.weight,
                renews: outcome.renews,
            })
        }));
        start = group.outcomes_end;
    }
    edges
}

/// Beside general clocks, calendars run as one clock of fixed length, and need no schedule.
fn schedule_of(clocking: &Clocking) -> Result<Option<Schedule>, Obstacle> {
    let calendars = clocking.calendars.iter().filter_map(|timer| {
        let Treatment::Calendar { first, period } = clocking.treatments[*timer] else {
            return None;
        };
        Some((if first == 0.0 { period } else { first }, period))
    });
    let calendars: Vec<(f64, f64)> = calendars.collect();
    let clash = || Obstacle::Clocks([&clocking.calendars[..], &clocking.aged].concat());
    match calendars.first() {
        None => Ok(None),
        Some(_) if clocking.aged.is_empty() => Schedule::of(&calendars)
            .or_else(|_| Schedule::opening(&calendars))
            .map(Some)
            .map_err(|_| clash()),
        Some(&(_, period)) if calendars.iter().all(|each| *each == (period, period)) => Ok(None),
        Some(_) => Err(clash()),
    }
}

/// The timers that are due on each kind of occasion.
fn occasions(clocking: &Clocking, schedule: Option<&Schedule>) -> Vec<Vec<usize>> {
    let kinds = schedule.map_or(&[][..], Schedule::occasions).iter();
    kinds
        .map(|due| due.iter().map(|index| clocking.calendars[*index]).collect())
        .collect()
}
