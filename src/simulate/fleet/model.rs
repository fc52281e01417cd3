//! Tells whether a process is nothing but units and crews, and lists them for a fleet.

use std::ops::Range;

use super::counters::{Inputs, Wiring};
use crate::distribution::Law;
use crate::process::{Action, Holder, Node, Process, Remedy, Signal};
use crate::simulate::model::{ClockKind, SimulationModel};
use crate::simulate::random::Stream;

/// Each copy takes a slot of its own, where a path has one clock for all exponential ones.
const MOST_EXTRA_COPIES: usize = 4096;

pub struct FleetModel {
    pub units: Vec<Unit>,
    /// By failure.
    pub modes: Vec<Mode>,
    /// By timer.
    pub timings: Vec<Timing>,
    /// By crew. Here and in the modes, signals that the question does not count are left out.
    pub visits: Vec<Option<Signal>>,
    /// Every copy that fails comes back.
    pub recovers: bool,
    pub wiring: Wiring,
}

pub struct Unit {
    pub copies: usize,
    pub most_running: u32,
    pub running: Node,
    pub idle: Node,
    pub modes: Range<usize>,
}

/// All that a step needs of a unit that has one mode, no idle copies and no signals.
#[derive(Clone, Copy)]
pub struct Plain {
    pub crew: u32,
    /// Of the failure, and of the repair.
    pub timers: [u32; 2],
    pub running: Inputs,
    pub served: Inputs,
}

pub struct Mode {
    pub failure: Timing,
    pub idle_pace: f64,
    pub renews_all: bool,
    pub way_back: WayBack,
    pub on_failure: Vec<Signal>,
    pub on_repair: Vec<Signal>,
}

#[derive(Clone, Copy)]
pub enum WayBack {
    None { lost: Node },
    Repair(Repair),
}

#[derive(Clone, Copy)]
pub struct Repair {
    pub timing: Timing,
    pub crew: usize,
    pub priority: f64,
    pub queued: Node,
    pub served: Node,
}

#[derive(Clone, Copy)]
pub struct Timing {
    pub timer: usize,
    length: Length,
}

#[derive(Clone, Copy)]
enum Length {
    Exponential { mean: f64 },
    Fixed(f64),
    Spread(Law),
}

impl Timing {
    fn of(model: &SimulationModel, timer: usize) -> Option<Timing> {
        let process = &model.process;
        let length = match model.kinds[timer] {
            ClockKind::Rate(_) => match process.constant_rate(timer)? {
                0.0 => Length::Fixed(f64::INFINITY),
                rate @ 1e-200..1e200 => Length::Exponential { mean: rate.recip() },
                _ => return None,
            },
            ClockKind::Fixed(time) => Length::Fixed(time),
            ClockKind::Spread(law) => Length::Spread(law),
            ClockKind::Immediate | ClockKind::Calendar { .. } | ClockKind::Level(_) => return None,
        };
        let never_pauses = constant(process, process.timers[timer].only_while) == Some(1.0);
        never_pauses.then_some(Timing { timer, length })
    }

    pub fn draw(self, stream: &mut Stream, durations: &mut [f64]) {
        match self.length {
            Length::Spread(law) => stream.fill(law, durations),
            Length::Exponential { mean } => durations.fill_with(|| mean * stream.exponential()),
            Length::Fixed(time) => durations.fill(time),
        }
    }

    fn never_ends(self) -> bool {
        matches!(self.length, Length::Fixed(f64::INFINITY))
    }
}

