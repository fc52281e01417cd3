//! Builds declarations and the items of their blocks, keeping what it can of a faulty one.

use super::grammar::{Built, Parts, Reader, Rule};
use super::layout::{Piece, text_at};
use super::token::{Kind, Token};
use super::vocabulary::{example_of, form_of};
use super::*;

fn name_of(token: &Token) -> Name {
    name_at(token.text, token.span)
}

/// The name after the keyword, read without the grammar.
fn second_word(piece: &Piece) -> Option<Name> {
    piece
        .head
        .get(1)
        .filter(|token| token.kind == Kind::Word)
        .map(name_of)
}

/// What makes a declaration a group, once its head has been read.
pub type Index = Option<Box<Binder>>;

/// Passes the keyword, the name and the sign after them, which `second_word` has covered.
pub fn past_name<'p, 'i>(parts: &'p mut Parts<'i>, index: &mut Index) -> Built<&'p mut Parts<'i>> {
    parts.eat(Rule::word);
    parts.eat(Rule::name);
    if parts.at(Rule::index) {
        let mut brackets = parts.enter()?;
        brackets.eat(Rule::open_list);
        *index = Some(Box::new(brackets.binder()?));
    }
    parts.eat(Rule::equals);
    parts.eat(Rule::colon);
    Ok(parts)
}

