//! Which timers a condition pauses at present. A shift may pause the repairs of thousands of units,
//! of which few are under way, so it looks only at the timers that have had a token since it last did.

use super::model::{ClockKind, SimulationModel};
use super::path::Path;
use crate::process::{Holder, Node};

/// A condition that pauses fewer timers simply tells them all.
const FEWEST_TIMERS: usize = 8;

#[derive(Clone, Default)]
pub struct Pauses {
    /// By condition.
    held: Vec<Vec<u32>>,
    /// By timer.
    is_listed: Vec<bool>,
    /// How many of the listed timers are paused by a shift that could sleep.
    pub sleepless: usize,
    pub are_asleep: bool,
}

impl SimulationModel {
    /// The conditions that pause many timers of tokens or follow a sleeper, and for each timer the
    /// index of its own.
    pub(super) fn shared_pauses(
        &self,
        follows_sleeper: &[bool],
    ) -> (Vec<Node>, Vec<Option<usize>>) {
        let process = &self.process;
        let pause_of = |timer: usize| {
            let own = &process.timers[timer];
            let varies = process.gates[own.only_while.index()]
                .constant_value()
                .is_none()
                && !matches!(self.kinds[timer], ClockKind::Immediate);
            (varies && matches!(own.holder, Holder::Tokens(_))).then_some(own.only_while)
        };
        let mut all = Vec::from_iter((0..process.timers.len()).filter_map(pause_of));
        all.sort_unstable();
        let shared = all
            .chunk_by(|a, b| a == b)
            .filter(|same| same.len() >= FEWEST_TIMERS || follows_sleeper[same[0].index()]);
        let shared = Vec::from_iter(shared.map(|same| same[0]));
        let timers = 0..process.timers.len();
        let places = timers.map(|timer| shared.binary_search(&pause_of(timer)?).ok());
        let places = places.collect();
        (shared, places)
    }
}

impl Pauses {
    /// With every timer listed.
    pub fn new(model: &SimulationModel) -> Pauses {
        if model.pauses.is_empty() {
            return Pauses::default();
        }
        let mut pauses = Pauses {
            held: vec![Vec::new(); model.pauses.len()],
            is_listed: vec![false; model.kinds.len()],
            ..Pauses::default()
        };
        (0..model.kinds.len()).for_each(|timer| pauses.list(model, timer));
        pauses
    }

    pub fn copy_from(&mut self, other: &Pauses) {
        self.held.clone_from(&other.held);
        self.is_listed.copy_from_slice(&other.is_listed);
        (self.sleepless, self.are_asleep) = (other.sleepless, other.are_asleep);
    }

    /// The tokens of a timer have changed.
    #[inline]
    pub fn list(&mut self, model: &SimulationModel, timer: usize) {
        if let Some(pause) = model.pause_of[timer]
            && !std::mem::replace(&mut self.is_listed[timer], true)
        {
            self.held[pause].push(timer as u32);
            self.sleepless += usize::from(model.wakes[pause]);
        }
    }
}

impl Path<'_> {
    /// Marks the timers stale whose conditions have changed, and forgets those without a token.
    #[inline]
    pub(super) fn spread_pauses(&mut self) {
        let (model, state) = (self.driver.model, &self.runner.state);
        while let Some(pause) = self.stale_pauses.pop_first() {
            self.pauses.held[pause].retain(|timer| {
                let timer = *timer as usize;
                let is_held = (model.pacing.places(timer).iter()).any(|own| state.count(own.0) > 0);
                self.pauses.sleepless -= usize::from(!is_held && model.wakes[pause]);
                match model.kinds[timer] {
                    _ if !is_held => self.pauses.is_listed[timer] = false,
                    ClockKind::Rate(_) => self.stale_rates.insert(timer),
                    _ => self.stale_clocks.insert(timer),
                }
                is_held
            });
        }
    }
}
