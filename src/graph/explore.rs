//! Finds the states of a process breadth first, so that the way to any trouble is a shortest one.

use rayon::prelude::*;

use super::batch::{Batch, Trouble, TroubleKind};
use super::builder::Builder;
use super::clocking::{Clocking, Staging, Treatment};
use super::expander::Expander;
use super::fixed_calendars::{Dates, fixed_calendars};
use super::paths::Survey;
use super::reachable_trouble::first_trouble_met;
use super::representative::Sorter;
use super::space::StateSpace;
use super::{Dynamics, Graph, ParametricChain};
use crate::budget::Budget;
use crate::process::{Action, Formula, Law, LikeParts, Node, Process, Step};

/// About how many gates a thread evaluates before the threads synchronise.
const WORK_PER_BATCH: usize = 1 << 17;
const FEWEST_STATES_TO_SHARE: usize = 8192;
const SHORTEST_SHARED_FRONT: usize = 512;
/// Stages multiply the states; past this many, general clocks are tried in their place.
const STAGED_STATES_TRIED_FIRST: usize = 100_000;

#[derive(Clone, Copy)]
pub struct Exploration<'a> {
    pub process: &'a Process,
    pub staging: Staging,
    /// Empty, or by timer the calendar that takes the place of its fixed clocks.
    pub fixed_calendars: &'a [Option<Dates>],
    /// States in which this holds are not left.
    pub stop: Option<&'a Formula>,
    /// States that differ only in which of these is which are one. All timers must be exponential.
    pub like_parts: &'a [LikeParts],
    pub most_states: usize,
    pub most_bytes: usize,
    pub budget: &'a Budget,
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
    /// No graph can hold the clocks of these timers together, in any state.
    Clocks(Vec<usize>),
    /// The clocks of this timer start at an age.
    Aged(usize),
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

impl Obstacle {
    /// Whether the model is sound, and only its general clocks stand in the way of a graph.
    pub fn is_about_clocks(&self) -> bool {
        match self {
            Obstacle::Trouble { trouble, .. } => matches!(
                trouble.kind,
                TroubleKind::MixedAges { .. } | TroubleKind::Interrupted(_)
            ),
            Obstacle::Clocks(_) | Obstacle::Aged(_) => true,
            Obstacle::TooLarge(_) => false,
        }
    }

    /// Whether the model has no meaning in some state that it reaches.
    pub fn is_in_the_model(&self) -> bool {
        matches!(self, Obstacle::Trouble { trouble, .. }
            if matches!(trouble.kind, TroubleKind::Fault(_) | TroubleKind::Endless(_)))
    }
}

/// About the work of expanding one state of a process.
pub fn work_per_state(process: &Process) -> f64 {
    // Instants of several steps get no shortcut.
    let has_immediate = (process.timers.iter()).any(|timer| matches!(timer.law, Law::Immediate));
    let per_timer = if has_immediate || !process.reactions.is_empty() {
        200
    } else {
        20
    };
    (100 + process.gates.len() + per_timer * process.timers.len()) as f64
}

/// The logarithm of a number of states that the whole graph is sure to reach: each unit whose copies
/// fail at a constant rate, and stay failed for some time, can have any number of them failed,
/// at any step of a profile.
pub fn ln_least_states(process: &Process) -> f64 {
    let constant = |node: Node| process.gates[node.index()].constant_value();
    let mut is_repaired_at_once = vec![false; process.failures.len()];
    for timer in &process.timers {
        if let (Action::Repair(failure), Law::Immediate) = (&timer.action, timer.law) {
            is_repaired_at_once[*failure] = true;
        }
    }
    let mut fails = vec![false; process.units.len()];
    for (index, timer) in process.timers.iter().enumerate() {
        if let Action::Fail(failure) = timer.action {
            let unit = process.failures[failure].unit;
            fails[unit] |= process.constant_rate(index).is_some_and(|rate| rate > 0.0)
                && constant(timer.only_while) == Some(1.0)
                && constant(process.units[unit].most_running).is_some_and(|most| most >= 1.0)
                && !is_repaired_at_once[failure];
        }
    }
    let units = (0..process.units.len()).filter(|unit| fails[*unit]);
    let each = units.map(|unit| f64::from(process.copies(unit)).ln_1p());
    each.sum::<f64>() + (process.longest_profile() as f64).ln()
}

impl<'a> Exploration<'a> {
    /// An exploration of all states, as far as the budget goes.
    pub fn new(process: &'a Process, budget: &'a Budget) -> Self {
        Exploration {
            process,
            staging: Staging::Erlang,
            fixed_calendars: &[],
            stop: None,
            like_parts: &[],
            most_states: usize::MAX,
            most_bytes: budget.bytes,
            budget,
        }
    }

