//! What has been explored and solved of one process.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;

use super::methods::{Lumpings, Truncations};
use crate::budget::Budget;
use crate::graph::{Exploration, Graph, Obstacle, ParametricChain};
use crate::process::{Formula, Process, Question};
use crate::simulate::StreamNumbers;
use crate::solve::GraphSolver;
use crate::solve::modular::{Decomposition, Size, WithoutTanks};

/// A sweep can give each of its points another condition to stop at.
const MOST_GRAPHS_KEPT: usize = 6;

pub type Solver = Rc<RefCell<GraphSolver>>;
/// By the condition at which each graph stops; the whole graph has none.
type ByStop<T> = RefCell<HashMap<Option<Formula>, T>>;

#[derive(Default)]
pub struct Cache {
    /// Each with the most states that were allowed to it.
    graphs: ByStop<(Result<Solver, Rc<Obstacle>>, usize)>,
    /// Graphs with the means to give them other rates. Processes that differ in their constant
    /// rates alone share these.
    templates: Rc<ByStop<(Solver, ParametricChain)>>,
    /// A parametric chain takes memory, which is worth it only once the rates have changed.
    makes_templates: bool,
    pub(super) truncations: Truncations,
    pub(super) lumpings: Lumpings,
    decomposition: OnceCell<Decomposition>,
    without_tanks: OnceCell<Option<Box<(WithoutTanks, Cache)>>>,
    /// That of the largest graph that has been used.
    size: Cell<Size>,
    /// Which random numbers its timers get.
    pub streams: StreamNumbers,
}

impl Cache {
    /// The cache of a process that differs from this one's in its constant rates alone.
    pub fn for_other_rates(&self) -> Cache {
        Cache {
            templates: Rc::clone(&self.templates),
            makes_templates: true,
            streams: self.streams.clone(),
            ..Cache::default()
        }
    }

    /// That of the largest graph, or of all modules together.
    pub fn size(&self) -> Size {
        let modules = self.decomposition.get().map(Decomposition::size);
        let apart = self.without_tanks.get().and_then(Option::as_ref);
        let others = modules.max(apart.map(|apart| apart.1.size()));
        self.size.get().max(others.unwrap_or_default())
    }

    /// The process and the cache for a question: without the tanks, if they cannot affect it.
    pub(super) fn narrowed<'a>(
        &'a self,
        process: &'a Process,
        question: &Question,
    ) -> (&'a Process, &'a Cache) {
        let apart = || Some(Box::new((WithoutTanks::of(process)?, Cache::default())));
        match self.without_tanks.get_or_init(apart).as_deref() {
            Some((apart, cache)) if apart.answers(question) => (&apart.process, cache),
            _ => (process, self),
        }
    }

    /// Takes in the whole graph, which was found elsewhere.
    pub fn keep_whole(&self, graph: Graph) {
        self.note_use(&graph);
        let solver = Rc::new(RefCell::new(GraphSolver::new(graph)));
        self.graphs
            .borrow_mut()
            .insert(None, (Ok(solver), usize::MAX));
    }

    pub(super) fn note_use(&self, graph: &Graph) {
        self.size.set(self.size.get().max(Size::of(graph)));
    }

    pub(super) fn decomposition(&self, process: &Process) -> &Decomposition {
        self.decomposition
            .get_or_init(|| Decomposition::of(process))
    }

    /// A graph that serves at least until `stop` holds, if one has been explored.
    pub(super) fn explored(&self, stop: Option<&Formula>) -> Option<Solver> {
        let graphs = self.graphs.borrow();
        let solver = |stop: Option<&Formula>| graphs.get(&stop.cloned())?.0.clone().ok();
        solver(None).or_else(|| solver(stop))
    }

    /// The states of a graph that takes no exploring, as it has been explored at other rates.
    pub(super) fn states_of_template(&self, stop: Option<&Formula>) -> Option<usize> {
        let templates = self.templates.borrow();
        let (solver, _) = templates.get(&stop.cloned())?;
        Some(solver.borrow().graph.space.len())
    }

    /// A graph that serves at least until `stop` holds, unless it has more than about `most_states`.
    pub(super) fn graph(
        &self,
        process: &Process,
        stop: Option<&Formula>,
        most_states: usize,
        budget: &Budget,
    ) -> Result<Solver, Rc<Obstacle>> {
        if let Some(solver) = self.explored(stop) {
            return Ok(solver);
        }
        let key = stop.cloned();
        if let Some((Err(obstacle), allowed)) = self.graphs.borrow().get(&key)
            && *allowed >= most_states
        {
            return Err(Rc::clone(obstacle));
        }
        if let Some((solver, parametric)) = self.templates.borrow().get(&key) {
            let solver = solver.borrow();
            if solver.graph.space.len() > most_states {
                return Err(Rc::new(Obstacle::TooLarge(Box::new(
                    solver.graph.space.blank(),
                ))));
            }
            let solver = solver.with_rates(parametric.apply(&solver.graph, process));
            return self.keep(key, Ok(Rc::new(RefCell::new(solver))), usize::MAX);
        }
        let exploration = Exploration {
            stop,
            most_states,
            ..Exploration::new(process, budget)
        };
        let explored = exploration.in_any_way(|each| match self.makes_templates {
            true => each.run_parametric(),
            false => Ok((each.run()?, None)),
        });
        let explored = explored.map_err(Rc::new).map(|(graph, parametric)| {
            let solver = Rc::new(RefCell::new(GraphSolver::new(graph)));
            let mut templates = self.templates.borrow_mut();
            if let Some(parametric) = parametric.filter(|_| templates.len() <= MOST_GRAPHS_KEPT) {
                templates.insert(key.clone(), (Rc::clone(&solver), parametric));
            }
            solver
        });
        match explored {
            // Another question may bring more work to it.
            Err(obstacle) if budget.spend(0.0).is_err() => Err(obstacle),
            explored => self.keep(key, explored, most_states),
        }
    }

    fn keep(
        &self,
        stop: Option<Formula>,
        explored: Result<Solver, Rc<Obstacle>>,
        most_states: usize,
    ) -> Result<Solver, Rc<Obstacle>> {
        let mut graphs = self.graphs.borrow_mut();
        if graphs.len() > MOST_GRAPHS_KEPT {
            graphs.retain(|stop, _| stop.is_none());
        }
        graphs.insert(stop, (explored.clone(), most_states));
        explored
    }
}
