//! Works out measures: arithmetic with errors over the engine's answers, `with`, roots, derivatives
//! and economics. It does not know which method gave an answer, and puts failures into words.

pub mod break_even;
pub mod derivative;
mod economics;
mod expression;
pub mod obstacles;
pub mod paired;
mod plant;
pub mod queries;
pub mod refusals;
mod root_finding;
mod settle;
pub mod spread;
mod variants;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashMap;

pub use expression::Context;
pub use plant::Plant;
pub use settle::settle;

use crate::budget::Budget;
use crate::check;
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::{Engine, FIRST_TIGHTENING, Options};
use crate::lower::{Inputs, Legend, Lowered, TimerNames};
use crate::model::{Constants, ExprId, Model, ParamId, Settings, Value};
use crate::monitor::Monitor;
use crate::solve::Amount;

/// Checking and lowering the model for one setting of the params.
const WORK_PER_EXPRESSION: f64 = 500.0;

/// One thread's work on a model, with what it has solved so far.
pub struct Evaluator<'m> {
    pub model: &'m Model,
    pub engine: Engine,
    shared: Arc<Shared>,
    plants: plant::Plants,
    variants: variants::Variants,
    samplers: spread::Samplers,
    /// How many settings of the params the result under way has needed.
    scopes_opened: Cell<usize>,
    simulation_use: Cell<settle::SimulationUse>,
    pairing: Cell<paired::Pairing>,
}

/// What all evaluators of one run have in common.
struct Shared {
    inputs: Inputs,
    /// Those of the model as it is written, also in its variants.
    timer_names: Arc<TimerNames>,
    simulated_because: Mutex<BTreeSet<String>>,
}

/// Makes evaluators on other threads. Their work is charged to the one that it came from.
pub struct Spawner<'m> {
    model: &'m Model,
    shared: Arc<Shared>,
    budget: Budget,
    options: Options,
}

/// One setting of the params.
pub struct Scope<'m> {
    pub constants: Constants<'m>,
    /// Where it changes what is in the model, only questions can be worked out, and in this.
    variant: Option<Rc<variants::Variant>>,
    plant: OnceCell<Rc<Plant>>,
    /// Named measures, each with the tightening that it was worked out for.
    known: RefCell<HashMap<ExprId, (f64, Amount)>>,
}

impl<'m> Spawner<'m> {
    pub fn spawn(&self) -> Evaluator<'m> {
        let engine = Engine::within(&self.budget, self.options.clone());
        Evaluator::with(self.model, engine, Arc::clone(&self.shared))
    }
}

impl<'m> Evaluator<'m> {
    pub fn new(model: &'m Model, options: Options) -> Self {
        Evaluator::on(model, Engine::new(options))
    }

    pub fn on(model: &'m Model, engine: Engine) -> Self {
        Evaluator::named(model, engine, Arc::new(TimerNames::of(model)))
    }

