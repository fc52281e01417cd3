//! About what one event of a simulation takes, in the units of a budget.

use crate::distribution;
use crate::process::{Action, Law, Process};

const BASE: f64 = 150.0;
/// For each clock that a condition pauses, and each immediate timer.
const PER_WATCHER: f64 = 6.0;
const PER_TERM: f64 = 2.0;
/// For each reward term and each `on` event, where an event changes what they read.
const PER_READER: f64 = 25.0;

pub fn work_per_event(process: &Process, terms: usize) -> f64 {
    let watchers = process.timers.iter().filter(|timer| {
        let is_pausable = process.gates[timer.only_while.index()].constant_value();
        is_pausable.is_none() || matches!(timer.law, Law::Immediate)
    });
    let readers = terms.saturating_sub(1) + process.reactions.len();
    BASE + PER_WATCHER * watchers.count() as f64
        + PER_TERM * terms as f64
        + PER_READER * readers as f64 * share_of_random_events(process)
}

/// A guess from the rates. The occasions of a calendar, such as a shift, mostly change little.
fn share_of_random_events(process: &Process) -> f64 {
    let (mut random, mut occasions) = (0.0, 0.0);
    for (index, timer) in process.timers.iter().enumerate() {
        let copies = match timer.action {
            Action::Fail(way) | Action::Due(way) => process.copies(process.failures[way].unit),
            Action::Repair(_) | Action::Arrive(_) | Action::Deliver(_) => continue,
            _ => 1,
        };
        let rate = match (process.calendar(index), timer.law) {
            (Some((_, period)), _) => {
                occasions += period.recip();
                continue;
            }
            (None, Law::Immediate | Law::Level(..)) => continue,
            (None, Law::Rate(_)) => process.constant_rate(index),
            (None, Law::General(law)) => {
                distribution::Law::of(law, 1.0).map(|law| law.mean().recip())
            }
        };
        let Some(rate) = rate else { return 1.0 };
        // A repair follows each failure.
        random += 2.0 * f64::from(copies) * rate;
    }
    // Without any rate this is 0 / 0, and `min` gives 1.
    (random / (random + occasions)).min(1.0)
}
