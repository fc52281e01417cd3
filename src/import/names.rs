//! Gives each name of a file a name in the model: its own, where that is legal.

use hashbrown::{HashMap, HashSet};
use unicode_normalization::UnicodeNormalization;

use crate::model::is_reserved_unit;
use crate::syntax::vocabulary::RESERVED;

/// Leaves room within the limit on names for what helpers add.
const LONGEST: usize = 200;

#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
    /// How many names have been made from each one that was taken.
    repeats: HashMap<String, usize>,
}

fn legal_form(wanted: &str) -> String {
    let letters = wanted.nfc().take(LONGEST);
    let letters = letters.map(|own| {
        if own != '·' && unicode_ident::is_xid_continue(own) {
            own
        } else {
            '_'
        }
    });
    let mut name: String = letters.collect();
    if !name.starts_with(|first| first == '_' || unicode_ident::is_xid_start(first)) {
        name.insert(0, '_');
    }
    if RESERVED.contains(&&*name)
        || is_reserved_unit(&name)
        || matches!(&*name, "up" | "immediately")
    {
        name.push('_');
    }
    name
}

impl Names {
    /// `own` are the names that the model has in any case. The names of the file that are legal
    /// are given out before those that must change, so that no changed one takes the place of one.
    pub fn for_file(own: &[&str], wanted: &[&str]) -> (Names, Vec<String>) {
        let mut names = Names::default();
        names
            .taken
            .extend(own.iter().map(|name| (*name).to_owned()));
        let kept = Vec::from_iter(
            wanted
                .iter()
                .map(|name| legal_form(name) == *name && names.taken.insert((*name).to_owned())),
        );
        let given = std::iter::zip(wanted, kept).map(|(name, is_kept)| match is_kept {
            true => (*name).to_owned(),
            false => names.fresh(name),
        });
        let given = given.collect();
        (names, given)
    }

    /// One that nothing has yet.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let first = legal_form(wanted);
        let (mut name, repeats) = (
            first.clone(),
            self.repeats.entry(first.clone()).or_insert(1),
        );
        while !self.taken.insert(name.clone()) {
            *repeats += 1;
            name = format!("{first}_{repeats}");
        }
        name
    }
}
