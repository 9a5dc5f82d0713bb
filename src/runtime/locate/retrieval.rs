//! The search of the index alone, for a caller that has a rough silhouette and fits by other evidence.
//!
//! The tracker uses it to find a lost model. Its time does not depend on how well anything fits.

use glam::Vec3;

use super::canvas::Canvas;
use super::descriptor::FourierBasis;
use super::elevation::Elevations;
use super::index::Target;
use super::search::{CANDIDATES, IndexSearch, Shortlist, SilhouetteQuery};
use super::virtual_camera::VirtualCamera;
use crate::runtime::pose::Placement;

/// The memory of such a search.
pub(crate) struct Retriever {
    basis: FourierBasis,
    silhouette: Canvas,
}

impl Retriever {
    pub const fn new() -> Self {
        Self { basis: FourierBasis::blank(), silhouette: Canvas::new() }
    }

    /// Up to `count` placements of a target that look like a silhouette, best first. The silhouette lies within about
    /// `reach` radians of the ray `middle`, and `holds` says whether a ray meets it.
    pub fn retrieve(
        &mut self,
        target: &Target,
        middle: Vec3,
        reach: f32,
        holds: impl Fn(Vec3) -> bool,
        count: usize,
    ) -> impl Iterator<Item = Placement> + 'static {
        let virtual_camera = VirtualCamera::along(middle, reach);
        virtual_camera.draw(&mut self.silhouette, holds);
        let mut list = Shortlist::new(count.min(CANDIDATES));
        if let Some(moments) = self.silhouette.moments() {
            self.basis.prepare();
            let query = SilhouetteQuery::whole(&self.silhouette, moments, &self.basis);
            let search = IndexSearch { basis: &self.basis, virtual_camera, elevations: Elevations::ANY, depth: None };
            search.run(&[*target], &query, &mut list);
        }
        list.candidates.into_iter().map(|candidate| candidate.placement)
    }
}
