//! Finds the states of a process breadth first, so that the way to any trouble is a shortest one.

use rayon::prelude::*;

use super::batch::{Batch, Trouble, TroubleKind};
use super::builder::Builder;
use super::clocking::{Clocking, Staging, Treatment};
use super::expander::Expander;
use super::phases::first_trouble_met;
use super::script::Survey;
use super::space::StateSpace;
use super::{Dynamics, Graph, Recipe, Schedule};
use crate::process::{Formula, Process, Step};

/// About how many gates a thread works out between two meetings with the others.
const WORK_PER_BATCH: usize = 1 << 17;
const FEWEST_STATES_TO_SHARE: usize = 8192;
const SHORTEST_SHARED_FRONT: usize = 512;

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
        let (mut builder, schedule) = self.search(&mut None, None)?;
        let occasions = occasions(&builder.space.clocking, schedule.as_ref());
        let blank = StateSpace::new(self.process, builder.space.clocking.clone());
        let mut expander = Expander::new(self.process, &blank, self.stop, &occasions);
        let states = 0..builder.space.len() as u32;
        let edges = states.map(|state| edges_of(&mut expander, &mut builder.space, state));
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
        let blank = StateSpace::new(self.process, clocking);
        let mut builder = Builder::new(blank.clone(), occasions.len());
        builder.recipe = recipe;
        let expander =
            || Expander::new(self.process, &blank, self.stop, &occasions).within(self.most_bytes);
        let mut first = expander();
        first.player.script.survey = survey.take();
        let mut batch = Batch::default();
        first.player.begin(&mut batch);
        builder.add(&mut batch);
        let ends_at_trouble = schedule.is_none();
        let is_done = |builder: &Builder| {
            builder.expanded == builder.space.len()
                || (ends_at_trouble && !builder.troubles.is_empty())
        };
        let is_alone = first.player.script.survey.is_some() || rayon::current_num_threads() == 1;
        let mut crew = vec![first];
        while !is_done(&builder) {
            if !self.has_room(&builder) {
                return Err(Obstacle::TooLarge(Box::new(builder.space)));
            }
            let (found, next) = (builder.space.len(), builder.expanded);
            if !is_alone && found > FEWEST_STATES_TO_SHARE && found - next >= SHORTEST_SHARED_FRONT
            {
                crew.resize_with(rayon::current_num_threads(), expander);
                let go_on = |builder: &Builder| !is_done(builder) && self.has_room(builder);
                // Entering the pool once spares each round the wait for a thread to wake.
                rayon::scope(|_| self.share(&mut builder, &mut crew, go_on));
            } else {
                let states = next as u32..found.min(next + self.most_per_batch()) as u32;
                builder.space.copy(states, &mut crew[0].sources);
                crew[0].expand(&mut batch);
                builder.add(&mut batch);
            }
        }
        *survey = crew[0].player.script.survey.take();
        match first_trouble_met(&mut builder, schedule.as_ref()) {
            Some((_, _, trouble)) if matches!(trouble.kind, TroubleKind::NoRoom) => {
                Err(Obstacle::TooLarge(Box::new(builder.space)))
            }
            Some((state, _, trouble)) => Err(Obstacle::Trouble {
                trouble,
                path: path_to(state, &mut builder, &mut crew[0]),
                state,
                space: Box::new(builder.space),
            }),
            None => Ok((builder, schedule)),
        }
    }

    /// Threads expand the next states while one numbers what followed those before, for as long as
    /// enough are waiting.
    fn share(self, builder: &mut Builder, crew: &mut [Expander], go_on: impl Fn(&Builder) -> bool) {
        let batches = || -> Vec<Batch> { crew.iter().map(|_| Batch::default()).collect() };
        let (mut filled, mut next) = (batches(), batches());
        let mut taken = builder.expanded;
        loop {
            let waiting = builder.space.len() - taken;
            if waiting < SHORTEST_SHARED_FRONT / 4 || !go_on(builder) {
                return filled.iter_mut().for_each(|batch| builder.add(batch));
            }
            // Half of the front is left, so that the next round has its share.
            let front = builder.space.len() - builder.expanded;
            let share = (waiting.min(front / 2) / crew.len()).min(self.most_per_batch());
            for expander in &mut *crew {
                let end = builder.space.len().min(taken + share.max(1));
                (builder.space).copy(taken as u32..end as u32, &mut expander.sources);
                taken = end;
            }
            rayon::join(
                || filled.iter_mut().for_each(|batch| builder.add(batch)),
                || (crew.par_iter_mut().zip(&mut next)).for_each(|(own, batch)| own.expand(batch)),
            );
            std::mem::swap(&mut filled, &mut next);
        }
    }

    fn has_room(self, builder: &Builder) -> bool {
        let found = builder.space.len();
        found <= self.most_states.min(u32::MAX as usize / 2)
            && builder.memory() <= self.most_bytes
            && (self.go_on)(found)
    }

    fn most_per_batch(self) -> usize {
        let size = self.process.gates.len() + self.process.timers.len();
        (WORK_PER_BATCH / size.max(1)).clamp(1, 2048)
    }
}

fn path_to(end: Option<u32>, builder: &mut Builder, expander: &mut Expander) -> Vec<Step> {
    let (mut path, mut state) = (Vec::new(), end.unwrap_or_default());
    while let Some(&parent) = (builder.parents.get(state as usize)).filter(|p| **p != state) {
        let edges = edges_of(expander, &mut builder.space, parent);
        let edge = edges.iter().find(|edge| edge.target == state);
        path.extend(edge.and_then(|edge| edge.timer).map(Step::Timer));
        state = parent;
    }
    path.reverse();
    path
}

/// For a state that has been expanded before, so that its targets are known.
fn edges_of(expander: &mut Expander, space: &mut StateSpace, state: u32) -> Vec<Edge> {
    let (mut batch, mut targets) = (Batch::default(), Vec::new());
    space.copy([state], &mut expander.sources);
    expander.expand(&mut batch);
    space.number(&mut batch, &mut targets);
    let mut edges = Vec::new();
    for group in &batch.groups {
        let outcomes = edges.len()..group.outcomes_end;
        edges.extend(outcomes.map(|index| Edge {
            target: targets[index],
            timer: batch.outcomes[index].timer(),
            cause: group.cause,
            weight: batch.outcomes[index].weight,
            renews: batch.outcomes[index].renews,
        }));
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
