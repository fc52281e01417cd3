//! A state of a process, with the value of every gate, and the means to undo changes to it.

use std::sync::Arc;

use super::agenda::{Agenda, Listeners};
use super::sums::{Member, Sums};
use super::{DelicateValues, Gate, Node, Place, Process};
use crate::model::Tracked;

/// Data that the driver attaches to a token, such as the stage of a clock. A new token has 0.
pub type Tag = u64;

/// Neighbouring tokens in a line that have the same place and tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    /// The variable that counts the place they are in.
    pub place: Node,
    pub tag: Tag,
    pub count: u32,
}

/// Tokens have come to a place.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub place: Place,
    /// Where in the line they were put; later moves may have shifted them.
    pub index: usize,
    pub tag: Tag,
}

#[derive(Clone)]
pub struct State<'p> {
    gates: &'p [Gate],
    values: Vec<f64>,
    delicate: DelicateValues,
    /// Places in `delicate` with their earlier values, since the last checkpoint.
    delicate_trail: Vec<(usize, Tracked)>,
    lines: Vec<Vec<Run>>,
    /// Who reads each node, among the gates that are kept up to date.
    readers: Listeners,
    /// What it was asked to keep up to date.
    kept: Arc<[Node]>,
    pub(super) sums: Sums,
    stale: Agenda,
    /// Nodes with their earlier values, since the last checkpoint.
    trail: Vec<(Node, f64)>,
    /// Lines as they were at the last checkpoint; only those in `changed_lines` count.
    saved_lines: Vec<Vec<Run>>,
    changed_lines: Vec<usize>,
    /// Kept in place of `saved_lines` by a state that only goes forward.
    arrivals: Option<Vec<Arrival>>,
}

impl<'p> State<'p> {
    /// The state before anything has started. [`State::refresh`] will look after the nodes in
    /// `kept_current` and what they read; the others are right only after [`State::reload`].
    pub fn new(process: &'p Process, kept_current: impl IntoIterator<Item = Node>) -> Self {
        let gates = &process.gates[..];
        let kept: Arc<[Node]> = kept_current.into_iter().collect();
        let current = Gate::read_by(gates, kept.iter().copied());
        let readers = gates.iter().enumerate().filter(|gate| current[gate.0]);
        let readings =
            readers.flat_map(|(reader, gate)| gate.operands().map(move |o| (o.index(), reader)));
        let mut state = State {
            gates,
            values: vec![0.0; gates.len()],
            delicate: DelicateValues::new(gates),
            delicate_trail: Vec::new(),
            lines: vec![Vec::new(); process.lines.len()],
            readers: Listeners::new(gates.len(), readings),
            kept,
            sums: Sums::default(),
            stale: Agenda::new(gates.len()),
            trail: Vec::new(),
            saved_lines: vec![Vec::new(); process.lines.len()],
            changed_lines: Vec::new(),
            arrivals: None,
        };
        state.reload(|values, lines| {
            for (value, variable) in std::iter::zip(&mut *values, &process.variables) {
                *value = f64::from(variable.initial);
            }
            for (runs, line) in std::iter::zip(lines, &process.lines) {
                line_up(runs, &line.places, values);
            }
        });
        state
    }

    /// Replaces the variables and lines, works every gate out anew, and sets a checkpoint.
    pub fn reload(&mut self, fill: impl FnOnce(&mut [f64], &mut [Vec<Run>])) {
        fill(&mut self.values, &mut self.lines);
        for (index, gate) in self.gates.iter().enumerate() {
            let value = |node: Node| self.values[node.index()];
            self.values[index] = match self.delicate.place(Node(index as u32)) {
                None => gate.evaluate(value, value),
                Some(place) => {
                    let own = self.delicate.evaluate(*gate, value);
                    self.delicate.replace(place, own);
                    own.value.high
                }
            };
        }
        self.stale.clear();
        self.checkpoint();
    }

    #[inline]
    pub fn value(&self, node: Node) -> f64 {
        self.values[node.index()]
    }

    /// See [`Tracked::digits_lost`].
    #[inline]
    pub fn digits_lost(&self, node: Node) -> f64 {
        self.delicate.digits_lost(node)
    }

    #[inline]
    pub fn count(&self, place: Place) -> u32 {
        self.value(place.count) as u32
    }

