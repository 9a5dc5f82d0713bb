//! The aspects that stand for a posed model: its own if it is rigid, and else those of its largest link.

use glam::{DMat3, DVec3};

use crate::runtime::joints::Posed;
use crate::runtime::lookup::Aspect;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::Pose;

pub(crate) struct LinkAspects<'s> {
    /// The store that has them.
    pub store: Store<'s>,
    /// What its ids are counted on from, in the whole model.
    pub first_aspect: u32,
    #[cfg_attr(not(feature = "viewer"), expect(dead_code))]
    pub first_edge: u32,
    /// From the link's frame to the model's.
    turn: Option<DMat3>,
}

impl<'s> LinkAspects<'s> {
    pub fn of(posed: &Posed<'s>) -> Result<Self, StoreError> {
        let whole = posed.store();
        let Some(largest) = whole.linkage().map(|linkage| linkage.largest()) else {
            return Ok(Self { store: whole.clone(), first_aspect: 0, first_edge: 0, turn: None });
        };
        let member = whole.member(largest.id)?.ok_or(StoreError::Damaged)?;
        let [x, y, z] = posed.placement(&largest).map(|row| DVec3::from_slice(&row));
        let turn = Some(DMat3::from_cols(x, y, z).transpose());
        Ok(Self { store: member.store()?, first_aspect: member.first_aspect, first_edge: member.first_edge, turn })
    }

    /// In the whole model.
    pub fn id(&self, aspect: &Aspect) -> u32 {
        self.first_aspect.wrapping_add(aspect.id())
    }

    /// A pose of the whole model from which an aspect is seen.
    pub fn pose(&self, aspect: &Aspect) -> Pose {
        self.turn.map_or(aspect.pose(), |turn| Pose::along((turn * aspect.pose().toward()).normalize_or(DVec3::X)))
    }
}
