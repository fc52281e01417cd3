//! The one place where a method is chosen.
//!
//! Exact methods are tried in the order of the work that they expect. One that declines hands the
//! question on. One that meets a limit ends the exact tries, since the others expect more work
//! still, and leaves the question to simulation. A fault of the model ends all tries.

use std::rc::Rc;

use super::methods::{ALL, Answer, Method, Plan, Refusal};
use super::{Approach, Task};
use crate::graph::Obstacle;
use crate::process::Forcings;
use crate::solve::{Amount, Failure};

/// Exact importance is worth much more than simulated, so little is kept for the latter.
const SHARE_OF_ONE_PASS: f64 = 0.8;

/// A method with its plan, or with the reason why it has none.
pub struct Candidate {
    method: &'static dyn Method,
    pub plan: Result<Plan, Failure>,
}

pub struct Outcome {
    pub answer: Result<Answer, Refusal>,
    /// What kept the question from an exact method, if it was simulated for that reason.
    pub simulated_because: Option<Failure>,
}

impl Candidate {
    pub fn name(&self) -> &'static str {
        self.method.name()
    }

    pub fn is_exact(&self) -> bool {
        self.method.is_exact()
    }
}

/// In the order of trial; those without a plan come last.
pub fn candidates(task: &Task) -> Vec<Candidate> {
    let options = &task.engine.options;
    let is_allowed = |method: &&&dyn Method| match (method.is_exact(), options.approach) {
        (true, Approach::Simulate) | (false, Approach::Exact) => false,
        (true, _) => options.only_method.is_none_or(|name| name == method.name()),
        (false, _) => true,
    };
    let tank = task.process.tanks().next();
    let planned = ALL.iter().filter(is_allowed).map(|&method| {
        let plan = match tank.filter(|_| method.is_exact()) {
            Some((timer, _)) => Err(Rc::new(Obstacle::Clocks(vec![timer])).into()),
            None => method.plan(task),
        };
        let plan = plan.and_then(|plan| {
            match plan.is_guess || plan.work <= work_for_exact_methods(task) {
                true => Ok(plan),
                false => Err(Failure::Exhausted),
            }
        });
        Candidate { method, plan }
    });
    let mut candidates: Vec<Candidate> = planned.collect();
    let rank = |candidate: &Candidate| match &candidate.plan {
        Ok(plan) => (u8::from(!candidate.is_exact()), plan.work),
        Err(_) => (2, 0.0),
    };
    candidates.sort_by(|a, b| {
        let (a, b) = (rank(a), rank(b));
        a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))
    });
    candidates
}

pub fn answer(task: Task) -> Outcome {
    let candidates = candidates(&task);
    let mut simulators = candidates.iter().filter(|each| !each.is_exact());
    let (answer, simulated_because) = match (answer_exactly(task, &candidates), simulators.next()) {
        (Ok(answer), _) => (Ok(answer), None),
        (Err(None), Some(simulator)) => (simulator.method.answer(&task), None),
        (Err(Some(failure)), Some(simulator)) if leaves_it_to_simulation(&task, &failure) => {
            (simulator.method.answer(&task), Some(failure))
        }
        (Err(failure), _) => {
            let failure = failure.unwrap_or(Failure::Declined("no method is allowed"));
            (Err(failure.into()), None)
        }
    };
    Outcome {
        answer,
        simulated_because,
    }
}

/// From the method that would answer the question about the condition itself.
pub fn importance(task: Task, forcings: &Forcings) -> Option<Vec<[Amount; 4]>> {
    let candidates = candidates(&task);
    let chosen = candidates.first().filter(|first| first.plan.is_ok())?;
    let budget = &(task.budget).limited_to(SHARE_OF_ONE_PASS * task.budget.work_left());
    chosen.method.importance(&Task { budget, ..task }, forcings)
}

/// Some is kept for simulation, where that may follow.
fn work_for_exact_methods(task: &Task) -> f64 {
    match task.engine.options.approach {
        Approach::Auto => 0.5 * task.budget.work_left(),
        _ => task.budget.work_left(),
    }
}

/// Fails with the failure that tells most, or with none if no exact method is allowed.
fn answer_exactly(task: Task, candidates: &[Candidate]) -> Result<Answer, Option<Failure>> {
    let exact = || candidates.iter().filter(|each| each.is_exact());
    let mut failures: Vec<Failure> = exact().filter_map(|each| each.plan.clone().err()).collect();
    if let Some(fault) = failures.iter().find(|failure| failure.is_in_the_model()) {
        return Err(Some(fault.clone()));
    }
    let plans: Vec<_> = exact()
        .filter_map(|each| Some((each.method, each.plan.as_ref().ok()?)))
        .collect();
    let budget = &task.budget.limited_to(work_for_exact_methods(&task));
    for (index, (method, plan)) in plans.iter().enumerate() {
        // A guess gets no more work than the next sure plan would take.
        let mut sure = plans[index..]
            .iter()
            .filter(|later| plan.is_guess && !later.1.is_guess);
        let limit = sure.next().map_or(f64::INFINITY, |later| later.1.work);
        match attempt(Task { budget, ..task }, *method, limit) {
            Ok(answer) => return Ok(answer),
            Err(Failure::Exhausted) if limit.is_finite() => {
                failures.push(Failure::Exhausted);
            }
            Err(declined @ Failure::Declined(_)) => failures.insert(0, declined),
            Err(failure) => {
                failures.insert(0, failure);
                break;
            }
        }
    }
    let telling = failures
        .iter()
        .find(|failure| !matches!(failure, Failure::Declined(_)));
    let failure = telling.or(failures.first()).cloned();
    if failure.as_ref().is_some_and(Failure::is_about_size) {
        task.budget.note_lack_of_memory();
    }
    Err(failure)
}

fn attempt(task: Task, method: &dyn Method, most_work: f64) -> Result<Answer, Failure> {
    let budget = &task.budget.limited_to(most_work);
    let answer = method.answer(&Task { budget, ..task });
    let was_cramped = budget.take_lack_of_memory();
    match answer {
        Err(Refusal::Exact(failure)) if failure.is_in_the_model() => Err(failure),
        Err(_) if budget.spend(0.0).is_err() => Err(Failure::Exhausted),
        Err(Refusal::Exact(Failure::Unsolved { .. })) if was_cramped => Err(Failure::OutOfMemory),
        Err(Refusal::Exact(failure)) => Err(failure),
        Err(_) => Err(Failure::Declined("it is no exact method")),
        Ok(_) if was_cramped && task.engine.options.shares_memory => Err(Failure::OutOfMemory),
        Ok(answer) => Ok(answer),
    }
}

fn leaves_it_to_simulation(task: &Task, failure: &Failure) -> bool {
    // With a thread's share of the memory, the question will be asked again with all of it.
    let is_asked_again = failure.is_about_size() && task.engine.options.shares_memory;
    !failure.is_in_the_model() && !is_asked_again && task.budget.spend(0.0).is_ok()
}
