//! Follows one submodel through the panels of a quadrature, and gives bounds on its inputs to a joint
//! polynomial. Once it is close enough to its steady state, or only decays, no more steps are taken.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;

use super::classes::{Classes, Input};
use super::joint::UNDERFLOW;
use super::polynomial::Bounds;
use super::projection::Projection;
use super::steady_state::{
    LIMIT_TOLERANCE, MOST_STATES_SETTLED, PeriodicSteadyState, by_state, steady_state_of,
};
use super::transient::TransientState;
use crate::budget::Budget;
use crate::graph::{Chain, is_due};
use crate::numeric::ROUNDING;
use crate::numeric::gauss::{Gauss, MOST_POINTS};
use crate::solve::rows::sparse;
use crate::solve::{CtmcSolver, Failure};

/// Up to this many states, the limit is worth knowing long before it is reached.
const FEW_STATES: usize = 64;
/// An occasion is far off if the chain can take this many steps before it.
const FAR_APART: f64 = 30.0;

pub struct Trajectory<'a> {
    pub transient: TransientState,
    projection: Projection<'a>,
    pub settled: Option<Settled>,
    /// Whether nothing is read of the absorbing states, of which there are some.
    decays: bool,
    /// A limit is then worth finding even if it holds only until the next occasion.
    pub has_costly_panels: bool,
    limit: Option<Option<(Vec<f64>, f64)>>,
    pub cycle: Option<Rc<PeriodicSteadyState>>,
    /// Once the distribution follows the cycle: its relative error at each start.
    pub error_in_cycle: Option<f64>,
    /// For the current panel: the projection at each point, and the distributions at its middle and
    /// end.
    projections: Vec<f64>,
    middle: Vec<f64>,
    end: Vec<f64>,
    panel_error: f64,
}

/// From `since` on, the distribution keeps its shape and decays at a rate between two bounds.
#[derive(Clone, Copy)]
pub struct Settled {
    since: f64,
    pub decay: Bounds,
}

impl<'a> Trajectory<'a> {
    /// `inputs` are those that these classes give, each with its number.
    pub fn new(classes: &'a Classes, inputs: &[(usize, Input)]) -> Result<Self, Failure> {
        let transient = TransientState::new(classes.dynamics())?;
        if classes.explored.solver.borrow().graph.digits_lost > 0.0 {
            return Err(Failure::Declined("a rate or a chance has lost digits"));
        }
        let of_state = &classes.of_state;
        let (mut flows, mut places, mut jumps) = (Vec::new(), Vec::new(), Vec::new());
        for &(number, input) in inputs {
            match input {
                Input::Probability(class) => places.push((number, class as usize)),
                Input::Jump(from, to) => jumps.push((number, from, to)),
                Input::Flow(from, to) => {
                    places.push((number, classes.count() + flows.len()));
                    flows.push(((from, to), Vec::new()));
                }
            }
        }
        let absorbing = || {
            let states = std::iter::zip(transient.states(), &transient.series.exits);
            states.filter(|own| *own.1 == 0.0).map(|own| own.0)
        };
        let is_read = |state: usize| {
            places
                .iter()
                .any(|place| place.1 == of_state[state] as usize)
        };
        Ok(Trajectory {
            decays: absorbing().next().is_some() && !absorbing().any(is_read),
            projection: Projection {
                scratch: vec![0.0; classes.count() + flows.len()],
                classes,
                phase: None,
                of_entry: Vec::new(),
                flows,
                places,
                jumps,
            },
            middle: transient.distribution.clone(),
            end: transient.distribution.clone(),
            transient,
            settled: None,
            has_costly_panels: false,
            limit: None,
            cycle: None,
            error_in_cycle: None,
            projections: Vec::new(),
            panel_error: 0.0,
        })
    }

