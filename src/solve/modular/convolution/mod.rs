//! Joins modules by convolution, where a formula holds their sum against a demand that follows the
//! clock. This is the capacity outage probability table of power systems (Billinton and Allan,
//! *Reliability Evaluation of Power Systems*, chapters 2 and 3), for any formula.
//!
//! A decision diagram needs an edge for each value of an hourly load at each partial sum. Here the
//! distribution of the sum is found once, and each hour only looks up a range of it.
//!
//! 1. [`forms`] takes the sums over modules out of the formula.
//! 2. [`clock`] lists what the formula reads of the time.
//! 3. [`layout`] sorts the modules into a few independent sums, each an [`axis`].
//! 4. For each reading of the clock, [`cells`] cuts the axes into boxes in which the formula is linear.
//! 5. [`expectation`] adds up the boxes from [`table`]s of the sums' probabilities, and
//!    [`entering`] the changes from one box to another.
//!
//! The result is a stage of a joint polynomial: it has no negative term, and is integrated over time
//! as any other.

mod axis;
mod cells;
mod changes;
mod clock;
mod entering;
mod expectation;
mod forms;
mod layout;
mod table;

use std::rc::Rc;

pub use clock::{Reach, has_many_readings, reach};

use super::ModularSolver;
use super::compiler::DiagramCompiler;
use super::expression::Expression;
use super::joint::{JointPolynomial, JointReward};
use super::polynomial::{Polynomial, StepId, ZERO};
use super::polynomial_builder::PolynomialBuilder;
use crate::process::{Gate, Node};
use crate::solve::Failure;
use clock::Clock;
use expectation::{AtOccasions, Expectation, PerHour};
use forms::Separation;
use layout::{Layout, Modules};

/// The limit on the entries of all tables and lists together, and what one takes.
const MOST_ENTRIES: usize = 48_000_000;
const BYTES_PER_ENTRY: usize = 12;
const WORK_PER_ENTRY: f64 = 10.0;

/// Counts what is built against the limits on memory and work.
struct Allowance<'a> {
    modular: &'a ModularSolver<'a>,
    entries: usize,
}

impl Allowance<'_> {
    fn spend(&mut self, entries: usize) -> Result<(), Failure> {
        let most = MOST_ENTRIES.min(self.modular.budget.bytes / BYTES_PER_ENTRY);
        self.entries = self.entries.saturating_add(entries);
        if self.entries > most {
            return Err(Failure::Declined("its sums have too many values"));
        }
        Ok(self.modular.budget.spend(WORK_PER_ENTRY * entries as f64)?)
    }
}

/// A joint polynomial that holds as far as `reach`, by convolution or else by a decision diagram.
/// The one that suits the timetables is tried first.
pub fn or_diagram(
    modular: &ModularSolver,
    expression: &Expression,
    reward: &JointReward,
    reach: Reach,
) -> Result<JointPolynomial, Failure> {
    let by_diagram = || JointPolynomial::new(modular, expression, reward);
    if !modular.decomposition.has_timetables {
        return by_diagram();
    }
    let by_convolution = || convolved(modular, expression, reward, reach);
    if has_many_readings(modular, &expression.all_modules_read(), reach) {
        return match by_convolution() {
            // Without a common period, the graph of the time would be too large as well.
            Err(Failure::Declined(reason)) if reason != clock::TOO_LONG => by_diagram(),
            settled => settled,
        };
    }
    match by_diagram() {
        Err(failure @ Failure::Declined(_)) => by_convolution().or(Err(failure)),
        Ok(joint) if joint.impulses.is_err() => by_convolution().or(Ok(joint)),
        settled => settled,
    }
}

fn convolved(
    modular: &ModularSolver,
    expression: &Expression,
    reward: &JointReward,
    reach: Reach,
) -> Result<JointPolynomial, Failure> {
    let mut separation = Separation::new(modular, expression)?;
    // Each term has its factor, its amount and, if that is earned on entering one, a condition.
    let terms: Vec<(f64, Node, Option<Node>)> = match *reward {
        JointReward::Hourly(terms) => (terms.iter())
            .flat_map(|(factor, term)| separation.terms(*factor, *term))
            .map(|(factor, amount)| (factor, amount, None))
            .collect(),
        JointReward::Entering { condition, amount } => {
            let [condition, amount] = [condition, amount].map(|node| separation.residual(node));
            let nothing = separation.circuit.constant(0.0);
            let outside = (separation.circuit).add(Gate::Select(condition, nothing, amount));
            vec![(1.0, outside, Some(condition))]
        }
        JointReward::While(..) => return Err(Failure::Declined("it is no sum against a demand")),
    };
    let forms = separation.finish();
    let counts_changes = matches!(reward, JointReward::Entering { .. });
    let mut allowance = Allowance {
        modular,
        entries: 0,
    };
    let mut roots = forms.atoms.clone();
    let walked = Clock::of_timetables(modular, expression, &forms.times, reach, &mut allowance)?;
    roots.extend(forms.times.iter().filter(|_| walked.is_none()));
    let mut builder =
        PolynomialBuilder::new(DiagramCompiler::new(modular, expression, &roots, &[])?);
    let mut clock = match walked {
        Some(clock) => clock,
        None => Clock::of_level(&builder.compiler, &forms.times)?,
    };
    let modules = Modules::new(&mut builder, &forms.atoms, counts_changes)?;
    let mut joint = builder.finish(Vec::new(), modular);
    let inputs = Rc::new(clock.attach(modular, &mut joint, counts_changes, modules.can_jump())?);
    let (mut sides, mut outputs) = ([Vec::new(), Vec::new()], Vec::new());
    joint.peak = 0.0;
    for &(factor, amount, condition) in &terms {
        let layout = Layout::new(&forms, &modules, &clock, amount, condition, &mut allowance)?;
        let own = Rc::new(Expectation::new(layout, Rc::clone(&inputs))?);
        let roundings = own.roundings(&joint.polynomial);
        let mut steps = (joint.polynomial).stage(Box::new(PerHour(Rc::clone(&own))), roundings);
        own.rule_out(&mut steps);
        steps[..2].rotate_left(usize::from(factor < 0.0));
        let size = joint.polynomial.constant(factor.abs().into());
        std::iter::zip(&mut sides, steps).for_each(|(side, step)| side.push([size, step]));
        joint.peak += factor.abs() * own.peak();
        outputs.push((own, roundings, steps[2]));
    }
    let [gains, losses] = sides.map(|side| joint.polynomial.sum(side));
    joint.results = vec![gains, losses, ZERO];
    match (&outputs[..], &terms[..]) {
        ([(own, _, complement)], [(1.0, _, None)]) if own.is_probability() => {
            (joint.is_probability, joint.results[2]) = (true, *complement);
        }
        ([(own, roundings, _)], [(_, _, Some(_))]) if inputs.changes() || modules.can_jump() => {
            joint.impulses = Ok(Some(impulses(&mut joint.polynomial, own, *roundings)));
        }
        _ => {}
    }
    Ok(joint)
}

fn impulses(polynomial: &mut Polynomial, own: &Rc<Expectation>, roundings: f64) -> Vec<StepId> {
    let mut steps = polynomial.stage(Box::new(AtOccasions(Rc::clone(own))), roundings);
    own.rule_out(&mut steps);
    vec![steps[0], steps[1], ZERO]
}
