//! Lowers units, their failure modes, crews and stores.

use super::Lowering;
use super::timers::{Origin, Role};
use crate::diagnostic::Diagnostic;
use crate::model::{Cause, Countable, CrewId, ExprId, Operator, Order, Renews, StoreId, UnitId};
use crate::process::{
    Chance, CommonDemand, Crew, Failure, Handover, Job, Node, Remedy, Request, Store, Unit,
};

impl Lowering<'_> {
    pub(super) fn add_equipment(&mut self, origins: &[Origin]) -> Result<(), Diagnostic> {
        let slots = self.compiler.slots;
        let mut failure_timers = vec![Vec::new(); slots.units.len()];
        for (timer, origin) in origins.iter().enumerate() {
            if let Origin::Mode(unit, mode, Role::Failure | Role::Due) = *origin {
                failure_timers[unit.0].push((mode, timer));
            }
        }
        self.process.failure_at = vec![0; self.process.variables.len()];
        for (index, timers) in failure_timers.iter().enumerate() {
            self.add_unit(UnitId(index))?;
            for mode in 0..slots.units[index].modes.len() {
                self.add_failure(UnitId(index), mode, timers)?;
            }
        }
        for (index, crew) in slots.crews.iter().enumerate() {
            let visit = self.signals.get(Countable::Visit(CrewId(index)));
            self.process.crews.push(Crew {
                size: crew.size,
                preemptive: crew.order == Order::Preemptive,
                queue: crew.queue,
                busy: (self.compiler).total(crew.jobs.iter().map(|job| job.served.count)),
                visits: crew.on_site.zip(visit),
                dispatch_action: 0,
            });
        }
        for (index, store) in slots.stores.iter().enumerate() {
            self.process.stores.push(Store {
                on_hand: store.on_hand,
                waiting: store.waiting_line,
                orders: store.orders,
                on_order: self.signals.any_of([Countable::Order(StoreId(index))]),
            });
        }
        Ok(())
    }

    fn add_unit(&mut self, id: UnitId) -> Result<(), Diagnostic> {
        let (unit, slots) = (&self.compiler.model[id], &self.compiler.slots.units[id.0]);
        let most_running = match (unit.running, unit.standby) {
            (Some(running), _) => self.compiler.compile(running)?,
            (None, Some(_)) => self.compiler.circuit.constant(f64::from(slots.need)),
            (None, None) => self.compiler.circuit.constant(f64::from(slots.count)),
        };
        let (mut on_demand, mut common, mut failed) = (Vec::new(), Vec::new(), Vec::new());
        let (mut services, mut past_due) = (Vec::new(), Vec::new());
        for (failure, (mode, own)) in
            (slots.first_failure..).zip(unit.modes.iter().zip(&slots.modes))
        {
            match (mode.cause, mode.common_cause) {
                (Cause::OnDemand(chance), None) => {
                    on_demand.push((failure, self.compiler.chance(chance)?))
                }
                (Cause::OnDemand(chance), Some(beta)) => {
                    let beta = self.compiler.chance(beta)?;
                    common.push((failure, self.share_of_chance(chance, beta.yes)?));
                    on_demand.push((failure, self.share_of_chance(chance, beta.no)?));
                }
                (Cause::Due(_), _) => services.push(failure),
                (Cause::Failure(_) | Cause::AtStart, _) => {}
            }
            if let Some(chance) = mode.at_start {
                failed.push((failure, self.compiler.chance(chance)?));
            }
            past_due.extend(own.is_past_due.then_some(failure));
        }
        self.process.units.push(Unit {
            running: slots.running,
            idle: slots.idle,
            most_running,
            just_repaired: slots.just_repaired,
            on_demand,
            common_demand: slots.drawn.map(|drawn| CommonDemand {
                chances: common,
                drawn,
            }),
            handover: slots.handover.map(|left| Handover {
                failed,
                past_due,
                left,
                action: 0,
            }),
            age: slots.age,
            services,
            actions: [0; 2],
        });
        Ok(())
    }

    fn share_of_chance(&mut self, chance: ExprId, share: Node) -> Result<Chance, Diagnostic> {
        let whole = self.compiler.chance(chance)?;
        let circuit = &mut self.compiler.circuit;
        let (yes, one) = (
            circuit.apply(Operator::Multiply, whole.yes, share),
            circuit.constant(1.0),
        );
        let no = circuit.apply(Operator::Subtract, one, yes);
        Ok(Chance { yes, no, ..whole })
    }

    /// `failure_timers` pairs the unit's modes with the timers by which they fail or fall due.
    fn add_failure(
        &mut self,
        unit: UnitId,
        index: usize,
        failure_timers: &[(usize, usize)],
    ) -> Result<(), Diagnostic> {
        let model = self.compiler.model;
        let mode = &model[unit].modes[index];
        let slots = &self.compiler.slots.units[unit.0].modes[index];
        let own_timer = failure_timers.iter().find(|entry| entry.0 == index);
        for place in slots.places().chain(slots.job.and_then(|job| job.asked)) {
            self.process.failure_at[place.count.index()] = self.process.failures.len();
        }
        let remedy = match (slots.job, slots.lost) {
            (Some(job), _) => Remedy::Repair(Job {
                part: mode.spare.map(|store| store.0).zip(slots.awaiting_part),
                crew: job.crew,
                priority: job.priority,
                gate: match mode.repair.and_then(|repair| repair.gate) {
                    Some(gate) => Some((self.compiler.compile(gate)?, model[gate].span)),
                    None => None,
                },
                queued: job.queued,
                served: job.served,
                delay: slots.delay,
                request: (job.asked.zip(own_timer))
                    .map(|(place, &(_, timer))| Request { place, timer }),
            }),
            (None, Some(lost)) => Remedy::None { lost },
            (None, None) => unreachable!("a mode has a place for its job or for its lost copies"),
        };
        let age_kept = match mode.renews {
            _ if mode.repair.is_none() => 0.0,
            Renews::All | Renews::Mode => 0.0,
            Renews::None => 1.0,
            Renews::Share(share) => (1.0 - self.compiler.constants.number(share)?).max(0.0),
        };
        // A clock that keeps all its age and has not run out is as good as one drawn anew.
        let renews_others =
            mode.repair.is_none() || (mode.renews != Renews::Mode && age_kept < 1.0);
        let is_renewed = |other: usize| {
            !model[unit].modes[other].is_service() && (renews_others || other == index)
        };
        let signals = |kind: fn(UnitId, Option<usize>) -> Countable| {
            (self.signals).any_of([kind(unit, None), kind(unit, Some(index))])
        };
        let [on_failure, on_repair, on_test] = match mode.is_service() {
            true => [
                Some(Countable::Begun(unit, index)),
                Some(Countable::Done(unit, index)),
                None,
            ]
            .map(|own| self.signals.any_of(own)),
            false => [Countable::Failure, Countable::Repair, Countable::Test].map(signals),
        };
        self.process.failures.push(Failure {
            unit: unit.0,
            renews: (failure_timers.iter())
                .filter(|(other, _)| is_renewed(*other))
                .map(|(_, timer)| *timer)
                .collect(),
            age_kept,
            makes_new: renews_others && age_kept == 0.0,
            hidden: slots.hidden,
            remedy,
            on_failure,
            on_repair,
            on_test,
        });
        Ok(())
    }
}
