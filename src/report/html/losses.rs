//! What each block and unit costs.

use maud::{Markup, html};

use super::Page;
use crate::report::brief;
use crate::report::names::short;

pub fn sentence(page: Page) -> Option<Markup> {
    let causes = &page.overview.results.importance.as_ref()?.causes;
    let [first, _, ..] = &causes[..] else {
        return None;
    };
    let all: f64 = causes.iter().map(|cause| cause.downtime.value.high).sum();
    let is_clear = first.downtime.value.high > 3.0 * first.downtime.error;
    is_clear.then(|| {
        html! {
            "The most downtime, about " (brief::about(brief::scaled(first.downtime, 100.0 / all)))
            " %, begins with " code { (short(&first.name)) } "."
        }
    })
}
