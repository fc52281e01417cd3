//! The long run of a process that can end in several ways, some of them rare.
//!
//! Plain runs would miss a rare ending, however much it matters. So the endings are stratified: the
//! long run is that of the usual endings, plus for each rare one its probability times the
//! difference that it makes. Each of these is a simulation of its own, and their errors are added.
//! This is stratified sampling over the bottom components of the outline; the arrangement is ours.

use super::experiment::Experiment;
use super::model::{Destination, SimulationModel};
use super::outline::{BottomComponent, Outline};
use super::random::derive;
use super::replicator::Replicator;
use super::{Answer, Number, Request, Simulation, SimulationFailure};
use crate::numeric::DoubleDouble;
use crate::process::{Formula, Process, Question};
use crate::solve::Algorithm;

/// Trial runs go on until they have taken so many steps, within these numbers of runs.
const TRIAL_STEPS: u64 = 1_000_000;
const TRIAL_RUNS: [u64; 2] = [32, 1024];
/// An ending is a usual one if trial runs have met it this often, and in this share of the runs.
/// The share is waived where the rare endings would be too many.
const USUAL_SIGHTINGS: u64 = 2;
const ONE_IN_IS_USUAL: u64 = 50;
/// Several usual endings get so many replications for each trial run, to meet them all.
const REPLICATIONS_PER_TRIAL_RUN: u64 = 4;
/// Any further rare endings are taken as one, of which only the bounds are known.
const MOST_RARE_ENDINGS: usize = 8;
const FIRST_TOLERANCE_OF_A_RARE_ENDING: f64 = 0.5;
const MOST_ROUNDS: usize = 10;

pub struct Endings {
    /// The gain in the usual endings, and then the probability and the gain of each rare one.
    estimates: Vec<Estimate>,
}

enum Estimate {
    /// From the least and the greatest gain in any state.
    Bounded(Answer),
    Simulated(Box<Simulation>),
}

/// Bottom components that are treated as one, with the trial runs that have ended in them.
#[derive(Default)]
struct Stratum {
    components: Vec<usize>,
    sightings: u64,
}

impl Simulation {
    /// Splits a long run by its endings if some are rare, and else sees to it that all are met.
    pub(super) fn stratify(
        &mut self,
        process: &Process,
        question: &Question,
        request: &Request,
    ) -> Result<(), SimulationFailure> {
        let Some(outline) = &self.outline else {
            return Ok(());
        };
        let mut strata = alike_components(&outline.bottom_components);
        if strata.len() < 2 {
            return Ok(());
        }
        let runs = self.count_sightings(outline, &mut strata, request)?;
        strata.sort_by_key(|stratum| std::cmp::Reverse(stratum.sightings));
        let seen = |least: u64| strata.partition_point(|stratum| stratum.sightings >= least);
        let frequent = seen(USUAL_SIGHTINGS.max(runs / ONE_IN_IS_USUAL));
        let surplus = strata.len().saturating_sub(MOST_RARE_ENDINGS);
        let usual = frequent.max(surplus.min(seen(USUAL_SIGHTINGS))).max(1);
        let mut rare = strata.split_off(usual);
        if usual > 1 {
            self.fewest_replications = REPLICATIONS_PER_TRIAL_RUN * runs;
        }
        if rare.is_empty() {
            return Ok(());
        }
        let rest = rare.split_off(rare.len().min(MOST_RARE_ENDINGS));
        let mut builder = Builder {
            process,
            question,
            request,
            outline,
            estimates: Vec::new(),
        };
        builder.add_usual(&merged(strata), self.fewest_replications)?;
        for stratum in &rare {
            builder.add_rare(stratum, true)?;
        }
        if !rest.is_empty() {
            builder.add_rare(&merged(rest), false)?;
        }
        let estimates = builder.estimates;
        self.endings = Some(Endings { estimates });
        Ok(())
    }

    /// Gives the number of runs.
    fn count_sightings(
        &self,
        outline: &Outline,
        strata: &mut [Stratum],
        request: &Request,
    ) -> Result<u64, SimulationFailure> {
        let experiment = Experiment::average(1.0, request.most_steps_of_a_run());
        self.with_pilot(request, |pilot| {
            let mut replicator = Replicator::new(pilot.setting, &experiment, pilot.new);
            let mut runs = 0;
            while runs < TRIAL_RUNS[0] || (runs < TRIAL_RUNS[1] && replicator.steps() < TRIAL_STEPS)
            {
                let ending = replicator.start(derive(!pilot.seed, runs))?;
                replicator.settle(ending)?;
                let component = outline.bottom_component_of(&replicator.trunk.runner.state);
                let is_there = |stratum: &&mut Stratum| {
                    component.is_some_and(|own| stratum.components.contains(&own))
                };
                if let Some(stratum) = strata.iter_mut().find(is_there) {
                    stratum.sightings += 1;
                }
                runs += 1;
            }
            Ok(runs)
        })
    }
}