impl FleetModel {
    /// `None` if the process has more to it, or if two clocks can run out at one instant. With
    /// failures at random times no two repairs begin together, so those may take a fixed time.
    pub fn of(model: &SimulationModel) -> Option<FleetModel> {
        let process = &model.process;
        let is_plain = process.reactions.is_empty()
            && process.stores.is_empty()
            && process.units.iter().all(|unit| unit.handover.is_none())
            && !model.keeps_tags.contains(&true)
            && process.crews.iter().all(|crew| !crew.preemptive)
            && model.copies <= model.most_clocks() + MOST_EXTRA_COPIES;
        is_plain.then_some(())?;
        let mut failures = vec![None; process.failures.len()];
        let mut repairs = vec![None; process.failures.len()];
        let never = |timer: usize| Timing {
            timer,
            length: Length::Fixed(f64::INFINITY),
        };
        let mut timings = Vec::from_iter((0..process.timers.len()).map(never));
        let is_counted = |signal: &Signal| model.parts_of.of(signal.0 as usize).next().is_some();
        let counted = |signals: &[Signal]| signals.iter().copied().filter(is_counted).collect();
        for (index, timer) in process.timers.iter().enumerate() {
            // A delay of no length has a timer that nothing holds.
            if timer.holder.counts().is_empty() && matches!(timer.action, Action::Arrive(_)) {
                continue;
            }
            let timing = Timing::of(model, index)?;
            timings[index] = timing;
            match (&timer.action, &timer.holder) {
                (Action::Fail(failure), Holder::Tokens(places))
                    if model.kinds[index].is_random() =>
                {
                    let idle_pace = places.get(1).map_or(0.0, |idle| idle.1);
                    failures[*failure] = Some((timing, idle_pace));
                }
                (Action::Repair(failure), _) => repairs[*failure] = Some(timing),
                _ => return None,
            }
        }
        let units = (0..process.units.len()).map(|unit| Unit::of(process, unit));
        let units: Vec<Unit> = units.collect::<Option<_>>()?;
        let modes = process.failures.iter().enumerate().map(|(index, way)| {
            let (failure, idle_pace) = failures[index]?;
            let way_back = match way.remedy {
                Remedy::None { lost } => WayBack::None { lost: lost.count },
                Remedy::Repair(job) => WayBack::Repair(Repair {
                    timing: repairs[index].filter(|_| job.gate.is_none())?,
                    crew: job.crew,
                    priority: job.priority,
                    queued: job.queued.count,
                    served: job.served.count,
                }),
            };
            Some(Mode {
                failure,
                idle_pace,
                renews_all: way.renews.len() == units[way.unit].modes.len(),
                way_back,
                on_failure: counted(&way.on_failure),
                on_repair: counted(&way.on_repair),
            })
        });
        let modes: Vec<Mode> = modes.collect::<Option<_>>()?;
        let recovers = modes.iter().all(|mode| match mode.way_back {
            WayBack::Repair(repair) => {
                !repair.timing.never_ends() && process.crews[repair.crew].size > 0
            }
            WayBack::None { .. } => false,
        });
        Some(FleetModel {
            units,
            modes,
            timings,
            visits: (process.crews.iter())
                .map(|crew| crew.visits.map(|own| own.1).filter(is_counted))
                .collect(),
            recovers,
            wiring: Wiring::new(process, model.measured().collect()),
        })
    }

    pub fn plain(&self, unit: usize) -> Option<Plain> {
        let unit = &self.units[unit];
        let [
            mode @ Mode {
                way_back: WayBack::Repair(repair),
                ..
            },
        ] = &self.modes[unit.modes.clone()]
        else {
            return None;
        };
        let is_silent = mode.on_failure.is_empty()
            && mode.on_repair.is_empty()
            && self.visits[repair.crew].is_none();
        (is_silent && mode.renews_all && unit.most_running as usize >= unit.copies).then(|| Plain {
            crew: repair.crew as u32,
            timers: [mode.failure.timer, repair.timing.timer].map(|timer| timer as u32),
            running: self.wiring.inputs_of(unit.running),
            served: self.wiring.inputs_of(repair.served),
        })
    }
}

impl Unit {
    fn of(process: &Process, index: usize) -> Option<Unit> {
        let unit = &process.units[index];
        let most = constant(process, unit.most_running)?;
        let before = |unit: usize| process.failures.partition_point(|way| way.unit < unit);
        (most >= 0.0 && most.fract() == 0.0).then(|| Unit {
            copies: process.variables[unit.idle.count.index()].initial as usize,
            most_running: most as u32,
            running: unit.running.count,
            idle: unit.idle.count,
            modes: before(index)..before(index + 1),
        })
    }
}

fn constant(process: &Process, node: Node) -> Option<f64> {
    process.gates[node.index()].constant_value()
}
