//! The closed form for a unit without repair: its survival function is the product of those of its
//! failure modes, whatever their laws. The error is an allowance for the special functions.

use super::submodels::Explored;
use crate::distribution::Law;
use crate::graph::{Dynamics, is_due};
use crate::process::{Action, Law as Timing, Remedy};
use crate::solve::{Amount, ErrorKind};

/// Allows for the special functions behind the laws, for each unit of the cumulative hazard.
const FUNCTION_ERROR: f64 = 1e-13;

/// One copy, whose modes race from time zero.
pub struct Lifetime {
    rate: f64,
    fixed: f64,
    laws: Vec<Law>,
    healthy_class: u32,
}

impl Lifetime {
    /// `None` unless the submodel is such a copy, and its two classes are healthy and failed.
    pub fn of(explored: &Explored, of_state: &[u32]) -> Option<Lifetime> {
        let (process, solver) = (explored.submodel.process(), explored.solver.borrow());
        let (Dynamics::Mrgp(chain), [unit]) = (&solver.graph.dynamics, &process.units[..]) else {
            return None;
        };
        let [(healthy, _)] = chain.initial[..] else {
            return None;
        };
        let constant = |node: crate::process::Node| process.gates[node.index()].constant_value();
        let healthy_class = of_state[healthy as usize];
        let is_one_life = process.copies(0) == 1
            && constant(unit.most_running).is_some_and(|most| most >= 1.0)
            && unit.handover.is_none()
            && process.reactions.is_empty()
            && (process.failures.iter()).all(|way| matches!(way.remedy, Remedy::None { .. }))
            && of_state
                .iter()
                .filter(|class| **class == healthy_class)
                .count()
                == 1
            && of_state.iter().all(|class| *class < 2);
        if !is_one_life {
            return None;
        }
        let mut life = Lifetime {
            rate: 0.0,
            fixed: f64::INFINITY,
            laws: Vec::new(),
            healthy_class,
        };
        for timer in &process.timers {
            let is_failure = matches!(timer.action, Action::Fail(_) | Action::Shock(_));
            match (
                timer.law,
                is_failure && constant(timer.only_while) == Some(1.0),
            ) {
                (Timing::Rate(rate), true) => life.rate += constant(rate)?,
                (Timing::General(law), true) => match law.fixed_time() {
                    Some(time) => life.fixed = life.fixed.min(time),
                    None => life.laws.push(Law::paced(law, 1.0)?),
                },
                _ => return None,
            }
        }
        Some(life)
    }

    /// The probability of a class at a time, or without one, in the end.
    pub fn probability(&self, class: u32, time: Option<f64>) -> Amount {
        let is_healthy = class == self.healthy_class;
        let Some(time) = time.filter(|time| !is_due(self.fixed, *time)) else {
            return Amount::constant(f64::from(u8::from(!is_healthy)));
        };
        let hazards = self.laws.iter().map(|law| match law.tails(time) {
            (failed, _) if failed < 0.5 => -(-failed).ln_1p(),
            (_, surviving) => -surviving.ln(),
        });
        let hazard = self.rate * time + hazards.sum::<f64>();
        let probability = if is_healthy {
            (-hazard).exp()
        } else {
            -(-hazard).exp_m1()
        };
        // A steep law makes much of the rounding of the time.
        let steepness = self
            .laws
            .iter()
            .map(|law| law.variation().recip())
            .fold(1.0, f64::max);
        let mut amount = Amount::constant(probability);
        amount.error =
            FUNCTION_ERROR * steepness * (1.0 + hazard.min(700.0)) * probability.min(hazard);
        // So does a time just past a location.
        for law in self.laws.iter().filter(|law| law.unshifted().0 > 0.0) {
            let [early, late] =
                [-2.0, 2.0].map(|ulps| law.tails(time * (1.0 + ulps * f64::EPSILON)));
            if time > law.unshifted().0 && early.1 > 0.0 {
                let moved = if late.0 < 0.5 {
                    late.0 - early.0
                } else {
                    early.1 - late.1
                };
                amount.error += moved.abs() / early.1 * (-hazard).exp();
            }
        }
        amount.provenance.error_kind = ErrorKind::Estimate;
        amount
    }
}