/// Components in which each part has one and the same gain throughout are one stratum.
fn alike_components(components: &[BottomComponent]) -> Vec<Stratum> {
    let mut strata: Vec<Stratum> = Vec::new();
    let mut by_gains = hashbrown::HashMap::new();
    for (index, component) in components.iter().enumerate() {
        let constants = component
            .ranges
            .iter()
            .map(|[low, high]| (low == high).then_some(low.to_bits()));
        let stratum = match constants.collect::<Option<Vec<u64>>>() {
            Some(gains) => *by_gains.entry(gains).or_insert(strata.len()),
            None => strata.len(),
        };
        strata.resize_with(strata.len().max(stratum + 1), Stratum::default);
        strata[stratum].components.push(index);
    }
    strata
}

fn merged(strata: Vec<Stratum>) -> Stratum {
    Stratum {
        components: strata
            .into_iter()
            .flat_map(|each| each.components)
            .collect(),
        sightings: 0,
    }
}

struct Builder<'a> {
    process: &'a Process,
    question: &'a Question,
    request: &'a Request<'a>,
    outline: &'a Outline,
    estimates: Vec<Estimate>,
}

impl Builder<'_> {
    fn add_usual(
        &mut self,
        stratum: &Stratum,
        fewest_replications: u64,
    ) -> Result<(), SimulationFailure> {
        let bounds = self.bounds(stratum);
        if bounds.whole.error == 0.0 {
            self.estimates.push(Estimate::Bounded(bounds));
            return Ok(());
        }
        let mut simulation = self.bound_for(&self.outline.formula_of(&stratum.components))?;
        simulation.fewest_replications = fewest_replications;
        self.add_long_run(simulation)
    }

    /// `is_entered`: its gain is simulated, if it varies and a way into it is found.
    fn add_rare(&mut self, stratum: &Stratum, is_entered: bool) -> Result<(), SimulationFailure> {
        let condition = self.outline.formula_of(&stratum.components);
        let question = Question::Reach {
            condition: condition.clone(),
            by: None,
            avoid: false,
        };
        let chance = Simulation::new(self.process, &question, &self.next_request())?;
        self.estimates.push(Estimate::Simulated(Box::new(chance)));
        let bounds = self.bounds(stratum);
        if is_entered && bounds.whole.error > 0.0 {
            let mut simulation = self.bound_for(&condition)?;
            let experiment = Experiment::average(1.0, self.request.most_steps_of_a_run());
            let way_in = simulation.with_pilot(&self.next_request(), |pilot| {
                Replicator::new(pilot.setting, &experiment, pilot.new).find_way_in(pilot.seed)
            });
            if let (Some(destination), Some(_)) = (&mut simulation.model.destination, way_in) {
                *destination = Destination {
                    way_in,
                    ..*destination
                };
                return self.add_long_run(simulation);
            }
        }
        self.estimates.push(Estimate::Bounded(bounds));
        Ok(())
    }

    /// The long run in the endings in which a condition holds, without its plan.
    fn bound_for(&self, condition: &Formula) -> Result<Simulation, SimulationFailure> {
        let mut model = SimulationModel::new(self.process, self.question);
        model.bind_for(condition);
        let mut simulation = Simulation::unplanned(model, self.question, self.request)?;
        simulation.outline = Some(self.outline.clone());
        Ok(simulation)
    }

    fn add_long_run(&mut self, mut simulation: Simulation) -> Result<(), SimulationFailure> {
        let request = self.next_request();
        let plan = simulation.with_pilot(&request, |pilot| {
            let most_steps = request.most_steps_of_a_run();
            pilot.choose(pilot.plain(Experiment::average(pilot.window(most_steps)?, most_steps))?)
        })?;
        simulation.plans.push(plan);
        self.estimates
            .push(Estimate::Simulated(Box::new(simulation)));
        Ok(())
    }

    fn next_request(&self) -> Request<'_> {
        request_for(self.estimates.len(), self.request, 1.0)
    }

    fn bounds(&self, stratum: &Stratum) -> Answer {
        let parts = self
            .question
            .reward_terms()
            .iter()
            .enumerate()
            .map(|(part, (factor, _))| {
                let ranges = stratum
                    .components
                    .iter()
                    .map(|each| self.outline.bottom_components[*each].ranges[part]);
                let [low, high] = ranges
                    .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
                    .unwrap_or_default();
                match high - low {
                    _ if *factor == 0.0 => Number::exact(0.0),
                    f64::INFINITY => Number {
                        value: DoubleDouble::ZERO,
                        error: f64::INFINITY,
                    },
                    width => Number {
                        value: DoubleDouble::product_of(*factor, low + 0.5 * width),
                        error: 0.5 * width * factor.abs(),
                    },
                }
            });
        Answer::sum(parts.collect(), Algorithm::Structure)
    }
}

