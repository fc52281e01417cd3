//! One panel of the quadrature, through which all submodels of a joint polynomial move together.
//!
//! Between occasions the polynomial is an entire function of time. Applied to bounds on its inputs,
//! it bounds its own size on an ellipse around the panel, and so the error of the Gauss rule
//! ([`crate::numeric::gauss`]). This way to the bound is our own.
//!
//! A load curve that changes every hour would make the panels short. But the polynomial is linear in
//! the probabilities of that curve's classes, so each is replaced by the weight that an interpolating
//! rule gives to its sojourns, and a panel can span many changes. A convolution is linear in the
//! flows between those classes too, which get the weights of the times of the changes.

use super::ModularSolver;
use super::classes::Input;
use super::joint::{JointPolynomial, UNDERFLOW, add_to};
use super::polynomial::Bounds;
use super::timeline::{Sojourn, TimelineCursor};
use super::trajectory::Trajectory;
use super::transient::TOO_LONG;
use crate::budget::Budget;
use crate::graph::is_due;
use crate::numeric::gauss::{Gauss, INTERPOLATION, MOST_POINTS, RULES};
use crate::solve::{Failure, Provenance};

/// A timeline with so few sojourns in a panel ends it at each; one with more is interpolated.
const FEW_SOJOURNS: usize = 8;
/// The same for a convolution, which costs much more at each point.
const FEW_SOJOURNS_OF_A_CLOCK: usize = 3;
/// Its panels may use this many times the usual share of the tolerance, for the same reason.
const SHARES_OF_A_CLOCK: f64 = 8.0;
/// After it has failed on a panel, the next are this share as wide, and widen slowly.
const BELOW_A_FAILURE: f64 = 0.7;
const WIDENING: f64 = 1.04;
const MOST_SOJOURNS: usize = 128;
/// In the error bound each sojourn counts as longer by this share of the panel, to cover the rounding
/// of its weights.
const WEIGHT_ROUNDING: f64 = 0.02;
/// After a rule with fewer points has failed, this many panels do not try it.
const PANELS_BETWEEN_TRIES: usize = 16;

pub struct PanelIntegrator<'a> {
    pub joint: &'a JointPolynomial,
    /// Each with its entry in the joint's classes.
    pub trajectories: Vec<(usize, Trajectory<'a>)>,
    pub cursor: Option<TimelineCursor<'a>>,
    /// Inputs that nothing writes stay as they are.
    pub inputs: Vec<Bounds>,
    pub time: f64,
    /// A rough value of each integral over all panels so far, to measure errors against.
    pub so_far: Vec<f64>,
    /// The relative error allowed to each source of error.
    pub share: f64,
    pub budget: Budget,
    pub provenance: Provenance,
    width: f64,
    /// No panel of a convolution is tried that is wider.
    ceiling: f64,
    /// The first of the rules to try, and for how many more panels.
    least_rule: (usize, usize),
    /// How near its limit a submodel must be to be taken for settled.
    spread: f64,
}

impl<'a> PanelIntegrator<'a> {
    /// Follows the classes that `moves` accepts, and takes the others at their limits.
    pub fn new(
        modular: &ModularSolver,
        joint: &'a JointPolynomial,
        budget: Budget,
        moves: impl Fn(usize) -> bool,
    ) -> Result<Self, Failure> {
        joint
            .impulses
            .as_ref()
            .map_err(|reason| Failure::Declined(reason))?;
        let mut by_classes: Vec<Vec<(usize, Input)>> = vec![Vec::new(); joint.classes.len()];
        for (number, (classes, input)) in joint.inputs.iter().enumerate() {
            by_classes[*classes].push((number, *input));
        }
        let provenance = modular.provenance();
        let share = (0.01 * provenance.tolerance * modular.accuracy.tightening).max(1e-15);
        let share = share * joint.clock.map_or(1.0, |_| SHARES_OF_A_CLOCK);
        let copies = joint
            .levels
            .iter()
            .map(|level| f64::from(level.0.submodel.copies));
        let mut integrator = PanelIntegrator {
            joint,
            trajectories: Vec::new(),
            cursor: None,
            inputs: vec![[0.0; 2]; joint.inputs.len()],
            time: 0.0,
            so_far: vec![0.0; joint.results.len()],
            share,
            budget,
            provenance,
            width: f64::INFINITY,
            ceiling: f64::INFINITY,
            least_rule: (0, 0),
            spread: (share / copies.sum::<f64>()).max(1e-13),
        };
        for (index, own) in by_classes
            .iter()
            .enumerate()
            .filter(|own| !own.1.is_empty())
        {
            let classes = &joint.classes[index];
            let mut levels = joint.levels.iter().filter(|level| level.1 == index);
            match &classes.timeline {
                // The polynomial is linear only in what one copy at one level gives.
                Some(timeline)
                    if integrator.cursor.is_none()
                        && (!joint.polynomial.has_stages() || joint.clock == Some(index))
                        && levels
                            .next()
                            .is_some_and(|level| level.0.submodel.copies == 1)
                        && levels.next().is_none() =>
                {
                    integrator.cursor = Some(TimelineCursor::new(timeline, own));
                }
                _ if moves(index) => integrator
                    .trajectories
                    .push((index, Trajectory::new(classes, own)?)),
                _ => {
                    for &(number, input) in own {
                        let amount = classes.read(modular, input, None)?;
                        integrator.inputs[number] = amount.bounds();
                        integrator.provenance = integrator.provenance.and(&amount.provenance);
                    }
                }
            }
        }
        for (_, own) in &mut integrator.trajectories {
            own.has_costly_panels = joint.clock.is_some();
        }
        integrator.width = 4.0 / integrator.fastest();
        Ok(integrator)
    }

