//! The memory that one fit works in, and the posture of the model that is being fitted.

use arrayvec::ArrayVec;

use super::constraints::Constraints;
use super::depth::DepthMatches;
use super::frame::Frame;
use super::keyframes::{BATCHES, SurfaceBatch};
use super::outline::BatchedOutline;
use super::projection::Projection;
use super::surface::{InnerPoint, MOST_INNER};
use super::texture::Texture;
use crate::runtime::joints::Posture;
use crate::runtime::locate::model::ModelRef;
use crate::runtime::pose::{Articulation, Placement};
use crate::runtime::store::{Store, StoreError};

/// The memory of one fit at a time.
pub(super) struct Buffers {
    pub outline: BatchedOutline,
    pub texture: Texture,
    pub constraints: Constraints,
    pub depths: DepthMatches,
    /// The joints of a jointed model. Every fit is at this posture.
    pub articulation: Articulation,
    pub posed: PosedSurface,
}

/// Copies of what was learnt of a jointed model's surface, moved to where its joints now have it.
pub(super) struct PosedSurface {
    surface_points: ArrayVec<SurfaceBatch, BATCHES>,
    inner: ArrayVec<InnerPoint, MOST_INNER>,
}

impl PosedSurface {
    /// Surface points at the model's present posture. Those of a rigid model are not copied.
    #[inline(always)]
    pub fn surface_points<'a>(&'a mut self, model: ModelRef, surface_points: &'a [SurfaceBatch]) -> &'a [SurfaceBatch] {
        let Some(articulation) = model.articulation else { return surface_points };
        self.pose_surface_points(articulation, surface_points);
        &self.surface_points
    }

    #[inline(never)]
    fn pose_surface_points(&mut self, articulation: &Articulation, surface_points: &[SurfaceBatch]) {
        self.surface_points.clear();
        self.surface_points.extend(surface_points.iter().map(|batch| batch.posed(articulation)));
    }

    /// The same for points of inner edges.
    #[inline(always)]
    pub fn inner<'a>(&'a mut self, model: ModelRef, inner: &'a [InnerPoint]) -> &'a [InnerPoint] {
        let Some(articulation) = model.articulation else { return inner };
        self.inner.clear();
        self.inner.extend(inner.iter().map(|point| point.posed(articulation)));
        &self.inner
    }
}

impl Buffers {
    pub const fn new() -> Self {
        Self {
            outline: BatchedOutline::new(),
            texture: Texture::new(),
            constraints: Constraints::new(),
            depths: DepthMatches::new(),
            articulation: Articulation::new(),
            posed: PosedSurface { surface_points: ArrayVec::new_const(), inner: ArrayVec::new_const() },
        }
    }

    /// Sets the joints of a jointed model.
    pub fn pose(&mut self, store: &Store, posture: &Posture) {
        if let Some(linkage) = store.linkage() {
            self.articulation.set(&linkage, store.frame(), posture);
            self.outline.forget();
        }
    }

    /// Looks up at most `wanted` points of the outline, and projects them.
    pub fn look_up(&mut self, store: &Store, frame: &Frame, at: &Placement, wanted: usize) -> Result<(), StoreError> {
        self.outline.look_up(ModelRef::new(store, &self.articulation), &Projection::new(store, frame, at), at, wanted)
    }
}
