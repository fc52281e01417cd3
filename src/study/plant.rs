//! A process with its graphs, kept for as long as the constants that it reads stay the same.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;

use super::evaluate::Scope;
use super::exact::Solved;
use super::family::Family;
use super::parts::Parts;
use super::pruning::Partials;
use super::{Size, Study};
use crate::diagnostic::Diagnostic;
use crate::graph::{Exploration, Graph, Obstacle, Staging, Treatment, TroubleKind};
use crate::lower::{InputValues, Legend, Lowered, lower};
use crate::process::{Formula, Process};

const MOST_PLANTS_KEPT: usize = 8;
/// A sweep can give each of its points another condition to stop at.
pub const MOST_GRAPHS_KEPT: usize = 6;
const MOST_STATES_KEPT: usize = 200_000;
/// Stages multiply the states; past this many, general clocks are tried in their place.
const STAGED_STATES_TRIED_FIRST: usize = 100_000;

pub type Explored = Result<Rc<RefCell<Solved>>, Rc<Obstacle>>;

pub struct Plant {
    pub lowered: Rc<Lowered>,
    inputs: InputValues,
    family: Rc<Family>,
    /// By the condition at which each stops; the whole graph has none.
    graphs: RefCell<HashMap<Option<Formula>, Explored>>,
    pub partials: Partials,
    /// The largest graph so far.
    pub size: Cell<Size>,
    pub parts: OnceCell<Parts>,
}

impl Study<'_> {
    pub(super) fn plant(&self, scope: &Scope) -> Result<Rc<Plant>, Diagnostic> {
        if let Some(plant) = scope.plant.get() {
            return Ok(Rc::clone(plant));
        }
        let inputs = self.inputs.values(&scope.constants);
        let mut plants = self.plants.borrow_mut();
        let plant = match plants.iter().position(|plant| plant.inputs == inputs) {
            Some(index) => plants.remove(index),
            None => {
                let alike = plants
                    .iter()
                    .find(|p| p.inputs.differ_in_rates_alone(&inputs));
                let family = alike.map(|plant| Rc::clone(&plant.family));
                let mut states = 0;
                plants.truncate(MOST_PLANTS_KEPT - 1);
                plants.retain(|plant| {
                    states += plant.size.get().states;
                    states <= MOST_STATES_KEPT
                });
                let (lowered, family) = match family {
                    Some(family) => (
                        Rc::new(family.first.with_rates(&scope.constants, &inputs)?),
                        family,
                    ),
                    None => {
                        let first = Rc::new(lower(&scope.constants)?);
                        (Rc::clone(&first), Rc::new(Family::new(first)))
                    }
                };
                Rc::new(Plant {
                    lowered,
                    family,
                    inputs,
                    graphs: RefCell::default(),
                    partials: Partials::default(),
                    size: Cell::default(),
                    parts: OnceCell::new(),
                })
            }
        };
        plants.insert(0, Rc::clone(&plant));
        Ok(Rc::clone(scope.plant.get_or_init(|| plant)))
    }

    pub(super) fn legend<'a>(&'a self, plant: &'a Plant) -> Legend<'a> {
        Legend {
            model: self.model,
            lowered: &plant.lowered,
        }
    }

    /// A graph that serves at least until `stop` holds.
    pub(super) fn graph(&self, plant: &Plant, stop: Option<&Formula>) -> Explored {
        self.graph_within(plant, stop, usize::MAX)
    }

    /// The same, unless it must be explored and has more than about `most_states`.
    pub(super) fn graph_within(
        &self,
        plant: &Plant,
        stop: Option<&Formula>,
        most_states: usize,
    ) -> Explored {
        if let Some(Ok(whole)) = plant.graphs.borrow().get(&None) {
            return Ok(Rc::clone(whole));
        }
        let key = stop.cloned();
        if let Some(known) = plant.graphs.borrow().get(&key) {
            return known.clone();
        }
        let process = &plant.lowered.process;
        if let Some(solved) = plant.family.graph_for(process, &key) {
            return plant.keep_solved(key, Ok(solved));
        }
        // A recipe takes memory, which is worth it only once the rates have changed.
        let is_first = Rc::ptr_eq(&plant.lowered, &plant.family.first);
        let explored = self.explore(process, stop, |mut exploration| {
            exploration.most_states = exploration.most_states.min(most_states);
            match is_first {
                true => Ok((exploration.run()?, None)),
                false => exploration.run_with_recipe(),
            }
        });
        let (graph, recipe) = match explored {
            Ok((graph, recipe)) => (Ok(graph), recipe),
            // With more states, or with stages in place of general clocks, there may yet be a graph.
            Err(obstacle) if most_states < usize::MAX => return Err(Rc::new(obstacle)),
            Err(obstacle) => (Err(obstacle), None),
        };
        let solved = plant.keep(key.clone(), graph)?;
        plant.family.remember(key, &solved, recipe);
        Ok(solved)
    }

    /// Explores in the first way of treating the clocks that leads to a graph.
    pub(super) fn explore<T>(
        &self,
        process: &Process,
        stop: Option<&Formula>,
        run: impl Fn(Exploration) -> Result<T, Obstacle>,
    ) -> Result<T, Obstacle> {
        let monitor = &self.options.monitor;
        let limit = self.options.most_states;
        let go_on = |states: usize| {
            monitor.report(|| format!("exploring: {states} states"));
            states <= limit && !monitor.is_cancelled()
        };
        let attempt = |staging: Staging, most_states: usize| {
            run(Exploration {
                process,
                staging,
                stop,
                most_states,
                most_bytes: self.options.most_bytes,
                go_on: &go_on,
            })
        };
        let staged = |staging: Staging| {
            let treatments = process.timers.iter().map(|timer| staging.treat(timer.law));
            treatments
                .filter(|t| matches!(t, Treatment::Stages { .. }))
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
        if explored.as_ref().is_err_and(is_about_clocks)
            && staged(Staging::WholeShapes) > staged(Staging::Erlang)
        {
            explored = attempt(Staging::WholeShapes, usize::MAX).or(explored);
        }
        explored
    }
}

