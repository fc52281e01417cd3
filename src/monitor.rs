//! How long work says where it is, and learns that it is no longer wanted.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub type Listener = Arc<dyn Fn(&dyn Fn() -> String) + Send + Sync>;

#[derive(Clone, Default)]
pub struct Monitor {
    /// Given the means to put the progress in words, which it need not use each time.
    pub listener: Option<Listener>,
    pub cancelled: Arc<AtomicBool>,
}

impl Monitor {
    pub fn report(&self, words: impl Fn() -> String) {
        if let Some(listener) = &self.listener {
            listener(&words);
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}