    /// Writes the inputs at the present time.
    pub fn read(&mut self, time: f64, inputs: &mut [Bounds]) {
        self.projection.keep_up_with(&self.transient);
        self.projection.project(&self.transient.distribution);
        let decay = self.settled.map_or([0.0; 2], |settled| settled.decay);
        let since = self.settled.map_or(time, |settled| settled.since);
        (self.projection).write(
            &self.projection.scratch,
            self.transient.relative_error,
            decay[1] == 0.0,
            inputs,
        );
        if decay[1] != 0.0 {
            let [most, least] = decay.map(|rate| (-rate * (time - since)).exp());
            for &(input, _) in &self.projection.places {
                inputs[input] = [inputs[input][0] * least, inputs[input][1] * most];
            }
        }
    }

    /// Follows a panel that starts now, and writes the most that the inputs can be around it.
    pub fn follow(&mut self, [start, width]: [f64; 2], rule: &Gauss, sizes: &mut [Bounds]) {
        self.projection.keep_up_with(&self.transient);
        let (radius, mut factor) = (
            rule.radius() * width,
            1.0 + 2.0 * self.transient.relative_error + 1e-9,
        );
        let mut bound = self.transient.distribution.clone();
        match self.settled {
            Some(Settled { since, decay }) => {
                let [a, b] =
                    decay.map(|rate| (-rate * (start + width / 2.0 - radius - since)).exp());
                factor *= a.max(b);
            }
            None => {
                self.sum_series(width, &rule.points);
                self.majorise(&mut bound, radius);
            }
        }
        self.projection.project(&bound);
        for &(input, place) in &self.projection.places {
            sizes[input] = [self.projection.scratch[place] * factor; 2];
        }
    }

    fn sum_series(&mut self, width: f64, points: &[f64]) {
        let (length, rate) = (self.projection.scratch.len(), self.transient.series.rate);
        self.projections.clear();
        self.projections.resize(points.len() * length, 0.0);
        self.middle.fill(0.0);
        self.end.copy_from_slice(&self.transient.distribution);
        let damping = |fraction: f64| (-rate * width * fraction).exp();
        let mut powers = [0.0; MOST_POINTS];
        std::iter::zip(&mut powers, points).for_each(|(power, point)| *power = damping(*point));
        let mut half = damping(0.5);
        self.panel_error = self.transient.series.advance(&mut self.end, width, |term| {
            let projected = self.projection.project(term);
            for ((sums, power), point) in self
                .projections
                .chunks_exact_mut(length)
                .zip(&mut powers)
                .zip(points)
            {
                std::iter::zip(sums, projected).for_each(|(sum, own)| *sum += *power * own);
                // Far smaller powers add nothing, and are slow to multiply.
                *power = if *power > 1e-280 { *power * point } else { 0.0 };
            }
            std::iter::zip(&mut self.middle, term).for_each(|(sum, own)| *sum += half * own);
            half = if half > 1e-280 { half * 0.5 } else { 0.0 };
        });
    }

    /// Bounds the distribution at complex times within `radius` of the middle of the panel. Near the
    /// steady state, only the distance from that can grow, which gives a tighter bound.
    fn majorise(&mut self, bound: &mut [f64], radius: f64) {
        bound.copy_from_slice(&self.middle);
        let limit = self.limit.as_ref().and_then(Option::as_ref);
        let Some((limit, error)) = limit.filter(|limit| is_narrow(ratios(bound, &limit.0), 1.0))
        else {
            return self.transient.series.majorise(bound, radius);
        };
        let doubt = 2.0 * (error + self.transient.relative_error + self.panel_error);
        for (own, limit) in bound.iter_mut().zip(limit) {
            *own = (*own - limit).abs() + doubt * own.max(*limit);
        }
        self.transient.series.majorise(bound, radius);
        std::iter::zip(bound, limit).for_each(|(own, limit)| *own += limit * (1.0 + doubt));
    }

    /// Writes the inputs at one point of the panel that was followed last.
    pub fn read_point(&mut self, index: usize, time: f64, inputs: &mut [Bounds]) {
        if self.settled.is_some() {
            return self.read(time, inputs);
        }
        let length = self.projection.scratch.len();
        let projected = &self.projections[index * length..][..length];
        (self.projection).write(
            projected,
            self.transient.relative_error + self.panel_error,
            true,
            inputs,
        );
    }

