//! Builds a graph from batches of successors, state by state.

use std::sync::Arc;

use hashbrown::HashMap;

use super::batch::{Batch, Cause, Trouble, slice};
use super::interner::Interner;
use super::space::StateSpace;
use super::{
    CalendarChain, Chain, Dynamics, Graph, Move, Mrgp, MrgpClock, MrgpState, PacedLaw,
    ParametricChain, Phases,
};
use crate::process::Signal;

/// Something that is counted, and how often it happens.
#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub state: u32,
    pub source: Source,
    pub signal: Signal,
    /// The variables before its step, where an amount reads them.
    pub before: Option<u32>,
    pub weight: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    TimeZero,
    Rates,
    /// The firing of a general clock. Clocks are numbered through all states.
    Clock(u32),
    Occasion(u32),
}

/// The state in which trouble was met (`None` at time zero), what set it off, and the trouble.
pub type TroubleAt = (Option<u32>, Cause, Box<Trouble>);

pub struct Builder {
    pub space: StateSpace,
    /// The state from which each was first reached; itself for an initial state.
    pub parents: Vec<u32>,
    pub troubles: Vec<TroubleAt>,
    pub chain: Chain,
    pub jumps: Vec<Vec<Vec<(u32, f64)>>>,
    /// How many states have had their groups added.
    pub expanded: usize,
    /// Recorded only if it is `Some` at the start.
    pub parametric: Option<ParametricChain>,
    mrgp: Option<Mrgp>,
    law_ids: HashMap<(u8, [u64; 4]), usize>,
    clocks: u32,
    digits_lost: f64,
    other_moves: usize,
    /// In bytes.
    pub largest_batch: usize,
    occurrences: Vec<Occurrence>,
    befores: Interner,
    row: Vec<(u32, f64)>,
    targets: Vec<u32>,
}

impl Builder {
    pub fn new(space: StateSpace, occasions: usize) -> Builder {
        Builder {
            mrgp: (!space.clocking.general.is_empty()).then(Mrgp::default),
            space,
            parents: Vec::new(),
            troubles: Vec::new(),
            chain: Chain::new(Vec::new()),
            jumps: vec![Vec::new(); occasions],
            expanded: 0,
            parametric: None,
            law_ids: HashMap::new(),
            clocks: 0,
            digits_lost: 0.0,
            other_moves: 0,
            largest_batch: 0,
            occurrences: Vec::new(),
            befores: Interner::default(),
            row: Vec::new(),
            targets: Vec::new(),
        }
    }

    /// The bytes that the graph takes, plus a guess at those of its solution.
    pub fn memory(&self) -> usize {
        let moves = 24 * self.chain.transitions() + 64 * self.other_moves;
        let occurrences = size_of_val(&self.occurrences[..]) + self.befores.memory();
        let parametric = self.parametric.as_ref().map_or(0, ParametricChain::memory);
        // The largest batch counts twice, as it is held and then copied. That matters where states
        // take many bytes.
        let batch = 2 * self.largest_batch;
        self.space.memory() + 64 * self.space.len() + moves + occurrences + parametric + batch
    }

