//! The method that each result will get.

use serde_json::{Value, json};

use super::layout::{Cell, Style, columns};
use crate::study::{Forecast, Way};

/// The way that decides what can be said of a result: the one that promises least.
fn weakest(forecast: &Forecast) -> Option<&Way> {
    forecast.ways.iter().min_by_key(|way| match way {
        Way::Refused(_) => 0,
        Way::Simulated(_) => 1,
        Way::ExactIfItFits => 2,
        Way::Exact(_) => 3,
    })
}

/// The method, whether it is exact if that is known, and the reason for it.
fn words(forecast: &Forecast) -> (String, Option<bool>, Option<String>) {
    match weakest(forecast) {
        Some(Way::Refused(fault)) => ("refused".into(), None, Some(fault.message.clone())),
        Some(Way::Simulated(fault)) => (
            "simulation".into(),
            Some(false),
            Some(fault.message.clone()),
        ),
        Some(Way::ExactIfItFits) => {
            let reason = "there are too many states to look at them all now";
            (
                "exact if its states fit in memory, else simulation".into(),
                None,
                Some(reason.into()),
            )
        }
        _ => {
            let names = forecast.ways.iter().filter_map(|way| match way {
                Way::Exact(name) => Some(*name),
                _ => None,
            });
            (names.collect::<Vec<_>>().join(", "), Some(true), None)
        }
    }
}

pub fn text(forecasts: &[Forecast], colour: bool) -> String {
    let rows = forecasts.iter().map(|forecast| {
        let words = match words(forecast) {
            (method, _, Some(reason)) => format!("{method} ({reason})"),
            (method, _, None) => format!("exact: {method}"),
        };
        vec![
            Cell::text(&forecast.name, Style::Strong),
            Cell::text(words, Style::Plain),
        ]
    });
    columns(&rows.collect::<Vec<_>>(), colour)
}

pub fn json(forecast: &Forecast, file: &str) -> Value {
    let (method, exact, reason) = words(forecast);
    let mut object =
        json!({ "file": file, "measure": forecast.name, "method": method, "exact": exact });
    if let Some(reason) = reason {
        object["reason"] = json!(reason);
    }
    object
}
