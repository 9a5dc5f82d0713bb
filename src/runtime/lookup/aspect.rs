//! The aspect graph as users see it: aspects, the arcs between neighbours, and the edges that change across an arc.

use core::fmt;

use crate::runtime::store::Store;
use crate::runtime::store::graph::{AspectId, StoredAspect};
use crate::runtime::view::Pose;

/// A node of the aspect graph: a connected region of the view sphere from which the same long edges are visible.
#[derive(Clone, Copy)]
pub struct Aspect<'s> {
    store: &'s Store<'s>,
    stored: StoredAspect<'s>,
}

/// The step from one aspect to a neighbour across their common border.
#[derive(Clone, Copy, Debug)]
pub struct AspectArc<'s> {
    from: Aspect<'s>,
    to: Aspect<'s>,
}

impl Store<'_> {
    /// The aspect with this id. Ids run from 0, largest aspect first.
    #[inline]
    pub fn aspect(&self, id: u32) -> Option<Aspect<'_>> {
        Some(Aspect { store: self, stored: self.stored_aspect(AspectId(id))? })
    }

    /// All aspects, largest first.
    pub fn aspects(&self) -> impl ExactSizeIterator<Item = Aspect<'_>> + Clone {
        self.stored_aspects().map(|stored| Aspect { store: self, stored })
    }
}

impl<'s> Aspect<'s> {
    /// Its number in the store.
    pub fn id(&self) -> u32 {
        self.stored.id().0
    }

    /// A pose well inside it.
    pub fn pose(&self) -> Pose {
        Pose::along(self.stored.direction().normalize_or(glam::DVec3::X))
    }

    /// Its area on the view sphere, in steradians.
    pub fn solid_angle(&self) -> f32 {
        self.stored.solid_angle()
    }

    /// The first 16 bytes of the BLAKE3 hash of its [edges](Self::edges), each as four little-endian bytes.
    pub fn signature(&self) -> [u8; 16] {
        self.store.signature_hash(self.stored).unwrap_or_default()
    }

    /// The ids of the edges that are visible for at least the [aspect scale](Store::aspect_scale), rising.
    /// Where those would tell too few views apart, there is also one shorter edge for each zone of the model of which
    /// more than usual is on the outline.
    pub fn edges(&self) -> impl Iterator<Item = u32> + Clone + use<'s> {
        self.store.signature_edges(self.stored)
    }

    /// The arcs to its neighbours.
    pub fn arcs(&self) -> impl Iterator<Item = AspectArc<'s>> + Clone + use<'s> {
        let from = *self;
        let neighbours = self.store.neighbours(self.stored);
        neighbours.filter_map(move |id| Some(AspectArc { from, to: from.store.aspect(id.0)? }))
    }
}

impl<'s> AspectArc<'s> {
    /// The aspect that it leaves.
    pub fn from(&self) -> Aspect<'s> {
        self.from
    }

    /// The aspect that it enters.
    pub fn to(&self) -> Aspect<'s> {
        self.to
    }

    /// The edges that come into the signature.
    pub fn appearing(&self) -> impl Iterator<Item = u32> + use<'s> {
        difference(self.to.edges(), self.from.edges())
    }

    /// The edges that leave the signature.
    pub fn vanishing(&self) -> impl Iterator<Item = u32> + use<'s> {
        difference(self.from.edges(), self.to.edges())
    }
}

/// The values of one rising list that another lacks.
fn difference(list: impl Iterator<Item = u32>, without: impl Iterator<Item = u32>) -> impl Iterator<Item = u32> {
    let mut without = without.peekable();
    list.filter(move |&value| {
        while without.next_if(|&other| other < value).is_some() {}
        without.peek() != Some(&value)
    })
}

impl fmt::Debug for Aspect<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Aspect").field("id", &self.id()).finish_non_exhaustive()
    }
}
