//! Availability and reliability over time, each up to where it has shown its shape.

use std::sync::Arc;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::lower::Observer;
use crate::model::{ExprId, HOURS_PER_YEAR, Settings};
use crate::process::{Earning, Formula, Gain, Law, Per, Question};
use crate::study::evaluate::{Context, Scope};
use crate::study::measures::FIRST_TIGHTENING;
use crate::study::{Approach, Figure, Size, Study};

const MOST_STATES: usize = 100_000;
const EXACT_STEPS: usize = 60;
/// Each simulated point takes runs of its own.
const SIMULATED_STEPS: usize = 12;
/// Availability has settled once it is this near its long-run value, relative to the downtime.
const SETTLED: f64 = 0.1;
const MOST_DOUBLINGS: usize = 10;
const PERIODS_SHOWN: f64 = 3.0;
const LIVES_SHOWN: f64 = 3.0;
/// For a plant that may never fail, and so has no time scale to go by.
const USUAL_HORIZON: f64 = 10.0 * HOURS_PER_YEAR;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Course {
    Availability,
    Reliability,
}

#[derive(Clone, Debug)]
pub struct Curve {
    /// Hours, and the chance that the plant is down then, or has been down by then. The
    /// complement would lose the digits of a dependable plant.
    pub down: Vec<(f64, Figure)>,
}

struct Asker<'a, 'm> {
    context: Context<'a, 'm>,
    span: Span,
    down: Formula,
    time_down: Gain,
    all_time: Gain,
    outages: Gain,
    longest_period: Option<f64>,
}

impl Study<'_> {
    pub(super) fn curves(
        &self,
        settings: &Settings,
        size: Size,
    ) -> Vec<(Course, Result<Curve, Diagnostic>)> {
        let Some(up) = self.model.up else {
            return Vec::new();
        };
        let studies = [Approach::Exact, Approach::Simulate].map(|each| self.sketching(each));
        let curve = |course: Course| {
            if size.states > MOST_STATES {
                let message = format!("curves are drawn for at most {MOST_STATES} states");
                return Err(Diagnostic::error(Code::TooManyStates, None, message)
                    .help("a sweep over the time in `availability(at: t)` has no such limit"));
            }
            let by = |study: &Study| {
                Asker::new(study, &study.scope(settings.clone())?, up)?.curve(course)
            };
            match self.options.approach {
                Approach::Auto => by(&studies[0]).or_else(|_| by(&studies[1])),
                Approach::Exact => by(&studies[0]),
                Approach::Simulate => by(&studies[1]),
            }
        };
        let courses = [Course::Availability, Course::Reliability];
        courses.map(|course| (course, curve(course))).into()
    }
}

impl<'a, 'm> Asker<'a, 'm> {
    fn new(study: &'a Study<'m>, scope: &'a Scope<'m>, up: ExprId) -> Result<Self, Diagnostic> {
        let plant = study.plant(scope)?;
        let (lowered, constants) = (&*plant.lowered, &scope.constants);
        let observer = Observer { lowered, constants };
        let periods = lowered.process.timers.iter().filter_map(|t| match t.law {
            Law::General(law) => law.calendar().map(|calendar| calendar.1),
            _ => None,
        });
        let (down, hour) = (observer.negation(up)?, observer.hourly(None)?);
        let gain = |amount: &Formula, per: Per| {
            let amount = amount.clone();
            vec![(1.0, Arc::new(Earning { amount, per }))]
        };
        Ok(Asker {
            context: Context {
                study,
                scope,
                tightening: FIRST_TIGHTENING,
            },
            span: study.model[up].span,
            time_down: gain(&down, Per::Hour),
            outages: gain(&hour.1.amount, Per::Entering(down.clone())),
            all_time: vec![hour],
            down,
            longest_period: periods.reduce(f64::max),
        })
    }

    fn curve(&self, course: Course) -> Result<Curve, Diagnostic> {
        let horizon = match course {
            Course::Availability => self.settling_time(),
            Course::Reliability => None,
        };
        let horizon = horizon.or_else(|| self.lifetimes()).map(rounded_up);
        let horizon = horizon.unwrap_or(USUAL_HORIZON);
        let steps = match self.down_at(course, horizon)?.exact {
            true => EXACT_STEPS,
            false => SIMULATED_STEPS,
        };
        let mut times: Vec<f64> = (0..=steps)
            .map(|step| horizon * step as f64 / steps as f64)
            .collect();
        if let (Some(period), Course::Availability, EXACT_STEPS) =
            (self.longest_period, course, steps)
        {
            // Both sides of each occasion, so that the teeth of the saw have their true height.
            let occasions = (1..=steps).map(|count| period * count as f64);
            let within = occasions.take_while(|time| *time <= horizon);
            times.extend(within.flat_map(|time| [time * (1.0 - 1e-6), time]));
            times.sort_by(f64::total_cmp);
            times.dedup();
        }
        let points = times.into_iter();
        let down = points.map(|time| Ok((time, self.down_at(course, time)?)));
        let down = down.collect::<Result<_, Diagnostic>>()?;
        Ok(Curve { down })
    }

    fn down_at(&self, course: Course, time: f64) -> Result<Figure, Diagnostic> {
        self.ask(match course {
            Course::Availability => Question::At(self.time_down.clone(), time),
            Course::Reliability => Question::Reach {
                condition: self.down.clone(),
                by: Some(time),
                avoid: false,
            },
        })
    }

    fn ask(&self, question: Question) -> Result<Figure, Diagnostic> {
        let amount = self.context.ask(&question, self.span)?;
        Ok(Figure::plain(&amount))
    }

    fn positive(&self, question: Question) -> Option<f64> {
        let value = self.ask(question).ok()?.value.high;
        (1e-200..1e200).contains(&value).then_some(value)
    }

    fn lifetimes(&self) -> Option<f64> {
        let mttf = Question::TotalUntil(self.all_time.clone(), self.down.clone());
        self.positive(mttf).map(|mttf| LIVES_SHOWN * mttf)
    }

    /// Doubles the mean length of an outage until the long run is near.
    fn settling_time(&self) -> Option<f64> {
        if let Some(period) = self.longest_period {
            return Some(PERIODS_SHOWN * period);
        }
        let frequency = self.positive(Question::LongRun(self.outages.clone()))?;
        let downtime = self.positive(Question::LongRun(self.time_down.clone()))?;
        let mut time = downtime / frequency;
        for _ in 0..MOST_DOUBLINGS {
            let now = self.down_at(Course::Availability, time).ok()?;
            if (now.value.high - downtime).abs() <= SETTLED * downtime + now.error {
                break;
            }
            time *= 2.0;
        }
        Some(1.5 * time)
    }
}

/// To a round number of hours or, from two years on, of years.
fn rounded_up(hours: f64) -> f64 {
    let unit = match hours >= 2.0 * HOURS_PER_YEAR {
        true => HOURS_PER_YEAR,
        false => 1.0,
    };
    let decade = unit * 10f64.powf((hours / unit).log10().floor());
    let round = [1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0].map(|digit| digit * decade);
    let enough = round.into_iter().find(|round| *round >= hours * 0.999);
    enough.unwrap_or(10.0 * decade)
}