    pub fn add(&mut self, batch: &mut Batch) {
        self.largest_batch = self.largest_batch.max(size_of_val(&batch.words[..]));
        self.space.number(batch, &mut self.targets);
        self.digits_lost = self.digits_lost.max(batch.digits_lost);
        let (mut next_outcome, mut next_sighting) = (0, 0);
        for group in &mut batch.groups {
            self.expanded += usize::from(group.cause == Cause::Rates);
            let state = self.expanded.checked_sub(1).map(|state| state as u32);
            if let Some(trouble) = group.trouble.take() {
                self.troubles.push((state, group.cause, trouble));
            }
            let outcomes = &batch.outcomes[next_outcome..group.outcomes_end];
            self.row.clear();
            for (outcome, &target) in std::iter::zip(outcomes, &self.targets[next_outcome..]) {
                if target as usize == self.parents.len() {
                    self.parents.push(state.unwrap_or(target));
                }
                self.row.push((target, outcome.weight));
            }
            if let Some(parametric) = &mut self.parametric {
                let signals = &batch.signals[next_sighting..group.signals_end];
                parametric
                    .occurrences
                    .extend(signals.iter().map(|each| each.share));
                if group.cause == Cause::Rates {
                    parametric.add_row(&self.row, outcomes.iter().map(|each| each.share()));
                }
            }
            let source = self.add_row(group.cause, outcomes.iter().map(|each| each.renews));
            for raised in &batch.signals[next_sighting..group.signals_end] {
                let before = slice(&batch.bytes, &raised.before);
                self.occurrences.push(Occurrence {
                    state: state.unwrap_or_default(),
                    source,
                    signal: raised.signal,
                    before: (!before.is_empty()).then(|| self.befores.intern(before)),
                    weight: raised.weight,
                });
            }
            (next_outcome, next_sighting) = (group.outcomes_end, group.signals_end);
        }
    }

    #[inline]
    fn add_row(&mut self, cause: Cause, renewals: impl Iterator<Item = bool>) -> Source {
        let moves = |row: &[(u32, f64)]| -> Vec<Move> {
            let moves = std::iter::zip(row, renewals).map(|(&(target, weight), renews)| Move {
                target,
                weight,
                renews,
            });
            moves.filter(|step| step.weight > 0.0).collect()
        };
        if let (Cause::Rates, None) = (cause, &self.mrgp) {
            self.chain.push_row(&mut self.row);
            return Source::Rates;
        }
        self.other_moves += 1 + self.row.len();
        match (cause, &mut self.mrgp) {
            (Cause::Occasion(kind), _) => {
                self.jumps[kind].push(merged(&mut self.row));
                Source::Occasion(kind as u32)
            }
            (Cause::Rates, Some(mrgp)) => {
                mrgp.states.push(MrgpState {
                    moves: moves(&self.row),
                    clocks: Vec::new(),
                });
                Source::Rates
            }
            (Cause::Clocks(law, count), Some(mrgp)) => {
                let law = *self.law_ids.entry(key_of(law)).or_insert_with(|| {
                    mrgp.laws.push(law);
                    mrgp.laws.len() - 1
                });
                let moves = moves(&self.row);
                let state = &mut mrgp.states[self.expanded - 1];
                state.clocks.push(MrgpClock { law, count, moves });
                self.clocks += 1;
                Source::Clock(self.clocks - 1)
            }
            _ => {
                self.chain.initial = merged(&mut self.row);
                Source::TimeZero
            }
        }
    }

    pub fn finish(mut self) -> Graph {
        self.space.close();
        let dynamics = match (self.mrgp, self.space.clocking.schedule.take()) {
            (Some(mrgp), _) => Dynamics::Mrgp(Arc::new(Mrgp {
                initial: self.chain.initial,
                ..mrgp
            })),
            (None, Some(schedule)) => Dynamics::Calendar(Arc::new(CalendarChain {
                chain: Arc::new(self.chain),
                schedule,
                jumps: self.jumps,
                phases: Phases::of(&self.space, &self.space.clocking.positions).map(Arc::new),
            })),
            (None, None) => Dynamics::Markov(Arc::new(self.chain)),
        };
        Graph {
            space: Arc::new(self.space),
            dynamics,
            digits_lost: self.digits_lost,
            occurrences: self.occurrences,
            befores: Arc::new(self.befores),
        }
    }
}

pub fn merged(row: &mut [(u32, f64)]) -> Vec<(u32, f64)> {
    row.sort_by_key(|entry| entry.0);
    let sums = row.chunk_by(|a, b| a.0 == b.0);
    sums.map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum::<f64>()))
        .filter(|entry| entry.1 > 0.0)
        .collect()
}

fn key_of(law: PacedLaw) -> (u8, [u64; 4]) {
    let [first, second, third] = law.distribution.arguments;
    let numbers = [first, second, third, law.pace].map(f64::to_bits);
    (law.distribution.family as u8, numbers)
}
