//! What each unit and block costs: the change of each measure if it never failed.

use hashbrown::HashMap;

use crate::analysis::{Figure, Importance, Loss, Losses, Measured};
use crate::budget::Budget;
use crate::diagnostic::{Code, Diagnostic};
use crate::engine::Approach;
use crate::measure::paired::Baseline;
use crate::measure::{Context, Evaluator, has_no_value, settle};
use crate::model::{Measure, Model, Settings, UnitId};

/// Copying the model, and lowering it.
const WORK_PER_EXPRESSION: f64 = 800.0;
/// With little work, the runs are shared out among so many plants, and the rest are left out.
const MOST_SIMULATED_PLANTS: usize = 40;
/// A small plant is given this much work for its runs, though its measures took less.
const WORK_OF_A_SMALL_PLANT: f64 = 2e8;
/// With a wider tolerance than this, it is given less.
const LOOSE: f64 = 0.02;
/// What a simulation on its own needs for its pilot and some runs.
const LEAST_WORK_TO_SIMULATE: f64 = 6e7;
/// One plant may be out of reach, as when it all but never fails. After so many, no more are tried.
const MOST_MISSES: usize = 3;

/// A unit or a block, with the units that it stands for.
struct Candidate<'m> {
    name: &'m str,
    is_block: bool,
    units: Vec<UnitId>,
}

/// One measure, and the work that it has had.
struct Account<'m> {
    measure: &'m Measure,
    as_it_is: Figure,
    found: Losses,
    /// Its place among the measures that are simulated together.
    paired: Option<usize>,
    spent: f64,
    /// The plants in a row that were out of reach.
    misses: usize,
}

/// For the measures that have been worked out, which took `work_of_the_run`. The likeliest units
/// and blocks, by `ranked`, come first, and those that `most_work` does not reach are left out.
pub fn losses(
    evaluator: &Evaluator,
    settings: &Settings,
    measured: &[Measured],
    ranked: &Importance,
    [most_work, work_of_the_run]: [f64; 2],
) -> Vec<Losses> {
    let (model, budget) = (
        evaluator.model,
        evaluator.engine.budget.limited_to(most_work),
    );
    let candidates = candidates(model, ranked);
    let Some(scope) = evaluator
        .scope(settings.clone())
        .ok()
        .filter(|_| !candidates.is_empty())
    else {
        return Vec::new();
    };
    let mut accounts = accounts(model, measured, candidates.len());
    let simulated = accounts.iter().filter(|own| !own.as_it_is.is_exact());
    let simulated = Vec::from_iter(simulated.map(|own| own.measure.value));
    let plants = (candidates.len().min(MOST_SIMULATED_PLANTS) + 1) as f64;
    let care = (evaluator.options().tolerance).map_or(1.0, |given| (LOOSE / given).min(1.0));
    let of_a_plant = work_of_the_run.max(care * WORK_OF_A_SMALL_PLANT);
    let (equal_share, before) = (
        most_work / accounts.len() as f64,
        evaluator.engine.budget.spent(),
    );
    // The evaluator of the run has the simulations that show how to sample.
    let baseline = Baseline::new(evaluator.context(&scope), &simulated, most_work, |served| {
        (0.85 * equal_share * served as f64 / plants).min(of_a_plant)
    });
    let most_work = most_work - (evaluator.engine.budget.spent() - before).min(0.5 * most_work);
    for account in &mut accounts {
        let mut served = baseline.iter().flat_map(|own| &own.measures);
        account.paired = served.position(|id| *id == account.measure.value);
    }
    for (done, candidate) in candidates.iter().enumerate() {
        let left = || most_work - budget.spent();
        if left() <= 0.0 || budget.is_cancelled() || accounts.iter().all(|own| !own.is_open()) {
            break;
        }
        let words = || format!("what each unit costs: {done} of {}", candidates.len());
        evaluator
            .monitor()
            .report_task(done, candidates.len(), words);
        budget.charge(WORK_PER_EXPRESSION * model.exprs.len() as f64);
        let perfect = model.with_perfect(&candidate.units);
        let mut own = evaluator.of_variant(&perfect, &budget);
        own.engine.options.replications = Default::default();
        let Some(scope) = own
            .scope(settings.clone())
            .ok()
            .filter(|scope| own.plant(scope).is_ok())
        else {
            continue;
        };
        let before = budget.spent();
        let together = baseline
            .as_ref()
            .and_then(|all| all.changes(own.context(&scope)));
        let each = (budget.spent() - before) / together.as_ref().map_or(1, Vec::len) as f64;
        for index in 0..accounts.len() {
            let to_come = (candidates.len() - done) as f64;
            // What the other measures will need of their equal shares is kept for them.
            let others = accounts
                .iter()
                .enumerate()
                .filter(|own| own.0 != index && own.1.is_open());
            let kept = others.map(|(_, other)| match done {
                0 => equal_share - other.spent,
                _ => (equal_share - other.spent).min(other.spent / done as f64 * to_come),
            });
            let allowed = match most_work.is_finite() {
                true => left() - kept.map(|work| work.max(0.0)).sum::<f64>(),
                false => f64::INFINITY,
            };
            let (account, before) = (&mut accounts[index], budget.spent());
            let change = match (account.paired, &together) {
                _ if !account.is_open() => continue,
                (Some(place), Some(changes)) => {
                    account.spent += each;
                    Ok(changes[place]
                        .as_ref()
                        .map(|own| Figure::of(own, &account.measure.unit)))
                }
                (Some(_), None) => Err(()),
                (None, _) => {
                    let usual = (allowed / to_come.min(plants)).min(of_a_plant);
                    account.change(own.context(&scope), &budget, [usual, allowed])
                }
            };
            account.spent += budget.spent() - before;
            account.note(candidate, change);
        }
    }
    (evaluator.monitor()).report_task(candidates.len(), candidates.len(), String::new);
    accounts.into_iter().map(Account::close).collect()
}

