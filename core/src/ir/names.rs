//! The name hints of one graph, each stored once unless it was appended.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// An interned name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NameId(u32);

impl NameId {
    pub(crate) const NONE: NameId = NameId(u32::MAX);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    /// Where each name ends in `text`, which is where the next begins.
    ends: Vec<u32>,
    /// Each entry keeps its hash, so that growing the table reads no text.
    table: HashTable<(NameId, u32)>,
    /// Whether some name is empty, or has a character other than an ASCII letter, a digit, `_` and `.`.
    pub(crate) has_unusual: bool,
}

/// Generated names count up. The last byte is added as it is, so that ten in a row share their cache lines.
#[inline]
fn hash(name: &str) -> u32 {
    let (last, stem) = name.as_bytes().split_last().unwrap_or((&0, &[]));
    (FxBuildHasher.hash_one(stem) as u32).wrapping_add((*last).into())
}

/// The table takes the place from the low bits, and a tag from the high ones.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash.wrapping_mul(0x9e37_79b9)) << 32 | u64::from(hash)
}

impl Names {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn reserve(&mut self, count: usize) {
        self.ends.reserve(count);
        self.table.reserve(count, |entry| spread(entry.1));
    }

    /// All names, one after another.
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Where the name starts and ends in [`Self::text`].
    #[inline]
    pub(crate) fn bounds(&self, id: NameId) -> (u32, u32) {
        (id.index().checked_sub(1).map_or(0, |previous| self.ends[previous]), self.ends[id.index()])
    }

    #[inline]
    pub(crate) fn get(&self, id: NameId) -> &str {
        let (start, end) = self.bounds(id);
        &self.text[start as usize..end as usize]
    }

    #[inline]
    pub(crate) fn find(&self, name: &str) -> Option<NameId> {
        let hash = hash(name);
        self.table
            .find(spread(hash), |entry| entry.1 == hash && self.get(entry.0) == name)
            .map(|entry| entry.0)
    }

    pub(crate) fn intern(&mut self, name: &str) -> NameId {
        self.find(name).unwrap_or_else(|| {
            let (id, hash) = (self.append(name), hash(name));
            self.table.insert_unique(spread(hash), (id, hash), |entry| spread(entry.1));
            id
        })
    }

    /// Stores a name without the cache miss of looking it up. `find` does not see it.
    #[inline]
    pub(crate) fn append(&mut self, name: &str) -> NameId {
        self.has_unusual |= name.is_empty()
            || !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.'));
        self.text.push_str(name);
        self.ends.push(self.text.len() as u32);
        NameId(self.ends.len() as u32 - 1)
    }

    /// If any name was only appended: all of them interned, and the new id for each old one.
    pub(crate) fn merged(&self) -> Option<(Names, Vec<NameId>)> {
        (self.table.len() < self.len()).then(|| {
            let mut merged = Names::default();
            merged.reserve(self.len());
            let ids = (0..self.len() as u32).map(|id| merged.intern(self.get(NameId(id)))).collect();
            (merged, ids)
        })
    }
}