    /// Goes to the end of the panel that was followed last, but not through what is due there.
    /// Stops following a chain that is within a relative `spread` of its limit.
    pub fn end_panel(&mut self, time: f64, spread: f64, budget: &Budget) {
        if self.settled.is_none() {
            std::mem::swap(&mut self.transient.distribution, &mut self.end);
            self.transient.relative_error += self.panel_error;
            if self.transient.calendar.is_none() && self.end.len() <= MOST_STATES_SETTLED {
                self.try_to_settle(time, spread, budget);
            } else if self.has_costly_panels && self.limit.is_none() && self.end.len() <= FEW_STATES
            {
                self.find_limit_until_occasion(time, budget);
            }
        }
    }

    /// Between occasions that lie far apart, such as the ends of a yearly shutdown, the chain nears
    /// a limit too. Knowing it allows wider panels.
    fn find_limit_until_occasion(&mut self, time: f64, budget: &Budget) {
        let own = &self.transient;
        let is_far = own
            .next_occasion()
            .is_ok_and(|next| (next - time) * own.series.rate > FAR_APART);
        if is_far && is_narrow(ratios(&own.distribution, &self.middle), 0.05) {
            let mut from_here = Chain::clone(&own.series.chain);
            let total: f64 = own.distribution.iter().sum();
            from_here.initial = sparse(&Vec::from_iter(
                own.distribution.iter().map(|mass| mass / total),
            ));
            self.limit = Some(steady_state_of(Arc::new(from_here), budget));
        }
    }

    /// Writes the inputs for an occasion at the present time, at which nothing need be due here.
    pub fn read_jumps(&mut self, time: f64, inputs: &mut [Bounds]) -> Result<(), Failure> {
        self.read(time, inputs);
        let (of_state, rows) = (
            &self.projection.classes.of_state,
            self.transient.next_jumps(),
        );
        let is_due = is_due(self.transient.next_occasion()?, time);
        let mut masses: HashMap<(u32, u32), f64> = HashMap::new();
        for (state, mass) in std::iter::zip(self.transient.states(), &self.transient.distribution) {
            let stays = [(state as u32, 1.0)];
            for &(target, chance) in if is_due { &rows[state][..] } else { &stays } {
                *masses
                    .entry((of_state[state], of_state[target as usize]))
                    .or_default() += mass * chance;
            }
        }
        let error = self.transient.relative_error + (2 * self.end.len() + 16) as f64 * ROUNDING;
        for &(input, from, to) in &self.projection.jumps {
            let mass = masses.get(&(from, to)).copied().unwrap_or(0.0);
            inputs[input] = [mass * (1.0 - error), mass * (1.0 + error) + UNDERFLOW];
        }
        Ok(())
    }

    /// Makes the jump that is due, if one is. A distribution that is within a relative `spread` of
    /// the cycle stays so, and starts each later cycle afresh, so that its error stops growing.
    pub fn catch_up(&mut self, time: f64, spread: f64) -> Result<(), Failure> {
        if !is_due(self.transient.next_occasion()?, time) {
            return Ok(());
        }
        self.limit = None;
        if let (Some(rounds), Some(cycle)) = (self.transient.jump(time), &self.cycle)
            && cycle.starts_after(rounds)
        {
            let [low, high] = ratios(&self.transient.distribution, &cycle.distribution);
            let distance = (1.0 - low).max(high - 1.0);
            let noise = 2.0 * (self.transient.relative_error + cycle.error);
            if self.error_in_cycle.is_none() && distance <= spread.max(noise) {
                self.error_in_cycle = Some(1.01 * distance + 1.5 * noise);
            }
            if let Some(relative_error) = self.error_in_cycle {
                self.transient
                    .distribution
                    .copy_from_slice(&cycle.distribution);
                self.transient.relative_error = relative_error;
            }
        }
        Ok(())
    }