fn accounts<'m>(model: &'m Model, measured: &[Measured], candidates: usize) -> Vec<Account<'m>> {
    let measures: HashMap<&str, &Measure> = (model
        .measures
        .iter()
        .map(|own| (own.name.text.as_str(), own)))
    .collect();
    let accounts = measured.iter().filter_map(|own| {
        Some(Account {
            measure: measures.get(own.name.as_str())?,
            as_it_is: own.figure,
            found: Losses {
                measure: own.name.clone(),
                unit: own.unit.clone(),
                entries: Vec::new(),
                left_out: candidates,
            },
            paired: None,
            spent: 0.0,
            misses: 0,
        })
    });
    accounts.collect()
}

impl Account<'_> {
    fn is_open(&self) -> bool {
        self.misses < MOST_MISSES
    }

    /// Solves the perfect plant on its own, and adds the two errors. A simulation takes the `usual`
    /// work. `None` where the change has no value.
    fn change(
        &self,
        context: Context,
        budget: &Budget,
        [usual, allowed]: [f64; 2],
    ) -> Result<Option<Figure>, ()> {
        let (id, outer) = (self.measure.value, context.evaluator);
        let simulate = || {
            let work = usual.max(LEAST_WORK_TO_SIMULATE);
            let own = outer.within(budget.limited_to(if work > allowed { 0.0 } else { work }));
            own.context(context.scope).evaluate(id)
        };
        let amount = match self.as_it_is.is_exact() {
            true => {
                let mut own = outer.within(budget.limited_to(allowed.max(0.0)));
                let approach = std::mem::replace(&mut own.engine.options.approach, Approach::Exact);
                let span = outer.model[id].span;
                match settle(&own, context.scope, span, |context| context.evaluate(id)) {
                    Err(fault) if !has_no_value(&fault) && approach != Approach::Exact => {
                        match own.engine.budget.spend(0.0) {
                            Ok(()) => simulate(),
                            Err(_) => Err(fault),
                        }
                    }
                    amount => amount,
                }
            }
            false => simulate(),
        };
        let perfect = match amount {
            Ok(amount) => Figure::of(&amount, &self.measure.unit),
            Err(fault) if has_no_value(&fault) || fault.code == Code::Undecided => return Ok(None),
            Err(_) => return Err(()),
        };
        let value = -self.as_it_is.value;
        let change = Figure::sum([
            perfect,
            Figure {
                value,
                ..self.as_it_is
            },
        ]);
        Ok(change.filter(|own| !own.value.high.is_nan()).map(|own| {
            match own.value.high.is_finite() {
                true => own,
                false => Figure { error: 0.0, ..own },
            }
        }))
    }

    fn note(&mut self, candidate: &Candidate, change: Result<Option<Figure>, ()>) {
        match change {
            Ok(change) => {
                self.found.left_out -= 1;
                self.found.entries.extend(change.map(|change| Loss {
                    name: candidate.name.to_owned(),
                    is_block: candidate.is_block,
                    change,
                }));
                self.misses = 0;
            }
            Err(()) => self.misses += 1,
        }
    }

    fn close(mut self) -> Losses {
        // Rounded, so that equal units keep their order.
        let size = |loss: &Loss| loss.change.value.high.abs() as f32;
        (self.found.entries).sort_by(|a, b| size(b).total_cmp(&size(a)));
        self.found
    }
}

