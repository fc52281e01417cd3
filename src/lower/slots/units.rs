//! The places in which the copies of a unit can be.

use super::{Allocator, CrewSlots, JobSlots, ModeSlots, UnitSlots};
use crate::diagnostic::Diagnostic;
use crate::lower::timers;
use crate::model::{Cause, Level, Mode, Order, Unit};
use crate::process::Delay;

impl Allocator<'_> {
    pub(super) fn unit(&mut self, unit: &Unit) -> Result<(), Diagnostic> {
        let count = self.whole(unit.count, 1)? as u32;
        let may_stop = unit
            .running
            .is_some_and(|id| self.constants.model[id].level != Level::Constant);
        let may_idle = unit.standby.is_some() || unit.running.is_some();
        let age = unit.age.map_or(Ok(0.0), |age| self.constants.number(age))?;
        let (mut fall_due_together, mut past_due) = (false, Vec::new());
        for mode in &unit.modes {
            let due = match mode.cause {
                Cause::Due(due) => timers::distribution(self.constants, Some(due))?,
                _ => None,
            };
            // Such copies queue in the order in which they stand.
            fall_due_together |=
                due.is_some_and(|law| law.calendar().is_some() || law.fixed_time().is_some());
            past_due.push(
                age > 0.0
                    && due.is_some_and(|law| law.calendar().is_none() && !law.can_outlast(age)),
            );
        }
        let running = self.place(count, may_stop || fall_due_together);
        let idle = self.place(if may_idle { count } else { 0 }, true);
        // All copies begin idle, and the first instant starts those that have room to run.
        self.process.variables[idle.count.index()].initial = count as i32;
        let last = self.slots.units.last();
        let mut slots = UnitSlots {
            count,
            need: self.whole(unit.need, 1)? as u32,
            running,
            idle,
            first_failure: last.map_or(0, |last| last.first_failure + last.modes.len()),
            just_repaired: self.variable(0, 0, 0),
            modes: (unit.modes.iter())
                .map(|mode| self.mode(mode, count))
                .collect::<Result<_, _>>()?,
            drawn: None,
            handover: None,
            age,
        };
        let is_common =
            |mode: &Mode| matches!(mode.cause, Cause::OnDemand(_)) && mode.common_cause.is_some();
        if unit.modes.iter().any(is_common) {
            slots.drawn = Some(self.variable(0, 0, 0));
        }
        if past_due.contains(&true) || unit.modes.iter().any(|mode| mode.at_start.is_some()) {
            slots.handover = Some(self.variable(0, 0, count as i32));
        }
        for (mode, is_past_due) in slots.modes.iter_mut().zip(past_due) {
            mode.is_past_due = is_past_due;
        }
        self.slots.units.push(slots);
        Ok(())
    }

    fn mode(&mut self, mode: &Mode, count: u32) -> Result<ModeSlots, Diagnostic> {
        let mut slots = ModeSlots {
            hidden: mode.test.map(|_| self.place(count, true)),
            ..ModeSlots::default()
        };
        let Some(repair) = mode.repair else {
            slots.lost = Some(self.place(count, false));
            return Ok(slots);
        };
        let length =
            timers::distribution(self.constants, mode.delay)?.and_then(|law| law.fixed_time());
        if mode
            .delay
            .is_some_and(|delay| length != Some(0.0) || delay.only_while.is_some())
        {
            let place = self.place(count, true);
            let without_part = mode.spare.map(|store| {
                let place = self.place_in(self.slots.stores[store.0].waiting_line, count);
                self.slots.stores[store.0].waiting.push(place.count);
                place
            });
            slots.delay = Some(Delay {
                place,
                without_part,
            });
        }
        if let Some(store) = mode.spare {
            let place = self.place_in(self.slots.stores[store.0].waiting_line, count);
            let store = &mut self.slots.stores[store.0];
            store.waiting.push(place.count);
            if let Some(orders) = store.orders {
                let most = &mut self.process.variables[orders.count.index()].high;
                *most = most.saturating_add(count as i32);
            }
            slots.awaiting_part = Some(place);
        }
        let crew = match mode.crew {
            Some(crew) => crew.0,
            None => self.crew(u32::MAX, Order::Fifo),
        };
        let CrewSlots {
            size, order, queue, ..
        } = self.slots.crews[crew];
        let priority = match mode.priority {
            Some(priority) if order != Order::Fifo => self.constants.number(priority)?,
            _ => 0.0,
        };
        let may_wait = mode.crew.is_some() || repair.gate.is_some();
        let most_waiting = if may_wait { count } else { 0 };
        let never_queues = mode.is_service() && order != Order::Preemptive;
        let job = JobSlots {
            crew,
            priority,
            queued: self.place_in(queue, if never_queues { 0 } else { most_waiting }),
            served: match order {
                Order::Preemptive => self.place_in(queue, count.min(size)),
                Order::Fifo | Order::Priority => self.place(count.min(size), false),
            },
            asked: mode
                .is_service()
                .then(|| self.place_in(queue, most_waiting)),
        };
        self.slots.crews[crew].jobs.push(job);
        slots.job = Some(job);
        Ok(slots)
    }
}
