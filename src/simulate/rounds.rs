//! Adds blocks, in rounds that the results so far decide, until the interval is narrow enough.

use super::accumulator::Setting;
use super::experiment::{Experiment, Goal};
use super::plan::{Plan, SampleEstimate};
use super::tally::Tally;
use super::{Answer, FEWEST_REPLICATIONS, Number, Request, Simulation, SimulationFailure};
use crate::numeric::DoubleDouble;
use crate::solve::Algorithm;

const FEWEST_BLOCKS: u64 = 4;
const MOST_GROWTH: f64 = 3.0;
/// The work done before a result that rests on few samples is given up, as a share of the budget.
const SEARCH_SHARE: f64 = 0.02;
/// Under a limit on work, runs stop at this share of what the pilot has left them.
const SHARE_OF_A_LIMIT: f64 = 0.6;
/// Gains and losses that nearly cancel are first found to the tolerance of this share of their sum.
const LEAST_NET_SHARE: f64 = 0.25;
/// A shard does a little more than its share, so that little is left for the merge.
const SHARD_MARGIN: f64 = 1.15;
const LENGTHENING: f64 = 4.0;

/// Why the samples of a plan are thrown away.
enum Restart {
    /// The results of a long run drift, so it needs a longer window.
    Drifted,
    /// The branches disagree with plain runs, or give what cannot be.
    Disproved,
}

impl Simulation {
    pub(super) fn sample(&mut self, request: &Request) -> Result<Answer, SimulationFailure> {
        let (mut stage, mut may_branch) = (0, true);
        loop {
            self.stage = stage;
            let restart = match self.sample_stage(stage, request)? {
                Ok(answer) => return Ok(answer),
                Err(restart) => restart,
            };
            may_branch &= matches!(restart, Restart::Drifted);
            stage += 1;
            if stage == self.plans.len() {
                let plan = self.next_plan(restart, may_branch, request)?;
                self.plans.push(plan);
            }
        }
    }

    fn next_plan(
        &self,
        restart: Restart,
        may_branch: bool,
        request: &Request,
    ) -> Result<Plan, SimulationFailure> {
        let last = &self.plans[self.plans.len() - 1].experiment;
        let most_steps = request.most_steps_of_a_run();
        let experiment = match (&restart, last.goal) {
            (Restart::Drifted, Goal::Average { window }) => {
                Experiment::average(LENGTHENING * window, most_steps)
            }
            // Without branches, a run that waits for its stop gains nothing by starting again.
            (_, Goal::Average { .. }) if self.model.stop.is_some() => Experiment::until(most_steps),
            _ => Experiment {
                branching: None,
                ..last.clone()
            },
        };
        let plan = self.with_pilot(request, |pilot| match may_branch {
            true => pilot.choose(pilot.plain(experiment)?),
            false => Ok(pilot.plain(experiment)?.plan),
        });
        plan.map_err(|failure| match (failure, restart) {
            (SimulationFailure::TooLong, Restart::Drifted) => SimulationFailure::Unsettled,
            (failure, _) => failure,
        })
    }

