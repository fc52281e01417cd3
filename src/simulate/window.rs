//! Chooses the length of the window over which a long run is averaged.

use super::SimulationFailure;
use super::experiment::Experiment;
use super::model::ClockKind;
use super::pilot::Pilot;
use super::random::derive;
use super::replicator::Replicator;
use crate::graph::SAME_INSTANT;
use crate::process::{Action, Process};

const PROBES: u64 = 4;
/// A window has at least this many steps, and some more for each timer.
const WINDOW_STEPS: u64 = 1024;
const WINDOW_STEPS_PER_TIMER: u64 = 8;
/// It is also this many times as long as any clock remembers.
const WINDOW_MEMORIES: f64 = 32.0;
/// It holds so many beats of two calendars, up to a ratio `p : q` with this product.
const BEATS_IN_A_WINDOW: f64 = 8.0;
const WEAKEST_BEAT: f64 = 128.0;
const MOST_PERIODS_COMPARED: usize = 64;

impl Pilot<'_> {
    /// The first window to try for a long run. It is a power of two, so that near params share it.
    pub fn window(self, most_steps: u64) -> Result<f64, SimulationFailure> {
        let (model, experiment) = (self.setting.model, Experiment::average(1.0, most_steps));
        if let Some(timer) = model.ageing.iter().position(|own| own.is_endless()) {
            return Err(SimulationFailure::AgesForEver(timer));
        }
        let mut replicator = Replicator::new(self.setting, &experiment, self.new);
        let steps = WINDOW_STEPS + WINDOW_STEPS_PER_TIMER * model.kinds.len() as u64;
        let (mut window, mut in_use) = (f64::INFINITY, vec![false; model.kinds.len()]);
        let mut memory_of_tanks = 0.0;
        for probe in 0..PROBES {
            let ending = replicator.start(derive(self.seed, probe))?;
            replicator.settle(ending)?;
            replicator.accumulator.firings.fill((0, 1.0));
            let first = replicator.steps();
            replicator.run_until(|path| path.steps >= first + steps)?;
            // A run that has come to rest needs a warm-up as long as that took.
            let taken = (replicator.steps() - first).max(steps / 16);
            let time = replicator.trunk.driver.time().high * (steps as f64 / taken as f64);
            if time > 0.0 {
                window = window.min(time);
            }
            let clocks = replicator.trunk.driver.schedule.clocks.iter();
            (clocks.filter(|clock| clock.wound)).for_each(|c| in_use[c.timer as usize] = true);
            for (in_use, firings) in in_use.iter_mut().zip(&replicator.accumulator.firings) {
                *in_use |= firings.0 > 0;
            }
            memory_of_tanks += replicator.memory_of_tanks()? / PROBES as f64;
        }
        let memories = (0..model.kinds.len()).map(|timer| match model.kinds[timer] {
            ClockKind::Calendar { first, period } => {
                (model.process.cycle(timer).unwrap_or(period / 4.0)).max(first / 4.0)
            }
            _ if !in_use[timer] => 0.0,
            ClockKind::Fixed(time) => time,
            // Wide laws have long tails; narrow ones keep copies in step for many lives.
            ClockKind::Spread(law) => {
                let square = law.variation().powi(2);
                let own = model.ageing[timer];
                // An age fades only as the repairs take their shares off it.
                let fading = (own.first / WINDOW_MEMORIES).max(law.mean())
                    / (1.0 - own.least_kept.min(own.most_kept));
                fading * (1.0 + square).max((0.02 / square).min(1e3))
            }
            _ if matches!(
                model.process.timers[timer].action,
                Action::Repair(_) | Action::Arrive(_) | Action::Deliver(_)
            ) =>
            {
                model.means[timer].unwrap_or(0.0)
            }
            _ => 0.0,
        });
        let least = if window.is_finite() { window } else { 1.0 };
        let window = (WINDOW_MEMORIES * memories.fold(memory_of_tanks, f64::max)).max(least);
        let window = window.max(window_for_beats(&model.process));
        Ok(window.clamp(1e-280, 1e280).log2().ceil().exp2())
    }
}

/// Calendars whose periods are nearly in a simple ratio drift slowly through their relative phases,
/// and a window must hold them all. A ratio `p : q` moves a mean by about `1 / (p q)` of it.
fn window_for_beats(process: &Process) -> f64 {
    let cycles = (0..process.timers.len()).filter_map(|timer| process.cycle(timer));
    let mut periods: Vec<f64> = cycles.collect();
    periods.sort_unstable_by(f64::total_cmp);
    periods.dedup();
    let mut window: f64 = 0.0;
    for (index, long) in periods.iter().enumerate().rev().take(MOST_PERIODS_COMPARED) {
        for short in periods[..index].iter().rev().take(MOST_PERIODS_COMPARED) {
            for q in (1..=WEAKEST_BEAT.sqrt() as u32).map(f64::from) {
                let p = (q * long / short).round();
                let frequency = (p / long - q / short).abs();
                if p * q <= WEAKEST_BEAT && frequency * short > SAME_INSTANT * q {
                    window = window.max(BEATS_IN_A_WINDOW.min(WEAKEST_BEAT / (p * q)) / frequency);
                }
            }
        }
    }
    window
}
