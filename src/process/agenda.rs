//! Small containers that keep the cost of a step independent of the size of the process.

/// A set of indices that gives up its least member first.
#[derive(Clone, Debug)]
pub struct Agenda {
    members: Vec<u64>,
    /// One bit for each word of `members` that is not zero.
    occupied: Vec<u64>,
}

impl Agenda {
    pub fn new(size: usize) -> Agenda {
        Agenda {
            members: vec![0; size.div_ceil(64)],
            occupied: vec![0; size.div_ceil(64 * 64)],
        }
    }

    #[inline]
    pub fn insert(&mut self, index: usize) {
        self.members[index / 64] |= 1 << (index % 64);
        self.occupied[index / 4096] |= 1 << (index / 64 % 64);
    }

    #[inline]
    pub fn pop_first(&mut self) -> Option<usize> {
        let group = self.occupied.iter().position(|bits| *bits != 0)?;
        let word = group * 64 + self.occupied[group].trailing_zeros() as usize;
        let index = word * 64 + self.members[word].trailing_zeros() as usize;
        self.members[word] &= self.members[word] - 1;
        if self.members[word] == 0 {
            self.occupied[group] &= self.occupied[group] - 1;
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
