//! The times at which a curve jumps or bends: sums of the ages at which periods do.
//!
//! Each has an order, the number of derivatives that are continuous there, which rises with every
//! spread-out period that it passes through. High orders are left to the control of the step size.

use std::collections::BTreeMap;

use super::region::Region;
use crate::graph::is_due;
use crate::solve::Refusal;
use crate::solve::renewal::Work;

const HIGHEST_ORDER: f64 = 3.5;
/// A pulse from a law with less variation than this could hide between the nodes of a panel.
const NARROW: f64 = 0.05;
const MOST_PENDING: usize = 1_000_000;

/// For each entry, the entries that lead to it, after which age, and the order that this adds.
#[derive(Default)]
pub struct Echoes {
    links: Vec<Vec<(usize, f64, f64)>>,
    /// The entry, the time and the order of what the first period causes.
    seeds: Vec<(usize, f64, f64)>,
}

impl Echoes {
    /// Takes the region of each entry.
    pub fn new(
        regions: &[&Region],
        terms: &[(usize, usize)],
        atoms: &[(usize, f64, f64)],
    ) -> Echoes {
        let lags: Vec<Vec<(f64, f64)>> = regions.iter().map(|region| lags(region)).collect();
        let mut links = vec![Vec::new(); regions.len()];
        for (from, to) in terms {
            links[*to].extend(lags[*from].iter().map(|(lag, order)| (*from, *lag, *order)));
        }
        for (term, age, chance) in atoms {
            // A jump is passed on whole, until it has become too small to see.
            let (from, to) = terms[*term];
            links[to].push((from, *age, (-chance.abs().log10() / 4.0).max(0.0)));
        }
        let mut seeds = Vec::new();
        for (entry, (region, lags)) in regions.iter().zip(&lags).enumerate() {
            seeds.extend(lags.iter().map(|(lag, order)| (entry, *lag, *order)));
            let jumps = region.layers.iter().map(|layer| layer.race.fixed);
            let jumps = jumps.filter(|age| age.is_finite()).chain([0.0]);
            seeds.extend(jumps.map(|age| (entry, age, 0.0)));
        }
        Echoes { links, seeds }
    }
}

fn lags(region: &Region) -> Vec<(f64, f64)> {
    let mut lags = vec![(0.0, 1.0)];
    for race in region.layers.iter().map(|layer| &layer.race) {
        lags.extend(race.corners().map(|age| (age, 1.0)));
        let narrow = race.laws.iter().filter(|(law, _)| law.variation() < NARROW);
        let order = |variation: f64| HIGHEST_ORDER * (variation / NARROW).powi(2);
        lags.extend(narrow.map(|(law, _)| (law.mean(), order(law.variation()))));
    }
    lags.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    lags.dedup_by_key(|lag| lag.0);
    lags
}

/// The orders of the entries at the times to come. The bits of positive doubles sort as they do.
pub struct Breakpoints(BTreeMap<(u64, usize), f64>);

impl Breakpoints {
    pub fn new(echoes: &Echoes) -> Breakpoints {
        let mut pending = Breakpoints(BTreeMap::new());
        for (entry, time, order) in &echoes.seeds {
            pending.add(*entry, *time, *order);
        }
        pending
    }

    fn add(&mut self, entry: usize, time: f64, order: f64) {
        if order <= HIGHEST_ORDER {
            let known = self.0.entry((time.to_bits(), entry)).or_insert(order);
            *known = known.min(order);
        }
    }

    pub fn next(&self) -> f64 {
        let first = self.0.first_key_value();
        first.map_or(f64::INFINITY, |((time, _), _)| f64::from_bits(*time))
    }

    /// Replaces those that are due with their echoes.
    pub fn pass(&mut self, now: f64, echoes: &Echoes, work: &mut Work) -> Result<(), Refusal> {
        let mut passed = vec![f64::INFINITY; echoes.links.len()];
        while is_due(self.next(), now)
            && let Some(((time, entry), order)) = self.0.pop_first()
        {
            if order < passed[entry] {
                passed[entry] = order;
                work.spend(100.0 * echoes.links[entry].len() as f64)?;
                for (from, lag, added) in &echoes.links[entry] {
                    self.add(*from, f64::from_bits(time) + lag, order + added);
                }
            }
        }
        if self.0.len() > MOST_PENDING {
            return Err(Work::exhausted());
        }
        Ok(())
    }
}
