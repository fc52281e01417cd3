//! Which events lie dormant, and until when.
//!
//! A *module* is all that gates tie together, but for the inputs of a spare gate, each of which
//! begins its own. A module of spares is dormant until a spare gate that is not dormant itself takes
//! it into use. That of the top event never is.

use super::tree::{Kind, Tree};

pub struct Modules {
    /// By element.
    pub module_of: Vec<usize>,
    pub all: Vec<Module>,
}

#[derive(Default)]
pub struct Module {
    /// The spare gates that can wake it, each with the place of the input. Empty if it never sleeps.
    pub claimants: Vec<(usize, usize)>,
    /// Whether something in it can still matter after its gate has given it up. It must then be
    /// remembered that it woke.
    pub stays_awake: bool,
}

impl Modules {
    pub fn of(tree: &Tree) -> Modules {
        let (mut module_of, mut all) = (vec![usize::MAX; tree.elements.len()], Vec::new());
        let ties = |gate: usize| tree.kind(gate).can_fail() && tree.kind(gate) != Kind::Spare;
        for &start in &tree.order {
            if module_of[start] != usize::MAX {
                continue;
            }
            let (mut members, mut next) = (vec![start], 0);
            module_of[start] = all.len();
            while let Some(&member) = members.get(next) {
                let below = tree.elements[member].inputs.iter().filter(|_| ties(member));
                for &other in below.chain(tree.users[member].iter().filter(|user| ties(**user))) {
                    if std::mem::replace(&mut module_of[other], all.len()) == usize::MAX {
                        members.push(other);
                    }
                }
                next += 1;
            }
            let is_claimed = |member: &&usize| tree.claimants(**member).next().is_some();
            let is_read_apart = |member: &usize| {
                tree.users[*member]
                    .iter()
                    .any(|user| !tree.kind(*user).can_fail())
            };
            let has_spares = members
                .iter()
                .any(|member| tree.kind(*member) == Kind::Spare);
            let is_one_event = members.len() == 1 && !has_spares;
            all.push(match members.contains(&tree.top) {
                true => Module::default(),
                false => Module {
                    claimants: members
                        .iter()
                        .flat_map(|member| tree.claimants(*member))
                        .collect(),
                    stays_awake: !is_one_event
                        && (has_spares
                            || members.iter().filter(is_claimed).count() > 1
                            || members.iter().any(is_read_apart)),
                },
            });
        }
        Modules { module_of, all }
    }
}