    pub fn moving(&self) -> impl Iterator<Item = &Trajectory<'a>> {
        let all = self.trajectories.iter().map(|each| &each.1);
        all.filter(|own| own.settled.is_none())
    }

    pub fn fastest(&self) -> f64 {
        (self.moving().map(|own| own.transient.series.rate)).fold(0.0, f64::max)
    }

    /// Whether nothing but the timeline changes any more.
    pub fn is_stationary(&self) -> bool {
        let is_stationary =
            |own: &Trajectory| own.settled.is_some_and(|settled| settled.decay[1] == 0.0);
        self.trajectories.iter().all(|each| is_stationary(&each.1))
    }

    /// Gives the timeline's inputs these weights. Gives the sum of those that are positive.
    fn weigh(&mut self, weights: impl Iterator<Item = (Input, f64)> + Clone) -> f64 {
        match &mut self.cursor {
            Some(cursor) => cursor.set(weights, &mut self.inputs),
            None => weights.map(|weight| weight.1.max(0.0)).sum(),
        }
    }

    fn present_class(&self) -> u32 {
        self.cursor
            .as_ref()
            .map_or(0, |cursor| cursor.sojourn.class)
    }

    pub fn results_now(&mut self) -> Vec<Bounds> {
        for (_, own) in &mut self.trajectories {
            own.read(self.time, &mut self.inputs);
        }
        self.weigh([(Input::Probability(self.present_class()), 1.0)].into_iter());
        self.joint.bounds(&self.inputs, &self.joint.results)
    }

    /// Adds the integrals over the next panel, which goes no further than `end`. One as narrow as
    /// `narrowest` is taken whatever its error.
    pub fn step(
        &mut self,
        end: f64,
        narrowest: f64,
        integrals: &mut [Bounds],
    ) -> Result<(), Failure> {
        let is_stationary = self.is_stationary();
        let mut next = if is_stationary {
            end
        } else {
            end.min(self.time + self.width.min(self.ceiling))
        };
        for own in self.moving() {
            let occasion = own.transient.next_occasion()?;
            let occasion = if is_due(end, occasion) { end } else { occasion };
            next = (next.min(occasion)).min(self.time + own.transient.series.longest_step());
        }
        let mut sojourns = Vec::new();
        if let Some(cursor) = &self.cursor {
            sojourns = cursor.sojourns(
                next,
                if is_stationary {
                    1 << 20
                } else {
                    MOST_SOJOURNS
                },
            );
            let ends_at_each = self.counts_changes() && self.joint.clock.is_none();
            let few = (self.joint.clock).map_or(FEW_SOJOURNS, |_| FEW_SOJOURNS_OF_A_CLOCK);
            if ends_at_each || (sojourns.len() <= few && !is_stationary) {
                sojourns.truncate(1);
            }
            let last = sojourns[sojourns.len() - 1].end;
            next = if is_due(next, last) { next } else { last };
        }
        if next <= self.time {
            return Err(Failure::Declined(
                "its parts change too fast to be followed",
            ));
        }
        let width = next - self.time;
        let own = match is_stationary {
            true => Some(self.stationary_panel(next, &sojourns)),
            false => self.by_the_cheapest_rule(next, &sojourns, width <= narrowest),
        };
        let series = self
            .trajectories
            .iter_mut()
            .map(|each| &mut each.1.transient.series);
        let work: f64 = series.map(|series| std::mem::take(&mut series.work)).sum();
        self.budget
            .spend(3.0 * work + 30.0 * sojourns.len() as f64)
            .map_err(|_| TOO_LONG)?;
        match own {
            Some(own) => add_to(integrals, 1.0, &own),
            None => {
                self.width = width / 2.0;
                if self.joint.clock.is_some() && sojourns.len() > 1 {
                    self.ceiling = BELOW_A_FAILURE * width;
                }
                return Ok(());
            }
        }
        self.ceiling *= WIDENING;
        self.go_to(
            next,
            sojourns.last().map_or(0, |last| last.class),
            integrals,
        )
    }

    fn counts_changes(&self) -> bool {
        matches!(self.joint.impulses, Ok(Some(_)))
    }

    /// The changes between some sojourns, each with its time, if they can earn something.
    fn changes<'s>(&self, sojourns: &'s [Sojourn]) -> impl Iterator<Item = (Input, f64)> + 's {
        let counted = if self.counts_changes() { sojourns } else { &[] };
        (counted.windows(2)).map(|two| (Input::Flow(two[0].class, two[1].class), two[0].end))
    }

    /// The hours of each class in some sojourns, and the number of each change. Each sojourn counts
    /// for `extra` of the whole more, and each change for `extra` more.
    fn hours(&self, end: f64, sojourns: &[Sojourn], extra: f64) -> Vec<(Input, f64)> {
        let width = end - self.time;
        if sojourns.len() <= 1 {
            return vec![(Input::Probability(self.present_class()), width)];
        }
        let (mut hours, mut start) = (std::collections::BTreeMap::new(), self.time);
        for sojourn in sojourns {
            let own = hours
                .entry(Input::Probability(sojourn.class))
                .or_insert(0.0);
            *own += sojourn.end.min(end) - start + extra * width;
            start = sojourn.end;
        }
        for (change, _) in self.changes(sojourns) {
            *hours.entry(change).or_insert(0.0) += 1.0 + extra;
        }
        hours.into_iter().collect()
    }

    fn stationary_panel(&mut self, end: f64, sojourns: &[Sojourn]) -> Vec<Bounds> {
        for (_, own) in &mut self.trajectories {
            own.read(self.time, &mut self.inputs);
        }
        let hours = self.hours(end, sojourns, 0.0);
        let total = self.weigh(hours.iter().copied());
        let mut integrals = vec![[0.0; 2]; self.so_far.len()];
        add_to(&mut integrals, total, &self.evaluate());
        let error = sojourns.len() as f64 * crate::numeric::ROUNDING;
        integrals
            .iter()
            .map(|[low, high]| [low * (1.0 - error), high * (1.0 + error)])
            .collect()
    }

    fn evaluate(&self) -> Vec<Bounds> {
        let bounds = self.joint.bounds(&self.inputs, &self.joint.results);
        // A convolution counts what it does with the inputs.
        let inputs = if self.joint.clock.is_some() {
            0
        } else {
            self.inputs.len()
        };
        (self.budget).charge(self.joint.polynomial.latest_work() + (8 * inputs + 60) as f64);
        bounds
    }

    fn by_the_cheapest_rule(
        &mut self,
        end: f64,
        sojourns: &[Sojourn],
        is_forced: bool,
    ) -> Option<Vec<Bounds>> {
        let last = RULES.len() - 1;
        if sojourns.len() > 1 {
            return self.panel(end, sojourns, &INTERPOLATION, is_forced);
        }
        let reach = self.fastest() * (end - self.time);
        self.least_rule = match self.least_rule {
            (_, 0) => (0, 0),
            (rule, panels) => (rule, panels - 1),
        };
        for (index, rule) in RULES[..last].iter().enumerate().skip(self.least_rule.0) {
            if rule.radius() * reach <= 1.0 {
                let own = self.panel(end, sojourns, rule, false);
                if own.is_some() {
                    self.width = self.width.max(2.0 * (end - self.time));
                    return own;
                }
                self.least_rule = (index + 1, PANELS_BETWEEN_TRIES);
            }
        }
        self.panel(end, sojourns, &RULES[last], is_forced)
    }

    /// The integrals up to `end`, unless the panel is too wide for the rule.
    fn panel(
        &mut self,
        end: f64,
        sojourns: &[Sojourn],
        rule: &Gauss,
        is_forced: bool,
    ) -> Option<Vec<Bounds>> {
        let width = end - self.time;
        let hours = self.hours(end, sojourns, WEIGHT_ROUNDING);
        let total = self.weigh(hours.iter().copied());
        for (_, own) in &mut self.trajectories {
            own.follow([self.time, width], rule, &mut self.inputs);
        }
        let factor = total
            * if sojourns.len() > 1 {
                rule.interpolation_error()
            } else {
                rule.error()
            };
        let sizes = self
            .joint
            .polynomial
            .evaluate(&self.inputs, &self.joint.results);
        let errors: Vec<f64> = sizes.iter().map(|size| size[1] * factor).collect();
        if !errors.iter().all(|error| error.is_finite()) {
            return None;
        }
        let weights = self.weights(end, sojourns, rule);
        let mut integrals = vec![[0.0; 2]; errors.len()];
        for (index, point) in rule.points.iter().enumerate() {
            for (_, own) in &mut self.trajectories {
                own.read_point(index, self.time + point * width, &mut self.inputs);
            }
            for &sign in if sojourns.len() > 1 {
                &[1.0, -1.0][..]
            } else {
                &[1.0]
            } {
                let total = self.weigh(
                    weights
                        .iter()
                        .map(|(class, own)| (*class, sign * own[index])),
                );
                if total > 0.0 {
                    add_to(&mut integrals, sign * total * width, &self.evaluate());
                }
            }
        }
        let excess = (0..errors.len()).map(|result| {
            let scale = integrals[result][1] + 1e-3 * self.so_far[result];
            errors[result] / (self.share * scale + UNDERFLOW)
        });
        let excess = excess.fold(0.0, f64::max);
        if excess > 1.0 && !is_forced {
            return None;
        } else if excess < if sojourns.len() > 1 { 0.2 } else { 1e-3 } || is_forced {
            self.width = self.width.max(2.0 * width);
        }
        for (result, [low, high]) in integrals.iter_mut().enumerate() {
            (*low, *high) = ((*low - errors[result]).max(0.0), *high + errors[result]);
            self.so_far[result] += *high;
        }
        Some(integrals)
    }

    /// For each class in the panel, what the value at each point adds to its integral.
    fn weights(
        &self,
        end: f64,
        sojourns: &[Sojourn],
        rule: &Gauss,
    ) -> Vec<(Input, [f64; MOST_POINTS])> {
        let mut before = [0.0; MOST_POINTS];
        if sojourns.len() <= 1 {
            before[..rule.weights.len()].copy_from_slice(&rule.weights);
            return vec![(Input::Probability(self.present_class()), before)];
        }
        let mut weights = std::collections::BTreeMap::new();
        for sojourn in sojourns {
            let until =
                rule.weights_until(((sojourn.end - self.time) / (end - self.time)).min(1.0));
            let own = weights
                .entry(Input::Probability(sojourn.class))
                .or_insert([0.0; MOST_POINTS]);
            (0..MOST_POINTS).for_each(|index| own[index] += until[index] - before[index]);
            before = until;
        }
        for (change, time) in self.changes(sojourns) {
            let (width, own) = (
                end - self.time,
                weights.entry(change).or_insert([0.0; MOST_POINTS]),
            );
            let at = rule.weights_at((time - self.time) / width);
            std::iter::zip(own, at).for_each(|(own, weight)| *own += weight / width);
        }
        weights.into_iter().collect()
    }

    /// Goes to the end of the panel and through what is due there, which may earn something too.
    /// `before` is the timeline's last class in the panel.
    fn go_to(&mut self, end: f64, before: u32, integrals: &mut [Bounds]) -> Result<(), Failure> {
        self.time = end;
        if let Some(cursor) = &mut self.cursor {
            cursor.sojourn = cursor.timeline.at(end);
        }
        for (_, own) in &mut self.trajectories {
            own.end_panel(end, self.spread, &self.budget);
        }
        if let Ok(Some(impulses)) = &self.joint.impulses {
            let mut is_occasion = before != self.present_class();
            for (_, own) in &mut self.trajectories {
                is_occasion |= is_due(own.transient.next_occasion()?, end);
                own.read_jumps(end, &mut self.inputs)?;
            }
            if let Some(cursor) = &mut self.cursor {
                let jump = Input::Jump(before, cursor.sojourn.class);
                cursor.set([(jump, 1.0)].into_iter(), &mut self.inputs);
            }
            if is_occasion {
                add_to(integrals, 1.0, &self.joint.bounds(&self.inputs, impulses));
                self.budget.charge(self.joint.polynomial.latest_work());
            }
        }
        let mut all = self.trajectories.iter_mut();
        all.try_for_each(|each| each.1.catch_up(end, self.spread))
    }
}
