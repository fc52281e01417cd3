//! Solves a plant part by part, where its parts share nothing.
//!
//! [`split`] finds the parts and [`cut`] makes a small process of each. A formula that reads
//! several becomes a decision diagram ([`table`]), and its expectation a polynomial in what the
//! parts' own solvers tell ([`joint`]).

mod classes;
mod copies;
mod course;
mod cut;
mod diagram;
mod earnings;
mod expression;
mod hitting;
mod joint;
mod pieces;
mod polynomial;
mod quadrature;
mod series;
mod split;
mod sums;
mod table;

use std::cell::{OnceCell, RefCell};

use super::Study;
use super::amount::{Amount, Pedigree};
use super::evaluate::Context;
use super::exact::Care;
use super::plant::Plant;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::lower::Legend;
use crate::process::{Formula, Gate, Law, Process, Question};
use earnings::{Plans, When};
use pieces::{Pieces, STATES_PROBED};
use split::Split;

const DEFAULT_TOLERANCE: f64 = 1e-8;
/// The share of the tolerance that each part may use, since the errors of several multiply.
const TIGHTENING: f64 = 0.125;
/// With more ways out of each state, even the likeliest states take too long to try.
const MOST_TIMERS_PRUNED: usize = 250;

/// The parts of a plant, with what has been solved of them.
pub struct Parts {
    split: Split,
    /// Those in which something can happen.
    active: Vec<usize>,
    pieces: Pieces,
    plans: RefCell<Plans>,
    are_worthwhile: OnceCell<bool>,
}

/// Why one way to an answer ends.
enum Setback {
    /// Another way may do.
    Declined(&'static str),
    Failed(Diagnostic),
}

impl From<Diagnostic> for Setback {
    fn from(diagnostic: Diagnostic) -> Setback {
        Setback::Failed(diagnostic)
    }
}

/// The work on one question.
struct Joiner<'a> {
    study: &'a Study<'a>,
    plant: &'a Plant,
    parts: &'a Parts,
    care: Care,
    /// Where the model asks it.
    span: Option<Span>,
    /// The answer for the whole plant with its unlikely states left out, if that gives one.
    from_likeliest_states: &'a dyn Fn() -> Option<Amount>,
}

impl Parts {
    fn of(process: &Process) -> Parts {
        let split = Split::of(process);
        Parts {
            active: (0..split.parts.len())
                .filter(|part| split.is_active(*part))
                .collect(),
            split,
            pieces: Pieces::default(),
            plans: RefCell::default(),
            are_worthwhile: OnceCell::new(),
        }
    }
}

impl Study<'_> {
    /// Whether the exact answers for a plant go by its parts. This solves nothing.
    pub(super) fn goes_by_parts(&self, plant: &Plant) -> bool {
        let care = Care {
            tolerance: None,
            tightening: 1.0,
        };
        !plant.has_whole_graph() && {
            let joiner = Joiner::new(self, plant, care, None);
            *(joiner.parts.are_worthwhile).get_or_init(|| joiner.is_worthwhile())
        }
    }
}

impl Context<'_, '_> {
    pub(super) fn ask_by_parts(
        self,
        plant: &Plant,
        question: &Question,
        span: Span,
    ) -> Result<Amount, Diagnostic> {
        let options = &self.study.options;
        let care = Care {
            tolerance: options.tolerance,
            tightening: self.tightening,
        };
        let is_narrow = plant.lowered.process.timers.len() <= MOST_TIMERS_PRUNED;
        let joiner = Joiner {
            from_likeliest_states: &|| is_narrow.then(|| self.ask_likeliest(plant, question))?,
            ..Joiner::new(self.study, plant, care, Some(span))
        };
        if joiner.reads_a_large_part(question)
            && let Some(amount) = (joiner.from_likeliest_states)()
        {
            return Ok(amount);
        }
        let count = joiner.parts.active.len();
        (options.monitor).report(|| format!("solving {count} parts"));
        let answer = match question {
            Question::LongRun(gain) => joiner.gain(gain, When::LongRun),
            Question::At(gain, time) => joiner.gain(gain, When::At(*time)),
            Question::Total(gain, stretches) => joiner.gain(gain, When::Total(stretches)),
            Question::TotalUntil(_, stop)
            | Question::Reach {
                condition: stop, ..
            } => joiner.hit(question, stop),
        };
        answer.map_err(|setback| match setback {
            Setback::Failed(diagnostic) => diagnostic,
            Setback::Declined(reason) => {
                let message = format!("this cannot be solved: {reason}");
                Diagnostic::error(Code::OutOfReach, span, message).help("try `--method simulate`")
            }
        })
    }
}

impl<'a> Joiner<'a> {
    fn new(study: &'a Study<'a>, plant: &'a Plant, care: Care, span: Option<Span>) -> Self {
        Joiner {
            study,
            plant,
            parts: (plant.parts).get_or_init(|| Parts::of(&plant.lowered.process)),
            care: Care {
                tightening: care.tightening * TIGHTENING,
                ..care
            },
            span,
            from_likeliest_states: &|| None,
        }
    }

    /// A plant in one piece gains nothing, nor does a small Markov chain.
    fn is_worthwhile(&self) -> bool {
        let (process, active) = (&self.plant.lowered.process, &self.parts.active[..]);
        let is_divided = match active {
            [only] => process.pools.len() == 1 && self.piece(&[*only], true).copies > 1,
            several => several.len() > 1,
        };
        let is_markov = !(process.timers.iter()).any(|timer| matches!(timer.law, Law::General(_)));
        let grown = |ln_states: f64, part: &usize| {
            Some(ln_states + self.probe(*part)?).filter(|ln| ln.exp() <= STATES_PROBED as f64)
        };
        is_divided && !(is_markov && active.iter().try_fold(0.0, grown).is_some())
    }

    fn reads_a_large_part(&self, question: &Question) -> bool {
        let read = match question {
            Question::At(gain, _) | Question::Total(gain, _) => {
                self.parts_read(gain.iter().map(|each| &each.1.amount))
            }
            Question::Reach { condition, .. } => self.parts_read([condition]),
            Question::LongRun(_) | Question::TotalUntil(..) => Vec::new(),
        };
        read.into_iter().any(|part| self.probe(part).is_none())
    }

    fn legend(&self) -> Legend<'a> {
        self.study.legend(self.plant)
    }

    fn pedigree(&self) -> Pedigree {
        Pedigree {
            tolerance: self.care.tolerance.unwrap_or(DEFAULT_TOLERANCE),
            ..Pedigree::default()
        }
    }

    fn go_on(&self) -> Result<(), Setback> {
        match self.study.options.monitor.is_cancelled() {
            true => {
                Err(Diagnostic::error(Code::OutOfReach, None, "stopped part of the way").into())
            }
            false => Ok(()),
        }
    }

    /// The parts that some formulas read, in rising order.
    fn parts_read<'f>(&self, formulas: impl IntoIterator<Item = &'f Formula>) -> Vec<usize> {
        let gates = formulas.into_iter().flat_map(|formula| &formula.gates);
        let parts = gates.filter_map(|gate| match gate {
            Gate::Variable(variable) => Some(self.parts.split.part_of_variable[variable.index()]),
            _ => None,
        });
        let mut parts: Vec<usize> = parts.collect();
        parts.sort_unstable();
        parts.dedup();
        parts
    }
}