    /// Steady-state detection. A transition matrix has no negative entry, so bounds on the ratio of
    /// the distribution to the steady state, or to a shape that only decays, hold at all later
    /// times.
    fn try_to_settle(&mut self, time: f64, spread: f64, budget: &Budget) {
        let TransientState {
            series,
            distribution,
            ..
        } = &self.transient;
        let kept = |all: &[f64]| -> Vec<f64> {
            let entries = std::iter::zip(all, &series.exits);
            (entries.map(|(mass, exit)| {
                if self.decays && *exit == 0.0 {
                    0.0
                } else {
                    *mass
                }
            }))
            .collect()
        };
        let now = kept(distribution);
        let change = ratios(&now, &kept(&self.middle));
        let is_cheap = !self.decays && now.len() <= FEW_STATES;
        if !is_narrow(change, if is_cheap { 0.05 } else { 1e3 * spread }) {
            return;
        }
        let stays = self
            .decays
            .then(|| occupancies_of(&series.chain, &now, &series.exits, budget));
        let found = match &stays {
            Some(stays) => stays,
            None => (self.limit)
                .get_or_insert_with(|| steady_state_of(Arc::clone(&series.chain), budget)),
        };
        let Some((shape, error)) = found else { return };
        let [low, high] = ratios(&now, shape);
        if is_narrow([low, high], spread) {
            let [low, high] = [low * (1.0 - 2.0 * error), high * (1.0 + 2.0 * error)];
            let mass: f64 = now.iter().sum();
            self.transient.relative_error += 1.01 * (high / low - 1.0) + 4.0 * ROUNDING;
            self.settled = Some(Settled {
                since: time,
                decay: [low, high].map(|ratio| if self.decays { ratio / mass } else { 0.0 }),
            });
        }
    }

    /// A bound on the mean time to absorption from any state, or zero if the chain may never be
    /// absorbed. Makes those `inputs` positive that can be so after that time.
    pub fn absorption_time_bound(&mut self, inputs: &mut [Bounds], budget: &Budget) -> Option<f64> {
        self.projection.keep_up_with(&self.transient);
        let (series, states) = (&self.transient.series, self.end.len());
        let is_absorbing: Vec<bool> = series.exits.iter().map(|exit| *exit == 0.0).collect();
        let mut anywhere = Chain::clone(&series.chain);
        anywhere.initial = sparse(&vec![1.0 / states as f64; states]);
        let mean = CtmcSolver::new(Arc::new(anywhere)).total_until(
            &is_absorbing,
            &vec![1.0; states],
            1e-3,
            budget,
        );
        let mean = mean
            .ok()
            .filter(|_| self.transient.calendar.is_none())?
            .value;
        let rests = |is_absorbing: &bool| f64::from(u8::from(*is_absorbing || mean.is_infinite()));
        self.projection
            .project(&is_absorbing.iter().map(rests).collect::<Vec<_>>());
        for &(input, place) in &self.projection.places {
            inputs[input] = [self.projection.scratch[place]; 2];
        }
        Some(if mean.is_finite() {
            2.0 * mean * states as f64
        } else {
            0.0
        })
    }
}

fn is_narrow([low, high]: Bounds, spread: f64) -> bool {
    high <= low * (1.0 + spread)
}

/// The least and the greatest ratio of two vectors, apart from entries that underflow covers.
fn ratios(above: &[f64], below: &[f64]) -> Bounds {
    let pairs = std::iter::zip(above, below).filter(|(a, b)| a.max(**b) > 1e-6 * UNDERFLOW);
    let bounds = pairs.map(|(a, b)| [a / b; 2]);
    let bounds = bounds.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    (bounds.filter(|b| b[0] > 0.0 && b[1].is_finite())).unwrap_or([1.0, f64::INFINITY])
}

/// The mean time in each state before an absorbing one, starting in proportion to `masses`. Their
/// ratios to it bound the rate of decay (Collatz and Wielandt).
fn occupancies_of(
    chain: &Chain,
    masses: &[f64],
    exits: &[f64],
    budget: &Budget,
) -> Option<(Vec<f64>, f64)> {
    let is_absorbing: Vec<bool> = exits.iter().map(|exit| *exit == 0.0).collect();
    let total: f64 = masses.iter().sum();
    let mut restarted = chain.clone();
    restarted.initial = sparse(&masses.iter().map(|mass| mass / total).collect::<Vec<_>>());
    let mut markov = CtmcSolver::new(Arc::new(restarted));
    by_state(masses.len(), |reward| {
        markov.total_until(&is_absorbing, reward, LIMIT_TOLERANCE, budget)
    })
}
