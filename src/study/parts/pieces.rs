//! The processes that are solved in place of the whole, and their graphs. Alike ones share these.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::copies::{independent_copies, keep_one_copy, ln_spreads};
use super::split::{List, Members};
use super::{Joiner, Setback};
use crate::diagnostic::{Code, Diagnostic};
use crate::graph::{Exploration, Obstacle};
use crate::process::{Formula, Process, Question, Step};
use crate::study::Size;
use crate::study::amount::Amount;
use crate::study::exact::{Failure, Solved};
use crate::study::plant::Explored;

/// No graph takes less than this for each of its states.
const LEAST_BYTES_PER_STATE: usize = 100;
const BYTES_PER_TRANSITION: usize = 24;
/// How far a part is explored just to learn its size.
pub const STATES_PROBED: usize = 2000;

/// Some parts together, or one of the independent copies that make up a part.
pub struct Piece {
    pub parts: Vec<usize>,
    pub members: Members,
    pub copies: u32,
    kind: Rc<Kind>,
    /// The largest of its graphs so far.
    size: Cell<Size>,
}

struct Kind {
    process: Process,
    /// By the condition at which each stops.
    graphs: RefCell<HashMap<Option<Formula>, Explored>>,
    /// The process is known to have more than [`STATES_PROBED`] states, or no graph.
    defies_probing: Cell<bool>,
}

/// The parts, and whether one copy may stand for them.
type PieceKey = (Vec<usize>, bool);

#[derive(Default)]
pub struct Pieces {
    pieces: RefCell<HashMap<PieceKey, Rc<Piece>>>,
    /// By the text of their process.
    kinds: RefCell<HashMap<String, Rc<Kind>>>,
    size: Cell<Size>,
    bytes: Cell<usize>,
}

/// A piece with its graph.
#[derive(Clone)]
pub struct Charted {
    pub piece: Rc<Piece>,
    pub solved: Rc<RefCell<Solved>>,
}

/// Parts that are solved as one. The states in which `stop` holds are not left.
pub struct Bundle {
    pub parts: Vec<usize>,
    pub stop: Option<Formula>,
}

/// Which pieces a question is put to. A part that is in no bundle is a piece alone.
#[derive(Clone, Default)]
pub struct Arrangement {
    bundles: HashMap<usize, Rc<Bundle>>,
}

impl Arrangement {
    pub fn bundle(&mut self, mut parts: Vec<usize>, stop: Option<Formula>) {
        parts.sort_unstable();
        let bundle = Rc::new(Bundle { parts, stop });
        let entries = bundle.parts.iter().map(|part| (*part, Rc::clone(&bundle)));
        self.bundles.extend(entries);
    }

    /// The part that stands for all in its bundle.
    pub fn leader(&self, part: usize) -> usize {
        self.bundles.get(&part).map_or(part, |own| own.parts[0])
    }
}

