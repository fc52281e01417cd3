//! Puts the steps, moves and changes of a run into the model's words.

use super::{Happening, HistoryRow, Standing};
use crate::lower::{Legend, Meaning, Origin, Role};
use crate::model::{UnitId, spell_number};
use crate::process::{End, Node, Step};
use crate::simulate::Entry;

#[derive(Clone, Copy)]
struct Whereabouts {
    standing: Standing,
    mode: Option<usize>,
    /// It has come to wait at this instant, which is told only if it still does at the end.
    is_untold: bool,
}

pub struct Writer<'a> {
    legend: Legend<'a>,
    pub meanings: Vec<Option<Meaning>>,
    /// By unit and by copy.
    copies: Vec<Vec<Whereabouts>>,
    /// The copies that may be untold.
    moved: Vec<(UnitId, usize)>,
    /// What the step under way belongs to.
    origin: Option<Origin>,
    pub time: f64,
    pub rows: Vec<HistoryRow>,
}

impl<'a> Writer<'a> {
    pub fn new(legend: Legend<'a>) -> Self {
        let process = &legend.lowered.process;
        let new = Whereabouts {
            standing: Standing::Idle,
            mode: None,
            is_untold: true,
        };
        let units = 0..process.units.len();
        let copies = Vec::from_iter(units.map(|unit| vec![new; process.copies(unit) as usize]));
        let all = (copies.iter().enumerate())
            .flat_map(|(unit, own)| (0..own.len()).map(move |copy| (UnitId(unit), copy)));
        Writer {
            legend,
            meanings: legend.meanings(),
            moved: all.collect(),
            copies,
            origin: None,
            time: 0.0,
            rows: Vec::new(),
        }
    }

    /// Tells the first values. A condition is told only if it holds.
    pub fn begin(&mut self, variables: &[Node]) {
        for node in variables {
            let value = self.legend.lowered.process.variables[node.index()].initial;
            let meaning = self.meanings[node.index()];
            if value == 1 || !matches!(meaning, Some(Meaning::Tank(..) | Meaning::During(_))) {
                self.value(*node, f64::from(value));
            }
        }
    }

    pub fn instant(&mut self, time: f64, entries: &[Entry]) {
        self.time = time;
        for entry in entries {
            match *entry {
                Entry::Step(step) => self.step(step),
                Entry::Move { copy, place } => self.arrival(copy, place),
                Entry::Value(node, value) => self.value(node, value),
                Entry::Holds(is_up) => {
                    self.tell_of_those_that_wait();
                    let happening = [Happening::Down, Happening::Up][usize::from(is_up)];
                    self.say("up".to_owned(), happening, String::new());
                }
            }
        }
        self.tell_of_those_that_wait();
    }

    fn say(&mut self, name: String, happening: Happening, detail: String) {
        self.rows.push(HistoryRow {
            time: self.time,
            name,
            copy: None,
            happening,
            detail,
        });
    }

    fn say_of_unit(&mut self, unit: UnitId, mode: Option<usize>, happening: Happening) {
        let unit = &self.legend.model[unit];
        let mode = mode.and_then(|mode| unit.modes[mode].name.clone());
        self.say(
            unit.name.text.clone(),
            happening,
            mode.unwrap_or_default().text,
        );
    }

    fn say_of_copy(&mut self, unit: UnitId, copy: usize, mode: Option<usize>, what: Happening) {
        self.say_of_unit(unit, mode, what);
        if let Some(row) = self.rows.last_mut() {
            row.copy = Some((copy + 1, self.copies[unit.0][copy].standing));
        }
    }

    fn step(&mut self, step: Step) {
        let model = self.legend.model;
        let origin = match step {
            Step::Timer(timer) => self.legend.lowered.origins[timer],
            Step::Reaction(reaction) => Origin::Event(self.legend.reaction(reaction)),
        };
        self.origin = Some(origin);
        match origin {
            Origin::Mode(unit, mode, Role::CommonCause) => {
                self.say_of_unit(unit, Some(mode), Happening::CommonCause)
            }
            Origin::Mode(unit, mode, Role::Test) => {
                self.say_of_unit(unit, Some(mode), Happening::Test)
            }
            Origin::Clock(machine, clock) if model[machine].clocks[clock].name.is_some() => {
                self.say(self.legend.step(step), Happening::Occurs, String::new())
            }
            Origin::Event(_) => self.say(self.legend.step(step), Happening::Occurs, String::new()),
            Origin::Restock(store) => self.say(
                model[store].name.text.clone(),
                Happening::PartArrives,
                String::new(),
            ),
            // The others show in what they change.
            _ => {}
        }
    }