    #[inline]
    pub fn line(&self, line: usize) -> &[Run] {
        &self.lines[line]
    }

    #[inline(always)]
    pub fn set(&mut self, node: Node, value: f64) {
        let earlier = std::mem::replace(&mut self.values[node.index()], value);
        if earlier.to_bits() != value.to_bits() {
            self.trail.push((node, earlier));
            self.readers
                .of(node.index())
                .for_each(|reader| self.stale.insert(reader));
        }
    }

    #[inline]
    pub fn add(&mut self, variable: Node, amount: f64) {
        self.set(variable, self.value(variable) + amount);
    }

    /// Brings the gates up to date with the variables.
    #[inline]
    pub fn refresh(&mut self) {
        while let Some(index) = self.stale.pop_first() {
            if let Some(member) = self.sums.member(Node(index as u32)) {
                self.refresh_sum(Node(index as u32), member);
                continue;
            }
            let (node, value) = (Node(index as u32), |node: Node| self.values[node.index()]);
            match self.delicate.place(node) {
                None => self.set(node, self.gates[index].evaluate(value, value)),
                Some(place) => self.refresh_delicate(node, place),
            }
        }
    }

    #[inline(never)]
    fn refresh_sum(&mut self, node: Node, member: Member) {
        let (delicate, values) = (&self.delicate, &self.values);
        self.sums
            .follow(member, |term| delicate.tracked(term, values[term.index()]));
        if node != member.top {
            return self.stale.insert(member.top.index());
        }
        let total = self.sums.total(member);
        match self.delicate.place(node) {
            None => self.set(node, total.value.high),
            Some(place) => self.set_delicate(node, place, total),
        }
    }

    #[inline(never)]
    fn refresh_delicate(&mut self, node: Node, place: usize) {
        let own = (self.delicate).evaluate(self.gates[node.index()], |other| self.value(other));
        self.set_delicate(node, place, own);
    }

    #[inline(always)]
    fn set_delicate(&mut self, node: Node, place: usize, own: Tracked) {
        let earlier = self.delicate.replace(place, own);
        self.delicate_trail.push((place, earlier));
        self.set(node, own.value.high);
        if earlier.value.low != own.value.low {
            (self.readers.of(node.index())).for_each(|reader| self.stale.insert(reader));
        }
    }

    /// Puts tokens before the run at `index` of the place's line.
    #[inline]
    pub fn insert(&mut self, place: Place, index: usize, tag: Tag, count: u32) {
        self.add(place.count, f64::from(count));
        self.arrive(place, index, tag);
        let runs = self.line_mut(place.line);
        let place = place.count;
        if index == runs.len() {
            runs.push(Run { place, tag, count });
        } else {
            runs.insert(index, Run { place, tag, count });
            merge_at(runs, index + 1);
        }
        merge_at(runs, index);
    }

    #[inline]
    pub fn push(&mut self, place: Place, tag: Tag, count: u32) {
        self.insert(place, self.lines[place.line].len(), tag, count);
    }

    /// Takes at most `most` tokens out of the run at `index`.
    #[inline]
    pub fn take(&mut self, line: usize, index: usize, most: u32) -> Run {
        let runs = self.line_mut(line);
        let taken = Run {
            count: most.min(runs[index].count),
            ..runs[index]
        };
        runs[index].count -= taken.count;
        if runs[index].count == 0 && index + 1 == runs.len() {
            runs.pop();
        } else if runs[index].count == 0 {
            runs.remove(index);
            merge_at(runs, index);
        }
        self.add(taken.place, -f64::from(taken.count));
        taken
    }

    /// Turns `into.count` tokens of the run at `index`, after its first `skipped`, into others
    /// where they stand.
    pub fn replace(&mut self, line: usize, index: usize, skipped: u32, into: Run) {
        let count = into.place;
        self.arrive(Place { line, count }, index, into.tag);
        let runs = self.line_mut(line);
        let whole = runs[index];
        let rest = whole.count - skipped - into.count;
        let pieces = [
            Run {
                count: skipped,
                ..whole
            },
            into,
            Run {
                count: rest,
                ..whole
            },
        ];
        let before = runs.len();
        runs.splice(
            index..=index,
            pieces.into_iter().filter(|piece| piece.count > 0),
        );
        let end = index + 1 + runs.len() - before;
        (index..=end).rev().for_each(|seam| merge_at(runs, seam));
        self.add(whole.place, -f64::from(into.count));
        self.add(into.place, f64::from(into.count));
    }

