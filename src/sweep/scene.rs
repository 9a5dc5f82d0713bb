//! What all patches of a store share.

use super::PrecomputeOptions;
use crate::extract::contours::Sieve;
use crate::extract::exact::Creases;
use crate::extract::surface::Pool;
use crate::model::Model;
use crate::model::groups::Groups;
use crate::runtime::store::Store;

/// Which edges are meant.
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
    pub geometry: &'a Store<'a>,
    pub sieve: Sieve,
    /// The edges at each vertex.
    pub edges_at: Groups,
    pub creases: Option<Creases>,
    pub pool: Option<Pool>,
}

impl<'a> Scene<'a> {
    pub fn new(model: &'a Model, options: &'a PrecomputeOptions, geometry: &'a Store<'a>) -> Self {
        Self {
            model,
            options,
            geometry,
            sieve: Sieve::new(model, 0.0),
            edges_at: model.edges_at_vertices(),
            creases: options.inner.then(|| Creases::new(model, options.crease_angle)),
            pool: (options.surface_points > 0).then(|| Pool::new(model, options.surface_points as usize)),
        }
    }

    pub fn is_crease(&self, edge: u32) -> bool {
        self.creases.as_ref().is_some_and(|creases| creases.has(edge))
    }
}
