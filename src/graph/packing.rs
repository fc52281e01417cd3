//! Packs a state in which time passes into a few words and, for lines that need it, a tail.

use super::bytes::{read_line, write_line};
use super::clocking::{Clocking, STAGE_BITS, Treatment};
use crate::process::{Node, Process, Run, State, line_up};

#[derive(Clone, Copy, Debug, Default)]
struct Field {
    word: u32,
    shift: u32,
    /// Not shifted; zero for a variable that always has the same value.
    mask: u32,
    low: i32,
}

#[derive(Clone, Debug)]
pub struct Packing {
    fields: Vec<Field>,
    /// For each line, whether the counts of its places leave something untold.
    in_tail: Vec<bool>,
    /// With a tail, the last word is its number.
    pub words: usize,
    pub has_tail: bool,
}

impl Packing {
    pub fn new(process: &Process, clocking: &Clocking) -> Packing {
        let mut spans: Vec<u32> = (process.variables.iter())
            .map(|variable| variable.high.abs_diff(variable.low))
            .collect();
        for (timer, treatment) in std::iter::zip(&process.timers, &clocking.treatments) {
            if let (Some(progress), Treatment::Stages { count, .. }) = (timer.progress, treatment) {
                spans[progress.index()] = count - 1;
            }
        }
        let (mut word, mut shift) = (0, 0);
        let mut fields = Vec::new();
        for (variable, span) in std::iter::zip(&process.variables, spans) {
            let bits = u32::BITS - span.leading_zeros();
            if shift + bits > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            fields.push(Field {
                word,
                shift: shift % u64::BITS,
                mask: ((1u64 << bits) - 1) as u32,
                low: variable.low,
            });
            shift += bits;
        }
        let in_tail = lines_in_tail(process, clocking);
        let has_tail = in_tail.contains(&true);
        Packing {
            fields,
            in_tail,
            words: word as usize + 1 + usize::from(has_tail),
            has_tail,
        }
    }

    pub fn variables(&self) -> usize {
        self.fields.len()
    }

    #[inline]
    pub fn read(&self, words: &[u64], variable: Node) -> f64 {
        let field = self.fields[variable.index()];
        let offset = (words[field.word as usize] >> field.shift) as u32 & field.mask;
        (i64::from(field.low) + i64::from(offset)) as f64
    }

    #[inline]
    fn write(&self, words: &mut [u64], state: &State, variable: Node) {
        if let Some(field) = self.fields.get(variable.index()) {
            let offset = (state.value(variable) as i64 - i64::from(field.low)) as u64;
            let mask = u64::from(field.mask);
            let word = &mut words[field.word as usize];
            *word = *word & !(mask << field.shift) | (offset & mask) << field.shift;
        }
    }

    pub fn pack(&self, words: &mut [u64], state: &State) {
        (0..self.fields.len()).for_each(|index| self.write(words, state, Node(index as u32)));
    }

    /// Brings the words of the state at its checkpoint up to date.
    #[inline]
    pub fn repack(&self, words: &mut [u64], state: &State) {
        for (node, _) in state.changes() {
            self.write(words, state, *node);
        }
    }

    /// Writes the tail, without marks, and in one form for all orders that mean the same.
    pub fn pack_tail(&self, bytes: &mut Vec<u8>, process: &Process, state: &State) {
        let mut runs: Vec<Run> = Vec::new();
        for line in (0..self.in_tail.len()).filter(|line| self.in_tail[*line]) {
            runs.clear();
            runs.extend(state.line(line).iter().map(|run| Run {
                tag: run.tag & STAGE_BITS,
                ..*run
            }));
            if !process.lines[line].ordered {
                runs.sort_unstable();
            }
            runs.dedup_by(|next, kept| {
                let alike = (next.place, next.tag) == (kept.place, kept.tag);
                kept.count += if alike { next.count } else { 0 };
                alike
            });
            write_line(bytes, &runs);
        }
    }

    #[inline]
    pub fn unpack(&self, words: &[u64], mut tail: &[u8], process: &Process, state: &mut State) {
        state.reload(|values, lines| {
            for (index, value) in values[..self.fields.len()].iter_mut().enumerate() {
                *value = self.read(words, Node(index as u32));
            }
            for (index, runs) in lines.iter_mut().enumerate() {
                if self.in_tail[index] {
                    read_line(&mut tail, runs);
                } else {
                    line_up(runs, &process.lines[index].places, values);
                }
            }
        });
    }
}

fn lines_in_tail(process: &Process, clocking: &Clocking) -> Vec<bool> {
    let mut places = Vec::new();
    for pool in (0..process.pools.len()).filter(|pool| clocking.staged_owners[*pool]) {
        places.extend(process.places_of(pool).into_iter().map(Some));
    }
    let staged_shelves = &clocking.staged_owners[process.pools.len()..];
    for (shelf, staged) in std::iter::zip(&process.shelves, staged_shelves) {
        places.push(shelf.orders.filter(|_| *staged));
    }
    let mut in_tail: Vec<bool> = process.lines.iter().map(|line| line.mixed).collect();
    for place in places.into_iter().flatten() {
        in_tail[place.line] = true;
    }
    in_tail
}
