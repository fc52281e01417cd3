//! The small processes that are solved in place of the whole, and their graphs. Equal processes
//! share one graph and its solutions.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;

use super::copies::{independent_copies, keep_one_copy, ln_spreads};
use super::modularisation::{List, Members, Modularisation};
use super::{Cost, ModularSolver};
use crate::budget::Budget;
use crate::fingerprint::{Fingerprint, fingerprint};
use crate::graph::{Exploration, Graph, Obstacle};
use crate::process::{Formula, Process, Question};
use crate::solve::{Algorithm, Amount, Failure, GraphSolver, Site, algorithm_for, expected_work};

/// No graph takes less than this for each of its states.
pub const LEAST_BYTES_PER_STATE: usize = 100;
const BYTES_PER_TRANSITION: usize = 24;
/// What even the smallest graph takes, with its process and its solutions.
const BYTES_PER_GRAPH: usize = 8000;
/// How far a module is explored just to learn its size.
const STATES_PROBED: usize = 2000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size {
    pub states: usize,
    pub transitions: usize,
}

/// Some modules together, or one of the independent copies that make up a module. Their contexts
/// are among its members.
pub struct Submodel {
    pub modules: Vec<usize>,
    pub members: Members,
    pub copies: u32,
    shared: Rc<SharedProcess>,
    /// The largest of its graphs so far.
    size: Cell<Size>,
}

/// What equal submodels share.
struct SharedProcess {
    process: Process,
    /// Keyed by the absorbing condition. Each comes with the limit on states that it was tried with.
    graphs: RefCell<HashMap<Option<Formula>, (Outcome, usize)>>,
}

type Outcome = Result<Rc<RefCell<GraphSolver>>, Rc<Obstacle>>;
/// The modules, and whether one copy may stand for them.
type Key = (Vec<usize>, bool);

#[derive(Default)]
pub struct Submodels {
    all: RefCell<HashMap<Key, Rc<Submodel>>>,
    processes: RefCell<HashMap<Fingerprint, Rc<SharedProcess>>>,
    size: Cell<Size>,
    bytes: Cell<usize>,
}

/// A submodel with its graph.
#[derive(Clone)]
pub struct Explored {
    pub submodel: Rc<Submodel>,
    pub solver: Rc<RefCell<GraphSolver>>,
}

/// Modules that are solved as one. The states in which `stop` holds are not left.
struct ModuleGroup {
    modules: Vec<usize>,
    stop: Option<Formula>,
}

/// Which submodels a question is put to. A module that is in no group is a submodel alone.
#[derive(Clone, Default)]
pub struct ModuleGroups {
    by_module: HashMap<usize, Rc<ModuleGroup>>,
}

impl Size {
    pub fn of(graph: &Graph) -> Size {
        Size {
            states: graph.space.len(),
            transitions: graph.transitions(),
        }
    }
}

impl Submodels {
    pub fn size(&self) -> Size {
        self.size.get()
    }

    pub fn bytes(&self) -> usize {
        self.bytes.get()
    }
}

impl Submodel {
    pub fn process(&self) -> &Process {
        &self.shared.process
    }

    fn timers(&self) -> Vec<usize> {
        self.members[List::Timers].to_vec()
    }
}

impl ModuleGroups {
    /// Each module alone, but all that depend on time alone as one.
    pub fn of(modularisation: &Modularisation, modules: &[usize]) -> ModuleGroups {
        let mut groups = ModuleGroups::default();
        let of_time = modules
            .iter()
            .filter(|module| modularisation.is_time_only[**module]);
        groups.group(of_time.copied().collect(), None);
        groups
    }

    pub fn group(&mut self, mut modules: Vec<usize>, stop: Option<Formula>) {
        modules.sort_unstable();
        let group = Rc::new(ModuleGroup { modules, stop });
        let entries = (group.modules.iter()).map(|module| (*module, Rc::clone(&group)));
        self.by_module.extend(entries);
    }

    /// The first module of the group, which identifies it.
    pub fn leader(&self, module: usize) -> usize {
        (self.by_module.get(&module)).map_or(module, |own| own.modules[0])
    }
}

/// Whether a graph of `e^ln_states` states could fit.
pub fn may_fit(ln_states: f64, budget: &Budget) -> bool {
    ln_states.exp() * LEAST_BYTES_PER_STATE as f64 <= budget.bytes as f64
}

