//! The columns of a sample.

use super::accumulator::Setting;
use super::experiment::{Experiment, Goal};

/// The variables of a long run are watched for drift in at most this many sums.
pub const MOST_WATCHED: usize = 24;

/// Where each number stands in the sample that a replication gives.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub parts: usize,
    /// Differences between early and late in a long run, whose means are zero once it has settled.
    pub drifts: usize,
    /// Whether it has the numbers that check branches against their trunks.
    pub has_branches: bool,
}

impl Layout {
    pub const GAIN: usize = 0;
    pub const STOPS: usize = 1;
    /// The excursions of a long run that outlast its window.
    pub const LINGERING: usize = 2;

    pub fn of(setting: Setting, experiment: &Experiment) -> Layout {
        Layout {
            parts: setting.model.parts.len(),
            drifts: match experiment.goal {
                Goal::Average { .. } => {
                    let model = setting.model;
                    2 + model.lasting.len().min(MOST_WATCHED) + model.tanks.len().min(MOST_WATCHED)
                }
                _ => 0,
            },
            has_branches: experiment.branching.is_some(),
        }
    }

    pub fn part(self, part: usize) -> usize {
        3 + part
    }

    pub fn drift(self, drift: usize) -> usize {
        3 + self.parts + drift
    }

    /// How many excursions the trunk has begun itself.
    pub fn excursions(self) -> usize {
        self.drift(self.drifts)
    }

    /// One kind of the turnover in the trunk's excursions, and the same as the branches give it.
    pub fn turnovers(self, kind: usize) -> [usize; 2] {
        [1, 2].map(|offset| self.excursions() + 2 * kind + offset)
    }

    pub fn width(self) -> usize {
        self.excursions() + if self.has_branches { 5 } else { 0 }
    }
}