    /// Explores with calendars in place of the fixed clocks that behave as such. If that fails, it
    /// explores with the clocks as they are.
    pub fn in_any_way<T>(
        self,
        run: impl Fn(Exploration) -> Result<T, Obstacle>,
    ) -> Result<T, Obstacle> {
        let fixed_calendars = &fixed_calendars(self.process)[..];
        if fixed_calendars.is_empty() {
            return self.with_any_staging(&run);
        }
        let with_calendars = Exploration {
            fixed_calendars,
            ..self
        };
        match with_calendars.with_any_staging(&run) {
            Err(obstacle) if obstacle.is_about_clocks() => {
                self.with_any_staging(&run).or(Err(obstacle))
            }
            explored => explored,
        }
    }

    /// Explores with the first choice of staged distributions that leads to a graph.
    pub fn with_any_staging<T>(
        self,
        run: impl Fn(Exploration) -> Result<T, Obstacle>,
    ) -> Result<T, Obstacle> {
        let attempt = |staging: Staging, most_states: usize| {
            run(Exploration {
                staging,
                most_states: most_states.min(self.most_states),
                ..self
            })
        };
        let staged = |staging: Staging| {
            let treatments = self.process.timers.iter().map(|t| staging.treat(t.law));
            treatments
                .filter(|treatment| matches!(treatment, Treatment::Stages { .. }))
                .count()
        };
        let mut explored = match staged(Staging::Erlang) {
            0 => attempt(Staging::Erlang, usize::MAX),
            _ => attempt(Staging::Erlang, STAGED_STATES_TRIED_FIRST).or_else(|first| match first {
                Obstacle::TooLarge(_) | Obstacle::Clocks(_) => attempt(Staging::None, usize::MAX)
                    .or_else(|_| attempt(Staging::Erlang, usize::MAX)),
                _ => Err(first),
            }),
        };
        if explored.as_ref().is_err_and(Obstacle::is_about_clocks)
            && staged(Staging::WholeShapes) > staged(Staging::Erlang)
        {
            explored = attempt(Staging::WholeShapes, usize::MAX).or(explored);
        }
        explored
    }

    pub fn run(self) -> Result<Graph, Obstacle> {
        Ok(self.search(&mut None, None)?.finish())
    }

    /// Also gives the parametric chain, if the graph is a Markov chain.
    pub fn run_parametric(self) -> Result<(Graph, Option<ParametricChain>), Obstacle> {
        let mut builder = self.search(&mut None, Some(ParametricChain::default()))?;
        let parametric = builder.parametric.take();
        let graph = builder.finish();
        let is_markov = matches!(graph.dynamics, Dynamics::Markov(_));
        Ok((graph, parametric.filter(|_| is_markov)))
    }

    /// Also records which timers, reactions, calls and values occur.
    pub fn survey(self, survey: Survey) -> Result<(Graph, Survey), Obstacle> {
        let mut survey = Some(survey);
        let builder = self.search(&mut survey, None)?;
        Ok((builder.finish(), survey.unwrap_or_default()))
    }

    /// Also gives each transition by itself. The graph sums those between the same two states.
    pub fn edges(self) -> Result<(Graph, Vec<Vec<Edge>>), Obstacle> {
        let mut builder = self.search(&mut None, None)?;
        let occasions = builder.space.clocking.occasions();
        let blank = StateSpace::new(self.process, builder.space.clocking.clone());
        let mut expander = Expander::new(self.process, &blank, self.stop, &occasions);
        let states = 0..builder.space.len() as u32;
        let edges = states.map(|state| edges_of(&mut expander, &mut builder.space, state));
        let edges = edges.collect();
        Ok((builder.finish(), edges))
    }

    /// No state holds an age, so a clock that starts at one can be followed only loosely.
    pub(super) fn first_aged_timer(&self) -> Option<usize> {
        let first = self.process.ageing().iter().position(|own| own.matters());
        first.filter(|_| self.staging != Staging::Loose)
    }

