//! Integrates a joint rate over time, with an error that holds.
//!
//! Between occasions the rate is an entire function of time. On each panel the error of Gauss's
//! rule is bounded by the size of the rate on an ellipse around it (Trefethen, Approximation
//! Theory and Approximation Practice, theorem 19.3), and the polynomial bounds that size.

use std::rc::Rc;
use std::sync::LazyLock;

use super::classes::Reading;
use super::course::Course;
use super::earnings::scaled;
use super::joint::{Bounds, Joint, Results, UNDERFLOW};
use super::polynomial::ZERO;
use super::series::Budget;
use super::{Joiner, Setback};
use crate::graph::{Schedule, is_due};
use crate::process::Stretch;
use crate::study::amount::{Amount, Pedigree};
use crate::wide::{ROUNDING, Wide};

const POINTS: usize = 16;
/// The sum of the ellipse's half axes, in half widths of the panel.
const ELLIPSE: f64 = 4.0;
const RADIUS: f64 = (ELLIPSE + 1.0 / ELLIPSE) / 2.0;
/// Allows for the rounding of the rule's points and weights.
const RULE_ERROR: f64 = 1e-13;
const MOST_WORK: f64 = 6e9;

/// The points of the rule in a panel of width 1, then its middle and its end; and the weights.
static RULE: LazyLock<(Vec<f64>, Vec<f64>)> = LazyLock::new(|| {
    let (mut points, weights): (Vec<f64>, Vec<f64>) = (0..POINTS).map(gauss_point).unzip();
    points.extend([0.5, 1.0]);
    (points, weights)
});

/// Newton's method on the Legendre polynomial.
fn gauss_point(index: usize) -> (f64, f64) {
    let order = POINTS as f64;
    let mut x = (std::f64::consts::PI * (index as f64 + 0.75) / (order + 0.5)).cos();
    let mut slope = 0.0;
    for _ in 0..8 {
        let (before, value) = (2..=POINTS).map(|k| k as f64).fold((1.0, x), |(a, b), k| {
            (b, ((2.0 * k - 1.0) * x * b - (k - 1.0) * a) / k)
        });
        slope = order * (before - x * value) / ((1.0 - x) * (1.0 + x));
        x -= value / slope;
    }
    (
        (1.0 - x) / 2.0,
        1.0 / ((1.0 - x) * (1.0 + x) * slope * slope),
    )
}

struct Walk<'a> {
    joiner: &'a Joiner<'a>,
    joint: &'a Joint,
    /// Each with its entry in the joint's classes.
    courses: Vec<(usize, Course)>,
    /// Inputs that no course writes stay as they are.
    inputs: [Vec<f64>; 2],
    time: f64,
    width: f64,
    /// About the integrals over all panels so far.
    so_far: Results<f64>,
    /// The relative error allowed to each source of error.
    share: f64,
    budget: Budget,
    pedigree: Pedigree,
}

impl Joiner<'_> {
    pub fn joint_total(&self, joint: &Joint, stretches: &[Stretch]) -> Result<Amount, Setback> {
        let mut walk = Walk::new(self, joint, |_| true)?;
        let mut sum = walk.amount([[0.0; 2]; 3], 0.0);
        for stretch in stretches {
            let length = stretch.end - walk.time;
            let integrals = walk.integrate_to(stretch.end)?;
            sum = sum.plus(&scaled(&walk.amount(integrals, length), stretch.weight));
        }
        Ok(sum)
    }

    /// The long-run average, over the common period of the pieces that follow calendars.
    pub fn joint_over_period(&self, joint: &Joint) -> Result<Amount, Setback> {
        let mut walk = Walk::new(self, joint, |index| joint.classes[index].may_be_periodic())?;
        let (mut starts, mut calendars) = (Vec::new(), Vec::new());
        for (_, course) in &mut walk.courses {
            let [start, period] = course.become_periodic(&mut walk.budget)?;
            starts.push(start);
            calendars.extend((!calendars.contains(&(period, period))).then_some((period, period)));
        }
        let Some(period) = Schedule::of(&calendars).ok().and_then(|all| all.period()) else {
            return match calendars.is_empty() {
                true => self.joint_at(joint, None),
                false => Err(Setback::Declined("its calendars have no common period")),
            };
        };
        let start = starts.iter().copied().fold(0.0, f64::max);
        for ((_, course), own) in std::iter::zip(&mut walk.courses, starts) {
            course.travel(own, start, &mut walk.budget)?;
        }
        walk.time = start;
        let integrals = walk.integrate_to(start + period)?;
        let length = walk.time - start;
        Ok((walk.amount(integrals, length)).scaled(Wide::ONE / Wide::new(length)))
    }

    /// The total over all time of a rate that is zero once a condition has failed for good.
    pub fn joint_for_ever(&self, joint: &Joint) -> Result<Amount, Setback> {
        const MAY_LAST: Setback = Setback::Declined("no bound is known on how long it may last");
        let mut walk = Walk::new(self, joint, |_| true)?;
        let (mut at_rest, mut rests) = (walk.inputs[0].clone(), vec![0.0; joint.classes.len()]);
        for (classes, course) in &walk.courses {
            rests[*classes] = course.time_to_rest(&mut at_rest).ok_or(MAY_LAST)?;
        }
        if joint.polynomial.evaluate(&at_rest, [joint.results[2]]) != [0.0] {
            return Err(MAY_LAST);
        }
        let each = (joint.pieces.iter()).map(|(piece, own)| f64::from(piece.copies) * rests[*own]);
        let most_left = joint.peak * each.sum::<f64>();
        let mut integrals = [[0.0; 2]; 3];
        let mut end = 1.0 / walk.fastest().max(1e-200);
        loop {
            add_to(&mut integrals, walk.integrate_to(end)?);
            let tail = walk.bounds_now()[2][1] * most_left;
            let enough = walk.share * (integrals[0][0] + integrals[1][0]);
            if tail <= enough || tail <= 1e40 * UNDERFLOW * most_left || end > 1e250 {
                let open = std::iter::zip(&mut integrals, joint.results).filter(|r| r.1 != ZERO);
                open.for_each(|(integral, _)| integral[1] += tail);
                return Ok(walk.amount(integrals, 0.0));
            }
            end *= 2.0;
        }
    }
}