/// About the logarithm of the states of a process that has a profile, and otherwise zero. A long
/// profile makes its readers too large to probe, so that their sizes are missing from a product.
pub fn ln_states_with_a_profile(process: &Process) -> f64 {
    let units = (0..process.units.len()).map(|unit| f64::from(process.copies(unit)).ln_1p());
    match process.longest_profile() {
        1 => 0.0,
        values => units.sum::<f64>() + (values as f64).ln(),
    }
}

impl ModularSolver<'_> {
    /// `modules` must rise.
    pub(super) fn submodel(&self, modules: &[usize], by_copy: bool) -> Rc<Submodel> {
        let store = &self.decomposition.submodels;
        let mut all = store.all.borrow_mut();
        let submodel = all.entry((modules.to_vec(), by_copy)).or_insert_with(|| {
            let members = self.modularisation().members(modules);
            let mut process = members.extract(self.process);
            let copies = by_copy.then(|| independent_copies(&process)).flatten();
            if copies.is_some() {
                keep_one_copy(&mut process);
            }
            let mut processes = store.processes.borrow_mut();
            let shared = processes.entry(fingerprint(&process)).or_insert_with(|| {
                let graphs = RefCell::default();
                Rc::new(SharedProcess { process, graphs })
            });
            Rc::new(Submodel {
                modules: modules.to_vec(),
                members,
                copies: copies.unwrap_or(1),
                shared: Rc::clone(shared),
                size: Cell::default(),
            })
        });
        Rc::clone(submodel)
    }

    pub(super) fn submodel_of(&self, module: usize, groups: &ModuleGroups) -> Rc<Submodel> {
        match groups.by_module.get(&module) {
            Some(group) => self.submodel(&group.modules, false),
            None => self.submodel(&[module], true),
        }
    }

    pub(super) fn explored_of(
        &self,
        module: usize,
        groups: &ModuleGroups,
    ) -> Result<Explored, Failure> {
        let group = groups.by_module.get(&module);
        let stop = group.and_then(|group| group.stop.as_ref());
        self.explored(self.submodel_of(module, groups), stop)
    }

    /// `stop` reads the variables of the whole process.
    pub(super) fn explored(
        &self,
        submodel: Rc<Submodel>,
        stop: Option<&Formula>,
    ) -> Result<Explored, Failure> {
        match self.explore(&submodel, stop, self.most_states) {
            Ok(solver) => Ok(Explored { submodel, solver }),
            Err(obstacle) => Err(self.in_the_whole(&obstacle, &submodel, stop)),
        }
    }

    fn explore(&self, submodel: &Submodel, stop: Option<&Formula>, most_states: usize) -> Outcome {
        let stop = stop.map(|stop| submodel.members.formula(stop));
        match submodel.shared.graphs.borrow().get(&stop) {
            Some((Err(_), allowed)) if *allowed < most_states => {}
            Some((known, _)) => return known.clone(),
            None => {}
        }
        let bytes = &self.decomposition.submodels.bytes;
        let budget = self.budget.less_bytes(bytes.get());
        let exploration = Exploration {
            stop: stop.as_ref(),
            most_states,
            ..Exploration::new(submodel.process(), &budget)
        };
        let outcome = exploration.in_any_way(|each| each.run());
        let outcome = outcome.map_err(Rc::new).map(|graph| {
            let size = Size::of(&graph);
            let own = LEAST_BYTES_PER_STATE * size.states + BYTES_PER_TRANSITION * size.transitions;
            bytes.set(bytes.get() + own + BYTES_PER_GRAPH);
            Rc::new(RefCell::new(GraphSolver::new(graph)))
        });
        // A failure for lack of work is not kept: a later question may have more to spend.
        if outcome.is_ok() || self.budget.spend(0.0).is_ok() {
            let mut graphs = submodel.shared.graphs.borrow_mut();
            graphs.insert(stop, (outcome.clone(), most_states));
        }
        outcome
    }

    /// Meets an obstacle again in the whole process, which has the names that a message needs.
    fn in_the_whole(
        &self,
        obstacle: &Obstacle,
        submodel: &Submodel,
        stop: Option<&Formula>,
    ) -> Failure {
        if !matches!(obstacle, Obstacle::TooLarge(_)) {
            let alone = submodel.members.alone_in(self.process);
            let exploration = Exploration {
                stop,
                ..Exploration::new(&alone, self.budget)
            };
            if let Err(again) = exploration.in_any_way(|each| each.run()) {
                return Rc::new(again).into();
            }
        }
        Failure::TooManyStates {
            timers: submodel.timers(),
            log10: None,
            together: None,
        }
    }

    /// The logarithm of the states of a module; `None` if they are many, or there is no graph.
    pub(super) fn probe(&self, module: usize) -> Option<f64> {
        let submodel = self.submodel(&[module], true);
        let solver = self.explore(&submodel, None, STATES_PROBED).ok()?;
        let states = solver.borrow().graph.space.len() as f64;
        // The states of a context are shared, and do not multiply.
        let contexts = self.modularisation().contexts[module].iter();
        let shared: f64 = contexts.filter_map(|context| self.probe(*context)).sum();
        let own = (states / shared.exp()).round().max(1.0);
        Some(ln_spreads(submodel.copies, own as usize))
    }

    /// The logarithm of the product of some modules' states. Modules of unknown size are left out.
    pub(super) fn ln_states(&self, modules: &[usize]) -> f64 {
        modules
            .iter()
            .filter_map(|module| self.probe(*module))
            .sum()
    }

    /// The graph of some modules together, which has about `e^ln_states` states. One that cannot
    /// fit is refused after a short try: modules that move in step have fewer than their product.
    pub(super) fn together(
        &self,
        modules: &[usize],
        stop: Option<&Formula>,
        ln_states: f64,
        reason: &'static str,
    ) -> Result<Explored, Failure> {
        let submodel = self.submodel(modules, false);
        let ln_states = ln_states.max(ln_states_with_a_profile(submodel.process()));
        let states_tried = STATES_PROBED.min(1_000_000 / submodel.process().gates.len().max(1));
        let work = ln_states.exp() * crate::graph::work_per_state(submodel.process());
        if (!may_fit(ln_states, self.budget) || work > self.budget.work_left())
            && let Err(obstacle) = self.explore(&submodel, stop, states_tried)
            && matches!(*obstacle, Obstacle::TooLarge(_))
        {
            return Err(Failure::TooManyStates {
                timers: submodel.timers(),
                log10: Some(ln_states / std::f64::consts::LN_10),
                together: Some(reason),
            });
        }
        self.explored(submodel, stop)
            .map_err(|failure| match failure {
                Failure::NoGraph { obstacle, .. }
                    if obstacle.is_about_clocks() && modules.len() > 1 =>
                {
                    let together = Some(reason);
                    Failure::NoGraph { obstacle, together }
                }
                other => other,
            })
    }
}