    /// An evaluator of a model that is made from this one's, and shares its random numbers.
    pub fn of_variant<'v>(&self, model: &'v Model, budget: &Budget) -> Evaluator<'v> {
        let engine = Engine::within(budget, self.options().clone());
        Evaluator::named(model, engine, Arc::clone(&self.shared.timer_names))
    }

    fn named(model: &'m Model, engine: Engine, timer_names: Arc<TimerNames>) -> Self {
        let shared = Shared {
            timer_names,
            inputs: Inputs::of(model),
            simulated_because: Mutex::default(),
        };
        Evaluator::with(model, engine, Arc::new(shared))
    }

    fn with(model: &'m Model, engine: Engine, shared: Arc<Shared>) -> Self {
        Evaluator {
            model,
            engine,
            shared,
            plants: Default::default(),
            variants: Default::default(),
            samplers: Default::default(),
            scopes_opened: Cell::new(0),
            simulation_use: Cell::default(),
            pairing: Cell::default(),
        }
    }

    /// `change` is given this one's options.
    pub fn spawner(&self, change: impl FnOnce(&mut Options)) -> Spawner<'m> {
        let mut options = self.engine.options.clone();
        change(&mut options);
        Spawner {
            model: self.model,
            shared: Arc::clone(&self.shared),
            budget: self.engine.budget.clone(),
            options,
        }
    }

    /// An evaluator with a budget of its own. It shares what this one has solved.
    pub fn within(&self, budget: Budget) -> Evaluator<'m> {
        let engine = Engine::within(&budget, self.engine.options.clone());
        Evaluator {
            plants: self.plants.clone(),
            ..Evaluator::with(self.model, engine, Arc::clone(&self.shared))
        }
    }

    /// An evaluator whose simulations owe nothing to this one's, nor to those of another `stream`.
    pub fn reseeded(&self, stream: u64) -> Evaluator<'m> {
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let reseed = |options: &mut Options| {
            let mixed = (options.seed ^ GOLDEN).wrapping_mul(GOLDEN).rotate_left(29);
            options.seed = mixed
                .wrapping_add(stream)
                .wrapping_mul(GOLDEN)
                .rotate_left(31);
        };
        self.spawner(reseed).spawn()
    }

    pub fn options(&self) -> &Options {
        &self.engine.options
    }

    pub fn monitor(&self) -> &Monitor {
        &self.engine.options.monitor
    }

    pub fn inputs(&self) -> &Inputs {
        &self.shared.inputs
    }

    /// Fails where a setting gives a field a value that it cannot have.
    pub fn scope(&self, settings: Settings) -> Result<Scope<'m>, Diagnostic> {
        (self.engine.budget).charge(WORK_PER_EXPRESSION * self.model.exprs.len() as f64);
        let constants = Constants::new(self.model, settings);
        let variant = match self.model.structure.fits(&constants) {
            true => {
                let fault = check::values(&constants)
                    .into_iter()
                    .find(Diagnostic::is_error);
                fault.map_or(Ok(None), Err)?
            }
            false => Some(self.variants.resized(self, &constants.settings)?),
        };
        Ok(Scope {
            constants,
            variant,
            plant: OnceCell::new(),
            known: RefCell::default(),
        })
    }

    /// Begins the work on one result.
    pub fn context<'a>(&'a self, scope: &'a Scope<'m>) -> Context<'a, 'm> {
        self.scopes_opened.set(0);
        Context {
            evaluator: self,
            scope,
            tightening: FIRST_TIGHTENING,
        }
    }

    pub fn plant(&self, scope: &Scope) -> Result<Rc<Plant>, Diagnostic> {
        if let Some(plant) = scope.plant.get() {
            return Ok(Rc::clone(plant));
        }
        if scope.variant.is_some() {
            return Err(variants::out_of_place());
        }
        let streams = |own: &Lowered| self.shared.timer_names.streams(self.model, &own.origins);
        let plant = self.plants.get(self.inputs(), &scope.constants, streams)?;
        Ok(Rc::clone(scope.plant.get_or_init(|| plant)))
    }

    /// The states of the largest graph that is kept, with the size of its process.
    pub fn most_states_kept(&self) -> usize {
        self.plants.most_states()
    }

    pub fn legend<'a>(&'a self, plant: &'a Plant) -> Legend<'a> {
        Legend {
            model: self.model,
            lowered: &plant.lowered,
        }
    }

    /// What in the model has kept questions from an exact method, each in one line.
    pub fn simulated_because(&self) -> std::sync::MutexGuard<'_, BTreeSet<String>> {
        (self.shared.simulated_because.lock()).unwrap_or_else(PoisonError::into_inner)
    }
}

/// `λ = 0.01 / h, pumps = 2`
pub fn spell(model: &Model, changes: &[(ParamId, Value)]) -> String {
    let spelt = changes.iter().map(|(param, value)| {
        let param = &model[*param];
        format!("{} = {}", param.name, value.spell(model[param.value].ty))
    });
    spelt.collect::<Vec<_>>().join(", ")
}

/// Whether a fault says that there is no value to find, and not that it is hard to find.
pub fn has_no_value(fault: &Diagnostic) -> bool {
    matches!(
        fault.code,
        Code::InvalidValue
            | Code::NotInGroup
            | Code::NotANumber
            | Code::OutOfRange
            | Code::NoBreakEven
    )
}