impl<'a> Walk<'a> {
    /// Follows the classes that `moves` accepts, and takes the others at their limits.
    fn new(
        joiner: &'a Joiner<'a>,
        joint: &'a Joint,
        moves: impl Fn(usize) -> bool,
    ) -> Result<Self, Setback> {
        let mut readings: Vec<Vec<(usize, Reading)>> = vec![Vec::new(); joint.classes.len()];
        for (input, (classes, reading)) in joint.inputs.iter().enumerate() {
            readings[*classes].push((input, *reading));
        }
        let pedigree = joiner.pedigree();
        let mut walk = Walk {
            joiner,
            joint,
            courses: Vec::new(),
            inputs: [0, 1].map(|_| vec![0.0; joint.inputs.len()]),
            time: 0.0,
            width: f64::INFINITY,
            so_far: [0.0; 3],
            share: (0.01 * pedigree.tolerance * joiner.care.tightening).max(1e-15),
            budget: Budget(MOST_WORK),
            pedigree,
        };
        for (index, own) in readings.iter().enumerate().filter(|r| !r.1.is_empty()) {
            let classes = &joint.classes[index];
            if moves(index) {
                walk.courses.push((index, Course::new(classes, own)?));
                continue;
            }
            for &(input, reading) in own {
                let amount = joiner.read(classes, reading, None)?;
                [walk.inputs[0][input], walk.inputs[1][input]] = amount.bounds();
                walk.pedigree = walk.pedigree.and(&amount.pedigree);
            }
        }
        walk.width = 4.0 / walk.fastest();
        Ok(walk)
    }

    fn moving(&self) -> impl Iterator<Item = &Course> {
        let courses = self.courses.iter().map(|each| &each.1);
        courses.filter(|course| course.settled.is_none())
    }

    fn fastest(&self) -> f64 {
        (self.moving().map(|course| course.motion.rate)).fold(0.0, f64::max)
    }

    fn amount(&self, integrals: Results<Bounds>, length: f64) -> Amount {
        let mut pedigree = self.pedigree.clone();
        let is_rough = |[low, high]: &Bounds| {
            *low > 1e40 * UNDERFLOW && high - low > 2.0 * self.pedigree.tolerance * high
        };
        if integrals.iter().any(is_rough) {
            pedigree.shortfall = Some(Rc::from("rounding errors add up over so long a time"));
        }
        self.joint.amount(integrals, length, pedigree)
    }

    fn bounds_now(&mut self) -> Results<Bounds> {
        for (_, course) in &self.courses {
            match course.settled {
                Some(settled) => course.read_settled(settled, self.time, &mut self.inputs),
                None => course.read(&course.distribution, course.drift, &mut self.inputs),
            }
        }
        self.joint.bounds(&self.inputs)
    }

    /// Gives the first panels a size to be measured against. A rate that starts like a high power
    /// of time would otherwise need hundreds, all too small to matter.
    fn look_ahead(&mut self, end: f64) -> Result<(), Setback> {
        let mut ahead = end.min(self.time + 4.0 / self.fastest());
        for course in self.moving() {
            ahead = ahead.min(course.next_occasion()?);
        }
        let span = ahead - self.time;
        for (_, course) in &self.courses {
            let mut later = course.distribution.clone();
            course.motion.advance(&mut later, span, &mut self.budget)?;
            course.read(&later, 0.0, &mut self.inputs);
        }
        self.so_far = (self.joint.bounds(&self.inputs)).map(|rate| rate[0] * span);
        Ok(())
    }