    fn sample_stage(
        &mut self,
        stage: usize,
        request: &Request,
    ) -> Result<Result<Answer, Restart>, SimulationFailure> {
        let (plan, key) = (&self.plans[stage], |index: u64| (stage as u32, index));
        let setting = Setting {
            model: &self.model,
            outline: self.outline.as_ref(),
            budget: request.budget,
        };
        let (own, shards) = request.share.unwrap_or((0, 1));
        let fewest = self.fewest_replications.div_ceil(plan.block(0).end);
        let (mut done, mut wanted) = (0, fewest.max(FEWEST_BLOCKS));
        let (mut tally, mut steps_in_all) = (Tally::default(), None);
        loop {
            let round = (done..wanted).map(|turn| own + turn * shards);
            // A block from a file counts only if it is what this plan would give.
            let is_known = |index: &u64| {
                self.blocks.get(&key(*index)).is_some_and(|known| {
                    let replications = plan.block(*index);
                    known.columns.len() == plan.layout.width()
                        && known.replications == replications.end - replications.start
                })
            };
            let missing: Vec<u64> = round.clone().filter(|index| !is_known(index)).collect();
            let report = |steps: u64| {
                let (steps, monitor) = ((tally.steps + steps) as f64, &request.budget.monitor);
                let words = || format!("simulating: {:.0} million events", steps / 1e6);
                match steps_in_all {
                    Some(all) => monitor.report_step(steps / all, words),
                    None => monitor.report(words),
                }
            };
            let (tallies, failure) = plan.run(setting, request.seed, &missing, &report);
            let end = missing.get(tallies.len()).copied().unwrap_or(u64::MAX);
            self.blocks
                .extend(missing.iter().map(|index| key(*index)).zip(tallies));
            (round.take_while(|index| *index < end))
                .for_each(|index| tally.add(&self.blocks[&key(index)]));
            let interrupted = match failure {
                Some(SimulationFailure::Cancelled) if tally.replications >= FEWEST_REPLICATIONS => {
                    true
                }
                Some(failure) => return Err(failure),
                None => false,
            };
            let mut estimate = plan.read(setting, &tally);
            let ([least, most], value) = (plan.range(setting), estimate.whole.value.high);
            let is_impossible = (least - value).max(value - most) > 2.0 * estimate.whole.error;
            if plan.layout.has_branches && (is_impossible || plan.branches_miss_something(&tally)) {
                return Ok(Err(Restart::Disproved));
            } else if plan.has_drifted(&tally) {
                return Ok(Err(Restart::Drifted));
            }
            if estimate.whole.value < least.into() || estimate.whole.value > most.into() {
                estimate.whole.value = value.clamp(least, most).into();
            }
            if self.avoids {
                estimate.whole.value = DoubleDouble::ONE - estimate.whole.value;
            }
            let growth = growth_needed(&estimate, request.tolerance);
            let share = if shards > 1 {
                SHARD_MARGIN / shards as f64
            } else {
                1.0
            };
            let (steps, budget) = (
                tally.steps as f64 * shards as f64,
                request.most_steps as f64,
            );
            // Whoever limits the work takes the best interval that it allows, and no refusal.
            let affordable = match request.budget.is_limited() {
                true => {
                    let left = request.budget.work_left() / self.model.work_per_event;
                    (steps + left).min(budget) * SHARE_OF_A_LIMIT
                }
                false => f64::INFINITY,
            };
            let has_searched = steps > SEARCH_SHARE * budget;
            let is_out_of_reach = match (affordable.is_finite(), has_searched) {
                (true, _) => steps >= affordable,
                (false, true) => steps * growth > budget,
                (false, false) => estimate.allowance == 0.0 && steps * growth > 4.0 * budget,
            };
            if growth * share <= 1.0 || is_out_of_reach || interrupted {
                // A shard gives the error that all shards will reach together.
                estimate.whole.error *= share.sqrt();
                let mut answer = answer(plan, estimate, interrupted);
                answer.steps_needed = (growth > 1.0 && is_out_of_reach).then_some(steps * growth);
                answer.replications = tally.replications;
                return Ok(Ok(answer));
            }
            let growth = growth.min(affordable / steps);
            if growth.is_finite() {
                steps_in_all = Some((tally.steps as f64 * growth * share).min(budget));
            }
            done = wanted;
            wanted = (done as f64 * (growth * share).clamp(1.02, MOST_GROWTH)).ceil() as u64;
        }
    }
}

/// How many times the work so far would meet the tolerance.
fn growth_needed(estimate: &SampleEstimate, tolerance: f64) -> f64 {
    let size = |number: &Number| number.value.high.abs();
    let gross: f64 = estimate.parts.iter().map(size).sum();
    let wanted = tolerance * size(&estimate.whole).max(LEAST_NET_SHARE * gross);
    if estimate.whole.error <= wanted {
        return (estimate.whole.error / wanted.max(f64::MIN_POSITIVE)).powi(2);
    } else if wanted == 0.0 || estimate.whole.error.is_infinite() {
        return f64::INFINITY;
    }
    // The spread falls with the root of the work, and the allowance with the work.
    let spread = (estimate.whole.error - estimate.allowance) / wanted;
    (0.5 * (spread + (spread * spread + 4.0 * estimate.allowance / wanted).sqrt())).powi(2)
}

fn answer(plan: &Plan, estimate: SampleEstimate, interrupted: bool) -> Answer {
    Answer {
        whole: estimate.whole,
        parts: estimate.parts,
        method: match plan.experiment.branching {
            _ if interrupted => Algorithm::Interrupted,
            Some(_) => Algorithm::ImportanceSampling,
            None if plan.experiment.favours_draws => Algorithm::ImportanceSampling,
            None => Algorithm::Simulation,
        },
        replications: 0,
        steps_needed: None,
    }
}
