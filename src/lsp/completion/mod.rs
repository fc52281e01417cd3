//! Decides what may be written at the cursor.

mod offers;
mod structure;

use gen_lsp_types::CompletionList;

use super::abilities::Abilities;
use super::document::Document;
use super::lexicon::{self, label_of};
use super::place::{Call, Place};
use super::symbols::{Kind, Path};
use crate::syntax::layout::text_at;
use crate::syntax::token;
use crate::syntax::vocabulary::example_of;
use offers::Offers;

const TIMING_FIELDS: [&str; 5] = ["failure", "repair", "test", "restock", "after"];
const MEASURING: [&str; 5] = ["measure", "require", "sweep", "optimize", "let"];
/// These may stand for any thing, or hold one.
const STAND_INS: [Kind; 3] = [Kind::Loop, Kind::Argument, Kind::Block];
/// Each of these functions has one place of its own.
const NOT_VALUES: [&str; 5] = ["uncertain", "entering", "logspace", "warm", "chance"];

pub fn complete(
    document: &Document,
    offset: usize,
    abilities: &Abilities,
) -> Option<CompletionList> {
    let place = Place::at(document, offset)?;
    let mut completer = Completer {
        call: (place.open_brackets().last()).and_then(|bracket| place.call(*bracket)),
        offers: Offers::new(document, &place, abilities),
        place: &place,
        document: *document,
    };
    match place.line.last() {
        None => completer.line_start(),
        Some(last) if last.text == "." => completer.member(),
        Some(last) if last.kind == token::Kind::Number && last.span.end == offset => {}
        Some(_) if completer.structure() => {}
        Some(_) if completer.is_in_head() => completer.head(),
        Some(last) if place.follows_operand() => completer.after_operand(last.kind),
        Some(_) => completer.operand(),
    }
    Some(completer.offers.into_list())
}

struct Completer<'p> {
    document: Document<'p>,
    place: &'p Place<'p>,
    /// The call whose argument starts or goes on at the cursor.
    call: Option<Call<'p>>,
    offers: Offers<'p>,
}

impl<'p> Completer<'p> {
    fn line_start(&mut self) {
        let Some(keyword) = self.place.block() else {
            return self.offers.declarations();
        };
        self.offers.states(self.machine());
        if let Some((_, fields, items)) = lexicon::BLOCKS.iter().find(|block| block.0 == keyword) {
            for field in fields.iter().filter(|f| !self.place.given.contains(f)) {
                self.offers.field(field);
            }
            self.offers.keywords(items);
        }
    }

    fn is_in_machine(&self) -> bool {
        (self.place.blocks.first()).is_some_and(|head| head[0].text == "machine")
    }

    /// The one that the cursor is in.
    fn machine(&self) -> Option<usize> {
        let head = self.place.blocks.first().filter(|_| self.is_in_machine())?;
        self.document.symbols().at(head.get(1)?.span)
    }

    /// The machine whose path ends just before the token at this index.
    fn machine_before(&self, index: usize) -> Option<usize> {
        let (path, _) = Path::at_the_end_of(&self.place.line[..index])?;
        self.document.symbols().one(&path, Kind::Machine)
    }

    /// Between the keyword of a declaration and its `=` or `:`.
    fn is_in_head(&self) -> bool {
        let keyword = self.place.first();
        let declares = match self.place.block() {
            None => example_of(keyword).is_some(),
            Some(_) => matches!(keyword, "mode" | "service" | "clock" | "vary"),
        };
        let ends_head = |token: (usize, &str)| matches!(token.1, "=" | ":" | "->" | ",");
        declares
            && self.place.open_brackets().is_empty()
            && !self.place.outside_brackets(0).any(ends_head)
    }

    fn head(&mut self) {
        let place = self.place;
        match (place.first(), place.outside_brackets(0).count()) {
            ("vary", 1) => self.offers.symbols(&[Kind::Param]),
            ("unit", 2) => self.offers.keywords(&["like"]),
            ("unit", 3) => self.things(&[Kind::Unit]),
            ("table", 2) => self.offers.keywords(&["from"]),
            ("table", 4) => self.offers.keywords(&["sheet"]),
            _ => {}
        }
    }

