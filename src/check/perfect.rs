//! `if_perfect(m, x, ...)`

use super::checker::Checker;
use super::names::Entity;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::*;
use crate::source::Span;
use crate::syntax::{self, Argument, ExprKind as Written};

impl Checker<'_> {
    pub fn if_perfect(
        &mut self,
        name: &Name,
        arguments: &[Argument],
        span: Span,
    ) -> Option<ExprId> {
        let forms = [vec![""; arguments.len().max(2)]];
        let (_, written) = self.form(
            name,
            arguments,
            &forms,
            ["if_perfect(m, x, ...)".to_owned()],
        )?;
        let of = self.expression(written[0]);
        let of = self.measurable(of);
        // Elaboration has made a list of the units of each block and group.
        let named = written[1..]
            .iter()
            .flat_map(|argument| match &argument.kind {
                Written::List(items) => &items[..],
                _ => std::slice::from_ref(*argument),
            });
        let ways = Vec::from_iter(named.map(|path| self.way_to_fail(path)));
        let ways = ways.into_iter().collect::<Option<_>>()?;
        let id = self.solved(ExprKind::IfPerfect(of, ways), self.ty(of), span);
        if self.flat.is_some() {
            self.model.structure.add_question(span, id);
        }
        Some(id)
    }

    fn way_to_fail(&mut self, path: &syntax::Expr) -> Option<(UnitId, Option<usize>)> {
        let message = format!(
            "`{}` is nothing that can be made perfect",
            self.quote(path.span)
        );
        let fault = Diagnostic::error(Code::WrongType, path.span, message);
        let (name, members) = match &path.bare().kind {
            Written::Invalid => return None,
            Written::Path(name, members) => (name, members),
            _ => {
                return self.refuse(
                    fault.help("name units, modes, blocks or groups, with commas between"),
                );
            }
        };
        let unit = self.find_as(name, "a unit, a block or a group", |entity| match entity {
            Entity::Unit(id) => Some(id),
            _ => None,
        })?;
        let modes = &self.outlines[unit.0].modes;
        match &members[..] {
            [] => Some((unit, None)),
            [member] if let Some(mode) = modes.iter().position(|mode| mode.text == member.text) => {
                self.refer(member.span, modes[mode].span);
                Some((unit, Some(mode)))
            }
            [member] if self.outlines[unit.0].service(&member.text).is_some() => self.refuse(
                fault.help("services go on in a perfect plant; to see what one costs, make its `due` a param, and use `with`"),
            ),
            [member, ..] => {
                let modes = modes.iter().map(|mode| mode.text.as_str());
                let whole = fault
                    .write(path.span, self.text(name.span))
                    .also("that unit has no named modes");
                self.refuse(
                    whole
                        .without_fixes()
                        .choices(&member.text, member.span, modes),
                )
            }
        }
    }
}
