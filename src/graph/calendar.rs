//! A Markov chain that also jumps at the occasions of calendars.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Chain, Phases};

/// Times that differ by less than this share are one instant: `3 * 0.1 h` is due with `0.3 h`.
pub const SAME_INSTANT: f64 = 1e-12;
const MOST_STOPS: usize = 100_000;

#[derive(Clone, Debug)]
pub struct CalendarChain {
    /// What happens between occasions.
    pub chain: Arc<Chain>,
    pub schedule: Schedule,
    /// For each kind of occasion and each state, the probabilities of the next states. A row may
    /// be empty where the state cannot meet that occasion.
    pub jumps: Vec<Vec<Vec<(u32, f64)>>>,
    /// Where timetables multiply the states many times.
    pub phases: Option<Arc<Phases>>,
}

/// When calendars are due: a lead-in, then one common period that repeats.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    occasions: Vec<Vec<usize>>,
    stops: Vec<(f64, usize)>,
    repeats_from: usize,
    period: Option<f64>,
}

impl Schedule {
    /// Takes each calendar's first occasion and its period, both more than zero.
    pub fn of(calendars: &[(f64, f64)]) -> Result<Schedule, String> {
        Schedule::spanning(calendars, 0.0, &[])
    }

    /// The same, with a lead-in that lasts at least until `start`, and a period that is a multiple
    /// of `cycles` too.
    pub fn spanning(
        calendars: &[(f64, f64)],
        start: f64,
        cycles: &[f64],
    ) -> Result<Schedule, String> {
        check(calendars)?;
        let too_long = || format!("the calendars do not repeat within {MOST_STOPS} occasions");
        let periods = calendars
            .iter()
            .map(|each| each.1)
            .chain(cycles.iter().copied());
        let period = common_period(periods).ok_or_else(too_long)?;
        let lead_in = calendars
            .iter()
            .filter(|(first, period)| !is_due(*first, *period))
            .fold(start * (1.0 + SAME_INSTANT), |latest, (first, period)| {
                f64::max(latest, first - period + first * SAME_INSTANT)
            });
        let mut stops: Vec<(f64, Vec<usize>)> = Vec::new();
        let mut repeats_from = 0;
        for (time, due) in instants(calendars).take(MOST_STOPS + 1) {
            if time <= lead_in {
                repeats_from += 1;
            } else if let Some((start, _)) = stops.get(repeats_from)
                && is_due(start + period, time)
            {
                return Ok(Schedule::from_stops(stops, repeats_from, Some(period)));
            }
            stops.push((time, due));
        }
        Err(too_long())
    }

    /// The first occasions of calendars that [`Schedule::of`] refuses. It has no period, and
    /// serves only for questions that end by its last stop.
    pub fn opening(calendars: &[(f64, f64)]) -> Result<Schedule, String> {
        check(calendars)?;
        let stops = instants(calendars).take(MOST_STOPS).collect();
        Ok(Schedule::from_stops(stops, MOST_STOPS - 1, None))
    }

    fn from_stops(
        instants: Vec<(f64, Vec<usize>)>,
        repeats_from: usize,
        period: Option<f64>,
    ) -> Schedule {
        let mut kinds = HashMap::new();
        let mut occasions = Vec::new();
        let stops = instants
            .into_iter()
            .map(|(time, due)| {
                let kind = *kinds.entry(due).or_insert_with_key(|due| {
                    occasions.push(due.clone());
                    occasions.len() - 1
                });
                (time, kind)
            })
            .collect();
        Schedule {
            occasions,
            stops,
            repeats_from,
            period,
        }
    }

    /// The kinds of occasion: calendars that are due together, in rising order.
    pub fn occasions(&self) -> &[Vec<usize>] {
        &self.occasions
    }

    /// The time and kind of each occasion of the lead-in and of one common period. Never empty.
    pub fn stops(&self) -> &[(f64, usize)] {
        &self.stops
    }

    /// The index of the stop that follows the last.
    pub fn repeats_from(&self) -> usize {
        self.repeats_from
    }

