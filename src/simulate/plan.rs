//! A course with the means to read its tallies.

use super::Number;
use super::course::{Course, Goal};
use super::meter::Setting;
use super::tally::{Gauge, Mean, Tally};
use super::walker::Layout;
use crate::process::Gate;
use crate::wide::Wide;

/// A drift this many standard errors from zero shows a long run that has not settled.
const DRIFT_SCORE: f64 = 4.0;

#[derive(Clone, Debug)]
pub struct Plan {
    pub course: Course,
    pub layout: Layout,
    pub gauges: Vec<Gauge>,
    /// The mean time and the mean steps of a replication.
    pub duration: f64,
    pub steps: f64,
}

#[derive(Clone, Debug)]
pub struct Reading {
    pub whole: Number,
    pub parts: Vec<Number>,
    /// The share of the error that stands for what has been seen too seldom.
    pub allowance: f64,
    /// How many samples the variance rests on.
    pub support: f64,
}

impl Plan {
    pub fn has_drifted(&self, tally: &Tally) -> bool {
        let mut drifts = (0..self.layout.drifts).map(|drift| self.layout.drift(drift));
        tally.columns[Layout::LINGERING].differing > 0
            || drifts.any(|column| tally.score(column) > DRIFT_SCORE)
    }

    pub fn read(&self, setting: Setting, tally: &Tally) -> Reading {
        let mean = |column: usize, size: f64| tally.mean(column, self.gauges[column], size);
        let once = match self.course.goal {
            Goal::Average { window } => window.recip(),
            _ => 1.0,
        };
        let stops = mean(Layout::STOPS, once);
        if self.course.goal == Goal::Reach {
            return Reading {
                whole: number(stops, Wide::ZERO),
                parts: Vec::new(),
                allowance: stops.allowance,
                support: stops.support,
            };
        }
        let mut gain = Mean {
            allowance: 0.0,
            ..mean(Layout::GAIN, 0.0)
        };
        let (hours, mut offsets, mut parts) = (self.course.hours(), Wide::ZERO, Vec::new());
        for (index, part) in setting.rig.parts.iter().enumerate() {
            let baseline = (self.course.branching.as_ref()).map_or(0.0, |b| b.baseline[index]);
            let size = match part.hourly {
                true => baseline.abs().max(1.0) * hours.unwrap_or(self.duration),
                false => once,
            };
            let mut own = mean(self.layout.part(index), part.factor.abs() * size);
            let is_literal = matches!(
                setting.rig.process.gates[part.amount.index()],
                Gate::Constant(_)
            );
            let constant = (setting.outline).and_then(|outline| outline.constants[index]);
            if constant == Some(0.0)
                || (hours.is_some() && part.hourly && (is_literal || constant.is_some()))
            {
                own.allowance = 0.0;
            }
            let offset = Wide::product_of(part.factor, baseline) * Wide::new(hours.unwrap_or(0.0));
            (gain.allowance, offsets) = (gain.allowance + own.allowance, offsets + offset);
            parts.push(number(own, offset));
        }
        let whole = number(gain, offsets);
        match (self.course.goal, setting.rig.stop) {
            (Goal::Average { .. }, Some(_)) => per_stop(whole, gain.allowance, stops),
            _ => Reading {
                whole,
                parts,
                allowance: gain.allowance,
                support: gain.support,
            },
        }
    }
}

/// The gain for each stop, from their two rates.
fn per_stop(gain: Number, allowance: f64, stops: Mean) -> Reading {
    let (value, doubt) = (
        gain.value.high / stops.value,
        stops.spread + stops.allowance,
    );
    let least = stops.value - doubt;
    let (value, error, allowance) = match least > 0.0 {
        true => (
            value,
            (gain.error + value.abs() * doubt) / least,
            (allowance + value.abs() * stops.allowance) / least,
        ),
        false => (
            gain.value.high / (stops.value + doubt),
            f64::INFINITY,
            f64::INFINITY,
        ),
    };
    Reading {
        whole: Number {
            value: Wide::new(value),
            error,
        },
        parts: Vec::new(),
        allowance,
        support: stops.support,
    }
}

fn number(mean: Mean, offset: Wide) -> Number {
    let value = offset + Wide::new(mean.value);
    let error = mean.spread + mean.allowance;
    Number { value, error }
}