    fn things(&mut self, kinds: &[Kind]) {
        self.offers.symbols(kinds);
        self.offers.symbols(&STAND_INS);
    }

    /// Whether the operand that starts after the token `back` places back is to be counted.
    fn is_counting(&self, back: usize) -> bool {
        match self.place.before(back) {
            "per" => true,
            ":" => self.place.field() == Some("on") && self.place.line.len() == back + 1,
            "(" => matches!(self.place.before(back + 1), "frequency" | "count"),
            _ => false,
        }
    }

    fn member(&mut self) {
        let line = &self.place.line;
        if let Some((path, start)) = Path::at_the_end_of(&line[..line.len() - 1])
            && let Some(target) = self.document.symbols().follow(&path)
        {
            let counting = self.is_counting(line.len() - start + 1);
            self.offers.members(target, counting);
        }
    }

    fn has(&self, text: &str) -> bool {
        self.place.outside_brackets(0).any(|token| token.1 == text)
    }

    fn is_arc(&self) -> bool {
        self.is_in_machine() && self.place.field().is_none()
    }

    fn is_timing(&self) -> bool {
        match self.place.field() {
            Some(field) => TIMING_FIELDS.contains(&field),
            None => self.is_arc() && self.has(":"),
        }
    }

    fn after_operand(&mut self, last: token::Kind) {
        if self.place.field() == Some("states")
            || (self.is_arc() && !self.has("->") && !self.has(":"))
        {
            return;
        }
        if last == token::Kind::Number {
            self.offers.measurement_units();
        }
        let qualifiers: &[&str] = match self.place.first() {
            _ if !self.place.open_brackets().is_empty() => &[],
            "repair" => &["while", "when"],
            _ if self.is_timing() && self.is_arc() => &["while", "when"],
            _ if self.is_timing() => &["while"],
            "revenue" | "cost" => &["while", "per", "once"],
            "measure" | "show" => &["as"],
            "var" => &["to"],
            "vary" => &["to", "step"],
            _ => &[],
        };
        self.offers.keywords(qualifiers);
        self.words_of_sets();
        if MEASURING.contains(&self.place.declaration()) {
            self.offers.keywords(&["with"]);
        }
        if self.place.line.iter().any(|token| token.text == "if") {
            self.offers.keywords(&["then", "else"]);
        }
        self.offers.keywords(&["and", "or", "in"]);
    }

    fn operand(&mut self) {
        let (place, last) = (self.place, self.place.before(1));
        let field = place.field().filter(|_| place.line.len() == 2);
        if let Some(machine) = self.machine_whose_state_follows() {
            self.offers.states(machine);
            if !matches!(last, "[" | ",") {
                self.offers.keywords(&["if"]);
            }
        } else if self.is_counting(1) {
            self.things(&[
                Kind::Event,
                Kind::Unit,
                Kind::Crew,
                Kind::Store,
                Kind::Machine,
            ]);
            self.offers.functions(|name| name == "entering");
        } else if self.has("as") {
            self.offers.measurement_units();
        } else if self.param_follows() {
            self.offers.symbols(&[Kind::Param]);
        } else if self.effect_follows() {
            self.things(&[Kind::Var, Kind::Machine]);
            self.offers.keywords(&["if"]);
        } else if let Some(field) = field.filter(|field| !lexicon::choices(field).is_empty()) {
            self.offers.choices(lexicon::choices(field));
            self.offers.symbols(&[Kind::Argument]);
        } else if field == Some("crew") {
            self.things(&[Kind::Crew]);
        } else if field == Some("spare") {
            self.things(&[Kind::Store]);
        } else if place.field() != Some("states") && self.offer_labels() {
            self.value();
        }
    }

    /// The inner `None` is a machine that is not known.
    fn machine_whose_state_follows(&self) -> Option<Option<usize>> {
        let (place, last) = (self.place, self.place.before(1));
        if let Some(&bracket) = place.open_brackets().last()
            && text_at(&place.line, bracket.wrapping_sub(1)) == "in"
        {
            return Some(self.machine_before(bracket - 1));
        }
        if self.is_arc() && !self.has(":") && self.call.is_none() {
            return matches!(last, "," | "->" | "then" | "else").then(|| self.machine());
        }
        let is_assigned = last == "=" && place.field() == Some("do");
        (is_assigned.then(|| self.machine_before(place.line.len() - 1))).filter(Option::is_some)
    }

