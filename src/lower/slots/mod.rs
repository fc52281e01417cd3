//! Gives a variable to everything that the state holds, and a line to every row of tokens.

mod units;

use hashbrown::HashMap;

use super::tanks::TankSlots;
use super::timers::{Origin, Role};
use super::timetables::TimetableSlots;
use super::{Signals, timers};
use crate::diagnostic::Diagnostic;
use crate::model::{
    Cause, Constants, Countable, CrewId, EventId, ExprId, ExprKind, Order, Trigger,
};
use crate::process::{Delay, Line, Node, Place, Process, Variable};

#[derive(Clone, Debug, Default)]
pub struct Slots {
    pub vars: Vec<Node>,
    pub machines: Vec<Node>,
    pub units: Vec<UnitSlots>,
    /// The model's crews, and then one without limit for each repair that names none.
    pub crews: Vec<CrewSlots>,
    pub stores: Vec<StoreSlots>,
    pub tanks: Vec<TankSlots>,
    pub reactions: Vec<ReactionSlots>,
    pub progress: HashMap<Origin, Node>,
    pub draws: HashMap<ExprId, Node>,
    pub timetables: TimetableSlots,
}

#[derive(Clone, Debug)]
pub struct UnitSlots {
    pub count: u32,
    pub need: u32,
    pub running: Place,
    pub idle: Place,
    pub just_repaired: Node,
    /// Where a common cause is drawn on demand: whether that is done for this instant.
    pub drawn: Option<Node>,
    /// Where copies are failed or past due at time zero: how many are still to be looked at.
    pub handover: Option<Node>,
    pub age: f64,
    /// The index, among the failures of the process, of the unit's first mode.
    pub first_failure: usize,
    pub modes: Vec<ModeSlots>,
}

#[derive(Clone, Debug, Default)]
pub struct ModeSlots {
    pub hidden: Option<Place>,
    pub delay: Option<Delay>,
    pub awaiting_part: Option<Place>,
    pub job: Option<JobSlots>,
    pub lost: Option<Place>,
    /// Whether it is a service that is due at time zero.
    pub is_past_due: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct JobSlots {
    pub crew: usize,
    pub priority: f64,
    pub queued: Place,
    pub served: Place,
    /// For a service, the requests of copies that still work.
    pub asked: Option<Place>,
}

#[derive(Clone, Debug)]
pub struct CrewSlots {
    pub size: u32,
    pub order: Order,
    pub queue: usize,
    pub jobs: Vec<JobSlots>,
    pub on_site: Option<Node>,
}

#[derive(Clone, Debug)]
pub struct StoreSlots {
    pub on_hand: Node,
    pub waiting_line: usize,
    pub waiting: Vec<Node>,
    pub orders: Option<Place>,
}

#[derive(Clone, Debug)]
pub struct ReactionSlots {
    pub event: EventId,
    pub after: Countable,
    pub pending: Node,
    /// For `on: entering(...)`, the last value of the condition.
    pub held: Option<Node>,
}

impl ModeSlots {
    /// Every place of a copy that has failed in this mode, or is in this service.
    pub fn places(&self) -> impl Iterator<Item = Place> {
        let (queued, served) = self.job.map(|job| (job.queued, job.served)).unzip();
        [self.hidden, self.awaiting_part, queued, served, self.lost]
            .into_iter()
            .flatten()
            .chain(self.delay.into_iter().flat_map(Delay::places))
    }

    pub fn is_service(&self) -> bool {
        self.job.is_some_and(|job| job.asked.is_some())
    }
}

impl JobSlots {
    /// The places of its jobs that have no member.
    pub fn waiting(self) -> impl Iterator<Item = Place> {
        std::iter::once(self.queued).chain(self.asked)
    }
}

impl Slots {
    pub fn allocate(
        constants: &Constants,
        origins: &[Origin],
        signals: &Signals,
        process: &mut Process,
    ) -> Result<Slots, Diagnostic> {
        let mut allocator = Allocator {
            constants,
            process,
            slots: Slots::default(),
        };
        allocator.plain_variables()?;
        allocator.crews_and_stores(signals)?;
        for unit in &constants.model.units {
            allocator.unit(unit)?;
        }
        allocator.arrange_shared_lines();
        allocator.slots.timetables = TimetableSlots::allocate(constants, allocator.process);
        allocator.scratch_variables(origins)?;
        Ok(allocator.slots)
    }
}

struct Allocator<'a> {
    constants: &'a Constants<'a>,
    process: &'a mut Process,
    slots: Slots,
}

