//! What decides the pace of each timer's clocks, packed closely. In a large plant the cost of an
//! event is that of the memory which it touches, and the process keeps these things far apart.

use std::ops::Range;

use super::model::SimulationModel;
use crate::process::{Holder, Node, Place};

#[derive(Default)]
pub struct Pacing {
    timers: Vec<TimerPacing>,
    places: Vec<(Place, f64)>,
    relatives: Vec<u32>,
}

pub struct TimerPacing {
    pub only_while: Node,
    /// Each token has a clock of its own.
    pub is_member: bool,
    places: Range<u32>,
    family: Range<u32>,
}

impl Pacing {
    pub fn of(model: &SimulationModel) -> Pacing {
        let mut pacing = Pacing::default();
        let families = Vec::from_iter(model.families.iter().map(|family| {
            let start = pacing.relatives.len() as u32;
            (pacing.relatives).extend(family.iter().map(|timer| *timer as u32));
            start..pacing.relatives.len() as u32
        }));
        for (index, timer) in model.process.timers.iter().enumerate() {
            let start = pacing.places.len() as u32;
            if let Holder::Tokens(places) = &timer.holder {
                pacing.places.extend(places);
            }
            pacing.timers.push(TimerPacing {
                only_while: timer.only_while,
                is_member: model.member[index].is_some(),
                places: start..pacing.places.len() as u32,
                family: model.family_of[index].map_or(0..0, |own| families[own].clone()),
            });
        }
        pacing
    }

    #[inline]
    pub fn timer(&self, timer: usize) -> &TimerPacing {
        &self.timers[timer]
    }

    /// Where the tokens that hold its clocks stand, with their paces. None, if the state holds it.
    #[inline]
    pub fn places(&self, timer: usize) -> &[(Place, f64)] {
        let Range { start, end } = self.timers[timer].places;
        &self.places[start as usize..end as usize]
    }

    /// The timers of its family, in the order of a token's slots.
    #[inline]
    pub fn family(&self, timer: usize) -> &[u32] {
        let Range { start, end } = self.timers[timer].family;
        &self.relatives[start as usize..end as usize]
    }
}
