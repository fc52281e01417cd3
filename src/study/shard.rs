//! One machine's share of a study, and the means to put shares together.
//!
//! A shard works out its points of each sweep and its blocks of each simulation. A merge is an
//! ordinary run that finds those done, and does whatever else it needs itself. That is why it gives
//! exactly what one run would.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Entry, Study};
use crate::diagnostic::Diagnostic;
use crate::simulate::Blocks;

pub type Fingerprint = u128;

/// Results that one run hands to another.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// By the name of the sweep and the index of the point.
    pub rows: BTreeMap<(String, usize), Vec<Entry>>,
    pub blocks: BTreeMap<Fingerprint, Blocks>,
}

#[derive(Default)]
pub enum Sharing {
    #[default]
    Alone,
    /// `index` counts from 0.
    Shard {
        index: u64,
        count: u64,
        found: Mutex<Findings>,
    },
    Merge(Findings),
}

/// FNV-1a of how a value prints. It tells models apart, and is no defence against forgery.
pub fn fingerprint(value: &impl fmt::Debug) -> Fingerprint {
    struct Hash(u128);
    impl Write for Hash {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            for byte in text.bytes() {
                self.0 = (self.0 ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b);
            }
            Ok(())
        }
    }
    let mut hash = Hash(0x6c62_272e_07bb_0142_62b8_2175_6295_c58d);
    // Writing to a hash cannot fail.
    let _ = write!(hash, "{value:?}");
    hash.0
}

impl Sharing {
    /// What a shard has found so far.
    pub fn found(&self) -> Option<MutexGuard<'_, Findings>> {
        match self {
            Sharing::Shard { found, .. } => {
                Some(found.lock().unwrap_or_else(PoisonError::into_inner))
            }
            _ => None,
        }
    }
}

impl Study<'_> {
    /// A point of a sweep belongs to one shard with all its replications.
    pub(super) fn share_of_replications(&self) -> Option<(u64, u64)> {
        match *self.options.sharing {
            Sharing::Shard { index, count, .. } if !self.is_in_sweep.get() => Some((index, count)),
            _ => None,
        }
    }

    pub(super) fn blocks_from_shards(&self, key: Fingerprint) -> Blocks {
        match &*self.options.sharing {
            Sharing::Merge(findings) => findings.blocks.get(&key).cloned().unwrap_or_default(),
            _ => Blocks::new(),
        }
    }

    pub(super) fn keep_blocks_for_shard(&self, key: Fingerprint, blocks: &Blocks) {
        if let (Some(mut found), false) = (self.options.sharing.found(), self.is_in_sweep.get()) {
            found.blocks.entry(key).or_default().extend(blocks.clone());
        }
    }

    /// The row of a point, worked out only if that falls to this run. A row with a refusal is left
    /// to the merge, which then finds the reason itself.
    pub(super) fn shared_row(
        &self,
        sweep: &str,
        point: usize,
        width: usize,
        work: impl FnOnce() -> (Vec<Entry>, Option<Diagnostic>),
    ) -> (Vec<Entry>, Option<Diagnostic>) {
        let key = || (sweep.to_owned(), point);
        match &*self.options.sharing {
            Sharing::Alone => work(),
            Sharing::Merge(findings) => match findings.rows.get(&key()) {
                Some(row) if row.len() == width => (row.clone(), None),
                _ => work(),
            },
            Sharing::Shard { index, count, .. } if point as u64 % count != *index => {
                (vec![Entry::Refused; width], None)
            }
            Sharing::Shard { .. } => {
                self.is_in_sweep.set(true);
                let (row, refusal) = work();
                self.is_in_sweep.set(false);
                if let (Some(mut found), None) = (self.options.sharing.found(), &refusal) {
                    found.rows.insert(key(), row.clone());
                }
                (row, refusal)
            }
        }
    }
}
