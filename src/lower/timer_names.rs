//! Numbers the random streams of timers by their names, so that a design with more or fewer units
//! leaves the others their random numbers.

use hashbrown::HashMap;

use super::timers::{Origin, origins};
use crate::fingerprint::fingerprint;
use crate::model::Model;

/// The timers of the model as it is written, each with its place.
pub struct TimerNames {
    places: HashMap<u64, u64>,
    count: u64,
}

/// `None` for a timer in which chance has no part.
fn name(origin: Origin, model: &Model) -> Option<u64> {
    let name = match origin {
        Origin::Mode(unit, mode, role) => fingerprint(&(&model[unit].name.text, mode, role)),
        Origin::Clock(machine, clock) => fingerprint(&(&model[machine].name.text, clock)),
        Origin::Event(event) => fingerprint(&model[event].name.text),
        Origin::Restock(store) => fingerprint(&model[store].name.text),
        _ => return None,
    };
    Some((name >> 64) as u64 ^ name as u64)
}

impl TimerNames {
    pub fn of(model: &Model) -> TimerNames {
        let origins = origins(model);
        let named =
            (origins.iter().zip(0..)).filter_map(|(own, at)| Some((name(*own, model)?, at)));
        TimerNames {
            places: named.collect(),
            count: origins.len() as u64,
        }
    }

    /// The numbers of the streams of a design's timers: for the durations of each, for the choices
    /// that follow from each, and for all other choices. None if each stream's is its place.
    pub fn streams(&self, model: &Model, origins: &[Origin]) -> Vec<u64> {
        let pairs = Vec::from_iter(origins.iter().map(|origin| {
            let name = name(*origin, model).unwrap_or_else(|| fingerprint(origin) as u64);
            match self.places.get(&name) {
                Some(place) => [*place, self.count + place],
                None => [name, !name],
            }
        }));
        let of_kind = |kind: usize| pairs.iter().map(move |pair| pair[kind]);
        let streams = Vec::from_iter(of_kind(0).chain(of_kind(1)).chain([2 * self.count]));
        match streams.iter().copied().eq(0..streams.len() as u64) {
            true => Vec::new(),
            false => streams,
        }
    }
}
