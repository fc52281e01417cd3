//! What a line chart holds, whether it is then drawn in SVG or in a terminal.

mod scale;

pub use scale::{Ends, Scale};

use super::brief;
use crate::analysis::overview::{Crossing, Curve, CurveKind, Lines};
use crate::analysis::{Column, Entry, Figure, Table};
use crate::model::{HOURS_PER_YEAR, spell_number};

const MOST_POINTS_ON_A_LINE: usize = 400;
/// Beyond this, the distance between two values may be too large to hold.
const LARGEST_DRAWN: f64 = 1e300;
/// Below this chance of being down, a chart of its complement would be a row of nines.
const RARELY_DOWN: f64 = 1e-4;

pub const NOT_JOINED: &str =
    "The points are not joined: between them the value can jump, at set times.";

pub struct Chart {
    pub x: Column,
    pub y: Column,
    /// Never empty, and each has a point.
    pub series: Vec<Series>,
    /// Points that have no finite value.
    pub missing: usize,
    pub shape: Shape,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Lines,
    /// Lines between the points would hide jumps.
    Points,
    /// The two series bound a curve whose jumps are too many to draw.
    Envelope,
}

pub struct Series {
    /// The values of the other params; empty for the only line of a chart.
    pub label: String,
    /// Keeps a line's colour the same in all charts of a sweep.
    pub index: usize,
    /// `None` breaks the line.
    pub points: Vec<Option<Point>>,
    pub crossings: Vec<Crossing>,
}

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// Half the width of the interval of a simulated point, and zero otherwise.
    pub spread: f64,
}

impl Point {
    fn new(x: f64, figure: Figure) -> Option<Point> {
        let (y, spread) = match figure.is_exact() {
            true if figure.value.high.abs() <= figure.error => (0.0, 0.0),
            true => (figure.value.high, 0.0),
            false => (figure.value.high, figure.error),
        };
        let drawable = [x, y, spread].iter().all(|v| v.abs() <= LARGEST_DRAWN);
        drawable.then_some(Point { x, y, spread })
    }
}

impl Chart {
    /// One chart for each number that the sweep shows.
    pub fn of_sweep(table: &Table, lines: &Lines, crossings: &[Crossing]) -> Vec<Chart> {
        let columns = lines.varied..table.columns.len();
        let charts = columns.filter_map(|column| Chart::of_column(table, lines, column, crossings));
        charts.collect()
    }

    fn of_column(table: &Table, lines: &Lines, column: usize, all: &[Crossing]) -> Option<Chart> {
        let along = lines.along?;
        let point = |row: &usize| match &table.rows[*row] {
            row if let Entry::Figure(figure) = row[column] => {
                Point::new(row[along].number()?, figure)
            }
            _ => None,
        };
        let series = lines.rows.iter().enumerate().map(|(index, rows)| {
            let others = (0..lines.varied).filter(|other| *other != along);
            let own = all.iter().filter(|c| (c.column, c.line) == (column, index));
            Series {
                label: setting(table, rows[0], others),
                index,
                points: thinned(rows.iter().map(point).collect()),
                crossings: own.copied().collect(),
            }
        });
        let series: Vec<Series> = series.filter(|s| s.drawn().next().is_some()).collect();
        let rows = lines.rows.iter().flatten();
        (!series.is_empty()).then(|| Chart {
            x: table.columns[along].clone(),
            y: table.columns[column].clone(),
            series,
            missing: rows.filter(|row| point(row).is_none()).count(),
            shape: match lines.is_jagged[column] {
                true => Shape::Points,
                false => Shape::Lines,
            },
        })
    }

    /// A line for each column of a table but the first, which runs along the chart.
    pub fn of_columns(table: &Table, y: Column) -> Option<Chart> {
        let series = (1..table.columns.len()).map(|column| {
            let point = |row: &Vec<Entry>| match row[column] {
                Entry::Figure(figure) => Point::new(row[0].number()?, figure),
                _ => None,
            };
            Series::new(
                &table.columns[column].name,
                column - 1,
                table.rows.iter().map(point).collect(),
            )
        });
        let series = Vec::from_iter(series.filter(|own| own.drawn().next().is_some()));
        (!series.is_empty()).then(|| Chart {
            x: table.columns[0].clone(),
            y,
            series,
            missing: 0,
            shape: Shape::Lines,
        })
    }

    /// The chance of being down, under this name, however large it is.
    pub fn of_chance_down(name: &str, curve: &Curve) -> Chart {
        let mut chart = Chart::over_time(CurveKind::Availability, curve, true);
        (chart.y.name, chart.series[0].label) = (name.to_owned(), name.to_owned());
        chart
    }

    /// Adds a level line, for comparison.
    pub fn add_level(&mut self, label: &str, y: f64) {
        let ends = [self.points().next(), self.points().last()];
        let points = ends.map(|end| {
            end.map(|end| Point {
                y,
                spread: 0.0,
                ..end
            })
        });
        let index = 1 + self.series.iter().map(|own| own.index).max().unwrap_or(0);
        self.series.push(Series::new(label, index, points.into()));
    }

    pub fn of_curve(kind: CurveKind, curve: &Curve) -> Chart {
        Chart::over_time(kind, curve, false)
    }

