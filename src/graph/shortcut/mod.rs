//! Instants of a single step, worked out on the packed state.
//!
//! Most timers set off nothing further: no `on` event, immediate timer or gate of a job reads what
//! they change. Whatever else may happen, a fault too, is left to the resolver. A test holds the two
//! against each other.

mod crews;
mod effects;
#[cfg(test)]
mod tests;

use super::batch::{Batch, Outcome, RaisedSignal};
use super::clocking::Treatment;
use super::lanes::{LANES, Lanes, MOST_GATES};
use super::packing::Field;
use super::parametric::Share;
use super::vanishing::{Resolved, Resolver};
use crate::process::{Action, Gate, Holder, ImmediateAction, Law, Node, Process, Signal};
use crews::{Crews, Move};
use effects::Program;

pub struct Shortcuts<'p> {
    pub stride: usize,
    has_tail: bool,
    lanes: Lanes,
    stop: Option<(Lanes, Node)>,
    clocks: Vec<Clock<'p>>,
    /// For each lane, a bit for each of `clocks` that may be running.
    running: Vec<[u64; LANES]>,
    crews: Crews,
}

/// The clocks of one timer that the state or one place holds.
struct Clock<'p> {
    timer: usize,
    /// How many there are, and at what pace they run.
    count: Node,
    pace: f64,
    only_while: Node,
    /// The rate and the shortcut. `None` where the resolver must fire these clocks; it then fires
    /// all of the timer's.
    way: Option<(Node, Way)>,
    signals: &'p [Signal],
}

enum Way {
    Effects(Program),
    Move(Move),
}

impl<'p> Shortcuts<'p> {
    pub fn new(resolver: &Resolver<'_, 'p>) -> Option<Self> {
        let (process, packing) = (resolver.process, resolver.packing);
        let gates = process.gates.len() + resolver.stop.map_or(0, |stop| stop.gates.len());
        let clocking = resolver.clocking;
        if !clocking.general.is_empty() || clocking.has_loose_turns || gates > MOST_GATES {
            return None;
        }
        let treatments = &resolver.clocking.treatments;
        let fires = |timer: &usize| {
            matches!(
                treatments[*timer],
                Treatment::Rate(_) | Treatment::Stages { .. }
            )
        };
        let timers = (0..process.timers.len()).filter(fires);
        let roots = timers.clone().flat_map(|timer| nodes_of(process, timer));
        let (lanes, renamed) = Lanes::new(&process.gates, roots, packing);
        let watched = watched(process);
        let crews = Crews::new(resolver, &watched);
        let mut clocks = Vec::new();
        for index in timers {
            let timer = &process.timers[index];
            let signals = match &timer.action {
                Action::Effects(effects) => &effects.signals[..],
                Action::Fail(failure) => &process.failures[*failure].on_failure,
                Action::Repair(failure) => &process.failures[*failure].on_repair,
                _ => &[],
            };
            let rate = match treatments[index] {
                Treatment::Rate(rate) if is_unheard(process, signals) => Some(renamed(rate)),
                _ => None,
            };
            let holders = match &timer.holder {
                Holder::State { guard } => vec![(*guard, 1.0)],
                Holder::Tokens(places) => places.iter().map(|p| (p.0.count, p.1)).collect(),
            };
            for (count, pace) in holders {
                let way = match &timer.action {
                    Action::Effects(effects) => {
                        Program::new(effects, resolver, &watched, &renamed).map(Way::Effects)
                    }
                    action => crews.move_of(process, action, count).map(Way::Move),
                };
                clocks.push(Clock {
                    timer: index,
                    count: renamed(count),
                    pace,
                    only_while: renamed(timer.only_while),
                    way: rate.zip(way),
                    signals,
                });
            }
        }
        clocks.iter().any(|c| c.way.is_some()).then(|| Shortcuts {
            stride: packing.words,
            has_tail: packing.has_tail,
            lanes,
            stop: resolver.stop.map(|stop| {
                let (lanes, renamed) = Lanes::new(&stop.gates, [stop.result], packing);
                (lanes, renamed(stop.result))
            }),
            running: vec![[0; LANES]; clocks.len().div_ceil(64)],
            clocks,
            crews,
        })
    }

    /// Evaluates the guards and rates for one state in each lane.
    pub fn look_at(&mut self, states: &[u64]) {
        self.lanes.evaluate(states, self.stride);
        if let Some((lanes, _)) = &mut self.stop {
            lanes.evaluate(states, self.stride);
        }
        let count = states.len() / self.stride;
        for (running, clocks) in self.running.iter_mut().zip(self.clocks.chunks(64)) {
            running[..count].fill(0);
            for (bit, clock) in clocks.iter().enumerate() {
                let counts = self.lanes.values(clock.count);
                for (running, count) in running[..count].iter_mut().zip(counts) {
                    *running |= u64::from(*count != 0.0) << bit;
                }
            }
        }
    }

    #[inline]
    pub fn is_stopped(&self, lane: usize) -> bool {
        (self.stop.as_ref()).is_some_and(|(lanes, stop)| lanes.values(*stop)[lane] == 1.0)
    }

