//! What the caller allows the solvers on its thread: how much memory, and until when.

use std::cell::RefCell;

use crate::monitor::Monitor;

thread_local! {
    static CURRENT: RefCell<Option<Leeway>> = const { RefCell::new(None) };
}

struct Leeway {
    monitor: Monitor,
    bytes: usize,
    was_cramped: bool,
}

/// Gives what `work` does, and whether a method was passed over for lack of memory.
pub fn within<T>(monitor: &Monitor, bytes: usize, work: impl FnOnce() -> T) -> (T, bool) {
    let outer = CURRENT.replace(Some(Leeway {
        monitor: monitor.clone(),
        bytes,
        was_cramped: false,
    }));
    let result = work();
    let own = CURRENT.replace(outer);
    (result, own.is_some_and(|own| own.was_cramped))
}

/// Whether a method may take so many bytes.
pub(super) fn fits(bytes: usize) -> bool {
    CURRENT.with_borrow_mut(|current| {
        current.as_mut().is_none_or(|leeway| {
            leeway.was_cramped |= bytes > leeway.bytes;
            bytes <= leeway.bytes
        })
    })
}

pub(super) fn is_cancelled() -> bool {
    CURRENT.with_borrow(|current| current.as_ref().is_some_and(|c| c.monitor.is_cancelled()))
}

/// For work that goes on in the thread pool.
pub(super) fn monitor() -> Monitor {
    CURRENT.with_borrow(|current| {
        current
            .as_ref()
            .map(|c| c.monitor.clone())
            .unwrap_or_default()
    })
}
