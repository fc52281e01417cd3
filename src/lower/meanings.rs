//! What each variable of a process says of the model, for whoever follows a run.

use super::Legend;
use crate::model::{ExprId, ExprKind, MachineId, StoreId, TankId, Timetable, UnitId, VarId};
use crate::process::{End, Node};

/// Where a copy stands in its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Running,
    Idle,
    /// Failed, and not yet found.
    Hidden,
    Delayed,
    DelayedWithoutPart,
    AwaitingPart,
    /// In the queue of a crew. For a service, the job has been displaced.
    Waiting,
    /// Under repair, or being serviced.
    Served,
    /// Failed for good.
    Lost,
}

#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    /// It counts the copies that stand so, in a mode or a service unless they are healthy.
    Copies(UnitId, Option<usize>, Standing),
    Var(VarId),
    Machine(MachineId),
    OnHand(StoreId),
    /// `.empty` or `.full`.
    Tank(TankId, End),
    /// It is 1 while a `during` holds.
    During(ExprId),
}

impl Legend<'_> {
    /// By variable; `None` for those that the model has no word for.
    pub fn meanings(self) -> Vec<Option<Meaning>> {
        let slots = &self.lowered.slots;
        let mut meanings = vec![None; self.lowered.process.variables.len()];
        let mut say = |node: Node, meaning: Meaning| meanings[node.index()] = Some(meaning);
        for (unit, own) in (0..).map(UnitId).zip(&slots.units) {
            say(
                own.running.count,
                Meaning::Copies(unit, None, Standing::Running),
            );
            say(own.idle.count, Meaning::Copies(unit, None, Standing::Idle));
            for (mode, own) in own.modes.iter().enumerate() {
                let places = [
                    (own.hidden, Standing::Hidden),
                    (own.delay.map(|delay| delay.place), Standing::Delayed),
                    (
                        own.delay.and_then(|delay| delay.without_part),
                        Standing::DelayedWithoutPart,
                    ),
                    (own.awaiting_part, Standing::AwaitingPart),
                    (own.job.map(|job| job.queued), Standing::Waiting),
                    (own.job.map(|job| job.served), Standing::Served),
                    (own.lost, Standing::Lost),
                ];
                for (place, standing) in places.iter().filter_map(|own| Some((own.0?, own.1))) {
                    say(place.count, Meaning::Copies(unit, Some(mode), standing));
                }
            }
        }
        for (index, node) in slots.vars.iter().enumerate() {
            say(*node, Meaning::Var(VarId(index)));
        }
        for (index, node) in slots.machines.iter().enumerate() {
            say(*node, Meaning::Machine(MachineId(index)));
        }
        for (index, store) in slots.stores.iter().enumerate() {
            say(store.on_hand, Meaning::OnHand(StoreId(index)));
        }
        for (index, tank) in slots.tanks.iter().enumerate() {
            for end in [End::Bottom, End::Top] {
                say(tank.flags[end as usize], Meaning::Tank(TankId(index), end));
            }
        }
        for slot in &slots.timetables.distinct {
            if !matches!(
                self.model[slot.id].kind,
                ExprKind::Timetable(Timetable::Profile { .. })
            ) {
                say(slot.position, Meaning::During(slot.id));
            }
        }
        meanings
    }
}
