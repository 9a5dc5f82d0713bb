//! The aspect graph as an archive keeps it: a tree that labels each direction with its aspect, and a record for each
//! aspect with its signature and its neighbours.

use glam::DVec3;

use super::layout::{ArchivedAspectRecord, ArchivedSignatureRecord, NONE};
use super::{Store, StoreError};
use crate::runtime::view::ids::ids;

ids! {
    /// An aspect of one archive. The largest has the id 0.
    AspectId;
}

/// An aspect whose id has been checked.
#[derive(Clone, Copy)]
pub(crate) struct StoredAspect<'a> {
    id: AspectId,
    record: &'a ArchivedAspectRecord,
}

impl StoredAspect<'_> {
    pub fn id(self) -> AspectId {
        self.id
    }

    /// A direction well inside it. In a damaged archive it may have any length.
    pub fn direction(self) -> DVec3 {
        self.record.direction.map(|value| f64::from(value.to_native())).into()
    }

    pub fn solid_angle(self) -> f32 {
        self.record.solid_angle.into()
    }
}

impl<'a> Store<'a> {
    #[inline]
    pub(crate) fn stored_aspect(&self, id: AspectId) -> Option<StoredAspect<'a>> {
        Some(StoredAspect { id, record: self.aspects.get(id.index())? })
    }

    pub(crate) fn stored_aspects(&self) -> impl ExactSizeIterator<Item = StoredAspect<'a>> + Clone + use<'a> {
        self.aspects.iter().enumerate().map(|(index, record)| StoredAspect { id: AspectId::at(index), record })
    }

    /// The aspect that holds a direction.
    #[inline]
    pub(crate) fn find_aspect(&self, direction: DVec3) -> Result<AspectId, StoreError> {
        let mut address = self.grid.locate(direction);
        let labels = self.labels.get(self.aspect_tree.find(&mut address)? as usize).ok_or(StoreError::Damaged)?;
        match labels[usize::from(address.flipped)].to_native() {
            NONE => Err(StoreError::OutOfRange),
            id => Ok(AspectId(id)),
        }
    }

    pub(crate) fn signature_hash(&self, aspect: StoredAspect) -> Option<[u8; 16]> {
        Some(self.signature(aspect)?.hash)
    }

    /// The ids of the edges in an aspect's signature, rising.
    pub(crate) fn signature_edges(&self, aspect: StoredAspect) -> impl Iterator<Item = u32> + Clone + use<'a> {
        self.signature(aspect).and_then(|record| self.stream.rising(record.edges.into()).ok()).into_iter().flatten()
    }

    pub(crate) fn neighbours(&self, aspect: StoredAspect) -> impl Iterator<Item = AspectId> + Clone + use<'a> {
        let [start, end] = aspect.record.neighbours.map(|at| at.to_native() as usize);
        self.neighbours.get(start..end).unwrap_or_default().iter().map(|id| AspectId(id.to_native()))
    }

    fn signature(&self, aspect: StoredAspect) -> Option<&'a ArchivedSignatureRecord> {
        self.signatures.get(aspect.record.signature.to_native() as usize)
    }
}