impl Size {
    pub(super) fn of(graph: &Graph) -> Size {
        Size {
            states: graph.space.len(),
            transitions: graph.transitions(),
        }
    }
}

impl Plant {
    /// Whether a graph that serves until `stop` holds is at hand, and is this small.
    pub fn has_graph_below(&self, stop: Option<&Formula>, states: usize) -> bool {
        let graphs = self.graphs.borrow();
        let known = graphs.get(&None).or_else(|| graphs.get(&stop.cloned()));
        matches!(known, Some(Ok(solved)) if solved.borrow().graph.space.len() < states)
    }

    pub fn has_whole_graph(&self) -> bool {
        matches!(self.graphs.borrow().get(&None), Some(Ok(_)))
    }

    pub fn keep(&self, stop: Option<Formula>, explored: Result<Graph, Obstacle>) -> Explored {
        self.keep_solved(stop, explored.map(Solved::new))
    }

    fn keep_solved(&self, stop: Option<Formula>, solved: Result<Solved, Obstacle>) -> Explored {
        let explored = solved.map_err(Rc::new).map(|solved| {
            self.size.set(self.size.get().max(Size::of(&solved.graph)));
            Rc::new(RefCell::new(solved))
        });
        let mut graphs = self.graphs.borrow_mut();
        if graphs.len() > MOST_GRAPHS_KEPT {
            graphs.retain(|stop, _| stop.is_none());
        }
        graphs.insert(stop, explored.clone());
        explored
    }
}

/// Whether the model is sound, and only its general clocks stand in the way of a graph.
pub fn is_about_clocks(obstacle: &Obstacle) -> bool {
    match obstacle {
        Obstacle::Trouble { trouble, .. } => matches!(
            trouble.kind,
            TroubleKind::MixedAges { .. } | TroubleKind::Interrupted(_)
        ),
        Obstacle::Clocks(_) => true,
        Obstacle::TooLarge(_) => false,
    }
}
