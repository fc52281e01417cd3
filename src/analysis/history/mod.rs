//! One simulated history, as rows that say what happened to what, and when.

mod writer;

use crate::diagnostic::Diagnostic;
use crate::lower::Meaning;
pub use crate::lower::Standing;
use crate::measure::{Evaluator, refusals};
use crate::model::{Constants, ExprKind, HOURS_PER_YEAR, Level, Settings};
use crate::process::Node;
use crate::simulate::Telling;
use crate::source::Span;
use writer::Writer;

/// For a model whose measures name no time.
const USUAL_LENGTH: f64 = 10.0 * HOURS_PER_YEAR;
/// Much may happen that makes no row, as when a profile moves on.
const STEPS_PER_ROW: u64 = 100;

pub struct History {
    /// In the order of time, and within an instant, of cause and effect.
    pub rows: Vec<HistoryRow>,
    /// The hours that it covers.
    pub length: f64,
    /// Whether it ends before the time that was asked for.
    pub is_cut: bool,
    /// The fault of the model that ended it.
    pub fault: Option<Diagnostic>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct HistoryRow {
    /// In hours.
    pub time: f64,
    /// Of a unit, machine, variable, event, store, tank or `during`; `up` for the plant.
    pub name: String,
    /// The number of a copy, from 1, and where it stands after this.
    pub copy: Option<(usize, Standing)>,
    pub happening: Happening,
    /// The mode or the service, or the new state or value; empty where there is none.
    pub detail: String,
}

macro_rules! happenings {
    ($($variant:ident = $words:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Happening {
            $($variant,)*
        }

        impl Happening {
            pub fn words(self) -> &'static str {
                match self {
                    $(Happening::$variant => $words,)*
                }
            }
        }
    };
}

happenings! {
    Starts = "starts",
    Stops = "stops",
    StandsBy = "stands by",
    Fails = "fails",
    Found = "found",
    WaitsForPart = "waits for a part",
    PartTaken = "part taken",
    DelayStarts = "delay starts",
    DelayEnds = "delay ends",
    WaitsForRepair = "waits for repair",
    RepairStarts = "repair starts",
    RepairInterrupted = "repair interrupted",
    RepairEnds = "repair ends",
    ServiceDue = "service due",
    ServiceStarts = "service starts",
    ServiceInterrupted = "service interrupted",
    ServiceEnds = "service ends",
    CommonCause = "common cause",
    Test = "test",
    PartArrives = "part arrives",
    OnHand = "on hand",
    Moves = "moves to",
    Becomes = "becomes",
    Occurs = "occurs",
    Begins = "begins",
    Ends = "ends",
    Empty = "empty",
    NotEmpty = "no longer empty",
    Full = "full",
    NotFull = "no longer full",
    Up = "plant up",
    Down = "plant down",
}

/// One history from the seed of the evaluator. Without a `length` in hours, it lasts as long as the
/// longest time that the model asks about. It ends with the instant in which it reaches `most_rows`.
pub fn history(
    evaluator: &Evaluator,
    settings: &Settings,
    length: Option<f64>,
    most_rows: usize,
) -> Result<History, Diagnostic> {
    let scope = evaluator.scope(settings.clone())?;
    let (plant, context) = (evaluator.plant(&scope)?, evaluator.context(&scope));
    let (legend, up) = (evaluator.legend(&plant), evaluator.model.up);
    let mut writer = Writer::new(legend);
    let followed = (0..).map(Node).zip(&writer.meanings);
    let followed = followed.filter(|own| !matches!(own.1, None | Some(Meaning::Copies(..))));
    let telling = Telling {
        process: &plant.lowered.process,
        condition: (up.map(|up| context.observe(|observer| observer.formula(up)))).transpose()?,
        variables: followed.map(|own| own.0).collect(),
        seed: evaluator.options().seed,
        end: length.unwrap_or_else(|| longest_time(&scope.constants)),
        most_steps: STEPS_PER_ROW * most_rows as u64,
        budget: &evaluator.engine.budget,
    };
    writer.begin(&telling.variables);
    let told = telling.tell(|time, entries| {
        writer.instant(time, entries);
        writer.rows.len() < most_rows
    });
    let is_whole = matches!(told, Ok(true));
    let span = up.map_or(Span::default(), |up| evaluator.model[up].span);
    let fault = told
        .err()
        .map(|failure| refusals::not_simulated(failure, legend, span));
    Ok(History {
        length: if is_whole { telling.end } else { writer.time },
        is_cut: !is_whole,
        rows: writer.rows,
        fault,
    })
}

fn longest_time(constants: &Constants) -> f64 {
    let model = constants.model;
    let times = model.exprs.iter().filter_map(|expr| match expr.kind {
        ExprKind::Query(query) => query
            .time()
            .filter(|id| model[*id].level == Level::Constant),
        _ => None,
    });
    let hours = times.filter_map(|time| constants.number(time).ok());
    (hours.filter(|hours| *hours > 0.0).reduce(f64::max)).unwrap_or(USUAL_LENGTH)
}
