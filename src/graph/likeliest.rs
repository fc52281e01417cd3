//! Best-first exploration for finite state projection (Munsky and Khammash, 2006): expands the
//! states that carry the most probability, and says which were left unexplored.

use std::ops::Range;
use std::sync::Arc;

use super::batch::Batch;
use super::clocking::Clocking;
use super::expander::Expander;
use super::space::StateSpace;
use super::{Chain, Dynamics, Exploration, Graph};

/// A chain that stays in any unexplored state that it reaches. It has no impulse rewards.
pub struct PartialGraph {
    pub graph: Graph,
    pub unexplored: Vec<bool>,
    /// With one initial state: the chain from when it leaves that state until it is back, and the
    /// rate at which it leaves.
    pub excursion: Option<(Chain, f64)>,
}

/// Flows within a factor of four are taken for equally large.
const RANK_SHIFT: u32 = 53;
/// A round expands at most this share of the states found.
const ROUND_SHARE: usize = 64;
const LONGEST_ROUND: usize = 512;

struct Search {
    space: StateSpace,
    /// The probability that has flowed to each state along the ways found so far. It only sets the
    /// order: no result depends on it.
    flows: Vec<f64>,
    /// By the rank of their flow. A state whose flow has grown is in several ranks.
    waiting: Vec<Vec<u32>>,
    highest: usize,
    rows: Vec<Option<Range<u32>>>,
    entries: Vec<(u32, f64)>,
    targets: Vec<u32>,
}

impl Exploration<'_> {
    /// Ends at about `most_states`. `None` unless the process is a Markov chain that meets no
    /// trouble on the way; a full search tells what is wrong.
    pub fn likeliest(self) -> Option<PartialGraph> {
        let clocking = Clocking::new(self.process, self.staging, &[]).ok()?;
        let is_aged = self.first_aged_timer().is_some();
        if is_aged || !clocking.general.is_empty() || !clocking.calendars.is_empty() {
            return None;
        }
        let blank = StateSpace::new(self.process, clocking);
        let mut expander =
            Expander::new(self.process, &blank, self.stop, &[]).within(self.most_bytes);
        let mut search = Search {
            space: blank.clone(),
            flows: Vec::new(),
            waiting: vec![Vec::new(); rank_of(f64::MAX) + 1],
            highest: 0,
            rows: Vec::new(),
            entries: Vec::new(),
            targets: Vec::new(),
        };
        let (mut batch, mut round) = (Batch::default(), Vec::new());
        expander.resolver.begin(&mut batch);
        search.number(&mut batch)?;
        let initial = search.add(&batch, 0..batch.outcomes.len(), 1.0);
        while search.space.len() < self.most_states && search.take_likeliest(&mut round) {
            let bytes = search.space.memory() + 64 * (search.space.len() + search.entries.len());
            if bytes > self.most_bytes || !self.may_go_on(search.space.len()) {
                return None;
            }
            (search.space).copy(round.iter().copied(), &mut expander.sources);
            expander.expand(&mut batch);
            search.number(&mut batch)?;
            let mut start = 0;
            for (&state, group) in std::iter::zip(&round, &batch.groups) {
                let outcomes = std::mem::replace(&mut start, group.outcomes_end)..start;
                let row = search.add(&batch, outcomes, search.flows[state as usize]);
                search.rows[state as usize] = Some(row);
            }
        }
        (self.budget).charge(search.space.len() as f64 * super::work_per_state(self.process));
        Some(search.finish(initial, self))
    }
}

fn rank_of(flow: f64) -> usize {
    (flow.to_bits() >> RANK_SHIFT) as usize
}

impl Search {
    /// Fills `round` from the highest rank; gives `false` if no state is waiting.
    fn take_likeliest(&mut self, round: &mut Vec<u32>) -> bool {
        round.clear();
        let most = (self.space.len() / ROUND_SHARE).clamp(1, LONGEST_ROUND);
        while round.len() < most {
            match self.waiting[self.highest].pop() {
                Some(state) if self.rows[state as usize].is_none() => {
                    self.rows[state as usize] = Some(0..0);
                    round.push(state);
                }
                Some(_) => {}
                None if self.highest > 0 && round.is_empty() => self.highest -= 1,
                None => break,
            }
        }
        !round.is_empty()
    }

    fn number(&mut self, batch: &mut Batch) -> Option<()> {
        if batch.digits_lost > 0.0 || batch.groups.iter().any(|group| group.trouble.is_some()) {
            return None;
        }
        self.space.number(batch, &mut self.targets);
        self.flows.resize(self.space.len(), 0.0);
        self.rows.resize(self.space.len(), None);
        Some(())
    }

    /// Adds some outcomes as a row, and shares `flow` out among their targets.
    fn add(&mut self, batch: &Batch, range: Range<usize>, flow: f64) -> Range<u32> {
        let (start, outcomes) = (self.entries.len() as u32, &batch.outcomes[range.clone()]);
        let total: f64 = outcomes.iter().map(|outcome| outcome.weight).sum();
        for (outcome, &target) in std::iter::zip(outcomes, &self.targets[range]) {
            self.entries.push((target, outcome.weight));
            if self.rows[target as usize].is_none() {
                let before = self.flows[target as usize];
                let after = (before + flow * (outcome.weight / total)).max(f64::MIN_POSITIVE);
                self.flows[target as usize] = after;
                if before == 0.0 || rank_of(after) > rank_of(before) {
                    self.waiting[rank_of(after)].push(target);
                    self.highest = self.highest.max(rank_of(after));
                }
            }
        }
        start..self.entries.len() as u32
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
                digits_lost: 0.0,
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
