//! Conditions, as the text that a model has for them.

/// Constants are folded away as it is built.
#[derive(Clone, Debug, PartialEq)]
pub enum Logic {
    Known(bool),
    /// What binds at least as tightly as a comparison.
    Term(String),
    Not(Box<Logic>),
    All(Vec<Logic>),
    Any(Vec<Logic>),
}

impl Logic {
    pub fn name(name: &str) -> Logic {
        Logic::Term(name.to_owned())
    }

    pub fn negated(self) -> Logic {
        match self {
            Logic::Known(holds) => Logic::Known(!holds),
            Logic::Not(inner) => *inner,
            other => Logic::Not(Box::new(other)),
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Logic>) -> Logic {
        Logic::joined(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Logic>) -> Logic {
        Logic::joined(parts, false)
    }

    fn joined(parts: impl IntoIterator<Item = Logic>, is_all: bool) -> Logic {
        let mut open = Vec::new();
        for part in parts {
            match (part, is_all) {
                (Logic::Known(holds), _) if holds == is_all => {}
                (Logic::Known(holds), _) => return Logic::Known(holds),
                (Logic::All(inner), true) | (Logic::Any(inner), false) => open.extend(inner),
                (other, _) => open.push(other),
            }
        }
        match (open.len(), is_all) {
            (0, _) => Logic::Known(is_all),
            (1, _) => open.remove(0),
            (_, true) => Logic::All(open),
            (_, false) => Logic::Any(open),
        }
    }

    pub fn at_least(wanted: usize, parts: impl IntoIterator<Item = Logic>) -> Logic {
        let (known, open): (Vec<_>, Vec<_>) = parts
            .into_iter()
            .partition(|part| matches!(part, Logic::Known(_)));
        match wanted.saturating_sub(
            known
                .iter()
                .filter(|part| **part == Logic::Known(true))
                .count(),
        ) {
            0 => Logic::Known(true),
            1 => Logic::any(open),
            wanted if wanted > open.len() => Logic::Known(false),
            wanted if wanted == open.len() => Logic::all(open),
            wanted => {
                let parts = Vec::from_iter(open.iter().map(Logic::to_string));
                Logic::Term(format!("at_least({wanted}, {})", parts.join(", ")))
            }
        }
    }

    /// Whether to write it twice costs next to nothing.
    pub fn is_short(&self) -> bool {
        match self {
            Logic::Known(_) => true,
            Logic::Term(text) => !text.contains('('),
            Logic::Not(inner) => inner.is_short(),
            Logic::All(_) | Logic::Any(_) => false,
        }
    }

    fn operand(&self) -> String {
        match self {
            Logic::All(_) | Logic::Any(_) => format!("({self})"),
            _ => self.to_string(),
        }
    }
}

impl std::fmt::Display for Logic {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let joined =
            |parts: &[Logic], word| Vec::from_iter(parts.iter().map(Logic::operand)).join(word);
        match self {
            Logic::Known(holds) => write!(out, "{holds}"),
            Logic::Term(text) => out.write_str(text),
            Logic::Not(inner) if matches!(&**inner, Logic::Term(text) if text.contains(" == ")) => {
                write!(out, "not ({inner})")
            }
            Logic::Not(inner) => write!(out, "not {}", inner.operand()),
            Logic::All(parts) => out.write_str(&joined(parts, " and ")),
            Logic::Any(parts) => out.write_str(&joined(parts, " or ")),
        }
    }
}