    fn over_time(kind: CurveKind, curve: &Curve, as_chance_down: bool) -> Chart {
        let (lines, shape) = match curve {
            Curve::Line(points) => (std::slice::from_ref(points), Shape::Lines),
            Curve::Envelope(bounds) => (&bounds[..], Shape::Envelope),
        };
        let horizon = lines[0].last().map_or(0.0, |last| last.0);
        let (hours, time_unit) = match horizon >= 1.999 * HOURS_PER_YEAR {
            true => (HOURS_PER_YEAR, "year"),
            false => (1.0, "h"),
        };
        let chances = lines.iter().flatten().map(|point| point.1.value.high);
        let worst = chances.fold(0.0, f64::max);
        let rare = as_chance_down || (worst > 0.0 && worst < RARELY_DOWN);
        let (name, unit) = match (kind, rare) {
            (CurveKind::Availability, false) => ("Availability", "%"),
            (CurveKind::Availability, true) => ("Unavailability", ""),
            (CurveKind::Reliability, false) => ("Reliability", "%"),
            (CurveKind::Reliability, true) => ("Unreliability", ""),
        };
        let point = |(time, down): &(f64, Figure)| {
            let point = Point::new(time / hours, *down)?;
            Some(match rare {
                true => point,
                false => Point {
                    y: 100.0 * (1.0 - point.y),
                    spread: 100.0 * point.spread,
                    ..point
                },
            })
        };
        let series =
            (lines.iter()).map(|line| Series::new("", 0, line.iter().map(point).collect()));
        let column = |name: &str, unit: &str| Column {
            name: name.to_owned(),
            unit: unit.to_owned(),
        };
        Chart {
            x: column("time", time_unit),
            y: column(name, unit),
            series: series.collect(),
            missing: 0,
            shape,
        }
    }

    pub fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.series.iter().flat_map(Series::drawn)
    }

    /// With as many ticks as `fits` allows.
    pub fn x_scale(&self, fits: impl Fn(&Scale) -> bool) -> Scale {
        let values: Vec<f64> = self.points().map(|point| point.x).collect();
        let logarithmic = scale::suits_logarithm(&values);
        let with = |most: usize| Scale::new(&values, logarithmic, Ends::AtTheData, most);
        let mut scales = (2..=7).rev().map(with);
        scales.find(fits).unwrap_or_else(|| with(1))
    }

    pub fn y_scale(&self, most_intervals: usize) -> Scale {
        let values: Vec<f64> = self.points().map(|point| point.y).collect();
        // Time curves end near zero, where a logarithm would magnify what no longer matters.
        let logarithmic = self.y.unit != "%" && scale::suits_logarithm(&values);
        let ends = (self.points()).flat_map(|p| [p.y - p.spread, p.y, p.y + p.spread]);
        // An interval may reach past what a share or an amount can be.
        let is_positive = values.iter().all(|value| *value >= 0.0);
        let is_share = self.y.unit == "%" && values.iter().all(|value| *value <= 100.0);
        let ends = ends.map(|end| if is_positive { end.max(0.0) } else { end });
        let ends = ends.map(|end| if is_share { end.min(100.0) } else { end });
        let ends: Vec<f64> = ends.filter(|end| !logarithmic || *end > 0.0).collect();
        Scale::new(&ends, logarithmic, Ends::AtTicks, most_intervals)
    }
}

impl Series {
    fn new(label: &str, index: usize, points: Vec<Option<Point>>) -> Series {
        Series {
            label: label.to_owned(),
            index,
            points,
            crossings: Vec::new(),
        }
    }

    pub fn drawn(&self) -> impl Iterator<Item = Point> + '_ {
        self.points.iter().flatten().copied()
    }

    /// The stretches without a gap.
    pub fn runs(&self) -> impl Iterator<Item = Vec<Point>> + '_ {
        let runs = self.points.split(Option::is_none);
        let runs = runs.filter(|run| !run.is_empty());
        runs.map(|run| run.iter().flatten().copied().collect())
    }
}

/// `p = 0.3, C2 = 700,000 INR/h`
pub fn setting(table: &Table, row: usize, columns: impl Iterator<Item = usize>) -> String {
    let parts = columns.map(|index| {
        let column = &table.columns[index];
        let value = brief::with_unit(&entry(&table.rows[row][index]), &column.unit);
        format!("{} = {value}", column.name)
    });
    parts.collect::<Vec<_>>().join(", ")
}

pub fn entry(entry: &Entry) -> String {
    match entry {
        Entry::Number(number) => {
            let rounded = format!("{number:.6e}").parse().unwrap_or(*number);
            brief::typeset(&spell_number(rounded))
        }
        Entry::Truth(holds) => holds.to_string(),
        Entry::Text(text) => text.clone(),
        Entry::Figure(figure) => brief::in_full(*figure),
        Entry::Refused => "not solved".to_owned(),
    }
}

/// Keeps the ends, and of each group of neighbours the lowest and the highest point. Every so
/// many points could fall in step with a saw.
fn thinned(points: Vec<Option<Point>>) -> Vec<Option<Point>> {
    if points.len() <= MOST_POINTS_ON_A_LINE {
        return points;
    }
    let (first, last) = (points[0], points[points.len() - 1]);
    let inner = &points[1..points.len() - 1];
    let groups = inner.chunks(inner.len().div_ceil(MOST_POINTS_ON_A_LINE / 2 - 1));
    let extremes = groups.flat_map(|group| {
        let drawn = group.iter().flatten().copied();
        let lowest = drawn.clone().min_by(|a, b| a.y.total_cmp(&b.y));
        let highest = drawn.max_by(|a, b| a.y.total_cmp(&b.y));
        match lowest.zip(highest) {
            Some((low, high)) if low.x > high.x => [highest, lowest],
            _ => [lowest, highest],
        }
    });
    [first].into_iter().chain(extremes).chain([last]).collect()
}
