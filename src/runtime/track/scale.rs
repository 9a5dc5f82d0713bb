//! How finely a model is looked at.
//!
//! A helicopter has little body for its diagonal, and needs finer cells than a tank. So the window's cells, and the
//! levels that are of use, go by the model's *thickness*: the mean distance that it runs inwards from its outline.

use glam::Vec3;

use super::starts;
use super::window::LEVELS;
use crate::runtime::joints::Effort;
use crate::runtime::locate::model::ModelRef;
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;
use crate::runtime::view::{Clearance, OrientedPoint};

/// The views from which a model's thickness is measured.
const VIEWS: u32 = 12;
/// The points of each of those views.
const POINTS: usize = 32;
/// The distance of those views in diagonals, which no posture brings a link near.
const FAR_OFF: f32 = 1024.0;
/// A part that is thicker than this many diagonals counts as no thicker.
const THICK: f32 = 0.25;
/// The cells that the usual thickness should span.
const CELLS_ACROSS: f32 = 9.3;
/// The fewest cells that the diagonal spans, whatever the thickness.
const FEWEST_IN_DIAGONAL: f32 = 64.0;
/// The most cells that it spans, so that it fits the window.
const MOST_IN_DIAGONAL: f32 = 120.0;
/// A level is too coarse if the usual thickness spans fewer of its cells.
const FEWEST_ACROSS: f32 = 2.3;
/// A model whose diagonal spans fewer cells of the finest level is too small to be fitted.
const SMALLEST: f32 = 10.0;
/// A model is slender if it is thinner than this, in diagonals.
const SLENDER: f32 = 0.08;

#[derive(Clone, Copy)]
pub(super) struct ModelScale {
    /// How far the model usually runs inwards from its outline, in diagonals.
    thickness: f32,
}

impl ModelScale {
    pub const BLANK: Self = Self { thickness: 0.0 };

    /// Measures a model at its present posture.
    pub fn of(model: ModelRef) -> Result<Self, StoreError> {
        let store = model.store;
        let thickness = |clearance: &Clearance| ((clearance.inward / store.diagonal()) as f32).min(THICK);
        let mut points = [OrientedPoint::EMPTY; POINTS];
        let mut clearances = [Clearance::EMPTY; POINTS];
        let mut sum = 0.0;
        let mut count = 0;
        for index in 0..VIEWS {
            let placement = Placement::new(starts::any_rotation(index), Vec3::Z * FAR_OFF);
            if let Some(view) = model.jointed_view(&placement)? {
                view.for_each_point(Effort::Sparse, POINTS, &mut |point| {
                    sum += thickness(&point.clearance);
                    count += 1;
                })?;
                continue;
            }
            let view = store.nearest_view(&placement, false)?;
            let (_, found) = view.sparse_points_with_clearances(&mut points, &mut clearances)?;
            sum += found.iter().map(thickness).sum::<f32>();
            count += found.len();
        }
        Ok(Self { thickness: sum / count.max(1) as f32 })
    }

    /// The pixels along a cell of the finest level, where the model's diagonal spans `span` pixels.
    pub fn cell_size(self, span: f32) -> i32 {
        let cells = (CELLS_ACROSS / self.thickness).clamp(FEWEST_IN_DIAGONAL, MOST_IN_DIAGONAL);
        let preferred = (span / cells + 0.45) as i32;
        let least_that_fits = (span / MOST_IN_DIAGONAL + 0.9) as i32;
        preferred.max(least_that_fits).max(1)
    }

    /// The coarsest level that is of use, where the diagonal spans `cells` of the finest. `None` if the model is too
    /// small for any.
    pub fn coarsest_level(self, cells: f32) -> Option<usize> {
        let is_useful = |level: &usize| cells * self.thickness >= FEWEST_ACROSS * (1 << level) as f32;
        (cells >= SMALLEST).then(|| (1..LEVELS).filter(is_useful).count())
    }

    /// Whether most of the model's outline is on parts that coarse levels do not show, so that fits need more points.
    pub fn is_slender(self) -> bool {
        self.thickness < SLENDER
    }
}
