//! Answers a question to a process: asks each method for a plan, picks one, and keeps what was
//! solved. It knows nothing of measures or diagnostics.
//!
//! The choice is made in [`choice`], and the methods are listed in [`methods::ALL`].

mod cache;
mod choice;
mod methods;
mod options;

pub use cache::Cache;
pub use choice::{Candidate, Outcome};
pub use methods::{Answer, Plan, Refusal, Replications, StoredBlocks};
pub use options::{Approach, Options};

use crate::budget::Budget;
use crate::process::{Forcings, Process, Question};
use crate::simulate::Recipe;
use crate::solve::{Accuracy, Amount};
use methods::Simulations;

/// The share of its tolerance that an answer gets at first, so that the errors of a few can add up.
pub const FIRST_TIGHTENING: f64 = 0.5;
/// How far a graph is explored to plan for it, on the way to an answer and for a forecast.
const STATES_PROBED: usize = 2000;
const STATES_PROBED_FOR_A_FORECAST: usize = 100_000;

/// One thread's means to answer questions.
pub struct Engine {
    pub options: Options,
    pub budget: Budget,
    simulations: Simulations,
}

/// One question, with all that a method may use for it.
#[derive(Clone, Copy)]
struct Task<'a> {
    engine: &'a Engine,
    process: &'a Process,
    cache: &'a Cache,
    question: &'a Question,
    accuracy: Accuracy,
    budget: &'a Budget,
    /// A plan explores no graph beyond this.
    states_probed: usize,
}

impl Engine {
    pub fn new(options: Options) -> Engine {
        Engine {
            budget: Budget::new(options.most_bytes, f64::INFINITY, options.monitor.clone()),
            options,
            simulations: Simulations::default(),
        }
    }

    /// An engine with other options, whose work is charged to `outer` as well.
    pub fn within(outer: &Budget, options: Options) -> Engine {
        let mut budget = outer.limited_to(f64::INFINITY);
        budget.bytes = options.most_bytes;
        Engine {
            budget,
            options,
            simulations: Simulations::default(),
        }
    }

    /// `tightening` is the share of the tolerance that the answer may use.
    pub fn answer(
        &self,
        process: &Process,
        cache: &Cache,
        question: &Question,
        tightening: f64,
    ) -> Outcome {
        let mut task = self.task(process, cache, question);
        task.accuracy.tightening = tightening;
        choice::answer(task)
    }

    /// The figures of all units, if the method for `question`, which asks for the mean of the
    /// condition, has them from one pass.
    pub fn importance(
        &self,
        process: &Process,
        cache: &Cache,
        question: &Question,
        forcings: &Forcings,
    ) -> Option<Vec<[Amount; 4]>> {
        choice::importance(self.task(process, cache, question), forcings)
    }

    /// How a question was sampled, if the latest simulation was of it.
    pub fn recipe(&self, process: &Process, cache: &Cache, question: &Question) -> Option<Recipe> {
        self.simulations
            .recipe(&self.task(process, cache, question))
    }

    /// The plans of all methods, in the order in which they would be tried. This solves nothing.
    pub fn forecast(
        &self,
        process: &Process,
        cache: &Cache,
        question: &Question,
    ) -> Vec<Candidate> {
        choice::candidates(&Task {
            states_probed: STATES_PROBED_FOR_A_FORECAST,
            ..self.task(process, cache, question)
        })
    }

    fn task<'a>(
        &'a self,
        process: &'a Process,
        cache: &'a Cache,
        question: &'a Question,
    ) -> Task<'a> {
        let (process, cache) = cache.narrowed(process, question);
        Task {
            engine: self,
            process,
            cache,
            question,
            accuracy: Accuracy {
                tolerance: self.options.tolerance,
                tightening: FIRST_TIGHTENING,
            },
            budget: &self.budget,
            states_probed: STATES_PROBED,
        }
    }
}
