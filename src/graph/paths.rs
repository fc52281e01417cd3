//! The explorer's driver. It enumerates the paths through an instant depth first, one for each
//! combination of outcomes of its draws.

use rand::RngExt;

use super::bytes::write_variables;
use super::clocking::Clocking;
use crate::process::{Driver, Node, Process, Signal, State, Step, Tag};

pub struct PathEnumerator<'a> {
    process: &'a Process,
    clocking: &'a Clocking,
    any_priced: bool,
    /// The outcomes that this path must have; further draws come out `true`.
    outcomes: Vec<bool>,
    pub draws: usize,
    pub probability: f64,
    pub steps: Vec<Step>,
    /// Signals, how often, and the part of `befores` that holds the variables before their step.
    pub raised: Vec<(Signal, u32, std::ops::Range<usize>)>,
    pub befores: Vec<u8>,
    latest_before: usize,
    pub survey: Option<Survey>,
}

/// Which timers, reactions, calls and values have occurred during an exploration.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    pub timers: Vec<bool>,
    pub reactions: Vec<bool>,
    pub called: Vec<bool>,
    /// Variables that start at zero, each with the values that it has had.
    pub values: Vec<(Node, Vec<bool>)>,
}

impl Survey {
    pub fn new(process: &Process, watched: impl IntoIterator<Item = Node>) -> Survey {
        let unseen = |node: Node| vec![false; process.variables[node.index()].high as usize + 1];
        Survey {
            timers: vec![false; process.timers.len()],
            reactions: vec![false; process.reactions.len()],
            called: vec![false; process.failures.len()],
            values: watched.into_iter().map(|n| (n, unseen(n))).collect(),
        }
    }

    pub(super) fn look_at(&mut self, state: &State) {
        for (variable, seen) in &mut self.values {
            seen[state.value(*variable) as usize] = true;
        }
    }
}

impl<'a> PathEnumerator<'a> {
    pub fn new(process: &'a Process, clocking: &'a Clocking) -> Self {
        PathEnumerator {
            process,
            clocking,
            any_priced: process.priced_by_state.contains(&true),
            outcomes: Vec::new(),
            draws: 0,
            probability: 1.0,
            steps: Vec::new(),
            raised: Vec::new(),
            befores: Vec::new(),
            latest_before: 0,
            survey: None,
        }
    }

    /// Gets ready for the first path through an instant.
    #[inline]
    pub fn restart(&mut self) {
        self.outcomes.clear();
        self.rewind();
    }

    /// Gets ready for a path whose first `draws` come out at random.
    pub fn restart_by_chance(&mut self, coins: &mut impl RngExt, draws: usize) {
        self.restart();
        self.outcomes.resize_with(draws, || coins.random());
    }

    /// Gets ready for the next path; gives `false` if there is none.
    #[inline]
    pub fn next_path(&mut self) -> bool {
        while let Some(outcome) = self.outcomes.pop() {
            if outcome {
                self.outcomes.push(false);
                self.rewind();
                return true;
            }
        }
        false
    }

    #[inline]
    fn rewind(&mut self) {
        (self.draws, self.probability, self.latest_before) = (0, 1.0, 0);
        self.steps.clear();
        self.raised.clear();
        self.befores.clear();
    }

    /// The variables before the latest step. The immediate actions after it count as part of it.
    pub fn latest_before(&self) -> &[u8] {
        &self.befores[self.latest_before..]
    }
}

impl Driver for PathEnumerator<'_> {
    fn draw(&mut self, yes: f64, no: f64) -> bool {
        if self.draws == self.outcomes.len() {
            self.outcomes.push(true);
        }
        let outcome = self.outcomes[self.draws];
        self.draws += 1;
        self.probability *= if outcome { yes } else { no };
        outcome
    }

    #[inline]
    fn begin(&mut self, state: &State, step: Step) {
        self.steps.push(step);
        if self.any_priced {
            self.latest_before = self.befores.len();
            write_variables(&mut self.befores, self.process, state);
        }
        if let Some(survey) = &mut self.survey {
            survey.look_at(state);
            match step {
                Step::Timer(timer) => survey.timers[timer] = true,
                Step::Reaction(reaction) => survey.reactions[reaction] = true,
            }
        }
    }

    #[inline]
    fn occurred(&mut self, signal: Signal, times: u32) {
        let priced = self.process.priced_by_state[signal.0 as usize];
        let before = self.latest_before..self.befores.len();
        self.raised
            .push((signal, times, if priced { before } else { 0..0 }));
    }

    fn called(&mut self, failure: usize) {
        if let Some(survey) = &mut self.survey {
            survey.called[failure] = true;
        }
    }

    #[inline]
    fn renew(&mut self, timer: usize, tag: Tag) -> Tag {
        self.clocking.with_digit(timer, tag, 0)
    }

    fn ticket(&self, timer: usize, tag: Tag) -> u32 {
        self.clocking.ticket(timer, tag)
    }

    fn with_ticket(&mut self, timer: usize, tag: Tag, ticket: u32) -> Tag {
        self.clocking.with_ticket(timer, tag, ticket)
    }
}
