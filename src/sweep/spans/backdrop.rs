//! What lies behind an inner edge. A contour is inner only where the model does, and elsewhere is the outline's.
//!
//! Most inner edges are creases that never ask, so the plates are gathered when the first fan does.

use fearless_simd::{prelude::*, u32x16};

use super::fan::Fan;
use super::nearby::Nearby;
use super::rays::{Role, is_empty};
use super::subject::Hinge;
use crate::model::Model;
use crate::model::bvh::{Cone, Stacks};
use crate::runtime::view::blade::Cover;

pub(super) struct Backdrop<'m> {
    model: &'m Model,
    stacks: Box<Stacks>,
    /// The cone whose plates are yet to be gathered.
    pending: Option<Cone>,
    numbers: Vec<u32>,
    near: Nearby,
    sifted: Vec<usize>,
}

impl<'m> Backdrop<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self {
            model,
            stacks: Stacks::new(),
            pending: None,
            numbers: Vec::new(),
            near: Nearby::default(),
            sifted: Vec::new(),
        }
    }

    /// Starts anew, for fans that lie within a cone or its other half.
    pub fn begin(&mut self, cone: &Cone) {
        self.pending = Some(Cone { floor: f32::MIN, ..*cone });
    }

    /// Those of some rays that meet the model anywhere, and perhaps other rays that do.
    #[inline(always)]
    pub fn meets<S: Simd>(&mut self, simd: S, hinge: &Hinge, fan: &Fan, wanted: u32x16<S>) -> u32x16<S> {
        if let Some(cone) = self.pending.take() {
            let bvh = self.model.bvh();
            bvh.gather(simd, &cone, &mut self.stacks, &mut self.numbers);
            self.near.reset(simd, hinge, cone.toward, self.numbers.iter().map(|&plate| bvh.plates[plate as usize]));
        }
        self.near.sift(simd, fan, wanted, &mut self.sifted);
        let mut met = u32x16::splat(simd, 0);
        for &index in &self.sifted {
            met |= fan.shadow(simd, &self.near.plates[index], Cover::Any).hides(simd, Role::Plain);
            if is_empty(wanted & !met) {
                break;
            }
        }
        met
    }
}
