//! Draws how often each value came out, with marks at some percentiles.

use maud::html;

use super::words::{self, LINE};
use super::{Drawing, FAINT_INK, INK, RULE, path, px};
use crate::analysis::Column;
use crate::report::brief;
use crate::report::chart::{Ends, Scale};

const WIDTH: f64 = 340.0;
const PLOT_HEIGHT: f64 = 165.0;
const SIDES: [f64; 2] = [34.0, WIDTH - 22.0];
const BARS: f64 = 30.0;
/// So much of each tail may be left to the outermost bars, so that a freak year flattens nothing.
const TAIL: f64 = 0.002;

/// `sample` is in rising order, and has two values that differ. Each mark has a label.
pub fn draw(sample: &[f64], of: &Column, marks: &[(String, f64)]) -> Drawing {
    let (edges, shares) = bars(sample);
    let x = Scale::new(
        &[edges[0], edges[edges.len() - 1]],
        false,
        Ends::AtTheData,
        5,
    );
    let y = Scale::new(&[&shares[..], &[0.0]].concat(), false, Ends::AtTicks, 5);
    let (top, [left, right]) = (2.0 * LINE + 14.0, SIDES);
    let bottom = top + PLOT_HEIGHT;
    let across = |value: f64| left + x.place(value).clamp(0.0, 1.0) * (right - left);
    let down = |share: f64| bottom - y.place(share) * PLOT_HEIGHT;
    let title = words::wrap(&x.title(of), WIDTH - left, 2);
    // Marks too close for a label each share one.
    let groups = marks.chunk_by(|a, b| across(b.1) - across(a.1) < 28.0);
    let labels = groups.map(|group| {
        let names = Vec::from_iter(group.iter().map(|mark| mark.0.as_str())).join(" ");
        let half = 0.5 * words::width(&names) + 1.0;
        (
            names,
            across(group[0].1)
                .midpoint(across(group[group.len() - 1].1))
                .clamp(half, WIDTH - half),
        )
    });
    let content = html! {
        g font-weight="bold" { (words::lines(&["Share of the histories (%)".to_owned()], (1.0, 1.0), "start")) }
        g fill=(FAINT_INK) {
            @for (share, label) in &y.ticks {
                path d=(path([(left, down(*share)), (right, down(*share))])) stroke=(RULE) {}
                (words::text(label, (left - 8.0, down(*share)), "end"))
            }
            @for (value, label) in &x.ticks {
                path d=(path([(across(*value), bottom), (across(*value), bottom + 5.0)])) stroke=(FAINT_INK) {}
                (words::text(label, (across(*value), bottom + LINE), "middle"))
            }
            (words::lines(&title, (left.midpoint(right), bottom + LINE + 9.0), "middle"))
        }
        g.bars fill="#0b66b2" {
            @for (ends, share) in edges.windows(2).zip(&shares).filter(|bar| *bar.1 > 0.0) {
                @let height = (bottom - down(*share)).max(1.0);
                rect x=(px(across(ends[0]) + 0.5)) y=(px(bottom - height)) height=(px(height))
                    width=(px(across(ends[1]) - across(ends[0]) - 1.0)) {
                    title { (brief::roughly(ends[0])) " to " (brief::roughly(ends[1])) ": " (brief::roughly(*share)) " %" }
                }
            }
        }
        @for (_, value) in marks {
            path d=(path([(across(*value), top - 6.0), (across(*value), bottom)])) stroke=(INK) stroke-dasharray="3 3" {}
        }
        @for (label, at) in labels { (words::text(&label, (at, top - 14.0), "middle")) }
    };
    Drawing {
        width: WIDTH,
        height: bottom + LINE * (1 + title.len()) as f64 + 13.0,
        description: format!("Histogram of {}", of.name),
        content,
    }
}

/// The edges of bars of one round width, and the per cent of the sample in each. The outermost take
/// in all that lies beyond them.
fn bars(sample: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (last, skipped) = (sample.len() - 1, (TAIL * sample.len() as f64) as usize);
    let (low, high) = match (sample[skipped], sample[last - skipped]) {
        (low, high) if low < high => (low, high),
        _ => (sample[0], sample[last]),
    };
    let is_count = sample.iter().all(|value| value.fract() == 0.0);
    let least = ((high - low) / BARS).max(if is_count { 1.0 } else { 1e-12 * high.abs() });
    let decade = 10f64.powf(least.log10().floor());
    let round = [1.0, 2.0, 5.0]
        .map(|digit| digit * decade)
        .into_iter()
        .find(|own| *own >= least);
    let width = round.unwrap_or(10.0 * decade);
    // A bar for one whole number stands over it.
    let start = (low / width).floor() * width - if is_count && width == 1.0 { 0.5 } else { 0.0 };
    let count = (((high - start) / width) as usize + 1).min(2 * BARS as usize);
    let mut shares = vec![0.0; count];
    for value in sample {
        shares[(((value - start) / width) as usize).min(count - 1)] += 100.0 / sample.len() as f64;
    }
    let edges = (0..=count).map(|index| start + index as f64 * width);
    (edges.collect(), shares)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_history_is_in_one_bar_and_a_freak_one_widens_none() {
        let mut sample = Vec::from_iter((0..999).map(|index| f64::from(index) / 10.0 + 0.05));
        sample.push(1e6);
        let (edges, shares) = bars(&sample);
        assert_eq!(
            (edges[0], edges[1], edges[edges.len() - 1]),
            (0.0, 5.0, 100.0)
        );
        assert!(
            shares.iter().all(|share| (share - 5.0).abs() < 1e-9),
            "{shares:?}"
        );
        assert_eq!(
            bars(&[0.0, 0.0, 0.0, 2.0]),
            (vec![-0.5, 0.5, 1.5, 2.5], vec![75.0, 0.0, 25.0])
        );
    }
}
