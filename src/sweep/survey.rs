//! The first pass of a sweep: the outline from the centre of every cell, by the extractor that the options name.
//!
//! ```text
//!     · · │ · · │ · ·
//!     ────┼─────┼────     What the survey sees is what the search for spans starts from. The edges in a patch's
//!     · · │ • • │ · ·     own four views • surely show there. Those in the views · around it are the likeliest
//!     · · │ • • │ · ·     to show as well, mostly by the border that they are beyond.
//!     ────┼─────┼────
//!     · · │ · · │ · ·
//! ```

use glam::Vec2;

use super::patch_geometry::PatchGeometry;
use super::quadtree::Quadtree;
use super::views::TrueView;
use crate::runtime::store::patches::PatchId;
use crate::runtime::view::grid::Grid;

/// The steps from a patch to those around it.
const AROUND: [[f32; 2]; 8] =
    [[-1.0, 0.0], [1.0, 0.0], [0.0, -1.0], [0.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]];

pub(super) struct Survey {
    /// Finds the patch at a direction, as an index into `views`.
    tree: Quadtree,
    views: Vec<[TrueView; 4]>,
}

/// What a survey knows of one patch.
#[derive(Default)]
pub(super) struct SurveyViews<'a> {
    pub own: &'a [TrueView],
    /// The neighbours that were surveyed along with it.
    pub around: Vec<Neighbour<'a>>,
}

pub(super) struct Neighbour<'a> {
    pub views: &'a [TrueView],
    /// The point of the middle patch's chart that is nearest to this neighbour.
    pub nearest_point: Vec2,
}

impl SurveyViews<'_> {
    /// Whether all eight neighbours were surveyed.
    pub fn is_all_round(&self) -> bool {
        self.around.len() == AROUND.len()
    }
}

impl Survey {
    /// `views` has the four views of each patch.
    pub fn new(grid: Grid, geometries: &[PatchGeometry], views: Vec<[TrueView; 4]>) -> Self {
        debug_assert_eq!(geometries.len(), views.len());
        let mut tree = Quadtree::new(grid);
        geometries.iter().zip(0..).for_each(|(patch, index)| tree.set(patch.tile, index));
        Self { tree, views }
    }

    /// The views of a patch and of its neighbours.
    pub fn surveyed(&self, id: PatchId, patch: &PatchGeometry) -> SurveyViews<'_> {
        let neighbour = |step: [f32; 2]| {
            // A quarter of a patch beyond the border, which may be on another face of the cube.
            let beyond = patch.direction(step.map(|step| 0.5 + 0.75 * f64::from(step)));
            let (other, _) = self.tree.find(beyond)?;
            Some(Neighbour { views: &self.views[other as usize], nearest_point: 0.5 + 0.49 * Vec2::from(step) })
        };
        SurveyViews { own: &self.views[id.index()], around: AROUND.into_iter().filter_map(neighbour).collect() }
    }
}
