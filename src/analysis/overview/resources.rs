//! The load of each crew, and the shortages of each store.

use std::sync::Arc;

use crate::analysis::Figure;
use crate::diagnostic::Diagnostic;
use crate::lower::Observer;
use crate::measure::Evaluator;
use crate::model::{CrewId, HOURS_PER_YEAR, Operator, Reading, Settings, StoreId};
use crate::process::{Formula, Per, Question, RewardTerm, Stretch};

/// Of each kind. A group may give every member a crew of its own.
const MOST_SHOWN: usize = 24;

#[derive(Clone, Debug)]
pub struct Resources {
    pub crews: Vec<CrewLoad>,
    pub stores: Vec<Shortage>,
    /// Hours from the start; `None` in the long run.
    pub over: Option<f64>,
    pub left_out: usize,
}

#[derive(Clone, Debug)]
pub struct CrewLoad {
    pub name: String,
    pub size: f64,
    /// The share of its members' time in which they have a job.
    pub load: Figure,
    /// The share of the time in which a job waits, and the mean number that do.
    pub delays: Figure,
    pub queue: Figure,
}

#[derive(Clone, Debug)]
pub struct Shortage {
    pub name: String,
    pub size: f64,
    /// The shares of the time in which the shelf is empty, and in which a repair waits for a part.
    pub empty: Figure,
    pub short: Figure,
    /// How often a year such a wait begins.
    pub spells: Figure,
}

/// All figures come from one question, and so from one solution or one set of runs.
pub(super) fn resources(
    evaluator: &Evaluator,
    settings: &Settings,
    over: Option<f64>,
) -> Result<Resources, Diagnostic> {
    let scope = evaluator.scope(settings.clone())?;
    let (model, plant) = (scope.constants.model, evaluator.plant(&scope)?);
    let (lowered, constants) = (&*plant.lowered, &scope.constants);
    let observer = Observer { lowered, constants };
    let hourly = |factor: f64, amount: Formula| {
        (
            factor,
            Arc::new(RewardTerm {
                amount,
                per: Per::Hour,
            }),
        )
    };
    let any = |reading: Reading| observer.reading(&reading, Some(Operator::Greater));

    // Shared crews matter most.
    let mut crews = Vec::from_iter(model.crews.iter().zip((0..).map(CrewId)));
    crews.sort_by_key(|(crew, _)| crew.private);
    crews.truncate(MOST_SHOWN);
    let stores = Vec::from_iter(model.stores.iter().zip((0..).map(StoreId)).take(MOST_SHOWN));
    let mut terms = Vec::new();
    for &(_, id) in &crews {
        let size = f64::from(lowered.process.crews[id.0].size.max(1));
        terms.extend([
            hourly(size.recip(), observer.reading(&Reading::CrewBusy(id), None)),
            hourly(1.0, any(Reading::CrewWaiting(id))),
            hourly(1.0, observer.reading(&Reading::CrewWaiting(id), None)),
        ]);
    }
    for &(_, id) in &stores {
        let (short, amount) = (
            any(Reading::StoreWaiting(id)),
            observer.hourly(None)?.1.amount.clone(),
        );
        let per = Per::Entering(short.clone());
        terms.extend([
            hourly(
                1.0,
                observer.reading(&Reading::OnHand(id), Some(Operator::Equal)),
            ),
            hourly(1.0, short),
            (1.0, Arc::new(RewardTerm { amount, per })),
        ]);
    }
    let question = match over {
        Some(time) => Question::Total(terms, Stretch::until(time)),
        None => Question::LongRun(terms),
    };
    let names = (crews.iter().map(|own| &own.0.name)).chain(stores.iter().map(|own| &own.0.name));
    let span = names.map(|name| name.span).next().unwrap_or_default();
    let amounts = evaluator
        .context(&scope)
        .ask_by_term(&question, span)?
        .terms;
    let each_hour = over.map_or(1.0, f64::recip);
    let figures = Vec::from_iter(
        amounts
            .iter()
            .map(|own| Figure::plain(&own.scaled(each_hour))),
    );
    let (of_crews, of_stores) = figures.as_chunks::<3>().0.split_at(crews.len());
    let crews =
        std::iter::zip(&crews, of_crews).map(|((crew, id), &[load, delays, queue])| CrewLoad {
            name: crew.name.text.clone(),
            size: lowered.process.crews[id.0].size.into(),
            load,
            delays,
            queue,
        });
    let stores = std::iter::zip(&stores, of_stores).map(|((store, _), &[empty, short, spells])| {
        Ok(Shortage {
            name: store.name.text.clone(),
            size: constants.number(store.size)?,
            empty,
            short,
            spells: spells.times(HOURS_PER_YEAR.into()),
        })
    });
    let mut found = Resources {
        crews: crews.collect(),
        stores: stores.collect::<Result<_, Diagnostic>>()?,
        over,
        left_out: model.crews.len().saturating_sub(MOST_SHOWN)
            + model.stores.len().saturating_sub(MOST_SHOWN),
    };
    (found.crews).sort_by(|a, b| b.load.value.high.total_cmp(&a.load.value.high));
    (found.stores).sort_by(|a, b| b.short.value.high.total_cmp(&a.short.value.high));
    Ok(found)
}
