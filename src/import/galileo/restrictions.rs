//! `seq` and `mutex`: a basic event cannot fail while its failure would break one of them. To tell,
//! the gates above it are written once more, as they would be after that failure.

use std::collections::{BTreeSet, BinaryHeap};

use hashbrown::HashMap;

use super::translate::Translation;
use super::tree::Kind;
use crate::diagnostic::{Code, Diagnostic, excerpt};
use crate::import::logic::Logic;

impl Translation<'_> {
    /// When a basic event may fail.
    pub(super) fn allowed(&mut self, event: usize) -> Result<Logic, Diagnostic> {
        let tree = self.tree;
        let mut after = HashMap::from([(event, Logic::Known(false))]);
        let (mut pending, mut restrictions) = (BinaryHeap::new(), BTreeSet::new());
        let mut changed = Some(event);
        while let Some(element) = changed {
            for &user in &tree.users[element] {
                self.spend(1 + tree.elements[user].inputs.len())?;
                match tree.kind(user) {
                    Kind::Sequence | Kind::Mutex => drop(restrictions.insert(user)),
                    _ if self.is_restricted[user] => {
                        pending.push(std::cmp::Reverse((self.ranks[user], user)))
                    }
                    _ => {}
                }
            }
            changed = std::iter::from_fn(|| pending.pop())
                .map(|own| own.0.1)
                .find(|gate| !after.contains_key(gate));
            if let Some(gate) = changed {
                let works = self.gate_after(gate, &after)?;
                let name = format!("{}_without_{}", self.names[gate], self.names[event]);
                after.insert(
                    gate,
                    self.writer
                        .shortened(tree.elements[gate].span, &name, works),
                );
            }
        }
        let works = |input: &usize| {
            after
                .get(input)
                .cloned()
                .unwrap_or_else(|| self.works(*input))
        };
        let kept = restrictions.into_iter().map(|restriction| {
            let inputs = &tree.elements[restriction].inputs;
            match tree.kind(restriction) {
                Kind::Mutex => Logic::at_least(inputs.len() - 1, inputs.iter().map(works)),
                _ => {
                    let pairs = inputs
                        .windows(2)
                        .filter(|pair| after.contains_key(&pair[1]));
                    // Gates may fail at one instant, but a basic event waits until its turn has come.
                    Logic::all(pairs.map(|pair| match pair[1] == event {
                        true => self.works(pair[0]).negated(),
                        false => Logic::any([works(&pair[0]).negated(), works(&pair[1])]),
                    }))
                }
            }
        });
        Ok(Logic::all(kept))
    }

    fn gate_after(&self, gate: usize, after: &HashMap<usize, Logic>) -> Result<Logic, Diagnostic> {
        let (tree, element) = (self.tree, &self.tree.elements[gate]);
        let works = |input: usize| {
            after
                .get(&input)
                .cloned()
                .unwrap_or_else(|| self.works(input))
        };
        if element.kind != Kind::Spare {
            return Ok(self.output(gate, works));
        }
        let mut rivals = element
            .inputs
            .iter()
            .flat_map(|input| tree.claimants(*input).map(move |own| (own.0, *input)));
        let is_hit = |rival: usize, shared: usize| {
            tree.elements[rival]
                .inputs
                .iter()
                .any(|own| *own != shared && after.contains_key(own))
        };
        if let Some((rival, shared)) = rivals
            .find(|&(rival, shared)| rival != gate && is_hit(rival, shared) && is_hit(gate, shared))
        {
            let message = format!(
                "a restriction over `{}` is not supported",
                excerpt(element.name)
            );
            return Err(Diagnostic::error(Code::Unsupported, element.span, message)
                .label(
                    tree.elements[rival].span,
                    format!(
                        "one failure can make both claim `{}`",
                        excerpt(tree.elements[shared].name)
                    ),
                )
                .help(
                    "put the `seq` or `mutex` over basic events, or give each gate its own spare",
                ));
        }
        let left = element.inputs.iter().enumerate().map(|(place, &input)| {
            let is_ahead = Logic::Term(format!("{} <= {place}", self.helpers[gate]));
            Logic::all([is_ahead, works(input), self.is_free(input, gate)])
        });
        Ok(Logic::any(left))
    }
}
