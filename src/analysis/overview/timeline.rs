//! One simulated history as lanes, for a picture: the plant, its tanks and each copy.

use hashbrown::HashMap;

use crate::analysis::history::{Happening, HistoryRow, Standing, history};
use crate::diagnostic::Diagnostic;
use crate::measure::Evaluator;
use crate::model::{Model, Settings};

const MOST_ROWS: usize = 20_000;
const MOST_LANES: usize = 40;
/// With more stops than this, a lane would be a blur, so the picture ends sooner.
const MOST_STOPS_OF_A_LANE: usize = 40;

/// In rising order of what a reader must not miss.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    Working,
    Idle,
    Service,
    Hidden,
    Waiting,
    Repair,
    /// Of the plant, of a copy that is failed for good, and of a tank that is empty.
    Down,
}

#[derive(Clone, Debug)]
pub struct Lane {
    pub name: String,
    /// From each time on, in rising order. Before the first it works.
    pub phases: Vec<(f64, Phase)>,
}

#[derive(Clone, Debug)]
pub struct Timeline {
    /// In hours.
    pub length: f64,
    pub lanes: Vec<Lane>,
    pub left_out: usize,
}

impl Lane {
    fn stops(&self) -> impl Iterator<Item = f64> {
        let before = std::iter::once(Phase::Working).chain(self.phases.iter().map(|own| own.1));
        let changes = std::iter::zip(before, &self.phases);
        changes
            .filter(|(before, own)| *before <= Phase::Idle && own.1 > Phase::Idle)
            .map(|own| own.1.0)
    }
}

/// `None` where nothing stops in the history.
pub(super) fn timeline(
    evaluator: &Evaluator,
    settings: &Settings,
) -> Option<Result<Timeline, Diagnostic>> {
    let told = match history(evaluator, settings, None, MOST_ROWS) {
        Ok(told) => told,
        Err(fault) => return Some(Err(fault)),
    };
    if let Some(fault) = told.fault {
        return Some(Err(fault));
    }
    let mut lanes = lanes(evaluator.model, &told.rows);
    let crowded = lanes
        .iter()
        .filter_map(|lane| lane.stops().nth(MOST_STOPS_OF_A_LANE));
    let length = crowded
        .filter(|time| *time > 0.0)
        .fold(told.length, f64::min);
    (lanes.iter_mut()).for_each(|lane| lane.phases.retain(|own| own.0 < length));
    let stops = |lane: &Lane| lane.stops().next().is_some();
    if !lanes.iter().any(stops) {
        return None;
    }
    let all = lanes.len();
    if all > MOST_LANES {
        let plant = lanes.remove(0);
        lanes.retain(stops);
        lanes.insert(0, plant);
        lanes.truncate(MOST_LANES);
    }
    let left_out = all - lanes.len();
    Some(Ok(Timeline {
        length,
        lanes,
        left_out,
    }))
}

fn lanes(model: &Model, rows: &[HistoryRow]) -> Vec<Lane> {
    let units = HashMap::<_, _>::from_iter(
        (model.units.iter().zip(1..)).map(|(own, place)| (&own.name.text[..], (place, own))),
    );
    let mut found = HashMap::<_, Vec<(f64, Phase)>>::new();
    for row in rows {
        let unit = units.get(&row.name[..]);
        let is_service = || {
            let mut modes = unit.iter().flat_map(|own| &own.1.modes);
            modes.any(|mode| {
                mode.is_service() && mode.name.as_ref().is_some_and(|own| own.text == row.detail)
            })
        };
        let phase = match (row.copy.map(|copy| copy.1), row.happening) {
            (Some(Standing::Running), _) | (None, Happening::Up | Happening::NotEmpty) => {
                Phase::Working
            }
            (Some(Standing::Idle), _) => Phase::Idle,
            (Some(Standing::Lost), _) | (None, Happening::Down | Happening::Empty) => Phase::Down,
            (Some(Standing::Hidden), _) => Phase::Hidden,
            (Some(_), _) if is_service() => Phase::Service,
            (Some(Standing::Served), _) => Phase::Repair,
            (Some(_), _) => Phase::Waiting,
            (None, _) => continue,
        };
        // The plant comes first, then tanks, then the units in the order of the model.
        let place = match (row.copy, unit) {
            (Some((copy, _)), Some((place, _))) => (*place, &row.name[..], copy),
            _ if matches!(row.happening, Happening::Up | Happening::Down) => (0, "", 0),
            _ => (0, &row.name[..], 0),
        };
        let phases = found.entry(place).or_default();
        // What lasts no time is not drawn.
        phases.pop_if(|last| last.0 == row.time);
        if phases.last().map_or(Phase::Working, |last| last.1) != phase {
            phases.push((row.time, phase));
        }
    }
    let mut found = Vec::from_iter(found);
    found.sort_by_key(|own| own.0);
    let has_second = |index: usize| {
        found
            .get(index + 1)
            .is_some_and(|next| next.0.0 == found[index].0.0)
    };
    let name = |index: usize| match found[index].0 {
        (0, "", _) => "Plant".to_owned(),
        (0, tank, _) => format!("{tank} (tank)"),
        (_, unit, 1) if !has_second(index) => unit.to_owned(),
        (_, unit, copy) => format!("{unit} {copy}"),
    };
    let lanes = (0..found.len()).map(|index| Lane {
        name: name(index),
        phases: found[index].1.clone(),
    });
    lanes.collect()
}
