//! The words of the language by class, taken from the tables that the compiler itself reads.

use std::sync::LazyLock;

use crate::check::{QUERIES, function_names};
use crate::model::{Dimension, Family};
use crate::syntax::vocabulary::*;

/// The keyword of each block, its fields, and the keywords that start its other lines.
pub const BLOCKS: [(&str, &[&str], &[&str]); 11] = [
    ("unit", &UNIT_FIELDS, &["mode", "service"]),
    ("mode", &MODE_FIELDS, &[]),
    ("service", &SERVICE_FIELDS, &[]),
    ("crew", &CREW_FIELDS, &[]),
    ("store", &STORE_FIELDS, &[]),
    ("tank", &TANK_FIELDS, &[]),
    ("machine", &MACHINE_FIELDS, &["clock"]),
    ("clock", &[], &[]),
    ("event", &EVENT_FIELDS, &[]),
    ("sweep", &SWEEP_FIELDS, &["vary"]),
    ("optimize", &SEARCH_FIELDS, &["vary"]),
];

/// The fields whose value is one of a few words.
pub const CHOICES: [(&str, &[&str]); 3] = [
    ("standby", &["cold", "warm", "hot"]),
    ("order", &["fifo", "priority", "preemptive"]),
    ("renews", &["all", "mode", "none"]),
];

/// What a column of a table holds, where that is no measurement unit.
pub const COLUMN_KINDS: [&str; 4] = ["key", "text", "bool", "number"];

/// Keywords in their places, and names in all others.
const CONTEXTUAL: [&str; 4] = ["for", "where", "from", "sheet"];

/// The functions that take `value for x in SET`.
pub const AGGREGATES: [&str; 6] = ["sum", "all", "any", "min", "max", "at_least"];

pub const CONSTANTS: [&str; 3] = ["true", "false", "immediately"];

/// The arguments of the functions that are neither measures nor distributions, where not `x`.
const OTHER_FORMS: [(&str, &str); 17] = [
    ("sum", "value for x in SET"),
    ("all", "condition for x in SET"),
    ("any", "condition for x in SET"),
    ("min", "a, b, ..."),
    ("max", "a, b, ..."),
    ("at_least", "k, a, b, ..."),
    ("chance", "p"),
    ("during", "every: period, from: a, to: b"),
    ("during", "from: a, to: b"),
    ("profile", "each: t, values: list"),
    ("entering", "c"),
    ("logspace", "from, to, points"),
    ("warm", "f"),
    ("uncertain", "median: x, error_factor: number"),
    ("uncertain", "mean: x, error_factor: number"),
    ("uncertain", "min: x, max: x"),
    ("uncertain", "min: x, mode: x, max: x"),
];

/// The keywords inside a line. Not all are reserved, so the grammar is the one list of them.
pub static KEYWORDS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let lines = include_str!("../../grammar/rel.pest").lines();
    let rules = lines.filter(|line| !line.starts_with("//"));
    let literals = rules.flat_map(|line| line.split('"').skip(1).step_by(2));
    let is_word =
        |text: &&str| text.len() > 1 && text.bytes().all(|b| b.is_ascii_lowercase() || b == b'_');
    let words = literals.filter(is_word).chain(RESERVED);
    distinct(words.filter(|word| !CONSTANTS.contains(word) && !CONTEXTUAL.contains(word)))
});

pub static FUNCTIONS: LazyLock<Vec<&str>> =
    LazyLock::new(|| distinct(function_names().chain(OTHER_FORMS.map(|form| form.0))));

pub fn distinct<'w>(words: impl IntoIterator<Item = &'w str>) -> Vec<&'w str> {
    let mut words: Vec<&str> = words.into_iter().collect();
    words.sort_unstable();
    words.dedup();
    words
}

pub fn is_query(function: &str) -> bool {
    QUERIES.iter().any(|query| query.0 == function)
}

pub fn is_distribution(function: &str) -> bool {
    Family::ALL.iter().any(|family| family.name() == function)
}

pub fn choices(field: &str) -> &'static [&'static str] {
    let entry = CHOICES.iter().find(|entry| entry.0 == field);
    entry.map_or(&[], |entry| entry.1)
}

/// One way to call a function, as its arguments: `["x", "over: t"]`.
pub type Form = Vec<String>;

pub fn label_of(argument: &str) -> Option<&str> {
    Some(argument.split_once(':')?.0)
}

pub fn forms(function: &str) -> Vec<Form> {
    let split = |arguments: &str| -> Form {
        let each = arguments.split(", ").filter(|each| !each.is_empty());
        each.map(str::to_owned).collect()
    };
    let spelt = QUERIES.iter().chain(&OTHER_FORMS);
    let spelt = spelt.filter(|form| form.0 == function);
    let families = Family::ALL.into_iter().filter(|f| f.name() == function);
    let forms: Vec<Form> = (spelt.map(|form| split(form.1)))
        .chain(families.map(family_form))
        .collect();
    match forms.is_empty() && FUNCTIONS.contains(&function) {
        true => vec![split("x")],
        false => forms,
    }
}

fn family_form(family: Family) -> Form {
    let arguments = family.labels().iter().map(|(label, dimension)| {
        let value = match *dimension {
            Dimension::TIME => "time",
            Dimension::RATE => "rate",
            _ => "number",
        };
        match *label {
            "" => value.to_owned(),
            label => format!("{label}: {value}"),
        }
    });
    arguments.collect()
}

pub fn spell(function: &str, form: &Form) -> String {
    format!("{function}({})", form.join(", "))
}
