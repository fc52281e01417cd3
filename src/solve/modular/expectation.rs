//! Puts a question to a joint polynomial: at one time, in the long run, or over time.

use super::joint::JointPolynomial;
use super::polynomial::Bounds;
use super::{Cost, ModularSolver, adaptive, quadrature};
use crate::graph::Dynamics;
use crate::process::Question;
use crate::solve::{Algorithm, Amount, Failure, Provenance, expected_work};

enum Evaluation {
    /// The modules are read at a time, or without one in the long run.
    Pointwise(Option<f64>),
    Quadrature,
    Adaptive,
}

fn evaluation_for(joint: &JointPolynomial, question: &Question) -> Evaluation {
    let has_general_clocks = (joint.classes.iter())
        .any(|own| own.count() > 1 && matches!(own.dynamics(), Dynamics::Mrgp(_)));
    match question {
        Question::At(_, time) => Evaluation::Pointwise(Some(*time)),
        Question::Reach { by, .. } => Evaluation::Pointwise(*by),
        // Long-run averages may be multiplied only if at most one of them is periodic.
        Question::LongRun(_) if joint.periodic_modules().is_empty() => Evaluation::Pointwise(None),
        Question::Total(..) | Question::TotalUntil(..) if has_general_clocks => {
            Evaluation::Adaptive
        }
        _ => Evaluation::Quadrature,
    }
}

/// Fails where [`answer`] is known to.
pub fn cost(
    modular: &ModularSolver,
    joint: &JointPolynomial,
    question: &Question,
) -> Result<Cost, Failure> {
    let solving = joint.inputs.iter().map(|input| {
        let classes = &joint.classes[input.0];
        match classes.has_closed_form() {
            true => 100.0,
            false => expected_work(&classes.explored.solver.borrow().graph, question),
        }
    });
    let evaluation = joint.polynomial.work() as f64;
    let work = match evaluation_for(joint, question) {
        Evaluation::Pointwise(_) => solving.sum::<f64>() + evaluation,
        Evaluation::Quadrature => quadrature::work(modular, joint, question)?,
        Evaluation::Adaptive => {
            solving.sum::<f64>() + adaptive::points(joint, question)? * evaluation
        }
    };
    let algorithm = Some(Algorithm::Modular);
    Ok(Cost { work, algorithm })
}

/// One amount for each output of the polynomial. The reward and the condition of the question are
/// in the polynomial, and are not looked at.
pub fn answer(
    modular: &ModularSolver,
    joint: &JointPolynomial,
    question: &Question,
) -> Result<Vec<Amount>, Failure> {
    for (explored, _) in &joint.levels {
        explored.note_use(modular);
    }
    let amounts = match evaluation_for(joint, question) {
        Evaluation::Pointwise(time) => at(modular, joint, time)
            .map(|(results, provenance)| joint.amounts(&results, 1.0, &provenance)),
        Evaluation::Quadrature => quadrature::answer(modular, joint, question),
        Evaluation::Adaptive => adaptive::answer(modular, joint, question),
    };
    match joint.polynomial.has_given_up() {
        true => Err(Failure::Declined("too many parts change at one instant")),
        false => amounts,
    }
}

/// Bounds on the results at a time, or without one, for the long-run averages of the modules.
pub fn at(
    modular: &ModularSolver,
    joint: &JointPolynomial,
    time: Option<f64>,
) -> Result<(Vec<Bounds>, Provenance), Failure> {
    let (mut inputs, mut provenance) = (Vec::new(), modular.provenance());
    for &(classes, input) in &joint.inputs {
        let amount = joint.classes[classes].read(modular, input, time)?;
        inputs.push(amount.bounds());
        provenance = provenance.and(&amount.provenance);
    }
    modular.budget.spend(joint.polynomial.work() as f64)?;
    let bounds = joint.bounds(&inputs, &joint.results);
    let beyond_the_usual = joint.polynomial.latest_work() - joint.polynomial.work() as f64;
    modular.budget.charge(beyond_the_usual.max(0.0));
    Ok((bounds, provenance))
}
