//! Damaged files get a message in the file, or a model that the parser reads.

use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Format, open};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{Memory, SourceId};

const GALILEO: &str = include_str!("../../examples/trees/cooling.dft");
const OPEN_PSA: &str = include_str!("../../examples/trees/feedwater.xml");
const STRAYS: [&str; 12] = [
    "\"", ";", "=", "0", "-1", "1e999", "é", "\n", "/*", "&x;", "up", "<",
];

#[test]
fn damaged_files_never_panic() {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(1);
    let rounds = std::env::var("RELC_TREES").map_or(600, |count| count.parse().unwrap());
    let mut read = 0;
    for round in 0..rounds {
        let (format, text) = [(Format::Galileo, GALILEO), (Format::OpenPsa, OPEN_PSA)][round % 2];
        let mut pieces = Vec::from_iter(text.split_inclusive([' ', '\n', '"', '=', '>']));
        for _ in 0..dice.random_range(1..3) {
            let [at, other] = [(); 2].map(|()| dice.random_range(0..pieces.len()));
            match dice.random_range(0..4) {
                0 => drop(pieces.remove(at)),
                1 => pieces[at] = pieces[other],
                2 => pieces.insert(at, pieces[other]),
                _ => pieces.insert(at, STRAYS[other % STRAYS.len()]),
            }
        }
        let (mut memory, text) = (Memory::default(), pieces.concat());
        memory.insert("tree", &text);
        let (sources, faults) = open(&memory, format, &[Path::new("tree")], None);
        for span in faults.iter().filter_map(|fault| fault.span) {
            assert!(
                span.source != SourceId::ROOT && text.get(span.start..span.end).is_some(),
                "{text}"
            );
        }
        if !faults.iter().any(Diagnostic::is_error) {
            read += 1;
            let faults = crate::check::compile(sources.root().text).1;
            let is_of_a_value =
                |fault: &Diagnostic| matches!(fault.code, Code::InvalidValue | Code::NotANumber);
            let ours = faults
                .iter()
                .find(|fault| fault.is_error() && !is_of_a_value(fault));
            assert!(ours.is_none(), "{ours:?}\n{}", sources.root().text);
        }
    }
    assert!(read > rounds / 20);
}