    fn integrate_to(&mut self, end: f64) -> Result<Results<Bounds>, Setback> {
        let (mut integrals, mut panels) = ([[0.0; 2]; 3], 0.0);
        let narrowest = 1e-6 * (end - self.time).min(1.0 / self.fastest());
        if self.so_far == [0.0; 3] && self.moving().count() == self.courses.len() {
            self.look_ahead(end)?;
        }
        while self.time < end {
            self.joiner.go_on()?;
            let mut next = end.min(self.time + self.width);
            for course in self.moving() {
                let occasion = course.next_occasion()?;
                let occasion = if is_due(end, occasion) { end } else { occasion };
                next = (next.min(occasion)).min(self.time + course.motion.longest_step());
            }
            if next <= self.time {
                return Err(Setback::Declined(
                    "its parts change too fast to be followed",
                ));
            }
            let width = next - self.time;
            match self.panel(next, width <= narrowest)? {
                Some(own) => add_to(&mut integrals, own),
                None => self.width = width / 2.0,
            }
            panels += 1.0;
        }
        let error = RULE_ERROR + panels * ROUNDING;
        Ok(integrals.map(|[low, high]| [low * (1.0 - error), high * (1.0 + error)]))
    }

    /// The integrals up to `end`, unless the panel is too wide for them to be accurate.
    fn panel(&mut self, end: f64, is_forced: bool) -> Result<Option<Results<Bounds>>, Setback> {
        let ((points, weights), width) = (&*RULE, end - self.time);
        let radius = RADIUS * width / 2.0;
        let work = self.joint.polynomial.work() + 8 * self.joint.inputs.len() + 100;
        self.budget.spend(4 * (POINTS + 1) * work)?;
        let (mut sizes, mut paths) = (self.inputs[1].clone(), Vec::new());
        for (_, course) in &self.courses {
            let (motion, start) = (&course.motion, &course.distribution);
            let margin = 1.0 + 2.0 * course.drift + 1e-9;
            if let Some(settled) = course.settled {
                let earliest = self.time + width / 2.0 - radius - settled.since;
                let [a, b] = settled.decay.map(|rate| (-rate * earliest).exp());
                course.read_sizes(start, margin * a.max(b), &mut sizes);
                paths.push((Vec::new(), 0.0));
            } else {
                let path = motion.after(start, width, points, &mut self.budget)?;
                let majorant = motion.majorant(&path.0[POINTS], radius, &mut self.budget)?;
                course.read_sizes(&majorant, margin, &mut sizes);
                paths.push(path);
            }
        }
        let factor = 64.0 / 15.0 * ELLIPSE.powi(2 - 2 * POINTS as i32) / (ELLIPSE * ELLIPSE - 1.0);
        let sizes = self.joint.polynomial.evaluate(&sizes, self.joint.results);
        // Half the width would do; the rest is a margin for the rounding of the sizes.
        let errors = sizes.map(|size| size * factor * width);
        if !errors.iter().all(|error| error.is_finite()) {
            return Ok(None);
        }
        let mut integrals = [[0.0; 2]; 3];
        for (index, (point, weight)) in std::iter::zip(points, weights).enumerate() {
            let time = self.time + point * width;
            for ((_, course), (path, error)) in std::iter::zip(&self.courses, &paths) {
                match course.settled {
                    Some(settled) => course.read_settled(settled, time, &mut self.inputs),
                    None => course.read(&path[index], course.drift + error, &mut self.inputs),
                }
            }
            let rates = self.joint.bounds(&self.inputs);
            add_to(
                &mut integrals,
                rates.map(|ends| ends.map(|rate| rate * weight * width)),
            );
        }
        let excess = (0..3).map(|result| {
            let scale = integrals[result][1] + 1e-3 * self.so_far[result];
            errors[result] / (self.share * scale + UNDERFLOW)
        });
        let excess = excess.fold(0.0, f64::max);
        if excess > 1.0 && !is_forced {
            return Ok(None);
        } else if excess < 1e-3 || is_forced {
            self.width = self.width.max(2.0 * width);
        }
        for (result, [low, high]) in integrals.iter_mut().enumerate() {
            (*low, *high) = ((*low - errors[result]).max(0.0), *high + errors[result]);
            self.so_far[result] += *high;
        }
        self.go_to(end, paths)?;
        Ok(Some(integrals))
    }

    /// Takes each moving piece to the end of its path.
    fn go_to(&mut self, end: f64, paths: Vec<(Vec<Vec<f64>>, f64)>) -> Result<(), Setback> {
        let copies = self.joint.pieces.iter().map(|p| f64::from(p.0.copies));
        let spread = (self.share / copies.sum::<f64>()).max(1e-13);
        for ((_, course), (mut path, error)) in std::iter::zip(&mut self.courses, paths) {
            if let Some(last) = path.pop() {
                course.distribution = last;
                course.drift += error;
                course.catch_up(end)?;
                course.try_to_settle(&path[POINTS], end, spread);
            }
        }
        self.time = end;
        Ok(())
    }
}

fn add_to(sums: &mut Results<Bounds>, terms: Results<Bounds>) {
    let pairs = std::iter::zip(sums.as_flattened_mut(), terms.as_flattened());
    pairs.for_each(|(sum, term)| *sum += term);
}