    /// From now on the state cannot roll back, and lists the arrivals of tokens.
    pub fn go_forward_only(&mut self) {
        self.arrivals = Some(Vec::new());
        self.keep_running_totals();
    }

    /// Makes long sums quick, in a state that is up to date and will neither roll back nor be
    /// reloaded. The gates within them keep no value from now on.
    pub fn keep_running_totals(&mut self) {
        let current = Gate::read_by(self.gates, self.kept.iter().copied());
        let readers = std::iter::zip(self.gates, current).filter(|gate| gate.1);
        let mut readings = vec![0; self.gates.len()];
        for node in readers.flat_map(|gate| gate.0.operands()) {
            readings[node.index()] += 1;
        }
        // What is kept counts twice, so that it is within no sum.
        self.kept
            .iter()
            .for_each(|node| readings[node.index()] += 2);
        self.sums = Sums::new(
            self.gates,
            &readings,
            |node| self.delicate.place(node).is_some(),
            |node| self.delicate.tracked(node, self.value(node)),
        );
    }

    #[inline]
    fn arrive(&mut self, place: Place, index: usize, tag: Tag) {
        if let Some(arrivals) = &mut self.arrivals {
            arrivals.push(Arrival { place, index, tag });
        }
    }

    pub fn arrivals(&self) -> &[Arrival] {
        self.arrivals.as_deref().unwrap_or_default()
    }

    /// Exchanges the list of arrivals for an empty one.
    #[inline]
    pub fn swap_arrivals(&mut self, empty: &mut Vec<Arrival>) {
        if let Some(arrivals) = &mut self.arrivals {
            std::mem::swap(arrivals, empty);
        }
    }

    /// Takes the values and lines of another state of the same process, and sets a checkpoint.
    pub fn copy_from(&mut self, other: &State) {
        self.values.clone_from(&other.values);
        self.delicate.copy_from(&other.delicate);
        self.sums.copy_from(&other.sums);
        self.lines.clone_from(&other.lines);
        self.arrivals.clone_from(&other.arrivals);
        self.stale.clear();
        self.checkpoint();
    }

    /// For changes of tags and order alone: the counts of the places must stay right.
    #[inline]
    pub fn line_mut(&mut self, line: usize) -> &mut Vec<Run> {
        if self.arrivals.is_none() {
            self.save_line(line);
        }
        &mut self.lines[line]
    }

    fn save_line(&mut self, line: usize) {
        if !self.changed_lines.contains(&line) {
            self.changed_lines.push(line);
            self.saved_lines[line].clone_from(&self.lines[line]);
        }
    }

    /// The nodes that have changed since the checkpoint, in order, some more than once.
    #[inline]
    pub fn changes(&self) -> &[(Node, f64)] {
        &self.trail
    }

    #[inline]
    pub fn checkpoint(&mut self) {
        self.trail.clear();
        self.delicate_trail.clear();
        self.changed_lines.clear();
    }

    /// Returns to the checkpoint.
    #[inline]
    pub fn roll_back(&mut self) {
        while let Some((node, earlier)) = self.trail.pop() {
            self.values[node.index()] = earlier;
        }
        while let Some((place, earlier)) = self.delicate_trail.pop() {
            self.delicate.replace(place, earlier);
        }
        while let Some(line) = self.changed_lines.pop() {
            std::mem::swap(&mut self.lines[line], &mut self.saved_lines[line]);
        }
        self.stale.clear();
    }
}

/// Fills a line from the counts of its places alone.
#[inline]
pub fn line_up(runs: &mut Vec<Run>, places: &[Node], values: &[f64]) {
    runs.clear();
    for &place in places {
        let count = values[place.index()] as u32;
        if count > 0 {
            runs.push(Run {
                place,
                tag: 0,
                count,
            });
        }
    }
}

/// Joins the run at `index` to the one before it, if they are alike.
#[inline]
fn merge_at(runs: &mut Vec<Run>, index: usize) {
    if index > 0
        && let [before, after, ..] = &mut runs[index - 1..]
        && (before.place, before.tag) == (after.place, after.tag)
    {
        before.count += after.count;
        runs.remove(index);
    }
}
