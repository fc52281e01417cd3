//! How often an instant passes through each of its stations, also where they form loops.

use std::collections::{BTreeMap, BTreeSet};

const MOST_WORK: usize = 20_000_000;

/// A point in the middle of an instant.
#[derive(Clone, Debug, Default)]
pub struct Station {
    /// The weight with which the instant comes here first.
    pub entry: f64,
    /// The probability of going from here to the end of the instant.
    pub exit: f64,
    pub onward: BTreeMap<u32, f64>,
}

pub enum Unsolved {
    /// No way leads from this station to an end.
    Trapped(u32),
    TooMuchWork,
}

/// Eliminates one station after another, with no subtraction (Grassmann, Taksar and Heyman).
pub fn expected_visits(mut stations: Vec<Station>) -> Result<Vec<f64>, Unsolved> {
    let mut sources = vec![BTreeSet::new(); stations.len()];
    for (source, station) in stations.iter().enumerate() {
        for target in station.onward.keys() {
            sources[*target as usize].insert(source);
        }
    }
    let mut equations = Vec::with_capacity(stations.len());
    let mut work = 0;
    for index in 0..stations.len() {
        let mut station = std::mem::take(&mut stations[index]);
        station.onward.remove(&(index as u32));
        let leaving = station.exit + station.onward.values().sum::<f64>();
        if leaving == 0.0 {
            return Err(Unsolved::Trapped(index as u32));
        }
        for (target, probability) in &station.onward {
            stations[*target as usize].entry += station.entry * (probability / leaving);
        }
        let mut inflows = Vec::new();
        for source in std::mem::take(&mut sources[index]).split_off(&(index + 1)) {
            let through = stations[source].onward.remove(&(index as u32));
            let through = through.unwrap_or_default() / leaving;
            inflows.push((source, through));
            stations[source].exit += through * station.exit;
            for (target, probability) in &station.onward {
                *stations[source].onward.entry(*target).or_default() += through * probability;
                sources[*target as usize].insert(source);
            }
            work += station.onward.len();
            if work > MOST_WORK {
                return Err(Unsolved::TooMuchWork);
            }
        }
        equations.push((station.entry / leaving, inflows));
    }
    let mut visits = vec![0.0; equations.len()];
    for (index, (direct, inflows)) in equations.iter().enumerate().rev() {
        let returning = inflows.iter().map(|(from, share)| visits[*from] * share);
        visits[index] = direct + returning.sum::<f64>();
    }
    Ok(visits)
}