    /// The time of every occasion, in rising order.
    pub fn times(&self) -> impl Iterator<Item = f64> + '_ {
        let rounds = (1..).map_while(|round| Some(f64::from(round) * self.period?));
        let again = move |shift: f64| {
            self.stops[self.repeats_from..]
                .iter()
                .map(move |stop| stop.0 + shift)
        };
        (self.stops.iter().map(|stop| stop.0)).chain(rounds.flat_map(again))
    }

    /// The common period. `None` for a [`Schedule::opening`].
    pub fn period(&self) -> Option<f64> {
        self.period
    }
}

/// Whether what is set for `time` has happened by `now`.
pub fn is_due(time: f64, now: f64) -> bool {
    time <= now * (1.0 + SAME_INSTANT)
}

/// The longest time of which all these are whole multiples, unless it is tiny beside them.
pub fn common_divisor(times: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut times = times.into_iter();
    let first = times.next()?;
    let (mut longest, mut divisor) = (first, first);
    for time in times {
        longest = longest.max(time);
        let (mut a, mut b) = (time, divisor);
        // Euclid's algorithm, where a remainder within rounding of zero is none.
        while b > 1e-9 * longest {
            (a, b) = (b, (a - b * (a / b).round()).abs());
        }
        divisor = first / (first / a).round();
        let multiple = time / divisor;
        if a < 1e-7 * longest || (multiple - multiple.round()).abs() > SAME_INSTANT * multiple {
            return None;
        }
    }
    Some(divisor)
}

fn check(calendars: &[(f64, f64)]) -> Result<(), String> {
    let usable = |time: f64| time > 0.0 && time < 1e290;
    if calendars.is_empty() {
        Err("there is no calendar".into())
    } else if calendars
        .iter()
        .all(|each| usable(each.0) && usable(each.1))
    {
        Ok(())
    } else {
        Err("a calendar's times must be finite and more than zero".into())
    }
}

/// Each time at which something is due, with the calendars that are.
fn instants(calendars: &[(f64, f64)]) -> impl Iterator<Item = (f64, Vec<usize>)> + '_ {
    let mut passed = vec![0.0; calendars.len()];
    std::iter::repeat_with(move || {
        let next = |index: usize| calendars[index].0 + passed[index] * calendars[index].1;
        let now = (0..calendars.len()).map(next).fold(f64::INFINITY, f64::min);
        let due: Vec<usize> = (0..calendars.len())
            .filter(|index| is_due(next(*index), now))
            .collect();
        for index in &due {
            passed[*index] += 1.0;
        }
        (now, due)
    })
}

/// The least multiple of the longest period that is a multiple of every other.
pub fn common_period(periods: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let longest = periods.clone().fold(0.0, f64::max);
    (1..=MOST_STOPS)
        .map(|times| longest * times as f64)
        .find(|span| {
            periods.clone().all(|period| {
                let times = span / period;
                (times - times.round()).abs() <= times * 8.0 * f64::EPSILON
            })
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calendars_that_are_due_together_share_a_stop() {
        let schedule = Schedule::of(&[(0.1, 0.1), (0.3, 0.3)]).unwrap();
        assert_eq!(schedule.occasions(), [vec![0], vec![0, 1]]);
        assert_eq!(schedule.stops(), [(0.1, 0), (0.2, 0), (0.3, 1)]);
        assert_eq!(schedule.repeats_from(), 0);
    }

    #[test]
    fn a_late_start_makes_a_lead_in() {
        let schedule = Schedule::of(&[(2.0, 2.0), (7.0, 3.0)]).unwrap();
        let times: Vec<f64> = schedule.stops().iter().map(|stop| stop.0).collect();
        assert_eq!(times, [2.0, 4.0, 6.0, 7.0, 8.0, 10.0]);
        assert_eq!((schedule.repeats_from(), schedule.period()), (2, Some(6.0)));
    }

    #[test]
    fn a_common_divisor_allows_for_rounding() {
        assert_eq!(common_divisor([8760.0, 8766.0, 1000.0]), Some(2.0));
        assert!((common_divisor([0.3, 0.7]).unwrap() - 0.1).abs() < 1e-15);
        assert_eq!(common_divisor([1.0, std::f64::consts::PI]), None);
    }

    #[test]
    fn periods_without_a_common_one_have_an_opening_only() {
        let calendars = [(1.0, 1.0), (1.0, std::f64::consts::PI)];
        assert!(Schedule::of(&calendars).is_err());
        assert_eq!(Schedule::opening(&calendars).unwrap().period(), None);
    }
}
