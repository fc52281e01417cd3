//! State elimination without subtraction (Grassmann, Taksar and Heyman, 1985), row by row, in an
//! approximate minimum degree order.

use super::estimate::Method;
use super::number::{Number, Scaled, vectorised};
use super::rows::{ABSENT, Rows, places};
use super::weights::Weights;
use crate::graph::Chain;
use crate::wide::Wide;
use std::sync::OnceLock;

/// Each entry takes 24 bytes in doubles, and 56 in the widest numbers.
const MOST_ENTRIES: usize = 40_000_000;

/// A plan that is made once for all chains of one pattern, and only as far as it is needed.
#[derive(Default)]
pub struct LazyPlan {
    order: OnceLock<Option<Order>>,
    plan: OnceLock<Plan>,
}

impl LazyPlan {
    /// The plan, if it fits in memory and takes at most `most_work` multiplications.
    pub fn within(&self, chain: &Chain, most_work: f64) -> Option<&Plan> {
        let order = self.order.get_or_init(|| Order::new(chain)).as_ref()?;
        (order.work <= most_work && order.entries <= MOST_ENTRIES)
            .then(|| self.plan.get_or_init(|| Plan::new(chain, order)))
    }
}

struct Order {
    states: Vec<u32>,
    entries: usize,
    work: f64,
}

impl Order {
    fn new(chain: &Chain) -> Option<Order> {
        let count = chain.states();
        // The ordering takes several words for each transition, all indexed in 32 bits.
        if chain.transitions() + count > MOST_ENTRIES {
            return None;
        }
        // The `amd` crate expects the diagonal.
        let pattern = Rows::grouped(count, || {
            (0..count).flat_map(|from| {
                let targets = chain.row(from).map(|(to, _)| to).chain([from]);
                targets.map(move |to| (to, from as u32))
            })
        });
        let starts: Vec<u32> = pattern.starts().iter().map(|&at| at as u32).collect();
        let control = amd::Control::default();
        let (states, _, info) =
            amd::order(count as u32, &starts, pattern.entries(), &control).ok()?;
        Some(Order {
            states,
            entries: info.lnz,
            work: info.n_mult_subs_lu as f64,
        })
    }
}

/// The order of elimination, and the transitions that it creates, both ways taken as one.
pub struct Plan {
    states: Vec<u32>,
    places: Vec<u32>,
    /// For each place, the places before and after it that it is joined to, in rising order.
    earlier: Rows<u32>,
    later: Rows<u32>,
    pub work: f64,
}

impl Plan {
    /// The pattern of a row is a subtree of the elimination tree (Liu, 1990).
    fn new(chain: &Chain, order: &Order) -> Plan {
        let count = chain.states();
        let places = places(&order.states, count);
        let neighbours = Rows::grouped(count, || {
            let edges = (0..count).flat_map(|from| chain.row(from).map(move |(to, _)| (from, to)));
            edges.map(|(a, b)| (places[a].max(places[b]) as usize, places[a].min(places[b])))
        });
        let (mut parents, mut seen_from) = (vec![ABSENT; count], vec![ABSENT; count]);
        let (mut earlier, mut row) = (Rows::new(), Vec::new());
        for place in 0..count as u32 {
            seen_from[place as usize] = place;
            for &neighbour in neighbours.row(place as usize) {
                let mut at = neighbour as usize;
                while seen_from[at] != place {
                    seen_from[at] = place;
                    row.push(at as u32);
                    parents[at] = parents[at].min(place);
                    at = parents[at] as usize;
                }
            }
            row.sort_unstable();
            earlier.push(row.drain(..));
        }
        let later = Rows::grouped(count, || {
            let rows = earlier.iter().zip(0..);
            rows.flat_map(|(row, place)| row.iter().map(move |&at| (at as usize, place)))
        });
        Plan {
            states: order.states.clone(),
            places,
            earlier,
            later,
            work: order.work,
        }
    }

    /// The weights in doubles, with an exponent of their own if they need one.
    pub fn weights(&self, chain: &Chain) -> Option<Weights> {
        self.weights_in::<f64>(chain)
            .or_else(|| self.weights_in::<Scaled<f64>>(chain))
    }

    /// The weights with no rounding error to speak of, at many times the work.
    pub fn precise_weights(&self, chain: &Chain) -> Option<Weights> {
        self.weights_in::<Scaled<Wide>>(chain)
    }

    fn weights_in<N: Number>(&self, chain: &Chain) -> Option<Weights> {
        let (values, spread) = self.solve(|state| {
            let row = chain.row(state);
            row.map(|(to, rate)| (to, N::of(rate)))
        })?;
        Some(Weights::new(&values, spread, Method::Elimination))
    }