    fn param_follows(&self) -> bool {
        let last = self.place.before(1);
        let is_second = |call: &Call| call.function == "derivative" && call.labels.len() == 1;
        last == "with"
            || (last == "," && self.call.is_none() && self.has("with"))
            || (last == "," && self.call.as_ref().is_some_and(is_second))
            || (last == ":" && self.place.before(2) == "vary")
    }

    fn effect_follows(&self) -> bool {
        let back = (1..)
            .find(|back| self.place.before(*back) != "(")
            .unwrap_or(1);
        self.place.field() == Some("do")
            && self.call.is_none()
            && match self.place.before(back) {
                ":" | "," => true,
                "then" | "else" => !self.is_in_assignment(),
                _ => false,
            }
    }

    /// Whether the last `if` is part of a value, as in `x = if c then`.
    fn is_in_assignment(&self) -> bool {
        let line = &self.place.line;
        let starts_chain = |at: &usize| line[*at].text == "if" && line[at - 1].text != "else";
        let start = (1..line.len()).rev().find(starts_chain);
        start.is_some_and(|at| !matches!(line[at - 1].text, ":" | "," | "(" | "then"))
    }

    /// Offers the labels that may come next, and says whether a value may come too.
    fn offer_labels(&mut self) -> bool {
        let starts_argument = matches!(self.place.before(1), "(" | ",");
        let Some(call) = self.call.as_ref().filter(|_| starts_argument) else {
            return true;
        };
        let mut takes_value = false;
        for form in call
            .forms(&self.document)
            .iter()
            .filter(|form| call.fits(form))
        {
            let lacking = call.lacking(form);
            if lacking.iter().any(|at| label_of(&form[*at]).is_none()) {
                takes_value = true;
            } else {
                lacking.iter().for_each(|at| self.offers.label(&form[*at]));
            }
        }
        takes_value
    }

    fn value(&mut self) {
        let (place, last) = (self.place, self.place.before(1));
        let declaration = place.declaration();
        let in_law = self.is_timing() && !self.has("while") && !self.has("when");
        let is_argument = self.call.as_ref().is_some_and(|call| call.installs);
        let is_law =
            (self.call.is_none() || is_argument) && matches!(last, ":" | "=" | "then" | "else");
        if is_law && in_law {
            self.offers.functions(lexicon::is_distribution);
            self.offers.choices(&["immediately"]);
        }
        if last == "/" {
            self.offers.measurement_units();
        }
        match (place.first(), last) {
            ("vary", ":") => self.offers.functions(|name| name == "logspace"),
            ("param", "=") => self.offers.functions(|name| name == "uncertain"),
            ("var", ":") => self.offers.keywords(&["bool"]),
            _ => {}
        }
        let in_distribution =
            (self.call.as_ref()).is_some_and(|c| lexicon::is_distribution(c.function));
        self.offers.symbols(&[
            Kind::Loop,
            Kind::Argument,
            Kind::Param,
            Kind::Let,
            Kind::Table,
            Kind::Unknown,
        ]);
        if !(in_distribution || matches!(place.first(), "param" | "var" | "vary" | "quantity")) {
            self.offers.symbols(&[
                Kind::Block,
                Kind::Unit,
                Kind::Var,
                Kind::Machine,
                Kind::Crew,
                Kind::Store,
                Kind::Tank,
            ]);
            self.offers
                .keywords(if declaration == "up" { &[] } else { &["up"] });
        }
        if MEASURING.contains(&declaration) && place.first() != "vary" {
            self.offers.symbols(&[Kind::Measure]);
            self.offers.functions(lexicon::is_query);
        }
        if place.field() == Some("do") || (self.is_arc() && !self.has(":")) {
            self.offers.functions(|name| name == "chance");
        }
        if is_law && matches!(declaration, "param" | "let" | "block" | "system") {
            self.offers.functions(lexicon::is_distribution);
        }
        self.offers.functions(|name| {
            !(lexicon::is_query(name)
                || lexicon::is_distribution(name)
                || NOT_VALUES.contains(&name))
        });
        self.offers.keywords(&["if", "not", "true", "false"]);
    }
}
