//! What can be asked of a process, in words that no longer know the language.

use std::sync::Arc;

use super::{Formula, Signal};

/// Something that adds up as the process runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Earning {
    pub amount: Formula,
    pub per: Per,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Per {
    Hour,
    /// The amount is read in the state before the step that raises the signal.
    Signal(Signal),
    /// The condition is false in one state in which time passes and true in the next. The amount
    /// is read in the first of the two.
    Entering(Formula),
}

/// A sum of earnings, each times a factor of either sign.
pub type Gain = Vec<(f64, Arc<Earning>)>;

/// Times are in hours, and take in whatever is due at them. Conditions are read only in states in
/// which time passes.
#[derive(Clone, Debug)]
pub enum Question {
    /// The gain per hour in the long run.
    LongRun(Gain),
    /// The expected amount of earnings that are all [`Per::Hour`].
    At(Gain, f64),
    /// The expected gain up to the last of some rising times. What falls after one time and up to
    /// the next is multiplied by the weight of the latter; the first stretch includes time zero.
    Total(Gain, Vec<Stretch>),
    /// The expected gain, all of it [`Per::Hour`], until the condition first holds.
    TotalUntil(Gain, Formula),
    /// The probability that the condition holds at some time, or if `avoid`, at none.
    Reach {
        condition: Formula,
        by: Option<f64>,
        avoid: bool,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub end: f64,
    pub weight: f64,
}

impl Question {
    /// What is summed; nothing, for a probability.
    pub fn gain(&self) -> &[(f64, Arc<Earning>)] {
        match self {
            Question::LongRun(gain)
            | Question::At(gain, _)
            | Question::Total(gain, _)
            | Question::TotalUntil(gain, _) => gain,
            Question::Reach { .. } => &[],
        }
    }

    /// The condition after which nothing matters to the answer.
    pub fn stop(&self) -> Option<&Formula> {
        match self {
            Question::TotalUntil(_, condition) | Question::Reach { condition, .. } => {
                Some(condition)
            }
            _ => None,
        }
    }
}
