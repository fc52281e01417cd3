//! Turns a model and the values of its params into a process. Later layers do not see the language.

mod compile;
mod digits;
mod effects;
mod equipment;
mod faults;
mod forcings;
mod immediate_actions;
mod inputs;
mod legend;
mod meanings;
mod observe;
mod signals;
mod slots;
mod tanks;
mod timer_names;
mod timers;
mod timetables;

use std::sync::Arc;

pub use forcings::forcings;
pub use inputs::{InputValues, Inputs};
pub use legend::Legend;
pub use meanings::{Meaning, Standing};
pub use observe::Observer;
pub use timer_names::TimerNames;
pub use timers::{Origin, Role};

use crate::diagnostic::Diagnostic;
use crate::model::Constants;
use crate::process::Process;
use compile::Compiler;
use observe::Observed;
use signals::Signals;
use slots::Slots;

/// A process, with what ties it to the model that it came from.
#[derive(Clone, Debug)]
pub struct Lowered {
    pub process: Process,
    /// Where each timer comes from.
    pub origins: Vec<Origin>,
    slots: Arc<Slots>,
    signals: Arc<Signals>,
    observed: Arc<Observed>,
}

/// Lowers a model whose values have been checked.
pub fn lower(constants: &Constants) -> Result<Lowered, Diagnostic> {
    let mut origins = timers::origins(constants.model);
    let mut process = Process::default();
    let signals = Signals::watched_in(constants.model);
    let slots = Slots::allocate(constants, &origins, &signals, &mut process)?;
    signals.connect(constants.model, &slots, &mut process);
    let mut lowering = Lowering {
        compiler: Compiler::for_process(constants, &slots, process.variables.len()),
        signals: &signals,
        process,
    };
    lowering.add_timers(&origins)?;
    lowering.add_reactions()?;
    lowering.add_equipment(&origins)?;
    lowering.add_turns(&mut origins);
    Ok(Lowered {
        process: lowering.finish()?,
        origins,
        slots: Arc::new(slots),
        signals: Arc::new(signals),
        observed: Arc::default(),
    })
}

/// A process whose variables are all known, while the rest is filled in.
struct Lowering<'a> {
    compiler: Compiler<'a>,
    signals: &'a Signals,
    process: Process,
}