/// Shards leave these simulations to the merge.
fn request_for<'a>(index: usize, whole: &Request<'a>, tolerance: f64) -> Request<'a> {
    Request {
        seed: derive(whole.seed, u64::MAX - 1 - index as u64),
        tolerance,
        most_steps: whole.most_steps / if index == 0 { 2 } else { 8 },
        share: None,
        ..*whole
    }
}

impl Endings {
    /// Asks more, round by round, of the estimates that add most to the error.
    pub fn answer(&mut self, request: &Request) -> Result<Answer, SimulationFailure> {
        let mut tolerances = vec![FIRST_TOLERANCE_OF_A_RARE_ENDING; self.estimates.len()];
        tolerances[0] = 0.8 * request.tolerance;
        let mut round = 1;
        loop {
            let answers = self
                .estimates
                .iter_mut()
                .enumerate()
                .map(|(index, estimate)| match estimate {
                    Estimate::Bounded(answer) => Ok(answer.clone()),
                    Estimate::Simulated(own) => {
                        own.answer(&request_for(index, request, tolerances[index]))
                    }
                });
            let answers = answers.collect::<Result<Vec<_>, _>>()?;
            let (whole, shares) = combined(&answers, |answer| answer.whole);
            let wanted = request.tolerance * whole.value.high.abs();
            let fair = wanted
                / shares
                    .iter()
                    .filter(|share| **share > 0.05 * wanted)
                    .count()
                    .max(1) as f64;
            let mut can_improve = false;
            for (index, (answer, share)) in std::iter::zip(&answers, shares).enumerate() {
                let reached = answer.whole.error / answer.whole.value.high.abs();
                if answer.replications > 0 && answer.steps_needed.is_none() && share > 0.7 * fair {
                    tolerances[index] =
                        reached.min(tolerances[index]) * (0.7 * fair / share).max(0.1);
                    can_improve = true;
                }
            }
            let is_met = whole.error <= wanted;
            if is_met || !can_improve || round == MOST_ROUNDS || request.budget.is_cancelled() {
                let parts = (0..answers[0].parts.len())
                    .map(|part| combined(&answers, |answer| answer.parts[part]).0);
                let needed = answers.iter().filter_map(|answer| answer.steps_needed);
                return Ok(Answer {
                    whole,
                    parts: parts.collect(),
                    method: answers
                        .iter()
                        .map(|answer| answer.method)
                        .fold(Algorithm::Simulation, Ord::max),
                    replications: answers.iter().map(|answer| answer.replications).sum(),
                    steps_needed: (!is_met && !can_improve)
                        .then(|| needed.reduce(f64::max).unwrap_or(f64::INFINITY)),
                });
            }
            round += 1;
        }
    }
}

/// The long run of one gain, and what each estimate adds to its error.
fn combined(answers: &[Answer], gain: impl Fn(&Answer) -> Number) -> (Number, Vec<f64>) {
    let usual = gain(&answers[0]);
    let (mut value, mut shares) = (usual.value, vec![usual.error]);
    for pair in answers[1..].chunks(2) {
        let (chance, own) = (pair[0].whole, gain(&pair[1]));
        let (difference, most_chance) = (own.value - usual.value, chance.value.high + chance.error);
        value += chance.value * difference;
        shares.push(chance.error * difference.high.abs());
        shares.push(if most_chance > 0.0 {
            most_chance * own.error
        } else {
            0.0
        });
    }
    let error = shares.iter().sum();
    (Number { value, error }, shares)
}
