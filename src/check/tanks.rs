//! Tanks, and the rules on who may read what of them.

use hashbrown::HashMap;

use super::checker::{Checker, INVALID};
use super::expect::{PLAIN, TIME};
use crate::diagnostic::{Code, Diagnostic, Offer};
use crate::model::*;
use crate::source::Span;
use crate::syntax::vocabulary::TANK_FIELDS;
use crate::syntax::{self, Block};

const AT_A_LEVEL: &str = "to act on a level, split the tank there into two in series, and read \
                          their `.empty` and `.full`";

/// The size is checked when the level is first read, since that takes its dimension.
#[derive(Clone, Copy)]
pub enum Sizing<'t> {
    Unchecked(&'t Block),
    Underway,
    /// With the flow, which is still to be checked.
    Done(Option<&'t syntax::Expr>),
}

#[derive(Default)]
pub struct Tanks<'t> {
    pub sizings: Vec<Sizing<'t>>,
    /// The expressions that have a level as a term, each with a place at which it is read.
    levels: HashMap<ExprId, Span>,
}

impl Checker<'_> {
    pub fn tank(&mut self, id: TankId) {
        self.size_tank(id);
        let Sizing::Done(Some(flow)) = self.tanks.sizings[id.0] else {
            return;
        };
        let flow = self.expression(flow);
        let flow = self.stateful(flow, "the `flow` of a tank");
        let (size, span) = (self.model[id].size, self.span(flow));
        if let Type::Number(held) = self.ty(size) {
            let wanted = self.product(held, Dimension::TIME, -1, span);
            self.model.tanks[id.0].flow = match self.ty(flow) {
                Type::Number(found) if Type::Number(found) != wanted => {
                    self.fail(self.flow_does_not_fit(size, flow, found))
                }
                _ => self.typed(flow, wanted, "the `flow` of a tank"),
            };
        }
        self.refuse_own_flags(id);
    }

    fn size_tank(&mut self, id: TankId) {
        let Sizing::Unchecked(block) = self.tanks.sizings[id.0] else {
            return;
        };
        self.tanks.sizings[id.0] = Sizing::Underway;
        let was_asking = std::mem::take(&mut self.is_asking);
        let name = self.model[id].name.clone();
        let fields = self.fields(block, "a tank", &TANK_FIELDS, |_| false);
        for (label, form) in [("size", "size: AMOUNT"), ("flow", "flow: INFLOW - OUTFLOW")] {
            if fields.get(label).is_none() {
                self.missing(&fields, &name, &format!("`{label}`"), form);
            }
        }
        let [size, start, flow] =
            TANK_FIELDS.map(|label| fields.get(label).and_then(|field| self.value(field)));
        let size = size.map_or(INVALID, |size| {
            const WHAT: &str = "the `size` of a tank";
            let size = self.expression(size);
            let size = self.constant(size, WHAT);
            self.dimension(size, WHAT).map_or(INVALID, |_| size)
        });
        self.model.tanks[id.0].size = size;
        self.model.tanks[id.0].start = start.map(|start| self.first_level(start, size));
        self.is_asking = was_asking;
        self.tanks.sizings[id.0] = Sizing::Done(flow);
    }

    fn first_level(&mut self, written: &syntax::Expr, size: ExprId) -> ExprId {
        const WHAT: &str = "the `start` of a tank";
        let (span, text) = (written.span, self.text(written.span));
        let (whole, wanted) = (self.text(self.span(size)), self.ty(size));
        let is_word = (written.as_name()).is_some_and(|name| self.find(name).is_none());
        let share = match text {
            "full" if is_word => "100 %",
            "empty" if is_word => "0 %",
            _ => {
                let start = self.expression(written);
                if !text.ends_with('%') || self.ty(start) != PLAIN {
                    let start = self.typed(start, wanted, WHAT);
                    return self.constant(start, WHAT);
                }
                text
            }
        };
        if size == INVALID {
            return INVALID;
        }
        let message = format!("{WHAT} is an amount, like its `size`");
        let amount = match whole.contains(['+', '-']) || whole.starts_with("if") {
            true => format!("{share} * ({whole})"),
            false => format!("{whole} * {share}"),
        };
        self.fail(Diagnostic::error(Code::WrongDimension, span, message).write(span, amount))
    }

    fn flow_does_not_fit(&self, size: ExprId, flow: ExprId, found: Dimension) -> Diagnostic {
        let (size_span, span) = (self.span(size), self.span(flow));
        let message = "the `flow` of a tank must be its `size` for each unit of time";
        let fault = Diagnostic::error(Code::WrongDimension, span, message)
            .label(size_span, self.ty(size).describe())
            .label(span, found.describe());
        fault.help(match self.ty(size) {
            TIME if found != Dimension::NONE => "`size` is the amount that it holds: multiply this time by the rate at which it is drawn on",
            held if held == Type::Number(found) => "`size` is an amount, such as `m3` or `kWh`, and `flow` a rate, such as `m3 / h` or `kW`",
            _ => "give both in one quantity, such as `m3` and `m3 / h`, or `kWh` and `kW`",
        })
    }

    /// A flow that reads its own tank's flags would have to decide them first.
    fn refuse_own_flags(&mut self, id: TankId) {
        let flow = self.model[id].flow;
        let (mut pending, mut seen) = (vec![flow], hashbrown::HashSet::new());
        while let Some(part) = pending.pop() {
            let flag = match self.model[part].kind {
                ExprKind::Read(Reading::Empty(tank)) if tank == id => "empty",
                ExprKind::Read(Reading::Full(tank)) if tank == id => "full",
                _ => {
                    let operands = self.model.operands(part).into_iter();
                    pending.extend(operands.filter(|operand| {
                        self.model[*operand].level == Level::State && seen.insert(*operand)
                    }));
                    continue;
                }
            };
            let name = &self.model[id].name;
            let message = format!("the `flow` of `{name}` reads its own `.{flag}`");
            let fault = Diagnostic::error(Code::Circular, self.span(flow), message)
                .label(self.span(part), "read here")
                .help("give the flow that there would be without the tank's limits, all that is offered less all that is wanted; the level stops at zero and at `size` by itself");
            self.model.tanks[id.0].flow = self.fail(fault);
            return;
        }
    }

    pub fn read_level(&mut self, id: TankId, span: Span) -> ExprId {
        if let Sizing::Underway = self.tanks.sizings[id.0] {
            let message = "the `size` and the `start` of a tank cannot depend on its level";
            let fault = Diagnostic::error(Code::NotConstant, span, message);
            return self.fail(fault.help("use numbers and params only"));
        }
        self.size_tank(id);
        let (kind, ty) = (Reading::Level(id), self.ty(self.model[id].size));
        let level = self.add(ExprKind::Read(kind), ty, Level::State, span);
        if level != INVALID {
            self.tanks.levels.insert(level, span);
        }
        level
    }

    /// Holds a new expression to the rule that a level is only ever a term with a constant factor.
    pub fn follow_levels(&mut self, id: ExprId) -> ExprId {
        if self.tanks.levels.is_empty() || matches!(self.model[id].kind, ExprKind::Query(_)) {
            return id;
        }
        let (model, levels) = (&self.model, &self.tanks.levels);
        let operands = model.operands(id);
        let Some(&read_at) = operands.iter().find_map(|operand| levels.get(operand)) else {
            return id;
        };
        let is_constant = |id: ExprId| model[id].level == Level::Constant;
        let is_linear = match &model[id].kind {
            ExprKind::Let(_) | ExprKind::Negate(_) => true,
            ExprKind::If(arms, _) => arms.iter().all(|arm| is_constant(arm.0)),
            ExprKind::Chain(first, rest) => {
                // What is known of the result so far.
                let (mut has_level, mut is_fixed) =
                    (levels.contains_key(first), is_constant(*first));
                rest.iter().all(|&(operator, operand)| {
                    let brings_level = levels.contains_key(&operand);
                    let fits = match operator {
                        _ if !has_level && !brings_level => true,
                        Operator::Add | Operator::Subtract => true,
                        Operator::Multiply => is_fixed || is_constant(operand),
                        Operator::Divide => is_constant(operand),
                        _ => false,
                    };
                    has_level |= brings_level;
                    is_fixed &= is_constant(operand);
                    fits
                })
            }
            _ => false,
        };
        if is_linear {
            self.tanks.levels.insert(id, read_at);
            return id;
        }
        let Expr { span, ty, .. } = model[id];
        let message = "a tank's `.level` can only be a term with a constant factor";
        let fault = Diagnostic::error(Code::Misplaced, span, message)
            .label(read_at, "this changes between events");
        let fault = match self.flag_meant(id) {
            Some(flag) => fault.offer(span, [Offer::plain(flag)]),
            None if ty == Type::Condition => fault.help(AT_A_LEVEL),
            None => fault.help("add it, or scale it by numbers and params, as in `mean(2 EUR / m3 * TANK.level)`; do any other arithmetic on the result, outside the `mean`"),
        };
        self.fail(fault)
    }

    /// What a comparison of a level with zero is after.
    fn flag_meant(&self, id: ExprId) -> Option<String> {
        let ExprKind::Chain(level, rest) = &self.model[id].kind else {
            return None;
        };
        let (ExprKind::Read(Reading::Level(_)), &[(operator, other)]) =
            (&self.model[*level].kind, &rest[..])
        else {
            return None;
        };
        let number = self.text(self.span(other)).split(' ').next()?;
        let tank = self.text(self.span(*level)).strip_suffix(".level")?;
        match operator {
            _ if number != "0" || self.model[other].level != Level::Constant => None,
            Operator::Equal | Operator::LessOrEqual => Some(format!("{tank}.empty")),
            Operator::Greater | Operator::NotEqual => Some(format!("not {tank}.empty")),
            _ => None,
        }
    }

    /// For what the plant itself reads. `what` names the place.
    pub fn without_level(&mut self, id: ExprId, what: &str) -> ExprId {
        let Some(&read_at) = self.tanks.levels.get(&id) else {
            return id;
        };
        let message = format!("{what} cannot read a tank's `.level`");
        self.fail(
            Diagnostic::error(Code::Misplaced, self.span(id), message)
                .label(read_at, "only measures and money can read this")
                .help(AT_A_LEVEL),
        )
    }

    /// What a measure adds up: known from the state and the levels.
    pub fn measured(&mut self, id: ExprId, what: &str) -> ExprId {
        let id = self.not_a_measure(id, what);
        self.undrawn(id)
    }
}
