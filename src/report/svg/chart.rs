//! Draws a line chart, at a size that a phone shows unscaled.

use maud::{Markup, html};

use super::words::{self, LINE};
use super::{Drawing, FAINT_INK, INK, Place, RULE, path, px};
use crate::analysis::overview::CrossingKind;
use crate::report::brief;
use crate::report::chart::{Chart, Point, Scale, Series, Shape};

const WIDTH: f64 = 340.0;
const PLOT_HEIGHT: f64 = 165.0;
/// A break-even point is labelled if no other is this near.
const LABEL_ROOM: f64 = 100.0;
const MOST_MARKED_POINTS: usize = 25;
/// After Okabe and Ito, for readers who mix colours up. The dashes serve in black and white.
const PENS: [(&str, &str); 8] = [
    ("#0b66b2", "none"),
    ("#d55e00", "7 3"),
    ("#008a65", "2 3"),
    ("#b0508a", "9 3 2 3"),
    ("#b98600", "none"),
    ("#3a9fd8", "7 3"),
    ("#444444", "2 3"),
    ("#7a5cc7", "9 3 2 3"),
];

struct Frame {
    x: Scale,
    y: Scale,
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
}

pub fn draw(chart: &Chart, subtitle: Option<&str>) -> Drawing {
    let y = chart.y_scale(5);
    let title = words::wrap(&y.title(&chart.y), 0.9 * WIDTH, 2);
    let subtitle = subtitle.map(|subtitle| words::wrap(subtitle, WIDTH - 2.0, 1));
    let subtitle_top = 1.0 + LINE * title.len() as f64;
    let frame = Frame::new(
        chart,
        y,
        subtitle_top + 13.0 + subtitle.as_ref().map_or(0.0, |_| LINE),
    );
    let x_title = words::wrap(&frame.x.title(&chart.x), WIDTH - frame.left, 2);
    let x_title_top = frame.bottom + LINE + 9.0;
    let legend_top = x_title_top + LINE * x_title.len() as f64 + 4.0;
    let (legend, height) = legend(chart, legend_top);
    let content = html! {
        g font-weight="bold" { (words::lines(&title, (1.0, 1.0), "start")) }
        (frame.axes())
        g fill=(FAINT_INK) {
            (words::lines(&subtitle.unwrap_or_default(), (1.0, subtitle_top), "start"))
            (words::lines(&x_title, (0.5 * (frame.left + frame.right), x_title_top), "middle"))
        }
        @if chart.shape == Shape::Envelope { (frame.envelope(chart)) }
        @for series in &chart.series { (frame.series(series, chart.shape)) }
        (frame.break_even_points(chart))
        (legend)
    };
    Drawing {
        width: WIDTH,
        height,
        description: format!("Line chart of {} against {}", chart.y.name, chart.x.name),
        content,
    }
}

impl Frame {
    fn new(chart: &Chart, y: Scale, top: f64) -> Frame {
        let widest = |scale: &Scale| {
            let widths = scale.ticks.iter().map(|tick| words::width(&tick.1));
            widths.fold(0.0, f64::max)
        };
        let sides = |x: &Scale| {
            let overhang = (0.5 * widest(x) + 2.0).max(8.0);
            ((widest(&y) + 10.0).max(overhang), WIDTH - overhang)
        };
        let x = chart.x_scale(|x| {
            let (left, right) = sides(x);
            x.ticks.windows(2).all(|pair| {
                (x.place(pair[1].0) - x.place(pair[0].0)) * (right - left) >= widest(x) + 10.0
            })
        });
        let (left, right) = sides(&x);
        Frame {
            x,
            y,
            left,
            right,
            top,
            bottom: top + PLOT_HEIGHT,
        }
    }

    fn across(&self, x: f64) -> f64 {
        self.left + self.x.place(x) * (self.right - self.left)
    }

    fn down(&self, y: f64) -> f64 {
        self.bottom - self.y.place(y).clamp(0.0, 1.0) * PLOT_HEIGHT
    }

    fn place(&self, point: &Point) -> Place {
        (self.across(point.x), self.down(point.y))
    }

    fn axes(&self) -> Markup {
        let level = |y: f64| path([(self.left, y), (self.right, y)]);
        html! {
            g fill=(FAINT_INK) {
                @if self.y.straddles_zero() {
                    rect x=(px(self.left)) y=(px(self.down(0.0))) fill="#fcf3f1"
                        width=(px(self.right - self.left))
                        height=(px(self.bottom - self.down(0.0))) {}
                }
                @for (value, label) in &self.y.ticks {
                    @let y = self.down(*value);
                    path d=(level(y)) stroke=(if *value == 0.0 { FAINT_INK } else { RULE }) {}
                    (words::text(label, (self.left - 8.0, y), "end"))
                }
                @for (value, label) in &self.x.ticks {
                    @let x = self.across(*value);
                    path d=(path([(x, self.bottom), (x, self.bottom + 5.0)])) stroke=(FAINT_INK) {}
                    (words::text(label, (x, self.bottom + LINE), "middle"))
                }
            }
        }
    }