    fn value(&mut self, node: Node, value: f64) {
        use Happening::*;
        let (legend, model) = (self.legend, self.legend.model);
        let either = |no: Happening, yes: Happening| if value == 1.0 { yes } else { no };
        let (name, happening, detail) = match self.meanings[node.index()] {
            Some(Meaning::Var(var)) => (
                model[var].name.text.clone(),
                Becomes,
                legend.value(var, value),
            ),
            Some(Meaning::Machine(id)) => {
                let (name, state) = (&model[id].name, &model[id].states[value as usize]);
                (name.text.clone(), Moves, state.text.clone())
            }
            Some(Meaning::OnHand(store)) => {
                (model[store].name.text.clone(), OnHand, spell_number(value))
            }
            Some(Meaning::Tank(tank, end)) => {
                let happening = match end {
                    End::Bottom => either(NotEmpty, Empty),
                    End::Top => either(NotFull, Full),
                };
                (model[tank].name.text.clone(), happening, String::new())
            }
            Some(Meaning::During(id)) => (
                legend.model.timetable_name(id),
                either(Ends, Begins),
                String::new(),
            ),
            Some(Meaning::Copies(..)) | None => return,
        };
        self.say(name, happening, detail);
    }

    fn arrival(&mut self, copy: usize, place: Node) {
        let Some(Meaning::Copies(unit, mode, to)) = self.meanings[place.index()] else {
            return;
        };
        let before = self.copies[unit.0][copy];
        if before.standing == to {
            if let Some(Origin::Mode(own, service, Role::Due)) = self.origin
                && own == unit
            {
                self.say_of_copy(unit, copy, Some(service), Happening::ServiceDue);
            }
            return;
        }
        let way = mode.or(before.mode);
        let fields = way.map(|way| &self.legend.model[unit].modes[way]);
        let happenings = match fields {
            None if to == Standing::Running => vec![Happening::Starts],
            None => vec![Happening::Stops],
            Some(own) if own.is_service() => of_a_service(to),
            Some(own) => of_a_failure(before.standing, to, own.spare.is_some()),
        };
        self.copies[unit.0][copy] = Whereabouts {
            standing: to,
            mode,
            is_untold: match to {
                Standing::Idle => way.is_some(),
                Standing::Waiting => before.standing != Standing::Served,
                _ => false,
            },
        };
        self.moved.push((unit, copy));
        for happening in happenings {
            self.say_of_copy(unit, copy, way, happening);
        }
    }

    fn tell_of_those_that_wait(&mut self) {
        for (unit, copy) in std::mem::take(&mut self.moved) {
            let own = &mut self.copies[unit.0][copy];
            if std::mem::take(&mut own.is_untold) {
                let (mode, happening) = match own.standing {
                    Standing::Idle => (None, Happening::StandsBy),
                    _ => (own.mode, Happening::WaitsForRepair),
                };
                self.say_of_copy(unit, copy, mode, happening);
            }
        }
    }
}

fn of_a_service(to: Standing) -> Vec<Happening> {
    vec![match to {
        Standing::Served => Happening::ServiceStarts,
        Standing::Waiting => Happening::ServiceInterrupted,
        _ => Happening::ServiceEnds,
    }]
}

fn of_a_failure(from: Standing, to: Standing, takes_part: bool) -> Vec<Happening> {
    use Standing::*;
    let comes_to = |test: fn(Standing) -> bool| !test(from) && test(to);
    let is_delayed = |own: Standing| matches!(own, Delayed | DelayedWithoutPart);
    let lacks_part = |own: Standing| matches!(own, AwaitingPart | DelayedWithoutPart);
    let has_part = |own: Standing| matches!(own, Delayed | Waiting | Served);
    let cases = [
        (matches!(from, Running | Idle), Happening::Fails),
        (from == Hidden, Happening::Found),
        (comes_to(lacks_part), Happening::WaitsForPart),
        (takes_part && comes_to(has_part), Happening::PartTaken),
        (comes_to(is_delayed), Happening::DelayStarts),
        (is_delayed(from) && !is_delayed(to), Happening::DelayEnds),
        (to == Served, Happening::RepairStarts),
        (
            from == Served && to == Waiting,
            Happening::RepairInterrupted,
        ),
        (from == Served && to != Waiting, Happening::RepairEnds),
    ];
    (cases.iter().filter(|case| case.0).map(|case| case.1)).collect()
}
