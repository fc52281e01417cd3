//! Explores only the states that carry probability, and says which were left unexplored.

use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;

use super::batch::{Batch, slice};
use super::clocking::Clocking;
use super::instant::Player;
use super::space::StateSpace;
use super::{Chain, Dynamics, Exploration, Graph};
use crate::process::Runner;

/// A chain that stays in any unexplored state that it reaches. It knows no occurrences.
pub struct PartialGraph {
    pub graph: Graph,
    pub unexplored: Vec<bool>,
    /// With one initial state: the chain from when it leaves that state until it is back, and the
    /// rate at which it leaves.
    pub excursion: Option<(Chain, f64)>,
}

struct Search {
    space: StateSpace,
    /// The probability that has flowed to each state along the ways found so far. It only sets the
    /// order: no result depends on it.
    flows: Vec<f64>,
    /// The bits of a flow, which order as it does, and its state.
    waiting: BinaryHeap<(u64, u32)>,
    rows: Vec<Option<Range<u32>>>,
    entries: Vec<(u32, f64)>,
}

impl Exploration<'_> {
    /// Ends at about `most_states`. `None` unless the process is a Markov chain that meets no
    /// trouble on the way; a full search tells what is wrong.
    pub fn likeliest(self) -> Option<PartialGraph> {
        let clocking = Clocking::new(self.process, self.staging).ok()?;
        if !clocking.aged.is_empty() || !clocking.calendars.is_empty() {
            return None;
        }
        let mut search = Search {
            space: StateSpace::new(self.process, clocking),
            flows: Vec::new(),
            waiting: BinaryHeap::new(),
            rows: Vec::new(),
            entries: Vec::new(),
        };
        let mut batch = Batch::default();
        let mut player = Player::new(Runner::new(self.process), &search.space, self.stop);
        player.begin(&mut batch);
        let mut runner = player.runner;
        let initial = search.add(&mut batch, 1.0)?;
        while search.space.len() < self.most_states
            && let Some((_, state)) = search.waiting.pop()
        {
            if search.rows[state as usize].is_some() {
                continue;
            }
            let bytes = search.space.memory() + 64 * (search.space.len() + search.entries.len());
            if bytes > self.most_bytes || !(self.go_on)(search.space.len()) {
                return None;
            }
            let mut player = Player::new(runner, &search.space, self.stop);
            player.expand(state, &[], &mut batch);
            runner = player.runner;
            let row = search.add(&mut batch, search.flows[state as usize])?;
            search.rows[state as usize] = Some(row);
        }
        Some(search.finish(initial, self))
    }
}

impl Search {
    /// Adds the one group of a batch, shares `flow` out among its targets, and empties the batch.
    fn add(&mut self, batch: &mut Batch, flow: f64) -> Option<Range<u32>> {
        if batch.groups.iter().any(|group| group.trouble.is_some()) {
            return None;
        }
        let start = self.entries.len() as u32;
        let total: f64 = batch.outcomes.iter().map(|outcome| outcome.weight).sum();
        let targets = batch.words.chunks_exact_mut(self.space.packing.words);
        for (outcome, words) in std::iter::zip(&batch.outcomes, targets) {
            let (target, is_new) = self.space.insert(words, slice(&batch.bytes, &outcome.tail));
            if is_new {
                self.flows.push(0.0);
                self.rows.push(None);
            }
            self.entries.push((target, outcome.weight));
            if self.rows[target as usize].is_none() {
                self.flows[target as usize] += flow * (outcome.weight / total);
                self.waiting
                    .push((self.flows[target as usize].to_bits(), target));
            }
        }
        batch.clear();
        Some(start..self.entries.len() as u32)
    }

    fn finish(mut self, initial: Range<u32>, exploration: Exploration) -> PartialGraph {
        let entries = |row: Range<u32>| row.start as usize..row.end as usize;
        let mut chain = Chain::new(super::builder::merged(&mut self.entries[entries(initial)]));
        for row in &self.rows {
            chain.push_row(&mut self.entries[entries(row.clone().unwrap_or_default())]);
        }
        let stopped = exploration.stop.map(|stop| self.space.values(stop));
        let unexplored = self.rows.iter().enumerate().map(|(state, row)| {
            row.is_none() && stopped.as_ref().is_none_or(|stopped| stopped[state] != 1.0)
        });
        self.space.close();
        PartialGraph {
            unexplored: unexplored.collect(),
            excursion: excursion(&chain),
            graph: Graph {
                space: Arc::new(self.space),
                dynamics: Dynamics::Markov(Arc::new(chain)),
                occurrences: Vec::new(),
                befores: Arc::default(),
            },
        }
    }
}

fn excursion(chain: &Chain) -> Option<(Chain, f64)> {
    let [(home, _)] = chain.initial[..] else {
        return None;
    };
    let row = |state: usize| chain.row(state).map(|(target, rate)| (target as u32, rate));
    let leaving: f64 = row(home as usize).map(|way| way.1).sum();
    let first_steps = row(home as usize).map(|(target, rate)| (target, rate / leaving));
    let mut excursion = Chain::new(first_steps.filter(|step| step.1 > 0.0).collect());
    for state in 0..chain.states() {
        let mut ways: Vec<(u32, f64)> = row(state).filter(|_| state != home as usize).collect();
        excursion.push_row(&mut ways);
    }
    (leaving > 0.0).then_some((excursion, leaving))
}
