//! One simulated history, with a lane for the plant and for each copy.

use maud::{Markup, html};

use super::Page;
use crate::analysis::overview::{Lane, Phase};
use crate::report::brief;
use crate::report::chart::{Ends, Scale};
use crate::report::names::short;

/// Each shows the gravest phase in its stretch of time, so that no short stop is lost.
const CELLS: usize = 400;
const PHASES: [(Phase, &str, &str); 7] = [
    (Phase::Working, "working", "works"),
    (Phase::Idle, "idle", "stands by"),
    (Phase::Service, "service", "in service"),
    (Phase::Hidden, "hidden", "failed unseen"),
    (Phase::Waiting, "waiting", "failed and waits"),
    (Phase::Repair, "repair", "under repair"),
    (Phase::Down, "out", "down or empty"),
];

pub fn one_history(page: Page) -> Option<Markup> {
    let found = match page.overview.timeline.as_ref()? {
        Ok(found) => found,
        Err(fault) => return Some(page.left_out("The timeline", fault)),
    };
    let (hours, unit) = brief::unit_for_hours(found.length);
    let scale = Scale::new(&[0.0, found.length / hours], false, Ends::AtTheData, 6);
    let lanes = Vec::from_iter(found.lanes.iter().map(|lane| cells(lane, found.length)));
    let shown = PHASES
        .iter()
        .filter(|own| lanes.iter().any(|cells| cells.contains(&own.0)));
    Some(html! {
        p.lead {
            "One of the ways it can go, to show that the model does what was meant. Short stops are drawn "
            "wider than they are. " code { "relc run --history FILE.csv" } " lists all that happens in it."
        }
        ul.legend { @for (_, class, words) in shown { li { span class={ "sample " (class) } {} (words) } } }
        table.timeline {
            @for (lane, cells) in std::iter::zip(&found.lanes, &lanes) {
                tr { th scope="row" { (short(&lane.name)) } td { div.working { (stretches(cells)) } } }
            }
            tr.axis {
                th scope="row" { "time (" (unit) ")" }
                td { div { @for (value, label) in &scale.ticks {
                    span style={ "left:" (format!("{:.2}", 100.0 * scale.place(*value))) "%" } { (label) }
                } } }
            }
        }
        @if found.left_out > 0 { p.note { (found.left_out) " more copies are not shown." } }
    })
}

fn cells(lane: &Lane, length: f64) -> Vec<Phase> {
    let mut cells = vec![Phase::Working; CELLS];
    let ends = lane.phases.iter().skip(1).map(|own| own.0).chain([length]);
    for (&(start, phase), end) in std::iter::zip(&lane.phases, ends) {
        let first = ((start / length * CELLS as f64) as usize).min(CELLS - 1);
        let end = ((end / length * CELLS as f64).ceil() as usize).clamp(first + 1, CELLS);
        cells[first..end]
            .iter_mut()
            .for_each(|cell| *cell = phase.max(*cell));
    }
    cells
}

fn stretches(cells: &[Phase]) -> Markup {
    let mut start = 0;
    let runs = cells.chunk_by(|a, b| a == b).map(|run| {
        start += run.len();
        (
            run[0],
            [start - run.len(), run.len()].map(|count| 100.0 * count as f64 / CELLS as f64),
        )
    });
    html! {
        @for (phase, [left, width]) in runs.filter(|run| run.0 != Phase::Working) {
            span class=(PHASES[phase as usize].1) style={ "left:" (left) "%;width:" (width) "%" } {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_stop_gets_a_cell_and_a_long_one_its_length() {
        let phases = vec![
            (100.2, Phase::Repair),
            (100.3, Phase::Working),
            (300.0, Phase::Down),
        ];
        let cells = cells(
            &Lane {
                name: String::new(),
                phases,
            },
            400.0,
        );
        let count = |phase: Phase| cells.iter().filter(|own| **own == phase).count();
        assert_eq!(
            (cells[100], count(Phase::Repair), count(Phase::Down)),
            (Phase::Repair, 1, 100)
        );
    }
}
