//! Within an instant, things happen in the order of declaration, which no exchange of parts keeps.
//! These tests pass only processes in which that order cannot matter.

use hashbrown::HashMap;

use super::diagram::Diagram;
use crate::process::{Law, Process};

/// One timer fires, and then only copies start and stop, and crews take up jobs.
pub fn has_simple_instants(process: &Process) -> Result<(), &'static str> {
    if !process.is_exponential() {
        return Err("not all times are exponential");
    }
    let is_immediate = process
        .timers
        .iter()
        .any(|timer| matches!(timer.law, Law::Immediate));
    if is_immediate || !process.reactions.is_empty() {
        return Err("events of one instant fire in the order of declaration");
    }
    let is_plain =
        |unit: &crate::process::Unit| unit.handover.is_none() && unit.services.is_empty();
    if !process.units.iter().all(is_plain) {
        return Err("units have services, or are failed at the start");
    }
    // Copies that are called together would join a queue in that order, if they failed to start.
    let may_be_called_together = (process.units.iter()).any(|unit| {
        process.gates[unit.most_running.index()]
            .constant_value()
            .is_none()
    });
    if may_be_called_together && process.units.iter().any(|unit| !unit.on_demand.is_empty()) {
        return Err("copies are called in the order of declaration");
    }
    Ok(())
}

/// What tells copies to run and jobs to start must not change as they do. It may read `healthy`
/// and `failed`, which are sums of both places of a move, but not `running` or `repairing`.
pub fn settles_in_any_order(process: &Process, diagram: &Diagram) -> Result<(), &'static str> {
    let jobs = (0..process.failures.len()).filter_map(|failure| process.job(failure));
    let moves = (process.units.iter().map(|unit| (unit.idle, unit.running)))
        .chain(jobs.map(|job| (job.queued, job.served)));
    let mut sides = HashMap::new();
    for (index, (from, to)) in moves.enumerate() {
        sides.extend([(from.count.0, (index, -1i64)), (to.count.0, (index, 1))]);
    }
    let [sum, plus, _] = diagram.sum;
    let (mut pending, mut seen) = (diagram.controls.clone(), vec![false; diagram.labels.len()]);
    while let Some(vertex) = pending.pop() {
        if std::mem::replace(&mut seen[vertex as usize], true) {
            continue;
        }
        let mut changes = HashMap::<usize, i64>::new();
        for &(label, operand) in &diagram.edges[vertex as usize] {
            match sides
                .get(&operand)
                .filter(|_| diagram.labels[vertex as usize] == sum)
            {
                Some((index, side)) => {
                    *changes.entry(*index).or_default() += if label == plus { *side } else { -side }
                }
                None => pending.push(operand),
            }
        }
        if sides.contains_key(&vertex) || changes.values().any(|change| *change != 0) {
            return Err("copies start, or jobs are taken, in the order of declaration");
        }
    }
    Ok(())
}
