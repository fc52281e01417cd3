//! Common-cause groups. Each set of members that can fail together gets an event of its own, with
//! the chance that the model of the group gives it (Mosleh, Rasmuson and Marshall, NUREG/CR-5485).

use super::definitions::Kind;
use super::xml::Element;
use super::{Translation, unsupported};
use crate::diagnostic::{Code, Diagnostic, excerpt};
use crate::limits;

impl Translation<'_> {
    pub(super) fn group(&mut self, group: usize) -> Result<(), Diagnostic> {
        let (all, name) = (&self.definitions.all, self.names[group].clone());
        let element = all[group].element;
        let members = Vec::from_iter(
            (group + 1..all.len()).take_while(|own| all[*own].kind == Kind::Member(group)),
        );
        let fault = |message: &str, help: &str| {
            Diagnostic::error(Code::MissingField, element.span, message).help(help)
        };
        if members.len() < 2 {
            return Err(fault(
                "this group has fewer than two members",
                "list its basic events in `<members>`",
            ));
        }
        let distribution = element.child("distribution").ok_or_else(|| {
            fault(
                "this group has no `<distribution>`",
                "give there the probability of one member",
            )
        })?;
        let [total] = self.arguments(distribution, group)?;
        let total = self.named(total, distribution, &format!("{name}_total"));
        let mut causes = vec![Vec::new(); members.len()];
        for (size, share) in self.shares(group, members.len())? {
            let ways = (1..size)
                .fold(1.0, |ways, step| {
                    ways * (members.len() - step) as f64 / step as f64
                })
                .round();
            if ways * members.len() as f64 > limits::TREE_ELEMENTS as f64 / 10.0 {
                let message = format!("the sets of {size} members of this group are too many");
                return Err(Diagnostic::error(Code::Limit, element.span, message)
                    .help("split the group, or give it the beta-factor model"));
            }
            let divisor = if ways > 1.0 {
                format!(" / {ways}")
            } else {
                String::new()
            };
            let chance = self.writer.names.fresh(&format!("{name}_Q{size}"));
            self.writer.line(
                element.span,
                format!("let {chance} = {share} * {total}{divisor}"),
            );
            let mut set = Some(Vec::from_iter(0..size));
            while let Some(places) = set {
                let wanted = match size {
                    1 => format!("{}_alone", self.names[members[places[0]]]),
                    _ if size == members.len() => format!("{name}_all"),
                    _ => format!(
                        "{name}{}",
                        String::from_iter(places.iter().map(|place| format!("_{}", place + 1)))
                    ),
                };
                let cause = self.writer.names.fresh(&wanted);
                self.writer.line(
                    element.span,
                    format!("unit {cause} {{ at_start: {chance} }}"),
                );
                places
                    .iter()
                    .for_each(|place| causes[*place].push(cause.clone()));
                set = next_set(places, members.len());
            }
        }
        for (member, causes) in std::iter::zip(members, causes) {
            self.declare(
                member,
                format!("let {} = {}", self.names[member], causes.join(" and ")),
            );
        }
        Ok(())
    }

    /// For each size of set, the share of a member's failures that are of sets of that size.
    fn shares(&mut self, group: usize, members: usize) -> Result<Vec<(usize, String)>, Diagnostic> {
        let element = self.definitions.all[group].element;
        Ok(match element.required("model")? {
            "beta-factor" => {
                let beta = self.factors(group, members, members)?.remove(0);
                vec![(1, format!("(1 - {beta})")), (members, beta)]
            }
            "MGL" => {
                let factors = self.factors(group, 2, members)?;
                let share = |size: usize| {
                    let stop = factors.get(size - 1).map(|next| format!("(1 - {next})"));
                    Vec::from_iter(factors[..size - 1].iter().cloned().chain(stop)).join(" * ")
                };
                (1..=factors.len() + 1)
                    .map(|size| (size, share(size)))
                    .collect()
            }
            "alpha-factor" => {
                let weighted = Vec::from_iter(
                    self.factors(group, 1, members)?
                        .iter()
                        .zip(1..)
                        .map(|(alpha, size)| format!("{size} * {alpha}")),
                );
                let sum = self.named(
                    format!("({})", weighted.join(" + ")),
                    element,
                    &format!("{}_sum", self.names[group]),
                );
                (1..)
                    .zip(weighted.iter().map(|own| format!("{own} / {sum}")))
                    .collect()
            }
            other => {
                let message = format!(
                    "the common-cause model `{}` is not supported",
                    excerpt(other)
                );
                return Err(Diagnostic::error(Code::Unsupported, element.span, message)
                    .help("relc reads `beta-factor`, `MGL` and `alpha-factor`"));
            }
        })
    }

    /// One or more, for the levels from `least` on. A factor without a level follows the one before.
    fn factors(
        &mut self,
        group: usize,
        least: usize,
        members: usize,
    ) -> Result<Vec<String>, Diagnostic> {
        let element = self.definitions.all[group].element;
        let mut written: Vec<&Element> = Vec::new();
        for own in element.content() {
            match &*own.name {
                "members" | "distribution" => {}
                "factors" => written.extend(own.content()),
                "factor" => written.push(own),
                _ => {
                    return Err(unsupported(
                        own,
                        "a group holds `<members>`, a `<distribution>` and its `<factors>`",
                    ));
                }
            }
        }
        let (mut levels, mut level) = (Vec::new(), least - 1);
        for factor in written {
            level = factor
                .attribute("level")
                .map_or(level.saturating_add(1), |text| text.parse().unwrap_or(0));
            let [value] = self.arguments(factor, group)?;
            levels.push((
                level,
                self.named(value, factor, &format!("{}_factor", self.names[group])),
            ));
        }
        levels.sort_by_key(|own| own.0);
        let are_in_turn = levels
            .iter()
            .zip(least..)
            .all(|(own, level)| own.0 == level && level <= members);
        if levels.is_empty() || !are_in_turn || levels.len() > limits::TREE_NESTING {
            return Err(Diagnostic::error(
                Code::InvalidValue,
                element.span,
                "the levels of these factors do not fit the group",
            )
            .help(match least == members {
                true => format!("give one `<factor level=\"{members}\">`"),
                false => format!(
                    "give one `<factor>` for each level from {least} on, up to {members} at most"
                ),
            }));
        }
        Ok(levels.into_iter().map(|own| own.1).collect())
    }
}

/// The next rising list of so many numbers below `count`.
fn next_set(mut places: Vec<usize>, count: usize) -> Option<Vec<usize>> {
    let size = places.len();
    let last = (0..size).rfind(|index| places[*index] < count - size + index)?;
    places[last] += 1;
    (last + 1..size).for_each(|index| places[index] = places[index - 1] + 1);
    Some(places)
}
