//! A model as a fit sees it: rigid, or with its joints at some posture.

use glam::DVec3;

use crate::runtime::joints::JointedView;
use crate::runtime::pose::{Limbs, Placement};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Pose, Viewpoint};

#[derive(Clone, Copy)]
pub(crate) struct Figure<'m> {
    pub store: &'m Store<'m>,
    /// `None` for a rigid model.
    pub limbs: Option<&'m Limbs>,
}

impl<'m> Figure<'m> {
    /// The limbs count only if the store is jointed.
    pub fn new(store: &'m Store<'m>, limbs: &'m Limbs) -> Self {
        Self { store, limbs: store.is_jointed().then_some(limbs) }
    }

    /// The view of a jointed model from where a placement has the camera. `None` for a rigid one.
    #[inline]
    pub fn jointed_view(&self, placement: &Placement) -> Result<Option<JointedView<'m>>, StoreError> {
        let Some(limbs) = self.limbs else { return Ok(None) };
        let pose = Pose::from_direction(placement.direction().as_dvec3().into())?;
        let distance = f64::from(placement.centre.length()) * self.store.diagonal();
        let viewpoint = Viewpoint::new(pose, DVec3::from(self.store.centre()), self.store.diagonal(), Some(distance));
        JointedView::new(self.store, limbs.skeleton(), viewpoint).map(Some)
    }
}

/// A model that a fit may change the joints of.
pub(super) struct Movable<'m> {
    pub store: &'m Store<'m>,
    pub limbs: Option<&'m mut Limbs>,
}

impl<'m> Movable<'m> {
    pub fn rigid(store: &'m Store<'m>) -> Self {
        Self { store, limbs: None }
    }

    pub fn figure(&self) -> Figure<'_> {
        Figure { store: self.store, limbs: self.limbs.as_deref() }
    }
}
