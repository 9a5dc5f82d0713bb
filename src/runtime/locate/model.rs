//! A model as a fit sees it: a store and, if that is jointed, the present state of its joints.
//!
//! [`ModelRef`] reads the joints, and [`ModelMut`] lets a fit change them. With these, one body of code fits rigid and
//! jointed models, and a rigid one needs no memory for joints.

use glam::DVec3;

use crate::runtime::joints::JointedView;
use crate::runtime::pose::{Articulation, Placement};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Pose, Viewpoint};

/// A model whose joints, if it has any, stay as they are.
#[derive(Clone, Copy)]
pub(crate) struct ModelRef<'m> {
    pub store: &'m Store<'m>,
    /// `None` for a rigid model.
    pub articulation: Option<&'m Articulation>,
}

impl<'m> ModelRef<'m> {
    /// The articulation is ignored unless the store is jointed.
    pub fn new(store: &'m Store<'m>, articulation: &'m Articulation) -> Self {
        Self { store, articulation: store.is_jointed().then_some(articulation) }
    }

    /// The view of a jointed model from where a placement has the camera. `None` for a rigid one.
    #[inline]
    pub fn jointed_view(&self, placement: &Placement) -> Result<Option<JointedView<'m>>, StoreError> {
        let Some(articulation) = self.articulation else { return Ok(None) };
        let pose = Pose::from_direction(placement.direction().as_dvec3().into())?;
        let distance = f64::from(placement.centre.length()) * self.store.diagonal();
        let viewpoint = Viewpoint::new(pose, DVec3::from(self.store.centre()), self.store.diagonal(), Some(distance));
        JointedView::new(self.store, articulation.skeleton(), viewpoint).map(Some)
    }
}

/// A model whose joints a fit may change.
pub(super) struct ModelMut<'m> {
    pub store: &'m Store<'m>,
    /// `None` for a rigid model.
    pub articulation: Option<&'m mut Articulation>,
}

impl<'m> ModelMut<'m> {
    pub fn rigid(store: &'m Store<'m>) -> Self {
        Self { store, articulation: None }
    }

    pub fn as_model_ref(&self) -> ModelRef<'_> {
        ModelRef { store: self.store, articulation: self.articulation.as_deref() }
    }
}
