//! Small containers that keep the cost of a step independent of the size of the process.

/// A set of indices that gives up its least member first.
#[derive(Clone, Debug)]
pub struct Agenda {
    members: Vec<u64>,
    /// One bit for each word of `members` that is not zero.
    occupied: Vec<u64>,
    /// The first word of `members` that is not zero, or `usize::MAX`.
    first: usize,
}

impl Agenda {
    pub fn new(size: usize) -> Agenda {
        Agenda {
            members: vec![0; size.div_ceil(64)],
            occupied: vec![0; size.div_ceil(64 * 64)],
            first: usize::MAX,
        }
    }

    #[inline]
    pub fn insert(&mut self, index: usize) {
        self.members[index / 64] |= 1 << (index % 64);
        self.occupied[index / 4096] |= 1 << (index / 64 % 64);
        self.first = self.first.min(index / 64);
    }

    #[inline]
    pub fn pop_first(&mut self) -> Option<usize> {
        let word = self.first;
        let bits = self.members.get_mut(word)?;
        let index = word * 64 + bits.trailing_zeros() as usize;
        *bits &= *bits - 1;
        if *bits == 0 {
            self.occupied[word / 64] &= !(1 << (word % 64));
            let mut groups = word / 64..self.occupied.len();
            self.first = match groups.find(|group| self.occupied[*group] != 0) {
                Some(group) => group * 64 + self.occupied[group].trailing_zeros() as usize,
                None => usize::MAX,
            };
        }
        Some(index)
    }

    pub fn clear(&mut self) {
        while self.pop_first().is_some() {}
    }
}

/// For each key, the indices that listen to it.
#[derive(Clone, Debug)]
pub struct Listeners {
    starts: Vec<u32>,
    listeners: Vec<u32>,
}

impl Listeners {
    pub fn new(keys: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Listeners {
        let mut pairs: Vec<(usize, usize)> = pairs.into_iter().collect();
        pairs.sort_unstable();
        pairs.dedup();
        let mut starts = vec![0; keys + 1];
        for (key, _) in &pairs {
            starts[key + 1] += 1;
        }
        for key in 0..keys {
            starts[key + 1] += starts[key];
        }
        Listeners {
            starts,
            listeners: pairs.iter().map(|pair| pair.1 as u32).collect(),
        }
    }

    #[inline]
    pub fn of(&self, key: usize) -> impl Iterator<Item = usize> + '_ {
        let range = self.starts[key] as usize..self.starts[key + 1] as usize;
        self.listeners[range]
            .iter()
            .map(|listener| *listener as usize)
    }
}