impl Reader<'_> {
    pub fn declaration(&mut self, piece: &Piece) -> Option<Declaration> {
        use DeclarationKind::*;
        let (mut name, mut index) = (second_word(piece), None);
        let group = &mut index;
        let kind = match piece.head[0].text {
            "param" => Param(self.line(Rule::binding, piece, group)),
            "let" => Let(self.line(Rule::binding, piece, group)),
            "measure" => Measure(self.line(Rule::binding, piece, group)),
            "revenue" => Revenue(self.line(Rule::statement, piece, group)),
            "cost" => Cost(self.line(Rule::statement, piece, group)),
            "require" => Require(self.line(Rule::statement, piece, group)),
            "up" => {
                name = Some(name_of(&piece.head[0]));
                Up(self.line(Rule::up, piece, group))
            }
            "var" => self
                .variable(piece, group)
                .map_or(Broken, |var| Var(Box::new(var))),
            "unit" => self.unit(piece, group).unwrap_or(Broken),
            "system" if name.is_some() => self.system(piece).unwrap_or(Broken),
            "block" if name.is_some() => self.installation(piece, group).unwrap_or(Broken),
            "table" if name.is_some() => self.table(piece).unwrap_or(Broken),
            "quantity" if name.is_some() => self.own_unit(piece).unwrap_or(Broken),
            "import" if !matches!(text_at(piece.head, 1), "=" | ":") => {
                name = self.import(piece);
                Import
            }
            "crew" => self.named_block(piece, group).map_or(Broken, Crew),
            "store" => self.named_block(piece, group).map_or(Broken, Store),
            "tank" if name.is_some() => self.named_block(piece, group).map_or(Broken, Tank),
            "machine" => self.named_block(piece, group).map_or(Broken, Machine),
            "event" => self.named_block(piece, group).map_or(Broken, Event),
            "sweep" => self.named_block(piece, group).map_or(Broken, Sweep),
            "optimize" => self.named_block(piece, group).map_or(Broken, Optimize),
            _ => {
                let line = self.view(Rule::value, piece.head);
                let fault = keywords::unknown_declaration(&line, piece.block.is_some());
                self.report(fault);
                if matches!(text_at(piece.head, 1), "=" | "{" | "") {
                    name = piece
                        .head
                        .first()
                        .filter(|first| first.is_name())
                        .map(name_of);
                }
                Broken
            }
        };
        let is_single = matches!(kind, Param(_) | Sweep(_) | Optimize(_));
        // A group whose head could not be read must not pass for one declaration.
        let is_lost =
            index.is_none() && text_at(piece.head, 2) == "[" && piece.head[0].text != "up";
        let is_refused = is_single && self.refuse_index(piece, &index);
        Some(Declaration {
            name: name?,
            index,
            kind: if is_lost || is_refused { Broken } else { kind },
            span: piece.span,
        })
    }

    /// Reports the index of what cannot be a group, if it has one.
    fn refuse_index(&mut self, piece: &Piece, index: &Index) -> bool {
        let (Some(binder), keyword) = (index, piece.head[0].text) else {
            return false;
        };
        let help = match keyword {
            "param" => {
                "write `let` for values that follow from params, or read them from a `table`"
            }
            "mode" | "service" | "clock" => "declare each by its own name",
            _ => "declare one, and `vary` a param in it that picks the member",
        };
        let message = format!("`{keyword}` cannot declare a group");
        self.report(Diagnostic::error(Code::Misplaced, binder.span, message).help(help));
        true
    }

    /// Reads a piece that takes no block.
    pub fn blockless<T>(
        &mut self,
        rule: Rule,
        piece: &Piece,
        build: impl FnOnce(&mut Parts) -> Built<T>,
    ) -> Option<T> {
        let built = self.read(rule, piece.head, build)?;
        if piece.block.is_some() {
            let last = piece.head[piece.head.len() - 1].span;
            self.report(
                Diagnostic::error(Code::Syntax, last, "no block can follow this")
                    .help("a list stands in `[ ]`, and a group in `( )`; no braces follow a value"),
            );
            return None;
        }
        Some(built)
    }

    fn line(&mut self, rule: Rule, piece: &Piece, index: &mut Index) -> Clause {
        self.blockless(rule, piece, |parts| past_name(parts, index)?.clause())
            .unwrap_or_else(|| Expr::invalid(piece.span).into())
    }

    fn variable(&mut self, piece: &Piece, index: &mut Index) -> Option<Variable> {
        self.blockless(Rule::variable, piece, |parts| {
            let mut range = None;
            if !past_name(parts, index)?.eat(Rule::kw_bool) {
                let least = parts.chain()?;
                parts.eat(Rule::kw_to);
                range = Some((least, parts.chain()?));
            }
            parts.eat(Rule::equals);
            let initial = parts.expression()?;
            Ok(Variable { range, initial })
        })
    }

    fn unit(&mut self, piece: &Piece, index: &mut Index) -> Option<DeclarationKind> {
        let like = self.read(Rule::unit_head, piece.head, |parts| {
            past_name(parts, index)?
                .eat(Rule::kw_like)
                .then(|| parts.path().map(Box::new))
                .transpose()
        })?;
        let block = match (&like, &piece.block) {
            (Some(_), None) => Block::default(),
            _ => self.block(piece)?,
        };
        Some(DeclarationKind::Unit { like, block })
    }

    fn named_block(&mut self, piece: &Piece, index: &mut Index) -> Option<Block> {
        self.read(Rule::block_head, piece.head, |parts| {
            past_name(parts, index).map(drop)
        })?;
        self.block(piece)
    }

    /// What stands in the braces, which must be there.
    pub fn inner<'p, 't>(&mut self, piece: &'p Piece<'t>) -> Option<&'p [Piece<'t>]> {
        if piece.block.is_none() {
            let keyword = piece.head[0].text;
            let message = format!("this `{keyword}` has no block");
            self.report(
                Diagnostic::error(Code::Syntax, piece.span, message)
                    .help(format!("write it as `{}`", form_of(keyword))),
            );
        }
        piece.block.as_deref()
    }

    fn block(&mut self, piece: &Piece) -> Option<Block> {
        let pieces = self.inner(piece)?;
        let mut block = Block::default();
        for piece in pieces {
            let kind = match slips::voting_field(piece, pieces) {
                Some(slip) => {
                    self.report(slip);
                    block.damaged = true;
                    continue;
                }
                None => self.item(piece),
            };
            let kind = kind.or_else(|| {
                block.damaged = true;
                remains(piece)
            });
            block.items.extend(kind.map(|kind| Item {
                kind,
                span: piece.span,
            }));
        }
        block.items.shrink_to_fit();
        Some(block)
    }

    fn item(&mut self, piece: &Piece) -> Option<ItemKind> {
        let first = &piece.head[0];
        let has_arrow = piece
            .head
            .iter()
            .take_while(|token| token.text != ":")
            .any(|token| token.text == "=>")
            || piece.head.iter().any(|token| token.text == "->");
        let mut index = None;
        match (first.text, second_word(piece)) {
            ("mode", name) if !has_arrow => {
                let block = self.named_block(piece, &mut index)?;
                (!self.refuse_index(piece, &index)).then_some(())?;
                Some(ItemKind::Mode(name?, block))
            }
            ("service", name) if !has_arrow && text_at(piece.head, 1) != ":" => {
                let block = self.named_block(piece, &mut index)?;
                (!self.refuse_index(piece, &index)).then_some(())?;
                Some(ItemKind::Service(name?, block))
            }
            ("clock", name) if name.is_some() || !has_arrow => {
                let timing = self.read(Rule::statement, piece.head, |parts| {
                    past_name(parts, &mut index)?.clause()
                })?;
                (!self.refuse_index(piece, &index)).then_some(())?;
                Some(ItemKind::Clock(name?, timing, self.block(piece)?))
            }
            ("vary", _) if !has_arrow => self.blockless(Rule::vary, piece, vary),
            (keyword, Some(name))
                if example_of(keyword).is_some() && matches!(text_at(piece.head, 2), "=" | ":") =>
            {
                self.strays.push(Declaration {
                    name,
                    index: None,
                    kind: DeclarationKind::Broken,
                    span: piece.span,
                });
                let message = format!("`{keyword}` cannot stand inside a block");
                self.report(
                    Diagnostic::error(Code::Misplaced, first.span, message)
                        .help("move it out of the braces; a name is known in the whole file"),
                );
                None
            }
            _ if has_arrow || text_at(piece.head, 1) == "," => {
                self.blockless(Rule::arc, piece, arc)
            }
            ("do", _) => self.blockless(Rule::do_field, piece, field),
            _ => self.blockless(Rule::field, piece, field),
        }
    }
}