/// The likeliest first, and units and blocks in turn.
fn candidates<'m>(model: &'m Model, ranked: &Importance) -> Vec<Candidate<'m>> {
    let mut weights: HashMap<&str, f64> = HashMap::new();
    let downtime: f64 = ranked
        .causes
        .iter()
        .map(|cause| cause.downtime.value.high)
        .sum();
    for cause in ranked.causes.iter().filter(|_| downtime > 0.0) {
        *weights.entry(&cause.owner).or_default() += cause.downtime.value.high / downtime;
    }
    for unit in &ranked.units {
        let criticality = unit.criticality.map_or(0.0, |own| own.value.high.abs());
        *weights.entry(&unit.name).or_default() += criticality;
    }
    let (mut units, mut blocks, mut places) = (Vec::new(), Vec::new(), HashMap::new());
    for (index, unit) in model.units.iter().enumerate() {
        let (name, id) = (unit.name.text.as_str(), UnitId(index));
        let weight = weights.get(name).copied().unwrap_or(0.0);
        let new = |name, is_block| Candidate {
            name,
            is_block,
            units: Vec::new(),
        };
        units.push((
            weight,
            Candidate {
                units: vec![id],
                ..new(name, false)
            },
        ));
        let holders = model.structure.hierarchy.holders(name);
        for block in holders.filter(|branch| branch.system().is_some()) {
            let place = *places.entry(&block.name.text).or_insert_with(|| {
                blocks.push((0.0, new(&block.name.text, true)));
                blocks.len() - 1
            });
            blocks[place].0 += weight;
            blocks[place].1.units.push(id);
        }
    }
    let turns = [blocks, units].into_iter().flat_map(|mut own| {
        own.sort_by(|a, b| (b.0 as f32).total_cmp(&(a.0 as f32)));
        own.into_iter().map(|entry| entry.1).enumerate()
    });
    let mut turns = Vec::from_iter(turns);
    turns.sort_by_key(|turn| turn.0);
    turns.into_iter().map(|turn| turn.1).collect()
}

/// Says which lists are not whole, and how to get the rest.
pub fn caveat(losses: &[Losses], is_limited: bool) -> Option<Diagnostic> {
    let short = Vec::from_iter(losses.iter().filter(|own| own.left_out > 0));
    let most = short.iter().map(|own| own.left_out).max()?;
    let which = match &short[..] {
        [only] => format!("{most} units or blocks for `{}`", only.measure),
        _ => format!("up to {most} units or blocks for {} measures", short.len()),
    };
    let message = format!("the change if perfect covers the likeliest, and leaves out {which}");
    let one = "a measure `if_perfect(m, x) - m` gives one of them";
    Some(
        Diagnostic::warning(Code::Limit, None, message).help(match is_limited {
            true => format!("with a `--tolerance` it takes all the time that it needs; {one}"),
            false => format!("{one}, or says why it cannot"),
        }),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::{importance, run};
    use crate::engine::Options;

    #[test]
    fn little_work_covers_the_likeliest_units_and_says_so() {
        let (model, _) = crate::check::compile(
            "unit u[i in 1 to 60] { failure: i / 1e4 h; repair: 1 / h }
            measure A = availability()",
        );
        let (evaluator, usual) = (
            Evaluator::new(&model, Options::default()),
            Settings::default(),
        );
        let (results, ranked) = (
            run(&evaluator, &usual, &[]),
            importance(&evaluator, &usual, None, 2e7),
        );
        let before = evaluator.engine.budget.spent();
        let found = losses(
            &evaluator,
            &usual,
            &results.measures,
            &ranked,
            [1e7, results.work],
        );
        assert!(evaluator.engine.budget.spent() - before < 1.3e7);
        let Losses {
            entries, left_out, ..
        } = &found[0];
        assert!((3..30).contains(&entries.len()) && entries.len() + left_out == 60);
        let up = results.measures[0].figure.value.high;
        for (loss, index) in entries.iter().zip((1..=60).rev()) {
            assert_eq!(loss.name, format!("u[{index}]"));
            assert!((loss.change.value.high / (up * f64::from(index) / 1e4) - 1.0).abs() < 1e-9);
        }
        assert!(caveat(&found, true).is_some_and(|own| own.message.contains("likeliest")));
    }
}
