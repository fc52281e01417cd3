//! The units of a process, their ways out of use and back, and the crews and stores that serve them.

use super::{Chance, Node, Place, Signal};
use crate::source::Span;

/// The healthy copies of one unit.
#[derive(Clone, Debug)]
pub struct Unit {
    /// In the order in which they started.
    pub running: Place,
    /// In the order in which they stopped.
    pub idle: Place,
    pub most_running: Node,
    /// The variable that is 1 while the first idle copy comes straight from repair.
    pub just_repaired: Node,
    /// The failures that a call to run can bring about.
    pub on_demand: Vec<(usize, Chance)>,
    pub common_demand: Option<CommonDemand>,
    pub handover: Option<Handover>,
    /// The age of each copy at time zero.
    pub age: f64,
    /// Those of the process's `failures` that are its planned services.
    pub services: Vec<usize>,
    /// Its [`super::ImmediateAction::Balance`], and its [`super::ImmediateAction::Park`].
    pub actions: [usize; 2],
}

/// The common causes that a call to run can bring about. Each fails all idle copies.
#[derive(Clone, Debug)]
pub struct CommonDemand {
    pub chances: Vec<(usize, Chance)>,
    /// The variable that is 1 once they have been drawn at this instant.
    pub drawn: Node,
}

/// What is wrong with the copies of a unit at time zero.
#[derive(Clone, Debug)]
pub struct Handover {
    pub failed: Vec<(usize, Chance)>,
    pub past_due: Vec<usize>,
    /// The variable that counts the copies that are still to be looked at.
    pub left: Node,
    /// Its [`super::ImmediateAction::HandOver`].
    pub action: usize,
}

/// A way in which a copy of a unit goes out of use: a failure mode with its repair, or a service.
#[derive(Clone, Debug)]
pub struct Failure {
    pub unit: usize,
    /// The timers whose clocks start afresh for a copy that fails in this way.
    pub renews: Vec<usize>,
    /// The share of their age that those clocks keep.
    pub age_kept: f64,
    /// The clocks of all services start afresh too, and none stays due.
    pub makes_new: bool,
    pub hidden: Option<Place>,
    pub remedy: Remedy,
    /// For a service, these two tell of its start and its end.
    pub on_failure: Vec<Signal>,
    pub on_repair: Vec<Signal>,
    pub on_test: Vec<Signal>,
}

#[derive(Clone, Copy, Debug)]
pub enum Remedy {
    None { lost: Place },
    Repair(Job),
}

#[derive(Clone, Copy, Debug)]
pub struct Job {
    /// The store that a part comes from, and where the copy waits for it.
    pub part: Option<(usize, Place)>,
    pub crew: usize,
    pub priority: f64,
    /// The job gets no member while this is false.
    pub gate: Option<(Node, Span)>,
    pub queued: Place,
    /// In the crew's queue line if the crew is preemptive, so that the job keeps its place.
    pub served: Place,
    pub delay: Option<Delay>,
    /// `Some` for a service. Its `queued` then holds only the jobs that have been displaced.
    pub request: Option<Request>,
}

/// Where a failed copy is until its job may join the queue.
#[derive(Clone, Copy, Debug)]
pub struct Delay {
    pub place: Place,
    /// In the store's line, for those that wait for their part as well.
    pub without_part: Option<Place>,
}

/// The jobs of a service that have not begun.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// In the crew's queue. Its tokens are no copies.
    pub place: Place,
    /// The timer by which the service falls due.
    pub timer: usize,
}

/// Those who repair. A repair that names no crew gets one of unlimited size.
#[derive(Clone, Debug)]
pub struct Crew {
    pub size: u32,
    pub preemptive: bool,
    /// By priority, then by arrival.
    pub queue: usize,
    pub busy: Node,
    /// Where visits are counted: the variable that is 1 while the crew is on site, and the signal.
    pub visits: Option<(Node, Signal)>,
    /// Its [`super::ImmediateAction::Dispatch`].
    pub dispatch_action: usize,
}

#[derive(Clone, Debug)]
pub struct Store {
    pub on_hand: Node,
    /// The line of the copies that wait for a part.
    pub waiting: usize,
    /// `None` where parts are never replaced.
    pub orders: Option<Place>,
    pub on_order: Vec<Signal>,
}

impl Unit {
    /// The chances that are drawn for its copies, each with the failure that it brings about.
    pub fn chances(&self) -> impl Iterator<Item = &(usize, Chance)> {
        let common = self.common_demand.iter().flat_map(|own| &own.chances);
        let at_start = self.handover.iter().flat_map(|own| &own.failed);
        self.on_demand.iter().chain(common).chain(at_start)
    }

    /// Its variables that are zero whenever time passes.
    pub fn scratch_variables(&self) -> impl Iterator<Item = Node> {
        let drawn = self.common_demand.as_ref().map(|own| own.drawn);
        let left = self.handover.as_ref().map(|own| own.left);
        [Some(self.just_repaired), drawn, left]
            .into_iter()
            .flatten()
    }
}

impl Delay {
    pub fn places(self) -> impl Iterator<Item = Place> {
        std::iter::once(self.place).chain(self.without_part)
    }
}
