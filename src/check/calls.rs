//! Calls: their arguments, and the functions of arithmetic.

use super::checker::{Checker, INVALID};
use super::expect::PLAIN;
use super::queries::QUERIES;
use crate::model::*;
use crate::source::Span;
use crate::syntax::{self, Argument};

impl Checker<'_> {
    pub fn call(&mut self, name: &Name, arguments: &[Argument], span: Span) -> ExprId {
        let called = name.text.as_str();
        let checked = if let Some((_, function)) = FUNCTIONS.iter().find(|entry| entry.0 == called)
        {
            self.function(*function, name, arguments, span)
        } else if Family::ALL.iter().any(|family| family.name() == called) {
            self.distribution(name, arguments, span)
        } else if called == "if_perfect" {
            self.if_perfect(name, arguments, span)
        } else if QUERIES.iter().any(|query| query.0 == called) {
            self.query(name, arguments, span)
        } else if called == "during" {
            self.during(name, arguments, span)
        } else if called == "profile" {
            self.profile(name, arguments, span)
        } else if called == "chance" {
            self.positional(name, arguments, "chance(p)")
                .map(|[written]| {
                    let chance = self.stateful_of(written, PLAIN, "a chance");
                    self.combine(ExprKind::Chance(chance), Type::Condition, Level::Draw, span)
                })
        } else {
            let fault = self.unknown_function(name, arguments, span);
            self.refuse(fault)
        };
        checked.unwrap_or(INVALID)
    }

    /// Exactly `N` arguments without labels.
    pub fn positional<'a, const N: usize>(
        &mut self,
        name: &Name,
        arguments: &'a [Argument],
        form: &str,
    ) -> Option<[&'a syntax::Expr; N]> {
        let (_, values) = self.form(name, arguments, &[vec![""; N]], [form.to_owned()])?;
        values.try_into().ok()
    }

    /// Which of `forms` the arguments fit, and their values in its order. A form is its labels,
    /// with an empty one for each argument that has none; `spelt` shows the forms to the user.
    pub fn form<'a>(
        &mut self,
        name: &Name,
        arguments: &'a [Argument],
        forms: &[Vec<&str>],
        spelt: impl IntoIterator<Item = String>,
    ) -> Option<(usize, Vec<&'a syntax::Expr>)> {
        let fitted = forms
            .iter()
            .enumerate()
            .find_map(|(index, form)| Some((index, fit(arguments, form)?)));
        if fitted.is_none() {
            let fault = self.misfit(name, arguments, forms, &Vec::from_iter(spelt));
            self.report(fault);
        }
        fitted
    }

    fn function(
        &mut self,
        function: Function,
        name: &Name,
        arguments: &[Argument],
        span: Span,
    ) -> Option<ExprId> {
        let (length, form) = match function {
            Function::Min | Function::Max => (arguments.len().max(1), format!("{name}(a, b, ...)")),
            Function::AtLeast => (arguments.len().max(2), format!("{name}(k, a, b, ...)")),
            _ => (1, format!("{name}(x)")),
        };
        let (_, written) = self.form(name, arguments, &[vec![""; length]], [form])?;
        let mut values: Vec<ExprId> = written.iter().map(|value| self.expression(value)).collect();
        let (first, what) = (values[0], format!("the argument of `{name}`"));
        if function == Function::Exp
            && let Some(fault) = self.exp_of_a_quantity(first, span)
        {
            return self.refuse(fault);
        }
        let ty = match function {
            Function::AtLeast => {
                values[0] = self.typed(first, PLAIN, "the first argument of `at_least`");
                for value in &mut values[1..] {
                    *value = self.typed(*value, Type::Condition, "what `at_least` counts");
                }
                self.warn_of_one_unit(&values, span);
                Type::Condition
            }
            Function::Min | Function::Max | Function::Abs => {
                let left = (
                    Type::Number(self.dimension(first, &what)?),
                    self.span(first),
                );
                let agreed = values[1..].iter().all(|value| {
                    self.agree(left, *value, |a, b| format!("cannot compare {a} with {b}"))
                });
                agreed.then_some(left.0)?
            }
            Function::Sqrt => match self.dimension(first, &what)?.square_root() {
                Some(root) => Type::Number(root),
                None => return Some(self.typed(first, PLAIN, &what)),
            },
            _ => {
                values[0] = self.typed(first, PLAIN, &what);
                PLAIN
            }
        };
        Some(self.derive(ExprKind::Call(function, values), ty, span))
    }
}

fn label_of(argument: &Argument) -> &str {
    argument.label.as_ref().map_or("", |label| &label.text)
}

fn fit<'a>(arguments: &'a [Argument], form: &[&str]) -> Option<Vec<&'a syntax::Expr>> {
    if arguments.len() != form.len() {
        return None;
    }
    let mut unlabelled = arguments.iter().filter(|argument| argument.label.is_none());
    form.iter()
        .map(|label| match *label {
            "" => unlabelled.next(),
            _ => arguments
                .iter()
                .find(|argument| label_of(argument) == *label),
        })
        .map(|argument| Some(&argument?.value))
        .collect()
}
