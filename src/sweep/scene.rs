//! What all patches of a store share: the model, the options, and the tables that are worth making only once.
//!
//! A scene is never changed, so all threads read the same one.

use super::options::PrecomputeOptions;
use crate::extract::contours::ContourFilter;
use crate::extract::exact::Creases;
use crate::extract::surface::PointPool;
use crate::model::Model;
use crate::model::groups::Groups;
use crate::runtime::store::Store;
use crate::runtime::view::ids::{EdgeId, VertexId};

/// Which of a patch's two lists of spans is meant.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layer {
    Outline,
    /// Creases and self-occluding contours.
    Inner,
}

pub(super) struct Scene<'a> {
    pub model: &'a Model,
    pub options: &'a PrecomputeOptions,
    /// An archive of the whole model and no patches, so that probes can run the runtime's own refinement.
    pub mesh_store: &'a Store<'a>,
    pub contour_filter: ContourFilter,
    /// The edges at each vertex.
    pub edges_at: Groups<VertexId, EdgeId>,
    /// Present if the store has inner edges.
    pub creases: Option<Creases>,
    /// Present if the store has surface points.
    pub pool: Option<PointPool>,
}

impl<'a> Scene<'a> {
    pub fn new(model: &'a Model, options: &'a PrecomputeOptions, mesh_store: &'a Store<'a>) -> Self {
        Self {
            model,
            options,
            mesh_store,
            contour_filter: ContourFilter::new(model, 0.0),
            edges_at: model.edges_at_vertices(),
            creases: options.inner.then(|| Creases::new(model, options.crease_angle)),
            pool: (options.surface_points > 0).then(|| PointPool::new(model, options.surface_points as usize)),
        }
    }

    pub fn is_crease(&self, edge: EdgeId) -> bool {
        self.creases.as_ref().is_some_and(|creases| creases.has(edge))
    }
}
