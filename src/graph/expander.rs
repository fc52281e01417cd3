//! One thread's means to expand states: by shortcuts where there are any, and else by playing.

use super::batch::{Batch, Cause, Sources};
use super::instant::Player;
use super::lanes::LANES;
use super::shortcut::Shortcuts;
use super::space::StateSpace;
use crate::process::{Formula, Process};

/// Finding the shortcuts costs as much as playing a few states.
const STATES_PLAYED_FIRST: usize = 64;
const LEAST_BYTES_OF_A_BATCH: usize = 32 << 20;

pub struct Expander<'a> {
    pub player: Player<'a, 'a>,
    pub sources: Sources,
    occasions: &'a [Vec<usize>],
    shortcuts: Option<Shortcuts<'a>>,
    expanded: usize,
}

impl<'a> Expander<'a> {
    /// `space` tells how states are packed, and need hold none.
    pub fn new(
        process: &'a Process,
        space: &'a StateSpace,
        stop: Option<&'a Formula>,
        occasions: &'a [Vec<usize>],
    ) -> Self {
        Expander {
            player: Player::new(process, &space.clocking, &space.packing, stop),
            sources: Sources::default(),
            occasions,
            shortcuts: None,
            expanded: 0,
        }
    }

    /// Keeps each batch to a share of this memory.
    pub fn within(mut self, bytes: usize) -> Self {
        self.player.most_bytes = (bytes / 4).max(LEAST_BYTES_OF_A_BATCH);
        self
    }

    /// Fills the batch with the groups of the sources.
    pub fn expand(&mut self, batch: &mut Batch) {
        let player = &self.player;
        let before = self.expanded;
        self.expanded += self.sources.words.len() / player.packing.words;
        if (before..self.expanded).contains(&STATES_PLAYED_FIRST) && player.script.survey.is_none()
        {
            self.shortcuts = Shortcuts::new(player);
        }
        match self.shortcuts.take() {
            Some(mut shortcuts) => {
                self.expand_by(&mut shortcuts, batch);
                self.shortcuts = Some(shortcuts);
            }
            None => self.play(batch),
        }
    }

    pub(super) fn play(&mut self, batch: &mut Batch) {
        batch.clear();
        let states = self.sources.words.chunks_exact(self.player.packing.words);
        for (index, words) in states.enumerate() {
            self.player.load(words, self.sources.tail(index));
            self.player.expand(self.occasions, batch);
        }
    }

    pub(super) fn expand_by(&mut self, shortcuts: &mut Shortcuts, batch: &mut Batch) {
        batch.clear();
        let (player, stride) = (&mut self.player, shortcuts.stride);
        for (block, states) in self.sources.words.chunks(LANES * stride).enumerate() {
            shortcuts.look_at(states);
            for (lane, words) in states.chunks_exact(stride).enumerate() {
                let tail = self.sources.tail(block * LANES + lane);
                if shortcuts.is_stopped(lane) {
                    if self.occasions.is_empty() {
                        batch.close(Cause::Rates, stride, Ok(()));
                    } else {
                        player.load(words, tail);
                        player.expand(self.occasions, batch);
                    }
                    continue;
                }
                let mut is_loaded = !self.occasions.is_empty();
                if is_loaded {
                    player.load(words, tail);
                }
                let played = shortcuts.fire_all(lane, words, tail, batch, |timer, batch| {
                    if !std::mem::replace(&mut is_loaded, true) {
                        player.load(words, tail);
                    }
                    player.fire_exponential_clocks(timer..timer + 1, batch)
                });
                let met_trouble = played.is_err();
                batch.close(Cause::Rates, stride, played);
                if met_trouble {
                    player.runner.roll_back();
                }
                player.play_occasions(self.occasions, batch);
            }
        }
    }
}