    fn series(&self, series: &Series, shape: Shape) -> Markup {
        let (colour, dashes) = PENS[series.index % PENS.len()];
        let is_sparse = series.points.len() <= MOST_MARKED_POINTS;
        let marked = is_sparse && shape != Shape::Envelope;
        let runs: Vec<Vec<Point>> = match shape {
            Shape::Points => series.drawn().map(|point| vec![point]).collect(),
            _ => series.runs().collect(),
        };
        let radius = if is_sparse || shape != Shape::Points {
            "2.8"
        } else {
            "1.4"
        };
        html! {
            g.series fill=(colour) {
                @for run in runs {
                    @if run.iter().any(|point| point.spread > 0.0) {
                        (self.intervals(&run, colour, marked || run.len() == 1))
                    }
                    @if run.len() > 1 {
                        path d=(path(run.iter().map(|point| self.place(point)))) fill="none"
                            stroke=(colour) stroke-width=(pen_width(&run)) stroke-dasharray=(dashes)
                            stroke-linejoin="round" {}
                    }
                    @for point in run.iter().filter(|_| marked || run.len() == 1) {
                        @let (x, y) = self.place(point);
                        circle cx=(px(x)) cy=(px(y)) r=(radius) {
                            title { (brief::number(point.x)) ": " (brief::number(point.y)) }
                        }
                    }
                }
            }
        }
    }

    /// Fills the space between the two series.
    fn envelope(&self, chart: &Chart) -> Markup {
        let [one, other] = [0, 1].map(|index| chart.series[index].drawn().collect::<Vec<_>>());
        let outline = one.iter().chain(other.iter().rev());
        html! {
            path.envelope d={ (path(outline.map(|point| self.place(point)))) "Z" }
                fill=(PENS[0].0) fill-opacity="0.45" {}
        }
    }

    fn intervals(&self, run: &[Point], colour: &str, marked: bool) -> Markup {
        let end = |p: &Point, side: f64| (self.across(p.x), self.down(p.y + side * p.spread));
        let above = run.iter().map(|point| end(point, 1.0));
        let below = run.iter().rev().map(|point| end(point, -1.0));
        html! {
            path.interval d={ (path(above.chain(below))) "Z" } fill-opacity="0.18" {}
            @for point in run.iter().filter(|_| marked) {
                path d=(path([end(point, 1.0), end(point, -1.0)])) stroke=(colour) {}
            }
        }
    }

    /// Each is a ring on the line of zero, with its value where there is room.
    fn break_even_points(&self, chart: &Chart) -> Markup {
        let y = self.down(0.0);
        let crossings = || {
            let all = chart.series.iter().flat_map(|series| &series.crossings);
            all.filter(|each| matches!(each.kind, CrossingKind::Zero | CrossingKind::BetweenCounts))
        };
        let marks = crossings().map(|crossing| {
            let (x, label) = (self.across(crossing.at), brief::number(crossing.at));
            let half = 0.5 * words::width(&label) + 3.0;
            let centre = x.max(self.left + half).min(WIDTH - half);
            let near = crossings().filter(|other| (self.across(other.at) - x).abs() < LABEL_ROOM);
            let shown = crossing.kind == CrossingKind::Zero && near.count() == 1;
            (x, shown.then_some((label, centre)))
        });
        let label_y = if y - self.top > 22.0 {
            y - 15.0
        } else {
            y + 15.0
        };
        html! {
            @for (x, shown) in marks {
                circle.break-even cx=(px(x)) cy=(px(y)) r="4.5" fill="#fff" stroke=(INK)
                    stroke-width="2" {}
                @if let Some((label, centre)) = shown {
                    g stroke="#fff" stroke-width="4" stroke-linejoin="round" paint-order="stroke" {
                        (words::text(&label, (centre, label_y), "middle"))
                    }
                }
            }
        }
    }
}

/// A broad pen would run the teeth of a fine saw together.
fn pen_width(run: &[Point]) -> &'static str {
    const MOST_BROAD_TURNS: usize = 30;
    let turns = run
        .windows(3)
        .filter(|three| (three[1].y - three[0].y) * (three[2].y - three[1].y) < 0.0);
    if turns.count() > MOST_BROAD_TURNS {
        "1"
    } else {
        "2"
    }
}

/// The legend, and where it ends.
fn legend(chart: &Chart, top: f64) -> (Markup, f64) {
    const SAMPLE: f64 = 28.0;
    let (mut x, mut y, mut end) = (1.0, top, top);
    let labelled = chart.series.iter().filter(|s| !s.label.is_empty());
    let entries = labelled.map(|series| {
        let lines = words::wrap(&series.label, WIDTH - SAMPLE - 2.0, 3);
        let width = SAMPLE + words::widest(&lines);
        if x + width > WIDTH {
            (x, y) = (1.0, end);
        }
        let (colour, dashes) = PENS[series.index % PENS.len()];
        let middle = y + 0.5 * LINE;
        let entry = html! {
            path d=(path([(x, middle), (x + SAMPLE - 5.0, middle)])) stroke=(colour)
                stroke-width="2" stroke-dasharray=(dashes) {}
            (words::lines(&lines, (x + SAMPLE, y), "start"))
        };
        x += width + 12.0;
        end = end.max(y + LINE * lines.len() as f64 + 2.0);
        entry
    });
    let entries: Vec<Markup> = entries.collect();
    (html! { @for entry in entries { (entry) } }, end)
}
