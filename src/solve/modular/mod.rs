//! Modular decomposition: solves the independent modules of a plant one by one, and joins their
//! answers with a decision diagram (Bryant, 1986; for fault trees, Gulati and Dugan, 1997).
//!
//! It requires modules that share no crew, store, guard or event, other than what depends on time
//! alone.
//!
//! 1. [`modularisation`] finds the modules, and [`extraction`] makes a small process of each: a
//!    *submodel*. Equal [`submodels`] share one graph.
//! 2. [`rewards`] and [`first_passage`] reduce a question to formulas over the submodels. A formula
//!    that reads only one goes to that submodel's own solver.
//! 3. [`compiler`] turns any other formula into a decision diagram, with one level for each submodel
//!    and one edge for each of its [`classes`] of states.
//! 4. [`joint`] writes the diagram's expected value as a polynomial in the probabilities of the
//!    classes, and [`expectation`] evaluates or integrates it. For a sum against a demand with many
//!    values, [`convolution`] takes the diagram's place.
//!
//! The polynomial has no negative term, so the error is that of the submodels and of rounding. Over
//! time there is also that of [`quadrature`], a bound, or of [`adaptive`], an estimate.

mod adaptive;
mod blocks;
mod classes;
mod compiler;
mod convolution;
mod copies;
mod diagram;
mod expectation;
mod expression;
mod extraction;
mod first_passage;
mod importance;
mod joint;
mod lifetime;
mod modularisation;
mod panel;
mod polynomial;
mod polynomial_builder;
mod power_series;
mod projection;
mod quadrature;
mod rewards;
mod steady_state;
mod submodels;
mod sums;
mod tanks;
mod threshold;
mod timeline;
mod trajectory;
mod transient;

use std::cell::{Cell, RefCell};

pub use importance::importance;
pub use submodels::{LEAST_BYTES_PER_STATE, Size, may_fit};
pub use tanks::WithoutTanks;

use super::{Accuracy, Algorithm, Amount, Failure, Provenance};
use crate::budget::Budget;
use crate::process::{Per, Process, Question};
use modularisation::Modularisation;

/// The share of the tolerance that each module may use, since the errors of several multiply.
const TIGHTENING: f64 = 0.125;

/// The modules of a process, with what has been solved of them.
pub struct Decomposition {
    modularisation: Modularisation,
    /// The modules in which something can happen.
    active: Vec<usize>,
    has_timetables: bool,
    submodels: submodels::Submodels,
    /// Once all of it is known. A group of measures asks for it many times for each member.
    ln_product: Cell<Option<f64>>,
    terms: RefCell<rewards::TermCache>,
    first_passages: RefCell<first_passage::ReductionCache>,
}

/// Answers questions by the modules of one process, at one accuracy and within one budget.
#[derive(Clone, Copy)]
pub struct ModularSolver<'a> {
    process: &'a Process,
    decomposition: &'a Decomposition,
    accuracy: Accuracy,
    budget: &'a Budget,
    /// No graph is explored beyond this.
    most_states: usize,
}

/// What an answer is expected to take.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub work: f64,
    pub algorithm: Option<Algorithm>,
}

impl Cost {
    fn and(self, other: Cost) -> Cost {
        Cost {
            work: self.work + other.work,
            algorithm: self.algorithm.max(other.algorithm),
        }
    }
}

impl Decomposition {
    pub fn of(process: &Process) -> Decomposition {
        let modularisation = Modularisation::of(process);
        let modules = 0..modularisation.modules.len();
        Decomposition {
            active: modules
                .filter(|module| modularisation.is_active(*module))
                .collect(),
            modularisation,
            has_timetables: process.turn_timers().next().is_some(),
            submodels: Default::default(),
            ln_product: Cell::new(None),
            terms: RefCell::default(),
            first_passages: RefCell::default(),
        }
    }

    pub fn modules(&self) -> usize {
        self.active.len()
    }

