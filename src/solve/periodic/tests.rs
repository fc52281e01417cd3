use super::*;
use crate::graph::{Chain, Reward, Schedule};
use crate::process::Question::{At, LongRun, TotalUntil};
use crate::solve::testing::{Ask, assert_holds, avoid, reach, total};

const TOL: f64 = 1e-8;

/// Independent channels with hidden failures, a set bit for a failed one. Channel `i` is restored
/// by calendar `i % calendars`. If `flicker` is not zero, one more bit flips at that rate.
fn channels(count: usize, failure: f64, flicker: f64, schedule: Schedule) -> PeriodicSolver {
    let calendars = 1 + schedule.occasions().iter().flatten().max().unwrap();
    let states = 1u32 << (count + usize::from(flicker > 0.0));
    let mut chain = Chain::new(vec![(0, 1.0)]);
    for state in 0..states {
        let failures = (0..count).map(|channel| (state | 1 << channel, failure));
        let moves = failures.chain([(state ^ 1 << count, flicker)]);
        chain.push_row(&mut moves.collect::<Vec<_>>());
    }
    let jumps = schedule.occasions().iter().map(|due| {
        let tested = (0..count).filter(|channel| due.contains(&(channel % calendars)));
        let restored: u32 = tested.map(|channel| 1 << channel).sum();
        (0..states)
            .map(|state| vec![(state & !restored, 1.0)])
            .collect()
    });
    PeriodicSolver::new(Arc::new(CalendarChain {
        phases: None,
        chain: Arc::new(chain),
        jumps: jumps.collect(),
        schedule,
    }))
}

fn every(calendars: &[(f64, f64)]) -> Schedule {
    Schedule::of(calendars).unwrap()
}

/// The states in which the first `count` channels have failed, and a reward of one in them.
fn all_failed(calendar: &PeriodicSolver, count: usize) -> (Vec<bool>, Reward) {
    let is_down = |state: usize| state.trailing_ones() as usize >= count;
    let target: Vec<bool> = (0..calendar.states()).map(is_down).collect();
    let rates = target.iter().map(|down| f64::from(*down)).collect();
    let impulses = Vec::new();
    (target, Reward { rates, impulses })
}

fn failed(rate: f64, hours: f64) -> f64 {
    -(-rate * hours).exp_m1()
}

/// Simpson's rule, which is exact to rounding for these slowly varying functions.
fn integral(hours: f64, function: impl Fn(f64) -> f64) -> f64 {
    let panel = |index: i32| {
        let at = |share: f64| function((f64::from(index) + share) * hours / 4000.0);
        at(0.0) + 4.0 * at(0.5) + at(1.0)
    };
    (0..4000).map(panel).sum::<f64>() * hours / 24_000.0
}

#[test]
fn channels_tested_together_match_their_closed_forms() {
    for (count, failure, flicker) in [
        (1, 2e-6, 0.0),
        (2, 1e-4, 0.1),
        (3, 1e-12, 3600.0),
        (7, 1e-5, 0.01),
        (9, 1e-5, 0.0),
    ] {
        let mut calendar = channels(count, failure, flicker, every(&[(8760.0, 8760.0)]));
        let (target, down) = all_failed(&calendar, count);
        let by = |hours: f64| failed(failure, hours).powi(count as i32);
        assert_holds(
            calendar.ask(LongRun(&down), TOL),
            integral(8760.0, by) / 8760.0,
            1e-12,
        );
        let (hours, _) = all_failed(&calendar, 0);
        let life = calendar.ask(TotalUntil(&all_failed(&calendar, 0).1, &target), TOL);
        assert_holds(
            life,
            integral(8760.0, |at| 1.0 - by(at)) / by(8760.0),
            1e-12,
        );
        assert_holds(calendar.ask(reach(&target, None), TOL), 1.0, 0.0);
        assert_holds(calendar.ask(avoid(&hours, None), TOL), 0.0, 0.0);
        for (years, rest) in [
            (0.0, 8759.0),
            (1.0, 0.0),
            (3.0, 48.0),
            (0.0, 1.0),
            (30.0, 5.0),
        ] {
            let time = years * 8760.0 + rest;
            assert_holds(calendar.ask(At(&down, time), TOL), by(rest), 1e-14);
            let hours_down = years * integral(8760.0, by) + integral(rest, by);
            assert_holds(calendar.ask(total(&down, time), TOL), hours_down, 1e-12);
            let log = years * (-by(8760.0)).ln_1p() + (-by(rest)).ln_1p();
            assert_holds(
                calendar.ask(reach(&target, Some(time)), TOL),
                -log.exp_m1(),
                1e-14,
            );
            assert_holds(
                calendar.ask(avoid(&target, Some(time)), TOL),
                log.exp(),
                1e-14,
            );
        }
    }
}

#[test]
fn staggered_tests_after_a_lead_in_average_over_the_common_period() {
    let mut calendar = channels(2, 1e-3, 0.0, every(&[(100.0, 100.0), (730.0, 200.0)]));
    let stretch = |hours: f64, first: f64, second: f64| {
        integral(hours, |at| {
            failed(1e-3, first + at) * failed(1e-3, second + at)
        })
    };
    let period = stretch(70.0, 30.0, 0.0) + stretch(100.0, 0.0, 70.0) + stretch(30.0, 0.0, 170.0);
    let (_, down) = all_failed(&calendar, 2);
    assert_holds(calendar.ask(LongRun(&down), TOL), period / 200.0, 1e-12);
    let right = failed(1e-3, 20.0) * failed(1e-3, 720.0);
    assert_holds(calendar.ask(At(&down, 720.0), TOL), right, 1e-14);
}

#[test]
fn millions_of_occasions_are_passed_by_squaring() {
    let mut calendar = channels(1, 0.5, 0.0, every(&[(0.1, 0.1)]));
    let found = Reward {
        rates: vec![0.0; 2],
        impulses: vec![0.0, 1.0],
    };
    assert_holds(
        calendar.ask(LongRun(&found), TOL),
        failed(0.5, 0.1) / 0.1,
        1e-14,
    );
    assert_holds(
        calendar.ask(total(&found, 1e6), 1e-6),
        1e7 * failed(0.5, 0.1),
        1e-14,
    );
    assert!(calendar.ask(total(&found, 1e300), 1e-6).is_err());
}

#[test]
fn calendars_without_a_common_period_are_solved_over_a_horizon() {
    let period = 100.0 * std::f64::consts::SQRT_2;
    let schedule = Schedule::opening(&[(100.0, 100.0), (period, period)]).unwrap();
    let mut calendar = channels(2, 1e-3, 0.0, schedule);
    let (_, down) = all_failed(&calendar, 2);
    let right = failed(1e-3, 50.0) * failed(1e-3, 5050.0 % period);
    assert_holds(calendar.ask(At(&down, 5050.0), TOL), right, 1e-13);
    assert!(calendar.ask(At(&down, 1e9), TOL).is_err());
    assert!(calendar.ask(LongRun(&down), TOL).is_err());
}
