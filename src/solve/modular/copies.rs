//! Tells when the copies of a unit are independent, so that only one of them need be solved.

use crate::process::{Action, Law, Node, Process, TimeOnly, Timer};

/// The number of copies, if the process is one unit with several that are independent. They may
/// read what depends on time alone, since that is the same whatever they do.
pub fn independent_copies(process: &Process) -> Option<u32> {
    let [unit] = &process.units[..] else {
        return None;
    };
    let count = process.copies(0);
    let most_running = process.gates[unit.most_running.index()].constant_value();
    if count < 2 || !most_running.is_some_and(|most| most >= f64::from(count)) {
        return None;
    }
    let time_only = TimeOnly::of(process);
    let is_known = |node: Node| {
        time_only.nodes[node.index()] || process.gates[node.index()].constant_value().is_some()
    };
    let is_apart = |(index, timer): (usize, &Timer)| {
        let is_held_by_copies = process.owner(index) == Some(0);
        let is_own = match (&timer.action, timer.law) {
            (_, Law::Rate(rate)) if is_held_by_copies => is_known(rate),
            (_, Law::General(law)) if is_held_by_copies => law.calendar().is_none(),
            (Action::Repair(_), Law::Immediate) | (Action::Due(_), Law::General(_)) => true,
            (Action::Test(failure), _) => {
                process.calendar(index).is_some() && process.failures[*failure].on_test.is_empty()
            }
            _ => time_only.timers[index],
        };
        is_own && is_known(timer.only_while)
    };
    let mut gates = (0..process.failures.len()).filter_map(|failure| process.job(failure)?.gate);
    let apart = process.timers.iter().enumerate().all(is_apart)
        && (process.crews.iter()).all(|crew| crew.size >= count && crew.visits.is_none())
        && gates.all(|gate| is_known(gate.0))
        && !time_only.reactions.contains(&false)
        && unit.on_demand.is_empty()
        && process.stores.is_empty();
    apart.then_some(count)
}

/// Leaves one of the [`independent_copies`].
pub fn keep_one_copy(process: &mut Process) {
    for place in process.lines.iter().flat_map(|line| &line.places) {
        let variable = &mut process.variables[place.index()];
        variable.high = variable.high.min(1);
        variable.initial = variable.initial.min(1);
    }
    for handover in process.units.iter().flat_map(|unit| &unit.handover) {
        process.variables[handover.left.index()].initial = 1;
    }
}

/// Every way to spread `copies` over some classes, unless there are more than `most`.
pub fn spreads(copies: u32, classes: usize, most: usize) -> Option<Vec<Vec<u32>>> {
    if ln_spreads(copies, classes) + (classes as f64).ln() > (most as f64).ln() {
        return None;
    }
    let mut spreads = vec![Vec::new()];
    for class in 1..=classes {
        let longer = spreads.iter().flat_map(|start: &Vec<u32>| {
            let left = copies - start.iter().sum::<u32>();
            let least = if class == classes { left } else { 0 };
            (least..=left).map(move |count| [&start[..], &[count]].concat())
        });
        spreads = longer.collect();
    }
    Some(spreads)
}

/// The logarithm of the number of [`spreads`].
pub fn ln_spreads(copies: u32, classes: usize) -> f64 {
    let factors = (1..classes).map(|class| (f64::from(copies) / class as f64).ln_1p());
    factors.sum()
}
