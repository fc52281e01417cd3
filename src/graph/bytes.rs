//! Writes the parts of a state that have no fixed size as bytes, seven bits to each.

use crate::process::{Node, Process, Run, State};

#[inline]
pub fn write(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

#[inline]
pub fn read(bytes: &mut &[u8]) -> u64 {
    let (mut number, mut shift) = (0, 0);
    while let Some((byte, rest)) = bytes.split_first() {
        *bytes = rest;
        number |= u64::from(byte & 0x7f) << shift;
        if byte & 0x80 == 0 {
            break;
        }
        shift += 7;
    }
    number
}

pub fn write_line(bytes: &mut Vec<u8>, runs: &[Run]) {
    write(bytes, runs.len() as u64);
    for run in runs {
        write(bytes, u64::from(run.place.0));
        write(bytes, run.tag);
        write(bytes, u64::from(run.count));
    }
}

pub fn read_line(bytes: &mut &[u8], runs: &mut Vec<Run>) {
    runs.clear();
    for _ in 0..read(bytes) {
        runs.push(Run {
            place: Node(read(bytes) as u32),
            tag: read(bytes),
            count: read(bytes) as u32,
        });
    }
}

/// Every variable, also one that is outside its bounds in the middle of an instant.
pub fn write_variables(bytes: &mut Vec<u8>, process: &Process, state: &State) {
    for index in 0..process.variables.len() {
        write(bytes, state.value(Node(index as u32)) as i64 as u64);
    }
}

pub fn read_variables(bytes: &mut &[u8], values: &mut [f64]) {
    values.fill_with(|| read(bytes) as i64 as f64);
}
