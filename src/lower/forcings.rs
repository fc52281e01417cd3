//! Compiles a condition so that each unit can be read as if all its copies were sound, or all failed.

use super::Observer;
use super::compile::Compiler;
use crate::diagnostic::Diagnostic;
use crate::model::{ExprId, Operator, Reading, UnitId};
use crate::process::{Forcings, Formula, Gate, Node, Replacements};

/// The nodes that replace the readings of a forced unit, and the replacements collected so far.
pub struct StandIns {
    /// For each unit, its copies, and how many of them run when all are sound.
    counts: Vec<[Node; 2]>,
    replacements: Vec<[Replacements; 2]>,
}

/// The forcings of the formula that holds where `up` does not.
pub fn forcings(observer: Observer, up: ExprId) -> Result<Forcings, Diagnostic> {
    let mut compiler = Compiler::new(observer.constants, &observer.lowered.slots);
    let mut counts = Vec::new();
    for unit in &compiler.model.units {
        let count = compiler.condition(unit.count)?;
        counts.push(match unit.running.or(unit.standby.and(unit.need)) {
            Some(running) => {
                let running = compiler.compile(running)?;
                [count, compiler.circuit.add(Gate::Min(count, running))]
            }
            None => [count, count],
        });
    }
    let replacements = vec![Default::default(); counts.len()];
    compiler.begin_forcing(StandIns {
        counts,
        replacements,
    });
    let up = compiler.compile(up)?;
    let result = compiler.circuit.not(up);
    let units = compiler
        .stand_ins
        .take()
        .map_or(Vec::new(), |own| own.replacements);
    let gates = compiler.circuit.finish();
    Ok(Forcings {
        formula: Formula { gates, result },
        units,
    })
}

/// Wraps the reading of a unit in an identity gate, so that it can be replaced without touching
/// equal expressions elsewhere.
pub fn replaceable(compiler: &mut Compiler, reading: &Reading, node: Node) -> Node {
    let (Some(stand_ins), circuit) = (&mut compiler.stand_ins, &mut compiler.circuit) else {
        return node;
    };
    let [zero, one] = [0.0, 1.0].map(|value| circuit.constant(value));
    let count = |unit: UnitId| stand_ins.counts[unit.0];
    let (unit, forced) = match *reading {
        _ if circuit.constant_value(node).is_some() => return node,
        Reading::UnitUp(unit) => (unit, [one, zero]),
        Reading::Healthy(unit) => (unit, [count(unit)[0], zero]),
        Reading::Running(unit) => (unit, [count(unit)[1], zero]),
        Reading::Failed(unit, _) | Reading::Repairing(unit, _) => (unit, [zero, count(unit)[0]]),
        Reading::InService(unit, _) => (unit, [zero, zero]),
        _ => return node,
    };
    let own = circuit.add(match reading {
        Reading::UnitUp(_) => Gate::Operator(Operator::And, node, node),
        _ => Gate::Max(node, node),
    });
    for (replacements, stand_in) in std::iter::zip(&mut stand_ins.replacements[unit.0], forced) {
        if !replacements.iter().any(|known| known.0 == own) {
            replacements.push((own, stand_in));
        }
    }
    own
}