impl Joiner<'_> {
    /// `parts` must rise.
    pub fn piece(&self, parts: &[usize], by_copy: bool) -> Rc<Piece> {
        let store = &self.parts.pieces;
        let mut pieces = store.pieces.borrow_mut();
        let piece = pieces.entry((parts.to_vec(), by_copy)).or_insert_with(|| {
            let members = self.parts.split.members(parts);
            let mut process = members.cut(&self.plant.lowered.process);
            let copies = independent_copies(&process).filter(|_| by_copy);
            if copies.is_some() {
                keep_one_copy(&mut process);
            }
            let mut kinds = store.kinds.borrow_mut();
            let kind = kinds.entry(format!("{process:?}")).or_insert_with(|| {
                Rc::new(Kind {
                    process,
                    graphs: RefCell::default(),
                    defies_probing: Cell::new(false),
                })
            });
            Rc::new(Piece {
                parts: parts.to_vec(),
                members,
                copies: copies.unwrap_or(1),
                kind: Rc::clone(kind),
                size: Cell::default(),
            })
        });
        Rc::clone(piece)
    }

    pub fn piece_of(&self, part: usize, arrangement: &Arrangement) -> Rc<Piece> {
        match arrangement.bundles.get(&part) {
            Some(bundle) => self.piece(&bundle.parts, false),
            None => self.piece(&[part], true),
        }
    }

    pub fn chart_of(&self, part: usize, arrangement: &Arrangement) -> Result<Charted, Setback> {
        let bundle = arrangement.bundles.get(&part);
        let stop = bundle.and_then(|bundle| bundle.stop.as_ref());
        self.chart(self.piece_of(part, arrangement), stop)
    }

    /// `stop` reads the variables of the whole process.
    pub fn chart(&self, piece: Rc<Piece>, stop: Option<&Formula>) -> Result<Charted, Setback> {
        let solved = self.explore(&piece, stop, usize::MAX);
        let solved = solved.map_err(|obstacle| self.explain(&obstacle, &piece, stop))?;
        let (before, sum) = (piece.size.get(), self.parts.pieces.size.get());
        let own = before.max(Size::of(&solved.borrow().graph));
        let sum = Size {
            states: sum.states + own.states - before.states,
            transitions: sum.transitions + own.transitions - before.transitions,
        };
        piece.size.set(own);
        self.parts.pieces.size.set(sum);
        self.plant.size.set(self.plant.size.get().max(sum));
        Ok(Charted { piece, solved })
    }

    fn explore(&self, piece: &Piece, stop: Option<&Formula>, most_states: usize) -> Explored {
        let stop = stop.map(|stop| piece.members.formula(stop));
        if let Some(known) = piece.kind.graphs.borrow().get(&stop) {
            return known.clone();
        }
        let bytes = &self.parts.pieces.bytes;
        let run = |mut exploration: Exploration| {
            exploration.most_states = exploration.most_states.min(most_states);
            exploration.most_bytes = exploration.most_bytes.saturating_sub(bytes.get());
            exploration.run()
        };
        let explored = (self.study).explore(&piece.kind.process, stop.as_ref(), run);
        let explored = explored.map_err(Rc::new).map(|graph| {
            let solved = Solved::new(graph);
            let size = Size::of(&solved.graph);
            let own = LEAST_BYTES_PER_STATE * size.states + BYTES_PER_TRANSITION * size.transitions;
            bytes.set(bytes.get() + own);
            Rc::new(RefCell::new(solved))
        });
        if explored.is_ok() || most_states == usize::MAX {
            let mut graphs = piece.kind.graphs.borrow_mut();
            graphs.insert(stop, explored.clone());
        }
        explored
    }

    /// The logarithm of the states of a part; `None` if they are many, or there is no graph.
    pub fn probe(&self, part: usize) -> Option<f64> {
        let piece = self.piece(&[part], true);
        if piece.kind.defies_probing.get() {
            return None;
        }
        let explored = self.explore(&piece, None, STATES_PROBED);
        piece.kind.defies_probing.set(explored.is_err());
        let states = explored.ok()?.borrow().graph.space.len();
        Some(ln_spreads(piece.copies, states))
    }

    /// The logarithm of the product of some parts' states, or of less.
    pub fn ln_states(&self, parts: &[usize]) -> f64 {
        parts.iter().filter_map(|part| self.probe(*part)).sum()
    }

    pub fn may_fit(&self, ln_states: f64) -> bool {
        ln_states.exp() * LEAST_BYTES_PER_STATE as f64 <= self.study.options.most_bytes as f64
    }

    /// The graph of some parts together, which has about `e^ln_states` states. One that cannot
    /// fit is refused after a short try: parts that move in step have fewer than their product.
    pub fn chart_together(
        &self,
        parts: &[usize],
        stop: Option<&Formula>,
        ln_states: f64,
        reason: &str,
    ) -> Result<Charted, Setback> {
        let piece = self.piece(parts, false);
        let why = || format!("it cannot be solved part by part: {reason}");
        let states_tried = STATES_PROBED.min(1_000_000 / piece.kind.process.gates.len().max(1));
        if !self.may_fit(ln_states)
            && let Err(obstacle) = self.explore(&piece, stop, states_tried)
            && matches!(*obstacle, Obstacle::TooLarge(_))
        {
            let message = format!(
                "this needs the states of {} together, which are about 1e{:.0}",
                self.name(&piece),
                ln_states / std::f64::consts::LN_10
            );
            let diagnostic = Diagnostic::error(Code::TooManyStates, self.span, message)
                .note(why())
                .help("`--method simulate` takes a plant of any size");
            return Err(diagnostic.into());
        }
        self.chart(piece, stop).map_err(|setback| match setback {
            Setback::Failed(fault) if fault.code == Code::NotExact && parts.len() > 1 => {
                fault.note(why()).into()
            }
            other => other,
        })
    }

    fn explain(&self, obstacle: &Obstacle, piece: &Piece, stop: Option<&Formula>) -> Diagnostic {
        let (study, whole) = (self.study, &self.plant.lowered.process);
        if !matches!(obstacle, Obstacle::TooLarge(_))
            && let Err(again) = study.explore(&piece.members.alone_in(whole), stop, |e| e.run())
        {
            return study.explain(&again, self.legend());
        }
        let message = format!(
            "there are too many states in {} for {} MB",
            self.name(piece),
            study.options.most_bytes >> 20
        );
        Diagnostic::error(Code::TooManyStates, None, message)
            .note("parts are solved apart only if they share no crew, store, guard or event")
            .help("raise `--max-memory`, try `--method simulate`, or give alike units one `count`")
    }

    /// `` `pump`, `fan` and 3 more ``
    fn name(&self, piece: &Piece) -> String {
        let (legend, mut seen) = (self.legend(), HashSet::new());
        let owners = piece.members[List::Timers].iter().filter_map(|timer| {
            let step = legend.step(Step::Timer(*timer));
            let owner = step.split(['.', ':', ' ']).next()?.to_owned();
            seen.insert(owner.clone()).then(|| format!("`{owner}`"))
        });
        let mut names: Vec<String> = owners.collect();
        if names.len() > 4 {
            let more = format!("{} more", names.split_off(3).len());
            names.push(more);
        }
        match names.split_last() {
            None => "the model".to_owned(),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} and {last}", others.join(", ")),
        }
    }

    /// `question` reads the variables of the piece.
    pub fn ask(&self, charted: &Charted, question: &Question) -> Result<Amount, Setback> {
        let answer = charted.solved.borrow_mut().answer(question, self.care);
        answer.map_err(|failure| match failure {
            Failure::Undefined(_) => {
                let message = "what this measures is infinite or has no value in some state";
                Diagnostic::error(Code::NotANumber, self.span, message)
                    .note(format!("in a state of {}", self.name(&charted.piece)))
                    .help("look for a division by zero, and set that case apart with `if`")
                    .into()
            }
            Failure::Refused(reason) => {
                let message = format!("this cannot be solved: {reason}");
                Diagnostic::error(Code::OutOfReach, self.span, message)
                    .note(format!("for {}", self.name(&charted.piece)))
                    .help("try a larger `--tolerance`, or `--method simulate`")
                    .into()
            }
        })
    }
}