    /// Adds what the exponential clocks of a state do. `resolve` is given the timers with no
    /// shortcut.
    #[inline]
    pub fn fire_all(
        &mut self,
        lane: usize,
        words: &[u64],
        tail: &[u8],
        batch: &mut Batch,
        mut resolve: impl FnMut(usize, &mut Batch) -> Resolved,
    ) -> Resolved {
        self.crews.look_at(tail);
        // The latest timer, where its outcomes begin, and whether it has been resolved.
        let (mut timer, mut start, mut is_resolved) = (usize::MAX, (0, 0), false);
        for group in 0..self.running.len() {
            let mut bits = self.running[group][lane];
            while bits != 0 {
                let index = 64 * group + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                if self.clocks[index].timer != timer {
                    timer = self.clocks[index].timer;
                    (start, is_resolved) = ((batch.outcomes.len(), batch.signals.len()), false);
                }
                if !is_resolved && self.fire(index, lane, words, tail, batch).is_none() {
                    batch.truncate(start, self.stride);
                    resolve(timer, batch)?;
                    is_resolved = true;
                }
            }
        }
        Ok(())
    }

    /// `None` where the resolver must take over.
    #[inline(always)]
    fn fire(
        &mut self,
        index: usize,
        lane: usize,
        words: &[u64],
        tail: &[u8],
        batch: &mut Batch,
    ) -> Option<()> {
        let clock = &self.clocks[index];
        let value = |node: Node| self.lanes.values(node)[lane % LANES];
        let (rate, way) = clock.way.as_ref()?;
        if self.lanes.digits_lost(*rate, lane) > 0.0 {
            return None;
        }
        let (count, rate) = (value(clock.count), value(*rate));
        let is_sound = matches!(way, Way::Move(_)) || count == 1.0;
        match value(clock.only_while) {
            1.0 if is_sound && rate > 0.0 && rate < 1e200 => {}
            flag => {
                return (is_sound && (flag == 0.0 || (flag == 1.0 && rate == 0.0))).then_some(());
            }
        }
        let (start, tail_start) = (batch.words.len(), batch.bytes.len() as u32);
        words.iter().for_each(|word| batch.words.push(*word));
        let target = &mut batch.words[start..];
        let (visit, edit) = match way {
            Way::Effects(program) => (program.run(target, value).map(|()| None)?, None),
            Way::Move(step) => self.crews.make(step, target)?,
        };
        if self.has_tail {
            self.crews.write_tail(tail, edit, &mut batch.bytes);
            batch.tails.push(tail_start..batch.bytes.len() as u32);
        }
        let (timer, factor) = (clock.timer as u32, clock.pace * count);
        (batch.outcomes).push(Outcome::new(factor, Some(timer), true).at_rate(rate));
        // The state before this step is the source state, so `before` needs no copy of its
        // variables.
        let mut raise = |signal: Signal| {
            batch.signals.push(RaisedSignal {
                signal,
                weight: factor * rate,
                share: Some(Share { timer, factor }),
                before: 0..0,
            });
        };
        clock.signals.iter().for_each(|signal| raise(*signal));
        visit.map(raise);
        Some(())
    }
}

/// Whether no `on` event waits for these.
fn is_unheard(process: &Process, signals: &[Signal]) -> bool {
    (signals.iter()).all(|signal| process.signals[signal.0 as usize].is_empty())
}

/// The nodes that tell whether the clocks of a timer run, how fast, and what their effects are.
fn nodes_of(process: &Process, timer: usize) -> Vec<Node> {
    let timer = &process.timers[timer];
    let mut nodes = timer.holder.counts();
    nodes.push(timer.only_while);
    if let Law::Rate(rate) = timer.law {
        nodes.push(rate);
    }
    if let Action::Effects(effects) = &timer.action {
        nodes.extend(effects.nodes());
    }
    nodes
}

/// By node, whether a change of it can set off more within the same instant.
fn watched(process: &Process) -> Vec<bool> {
    let mut roots: Vec<Node> = process.units.iter().map(|p| p.most_running).collect();
    let jobs = (0..process.failures.len()).filter_map(|failure| process.job(failure));
    roots.extend(jobs.filter_map(|job| job.gate.map(|gate| gate.0)));
    roots.extend(
        process
            .immediate_actions
            .iter()
            .filter_map(|action| match *action {
                ImmediateAction::Drop { guard: node, .. }
                | ImmediateAction::Notice {
                    condition: node, ..
                } => Some(node),
                ImmediateAction::HandOver(_)
                | ImmediateAction::Balance(_)
                | ImmediateAction::Dispatch(_)
                | ImmediateAction::Park(_) => None,
            }),
    );
    for timer in &process.timers {
        if matches!(timer.law, Law::Immediate) {
            roots.extend(timer.holder.counts());
            roots.push(timer.only_while);
        }
    }
    Gate::read_by(&process.gates, roots)
}

/// Moves one token between two places.
#[inline]
fn shift(words: &mut [u64], from: Field, to: Field) {
    from.add(words, -1);
    to.add(words, 1);
}