impl Allocator<'_> {
    fn variable(&mut self, low: i32, high: i32, initial: i32) -> Node {
        let variables = &mut self.process.variables;
        variables.push(Variable { low, high, initial });
        Node(variables.len() as u32 - 1)
    }

    fn line(&mut self, ordered: bool) -> usize {
        self.process.lines.push(Line {
            places: Vec::new(),
            mixed: false,
            ordered,
        });
        self.process.lines.len() - 1
    }

    fn place_in(&mut self, line: usize, most: u32) -> Place {
        let count = self.variable(0, most.min(i32::MAX as u32) as i32, 0);
        self.process.lines[line].places.push(count);
        Place { line, count }
    }

    fn place(&mut self, most: u32, ordered: bool) -> Place {
        let line = self.line(ordered);
        self.place_in(line, most)
    }

    fn whole(&self, id: Option<ExprId>, default: i32) -> Result<i32, Diagnostic> {
        id.map_or(Ok(default), |id| {
            Ok(self.constants.number(id)?.round() as i32)
        })
    }

    fn plain_variables(&mut self) -> Result<(), Diagnostic> {
        for var in &self.constants.model.vars {
            let (low, high) = var.range.unzip();
            let (low, high) = (self.whole(low, 0)?, self.whole(high, 1)?);
            let node = self.variable(low, high, self.whole(Some(var.initial), 0)?);
            self.slots.vars.push(node);
        }
        for machine in &self.constants.model.machines {
            let node = self.variable(0, machine.states.len() as i32 - 1, 0);
            self.slots.machines.push(node);
        }
        for tank in &self.constants.model.tanks {
            let slots = TankSlots::allocate(tank, self.constants, self.process)?;
            self.slots.tanks.push(slots);
        }
        Ok(())
    }

    fn crews_and_stores(&mut self, signals: &Signals) -> Result<(), Diagnostic> {
        for (index, crew) in self.constants.model.crews.iter().enumerate() {
            let visits = signals.get(Countable::Visit(CrewId(index)));
            let own = self.crew(self.whole(crew.size, 1)? as u32, crew.order);
            self.slots.crews[own].on_site = visits.map(|_| self.variable(0, 1, 0));
        }
        for store in &self.constants.model.stores {
            let size = self.whole(Some(store.size), 0)?;
            let slots = StoreSlots {
                on_hand: self.variable(0, size, size),
                waiting_line: self.line(true),
                waiting: Vec::new(),
                orders: store.restock.map(|_| self.place(size as u32, false)),
            };
            self.slots.stores.push(slots);
        }
        Ok(())
    }

    fn crew(&mut self, size: u32, order: Order) -> usize {
        let queue = self.line(true);
        self.slots.crews.push(CrewSlots {
            size,
            order,
            queue,
            jobs: Vec::new(),
            on_site: None,
        });
        self.slots.crews.len() - 1
    }

    /// Where no two kinds of job have one priority, the counts alone tell the order of a queue.
    fn arrange_shared_lines(&mut self) {
        for crew in &self.slots.crews {
            let mut jobs = crew.jobs.clone();
            jobs.sort_by(|a, b| b.priority.total_cmp(&a.priority));
            let line = &mut self.process.lines[crew.queue];
            line.mixed = jobs
                .windows(2)
                .any(|two| two[0].priority == two[1].priority);
            line.places = (jobs.iter())
                .flat_map(|job| std::iter::once(job.served).chain(job.waiting()))
                .filter(|place| place.line == crew.queue)
                .map(|place| place.count)
                .collect();
        }
        for store in &self.slots.stores {
            self.process.lines[store.waiting_line].mixed = store.waiting.len() > 1;
        }
    }

    /// The variables that the model does not name: those used within an instant, and the progress
    /// of clocks.
    fn scratch_variables(&mut self, origins: &[Origin]) -> Result<(), Diagnostic> {
        let model = self.constants.model;
        for (index, event) in model.events.iter().enumerate() {
            if let Trigger::On(after) = event.trigger {
                let reaction = ReactionSlots {
                    event: EventId(index),
                    after,
                    pending: self.variable(0, 0, 0),
                    held: after.condition().map(|_| self.variable(0, 1, 1)),
                };
                self.slots.reactions.push(reaction);
            }
        }
        let mut has_general_clocks = false;
        for &origin in origins {
            let has_age = timers::has_age(self.constants, origin)?;
            has_general_clocks |= has_age;
            let held_by_state = matches!(
                origin,
                Origin::Clock(..) | Origin::Event(_) | Origin::Mode(_, _, Role::Test)
            );
            if held_by_state && has_age {
                let progress = self.variable(0, 0, 0);
                self.slots.progress.insert(origin, progress);
            }
        }
        if has_general_clocks {
            self.process.calendar_phase = Some(self.variable(0, 0, 0));
        }
        for (index, expr) in model.exprs.iter().enumerate() {
            if matches!(expr.kind, ExprKind::Chance(_)) {
                let outcome = self.variable(0, 0, 0);
                self.slots.draws.insert(ExprId(index), outcome);
            }
        }
        let mut modes = model.units.iter().flat_map(|unit| &unit.modes);
        if modes.any(|mode| matches!(mode.cause, Cause::OnDemand(_))) {
            self.process.starting = Some(self.variable(0, 0, 1));
        }
        Ok(())
    }
}
