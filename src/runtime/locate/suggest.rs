//! The search of the index alone, for a caller that has a rough silhouette and fits by other evidence. Its time does
//! not depend on how well anything fits.

use glam::{Vec2, Vec3};

use super::Target;
use super::canvas::Canvas;
use super::descriptor::Waves;
use super::search::{CANDIDATES, Facing, Query, Search, Shortlist};
use crate::runtime::pose::Placement;

/// The memory of such a search.
pub(crate) struct Suggester {
    waves: Waves,
    silhouette: Canvas,
}

impl Suggester {
    pub const fn new() -> Self {
        Self { waves: Waves::blank(), silhouette: Canvas::new() }
    }

    /// Up to `count` placements that look like a silhouette, best first. That lies within `reach` radians of `middle`,
    /// and `holds` says whether a ray meets it.
    pub fn suggest(
        &mut self,
        target: &Target,
        middle: Vec3,
        reach: f32,
        holds: impl Fn(Vec3) -> bool,
        count: usize,
    ) -> impl Iterator<Item = Placement> + 'static {
        let facing = Facing::along(middle, reach);
        for (row, y) in self.silhouette.0.iter_mut().zip(0u8..) {
            for (cell, x) in row.iter_mut().zip(0u8..) {
                *cell = i8::from(holds(facing.ray(Vec2::new(x.into(), y.into()))));
            }
        }
        let mut list = Shortlist::new(count.min(CANDIDATES));
        if let Some(moments) = self.silhouette.moments() {
            self.waves.prepare();
            let query = Query::whole(&self.silhouette, moments, &self.waves);
            Search { waves: &self.waves, facing, sines: [-1.0, 1.0], depth: None }.run(&[*target], &query, &mut list);
        }
        list.candidates.into_iter().map(|candidate| candidate.placement)
    }
}
