//! Whether the model or the background lies beside an inner contour.
//!
//! A visible contour is an inner edge only where more of the model lies behind it. Elsewhere it is part of the outline,
//! and has its span there. The visibility table of an inner edge holds only plates in front, so this test has a list of
//! its own. Most inner edges are creases that never ask, so the list is gathered when the first fan does.

use fearless_simd::{prelude::*, u32x16};

use super::candidate::WingedEdge;
use super::fan::Fan;
use super::nearby::NearbyPlates;
use super::rays::{Role, is_empty};
use crate::model::Model;
use crate::model::bvh::{Cone, Gathered, Stacks};
use crate::runtime::view::blade::Cover;

pub(super) struct BackgroundTest<'m> {
    model: &'m Model,
    stacks: Box<Stacks>,
    /// The cone whose plates are yet to be gathered.
    pending: Option<Cone>,
    gathered: Gathered,
    nearby: NearbyPlates,
    sifted: Vec<usize>,
}

impl<'m> BackgroundTest<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self {
            model,
            stacks: Stacks::new(),
            pending: None,
            gathered: Gathered::default(),
            nearby: NearbyPlates::default(),
            sifted: Vec::new(),
        }
    }

    /// Starts anew, for fans that lie within a cone or its other half.
    pub fn begin(&mut self, cone: &Cone) {
        self.pending = Some(Cone { floor: f32::MIN, ..*cone });
    }

    /// The rays among `wanted` that meet the model anywhere. Other rays that do may be included.
    #[inline(always)]
    pub fn meets_model<S: Simd>(&mut self, simd: S, winged: &WingedEdge, fan: &Fan, wanted: u32x16<S>) -> u32x16<S> {
        if let Some(cone) = self.pending.take() {
            let bvh = self.model.bvh();
            bvh.gather(simd, &cone, &mut self.stacks, &mut self.gathered);
            self.nearby.reset(simd, winged, cone.toward, self.gathered.iter().map(|plate| *bvh.plate(plate)));
        }
        self.nearby.sift(simd, fan, wanted, &mut self.sifted);
        let mut met = u32x16::splat(simd, 0);
        for &index in &self.sifted {
            met |= fan.shadow(simd, &self.nearby.plates[index], Cover::Any).hides(simd, Role::Plain);
            if is_empty(wanted & !met) {
                break;
            }
        }
        met
    }
}
