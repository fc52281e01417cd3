//! The commands that draw and write files. `tests/browser` looks at how reports are laid out.

mod answer;
mod blocks;
mod files;
mod graph;
mod hierarchy;
mod jumps;
mod keys;
mod page;
mod terminal;

use crate::common::{Ran, relc};

/// Availability is 0.9 with the params as written, and profit `0.9 * price - 45 EUR / h`.
const PUMP: &str = "
param price = 100 EUR / h
param life = 900 h
unit pump { failure: 1 / life; repair: exponential(mean: 100 h) }
revenue water: price while up
cost rent: 45 EUR / h
";

/// Runs a command on `model.rel`, in a new folder with these other files.
fn with_files(command: &str, model: &str, files: &[(&str, &str)], flags: &[&str]) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files.iter().chain(&[("model.rel", model)]) {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let path = folder.path().join("model.rel");
    relc(&[&[command, path.to_str().unwrap()], flags].concat(), "")
}

/// The texts between each `start` and the next `end`.
fn between<'t>(text: &'t str, start: &str, end: &str) -> Vec<&'t str> {
    let pieces = text.split(start).skip(1);
    pieces.map(|rest| rest.split(end).next().unwrap()).collect()
}