/// What is worth keeping of an item that could not be read: that it is there.
fn remains(piece: &Piece) -> Option<ItemKind> {
    let damaged = Block {
        items: Vec::new(),
        damaged: true,
    };
    match (piece.head[0].text, text_at(piece.head, 1)) {
        ("mode", _) => Some(ItemKind::Mode(second_word(piece)?, damaged)),
        ("service", _) if let Some(name) = second_word(piece) => {
            Some(ItemKind::Service(name, damaged))
        }
        ("clock", _) => Some(ItemKind::Clock(
            second_word(piece)?,
            Expr::invalid(piece.span).into(),
            damaged,
        )),
        (_, ":" | "=") if piece.head[0].kind == Kind::Word => Some(ItemKind::Field(Field {
            label: name_of(&piece.head[0]),
            value: FieldValue::Broken,
        })),
        _ => None,
    }
}

fn field(parts: &mut Parts) -> Built<ItemKind> {
    let label = parts.name()?;
    parts.eat(Rule::colon);
    let value = if parts.at(Rule::effects) {
        FieldValue::Effects(parts.effects()?)
    } else {
        let mut clauses = vec![parts.clause()?];
        while parts.eat(Rule::comma) {
            clauses.push(parts.clause()?);
        }
        FieldValue::Clauses(clauses)
    };
    Ok(ItemKind::Field(Field { label, value }))
}

fn arc(parts: &mut Parts) -> Built<ItemKind> {
    let mut sources = vec![parts.name()?];
    while parts.eat(Rule::comma) {
        sources.push(parts.name()?);
    }
    parts.eat(Rule::arrow);
    let target = parts.clause()?;
    let timing = parts.eat(Rule::colon).then(|| parts.clause()).transpose()?;
    Ok(ItemKind::Arc(Box::new(Arc {
        sources,
        target,
        timing,
    })))
}

fn vary(parts: &mut Parts) -> Built<ItemKind> {
    parts.eat(Rule::word);
    let param = parts.name()?;
    parts.eat(Rule::colon);
    let first = parts.chain()?;
    let last = parts.eat(Rule::kw_to).then(|| parts.chain()).transpose()?;
    let step = parts
        .eat(Rule::kw_step)
        .then(|| parts.chain())
        .transpose()?;
    Ok(ItemKind::Vary(Box::new(Vary {
        param,
        first,
        last,
        step,
    })))
}