    /// The weights of the irreducible chain with these rows, and the spread that rounding gives
    /// them. `None` if a number leaves the range of `N`.
    pub fn solve<N: Number, I: Iterator<Item = (usize, N)>>(
        &self,
        rates: impl Fn(usize) -> I,
    ) -> Option<(Vec<N>, f64)> {
        let factors = vectorised(
            #[inline(always)]
            || self.factors(rates),
        )?;
        let mut weights = vec![N::ZERO; self.states.len()];
        for place in (0..weights.len()).rev() {
            let weight = match factors.exits.get(place) {
                Some(&exit) => weights[place] / exit,
                None => N::of(1.0),
            };
            if !weight.is_in_range() {
                return None;
            }
            weights[place] = weight;
            let rates = &factors.rates_back[self.earlier.range(place)];
            for (&to, &rate) in self.earlier.row(place).iter().zip(rates) {
                weights[to as usize] = weights[to as usize] + weight * rate;
            }
        }
        // Each update of a row is a relative error of four roundings in its rates, which the tree
        // theorem counts twice. Going back adds one for each update and three for each state.
        let roundings = 10 * factors.updates + 6 * weights.len();
        let by_state = self.places.iter().map(|&place| weights[place as usize]);
        Some((by_state.collect(), roundings as f64 * N::ROUNDING))
    }

    #[inline(always)]
    fn factors<N: Number, I: Iterator<Item = (usize, N)>>(
        &self,
        rates: impl Fn(usize) -> I,
    ) -> Option<Factors<N>> {
        let entries = self.later.entries().len();
        let mut factors = Factors {
            rates_back: Vec::with_capacity(entries),
            exits: Vec::with_capacity(self.states.len()),
            updates: 0,
        };
        let mut chances_on: Vec<N> = Vec::with_capacity(entries);
        let mut row = vec![N::ZERO; self.states.len()];
        for (place, &state) in self.states.iter().enumerate() {
            for (to, rate) in rates(state as usize) {
                if !rate.is_in_range() {
                    return None;
                }
                row[self.places[to] as usize] = rate;
            }
            for &via in self.earlier.row(place) {
                let rate = std::mem::replace(&mut row[via as usize], N::ZERO);
                factors.rates_back.push(rate);
                if rate.is_zero() {
                    continue;
                } else if !rate.is_in_range() {
                    return None;
                }
                factors.updates += 1;
                let range = self.later.range(via as usize);
                let targets = &self.later.entries()[range.clone()];
                add_scaled(&mut row, targets, &chances_on[range], rate);
            }
            row[place] = N::ZERO;
            let targets = self.later.row(place);
            if targets.is_empty() {
                return (place + 1 == self.states.len()).then_some(factors);
            }
            let exit = N::total(targets.iter().map(|&to| row[to as usize]));
            factors.exits.push(exit);
            for &to in targets {
                let rate = std::mem::replace(&mut row[to as usize], N::ZERO);
                let chance = rate / exit;
                if !(rate.is_zero() || chance.is_in_range()) {
                    return None;
                }
                chances_on.push(chance);
            }
        }
        None
    }
}

struct Factors<N> {
    /// The rate into each earlier place, at the moment when that was eliminated.
    rates_back: Vec<N>,
    /// The total rate out of each place but the last, at the moment when it was eliminated.
    exits: Vec<N>,
    updates: usize,
}

#[inline(always)]
fn add_scaled<N: Number>(row: &mut [N], targets: &[u32], chances: &[N], rate: N) {
    const RUN: usize = 8;
    let (runs, last_targets) = targets.as_chunks::<RUN>();
    let (run_chances, last_chances) = chances.as_chunks::<RUN>();
    let scatter = |row: &mut [N], targets: &[u32], chances: &[N]| {
        for (&to, &chance) in targets.iter().zip(chances) {
            row[to as usize] = row[to as usize] + rate * chance;
        }
    };
    for (run, chances) in runs.iter().zip(run_chances) {
        // Most of the work is in neighbouring places, which vector instructions take at once.
        if (run[RUN - 1] - run[0]) as usize == RUN - 1 {
            let sums = &mut row[run[0] as usize..][..RUN];
            let added: [N; RUN] = std::array::from_fn(|at| sums[at] + rate * chances[at]);
            sums.copy_from_slice(&added);
        } else {
            scatter(row, run, chances);
        }
    }
    scatter(row, last_targets, last_chances);
}
