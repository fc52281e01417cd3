//! Finds the clocks that start at an age: in a unit that is not new, or after an imperfect repair.

use super::{Action, Holder, Law, Process};

/// How the clocks of one timer come to start at an age.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ageing {
    /// The age at time zero.
    pub first: f64,
    /// The greatest share of its age that a repair or a service leaves to the clock.
    pub most_kept: f64,
    /// The least such share, among those that come again and again.
    pub least_kept: f64,
}

impl Ageing {
    pub fn matters(self) -> bool {
        self.first > 0.0 || self.most_kept > 0.0
    }

    /// Nothing ever makes the clock younger, though it goes on after it has run out.
    pub fn is_endless(self) -> bool {
        self.most_kept == 1.0 && self.least_kept == 1.0
    }
}

impl Process {
    /// By timer. A clock without memory has no age.
    pub fn ageing(&self) -> Vec<Ageing> {
        let mut shares = vec![(0.0_f64, 1.0_f64); self.timers.len()];
        let timed =
            (self.timers.iter().enumerate()).filter_map(|(index, timer)| match timer.action {
                Action::Fail(way) | Action::Shock(way) | Action::Due(way) => {
                    (self.constant_rate(index) != Some(0.0)).then_some(way)
                }
                _ => None,
            });
        let called = self.units.iter().flat_map(|unit| &unit.on_demand);
        let recurring = Vec::from_iter(timed.chain(called.map(|entry| entry.0)));
        for way in (0..self.failures.len()).filter(|way| self.job(*way).is_some()) {
            let kept = self.failures[way].age_kept;
            for &timer in &self.failures[way].renews {
                shares[timer].0 = shares[timer].0.max(kept);
            }
        }
        for way in recurring.into_iter().filter(|way| self.job(*way).is_some()) {
            let kept = self.failures[way].age_kept;
            for &timer in &self.failures[way].renews {
                shares[timer].1 = shares[timer].1.min(kept);
            }
        }
        let of_timer = |(timer, (most_kept, least_kept)): (&super::Timer, (f64, f64))| {
            let (Action::Fail(way) | Action::Due(way), Holder::Tokens(_), Law::General(law)) =
                (&timer.action, &timer.holder, timer.law)
            else {
                return None;
            };
            let unit = &self.units[self.failures[*way].unit];
            let is_spent = (unit.handover.iter()).any(|own| own.past_due.contains(way));
            law.calendar().is_none().then_some(Ageing {
                first: if is_spent { 0.0 } else { unit.age },
                most_kept,
                least_kept,
            })
        };
        let timers = self.timers.iter().zip(shares);
        timers
            .map(|timer| of_timer(timer).unwrap_or_default())
            .collect()
    }
}