    fn search(
        self,
        survey: &mut Option<Survey>,
        parametric: Option<ParametricChain>,
    ) -> Result<Builder, Obstacle> {
        if let Some(timer) = self.first_aged_timer() {
            return Err(Obstacle::Aged(timer));
        }
        let clocking = Clocking::new(self.process, self.staging, self.fixed_calendars)
            .map_err(Obstacle::Clocks)?;
        let occasions = clocking.occasions();
        let blank = StateSpace::new(self.process, clocking);
        let mut builder = Builder::new(blank.clone(), occasions.len());
        builder.parametric = parametric;
        let expander = || {
            let expander = Expander::new(self.process, &blank, self.stop, &occasions);
            expander.within(self.most_bytes).lumping(self.like_parts)
        };
        let mut first = expander();
        first.resolver.paths.survey = survey.take();
        let mut batch = Batch::default();
        first.resolver.begin(&mut batch);
        builder.add(&mut batch);
        let schedule = blank.clocking.schedule.as_ref();
        let ends_at_trouble = schedule.is_none();
        let is_done = |builder: &Builder| {
            builder.expanded == builder.space.len()
                || (ends_at_trouble && !builder.troubles.is_empty())
        };
        let is_alone = first.resolver.paths.survey.is_some() || rayon::current_num_threads() == 1;
        let mut expanders = vec![first];
        while !is_done(&builder) {
            if !self.has_room(&builder) {
                self.charge(&builder);
                return Err(Obstacle::TooLarge(Box::new(builder.space)));
            }
            let (found, next) = (builder.space.len(), builder.expanded);
            // Each thread holds two batches, which should take no more than a quarter of the memory.
            let is_alone = is_alone
                || 8 * rayon::current_num_threads() * builder.largest_batch > self.most_bytes;
            if !is_alone && found > FEWEST_STATES_TO_SHARE && found - next >= SHORTEST_SHARED_FRONT
            {
                expanders.resize_with(rayon::current_num_threads(), expander);
                let go_on = |builder: &Builder| !is_done(builder) && self.has_room(builder);
                // Entering the thread pool once spares each round the wait for a thread to wake.
                rayon::scope(|_| self.expand_in_parallel(&mut builder, &mut expanders, go_on));
            } else {
                let states = next as u32..found.min(next + self.most_per_batch()) as u32;
                builder.space.copy(states, &mut expanders[0].sources);
                expanders[0].expand(&mut batch);
                builder.add(&mut batch);
            }
        }
        *survey = expanders[0].resolver.paths.survey.take();
        self.charge(&builder);
        match first_trouble_met(&mut builder, schedule) {
            Some((_, _, trouble)) if matches!(trouble.kind, TroubleKind::NoRoom) => {
                Err(Obstacle::TooLarge(Box::new(builder.space)))
            }
            Some((state, _, trouble)) => Err(Obstacle::Trouble {
                trouble,
                path: path_to(state, &mut builder, &mut expanders[0]),
                state,
                space: Box::new(builder.space),
            }),
            None => Ok(builder),
        }
    }

    /// Threads expand the next states while one thread numbers the successors from the round
    /// before. Returns once too few states are waiting.
    fn expand_in_parallel(
        self,
        builder: &mut Builder,
        expanders: &mut [Expander],
        go_on: impl Fn(&Builder) -> bool,
    ) {
        let batches = || -> Vec<Batch> { expanders.iter().map(|_| Batch::default()).collect() };
        let (mut filled, mut next) = (batches(), batches());
        let mut taken = builder.expanded;
        loop {
            let waiting = builder.space.len() - taken;
            if waiting < SHORTEST_SHARED_FRONT / 4 || !go_on(builder) {
                return filled.iter_mut().for_each(|batch| builder.add(batch));
            }
            // Half of the front is left for the next round, so that its threads have work too.
            let front = builder.space.len() - builder.expanded;
            let share = (waiting.min(front / 2) / expanders.len()).min(self.most_per_batch());
            for expander in &mut *expanders {
                let end = builder.space.len().min(taken + share.max(1));
                (builder.space).copy(taken as u32..end as u32, &mut expander.sources);
                taken = end;
            }
            rayon::join(
                || filled.iter_mut().for_each(|batch| builder.add(batch)),
                || {
                    (expanders.par_iter_mut().zip(&mut next))
                        .for_each(|(own, batch)| own.expand(batch))
                },
            );
            std::mem::swap(&mut filled, &mut next);
        }
    }

    pub fn work_per_state(self) -> f64 {
        work_per_state(self.process) + Sorter::work_per_state(self.process, self.like_parts)
    }

    fn has_room(self, builder: &Builder) -> bool {
        let found = builder.space.len();
        found <= self.most_states.min(u32::MAX as usize / 2)
            && builder.memory() <= self.most_bytes
            && self.may_go_on(builder.expanded)
    }

    pub(super) fn may_go_on(self, expanded: usize) -> bool {
        (self.budget.monitor).report(|| format!("exploring: {expanded} states"));
        expanded as f64 * self.work_per_state() <= self.budget.work_left()
            && !self.budget.is_cancelled()
    }

    fn charge(self, builder: &Builder) {
        (self.budget).charge(builder.expanded as f64 * self.work_per_state());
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
