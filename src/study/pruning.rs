//! Answers questions about a finite time from the likeliest states alone.
//!
//! Until it reaches an unexplored state the partial chain is the true one, so the chance that it
//! has done so bounds the error of any probability (Munsky and Khammash's finite state projection).

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;

use super::Size;
use super::amount::Amount;
use super::evaluate::Context;
use super::exact::{Care, Solved};
use super::plant::Plant;
use crate::graph::{Exploration, Staging};
use crate::process::{Formula, Gain, Per, Question};
use crate::solve::Method;

/// Each try has four times the states of the one before it.
const FIRST_STATES: usize = 4000;
const TRIES: usize = 6;

/// A partial graph, and the number of the target that is its unexplored states.
type Partial = Rc<RefCell<(Solved, usize)>>;

/// By the condition at which each stops and by its try, so that the order of questions changes
/// no answer.
#[derive(Default)]
pub struct Partials(RefCell<HashMap<(Option<Formula>, usize), Option<Partial>>>);

impl Context<'_, '_> {
    /// `None` where the whole graph must serve, or serves better.
    pub fn ask_likeliest(self, plant: &Plant, question: &Question) -> Option<Amount> {
        let options = &self.study.options;
        let (horizon, most) = extent(question).filter(|_| options.pruning)?;
        if plant.has_graph_below(question.stop(), FIRST_STATES * 4) {
            return None;
        }
        let care = Care {
            tolerance: options.tolerance,
            tightening: 0.5 * self.tightening,
        };
        let tolerance = care.tightening * options.tolerance.unwrap_or(1e-8);
        let mut last_leak = f64::INFINITY;
        for attempt in 0..TRIES {
            let partial = self.partial(plant, question.stop(), attempt)?;
            let (solved, unexplored) = &mut *partial.borrow_mut();
            let leak = solved.most_chance_of(*unexplored, horizon)?;
            let mut wanted = tolerance;
            if leak <= wanted {
                let mut amount = solved.answer(question, care).ok()?;
                let lesser = amount.size().min(amount.taken_from(most).size());
                wanted *= lesser / most;
                if leak <= wanted {
                    plant
                        .size
                        .set(plant.size.get().max(Size::of(&solved.graph)));
                    amount.error += leak * most;
                    if leak > 0.0 {
                        amount.pedigree.method = Some(Method::LikeliestStates);
                    }
                    return Some(amount);
                }
            }
            // The leak falls ever faster where pruning pays at all.
            let in_three_tries = leak * (leak / last_leak).powi(3 + 2 + 1);
            if attempt >= 2 && in_three_tries > wanted {
                return None;
            }
            last_leak = leak;
        }
        None
    }

    fn partial(self, plant: &Plant, stop: Option<&Formula>, attempt: usize) -> Option<Partial> {
        let options = &self.study.options;
        let explore = || {
            let exploration = Exploration {
                process: &plant.lowered.process,
                staging: Staging::Erlang,
                stop,
                most_states: FIRST_STATES << (2 * attempt),
                most_bytes: options.most_bytes / 2,
                go_on: &|_| !options.monitor.is_cancelled(),
            };
            let partial = exploration.likeliest()?;
            let mut solved = Solved::new(partial.graph);
            let unexplored = solved.add_target(partial.unexplored);
            Some(Rc::new(RefCell::new((solved, unexplored))))
        };
        let mut partials = plant.partials.0.borrow_mut();
        partials
            .entry((stop.cloned(), attempt))
            .or_insert_with(explore)
            .clone()
    }
}

/// The last time that a question looks at, and the most by which the states can move its answer.
fn extent(question: &Question) -> Option<(f64, f64)> {
    let most_per_hour = |gain: &Gain| -> Option<f64> {
        let sizes = gain.iter().map(|(factor, earning)| {
            (earning.per == Per::Hour && earning.amount.is_condition()).then_some(factor.abs())
        });
        sizes.sum()
    };
    let extent = match question {
        Question::Reach { by, .. } => ((*by)?, 1.0),
        Question::At(gain, time) => (*time, most_per_hour(gain)?),
        Question::Total(gain, stretches) => {
            let end = stretches.last()?.end;
            let weight = stretches.iter().map(|s| s.weight).fold(0.0, f64::max);
            (end, most_per_hour(gain)? * weight * end)
        }
        Question::LongRun(_) | Question::TotalUntil(..) => return None,
    };
    Some(extent).filter(|extent| extent.1 > 0.0)
}