    /// The total size of the graphs that answers have used.
    pub fn size(&self) -> Size {
        self.submodels.size()
    }

    /// The memory of all graphs explored so far.
    pub fn bytes(&self) -> usize {
        self.submodels.bytes()
    }
}

/// The process with the modules standing still that cannot affect the answer.
pub fn as_far_as_read(process: &Process, question: &Question) -> Process {
    let modularisation = Modularisation::of(process);
    let mut modules = modularisation.modules_read(question.stop());
    for (_, term) in question.reward_terms() {
        modules.extend(modularisation.modules_read([&term.amount]));
        match &term.per {
            Per::Hour => {}
            Per::Entering(condition) => modules.extend(modularisation.modules_read([condition])),
            Per::Signal(signal) => modules.push(modularisation.module_of_signal[signal.0 as usize]),
        }
    }
    modularisation.members(&modules).alone_in(process)
}

impl<'a> ModularSolver<'a> {
    pub fn new(
        process: &'a Process,
        decomposition: &'a Decomposition,
        accuracy: Accuracy,
        budget: &'a Budget,
    ) -> Self {
        ModularSolver {
            process,
            decomposition,
            accuracy: accuracy.tightened(TIGHTENING),
            budget,
            most_states: usize::MAX,
        }
    }

    /// Whether there are several modules, or independent copies of one unit.
    pub fn is_divided(&self) -> bool {
        let modularisation = &self.decomposition.modularisation;
        let active = self.decomposition.active.iter();
        let random: Vec<usize> = active
            .filter(|m| !modularisation.is_time_only[**m])
            .copied()
            .take(2)
            .collect();
        match random[..] {
            [only] if 1 + modularisation.contexts[only].len() >= self.decomposition.modules() => {
                self.process.units.len() == 1 && self.submodel(&[only], true).copies > 1
            }
            _ => self.decomposition.modules() > 1,
        }
    }

    /// The logarithm of the product of the modules' states, and whether all of them are known.
    pub fn ln_product(&self) -> (f64, bool) {
        if let Some(known) = self.decomposition.ln_product.get() {
            return (known, true);
        }
        let sizes = self
            .decomposition
            .active
            .iter()
            .map(|module| self.probe(*module));
        let (sum, is_known) = sizes.fold((0.0, true), |(sum, is_known), size| {
            (sum + size.unwrap_or(0.0), is_known && size.is_some())
        });
        let sum = match is_known {
            true => sum,
            false => sum.max(submodels::ln_states_with_a_profile(self.process)),
        };
        self.decomposition.ln_product.set(is_known.then_some(sum));
        (sum, is_known)
    }

    /// Prepares the answer, and solves nothing. `None` if that takes a graph of more than
    /// `most_states`.
    pub fn cost(&self, question: &Question, most_states: usize) -> Result<Option<Cost>, Failure> {
        let probing = ModularSolver {
            most_states,
            ..*self
        };
        let cost = match question.stop() {
            Some(stop) => first_passage::cost(&probing, question, stop),
            None => rewards::cost(&probing, question),
        };
        match cost {
            Err(Failure::TooManyStates { log10: None, .. }) => Ok(None),
            cost => cost.map(Some),
        }
    }

    /// What each reward term adds to the answer; for a probability, that alone.
    pub fn answer(&self, question: &Question) -> Result<Vec<Amount>, Failure> {
        let count = self.decomposition.modules();
        (self.budget.monitor).report(|| format!("solving {count} parts"));
        match question.stop() {
            Some(stop) => Ok(vec![first_passage::answer(self, question, stop)?]),
            None => rewards::answer(self, question),
        }
    }

    fn modularisation(&self) -> &'a Modularisation {
        &self.decomposition.modularisation
    }

    /// The provenance that a joined result starts with. Each submodel then adds its own.
    fn provenance(&self) -> Provenance {
        let usual = Algorithm::Modular.default_tolerance();
        Provenance::of(Algorithm::Modular, self.accuracy.tolerance.unwrap_or(usual))
    }
}
