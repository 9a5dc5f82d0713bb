//! Lists by key, in two flat arrays.

use std::marker::PhantomData;

use crate::runtime::view::ids::{FaceId, VertexId};

/// What a list is found by: a number from 0.
pub(crate) trait Key: Copy {
    fn row(self) -> usize;
}

impl Key for u32 {
    fn row(self) -> usize {
        self as usize
    }
}

impl Key for VertexId {
    fn row(self) -> usize {
        self.index()
    }
}

impl Key for FaceId {
    fn row(self) -> usize {
        self.index()
    }
}

/// A list of members for each key.
#[derive(Clone, Debug)]
pub(crate) struct Groups<K = u32, M = u32> {
    /// Where each list starts among the members, and where the last one ends.
    starts: Vec<u32>,
    members: Vec<M>,
    key: PhantomData<K>,
}

impl<K: Key, M: Copy + Default> Groups<K, M> {
    /// From pairs of a key below `keys` and a member. Each list keeps the order of its pairs.
    pub fn new(keys: usize, pairs: impl Iterator<Item = (K, M)> + Clone) -> Self {
        let mut starts = vec![0u32; keys + 1];
        pairs.clone().for_each(|(key, _)| starts[key.row() + 1] += 1);
        for row in 0..keys {
            starts[row + 1] += starts[row];
        }
        let mut members = vec![M::default(); starts[keys] as usize];
        let mut next = starts.clone();
        for (key, member) in pairs {
            members[next[key.row()] as usize] = member;
            next[key.row()] += 1;
        }
        Self { starts, members, key: PhantomData }
    }

    pub fn get(&self, key: K) -> &[M] {
        self.list(key.row())
    }

    /// The lists, in order of key.
    pub fn iter(&self) -> impl Iterator<Item = &[M]> {
        (0..self.len()).map(|row| self.list(row))
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    fn list(&self, row: usize) -> &[M] {
        &self.members[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}