impl Explored {
    /// Counts the graph among those that an answer has used, and says where a failure lies.
    pub fn ask<T>(
        &self,
        modular: &ModularSolver,
        ask: impl FnOnce(&mut GraphSolver) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.note_use(modular);
        modular.budget.spend(0.0)?;
        ask(&mut self.solver.borrow_mut()).map_err(|failure| match failure {
            Failure::Undefined(_) => Failure::Undefined(Site::Modules(self.submodel.timers())),
            Failure::Unsolved { reason, .. } => {
                let timers = self.submodel.timers();
                Failure::Unsolved { reason, timers }
            }
            other => other,
        })
    }

    pub fn note_use(&self, modular: &ModularSolver) {
        let all = &modular.decomposition.submodels.size;
        let before = self.submodel.size.get();
        let own = before.max(Size::of(&self.solver.borrow().graph));
        self.submodel.size.set(own);
        all.set(Size {
            states: all.get().states + own.states - before.states,
            transitions: all.get().transitions + own.transitions - before.transitions,
        });
    }

    /// `question` reads the variables of the submodel.
    pub fn answer(&self, modular: &ModularSolver, question: &Question) -> Result<Amount, Failure> {
        let terms = self.ask(modular, |own| {
            own.answer(question, modular.accuracy, modular.budget)
        })?;
        let mut amount = Amount::sum(&terms);
        if !self.is_the_whole(modular) {
            amount.provenance.algorithm = Some(Algorithm::Modular);
        }
        Ok(amount)
    }

    pub fn cost(&self, modular: &ModularSolver, question: &Question) -> Cost {
        let graph = &self.solver.borrow().graph;
        Cost {
            work: expected_work(graph, question),
            algorithm: Some(match self.is_the_whole(modular) {
                true => algorithm_for(&graph.dynamics, question),
                false => Algorithm::Modular,
            }),
        }
    }

    /// Whether the submodel is the whole process. Its answers then name their own algorithm.
    fn is_the_whole(&self, modular: &ModularSolver) -> bool {
        let timers = self.submodel.members[List::Timers].len();
        self.submodel.copies == 1 && timers == modular.process.timers.len()
    }
}
