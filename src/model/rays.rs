//! Single lines of sight.

use glam::Vec3;

use super::Model;
use super::bvh::{Bvh, Stacks};
use crate::runtime::view::blade::{Blade, Cover, Sight};
use crate::runtime::view::ids::PlateId;

pub(crate) struct RayCaster<'m> {
    bvh: &'m Bvh,
    /// The plate that stopped the last ray, and is likely to stop the next.
    latest: PlateId,
    stacks: Box<Stacks>,
}

impl<'m> RayCaster<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self { bvh: model.bvh(), latest: PlateId(0), stacks: Stacks::new() }
    }

    /// Whether nothing stands between a point of the surface and the viewer.
    pub fn sees(&mut self, point: Vec3, sight: &Sight) -> bool {
        let blade = Blade::ray(point, sight);
        let hint = blade.shadow(self.bvh.plate(self.latest), Cover::InFront);
        let mut hidden = hint.is_some_and(|[from, to]| from <= 0.0 && to >= 0.0);
        if !hidden {
            self.bvh.search(&blade, Cover::InFront, [0.0; 2], &mut self.stacks, |plate, _| {
                hidden = true;
                self.latest = plate;
                None
            });
        }
        !hidden
    }
}
